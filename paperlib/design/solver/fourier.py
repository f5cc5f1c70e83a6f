"""A large array's normal matrix, by FINUFFT.

A row of plain elements is aᵢₙ = sᵢ cₙ exp(j2π uᵢ·rₙ), with a factor s for its point and c for its
channel. A Newton step needs the matrix of the quadratic form

    Σᵢ hᵢ |aᵢ·w|² + Re Σᵢ σᵢ (aᵢ·w)².

Its entry for two elements is a sum of phasors over the points: at the difference of their
positions in the first term, and at their sum in the second. So each term is one Fourier transform,
of type 3. That takes a fixed time for each entry, whereas a matrix product's grows with the rows.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.checks import Complexes, Floats, Mask
from ..model.fast_manifold import has_finufft
from ..model.points import Points
from ..model.response import Response

_LEAST_ROWS = 2500  # with fewer, the matrix product is as quick
_LEAST_ELEMENTS = 500
_ACCURACY = 1e-6  # the matrices only steer the steps, which are checked in double precision
_MOST_CELLS_PER_ENTRY = 1  # of a transform's grid; a sparse array's would outweigh the entries
_KERNEL_CELLS = 16  # what FINUFFT's kernel is taken to add to each side of that grid


@dataclass(frozen=True, eq=False)
class FourierRows:
    """Rows as their waves, the elements' positions, and the two kinds of factor."""

    waves: Floats  # (d, M), along the array's own axes
    positions: Floats  # (d, N)
    scales: Complexes  # (M,)
    channels: Complexes | None  # (N,)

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

    def matrix(self, weights: Floats, squares: Complexes | None = None) -> NDArray[np.float32]:
        """Return the form's lower triangle on Re w₁, Im w₁, Re w₂, …, for h and σ in that order."""
        hermitian = self._at_differences.execute(
            (weights * np.abs(self.scales) ** 2).astype(complex)
        )
        conjugate: Complexes | float = 0.0  # of the second term's symmetric matrix
        if squares is not None:
            conjugate = self._at_sums.execute((squares * self.scales**2).conj())
        if self.channels is not None:
            hermitian *= np.outer(self.channels, self.channels.conj())[self._triangle]
            conjugate *= np.outer(self.channels, self.channels).conj()[self._triangle]

        count = self.positions.shape[1]
        matrix = np.zeros((2 * count, 2 * count), dtype=np.float32, order="F")
        columns = matrix.T.view(np.complex64)  # each pair of a column's entries, as one number
        columns[::2][self._triangle] = hermitian + conjugate
        columns[1::2][self._triangle] = 1j * (hermitian - conjugate)
        return matrix

    @cached_property
    def _triangle(self) -> Mask:
        """Tell which pairs are needed, by the column's element and then by the row's."""
        return np.tri(self.positions.shape[1], dtype=bool).T.copy()

    @cached_property
    def _at_differences(self) -> Any:
        return self._plan(-1)

    @cached_property
    def _at_sums(self) -> Any:
        return self._plan(1)

    def _plan(self, sign: int) -> Any:
        """Return the transform from the points to rₘ + sign·rₙ, for row m and column n."""
        import finufft

        # OpenMP's threads would hang a forked process. Sorting the pairs costs more than it saves.
        plan = finufft.Plan(3, len(self.waves), eps=_ACCURACY, isign=-1, nthreads=1, spread_sort=0)
        targets = [(along + sign * along[:, None])[self._triangle] for along in self.positions]
        unused = [None] * (3 - len(targets))
        plan.setpts(*(2 * np.pi * self.waves), *unused, *targets)
        return plan
