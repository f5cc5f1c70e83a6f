"""The finite problem: least max |aᵢ·w| under equalities, ceilings |bⱼ·w| ≤ 1, and ‖w‖² ≤ budget.

`solve` treats it as a cone program (`socp.py`), by an interior-point method:

1. Take multipliers from an earlier solution. If there is only a guess, improve it by Lawson's
   method: solve by weighted least squares, and raise the multipliers of the high rows.
2. Build a state that has nearly those multipliers, and lies well inside the cones.
3. Take Newton steps (`newton.py`), until the gap between the level and the dual's value is small.

`dual_bound` turns any multipliers λ ≥ 0 and μ ≥ 0 into a lower bound. If the λ of the aᵢ sum to 1,
all weights that meet the constraints have

    level² ≥ Σ λᵢ|aᵢ·w|² + Σ λⱼ(|bⱼ·w|² - 1) + μ(‖w‖² - budget).

The right side is quadratic in w, so one linear solve gives its least value. See docs/method.md.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import scipy

from ...core.checks import Floats, Mask
from .cones import Cones
from .fourier import FourierRows
from .newton import State, newton_step
from .normal_equations import TINY, Matrix, Restricted, Rows, cholesky, field, gram, stacked
from .socp import Constraints, Program

_MOST_ITERATIONS = 60
_MOST_IDLE_IN_SINGLE = 5  # steps without gain, after which double precision takes over
_LEAST_FOR_SINGLE = 80  # unknowns, from which single precision saves more than it costs
_LEAST_DAMPING = 1e-10  # for each unknown; with less, the Gram matrix needs another basis
_LEAST_RCOND = 1e-11  # the reciprocal condition number down to which a bound uses Cholesky
_LEAST_FOURIER_RCOND = 1e-9  # the same for FINUFFT's matrix, whose errors are larger
_CEILING_STRICTNESS = 10  # a fixed ceiling is met this many times closer than the tolerance

_LAWSON_SWEEPS = 3
_LAWSON_OFFSET = 0.3  # leaves some weight to a row that happens to lie in a null
_LAWSON_POWER = 1.5  # Lawson's own is 1; a higher one moves weight faster, and less steadily

# The first state's relative gap. A wide one costs steps, and a narrow one starts at a boundary.
_FIRST_GAP_PER_TOLERANCE = 4
_MOST_FIRST_GAP = 0.4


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
    rows: Rows,
    fixed: Mask,
    multipliers: Floats,
    mu: float,
    constraints: Constraints,
    fourier: FourierRows | None = None,
) -> float:
    """Return the least Σ λᵢ(|aᵢ·w|² - fixedᵢ) + μ(‖w‖² - budget): no squared level is lower.

    The caps' multipliers follow those of the rows. `fourier` is a quicker form of the `rows`.
    """
    rows, fixed = _with_caps(rows, fixed, constraints)
    factor = None
    if fourier is not None:
        matrix = replace(fourier, single=False).matrix(multipliers)
        factor = _trusted_factor(matrix, mu, _LEAST_FOURIER_RCOND)
    if factor is None:
        matrix = gram(rows, multipliers, constraints.rows.shape[1])
        factor = _trusted_factor(matrix, mu, _LEAST_RCOND)
    if factor is not None:
        unknowns = Restricted(factor, constraints.rows).least(constraints.values)
    else:
        unknowns = _least_by_qr(rows, multipliers, mu, constraints)
    other_terms = mu * (unknowns @ unknowns - constraints.budget) - multipliers @ fixed
    squares = np.abs(field(rows, unknowns)) ** 2
    return max(float(multipliers @ squares + other_terms), 0.0)


def _trusted_factor(matrix: Matrix, mu: float, least_rcond: float) -> Matrix | None:
    """Factorise a Gram matrix plus μI, in place, unless that is too ill conditioned."""
    trace = np.trace(matrix)
    matrix[np.diag_indices(len(matrix))] += mu
    try:
        factor = cholesky(matrix, overwrite=True)
    except np.linalg.LinAlgError:
        return None
    if mu > least_rcond * trace:  # the eigenvalues lie between μ and μ + trace
        return factor
    rcond = scipy.linalg.lapack.dpocon(factor, trace, "L")[0]
    return factor if rcond > least_rcond else None


def _least_by_qr(rows: Rows, multipliers: Floats, mu: float, constraints: Constraints) -> Floats:
    """Minimise Σ λᵢ|aᵢ·w|² + μ‖w‖² under the equalities, without squaring the condition number."""
    equality_count, count = constraints.rows.shape
    root = _root(rows, multipliers, mu, count)
    null_space = np.linalg.svd(constraints.rows).Vh[equality_count:].T
    start = constraints.values @ constraints.rows
    return start - null_space @ np.linalg.lstsq(root @ null_space, root @ start)[0]


def _with_caps(rows: Rows, fixed: Mask, constraints: Constraints) -> tuple[Rows, Mask]:
    """Append the caps on the weights, as further rows with a fixed ceiling."""
    if not len(constraints.caps):
        return rows, fixed
    return np.vstack([rows, constraints.caps]), np.pad(
        fixed, (0, len(constraints.caps)), constant_values=1
    )


def _root(rows: Rows, multipliers: Floats, damping: float, count: int) -> Floats:
    """Return a triangular root of the Gram matrix, without forming that."""
    weighted = stacked(rows * np.sqrt(multipliers)[:, None], count)
    return np.asarray(np.linalg.qr(np.vstack([weighted, np.sqrt(damping) * np.eye(count)]), "r"))


def solve(
    rows: Rows,
    fixed: Mask,
    constraints: Constraints,
    start: Solution,
    ridge: float,
    tolerance: float,
    *,
    cold: bool = False,
    noise: Floats | None = None,
    fourier: FourierRows | None = None,
) -> Solution:
    """Minimise max |rows @ w|² + ridge·‖w‖² to a relative `tolerance`.

    The `fixed` rows do not count in that maximum, but must stay at 1 or below. The `start` solves a
    similar problem; or, if `cold`, its multipliers are a mere guess. With `noise`, which has real
    rows, the ridge is on their sum of squares. `fourier` is a quicker form of the `rows`.
    """
    program = Program(*_with_caps(rows, fixed, constraints), constraints, ridge, noise=noise)
    if noise is not None:
        return _iterate(program, start, tolerance, cold)
    count = len(start.unknowns)
    damping = ridge + start.budget_multiplier
    if damping < _LEAST_DAMPING * count:  # a deep or superdirective design
        program = _preconditioned(program, start, damping)
    elif count >= _LEAST_FOR_SINGLE:  # the matrices only steer the steps, so they may be rough
        rough = replace(program, single=True, fourier=fourier)
        start = _iterate(rough, start, tolerance, cold)
        if start.converged:
            return start
    return _iterate(program, start, tolerance, cold)


def _preconditioned(program: Program, start: Solution, damping: float) -> Program:
    """Change to a basis in which the start's Gram matrix is the identity."""
    count = len(start.unknowns)
    multipliers = np.append(start.multipliers, start.cap_multipliers)
    root = _root(program.rows, multipliers, damping, count)
    basis = scipy.linalg.lapack.dtrtri(root)[0]
    is_paired = program.rows.shape[1] != count
    on_columns = basis[::2] + 1j * basis[1::2] if is_paired else basis
    return replace(program, rows=program.rows @ on_columns, basis=basis)


