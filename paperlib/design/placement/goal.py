"""What is asked of the pattern, and the true level of a layout."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.checks import Complexes, Floats, as_positions
from ...core.elements import Element
from ...core.results import Frozen
from ..beams import SumBeam
from ..evaluate import Evaluation, evaluate
from ..points import Points
from ..ranges import Ranges
from ..response import Response
from ..spec import Spec
from ..weighting.optimizer import fulfil
from ..weighting.result import Unreachable
from .outlines import as_pairs


@dataclass(frozen=True, eq=False)
class Candidate(Frozen):
    """A layout with its weights, and its level as `place` measures it; -inf without sidelobes."""

    positions: Floats
    weights: Complexes
    sidelobe_db: float

    @property
    def points(self) -> Complexes:
        """The positions as x + jy."""
        return self.positions[:, 0] + 1j * self.positions[:, 1]


@dataclass(frozen=True, eq=False)
class Goal:
    """A request for `optimize`, whose positions are yet to be found."""

    request: Spec
    equal_weights: bool

    @property
    def ranges(self) -> Ranges:
        """The region, the band and the scan range."""
        return self.request.ranges

    @property
    def element(self) -> Element:
        """The pattern that all elements share."""
        return self.request.element

    def spec_for(self, points: Complexes) -> Spec:
        """Return the request for a layout."""
        spec = self.request.rebuilt(positions=as_positions(as_pairs(points)))
        return spec.outside(spec.ellipse()) if spec.half_widths_deg else spec

    def judged(self, points: Complexes) -> Candidate:
        """Return a layout with its weights and its level, between samples too."""
        spec = self.spec_for(points)
        if self.equal_weights:
            level_db = self._evaluated(points, np.ones(len(points))).level_db
            weights = 1 / (len(points) * spec.look_response)
            return Candidate(spec.positions, weights, -np.inf if level_db is None else level_db)
        try:
            design = fulfil(spec)
        except Unreachable as failure:
            raise ValueError(str(failure)) from None
        return Candidate(spec.positions, design.weights, design.sidelobe_db)

    def peaks(self, points: Complexes, taper: Floats) -> tuple[Complexes, Floats, Floats]:
        """Return the pattern's maxima: their waves (see `samples`), element gains and heights."""
        found = self._evaluated(points, taper)
        return (*waves_and_gains(found.spec.response, found.points), found.heights)

    def _evaluated(self, points: Complexes, taper: Floats) -> Evaluation:
        spec = replace(self.spec_for(points), beam=SumBeam())
        return evaluate(spec, taper / spec.response.rows(self.ranges.nominal.flat())[0])


def waves_and_gains(response: Response, points: Points) -> tuple[Complexes, Floats]:
    """Return the points' waves, and the element's gain over that in the steered direction."""
    waves = response.waves(points) - response.ranges.region.look
    gains = response.gain(points.direction) / response.gain(points.steering)
    return waves[..., 0] + 1j * waves[..., 1], np.broadcast_to(gains, points.shape)
