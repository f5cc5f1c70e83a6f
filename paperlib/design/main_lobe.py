"""The sidelobe region: a region less an elliptical main lobe, with deeper sectors."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from ..analysis.lobes import cap_step, circle_maxima, rounding_noise
from ..analysis.maxima import arc_maxima
from ..core.checks import Complexes, Floats, Mask
from ..core.directions import Circle, tangents
from ..core.pattern import Manifold
from ..core.regions import SLACK, Region
from .charts import Chart, Pair
from .sectors import Area, Sector, in_sector, sector_edges

_DIAGONALS = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1.0]])


@dataclass(frozen=True, eq=False)
class Sidelobes:
    """Where the level counts. `sizes` are the main lobe's semi-axes on the chart."""

    region: Region
    chart: Chart
    sizes: Pair
    sectors: tuple[Sector, ...] = ()
    gaps: tuple[Area, ...] = ()  # for a shaped beam, these are left out in place of the ellipse

    @property
    def half_widths_deg(self) -> Pair:
        """The main lobe's half-widths."""
        first, second = np.degrees(self.chart.half_widths(self.sizes)).tolist()
        return first, second

    @cached_property
    def room(self) -> float:
        """The factor by which the main lobe can grow before it fills the region."""
        region = self.region
        if region.is_cut:
            return region.reach / self.sizes[0]
        rims = [rim.at(np.radians(np.arange(360))) for rim in region.rims]
        ends = np.vstack([*rims, -region.look])
        return float(np.hypot(*self.offsets(ends[region.contains(ends)]).T).max())

    def offsets(self, directions: Floats) -> Floats:
        """Return (..., 2) points on the chart, scaled so that the main lobe is the unit disc."""
        return self.chart.points(directions) / self.sizes

    def at(self, offsets: Floats) -> Floats:
        """Undo `offsets`."""
        return self.chart.directions(offsets * self.sizes)

    def edge(self, turn: Floats) -> Floats:
        """Return directions on the main lobe's edge."""
        return self.at(np.stack([np.cos(turn), np.sin(turn)], axis=-1))

    def counts(self, directions: Floats) -> Mask:
        """Tell which directions lie in the region and outside the main lobe."""
        if self.gaps:  # a gap's edge counts, unless another gap or the region's end lies beyond
            across = np.cross(self.region.frame[2], directions)[..., None, :]
            steps = (
                across * [[1], [-1]] if self.region.is_cut else _DIAGONALS @ tangents(directions)
            )
            beside = directions[..., None, :] + 1e-6 * steps
            free = ~np.any([in_sector(gap, beside) for gap in self.gaps], axis=0)
            return (free & self.region.contains(beside)).any(axis=-1) & self.region.contains(
                directions
            )
        outside = (self.offsets(directions) ** 2).sum(axis=-1) >= 1 - SLACK / min(self.sizes)
        return outside & self.region.contains(directions)

    def emphasis(self, directions: Floats) -> Floats:
        """Return the factor, 1 or more, by which each direction's field counts."""
        factor = np.ones(directions.shape[:-1])
        for sector in self.sectors:
            factor = np.maximum(
                factor, in_sector(sector, directions) * 10 ** (-sector.extra_db / 20)
            )
        return factor

    @cached_property
    def corners(self) -> Floats:
        """The directions in the sidelobe region at which boundaries meet."""
        region = self.region
        if region.is_cut:
            cut = Circle(region.frame[2], np.pi / 2)
            ends = region.arc if region.extent == "half-plane" or region.outer < np.pi else ()
            found = [self.edge(np.array([np.pi, 0])), region.at(np.array(ends))]
            found += [cut.crossings(step) for step in self._steps]
        else:
            circles = region.rims + self._steps
            found = [one.crossings(two) for one, two in combinations(circles, 2)]
            found += [self._edge_crossings(circle) for circle in circles]
        points = np.vstack([np.empty((0, 3)), *found])
        return points[self.counts(points)]

    def boundary_peaks(self, manifold: Manifold, weights: Complexes) -> Floats:
        """Return the directions, lobes aside, at which the sidelobe region may be highest."""
        if self.region.is_cut:
            return self.corners
        step = min(cap_step(manifold) / 2 / max(self.sizes), np.radians(2))
        turns = arc_maxima(
            lambda turn: manifold.magnitude(weights, self.edge(turn)),
            0, 2 * np.pi, step, rounding_noise(manifold, weights),
        )  # fmt: skip
        circles = self.region.rims + self._steps
        found = [circle_maxima(manifold, weights, self.region, each) for each in circles]
        directions = np.vstack([self.corners, self.edge(turns), *found])
        return directions[self.counts(directions)]

    @cached_property
    def _steps(self) -> list[Circle]:
        return [edge for sector in self.sectors + self.gaps for edge in sector_edges(sector)]

    def _edge_crossings(self, circle: Circle) -> Floats:
        """Return where the main lobe's edge crosses a circle, by bisection."""

        def inside(turn: Floats) -> Mask:
            return self.edge(turn) @ circle.axis >= np.cos(circle.radius)

        turns = np.linspace(0, 2 * np.pi, 721)
        sides = inside(turns)
        before = np.flatnonzero(sides[1:] != sides[:-1])
        low, high = turns[before], turns[before + 1]
        for _ in range(32 if len(before) else 0):
            middle = (low + high) / 2
            same = inside(middle) == sides[before]
            low, high = np.where(same, middle, low), np.where(same, high, middle)
        return self.edge(low)
