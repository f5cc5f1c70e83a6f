"""What is asked of the pattern, and the true level of a layout."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.checks import Complexes, Floats, as_positions
from ...core.elements import Element
from ...core.pattern import Manifold, decibels
from ...core.results import Frozen
from ..charts import chart_for
from ..ranges import Ranges
from ..search.peak_search import Steerable
from ..solver.problem import Problem
from ..solver.ranged import RangedProblem
from ..solver.socp import Constraints
from ..solver.symmetry import NONE
from ..spec import Request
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

    request: Request
    equal_weights: bool

    @property
    def ranges(self) -> Ranges:
        """The region, the band and the scan range."""
        return self.request.ranges

    @property
    def element(self) -> Element:
        """The pattern that all elements share."""
        return self.request.element

    def judged(self, points: Complexes) -> Candidate:
        """Return a layout with its weights and its level, between samples too."""
        positions = as_positions(as_pairs(points))
        request = replace(self.request, points=positions)
        if self.equal_weights:
            response = request.look_response
            weights = 1 / (len(points) * response)
            heights = self.peaks(points, np.ones(len(points)))[2]
            return Candidate(
                positions, weights, float(decibels(heights.max())) if len(heights) else -np.inf
            )
        try:
            design = fulfil(request)
        except Unreachable as failure:
            raise ValueError(str(failure)) from None
        return Candidate(positions, design.weights, design.sidelobe_db)

    def peaks(self, points: Complexes, taper: Floats) -> tuple[Complexes, Floats, Floats]:
        """Return the pattern's maxima: their waves (see `samples`), element gains and heights."""
        array, region = (
            Manifold.centred(as_positions(as_pairs(points)), self.element),
            self.ranges.region,
        )
        steerable, widths = Steerable(array, self.ranges), self.request.half_widths_deg
        problem = (Problem if self.ranges.is_trivial else RangedProblem)(
            steerable,
            chart_for(array.positions, region, cone=len(set(widths or [0])) == 1),
            sectors=(),
            symmetry=NONE,
            limits=Constraints(np.empty((0, 0)), np.empty(0), np.inf),
            has_floor=False,
            pinned=False,
            report=print,
        )
        weights = taper / (taper.sum() * array.steering(region.look[None])[0])
        sidelobes = problem.sidelobes(
            problem.chart.sizes(tuple(np.radians(widths))) if widths else (4, 4)
        )
        found = problem.lobes(sidelobes, weights, 0)
        if widths:
            found = np.vstack([found, problem.edge_peaks(sidelobes, weights.view(float))[:, :7]])
        rows, waves = steerable.rows(found), steerable.waves(found) - region.look
        gains = np.abs(rows[:, 0] * weights[0] * taper.sum() / taper[0])
        return waves[:, 0] + 1j * waves[:, 1], gains, np.abs(rows @ weights)
