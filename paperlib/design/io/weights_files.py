"""What a weights file holds, whatever its format. See docs/weights-files.md."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...analysis.metrics import Measurable, Measurement
from ...core.checks import (
    Complexes,
    Floats,
    Indices,
    as_count,
    as_positions,
    as_positive,
    as_reals,
    as_weights,
)
from ...core.elements import Element
from ...core.files import write_whole
from ...core.pattern import CONVENTIONS
from ...core.results import Result
from ...core.wording import term
from ...version import __version__
from ..measurement import measured, spec_of
from ..spec import Spec
from ..weighting.codebook import Codebook
from ..weighting.frequencies import FrequencyDesigns
from ..weighting.result import Design, ShapedDesign
from . import requests, weights_formats
from .layouts import Layout
from .layouts.reader import read_bytes
from .layouts.units import LIGHT_M_PER_S, UNITS
from .patterns import Patterns
from .patterns.turning import Oriented
from .source_tables import encode_sources
from .stored_codes import codes_for, codes_in
from .weights_formats import FORMAT, MANY_BEAMS, MANY_FREQUENCIES, ONE_FREQUENCY, SERIES

_FIGURES = (
    "region", "azimuth_deg", "elevation_deg", "outer_deg", "target_db", "sidelobe_db",
    "lower_bound_db", "half_width_deg", "beam_azimuth_deg", "beam_elevation_deg",
    "half_power_width_deg", "first_null_width_deg", "efficiency_db", "directivity_db", "message",
    "outside_db", "cross_polar_db", "taper_loss_db", "ideal_sidelobe_db", "rounded_sidelobe_db",
)  # fmt: skip
_AXES = "half_width_long_deg", "half_width_short_deg"

Columns = tuple[tuple[str, NDArray[Any]], ...]
Metadata = Mapping[str, str | float]

_TURNED = "turned for each element; the figures include it"


@dataclass(frozen=True, eq=False, repr=False)
class StoredWeights(Result):
    """The content of a weights file.

    Attributes
    ----------
    weights : (N,) ndarray
        Or (F, N), in a file of several frequencies; or (B, N), in a codebook's.
    positions : (N, 3) ndarray
        As in the layout that they came from, in ``metadata["position_unit"]``.
    names : tuple of str
    metadata : mapping
        The conventions, frequency, request, measured figures and versions.
    """

    weights: Complexes
    positions: Floats
    names: tuple[str, ...]
    _metadata: tuple[tuple[str, str | float], ...]
    _columns: Columns = ()
    _codes: Columns = ()

    @property
    def phase_codes(self) -> Indices | None:
        """One for each weight, if the file has them."""
        return _copies(self._codes).get("phase_code")

    @property
    def attenuation_codes(self) -> Indices | None:
        """One for each weight, if the file has them."""
        return _copies(self._codes).get("attenuation_code")

    @property
    def by_beam(self) -> Mapping[str, Floats]:
        """In a codebook's file, "beam_number", the look directions and the figures; else empty."""
        return _copies(self._columns) if "beam_count" in self.metadata else {}

    @property
    def by_frequency(self) -> Mapping[str, Floats]:
        """In a file of several frequencies, "frequency_hz" and the figures at each; else empty."""
        return {} if self.by_beam else _copies(self._columns)

    def at(self, frequency_hz: float) -> "StoredWeights":
        """Return the content for one of the file's frequencies."""
        if self.by_beam:
            raise ValueError("the file holds several beams; choose one with beam(number)")
        held = np.atleast_1d(
            self.by_frequency.get("frequency_hz", self.metadata.get("frequency_hz", []))
        )
        matches = np.flatnonzero(
            np.isclose(held, as_positive("frequency_hz", frequency_hz), 1e-6, 0)
        )
        if not len(matches):
            listed = ", ".join(f"{each:.9g}" for each in held[:20]) + ", …" * (len(held) > 20)
            raise ValueError(
                f"{term('frequency_hz')} must be one that the file holds: {listed or 'none'}"
            )
        if not self._columns:
            return self
        speed = float(self.metadata["speed_m_per_s"])
        return self._one("frequency", matches[0], wavelength_m=speed / held[matches[0]])

    def beam(self, number: int) -> "StoredWeights":
        """Return the content for one beam of a codebook; they are numbered from 1."""
        held = self.by_beam.get("beam_number", np.empty(0))
        if not len(matches := np.flatnonzero(held == as_count("beam", number, 1))):
            raise ValueError(
                f"the file has no beam {number}; it holds {len(held) or 'no list of'} beams"
            )
        return self._one("beam", matches[0])

    def _one(self, noun: str, index: int, **more: float) -> "StoredWeights":
        entries = {**self.metadata, **{key: each[index] for key, each in self._columns}, **more}
        entries["format_version"] = ONE_FREQUENCY
        del entries[f"{noun}_count"]
        if "request" in entries:
            entries["request"] = requests.one_of(str(entries["request"]), f"by_{noun}", index)
        codes = tuple((key, each[index]) for key, each in self._codes)
        return StoredWeights(
            self.weights[index], self.positions, self.names, _clean(entries), (), codes
        )

    @property
    def metadata(self) -> Metadata:
        """The conventions, frequency, measured figures and versions."""
        return MappingProxyType(dict(self._metadata))

    def in_wavelengths(self) -> Floats:
        """Return the positions that the weights were designed for: local, and in wavelengths."""
        if self.by_frequency:
            raise ValueError("the file holds several frequencies; choose one with at(frequency_hz)")
        return layout_of(self).in_wavelengths(float(self.metadata.get("wavelength_m", 1)))

    def measure(self, element: Element = None) -> Measurement:
        """Measure the weights as their design did: its beam, half-width, sectors, ranges, limits.

        Cosine and dipole elements are in the file. Give any other pattern again as `element`.
        """
        if self.by_beam:
            raise ValueError("the file holds several beams; choose one with beam(number)")
        spec = requests.spec_in(self.metadata, self.in_wavelengths())
        if element is not None:
            spec = requests.varied(spec, element=as_polarized(self, spec, element))
        elif lacks_patterns(self, spec):
            raise ValueError(
                "these weights were made for element patterns that the file does not hold; give "
                "them as element"
            )
        if lacks_shape(self):
            warnings.warn(
                "the file does not hold its shaped beam's limits, so the beam's other tops count "
                "as sidelobes; give the limits to paperlib.measure",
                stacklevel=2,
            )
        return measured(spec, self.weights)

    def _rows(self) -> dict[str, str]:
        rows = {key: str(value) for key, value in self._metadata if key != "request"}
        return {"elements": str(len(self.names))} | rows


