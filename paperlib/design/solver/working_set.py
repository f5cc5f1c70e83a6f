"""The few points that the exchange solves on, and the solution that it carries between rounds.

Each point has a row in the solver's problem, and a multiplier, which says how much that point
holds the level up. The multipliers of the sidelobes' points sum to 1. Those of the limits, the
budget and the caps are in units of the squared level.
"""

from dataclasses import replace

import numpy as np

from ...core.checks import Floats, Mask
from ...core.pattern import decibels, power
from ..model.beams import Reference
from ..model.points import Points, joined
from ..model.spec import Spec
from . import minimax
from .attempt import Attempt, Proof, proven
from .fourier import FourierRows
from .minimax import Solution
from .normal_equations import TINY, Rows, field
from .problem import Problem, is_counted
from .sampling import edge_peaks, first_points, no_split_limits, stretched

_LEAST_RIDGE = 1e-17  # over Σ|wₙ|²; keeps the solver from chasing levels in the rounding noise
_LEAST_BUDGET_SHARE = 1e-4  # of the squared level; costs the bound 0.0004 dB, and conditions it
_SPLIT_DB = -0.5  # a hidden lobe this high is taken for the other half of a split beam

# A cold start's guess at the level, which scales the tie-break and the first multipliers.
_GUESSED_LEVEL = 0.1  # -20 dB
_GUESSED_IMPROVEMENT = 10  # 20 dB below the sidelobes of the most efficient weights
_LOWEST_GUESS = 1e-4  # -80 dB

# More points make each solve dearer, and fewer take more rounds.
_SLACK_SHARE = 0.1  # of an even share of the multipliers; a point with less may be dropped
_LEAST_ROUNDS_REMEMBERED = 3  # about how many rounds' worth of maxima stay, though slack
_FREEDOM_PER_FIRST_LOBE = 4  # untapered weights have few high lobes, and the grid covers the rest
# A tiny array has little freedom, but its edges and corners give maxima all the same.
_EXTRA_FIRST_LOBES = 8
_EXTRA_ADDED = 20
_EXTRA_KEPT = 25
_LAST_EARLY_ROUND = 3  # this and the next two are explained at `_roominess`
_MOST_FREEDOM_OF_SMALL = 200
_SMALL_ARRAY_ROOMINESS = 3

# An interior-point method cannot start from multipliers of zero, so a restart lifts them all.
# Too little leaves the start against a boundary, and too much forgets the old solution.
_CHANGE_DB_PER_LIFT = 10  # the lifts sum to 0.1 for each dB by which the level may change
_LEAST_LIFT = 0.01
_MOST_LIFT = 0.5
_BUDGET_LIFT_DIVISOR = 10  # the budget's multiplier is lifted this much less than a limit's
_NEW_WIDTH_CHANGE_DB = 0.5  # the change that is expected after an earlier attempt
_SPLIT_GUARD_CHANGE_DB = 1  # and that from the limits against a split beam


