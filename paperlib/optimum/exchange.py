"""The lowest level at one half-width: solve on a few directions, add the true maxima, repeat."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.checks import Floats, Mask
from ..core.pattern import decibels, power
from . import minimax
from .charts import Pair
from .minimax import Solution
from .normal import Rows, field
from .problem import Problem
from .sampling import stretched
from .sidelobes import Sidelobes

PROMISED_GAP_DB = 0.05
_MOST_ROUNDS = 40
_FIRST_TOLERANCE = 0.3  # early rounds only have to find out where the lobes are
_TIE_BREAK = 2e-3  # share of the squared level that is paid for e times less Σ|wₙ|²
_LEAST_RIDGE = 1e-17  # over Σ|wₙ|²; keeps the solver from chasing levels in the rounding noise


@dataclass(frozen=True, eq=False)
class Proof:
    """Multipliers that show that no weights go below `bound_db` on `directions`."""

    bound_db: float
    directions: Floats
    multipliers: Floats
    budget_multiplier: float


@dataclass(frozen=True, eq=False)
class Attempt:
    """The best weights found at one half-width; levels are relative to the look direction."""

    sidelobes: Sidelobes
    solution: Solution
    directions: Floats
    beyond_db: float  # the highest level beyond the half-width
    hidden_db: float  # that of the highest lobe inside it, the main lobe aside
    proof: Proof
    suppressed: bool = False  # whether hidden lobes were pushed down

    @property
    def level_db(self) -> float:
        """The sidelobe level as users get it."""
        return max(self.beyond_db, self.hidden_db)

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
) -> Attempt:
    """Minimise the level beyond a main lobe of these `sizes`, to within `gap_db` of the bound.

    `near` is an attempt to start from. With `target_db`, a result that is clearly above or below
    it is not polished. With `suppress_hidden`, lobes inside the half-width are pushed down too;
    that problem is not convex, so the proof of `near` is kept.
    """
    limits, sidelobes = problem.limits, problem.sidelobes(sizes)
    directions, solution, level = _starting_point(problem, sidelobes, near)
    rows = problem.rows(sidelobes, directions)
    proof = Proof(-np.inf, directions, solution.multipliers, 0.0)
    if near and (suppress_hidden or near.sidelobes.sizes == sizes):
        proof = near.proof

    widest_deg = max(sidelobes.half_widths_deg)

    def is_enough(reached_db: float, bound_db: float) -> bool:
        far_db = 0 if target_db is None else max(bound_db - target_db, target_db - reached_db)
        return reached_db - bound_db <= max(gap_db, far_db / 4)

    best, tie_break, tolerance, idle = None, _TIE_BREAK, _FIRST_TOLERANCE, 0
    for round_ in range(_MOST_ROUNDS):
        ridge = max(tie_break * level**2, _LEAST_RIDGE) / power(solution.unknowns)
        solution = minimax.solve(rows, limits, solution, ridge, tolerance)
        unknowns = _within_budget(problem, solution.unknowns)
        on_rows = np.abs(field(rows, unknowns))
        level, counted = float(on_rows.max()), on_rows[sidelobes.counts(directions)]
        peaks, hidden = problem.peaks(
            sidelobes, unknowns, (0.6 if round_ else 0.25) * counted.max()
        )
        peak_rows = problem.rows(sidelobes, peaks)
        heights = np.abs(field(peak_rows, unknowns))
        beyond_db, hidden_db = (
            _highest_db(np.append(heights[~hidden], counted)),
            _highest_db(heights[hidden]),
        )
        reached_db = max(beyond_db, hidden_db) if suppress_hidden else beyond_db
        overshoot_db = reached_db - _highest_db(on_rows)

        found = replace(solution, unknowns=unknowns)
        gain_db = np.inf if best is None else best[0] - reached_db
        if best is None or gain_db > -gap_db / 2:  # of near equals, the later is better converged
            best = reached_db, Attempt(sidelobes, found, directions, beyond_db, hidden_db, proof)
        # Settled: no new maximum stands out, and the solver's own error is below half the gap.
        settled = overshoot_db < gap_db / 2 and 10 * np.log10(1 + tolerance) < gap_db / 2
        idle = idle + 1 if gain_db < gap_db / 10 and (settled or not solution.converged) else 0
        hope_db = float(decibels(np.sqrt(solution.multipliers @ on_rows**2)))  # no bound is higher
        if not suppress_hidden and (is_enough(best[0], hope_db) or idle or round_ > 12):
            latest = _proof(problem, directions, rows, solution, level)
            proof = max(latest, proof, key=lambda each: each.bound_db)
        problem.report(
            f"half-width {widest_deg:.4g}°, level {best[0]:z.2f} dB, bound about {hope_db:z.2f} dB"
        )
        if is_enough(best[0], proof.bound_db) or idle >= 3 or (settled and suppress_hidden):
            break
        if settled:  # only the tie-break still holds the level up
            tie_break /= 10
        tolerance = max(min(overshoot_db / 150, tolerance / 2), gap_db / 20)
        fresh = (heights > (0.8 if round_ else 0.3) * level) & (suppress_hidden | ~hidden)
        fresh[np.argsort(-heights * fresh)[2 * problem.freedom + 20 :]] = False
        # Slack directions stay too, more of them each round: once dropped, their lobes would come
        # back one by one, and the exchange could cycle.
        kept = solution.multipliers > 0.1 / len(rows)
        kept[np.argsort(-on_rows)[: max(4, round_) * (problem.freedom + 25)]] = True
        directions = np.vstack([directions[kept], peaks[fresh]])
        rows = np.vstack([rows[kept], peak_rows[fresh]])
        solution = _restart(solution, kept, fresh.sum(), overshoot_db, level**2 / limits.budget)
    assert best is not None
    return replace(best[1], proof=proof, suppressed=suppress_hidden)


def judged_as(problem: Problem, attempt: Attempt, other: Attempt) -> Attempt:
    """Measure an attempt's weights at another's half-width, and give it the other's proof."""
    _, heights, hidden = _measured(problem, other.sidelobes, attempt.solution.unknowns)
    levels = _highest_db(heights[~hidden]), _highest_db(heights[hidden])
    return Attempt(
        other.sidelobes, attempt.solution, attempt.directions, *levels, other.proof, True
    )


