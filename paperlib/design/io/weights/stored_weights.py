"""The content of a weights file, whatever its format. See docs/weights-files.md."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .... import _tool
from ....analysis.metrics import Measurement
from ....analysis.steering import hint_to_steer
from ....analysis.surface import Weighted
from ....core.checks import Complexes, Floats, Indices, as_count, as_positive
from ....core.elements import Element
from ....core.pattern import CONVENTIONS
from ....core.wording import Vocabulary, hertz, speaking, term
from ...measure.evaluate import efficiency_of
from ...measure.measurement import measured, spec_of
from ...measure.series import series_frame, stacked_patterns
from ...model.spec import Spec
from ..layouts import Layout
from ..patterns import Patterns
from ..patterns.turning import Oriented
from . import requests
from .schema import ONE_FREQUENCY, version_for
from .variants import varied

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

Columns = tuple[tuple[str, NDArray[Any]], ...]
Metadata = Mapping[str, str | float]

TURNED = "turned for each element; the figures include it"  # a value of "element_pattern"
_SAME_FREQUENCY = 1e-6  # relative, so that seven digits of a frequency find it
_MOST_FREQUENCIES_NAMED = 20  # in a message
_AS_WRITTEN = "as they were written; if the weights were edited since, see measure()"
_NOT_SHOWN = {"request", "format", "element_count", *CONVENTIONS}  # they tell a reader nothing new


@dataclass(frozen=True, eq=False, repr=False)
class StoredWeights(Weighted):
    """The content of a weights file.

    Its pattern and figures are measured from the weights, by the file's request. If that needs
    element patterns which the file lacks, give them to `measure()`, and use its result.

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
    _columns: Columns = ()  # the figures of each frequency or beam
    _codes: Columns = ()  # the whole numbers of each weight

    @property
    def phase_codes(self) -> Indices | None:
        """The phase shifter's code for each weight, if the file has them."""
        return _copies(self._codes).get("phase_code")

    @property
    def attenuation_codes(self) -> Indices | None:
        """The attenuator's code for each weight, if the file has them."""
        return _copies(self._codes).get("attenuation_code")

    @property
    def subarrays(self) -> Indices | None:
        """The group of each weight's element, if the file has groups."""
        return _copies(self._codes).get("subarray")

    @property
    def calibration(self) -> Complexes | None:
        """The channels' gains that the weights were made for, if any, in the order of `names`."""
        if "calibration" not in self.metadata:
            return None
        one = self._row(0) if self._columns else self
        return requests.spec_in(one.metadata, one.in_wavelengths()).calibration

    @property
    def by_beam(self) -> Mapping[str, Floats]:
        """In a codebook's file, "beam_number", the look directions and the figures; else empty."""
        return _copies(self._columns) if "beam_count" in self.metadata else {}

    @property
    def by_frequency(self) -> Mapping[str, Floats]:
        """In a file of several frequencies, "frequency_hz" and the figures at each; else empty."""
        return {} if self.by_beam else _copies(self._columns)

    def at(self, frequency_hz: float) -> StoredWeights:
        """Return the content for one of the file's frequencies."""
        if self.by_beam:
            raise ValueError("the file holds several beams; choose one with beam(number)")
        own: Any = self.metadata.get("frequency_hz", [])
        held = np.atleast_1d(self.by_frequency.get("frequency_hz", own))
        wanted = as_positive("frequency_hz", frequency_hz)
        matches = np.flatnonzero(np.isclose(held, wanted, rtol=_SAME_FREQUENCY, atol=0))
        if not len(matches):
            raise ValueError(
                f"{term('frequency_hz')} must be one that the file holds: {_listed(held)}"
            )
        return self._row(matches[0]) if self._columns else self

    def beam(self, number: int) -> StoredWeights:
        """Return the content for one beam of a codebook; they are numbered from 1."""
        held = self.by_beam.get("beam_number", np.empty(0))
        matches = np.flatnonzero(held == as_count("beam", number, 1))
        if not len(matches):
            raise ValueError(
                f"the file has no beam {number}; it holds {len(held) or 'no list of'} beams"
            )
        return self._row(matches[0])

    def _row(self, index: int) -> StoredWeights:
        """Return one frequency or beam as a file of its own."""
        noun = "beam" if self.by_beam else "frequency"
        entries = {**self.metadata, **{key: values[index] for key, values in self._columns}}
        if self.by_frequency:
            entries["wavelength_m"] = float(entries["speed_m_per_s"]) / entries["frequency_hz"]
        entries["format_version"] = version_for(ONE_FREQUENCY, entries)
        del entries[f"{noun}_count"]
        if "request" in entries:
            entries["request"] = requests.one_of(str(entries["request"]), f"by_{noun}", index)
        codes = tuple((key, values[index]) for key, values in self._codes)
        return StoredWeights(
            self.weights[index], self.positions, self.names, cleaned(entries), _codes=codes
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
        """Measure the weights by the request of their design, which the file holds.

        Cosine and dipole elements are in the file. Give any other pattern again as `element`.
        """
        return self._measurement if element is None else self._measured(element)

    @cached_property
    def _measurement(self) -> Measurement:
        return self._measured(None)

    def _measured(self, element: Element) -> Measurement:
        if self.by_beam:
            raise ValueError("the file holds several beams; choose one with beam(number)")
        spec = requests.spec_in(self.metadata, self.in_wavelengths())
        if element is not None:
            request = replace(spec.request, element=as_polarized(self, spec, element))
            spec = varied(spec, spec.positions, request)
        elif lacks_patterns(self, spec):
            raise ValueError(
                "these weights were made for element patterns that the file does not hold; give "
                "them as element, as in measure(element=patterns), whose result has the figures"
            )
        if lacks_shape(self):
            warnings.warn(
                "the file does not hold its shaped beam's limits, so the beam's other tops count "
                "as sidelobes; give the limits to paperlib.measure",
                stacklevel=5,
            )
        result = replace(measured(spec, self.weights), _names=self.names)
        if spec.beam.holds_look_field:
            return replace(result, hint=hint_to_steer(result, self.weights))
        return result

    @cached_property
    def efficiency_db(self) -> float:
        """As in the design; for a difference beam, that is the efficiency of its slope."""
        spec = spec_of(self)
        on_live = spec.on_live_elements()
        return efficiency_of(on_live, self.weights[spec.live])

    def pattern(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike = 0.0) -> Complexes:
        """Return the complex field, as a `Design` does; of several, along a new first axis."""
        if self._columns:
            return stacked_patterns(self._several.values(), azimuth_deg, elevation_deg)
        return super().pattern(azimuth_deg, elevation_deg)

    def to_frame(self) -> DataFrame:
        """Return a pandas table with a row for each element, whose position is in the file's unit.

        For a file of several beams or frequencies, it has a row of figures for each of those.
        """
        if not self._columns:
            return super().to_frame()
        noun = "beam" if self.by_beam else "frequency_hz"
        labels = list(self._several)
        more = {}
        if self.by_frequency:
            failed = str(self.metadata.get("request_not_met_at", "")).split()
            more["meets_request"] = [f"{hz:.9g}Hz" not in failed for hz in labels]
        return series_frame(noun, labels, lambda row: self._several[labels[row]], **more)

    def plot(self) -> Figure:
        """Draw the layout, the pattern and the weights; of several, overlay their patterns."""
        if not self._columns:
            with speaking(Vocabulary(element_names=self.names)):
                return self.measure().plot()
        name_of = "beam {}".format if self.by_beam else hertz
        return _tool.overlay({name_of(key): one for key, one in self._several.items()}, None, None)

    @cached_property
    def _several(self) -> dict[float, StoredWeights]:
        """Each beam by its number, or each frequency by its hertz."""
        labels = self.by_beam["beam_number"] if self.by_beam else self.by_frequency["frequency_hz"]
        return {label: self._row(index) for index, label in enumerate(labels.tolist())}

    @property
    def _element_labels(self) -> tuple[str, ...]:
        return self.names

    def _rows(self) -> dict[str, str]:
        rows = {
            key: f"{value:.6g}" if isinstance(value, float) else str(value)
            for key, value in self._metadata
            if key not in _NOT_SHOWN
        }
        return {"elements": str(len(self.names)), "entries": _AS_WRITTEN} | rows


def _copies(columns: Columns) -> dict[str, NDArray[Any]]:
    return {key: values.copy() for key, values in columns}


def _listed(frequencies_hz: Floats) -> str:
    texts = [f"{hz:.9g}" for hz in frequencies_hz[:_MOST_FREQUENCIES_NAMED]]
    if len(frequencies_hz) > _MOST_FREQUENCIES_NAMED:
        texts.append("…")
    return ", ".join(texts) or "none"


def lacks_patterns(stored: StoredWeights, spec: Spec) -> bool:
    """Tell whether weights were made for element patterns that their request does not hold."""
    return "element_pattern" in stored.metadata and spec.element is None


def lacks_shape(stored: StoredWeights) -> bool:
    """Tell whether weights are for a shaped beam whose limits the file does not hold."""
    return stored.metadata.get("beam") == "shaped" and "request" not in stored.metadata


def as_polarized(stored: StoredWeights, spec: Spec, element: Element) -> Element:
    """Return patterns in the polarisation that the weights are for, unless they have their own."""
    is_shared = isinstance(element, Patterns) and len(element.files) == 1
    if is_shared and stored.metadata.get("element_pattern") == TURNED:
        raise ValueError(
            f"these weights are for a pattern that is turned; turn it again with {term('oriented')}"
        )
    wanted = stored.metadata.get("polarization")
    if not wanted or not isinstance(element, Patterns | Oriented) or element.polarization:
        return element
    # Patterns that have a polarisation to choose take one when they are aimed.
    has_a_choice = element._aimed(spec.region.look).polarization  # noqa: SLF001
    return replace(element, polarization=str(wanted)) if has_a_choice else element


def layout_of(stored: StoredWeights) -> Layout:
    """Return the layout that stored weights were made for."""
    unit = str(stored.metadata["position_unit"])
    earth_centred = "site_latitude_deg" in stored.metadata
    return Layout(stored.positions, stored.names, unit, earth_centred=earth_centred)


def cleaned(entries: Mapping[str, Any]) -> tuple[tuple[str, str | float], ...]:
    """Keep text and finite numbers, as Python's own types."""
    values = {key: np.asarray(value).item() for key, value in entries.items() if value is not None}
    return tuple(
        (key, value)
        for key, value in values.items()
        if isinstance(value, str) or np.isfinite(value)
    )
