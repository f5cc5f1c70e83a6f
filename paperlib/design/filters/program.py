"""The cone program whose unknowns are the taps.

Each cone bounds rows on the filters' responses at one frequency of an even grid. So the tails come
from an FFT, and each block of the normal matrix is a Toeplitz matrix plus a Hankel matrix.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from ...core.checks import Complexes, Floats, Indices, Mask
from ...core.pattern import decibels
from ...core.progress import report
from ..solver.cones import Cones, Scaling
from ..solver.newton import State, newton_step
from ..solver.normal_equations import Restricted, Rows, cholesky

_MOST_STEPS = 80
_MISS = 1e-4  # by which a fixed ceiling may be overstepped


@dataclass(frozen=True, eq=False)
class TapProgram:
    """Minimise (level² + ridge·Σ taps²)/2, with the level at least 1.

    There is a cone |rows·W + offsets| ≤ level, or ≤ 1 if `fixed`, for each row; W are the
    responses in the row's bin. The cones ‖W‖ ≤ √budget follow, one for each bin.
    """

    rows: Complexes  # (M, N), by rising bin
    offsets: Complexes
    fixed: Mask
    bins: Indices
    size: int  # of the FFT
    taps: int
    budget: float
    ridge: float

    @cached_property
    def is_level(self) -> Floats:
        """1 for the cones whose head is the level, and 0 for the others."""
        return np.concatenate([~self.fixed, np.zeros(self._bin_count), [1]])

    def heads(self, level: float) -> Floats:
        """Return each cone's ceiling."""
        return np.where(self.is_level, level, 1.0)

    def cones(self, unknowns: Floats, level: float) -> Cones:
        """Return the cones' points for these taps. The last one holds the level up."""
        tails, singles = self.tails(unknowns), np.ones(len(self.rows), dtype=np.intp)
        tails[: len(self.rows)] += self.offsets
        tails[-1] = 1
        lengths = np.concatenate([singles, np.full(self._bin_count, self._count), [1]])
        return Cones(self.heads(level), tails, lengths)

    def tails(self, unknowns: Floats) -> Rows:
        """Return the linear part of what the cones bound."""
        responses = np.ascontiguousarray(
            scipy.fft.rfft(unknowns.reshape(self._count, -1), self.size).T
        )
        fields = [self.rows[part] @ responses[number] for number, part in self._parts]
        return np.concatenate([*fields, responses.ravel() / self.budget**0.5, [0]])

    def force(self, tails: Rows) -> Floats:
        """Apply the transpose of `tails`."""
        pulls = tails.conj()
        spectrum = pulls[len(self.rows) : -1].reshape(-1, self._count) / self.budget**0.5
        for number, part in self._parts:
            spectrum[number] += pulls[part] @ self.rows[part]
        return self._sums(spectrum)[: self.taps].T.ravel()

    def ridge_pull(self, unknowns: Floats) -> Floats:
        """Return the gradient of the objective."""
        return self.ridge * unknowns

    def newton_system(self, scaling: Scaling) -> Restricted:
        """Factorise the ridge plus AᵀW⁻²A, where A is the map `tails` at a fixed level."""
        return self._factorised(scaling.sizes**-2, scaling.axis.scaled_tails(1 / scaling.sizes))

    def least_squares(self) -> Floats:
        """Return the taps with the least sum of squared tails."""
        zero = self.cones(np.zeros(self._count * self.taps), 1)
        system = self._factorised(np.ones(len(zero.heads)), 0 * zero.tails)
        return -system.move(self.force(zero.tails))

    def _factorised(self, weights: Floats, axes: Complexes) -> Restricted:
        """Return the system for Σ weight·|tail|² + 2 Re(axis*·tail)², plus the ridge."""
        count, taps, last = self._count, self.taps, len(self.rows)
        stiff = axes[last:-1].reshape(-1, count).conj() / self.budget**0.5
        hermitian = stiff[:, :, None] * stiff[:, None].conj()
        hermitian += weights[last:-1, None, None] / self.budget * np.eye(count)
        symmetric = stiff[:, :, None] * stiff[:, None]
        even, odd = weights[:last] + np.abs(axes[:last]) ** 2, axes[:last].conj() ** 2
        for number, part in self._parts:
            rows = self.rows[part]
            hermitian[number] += (rows.T * even[part]) @ rows.conj()
            symmetric[number] += (rows.T * odd[part]) @ rows
        by_difference = self._sums(hermitian)[np.arange(taps - 1, -taps, -1)]
        by_sum = self._sums(symmetric)[: 2 * taps - 1]
        toeplitz, hankel = (
            sliding_window_view(np.moveaxis(each, 0, -1).copy(), taps, axis=-1).swapaxes(1, 2)
            for each in (by_difference, by_sum)
        )
        matrix = np.empty((count * taps, count * taps))
        np.add(toeplitz[:, ::-1], hankel, out=matrix.reshape(count, taps, count, taps))
        diagonal = matrix.ravel()[:: len(matrix) + 1]
        diagonal += self.ridge + 1e-14 * diagonal  # and its own rounding
        return Restricted(cholesky(matrix.T, overwrite=True), np.empty((0, len(matrix))))

    def _sums(self, spectrum: Complexes) -> Floats:
        """Return Re Σₖ spectrumₖ exp(-j2πk·lag / size), for each lag along the first axis."""
        spectrum[[0, -1]] *= 2  # the transform counts all other bins twice
        return scipy.fft.hfft(spectrum, self.size, axis=0) / 2

    @property
    def _count(self) -> int:
        return self.rows.shape[1]

    @property
    def _bin_count(self) -> int:
        return self.size // 2 + 1

    @cached_property
    def _parts(self) -> list[tuple[int, slice]]:
        numbers, starts = np.unique(self.bins, return_index=True)
        stops = [*starts[1:], len(self.bins)]
        return [(n, slice(a, b)) for n, a, b in zip(numbers, starts, stops, strict=True)]


