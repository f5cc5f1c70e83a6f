"""A band of frequencies and a range of steering angles, for which one taper must serve."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.lobes import check_searchable
from ..core.checks import Complexes, Floats, as_number, as_reals
from ..core.directions import Circle, angles_deg, separation
from ..core.elements import element_gains
from ..core.pattern import Manifold
from ..core.regions import Region
from .search.climb import Patch, disc_grid, folded, ticks


@dataclass(frozen=True, eq=False)
class Ranges:
    """The settings of a beam: it is steered within `scan` radians, at multiples within `band`.

    A *setting* is four numbers: the direction that the beam is steered to, and the multiple.
    """

    region: Region
    band: tuple[float, float] = (1.0, 1.0)
    scan: float = 0.0

    @classmethod
    def checked(
        cls, array: Manifold, region: Region, band: ArrayLike | None, scan_deg: float | None
    ) -> "Ranges":
        """Check a user's arguments."""
        multiples = np.ones(2) if band is None else as_reals("band", band)
        if multiples.shape != (2,) or not 0 < multiples[0] <= multiples[1]:
            raise ValueError(
                "band must be two rising multiples of the frequency for which the positions are "
                f"given, such as (0.8, 1.2); not {band!r}"
            )
        scan = float(np.radians(as_number("scan_deg", 0 if scan_deg is None else scan_deg, 0, 180)))
        ranges = cls(region, (float(multiples[0]), float(multiples[1])), scan)
        if ranges.is_trivial:
            return ranges
        steered = ranges.settings(32, 2)[:, :3]
        if not replace(region, outer=np.pi).contains(steered, 1e-6).all():
            raise ValueError(
                f"scan_deg={scan_deg:g} steers the beam out of the {region.name} region"
            )
        check_searchable(Manifold(array.positions * ranges.band[1]), region)
        if array.element is not None:
            gains = np.abs(element_gains(array.element, steered, len(array.positions)))
            if gains.shape[1] > 1:
                raise ValueError(
                    "band and scan_deg need one element pattern for all elements; with one for "
                    "each, design every setting by itself"
                )
            if gains.min() < 1e-3 * gains.max():
                raise ValueError("element has no field at the end of the scan; lower scan_deg")
        return ranges

    @property
    def is_trivial(self) -> bool:
        """Whether there is just the look direction, at a multiple of 1."""
        return self.band == (1, 1) and not self.scan

    @property
    def nominal(self) -> Floats:
        """The setting for which weights are given."""
        return np.append(self.region.look, 1)

    @property
    def radii(self) -> tuple[float, ...]:
        """How far each free coordinate of a setting moves the pattern's lobes, in radians."""
        spread = 1 - self.band[0] / self.band[1]
        return (self.scan,) * len(self.region.ways) * bool(self.scan) + (spread,) * bool(spread)

    def at(self, free: Floats) -> Floats:
        """Return the settings at (..., len(radii)) free coordinates."""
        settings = np.empty((*free.shape[:-1], 4))
        settings[..., :3], settings[..., 3] = self.region.look, self.band[0]
        if self.scan:
            angles = self.scan * folded(free[..., : len(self.region.ways)])
            away = np.sqrt((angles**2).sum(axis=-1, keepdims=True))
            settings[..., :3] = (
                np.cos(away) * self.region.look + np.sinc(away / np.pi) * angles @ self.region.ways
            )
        if self.band[0] < self.band[1]:
            settings[..., 3] += np.ptp(self.band) * (1 + np.sin(free[..., -1])) / 2
        return settings

    def free_grid(self, around: int, multiples: int, rings: int = 1) -> Floats:
        """Return free coordinates: the scan's middle and rings about it, at some multiples."""
        steering = np.zeros((1, len(self.region.ways) * bool(self.scan)))
        for ring in range(1, rings * bool(self.scan) + 1):
            turns = np.exp(2j * np.pi * np.arange(around * ring) / (around * ring))
            ways = np.array([[1.0], [-1.0]]) if self.region.is_cut else turns[:, None].view(float)
            steering = np.vstack([steering, np.arcsin(ring / rings) * ways])
        band = np.arcsin(np.linspace(1, -1, multiples))[:, None]
        pairs = product(band if self.band[0] < self.band[1] else np.empty((1, 0)), steering)
        return np.array([np.append(s, f) for f, s in pairs])

    @property
    def stretch(self) -> float:
        """The most by which `furthest` widens the steps of a grid of directions."""
        return 1 + self.scan / self._least_sine

    def furthest(self, directions: Floats) -> Floats:
        """Return free settings: the top frequency, with the beam steered away from each direction.

        That goes as far as the scan allows on the horizon, and less near the look direction. So a
        flat array shows all of its pattern that any setting brings into view, out to the very edge.
        """
        away = -directions @ self.region.ways.T
        sines = np.linalg.norm(away, axis=1, keepdims=True) + 1e-300
        steering = np.arcsin(np.minimum(sines / self._least_sine, 1)) * away / sines
        top = np.full((len(away), len(self.radii) - away.shape[1]), np.pi / 2)
        return np.hstack([steering, top])

    @cached_property
    def _least_sine(self) -> float:
        """That of the angle from the look direction to the horizon."""
        region = self.region
        return float(region.look @ region.frame[2]) if region.extent == "hemisphere" else 1.0

    def outermost(self, step: float) -> Floats:
        """Return a (multiples, turns, d) grid of free settings on the rim of a scan over a cap.

        From one to the next, a lobe moves by about `step` radians at most.
        """
        count = int(2 * np.pi * self.scan / step) + 6
        ring = np.pi / 2 * np.exp(2j * np.pi * np.arange(count) / count)[:, None].view(float)
        ring = ring if self.scan else np.empty((1, 0))
        is_band = self.band[0] < self.band[1]
        band = ticks(self.radii[-1], step)[:, None] if is_band else np.empty((1, 0))
        return np.array([[np.append(steering, multiple) for steering in ring] for multiple in band])

    def settings(self, around: int, multiples: int) -> Floats:
        """Return the settings of `free_grid`."""
        return self.at(self.free_grid(around, multiples))

    def whole(self) -> list[Patch]:
        """Return patches that cover the region, whose outer angle is from the steered beam."""
        region = self.region
        if region.is_cut:
            return [
                Patch(
                    self._along_cut,
                    (np.ptp(region.arc) / 2,),
                    lambda step: ticks(np.ptp(region.arc) / 2, step)[:, None],
                )
            ]
        if region.outer < np.pi / 2:
            return [
                Patch(
                    self._about_the_beam,
                    (region.outer,) * 2,
                    lambda step: disc_grid(region.outer, step),
                )
            ]
        return [_cap_patch(cap) for cap in region.caps]

    def rims(self) -> list[Patch]:
        """Return the horizon of a region that has one."""
        region = self.region
        if region.extent == "hemisphere":
            horizon = Circle(region.frame[2], np.pi / 2)
            return [
                Patch(
                    lambda free, _: horizon.at(free[..., 0]),
                    (1,),
                    lambda step: np.arange(0, 2 * np.pi, step)[:, None],
                    is_window=True,
                )
            ]
        ends = region.at(np.array([0, np.pi])) if region.extent == "half-plane" else ()
        return [_point_patch(end) for end in ends]

    def holds(self, points: Floats) -> Any:
        """Tell which points lie in the region."""
        inside = self._unbounded.contains(points[..., :3])
        if self.region.outer >= np.pi:
            return inside
        return inside & (separation(points[..., :3], points[..., 3:6]) <= self.region.outer + 1e-9)

    @cached_property
    def _unbounded(self) -> Region:
        return replace(self.region, outer=np.pi)

    def _along_cut(self, free: Floats, settings: Floats) -> Floats:
        region, middle = self.region, self.region.angles_of(settings[..., :3])
        reach = region.outer + 0.2 * (region.outer >= np.pi)  # a whole circle overlaps at its seam
        start, stop = middle - reach, middle + reach
        if region.extent == "half-plane":
            start, stop = np.maximum(start, 0), np.minimum(stop, np.pi)
        return region.at((start + stop) / 2 + (stop - start) / 2 * np.sin(free[..., 0]))

    def _about_the_beam(self, free: Floats, settings: Floats) -> Floats:
        about_look = Circle(self.region.look, 0).chart(self.region.outer * folded(free))
        return carried(about_look, self.region.look, settings[..., :3])