class WorkingSet:
    """Points, their rows, and the latest solution on them.

    `solve` and `exchange` take turns. The attributes declared here are set by `solve`.
    """

    unknowns: Floats  # the solution's, drawn back to meet the constraints exactly
    heights: Floats  # their field on each point
    fixed: Mask  # which points belong to limits

    def __init__(
        self,
        problem: Problem,
        spec: Spec,
        points: Points,
        solution: Solution,
        level: float,
        reference: Reference,
    ) -> None:
        self.problem = problem
        self.spec = spec
        self.points = points
        self.solution = solution
        self.level = level  # the highest field on the points, limits aside; at first, a guess
        self.reference = reference
        self.rows = problem.rows(spec, points, reference)

    @classmethod
    def from_scratch(cls, problem: Problem, spec: Spec) -> "WorkingSet":
        """Start from the most efficient weights, on a coarse grid and on their highest lobes."""
        points = first_points(problem, spec)
        if problem.limits_only:
            level = 1.0  # the limits just hold
        elif problem.guide is not None:
            level = _GUESSED_LEVEL
        else:
            lobes, highest = _highest_untapered_lobes(problem, spec)
            points = joined([points, lobes])
            level = max(highest / _GUESSED_IMPROVEMENT, _LOWEST_GUESS)

        fixed = problem.has_fixed_limit(points)
        guess = Solution(
            problem.min_norm_unknowns,
            multipliers=np.where(fixed, level**2, 1) / (~fixed).sum(),
            budget_multiplier=level**2 / problem.constraints.budget / len(points),
            cap_multipliers=np.full(len(problem.constraints.caps), level**2 / len(points)),
        )
        return cls(problem, spec, points, guess, level, problem.min_norm_reference)

    @classmethod
    def from_attempt(cls, problem: Problem, spec: Spec, near: Attempt) -> "WorkingSet":
        """Start from an attempt at nearly this main lobe, with its edge's points moved along."""
        level = 10 ** (near.beyond_db / 20)
        moved = stretched(near.points, near.spec, spec)
        kept = is_counted(spec, moved)
        if problem.guide is not None and not spec.ranges.is_fixed:
            more = near.fresh  # the main lobe is as it was, so carry on where the attempt stopped
        else:
            more = edge_peaks(problem, spec, near.solution.unknowns)
        points = joined([moved[kept], more])
        start = _restart(problem, near.solution, kept, points, _NEW_WIDTH_CHANGE_DB, level)
        return cls(problem, spec, points, start, level, near.reference)

    def guard_against_split(self, hidden_db: float) -> None:
        """Add limits beside a pinned look direction, if a hidden lobe shows a split beam."""
        if self.spec.beam.pinned and hidden_db > _SPLIT_DB:
            kept = np.ones(len(self.points), dtype=bool)
            self.points = joined([self.points, no_split_limits(self.spec)])
            self.rows = self.problem.rows(self.spec, self.points, self.reference)
            self.solution = _restart(
                self.problem, self.solution, kept, self.points, _SPLIT_GUARD_CHANGE_DB, self.level
            )

    def solve(self, tolerance: float, tie_break: float, *, cold: bool) -> None:
        """Find the lowest level on the points, starting from the last solution.

        The objective is level² + ridge · Σ|wₙ|², with the second term `tie_break` times the first.
        So the level gives way by that share of its square for each 4.3 dB (a factor e) of
        efficiency that it gains.
        """
        problem = self.problem
        self.fixed = problem.has_fixed_limit(self.points)
        ridge = max(tie_break * self.level**2, _LEAST_RIDGE) / power(self.solution.unknowns)
        self.solution = minimax.solve(
            self.rows,
            self.fixed,
            problem.constraints,
            self.solution,
            ridge,
            tolerance,
            cold=cold,
            fourier=self._fourier_rows(),
        )
        # A loose solve may overstep the constraints, and any round's weights may be returned.
        self.unknowns = within_constraints(problem, self.solution.unknowns)
        if problem.follows_weights:
            self._move_reference(problem.reference(self.unknowns))
        self.heights = np.abs(field(self.rows, self.unknowns))
        self.level = float(self.heights[~self.fixed].max())

    def _fourier_rows(self) -> FourierRows | None:
        """Return that form of the rows, if they act on the weights and no cap joins them."""
        problem = self.problem
        is_plain = problem.symmetry.basis is None and problem.guide is None
        if not is_plain or len(problem.constraints.caps):
            return None
        return FourierRows.of(self.spec.response, self.points, self.rows)

    @property
    def estimated_bound_db(self) -> float:
        """About what `proof` would show, with no factorisation.

        It is the bound's sum (`minimax.py`) at these weights, and not at its least. The terms of
        the budget and the caps are left out, since they vanish at a solution.
        """
        ceilings = np.where(self.fixed, 1, 0)  # a limit's row is scaled to a ceiling of 1
        squared = float(self.solution.multipliers @ (self.heights**2 - ceilings))
        return float(decibels(np.sqrt(max(squared, 0.0))))

    def claim(self, budget_multiplier: float) -> Proof:
        """Return the multipliers as a proof that has no bound yet."""
        return Proof(
            -np.inf,
            self.points,
            self.solution.multipliers,
            budget_multiplier,
            self.solution.cap_multipliers,
            self.reference,
        )

    def proof(self) -> Proof:
        """Return the lower bound that the latest multipliers give."""
        budget_multiplier = 0.0  # without an efficiency floor, the bound may not rest on a budget
        if self.spec.floor_db is not None:
            least = _LEAST_BUDGET_SHARE * self.level**2 / self.problem.constraints.budget
            budget_multiplier = max(self.solution.budget_multiplier, least)
        return proven(self.problem, self.rows, self.claim(budget_multiplier), self._fourier_rows())

    def most_added(self, round_number: int) -> int:
        """Return how many maxima a round may add: twice what the weights can hold down, or more."""
        return self._roominess(round_number) * (2 * self.problem.freedom + _EXTRA_ADDED)

    def exchange(
        self, fresh: Points, fresh_rows: Rows, overshoot_db: float, round_number: int
    ) -> None:
        """Drop the points that no longer matter, and add these."""
        kept = self._worth_keeping(round_number)
        self.points = joined([self.points[kept], fresh])
        self.rows = _kept_and_fresh(self.rows, kept, fresh_rows)
        self.solution = _restart(
            self.problem, self.solution, kept, self.points, overshoot_db, self.level
        )

    def _worth_keeping(self, round_number: int) -> Mask:
        """Tell which points stay: those that hold the level up, and the highest of the others.

        If all slack points were dropped, they would come back one by one, and the exchange could
        cycle. So the longer it runs, the more of them stay.
        """
        kept = self.solution.multipliers > _SLACK_SHARE / len(self.heights)
        rounds_remembered = max(_LEAST_ROUNDS_REMEMBERED, round_number)
        maxima_per_round = self.problem.freedom + _EXTRA_KEPT
        spare = self._roominess(round_number) * rounds_remembered * maxima_per_round
        for is_kind in self.fixed, ~self.fixed:  # limits and sidelobes have different ceilings
            highest_first = np.argsort(-self.heights * is_kind)
            kept[highest_first[: min(spare, is_kind.sum())]] = True
        return kept

    def _roominess(self, round_number: int) -> int:
        """Return a factor on how many points are added and kept.

        Over a band or a scan, a small array's search for maxima costs far more than its solve.
        In a long run, it then pays to save rounds by solving on more points.
        """
        problem = self.problem
        is_long = problem.guide is not None or round_number > _LAST_EARLY_ROUND
        is_small = problem.freedom <= _MOST_FREEDOM_OF_SMALL
        if is_long and is_small and not problem.spec.ranges.is_fixed:
            return _SMALL_ARRAY_ROOMINESS
        return 1

    def _move_reference(self, reference: Reference) -> None:
        """Scale the rows to a new 0 dB, and with them all that is in units of the squared level."""
        factor = (self.reference.nominal / reference.nominal) ** 2
        self.reference = reference
        self.rows = self.problem.rows(self.spec, self.points, reference)
        self.solution = replace(
            self.solution,
            budget_multiplier=self.solution.budget_multiplier * factor,
            cap_multipliers=self.solution.cap_multipliers * factor,
            mean_square=self.solution.mean_square * factor,
        )


