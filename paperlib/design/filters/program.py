"""The cone program whose unknowns are the taps.

Microphone n has the real taps hₙ[t]. In bin k of an FFT of K points, its response is
Wₙ[k] = Σₜ hₙ[t] exp(-2πj k t / K). The program is

    minimise    (level² + ridge·Σ h²) / 2
    subject to  |row·W[k] + offset| ≤ level, or ≤ 1 for a fixed row,    for each row, in its bin k
                ‖W[k]‖ / √budget ≤ 1                                    for each bin
                1 ≤ level

Filters for directivity add Σₖ W[k]ᴴ noise[k] W[k] / 2 to the objective, and have only fixed rows.

Each line is a cone, |tail| ≤ head, and the cones are stored in this order.

`path.py` solves it. The map from the taps to the tails is never held as a matrix, since an FFT
applies it. In the normal matrix, the entry for taps s and t of two microphones is a sum over the
bins of terms in s - t and in s + t. So each pair's block is a Toeplitz matrix plus a Hankel matrix,
and two more FFTs give all the blocks (`normal_matrix.py`).
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import scipy

from ...core.checks import Complexes, Floats, Indices, Mask
from ..solver.cones import Cones, Scaling
from ..solver.newton import NewtonSystem
from ..solver.normal_equations import Rows
from .normal_matrix import NormalMatrix

_ROUNDING = 1e-14  # of the diagonal; it is added, so that rounding leaves the matrix definite


@dataclass(frozen=True, eq=False)
class TapProgram:
    """The program above, with the methods that `newton_step` needs."""

    rows: Complexes  # (M, N), by rising bin; each bin has at least one
    offsets: Complexes
    fixed: Mask
    bins: Indices
    size: int  # of the FFT
    taps: int
    budget: float
    ridge: float
    noise: Complexes | None = None  # (bins, N, N)

    @cached_property
    def is_level(self) -> Floats:
        """1 for the cones whose head is the level, and 0 for the others."""
        return np.concatenate([~self.fixed, np.zeros(self._bin_count), [1]])

    def heads(self, level: float) -> Floats:
        """Return each cone's ceiling."""
        return np.where(self.is_level, level, 1.0)

    def cones(self, unknowns: Floats, level: float) -> Cones:
        """Return the cones' points for these taps. The last one holds the level up."""
        row_count = len(self.rows)
        tails = self.tails(unknowns)
        tails[:row_count] += self.offsets
        tails[-1] = 1
        lengths = np.concatenate(
            [np.ones(row_count, dtype=np.intp), np.full(self._bin_count, self._microphones), [1]]
        )
        return Cones(self.heads(level), tails, lengths)

    def tails(self, unknowns: Floats) -> Rows:
        """Return the linear part of what the cones bound."""
        responses = self._responses(unknowns)
        fields = np.empty(len(self.rows), dtype=complex)
        fields[self._firsts] = np.einsum("kn,kn->k", self._first_rows, responses)
        for number, part in self._other_rows:
            fields[part] = self.rows[part] @ responses[number]
        return np.concatenate([fields, responses.ravel() / self.budget**0.5, [0]])

    def force(self, tails: Rows) -> Floats:
        """Apply the transpose of `tails`."""
        pulls = tails.conj()
        budget_pulls = pulls[len(self.rows) : -1].reshape(-1, self._microphones)
        spectrum = budget_pulls / self.budget**0.5 + pulls[self._firsts, None] * self._first_rows
        for number, part in self._other_rows:
            spectrum[number] += pulls[part] @ self.rows[part]
        return self._sums(spectrum)[: self.taps].T.ravel()

    def ridge_pull(self, unknowns: Floats) -> Floats:
        """Return the gradient of the objective."""
        if self.noise is None:
            return self.ridge * unknowns
        pulls = np.einsum("kmn,kn->km", self.noise, self._responses(unknowns)).conj()
        return self.ridge * unknowns + self._sums(pulls)[: self.taps].T.ravel()

    def newton_system(self, scaling: Scaling) -> NewtonSystem:
        """Factorise the ridge plus AᵀW⁻²A, where A is the map `tails` at a fixed level."""
        return self._factorised(scaling.sizes**-2, scaling.axis.scaled_tails(1 / scaling.sizes))

    def least_squares(self) -> Floats:
        """Return the taps with the least sum of squared tails."""
        at_zero = self.cones(np.zeros(self._microphones * self.taps), 1)
        system = self._factorised(np.ones(len(at_zero.heads)), 0 * at_zero.tails)
        return -system.move(self.force(at_zero.tails))

    def _responses(self, unknowns: Floats) -> Complexes:
        """Return (bins, N)."""
        filters = unknowns.reshape(self._microphones, -1)
        return np.ascontiguousarray(scipy.fft.rfft(filters, self.size).T)

    def _factorised(self, weights: Floats, axes: Complexes) -> NewtonSystem:
        """Return the system for Σ weight·|tail|² + 2 Re(axis*·tail)², plus the ridge."""
        hermitian, symmetric = self._forms_by_bin(weights, axes)
        if self.noise is not None:
            hermitian += self.noise.conj()
        toeplitz = self._blocks_by_lag(hermitian, mirror=-1)
        hankel = self._blocks_by_lag(symmetric, mirror=1)
        diagonal = np.einsum("mm->m", toeplitz[0])  # a view
        diagonal += self.ridge + _ROUNDING * diagonal
        return NormalMatrix(toeplitz, hankel, self.taps).factorised()

    def _forms_by_bin(self, weights: Floats, axes: Complexes) -> tuple[Complexes, Complexes]:
        """Return that sum as two (bins, N, N) forms in the responses: in W and W*, and in W and W.

        They follow from 2 Re(z)² = |z|² + Re(z²).
        """
        row_count = len(self.rows)
        budgets = slice(row_count, -1)
        budget_axes = axes[budgets].reshape(-1, self._microphones).conj() / self.budget**0.5
        hermitian_weights = weights[:row_count] + np.abs(axes[:row_count]) ** 2
        symmetric_weights = axes[:row_count].conj() ** 2

        # Every bin has the budget's axis and its first row. Those go into all the forms at once.
        pairs = np.stack([budget_axes, self._first_rows], axis=1)

        def weighted(row_weights: Rows) -> Complexes:
            return np.stack([budget_axes, row_weights[self._firsts, None] * self._first_rows], -1)

        hermitian = weighted(hermitian_weights) @ pairs.conj()
        symmetric = weighted(symmetric_weights) @ pairs
        diagonals = np.einsum("kmm->km", hermitian)  # a view
        diagonals += weights[budgets, None] / self.budget

        for number, part in self._other_rows:
            rows = self.rows[part]
            hermitian[number] += (rows.T * hermitian_weights[part]) @ rows.conj()
            symmetric[number] += (rows.T * symmetric_weights[part]) @ rows
        return hermitian, symmetric

    def _blocks_by_lag(self, forms: Complexes, mirror: int) -> Floats:
        """Return the forms' `_sums`, at the lags that a `NormalMatrix` needs.

        The block at `mirror` times a lag is the transpose of that at the lag, so half will do.
        """
        reach = 2 * self.taps + 2
        lags = np.r_[0:reach, -reach:0]
        blocks = np.empty((len(lags), *forms.shape[1:]))
        for row in range(self._microphones):
            sums = self._sums(forms[:, row, : row + 1])
            blocks[:, row, : row + 1] = sums[lags]
            blocks[:, : row + 1, row] = sums[mirror * lags]
        return blocks

    def _sums(self, spectrum: Complexes) -> Floats:
        """Return Re Σₖ spectrumₖ exp(-j2πk·lag / size), for each lag along the first axis."""
        spectrum[[0, -1]] *= 2  # the transform counts all other bins twice
        return scipy.fft.hfft(spectrum, self.size, axis=0) / 2

    @property
    def _microphones(self) -> int:
        return self.rows.shape[1]

    @property
    def _bin_count(self) -> int:
        return self.size // 2 + 1

    @cached_property
    def _firsts(self) -> Indices:
        """Where each bin's rows start. Most bins have only one, and a loop over those is slow."""
        return np.searchsorted(self.bins, np.arange(self._bin_count))

    @cached_property
    def _first_rows(self) -> Complexes:
        return self.rows[self._firsts]

    @cached_property
    def _other_rows(self) -> list[tuple[int, slice]]:
        """The bins that have more rows, and where those are."""
        ends = pairwise([*self._firsts, len(self.bins)])
        return [
            (number, slice(first + 1, stop))
            for number, (first, stop) in enumerate(ends)
            if first + 1 < stop
        ]