def _point_patch(direction: Floats) -> Patch:
    return Patch(lambda *_: direction, (), lambda _: np.empty((1, 0)), is_window=True)


def _cap_patch(cap: Circle) -> Patch:
    return Patch(
        lambda free, _: cap.chart(cap.radius * folded(free)),
        (cap.radius,) * 2,
        lambda step: disc_grid(cap.radius, step),
    )


def carried(directions: Floats, start: Floats, end: Floats) -> Floats:
    """Turn directions by the shortest turn that takes `start` to `end`."""
    middle = start + end
    reach = (directions * middle).sum(axis=-1, keepdims=True) / (
        1 + (start * end).sum(axis=-1, keepdims=True) + 1e-300
    )
    return directions - reach * middle + 2 * (directions * start).sum(axis=-1, keepdims=True) * end


def joined(directions: Floats, settings: Floats) -> Floats:
    """Return (..., 7) points."""
    shape = np.broadcast_shapes(directions.shape[:-1], settings.shape[:-1])
    return np.concatenate(
        [np.broadcast_to(directions, (*shape, 3)), np.broadcast_to(settings, (*shape, 4))], axis=-1
    )


def steered(positions: Floats, weights: Complexes, look: Floats, setting: Floats) -> Complexes:
    """Return the weights at a setting: the same taper, behind other delays."""
    return weights * np.exp(2j * np.pi * positions @ (look - setting[3] * setting[:3]))


def described(point: Floats) -> tuple[float, float, float]:
    """Return a point's multiple, and the azimuth and elevation that its beam is steered to."""
    azimuth, elevation = angles_deg(point[3:6])
    return float(point[6]), float(azimuth), float(elevation)


def setting_in_words(result: Any) -> str:
    """Return where a result's level is highest."""
    azimuth, elevation = result.worst_steering_deg
    parts = [
        f"at {result.worst_multiple:.4g} times the frequency" * bool(result.band),
        f"steered to azimuth {azimuth:z.1f}°, elevation {elevation:z.1f}°" * bool(result.scan_deg),
    ]
    return ", ".join(filter(None, parts))


def range_rows(result: Any) -> dict[str, str]:
    """Return a table's rows on a result's ranges."""
    rows = {
        "band": result.band and "{:.4g} to {:.4g} times the frequency".format(*result.band),
        "scan": result.scan_deg and f"up to {result.scan_deg:g}° from the look direction",
        "level is highest": setting_in_words(result),
    }
    return {label: text for label, text in rows.items() if text}
