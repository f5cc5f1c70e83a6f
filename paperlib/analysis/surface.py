"""What every result with one set of weights offers: its pattern, its table and its figures."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _tool
from ..core.checks import Complexes, Floats
from ..core.frames import frame
from ..core.pattern import array_factor
from ..core.results import Result, rows_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from .metrics import Measurement

# The columns that a table of elements has if the result has these attributes
_FURTHER_COLUMNS = {
    "phase_code": "phase_codes",
    "attenuation_code": "attenuation_codes",
    "subarray": "subarrays",
    "calibration": "calibration",
}


class Weighted(Result):
    """Base of the results that hold an array and its weights.

    A figure comes from `measure()`, unless the subclass has it as a field. Such a field is declared
    with `field()`, or else the dataclass would take the property here for its default.
    """

    positions: Floats
    weights: Complexes

    def measure(self) -> Measurement:
        """Measure widths, lobes, efficiency and directivity."""
        raise NotImplementedError

    @cached_property
    def sidelobe_db(self) -> float | None:
        """The sidelobe level (SLL); None if there is no sidelobe."""
        return self.measure().sidelobe_db

    @cached_property
    def half_power_width_deg(self) -> float | None:
        """The beamwidth (HPBW), as in a `Measurement`."""
        return self.measure().half_power_width_deg

    @cached_property
    def directivity_db(self) -> float | None:
        """The gain over diffuse noise in the look direction, in dBi."""
        return self.measure().directivity_db

    @cached_property
    def efficiency_db(self) -> float:
        """The white-noise gain, over the most that any weights give."""
        return self.measure().efficiency_db

    @cached_property
    def taper_loss_db(self) -> float:
        """How far the beam lies below that of all elements at the largest weight, and in phase."""
        return self.measure().taper_loss_db

    @property
    def common_phase_deg(self) -> float | None:
        """What each weight's phase has beyond that of its code; None without one beam's codes.

        It changes no level, and the chip does not need it.
        """
        has_codes = getattr(self, "phase_codes", None) is not None
        return first_live_phase_deg(self.weights) if has_codes and self.weights.ndim == 1 else None

    def pattern(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike = 0.0) -> Complexes:
        """Return the complex field, which is 1 where `sidelobe_db` has its 0 dB.

        The angles broadcast. The field includes the elements, the distance and the calibration,
        and is that at the nominal frequency, without a scan. For a difference beam, the magnitude
        is 1 at the lower peak. A shaped beam keeps the scale that its limits have set.
        """
        return self._field(azimuth_deg, elevation_deg) / self._zero_db_field

    def to_frame(self) -> DataFrame:
        """Return a pandas table with a row for each element: its position, weight and any codes.

        The elements are numbered from 1, or have their names from a file. `amplitude_db` is
        relative to the largest weight.
        """
        amplitudes = np.abs(self.weights)
        with np.errstate(divide="ignore"):  # a dead element is at -inf
            amplitudes_db = 20 * np.log10(amplitudes / amplitudes.max())
        columns = {
            **dict(zip("xyz", self.positions.T, strict=True)),
            "weight": self.weights,
            "amplitude": amplitudes,
            "amplitude_db": amplitudes_db,
            "phase_deg": np.where(amplitudes > 0, np.angle(self.weights, deg=True), 0),
        }
        for heading, attribute in _FURTHER_COLUMNS.items():
            if (values := getattr(self, attribute, None)) is not None:
                columns[heading] = values
        return frame("element", self._element_labels, columns)

    def plot(self) -> Figure:
        """Draw the layout, the pattern and the weights."""
        return _tool.report(self, rows_of(self.measure(), self))

    @property
    def _element_labels(self) -> Sequence[Hashable]:
        return range(1, len(self.weights) + 1)

    @property
    def _radiating(self) -> Any:
        """What holds the positions in wavelengths, the element, distance and calibration."""
        return self.measure()

    def _field(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Complexes:
        source = self._radiating
        return array_factor(
            source.positions,
            source.weights,
            azimuth_deg,
            elevation_deg,
            element=source.element,
            distance=source.distance,
            calibration=source.calibration,
        )

    @cached_property
    def _zero_db_field(self) -> complex:
        """The field that counts as 0 dB."""
        return self.measure()._zero_db_field  # noqa: SLF001


def first_live_phase_deg(weights: Complexes) -> float:
    """Return the phase that phase codes count from."""
    return float(np.angle(weights[weights != 0][0], deg=True))


def look_deg_of(result: Weighted) -> tuple[float, float]:
    """Return the azimuth and elevation at which a result looks: for a difference beam, its null."""
    measured = result.measure()
    spec = measured._spec  # noqa: SLF001
    if spec is None or spec.beam.holds_look_field:
        return measured.azimuth_deg, measured.elevation_deg
    azimuth_deg, elevation_deg = spec.look_deg
    return azimuth_deg % 360, elevation_deg


def as_weighted(name: str, result: object) -> Weighted:
    """Return a result that has one pattern, or say how to get one."""
    if isinstance(result, Weighted) and result.weights.ndim == 1:
        return result
    if isinstance(result, Weighted):
        remedy = "choose one of the file's with beam(number) or at(frequency_hz)"
    elif hasattr(result, "designs"):
        remedy = "give one of its designs"
    elif hasattr(result, "taps"):
        remedy = "for filters, give one frequency, as in filters.at(1000)"
    else:
        remedy = "for weights of your own, give measure(positions, weights)"
    raise ValueError(
        f"{name} must be a result with one pattern, not a {type(result).__name__}; {remedy}"
    )