def _measured(
    problem: Problem, sidelobes: Sidelobes, unknowns: Floats
) -> tuple[Floats, Floats, Mask]:
    peaks, hidden = problem.peaks(sidelobes, unknowns)
    return peaks, np.abs(field(problem.rows(sidelobes, peaks), unknowns)), hidden


def _highest_db(heights: Floats) -> float:
    return float(decibels(heights.max(initial=0)))


def _within_budget(problem: Problem, unknowns: Floats) -> Floats:
    """Meet the equalities exactly, and draw back weights that overstep the efficiency floor."""
    equalities, plainest = problem.limits.rows, problem.plainest
    spare = unknowns - equalities @ unknowns @ equalities
    allowed = max(problem.limits.budget - power(plainest), 0)
    return plainest + spare * min(1, np.sqrt(allowed / (power(spare) + 1e-300)))


def _proof(
    problem: Problem, directions: Floats, rows: Rows, solution: Solution, level: float
) -> Proof:
    """Evaluate the solver's multipliers as a bound on the problem without the tie-break."""
    mu = 0.0
    if problem.has_floor:  # a little of it costs 0.0004 dB and keeps the bound well conditioned
        mu = max(solution.budget_multiplier, 1e-4 * level**2 / problem.limits.budget)
    bound = minimax.dual_bound(rows, solution.multipliers, mu, problem.limits)
    return Proof(float(decibels(np.sqrt(bound))), directions, solution.multipliers, mu)


def _restart(
    solution: Solution, kept: Mask, added: int, change_db: float, mu_scale: float
) -> Solution:
    """Carry multipliers over to new directions, away from zero in step with the change."""
    multipliers = np.append(solution.multipliers[kept], np.zeros(added))
    share = float(np.clip(change_db / 10, 0.01, 0.5)) / len(multipliers)
    multipliers += share
    mu = max(solution.budget_multiplier, share * mu_scale / 10)
    return Solution(solution.unknowns, multipliers / multipliers.sum(), mu)


def _starting_point(
    problem: Problem, sidelobes: Sidelobes, near: Attempt | None
) -> tuple[Floats, Solution, float]:
    """Return first directions, multipliers for them, and a guess at the level."""
    if near and np.allclose(near.sidelobes.sizes, sidelobes.sizes, rtol=0.1, atol=0):
        level = 10 ** (near.beyond_db / 20)
        edge = problem.edge_peaks(sidelobes, near.solution.unknowns)
        moved = stretched(near.directions, near.sidelobes, sidelobes)
        kept = sidelobes.counts(moved)
        start = _restart(near.solution, kept, len(edge), 0.5, level**2 / problem.limits.budget)
        return np.vstack([moved[kept], edge]), start, level
    peaks, heights, hidden = _measured(problem, sidelobes, problem.plainest)
    heights *= ~hidden
    highest = np.argsort(-heights)[: min(problem.freedom // 4 + 8, (~hidden).sum())]
    directions = np.vstack([problem.first_directions(sidelobes), peaks[highest]])
    level = max(float(heights.max(initial=0)) / 10, 1e-4)
    share = 1 / len(directions)
    mu = share * level**2 / problem.limits.budget
    return directions, Solution(problem.plainest, np.full(len(directions), share), mu), level
