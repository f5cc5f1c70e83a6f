"""The finite problem: least max |aᵢ·w| under equalities and a limit on ‖w‖.

An interior-point method on the multipliers. docs/method.md has the mathematics.
"""

from dataclasses import dataclass

import numpy as np
import scipy  # loads scipy.linalg on first use, which keeps `import paperlib` quick

from ..core.checks import Complexes, Floats
from ..core.pattern import power

_MOST_ITERATIONS = 60
_TO_BOUNDARY = 0.98


@dataclass(frozen=True, eq=False)
class Constraints:
    """Re(rows @ w) = values, and Σ|wₙ|² ≤ budget."""

    rows: Complexes
    values: Floats
    budget: float


@dataclass(frozen=True, eq=False)
class Solution:
    """Weights, and the multipliers that they answer to: one per row, and one for the budget."""

    weights: Complexes
    multipliers: Floats
    budget_multiplier: float
    converged: bool = False


def _gram(conjugates: Complexes, multipliers: Floats, added: Complexes) -> Complexes:
    """Return the lower triangle of added + Σ λᵢ aᵢ*aᵢᵀ, given the rows aᵢ*."""
    scaled = (conjugates.view(float) * np.sqrt(multipliers)[:, None]).view(complex)
    return scipy.linalg.blas.zherk(1.0, scaled.T, beta=1.0, c=added, lower=1, overwrite_c=1)


def _least_power(gram: Complexes, rows: Complexes, values: Floats) -> Complexes:
    """Return the w with the least wᴴ·gram·w for which Re(rows @ w) = values."""
    _, basis, failed = scipy.linalg.lapack.zposv(gram, rows.conj().T, lower=1)
    if failed:
        raise np.linalg.LinAlgError("the Gram matrix is singular to working precision")
    return basis @ np.linalg.solve((rows @ basis).real, values)


def dual_bound(rows: Complexes, multipliers: Floats, mu: float, limits: Constraints) -> float:
    """Return min Σ λᵢ|aᵢ·w|² + μ(‖w‖² - budget) under the equalities: no squared level is lower."""
    count = rows.shape[1]
    if mu > 1e-8 * count:  # well enough conditioned for the normal equations
        gram = _gram(rows.conj(), multipliers, np.diag(np.full(count, mu, dtype=complex)).T)
        weights = _least_power(gram, limits.rows, limits.values)
    else:
        stacked = np.vstack([rows * np.sqrt(multipliers)[:, None], np.sqrt(mu) * np.eye(count)])
        factor = np.asarray(np.linalg.qr(stacked, mode="r"))
        real = np.vstack([factor.conj(), 1j * factor.conj()]).view(float)
        equalities = limits.rows.conj().view(float)
        free = np.linalg.svd(equalities)[2][len(equalities) :].T
        start = np.linalg.lstsq(equalities, limits.values)[0]
        weights = (start - free @ np.linalg.lstsq(real @ free, real @ start)[0]).view(complex)
    spent = mu * (power(weights) - limits.budget)
    return max(float(multipliers @ np.abs(rows @ weights) ** 2 + spent), 0.0)


