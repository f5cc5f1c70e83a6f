"""A band of frequencies and a range of steering angles, for which one taper must serve."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import Complexes, Floats, as_number, as_reals
from ..core.directions import Circle, angles_deg, normalized, separation
from ..core.elements import element_gains
from ..core.geometry import principal_axes
from ..core.pattern import Manifold, decibels
from ..core.regions import Region
from .lobes import check_searchable
from .survey import Patch, PointHeight, climb, crests, disc_grid, folded, ticks

_MOST_KEPT_TERMS = 2**25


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
        near = separation(points[..., :3], points[..., 3:6]) <= self.region.outer + 1e-9
        return near & self._unbounded.contains(points[..., :3])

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


@dataclass(frozen=True, eq=False)
class Steerable:
    """An array at all settings. Its field is scaled to be the same in each steered direction."""

    array: Manifold
    ranges: Ranges
    errors: Floats | None = None  # of the positions; the delays do not know of them

    @cached_property
    def _isotropic(self) -> Manifold:
        return Manifold(self.array.positions)

    @cached_property
    def _grids(self) -> dict[tuple[Patch, int], tuple[Floats, Any]]:
        return {}

    @cached_property
    def is_flat(self) -> bool:
        """Whether the top frequency shows every lobe that a lower one does."""
        region, positions = self.ranges.region, self.array.positions
        pole = {"half-plane": region.frame[1], "hemisphere": region.frame[2]}.get(region.extent)
        is_plain = self.array.element is None and self.errors is None and region.outer >= np.pi
        return pole is not None and is_plain and bool(np.ptp(positions @ pole) < 1e-9)

    @cached_property
    def patches(self) -> list[Patch]:
        """Where to look for lobes. Unless the array is flat, they may peak as they set."""
        return self.ranges.whole() + ([] if self.is_flat else self.ranges.rims())

    def waves(self, points: Floats) -> Floats:
        """Return the vectors that stand for directions in the nominal pattern."""
        return points[..., 6:] * (points[..., :3] - points[..., 3:6]) + self.ranges.region.look

    def rows(self, points: Floats) -> Complexes:
        """Return (M, N): each element's response at each of the (M, 7) points."""
        if self.ranges.is_trivial:
            return self.array.steering(points[:, :3])
        rows = self._isotropic.steering(self.waves(points))
        if self.errors is not None:
            rows *= Manifold(self.errors).steering(points[:, 6:] * points[:, :3])
        return rows if self.array.element is None else rows * self._gains(points)[:, None]

    def magnitude(self, weights: Complexes, points: Floats) -> Floats:
        """Return |pattern| at (..., 7) points; clusters of shape (K, S, 7) take a shortcut."""
        if self.ranges.is_trivial or self.errors is not None or points.ndim != 3:
            return np.abs(self.rows(points.reshape(-1, 7)) @ weights).reshape(points.shape[:-1])
        field = self._isotropic.magnitude_around(weights, self.waves(points))
        return field if self.array.element is None else field * np.abs(self._gains(points))

    def _gains(self, points: Floats) -> Complexes:
        there, beam, look = (
            element_gains(self.array.element, each.reshape(-1, 3), 1)[:, 0]
            for each in (points[..., :3], points[..., 3:6], self.ranges.region.look)
        )
        return (there * np.abs(look / beam)).reshape(points.shape[:-1])

    def maxima(
        self,
        weights: Complexes,
        patch: Patch,
        floor: float = 0,
        height: PointHeight | None = None,
        keep: bool = True,
    ) -> Floats:
        """Return the (K, 7) points of a patch at which |pattern|, or else `height`, has maxima.

        Those well below `floor` are left out. With `keep`, the patch's grids are kept.
        """
        ranges, span = self.ranges, self.array.span * self.ranges.band[1]
        per_lobe = 9 if ranges.region.is_cut else 6
        step = 1 / (per_lobe * max(span, 3))
        step /= 1 + (height is not None and ranges.is_trivial)  # a limit's ridges are nearly level
        plain, grid = self.is_flat and not patch.is_window, patch.seeds(step)
        settings = ranges.free_grid(6, 1) if plain else self._settings_for(patch)
        inside, seeds = ~np.isnan(grid).any(axis=-1), []
        batches = min(len(settings), len(settings) * int(inside.sum()) // 5000 + 1)
        for number, free in enumerate(np.array_split(settings, batches)):
            if (patch, number) in self._grids:
                points, rows = self._grids[patch, number]
            else:
                setting = ranges.at(free)[:, None]
                points = joined(patch.at(grid[inside], setting), setting).reshape(-1, 7)
                rows = self._kept_rows(patch, number, points) if keep and height is None else None
            if height is not None or rows is None:
                flat = np.concatenate([
                    height(part) if height else self.magnitude(weights, part)
                    for part in np.array_split(points, len(points) // 10_000 + 1)
                ])  # fmt: skip
            else:
                flat = np.abs(rows @ weights.astype(np.complex64))
            values = np.zeros((len(free), *inside.shape))
            values[:, inside] = (flat * (flat >= floor) * ranges.holds(points)).reshape(
                len(free), -1
            )
            which, *where = crests(values)
            seeds.append(np.hstack([grid[tuple(where)], free[which]]))

        def points_at(free: Floats) -> Floats:
            setting = ranges.at(free[..., len(patch.radii) :])
            return joined(patch.at(free[..., : len(patch.radii)], setting), setting)

        def top(free: Floats) -> Floats:
            points = points_at(free)
            return (height(points) if height else self.magnitude(weights, points)) * ranges.holds(
                points
            )

        starts = np.vstack(seeds)
        if not starts.shape[1] or not len(starts):
            return points_at(starts)
        # Of seeds for one lobe, keep that which lies deepest in the patch, and is free to climb.
        starts = starts[np.argsort((starts[:, : len(patch.radii)] ** 2).sum(axis=1), kind="stable")]
        starts = starts[self._distinct(points_at(starts), step, plain)]
        steps = np.minimum(step / np.array(patch.radii + ranges.radii), 0.3)
        # Along a flat array's cut, those settings have shown every lobe: only the direction moves.
        moving = len(patch.radii) if plain and ranges.region.is_cut else len(steps)
        found = points_at(climb(top, starts, steps, moving))
        return found[self._distinct(found, step / 20, plain) & ranges.holds(found)]

    def _settings_for(self, patch: Patch) -> Floats:
        """Return settings so close together that no lobe comes and goes between them."""
        ranges, positions = self.ranges, self.array.positions
        axes, extents = principal_axes(positions)
        ways, (low, top) = len(ranges.region.ways), ranges.band
        cell = 0.5 / (extents[ways] + 1e-9)  # a thin array's lobes only move, and barely change
        cells = np.array([0.6 * cell, cell])
        if patch.is_window and self.is_flat:
            free = patch.seeds(0.05).reshape(-1, len(patch.radii))
            window = np.ptp(patch.at(free, ranges.nominal) @ axes[:ways].T, axis=0).min()
            cells[:] = 0.7 * (low * window + 1 / extents[0])
        elif patch.is_window:
            cells[: 3 - ways] = 0.5 / extents[0]
        multiples, rings = np.ceil(np.array([2 * (top - low), top * ranges.scan]) / cells)
        multiples, rings = np.clip(multiples + 1, 3, 200), np.clip(rings, 1, 32 / ways**3)
        return ranges.free_grid(6, int(multiples), int(rings))

    def _kept_rows(self, patch: Patch, number: int, points: Floats) -> Any:
        kept = sum(rows.size for _, rows in self._grids.values())
        if kept + len(points) * len(self.array.positions) > _MOST_KEPT_TERMS:
            return None
        self._grids[patch, number] = points, self.rows(points).astype(np.complex64)
        return self._grids[patch, number][1]

    def _distinct(self, points: Floats, cell: float, plain: bool) -> Any:
        """Tell which points are the first in their cell; a flat array sees no height."""
        waves = self.waves(points) @ self.ranges.region.frame.T / self.ranges.band[1]
        cells = (
            waves[:, : len(self.ranges.region.ways)]
            if plain
            else np.hstack([waves, points[:, :3] / 4])
        )
        first = np.unique(np.round(cells / cell), axis=0, return_index=True)[1]
        return np.isin(np.arange(len(points)), first)

    def on_main_lobe(self, weights: Complexes, points: Floats, beam: Floats) -> Any:
        """Tell which points are reached from the nominal direction `beam` without a dip."""
        near = np.linalg.norm(self.waves(points) - beam, axis=1) * self.array.span < 12
        ends = points[near, None]
        starts = ends[..., 3:6] + (beam - self.ranges.region.look) / ends[..., 6:]
        paths = normalized(
            starts + np.linspace(0, 1, 49)[:, None] * (ends[..., :3] - starts) + 1e-12
        )
        along = self.magnitude(weights, joined(paths, ends[..., 3:]).reshape(-1, 7)).reshape(-1, 49)
        near[near] = along.min(axis=1, initial=np.inf) >= 0.999 * along[:, [0, -1]].min(
            axis=1, initial=np.inf
        )
        return near

    def worst_lobe(
        self, weights: Complexes, beam: Floats, floor: float = 0, keep: bool = False
    ) -> tuple[float, Floats] | None:
        """Return the level and point of the highest lobe but the one whose top is near `beam`."""
        floor *= abs(
            self.rows(joined(self.ranges.region.look, self.ranges.nominal)[None])[0] @ weights
        )
        points = np.vstack(
            [self.maxima(weights, patch, floor, keep=keep) for patch in self.patches]
        )
        sides = points[~self.on_main_lobe(weights, points, beam)]
        if not len(sides):
            return None
        levels = self.magnitude(weights, sides) / self.magnitude(
            weights, joined(sides[:, 3:6], sides[:, 3:])
        )
        return float(decibels(levels.max())), sides[levels.argmax()]


def described(point: Floats) -> tuple[float, float, float]:
    """Return a point's multiple, and the azimuth and elevation that its beam is steered to."""
    azimuth, elevation = angles_deg(point[3:6])
    return float(point[6]), float(azimuth), float(elevation)


def worst_figures(
    array: Manifold,
    weights: Complexes,
    region: Region,
    beam: Floats,
    band: ArrayLike | None,
    scan_deg: float | None,
) -> dict[str, Any]:
    """Return the fields of a `Measurement` that ranges change; `beam` is the main lobe's top."""
    ranges = Ranges.checked(array, region, band, scan_deg)
    lobe = Steerable(array, ranges).worst_lobe(weights, beam)
    level_db, point = lobe or (None, np.append(beam, ranges.at(np.zeros(len(ranges.radii)))))
    multiple, azimuth, elevation = described(point)
    return {
        "sidelobe_db": level_db,
        "band": None if band is None else ranges.band,
        "scan_deg": scan_deg,
        "worst_multiple": multiple,
        "worst_steering_deg": (azimuth, elevation),
    }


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
