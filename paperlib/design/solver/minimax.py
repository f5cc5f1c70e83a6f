"""The finite problem: least max |aᵢ·w| under equalities, ceilings |bⱼ·w| ≤ 1, and a limit on ‖w‖.

An interior-point method, which can start from an earlier solution. See docs/method.md.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import scipy

from ...core.checks import Floats, Mask
from .cones import Cones
from .newton import State, newton_step
from .normal_equations import Restricted, Rows, cholesky, field, gram, stacked
from .socp import Constraints, Program

_MOST_ITERATIONS = 60
_SWEEPS = 3  # of Lawson's method, before a cold start
_STRICTER = 10  # the tolerance, over that on a fixed ceiling
_LEAST_FOR_SINGLE = 80  # unknowns, from which single precision saves more than it costs


@dataclass(frozen=True, eq=False)
class Solution:
    """Unknowns, and the multipliers that they answer to: for the rows, the budget and the caps."""

    unknowns: Floats
    multipliers: Floats
    budget_multiplier: float
    cap_multipliers: Floats
    converged: bool = False
    mean_square: float = 1.0  # Σ λᵢ|aᵢ·w|² over the rows that count in the level


def dual_bound(
    rows: Rows, fixed: Mask, multipliers: Floats, mu: float, limits: Constraints
) -> float:
    """Return the least Σ λᵢ(|aᵢ·w|² - fixedᵢ) + μ(‖w‖² - budget): no squared level is lower.

    The caps' multipliers follow those of the rows.
    """
    rows, fixed = _with_caps(rows, fixed, limits)
    count = limits.rows.shape[1]
    matrix = gram(rows, multipliers, count)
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


def _with_caps(rows: Rows, fixed: Mask, limits: Constraints) -> tuple[Rows, Mask]:
    if not len(limits.caps):
        return rows, fixed
    return np.vstack([rows, limits.caps]), np.pad(fixed, (0, len(limits.caps)), constant_values=1)


def _root(rows: Rows, multipliers: Floats, damping: float, count: int) -> Floats:
    """Return a triangular root of the Gram matrix, without forming that."""
    weighted = stacked(rows * np.sqrt(multipliers)[:, None], count)
    return np.asarray(np.linalg.qr(np.vstack([weighted, np.sqrt(damping) * np.eye(count)]), "r"))


def solve(
    rows: Rows,
    fixed: Mask,
    limits: Constraints,
    start: Solution,
    ridge: float,
    tolerance: float,
    *,
    cold: bool = False,
) -> Solution:
    """Minimise max |rows @ w|² + ridge·‖w‖² to a relative `tolerance`.

    The `fixed` rows do not count in that maximum, but must stay at 1 or below. The `start` solves a
    similar problem; or, if `cold`, its multipliers are a mere guess.
    """
    program = Program(*_with_caps(rows, fixed, limits), limits, ridge)
    count, damping = len(start.unknowns), ridge + start.budget_multiplier
    if damping < 1e-10 * count:
        # Deep or superdirective designs: change to a basis in which the Gram matrix is near 1.
        rows, multipliers = program.rows, np.append(start.multipliers, start.cap_multipliers)
        basis = scipy.linalg.lapack.dtrtri(_root(rows, multipliers, damping, count))[0]
        rows = rows @ (basis[::2] + 1j * basis[1::2] if rows.shape[1] != count else basis)
        program = replace(program, rows=rows, basis=basis)
    elif count >= _LEAST_FOR_SINGLE:  # the matrices only steer the steps, so they may be rough
        start = _iterate(replace(program, single=True), start, tolerance, cold)
        if start.converged:
            return start
    return _iterate(program, start, tolerance, cold)


def _iterate(program: Program, start: Solution, tolerance: float, cold: bool) -> Solution:
    """Follow the central path, and return the best solution on the way."""
    best, least_gap, idle = replace(start, converged=False), np.inf, 0
    on_budget = start.budget_multiplier * program.limits.budget
    weights = np.hstack([start.multipliers, start.cap_multipliers, on_budget])
    with suppress(np.linalg.LinAlgError):
        for _ in range(_SWEEPS * cold):
            weights = _reweighted(program, weights)
        is_usable = not cold and program.basis is None
        unknowns = start.unknowns if is_usable else program.least_squares(weights)
        state = _first_state(program, unknowns, weights, min(4 * tolerance, 0.4))
        for _ in range(_MOST_ITERATIONS):
            gap, idle = _gap(program, state), idle + 1
            if gap < least_gap:
                best, least_gap, idle = _solution(program, state, gap <= tolerance), gap, 0
            if best.converged or (idle > 5 and program.single):
                break
            state = newton_step(program, state, tolerance)
    return best


def _reweighted(program: Program, weights: Floats) -> Floats:
    """Take a step of Lawson's method: weight grows where the least-squares solution is high."""
    is_level = program.is_level
    squares = Cones(is_level, program.tails(program.least_squares(weights))).squares
    heights = np.sqrt(squares / program.heads(float(weights * is_level @ squares) + 1e-300))
    weights = weights * (heights + 0.3) ** 1.5  # the offset leaves a null some weight
    return weights / (weights @ is_level)


def _first_state(program: Program, unknowns: Floats, weights: Floats, least_gap: float) -> State:
    """Return a point inside the cones, and clear of their boundaries, with nearly these weights."""
    is_level, values = program.is_level, Cones(program.is_level, program.tails(unknowns))
    squares, mean = values.squares, float(weights * is_level @ values.squares)
    peak, scale = _peak_and_scale(program, values)
    gap = max((peak - mean) / 2, least_gap * scale)
    share = gap / len(weights)  # on the central path, each weight times its slack
    room = np.where(is_level, gap / 2, np.minimum(share / weights, squares + 1e-9))
    room = np.maximum(room, 1e-14 * squares)  # any less would be rounded away
    ceilings = np.maximum(program.heads(mean + gap), squares + room)
    weights = np.maximum(weights, 2 * share / (ceilings - squares))
    weights /= weights @ is_level
    heads = np.sqrt(ceilings)
    dual = Cones(weights * heads, values.scaled_tails(-weights))
    return State(unknowns, np.sqrt(mean + gap), Cones(heads, values.tails), dual)


def _peak_and_scale(program: Program, values: Cones) -> tuple[float, float]:
    """Return the squared level on the rows, without and with the ridge term."""
    peak = float((values.squares * program.is_level).max())
    return peak, peak + program.ridge * program.limits.budget * values.squares[-1]


def _gap(program: Program, state: State) -> float:
    """Return the relative gap, or the miss of a ceiling if that is larger."""
    slack, dual, is_level = state.slack, state.dual, program.is_level
    peak, scale = _peak_and_scale(program, slack)
    products = program.heads(state.level) @ dual.heads + np.vdot(slack.tails, dual.tails).real
    misses = slack.squares * (1 - is_level) - 1
    gap = abs(peak - state.level**2 + 2 * products) / scale
    return float(max(gap, misses[-1], _STRICTER * misses[:-1].max()))


def _solution(program: Program, state: State, converged: bool) -> Solution:
    heads, is_level = state.dual.heads, program.is_level
    weights = heads / np.where(is_level, heads @ is_level, 1)
    mean_square = float(weights * is_level @ state.slack.squares) + 1e-300
    mu = weights[-1] / program.limits.budget
    on_rows, on_caps = np.split(weights[:-1], [len(program.rows) - len(program.limits.caps)])
    return Solution(program.plain(state.unknowns), on_rows, mu, on_caps, converged, mean_square)
