"""Grids over a patch and the settings, so fine that no lobe comes and goes between samples.

At one setting, a patch has one grid. Over a band or a scan, that grid is repeated at a number of
settings (`grid_settings.py`). Over the sphere, those leave gaps along the edge of what is seen,
where the flank of a high lobe can come in. Two more kinds of grid close them:

- The region at the top frequency, with the beam steered away from each direction. For a plain
  pattern, this one shows everything.
- The outline of each window, with the beam steered closely all around the rim of the scan.

Grids do not depend on the weights, so a patch keeps them for the next search.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from ...analysis.lobes import cut_step
from ...core.checks import Floats, Mask
from ...core.pattern import Manifold
from ...core.wording import term
from ..model.band_scan import Ranges
from ..model.domains import Patch
from ..model.points import Points
from ..model.response import Response
from ..model.uphill import cap_step
from .grid_settings import SettingCounts, outermost, setting_counts, steered_away, stretch

Mirrors: TypeAlias = tuple[tuple[float, ...], ...]  # the normals of planes of symmetry

# Beyond these numbers of samples, a request is refused, lest it take all memory.
_MOST_CUT_SAMPLES = 2_000_000
_MOST_CAP_SAMPLES = 4_000_000
_MOST_SAMPLES = 1e8  # on a patch, over all settings

_BATCH_POINTS = 40_000  # about how many are evaluated at once
_MOST_OUTLINE_POINTS = 300_000  # beyond which the settings are taken twice as far apart
_MOST_KEPT_GRIDS = 4  # sets of them on a patch, for searches with different shortcuts
_CORNER_REACH = 0.15  # radians; see `_reach_beyond_wall`
_GOLDEN = (5**0.5 - 1) / 2  # the fractional parts of its multiples spread evenly


@dataclass(frozen=True)
class Shortcuts:
    """Ways to spare work, for a caller that needs only the highest maxima."""

    most: int | None = None  # how many to climb on each patch
    floor: float = 0.0  # lower sidelobes need not be climbed; with infinity, none is
    limit_floor: float = 0.0  # the same, as a share of a limit
    coarseness: float = 1.0  # a factor on the grid's step over the sphere
    is_rough: bool = False  # climb only part of the way
    is_thorough: bool = True  # follow lobes over the settings, and along creases, to the end
    mirrors: Mirrors = ()  # search only on the side that these normals face
    maps: tuple[Floats, ...] = ()  # the symmetries that give the other sides


@dataclass(frozen=True, eq=False)
class Batch:
    """One grid of a patch at each of K settings; or at a setting of its own for each sample."""

    used: Mask  # which cells of the grid hold a sample
    coordinates: Floats  # (G, p), on the patch
    settings: Floats  # free coordinates: (K, 1, s), or (1, G, s)
    points: Points  # of a shape that broadcasts to (K, G)
    masks: tuple[Mask, ...]  # which points lie within the wall or nearly; and perhaps, strictly

    @cached_property
    def needed(self) -> tuple[Mask | slice, Points]:
        """An index into the (K, G) points, and the points there: all, unless few are within."""
        if not self.masks or self.masks[0].mean() > 0.5:
            return slice(None), self.points
        is_within = np.broadcast_to(self.masks[0], self.points.shape)
        return is_within, self.points[is_within]


@dataclass(frozen=True, eq=False)
class _Layout:
    """The plan of a batch, which is cheap enough to make before its size is checked."""

    grid: Floats  # (..., p) coordinates on the patch; NaN where a cell has no sample
    settings: Floats | None  # as in a batch; None to steer the beam away from each sample


def check_searchable(array: Manifold, ranges: Ranges) -> None:
    """Refuse, before anything is allocated, an array with too many lobes to search."""
    region = ranges.region
    at_top = Manifold(array.positions * ranges.band[1])
    # `excess` is the factor by which the array is too wide.
    if region.is_cut:
        excess = np.ptp(region.arc) / cut_step(at_top) / _MOST_CUT_SAMPLES
        widest_outer = min(np.ptp(region.arc) / 2, region.outer) / excess
    else:
        area = sum((2 * cap.radius) ** 2 for cap in region.caps)
        step = cap_step(at_top.span * stretch(ranges))
        excess = np.sqrt(area / _MOST_CAP_SAMPLES) / step
        widest_outer = np.sqrt(_MOST_CAP_SAMPLES) * step / 2
    if excess > 1:
        with_band = " at the band's top" if ranges.band[1] != 1 else ""
        with_scan = " and this scan" if ranges.scan else ""
        advised_deg = 0.95 * np.degrees(widest_outer)  # so that rounding does not take it too far
        raise ValueError(
            f"positions span {at_top.span:,.0f} wavelengths{with_band}, and the limit for this "
            f"{region.name} region{with_scan} is {at_top.span / excess:,.0f}. Check the unit, or "
            f"count sidelobes near the beam only, with {term('outer_deg')} up to {advised_deg:.2g}"
        )


def batches(
    response: Response, patch: Patch, step: float, shortcuts: Shortcuts, *, is_plain: bool
) -> list[Batch]:
    """Return the patch's grids. `is_plain` says that the height depends on a flat wave alone."""
    ranges = response.ranges
    if ranges.is_fixed or is_plain:
        # The top frequency shows every lobe of a plain pattern that a lower one does.
        counts = SettingCounts(ratios=1, rings=1)
    else:
        counts = setting_counts(response, patch, is_thorough=shortcuts.is_thorough)
    mirrors = shortcuts.mirrors if _is_region_on_sphere(patch) else ()
    reach = _reach_beyond_wall(patch, step, shortcuts)
    has_outline = _needs_outline(response, patch, shortcuts)

    key = step, counts, is_plain, mirrors, reach, has_outline
    if key not in patch.grids:
        if len(patch.grids) >= _MOST_KEPT_GRIDS:
            patch.grids.clear()
        layouts = list(_layouts(ranges, patch, step, counts, is_plain))
        if has_outline:
            layouts += _outline_layouts(ranges, patch.grid(step), step)
        _check_size(ranges, layouts)
        patch.grids[key] = _batches_from(ranges, patch, layouts, reach, mirrors)
    return patch.grids[key]


