"""A slow climb that needs no slopes, for where Newton's method stalls.

That happens on a slight ripple, and on a sharp crest, where the height has no slope to follow. But
the highest point on a ring about a point lies on the crest. So each round

1. finds the highest point on each half of such a ring, since a crest leads two ways;
2. moves to the higher of the two, if it is a gain and the way there has no real dip;
3. widens the ring after a move, and narrows it otherwise.

Points of the plane are held as complex numbers, so that a ring is a phasor.
"""

import numpy as np

from ...core.checks import Complexes, Floats, Indices, Mask
from .climb import TO_THE_TOP, TOLERANCE, Sample

_ARC = np.linspace(-1, 1, 17)  # samples along an arc; the best and its neighbours span an eighth
_ZOOMS = 3
_WAY = np.linspace(0, 1, 25)  # samples on the way out to the ring, to find a dip
# Beside a flat array's horizon, the pattern hardly changes, and a slight dip is several steps wide.
_FIRST_RADIUS = 8  # steps
_LEAST_RISE = 1 + 10 * TOLERANCE


def creep(sample: Sample, seeds: Floats, step: float, dip: float) -> Floats:
    """Move (K, 2) points on to higher ground, wherever the way there dips by less than `dip`.

    Over a `step`, the height changes but little.
    """
    tops = seeds.copy().view(complex)[:, 0]
    which: Indices = np.arange(len(seeds))
    radius = np.full(len(seeds), _FIRST_RADIUS * step)
    for _ in range(TO_THE_TOP.steps):
        if not len(which):
            break
        centres = tops[which, None, None]
        turns = _best_turns(sample, centres, radius, which)
        paths = centres + (radius[:, None] * np.exp(1j * turns))[..., None] * _WAY

        # Along a curved wall the straight way may cut across it, and that is no dip.
        # Case: "a climb stalls on a saddle, where the horizon meets a far outer angle".
        heights, is_within = _heights(sample, paths, which)
        at_centre = heights[..., 0] * is_within[..., 0]
        has_no_dip = heights.min(axis=-1) >= at_centre * (1 - dip)
        rises = heights[..., -1] / (at_centre + 1e-300) * has_no_dip * is_within[..., -1]
        best_ends = paths[np.arange(len(which)), rises.argmax(axis=1), -1]
        moves = rises.max(axis=1) > _LEAST_RISE
        tops[which[moves]] = best_ends[moves]

        radius = np.where(moves, np.minimum(2 * radius, 4 * step), radius / 4)
        going = radius > step / 100
        which = which[going]
        radius = radius[going]
    return tops[:, None].view(float)


def _best_turns(sample: Sample, centres: Complexes, radius: Floats, which: Indices) -> Floats:
    """Return the (K, 2) angles at which each half of each ring is highest, by zooming in."""
    rows = np.arange(len(which))[:, None]
    turns = np.tile([0, np.pi], (len(which), 1))
    half_width = np.pi / 2
    for _ in range(_ZOOMS):
        trials = turns[..., None] + half_width * _ARC
        on_ring = centres + radius[:, None, None] * np.exp(1j * trials)
        heights, is_within = _heights(sample, on_ring, which)
        best = (heights * is_within).argmax(axis=-1)
        turns = trials[rows, [0, 1], best]
        half_width /= 8
    return turns


def _heights(sample: Sample, points: Complexes, which: Indices) -> tuple[Floats, Mask]:
    """Return the heights at (K, ...) points, and which of those lie within the wall."""
    heights, distances = sample(points.reshape(len(which), -1, 1).view(float), which)
    is_within = np.ones(heights.shape, dtype=bool) if distances is None else distances >= 0
    return heights.reshape(points.shape), is_within.reshape(points.shape)
