"""The finite problem as a cone program: its linear maps, and its normal matrices.

Each row is a cone, whose tail is the pattern there. The last cone is the budget, with the tail
w/√budget. The heads are the level for the rows that count in it, and 1 for all others.

A Newton step (`newton.py`) solves with the matrix ridge·I + AᵀW⁻²A, where A maps the unknowns to
the tails and W is the cones' scaling. On one cone's tail, W⁻² is (I + 2bbᵀ)/size², for the axis b.
So the matrix is a weighted Gram matrix of the rows, plus a stiff term of rank 1 for each cone.
"""

import dataclasses
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.checks import Floats, Indices, Mask
from ...core.pattern import power
from .cones import Cones, Scaling
from .fourier import FourierRows
from .normal_equations import (
    Matrix,
    Restricted,
    Rows,
    add_squares,
    blocks,
    cholesky,
    field,
    gram,
    real_form,
)

_FEW_SET_ASIDE = 64  # rows; fewer would save little, and may end the steps in single precision


@dataclass(frozen=True, eq=False)
class Constraints:
    """rows @ x = values, with orthonormal rows; ‖x‖² ≤ budget; and |caps @ x| ≤ 1."""

    rows: Floats
    values: Floats
    budget: float
    caps: Rows = dataclasses.field(default_factory=lambda: np.empty((0, 0)))  # one for each weight
    within_caps: Floats | None = None  # unknowns that meet it all


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise (level² + ridge·‖w‖²)/2. With a `basis`, the plain unknowns are basis @ x.

    With `noise`, the ridge is on ‖noise @ x‖² instead, and there is no basis.
    """

    rows: Rows
    fixed: Mask
    constraints: Constraints
    ridge: float
    single: bool = False  # whether the matrices are in single precision; the maps never are
    basis: Floats | None = None
    noise: Floats | None = None
    fourier: FourierRows | None = None  # the same rows, for matrices in single precision

    @cached_property
    def is_level(self) -> Floats:
        """1 for the cones whose head is the level, and 0 for the others."""
        return np.append(~self.fixed, 0.0)

    def heads(self, level: float) -> Floats:
        """Return each cone's ceiling."""
        return np.where(self.is_level, level, 1.0)

    def plain(self, unknowns: Floats) -> Floats:
        """Undo the change of basis."""
        return unknowns if self.basis is None else self.basis @ unknowns

    def tails(self, unknowns: Floats) -> Rows:
        """Return what the cones bound."""
        scaled = self.plain(unknowns) / self.constraints.budget**0.5
        return np.concatenate([field(self.rows, unknowns), scaled])

    def force(self, tails: Rows) -> Floats:
        """Apply the transpose of `tails`."""
        on_rows = tails[: len(self.rows)]
        on_budget = tails[len(self.rows) :].real
        force = real_form(on_rows.conj() @ self.rows, len(on_budget))
        return force + self._in_basis(on_budget / self.constraints.budget**0.5)

    def ridge_pull(self, unknowns: Floats) -> Floats:
        """Return the gradient of the ridge term."""
        if self.noise is not None:
            return self.ridge * (self.noise @ unknowns @ self.noise)
        return self.ridge * self._in_basis(self.plain(unknowns))

    def ridge_term(self, values: Cones) -> float:
        """Return the ridge term, from the tail of the budget's cone."""
        if self.noise is None:
            return float(self.ridge * self.constraints.budget * values.squares[-1])
        unknowns = values.tails[len(self.rows) :].real * self.constraints.budget**0.5
        return self.ridge * power(self.noise @ unknowns)

    def least_squares(self, weights: Floats) -> Floats:
        """Return the unknowns with the least ridge term plus weighted sum of squared tails."""
        factor = cholesky(self._gram(weights), overwrite=True)
        return Restricted(factor, self._equalities).least(self.constraints.values)

    def newton_system(self, scaling: Scaling) -> Restricted:
        """Factorise the ridge plus AᵀW⁻²A, where A is the map `tails` at a fixed level."""
        rows = self.rows if self.fourier else self._rough_rows
        weights = scaling.sizes**-2
        axes = scaling.axis.scaled_tails(np.sqrt(2) / scaling.sizes)
        row_axes = axes[: len(rows)]
        budget_axis = axes[None, len(rows) :].real / self.constraints.budget**0.5

        # A row times its factor gives the pattern's part along that cone's axis.
        factors = row_axes[:, None].conj().astype(rows.dtype)
        set_aside = None
        if self.single:
            # The few rows on the main lobe's edge would drown the others in single precision.
            # Their stiff terms are set aside, and brought back by the Woodbury identity.
            stiffest = _stiffest(np.abs(row_axes) ** 2, self._count)
            set_aside = real_form(rows[stiffest] * factors[stiffest], self._count)
            factors[stiffest] = 0

        if self.fourier:  # Re(z)² is half of |z|² + Re(z²)
            halves: Rows = factors[:, 0] ** 2 / 2
            on_rows = self.fourier.matrix(weights[:-1] + np.abs(halves), halves)
            matrix = self._damped(on_rows, weights[-1])
        elif np.iscomplexobj(rows):
            matrix = self._gram(weights)
            for part in blocks(rows):
                add_squares(matrix, real_form(rows[part] * factors[part], self._count))
        else:  # a real pattern lies along the axis, so the stiff term only adds to the weight
            matrix = self._gram(weights + np.append(factors**2, 0))
        add_squares(matrix, self._in_basis(budget_axis))
        # Raise the diagonal by its rounding error, which could otherwise make the matrix singular.
        _diagonal(matrix)[:] *= 1 + 2 * np.finfo(matrix.dtype).eps
        return Restricted(cholesky(matrix, overwrite=True), self._equalities, set_aside)

    @property
    def _count(self) -> int:
        """The number of real unknowns."""
        return self.constraints.rows.shape[1]

    @cached_property
    def _rough_rows(self) -> Rows:
        """The rows, in the precision of the matrices."""
        single = np.complex64 if np.iscomplexobj(self.rows) else np.float32
        return self.rows.astype(single) if self.single else self.rows

    @cached_property
    def _equalities(self) -> Floats:
        return self._in_basis(self.constraints.rows)

    def _in_basis(self, rows: Floats) -> Floats:
        return rows if self.basis is None else rows @ self.basis

    def _gram(self, weights: Floats) -> Matrix:
        """Return the matrix of `least_squares`. The last weight is that of the budget."""
        if self.fourier:
            return self._damped(self.fourier.matrix(weights[:-1]), weights[-1])
        return self._damped(gram(self._rough_rows, weights[:-1], self._count), weights[-1])

    def _damped(self, matrix: Matrix, budget_weight: float) -> Matrix:
        """Add the budget's term and the ridge to the rows' matrix, in place."""
        damping = budget_weight / self.constraints.budget
        if self.noise is None:
            damping += self.ridge
        else:
            add_squares(matrix, np.sqrt(self.ridge) * self.noise)
        if self.basis is None:
            _diagonal(matrix)[:] += damping
        else:
            add_squares(matrix, np.sqrt(damping) * self.basis)
        return matrix


def _stiffest(stiffness: Floats, unknown_count: int) -> Indices:
    """Return the rows to set aside. Beyond a few, each must outweigh one unknown's share of all."""
    stiff_count = np.count_nonzero(stiffness > stiffness.sum() / unknown_count)
    affordable = 8 + unknown_count // 16  # more would cost as much as the factorisation
    return np.argsort(-stiffness)[: min(max(stiff_count, _FEW_SET_ASIDE), affordable)]


def _diagonal(matrix: Matrix) -> Matrix:
    """Return the diagonal as a view that can be written to."""
    return matrix.ravel("K")[:: len(matrix) + 1]
