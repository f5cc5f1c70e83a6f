"""The maxima along a cut at one setting: the paper's own search, with shortcuts for long arrays.

The cut is sampled evenly, and each sample that tops its neighbours is climbed by Newton's method
(`analysis/maxima.py`). A search is *quick* if the caller needs only the highest maxima. It then
climbs only those, from the top of a parabola through three samples.

A quick search of a wide array also samples more cheaply. Around a circle, the pattern of an array
of span L has hardly any harmonics beyond πL. So about 2πL samples fix its Fourier series, and an
FFT gives all the others.
"""

from functools import lru_cache, partial

import numpy as np
import scipy

from ...analysis.lobes import cut_step, rounding_noise
from ...analysis.maxima import climb_arc, sampled_arc, sampled_maxima
from ...core.checks import Complexes, Floats, Indices, Mask
from ...core.pattern import BLOCK_TERMS, Manifold
from ...core.regions import Region
from ..model.band_scan import Ranges
from ..model.points import PointFunction, Points
from ..model.response import Response
from ..model.uphill import BESIDE_A_SPIKE
from .crests import rise

_WIDE_SPAN = 40  # wavelengths, from which a quick search samples more cheaply
_SPARSE_SPAN = 30  # wavelengths for each element, from which an array is very sparse
_LAST_STEP_GAIN = 3e-5  # relative height left to gain in a quick search; that step is still taken
_CLEARLY_HIGHER = 1.001  # than a corner, about 0.01 dB; for less, the corner itself will do


def cut_maxima(
    response: Response, weights: Complexes, floor: float, most: int | None, *, is_thorough: bool
) -> Points:
    """Return the maxima in order along the cut. With a `floor` or `most`, some may be left out."""
    array = response.array
    ranges = response.ranges
    is_quick = bool(floor or most)
    is_wide = is_quick and array.span >= _WIDE_SPAN
    magnitude = response.magnitude_around if is_wide else response.magnitude

    def height(angles: Floats) -> Floats:
        return magnitude(weights, _points_at(ranges, angles))

    longest_step = cut_step(array)
    if is_wide and array.span > _SPARSE_SPAN * len(weights):
        # A very sparse array cannot go deep enough to squeeze a lobe, so half the samples do.
        longest_step *= 2
    if is_wide:  # so that `fourier_cut` has a quick length
        arc = np.ptp(ranges.region.arc)
        longest_step = arc / scipy.fft.next_fast_len(int(arc / longest_step) + 1)
    sketch = partial(_sketch, response, weights) if is_wide else height
    angles, values, ends = sampled_arc(sketch, *ranges.region.arc, longest_step)
    step = angles[1] - angles[0]
    crests = sampled_maxima(values, rounding_noise(array, weights))
    if not is_quick:
        return _points_at(ranges, climb_arc(height, angles[crests], step, ends))

    seeds, estimates = _tops_of_parabolas(angles, values, crests)
    highest = np.argsort(-estimates)[:most]
    needed = np.sort(highest[estimates[highest] >= floor])
    if is_thorough:  # short of its very top, a shoulder's slight dip would not show
        return _points_at(ranges, climb_arc(height, seeds[needed], step, ends))
    return _points_at(ranges, climb_arc(height, seeds[needed], step, ends, _LAST_STEP_GAIN))


def _points_at(ranges: Ranges, angles: Floats) -> Points:
    return ranges.nominal.toward(ranges.region.at(angles))


def _tops_of_parabolas(angles: Floats, values: Floats, crests: Indices) -> tuple[Floats, Floats]:
    """Return the angle and the height of a parabola's top at each crest.

    From there, one step of a climb is mostly enough.
    """
    step = angles[1] - angles[0]
    mirrored_at_ends = np.concatenate([values[1:2], values, values[-2:-1]])
    centre = values[crests]
    # On a level stretch, rounding may lift a neighbour above the crest.
    before = np.minimum(mirrored_at_ends[crests], centre)
    after = np.minimum(mirrored_at_ends[crests + 2], centre)
    shift = step * (after - before) / (2 * (2 * centre - before - after) + 1e-300)
    return angles[crests] + shift, centre + rise(before, centre, after)