def _iterate(program: Program, start: Solution, tolerance: float, cold: bool) -> Solution:
    """Follow the central path, and return the best solution on the way."""
    best = replace(start, converged=False)
    least_gap = np.inf
    idle_steps = 0
    with suppress(np.linalg.LinAlgError):  # rounding has ended the path; the best so far stands
        state = _first_state(program, start, tolerance, cold)
        for _ in range(_MOST_ITERATIONS):
            gap = _gap(program, state)
            if gap < least_gap:
                best = _solution(program, state, converged=gap <= tolerance)
                least_gap = gap
                idle_steps = 0
            else:
                idle_steps += 1
            if best.converged or (program.single and idle_steps > _MOST_IDLE_IN_SINGLE):
                break
            state = newton_step(program, state, tolerance)
    return best


def _first_state(program: Program, start: Solution, tolerance: float, cold: bool) -> State:
    """Return a state near the start."""
    on_budget = start.budget_multiplier * program.constraints.budget
    multipliers = np.hstack([start.multipliers, start.cap_multipliers, on_budget])
    if cold:
        for _ in range(_LAWSON_SWEEPS):
            multipliers = _reweighted(program, multipliers)
    # The start's unknowns are of no use if they are a guess, or in another basis.
    is_usable = not cold and program.basis is None
    unknowns = start.unknowns if is_usable else program.least_squares(multipliers)
    least_gap = min(_FIRST_GAP_PER_TOLERANCE * tolerance, _MOST_FIRST_GAP)
    return _inside_the_cones(program, unknowns, multipliers, least_gap)


