"""The least noise under a given sidelobe level, for one main lobe, by an exchange of points.

As in `exchange.py`, each round solves on a few points, finds the pattern's true maxima, and adds
those that are too high. The cone program is the same too. It minimises

    level² + ridge · noise,

with the level in units of the aim, and with one more row, P(look), which holds the level at 1 or
above. If the ridge is small enough, the level stays at 1, and the noise is the least that meets the
aim. If the aim cannot be met, the program still has a solution, with about the lowest level.

The aim lies a little below the target, so that the maxima between the points soon meet that.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...core.checks import Floats, Mask
from ...core.pattern import decibels
from ...core.progress import report
from ..model.beams import Reference
from ..model.points import Points, joined
from ..model.spec import Spec
from . import minimax
from .attempt import Attempt, Proof, highest_db
from .minimax import Solution
from .noise import Noise
from .normal_equations import Rows, field
from .problem import Problem, is_counted
from .sampling import first_points
from .working_set import within_constraints

SPARE_DB = 0.0005  # below the target, for what the final evaluation may add
_LIMIT_SLACK_DB = 0.001  # by which a limit may be missed between the points
_MOST_ROUNDS = 40

# The ridge term over the squared level. The level leaves its aim if a dB of it is worth more than
# 1 / this many dB of noise, as near the narrowest beam. Then a smaller share is tried.
_NOISE_SHARE = 0.05
_SHARE_SHRINKAGE = 20
_LEAST_NOISE_SHARE = 1e-4

# Relative errors in the noise, as the solver is asked for them
_TIGHTEST = 2e-4  # 0.001 dB
_LOOSEST = 0.1
_OVERSHOOT_DB_PER_ERROR = 20

# Shares of a ceiling. Lower ones make a round dearer, and higher ones take more rounds.
_SEARCHED_SHARE = 0.55
_KEPT_SHARE = 0.7

_LIFT = 0.02  # of all multipliers together, since the solver cannot start from one of zero
_ACTIVE_SHARE = 1e-3  # of the largest multiplier, from which a point holds the noise up


@dataclass(frozen=True, eq=False)
class Quiet:
    """Weights for one main lobe. The multipliers of the attempt's proof are in units of noise."""

    attempt: Attempt
    noise_power: float

    def meets(self, target_db: float | None, *, hidden_too: bool = True) -> bool:
        """Tell whether they keep the limits, and any target."""
        attempt = self.attempt
        level_db = attempt.level_db if hidden_too else attempt.beyond_db
        meets_level = target_db is None or level_db <= target_db - SPARE_DB
        return meets_level and attempt.excess_db <= _LIMIT_SLACK_DB