def solve(
    rows: Complexes, limits: Constraints, start: Solution, ridge: float, tolerance: float
) -> Solution:
    """Minimise max |rows @ w|² + ridge·‖w‖² to a relative `tolerance`, from start's multipliers."""
    count = rows.shape[1]
    dual = np.append(start.multipliers, start.budget_multiplier * limits.budget)
    equalities, metric, back = limits.rows, np.eye(count, dtype=complex), None
    if ridge + start.budget_multiplier < 1e-10 * count:
        # Deep or superdirective designs: change to a basis in which the Gram matrix is near 1.
        damping = np.sqrt(ridge + start.budget_multiplier) * metric
        factor = np.linalg.qr(np.vstack([rows * np.sqrt(dual[:-1, None]), damping]), mode="r")
        back = scipy.linalg.lapack.ztrtri(factor)[0]
        rows, equalities, metric = rows @ back, equalities @ back, back.conj().T @ back
    metric = np.asfortranarray(np.tril(metric))
    is_level = np.append(np.ones(len(rows)), 0)  # the last constraint is the budget
    conjugates = rows.conj()
    jacobian = np.empty((len(dual), 2 * count + 1))
    jacobian[:, -1] = -is_level
    gradients = jacobian[:, :-1].view(complex)

    best, least_gap, slack, ceiling = start, np.inf, None, 0.0
    for _ in range(_MOST_ITERATIONS):
        mu = dual[-1] / limits.budget
        gram = _gram(conjugates, dual[:-1], (ridge + mu) * metric)
        try:
            unknowns = _least_power(gram, equalities, limits.values)
        except np.linalg.LinAlgError:
            break
        weights = unknowns if back is None else back @ unknowns
        field = rows @ unknowns
        usage = np.append(np.abs(field) ** 2, power(weights) / limits.budget - 1)
        peak, bound = usage[:-1].max(), dual @ usage
        scale = peak + ridge * limits.budget * (usage[-1] + 1)
        gap = max(abs(peak - bound) / scale, usage[-1])
        if gap < least_gap:
            best, least_gap = Solution(weights, dual[:-1], mu, gap <= tolerance), gap
        if gap <= tolerance:
            break
        if slack is None:
            ceiling = peak + 0.3 * abs(peak - bound)
            slack = np.append(ceiling - usage[:-1], max(-usage[-1], min(0.3 * gap, 1)))
        pull = weights if back is None else back.conj().T @ weights
        np.multiply(conjugates, 2 * field[:, None], out=gradients[:-1])
        gradients[-1] = 2 * pull / limits.budget
        residual = usage + slack - ceiling * is_level
        try:
            step_dual, step_slack, step_ceiling = _newton_step(
                gram, jacobian, equalities, dual, slack, residual
            )
        except np.linalg.LinAlgError:
            break
        dual, slack, ceiling = dual + step_dual, slack + step_slack, ceiling + step_ceiling
        dual /= dual[:-1].sum()
    return best


def _newton_step(
    gram: Complexes,
    jacobian: Floats,
    equalities: Complexes,
    dual: Floats,
    slack: Floats,
    residual: Floats,
) -> tuple[Floats, Floats, float]:
    """Return Mehrotra's predictor-corrector step in the multipliers, slacks and ceiling.

    The unknowns of the linear system are Re w₁, Im w₁, Re w₂, …, and the ceiling.
    """
    hessian = scipy.linalg.blas.dsyrk(1.0, (jacobian * np.sqrt(dual / slack)[:, None]).T, lower=1)
    real, imag = 2 * gram.real, 2 * gram.imag
    hessian[:-1:2, :-1:2] += real
    hessian[1::2, 1::2] += real
    hessian[1::2, :-1:2] += imag
    hessian[:-1:2, 1::2] -= imag
    factor, failed = scipy.linalg.lapack.dpotrf(hessian, lower=1, overwrite_a=1, clean=0)
    if failed:
        raise np.linalg.LinAlgError("the Newton matrix is singular to working precision")
    fixed = np.column_stack([equalities.conj().view(float), np.zeros(len(equalities))])
    solved = scipy.linalg.lapack.dpotrs(factor, fixed.T, lower=1)[0]
    projector = np.linalg.solve(fixed @ solved, fixed)

    def direction(centring: Floats) -> tuple[Floats, Floats, float, float]:
        move = scipy.linalg.lapack.dpotrs(
            factor, -((centring + dual * residual) / slack) @ jacobian, lower=1
        )[0]
        move -= solved @ (projector @ move)
        d_slack = -residual - jacobian @ move
        d_dual = (centring - dual * d_slack) / slack
        shrink = -min((d_dual / dual).min(), (d_slack / slack).min(), -_TO_BOUNDARY)
        return d_dual, d_slack, move[-1], _TO_BOUNDARY / shrink

    products = dual * slack
    d_dual, d_slack, _, length = direction(-products)
    left = (dual + length * d_dual) @ (slack + length * d_slack) / products.sum()
    centring = max(left**2, 0.02) * products.mean() - products - length * d_dual * d_slack
    d_dual, d_slack, d_ceiling, length = direction(centring)
    return length * d_dual, length * d_slack, length * d_ceiling
