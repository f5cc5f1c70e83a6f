"""The lowest level at one half-width: solve on a few points, add the true maxima, repeat."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.checks import Floats, Mask
from ...core.pattern import decibels, power
from ..charts import Pair
from ..main_lobe import Sidelobes
from . import minimax
from .minimax import Solution
from .normal_equations import Rows, field
from .problem import Problem

PROMISED_GAP_DB = 0.05
_LIMIT_SLACK_DB = 0.001  # by which a limit may be missed between the rows
MOST_MISS_DB = 0.01  # beyond which a limit counts as broken
_MISS_PENALTY = 20  # dB of level that a dB of such a miss counts for
_MOST_ROUNDS = 40
_COLD_TOLERANCE = 1.0  # a first round only has to find where the lobes are
_TIE_BREAK = 2e-3  # share of the squared level that is paid for e times less Σ|wₙ|²
_LEAST_RIDGE = 1e-17  # over Σ|wₙ|²; keeps the solver from chasing levels in the rounding noise


@dataclass(frozen=True, eq=False)
class Proof:
    """Multipliers that show that no weights go below `bound_db` on `points`."""

    bound_db: float
    points: Floats
    multipliers: Floats
    budget_multiplier: float


@dataclass(frozen=True, eq=False)
class Attempt:
    """The best weights found at one half-width; levels are relative to the look direction."""

    sidelobes: Sidelobes
    solution: Solution
    points: Floats
    beyond_db: float  # the highest level beyond the half-width
    hidden_db: float  # that of the highest lobe inside it, the main lobe aside
    proof: Proof
    worst: Floats  # the point at which the level is highest
    excess_db: float = -np.inf  # by how much the worst limit is missed
    suppressed: bool = False  # whether hidden lobes were pushed down
    reference_db: float = 0.0  # what was taken off the levels, but not off the proof

    @property
    def level_db(self) -> float:
        """The sidelobe level as users get it."""
        return max(self.beyond_db, self.hidden_db)

    @property
    def bound_db(self) -> float:
        """The level that the proof shows cannot be beaten."""
        return self.proof.bound_db - self.reference_db

    @property
    def mean_db(self) -> float:
        """The level as the multipliers weigh it. Even a rough attempt has this near the optimum."""
        return 10 * float(np.log10(self.solution.mean_square)) - self.reference_db

    @property
    def hides_a_lobe(self) -> bool:
        """Whether a lobe inside the half-width stands above those outside."""
        return self.hidden_db > self.beyond_db + 0.01


def lowest_level(
    problem: Problem,
    sizes: Pair,
    gap_db: float,
    near: Attempt | None = None,
    *,
    target_db: float | None = None,
    suppress_hidden: bool = False,
    rounds: int = _MOST_ROUNDS,
) -> Attempt:
    """Minimise the level beyond a main lobe of these `sizes`, to within `gap_db` of the bound.

    `near` is an attempt to start from. With `target_db`, a result that is clearly above or below
    it is not polished. With `suppress_hidden`, lobes inside the half-width are pushed down too;
    that problem is not convex, so the proof of `near` is kept.
    """
    limits, sidelobes = problem.limits, problem.sidelobes(sizes)
    change = float(np.abs(np.divide(near.sidelobes.sizes, sizes) - 1).max()) if near else np.inf
    cold = change > 0.1
    points, solution, level = _starting_point(problem, sidelobes, None if cold else near)
    if suppress_hidden and near and problem.pinned and near.hidden_db > -0.5:
        kept, points = (
            np.full(len(points), fill_value=True),
            np.vstack([points, problem.dome(sidelobes)]),
        )
        solution = _restart(problem, solution, kept, points, 1, level)
    rows = problem.rows(sidelobes, points)
    proof = Proof(-np.inf, points, solution.multipliers, 0.0)
    if near and (suppress_hidden or near.sidelobes.sizes == sizes) and not problem.is_shaped:
        proof = near.proof
    target_db = target_db if problem.twins_along is None else None
    width = "" if problem.is_shaped else f"half-width {max(sidelobes.half_widths_deg):.4g}°, "

    def is_enough(reached_db: float, bound_db: float) -> bool:
        far_db = 0 if target_db is None else max(bound_db - target_db, target_db - reached_db)
        return reached_db - bound_db <= max(gap_db, far_db / 4)

    best, tie_break, idle = None, _TIE_BREAK, 0
    tolerance = _COLD_TOLERANCE if cold else max(change / 5, gap_db / 10)
    for round_ in range(rounds):
        fixed = problem.fixed(points)
        ridge = max(tie_break * level**2, _LEAST_RIDGE) / power(solution.unknowns)
        solution = minimax.solve(
            rows, fixed, limits, solution, ridge, tolerance, cold=cold and not round_
        )
        found = replace(solution, unknowns=_within_budget(problem, solution.unknowns))
        on_rows = np.abs(field(rows, found.unknowns))
        level, counted = float(on_rows[~fixed].max()), problem.counts(sidelobes, points)
        floor = (0.55 if round_ else 0.25) * on_rows[counted & ~fixed].max(initial=0)
        peaks, hidden = problem.peaks(sidelobes, found.unknowns, floor)
        peak_rows = problem.rows(sidelobes, peaks)
        heights = np.abs(field(peak_rows, found.unknowns))
        seen = np.vstack([peaks, points[counted]]), np.append(heights, on_rows[counted])
        attempt = _judged(problem, sidelobes, found, points, proof, *seen, hidden)
        reached_db = attempt.level_db if suppress_hidden else attempt.beyond_db
        reached_db += _MISS_PENALTY * max(attempt.excess_db - _LIMIT_SLACK_DB, 0)
        overshoot_db = reached_db - float(decibels(level))

        gain_db = np.inf if best is None else best[0] - reached_db
        if best is None or gain_db > -gap_db / 2:  # of near equals, the later is better converged
            best = reached_db, attempt
        # Settled: no new maximum stands out, and the solver's own error is below half the gap.
        settled = overshoot_db < gap_db / 2 and 10 * np.log10(1 + tolerance) < gap_db / 2
        idle = idle + 1 if gain_db < gap_db / 10 and (settled or not solution.converged) else 0
        hope_db = _highest_db(np.sqrt(np.maximum(solution.multipliers @ (on_rows**2 - fixed), [0])))
        if not suppress_hidden and (is_enough(best[0], hope_db) or idle or round_ > 12):
            latest = _proof(problem, points, rows, solution, level)  # it is no higher than the hope
            proof = max(latest, proof, key=lambda each: each.bound_db)
        problem.report(f"{width}level {best[1].beyond_db:z.2f} dB, bound about {hope_db:z.2f} dB")
        if problem.bounds_only and target_db is not None and best[0] < target_db - gap_db:
            break
        meets_limits = best[1].excess_db <= _LIMIT_SLACK_DB
        if idle >= 3 or (
            meets_limits and (is_enough(best[0], proof.bound_db) or (settled and suppress_hidden))
        ):
            break
        if settled:  # only the tie-break still holds the level up
            tie_break /= 10
        tolerance = max(min(overshoot_db / 30, tolerance / 4, 0.05), gap_db / 10)
        heights /= np.where(problem.fixed(peaks), 1, level + 1e-300)
        on_rows /= np.where(fixed, 1, level + 1e-300)
        fresh = (heights > (0.7 if round_ else 0.3)) & (suppress_hidden | ~hidden)
        fresh[np.argsort(-heights * fresh)[2 * problem.freedom + 20 :]] = False
        # Slack points stay too, more of them each round: once dropped, their lobes would come
        # back one by one, and the exchange could cycle.
        kept = solution.multipliers > 0.1 / len(rows)
        for kind in fixed, ~fixed:
            kept[
                np.argsort(-on_rows * kind)[
                    : min(max(3, round_) * (problem.freedom + 25), kind.sum())
                ]
            ] = True
        points = np.vstack([points[kept], peaks[fresh]])
        rows = np.vstack([rows[kept], peak_rows[fresh]])
        solution = _restart(problem, solution, kept, points, overshoot_db, level)
    assert best is not None
    return _referred(problem, replace(best[1], proof=proof, suppressed=suppress_hidden))


def judged_as(problem: Problem, attempt: Attempt, other: Attempt) -> Attempt:
    """Measure an attempt's weights at another's half-width, and give it the other's proof."""
    seen = _measured(problem, other.sidelobes, attempt.solution.unknowns)
    judged = _judged(problem, other.sidelobes, attempt.solution, attempt.points, other.proof, *seen)
    return _referred(problem, replace(judged, suppressed=True))


