"""The finite problem: least max |aᵢ·w| under equalities, ceilings |bⱼ·w| ≤ 1, and a limit on ‖w‖.

An interior-point method on the multipliers. docs/method.md has the mathematics.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from ..core.checks import Floats, Mask
from .normal import Matrix, Restricted, Rows, cholesky, field, gram, real_form, stacked

_MOST_ITERATIONS = 60
_TO_BOUNDARY = 0.9
_STRICTER = 10  # the tolerance, over that on a fixed ceiling
_LEAST_FOR_SINGLE = 80  # unknowns, from which single precision saves more than it costs


@dataclass(frozen=True, eq=False)
class Constraints:
    """rows @ x = values, with orthonormal rows; and ‖x‖² ≤ budget."""

    rows: Floats
    values: Floats
    budget: float


@dataclass(frozen=True, eq=False)
class Solution:
    """Unknowns, and the multipliers that they answer to: one per row, and one for the budget."""

    unknowns: Floats
    multipliers: Floats
    budget_multiplier: float
    converged: bool = False


def dual_bound(
    rows: Rows, fixed: Mask, multipliers: Floats, mu: float, limits: Constraints
) -> float:
    """Return the least Σ λᵢ(|aᵢ·w|² - fixedᵢ) + μ(‖w‖² - budget): no squared level is lower."""
    count = limits.rows.shape[1]
    matrix = gram(rows.conj(), multipliers, count)
    size = np.trace(matrix)
    matrix[np.diag_indices(count)] += mu
    try:
        factor = cholesky(matrix)
        sound = mu > 1e-11 * size or scipy.linalg.lapack.dpocon(factor, size, "L")[0] > 1e-11
    except np.linalg.LinAlgError:
        sound = False
    if sound:
        unknowns = Restricted(factor, limits.rows).least(limits.values)
    else:  # too ill conditioned for the normal equations
        root = _root(rows, multipliers, mu, count)
        free = np.linalg.svd(limits.rows)[2][len(limits.rows) :].T
        start = limits.values @ limits.rows
        unknowns = start - free @ np.linalg.lstsq(root @ free, root @ start)[0]
    spent = mu * (unknowns @ unknowns - limits.budget) - multipliers @ fixed
    return max(float(multipliers @ np.abs(field(rows, unknowns)) ** 2 + spent), 0.0)


def _root(rows: Rows, multipliers: Floats, damping: float, count: int) -> Floats:
    """Return a triangular root of the Gram matrix, without forming that."""
    weighted = stacked(rows * np.sqrt(multipliers)[:, None], count)
    return np.asarray(np.linalg.qr(np.vstack([weighted, np.sqrt(damping) * np.eye(count)]), "r"))


def solve(
    rows: Rows, fixed: Mask, limits: Constraints, start: Solution, ridge: float, tolerance: float
) -> Solution:
    """Minimise max |rows @ w|² + ridge·‖w‖² to a relative `tolerance`, from start's multipliers.

    The `fixed` rows do not count in that maximum, but must stay at 1 or below.
    """
    count, damping = len(start.unknowns), ridge + start.budget_multiplier
    if damping < 1e-10 * count:
        # Deep or superdirective designs: change to a basis in which the Gram matrix is near 1.
        back = scipy.linalg.lapack.dtrtri(_root(rows, start.multipliers, damping, count))[0]
        paired = rows.shape[1] != count
        rows = rows @ (back[::2] + 1j * back[1::2] if paired else back)
        return _iterate(rows, fixed, rows.conj(), limits, start, ridge, tolerance, back)
    if count >= _LEAST_FOR_SINGLE:  # the matrices only steer the steps, so they may be rough
        single = rows.astype(np.complex64 if np.iscomplexobj(rows) else np.float32).conj()
        start = _iterate(rows, fixed, single, limits, start, ridge, tolerance)
        if start.converged:
            return start
    return _iterate(rows, fixed, rows.conj(), limits, start, ridge, tolerance)


def _iterate(
    rows: Rows,
    fixed: Mask,
    conjugates: Rows,
    limits: Constraints,
    start: Solution,
    ridge: float,
    tolerance: float,
    back: Floats | None = None,
) -> Solution:
    """Follow the central path. The matrices have the precision of `conjugates`."""
    count, precision = len(start.unknowns), conjugates.real.dtype
    dual = np.append(start.multipliers, start.budget_multiplier * limits.budget)
    equalities = limits.rows if back is None else limits.rows @ back
    metric = None if back is None else back.T @ back
    is_level = np.append(~fixed, 0.0)  # the last constraint is the budget
    jacobian = np.empty((len(dual), count), dtype=precision)

    best = Solution(start.unknowns, start.multipliers, start.budget_multiplier)
    least_gap, slack, ceiling, idle = np.inf, None, 0.0, 0
    for _ in range(_MOST_ITERATIONS):
        mu = dual[-1] / limits.budget
        matrix = gram(conjugates, dual[:-1], count)
        if metric is None:
            matrix[np.diag_indices(count)] += ridge + mu
        else:
            matrix += (ridge + mu) * metric
        try:
            system = Restricted(cholesky(matrix), equalities)
            unknowns = system.least(limits.values)
            if precision == np.float32:
                unknowns = _refined(system, rows, dual[:-1], ridge + mu, unknowns, tolerance)
        except np.linalg.LinAlgError:
            break
        plain = unknowns if back is None else back @ unknowns
        values = field(rows, unknowns)
        usage = np.append(np.abs(values) ** 2 - fixed, plain @ plain / limits.budget - 1)
        peak, bound = usage[:-1][~fixed].max(), dual @ usage
        scale = peak + ridge * limits.budget * (usage[-1] + 1)
        gap = max(
            abs(peak - bound) / scale, usage[-1], _STRICTER * usage[:-1][fixed].max(initial=0)
        )
        idle += 1
        if gap < least_gap:
            best, least_gap, idle = Solution(plain, dual[:-1], mu, gap <= tolerance), gap, 0
        if gap <= tolerance or (idle > 5 and precision == np.float32):
            break
        if slack is None:
            ceiling = peak + 0.3 * abs(peak - bound)
            own = np.maximum(-usage, np.minimum(0.3 * abs(peak - bound) / (len(dual) * dual), 1))
            own[-1] = max(-usage[-1], min(0.3 * gap, 1))
            slack = np.where(is_level, ceiling - usage, own)
        # The gradients, each scaled by the root of its weight in the Newton matrix
        roots = np.sqrt(dual / slack)
        factors = (2 * values * roots[:-1]).astype(conjugates.dtype)[:, None]
        if conjugates.shape[1] == count:
            jacobian[:-1] = (conjugates * factors).real
        else:
            np.multiply(conjugates, factors, out=jacobian[:-1].view(conjugates.dtype))
        jacobian[-1] = 2 * roots[-1] * (plain if back is None else plain @ back) / limits.budget
        residual = usage + slack - ceiling * is_level
        try:
            step_dual, step_slack, step_ceiling = _newton_step(
                matrix, jacobian, is_level, equalities, dual, slack, residual
            )
        except np.linalg.LinAlgError:
            break
        dual, slack, ceiling = dual + step_dual, slack + step_slack, ceiling + step_ceiling
        dual /= dual @ is_level
    return best


def _refined(
    system: Restricted, rows: Rows, dual: Floats, damping: float, unknowns: Floats, tolerance: float
) -> Floats:
    """Remove the errors of a single-precision factor, with residuals in double precision."""
    for _ in range(4):
        values = field(rows, unknowns)
        pull = real_form(((dual * values).conj() @ rows).conj(), len(unknowns)) + damping * unknowns
        move = system.move(-pull)
        unknowns = unknowns + move
        if -move @ pull < (0.3 * tolerance) ** 2 * (unknowns @ pull):
            return unknowns
    raise np.linalg.LinAlgError("single precision is not enough")


def _newton_step(
    matrix: Matrix,
    jacobian: Matrix,
    is_level: Floats,
    equalities: Floats,
    dual: Floats,
    slack: Floats,
    residual: Floats,
) -> tuple[Floats, Floats, float]:
    """Return Mehrotra's predictor-corrector step in the multipliers, slacks and ceiling."""
    # The few rows on the main lobe's edge are far stiffer than the others, and would drown them in
    # single precision. They are set aside, and brought back by the Woodbury identity.
    stiffest = np.argsort(-dual[:-1] / slack[:-1])[
        : (8 + len(matrix) // 16) * (matrix.dtype == np.float32)
    ]
    stiff, jacobian[stiffest] = jacobian[stiffest], 0
    syrk = scipy.linalg.get_blas_funcs("syrk", [jacobian])
    hessian = syrk(1.0, jacobian.T, beta=2.0, c=matrix, lower=1, overwrite_c=1)
    jacobian[stiffest] = stiff
    hessian[np.diag_indices(len(hessian))] *= (
        1 + 2 * np.finfo(hessian.dtype).eps
    )  # its own rounding
    system = Restricted(cholesky(hessian, overwrite=True), equalities, stiff)
    roots = np.sqrt(dual / slack)

    def response(force: Floats) -> Floats:
        """Return the change in each constraint's usage when the multipliers push so."""
        move = system.move(((force / roots).astype(jacobian.dtype) @ jacobian).astype(float))
        return jacobian @ move.astype(jacobian.dtype) / roots

    # The ceiling is eliminated last: it keeps the sum of the levels' multipliers at 1.
    stiffness = roots**2 * is_level
    per_ceiling = is_level - response(stiffness)

    def direction(centring: Floats) -> tuple[Floats, Floats, float, float]:
        d_slack = response((centring + dual * residual) / slack) - residual
        d_ceiling = is_level @ ((centring - dual * d_slack) / slack) / (stiffness @ per_ceiling)
        d_slack += d_ceiling * per_ceiling
        d_dual = (centring - dual * d_slack) / slack
        shrink = -min((d_dual / dual).min(), (d_slack / slack).min(), -_TO_BOUNDARY)
        return d_dual, d_slack, float(d_ceiling), _TO_BOUNDARY / shrink

    products = dual * slack
    d_dual, d_slack, _, length = direction(-products)
    left = (dual + length * d_dual) @ (slack + length * d_slack) / products.sum()
    centring = max(left**2, 0.02) * products.mean() - products - length * d_dual * d_slack
    d_dual, d_slack, d_ceiling, length = direction(centring)
    return length * d_dual, length * d_slack, length * d_ceiling
