"""The directions that the exchange starts from."""

import numpy as np

from ..core.checks import Floats
from ..core.directions import horizon, separation
from ..core.pattern import Manifold
from ..core.regions import Region

_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def spread(manifold: Manifold, region: Region) -> Floats:
    """Return a few directions per element, spread over the sidelobe region."""
    count = len(manifold.positions)
    if region.is_cut:
        return _along_cut(manifold.positions, region, 3 * count // 2 + 24)
    return _over_sphere(region, 3 * count + 40)


def stretched(directions: Floats, region: Region, old_half_width: float) -> Floats:
    """Move the directions on the main lobe's old edge to its new one."""
    on_edge = np.abs(separation(directions, region.look) - old_half_width) < 1e-8
    outward = (directions[on_edge] - np.cos(old_half_width) * region.look) / np.sin(old_half_width)
    moved = directions.copy()
    moved[on_edge] = np.cos(region.half_width) * region.look + np.sin(region.half_width) * outward
    return moved


def _along_cut(positions: Floats, region: Region, wanted: int) -> Floats:
    """Space directions by how fast the elements' phases turn, as the lobes are spaced."""
    away = np.linspace(region.half_width, region.reach, 8 * wanted)
    candidates = horizon(region.azimuth + np.concatenate([-away[::-1], away]))
    candidates = candidates[region.counts(candidates)]
    turning = candidates[:, [1, 0]] * (-1, 1)
    inertia = np.cov(positions[:, :2].T, bias=True)
    rate = np.sqrt(np.abs(((turning @ inertia) * turning).sum(axis=1))) + 1e-9
    travelled = np.cumsum(rate + 0.1 * rate.mean())
    marks = travelled[-1] * (np.arange(wanted) + 0.5) / wanted
    return candidates[np.searchsorted(travelled, marks)]


def _over_sphere(region: Region, wanted: int) -> Floats:
    """Lay a Fibonacci spiral around the look direction, with a ring on the main lobe's edge."""
    drawn = wanted * (2 if region.name == "hemisphere" else 1)  # some fall below the horizon
    turns = np.arange(drawn) + 0.5
    high, low = np.cos([region.half_width, region.reach])
    radius, angle = np.arccos(high + (low - high) * turns / drawn), _GOLDEN_ANGLE * turns
    edge = region.edges[0]
    spiral = edge.chart(radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)]))
    candidates = np.vstack([spiral, edge.at(np.arange(16) * np.pi / 8)])
    candidates = candidates[region.counts(candidates)]
    return candidates[:: max(1, len(candidates) // wanted)]
