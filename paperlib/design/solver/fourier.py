"""A large array's normal matrix, by FINUFFT.

A row of plain elements is aᵢₙ = sᵢ cₙ exp(j2π uᵢ·rₙ), with a factor s for its point and c for its
channel. A Newton step needs the matrix of the quadratic form

    Σᵢ hᵢ |aᵢ·w|² + Re Σᵢ σᵢ (aᵢ·w)².

Its entry for two elements is a sum of phasors over the points: at the difference of their
positions in the first term, and at their sum in the second. So each term is one Fourier transform,
of type 3. That takes a fixed time for each entry, whereas a matrix product's grows with the rows.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from ...core.checks import Complexes, Floats
from ..model.fast_manifold import has_finufft
from ..model.points import Points
from ..model.response import Response
from .normal_equations import Matrix

_LEAST_ROWS = 1500  # with fewer, the matrix product is as quick
_LEAST_ELEMENTS = 500
_ACCURACY = 1e-6  # the matrices only steer the steps, which are checked in double precision
_FINE_ACCURACY = 1e-10  # for a proof; the phases of a long line are not much better
_MOST_CELLS_PER_ENTRY = 1  # of a transform's grid; a sparse array's would outweigh the entries
_KERNEL_CELLS = 16  # what FINUFFT's kernel is taken to add to each side of that grid


@dataclass(frozen=True, eq=False)
class FourierRows:
    """Rows as their waves, the elements' positions, and the two kinds of factor."""

    waves: Floats  # (d, M), along the array's own axes
    positions: Floats  # (d, N)
    scales: Complexes  # (M,)
    channels: Complexes | None  # (N,)
    single: bool = True  # whether the matrices are rough, and in single precision

    @classmethod
    def of(cls, response: Response, points: Points, rows: Complexes) -> "FourierRows | None":
        """Return the points' rows in this form; None if they have another, or it would not pay."""
        array = response.array
        count = len(array.positions)
        is_large = len(rows) >= _LEAST_ROWS and count >= _LEAST_ELEMENTS
        if not (is_large and response.is_separable and has_finufft()):
            return None
        axes, _ = array.spanned
        waves = axes @ response.waves(points).T
        positions = axes @ array.positions.T
        sides = 4 * np.ptp(positions, axis=1) * np.ptp(waves, axis=1) + _KERNEL_CELLS
        if len(axes) > 2 or np.prod(2 * sides) > _MOST_CELLS_PER_ENTRY * count**2:
            return None
        first_column = np.exp(2j * np.pi * positions[:, 0] @ waves)
        if array.calibration is not None:
            first_column *= array.calibration[0]
        return cls(waves, positions, rows[:, 0] / first_column, array.calibration)

    def matrix(self, weights: Floats, squares: Complexes | None = None) -> Matrix:
        """Return the form's lower triangle on Re w₁, Im w₁, Re w₂, …, for h and σ in that order."""
        hermitian, conjugate = self._sums  # the second is of the second term's symmetric matrix
        strengths = weights * np.abs(self.scales) ** 2 + 0j
        if squares is None:
            self._at_differences.execute(strengths, hermitian)
            conjugate[:] = 0
        else:
            # The two transforms get a core each. Only their planning is unsafe in threads.
            at_differences, at_sums = self._at_differences, self._at_sums
            with ThreadPoolExecutor(1) as beside:
                running = beside.submit(at_differences.execute, strengths, hermitian)
                at_sums.execute((squares * self.scales**2).conj(), conjugate)
                running.result()

        count = self.positions.shape[1]
        pair = np.complex64 if self.single else np.complex128  # of a column's entries
        columns = np.zeros((2 * count, count), dtype=pair)
        for n, part in enumerate(self._columns):  # one at a time, they stay in the cache
            first = hermitian[part]
            second = conjugate[part]
            if self.channels is not None:
                first = first * self.channels[n] * self.channels[n:].conj()
                second = second * (self.channels[n] * self.channels[n:]).conj()
            columns[2 * n, n:] = first + second
            columns[2 * n + 1, n:] = 1j * (first - second)
        return columns.view(columns.real.dtype).T

    @cached_property
    def _columns(self) -> list[slice]:
        """Where each element's pairs are, in the list of all pairs of the lower triangle."""
        lengths = range(self.positions.shape[1], 0, -1)
        return [slice(*ends) for ends in pairwise(accumulate(lengths, initial=0))]

    @cached_property
    def _sums(self) -> Complexes:
        """Room for both transforms. Fresh memory for each step would take as long as they do."""
        return np.empty((2, self._columns[-1].stop), dtype=complex)

    @cached_property
    def _at_differences(self) -> Any:
        return self._plan(-1)

    @cached_property
    def _at_sums(self) -> Any:
        return self._plan(1)

    def _plan(self, sign: int) -> Any:
        """Return the transform from the points to rₘ + sign·rₙ, for row m and column n."""
        import finufft

        accuracy = _ACCURACY if self.single else _FINE_ACCURACY
        # OpenMP's threads would hang a forked process. Sorting the pairs costs more than it saves.
        plan = finufft.Plan(3, len(self.waves), eps=accuracy, isign=-1, nthreads=1, spread_sort=0)
        targets = np.empty((len(self.positions), self._columns[-1].stop))
        for n, part in enumerate(self._columns):
            targets[:, part] = self.positions[:, n:] + sign * self.positions[:, n, None]
        unused = [None] * (3 - len(targets))
        plan.setpts(*(2 * np.pi * self.waves), *unused, *targets)
        return plan