def _measured(
    problem: Problem, sidelobes: Sidelobes, unknowns: Floats
) -> tuple[Floats, Floats, Mask]:
    peaks, hidden = problem.peaks(sidelobes, unknowns)
    return peaks, np.abs(field(problem.rows(sidelobes, peaks), unknowns)), hidden


def _judged(
    problem: Problem,
    sidelobes: Sidelobes,
    solution: Solution,
    points: Floats,
    proof: Proof,
    seen: Floats,
    heights: Floats,
    hidden: Mask,
) -> Attempt:
    """Return the attempt whose pattern has these `heights`; the first of them may be `hidden`."""
    hidden, fixed = np.pad(hidden, (0, len(seen) - len(hidden))), problem.fixed(seen)
    beyond_db, hidden_db = _highest_db(heights[~hidden & ~fixed]), _highest_db(heights[hidden])
    worst = seen[(heights * ~fixed).argmax()]
    return Attempt(
        sidelobes, solution, points, beyond_db, hidden_db, proof, worst, _highest_db(heights[fixed])
    )


def _referred(problem: Problem, attempt: Attempt) -> Attempt:
    shift = problem.reference_db(attempt.sidelobes, attempt.solution.unknowns)
    return replace(
        attempt,
        beyond_db=attempt.beyond_db - shift,
        hidden_db=attempt.hidden_db - shift,
        reference_db=shift,
    )


