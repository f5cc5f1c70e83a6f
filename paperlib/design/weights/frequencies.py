"""A design for each of several frequencies, for arrays that filter every channel."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ... import _tool
from ...core.checks import Complexes, Floats, as_positions, as_positive, as_reals, as_text
from ...core.progress import report, shown
from ...core.results import Result, show, show_width
from ...core.wording import hertz, term
from ..measure.series import series_frame, stacked_patterns
from ..model.request import Request
from .any_beam import check_names, checked_early, design_for
from .outcome import gain_note_on
from .outside import of_several
from .result import Design, Unreachable, design_columns, outside_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MOST_FREQUENCIES = 100_000
_MOST_LISTED = 8  # in a message; `failed_hz` has them all
# A beam that keeps its half-power width is at least this share of it wide. If it is narrower, the
# points that were held at -3 dB lie on other lobes than the main one.
_KEEPS_WIDTH = 0.98


@dataclass(frozen=True, eq=False, repr=False)
class FrequencyDesigns(Result):
    """The outcome of `optimize_frequencies`.

    Attributes
    ----------
    positions_m : (N, 3) ndarray
    frequencies_hz : (F,) ndarray
    speed : float
    designs : tuple of Design
        One for each frequency. Each has P(look) = 1, so the beam's response is flat.
    failed_hz : ndarray
        The frequencies at which the request is not met. There, the design is the best found. One
        that has no beam of the kind at all is left out of `frequencies_hz`.
    message : str
        What fails there; empty if nothing does.
    """

    positions_m: Floats
    frequencies_hz: Floats
    speed: float
    designs: tuple[Design, ...]
    failed_hz: Floats = field(default_factory=lambda: np.empty(0))
    message: str = ""

    @property
    def weights(self) -> Complexes:
        """The (F, N) weights, with a row for each frequency."""
        return np.array([design.weights for design in self.designs])

    def pattern(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike = 0.0) -> Complexes:
        """Return the complex field at each frequency, along a new first axis."""
        return stacked_patterns(self.designs, azimuth_deg, elevation_deg)

    def to_frame(self) -> DataFrame:
        """Return a pandas table of the figures, with a row for each frequency."""
        more = design_columns(self.designs)
        more["meets_request"] = ~np.isin(self.frequencies_hz, self.failed_hz)
        frequencies_hz = self.frequencies_hz.tolist()
        return series_frame("frequency_hz", frequencies_hz, self.designs.__getitem__, **more)

    def plot(self) -> Figure:
        """Draw the pattern against angle and frequency, and the figures of merit."""
        return _tool.frequencies_report(self)

    def _rows(self) -> dict[str, str]:
        names = [f"at {hertz(frequency)}" for frequency in self.frequencies_hz]
        found = dict(zip(names, map(outside_of, self.designs), strict=True))
        outside = of_several(found, "frequencies")
        return {
            "warning": outside.warning,
            "outcome": gain_note_on(self.designs, "frequencies"),
            "notes": outside.fact,
        }

    def _listing(self) -> dict[str, list[str]]:
        designs = self.designs
        columns = {
            "frequency": [hertz(frequency) for frequency in self.frequencies_hz],
            "peak sidelobe": [show(design.sidelobe_db, " dB") for design in designs],
            "half-width": [show_width(design.half_width_deg or None) for design in designs],
            "half-power width": [show_width(design.half_power_width_deg) for design in designs],
        }
        if designs[0].goal == "directivity":
            columns["directivity"] = [show(design.directivity_db, " dBi") for design in designs]
            columns["white-noise gain"] = [show(one.white_noise_gain_db, " dB") for one in designs]
        else:
            columns["efficiency"] = [show(design.efficiency_db, " dB") for design in designs]
            columns["taper loss"] = [show(design.taper_loss_db, " dB") for design in designs]
        remarks = list(map(self._remark_on, self.frequencies_hz, designs))
        if any(remarks):
            columns[""] = remarks
        return columns

    def _remark_on(self, frequency_hz: float, design: Design) -> str:
        if frequency_hz in self.failed_hz:
            return "REQUEST NOT MET"
        return "" if design.optimal else "not proven optimal"


def optimize_frequencies(
    positions_m: ArrayLike,
    frequencies_hz: ArrayLike,
    sidelobe_db: float | None = None,
    *,
    speed: float,
    half_power_width_deg: float | None = None,
    progress: bool = True,
    beam: str = "sum",
    distance_m: float | None = None,
    best_effort: bool = False,
    **options: Any,
) -> FrequencyDesigns:
    """Run `optimize`, or the function for another kind of beam, at each frequency.

    Parameters
    ----------
    positions_m : (N,), (N, 2) or (N, 3) array_like
        In metres.
    frequencies_hz : (F,) array_like
        Rising.
    sidelobe_db : float
        Gives the narrowest beam at each frequency. `half_width_deg`, in its place, gives the
        lowest level outside one constant angle. ``goal="directivity"`` needs neither.
    speed : float
        In m/s: 343 in air, 1500 in water, 299792458 for radio.
    half_power_width_deg : float, optional
        Hold the beam's full width at -3 dB to this, at every frequency.
    beam : {"sum", "difference", "shaped"}
        For `optimize`, `difference_beam` or `shape_beam`.
    distance_m : float, optional
        Of the sources, from the origin of the positions.
    best_effort : bool
        Where the request cannot be met, take the best design found, and list the frequency in
        `failed_hz`, in place of raising `Unreachable`.
    **options
        The other arguments of that function, but `band` and `distance`.

    Returns
    -------
    FrequencyDesigns
        A design for each frequency, and their weights as (F, N).

    Raises
    ------
    Unreachable
        It names every frequency that fails, and its `best` has the best design at each.

    Examples
    --------
    >>> bank = optimize_frequencies(0.04 * np.arange(16), [1000, 4000], -20, speed=343)
    >>> bank.weights.shape
    (2, 16)
    """
    check_names("optimize_frequencies", options.keys() - {"plane"})
    if as_text("beam", beam) == "shaped":
        options.setdefault("min_efficiency_db", "auto")
    if options.get("distance") is not None:
        raise ValueError("distance is in wavelengths, which vary here; give distance_m, in metres")
    request = Request(
        beam=beam, sidelobe_db=sidelobe_db, half_power_width_deg=half_power_width_deg, **options
    )
    if request.band is not None:
        raise ValueError("band asks for one taper at all frequencies; use optimize for that")
    with shown("checking the request", wanted=progress):
        return designs_for_frequencies(
            as_positions(positions_m, "positions_m"),
            request,
            frequencies_hz,
            speed=as_positive("speed", speed),
            distance_m=None if distance_m is None else as_positive("distance_m", distance_m),
            best_effort=best_effort,
        )


def designs_for_frequencies(
    positions_m: Floats,
    request: Request,
    frequencies_hz: ArrayLike,
    *,
    speed: float,
    distance_m: float | None,
    best_effort: bool,
) -> FrequencyDesigns:
    """Design for each frequency, with `distance_m` in place of the request's distance."""
    frequencies = _as_frequencies(frequencies_hz)

    def in_wavelengths(frequency: float) -> tuple[Floats, Request]:
        distance = None if distance_m is None else distance_m * frequency / speed
        return positions_m * frequency / speed, replace(request, distance=distance)

    def design_at(frequency: float) -> Design:
        design = design_for(*in_wavelengths(frequency))
        if request.half_power_width_deg is not None:
            _check_width(design, request.half_power_width_deg)
        return design

    # The highest frequency is the likeliest to be refused, so that is tried before any work.
    checked_early(*in_wavelengths(frequencies[-1]))
    designs, failures = _design_all(frequencies, design_at, best_effort)

    result = FrequencyDesigns(positions_m, np.array(list(designs)), speed, tuple(designs.values()))
    if not failures:
        return result
    message = _failures_in_words(failures, designs)
    result = replace(result, failed_hz=np.array(list(failures)), message=message)
    if best_effort:
        return result
    first_failure = next(iter(failures.values()))
    remedy = f"With {term('best_effort')}, those frequencies get the best design found."
    cause = getattr(first_failure, "cause", None)  # a refusal has neither
    raise Unreachable(
        f"{message} {remedy}", result, cause, notes=getattr(first_failure, "notes", ())
    )


