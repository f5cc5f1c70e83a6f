"""Maxima over directions, frequency and steering at once: found on grids, and climbed to the top.

A *point* is seven numbers: a direction, the direction that the beam is steered to, and a multiple
of the frequency. Every bounded coordinate is the sine of a free one, so that a maximum on a
boundary is a smooth maximum like any other.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import TypeAlias

import numpy as np
import scipy

from ...core.checks import Floats

PointHeight: TypeAlias = Callable[[Floats], Floats]  # from (..., 7) points to (...)

_MOST_STEPS = 30
_TOP_TOLERANCE = 2e-6  # relative height left to gain


@dataclass(frozen=True, eq=False)
class Patch:
    """A set of directions. `at` takes free coordinates, and the steering with the multiple."""

    at: Callable[[Floats, Floats], Floats]
    radii: tuple[float, ...]  # about how many radians a unit of each coordinate is worth
    seeds: Callable[[float], Floats]  # for a step in radians, a grid of coordinates; NaN for none
    is_window: bool = False  # small and fixed, so that lobes pass through it as the setting changes


def folded(free: Floats) -> Floats:
    """Map the line onto [-1, 1], or the plane onto the unit disc."""
    return free * np.sinc(np.sqrt((free**2).sum(axis=-1, keepdims=True)) / np.pi)


def ticks(radius: float, step: float) -> Floats:
    """Return free coordinates whose sines, times `radius`, lie about `step` apart."""
    return np.arcsin(np.linspace(-1, 1, max(int(2 * radius / step), 3) + 2))


def disc_grid(radius: float, step: float) -> Floats:
    """Return a square grid of free coordinates over a disc; its outermost ring lies on the rim."""
    reach = max(int(radius / step), 4)
    grid = np.stack(np.meshgrid(*[np.arange(-reach - 1, reach + 2) / reach] * 2), axis=-1)
    away = np.hypot(*np.moveaxis(grid, -1, 0))[..., None]
    free = grid * np.arcsin(np.minimum(away, 1)) / np.maximum(away, 1e-9)
    return np.where(away < 1 + 1 / reach, free, np.nan)


def crests(values: Floats) -> tuple[np.ndarray, ...]:
    """Return the indices of the maxima in a stack of grids, those on a border included.

    In a lone flat grid, diagonal neighbours do not count: a slight lobe can hide on a ridge.
    """
    rank = values.ndim - 1
    reach = 1 if len(values) == 1 and rank == 2 else rank
    footprint = scipy.ndimage.generate_binary_structure(rank, reach)[None]
    around = scipy.ndimage.maximum_filter(values, footprint=footprint)
    return np.nonzero((values == around) & (values > 0))


def climb(height: Callable[[Floats], Floats], seeds: Floats, steps: Floats, count: int) -> Floats:
    """Move (K, d) seeds uphill, all at once, by Newton steps within a trust region.

    `height` gets (K, S, d) clusters, each with its centre in the middle. `steps` are the sizes,
    one for each coordinate, over which it changes but little. Only the first `count` move.
    """
    basis = np.eye(count, len(steps)) * steps
    one, two = np.array([*combinations(range(count), 2)], dtype=int).reshape(-1, 2).T
    half = np.vstack([np.eye(count), np.eye(count)[one] + np.eye(count)[two]])
    stencil = np.vstack([half, np.zeros(count), -half]) @ basis / 16
    tops, record = seeds.copy(), np.zeros(len(seeds))
    which, point, radius = np.arange(len(seeds)), seeds, np.ones(len(seeds))
    hope = np.full(len(seeds), np.inf)
    for _ in range(_MOST_STEPS * bool(count)):
        if not len(which):
            break
        ahead, centre, behind = np.split(
            height(point[:, None] + stencil) ** 2, [len(half), len(half) + 1], axis=1
        )
        # A rise far beyond what the model foretold is a jump to another lobe.
        rose = (centre[:, 0] >= record[which]) & (centre[:, 0] <= 1.001 * record[which] + 3 * hope)
        tops[which[rose]], record[which[rose]] = point[rose], centre[rose, 0]
        slope, bends = 8 * (ahead - behind)[:, :count], 256 * (2 * centre - ahead - behind)
        hessian = bends[:, :count, None] * np.eye(count)
        hessian[:, two, one] = (bends[:, count:] - bends[:, one] - bends[:, two]) / 2
        bend, axes = np.linalg.eigh(hessian)
        along = np.einsum("kij,ki->kj", axes, slope)
        radius = np.where(rose, np.minimum(2 * radius, 16), radius / 8)
        move = np.where(along < 0, -1, 1) * np.minimum(
            np.abs(along) / np.maximum(bend, 1e-150), radius[:, None]
        )
        move = np.where(bend > 0, move, np.where(along < 0, -1, 1) * radius[:, None])
        gains = along * move - bend * move**2 / 2
        move *= gains > _TOP_TOLERANCE * centre / count
        point = tops[which] + np.einsum("kij,kj->ki", axes, move) @ basis * rose[:, None]
        going = np.where(rose, move.any(axis=1), radius > 1e-3)
        hope = gains.sum(axis=1) * rose
        which, point, radius, hope = which[going], point[going], radius[going], hope[going]
    return tops
