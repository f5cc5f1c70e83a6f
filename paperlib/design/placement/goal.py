"""What is asked of the pattern, and the true level of a layout."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ...core.checks import Complexes, Floats, as_positions
from ...core.elements import Element
from ...core.pattern import in_phase
from ...core.progress import shown
from ...core.results import Frozen
from ..measure.evaluate import MOST_MISS_DB, Evaluation, evaluate
from ..measure.grids import Shortcuts
from ..model.band_scan import Ranges
from ..model.points import Points
from ..model.spec import Spec
from ..solver.build_problem import build_problem
from ..solver.feasibility import least_miss
from ..weights.optimizer import fulfil
from ..weights.result import Unreachable
from .outlines import as_pairs, as_points

# At a distance each lobe is climbed from many settings, so the number of climbs is limited.
_MOST_CLIMBS = 1600
_MOST_PEAK_CLIMBS = _MOST_CLIMBS // 4  # for maxima that only guide the descent

# The maxima that join the descent's samples, as shares of the highest field of their kind
_HIGH_LEVEL = 0.9
_HIGH_LIMIT = 0.7


@dataclass(frozen=True, eq=False)
class Candidate(Frozen):
    """A layout with its weights, its level (-inf without sidelobes) and each limit's margin.

    Attributes
    ----------
    positions, weights, sidelobe_db, limit_margins_db
        As in a `Placement`.
    conflict : str
        Why free weights cannot keep their other constraints; empty if they can.
    """

    positions: Floats
    weights: Complexes
    sidelobe_db: float
    limit_margins_db: Floats = field(default_factory=lambda: np.empty(0))
    conflict: str = ""

    @property
    def points(self) -> Complexes:
        """The positions as x + jy."""
        return as_points(self.positions)

    @property
    def miss_db(self) -> float:
        """By how much it misses the worst limit; 0 if all hold."""
        miss_db = -float(self.limit_margins_db.min(initial=0))
        return miss_db if miss_db > MOST_MISS_DB else 0.0

    @property
    def is_valid(self) -> bool:
        """Whether it keeps the limits, and the constraints on its weights."""
        return not (self.conflict or self.miss_db)

    @property
    def rank(self) -> tuple[bool, float, float]:
        """A key that sorts the best first."""
        return bool(self.conflict), self.miss_db, self.sidelobe_db


@dataclass(frozen=True, eq=False)
class Goal:
    """What is asked of a layout that is yet to be found."""

    spec: Spec  # for points all over the outline, which stand in for it
    equal_weights: bool

    @property
    def ranges(self) -> Ranges:
        """The region, the band and the scan range."""
        return self.spec.ranges

    @property
    def element(self) -> Element:
        """The pattern that all elements share."""
        return self.spec.element

    def spec_for(self, points: Complexes) -> Spec:
        """Return the spec for a layout."""
        spec = self.spec.rebuilt(positions=as_positions(as_pairs(points)))
        return spec.outside(spec.ellipse()) if spec.half_widths_deg else spec

    def judged(self, points: Complexes) -> Candidate:
        """Return a layout with its weights, its level and its margins, between samples too."""
        spec = self.spec_for(points)
        if not self.equal_weights:
            return _with_best_weights(spec)
        found = self._evaluated(points, np.ones(len(points)), _MOST_CLIMBS)
        weights = in_phase(spec.look_response) / np.abs(spec.look_response).sum()
        return _candidate(spec, weights, found)

    def evaluated(self, layout: Candidate) -> Evaluation:
        """Return the evaluation from which a layout has its level."""
        if self.equal_weights:
            return self._evaluated(layout.points, np.ones(len(layout.points)), _MOST_CLIMBS)
        return evaluate(self.spec_for(layout.points), layout.weights)

    def peaks(self, points: Complexes, taper: Floats) -> tuple[Points, Points]:
        """Return the highest maxima: of the level, and of the limits."""
        found = self._evaluated(points, taper, _MOST_PEAK_CLIMBS)
        levels = found.heights * ~found.is_limit
        limits = found.heights * found.is_limit
        return (
            found.points[levels > _HIGH_LEVEL * levels.max(initial=0)],
            found.points[limits > _HIGH_LIMIT * limits.max(initial=0)],
        )

    def seen(self, points: Points) -> tuple[Complexes, Floats]:
        """Return the waves at a list of points, and the squared gains; 0 outside the region."""
        waves, gains = waves_and_gains(self.spec, points)
        return waves, gains**2 * self.ranges.holds(points)

    def _evaluated(self, points: Complexes, taper: Floats, most_climbs: int) -> Evaluation:
        """Measure a real taper that is steered to the look direction."""
        spec = self.spec_for(points).unpinned()
        look_row = spec.response.rows(self.ranges.nominal.flat())[0]
        shortcuts = Shortcuts(most=most_climbs if spec.distance else None)
        return evaluate(spec, taper * in_phase(look_row), shortcuts)


def _with_best_weights(spec: Spec) -> Candidate:
    """Return a layout with the weights of `optimize`; if it has none, with the nearest."""
    with shown("", wanted=False):  # the solver's status would replace the search's
        try:
            design = fulfil(spec)
        except Unreachable as failure:
            if failure.cause == "limits":  # the margins then tell how near this layout comes
                conflict = ""
                weights = _nearest_weights(spec)
            else:
                conflict = str(failure)
                weights = failure.best.weights
        else:
            return Candidate(
                spec.positions, design.weights, design.sidelobe_db, design.limit_margins_db
            )
    return _candidate(spec, weights, evaluate(spec, weights), conflict)


def _candidate(spec: Spec, weights: Complexes, found: Evaluation, conflict: str = "") -> Candidate:
    level_db = -np.inf if found.level_db is None else found.level_db
    return Candidate(spec.positions, weights, level_db, found.limit_margins_db, conflict)


def _nearest_weights(spec: Spec) -> Complexes:
    """Return the weights that miss the limits least, with P(look) = 1."""
    problem = build_problem(spec)
    weights = problem.weights(least_miss(problem).solution.unknowns)
    return np.asarray(weights / (spec.look_response @ weights))


def waves_and_gains(spec: Spec, points: Points) -> tuple[Complexes, Floats]:
    """Return the points' waves, and the element's gain over the beam's, times the block's scale.

    `samples.py` explains waves. Here they are u + jv, and 0 on the beam.
    """
    response = spec.response
    waves = response.waves(points) - spec.region.look
    gains = response.far.gain(points.direction) / response.far.gain(points.steering)
    return waves[..., 0] + 1j * waves[..., 1], gains * spec.scales(points)