def _copies(columns: Columns) -> dict[str, NDArray[Any]]:
    return {key: values.copy() for key, values in columns}


def lacks_patterns(stored: StoredWeights, spec: Spec) -> bool:
    """Tell whether weights were made for element patterns that their request does not hold."""
    return "element_pattern" in stored.metadata and spec.element is None


def lacks_shape(stored: StoredWeights) -> bool:
    """Tell whether weights are for a shaped beam whose limits the file does not hold."""
    return stored.metadata.get("beam") == "shaped" and "request" not in stored.metadata


def as_polarized(stored: StoredWeights, spec: Spec, element: Element) -> Element:
    """Return patterns in the polarisation that the weights are for, unless they have their own."""
    is_shared = isinstance(element, Patterns) and len(element.files) == 1
    if is_shared and stored.metadata.get("element_pattern") == _TURNED:
        raise ValueError(
            f"these weights are for a pattern that is turned; turn it again with {term('oriented')}"
        )
    wanted = stored.metadata.get("polarization")
    if not (wanted and isinstance(element, Patterns | Oriented)) or element.polarization:
        return element
    has_a_choice = element._aimed(spec.region.look).polarization  # noqa: SLF001
    return replace(element, polarization=str(wanted)) if has_a_choice else element


def layout_of(stored: StoredWeights) -> Layout:
    """Return the layout that stored weights were made for."""
    unit, earth_centred = stored.metadata["position_unit"], "site_latitude_deg" in stored.metadata
    return Layout(stored.positions, stored.names, str(unit), earth_centred=earth_centred)


