"""An array's pattern, and its maxima, at all frequencies and steering angles of some ranges."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import Complexes, Floats, Indices
from ...core.directions import normalized
from ...core.elements import element_gains
from ...core.geometry import principal_axes
from ...core.pattern import Manifold, decibels
from ...core.regions import Region
from ..ranges import Ranges, described, joined
from .climb import Patch, PointHeight, climb, crests

_MOST_KEPT_TERMS = 2**25
_MOST_OUTLINE_POINTS = 300_000  # beyond which the settings are taken twice as far apart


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
        plain = self.is_flat and not patch.is_window

        def points_at(free: Floats) -> Floats:
            setting = ranges.at(free[..., len(patch.radii) :])
            return joined(patch.at(free[..., : len(patch.radii)], setting), setting)

        def top(free: Floats) -> Floats:
            points = points_at(free)
            values = height(points) if height else self.magnitude(weights, points)
            return values * ranges.holds(points)

        starts = np.vstack([
            self._seeds(weights, patch, number, *batch, floor, height, keep)
            for number, batch in enumerate(self._batches(patch, step))
        ])  # fmt: skip
        if not starts.shape[1] or not len(starts):
            return points_at(starts)
        # Along a flat array's cut, those settings have shown every lobe: only the direction moves.
        # Of seeds for one lobe, that one is then kept which lies deepest in the patch.
        slides = plain and ranges.region.is_cut
        merits = -np.abs(starts[:, 0]) if slides else top(starts)
        starts = starts[self._best_in_cells(points_at(starts), merits, step)]
        steps = np.minimum(step / np.array(patch.radii + ranges.radii), 0.3)
        tops = climb(top, starts, steps, len(patch.radii) if slides else len(steps))
        found = points_at(tops)
        found = found[self._best_in_cells(found, top(tops), step / 20)]
        return found[ranges.holds(found)]

    def _batches(self, patch: Patch, step: float) -> Iterator[tuple[Floats, Floats]]:
        """Yield grids with free settings: (K, 1, d) for all their points, or (1, G, d) for each."""
        ranges, plain = self.ranges, self.is_flat and not patch.is_window
        if ranges.scan and not ranges.region.is_cut and patch in self.patches:
            # A few steering angles would leave gaps between them, along the edge of what is seen.
            grid = patch.seeds(step / ranges.stretch / (1.3 if plain else 1))
            directions = patch.at(grid[~np.isnan(grid).any(axis=-1)], ranges.nominal)
            yield grid, ranges.furthest(directions)[None]
            if plain:
                return
        grid = patch.seeds(step)
        if patch.is_window and len(patch.radii) == 2 and not ranges.is_trivial:
            # So they would around a window: its outline is taken at all the outermost settings.
            outline = np.vstack([grid[0], grid[1:, -1], grid[-1, -2::-1], grid[-2:0:-1, 0]])
            rim = ranges.outermost(step)
            if rim[..., 0].size * len(outline) > _MOST_OUTLINE_POINTS:
                rim = ranges.outermost(2 * step)
            each = np.repeat(rim.reshape(-1, len(ranges.radii)), len(outline), axis=0)
            yield np.broadcast_to(outline, (*rim.shape[:2], *outline.shape)), each[None]
        settings = ranges.free_grid(6, 1) if plain else self._settings_for(patch)
        terms = len(settings) * int((~np.isnan(grid).any(axis=-1)).sum())
        for part in np.array_split(settings, min(len(settings), terms // 5000 + 1)):
            yield grid, part[:, None]

    def _seeds(
        self,
        weights: Complexes,
        patch: Patch,
        number: int,
        grid: Floats,
        free: Floats,
        floor: float,
        height: PointHeight | None,
        keep: bool,
    ) -> Floats:
        """Return the free coordinates of the crests in one of a patch's batches."""
        ranges, inside = self.ranges, ~np.isnan(grid).any(axis=-1)
        if (patch, number) in self._grids:
            points, rows = self._grids[patch, number]
        else:
            setting = ranges.at(free)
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
        values[:, inside] = (flat * (flat >= floor) * ranges.holds(points)).reshape(len(free), -1)
        which, *where = crests(values)
        place = np.cumsum(inside).reshape(inside.shape)[tuple(where)] - 1
        return np.hstack([grid[tuple(where)], free[which, place % free.shape[1]]])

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
        parts = np.array_split(points, len(points) // 5000 + 1)
        rows = np.concatenate([self.rows(part).astype(np.complex64) for part in parts])
        self._grids[patch, number] = points, rows
        return rows

    def _best_in_cells(self, points: Floats, merits: Floats, cell: float) -> Indices:
        """Return one point for each cell of waves, as the others' rows are but multiples of its."""
        region, order = self.ranges.region, np.argsort(-merits, kind="stable")
        waves = self.waves(points[order]) @ region.frame.T / self.ranges.band[1]
        waves = waves[:, : len(region.ways)] if self.is_flat else waves  # it sees no height
        return np.sort(order[np.unique(np.round(waves / cell), axis=0, return_index=True)[1]])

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
