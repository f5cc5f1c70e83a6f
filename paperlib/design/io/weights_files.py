"""What a weights file holds, whatever its format. See docs/weights-files.md."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np

from ...analysis.metrics import Measurable, Measurement
from ...core.checks import Complexes, Floats, as_positions, as_positive, as_reals, as_weights
from ...core.elements import Element
from ...core.files import write_whole
from ...core.pattern import CONVENTIONS
from ...core.results import Result
from ...core.wording import term
from ...version import __version__
from ..measurement import measured, spec_of
from ..spec import Spec
from ..weighting.frequencies import FrequencyDesigns
from ..weighting.result import Design, ShapedDesign
from . import requests, weights_formats
from .layouts import Layout
from .layouts.reader import read_bytes
from .layouts.units import UNITS
from .patterns import Patterns
from .patterns.turning import Oriented
from .weights_formats import BY_FREQUENCY, FORMAT, MANY_FREQUENCIES, NOT_OF_A_SHAPE, ONE_FREQUENCY

_FIGURES = (
    "region", "azimuth_deg", "elevation_deg", "outer_deg", "target_db", "sidelobe_db",
    "lower_bound_db", "half_width_deg", "beam_azimuth_deg", "beam_elevation_deg",
    "half_power_width_deg", "first_null_width_deg", "efficiency_db", "directivity_db", "message",
    "outside_db", "cross_polar_db",
)  # fmt: skip
_AXES = "half_width_long_deg", "half_width_short_deg"

Columns = tuple[tuple[str, Floats], ...]
Metadata = Mapping[str, str | float]

_TURNED = "turned for each element; the figures include it"


@dataclass(frozen=True, eq=False, repr=False)
class StoredWeights(Result):
    """The content of a weights file.

    Attributes
    ----------
    weights : (N,) ndarray
        Or (F, N), in a file of several frequencies.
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

    @property
    def by_frequency(self) -> Mapping[str, Floats]:
        """In a file of several frequencies, "frequency_hz" and the figures at each; else empty."""
        return {key: values.copy() for key, values in self._columns}

    def at(self, frequency_hz: float) -> "StoredWeights":
        """Return the content for one of the file's frequencies."""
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
        entries = {**self.metadata, **{key: each[matches[0]] for key, each in self._columns}}
        entries["wavelength_m"] = float(entries["speed_m_per_s"]) / float(entries["frequency_hz"])
        entries["format_version"] = ONE_FREQUENCY
        del entries["frequency_count"]
        if "request" in entries:
            entries["request"] = requests.at_frequency(str(entries["request"]), matches[0])
        return StoredWeights(self.weights[matches[0]], self.positions, self.names, _clean(entries))

    @property
    def metadata(self) -> Metadata:
        """The conventions, frequency, measured figures and versions."""
        return MappingProxyType(dict(self._metadata))

    def in_wavelengths(self) -> Floats:
        """Return the positions that the weights were designed for: local, and in wavelengths."""
        if self._columns:
            raise ValueError("the file holds several frequencies; choose one with at(frequency_hz)")
        return layout_of(self).in_wavelengths(float(self.metadata.get("wavelength_m", 1)))

    def measure(self, element: Element = None) -> Measurement:
        """Measure the weights as their design did: its beam, half-width, sectors, ranges, limits.

        Cosine and dipole elements are in the file. Give any other pattern again as `element`.
        """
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
    result: Measurable | FrequencyDesigns | StoredWeights,
    *,
    layout: Layout | None = None,
    wavelength_m: float | None = None,
    frequency_hz: float | None = None,
) -> None:
    """Write a result's weights, whole or not at all; the extension picks the format.

    With `layout` and `wavelength_m`, the file has that layout's names and its positions in their
    own unit. Without, elements are numbered from 1 and positions are in wavelengths.
    What `optimize_frequencies` returns goes into one file, and knows its own wavelengths. What
    `read_weights` returns is written as it is.
    """
    if isinstance(result, StoredWeights):
        if (layout, wavelength_m, frequency_hz) != (None, None, None):
            raise ValueError("stored weights have their own layout, wavelength_m and frequency_hz")
        stored = result
    elif not isinstance(result, Result):
        raise ValueError(f"result must be a design or a measurement, not {result!r:.60}")
    elif not isinstance(result, FrequencyDesigns):
        stored = collect(result, layout, wavelength_m, frequency_hz)
    elif wavelength_m is None and frequency_hz is None:
        stored = collect_frequencies(result, layout)
    else:
        raise ValueError("wavelength_m and frequency_hz do not go with several frequencies")
    write_whole({Path(path): encode(stored, Path(path).suffix.lower())})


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
        "beam": None if spec.beam.kind == "sum" else spec.beam.kind,
        **(extra or {}),
    }
    entries["request"] = entries.get("request") or requests.request_text([spec])
    return StoredWeights(result.weights, layout.positions, layout.names, _clean(entries))


