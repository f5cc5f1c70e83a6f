"""A pattern's maxima on one patch, over all settings.

A *patch* is an area, a curve or a corner on the sphere. A *setting* is a frequency ratio with a
steering. A point is given by its *free coordinates*: those on the patch, then those of the
setting. `maxima` seeks the local maxima of

    height = scale · |P(direction, setting)|

in all these coordinates at once:

1. Sample the height on grids (`grids.py`). Each sample that is higher than its neighbours is a
   *seed* (`crests.py`).
2. Over a band or a scan, one lobe gives a seed at every setting. Keep the best of those.
3. If the caller needs only so many maxima, keep only the highest seeds.
4. Climb from each seed to its top (`model/climb.py`).

Nothing here knows which maximum is the main lobe; `lobe_rule.py` decides that.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ...core.checks import Complexes, Floats, Indices, Mask
from ..model.band_scan import Ranges
from ..model.climb import PART_WAY, THE_HIGHEST_ONLY, TO_ITS_HEIGHT, TO_THE_TOP, Effort, climb
from ..model.domains import Patch
from ..model.points import PointFunction, Points, distinct_rows, joined
from ..model.response import Response
from ..model.uphill import LEAST_STRIDE, step_for, stride_for
from .crests import crests
from .grids import Batch, Shortcuts, batches

# 1/|P| has a pole at a null, which no quadratic model fits, so a climb sees it level off at the
# inverse of this. Case: "errors put a true null within a lower limit".
_NULL_ROUNDING = 0.1

# Within so many steps, seeds are taken for the same lobe. More saves climbs, but may lose a lobe.
_SAME_LOBE_STEPS = 1.2
_SAME_LOBE_STEPS_IN_A_WINDOW = 0.4  # a notch squeezes its lobes

# Thinning is costly too, so it gets only the highest seeds: so many for each maximum that is
# wanted, and some to spare.
_SEEDS_PER_MAXIMUM = 40
_SPARE_SEEDS = 4000

# A pattern is deep if its median lies below this share of all elements in phase. Its lobes may
# then be very narrow, so points must lie many times closer to be taken for the same lobe.
_DEEP = 1e-3
_DEEP_MAGNIFICATION = 50
_DEPTH_SAMPLES = 20  # about how many points that median is taken from

_LONGEST_FREE_STEP = 0.3  # free coordinates are angles, and a step must stay a small part of a turn
_CROWD = 2000  # points, above which listing all close pairs is too costly


@dataclass(frozen=True, eq=False)
class Pattern:
    """What is searched: |P| times a scale; or, for its minima, the inverse of that."""

    response: Response
    weights: Complexes
    scale: float | PointFunction = 1.0
    inverted: bool = False

    @property
    def ranges(self) -> Ranges:
        """The region, the band and the scan."""
        return self.response.ranges

    @property
    def is_plain(self) -> bool:
        """Whether the height depends only on the wave's part along a flat array.

        The settings then just shift and stretch one pattern, which spares most of the search.
        """
        return self.response.is_flat and not callable(self.scale)

    def magnitude(self, points: Points) -> Floats:
        """Return |P| at points, without the scale."""
        return self.response.magnitude(self.weights, points)

    def sketch(self, grid: Points) -> Floats:
        """Return the same on a large grid, just well enough to find the lobes."""
        return self.response.sketch(self.weights, grid)

    def heights(self, points: Points, magnitudes: Floats | None = None) -> Floats:
        """Return the heights at points, from |P| there if that is at hand."""
        if magnitudes is None:
            magnitudes = self.magnitude(points)
        scale = self.scale(points) if callable(self.scale) else self.scale
        scaled = magnitudes * scale
        if self.inverted:
            return 1 / (scaled + 1e-30)
        return scaled

    def heights_to_climb(self, clusters: Points) -> Floats:
        """Return what a climb rises on, at (K, S) small clusters; unlike 1/|P|, it has no pole."""
        magnitudes = self.response.magnitude_around(self.weights, clusters)
        heights = self.heights(clusters, magnitudes)
        if self.inverted:
            return 1 / np.hypot(1 / heights, _NULL_ROUNDING)
        return heights


@dataclass(frozen=True, eq=False)
class Climbs:
    """Where each climb began, and the top that it reached. Several may reach the same top."""

    starts: Points
    tops: Points

    @classmethod
    def at(cls, tops: Points) -> "Climbs":
        """Return climbs that began on their tops."""
        return cls(tops, tops)

    @classmethod
    def joined(cls, parts: Sequence["Climbs"]) -> "Climbs":
        """Return several lists of climbs as one."""
        return cls(joined([part.starts for part in parts]), joined([part.tops for part in parts]))


@dataclass(frozen=True, eq=False)
class _Seeds:
    """The samples from which climbs may start."""

    free: Floats  # (K, d) free coordinates
    heights: Floats  # estimates of their tops
    on_ridge: Mask  # which lie below a diagonal neighbour

    def __len__(self) -> int:
        return len(self.free)

    def __getitem__(self, index: Indices) -> "_Seeds":
        return _Seeds(self.free[index], self.heights[index], self.on_ridge[index])


@dataclass(frozen=True, eq=False)
class _Search:
    """What the steps of one search share."""

    pattern: Pattern
    patch: Patch
    shortcuts: Shortcuts
    step: float  # of the grids, in radians

    @property
    def is_plain(self) -> bool:
        """Whether it is the search of a plain pattern over the whole region."""
        return self.pattern.is_plain and self.patch.kind == "region"

    @property
    def keeps_settings(self) -> bool:
        """Whether climbs move only the direction: on a plain cut, the grids show every lobe."""
        return self.is_plain and self.pattern.ranges.region.is_cut

    def points_at(self, free: Floats) -> Points:
        """Return the points at (..., d) free coordinates."""
        on_patch = len(self.patch.radii)
        settings = self.pattern.ranges.at(free[..., on_patch:])
        directions = self.patch.at(free[..., :on_patch], settings)
        return settings.toward(np.broadcast_to(directions, (*free.shape[:-1], 3)))


def maxima(pattern: Pattern, patch: Patch, floor: float, shortcuts: Shortcuts) -> Climbs:
    """Return the climbs to the maxima on a patch. Those below `floor` may be left out."""
    search = _Search(pattern, patch, shortcuts, _grid_step(pattern, patch, shortcuts))
    seeds = _seeds_from_grids(search, floor)
    if not pattern.ranges.is_fixed and len(seeds):
        seeds = _one_for_each_lobe(search, seeds)
    seeds = _highest(seeds, shortcuts.most)
    return _climb_from(search, seeds.free)


def seeds_on(pattern: Pattern, patch: Patch, shortcuts: Shortcuts) -> tuple[Floats, Floats]:
    """Return the directions of a patch's seeds at one setting, and estimates of their tops."""
    search = _Search(pattern, patch, shortcuts, _grid_step(pattern, patch, shortcuts))
    seeds = _highest(_seeds_from_grids(search, 0), shortcuts.most)
    return search.points_at(seeds.free).direction, seeds.heights


