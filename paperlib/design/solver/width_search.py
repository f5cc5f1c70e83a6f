"""Searches over the half-width: for the narrowest beam at a level, and for a single main lobe.

The lowest level beyond the half-width falls as that grows. To find where it crosses a target:

1. Start from the half-width of a Dolph-Chebyshev line, or from the beam's natural ellipse.
2. Take Newton steps on the level's depth (`beam_ellipse.py`), which is nearly linear in the width.
   Each solve's multipliers give the slope. Once the crossing is bracketed, bisection guards them.

A wide beam can hide a high lobe within its half-width, which the convex problem does not see:

3. If the design has such a lobe, push it down, and widen the beam until that meets the target.
4. If no width does, return the lowest level found, with hidden lobes counted. That lies near the
   width at which they first appear, which bisection finds.

Steps 3 and 4 are not convex. They give sound designs, but no proof that none is better.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..measure.evaluate import MOST_MISS_DB
from ..measure.twins import HIGHEST_SIDELOBE_DB
from ..model.charts import Cosines, Pair
from .attempt import Attempt, judged_as, with_proof
from .beam_ellipse import MOST_FIRST_FILL, WIDEST, depth_of, depth_slope, natural_ellipse
from .exchange import PROMISED_GAP_DB, lowest_level
from .problem import Problem, ellipse_of

_MOST_STEPS = 40
_MOST_FILL = 0.98  # the share of the region's room that the main lobe may take
_MOST_SMALL = 32  # elements; on one cut, solves are then cheap enough to spend freely
_LEAST_LARGE = 100  # elements, from which each further round of the exchange is dear

# The gaps that solves are asked for. A narrower one takes more rounds.
_SMALL_ARRAY_GAP_DB = 0.004
_USUAL_GAP_DB = 0.02
_LARGE_ARRAY_GAP_DB = 0.045  # just within `PROMISED_GAP_DB`
_TRIAL_GAP_DB = 0.04  # for the many trials of steps 3 and 4; still within the promise
_ROUGH_TRIAL_GAP_DB = 0.4  # for the bisection of step 4, over a band or a scan

# Step 2.
_FIRST_MARGIN_DB = 0.01  # below the target, for the first guess
_AIMED_MARGIN = 0.6  # in gaps below the target: near the middle of what is accepted
_MOST_MARGIN = 1.4  # in gaps; a level that is lower still asks for a narrower beam
_GROWTH = 1.6  # the most by which one step changes the half-width
_PLATEAU_DB = -1  # a level above this hardly falls with the width, so steps may be twice as long
_LEAST_SLOPE = 1e-9
_LEAST_GROWTH = 2e-4  # relative; it doubles with each step, so that a slow approach ends
_LAST_UNGUARDED_STEP = 5  # after this, every other step bisects
_CLOSED_BRACKET = 1e-4  # relative
_CLEAR_OF_A_JUMP = 1.0005  # a factor on the half-width
_NEARLY_HIDING_DB = 0.1  # a lobe inside the half-width this near to the level will soon top it

# Steps 3 and 4.
_HOPELESS_DB = 6  # a hidden lobe this far above the level is seldom pushed below it
_WIDENING = 1.15  # of each further trial
_JUST_NARROWER = 0.99  # a factor on the narrowest width, at which the bound should miss the target
_SAME_LEVEL_DB = 0.05  # a narrower beam is preferred to a level that is lower by less
_SAME_LEVEL_AT_A_WIDTH_DB = 0.005  # the same where the width is given, and only the level counts
_POLISHING_NOISE_DB = 1e-3
_MOST_POLISHING_GAIN_DB = 1
_LOWEST_POLISHED_DB = -120  # a level below this is taken as it stands
_BROKEN_LIMIT_DB = 1000  # a merit worse than any level


@dataclass
class _Bracket:
    """What is known of the width at which the level beyond it crosses the target."""

    fails: float = 0.0  # the latest width that missed the target; 0 until one has
    meets: Attempt | None = None  # the latest attempt that met it


class WidthSearch:
    """Solves one problem at many half-widths, each time starting from the nearest solved.

    A width is the narrower of the two; the main lobe keeps its shape as it grows.
    """

    def __init__(self, problem: Problem, *, brief: bool = False) -> None:
        self.problem = problem
        self.brief = brief  # whether to give up as soon as hidden lobes or a bound bar the target
        self.attempts: list[Attempt] = []
        self.shape = 1.0, 1.0  # each half-width, over the narrower one
        self.widest = _MOST_FILL * problem.ellipse(self.shape).room

        # What a solve costs decides how many are spent.
        ranges = problem.spec.ranges
        self._is_small = len(problem.array.positions) <= _MOST_SMALL and ranges.is_one_cut
        self._is_dear = ranges.is_many_maps
        if ranges.is_fixed:
            self._bisections = 4
            self._exploring_gap_db = _TRIAL_GAP_DB
        else:
            self._bisections = 2
            self._exploring_gap_db = _ROUGH_TRIAL_GAP_DB

    def lowest_level(self, sizes: Pair) -> Attempt:
        """Return the best design for a main lobe, with the bound that holds for that one."""
        if self._is_small:
            gap_db = _SMALL_ARRAY_GAP_DB
        elif len(self.problem.array.positions) >= _LEAST_LARGE:
            gap_db = _LARGE_ARRAY_GAP_DB
        else:
            gap_db = _USUAL_GAP_DB
        asked = self._solve(self._take_shape(sizes), gap_db)
        if not asked.hides_a_lobe or _will_be_refused(asked):
            return asked
        # Weights that were made for a narrower beam serve here too.
        best = self._best_single_lobe(tie_db=_SAME_LEVEL_AT_A_WIDTH_DB)
        return judged_as(self.problem, best, asked)

    def narrowest_beam(self, target_db: float, *, round_beam: bool, least: float = 0) -> Attempt:
        """Return the narrowest design found that meets the level, or else the lowest found.

        The search for a round beam starts at a half-width of `least` or more.
        """
        if round_beam:
            first = self._first_round_width(target_db, least)
        else:
            self.attempts.append(natural_ellipse(self.problem, target_db))
            first = self._take_shape(self.attempts[0].sizes)
        found = self._find_width(target_db, first)
        if self.brief and (found is None or found.hidden_db > target_db):
            return min(self.attempts, key=_level_db)
        if found is not None and found.hidden_db > target_db:
            found = self._widen_until_single(found, target_db)
        if found is None:
            return self._best_single_lobe(tie_db=_SAME_LEVEL_DB)
        return self._polished(found)

    def scaled(self, attempt: Attempt, factor: float) -> Pair:
        """Return the sizes of an attempt's main lobe times a factor, as far as there is room."""
        width = self._take_shape(attempt.sizes)
        return self._sizes(min(factor * width, self.widest))

    def widest_failure(self, target_db: float) -> Attempt | None:
        """Return the widest attempt whose bound proves that the level cannot be met."""
        failures = [attempt for attempt in self.attempts if attempt.bound_db > target_db]
        return max(failures, key=_width, default=None)

    def _take_shape(self, sizes: Pair) -> float:
        """Give all later main lobes the shape of this one, and return its width."""
        narrower = min(sizes)
        self.shape = sizes[0] / narrower, sizes[1] / narrower
        self.widest = _MOST_FILL * self.problem.ellipse(self.shape).room
        return narrower

    def _sizes(self, width: float) -> Pair:
        longest = max(WIDEST, width)
        return min(self.shape[0] * width, longest), min(self.shape[1] * width, longest)

    def _solve(self, width: float, gap_db: float, target_db: float | None = None) -> Attempt:
        """Solve the convex problem at a width, and remember the attempt."""
        convex = [attempt for attempt in self.attempts if not attempt.suppressed]
        near = min(convex, key=lambda attempt: abs(_width(attempt) - width), default=None)
        solved = lowest_level(self.problem, self._sizes(width), gap_db, near, target_db=target_db)
        self.attempts.append(solved)
        return solved

    def _first_round_width(self, target_db: float, least: float) -> float:
        width = dolph_half_width(self.problem, depth_of(target_db - _FIRST_MARGIN_DB))
        width *= self.problem.spec.beam.widening
        return min(max(width, least), MOST_FIRST_FILL * self.widest)

    def _find_width(self, target_db: float, width: float) -> Attempt | None:
        """Find where the level outside the half-width crosses the target, by Newton's rule."""
        gap_db = _SMALL_ARRAY_GAP_DB if self._is_small else _USUAL_GAP_DB
        aim = depth_of(target_db - _AIMED_MARGIN * gap_db)
        bracket = _Bracket()
        previous = None  # the last step's width and depth
        hiding_failures = 0  # in a row

        for step in range(_MOST_STEPS):
            attempt = self._solve(width, gap_db, target_db)
            if attempt.beyond_db <= target_db:
                bracket.meets = attempt
                if attempt.beyond_db >= target_db - _MOST_MARGIN * gap_db:
                    break
            else:
                bracket.fails = width
                is_hiding = attempt.hidden_db > attempt.beyond_db - _NEARLY_HIDING_DB
                hiding_failures = hiding_failures + 1 if is_hiding else 0
                if width >= self.widest:
                    break
                if hiding_failures >= self._patience and not bracket.meets:
                    break

            meets = bracket.meets
            if meets and bracket.fails and self._is_hopeless(meets.hidden_db, target_db):
                break
            if meets and _width(meets) - bracket.fails < _CLOSED_BRACKET * bracket.fails:
                return self._clear_of_jump(meets, gap_db, target_db)

            proposed = self._newton_width(attempt, width, aim, previous)
            previous = width, depth_of(attempt.beyond_db)
            width = self._guarded(proposed, bracket, step)
        return bracket.meets

    @property
    def _patience(self) -> int:
        """How many widths in a row may fail and hide a lobe, before Newton's rule gives up."""
        if self.brief:
            return 1
        return _MOST_STEPS if self._is_small else 2

    def _is_hopeless(self, level_db: float, target_db: float) -> bool:
        """Tell whether a hidden lobe is too high to spend dear solves on."""
        return self._is_dear and level_db > target_db + _HOPELESS_DB

    def _newton_width(
        self, attempt: Attempt, width: float, aim: float, previous: tuple[float, float] | None
    ) -> float:
        """Return the width at which the depth should reach `aim`, within one step's growth."""
        depth = depth_of(attempt.beyond_db)
        slope = max(depth_slope(self.problem, attempt, (1, 1)) / width, _LEAST_SLOPE)
        if previous is not None:
            last_width, last_depth = previous
            if width != last_width:  # rough multipliers may mislead, so keep near the secant
                secant = max((depth - last_depth) / (width - last_width), _LEAST_SLOPE)
                slope = min(max(slope, secant / 2), 2 * secant)
        growth = _GROWTH**2 if attempt.bound_db > _PLATEAU_DB else _GROWTH
        return float(np.clip(width + (aim - depth) / slope, width / _GROWTH, width * growth))

    def _guarded(self, proposed: float, bracket: _Bracket, step: int) -> float:
        """Return Newton's width if it makes sure progress, and else one that does."""
        if bracket.meets is None:
            least = bracket.fails * (1 + _LEAST_GROWTH * 2**step)
            return min(max(proposed, least), self.widest)
        wide = _width(bracket.meets)
        is_inside = bracket.fails < proposed < wide
        must_bisect = step > _LAST_UNGUARDED_STEP and step % 2 == 1 and bracket.fails > 0
        if is_inside and not must_bisect:
            return proposed
        narrow = max(bracket.fails, wide / _GROWTH**2)
        return (narrow + wide) / 2

    def _clear_of_jump(self, meets: Attempt, gap_db: float, target_db: float) -> Attempt:
        """Keep clear of a width at which the level jumps, as where the beam fills the region."""
        width = min(_CLEAR_OF_A_JUMP * _width(meets), self.widest)
        clear = self._solve(width, gap_db, target_db)
        return clear if clear.beyond_db <= target_db else meets

    def _single_lobe(self, attempt: Attempt) -> Attempt:
        """Return the attempt, or a better one with its hidden lobes pushed down."""
        if not attempt.hides_a_lobe:
            return attempt
        pushed = lowest_level(
            self.problem, attempt.sizes, _TRIAL_GAP_DB, attempt, suppress_hidden=True
        )
        self.attempts.append(pushed)
        return min(attempt, pushed, key=_level_db)

    def _widen_until_single(self, start: Attempt, target_db: float) -> Attempt | None:
        """Look beyond the narrowest width, whose design hides a lobe, for one that does not."""
        fails = _width(start)
        # This solve is for its proof, which `widest_failure` needs should nothing be found.
        self._solve(_JUST_NARROWER * fails, _TRIAL_GAP_DB, target_db)
        found = self._single_lobe(start)
        if self._is_hopeless(found.level_db, target_db):
            return None

        most_widenings = 8 if self._is_small else 2
        for _ in range(most_widenings):
            if found.level_db <= target_db or _width(found) >= self.widest:
                break
            fails = _width(found)
            wider = min(_WIDENING * fails, self.widest)
            found = self._single_lobe(self._solve(wider, _TRIAL_GAP_DB))
        if found.level_db > target_db:
            return None
        if _width(found) > fails:
            return self._narrowed(found, fails, target_db)
        return found

    def _narrowed(self, found: Attempt, fails: float, target_db: float) -> Attempt:
        """Bisect between a design that meets the target, hidden lobes counted, and a failure."""
        for _ in range(self._bisections):
            middle = (fails + _width(found)) / 2
            trial = self._single_lobe(self._solve(middle, _TRIAL_GAP_DB))
            if trial.level_db <= target_db:
                found = trial
            else:
                fails = _width(trial)
        return found

    def _best_single_lobe(self, tie_db: float) -> Attempt:
        """Return the lowest level, hidden lobes counted: near the width where they first appear.

        Of the attempts within `tie_db` of the lowest, the narrowest is taken.
        """
        hiding = [
            attempt for attempt in self.attempts if attempt.hides_a_lobe and not attempt.suppressed
        ]
        if hiding:
            wide = min(hiding, key=_width)
            at_hand_db = self._single_lobe(wide).level_db
            # No narrower beam can do better than the bound of a wider one.
            if at_hand_db > wide.bound_db + PROMISED_GAP_DB and not self._is_settled_by(wide):
                self._explore_narrower(wide, at_hand_db)
        return self._best_attempt(tie_db)

    def _is_settled_by(self, attempt: Attempt) -> bool:
        """Tell whether a brief search has its answer: a proof that the target cannot be met."""
        target_db = self.problem.spec.request.sidelobe_db
        return self.brief and target_db is not None and attempt.bound_db > target_db

    def _explore_narrower(self, wide: Attempt, at_hand_db: float) -> None:
        """Add attempts near the width at which a hidden lobe appears, which is below `wide`'s.

        Widths whose bound cannot beat the level at hand count as too narrow.
        """
        narrower = [attempt for attempt in self.attempts if _width(attempt) < _width(wide)]
        narrow = max(narrower, key=_width, default=None)
        bisections_left = self._bisections
        for _ in range(_MOST_STEPS):
            if narrow is None:
                width = _width(wide) / _GROWTH
            elif bisections_left == 0 or narrow.beyond_db - wide.beyond_db < _SAME_LEVEL_DB:
                break
            else:
                width = (_width(narrow) + _width(wide)) / 2
                bisections_left -= 1
            trial = self._solve(width, self._exploring_gap_db)
            if trial.hides_a_lobe and trial.bound_db < at_hand_db:
                wide = trial
            else:
                narrow = trial

    def _best_attempt(self, tie_db: float) -> Attempt:
        """Return the narrowest attempt within `tie_db` of the lowest level, polished.

        Attempts that only had to fall on one side of a target are rough. They are judged by their
        bounds, and polished if that puts them first.
        """
        hopes_db = {attempt: _hope_db(attempt) for attempt in self.attempts}
        finished: list[Attempt] = []
        while True:
            lowest_db = min(hopes_db.values())
            leaders = [attempt for attempt in hopes_db if hopes_db[attempt] <= lowest_db + tie_db]
            best = min(leaders, key=_width)
            if best in finished:
                return best
            del hopes_db[best]
            polished = self._polished(best)
            finished.append(polished)
            hopes_db[polished] = _merit_db(polished)

    def _polished(self, attempt: Attempt) -> Attempt:
        """Close the gap of a rough attempt, unless that brings out a hidden lobe."""
        if attempt.level_db - attempt.bound_db <= _TRIAL_GAP_DB or attempt.suppressed:
            return attempt
        polished = self._solve(_width(attempt), _TRIAL_GAP_DB)
        if polished.level_db > attempt.level_db + _POLISHING_NOISE_DB:
            rough = replace(attempt, suppressed=polished.hides_a_lobe)
            return with_proof(self.problem, rough, polished.proof)
        return polished