class Solution(NamedTuple):
    """The (N, taps) filters, their level, and each bin's share in holding that level up."""

    taps: Floats
    level_db: float
    shares: Floats


def solve(program: TapProgram, tolerance: float, label: str) -> Solution | None:
    """Follow the central path; return None if no filters keep the fixed ceilings."""
    unknowns = program.least_squares()
    sizes = np.sqrt(program.cones(unknowns, 1).squares)
    level = 1.5 * float((sizes * program.is_level).max())
    slack = program.cones(unknowns, level)
    slack = slack.like(np.maximum(slack.heads, 1.5 * sizes), slack.tails)
    # On the central path, each multiplier is the same multiple of its slack's inverse.
    factors = level / float(slack.heads / slack.depths @ program.is_level) / slack.depths
    dual = slack.like(factors * slack.heads, slack.scaled_tails(-factors))
    state, best = State(unknowns, level, slack, dual), None
    with suppress(np.linalg.LinAlgError):
        for step in range(_MOST_STEPS):
            slack, dual = state.slack, state.dual
            sizes = np.sqrt(slack.squares)
            level = float((sizes * program.is_level).max())
            level_db = float(decibels(level))
            if is_within := (sizes * (1 - program.is_level)).max() < 1 + _MISS:
                pulls = (dual.heads * program.is_level)[: len(program.bins)]
                shares = np.bincount(program.bins, pulls) / pulls.sum()
                best = Solution(state.unknowns.reshape(-1, program.taps), level_db, shares)
            gap = slack.heads @ dual.heads + np.vdot(slack.tails, dual.tails).real
            is_near = gap < tolerance * level**2 and level < state.level * (1 + tolerance)
            if (is_within and is_near) or not state.level < 1e9:
                break
            report(f"{label}, step {step + 1}, {level_db:.2f} dB above the targets")
            state = newton_step(program, state, tolerance)
    return best