def write_weights(
    path: str | os.PathLike[str],
    result: Measurable | FrequencyDesigns | Codebook | StoredWeights,
    *,
    layout: Layout | None = None,
    wavelength_m: float | None = None,
    frequency_hz: float | None = None,
    tool: str | None = None,
) -> None:
    """Write a result's weights, whole or not at all; the extension picks the format.

    With `layout` and `wavelength_m`, the file has that layout's names and its positions in their
    own unit. Without, elements are numbered from 1 and positions are in wavelengths.
    What `optimize_frequencies` returns goes into one file, and knows its own wavelengths. What
    `read_weights` returns is written as it is.

    With a `tool`, the file is the table of sources that a field solver imports: "hfss" for modal
    ports, "hfss-terminal" for terminals, or "cst".
    """
    if isinstance(result, StoredWeights):
        if (layout, wavelength_m, frequency_hz) != (None, None, None):
            raise ValueError("stored weights have their own layout, wavelength_m and frequency_hz")
        stored = result
    elif not isinstance(result, Result):
        raise ValueError(f"result must be a design or a measurement, not {result!r:.60}")
    elif isinstance(result, Codebook):
        stored = collect_beams(result, layout, wavelength_m, frequency_hz)
    elif not isinstance(result, FrequencyDesigns):
        stored = collect(result, layout, wavelength_m, frequency_hz)
    elif wavelength_m is None and frequency_hz is None:
        stored = collect_frequencies(result, layout)
    else:
        raise ValueError("wavelength_m and frequency_hz do not go with several frequencies")
    file = Path(path)
    write_whole(
        {file: encode(stored, file.suffix.lower()) if tool is None else sources(stored, tool)}
    )


def collect(
    result: Measurable,
    layout: Layout | None = None,
    wavelength_m: float | None = None,
    frequency_hz: float | None = None,
    extra: Metadata | None = None,
) -> StoredWeights:
    """Gather what a file holds."""
    figures, spec = result.measure(), spec_of(result)
    if layout is None:
        layout = Layout(
            result.positions, tuple(map(str, range(1, len(result.weights) + 1))), "wavelengths"
        )
    local = layout.in_wavelengths(wavelength_m)
    if local.shape != result.positions.shape or not np.allclose(local, result.positions):
        raise ValueError(
            "layout, at this wavelength_m, is not the array that the result was made for"
        )
    site = layout.site_deg
    entries = {
        "format": FORMAT,
        "format_version": ONE_FREQUENCY,
        "paperlib_version": __version__,
        **CONVENTIONS,
        "element_count": len(result.weights),
        "frequency_hz": None if frequency_hz is None else as_positive("frequency_hz", frequency_hz),
        "wavelength_m": None if wavelength_m is None else as_positive("wavelength_m", wavelength_m),
        "position_unit": layout.unit or "m",
        "frame": site
        and "positions are Earth-centred; r_n and the angles are in east/north/up about their mean",
        "site_latitude_deg": site and site[0],
        "site_longitude_deg": site and site[1],
        "element_pattern": None
        if figures.element is None
        else _TURNED
        if isinstance(figures.element, Oriented)
        else "not isotropic; the figures include it",
        **{key: getattr(result, key, getattr(figures, key, None)) for key in _FIGURES},
        "polarization": getattr(figures.element, "polarization", None),
        **_beam_entries(result if isinstance(result, Design) else figures),
        **(vars(spec.hardware) if spec.hardware else {}),
        "beam": None if spec.beam.kind == "sum" else spec.beam.kind,
        **(extra or {}),
    }
    entries["request"] = entries.get("request") or requests.request_text([spec])
    codes = tuple(codes_for(spec, result.weights).items())
    return StoredWeights(result.weights, layout.positions, layout.names, _clean(entries), (), codes)