def _width(attempt: Attempt) -> float:
    return min(attempt.sizes)


def _level_db(attempt: Attempt) -> float:
    return attempt.level_db


def _will_be_refused(attempt: Attempt) -> bool:
    """Tell whether the bound shows that no difference beam's peaks can stand out."""
    is_high = attempt.bound_db > HIGHEST_SIDELOBE_DB and not attempt.spec.sectors
    return attempt.reference.peaks_vary and is_high


def _merit_db(attempt: Attempt) -> float:
    """Return the level; a broken limit is worse than any."""
    if attempt.excess_db > MOST_MISS_DB:
        return _BROKEN_LIMIT_DB + attempt.excess_db
    return attempt.level_db


def _hope_db(attempt: Attempt) -> float:
    """Return the merit that polishing might give."""
    merit_db = _merit_db(attempt)
    if attempt.suppressed or attempt.hides_a_lobe:
        return merit_db  # the bound does not see hidden lobes, and so promises nothing
    if _LOWEST_POLISHED_DB < merit_db < _BROKEN_LIMIT_DB:
        return max(attempt.bound_db, merit_db - _MOST_POLISHING_GAIN_DB)
    return merit_db


def dolph_half_width(problem: Problem, depth: float) -> float:
    """Return the half-width of a Dolph-Chebyshev line as wide as the array looks."""
    positions = problem.array.positions
    region = problem.spec.region
    chart = ellipse_of(problem.spec).chart
    across = np.ptp(positions @ chart.axes[: len(region.ways)].T, axis=0).min()
    along = 0 if isinstance(chart, Cosines) else np.ptp(positions @ region.look)
    path = depth / np.pi
    # Solves across·ψ + along·ψ²/2 = path, which holds from broadside to endfire.
    return float(2 * path / (across + np.sqrt(across**2 + 2 * along * path) + 1e-9))
