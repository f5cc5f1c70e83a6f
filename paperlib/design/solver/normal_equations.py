"""Linear algebra on the rows of the problem.

The unknowns x are real. Rows have a column for each of them; or, where the weights are free, a
complex column for each pair Re wₙ, Im wₙ, which halves the work.
"""

from typing import Any, TypeAlias

import numpy as np
import scipy  # loads scipy.linalg on first use
from numpy.typing import NDArray

from ...core.checks import Floats

Rows: TypeAlias = NDArray[Any]
Matrix: TypeAlias = NDArray[np.floating[Any]]

_BLOCK_TERMS = 2**20


def field(rows: Rows, unknowns: Floats) -> Rows:
    """Return the pattern on each row."""
    return rows @ (unknowns if rows.shape[1] == len(unknowns) else unknowns.view(complex))


def real_form(rows: Rows, count: int) -> Matrix:
    """Return rows on `count` unknowns that give Re(a·w)."""
    is_paired = rows.shape[-1] != count
    return rows.conj().view(rows.real.dtype) if is_paired else rows.real


def stacked(rows: Rows, count: int) -> Matrix:
    """Return real rows whose squares add up to those of the pattern."""
    if not np.iscomplexobj(rows):
        return rows
    return np.vstack([real_form(rows, count), real_form(1j * rows, count)])


def gram(rows: Rows, multipliers: Floats, count: int) -> Matrix:
    """Return G, in the rows' precision, with xᵀGx = Σ λᵢ|aᵢ·w|². Only its lower triangle is set."""
    precision, width = rows.real.dtype, rows.shape[1]
    total = np.zeros((width, width), dtype=precision if width == count else rows.dtype, order="F")
    for part in blocks(rows):
        roots = np.sqrt(multipliers[part], dtype=precision)[:, None]
        scaled = (rows[part].view(precision) * roots).view(rows.dtype)
        add_squares(total, stacked(scaled, count) if width == count else scaled)
    if width == count:
        return total
    matrix = np.empty((count, count), dtype=precision, order="F")
    columns = matrix.T.view(total.dtype)
    np.conjugate(total.T, out=columns[::2])
    np.multiply(columns[::2], 1j, out=columns[1::2])
    return matrix


def blocks(rows: Rows) -> list[slice]:
    """Split rows, so that a scaled copy of a part needs little memory."""
    size = max(_BLOCK_TERMS // rows.shape[1], 256)
    return [slice(start, start + size) for start in range(0, len(rows), size)]


def add_squares(matrix: Rows, rows: Rows) -> None:
    """Add Σ rᵢrᵢᴴ to the lower triangle of a matrix in Fortran's order."""
    update = scipy.linalg.get_blas_funcs("herk" if np.iscomplexobj(matrix) else "syrk", [matrix])
    update(1.0, rows.T, beta=1.0, c=matrix, lower=1, overwrite_c=1)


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
        self._factor, self._trsv = factor, scipy.linalg.get_blas_funcs("trsv", [factor])
        self._rows = equalities if stiff is None else np.vstack([equalities, stiff])
        self._give = 1.0 * (np.arange(len(self._rows)) >= len(equalities))
        solved = self._solve(self._rows.T)
        self._lift = solved @ np.linalg.inv(self._rows @ solved + np.diag(self._give))

    def _solve(self, right: Floats) -> Floats:
        factor, right = self._factor, right.astype(self._factor.dtype)
        if right.ndim == 1:  # several times faster than LAPACK
            right = self._trsv(factor, self._trsv(factor, right, lower=1), lower=1, trans=1)
        elif right.size:
            right = scipy.linalg.get_lapack_funcs("potrs", [factor])(factor, right, lower=1)[0]
        return right.astype(float)

    def least(self, values: Floats) -> Floats:
        """Return the x with the least xᵀGx at which the equalities have these values."""
        return self._lift @ values

    def move(self, force: Floats) -> Floats:
        """Return the x with the least xᵀGx - 2 force·x that leaves the equalities as they are."""
        taken = force @ self._lift
        free = self._solve(force - taken @ self._rows)
        return free + self._lift @ (self._give * taken - self._rows @ free)
