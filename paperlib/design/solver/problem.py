"""The one problem that is solved: its rows, and where a pattern is highest among them.

A row stands for a *point* of eight numbers: a direction, the beam's setting (`analysis.ranges`),
and its kind: 0 for the level that is minimised, 1, 2, … for the `bounds`, and -1 for the `dome`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ...analysis.lobes import Lobes, cap_step, cut_step, find_lobes
from ...analysis.maxima import Shortcuts
from ...core.checks import Complexes, Floats, Mask
from ...core.pattern import Manifold, decibels
from ...core.regions import Region
from ..charts import Chart, Pair
from ..limits import Limit, level_db, patches_of
from ..main_lobe import Sidelobes
from ..ranges import joined
from ..search.climb import Patch
from ..search.peak_search import Steerable
from ..sectors import Sector
from .normal_equations import Rows
from .sampling import spread, stretched
from .socp import Constraints
from .symmetry import Symmetry

_FAR_CENTRE = 4.0  # of the disc that stands for a lower limit, in multiples of that limit


@dataclass(frozen=True, eq=False)
class Bound:
    """One side of a limit. A lower one takes the phase of the `guide` weights' pattern.

    |P| ≥ l is not convex. In its place stands a large disc that touches that circle from outside,
    at the guide's phase. Its centre is a multiple of one more unknown, which is held at 1.
    """

    limit: Limit
    guide: Complexes | None = None

    def rows(self, responses: Complexes, directions: Floats, extra: int) -> Complexes:
        """Return rows that must stay at 1 or below; `extra` counts that further unknown."""
        side = self.limit.upper_db if self.guide is None else self.limit.lower_db
        scaled: Complexes = responses / 10 ** (level_db(self.limit, side, directions)[:, None] / 20)
        if self.guide is None:
            return np.column_stack([scaled, np.zeros((len(scaled), extra), dtype=complex)])
        centres = _FAR_CENTRE * np.exp(1j * np.angle(responses @ self.guide))
        rows: Complexes = np.column_stack([scaled, -centres])
        rows /= _FAR_CENTRE - 1
        return rows


@dataclass(frozen=True, eq=False)
class Problem:
    """What stays fixed while the half-widths vary."""

    steerable: Steerable
    chart: Chart
    sectors: tuple[Sector, ...]
    symmetry: Symmetry
    limits: Constraints
    has_floor: bool
    pinned: bool
    report: Callable[[str], None]
    bounds: tuple[Bound, ...] = ()
    twins_along: Floats | None = None  # for a difference beam, the way from its null to a peak
    bounds_only: bool = False  # minimise the worst miss of a bound, and not the sidelobes

    @property
    def manifold(self) -> Manifold:
        """The array."""
        return self.steerable.array

    @property
    def region(self) -> Region:
        """Where the pattern counts."""
        return self.steerable.ranges.region

    @cached_property
    def plainest(self) -> Floats:
        """The most efficient unknowns that meet the equalities."""
        return self.limits.values @ self.limits.rows

    @property
    def freedom(self) -> int:
        """About how many lobes the unknowns can hold down."""
        return max(len(self.manifold.positions) // len(self.symmetry.maps), 1)

    @cached_property
    def is_shaped(self) -> bool:
        """Whether lower limits make the beam, in place of a look direction."""
        return any(bound.guide is not None for bound in self.bounds)

    def weights(self, unknowns: Floats) -> Complexes:
        """Return the elements' weights."""
        return self.symmetry.weights(unknowns)[: len(self.manifold.positions)]

    def sidelobes(self, sizes: Pair) -> Sidelobes:
        """Return the sidelobe region outside a main lobe."""
        gaps = tuple(bound.limit for bound in self.bounds) * self.is_shaped
        return Sidelobes(self.region, self.chart, sizes, self.sectors, gaps)

    def fixed(self, points: Floats) -> Mask:
        """Tell which points have a fixed ceiling."""
        return (points[:, 7] != 0) & (not self.bounds_only)

    def counts(self, sidelobes: Sidelobes, points: Floats) -> Mask:
        """Tell which points are not inside the main lobe, or have a bound wherever they are."""
        return (points[:, 7] > 0) | self._beyond(sidelobes, points[:, :7])

    def rows(self, sidelobes: Sidelobes, points: Floats) -> Rows:
        """Return the solver's row for each point."""
        responses = self.steerable.rows(points[:, :7])
        if (top := points[:, 7] < 0).any():
            responses[top] /= (
                1 - 0.6 * (sidelobes.offsets(points[top, :3]) ** 2).sum(axis=1)[:, None]
            )
        if not (self.bounds or self.sectors):
            return self.symmetry.reduced(responses)
        rows = responses * np.where(top, 1, sidelobes.emphasis(points[:, :3]))[:, None]
        rows = np.pad(rows, ((0, 0), (0, int(self.is_shaped))))
        for number, bound in enumerate(self.bounds, 1):
            own = points[:, 7] == number
            rows[own] = bound.rows(responses[own], points[own, :3], int(self.is_shaped))
        return self.symmetry.reduced(rows)

    def first_points(self, sidelobes: Sidelobes) -> Floats:
        """Return points spread over the sidelobe region and the limits."""
        found = [] if self.bounds_only else [_marked(self._spread(sidelobes), 0)]
        ranges, step = self.steerable.ranges, 1 / (1.5 * self.manifold.span + 2)
        for number, patches in enumerate(self._patches, 1):
            for patch in patches:
                free = patch.seeds(step).reshape(-1, len(patch.radii))
                points = joined(patch.at(free, ranges.nominal), ranges.settings(1, 1)[0])
                found.append(_marked(points[ranges.holds(points)], number))
        return np.vstack(found)

    def dome(self, sidelobes: Sidelobes) -> Floats:
        """Return points whose ceilings keep the beam from splitting about a pinned look."""
        turns = np.arange(0, 8, 4 if self.region.is_cut else 1) * np.pi / 4
        offsets = np.outer([0.15, 0.3, 0.45], np.exp(1j * turns)).reshape(-1, 1).view(float)
        return _marked(joined(sidelobes.at(offsets), self.steerable.ranges.nominal), -1)

    def stretched(self, points: Floats, old: Sidelobes, new: Sidelobes) -> Floats:
        """Move the points on the main lobe's old edge to its new one."""
        moved, level = points.copy(), points[:, 7] == 0
        moved[level, :3] = self._stretched(points[level, :7], old, new)
        return moved

    def edge_peaks(self, sidelobes: Sidelobes, unknowns: Floats) -> Floats:
        """Return the maxima along the sidelobe region's boundaries."""
        if self.bounds_only:
            return np.empty((0, 8))
        return _marked(self._edge_peaks(sidelobes, self.weights(unknowns)), 0)

    def peaks(
        self, sidelobes: Sidelobes, unknowns: Floats, floor: float = 0
    ) -> tuple[Floats, Mask]:
        """Return the highest maxima but the main one, and which of them lie inside the main lobe.

        With a `floor`, sidelobes below it may be left out, and lobes well within their limits.
        """
        weights, found = self.weights(unknowns), [self.edge_peaks(sidelobes, unknowns)]
        if not self.bounds_only:
            found.insert(0, _marked(self.lobes(sidelobes, weights, floor), 0))
        peaks = np.vstack(found)
        if len(peaks) > self._most:
            order = np.argsort(
                -self.steerable.magnitude(weights, peaks[:, :7]) * sidelobes.emphasis(peaks[:, :3])
            )
            outside = self.counts(sidelobes, peaks)[order]
            peaks = peaks[
                np.concatenate([order[outside][: self._most], order[~outside][: self._most]])
            ]
        for number, (bound, patches) in enumerate(zip(self.bounds, self._patches, strict=True), 1):
            height = partial(self._usage, bound, self.symmetry.weights(unknowns))
            low = floor if self.bounds_only else 0.4 * bool(floor)
            tops = [self.steerable.maxima(weights, patch, low, height) for patch in patches]
            peaks = np.vstack([peaks, *(_marked(each, number) for each in tops)])
        return peaks, ~self.counts(sidelobes, peaks)

    def reference_db(self, sidelobes: Sidelobes, unknowns: Floats) -> float:
        """Return the level that counts as 0 dB: that of a difference beam's lower peak."""
        if self.twins_along is None:
            return 0.0
        lobes = find_lobes(self.manifold, self.weights(unknowns), self.region, at_look=False)
        twins = self.twins(sidelobes, lobes)
        return float(decibels(lobes.heights[twins].min() if len(twins) == 2 else 1e-3))

    def twins(self, sidelobes: Sidelobes, lobes: Lobes) -> list[int]:
        """Return a difference beam's peaks: the highest on each side, within the main lobe."""
        assert self.twins_along is not None
        return twin_peaks(lobes, ~sidelobes.counts(lobes.directions), self.twins_along)

    @property
    def _most(self) -> int:
        return 8 * self.freedom + 200

    @cached_property
    def _patches(self) -> list[list[Patch]]:
        return [patches_of(bound.limit, self.region) for bound in self.bounds]

    def _usage(self, bound: Bound, weights: Complexes, points: Floats) -> Floats:
        flat = points.reshape(-1, 7)
        if not self.is_shaped:  # this way has shortcuts
            ceilings = 10 ** (level_db(bound.limit, bound.limit.upper_db, flat[:, :3]) / 20)
            return self.steerable.magnitude(weights, points) / ceilings.reshape(points.shape[:-1])
        rows = bound.rows(self.steerable.rows(flat), flat[:, :3], 1)
        return np.abs(rows @ weights).reshape(points.shape[:-1])

    # What follows is for one setting of the beam. `RangedProblem` does it for all.

    def _beyond(self, sidelobes: Sidelobes, points: Floats) -> Mask:
        return sidelobes.counts(points[:, :3])

    def _stretched(self, points: Floats, old: Sidelobes, new: Sidelobes) -> Floats:
        return points[:, :3] if self.is_shaped else stretched(points[:, :3], old, new)

    def _spread(self, sidelobes: Sidelobes) -> Floats:
        everywhere = spread(self.manifold.positions, sidelobes, len(self.symmetry.maps))
        normals = np.reshape(self.symmetry.mirrors, (-1, 3))
        in_wedge = everywhere[(everywhere @ normals.T > -1e-9).all(axis=1)]
        return np.vstack(
            [joined(in_wedge, self.steerable.ranges.nominal), self._folded(sidelobes.corners)]
        )

    def _edge_peaks(self, sidelobes: Sidelobes, weights: Complexes) -> Floats:
        return self._folded(sidelobes.boundary_peaks(self.manifold, weights))

    def lobes(self, sidelobes: Sidelobes, weights: Complexes, floor: float) -> Floats:
        """Return the (K, 7) tops of all lobes but the main one, except some below `floor`."""
        shortcuts = Shortcuts(self._most, floor, mirrors=self.symmetry.mirrors)
        if self.sectors:  # a low lobe may count high
            shortcuts = Shortcuts(None, floor * 10 ** (min(s.extra_db for s in self.sectors) / 20))
        lobes = find_lobes(self.manifold, weights, self.region, shortcuts=shortcuts)
        sides = sidelobes.counts(lobes.directions)  # a top outside the half-width is no main lobe
        if self.twins_along is not None:
            sides = ~np.isin(np.arange(len(sides)), self.twins(sidelobes, lobes))
        elif not self.is_shaped:  # nor is one that overtops a pinned peak
            sides |= lobes.sides | (self.pinned & (lobes.heights > 1.001))
        return self._folded(lobes.directions[sides])

    def _folded(self, directions: Floats) -> Floats:
        step = (cut_step if self.region.is_cut else cap_step)(self.manifold)
        return joined(self.symmetry.folded(directions, step / 100), self.steerable.ranges.nominal)


def twin_peaks(lobes: Lobes, inside: Mask, way: Floats) -> list[int]:
    """Return the highest of the `inside` lobes on each side of a null that has any."""
    along = lobes.directions @ way
    sides = inside & (along > 0), inside & (along < 0)
    return [int((lobes.heights * side).argmax()) for side in sides if side.any()]


def _marked(points: Floats, bound: int) -> Floats:
    return np.column_stack([points, np.full(len(points), float(bound))])
