"""The sidelobe region as the descent sees it, for sources that are far away.

A flat array's pattern depends on frequency, steering and direction only through the *wave*
(u, v): the frequency ratio times the direction less the beam's, in the array's plane. With a real
taper t, the field and the level are

    F = Σₙ tₙ exp(2πj (u xₙ + v yₙ)),        L = g |F|² / (Σₙ tₙ)²,

where the gain g is the highest squared element gain of all settings that give this wave, or 0 if
none does within the region. Opposite waves have the same |F|, so half of the plane serves.

The *smooth level* is log(Σ Lᵖ) / p over all samples, which tends to the logarithm of the peak as
p grows. Each sample adds to its gradient in proportion to its share of Σ Lᵖ.

Most samples lie on a grid, where the exponential is a factor in u times one in v, and all the
fields are one matrix product. Boundaries and true maxima lie off the grid, and are in a list.
"""

from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np
import scipy

from ...core.checks import Complexes, Floats
from ...core.directions import Circle, separation
from ..measure.grids import Shortcuts, batches
from ..model.band_scan import Ranges, carried
from ..model.points import Points
from ..model.spec import Spec
from .goal import Goal, waves_and_gains
from .main_lobe import Reach, main_lobe_of
from .outlines import Outline, as_pairs


class PerLobe(NamedTuple):
    """How many samples a lobe gets: while the descent hops, and while it refines."""

    coarse: int
    fine: int


LINE_PER_LOBE = PerLobe(8, 24)
PLANE_PER_LOBE = PerLobe(4, 8)
TINY = 1e-30  # keeps a logarithm finite if no sample counts
NEGLIGIBLE_EXPONENT = -12  # a sample whose Lᵖ is below exp(this) of the top's is left out
LISTED_COST = 20  # of a sample that needs exponentials of its own, over one on a grid

_LEAST_EXTENT = 2  # wavelengths; a smaller outline is sampled as if it were this wide
_STEERINGS_AROUND = 24  # on the rim of a scan
_ELEMENT_RATIOS = 4  # over the band; for isotropic elements, the top one gives all the waves
_RANDOM_CUT_SETTINGS = 12
_LIMIT_STEP = 0.7  # of a cell: under 1/√2, so that a slanting grid of points misses no cell
_CELL_KEY = [2**26, 1]  # makes one number of a cell's two indices


@dataclass(frozen=True, eq=False)
class Samples:
    """Waves on a grid, and more in a list; each with the square of its element gain, or 0."""

    u: Floats
    v: Floats
    grid_gains: Floats  # (len(u), len(v))
    waves: Complexes
    gains: Floats
    reach: Reach | None = None  # None for limits, which hold within the main lobe too

    @classmethod
    def listing(cls, waves: Complexes, gains: Floats, reach: Reach | None = None) -> "Samples":
        """Return a list alone: the grid has one cell, which does not count."""
        return cls(np.zeros(1), np.zeros(1), np.zeros((1, 1)), waves, gains, reach)

    def plus(self, spec: Spec, points: Points) -> "Samples":
        """Return them with more in the list."""
        waves, gains = waves_and_gains(spec, points)
        return replace(
            self, waves=np.append(self.waves, waves), gains=np.append(self.gains, gains**2)
        )

    def beyond_main_lobe(self, points: Complexes, taper: Floats) -> "Samples":
        """Leave out what is both within the edge and before this layout's first minimum."""
        assert self.reach is not None
        is_beyond = self.reach.beyond(points, taper)
        return replace(
            self,
            grid_gains=self.grid_gains * is_beyond(self.u[:, None] + 1j * self.v),
            gains=self.gains * is_beyond(self.waves),
        )

    def smooth_level(
        self, points: Complexes, taper: Floats, power: int
    ) -> tuple[float, Complexes, Floats]:
        """Return the logarithm of the p-norm, and its gradients by the points and by the taper."""
        along = _phasors(self.u, points.real)
        across = _phasors(self.v, points.imag)
        listed = np.exp(2j * np.pi * (self.waves.conj()[:, None] * points).real)
        fields = np.append((along * taper) @ across.T, listed @ taper)
        gains = np.append(self.grid_gains, self.gains)
        levels = gains * (fields.real**2 + fields.imag**2)

        # Powers are taken relative to the top, or they would overflow.
        top = levels.max() + TINY
        high = np.flatnonzero(levels > top * np.exp(NEGLIGIBLE_EXPONENT / power))
        shares = (levels[high] / top) ** power
        total = shares.sum() + TINY
        level = float(np.log(top / taper.sum() ** 2) + np.log(total) / power)

        # A change dF of the fields changes the result by Re Σ pull·dF, as d log|F|² = 2 Re(dF / F).
        pulls = np.zeros_like(fields)
        pulls[high] = 2 * shares / (total * fields[high])
        grid_pulls = pulls[: self.grid_gains.size].reshape(self.grid_gains.shape)
        list_pulls = pulls[self.grid_gains.size :]

        # For each element, the sum of pull·phasor over the samples: times u, times v, and plain
        for_each_u = along * (grid_pulls @ across)
        times_u = self.u @ for_each_u + (list_pulls * self.waves.real) @ listed
        times_v = (along * ((grid_pulls * self.v) @ across)).sum(axis=0)
        times_v += (list_pulls * self.waves.imag) @ listed
        plain = for_each_u.sum(axis=0) + list_pulls @ listed

        by_point = -2 * np.pi * taper * (times_u.imag + 1j * times_v.imag)
        by_taper = plain.real - 2 / taper.sum()
        return level, by_point, by_taper

    @property
    def terms(self) -> int:
        """What one evaluation costs for each element, in terms of the grid."""
        return self.grid_gains.size + LISTED_COST * len(self.waves)


