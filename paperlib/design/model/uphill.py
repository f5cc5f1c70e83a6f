"""From a point to the top of its lobe, in steps that suit the size of the lobes.

An array that spans L wavelengths has lobes about 1/L radians wide, so every step is a share of
1/L, with a bound for small arrays.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...analysis.lobes import cut_step
from ...core.checks import Complexes, Floats, Indices
from ...core.directions import normalized, tangents, travel
from .climb import climb
from .creases import along_creases
from .creep import creep
from .points import Points
from .response import Response

LEAST_STRIDE = 4  # steps that a climb may always take in one move
BESIDE_A_SPIKE = np.array([-1e-6, 0, 1e-6])  # radians; a point is a top if it beats both sides

_STEPS_IN_AN_OCTAVE = 16  # steps are rounded down to these, so that near equals share one grid

# Where `pinpointed` looks, as shares of its reach. The centre comes first, and so wins a tie.
_ZOOM_MARKS = [0, -0.25, 0.25, -0.5, 0.5, -1, 1]
_ZOOMS = 8  # each to a third of the reach

_SLIDE = np.linspace(0, 8, 33)  # steps along a crease, to each side


def cap_step(span: float) -> float:
    """Return the sampling step on the sphere: 1.5°, or 5 samples to a lobe if that is finer."""
    return min(np.radians(1.5), 1 / (5 * span + 1e-9))


def step_for(response: Response, coarseness: float = 1) -> float:
    """Return the step of the grids, in radians. `coarseness` widens it over the sphere."""
    ranges = response.ranges
    span = response.array.span * ranges.band[1] + 1e-9
    if ranges.region.is_cut and ranges.is_fixed:
        step = cut_step(response.array)
    elif ranges.region.is_cut:
        step = min(np.radians(0.5), 1 / (11 * span))  # coarser, as it is repeated at many settings
    else:
        step = cap_step(span) if ranges.is_fixed else min(np.radians(3), 1 / (6 * span))
        step = min(step * coarseness, ranges.region.cone / 8)  # a small region needs samples too
    octaves = np.floor(_STEPS_IN_AN_OCTAVE * np.log2(step)) / _STEPS_IN_AN_OCTAVE
    return float(2**octaves)


def stride_for(response: Response, step: float) -> float:
    """Return the longest move of a climb, in steps: about half a lobe."""
    half_a_lobe = 0.5 / (response.array.span * response.ranges.band[1] + 2)
    return max(LEAST_STRIDE, half_a_lobe / step)


@dataclass(frozen=True, eq=False)
class _Surroundings:
    """The pattern about K starts, by offsets in radians: one along a cut, two over the sphere."""

    response: Response
    weights: Complexes
    starts: Points
    axes: Floats  # (K, 1 or 2, 3): the way in which each offset leads

    def points_at(self, offsets: Floats, which: Indices) -> Points:
        """Return the points at (len(which), S, 1 or 2) offsets from some of the starts."""
        origins = self.starts[which, None]
        angles = np.sqrt((offsets**2).sum(axis=-1)) + 1e-300
        ways = offsets / angles[..., None] @ self.axes[which]
        return origins.toward(travel(origins.direction, ways, angles))

    def sample(
        self, offsets: Floats, which: Indices, *, in_clusters: bool
    ) -> tuple[Floats, Floats | None]:
        """Return |pattern| and the distance from the wall. Small clusters have a quicker sum."""
        points = self.points_at(offsets, which)
        if in_clusters:
            heights = self.response.magnitude_around(self.weights, points)
        else:
            heights = self.response.magnitude(self.weights, points)
        wall = self.response.ranges.wall
        return heights, wall(points) if wall else None


def uphill(response: Response, weights: Complexes, starts: Points) -> Points:
    """Return the top of the lobe that holds each point, within the region and at its setting."""
    around = _surroundings(response, weights, starts)
    step = step_for(response)
    seeds = np.zeros(around.axes.shape[:2])
    steps = np.full(around.axes.shape[1], step)
    sample = partial(around.sample, in_clusters=True)
    offsets, _ = climb(sample, seeds, steps, stride_for(response, step))

    all_starts = np.arange(len(starts))
    if response.ranges.region.is_cut and response.creases and len(starts):
        # A spike is narrower than a climb's stencil, so the climb would leap off it.
        # Case: "a climb over the band would leap off a baffle's edge".
        beside = np.tile(BESIDE_A_SPIKE[:, None], (len(starts), 1, 1))
        heights, _ = around.sample(beside, all_starts, in_clusters=False)
        is_top_already = heights.argmax(axis=1) == 1
        offsets[is_top_already] = 0
    return around.points_at(offsets[:, None], all_starts)[:, 0]


def onward(response: Response, weights: Complexes, stalled: Points, dip: float) -> Points:
    """Move the ends of earlier climbs on over the sphere, past any dip that is less than `dip`."""
    starts = _slid_up_creases(response, weights, stalled, dip)
    around = _surroundings(response, weights, starts)
    sample = partial(around.sample, in_clusters=False)
    offsets = creep(sample, np.zeros((len(starts), 2)), step_for(response), dip)
    return around.points_at(offsets[:, None], np.arange(len(starts)))[:, 0]


def _surroundings(response: Response, weights: Complexes, starts: Points) -> _Surroundings:
    region = response.ranges.region
    if region.is_cut:
        axes = np.cross(region.frame[2], starts.direction)[:, None]
    else:
        frame = np.vstack([region.ways, region.look])  # so that the climb turns with the array
        axes = tangents(starts.direction @ frame.T) @ frame
    return _Surroundings(response, weights, starts, axes)


def _slid_up_creases(response: Response, weights: Complexes, points: Points, dip: float) -> Points:
    """Move the points that lie on a crease along it, to the highest place before a dip.

    A crease's crest may be too sharp for a creep to find, but we know where it runs.
    Case: "a cusp leads up along an element's edge".
    """
    turns = step_for(response) * np.append(_SLIDE, -_SLIDE)
    which, directions = along_creases(response.array, points.direction, turns)
    if not len(which):
        return points
    paths = points[which, None].toward(directions)
    fields = response.magnitude(weights, paths) * response.ranges.holds(paths)
    rises = fields / (response.magnitude(weights, points[which])[:, None] + 1e-300)

    both_ways = rises.reshape(len(which), 2, -1)
    is_before_a_dip = np.minimum.accumulate(both_ways, axis=2) >= 1 - dip
    rises = rises * is_before_a_dip.reshape(rises.shape)
    highest = directions[np.arange(len(which)), rises.argmax(axis=1)]
    is_higher = rises.max(axis=1) > 1
    moved = points.direction.copy()
    moved[which[is_higher]] = highest[is_higher]
    return points.toward(moved)


def pinpointed(response: Response, weights: Complexes, tops: Points) -> Floats:
    """Return the directions of tops more exactly than a climb, which only seeks their height."""
    region = response.ranges.region
    count = len(region.ways)
    marks = np.stack(np.meshgrid(*[_ZOOM_MARKS] * count), -1).reshape(-1, count)
    rows = np.arange(len(tops))
    best = tops.direction
    reach = 4 * step_for(response)
    for _ in range(_ZOOMS):
        axes = np.cross(region.frame[2], best)[:, None] if region.is_cut else tangents(best)
        near = tops[:, None].toward(normalized(best[:, None] + reach * marks @ axes))
        heights = response.magnitude(weights, near) * response.ranges.holds(near)
        best = near.direction[rows, heights.argmax(axis=1)]
        reach /= 3
    return best
