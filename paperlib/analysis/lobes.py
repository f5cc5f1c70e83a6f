"""The lobes of a pattern within a region, located between grid points."""

from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import combinations

import numpy as np

from ..core.checks import Complexes, Floats, Mask
from ..core.directions import Circle, normalized, separation
from ..core.pattern import Manifold, decibels
from ..core.regions import Region
from ..design.search.fourier_cut import along_cut, has_short_series
from .maxima import Height, Shortcuts, arc_maxima, cap_maxima

MOST_CUT_SAMPLES = 2_000_000
MOST_CAP_SAMPLES = 4_000_000
_WIDE_SPAN = 40  # wavelengths, from which a quick search of a cut takes shortcuts
_SPARSE_SPAN = 30  # wavelengths for each element


@dataclass(frozen=True, eq=False)
class Lobes:
    """The maxima of a pattern; those of a cut are in order along it."""

    directions: Floats
    heights: Floats
    main: int

    @property
    def levels_db(self) -> Floats:
        """Each lobe's level, relative to the main one."""
        return decibels(self.heights / self.heights[self.main])

    @property
    def sides(self) -> Mask:
        """Which lobes are not the main one."""
        return np.arange(len(self.heights)) != self.main

    @property
    def sidelobe_db(self) -> float | None:
        """The level of the highest sidelobe, if there is one."""
        return float(self.levels_db[self.sides].max()) if self.sides.any() else None


def cut_step(manifold: Manifold) -> float:
    """Return the sampling step along a cut: 0.2°, or 16 samples to a lobe if that is finer."""
    return min(np.radians(0.2), 1 / (16 * manifold.span + 1e-9))


def cap_step(manifold: Manifold) -> float:
    """Return the sampling step on the sphere: 1.5°, or 5 samples to a lobe if that is finer."""
    return min(np.radians(1.5), 1 / (5 * manifold.span + 1e-9))


def check_searchable(manifold: Manifold, region: Region) -> None:
    """Refuse, before anything is allocated, an array with too many lobes to search."""
    if region.is_cut:
        excess = np.ptp(region.arc) / cut_step(manifold) / MOST_CUT_SAMPLES
        fitting = min(np.ptp(region.arc) / 2, region.outer) / excess
    else:
        area = sum((2 * cap.radius) ** 2 for cap in region.caps)
        excess = np.sqrt(area / MOST_CAP_SAMPLES) / cap_step(manifold)
        fitting = np.sqrt(MOST_CAP_SAMPLES) * cap_step(manifold) / 2
    if excess > 1:
        raise ValueError(
            f"positions span {manifold.span:,.0f} wavelengths, and the limit for this "
            f"{region.name} region is {manifold.span / excess:,.0f}. Check the unit, or count "
            f"sidelobes near the beam only, with outer_deg up to {0.95 * np.degrees(fitting):.2g}"
        )


def find_lobes(
    manifold: Manifold,
    weights: Complexes,
    region: Region,
    *,
    at_look: bool = True,
    shortcuts: Shortcuts | None = None,
) -> Lobes:
    """Return every maximum in the region, those on its boundary included.

    The main lobe is the one that holds the look direction, or else the highest if `at_look` is
    false. With `shortcuts`, low lobes may be left out.
    """
    height = partial(manifold.magnitude, weights)
    if manifold.element is None and _is_one_point(manifold.positions[weights != 0], region):
        return Lobes(region.look[None], height(region.look[None]), 0)
    if region.is_cut:
        step = cut_step(manifold)
        directions = _cut_maxima(manifold, weights, region, shortcuts)
    else:
        shortcuts = shortcuts or Shortcuts()
        # Rounded down a little, so that nearly equal arrays share one grid
        step = 2 ** (np.floor(16 * np.log2(cap_step(manifold) * shortcuts.coarseness)) / 16)
        around, sketch = (partial(f, weights) for f in (manifold.magnitude_around, manifold.sketch))
        found = [
            cap_maxima(around, sketch, cap, step, region.look, shortcuts) for cap in region.caps
        ]
        found += [_rim_lobes(manifold, weights, region, rim) for rim in region.rims]
        directions = np.vstack(found)
        directions = directions[region.contains(directions)]
    if not len(directions):  # the pattern rises into a corner
        corners = [one.crossings(two) for one, two in combinations(region.rims, 2)]
        directions = np.vstack([*corners, region.look])
        directions = directions[[height(directions).argmax()]]
    heights = height(directions)
    if not region.is_cut:
        distinct = _distinct(height, directions, heights, step)
        directions, heights = directions[distinct], heights[distinct]
    away = separation(directions, region.look)
    if at_look:
        main = _lobe_holding(height, region.look, directions, away, step)
    else:
        # Of equals, the nearest to the look direction, then the first: rounding must not decide.
        equals = np.flatnonzero(heights >= heights.max() * (1 - 1e-6))
        main = int(equals[(away[equals] <= away[equals].min() + 1e-6).argmax()])
    return Lobes(directions, heights, main)