def _phasors(waves: Floats, places: Floats) -> Complexes:
    """Return exp(2πj·wave·place) for evenly spaced waves; products are faster than `exp`."""
    step = np.diff(waves[:2]).sum()  # 0 for a single wave
    table = np.empty((len(waves), len(places)), dtype=complex)
    table[0] = np.exp(2j * np.pi * waves[0] * places)
    table[1:] = np.exp(2j * np.pi * step * places)
    return np.cumprod(table, axis=0, out=table)


def wave_step(extent: float, per_lobe: int) -> float:
    """Return the step between samples, for an outline whose lobes are 1 / `extent` wide."""
    return 1 / (per_lobe * max(extent, _LEAST_EXTENT))


# The samples of the level


def samples_for(goal: Goal, outline: Outline, per_lobe: int) -> Samples:
    """Return samples, `per_lobe` to the narrowest lobe that the outline can make."""
    ranges = goal.ranges
    step = wave_step(max(outline.extents), per_lobe)
    main_lobe = main_lobe_of(goal, outline, step)

    if ranges.region.is_cut and not outline.is_line:  # its waves lie on arcs, and fill no grid
        arcs, arc_gains = goal.seen(_along_cut(ranges, step))
        waves = np.append(arcs, main_lobe.waves)
        gains = np.append(arc_gains, main_lobe.gains)
        return Samples.listing(waves, gains, main_lobe.reach)

    settings = ranges.settings(_STEERINGS_AROUND, 1 if goal.element is None else _ELEMENT_RATIOS)
    rim, rim_gains = _rim(goal, settings, step)
    u, v = _axes(outline, np.abs(rim).max(), per_lobe)
    grid_gains = _highest_gains(goal, np.asarray(u[:, None] + 1j * v, dtype=complex), settings)
    waves = np.append(rim, main_lobe.waves)
    gains = np.append(rim_gains, main_lobe.gains)
    return Samples(u, v, grid_gains, waves, gains, main_lobe.reach)


def _along_cut(ranges: Ranges, step: float) -> Points:
    """Return points along a cut, at the extreme settings and at some random ones between."""
    region = ranges.region
    reach = min(region.outer + ranges.scan, np.pi)
    angles = np.arange(-reach, reach, step / ranges.band[1])
    if reach < np.pi:
        angles += region.azimuth
    # Free coordinates pass through a sine, so ±2 covers the whole of each range.
    random = np.random.default_rng(0).uniform(-2, 2, (_RANDOM_CUT_SETTINGS, len(ranges.radii)))
    free = np.unique(np.vstack([random, ranges.free_grid(around=2, ratios=3)]), axis=0)
    settings = ranges.at(free).flat()
    return settings[:, None].toward(region.at(angles)).flat()


def _axes(outline: Outline, furthest: float, per_lobe: int) -> tuple[Floats, Floats]:
    """Return u and v for a grid over half of the plane of waves, or over half of a line."""
    width, height = outline.extents
    u = np.arange(0, furthest, wave_step(width, per_lobe))
    if outline.is_line:
        return u, np.zeros(1)
    upward = np.arange(0, furthest, wave_step(height, per_lobe))
    return u, np.append(-upward[:0:-1], upward)


def _highest_gains(goal: Goal, waves: Complexes, settings: Points) -> Floats:
    """Return the highest squared gain of each wave or its opposite, over the settings."""
    gains = (
        _gains_at(goal, sign * waves, settings[number])
        for number in range(len(settings))
        for sign in (1, -1)
    )
    return reduce(np.maximum, gains)


def _gains_at(goal: Goal, waves: Complexes, setting: Points) -> Floats:
    """Return the squared gains at one setting; 0 for waves that no direction of the region has."""
    region = goal.ranges.region
    cosines = as_pairs(waves.ravel() / setting.ratio) + setting.steering[:2]
    if region.is_cut:  # of a line, for which only the cosine along x is given
        cosines[:, 1] = 0
        pole = region.frame[1]
    else:
        pole = region.frame[2]
    squared_heights = 1 - (cosines**2).sum(axis=1)
    visible = squared_heights >= 0
    directions = np.pad(cosines[visible], ((0, 0), (0, 1)))
    directions += np.sqrt(squared_heights[visible])[:, None] * pole
    gains = np.zeros(len(cosines))
    gains[visible] = goal.seen(setting.toward(directions))[1]
    return gains.reshape(waves.shape)


