"""Requests, directions, worst cases and margins in words."""

from collections.abc import Iterable
from typing import NamedTuple, Protocol

import numpy as np

from ...analysis.metrics import Measurement
from ...core.checks import Floats
from ...core.directions import angles_deg
from ...core.elements import elements_in_words
from ...core.pattern import decibels
from ...core.regions import Region
from ...core.results import show, show_direction
from ...core.wording import element_names, frequencies_in_words, length_in_words, region_term, term
from .areas import leaves_the_region
from .band_scan import Ranges
from .limits import Level, Limit, name_of
from .spec import Spec

_MOST_LIMIT_ROWS = 6  # a mask may have many limits; further ones are only counted
_NOTABLE_GAIN_DB = 6  # that all channels share, as absolute sensitivities do
_LEAST_SCAN = 1e-3  # radians; a region with less room is said to allow no scan
_NOTABLE_LOSS_DB = 1  # a smaller loss from unsteered subarrays gets no remark


class Ranged(Protocol):
    """A result that holds over a band and a scan."""

    @property
    def band(self) -> tuple[float, float] | None: ...  # noqa: D102
    @property
    def scan_deg(self) -> float | None: ...  # noqa: D102
    @property
    def worst_multiple(self) -> float: ...  # noqa: D102
    @property
    def worst_steering_deg(self) -> tuple[float, float] | None: ...  # noqa: D102


class Floor(NamedTuple):
    """The efficiency floor in the terms in which it was given."""

    option: str
    in_words: str  # such as "an efficiency of -10 dB"
    offset_db: float  # what turns an efficiency into those terms


def floor_of(spec: Spec) -> Floor:
    """Return the floor as an efficiency, or as a white-noise gain."""
    gain_db = spec.request.min_white_noise_gain_db
    if gain_db is None:
        words = f"an efficiency of {spec.least_efficiency_db:.3g} dB"
        return Floor(term("min_efficiency_db"), words, 0.0)
    words = f"a white-noise gain of {gain_db:g} dB"
    return Floor(term("min_white_noise_gain_db"), words, gain_db - spec.least_efficiency_db)


def direction_in_words(direction: Floats) -> str:
    """Return a unit vector by its angles."""
    return show_direction(*map(float, angles_deg(direction)))


def other_region(spec: Spec, name: str) -> str:
    """Return a region as advice names it, with a warning if the scan would leave it."""
    region = Region.around(*spec.look_deg, name, None, spec.response.array)
    room = Ranges(region).room
    if room >= spec.ranges.scan:
        return region_term(name)
    if room > _LEAST_SCAN:
        return f"{region_term(name)} with less of a scan"
    return f"{region_term(name)} without a scan"


def on_steering(spec: Spec) -> str:
    """Return a sentence if subarrays lose much by not steering their elements."""
    if not spec.subarrays or spec.subarrays.steered:
        return ""
    response = spec.look_response[spec.live]
    loss_db = -decibels(np.abs(response @ spec.ties()).sum() / np.abs(response).sum())
    if loss_db > _NOTABLE_LOSS_DB:
        return (
            f"The subarrays lose {loss_db:.1f} dB, as their elements are out of phase; "
            f"{term('steer_elements')} would steer them."
        )
    return ""


def request_in_words(spec: Spec, goal: str = "", look: str = "") -> str:
    """Return what was asked for: the goal, by default the spec's own, and all that bounds it.

    The constraints on the weights are named only with the spec's own goal.
    """
    parts = [
        goal or _goal_in_words(spec),
        _array_in_words(spec),
        look or f"looking at {show_direction(*spec.look_deg)}",
    ]
    if not goal:
        parts += _constraints_in_words(spec)
    if view := field_of_view_in_words(spec):
        parts.append(f"a field of view {view}")
    parts += [f"{abs(sector.extra_db):g} dB deeper {name_of(sector)}" for sector in spec.sectors]
    parts += [_limit_in_words(limit) for limit in spec.limits[:_MOST_LIMIT_ROWS]]
    if len(spec.limits) > _MOST_LIMIT_ROWS:
        parts.append(f"{len(spec.limits) - _MOST_LIMIT_ROWS} more limits")
    return "; ".join(parts)


def _goal_in_words(spec: Spec) -> str:
    request = spec.request
    if spec.beam.is_made_by_limits:
        return "the lowest SLL outside its limits"
    goal = "the lowest SLL" if request.goal == "width" else f"the highest {request.goal}"
    if request.sidelobe_db is not None:
        if request.goal == "width":
            goal = "the narrowest beam"
        goal += f" with an SLL of {request.sidelobe_db:g} dB"
    if spec.half_widths_deg:
        widths = " by ".join(f"{width:.4g}°" for width in dict.fromkeys(spec.half_widths_deg))
        goal += f" outside a half-width of {widths}"
    return goal


def _array_in_words(spec: Spec) -> str:
    words = f"{len(spec.positions)} {elements_in_words(spec.element)}"
    names = element_names(len(spec.positions))
    dead = ", ".join(names[index] for index in np.flatnonzero(~spec.live))
    if spec.calibration is not None:
        words += ", calibrated"
    if dead:
        words += f" (dead: {dead})"
    return words


def _constraints_in_words(spec: Spec) -> list[str]:
    parts = []
    request = spec.request
    if request.half_power_width_deg:
        parts.append(f"a half-power beamwidth of {request.half_power_width_deg:g}°")
    if spec.floor_db is not None:
        parts.append(f"{floor_of(spec).in_words} or more")
    if request.max_taper_loss_db is not None:
        parts.append(f"a taper loss of at most {request.max_taper_loss_db:g} dB")
    if spec.beam.leeway_in_words:
        parts.append(spec.beam.leeway_in_words)
    return parts + [f"a null at {direction_in_words(null)}" for null in spec.nulls]