def _grid_step(pattern: Pattern, patch: Patch, shortcuts: Shortcuts) -> float:
    step = step_for(pattern.response, shortcuts.coarseness)
    if patch.kind in ("edge", "rim") and pattern.ranges.is_fixed and shortcuts.is_thorough:
        # A deep pattern's lobes are squeezed along these curves, where samples cost little.
        # Case: "a spike on the main lobe's edge, at -160 dB".
        return step / 8
    return step


def _seeds_from_grids(search: _Search, floor: float) -> _Seeds:
    pattern = search.pattern
    shortcuts = search.shortcuts
    grids = batches(
        pattern.response, search.patch, search.step, shortcuts, is_plain=search.is_plain
    )
    # Needed by `test_an_elongated_irregular_array_gets_an_ellipse`, whose ridges are nearly level.
    between_lines = shortcuts.is_thorough and pattern.ranges.is_fixed
    parts = [_seeds_in(pattern, batch, floor, between_lines=between_lines) for batch in grids]
    return _Seeds(
        np.concatenate([part.free for part in parts]),
        np.concatenate([part.heights for part in parts]),
        np.concatenate([part.on_ridge for part in parts]),
    )


def _seeds_in(pattern: Pattern, batch: Batch, floor: float, *, between_lines: bool) -> _Seeds:
    """Return the crests of a batch's grids. See `crests` for `between_lines`."""
    heights = np.zeros(batch.points.shape)
    needed, points = batch.needed
    if len(points):
        heights[needed] = pattern.heights(points, pattern.sketch(points))

    # Samples beyond the wall count as 0, so that a flank that the wall cuts off has a crest. Cells
    # without a sample count as infinite, so that the grid's own border has none.
    walled = [heights * mask for mask in batch.masks] if batch.masks else [heights]
    count = len(batch.settings)
    used_cells = np.flatnonzero(batch.used)
    stack = np.full((count, batch.used.size), np.inf)
    found = []
    for values in walled:
        stack[:, used_cells] = values.reshape(count, -1)
        grids = stack.reshape(-1, *batch.used.shape)
        found.append(crests(grids, floor, between_lines=between_lines))
    index, estimates, on_ridge = (np.concatenate(parts) for parts in zip(*found, strict=True))

    grid, cell = np.divmod(index, batch.used.size)
    sample = np.searchsorted(used_cells, cell)
    # A grid has one setting for all its samples, or one for each.
    settings = batch.settings[grid, sample % batch.settings.shape[1]]
    return _Seeds(np.hstack([batch.coordinates[sample], settings]), estimates, on_ridge)