def collect_frequencies(result: FrequencyDesigns, layout: Layout | None) -> StoredWeights:
    """Gather what a file of several frequencies holds."""
    names = tuple(map(str, range(1, len(result.positions_m) + 1)))
    layout = layout or Layout(result.positions_m, names, "m")
    first = collect(result.designs[0], layout, result.speed / result.frequencies_hz[0])
    entries = {key: value for key, value in first.metadata.items() if key != "wavelength_m"}
    entries |= {"format_version": MANY_FREQUENCIES, "speed_m_per_s": result.speed}
    return _joined(first, entries, result.designs, result.frequencies_hz)


def collect_beams(
    book: Codebook, layout: Layout | None, wavelength_m: float | None, frequency_hz: float | None
) -> StoredWeights:
    """Gather what a codebook's file holds."""
    first = collect(book.designs[0], layout, wavelength_m, frequency_hz)
    entries = {**first.metadata, "format_version": MANY_BEAMS}
    return _joined(first, entries, book.designs, np.arange(1, len(book.designs) + 1))


def _joined(
    first: StoredWeights, entries: dict[str, Any], designs: Sequence[Design], labels: NDArray[Any]
) -> StoredWeights:
    """Join designs that `labels` tell apart, under the `entries` of the first that hold for all."""
    series, keys = SERIES[entries["format_version"]], weights_formats.columns_of(entries)
    weights_formats.check_size(len(designs), len(first.names), series.plural)
    asked = "region", "azimuth_deg", "elevation_deg", "outer_deg", "target_db"
    shared = {key for key in asked if len({getattr(each, key) for each in designs}) == 1}
    varying = {*_FIGURES, *_AXES, "ripple_db"} - shared | {*keys}
    entries = {
        key: value
        for key, value in entries.items()
        if not (key in varying or key.startswith(("worst", "squint")))
    }
    specs = [spec_of(each) for each in designs]
    entries["request"] = requests.request_text(specs, f"by_{series.noun}")
    entries[f"{series.noun}_count"] = len(designs)
    figures = [labels, *(np.array([getattr(each, key) for each in designs]) for key in keys[1:])]
    codes = [codes_for(spec, each.weights) for spec, each in zip(specs, designs, strict=True)]
    return StoredWeights(
        np.array([each.weights for each in designs]),
        first.positions,
        first.names,
        _clean(entries),
        tuple(zip(keys, figures, strict=True)),
        tuple((key, np.array([each[key] for each in codes])) for key in codes[0]),
    )


def _beam_entries(result: Design | Measurement) -> dict[str, Any]:
    """Return what there is to say on ranges, and on a beam that is not a plain one."""
    entries: dict[str, Any] = {}
    if result.band:
        entries |= {"band_low_multiple": result.band[0], "band_high_multiple": result.band[1]}
        entries["worst_multiple"] = result.worst_multiple
    for name, unit, ends in (
        ("squint", "deg", result.squint_deg),
        ("squint_loss", "db", result.squint_loss_db),
    ):
        if ends is not None:
            entries |= {f"{name}_low_{unit}": ends[0], f"{name}_high_{unit}": ends[1]}
    if result.scan_deg and result.worst_steering_deg:
        entries["scan_deg"] = result.scan_deg
        entries["worst_azimuth_deg"], entries["worst_elevation_deg"] = result.worst_steering_deg
    if isinstance(result, ShapedDesign):
        entries |= {"ripple_db": result.ripple_db, "half_width_deg": None}
    elif isinstance(result, Design):
        entries |= zip(_AXES, result.half_widths_deg, strict=True)
    return entries


def _clean(entries: Mapping[str, Any]) -> tuple[tuple[str, str | float], ...]:
    """Keep text and finite numbers, as Python's own types."""
    values = {key: np.asarray(value).item() for key, value in entries.items() if value is not None}
    return tuple((k, v) for k, v in values.items() if isinstance(v, str) or np.isfinite(v))


