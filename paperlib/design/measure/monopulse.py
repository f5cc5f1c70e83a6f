"""The monopulse ratio of a sum beam Σ and a difference beam Δ, and its slope at the null.

Near the null, Δ/Σ grows in proportion to the target's angle from the look direction, and keeps one
phase, which depends only on the two beams' common phases. A receiver takes that phase out and
keeps the real part. So the ratio is

    Re(exp(-jφ) Δ/Σ),

where φ is the phase of the slope of Δ/Σ. The ratio then rises through the null.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ... import _tool
from ...analysis.beam_shape import widths_deg
from ...analysis.lobes import cut_step
from ...analysis.metrics import Measurement, array_of, region_of
from ...analysis.surface import Weighted, as_weighted
from ...core.checks import Complexes, Floats, as_reals
from ...core.directions import angles_deg, is_overhead, normalized, travel, ways_off
from ...core.pattern import decibels
from ...core.regions import Region
from ...core.results import Result, show, show_axis, show_direction, show_width
from .measurement import spec_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_HIGHEST_NULL_DB = -10  # below the lower of the peaks beside it; anything higher is no null
_LOWEST_PEAK_DB = -6  # below the highest lobe in their plane; anything lower is a sidelobe
_SLACK = 1e-6  # radians; a sample on a region's edge is in it
_LEAST_SUM_DB = -3  # a sum beam that is lower there has no beam there
_STEP = 1e-4  # of a lobe's width, for the slope's central difference
_ALONG_AN_AXIS = 0.9999  # a cosine


@dataclass(frozen=True, eq=False, repr=False)
class Monopulse(Result):
    """The outcome of `monopulse`.

    Attributes
    ----------
    slope_per_deg : float
        Of `ratio`, at the null. It is for the two patterns as they are, each with a peak of 1.
    normalized_slope : float or None
        The slope per beamwidth, with both channels scaled to the same noise, `Σ|wₙ|²`. It is the
        k of the rule that noise moves an estimate by the beamwidth over k √(2 SNR).
    half_power_width_deg : float or None
        The sum beam's, along `axis`.
    phase_deg : float
        By how much the difference channel leads the sum, at a positive offset, with these weights.
    axis : (3,) ndarray
        The way off the look direction in which offsets are positive, and the ratio rises fastest.
    azimuth_deg, elevation_deg : float
        The sum beam's look direction.
    """

    slope_per_deg: float
    normalized_slope: float | None
    half_power_width_deg: float | None
    phase_deg: float
    axis: Floats
    azimuth_deg: float
    elevation_deg: float
    _look: Floats
    _sum: Weighted
    _difference: Weighted

    def ratio(self, offset_deg: ArrayLike) -> Floats:
        """Return the real ratio for targets at these angles from the look, along `axis`."""
        offsets = np.radians(as_reals("offset_deg", offset_deg))
        ratios = _ratios(self._sum, self._difference, travel(self._look, self.axis, offsets))
        return (ratios * np.exp(-1j * np.radians(self.phase_deg))).real

    def plot(self, ax: Axes | None = None) -> Figure:
        """Draw the ratio across the sum beam, and its tangent; by default, on new axes."""
        return _tool.monopulse_plot(self, ax)

    def _rows(self) -> dict[str, str]:
        return {
            "look direction": show_direction(self.azimuth_deg, self.elevation_deg),
            "positive offsets": axis_in_words(self),
            "slope": f"{self.slope_per_deg:.4g} per degree",
            "normalised slope": show(self.normalized_slope, " per beamwidth, at equal noise"),
            "half-power width": show_width(self.half_power_width_deg),
            "phase": show(self.phase_deg, "°, of the difference over the sum", 1),
        }


def monopulse(sum_beam: Weighted, difference_beam: Weighted) -> Monopulse:
    """Find the ratio by which a sum and a difference beam tell a target's angle.

    Parameters
    ----------
    sum_beam, difference_beam : Design, Measurement or StoredWeights
        On the same array. The difference beam has its null in the sum beam's look direction.

    Returns
    -------
    Monopulse
        The ratio against the angle, and its slope at the null.

    Examples
    --------
    >>> from paperlib import measure
    >>> line = 0.5 * np.arange(32)
    >>> pair = monopulse(measure(line, np.ones(32)), measure(line, np.repeat([-1, 1], 16)))
    >>> round(pair.normalized_slope, 2)
    1.39
    """
    total = as_weighted("sum_beam", sum_beam)
    difference = as_weighted("difference_beam", difference_beam)
    measured = total.measure()
    region = region_of(measured)
    _check_pair(total, difference, region.look)

    lobe_width = 1 / (1 + array_of(measured).span)
    axis, slope = _steepest(total, difference, region, _STEP * lobe_width)

    _check_twin_peaks(difference, region, axis)
    width_deg = _width_deg(measured, region, axis)
    slope_per_deg = float(np.radians(abs(slope)))
    equal_noise = _noise_of(total) / _noise_of(difference)
    return Monopulse(
        slope_per_deg=slope_per_deg,
        normalized_slope=None if width_deg is None else slope_per_deg * width_deg * equal_noise,
        half_power_width_deg=width_deg,
        phase_deg=float(np.angle(slope, deg=True)),
        axis=axis,
        azimuth_deg=measured.azimuth_deg,
        elevation_deg=measured.elevation_deg,
        _look=region.look,
        _sum=total,
        _difference=difference,
    )


def axis_in_words(pair: Monopulse) -> str:
    """Say which way a positive offset lies."""
    names = "rising azimuth", "rising elevation"
    look = pair._look  # noqa: SLF001
    if is_overhead(look):
        names = "+x", "+y"
    ways = ways_off(look)
    for name, way in zip(names, ways, strict=True):
        if way @ pair.axis > _ALONG_AN_AXIS:
            return f"toward {name}"
    return f"toward {show_axis(pair.axis)}"


def _check_pair(total: Weighted, difference: Weighted, look: Floats) -> None:
    spec = spec_of(total)
    other = spec_of(difference)
    if not spec.beam.holds_look_field:
        raise ValueError(f"sum_beam is a {spec.beam.kind} beam; give the sum beam first")
    is_same_array = spec.positions.shape == other.positions.shape and np.allclose(
        spec.positions, other.positions
    )
    if not is_same_array or spec.distance != other.distance:
        raise ValueError("sum_beam and difference_beam must have the same positions and distance")

    look_deg = angles_deg(look)
    where = show_direction(*map(float, look_deg))
    if (sum_db := decibels(total.pattern(*look_deg))) < _LEAST_SUM_DB:
        raise ValueError(f"sum_beam stands at {sum_db:.1f} dB in its look direction, {where}")


def _check_twin_peaks(difference: Weighted, region: Region, axis: Floats) -> None:
    """Refuse a null that lies between sidelobes, and not between the pattern's two high peaks."""
    measured = difference.measure()
    array = array_of(measured)
    angles = np.arange(0, np.pi / 2, cut_step(array))
    first_peaks = []
    highest = 0.0
    for way in axis, -axis:
        ray = travel(region.look, way, angles)
        fields = array.magnitude(measured.weights, ray)
        # A null that lies slightly aside makes the field fall at first.
        is_top = (fields[1:-1] > fields[:-2]) & (fields[1:-1] >= fields[2:])
        first_peaks.append(fields[1:-1][is_top][0] if is_top.any() else fields[-1])
        highest = max(highest, fields[region.contains(ray, _SLACK)].max())
    lower = min(first_peaks)
    on_look = array.magnitude(measured.weights, region.look)
    if decibels(lower / highest) < _LOWEST_PEAK_DB or decibels(on_look / lower) > _HIGHEST_NULL_DB:
        where = show_direction(*map(float, angles_deg(region.look)))
        raise ValueError(
            f"difference_beam has no null between twin peaks at {where}, where sum_beam looks. "
            "Give the sum beam first, and steer both alike"
        )


