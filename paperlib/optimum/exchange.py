"""The lowest level at one half-width: solve on a few directions, add the true maxima, repeat."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..analysis.lobes import boundary_peaks, find_lobes
from ..core.checks import Complexes, Floats, Mask
from ..core.pattern import Manifold, decibels, power
from ..core.regions import Region
from . import minimax
from .minimax import Constraints, Solution
from .sampling import spread, stretched

PROMISED_GAP_DB = 0.05
_MOST_ROUNDS = 40
_FIRST_TOLERANCE = 0.3  # early rounds only have to find out where the lobes are
_TIE_BREAK = 2e-3  # share of the squared level that is paid for e times less Σ|wₙ|²
_LEAST_RIDGE = 1e-17  # over Σ|wₙ|²; keeps the solver from chasing levels in the rounding noise


@dataclass(frozen=True, eq=False)
class Problem:
    """What stays fixed while the half-width varies."""

    manifold: Manifold
    region: Region
    limits: Constraints
    has_floor: bool
    pinned: bool
    report: Callable[[float, float, float], None]  # half-width, level and bound of each round

    @cached_property
    def plainest_weights(self) -> Complexes:
        """The most efficient weights that meet the equalities."""
        equalities = self.limits.rows.conj().view(float)
        return np.linalg.lstsq(equalities, self.limits.values)[0].view(complex)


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

    region: Region
    solution: Solution
    directions: Floats
    outside_db: float  # the highest level outside the half-width
    hidden_db: float  # that of the highest lobe inside it, the main lobe aside
    proof: Proof
    suppressed: bool = False  # whether hidden lobes were pushed down

    @property
    def level_db(self) -> float:
        """The sidelobe level as users get it."""
        return max(self.outside_db, self.hidden_db)

    @property
    def hides_a_lobe(self) -> bool:
        """Whether a lobe inside the half-width stands above those outside."""
        return self.hidden_db > self.outside_db + 0.01


def lowest_level(
    problem: Problem,
    half_width: float,
    gap_db: float,
    near: Attempt | None = None,
    *,
    target_db: float | None = None,
    suppress_hidden: bool = False,
) -> Attempt:
    """Minimise the level outside `half_width`, until it is within `gap_db` of the bound.

    `near` is an attempt to start from. With `target_db`, a result that is clearly above or below
    it is not polished. With `suppress_hidden`, lobes inside the half-width are pushed down too;
    that problem is not convex, so the proof of `near` is kept.
    """
    manifold, limits = problem.manifold, problem.limits
    region = replace(problem.region, half_width=half_width)
    directions, solution, level = _starting_point(problem, region, near)
    rows = _rows(manifold, region, directions)
    proof = Proof(-np.inf, directions, solution.multipliers, 0.0)
    if near and (suppress_hidden or near.region.half_width == half_width):
        proof = near.proof
    best, tie_break, tolerance, idle = None, _TIE_BREAK, _FIRST_TOLERANCE, 0
    for round_ in range(_MOST_ROUNDS):
        ridge = max(tie_break * level**2, _LEAST_RIDGE) / power(solution.weights)
        solution = minimax.solve(rows, limits, solution, ridge, tolerance)
        weights = _within_budget(problem, solution.weights)
        on_rows = np.abs(rows @ weights)
        level = float(on_rows.max())
        peaks, peak_rows, hidden = _true_peaks(problem, region, weights)
        heights = np.abs(peak_rows @ weights)
        outside_db = _highest_db(np.append(heights[~hidden], on_rows[region.counts(directions)]))
        hidden_db = _highest_db(heights[hidden])
        reached_db = max(outside_db, hidden_db) if suppress_hidden else outside_db
        overshoot_db = reached_db - _highest_db(on_rows)

        if not suppress_hidden:
            latest = _proof(problem, directions, rows, solution, level)
            proof = max(latest, proof, key=lambda each: each.bound_db)
        attempt = Attempt(
            region, replace(solution, weights=weights), directions, outside_db, hidden_db, proof
        )
        gain_db = np.inf if best is None else best[0] - reached_db
        if best is None or gain_db > -gap_db / 2:  # of near equals, the later is better converged
            best = reached_db, attempt
        problem.report(half_width, best[0], proof.bound_db)
        open_db = best[0] - proof.bound_db
        far_db = 0 if target_db is None else max(proof.bound_db - target_db, target_db - best[0])
        # Settled: no new maximum stands out, and the solver's own error is below half the gap.
        settled = overshoot_db < gap_db / 2 and 10 * np.log10(1 + tolerance) < gap_db / 2
        idle = idle + 1 if gain_db < gap_db / 10 and (settled or not solution.converged) else 0
        if open_db <= max(gap_db, far_db / 4) or idle >= 3 or (settled and suppress_hidden):
            break
        if settled:  # only the tie-break still holds the level up
            tie_break /= 10
        tolerance = max(min(overshoot_db / 150, tolerance / 2), gap_db / 20)
        fresh = (heights > (0.8 if round_ else 0.3) * level) & (suppress_hidden | ~hidden)
        fresh[np.argsort(-heights * fresh)[2 * len(weights) + 20 :]] = False
        # Slack directions stay too, more of them each round: once dropped, their lobes would come
        # back one by one, and the exchange could cycle.
        kept = solution.multipliers > 0.1 / len(rows)
        kept[np.argsort(-on_rows)[: max(4, round_) * (len(weights) + 25)]] = True
        directions = np.vstack([directions[kept], peaks[fresh]])
        rows = np.vstack([rows[kept], peak_rows[fresh]])
        solution = _restart(solution, kept, fresh.sum(), overshoot_db, level**2 / limits.budget)
    assert best is not None
    return replace(best[1], proof=proof, suppressed=suppress_hidden)


def judged_as(problem: Problem, attempt: Attempt, other: Attempt) -> Attempt:
    """Measure an attempt's weights at another's half-width, and give it the other's proof."""
    weights = attempt.solution.weights
    _, rows, hidden = _true_peaks(problem, other.region, weights)
    heights = np.abs(rows @ weights)
    levels = _highest_db(heights[~hidden]), _highest_db(heights[hidden])
    return Attempt(other.region, attempt.solution, attempt.directions, *levels, other.proof, True)


