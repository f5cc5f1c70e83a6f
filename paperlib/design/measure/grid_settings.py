"""The frequency ratios and steerings at which a patch's grids are sampled.

A setting moves each direction's wave, and the pattern of an array that is L wavelengths long
changes over about 1/L of the wave. So every spacing here is a share of 1/L. What differs is the L:

- The region keeps its lobes in view as they move. They need only be seen again when their
  heights have changed, and that takes the array's *depth*: its extent out of its plane, or for a
  cut, off its line.
- Lobes pass through a rim, a corner or a window, so there it takes the array's *length*.

The shares are tuned: a smaller one costs time, and a larger one may miss a short-lived lobe.
"""

from typing import NamedTuple

import numpy as np

from ...core.checks import Floats
from ...core.geometry import principal_axes
from ..model.band_scan import Ranges
from ..model.domains import Patch, ticks
from ..model.response import Response

# Bounds on the cost. Along a cut, a ring of steerings is just two of them.
_MOST_RINGS_ON_A_CUT = 32
_MOST_RINGS_ON_THE_SPHERE = 4
_MOST_RATIOS = 200
_MOST_CORNER_SETTINGS = 20_000  # a corner has only one sample at each
_MOST_STRETCH = 3  # which grows without bound as the look direction nears the horizon

# Wavelengths. Unless the pattern is a factor of the wave, even a thin array's lobes change.
_LEAST_EXTENT = 0.5
_SMALL = 3  # wavelengths, up to which an array's grids are so coarse that more of them cost little
_ALIGNED = np.cos(np.radians(1))


class SettingCounts(NamedTuple):
    """How many frequency ratios, and how many rings of steerings about the look direction."""

    ratios: int
    rings: int


def setting_counts(response: Response, patch: Patch, *, is_thorough: bool) -> SettingCounts:
    """Return how many settings a patch's grid needs."""
    ranges = response.ranges
    is_cut = ranges.region.is_cut
    low, top = ranges.band
    # The band moves a wave by up to twice its width, for a direction opposite to the beam.
    travels = np.array([2 * (top - low), top * ranges.scan])
    ratio_steps, rings = np.ceil(travels / _spacings(response, patch, is_thorough))

    least_rings = 1
    if is_cut and patch.kind == "region" and is_thorough:
        least_rings = 4  # Case: "a hidden lobe exists over a third of the scan".
    if not is_cut and patch.kind == "region" and is_thorough and _is_small_and_uneven(response):
        least_rings = 2  # Case: "a slight lobe shows only between six steerings".
    if not is_cut and patch.kind == "edge" and is_thorough:
        least_rings = 3  # Case: "the main lobe's edge is highest between six steerings".
    if is_cut or is_thorough:
        # Every height swings with the gain, and as many rings put four steerings on each ripple.
        # Case: "the elements' gain ripples along the scan".
        least_rings = max(least_rings, response.gain_swings)
    if is_cut and is_thorough:
        # A lobe crosses the ripples faster than the beam does, and here more settings cost little.
        # Case: "a far lobe crosses the gain's ripples faster than the beam".
        least_rings = max(least_rings, 2 * response.gain_swings)
    most_rings = _MOST_RINGS_ON_A_CUT if is_cut else _MOST_RINGS_ON_THE_SPHERE
    rings = np.clip(rings, least_rings, most_rings)

    most_ratios: float = _MOST_RATIOS
    if not patch.radii:
        steerings = 1 + 2 * rings if ranges.scan else 1
        most_ratios = _MOST_CORNER_SETTINGS / steerings
    ratios = np.clip(ratio_steps + 1, _least_ratios(ranges, patch), most_ratios)
    return SettingCounts(int(ratios), int(rings))


def _is_small_and_uneven(response: Response) -> bool:
    """Tell whether the elements may shape the lobes more than the array's own size does."""
    return not response.is_separable and response.array.span * response.ranges.band[1] < _SMALL


def _least_ratios(ranges: Ranges, patch: Patch) -> int:
    if not patch.radii and not ranges.region.is_cut and patch.kind == "edge":
        return 12  # Case: "a nearly full main lobe closes behind the beam in mid-band".
    if ranges.scan or not ranges.region.is_cut:
        return 3  # the band's ends and its middle
    # In a very deep pattern, a lobe may rise and fall within a few percent of the frequency.
    # Case: "a deep lobe comes and goes within a small part of the band".
    return 20 if patch.radii else 200


