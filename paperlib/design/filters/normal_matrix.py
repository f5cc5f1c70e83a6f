"""Solving with the taps' normal matrix, whose blocks are Toeplitz plus Hankel.

A small matrix is written out and factorised. For long filters, that takes N³T³ operations, with N
microphones of T taps. The matrix's structure brings this down to N³T²:

The matrix is an inner product of filters that is a sum over the frequencies ω. So a factor 2 cos ω
may move from one of its sides to the other. On taps, that factor is a shift by one each way.
Take as Q₀ the 2N filters that are 1 at one of the two middle taps of one microphone. Then

    Qₖ₊₁ = 2 cos ω · Qₖ - Qₖ Aₖ - Qₖ₋₁ Bₖ

gives 2N more, which are longer by a tap at each end. The right Aₖ and Bₖ make them orthogonal to
all shorter filters, just as in the three-term recurrence of orthogonal polynomials. In that basis
the matrix is block diagonal.

The Qₖ are never formed. The recurrence also holds for their *moments*, which are their inner
products with single taps, and those give Aₖ and Bₖ. This is the modified Chebyshev algorithm
of orthogonal polynomials, with blocks in place of numbers.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from ...core.checks import Floats, Indices
from ..solver.newton import NewtonSystem
from ..solver.normal_equations import Restricted, cholesky

# The recurrence is the quicker from about these sizes.
_LEAST_TAPS = 48
_LEAST_UNKNOWNS = 1500


@dataclass(frozen=True, eq=False)
class NormalMatrix:
    """The (N, N) block for taps s and t of all microphones is toeplitz[s - t] + hankel[s + t].

    Those lags go a little beyond twice the taps, and the negative ones count from the end. The
    unknowns run by microphone, and then by tap.
    """

    toeplitz: Floats
    hankel: Floats
    taps: int

    def factorised(self) -> NewtonSystem:
        """Return a solver. Raise `LinAlgError` if rounding has left the matrix indefinite."""
        if self.taps >= _LEAST_TAPS and self.taps * self.hankel.shape[1] >= _LEAST_UNKNOWNS:
            with suppress(np.linalg.LinAlgError):  # Cholesky's method bears a little more rounding
                return Recurrence.of(self)
        matrix = self.written_out()
        no_equalities = np.empty((0, len(matrix)))
        # The transpose is the same matrix in Fortran's order, which LAPACK factorises in place.
        return Restricted(cholesky(matrix.T, overwrite=True), no_equalities)

    def written_out(self) -> Floats:
        """Return all the entries."""
        taps = self.taps
        microphones = self.hankel.shape[1]
        toeplitz = self._blocks(self.toeplitz[np.arange(taps - 1, -taps, -1)])[:, ::-1]
        hankel = self._blocks(self.hankel[: 2 * taps - 1])
        matrix = np.empty((microphones * taps, microphones * taps))
        np.add(toeplitz, hankel, out=matrix.reshape(microphones, taps, microphones, taps))
        return matrix

    def between(self, row_taps: Indices, column_tap: int) -> Floats:
        """Return an (N, N) block for each of these taps, which may lie beyond the filters' ends."""
        return self.toeplitz[row_taps - column_tap] + self.hankel[row_taps + column_tap]

    def _blocks(self, by_lag: Floats) -> Floats:
        """Return a view whose entry [m, s, n, t] is by_lag[s + t, m, n]."""
        lags_last = np.moveaxis(by_lag, 0, -1).copy()
        return sliding_window_view(lags_last, self.taps, axis=-1).swapaxes(1, 2)


class _Stage(NamedTuple):
    """What belongs to one Qₖ. Each is (2N, 2N)."""

    a: Floats
    b: Floats
    inverse_norm: Floats  # the inverse of Qₖ's inner product with itself