def collect_frequencies(result: FrequencyDesigns, layout: Layout | None) -> StoredWeights:
    """Gather what a file of several frequencies holds."""
    first, count = result.designs[0], len(result.positions_m)
    weights_formats.check_size(len(result.designs), count)
    layout = layout or Layout(result.positions_m, tuple(map(str, range(1, count + 1))), "m")
    request = requests.request_text([spec_of(each) for each in result.designs])
    one = collect(
        first, layout, result.speed / result.frequencies_hz[0], None, {"request": request}
    )
    shared = "region", "azimuth_deg", "elevation_deg", "outer_deg", "target_db"
    varying = {*_FIGURES, *_AXES, "wavelength_m", "ripple_db"} - set(shared)
    entries = {k: v for k, v in one.metadata.items() if not (k in varying or k.startswith("worst"))}
    entries |= {
        "format_version": MANY_FREQUENCIES,
        "frequency_count": len(result.designs),
        "speed_m_per_s": result.speed,
    }
    figures = [
        np.array([getattr(each, key) for each in result.designs]) for key in BY_FREQUENCY[1:]
    ]
    columns = tuple(
        (key, values)
        for key, values in zip(BY_FREQUENCY, [result.frequencies_hz, *figures], strict=True)
        if not (isinstance(first, ShapedDesign) and key in NOT_OF_A_SHAPE)
    )
    return StoredWeights(result.weights, one.positions, one.names, _clean(entries), columns)


def _beam_entries(result: Design | Measurement) -> dict[str, Any]:
    """Return what there is to say on ranges, and on a beam that is not a plain one."""
    entries: dict[str, Any] = {}
    if result.band:
        entries |= {"band_low_multiple": result.band[0], "band_high_multiple": result.band[1]}
        entries["worst_multiple"] = result.worst_multiple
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
    return weights_formats.encode(stored.metadata, arrays, stored.by_frequency, suffix)


def read_weights(path: str | os.PathLike[str]) -> StoredWeights:
    """Open a weights file that `write_weights` or `paperlib design` wrote."""
    file = Path(path)
    weights_formats.check_suffix(file.suffix.lower())
    content = read_bytes(file, weights_formats.MOST_BYTES)
    try:
        entries = weights_formats.entries_in(content, file.suffix.lower())
        positions = as_positions(entries.pop("positions"))
        if entries["format_version"] == MANY_FREQUENCIES:
            weights, columns = _per_frequency(entries, len(positions))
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
        if columns:
            as_positive("speed_m_per_s", entries["speed_m_per_s"])
        elif str(entries["position_unit"]) != "wavelengths":
            as_positive("wavelength_m", entries["wavelength_m"])
        return StoredWeights(weights, positions, names, _clean(entries), columns)
    except KeyError as error:
        raise ValueError(f"{file.name}: it has no {error}") from None
    except (ValueError, TypeError) as error:
        raise ValueError(f"{file.name}: {error}") from None


def _per_frequency(entries: dict[str, Any], count: int) -> tuple[Complexes, Columns]:
    """Take the weights and the figures of format 2 out of `entries`."""
    keys = weights_formats.columns_of(entries)
    columns = tuple((key, as_reals(key, entries.pop(key)).ravel()) for key in keys)
    weights = as_weights(np.ravel(entries.pop("weights")), None)
    sizes = {len(values) for _, values in columns} | {len(weights) / count}
    if sizes != {float(entries["frequency_count"])}:
        raise ValueError(f"it does not hold all of its {entries['frequency_count']:g} frequencies")
    if np.diff(columns[0][1], prepend=0).min() <= 0:
        raise ValueError("its frequencies must rise, from above 0")
    return weights.reshape(-1, count), columns