def _spacings(response: Response, patch: Patch, is_thorough: bool) -> Floats:
    """Return how far a wave may move from one ratio to the next, and from one ring to the next."""
    is_cut = response.ranges.region.is_cut
    least_extent = 1e-9 if response.is_separable else _LEAST_EXTENT
    extents = np.maximum(response.array.extents, least_extent)
    length = extents[0]

    # First by the array's depth. Along a cut, many settings cost little.
    if is_cut:
        by_ratio = 0.15 / extents[1]
        by_ring = 0.12 / extents[1]
        if (patch.kind == "edge" or is_thorough) and not _only_shifts(response):
            # The scan changes this beam's shape too, or takes its edge over its mirror image.
            # Case: "a turned line's edge runs over the beam's image in mid-scan".
            # Case: "the edge passes a turned line's axis, shortly before the cut ends".
            by_ring = min(by_ring, 0.4 / length)
    else:
        by_ratio = 0.3 / extents[2]
        by_ring = 0.5 / extents[2]
    if response.excess_delays is not None:  # their phases change the pattern as depth does
        by_ratio = min(by_ratio, 0.15 / np.ptp(response.excess_delays))
    spacings = np.array([by_ratio, by_ring])

    # Then by the kind of patch.
    if patch.kind == "edge":  # it moves with the lobes, so the array's length does not matter
        spacings /= 2
    elif not patch.radii or (is_cut and patch.kind == "rim"):  # single directions
        spacings = np.minimum(spacings, 0.3 / max(length, 3))
    elif patch.kind == "window" and response.is_flat:
        # The lobes keep their heights, so it is enough that each one is in the window once.
        lowest_ratio = response.ranges.band[0]
        spacings[:] = 0.7 * lowest_ratio * _least_width(response, patch) + 0.5 / length
    elif patch.kind in ("window", "rim"):
        half_a_lobe = 0.5 / max(length, 2)
        spacings[0] = min(spacings[0], half_a_lobe)
        if is_cut:  # over the sphere, grids of other kinds cover the scan
            spacings[1] = min(spacings[1], half_a_lobe)

    if patch.kind == "window" and is_cut and is_thorough:
        # A notch squeezes its lobes along the settings too.
        # Case: "a notch's lobes come and go within a few degrees of scan".
        spacings /= 4
    return spacings


def _only_shifts(response: Response) -> bool:
    """Tell whether the array is thin, and lies along the ends of its half-plane."""
    axes = response.motion.flat_axes
    return axes is not None and bool(abs(axes[0] @ response.ranges.region.frame[0]) > _ALIGNED)


def _least_width(response: Response, window: Patch) -> float:
    """Return a window's least width in direction cosines, along a flat array's own axes."""
    ranges = response.ranges
    axes = principal_axes(response.array.positions)[0][: len(ranges.region.ways)]
    free = window.grid(0.05).reshape(-1, len(window.radii))
    cosines = window.at(free, ranges.nominal) @ axes.T
    return float(np.ptp(cosines, axis=0).min())


def steered_away(ranges: Ranges, directions: Floats) -> Floats:
    """Return free settings: the top frequency, with the beam steered away from each direction.

    That goes as far as the scan allows on the horizon, and less near the look direction. So a
    flat array shows all of its pattern that any setting brings into view, out to the very edge.
    """
    away = -directions @ ranges.region.ways.T
    sines = np.linalg.norm(away, axis=1, keepdims=True) + 1e-300
    share_of_scan = np.minimum(sines / _sine_to_edge(ranges), 1)
    steering = np.arcsin(share_of_scan) * away / sines
    top_ratio = np.full((len(away), len(ranges.radii) - 2), np.pi / 2)  # no column without a band
    return np.hstack([steering, top_ratio])


def stretch(ranges: Ranges) -> float:
    """Return how much finer a grid must be, since `steered_away` spreads its waves apart."""
    return min(1 + ranges.scan / _sine_to_edge(ranges), _MOST_STRETCH)


def _sine_to_edge(ranges: Ranges) -> float:
    """Return the sine of the angle from the look to the horizon or the field of view's edge."""
    sine = 1.0 if ranges.pole is None else float(ranges.region.look @ ranges.pole)
    if ranges.room_in_view < np.pi / 2:
        sine = min(sine, float(np.sin(ranges.room_in_view)))
    return max(sine, 1e-9)


def outermost(ranges: Ranges, step: float) -> Floats:
    """Return (ratios, turns, s) free settings on the scan's rim; lobes move a step between them."""
    steerings = np.empty((1, 0))
    if ranges.scan:
        count = int(2 * np.pi * ranges.scan / step) + 6
        circle = np.exp(2j * np.pi * np.arange(count) / count)[:, None].view(float)
        steerings = np.pi / 2 * circle  # the share of the scan is the sine of this radius
    ratios = np.empty((1, 0))
    if ranges.band[0] < ranges.band[1]:
        ratios = ticks(ranges.radii[-1], step)[:, None]

    shape = len(ratios), len(steerings)
    steering_part = np.broadcast_to(steerings[None], (*shape, steerings.shape[1]))
    ratio_part = np.broadcast_to(ratios[:, None], (*shape, ratios.shape[1]))
    return np.concatenate([steering_part, ratio_part], axis=-1)
