"""Linear algebra on the rows of the problem.

The unknowns x are real. Rows have a column for each of them; or, where the weights are free, a
complex column for each pair Re wₙ, Im wₙ, which halves the work.
"""

from typing import Any, TypeAlias

import numpy as np
import scipy  # loads scipy.linalg on first use
from numpy.typing import NDArray

from ..core.checks import Floats

Rows: TypeAlias = NDArray[Any]
Matrix: TypeAlias = NDArray[np.floating[Any]]


def field(rows: Rows, unknowns: Floats) -> Rows:
    """Return the pattern on each row."""
    return rows @ (unknowns if rows.shape[1] == len(unknowns) else unknowns.view(complex))


def real_form(conjugates: Rows, count: int) -> Matrix:
    """Return rows on `count` unknowns for Re(a·w), given the conjugates a*."""
    is_paired = conjugates.shape[-1] != count
    return conjugates.view(conjugates.real.dtype) if is_paired else conjugates.real


def stacked(rows: Rows, count: int) -> Matrix:
    """Return real rows whose squares add up to those of the pattern."""
    if not np.iscomplexobj(rows):
        return rows
    return np.vstack([real_form(rows.conj(), count), real_form(1j * rows.conj(), count)])


def gram(conjugates: Rows, multipliers: Floats, count: int) -> Matrix:
    """Return G, in the rows' precision, with xᵀGx = Σ λᵢ|aᵢ·w|². Only its lower triangle is set."""
    precision = conjugates.real.dtype
    scaled = (conjugates.view(precision) * np.sqrt(multipliers, dtype=precision)[:, None]).view(
        conjugates.dtype
    )
    if scaled.shape[1] == count:
        parts = np.vstack([scaled.real, scaled.imag]) if np.iscomplexobj(scaled) else scaled
        return scipy.linalg.get_blas_funcs("syrk", [parts])(1.0, parts.T, lower=1)
    half = scipy.linalg.get_blas_funcs("herk", [scaled])(1.0, scaled.T, lower=1)
    matrix = np.empty((count, count), dtype=precision, order="F")
    columns = matrix.T.view(half.dtype)
    columns[::2] = half.T
    np.multiply(half.T, 1j, out=columns[1::2])
    return matrix


def cholesky(matrix: Matrix, *, overwrite: bool = False) -> Matrix:
    """Return the factor of a matrix whose lower triangle is given."""
    factor, failed = scipy.linalg.get_lapack_funcs("potrf", [matrix])(
        matrix, lower=1, clean=0, overwrite_a=overwrite
    )
    if failed:
        raise np.linalg.LinAlgError("the matrix is singular to working precision")
    return factor


class Restricted:
    """Solves with a factorised matrix plus `stiff`ᵀ`stiff`, under equalities."""

    def __init__(self, factor: Matrix, equalities: Floats, stiff: Matrix | None = None) -> None:
        self._factor, self._potrs = factor, scipy.linalg.get_lapack_funcs("potrs", [factor])
        self._rows = equalities if stiff is None else np.vstack([equalities, stiff])
        self._give = 1.0 * (np.arange(len(self._rows)) >= len(equalities))
        solved = self._solve(self._rows.T)
        self._lift = solved @ np.linalg.inv(self._rows @ solved + np.diag(self._give))

    def _solve(self, right: Floats) -> Floats:
        if not right.size:
            return right
        return self._potrs(self._factor, right.astype(self._factor.dtype), lower=1)[0].astype(float)

    def least(self, values: Floats) -> Floats:
        """Return the x with the least xᵀGx at which the equalities have these values."""
        return self._lift @ values

    def move(self, force: Floats) -> Floats:
        """Return the x with the least xᵀGx - 2 force·x that leaves the equalities as they are."""
        taken = force @ self._lift
        free = self._solve(force - taken @ self._rows)
        return free + self._lift @ (self._give * taken - self._rows @ free)