def _highest_db(heights: Floats) -> float:
    return float(decibels(heights.max(initial=0)))


def _within_budget(problem: Problem, unknowns: Floats) -> Floats:
    """Meet the equalities exactly, and draw back weights that overstep the efficiency floor."""
    equalities, plainest = problem.limits.rows, problem.plainest
    spare = unknowns - equalities @ unknowns @ equalities
    allowed = max(problem.limits.budget - power(plainest), 0)
    return plainest + spare * min(1, np.sqrt(allowed / (power(spare) + 1e-300)))


def _proof(problem: Problem, points: Floats, rows: Rows, solution: Solution, level: float) -> Proof:
    """Evaluate the solver's multipliers as a bound on the problem without the tie-break."""
    mu = 0.0
    if problem.has_floor:  # a little of it costs 0.0004 dB and keeps the bound well conditioned
        mu = max(solution.budget_multiplier, 1e-4 * level**2 / problem.limits.budget)
    bound = minimax.dual_bound(
        rows, problem.fixed(points), solution.multipliers, mu, problem.limits
    )
    return Proof(float(decibels(np.sqrt(bound))), points, solution.multipliers, mu)


def _restart(
    problem: Problem, solution: Solution, kept: Mask, points: Floats, change_db: float, level: float
) -> Solution:
    """Carry multipliers over to new points, away from zero in step with the change."""
    multipliers, fixed = np.zeros(len(points)), problem.fixed(points)
    multipliers[: kept.sum()] = solution.multipliers[kept]
    share = float(np.clip(change_db / 10, 0.01, 0.5)) / len(multipliers)
    multipliers += share * np.where(fixed, max(level**2, float(multipliers @ fixed)), 1)
    mu = max(solution.budget_multiplier, share * level**2 / problem.limits.budget / 10)
    return Solution(solution.unknowns, multipliers / (multipliers @ ~fixed), mu)


def _starting_point(
    problem: Problem, sidelobes: Sidelobes, near: Attempt | None
) -> tuple[Floats, Solution, float]:
    """Return first points, multipliers for them, and a guess at the level."""
    if near:
        level = 10 ** ((near.beyond_db + near.reference_db) / 20)
        moved = problem.stretched(near.points, near.sidelobes, sidelobes)
        kept = problem.counts(sidelobes, moved)
        points = np.vstack([moved[kept], problem.edge_peaks(sidelobes, near.solution.unknowns)])
        return points, _restart(problem, near.solution, kept, points, 0.5, level), level
    points, level = problem.first_points(sidelobes), 1.0 if problem.bounds_only else 0.1
    if not (problem.is_shaped or problem.bounds_only):
        peaks, heights, hidden = _measured(problem, sidelobes, problem.plainest)
        heights *= ~hidden & ~problem.fixed(peaks)
        highest = np.argsort(-heights)[: min(problem.freedom // 4 + 8, (heights > 0).sum())]
        points, level = (
            np.vstack([points, peaks[highest]]),
            max(float(heights.max(initial=0)) / 10, 1e-4),
        )
    fixed = problem.fixed(points)
    multipliers = np.where(fixed, level**2, 1) / (~fixed).sum()
    mu = level**2 / problem.limits.budget / len(points)
    return points, Solution(problem.plainest, multipliers, mu), level