def _needs_outline(response: Response, patch: Patch, shortcuts: Shortcuts) -> bool:
    """Tell whether a curve must be sampled at all the outermost settings, as a window is.

    The edge of a pattern that all elements share cuts lobes off, and the furthest steerings bring
    most of each into view. So it is with a field of view.
    Case: "a lobe is highest where a baffle's edge cuts it, at full scan".
    """
    ranges = response.ranges
    is_scanned_rim = patch.kind == "rim" and ranges.scan > 0 and not ranges.region.is_cut
    has_one_edge = response.is_separable and bool(response.creases)
    cuts_lobes_off = has_one_edge or ranges.region.view is not None
    return shortcuts.is_thorough and is_scanned_rim and bool(patch.radii) and cuts_lobes_off


def _is_region_on_sphere(patch: Patch) -> bool:
    return patch.kind == "region" and len(patch.radii) == 2


def _reach_beyond_wall(patch: Patch, step: float, shortcuts: Shortcuts) -> float:
    """Return how far beyond its wall a patch is sampled, in radians."""
    if shortcuts.is_thorough and not patch.radii:
        # A corner has only the settings, which lie further apart than a step, and the field may
        # rise steeply between the last of them and the wall.
        # Case: "the main lobe's edge leaves the cut just past a null".
        return max(step, _CORNER_REACH)
    return step


def _layouts(
    ranges: Ranges, patch: Patch, step: float, counts: SettingCounts, is_plain: bool
) -> Iterator[_Layout]:
    """Yield the three kinds of grid, as far as the patch needs them."""
    is_sphere = not ranges.region.is_cut
    if ranges.scan and is_sphere and patch.kind in ("region", "rim"):
        fine_step = step / stretch(ranges)
        if is_plain:  # this is the only grid then, so it is finer still
            yield _Layout(patch.grid(fine_step / 1.3), None)
            return
        yield _Layout(patch.grid(fine_step), None)

    is_fixed_window = patch.kind == "window" and ranges.is_fixed
    grid = patch.grid(step / 2 if is_fixed_window else step)  # a notch squeezes its lobes
    if patch.kind == "window" and ranges.radii and is_sphere:
        yield from _outline_layouts(ranges, grid, step)

    settings = ranges.free_grid(6, counts.ratios, counts.rings)
    most = int(100 + 2 / step)
    if _is_region_on_sphere(patch) and len(settings) > most:
        # Each setting shows a surface within one body of waves. So many surfaces cross each lobe
        # often, so an evenly spread choice of them will do, and on a coarser grid.
        scrambled = np.argsort(np.arange(len(settings)) * _GOLDEN % 1)
        settings = settings[np.sort(scrambled[:most])]
        grid = patch.grid(1.4 * step)
    for part in _split(settings, int(np.prod(grid.shape[:-1])), _BATCH_POINTS):
        yield _Layout(grid, part[:, None])


