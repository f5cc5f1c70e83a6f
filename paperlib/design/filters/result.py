"""What `design_filters` gives back."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ... import _tool
from ...analysis.metrics import Measurement
from ...core.checks import Floats, as_positive
from ...core.progress import shown
from ...core.results import rows_of, show, show_direction, show_width
from ...core.wording import hertz
from ..measure.measurement import measured
from ..measure.series import series_frame
from ..model.descriptions import calibration_in_words, field_of_view_in_words
from ..weights.outside import Outside
from .aims import FilterRequest
from .bank import Filters, as_frequencies
from .measuring import tops_at
from .outside import outside_over_band

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class FilterDesign(Filters):
    """The outcome of `design_filters`. All figures are measured from the taps.

    Filters for directivity have no half-width and no target. Their levels are those of the highest
    sidelobe, or -inf where there is none; `aims_db` is empty, and so are the stretches.

    Attributes
    ----------
    sidelobe_db : float
        The highest level outside the half-width, over the band and between frequencies too. It is
        relative to the look direction at the same frequency.
    frequencies_hz, levels_db : (F,) ndarray
        That level at many frequencies of the band, which include those where it is highest.
    target_db : float or None
        The level that was asked for.
    aims_db : (F,) ndarray
        That level; or, where it cannot be had, the best that weights reach with their beam held
        on the look direction.
    shortfall_db : float
        The most by which `levels_db` lie above `aims_db`; or for directivity, by which that lies
        below each frequency's optimum.
    goal : str
    directivities_db, best_directivities_db : (F,) ndarray or None
        For that goal, at `frequencies_hz`: the directivity of these filters, and the highest that
        any weights have under the same floor and nulls.
    null_db : float or None
        The highest level in the direction of any null, over the band.
    unreachable_hz : (K, 2) ndarray
        The stretches of the band in which no such weights reach `target_db`.
    missed_hz : (K, 2) ndarray
        Those in which these filters do not.
    inner_lobe_db : float or None
        The highest lobe within the half-width, the main one aside, if one was seen above the level
        of its frequency and above `target_db`.
    delay_s : float
        From the sound's arrival at the origin of the positions to the output.
    look_error_db : float
        The most by which the look direction's gain departs from 0 dB, at any frequency.
    efficiency_db : float
        The lowest efficiency at any frequency.
    message : str
        The outcome in a few sentences.
    positions_m, speed, band_hz, half_width_deg, azimuth_deg, elevation_deg, region, distance_m
        As asked for, with the defaults filled in.
    """

    sidelobe_db: float
    frequencies_hz: Floats
    levels_db: Floats
    target_db: float | None
    aims_db: Floats
    shortfall_db: float
    unreachable_hz: Floats
    missed_hz: Floats
    inner_lobe_db: float | None
    delay_s: float
    look_error_db: float
    efficiency_db: float
    message: str
    positions_m: Floats
    speed: float
    band_hz: tuple[float, float]
    half_width_deg: float | None
    azimuth_deg: float
    elevation_deg: float
    region: str
    distance_m: float | None
    _request: FilterRequest
    _: KW_ONLY
    goal: str = "width"
    directivities_db: Floats | None = None
    best_directivities_db: Floats | None = None
    null_db: float | None = None
    _glance: Outside | None = None  # what the message says, if it has searched

    @property
    def outside_db(self) -> float | None:
        """The highest lobe over the band that the region leaves out, as in a `Design`."""
        return self._outside.level_db

    @property
    def outside_message(self) -> str:
        """Where that lobe is, and what would control it, if it lies above the sidelobes."""
        return self._outside.remark

    @property
    def white_noise_gain_db(self) -> float:
        """The lowest efficiency at any frequency, plus 10 log₁₀ N."""
        return self.efficiency_db + 10 * float(np.log10(len(self.taps)))

    @cached_property
    def _outside(self) -> Outside:
        if self._glance is not None:
            return self._glance
        with shown("searching outside the region"):
            return outside_over_band(self._request, self, self.frequencies_hz, self.levels_db)

    def at(self, frequency_hz: float) -> Measurement:
        """Measure the pattern at one frequency."""
        frequency = as_positive("frequency_hz", frequency_hz, self.sample_rate_hz / 2)
        return measured(self._request.measured_at(frequency), self.weights_at(frequency))

    def to_frame(self, frequencies_hz: ArrayLike | None = None) -> DataFrame:
        """Return a pandas table of the figures, with a row for each frequency.

        By default, those are the design's own `frequencies_hz`. `sidelobe_db` is as in `levels_db`.
        """
        if frequencies_hz is None:
            frequencies_hz = self.frequencies_hz
        frequencies = as_frequencies(frequencies_hz, self.sample_rate_hz)
        table = series_frame("frequency_hz", frequencies, lambda row: self.at(frequencies[row]))
        if self.half_width_deg:  # a lobe within it counts in a measurement, but not for filters
            known_db = dict(zip(self.frequencies_hz, self.levels_db, strict=True))
            table["sidelobe_db"] = [
                known_db[hz] if hz in known_db else tops_at(self._request, self, hz).level_db
                for hz in frequencies
            ]
        table["white_noise_gain_db"] = table["efficiency_db"] + 10 * np.log10(len(self.taps))
        return table

    def plot(self) -> Figure:
        """Draw the pattern against angle and frequency, and the figures of merit."""
        return _tool.filters_report(self, self._request, rows_of(self))

    def _rows(self) -> dict[str, str]:
        spec = self._request.spec
        look_error = show(self.look_error_db, " dB")
        warning = self._glance.warning if self._glance else ""
        return {
            "warning": warning,
            "outcome": self.message.removeprefix(warning).strip(),
            **super()._rows(),
            "band": hertz(*self.band_hz),
            "look direction": show_direction(self.azimuth_deg, self.elevation_deg),
            "distance": f"{self.distance_m:g} m from the origin" if self.distance_m else "",
            "region": self._region_in_words(),
            "field of view": field_of_view_in_words(spec),
            "calibration": calibration_in_words(spec),
            **self._goal_rows(),
            "outside region": "" if self.outside_db is None else show(self.outside_db, " dB"),
            "look response": f"a delay of {1e3 * self.delay_s:.4g} ms, within {look_error}",
            "least efficiency": show(self.efficiency_db, " dB"),
            "white-noise gain": f"{show(self.white_noise_gain_db, ' dB')} or more",
            "notes": self._outside.fact,
        }

    def _goal_rows(self) -> dict[str, str]:
        peak = show(self.sidelobe_db, " dB")
        if np.isfinite(self.sidelobe_db):
            peak += f", at {hertz(self.frequencies_hz[self.levels_db.argmax()], digits=4)}"
        if self.directivities_db is not None:
            lowest_db = self.directivities_db.min()
            highest_db = self.directivities_db.max()
            return {
                "directivity": f"{lowest_db:z.2f} to {highest_db:z.2f} dBi",
                "peak sidelobe": peak,
            }
        return {
            "half-width": show_width(self.half_width_deg),
            "peak sidelobe": peak,
            "where reachable": self._reachable_in_words(),
            "above the aim": self._shortfall_in_words(),
        }

    def _region_in_words(self) -> str:
        outer_deg = np.degrees(self._request.spec.region.outer)
        return f"{self.region}, out to {outer_deg:g}°" if outer_deg < 180 else self.region

    def _reachable_in_words(self) -> str:
        """Return the level where the target can be had, if that is only part of the band."""
        assert self.target_db is not None
        reachable_db = self.levels_db[self.aims_db <= self.target_db]
        if len(reachable_db) and len(self.unreachable_hz):
            return show(reachable_db.max(), " dB")
        return ""

    def _shortfall_in_words(self) -> str:
        if self.shortfall_db > 0:
            worst_hz = self.frequencies_hz[(self.levels_db - self.aims_db).argmax()]
            return f"at most {show(self.shortfall_db, ' dB')}, at {hertz(worst_hz, digits=4)}"
        return ""


def request_of(filters: FilterDesign) -> FilterRequest:
    """Return what the filters were designed for."""
    return filters._request  # noqa: SLF001


def outside_of(filters: FilterDesign) -> Outside:
    """Return what the filters do outside their region."""
    return filters._outside  # noqa: SLF001
