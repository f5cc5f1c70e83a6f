"""Filters for several look directions on the same microphones."""

from __future__ import annotations

import inspect
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ... import _tool
from ...core.checks import Floats, as_positive
from ...core.frames import require_pandas
from ...core.progress import each_of, shown
from ...core.results import Result, rows_of, show
from ..model.request import Request
from ..weights.codebook import as_looks, naming_the_beam, requests_for
from ..weights.outside import of_several
from .bank import Filters
from .designer import Setup, design_filters
from .result import FilterDesign, outside_of, request_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

MOST_BEAMS = 1024  # as many channels as libsndfile writes
_MOST_ROWS = 40  # beams that the printed table lists one by one
_SHARED_ROWS = "microphones", "taps", "band", "distance", "region", "field of view", "calibration"


@dataclass(frozen=True, eq=False, repr=False)
class FilterBeams(Result):
    """The outcome of `design_filter_beams`; or of `read_filters`, for a file of several beams.

    Attributes
    ----------
    beams : tuple of Filters
        One for each look direction. Those that were just designed are each a `FilterDesign`.
    azimuths_deg, elevations_deg : (B,) ndarray
    """

    beams: tuple[Filters, ...]
    azimuths_deg: Floats
    elevations_deg: Floats

    def __post_init__(self) -> None:
        if len({(beam.taps.shape, beam.sample_rate_hz) for beam in self.beams}) != 1:
            raise ValueError("beams must all have the same microphones, taps and sample rate")
        if not len(self.beams) == len(self.azimuths_deg) == len(self.elevations_deg):
            raise ValueError("azimuths_deg and elevations_deg must have an angle for each beam")
        super().__post_init__()

    @property
    def taps(self) -> Floats:
        """The (B, N, taps) filters."""
        return np.array([beam.taps for beam in self.beams])

    @property
    def sample_rate_hz(self) -> float:
        """That of all the filters."""
        return self.beams[0].sample_rate_hz

    def apply(self, signals: ArrayLike, *, sample_rate_hz: float | None = None) -> Floats:
        """Do as `Filters.apply` does, and return a row for each beam."""
        return np.array([beam.apply(signals, sample_rate_hz=sample_rate_hz) for beam in self.beams])

    def apply_to_file(
        self,
        recording: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
        output: str | os.PathLike[str],
        *,
        channels: Sequence[int] | None = None,
    ) -> float:
        """Do as `Filters.apply_to_file` does. The output has a channel for each beam."""
        return _tool.filter_file(self.taps, self.sample_rate_hz, recording, output, channels)

    def to_frame(self, frequencies_hz: ArrayLike | None = None) -> DataFrame:
        """Return a pandas table with a row for each beam, from 1, and each of its frequencies."""
        require_pandas()
        import pandas as pd

        designs = _with_their_layout(self)
        with shown("measuring"):
            tables = each_of(designs, "beam", lambda design: design.to_frame(frequencies_hz))
        return pd.concat(dict(enumerate(tables, 1)), names=["beam"])

    def plot(self) -> Figure:
        """Draw the page of the beam that falls shortest of its goal, with a table of them all."""
        worst = worst_of(self)
        return _tool.filters_report(worst, request_of(worst), rows_of(self))

    def _rows(self) -> dict[str, str]:
        first = rows_of(self.beams[0])
        designs = designs_in(self)
        rows = self._outcome_rows(designs) if designs else {}
        rows["beams"] = str(len(self.beams))
        rows |= {label: first.get(label, "") for label in _SHARED_ROWS}
        unlisted = len(self.beams) - _MOST_ROWS
        if unlisted > 0:
            rows["other beams"] = f"{unlisted} are not listed"
        return rows

    def _listing(self) -> dict[str, list[str]]:
        listed = range(min(len(self.beams), _MOST_ROWS))
        columns = {
            "beam": [str(index + 1) for index in listed],
            "azimuth": [f"{self.azimuths_deg[index]:.4g}°" for index in listed],
            "elevation": [f"{self.elevations_deg[index]:z.4g}°" for index in listed],
        }
        if designs := designs_in(self):
            heading = "peak sidelobe" if designs[0].goal == "width" else "directivity"
            columns[heading] = [_figure_of(designs[index]) for index in listed]
        return columns

    def _outcome_rows(self, designs: list[FilterDesign]) -> dict[str, str]:
        """Return one warning for all beams, and the outcome of the one that falls shortest."""
        worst = worst_of(self)
        outsides = {
            f"in beam {number}": outside_of(design)
            for number, design in enumerate(designs, 1)
            if design.goal == "width"
        }
        outcome = rows_of(worst)["outcome"]
        return {
            "warning": of_several(outsides, "beams").warning,
            "outcome": f"Beam {designs.index(worst) + 1} falls shortest. {outcome}",
        }


