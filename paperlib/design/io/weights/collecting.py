"""From a result to the content of its weights file.

The metadata are written in the order in which they are gathered here. An entry that is None is
left out of the file.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....analysis.metrics import Measurable, Measurement
from ....analysis.surface import first_live_phase_deg
from ....core.checks import as_positive
from ....core.elements import Element, polarization_of
from ....core.pattern import CONVENTIONS
from ....version import __version__
from ...measure.measurement import spec_of
from ...model.spec import Spec
from ...weights.codebook import Codebook
from ...weights.frequencies import FrequencyDesigns
from ...weights.outcome import NO_BOUND_DB
from ...weights.result import Design, ShapedDesign
from ..layouts import Layout
from ..patterns.turning import Oriented
from . import requests, schema
from .schema import FORMAT, MANY_BEAMS, MANY_FREQUENCIES, ONE_FREQUENCY, SERIES, WITH_NEW_OPTIONS
from .stored_codes import codes_for
from .stored_weights import TURNED, Metadata, StoredWeights, cleaned

_ASKED = ("region", "azimuth_deg", "elevation_deg", "outer_deg", "field_of_view_deg", "target_db")
_FIGURES = (
    *_ASKED, "sidelobe_db", "lower_bound_db", "half_width_deg", "beam_azimuth_deg",
    "beam_elevation_deg", "half_power_width_deg", "first_null_width_deg", "efficiency_db",
    "directivity_db", "message", "outside_db", "cross_polar_db", "taper_loss_db",
    "ideal_sidelobe_db", "rounded_sidelobe_db", "upper_bound_db",
)  # fmt: skip
_HALF_WIDTHS = ("half_width_long_deg", "half_width_short_deg")
_NEAR_FIELD_PATTERN = (
    "P(u) = sum of w_n (R / d_n) exp(-j 2 pi (d_n - R)) with d_n = |R u - r_n| in wavelengths"
)
_CALIBRATED = "load these weights; the array radiates them times the gains in the request"
_CODE_PHASE = (
    "phase_deg is phase_code times 360 / 2^phase_bits plus a common phase; that is the phase_deg "
    "of a beam's first live element and changes no level"
)
_EARTH_CENTRED = (
    "positions are Earth-centred; r_n and the angles are in east/north/up about their mean"
)


def collect(
    result: Measurable,
    layout: Layout | None = None,
    wavelength_m: float | None = None,
    frequency_hz: float | None = None,
    extra: Metadata | None = None,
) -> StoredWeights:
    """Gather what a file holds."""
    measurement = result.measure()
    spec = spec_of(result)
    if layout is None:
        names = measurement._names or numbered_names(len(result.weights))  # noqa: SLF001
        layout = Layout(result.positions, names, "wavelengths")
    local = layout.in_wavelengths(wavelength_m)
    if local.shape != result.positions.shape or not np.allclose(local, result.positions):
        raise ValueError(
            "layout, at this wavelength_m, is not the array that the result was made for"
        )

    has_new_options = spec.calibration is not None or spec.request.field_of_view_deg
    entries: dict[str, Any] = {
        "format": FORMAT,
        "format_version": WITH_NEW_OPTIONS if has_new_options else ONE_FREQUENCY,
        "paperlib_version": __version__,
        **CONVENTIONS,
        "element_count": len(result.weights),
    }
    if spec.distance:
        entries["pattern"] = _NEAR_FIELD_PATTERN
    if spec.calibration is not None:
        entries["calibration"] = _CALIBRATED
    entries |= _scale_entries(spec, wavelength_m, frequency_hz)
    entries |= _layout_entries(layout)
    entries |= _outcome_entries(result, measurement)
    if spec.hardware:
        entries |= vars(spec.hardware)
    codes = codes_for(spec, result.weights)
    if "phase_code" in codes:
        entries["code_phase"] = _CODE_PHASE
        entries["common_phase_deg"] = first_live_phase_deg(result.weights)
    entries["beam"] = None if spec.request.beam == "sum" else spec.request.beam
    entries |= extra or {}
    entries["request"] = requests.request_text([spec])

    return StoredWeights(
        result.weights,
        layout.positions,
        layout.names,
        cleaned(entries),
        _codes=tuple(codes.items()),
    )


def numbered_names(count: int) -> tuple[str, ...]:
    """Return the names of elements that have none of their own: their numbers, from 1."""
    return tuple(str(number) for number in range(1, count + 1))


def _scale_entries(
    spec: Spec, wavelength_m: float | None, frequency_hz: float | None
) -> dict[str, Any]:
    return {
        "frequency_hz": None if frequency_hz is None else as_positive("frequency_hz", frequency_hz),
        "wavelength_m": None if wavelength_m is None else as_positive("wavelength_m", wavelength_m),
        "distance_wavelengths": spec.distance,
        "distance_m": spec.distance * wavelength_m if spec.distance and wavelength_m else None,
    }


def _layout_entries(layout: Layout) -> dict[str, Any]:
    entries: dict[str, Any] = {"position_unit": layout.unit or "m"}
    if site := layout.site_deg:
        entries["frame"] = _EARTH_CENTRED
        entries["site_latitude_deg"], entries["site_longitude_deg"] = site
    return entries


def _outcome_entries(result: Measurable, measurement: Measurement) -> dict[str, Any]:
    """Return the figures: the result's own where it has them, and else those measured."""
    entries: dict[str, Any] = {"element_pattern": _element_in_words(measurement.element)}
    for key in _FIGURES:
        measured = getattr(measurement, key, None)
        entries[key] = getattr(result, key, measured)
    entries["notes"] = " ".join(getattr(result, "notes", ())) or None
    entries["polarization"] = polarization_of(measurement.element)
    entries |= _range_entries(result if isinstance(result, Design) else measurement)
    if isinstance(result, ShapedDesign):
        entries["ripple_db"] = result.ripple_db
        entries["half_width_deg"] = None
    elif isinstance(result, Design):
        entries["goal"] = None if result.goal == "width" else result.goal
        if result.half_width_deg:
            entries |= zip(_HALF_WIDTHS, result.half_widths_deg, strict=True)
        else:
            entries["half_width_deg"] = None
    return entries