def _kept_and_fresh(rows: Rows, kept: Mask, fresh_rows: Rows) -> Rows:
    """Stack them with one copy in place of two, as a large array's rows take hundreds of MB."""
    count = int(kept.sum())
    stacked = np.empty((count + len(fresh_rows), rows.shape[1]), np.result_type(rows, fresh_rows))
    np.take(rows, np.flatnonzero(kept), axis=0, out=stacked[:count], mode="clip")  # unbuffered
    stacked[count:] = fresh_rows
    return stacked


def _highest_untapered_lobes(problem: Problem, spec: Spec) -> tuple[Points, float]:
    """Return the tops of the most efficient weights' highest sidelobes, and the highest field."""
    unknowns = problem.min_norm_unknowns
    reference = problem.min_norm_reference
    wanted = problem.freedom // _FREEDOM_PER_FIRST_LOBE + _EXTRA_FIRST_LOBES
    peaks = problem.peaks(spec, unknowns, reference, most=wanted + 2, is_rough=True)
    heights = problem.heights(spec, peaks, unknowns, reference)
    heights *= is_counted(spec, peaks) & ~problem.has_fixed_limit(peaks)
    highest = np.argsort(-heights)[: min(wanted, (heights > 0).sum())]
    return peaks[highest], heights.max(initial=0)


def _restart(
    problem: Problem, solution: Solution, kept: Mask, points: Points, change_db: float, level: float
) -> Solution:
    """Carry a solution over to new `points`, which begin with the `kept` ones of the old.

    Every multiplier is lifted from zero, the further the more the level is expected to change.
    """
    fixed = problem.has_fixed_limit(points)
    multipliers = np.zeros(len(points))
    multipliers[: kept.sum()] = solution.multipliers[kept]

    total_lift = float(np.clip(change_db / _CHANGE_DB_PER_LIFT, _LEAST_LIFT, _MOST_LIFT))
    lift = total_lift / len(points)
    limit_unit = max(level**2, float(multipliers @ fixed))
    multipliers += lift * np.where(fixed, limit_unit, 1)
    cap_unit = max(level**2, solution.cap_multipliers.sum())
    least_on_budget = lift * level**2 / problem.constraints.budget / _BUDGET_LIFT_DIVISOR
    return Solution(
        solution.unknowns,
        multipliers=multipliers / (multipliers @ ~fixed),
        budget_multiplier=max(solution.budget_multiplier, least_on_budget),
        cap_multipliers=solution.cap_multipliers + lift * cap_unit,
    )


def within_constraints(problem: Problem, unknowns: Floats) -> Floats:
    """Return nearby unknowns that meet the equalities, the budget and the caps exactly."""
    return _within_caps(problem, _within_budget(problem, unknowns))


def _within_budget(problem: Problem, unknowns: Floats) -> Floats:
    """Meet the equalities exactly, and draw back weights that overstep the efficiency floor."""
    equalities = problem.constraints.rows
    least = problem.min_norm_unknowns
    # The part that the equalities leave free is orthogonal to `least`, so their powers add.
    free = unknowns - equalities @ unknowns @ equalities
    allowed = max(problem.constraints.budget - power(least), 0)
    return least + free * min(1, np.sqrt(allowed / (power(free) + TINY)))


def _within_caps(problem: Problem, unknowns: Floats) -> Floats:
    """Draw back weights that overstep their cap, toward some that do not."""
    inside = problem.constraints.within_caps
    if inside is None:
        return unknowns
    start = field(problem.constraints.caps, inside)
    way = field(problem.constraints.caps, unknowns - inside)
    # Each weight reaches its cap at the positive root t of |start + t·way|² = 1.
    along = (start.conj() * way).real
    room = np.maximum(1 - np.abs(start) ** 2, 0)
    way_squared = np.abs(way) ** 2
    roots = (np.sqrt(along**2 + way_squared * room) - along + TINY) / (way_squared + TINY)
    return inside + min(roots.min(), 1) * (unknowns - inside)