def _highest_db(heights: Floats) -> float:
    return float(decibels(heights.max(initial=0)))


def _rows(manifold: Manifold, region: Region, directions: Floats) -> Complexes:
    rows = manifold.steering(directions)
    return rows * region.emphasis(directions)[:, None] if region.sectors else rows


def _true_peaks(
    problem: Problem, region: Region, weights: Complexes
) -> tuple[Floats, Complexes, Mask]:
    """Return the highest maxima but the main one, their rows, and which lie in the half-width."""
    manifold, most = problem.manifold, 8 * len(weights) + 200
    lobes = find_lobes(manifold, weights, region, most=None if region.sectors else most)
    # A top outside the half-width is no main lobe; nor is one that overtops a pinned peak.
    strayed = region.counts(lobes.directions) | (problem.pinned & (lobes.heights > 1.001))
    peaks = np.vstack(
        [lobes.directions[lobes.sides | strayed], boundary_peaks(manifold, weights, region)]
    )
    if len(peaks) > most:
        heights = manifold.magnitude(weights, peaks) * region.emphasis(peaks)
        outside = region.counts(peaks)
        order = np.argsort(-heights)
        peaks = peaks[np.concatenate([order[outside[order]][:most], order[~outside[order]][:most]])]
    return peaks, _rows(manifold, region, peaks), ~region.counts(peaks)


def _within_budget(problem: Problem, weights: Complexes) -> Complexes:
    """Meet the equalities exactly, and draw back weights that overstep the efficiency floor."""
    equalities = problem.limits.rows  # orthonormal, so that the plainest weights are normal to them
    spare = weights - equalities.conj().T @ (equalities @ weights).real
    plainest = problem.plainest_weights
    allowed = max(problem.limits.budget - power(plainest), 0)
    return plainest + spare * min(1, np.sqrt(allowed / (power(spare) + 1e-300)))


def _proof(
    problem: Problem, directions: Floats, rows: Complexes, solution: Solution, level: float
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
    return Solution(solution.weights, multipliers / multipliers.sum(), mu)


def _starting_point(
    problem: Problem, region: Region, near: Attempt | None
) -> tuple[Floats, Solution, float]:
    """Return first directions, multipliers for them, and a guess at the level."""
    manifold = problem.manifold
    if (
        near is not None
        and abs(region.half_width - near.region.half_width) < 0.1 * region.half_width
    ):
        level = 10 ** (near.outside_db / 20)
        edge = boundary_peaks(manifold, near.solution.weights, region)
        moved = stretched(near.directions, region, near.region.half_width)
        kept = region.counts(moved)
        start = _restart(near.solution, kept, len(edge), 0.5, level**2 / problem.limits.budget)
        return np.vstack([moved[kept], edge]), start, level
    weights = problem.plainest_weights
    peaks, rows, hidden = _true_peaks(problem, region, weights)
    heights = np.abs(rows @ weights) * ~hidden
    highest = np.argsort(-heights)[: min(len(weights) // 4 + 8, (~hidden).sum())]
    directions = np.vstack([spread(manifold, region), region.corners, peaks[highest]])
    level = max(float(heights.max(initial=0)) / 10, 1e-4)
    share = 1 / len(directions)
    mu = share * level**2 / problem.limits.budget
    return directions, Solution(weights, np.full(len(directions), share), mu), level