def _as_frequencies(frequencies_hz: ArrayLike) -> Floats:
    frequencies = as_reals("frequencies_hz", frequencies_hz)
    if frequencies.ndim != 1 or not len(frequencies) or min(np.diff(frequencies, prepend=0)) <= 0:
        raise ValueError("frequencies_hz must be a list that rises, from above 0")
    if len(frequencies) > _MOST_FREQUENCIES:
        raise ValueError(
            f"frequencies_hz holds {len(frequencies):,}; the limit is {_MOST_FREQUENCIES:,}"
        )
    return frequencies


def _check_width(design: Design, width_deg: float) -> None:
    """Refuse a design whose -3 dB points lie on other lobes than the main one."""
    measured_deg = design.measure().half_power_width_deg or 0
    if measured_deg < _KEEPS_WIDTH * width_deg:
        raise Unreachable(
            f"No single beam was found that is {width_deg:g}° wide at half power. Narrow "
            f"{term('half_width_deg')}, or give {term('sidelobe_db')} in its place.",
            design,
        )


def _design_all(
    frequencies_hz: Floats, design_at: Callable[[float], Design], best_effort: bool
) -> tuple[dict[float, Design], dict[float, Exception]]:
    """Return the designs and the failures, by frequency."""
    designs: dict[float, Design] = {}
    failures: dict[float, Exception] = {}
    for number, frequency in enumerate(frequencies_hz, 1):
        report(f"frequency {number} of {len(frequencies_hz)}", (number - 1) / len(frequencies_hz))
        try:
            with shown("", wanted=False):
                designs[frequency] = design_at(frequency)
        except Unreachable as failure:
            failures[frequency] = failure
            best = failure.best
            if best_effort:  # the best design's own verdict is on an easier request
                best = replace(best, optimal=False, message=str(failure), notes=failure.notes)
            designs[frequency] = best
        except ValueError as refusal:
            # Even a best effort needs a design at one frequency.
            is_last_chance = not designs and number == len(frequencies_hz)
            if not best_effort or is_last_chance:
                raise ValueError(f"at {hertz(frequency)}, {refusal}") from None
            failures[frequency] = refusal
    return designs, failures


def _failures_in_words(failures: dict[float, Exception], designs: dict[float, Design]) -> str:
    """Give the first failure in full, and list the others."""
    first, *others = failures
    message = f"At {hertz(first)}: {str(failures[first]).rstrip('.')}."
    if others:
        message += f" It fails at {_listed(others)} too."
    lacking = [frequency for frequency in failures if frequency not in designs]
    if lacking:
        message += f" There are no weights at all for {_listed(lacking)}."
    return message


def _listed(frequencies_hz: list[float]) -> str:
    if len(frequencies_hz) <= _MOST_LISTED:
        return ", ".join(map(hertz, frequencies_hz))
    return f"{len(frequencies_hz)} frequencies from {hertz(frequencies_hz[0], frequencies_hz[-1])}"