def _figure_of(beam: FilterDesign) -> str:
    """Return the figure that a beam's goal is about."""
    if beam.directivities_db is None:
        return show(beam.sidelobe_db, " dB")
    return f"{beam.directivities_db.min():z.1f} to {beam.directivities_db.max():z.1f} dBi"


def designs_in(filters: FilterBeams) -> list[FilterDesign]:
    """Return the beams if they know their layout, as those from a file do not; else none."""
    designs = [beam for beam in filters.beams if isinstance(beam, FilterDesign)]
    return designs if len(designs) == len(filters.beams) else []


def _with_their_layout(filters: FilterBeams) -> list[FilterDesign]:
    designs = designs_in(filters)
    if not designs:
        raise ValueError(
            "these filters do not know their layout; give it for one beam, as in "
            "filters.beams[0].measure(positions_m, [1000, 2000], speed=343)"
        )
    return designs


def worst_of(filters: FilterBeams) -> FilterDesign:
    """Return the beam that falls shortest of its goal."""
    return max(_with_their_layout(filters), key=lambda design: design.shortfall_db)


def design_filter_beams(
    positions_m: ArrayLike,
    *,
    azimuths_deg: ArrayLike,
    elevations_deg: ArrayLike = 0.0,
    sample_rate_hz: float,
    taps: int,
    band_hz: tuple[float, float],
    speed: float,
    distance_m: float | None = None,
    progress: bool = True,
    **options: Any,
) -> FilterBeams:
    """Run `design_filters` for each of a list of look directions.

    Parameters
    ----------
    azimuths_deg, elevations_deg : array_like
        The look directions, which broadcast.
    **options
        The other arguments of `design_filters`. The beams share a region and any field of view,
        as those of a `codebook` do.

    Returns
    -------
    FilterBeams
        The filters of each beam. Applying them gives a channel for each.

    Examples
    --------
    >>> beams = design_filter_beams(
    ...     [0, 0.02, 0.04], azimuths_deg=[0, 180], sample_rate_hz=16000, taps=16,
    ...     band_hz=(500, 4000), speed=343, goal="directivity",
    ... )
    >>> beams.apply(np.ones((3, 100))).shape
    (2, 115)
    """
    for name in options:
        if name not in inspect.signature(design_filters).parameters:
            raise TypeError(f"design_filter_beams() got an unexpected keyword argument {name!r}")
    if single := {"azimuth_deg", "elevation_deg"} & options.keys():
        raise ValueError(f"{min(single)} is for one beam; give azimuths_deg and elevations_deg")
    if options.get("half_width_deg") is not None:
        as_positive("half_width_deg", options["half_width_deg"])  # a pair is for `optimize` alone
    looks_deg = as_looks(azimuths_deg, elevations_deg, MOST_BEAMS)

    with shown("checking the request", wanted=progress):
        setup = Setup.checked(positions_m, sample_rate_hz, taps, band_hz, speed, distance_m)
        requests = requests_for(
            Request(**options), looks_deg, lambda aimed: setup.prepared(aimed).spec
        )

        def design_of(index: int) -> FilterDesign:
            with naming_the_beam(index, *looks_deg[index]):
                return setup.designed(requests[index])

        designs = each_of(range(len(requests)), "beam", design_of)
    return FilterBeams(tuple(designs), *looks_deg.T.copy())