def _element_in_words(element: Element) -> str | None:
    if element is None:
        return None
    if isinstance(element, Oriented):
        return TURNED
    return "not isotropic; the figures include it"


def _range_entries(result: Design | Measurement) -> dict[str, Any]:
    """Return the band and the scan, with the squint and the place where the level is highest."""
    entries: dict[str, Any] = {}
    if result.band:
        entries["band_low_multiple"], entries["band_high_multiple"] = result.band
        entries["worst_multiple"] = result.worst_multiple
    if result.band_squint_deg is not None:
        entries["squint_low_deg"], entries["squint_high_deg"] = result.band_squint_deg
    if result.band_squint_loss_db is not None:
        entries["squint_loss_low_db"], entries["squint_loss_high_db"] = result.band_squint_loss_db
    if result.scan_deg and result.worst_steering_deg:
        entries["scan_deg"] = result.scan_deg
        entries["worst_azimuth_deg"], entries["worst_elevation_deg"] = result.worst_steering_deg
    return entries


def collect_frequencies(result: FrequencyDesigns, layout: Layout | None) -> StoredWeights:
    """Gather what a file of several frequencies holds."""
    if layout is None:
        layout = Layout(result.positions_m, numbered_names(len(result.positions_m)), "m")
    first = collect(result.designs[0], layout, result.speed / result.frequencies_hz[0])
    of_the_first_only = ("wavelength_m", "distance_wavelengths")
    entries = {key: value for key, value in first.metadata.items() if key not in of_the_first_only}
    entries["speed_m_per_s"] = result.speed
    if len(result.failed_hz):
        # Without its unit, a single frequency would come back from a CSV file as a number.
        entries["request_not_met_at"] = " ".join(f"{hz:.9g}Hz" for hz in result.failed_hz)
    return _joined(first, entries, MANY_FREQUENCIES, result.designs, result.frequencies_hz)


def collect_beams(
    book: Codebook,
    layout: Layout | None,
    wavelength_m: float | None,
    frequency_hz: float | None,
    extra: Metadata | None = None,
) -> StoredWeights:
    """Gather what a codebook's file holds."""
    first = collect(book.designs[0], layout, wavelength_m, frequency_hz, extra)
    numbers = np.arange(1, len(book.designs) + 1)
    return _joined(first, dict(first.metadata), MANY_BEAMS, book.designs, numbers)


def _joined(
    first: StoredWeights,
    entries: dict[str, Any],
    layout: int,
    designs: Sequence[Design],
    labels: NDArray[Any],
) -> StoredWeights:
    """Join designs that `labels` tell apart, under the `entries` of the first that hold for all."""
    series = SERIES[layout]
    keys = schema.series_keys(entries | {"format_version": layout})
    entries["format_version"] = schema.version_for(layout, entries)
    schema.check_size(len(designs), len(first.names), series.plural)
    specs = [spec_of(design) for design in designs]

    entries = _true_of_all(entries, designs, keys)
    entries["request"] = requests.request_text(specs, f"by_{series.noun}")
    entries[f"{series.noun}_count"] = len(designs)

    label_key, *figure_keys = keys
    columns = {label_key: labels}
    for key in figure_keys:
        # A pattern without sidelobes has a level of -inf, which not every format holds.
        figures = np.array([getattr(design, key) for design in designs])
        columns[key] = np.nan_to_num(figures, neginf=NO_BOUND_DB)

    codes = [codes_for(spec, design.weights) for spec, design in zip(specs, designs, strict=True)]
    stacked_codes = {key: np.array([of_one[key] for of_one in codes]) for key in codes[0]}
    return StoredWeights(
        np.array([design.weights for design in designs]),
        first.positions,
        first.names,
        cleaned(entries),
        tuple(columns.items()),
        tuple(stacked_codes.items()),
    )


def _true_of_all(
    entries: dict[str, Any], designs: Sequence[Design], column_keys: Sequence[str]
) -> dict[str, Any]:
    """Leave out the entries that describe the first design only, and those that become columns."""
    asked_of_all = {key for key in _ASKED if len({getattr(design, key) for design in designs}) == 1}
    left_out = {*_FIGURES, *_HALF_WIDTHS, "ripple_db", "notes", "common_phase_deg"} - asked_of_all
    left_out.update(column_keys)
    return {
        key: value
        for key, value in entries.items()
        if key not in left_out and not key.startswith(("worst", "squint"))
    }