def _outline_layouts(ranges: Ranges, grid: Floats, step: float) -> Iterator[_Layout]:
    """Yield a curve, or a box's outline, at the outermost settings: (ratios, turns, outline)."""
    outline = grid
    if grid.ndim == 3:  # a box: once around its four sides
        outline = np.vstack([grid[0], grid[1:, -1], grid[-1, -2::-1], grid[-2:0:-1, 0]])
    outline = outline[~np.isnan(outline).any(axis=1)]  # circles have gaps between them
    settings = outermost(ranges, step)
    if settings[..., 0].size * len(outline) > _MOST_OUTLINE_POINTS:
        settings = outermost(ranges, 2 * step)
    for part in _split(settings, settings.shape[1] * len(outline), _MOST_OUTLINE_POINTS):
        outlines = np.broadcast_to(outline, (*part.shape[:2], *outline.shape))
        for_each_sample = np.repeat(part.reshape(-1, len(ranges.radii)), len(outline), axis=0)
        yield _Layout(outlines, for_each_sample[None])


def _split(settings: Floats, points_each: int, most_points: int) -> list[Floats]:
    parts = len(settings) * points_each // most_points + 1
    return np.array_split(settings, min(len(settings), parts))


def _check_size(ranges: Ranges, layouts: list[_Layout]) -> None:
    samples = sum(
        layout.grid[..., 0].size * len(layout.settings)
        for layout in layouts
        if layout.settings is not None and layout.grid.size
    )
    # An outer angle moves with the beam, so the settings cannot share their directions.
    most = _MOST_SAMPLES / 3 if ranges.outer_wall else _MOST_SAMPLES
    if samples > most:
        raise ValueError(
            f"this band and scan would need {samples:.1g} samples on an array of this size and "
            f"depth. Check the unit, narrow them, or lower {term('outer_deg')}"
        )


def _batches_from(
    ranges: Ranges, patch: Patch, layouts: list[_Layout], reach: float, mirrors: Mirrors
) -> list[Batch]:
    """Make the batches. Those of one grid share what does not depend on the setting."""
    made: list[Batch] = []
    last_grid = None
    for layout in layouts:
        if layout.grid is last_grid:
            assert layout.settings is not None
            made.append(_at_other_settings(ranges, patch, made[-1], layout.settings, reach))
        else:
            used = _used_cells(ranges, patch, layout.grid, reach, mirrors)
            made.append(_batch(ranges, patch, used, layout.grid[used], layout.settings, reach))
        last_grid = layout.grid
    return made


def _used_cells(ranges: Ranges, patch: Patch, grid: Floats, reach: float, mirrors: Mirrors) -> Mask:
    """Tell which cells hold a sample: with mirrors, only those in front of them or nearly."""
    used = np.asarray(~np.isnan(grid).any(axis=-1))
    if mirrors:
        in_front = patch.at(grid[used], ranges.nominal) @ np.transpose(mirrors)
        margin = 4 * reach  # a crest on a mirror needs its neighbours
        if ranges.outer_wall:  # the grid may then move with the beam
            margin += 2 * ranges.scan
        used[used] = (in_front > -margin).all(axis=1)
    return used


def _at_other_settings(
    ranges: Ranges, patch: Patch, batch: Batch, settings: Floats, reach: float
) -> Batch:
    directions = batch.points.direction
    stays_put = patch.kind == "region" and directions.ndim < 3 and not ranges.outer_wall
    if stays_put:
        return replace(batch, settings=settings, points=ranges.at(settings).toward(directions))
    return _batch(ranges, patch, batch.used, batch.coordinates, settings, reach)


def _batch(
    ranges: Ranges,
    patch: Patch,
    used: Mask,
    coordinates: Floats,
    settings: Floats | None,
    reach: float,
) -> Batch:
    if settings is None:
        settings = steered_away(ranges, patch.at(coordinates, ranges.nominal))[None]
    on_beam = ranges.at(settings)
    points = on_beam.toward(patch.at(coordinates, on_beam))
    if patch.wall is None:
        return Batch(used, coordinates, settings, points, ())

    distances = patch.wall(points)
    masks = [distances >= -reach]
    if patch.kind in ("window", "rim") and ranges.radii:
        # A crest beyond the wall may never get in, and yet hide the highest sample within.
        # Case: "the main lobe's edge crosses a sector in mid-band".
        masks.append(distances >= 0)
    return Batch(used, coordinates, settings, points, tuple(masks))