def _reweighted(program: Program, multipliers: Floats) -> Floats:
    """Take a step of Lawson's method: multipliers grow where the least-squares solution is high."""
    is_level = program.is_level
    unknowns = program.least_squares(multipliers)
    squares = Cones(is_level, program.tails(unknowns)).squares
    mean_square = float(multipliers * is_level @ squares) + TINY
    heights = np.sqrt(squares / program.heads(mean_square))
    multipliers = multipliers * (heights + _LAWSON_OFFSET) ** _LAWSON_POWER
    return multipliers / (multipliers @ is_level)


def _inside_the_cones(
    program: Program, unknowns: Floats, multipliers: Floats, least_gap: float
) -> State:
    """Return a point well inside the cones, with nearly these multipliers."""
    is_level = program.is_level
    values = Cones(is_level, program.tails(unknowns))
    squares = values.squares
    mean_square = float(multipliers * is_level @ squares)
    peak, objective = _peak_and_objective(program, values)
    gap = max((peak - mean_square) / 2, least_gap * objective)
    share = gap / len(multipliers)  # on the central path, each multiplier times its slack

    # Where a value is at or over its ceiling, raise that. Newton's steps bring it back down.
    room_at_limits = np.minimum(share / multipliers, squares + 1e-9)
    room = np.where(is_level, gap / 2, room_at_limits)
    room = np.maximum(room, 1e-14 * squares)  # any less would be rounded away
    ceilings = np.maximum(program.heads(mean_square + gap), squares + room)

    # Likewise raise the multipliers that are too small for their slacks to be near the path.
    multipliers = np.maximum(multipliers, 2 * share / (ceilings - squares))
    multipliers /= multipliers @ is_level
    heads = np.sqrt(ceilings)
    slack = Cones(heads, values.tails)
    dual = Cones(multipliers * heads, values.scaled_tails(-multipliers))
    return State(unknowns, np.sqrt(mean_square + gap), slack, dual)


def _peak_and_objective(program: Program, values: Cones) -> tuple[float, float]:
    """Return the squared level on the rows, without and with the ridge term."""
    peak = float((values.squares * program.is_level).max())
    return peak, peak + program.ridge_term(values)


def _gap(program: Program, state: State) -> float:
    """Return the relative gap, or the miss of a ceiling if that is larger."""
    slack = state.slack
    dual = state.dual
    peak, objective = _peak_and_objective(program, slack)
    products = program.heads(state.level) @ dual.heads + np.vdot(slack.tails, dual.tails).real
    gap = abs(peak - state.level**2 + 2 * products) / objective
    misses = slack.squares * (1 - program.is_level) - 1
    budget_miss = misses[-1]
    ceiling_miss = misses[:-1].max()
    return float(max(gap, budget_miss, _CEILING_STRICTNESS * ceiling_miss))


def _solution(program: Program, state: State, *, converged: bool) -> Solution:
    """Return a state's plain unknowns, and its multipliers as `dual_bound` takes them."""
    heads = state.dual.heads
    is_level = program.is_level
    multipliers = heads / np.where(is_level, heads @ is_level, 1)
    first_cap = len(program.rows) - len(program.constraints.caps)
    return Solution(
        program.plain(state.unknowns),
        multipliers=multipliers[:first_cap],
        budget_multiplier=multipliers[-1] / program.constraints.budget,
        cap_multipliers=multipliers[first_cap:-1],
        converged=converged,
        mean_square=float(multipliers * is_level @ state.slack.squares) + TINY,
    )