def spikes(response: Response, weights: Complexes) -> Points:
    """Return the creases that are maxima. One may lie closer to another top than two samples do.

    Case: "two baffles radiate together on their common edge".
    """
    ranges = response.ranges
    creases = response.creases[0].samples(1, ranges.nominal)
    return creases[is_spike(response, weights, creases) & ranges.holds(creases)]


def is_spike(response: Response, weights: Complexes, points: Points) -> Mask:
    """Tell which points of a cut are higher than what lies right beside them, on both sides."""
    region = response.ranges.region
    angles = region.angles_of(points.direction)[:, None] + BESIDE_A_SPIKE
    heights = response.magnitude(weights, points[:, None].toward(region.at(angles)))
    return heights.argmax(axis=1) == 1


def squeezed(response: Response, height: PointFunction, corners: Points) -> Points:
    """Return what is higher than a corner, and so close to it that it may lie between samples.

    Case: "a lobe lies within a fiftieth of a degree of a limit".
    """
    ranges = response.ranges
    # Up to two steps to each side, and ever more densely toward the corner
    offsets = 2 * cut_step(response.array) * np.geomspace(1e-4, 1, 40)
    offsets = np.append(-offsets[::-1], offsets)
    angles = ranges.region.angles_of(corners.direction)[:, None] + offsets
    for _ in range(2):  # zoom in on the highest
        highest = height(_points_at(ranges, angles)).argmax(axis=1)
        with_neighbours = np.clip(highest[:, None] + np.array([-1, 0, 1]), 0, len(offsets) - 1)
        before, best, after = np.take_along_axis(angles, with_neighbours, axis=1).T
        angles = np.linspace(before, after, len(offsets), axis=1)
    tops = _points_at(ranges, best)
    return tops[height(tops) > _CLEARLY_HIGHER * height(corners)]


def _sketch(response: Response, weights: Complexes, angles: Floats) -> Floats:
    """Return |pattern| at even steps over the whole cut, well enough to find its lobes."""
    array = response.array
    region = response.ranges.region
    fits_in_a_block = _sample_count(array) * len(weights) <= BLOCK_TERMS
    is_array_factor = response.is_separable and array.element is None
    if fits_in_a_block and is_array_factor and region.cone >= np.pi:
        return fourier_cut(array, weights, region, len(angles))
    return response.sketch(weights, _grid(response.ranges, len(angles)))


def fourier_cut(array: Manifold, weights: Complexes, region: Region, count: int) -> Floats:
    """Return |pattern| at `count` even steps over a half or a whole circle, its ends included.

    It comes from the Fourier series: two samples to a lobe fix all the others.
    """
    harmonics = scipy.fft.fft(_rows_around_circle(array, region) @ weights, norm="forward")
    steps_in_a_turn = round((count - 1) * 2 * np.pi / np.ptp(region.arc))
    # Moving all harmonics up by the same number changes only the phase.
    field = scipy.fft.ifft(scipy.fft.fftshift(harmonics), steps_in_a_turn, norm="forward")
    return np.abs(np.resize(field, count))  # a whole circle ends on its first sample again


def _sample_count(array: Manifold) -> int:
    """Return how many samples around a circle fix the pattern's Fourier series."""
    edge = np.pi * array.span
    # The harmonics are Bessel functions, which die out over a few cube roots beyond that edge.
    highest_harmonic = int(edge + 12 * np.cbrt(edge))
    return int(scipy.fft.next_fast_len(2 * highest_harmonic + 1))


@lru_cache(maxsize=1)
def _rows_around_circle(array: Manifold, region: Region) -> Complexes:
    turns = np.linspace(0, 2 * np.pi, _sample_count(array), endpoint=False)
    return array.steering(region.at(region.arc[0] + turns))


@lru_cache(maxsize=1)  # a response keeps its rows only for the very same grid
def _grid(ranges: Ranges, count: int) -> Points:
    return _points_at(ranges, np.linspace(*ranges.region.arc, count))