def _one_for_each_lobe(search: _Search, seeds: _Seeds) -> _Seeds:
    """Of the seeds that one lobe gives at different settings, keep the best."""
    pattern = search.pattern
    shortcuts = search.shortcuts
    if shortcuts.most:
        room = _SEEDS_PER_MAXIMUM * shortcuts.most + _SPARE_SEEDS
        if len(seeds) > room:
            seeds = seeds[np.argpartition(-seeds.heights, room)[:room]]
    starts = search.points_at(seeds.free)

    merits = seeds.heights
    if search.keeps_settings:
        # The lobe is equally high wherever it is in view, so take it where it is furthest in.
        assert pattern.ranges.wall
        merits = pattern.ranges.wall(starts)

    by_setting = shortcuts.is_thorough and not search.is_plain
    places = _places(pattern, starts, search.step, by_setting=by_setting)
    if search.patch.wall and not search.is_plain:
        # A seed beyond the wall may never get in, so it must not displace one that is within.
        places = np.column_stack([places, search.patch.wall(starts) < 0])
    is_window = search.patch.kind == "window"
    steps = _SAME_LOBE_STEPS_IN_A_WINDOW if is_window else _SAME_LOBE_STEPS
    return seeds[unrivalled(places, merits, steps * search.step)]


def _highest(seeds: _Seeds, most: int | None) -> _Seeds:
    """Return the `most` highest seeds, and as many on ridges, which must not crowd those out."""
    order = np.argsort(-seeds.heights, kind="stable")
    on_ridge = seeds.on_ridge[order]
    return seeds[np.concatenate([order[~on_ridge][:most], order[on_ridge][:most]])]


def _climb_from(search: _Search, seeds: Floats) -> Climbs:
    """Climb from (K, d) free coordinates, and drop the climbs that never get within the wall."""
    pattern = search.pattern
    keeps_settings = search.keeps_settings
    moving = len(search.patch.radii) if keeps_settings else seeds.shape[1]
    if not moving:  # a corner, at one setting
        return Climbs.at(search.points_at(seeds))

    # A plain pattern is mirrored in the horizon, so a climb may cross that, and be put back.
    wall = None if search.is_plain else search.patch.wall

    def sample(free: Floats, which: Indices) -> tuple[Floats, Floats | None]:
        if keeps_settings:
            settings = np.repeat(seeds[which, None, moving:], free.shape[1], axis=1)
            free = np.dstack([free, settings])
        clusters = search.points_at(free)
        return pattern.heights_to_climb(clusters), wall(clusters) if wall else None

    steps, stride = _steps_and_stride(search)
    ends, heights = climb(sample, seeds[:, :moving], steps[:moving], stride, _effort(search))
    got_in = ~np.isnan(heights)
    tops = search.points_at(np.hstack([ends, seeds[:, moving:]])[got_in])
    if search.is_plain:
        tops = _mirrored_into_view(tops, pattern.ranges)
    return Climbs(search.points_at(seeds[got_in]), tops)


def _steps_and_stride(search: _Search) -> tuple[Floats, float]:
    """Return a climb's step in each free coordinate, and its longest move in such steps."""
    patch = search.patch
    ranges = search.pattern.ranges
    step = search.step
    stride = stride_for(search.pattern.response, step)
    radii = np.array(patch.radii + ranges.radii, dtype=float)
    if not ranges.is_fixed:
        # These climbs are long, so they set out with longer steps. The longest move is the same.
        step = step * stride / LEAST_STRIDE
        stride = LEAST_STRIDE
        if patch.kind == "edge":
            # The edge moves with the lobes, so the setting changes the height there only slowly.
            radii[len(patch.radii) :] /= 4
    return np.minimum(step / radii, _LONGEST_FREE_STEP), stride


