"""Blocks: the demands that a request makes on the pattern.

A *block* is a set of points, a scale on their field, and a role. With the field taken relative to
the beam's 0 dB, the role says what is asked of it:

    "level"    scale · |P| counts in the sidelobe level
    "upper"    scale · |P| ≤ 1
    "lower"    scale · |P| ≥ 1

So a sector that must lie 15 dB deeper is a "level" block with a scale of +15 dB, and an upper limit
of -50 dB is an "upper" block with a scale of +50 dB.

Up to three walls bound a block. Each is about an angle in radians, and is negative beyond it:

    ranges.wall    how far a point lies within the region
    depth          how far it lies within the block's area
    clearance      how far it lies outside the main lobe

The field's maximum over a block is the top of a lobe, or lies on one wall, or in a corner where two
meet. `Block.patches` lists the areas, curves and corners that must therefore be searched.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Literal

import numpy as np

from ...core.checks import Floats, Mask
from .areas import leaves_the_region, patches_of
from .band_scan import Ranges
from .domains import Patch, corner, crossings, nearest_of
from .limits import Area, Level, depth_in, level_db
from .main_lobe import Ellipse, MainLobe, Motion
from .points import PointFunction, Points, joined

# Radians: a point this near a boundary is on it. Cosines fix an angle at the horizon no better.
_ON_THE_EDGE = 1e-7

# Coarse samples decide whether a boundary is near enough to be searched. Each margin allows for
# what lies between the samples. A wider one only adds patches that hold nothing, and so costs time.
_STEERINGS = 12  # around the rim of the scan, at both ends of the band
_AREA_STEP = 0.1  # radians between the samples of an area
_AREA_MARGIN = 0.05  # radians from them to the main lobe
_EDGE_STEP = 0.2  # radians between the samples of the main lobe's edge
_EDGE_MARGIN = 0.1  # radians from them to the region's rim; less if the outer angle is small


@dataclass(frozen=True, eq=False)
class Block:
    """The points of an `area`, or of the whole region, that lie `outside` a main lobe.

    Its `role` says what is asked of their field over `level`: "level" makes that count in the
    sidelobe level, "upper" keeps it at most 1, and "lower" at least 1.
    Without a main lobe, the whole region's block holds no point, and only its lobes count.
    """

    ranges: Ranges
    role: Literal["level", "upper", "lower"] = "level"
    area: Area | None = None
    level: Level = 0.0  # in dB
    outside: MainLobe | None = None
    motion: Motion | None = None  # if the area moves with the beam

    @cached_property
    def scale(self) -> float | PointFunction:
        """The factor on the field."""
        area = self.area
        level = self.level
        if area is None or isinstance(level, float):
            return 10 ** (-float(level) / 20)  # type: ignore[arg-type]
        return lambda points: 10 ** (-level_db(area, level, self._in_area_frame(points)) / 20)

    def covers(self, points: Points) -> Mask:
        """Tell which points lie in the block's area and in the region."""
        inside = self.ranges.holds(points)
        if self.area is None:
            return inside
        return inside & (self._depth(points) >= 0)

    def holds(self, points: Points) -> Mask:
        """Tell which points belong to the block."""
        covered = self.covers(points)
        if self.outside is not None:
            return covered & (self._clearance(points) >= 0)
        if self.area is None:
            return np.zeros_like(covered)
        return covered

    @cached_property
    def patches(self) -> list[Patch]:
        """Where to look for the block's maxima, apart from the lobes of the whole region."""
        return self._area_patches() + self._edge_patches()

    def parts_of(self, patches: list[Patch]) -> list[Patch]:
        """Return what lies within the block's area, and outside its main lobe, of other patches."""
        if self.area is None and self.outside is None:
            return []
        return [patch.within(self._area_wall, self._main_lobe_wall) for patch in patches]

    @cached_property
    def overlaps(self) -> list[Patch]:
        """The parts of the area that lie within the main lobe's edge, at any setting."""
        if self.area is None or self.outside is None:
            return []
        settings = self.ranges.settings(around=_STEERINGS, ratios=2)
        overlaps = []
        for patch in patches_of(self.area, self.ranges.region):
            if self._clearance(patch.samples(_AREA_STEP, settings)).min() < _AREA_MARGIN:
                overlaps.append(patch.within(self.ranges.wall, self._depth_in_main_lobe))
        return overlaps

    @cached_property
    def corners(self) -> Points:
        """The block's points among the patches that are one point each, if nothing moves."""
        nominal = self.ranges.nominal
        directions = [patch.at(np.empty(0), nominal) for patch in self.patches if not patch.radii]
        points = nominal.toward(np.reshape(directions, (-1, 3)))
        return points[self.holds(points)]

    @cached_property
    def extreme_corners(self) -> Points:
        """Where two walls meet, at the ends of the band or of the scan.

        A climb into such a corner may stall, as the main lobe's edge runs ever faster toward the
        horizon. Case: "the level is highest where the edge meets the horizon, at the band's top".
        """
        ranges = self.ranges
        found = [ranges.nominal.flat()[:0]]
        wall = ranges.wall
        if ranges.region.is_cut:
            corners = [patch for patch in self.patches if not patch.radii]
            found += [_corner_on_its_wall(patch, ranges) for patch in corners if patch.wall]
        elif wall and isinstance(self.outside, Ellipse):
            for number in range(len(self.outside.extremes)):
                found.append(_edge_on_a_wall(self.outside, wall, self.outside.extremes[number]))
        points = joined(found)
        return points[self.holds(points)]

    # The patches

    def _area_patches(self) -> list[Patch]:
        """Return the area itself, and the region's rims where they may cut it off."""
        if self.area is None:
            return []
        ranges = self.ranges
        region = ranges.region
        patches = patches_of(self.area, region, clipped=not self.motion)
        if self.motion:
            patches = [self.motion.moved(patch) for patch in patches]

        # Patches that already end at the horizon need no wall there.
        is_clipped = not self.motion and (region.is_cut or region.name == "hemisphere")
        region_wall = ranges.cone_wall if is_clipped else ranges.wall
        wall = nearest_of(region_wall, self._main_lobe_wall)
        patches = [patch.within(wall) for patch in patches]

        if self._may_meet_a_rim(self.area, is_clipped):
            patches += [rim.within(self._depth, self._main_lobe_wall) for rim in ranges.rims]
        return patches

    def _may_meet_a_rim(self, area: Area, is_clipped: bool) -> bool:
        """Tell whether the area may have corners with a rim of the region, at some setting."""
        ranges = self.ranges
        if self.motion:
            return True
        if ranges.outer_wall and ranges.beam_moves:  # the outer angle moves with the beam
            return True
        if ranges.region.is_cut or (is_clipped and not ranges.cone_wall):
            return False
        return leaves_the_region(area, ranges.region)

    def _edge_patches(self) -> list[Patch]:
        """Return the main lobe's edge, and the corners at which that leaves the block."""
        if self.outside is None:
            return []
        edges = self.outside.edges()
        if self.area is not None:  # lobes stay clear of an edge, but the edge passes through areas
            edges = [replace(edge, kind="window") for edge in edges]
        within_block = [edge.within(self.ranges.wall, self._area_wall) for edge in edges]
        return within_block + self._ends_of(edges)

    def _ends_of(self, edges: list[Patch]) -> list[Patch]:
        """Return patches for the corners at which the main lobe's edge leaves the block."""
        ranges = self.ranges
        wall = nearest_of(ranges.wall, self._area_wall)
        if wall is None:
            return []
        if ranges.is_fixed and ranges.region.is_cut:  # the edge is only corners already
            return []
        if ranges.is_fixed and isinstance(self.outside, Ellipse):
            # Two corners may lie closer together than a grid's step, so they are solved for.
            points = _edge_on_a_wall(self.outside, wall, ranges.nominal)
            return [corner(direction, "edge") for direction in points.direction]
        if self._come_near_a_rim(edges):
            return [rim.within(self._clearance, self._area_wall) for rim in ranges.rims]
        return []

    def _come_near_a_rim(self, edges: list[Patch]) -> bool:
        ranges = self.ranges
        if ranges.wall is None or not edges:
            return False
        settings = ranges.settings(around=_STEERINGS, ratios=2)
        points = joined([edge.samples(_EDGE_STEP, settings) for edge in edges])
        return bool(ranges.wall(points).min() < _EDGE_MARGIN * min(ranges.region.cone, 1))

    # The walls

    @property
    def _area_wall(self) -> PointFunction | None:
        return None if self.area is None else self._depth

    @property
    def _main_lobe_wall(self) -> PointFunction | None:
        return None if self.outside is None else self._clearance

    def _in_area_frame(self, points: Points) -> Floats:
        """Return the points' directions, moved back with the area to where that was given."""
        return self.motion.to_nominal(points) if self.motion else points.direction

    def _depth(self, points: Points) -> Floats:
        assert self.area is not None
        return depth_in(self.area, self._in_area_frame(points)) + _ON_THE_EDGE

    def _clearance(self, points: Points) -> Floats:
        assert self.outside is not None
        return self.outside.clearance(points) + _ON_THE_EDGE

    def _depth_in_main_lobe(self, points: Points) -> Floats:
        return -self._clearance(points)


def _edge_on_a_wall(ellipse: Ellipse, wall: PointFunction, setting: Points) -> Points:
    """Return the points at which the main lobe's edge crosses a wall, at one setting."""
    edge = partial(ellipse.edge, settings=setting)
    turns = crossings(edge, lambda directions: wall(setting.toward(directions)))
    return setting.toward(edge(turns))


def _corner_on_its_wall(patch: Patch, ranges: Ranges) -> Points:
    """Return a corner of a cut at the settings at which it reaches its wall.

    It may rise steeply just before that, between two settings of its grid. With both a band and a
    scan, the settings run around the border of their rectangle.
    Case: "the main lobe's edge reaches the end of a cut within the scan".
    """
    assert patch.wall

    def points_at(turns: Floats) -> Points:
        circle = np.stack([np.cos(turns), np.sin(turns)], axis=-1)
        square = np.pi / 2 * np.clip(np.sqrt(2) * circle, -1, 1)
        settings = ranges.at(square[..., : len(ranges.radii)])
        directions = patch.at(square[..., :0], settings)
        return settings.toward(np.broadcast_to(directions, (*turns.shape, 3)))

    return points_at(crossings(points_at, patch.wall))
