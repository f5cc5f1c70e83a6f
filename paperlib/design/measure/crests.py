"""The samples of a grid that are higher than their neighbours, from which climbs start.

A sample is a *crest* if it is the highest of three along every axis of its grid. Its lobe's top
is estimated from a parabola along each axis. Through samples a, b and c, that rises above b by

    (c - a)² / (8 (2b - a - c)).

A ridge that runs at a slant to the axes gives a row of crests that lie below a diagonal
neighbour. Most of those lead up to the same top, but a slight lobe can hide there.
"""

from itertools import product

import numpy as np

from ...core.checks import Floats, Indices, Mask

_LOWEST_SAMPLE = 0.8  # of the floor; a sample a little below it may have its top above it
_LEVEL = 0.995  # a ridge is nearly level where its next samples are at least this share as high
_LEVEL_RIDGE_ALLOWANCE = 1.05  # on a sample, which may lie beside the ridge's own line


def crests(values: Floats, floor: float, *, between_lines: bool) -> tuple[Indices, Floats, Mask]:
    """Return the crests in a stack of grids: flat indices, estimated tops, and which are on ridges.

    No neighbour of an infinite cell is a crest. With `between_lines`, the highest points of nearly
    level ridges are added.
    """
    # With a border of zeros, every cell's neighbours lie at the same offsets in the flat array.
    padded = np.zeros((len(values), *np.add(values.shape[1:], 2)))
    inside = (slice(None), *[slice(1, -1)] * (values.ndim - 1))
    padded[inside] = values
    strides = np.array(padded.strides[1:]) // padded.itemsize
    flat = padded.ravel()
    is_surface = len(strides) == 2

    high = np.flatnonzero((flat > _LOWEST_SAMPLE * floor) & (flat < np.inf))
    found = high
    for stride in strides[::-1]:
        found = _highest_of_three(flat, found, stride)
    estimates = _estimated_tops(flat, found, strides)
    on_ridge = _is_below_a_diagonal(flat, found, strides)

    if between_lines and is_surface:
        more = np.setdiff1d(_tops_of_level_ridges(flat, high, strides), found)
        found = np.append(found, more)
        estimates = np.append(estimates, _LEVEL_RIDGE_ALLOWANCE * flat[more])
        on_ridge = np.append(on_ridge, np.ones(len(more), dtype=bool))

    kept = estimates >= floor
    if not is_surface:
        kept &= ~on_ridge
    grid, *padded_cell = np.unravel_index(found[kept], padded.shape)
    cell = [place - 1 for place in padded_cell]
    index = np.ravel_multi_index((grid, *cell), values.shape)
    return np.asarray(index), estimates[kept], on_ridge[kept]


def rise(before: Floats, centre: Floats, after: Floats) -> Floats:
    """Return how far the top of a parabola through three samples lies above the highest one."""
    return (after - before) ** 2 / (8 * (2 * centre - before - after) + 1e-300)


def _highest_of_three(flat: Floats, cells: Indices, stride: int) -> Indices:
    """Return the cells that top both neighbours along an axis; of two equals, the first."""
    heights = flat[cells]
    return cells[(heights > flat[cells - stride]) & (heights >= flat[cells + stride])]


def _estimated_tops(flat: Floats, cells: Indices, strides: Indices) -> Floats:
    heights = flat[cells]
    estimates = heights.copy()
    for stride in strides:
        before = flat[cells - stride]
        after = flat[cells + stride]
        has_both = before * after > 0  # a zero is the border, or lies beyond a wall
        estimates += rise(before, heights, after) * has_both
    return estimates


def _is_below_a_diagonal(flat: Floats, cells: Indices, strides: Indices) -> Mask:
    heights = flat[cells]
    is_below = np.zeros(len(cells), dtype=bool)
    for signs in product((-1, 0, 1), repeat=len(strides)):
        if np.count_nonzero(signs) > 1:
            is_below |= flat[cells + strides @ signs] > heights
    return is_below


def _tops_of_level_ridges(flat: Floats, cells: Indices, strides: Indices) -> Indices:
    """Return the cells at which a nearly level ridge is highest.

    Its samples are highest where it crosses a line of the grid, and its own tops may lie between.
    So its height is taken from parabolas across it, and those are compared along it.
    """
    found = []
    for across, along in strides, strides[::-1]:
        ridge = _highest_of_three(flat, cells, across)
        heights = np.zeros(len(flat) + 2 * strides.max())  # with room for any cell's neighbours
        heights[ridge] = flat[ridge] + rise(flat[ridge - across], flat[ridge], flat[ridge + across])
        # One line back and one ahead, the ridge lies in one of three cells.
        offsets = along * np.array([[-1], [1]]) + across * np.array([-1, 0, 1])
        beside = heights[offsets[..., None] + ridge].max(axis=1) / heights[ridge]
        is_top = ((beside <= 1) & (beside > _LEVEL)).all(axis=0)
        found.append(ridge[is_top])
    return np.concatenate(found)