def _steepest(
    total: Weighted, difference: Weighted, region: Region, step: float
) -> tuple[Floats, complex]:
    """Return the way in which Δ/Σ changes fastest, and its slope there, per radian."""
    look = region.look
    ways = region.ways
    ahead = _ratios(total, difference, normalized(look + step * ways))
    behind = _ratios(total, difference, normalized(look - step * ways))
    slopes = (ahead - behind) / (2 * step)

    # Along the way c·ways, the squared slope is cᵀ Re(s sᴴ) c.
    _, shares = np.linalg.eigh(np.outer(slopes, slopes.conj()).real)
    steepest = shares[:, -1]
    # Of the two senses, take that of rising azimuth or elevation; on the z-axis, of x or y.
    along = ways_off(look) @ (steepest @ ways)
    steepest = steepest * np.copysign(1, along[np.abs(along).round(6).argmax()])
    return steepest @ ways, complex(steepest @ slopes)


def _width_deg(measured: Measurement, region: Region, axis: Floats) -> float | None:
    """Return the sum beam's half-power width along the axis."""
    array = array_of(measured)
    on_look = array.magnitude(measured.weights, region.look)
    height = partial(array.magnitude, measured.weights / on_look)
    return widths_deg(height, region.look, axis, region, cut_step(array))[0]


def _ratios(total: Weighted, difference: Weighted, directions: Floats) -> Complexes:
    """Return Δ/Σ; NaN where the sum has no field."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return _output(difference, directions) / _output(total, directions)


def _output(beam: Weighted, directions: Floats) -> Complexes:
    """Return the pattern, but in the phase that the weights themselves give it."""
    return beam.pattern(*angles_deg(directions)) * np.sign(beam._zero_db_field)  # noqa: SLF001


def _noise_of(beam: Weighted) -> float:
    """Return the RMS of its output for unit noise in each channel, on its pattern's scale."""
    return float(np.linalg.norm(beam.weights) / abs(beam._zero_db_field))  # noqa: SLF001