def _rim(goal: Goal, settings: Points, step: float) -> tuple[Complexes, Floats]:
    """Return the furthest waves in the region, all around, and their squared gains."""
    region = goal.ranges.region
    settings = settings.in_full()
    top = settings[settings.ratio == settings.ratio.max()]
    points = top[:, None].toward(_boundaries(goal.ranges, top, step))
    lengths = np.linalg.norm((points.direction - points.steering)[..., :2], axis=-1)
    furthest = points[lengths.argmax(axis=0), np.arange(lengths.shape[1])]
    waves, gains = goal.seen(furthest)
    if region.is_cut:
        return waves.real.astype(complex), gains
    is_at_zenith = abs(region.look[2]) > 1 - 1e-9
    if is_at_zenith and goal.element is None and region.view is None:
        # One half of the rim repeats the other.
        upper = waves.imag >= 0
        return waves[upper], gains[upper]
    return waves, gains


def _boundaries(ranges: Ranges, settings: Points, step: float) -> Floats:
    """Return (settings, K, 3): the directions at which the region ends, for each steering."""
    region = ranges.region
    if region.is_cut:
        ends = region.angles_of(settings.steering)[:, None] + np.array([-1, 1]) * region.outer
        first, last = region.view_arc if region.view else (0, np.pi)
        return region.at(np.clip(ends, max(first, 0), min(last, np.pi)))

    def around(rim: Circle) -> Floats:
        return rim.at(np.arange(0, 2 * np.pi, step / ranges.band[1] * int(1 / np.sin(rim.radius))))

    def at_each_setting(directions: Floats) -> Floats:
        return np.broadcast_to(directions, (len(settings), len(directions), 3))

    view = region.view
    rims = [at_each_setting(around(view))] if view else []
    if region.outer < np.pi / 2:
        cone = around(Circle(region.look, region.outer))
        rims.append(carried(cone, region.look, settings.steering[:, None]))
    elif not view or separation(view.axis, region.frame[2]) + view.radius > np.pi / 2:
        rims.append(at_each_setting(around(Circle(region.frame[2], np.pi / 2))))
    return np.concatenate(rims, axis=1)


# The samples of the limits


def limit_samples(goal: Goal, outline: Outline, per_lobe: int) -> Samples:
    """Return the waves that any setting brings into a limit, with gains over the limit's level.

    One is kept in each cell of a grid. Those inside move onto the grid, which is faster to sum.
    """
    steps = np.array([wave_step(extent, per_lobe) for extent in outline.extents])
    waves, gains = _limit_waves(goal.spec.rebuilt(), outline, steps)
    if not len(waves):
        return Samples.listing(waves, gains)

    cells = np.round(as_pairs(waves) / steps).astype(int)
    first = cells.min(axis=0)
    last = cells.max(axis=0)
    u = np.arange(first[0], last[0] + 1) * steps[0]
    v = np.arange(first[1], last[1] + 1) * steps[1]
    index = tuple((cells - first).T)
    grid = np.zeros((len(u), len(v)))
    grid[index] = gains

    # A cell's centre may lie outside the limit, so each cell takes the least gain around it. That
    # never asks more than the limit does. Along an edge it is 0, and there the waves stay listed.
    neighbours = (3, 1) if outline.is_line else (3, 3)
    grid = scipy.ndimage.minimum_filter(grid, neighbours, mode="constant")
    listed = grid[index] < 0.5 * gains
    return Samples(u, v, grid, waves[listed], gains[listed])


def _limit_waves(spec: Spec, outline: Outline, steps: Floats) -> tuple[Complexes, Floats]:
    """Return the limits' waves with u ≥ 0, one to a cell, and their squared gains."""
    waves = np.empty(0, dtype=complex)
    gains = np.empty(0)
    step = _LIMIT_STEP * steps.min() / spec.ranges.band[1]
    for block in np.flatnonzero(spec.is_limit).tolist():
        for patch in spec.blocks[block].patches:
            for batch in batches(spec.response, patch, step, Shortcuts(), is_plain=False):
                points = batch.points.flat().in_block(block)
                new_waves, new_gains = waves_and_gains(spec, points[spec.holds(points)])
                if outline.is_line:
                    new_waves = new_waves.real.astype(complex)
                waves = np.append(waves, np.where(new_waves.real < 0, -new_waves, new_waves))
                gains = np.append(gains, new_gains**2)
                waves, gains = _one_to_a_cell(waves, gains, steps)
    return waves, gains


def _one_to_a_cell(waves: Complexes, gains: Floats, steps: Floats) -> tuple[Complexes, Floats]:
    """Keep the highest gain in each cell; of equals, the wave nearest to the beam."""
    order = np.lexsort((np.abs(waves), -gains))
    cells = np.round(as_pairs(waves[order]) / steps) @ _CELL_KEY
    _, firsts = np.unique(cells, return_index=True)
    kept = order[firsts]
    return waves[kept], gains[kept]