def encode(stored: StoredWeights, suffix: str) -> bytes:
    """Return the content of a file with this extension."""
    arrays = {"names": stored.names, "positions": stored.positions, "weights": stored.weights}
    figures = stored.by_frequency or stored.by_beam
    return weights_formats.encode(stored.metadata, arrays | dict(stored._codes), figures, suffix)  # noqa: SLF001


def sources(stored: StoredWeights, tool: str) -> bytes:
    """Return the table of sources for a field solver."""
    if stored.weights.ndim > 1:
        raise ValueError("a table of sources holds one beam at one frequency; choose one design")
    wavelength_m = float(stored.metadata.get("wavelength_m", 0))
    frequency_hz = float(stored.metadata.get("frequency_hz", 0))
    wavelength_m = wavelength_m or (frequency_hz and LIGHT_M_PER_S / frequency_hz)
    frequency_hz = frequency_hz or (wavelength_m and LIGHT_M_PER_S / wavelength_m)
    metres = stored.in_wavelengths() * wavelength_m if wavelength_m else None
    return encode_sources(tool, stored.names, stored.weights, metres, frequency_hz or None)


def read_weights(path: str | os.PathLike[str]) -> StoredWeights:
    """Open a weights file that `write_weights` or `paperlib design` wrote."""
    file = Path(path)
    weights_formats.check_suffix(file.suffix.lower())
    content = read_bytes(file, weights_formats.MOST_BYTES)
    try:
        entries = weights_formats.entries_in(content, file.suffix.lower())
        positions = as_positions(entries.pop("positions"))
        if entries["format_version"] != ONE_FREQUENCY:
            weights, columns = _several(entries, len(positions))
        else:
            weights, columns = as_weights(entries.pop("weights"), len(positions)), ()
        names = tuple(map(str, entries.pop("names")))
        if "request" in entries:  # whatever became of it, the weights must open
            entries["request"] = str(entries["request"])
        if not len(names) == len(positions) == entries["element_count"]:
            raise ValueError(
                f"it holds {len(positions)} elements and {len(names)} names, of "
                f"{entries['element_count']:g}"
            )
        if str(entries["position_unit"]) not in UNITS:
            raise ValueError(f"position_unit must be one of {', '.join(UNITS)}")
        if entries["format_version"] == MANY_FREQUENCIES:
            as_positive("speed_m_per_s", entries["speed_m_per_s"])
        elif str(entries["position_unit"]) != "wavelengths":
            as_positive("wavelength_m", entries["wavelength_m"])
        codes = tuple(codes_in(entries, weights).items())
        return StoredWeights(weights, positions, names, _clean(entries), columns, codes)
    except KeyError as error:
        raise ValueError(f"{file.name}: it has no {error}") from None
    except (ValueError, TypeError) as error:
        raise ValueError(f"{file.name}: {error}") from None


def _several(entries: dict[str, Any], count: int) -> tuple[Complexes, Columns]:
    """Take the weights and the figures of several frequencies, or beams, out of `entries`."""
    series, keys = SERIES[int(entries["format_version"])], weights_formats.columns_of(entries)
    columns: dict[str, Any] = {key: as_reals(key, entries.pop(key)).ravel() for key in keys}
    weights, wanted = (
        as_weights(np.ravel(entries.pop("weights")), None),
        entries[f"{series.noun}_count"],
    )
    if {*map(len, columns.values()), len(weights) / count} != {float(wanted)}:
        raise ValueError(f"it does not hold all of its {wanted:g} {series.plural}")
    if "beam_number" in columns:
        columns["beam_number"] = columns["beam_number"].clip(-1, 2**53).astype(np.intp)
    if np.diff(columns[keys[0]], prepend=0).min() <= 0:
        raise ValueError(f"its {series.plural} must rise, from above 0")
    return weights.reshape(-1, count), tuple(columns.items())
