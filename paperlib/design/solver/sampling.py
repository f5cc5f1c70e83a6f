"""The directions that the exchange starts from."""

import numpy as np

from ...core.checks import Floats
from ...core.directions import Circle
from ..main_lobe import Sidelobes

_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def spread(positions: Floats, sidelobes: Sidelobes, copies: int) -> Floats:
    """Return a few directions per element, once a symmetry has made `copies` of each into one."""
    count = len(positions)
    if sidelobes.region.is_cut:
        return _along_cut(positions, sidelobes, 3 * count // 2 + 24)
    return _over_sphere(sidelobes, 3 * count + 40 * copies)


def stretched(directions: Floats, old: Sidelobes, new: Sidelobes) -> Floats:
    """Move the directions on the main lobe's old edge to its new one."""
    offsets = old.offsets(directions)
    on_edge = np.abs(np.hypot(*offsets.T) - 1) < 1e-8 / min(old.sizes)
    return np.where(on_edge[:, None], new.at(offsets), directions)


def _along_cut(positions: Floats, sidelobes: Sidelobes, wanted: int) -> Floats:
    """Space directions by how fast the elements' phases turn, as the lobes are spaced."""
    region = sidelobes.region
    away = np.linspace(sidelobes.sizes[0], region.reach, 8 * wanted)
    candidates = region.at(region.azimuth + np.concatenate([-away[::-1], away]))
    candidates = candidates[region.contains(candidates)]
    candidates = candidates[sidelobes.counts(candidates)] if sidelobes.gaps else candidates
    turning = np.cross(region.frame[2], candidates)
    rate = (
        np.sqrt(np.abs(((turning @ np.cov(positions.T, bias=True)) * turning).sum(axis=1))) + 1e-9
    )
    travelled = np.cumsum(rate + 0.1 * rate.mean())
    marks = travelled[-1] * (np.arange(wanted) + 0.5) / wanted
    return candidates[np.searchsorted(travelled, marks)]


def _over_sphere(sidelobes: Sidelobes, wanted: int) -> Floats:
    """Lay a Fibonacci spiral around the look direction, with a ring on the main lobe's edge."""
    region = sidelobes.region
    drawn = wanted * (2 if region.extent == "hemisphere" else 1)  # some fall below the horizon
    turns = np.arange(drawn) + 0.5
    high, low = np.cos([min(*sidelobes.sizes, 0.99 * region.reach), region.reach])
    radius, angle = np.arccos(high + (low - high) * turns / drawn), _GOLDEN_ANGLE * turns
    spiral = Circle(region.look, 0, region.side).chart(
        radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    )
    spiral, edge = spiral[sidelobes.counts(spiral)], sidelobes.edge(np.arange(16) * np.pi / 8)
    if len(spiral) > wanted:
        spiral = spiral[:: len(spiral) // wanted]
    return np.vstack([spiral, edge[sidelobes.counts(edge)]])