def _effort(search: _Search) -> Effort:
    is_region = search.patch.kind == "region"
    if search.shortcuts.is_rough:
        return PART_WAY
    if search.pattern.ranges.is_fixed:
        # The lobe rule takes the region's tops for lobes, without climbing them again.
        return TO_THE_TOP if is_region else TO_ITS_HEIGHT
    if is_region or search.shortcuts.is_thorough:
        return TO_ITS_HEIGHT
    return THE_HIGHEST_ONLY


def _mirrored_into_view(points: Points, ranges: Ranges) -> Points:
    """Replace the points below the horizon by their mirror images."""
    pole = ranges.pole
    assert pole is not None
    below = np.minimum(points.direction @ pole, 0)
    return points.toward(points.direction - 2 * np.outer(below, pole))


def crests_of(pattern: Pattern, patch: Patch, floor: float) -> Points:
    """Return a patch's highest samples on each lobe, at each of its grids' settings."""
    response = pattern.response
    grids = batches(response, patch, step_for(response), Shortcuts(), is_plain=False)
    parts = [_seeds_in(pattern, batch, floor, between_lines=False) for batch in grids]
    free = np.vstack([part.free for part in parts])
    on_patch = len(patch.radii)
    settings = pattern.ranges.at(free[:, on_patch:])
    return settings.toward(patch.at(free[:, :on_patch], settings))


def distinct(pattern: Pattern, tops: Points) -> Points:
    """Leave out the tops that are a second find of another."""
    if len(tops) < 2:
        return tops
    step = step_for(pattern.response)
    if pattern.ranges.is_fixed:
        return tops[unrivalled(tops.direction, pattern.heights(tops), step / 2)]
    return tops[unrivalled(_places(pattern, tops, step), pattern.heights(tops), step / 10)]


def _places(pattern: Pattern, points: Points, step: float, *, by_setting: bool = False) -> Floats:
    """Return coordinates in which the points of one lobe lie close together.

    A lobe of the array factor keeps its wave as the setting changes, so the waves serve. With
    `by_setting`, or if the height depends on more than the wave, the settings must be alike too.
    """
    response = pattern.response
    ranges = response.ranges
    places = response.waves(points) / ranges.band[1]
    if _is_deep(pattern, points):
        places = _DEEP_MAGNIFICATION * places
    pole = ranges.pole
    if pole is not None:  # a thin array hardly sees the wave's height, so that part shrinks
        thickness = np.ptp(response.array.positions @ pole) / (response.array.span + 1e-9)
        places = places - np.outer(places @ pole, pole) * (1 - np.sqrt(thickness))

    wave_fixes_height = (
        response.has_only_waves and response.array.element is None and not callable(pattern.scale)
    )
    if wave_fixes_height and not by_setting:
        return places
    # A lobe may peak at opposite ends of a range, so those are put over a step apart.
    # Case: "a lobe peaks almost alike at both ends of the scan".
    full = points.in_full()
    steering = full.steering / (ranges.scan or 1)
    if ranges.region.is_cut:  # it may also peak on each ripple of the elements' gain
        steering *= max(1, 2 * response.gain_swings)
    ratio = full.ratio / (np.ptp(ranges.band) or 1)
    return np.column_stack([places, step * steering, 1.5 * step * ratio])


def _is_deep(pattern: Pattern, points: Points) -> bool:
    some = points[:: len(points) // _DEPTH_SAMPLES + 1]
    median = np.median(pattern.response.factor(pattern.weights, some))
    return bool(median < _DEEP * np.abs(pattern.weights).sum())


def unrivalled(places: Floats, merits: Floats, radius: float) -> Indices:
    """Return the best points, of which no two lie within `radius`.

    The best point stays and puts out its neighbours; then the best that is left does, and so on.
    A point that was put out puts out no other.
    """
    order = np.argsort(-merits, kind="stable")
    if len(order) > _CROWD:  # first keep only the best in each small cell
        cells = np.round(places[order] / (radius / 2))
        first_in_cell, _ = distinct_rows(cells)
        order = order[np.sort(first_in_cell)]

    # In each pair, the better point comes first.
    pairs = scipy.spatial.cKDTree(places[order]).query_pairs(radius, output_type="ndarray")
    is_open = np.ones(len(order), dtype=bool)
    is_kept = np.zeros(len(order), dtype=bool)
    while is_open.any():
        # All open points that have no better open neighbour can be settled at once.
        wins = is_open.copy()
        wins[pairs[:, 1]] = False
        is_kept |= wins
        is_open &= ~wins
        losers = pairs[wins[pairs[:, 0]], 1]
        is_open[losers] = False
        pairs = pairs[is_open[pairs].all(axis=1)]
    return np.sort(order[is_kept])