def _limit_in_words(limit: Limit) -> str:
    bounds = []
    if limit.lower_db is not None:
        bounds.append(f"at least {_level_in_words(limit.lower_db)}")
    if limit.upper_db is not None:
        bounds.append(f"at most {_level_in_words(limit.upper_db)}")
    return f"{' and '.join(bounds)} {name_of(limit)}"


def _level_in_words(level: Level) -> str:
    if callable(level):
        return "a given curve"
    ends = level if isinstance(level, tuple) else (level,)
    return " to ".join(f"{end:g}" for end in dict.fromkeys(ends)) + " dB"


def worst_in_words(result: Ranged) -> str:
    """Return the frequency and the steering at which a result's level is highest."""
    ratio = result.worst_multiple if result.band else None
    steering = None
    if result.scan_deg:
        azimuth_deg, elevation_deg = result.worst_steering_deg or (0, 0)
        steering = show_direction(azimuth_deg, elevation_deg)
    return setting_in_words(ratio, steering)


def setting_in_words(ratio: float | None, steering: str | None) -> str:
    """Return a frequency ratio and a steered direction, leaving out what is None."""
    parts = []
    if ratio:
        parts.append(f"at {frequencies_in_words(ratio)}")
    if steering:
        parts.append(f"steered to {steering}")
    return ", ".join(parts)


def range_rows(result: Ranged, spec: Spec) -> dict[str, str]:
    """Return a table's rows on a result's distance, band and scan, and on its worst case."""
    return setting_rows(spec) | {"worst case": worst_in_words(result)}


def setting_rows(spec: Spec) -> dict[str, str]:
    """Return a table's rows on where a request holds, and on its calibration; or empty ones."""
    rows = {
        "field of view": field_of_view_in_words(spec),
        "calibration": calibration_in_words(spec),
        "distance": "",
        "band": "",
        "scan": "",
    }
    if spec.distance:
        rows["distance"] = f"{length_in_words(spec.distance)} from the origin"
    if spec.ranges.has_band:
        rows["band"] = f"{frequencies_in_words(*spec.ranges.band)}, {_steering_in_words(spec)}"
    if spec.ranges.scan:
        rows["scan"] = f"up to {np.degrees(spec.ranges.scan):.4g}° from the look direction"
    return rows


def field_of_view_in_words(spec: Spec) -> str:
    """Return its size and its centre, if there is one."""
    request = spec.request
    if request.field_of_view_center_deg is None:
        return ""
    centre = show_direction(*request.field_of_view_center_deg)
    return f"within {request.field_of_view_deg:g}° of {centre}"


def calibration_in_words(spec: Spec) -> str:
    """Return how far the live channels' gains spread, if they are given."""
    if spec.calibration is None:
        return ""
    gains_db = decibels(spec.calibration[spec.live & (spec.calibration != 0)])
    text = f"included; the channels' gains span {np.ptp(gains_db):.2f} dB"
    if abs(gains_db.mean()) > _NOTABLE_GAIN_DB:
        text += f". The weights also make up for their mean of {gains_db.mean():+.1f} dB"
    return text


def _steering_in_words(spec: Spec) -> str:
    if spec.hardware:
        return "with fixed phases"
    if spec.request.delays is not None:
        return "with the given delays"
    if spec.subarrays:
        return "steered by true time delays, one for each subarray"
    return "steered by true time delays"


def hardware_rows(spec: Spec, measured: Measurement | None) -> dict[str, str]:
    """Return a table's rows on the hardware and the subarrays, and on a squint that is measured."""
    rows = {"hardware": str(spec.hardware or "")}
    if spec.subarrays:
        rows["subarrays"] = f"{spec.subarrays.groups.max() + 1}"
        if spec.subarrays.steered:
            rows["subarrays"] += ", with steered elements"
    if measured and measured.band_squint_deg is not None:
        rows["squint"] = _at_the_bands_ends(measured.band_squint_deg, "°")
    if measured and measured.band_squint_loss_db is not None:
        rows["squint loss"] = _at_the_bands_ends(measured.band_squint_loss_db, " dB")
    return rows


def _at_the_bands_ends(values: Iterable[float], unit: str) -> str:
    bottom, top = values
    return f"{show(bottom, unit)} at the band's bottom, {show(top, unit)} at its top"


def margin_rows(limits: tuple[Limit, ...], margins_db: Floats, region: Region) -> dict[str, str]:
    """Return a row for each limit; of many, for those with the least margin."""
    by_margin = sorted(range(len(limits)), key=lambda index: margins_db[index])
    rows = {}
    for index in sorted(by_margin[:_MOST_LIMIT_ROWS]):
        rows[f"limit {index + 1}"] = _margin_in_words(limits[index], margins_db[index], region)
    others = len(limits) - len(rows)
    rows["other limits"] = f"{others}, each with a larger margin" if others else ""
    return rows


def _margin_in_words(limit: Limit, margin_db: float, region: Region) -> str:
    words = f"margin {margin_db:+z.2f} dB, {name_of(limit)}"
    if not leaves_the_region(limit, region):
        return words
    if region.outer < np.pi:
        return f"{words}, within the region and the outer angle only"
    if region.view:
        return f"{words}, within the region and the field of view only"
    return f"{words}, within the region only"
