"""What `compare` gives back."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ... import _tool
from ...analysis.metrics import Measurement
from ...analysis.surface import Weighted, look_deg_of
from ...core.checks import Complexes, Floats
from ...core.directions import separation, unit_vectors
from ...core.results import Result, show, show_width
from .series import series_frame, stacked_patterns

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from ...plots.planes import Plane

_SAME_LOOK_DEG = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """The outcome of `compare`. It shows as a table, with a row for each name.

    Attributes
    ----------
    median_db, percentile_95_db : ndarray or None
        With errors, those of each result's sidelobe level, as in a `Tolerance`.
    warning : str
        What keeps the figures from being like for like; empty if nothing was seen.
    """

    _names: tuple[Hashable, ...]
    _results: tuple[Weighted, ...]
    median_db: Floats | None = None
    percentile_95_db: Floats | None = None
    warning: str = ""
    _errors: str = ""  # in words
    _noun: str = "name"

    @property
    def results(self) -> Mapping[Hashable, Weighted]:
        """The results, by name."""
        return MappingProxyType(dict(zip(self._names, self._results, strict=True)))

    def pattern(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike = 0.0) -> Complexes:
        """Return each result's complex field, along a new first axis."""
        return stacked_patterns(self._results, azimuth_deg, elevation_deg)

    def to_frame(self) -> DataFrame:
        """Return a pandas table of the figures, with a row for each name."""
        more = {}
        if self.median_db is not None and self.percentile_95_db is not None:
            more = {"median_db": self.median_db, "percentile_95_db": self.percentile_95_db}
        return series_frame(self._noun, self._names, self._results.__getitem__, **more)

    def plot(self, ax: Axes | None = None, *, plane: Plane = None) -> Figure:
        """Overlay the patterns in a plane, as `paperlib.plots.cut` does, on `ax` or new axes."""
        return _tool.overlay(self.results, ax, plane)

    def _rows(self) -> dict[str, str]:
        return {"warning": self.warning, "errors assumed": self._errors}

    def _listing(self) -> dict[str, list[str]]:
        results = self._results
        measured = [result.measure() for result in results]
        columns = {self._noun: [str(name) for name in self._names]}
        looks_deg = np.array([look_deg_of(result) for result in results])
        looks = unit_vectors(*looks_deg.T)
        if np.degrees(separation(looks, looks[0])).max() > _SAME_LOOK_DEG:
            for heading, angles_deg in zip(("azimuth", "elevation"), looks_deg.T, strict=True):
                columns[heading] = [show(angle_deg, "°", 1) for angle_deg in angles_deg]
        columns |= {
            "peak sidelobe": [show(result.sidelobe_db, " dB") for result in results],
            "half-power width": [_widths_in_words(one) for one in measured],
            "directivity": [show(result.directivity_db, " dBi") for result in results],
            "efficiency": [show(result.efficiency_db, " dB") for result in results],
            "taper loss": [show(result.taper_loss_db, " dB") for result in results],
        }
        if self.median_db is not None and self.percentile_95_db is not None:
            columns["median SLL"] = [show(level_db, " dB") for level_db in self.median_db]
            columns["95th percentile"] = [show(high_db, " dB") for high_db in self.percentile_95_db]
        return columns


def _widths_in_words(measured: Measurement) -> str:
    along = show_width(measured.half_power_width_deg)
    if measured.cross_half_power_width_deg is None:
        return along
    return f"{along} by {show_width(measured.cross_half_power_width_deg)}"