@dataclass(frozen=True, eq=False)
class Recurrence:
    """The matrix, as the stages of the recurrence above."""

    stages: list[_Stage]
    taps: int

    @classmethod
    def of(cls, matrix: NormalMatrix) -> "Recurrence":
        """Find the stages.

        `moments[i]` is for the two taps that lie k + i from the middle ones; those within give 0.
        """
        count = (matrix.taps + 1) // 2
        moments = _first_moments(matrix, count)
        earlier = np.zeros((len(moments) + 2, *moments.shape[1:]))
        size = moments.shape[1]
        stages: list[_Stage] = []
        for number in range(count):
            norm = moments[0]
            # These are solved for, since a product with the inverse loses twice as many digits.
            if stages:
                b = np.linalg.solve(earlier[0], norm)
                a = np.linalg.solve(norm, moments[1] - earlier[1] @ b)
            else:  # a shift also takes each middle tap to the other
                b = np.zeros_like(norm)
                a = np.linalg.solve(norm, moments[1] + np.roll(norm, size // 2, axis=0))
            is_half = 2 * number + 1 == matrix.taps  # an odd filter lacks the last tap
            stages.append(_Stage(a, b, _inverse(norm, size // 2 if is_half else size)))

            later = moments[2:] + moments[:-2]
            _subtract_products(later, moments[1:-1], a)
            _subtract_products(later, earlier[2:-2], b)
            earlier, moments = moments, later
        return cls(stages, matrix.taps)

    def move(self, force: Floats) -> Floats:
        """Return the taps that the matrix takes to `force`."""
        return self._taps(self._coefficients(force))

    def _coefficients(self, force: Floats) -> list[Floats]:
        """Return the solution in the basis of the Qₖ.

        Row l of `shifted` is the force's product with Qₖ, shifted by l taps from the middle row.
        """
        count = len(self.stages)
        by_tap = np.pad(force.reshape(-1, self.taps).T, [(0, self.taps % 2), (0, 0)])
        shifted = np.hstack([by_tap[:-1], by_tap[1:]])
        earlier = np.zeros((2 * count + 1, shifted.shape[1]))
        coefficients = []
        for a, b, inverse_norm in self.stages:
            coefficients.append(inverse_norm @ shifted[len(shifted) // 2])
            later = shifted[2:] + shifted[:-2] - shifted[1:-1] @ a - earlier[2:-2] @ b
            earlier, shifted = shifted, later
        return coefficients

    def _taps(self, coefficients: list[Floats]) -> Floats:
        """Return Σ Qₖ·coefficientsₖ, by the transpose of those steps, which is Clenshaw's sum."""
        size = len(coefficients[0])
        shifted = coefficients[-1][None]
        from_later = np.zeros((3, size))
        for (a, b, _), coefficient in zip(self.stages[-2::-1], coefficients[-2::-1], strict=True):
            earlier = from_later
            earlier[2:] += shifted
            earlier[:-2] += shifted
            earlier[1:-1] -= shifted @ a.T
            earlier[len(earlier) // 2] += coefficient
            from_later = np.zeros((len(shifted) + 4, size))
            from_later[2:-2] = -shifted @ b.T
            shifted = earlier
        by_tap = np.zeros((len(shifted) + 1, size // 2))
        by_tap[:-1] += shifted[:, : size // 2]
        by_tap[1:] += shifted[:, size // 2 :]
        return by_tap[: self.taps].T.ravel()


def _first_moments(matrix: NormalMatrix, count: int) -> Floats:
    """Return Q₀'s moments, out to twice the filters' length, as each stage uses up one."""
    middle = count - 1, count
    shifts = np.arange(2 * count)
    sides = middle[0] - shifts, middle[1] + shifts
    return np.block([[matrix.between(side, tap) for tap in middle] for side in sides])


def _inverse(norm: Floats, size: int) -> Floats:
    """Return the inverse of a matrix's first `size` rows and columns, with zeros beyond."""
    part = norm[:size, :size]
    cholesky(part)  # only to raise, unless it is definite
    return np.pad(np.linalg.inv(part), (0, len(norm) - size))


def _subtract_products(total: Floats, blocks: Floats, factor: Floats) -> None:
    """Take `blocks @ factor` from `total`, by SciPy's BLAS, which is the one that has threads."""
    if len(total):
        columns = total.reshape(-1, len(factor)).T  # a view, in Fortran's order
        terms = blocks.reshape(-1, len(factor)).T
        scipy.linalg.blas.dgemm(-1, factor.T, terms, beta=1, c=columns, overwrite_c=1)
