"""A region, with the band of frequencies and the scan over which one taper must serve.

The band and the scan make a range of settings. A search moves through them by free coordinates, as
it moves over a patch (`domains.py`). First come those of the steering, s: one along a cut, else
two, and none without a scan. Then, if there is a band, comes one for the frequency ratio, t:

    steering = the look direction, turned toward s by the angle scan · sin |s|
    ratio    = low + (top - low) (1 + sin t) / 2

Any values give a setting within the ranges. A maximum at the rim of the scan or at an end of the
band is therefore a smooth maximum like any other.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from ...core.checks import Floats, Mask
from ...core.directions import Circle, angles_deg, normalized, separation, travel
from ...core.regions import SLACK, Region
from ...core.wording import term
from .domains import Patch, cap_grid, corner, loop, nearest_of
from .points import PointFunction, Points

_WIDEST_SCAN = np.pi - 1e-4  # radians; no one turn is the shortest to the antipode
_SCAN_SLACK = 1e-6  # radians, so that a scan right to the horizon is not refused for rounding
_LEAST_CUT_STEPS = 16  # in the grid along a cut, however short that is
_FIT_DEGREE = 4  # of a polynomial of the setting; a higher one is nearer, but needs more samples


@dataclass(frozen=True, eq=False)
class Ranges:
    """The beam is steered up to `scan` radians from the look direction, at ratios within `band`.

    One frequency and no scan is the smallest case. The region's outer angle is from the steered
    beam, and its field of view stays put. Delays do the steering; but if the phases are fixed, the
    beam has a `squint`.
    """

    region: Region
    band: tuple[float, float] = (1.0, 1.0)
    scan: float = 0.0
    squint: Callable[[Floats], Floats] | None = None  # the beam's direction, at each ratio

    @classmethod
    def checked(
        cls, region: Region, band: tuple[float, float] | None, scan_deg: float | None
    ) -> "Ranges":
        """Return a request's ranges; refuse a scan that leaves the region."""
        scan = min(float(np.radians(scan_deg or 0)), _WIDEST_SCAN)
        ranges = cls(region, band or (1.0, 1.0), scan)
        if scan > ranges.room:
            is_the_view = ranges.room_in_view <= ranges.room
            what = "field of view" if is_the_view else f"{region.name} region"
            raise ValueError(
                f"{term('scan_deg')} of {scan_deg:g}° steers the beam out of the {what}; it may "
                f"be up to {np.degrees(ranges.room - _SCAN_SLACK):z.4g}°"
            )
        return ranges

    @property
    def room(self) -> float:
        """The widest scan that stays in the region."""
        if self.pole is None:
            return self.room_in_view
        to_horizon = float(np.arcsin(np.clip(self.region.look @ self.pole, 0, 1)))
        return min(to_horizon + _SCAN_SLACK, self.room_in_view)

    @property
    def room_in_view(self) -> float:
        """The widest scan that stays in the field of view."""
        region = self.region
        if region.view is None:
            return np.pi
        if region.is_cut:
            first, last = region.view_arc
            return min(region.azimuth - first, last - region.azimuth) + _SCAN_SLACK
        return region.view.radius - float(separation(region.look, region.view.axis)) + _SCAN_SLACK

    @cached_property
    def is_fixed(self) -> bool:
        """Whether there is just the nominal setting."""
        return not self.has_band and not self.scan

    @property
    def has_band(self) -> bool:
        """Whether there is any frequency but the nominal one."""
        return self.band != (1, 1)

    @cached_property
    def is_one_cut(self) -> bool:
        """Whether the whole pattern is one curve, which is cheap to search in full."""
        return self.is_fixed and self.region.is_cut

    @property
    def is_many_maps(self) -> bool:
        """Whether the pattern is a map at each of many settings, which is the dearest to search."""
        return not self.is_fixed and not self.region.is_cut

    @property
    def beam_moves(self) -> bool:
        """Whether the beam leaves the look direction at some settings."""
        return bool(self.scan or self.squint)

    @cached_property
    def nominal(self) -> Points:
        """The setting for which weights are given: the look direction, at a ratio of 1."""
        return Points(self.region.look, self.region.look, np.array(1.0))

    @property
    def pole(self) -> Floats | None:
        """The direction furthest from the horizon, in a region that has one."""
        if self.region.extent == "half-plane":
            return self.region.frame[1]
        if self.region.extent == "hemisphere":
            return self.region.frame[2]
        return None

    # The settings, by free coordinates

    @cached_property
    def radii(self) -> tuple[float, ...]:
        """How far each free coordinate of a setting moves the pattern's lobes, in radians."""
        radii = [self.scan] * self._steering_coordinates
        spread = 1 - self.band[0] / self.band[1]
        if spread:
            radii.append(spread)
        return tuple(radii)

    def at(self, free: Floats) -> Points:
        """Return the settings at (..., len(radii)) free coordinates."""
        if self.is_fixed:
            return self.nominal

        low, top = self.band
        if low < top:
            ratio = low + (top - low) * (1 + np.sin(free[..., -1])) / 2
        elif self.scan:
            ratio = np.array(low)
        else:  # nothing else would give the settings their shape
            ratio = np.full(free.shape[:-1], low)

        if self.squint:
            steering = self.squint(ratio)
        elif self.scan:
            ways = self.region.ways
            offsets = free[..., : len(ways)]
            size = np.sqrt((offsets**2).sum(axis=-1)) + 1e-300
            toward = offsets / size[..., None] @ ways
            steering = travel(self.region.look, toward, self.scan * np.sin(size))
        else:
            steering = self.region.look
        return Points(steering, steering, ratio)

    def free_grid(self, around: int, ratios: int, rings: int = 1) -> Floats:
        """Return free coordinates: the scan's middle and rings about it, top ratio first.

        The rings are evenly spaced, out to the scan's rim. The first has `around` steerings, and
        the others as many more as they are longer. Along a cut, each has two.
        """
        steerings = np.zeros((1, self._steering_coordinates))
        if self.scan:
            for ring in range(1, rings + 1):
                ways = self.region.bearings(around * ring)[:, : self._steering_coordinates]
                steerings = np.vstack([steerings, np.arcsin(ring / rings) * ways])
        if self.band[0] == self.band[1]:
            return steerings
        band = np.repeat(np.arcsin(np.linspace(1, -1, ratios)), len(steerings))
        return np.column_stack([np.tile(steerings, (ratios, 1)), band])

    def settings(self, around: int, ratios: int) -> Points:
        """Return the settings of `free_grid`, as a list."""
        return self.at(self.free_grid(around, ratios)).flat()

    def fitted(self, function: PointFunction) -> PointFunction:
        """Return a polynomial of the setting near a smooth function that has (..., 2) values."""
        # Its variables are the steering's cosines and the ratio, each scaled to a size of about 1.
        ways = self.region.ways[: self._steering_coordinates]
        ways = ways / np.sin(np.clip(self.scan, 1e-9, 1.5))
        variable_count = len(ways)
        if self.band[0] < self.band[1]:
            variable_count += 1
        # A monomial lists the variables that it multiplies, so that (0, 0, 1) is x₀² x₁.
        monomials = [
            monomial
            for degree in range(1, _FIT_DEGREE + 1)
            for monomial in combinations_with_replacement(range(variable_count), degree)
        ]

        def terms(points: Points) -> Floats:
            cosines = np.moveaxis(points.steering @ ways.T, -1, 0)
            ratio = (points.ratio - np.mean(self.band)) / (np.ptp(self.band) or 1)
            variables = np.broadcast_arrays(*cosines, ratio)
            products: dict[tuple[int, ...], Floats] = {(): np.ones(variables[0].shape)}
            for monomial in monomials:
                products[monomial] = products[monomial[:-1]] * variables[monomial[-1]]
            return np.moveaxis(np.array([*products.values()]), 0, -1)

        known = self.at(self.free_grid(around=6, ratios=_FIT_DEGREE + 1, rings=3)).flat()
        rows = np.broadcast_to(terms(known), (len(known), len(monomials) + 1))
        values = np.broadcast_to(function(known), (len(known), 2))
        coefficients = np.linalg.lstsq(rows, values, rcond=1e-9)[0]
        return lambda points: terms(points) @ coefficients

    def nearby(self, points: Points, shares: Floats) -> Points:
        """Return points on about the same lobes, (K, S, len(radii)) shares of the ranges away."""
        ways = self.region.ways
        look = self.region.look
        here = points.in_full()[:, None]

        # Give every coordinate a move, which is 0 if the request has no such range.
        varies = np.array([self.scan] * len(ways) + [np.ptp(self.band)]) > 0
        moves = shares @ np.eye(len(varies))[varies]

        # Move the setting, but not out of the band or the scan.
        ratio = np.clip(here.ratio + np.ptp(self.band) * moves[..., -1], *self.band)
        if self.squint:
            steering = self.squint(ratio)
        else:
            steering = normalized(here.steering + 2 * self.scan * moves[..., :-1] @ ways)
            angle = np.minimum(separation(steering, look), self.scan)
            toward = normalized(steering @ ways.T + 1e-100) @ ways
            steering = travel(look, toward, angle)
        return carried_to(Points(steering, steering, ratio), here).in_block(0)

    @property
    def _steering_coordinates(self) -> int:
        return len(self.region.ways) if self.scan else 0

    # The region

    @cached_property
    def horizon_wall(self) -> PointFunction | None:
        """The height above the horizon, if the region has one."""
        pole = self.pole
        if pole is None:
            return None
        return lambda points: points.direction @ pole + SLACK

    @cached_property
    def outer_wall(self) -> PointFunction | None:
        """The angle to the outer limit, if there is one."""
        outer = self.region.outer + SLACK
        if outer >= np.pi:
            return None
        return lambda points: outer - separation(points.direction, points.steering)

    @cached_property
    def view_wall(self) -> PointFunction | None:
        """The angle to the edge of the field of view, if there is one."""
        view = self.region.view
        if view is None:
            return None
        return lambda points: view.radius + SLACK - separation(points.direction, view.axis)

    @cached_property
    def cone_wall(self) -> PointFunction | None:
        """The angle to the nearer of the outer limit and the edge of the field of view."""
        return nearest_of(self.outer_wall, self.view_wall)

    @cached_property
    def wall(self) -> PointFunction | None:
        """How far within the region a point lies."""
        return nearest_of(self.horizon_wall, self.cone_wall)

    def holds(self, points: Points) -> Mask:
        """Tell which points, of those on a cut if the region is one, lie in the region."""
        if self.wall is None:
            return np.full(points.shape, True)
        return np.full(points.shape, self.wall(points) >= 0)

    @cached_property
    def areas(self) -> list[Patch]:
        """Patches that cover the region."""
        if self.region.is_cut:
            return [self._cut().within(self.wall)]
        return [self._cap(cap).within(self.wall) for cap in self.region.caps]

    @cached_property
    def rims(self) -> list[Patch]:
        """Its horizon, outer angle and field of view. Each has the others as its walls."""
        rims = []
        if self.horizon_wall:
            rims += [rim.within(self.cone_wall) for rim in self._horizon_rims()]
        if self.outer_wall:
            rims += [rim.within(self.horizon_wall, self.view_wall) for rim in self._outer_rims()]
        if self.view_wall:
            rims += [rim.within(self.horizon_wall, self.outer_wall) for rim in self._view_rims()]
        return rims

    def _horizon_rims(self) -> list[Patch]:
        region = self.region
        if region.is_cut:
            return [corner(side * region.frame[0], "rim") for side in (1, -1)]
        horizon = Circle(region.frame[2], np.pi / 2, region.side)
        return [loop(lambda turn, settings: horizon.at(turn), 1, "rim")]

    def _outer_rims(self) -> list[Patch]:
        region = self.region
        if region.is_cut:
            return [corner(partial(self._turned, side * region.outer), "rim") for side in (1, -1)]
        cone = Circle(region.look, region.outer, region.side)
        radius = np.sin(region.outer) + 1e-9
        return [loop(lambda turn, settings: self._carried(cone.at(turn), settings), radius, "rim")]

    def _view_rims(self) -> list[Patch]:
        region = self.region
        view = region.view
        assert view is not None
        if region.is_cut:
            return [corner(end, "rim") for end in region.at(np.array(region.view_arc))]
        return [loop(lambda turn, settings: view.at(turn), np.sin(view.radius) + 1e-9, "rim")]

    def _cut(self) -> Patch:
        """Return a patch for the cut. It follows the beam, unless its ends stay put."""
        region = self.region
        is_narrow = region.outer + self.scan < np.pi / 2 and not self.squint
        follows_beam = is_narrow or (self.pole is None and region.view is None)
        start, stop = replace(region, outer=np.pi).arc
        if follows_beam:
            start, stop = -region.outer, region.outer

        def at(free: Floats, settings: Points) -> Floats:
            if follows_beam:
                return self._turned(free[..., 0], settings)
            return region.at(free[..., 0])

        def grid(step: float) -> Floats:
            steps = max(int((stop - start) / step), _LEAST_CUT_STEPS) + 1
            return np.linspace(start, stop, steps + 1)[:, None]

        return Patch(at, (1,), grid, "region")

    def _cap(self, cap: Circle) -> Patch:
        """Return a patch for a cap. It follows the beam if it is the outer angle's own cone."""
        follows_beam = self.region.outer < np.pi / 2

        def at(free: Floats, settings: Points) -> Floats:
            directions = cap.chart(free)
            return self._carried(directions, settings) if follows_beam else directions

        return Patch(at, (1, 1), partial(cap_grid, cap), "region")

    def _turned(self, angle: Floats | float, settings: Points) -> Floats:
        """Return the directions of a cut at an angle from the steered beam."""
        return self.region.at(self.region.angles_of(settings.steering) + angle)

    def _carried(self, directions: Floats, settings: Points) -> Floats:
        """Turn directions about the look direction along with the steered beam."""
        if not self.beam_moves:
            return directions
        return carried(directions, self.region.look, settings.steering)


def carried_to(settings: Points, points: Points) -> Points:
    """Return points on about the same lobes at other settings, with which they broadcast.

    A lobe keeps its wave, and so its value of ratio · (direction - steering).
    """
    away = (points.direction - points.steering) * (points.ratio / settings.ratio)[..., None]
    return settings.toward(normalized(settings.steering + away)).in_block(points.block)


def carried(directions: Floats, start: Floats, end: Floats) -> Floats:
    """Turn directions by the shortest turn that takes `start` to `end`.

    For the unit vectors a and b, that takes u to u - (a + b) u·(a + b) / (1 + a·b) + 2 (u·a) b.
    """
    middle = start + end
    along_middle = _dot(directions, middle) / (1 + _dot(start, end) + 1e-300)
    return directions - along_middle * middle + 2 * _dot(directions, start) * end


def _dot(first: Floats, second: Floats) -> Floats:
    return (first * second).sum(axis=-1, keepdims=True)


def worst_setting(point: Points) -> dict[str, Any]:
    """Return the fields of a result that name the setting at which its level is highest."""
    azimuth, elevation = angles_deg(point.steering)
    return {
        "worst_multiple": float(point.ratio),
        "worst_steering_deg": (float(azimuth), float(elevation)),
    }