@dataclass(frozen=True, eq=False)
class Task:
    """A noise to minimise, under the problem's limits and under a target, if there is one."""

    noise: Noise
    target_db: float | None
    margin_db: float  # of the aim below the target

    @property
    def problem(self) -> Problem:
        """The problem that the noise is of."""
        return self.noise.problem

    def judged(self, spec: Spec, unknowns: Floats, loading: float = 0.0) -> Quiet:
        """Return given unknowns with their true levels, and a proof that has no points."""
        reference = self.problem.reference(unknowns)
        no_points = spec.ranges.nominal.flat()[:0]
        no_caps = np.zeros(len(self.problem.constraints.caps))
        proof = Proof(-np.inf, no_points, np.empty(0), loading, no_caps, reference)
        return self._with_maxima(spec, Solution(unknowns, np.ones(1), 0, no_caps), proof)

    def solved(self, spec: Spec, start: Quiet, *, holds_hidden: bool) -> Quiet:
        """Return the weights of least noise, or of about the lowest level if the target is too low.

        If it `holds_hidden` lobes, those within the main lobe's edge are held at the aim too, where
        they arise. That is not convex, so the result then depends on the `start`.
        """
        latest = start
        if start.attempt.spec is not spec:
            latest = self.judged(spec, start.attempt.solution.unknowns)
        points = self._first_points(latest, holds_hidden)
        share = _NOISE_SHARE
        solution = None
        overshoot_db = self._overshoot_db(latest, 1.0, holds_hidden)

        for _ in range(_MOST_ROUNDS):
            error = float(np.clip(overshoot_db / _OVERSHOOT_DB_PER_ERROR, _TIGHTEST, _LOOSEST))
            solution, proof, heights = self._on_points(latest, points, solution, share, error)
            latest = self._with_maxima(spec, solution, proof)
            self._report(latest)

            is_limit = self.problem.has_fixed_limit(points)
            level = max(heights[~is_limit].max(initial=0), 1)
            overshoot_db = self._overshoot_db(latest, level, holds_hidden)
            if latest.meets(self.target_db, hidden_too=holds_hidden) and error < 10 * _TIGHTEST:
                break
            misses_db = float(decibels(level)) - self.margin_db / 2
            if misses_db > 0 and overshoot_db < misses_db / 4:  # more points will not help
                if share <= _LEAST_NOISE_SHARE or self._is_hopeless(latest, share, misses_db):
                    break
                share /= _SHARE_SHRINKAGE

            kept = self._worth_keeping(solution, heights / np.where(is_limit, 1, level))
            points = joined([points[kept], self._fresh(latest, holds_hidden)])
            solution = _restarted(solution, kept, self.problem.has_fixed_limit(points))
        return latest

    def bound_db(self, spec: Spec, proof: Proof) -> float:
        """Return the highest gain that any weights have, if they meet the target in this spec."""
        rows = self._rows(spec, proof.points, proof.reference, self.target_db)
        least = self.noise.bound(
            rows, proof.multipliers, proof.cap_multipliers, proof.budget_multiplier
        )
        return self.noise.gain_db(least)

    # One round

    def _on_points(
        self, latest: Quiet, points: Points, guess: Solution | None, share: float, error: float
    ) -> tuple[Solution, Proof, Floats]:
        """Solve the cone program; return its solution, its proof, and the points' heights."""
        problem = self.problem
        spec = latest.attempt.spec
        reference = latest.attempt.reference
        rows = self._rows(spec, points, reference, self._aim_db)
        look_row = problem.symmetry.reduced(spec.response.rows(spec.ranges.nominal.flat()))
        fixed = np.append(False, problem.has_fixed_limit(points))
        ridge = share / latest.noise_power

        solution = minimax.solve(
            np.vstack([look_row, rows]),
            fixed,
            problem.constraints,
            guess or _first_guess(problem, latest, len(points), share),
            ridge,
            tolerance=share * error,
            cold=guess is None,
            noise=self.noise.real_rows,
        )
        solution = replace(solution, unknowns=within_constraints(problem, solution.unknowns))

        # The proof is for rows over the target, which are smaller than those over the aim.
        to_target = np.where(fixed[1:], 1, 10 ** (self.margin_db / 10))
        proof = Proof(
            -np.inf,
            points,
            solution.multipliers[1:] * to_target / ridge,
            0.0 if spec.floor_db is None else solution.budget_multiplier / ridge,
            solution.cap_multipliers / ridge,
            reference,
        )
        return solution, proof, np.abs(field(rows, solution.unknowns))

    def _with_maxima(self, spec: Spec, solution: Solution, proof: Proof) -> Quiet:
        """Return a solution with its true levels, and its high maxima as `fresh` points."""
        problem = self.problem
        unknowns = solution.unknowns
        reference = problem.reference(unknowns)
        floor = np.inf if self._aim_db is None else _SEARCHED_SHARE * 10 ** (self._aim_db / 20)
        peaks = problem.peaks(spec, unknowns, reference, floor)
        heights = problem.heights(spec, peaks, unknowns, reference)
        is_limit = problem.has_fixed_limit(peaks)
        is_hidden = ~is_counted(spec, peaks)

        shares = heights / np.where(is_limit, 1, 10 ** ((self._aim_db or 0) / 20))
        highest_first = np.argsort(-shares)[: (shares > _KEPT_SHARE).sum()]
        attempt = Attempt(
            spec,
            solution,
            proof.points,
            peaks[highest_first[: self._most_points // 2]],
            reference,
            proof,
            beyond_db=highest_db(heights[~is_limit & ~is_hidden]),
            hidden_db=highest_db(heights[~is_limit & is_hidden]),
            excess_db=highest_db(heights[is_limit]),
        )
        return Quiet(attempt, self.noise.power(unknowns))

    def _rows(
        self, spec: Spec, points: Points, reference: Reference, level_db: float | None
    ) -> Rows:
        """Return the points' rows, with the sidelobes' in units of a level."""
        scales = np.where(self.problem.has_fixed_limit(points), 1, 10 ** (-(level_db or 0) / 20))
        return self.problem.rows(spec, points, reference) * scales[:, None]

    def _overshoot_db(self, latest: Quiet, level: float, holds_hidden: bool) -> float:
        """Return how far the true maxima lie above their ceilings, at a level over the aim."""
        attempt = latest.attempt
        if self._aim_db is None:
            return attempt.excess_db
        true_db = attempt.level_db if holds_hidden else attempt.beyond_db
        return max(true_db - self._aim_db - float(decibels(level)), attempt.excess_db)

    def _is_hopeless(self, latest: Quiet, share: float, misses_db: float) -> bool:
        """Tell whether all the noise that the efficiency floor allows could not buy the aim."""
        if self.noise.rows is not None:
            return False
        room = self.problem.constraints.budget / latest.noise_power
        return 10 * np.log10(1 + share * room) < misses_db

    # The points

    def _first_points(self, start: Quiet, holds_hidden: bool) -> Points:
        """Return the start's high maxima; and a coarse grid too, if it is far from a solution."""
        points = self._fresh(start, holds_hidden)
        if holds_hidden or self._aim_db is None or start.meets(self.target_db):
            return points
        return joined([points, first_points(self.problem, start.attempt.spec)])

    def _fresh(self, latest: Quiet, holds_hidden: bool) -> Points:
        fresh = latest.attempt.fresh
        return fresh if holds_hidden else fresh[is_counted(latest.attempt.spec, fresh)]

    def _worth_keeping(self, solution: Solution, shares: Floats) -> Mask:
        """Tell which points stay: those that hold the noise up, and the highest of the others."""
        multipliers = solution.multipliers[1:]
        kept = multipliers > _ACTIVE_SHARE * multipliers.max(initial=0)
        kept &= shares > _KEPT_SHARE
        kept[np.argsort(-shares)[: self._most_points]] = True
        return kept

    @property
    def _most_points(self) -> int:
        return 4 * self.problem.freedom + 80

    @property
    def _aim_db(self) -> float | None:
        return None if self.target_db is None else self.target_db - self.margin_db

    def _report(self, latest: Quiet) -> None:
        line = f"{self.problem.spec.request.goal} {self.noise.gain_db(latest.noise_power):z.2f} dB"
        if self.target_db is not None:
            line += f", level {latest.attempt.level_db:z.2f} dB"
        report(line)


def _first_guess(problem: Problem, start: Quiet, count: int, share: float) -> Solution:
    """Return multipliers that leave most of the level to P(look), as a loose target does."""
    even = share / (count + 1)
    return Solution(
        start.attempt.solution.unknowns,
        multipliers=np.append(1 - share, np.full(count, even)),
        budget_multiplier=even / problem.constraints.budget,
        cap_multipliers=np.full(len(problem.constraints.caps), even),
    )


def _restarted(solution: Solution, kept: Mask, is_limit: Mask) -> Solution:
    """Carry a solution over to new points, which begin with the `kept` ones of the old."""
    on_look, *_ = solution.multipliers
    multipliers = np.zeros(len(is_limit))
    multipliers[: kept.sum()] = solution.multipliers[1:][kept]
    lift = _LIFT * (multipliers.sum() + _LEAST_NOISE_SHARE) / (len(is_limit) + 1)
    multipliers = np.append(on_look, multipliers) + lift
    return replace(
        solution,
        multipliers=multipliers / (multipliers @ np.append(True, ~is_limit)),
        cap_multipliers=solution.cap_multipliers + lift,
    )
