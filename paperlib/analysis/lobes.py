"""The lobes of a pattern along a cut, located between grid points."""

from dataclasses import dataclass

import numpy as np

from ..core.checks import Complexes, Floats, Mask
from ..core.directions import separation
from ..core.elements import are_alike, element_gains
from ..core.pattern import Manifold, decibels
from ..core.regions import Region
from .maxima import climb_arc, sampled_arc, sampled_maxima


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


def rounding_noise(manifold: Manifold, weights: Complexes) -> float:
    """Return the size of the rounding errors in the pattern."""
    return float(np.abs(manifold.calibrated(weights)).sum()) * 1e-15 * (10 + 10 * manifold.span)


def is_level(manifold: Manifold, weights: Complexes, region: Region) -> bool:
    """Tell whether the pattern is the same everywhere, so that it has no maxima to find."""
    live = manifold.positions[weights != 0]
    seen = ((live - live[:1]) @ region.frame.T)[:, : 2 if region.is_cut else 3]
    if seen.any():
        return False
    gains = element_gains(manifold.element, region.samples(), len(weights))
    return are_alike(gains, gains[0])


def find_lobes(
    manifold: Manifold, weights: Complexes, region: Region, *, at_look: bool = True
) -> Lobes:
    """Return every maximum along a cut, those at its ends included.

    The main lobe is the one uphill of the look direction, or the highest if `at_look` is false.
    """

    def height(angles: Floats) -> Floats:
        return manifold.magnitude(weights, region.at(angles))

    look = np.array([region.azimuth])
    if is_level(manifold, weights, region):
        return Lobes(region.look[None], height(look), 0)
    angles, values, ends = sampled_arc(height, *region.arc, cut_step(manifold))
    seeds = angles[sampled_maxima(values, rounding_noise(manifold, weights))]
    tops = climb_arc(height, seeds, angles[1] - angles[0], ends)
    directions, heights = region.at(tops), height(tops)
    if not at_look:
        return Lobes(directions, heights, highest_lobe(directions, heights, region.look))
    uphill = region.at(climb_arc(height, look, angles[1] - angles[0], ends))
    return Lobes(directions, heights, int(separation(directions, uphill).argmin()))


def find_extrema(manifold: Manifold, weights: Complexes, region: Region, step_deg: float) -> Lobes:
    """Return the maxima and minima of Re P on a grid, one for each element, with |P| at them.

    They are the highest maximum and its nearest neighbours, as many on each side if the region
    allows. An even number of elements gets one fewer if symmetry leaves no choice of the last.
    """
    grid = region.at(np.radians(np.linspace(0, 180, round(180 / step_deg) + 1)))
    field, noise = manifold.direct_field(weights, grid), rounding_noise(manifold, weights)
    found = np.union1d(sampled_maxima(field.real, noise), sampled_maxima(-field.real, noise))
    main = highest_lobe(grid[found], np.maximum(field.real[found], 0), region.look)
    count = min(len(found), (len(weights) - 1) // 2 * 2 + 1)
    first = int(np.clip(main - count // 2, 0, len(found) - count))
    if count < min(len(found), len(weights)):  # the last goes to the side with the higher one
        before, after = np.pad(np.abs(field[found]), 1, constant_values=-1)[
            [first, first + count + 1]
        ]
        if not np.isclose(before, after, rtol=1e-6, atol=noise):
            first, count = first - int(before > after), count + 1
    nearest = found[first : first + count]
    return Lobes(grid[nearest], np.abs(field[nearest]), main - first)


def highest_lobe(directions: Floats, heights: Floats, look: Floats) -> int:
    """Return the highest; of equals, the nearest to `look`, then the first, despite rounding."""
    equals = np.flatnonzero(heights >= heights.max() * (1 - 1e-6))
    away = separation(directions[equals], look)
    return int(equals[(away <= away.min() + 1e-6).argmax()])