def _is_one_point(positions: Floats, region: Region) -> bool:
    """Tell whether the pattern is the same everywhere, so that it has no maxima to find."""
    return not ((positions - positions[:1]) @ region.frame.T)[:, : 2 if region.is_cut else 3].any()


def rounding_noise(manifold: Manifold, weights: Complexes) -> float:
    """Return the size of the rounding errors in the pattern."""
    return float(np.abs(weights).sum()) * 1e-15 * (10 + 10 * manifold.span)


@lru_cache(maxsize=1)
def _cut_grid(region: Region, count: int) -> Floats:
    return region.at(np.linspace(*region.arc, count))


def _cut_maxima(
    manifold: Manifold, weights: Complexes, region: Region, shortcuts: Shortcuts | None
) -> Floats:
    def height(angles: Floats) -> Floats:
        return manifold.magnitude(weights, region.at(angles))

    def around(angles: Floats) -> Floats:
        return manifold.magnitude_around(weights, region.at(angles))

    def sketch(angles: Floats) -> Floats:
        if has_short_series(manifold, region):
            return along_cut(manifold, weights, region, len(angles))
        return manifold.sketch(weights, _cut_grid(region, len(angles)))

    step, noise = cut_step(manifold), rounding_noise(manifold, weights)
    if shortcuts is None or manifold.span < _WIDE_SPAN:
        return region.at(arc_maxima(height, *region.arc, step, noise, shortcuts))
    # A very sparse array cannot go deep enough to squeeze a lobe, so half the samples do.
    step *= 2 if manifold.span > _SPARSE_SPAN * len(weights) else 1
    return region.at(arc_maxima(around, *region.arc, step, noise, shortcuts, sketch))


def circle_maxima(manifold: Manifold, weights: Complexes, region: Region, circle: Circle) -> Floats:
    """Return the maxima along the part of a circle that lies within the outer angle."""
    start, stop = circle.arc_within(Circle(region.look, region.outer))
    if start == stop:
        return np.empty((0, 3))
    step = min(cap_step(manifold) / 2 / max(np.sin(circle.radius), 1e-9), np.radians(2))

    def height(turn: Floats) -> Floats:
        return manifold.magnitude(weights, circle.at(turn))

    return circle.at(arc_maxima(height, start, stop, step, rounding_noise(manifold, weights)))


def _rim_lobes(manifold: Manifold, weights: Complexes, region: Region, rim: Circle) -> Floats:
    """Return the maxima along a rim from which the pattern falls inward too."""
    tops = circle_maxima(manifold, weights, region, rim)
    inward = normalized(rim.axis - np.cos(rim.radius) * tops)
    probes = normalized(tops + inward * cap_step(manifold) / 4)
    on_rim, inside = manifold.magnitude(weights, np.array([tops, probes]))
    return tops[(on_rim >= inside) & (on_rim > 0)]


def _distinct(height: Height, directions: Floats, heights: Floats, step: float) -> Mask:
    """Tell which maxima are not a second find of another."""
    from scipy.spatial import KDTree

    keep = np.ones(len(directions), dtype=bool)
    one, two = KDTree(directions).query_pairs(step / 2, output_type="ndarray").T
    keep[np.where(heights[one] >= heights[two], two, one)] = False
    # A beam along the array's own plane is flat on top, and its finds lie further apart.
    top = int(np.where(keep, heights, -1).argmax())
    twins = keep & (heights > heights[top] * (1 - 1e-4))
    twins &= separation(directions, directions[top]) < np.sqrt(step)
    twins[top] = False
    between = height(_paths(directions[top], directions[twins]))
    keep[twins] = between.min(axis=1) < heights[twins] * (1 - 1e-4)
    return keep


def _paths(start: Floats, ends: Floats) -> Floats:
    """Return (K, 48, 3): directions along the way from `start` to each of `ends`."""
    share = np.linspace(0, 1, 48)[:, None]
    return normalized((1 - share) * start + share * ends[:, None])


def _lobe_holding(height: Height, look: Floats, tops: Floats, away: Floats, step: float) -> int:
    """Return the nearest lobe whose top is reached from the look direction without a dip."""
    nearest = np.argsort(away)[:8]
    if away[nearest[0]] < step:
        return int(nearest[0])
    along = height(_paths(look, tops[nearest]))
    uphill = along.min(axis=1) >= along[:, 0] * (1 - 1e-6)
    return int(nearest[uphill.argmax()])
