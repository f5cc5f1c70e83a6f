"""The highest gain or directivity at a sidelobe level: the search over the half-width.

A wider main lobe frees the weights, so the gain never falls as the half-width grows. But the first
sidelobes then come to lie inside it, where they must meet the level all the same.

1. If the best weights without a level happen to meet it, they are the answer.
2. Find weights that meet it: for the half-width that is asked for, or for a guess at one.
3. Widen the main lobe in steps, for as long as the optimum of the convex problem hides no lobe.
   Sidelobes may merge into the beam's flank on the way, as they do beside a dead element.
4. Widen it further, holding the hidden lobes down where they stand, until that gains nothing. Each
   step lets the beam grow up to its first sidelobes, which then move outward.
5. Draw the half-width back in, until it just holds the beam. That leaves the weights as they are.
6. Bound the gain at that half-width, where the problem is convex.

Steps 3 and 4 are a local search. So the bound says nothing of other half-widths.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...core.checks import Floats
from ..measure.evaluate import block_maxima
from ..model.charts import Pair
from ..model.points import joined
from ..model.spec import Spec
from .attempt import Attempt, Proof, highest_db
from .beam_ellipse import MOST_FIRST_FILL, WIDEST, depth_of, dolph_sizes
from .build_problem import is_round
from .least_noise import Quiet, Task
from .noise import Noise
from .problem import Problem, ellipse_of, is_counted
from .width_search import dolph_half_width

_MARGIN_DB = 0.01  # of the aim below the target; a smaller one takes more rounds
_FINE_MARGIN_DB = 0.0015  # where the usual one costs too much, as near the narrowest beam
_CLOSE_DB = 0.01  # a gap to the bound that is not worth more work

_FIRST_WIDENING = 1.12  # of the first guess, over Dolph's half-width
_CONVEX_WIDENING = 1.07  # of each step while no lobe is hidden
_MOST_MISSES = 2  # such steps in a row that hide a lobe; one alone may merge at the next
_CONVEX_BISECTIONS = 3
_SHORT_OF_HIDING = 0.995
_WIDENING = 1.15  # of each step after that
_LEAST_WIDENING = 1.04
_MOST_FILL = 0.98  # the share of the region's room that the main lobe may take
_LEAST_GAIN_DB = 0.002  # of a step that is worth another
_MOST_STEPS = 30
_BISECTIONS = 12  # which find the half-width to a few parts in 10,000


@dataclass(frozen=True, eq=False)
class Found:
    """Weights that meet the request, with a bound on the gain at their half-width."""

    attempt: Attempt  # its proof is that of the bound
    upper_bound_db: float
    hides_a_lobe: bool  # inside the half-width; it is held down, but the bound leaves it free


class GainSearch:
    """Finds the weights of least noise for a problem, at one target level or at none."""

    def __init__(self, noise: Noise, target_db: float | None) -> None:
        self.noise = noise
        self.problem = noise.problem
        self.target_db = target_db
        self._task = Task(noise, target_db, _MARGIN_DB)
        self._is_width_given = self.problem.spec.half_widths_deg is not None

    def best(self, start: Attempt | None = None) -> Found | None:
        """Return the best weights found; None if none meet the request.

        A `start` that meets the level takes the place of the first guess.
        """
        if start is not None:
            spec = self.problem.spec if self._is_width_given else start.spec
            quiet = self._task.judged(spec, start.solution.unknowns)
            is_sound = quiet.meets(self.target_db) or not self._is_width_given
            return self._finished(self._widened(quiet)) if is_sound else None

        spec = self.problem.spec
        if self.target_db is not None and not self._is_width_given:
            spec = self.problem.sized(_first_sizes(self.problem, self.target_db))
        quiet = self._task.judged(spec, *self.noise.least())
        if quiet.meets(self.target_db) and not len(self.problem.constraints.caps):
            return self._finished(quiet)

        convex = self._task.solved(spec, quiet, holds_hidden=False)
        if convex.meets(self.target_db) and (self._is_width_given or self.target_db is None):
            return self._finished(convex)
        if not convex.meets(self.target_db, hidden_too=False):
            return None
        if self._is_width_given:  # and so generous that it hides a lobe; come at it from inside
            return self._from_a_narrower_beam(convex)
        return self._grown_from(spec, convex)

    def _from_a_narrower_beam(self, convex: Quiet) -> Found | None:
        assert self.target_db is not None
        asked = np.array(convex.attempt.sizes)
        share = min(np.max(_first_sizes(self.problem, self.target_db) / asked), 1)
        spec = self.problem.sized(tuple(share * asked))
        narrower = self._task.solved(spec, convex, holds_hidden=False)
        return self._grown_from(spec, narrower, convex.attempt.proof)

    def _grown_from(self, spec: Spec, quiet: Quiet, proof: Proof | None = None) -> Found | None:
        """Hold down any lobe that a convex optimum hides, and go on from step 3."""
        if not quiet.meets(self.target_db):
            quiet = self._task.solved(spec, quiet, holds_hidden=True)
        if not quiet.meets(self.target_db):
            return None
        return self._finished(self._widened(quiet), proof)

    def _widened(self, start: Quiet) -> Quiet:
        """Take step 4 from the start, and from any better weights that step 3 finds."""
        held = self._past_hidden_lobes(start)
        convex = self._while_convex(start)
        if self._gain_db(convex) < self._gain_db(start) + _CLOSE_DB:
            return held
        return min(held, self._past_hidden_lobes(convex), key=lambda each: each.noise_power)

    def _while_convex(self, start: Quiet) -> Quiet:
        """Return the best optimum of a wider main lobe that hides no lobe, as step 3."""
        spec = sound = self._tightened(start)
        found = [start]
        hiding: list[Spec] = []  # the steps beyond the last sound one
        is_gaining = True
        while len(hiding) < (_MOST_MISSES if is_gaining else 1):
            wider = self._wider(spec, _CONVEX_WIDENING)
            if _sizes(wider).sum() <= _sizes(spec).sum():
                break
            spec = wider
            if convex := self._sound_optimum(spec, found[-1]):
                is_gaining = self._gain_db(convex) > self._gain_db(found[-1]) + _CLOSE_DB
                found.append(convex)
                sound = spec
                hiding = []
            else:
                hiding.append(spec)

        if hiding and is_gaining:
            safe = self._short_of_hiding(sound, hiding[0], found[-1])
            found[1:] = [each for each in found[1:] if each.attempt.sizes[0] < safe[0]]
            if convex := self._sound_optimum(self.problem.sized(tuple(safe)), found[-1]):
                found.append(convex)
        return min(found, key=lambda each: each.noise_power)

    def _short_of_hiding(self, sound: Spec, hiding: Spec, start: Quiet) -> Floats:
        """Return a main lobe that is a little narrower than the first whose optimum hides a lobe.

        Right at that one, the beam's flank may have a level shoulder, which is all but a lobe.
        """
        low = _sizes(sound)
        high = _sizes(hiding)
        for _ in range(_CONVEX_BISECTIONS):
            middle = (low + high) / 2
            if self._sound_optimum(self.problem.sized(tuple(middle)), start):
                low = middle
            else:
                high = middle
        return _SHORT_OF_HIDING * low

    def _sound_optimum(self, spec: Spec, start: Quiet) -> Quiet | None:
        """Return the convex problem's optimum, if all its lobes meet the level."""
        convex = self._task.solved(spec, start, holds_hidden=False)
        return convex if convex.meets(self.target_db) else None

    def _past_hidden_lobes(self, quiet: Quiet) -> Quiet:
        """Widen the main lobe while that gains, as step 4."""
        factor = _WIDENING
        for _ in range(_MOST_STEPS):
            spec = self._wider(quiet.attempt.spec, factor)
            wider = self._task.solved(spec, quiet, holds_hidden=True)
            gain_db = self._gain_db(wider) - self._gain_db(quiet)
            if wider.meets(self.target_db) and gain_db > -_LEAST_GAIN_DB:
                quiet = wider if gain_db > 0 else quiet
                if gain_db < _LEAST_GAIN_DB:
                    break
            elif factor > _LEAST_WIDENING:  # a long step may hold a lobe down in a poor place
                factor **= 0.5
            else:
                break
        return quiet

    def _wider(self, spec: Spec, factor: float) -> Spec:
        """Return it with the next main lobe, as far as the request and the region allow."""
        ellipse = ellipse_of(spec)
        sizes = np.array(ellipse.sizes)
        if self._is_width_given:
            widest = _sizes(self.problem.spec)
        else:
            widest = np.maximum(np.minimum(_MOST_FILL * ellipse.room * sizes, WIDEST), sizes)
        return self.problem.sized(tuple(np.minimum(factor * sizes, widest)))

    def _finished(self, quiet: Quiet, convex_proof: Proof | None = None) -> Found:
        """Draw in the half-width and bound the gain, as steps 5 and 6."""
        spec = self.problem.spec
        if self.target_db is not None and not self._is_width_given:
            spec = self._tightened(quiet)
        # The proof may rest only on points outside the main lobe.
        proof = convex_proof or _outside(spec, quiet.attempt.proof)
        bound_db = self._task.bound_db(spec, proof)

        hides_a_lobe = False
        if bound_db > self._gain_db(quiet) + _CLOSE_DB:
            fine = replace(self._task, margin_db=_FINE_MARGIN_DB)
            convex = fine.solved(spec, quiet, holds_hidden=False)
            if convex.meets(self.target_db) and convex.noise_power < quiet.noise_power:
                quiet = convex
            hides_a_lobe = convex.attempt.hides_a_lobe
            closer_db = fine.bound_db(spec, convex.attempt.proof)
            if closer_db < bound_db:
                proof = convex.attempt.proof
                bound_db = closer_db

        attempt = replace(quiet.attempt, spec=spec, proof=proof)
        if self.problem.follows_weights:  # the bound is for weights with these ones' gains
            attempt = replace(attempt, proof=replace(proof, reference=attempt.reference))
            bound_db = self._task.bound_db(spec, attempt.proof)
        return Found(attempt, bound_db, hides_a_lobe)

    def _tightened(self, quiet: Quiet) -> Spec:
        """Return the spec with the least main lobe of this shape that leaves the level as it is."""
        assert self.target_db is not None
        attempt = quiet.attempt
        level_db = max(attempt.level_db, self.target_db - _MARGIN_DB)
        sizes = np.array(attempt.sizes)
        too_small = 0.0
        enough = 1.0
        for _ in range(_BISECTIONS):
            middle = (too_small + enough) / 2
            if self._edge_db(attempt, middle * sizes) <= level_db:
                enough = middle
            else:
                too_small = middle
        return self.problem.sized(tuple(enough * sizes))

    def _edge_db(self, attempt: Attempt, sizes: Floats) -> float:
        """Return the highest level on the edge of a main lobe, and in the sectors outside it."""
        spec = self.problem.sized(tuple(sizes))
        unknowns = attempt.solution.unknowns
        weights = self.problem.weights(unknowns)
        found = [
            points.in_block(number)
            for number, block in enumerate(spec.blocks)
            if block.role == "level"
            for points in block_maxima(spec, block, weights, attempt.reference)
        ]
        return highest_db(self.problem.heights(spec, joined(found), unknowns, attempt.reference))

    def _gain_db(self, quiet: Quiet) -> float:
        return self.noise.gain_db(quiet.noise_power)


def _sizes(spec: Spec) -> Floats:
    return np.array(ellipse_of(spec).sizes)


def _first_sizes(problem: Problem, target_db: float) -> Pair:
    """Return a main lobe that is a little wider than that of Dolph's weights."""
    if is_round(problem.spec):
        sizes = np.full(2, dolph_half_width(problem, depth_of(target_db)))
    else:
        sizes = dolph_sizes(problem.array.positions, ellipse_of(problem.spec).chart.axes, target_db)
    sizes *= min(_FIRST_WIDENING, MOST_FIRST_FILL * problem.ellipse(tuple(sizes)).room)
    return sizes[0], sizes[1]


def _outside(spec: Spec, proof: Proof) -> Proof:
    """Return a proof without its points inside the main lobe."""
    counted = is_counted(spec, proof.points)
    return replace(proof, points=proof.points[counted], multipliers=proof.multipliers[counted])
