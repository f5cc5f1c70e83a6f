"""Sidelobe level and beamwidth against frequency and scan angle."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from ...analysis.beam_shape import widths_deg
from ...analysis.lobes import cut_step
from ...core.checks import Complexes, Floats
from ...core.directions import normalized, travel
from ...core.wording import current_vocabulary, hertz_unit
from ..measure.evaluate import Evaluation, evaluate
from ..measure.grids import Shortcuts
from ..model.band_scan import Ranges
from ..model.near_field import manifold, response_of
from ..model.spec import Spec

_POINTS = 13  # of a sweep; odd, so that the middle of a scan is among them
_CLIMBS_PER_ELEMENT = 8  # only the highest samples are climbed, to bound the time
_SPARE_CLIMBS = 200
_MOST_MARKERS = 100  # on a curve; so many would run together

# The least range of a curve's axis.
_LEAST_RANGE_DB = 2
_LEAST_RANGE_SHARE = 0.05  # of the top, for other units


@dataclass(frozen=True, eq=False)
class Sweep:
    """The level and the half-power width at each place on an axis; NaN where there is none."""

    label: str
    places: Floats
    levels_db: Floats
    widths_deg: Floats


def against_frequency(found: Evaluation, count: int = _POINTS) -> Sweep:
    """Sweep the band, with its worst frequency. Each level is the highest over the scan."""
    spec = found.spec
    region = spec.region
    ratios = np.union1d(np.linspace(*spec.ranges.band, count), found.worst.ratio)
    levels_db = [
        _level_db(spec, found.weights, replace(spec.ranges, band=(ratio, ratio)))
        for ratio in ratios
    ]
    beamwidths_deg = [
        _width_deg(spec, found.weights, region.look, region.ways[0], ratio) for ratio in ratios
    ]
    frequencies, label = _frequency_axis(ratios)
    return Sweep(
        label, frequencies, np.array(levels_db, dtype=float), np.array(beamwidths_deg, dtype=float)
    )


def _against_scan(spec: Spec, weights: Complexes) -> Sweep:
    """Sweep the scan. Each level is the highest over the band, for any scan up to that angle.

    The beam moves along the region if that is a cut, and else along the array's long axis.
    """
    look = spec.region.look
    way = spec.region.ways[0]
    angles = np.linspace(-1, 1, _POINTS) * spec.ranges.scan
    # A scan goes to both sides, so the levels from the middle outward serve for both.
    outward_db = [
        _level_db(spec, weights, replace(spec.ranges, scan=angle))
        for angle in angles[_POINTS // 2 :]
    ]
    levels_db = outward_db[:0:-1] + outward_db
    beamwidths_deg = []
    for angle in angles:
        steering = travel(look, way, angle)
        onward = travel(way, -look, angle)  # the tangent of the same great circle, there
        beamwidths_deg.append(_width_deg(spec, weights, steering, onward, 1))
    return Sweep(
        "scan angle (degrees)",
        np.degrees(angles),
        np.array(levels_db, dtype=float),
        np.array(beamwidths_deg, dtype=float),
    )


def _level_db(spec: Spec, weights: Complexes, ranges: Ranges) -> float | None:
    # Limits do not count in the level, so they need no search. But a shaped beam's make its beam.
    limits = spec.limits if spec.beam.is_made_by_limits else ()
    narrowed = spec.rebuilt(replace(spec.request, limits=limits), ranges=ranges)
    shortcuts = Shortcuts(most=_CLIMBS_PER_ELEMENT * len(weights) + _SPARE_CLIMBS)
    return evaluate(narrowed, weights, shortcuts).level_db


def _width_deg(
    spec: Spec, weights: Complexes, steering: Floats, along: Floats, ratio: float
) -> float | None:
    """Return the half-power width in the plane of the scan; for a difference beam, a peak's."""
    distance = None if spec.distance is None else ratio * spec.distance
    array = manifold(ratio * spec.positions, spec.element, distance, spec.calibration)
    weights = weights * spec.steering_phases(steering, ratio)
    if spec.ranges.squint:
        steering = spec.ranges.squint(np.array(ratio))
        along = normalized(along - (along @ steering) * steering)  # the same way, from there
    region = replace(spec.region, look=steering)
    top, along = spec.beam.width_taken_at(response_of(array, Ranges(region)), weights, along)
    height = partial(array.magnitude, weights / array.magnitude(weights, top))
    return widths_deg(height, top, along, region, cut_step(array))[0]


def _frequency_axis(ratios: Floats) -> tuple[Floats, str]:
    """Return frequency ratios in the reader's unit, and the label of their axis."""
    if nominal_hz := current_vocabulary().frequency_hz:
        return hertz_axis(ratios * nominal_hz)
    return ratios, "frequency ratio"


def hertz_axis(frequencies_hz: Floats) -> tuple[Floats, str]:
    """Return frequencies in the unit that suits them, and the label of their axis."""
    unit, size = hertz_unit(frequencies_hz.max())
    return frequencies_hz / size, f"frequency ({unit})"


def draw_sweeps(axes: Sequence[Axes], found: Evaluation) -> None:
    """Fill two axes for a band, and two for a scan: the level, and then the width."""
    spec = found.spec
    sweeps = []
    if spec.ranges.has_band:
        sweeps.append(against_frequency(found))
    if spec.ranges.scan:
        sweeps.append(_against_scan(spec, found.weights))

    if spec.beam.top_count > 1:
        width_title = "HPBW of one peak"
    elif spec.region.is_cut:
        width_title = "Beamwidth (HPBW)"
    else:
        width_title = "Beamwidth (HPBW)\nalong the long axis"
    for sweep, left, right in zip(sweeps, axes[::2], axes[1::2], strict=True):
        curve(left, sweep.places, sweep.levels_db, "Sidelobe level", sweep.label, "dB")
        curve(right, sweep.places, sweep.widths_deg, width_title, sweep.label, "degrees")


def curve(
    ax: Axes, x: Floats, values: Floats | Sequence[float | None], title: str, xlabel: str, unit: str
) -> None:
    """Draw one figure of merit, on a scale that does not magnify a constant's rounding."""
    y = np.array(values, dtype=float)
    ax.plot(x, y, marker="o" if len(x) < _MOST_MARKERS else "", markersize=2.5)
    ax.set(title=title, xlabel=xlabel, ylabel=unit)
    low, high = ax.get_ylim()
    least = _LEAST_RANGE_DB if unit == "dB" else _LEAST_RANGE_SHARE * high
    if high - low < least:
        ax.set_ylim((low + high - least) / 2, (low + high + least) / 2)
