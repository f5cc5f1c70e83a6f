"""What users get back: a design with its certificate, or the reason that there is none."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...analysis.metrics import Measurement
from ...analysis.surface import Weighted
from ...core.checks import (
    Complexes,
    Floats,
    Indices,
    Mask,
    as_drive,
    as_look,
    as_positions,
    as_positive,
)
from ...core.directions import separation, unit_vectors
from ...core.elements import Element
from ...core.results import Frozen, show, show_width
from ..measure.evaluate import MOST_MISS_DB
from ..measure.measurement import measure_any, measured, spec_of, zero_db_field
from ..model.descriptions import hardware_rows, margin_rows, range_rows
from ..model.hardware import Hardware
from ..model.limits import Limit, Sector
from ..model.request import Request
from ..model.spec import Spec
from .outside import Outside, look_outside

# The options that a design repeats as fields. A caller may have replaced those, so they count.
_REPEATED_OPTIONS = [
    "azimuth_deg",
    "elevation_deg",
    "region",
    "outer_deg",
    "element",
    "band",
    "scan_deg",
    "limits",
    "distance",
    "calibration",
    "field_of_view_deg",
    "field_of_view_center_deg",
]
# Rows of a measurement's table that only a sum beam has. An empty row drops an earlier one.
_WITHOUT_SUM_BEAM_ROWS = {"sidelobes": "", "beam": "", "first-null width": ""}


@dataclass(frozen=True, eq=False)
class Certificate(Frozen):
    """The proof of a lower bound. A few lines check one; see docs/method.md.

    The squared bound is the least ``Σ λᵢ(|sᵢ P(ûᵢ)|² - cᵢ) + μ (Σ|wₙ|² - budget)`` over all
    weights that have P(look) = 1, zero slope there, the nulls and the subarrays. A limit on the
    taper loss adds ``Σ νₙ (|wₙ|² - largest²)``.

    With the goals "gain" and "directivity", every row has a ceiling, and the sum also holds the
    noise: `Σ|wₙ|²`, or the mean of `|P|²` over the sphere. Its least value then bounds the noise.

    Attributes
    ----------
    azimuths_deg, elevations_deg : (M,) ndarray
        The directions ûᵢ, all in the sidelobe region or within a limit.
    multipliers : (M,) ndarray
        The λᵢ: not negative, and of sum 1 where cᵢ is 0.
    scales : (M,) ndarray
        The sᵢ: 1, or more inside a deeper sector; for a limit, 1 over its field. They include any
        loss of gain at the scan angle.
    efficiency_multiplier, weight_budget : float
        μ, and the largest Σ|wₙ|² that the efficiency floor allows. Both are 0 without a floor.
    ceilings : (M,) ndarray of bool
        The cᵢ: whether the row stands for a limit.
    multiples, steering_deg : (M,) and (M, 2) ndarray
        The frequency ratio, and the azimuth and elevation of the beam, at which P is taken.
    weight_multipliers, largest_weight : (N,) ndarray and float, or None
        The νₙ, and the largest `|wₙ|` that a limit on the taper loss allows.
    """

    azimuths_deg: Floats
    elevations_deg: Floats
    multipliers: Floats
    scales: Floats
    efficiency_multiplier: float
    weight_budget: float
    ceilings: Mask | None = None
    multiples: Floats | None = None
    steering_deg: Floats | None = None
    weight_multipliers: Floats | None = None
    largest_weight: float | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Design(Weighted):
    """The outcome of `optimize`.

    Attributes
    ----------
    positions : (N, 3) ndarray
    weights : (N,) ndarray
        Scaled so that P(look) = 1.
    sidelobe_db : float
        Measured from the weights, relative to the look direction: the highest level outside the
        half-width, or of any other lobe inside it. A sector's lobes count higher by its depth.
    lower_bound_db : float
        No weights that meet the same constraints have a lower level at this half-width. It is
        -400 if there is no such bound, as with the goals "gain" and "directivity".
    goal : str
    upper_bound_db : float or None
        With those goals, no weights that meet the same constraints and the same level have a
        higher efficiency or directivity, at this half-width.
    optimal : bool
        Whether the design lies within 0.05 dB of its goal's bound.
    certificate : Certificate
        The proof of the bound.
    half_widths_deg : (float, float)
        Of the main lobe's ellipse: along the array's long axis, then its short one.
    half_width_deg : float
        The wider of the two. Both are 0 for directivity without a level.
    efficiency_db : float
    efficiency_floor_binds : bool
        Whether the efficiency is at its floor, so that a lower floor may give a better level.
    message : str
        The outcome in a few sentences, with the likeliest way to improve it.
    notes : tuple of str
        The small print: what the bound assumes, and further advice.
    target_db : float or None
        The level asked for, if one was.
    azimuth_deg, elevation_deg, region, outer_deg, sectors, element, band, scan_deg, limits
        As asked for, with the defaults filled in.
    distance : float or None
        Of the sources, in wavelengths; None for the far field.
    calibration : (N,) ndarray or None
        The channels' gains. The array radiates ``weights * calibration``.
    field_of_view_deg, field_of_view_center_deg
        As asked for, with the default centre filled in.
    worst_multiple, worst_steering_deg : float, (float, float)
        The frequency ratio, and the beam's azimuth and elevation, at which the level is highest.
    limit_margins_db : ndarray
        By how much each limit holds.
    taper_loss_db : float
        How far `|P(look)|` lies below that of all elements at the largest weight, and in phase.
    subarrays : (N,) ndarray of int, or None
        Each element's group, numbered from 0.
    hardware : Hardware or None
    phase_codes, attenuation_codes : (N,) ndarray of int, or None
        What the hardware is set to; None for a part that is continuous.
    ideal_weights, ideal_sidelobe_db, rounded_weights, rounded_sidelobe_db
        With hardware: the optimum without it, and the nearest codes to that. Else None.
    """

    positions: Floats
    weights: Complexes
    sidelobe_db: float = field()
    lower_bound_db: float
    optimal: bool
    certificate: Certificate
    half_width_deg: float
    efficiency_db: float = field()
    efficiency_floor_binds: bool
    message: str
    target_db: float | None
    azimuth_deg: float
    elevation_deg: float
    region: str
    outer_deg: float | None
    sectors: tuple[Sector, ...]
    element: Element
    half_widths_deg: tuple[float, float] = (0.0, 0.0)
    band: tuple[float, float] | None = None
    scan_deg: float | None = None
    limits: tuple[Limit, ...] = ()
    worst_multiple: float = 1.0
    worst_steering_deg: tuple[float, float] = (90.0, 0.0)
    limit_margins_db: Floats = field(default_factory=lambda: np.empty(0))
    _spec: Spec | None = None
    _: KW_ONLY
    taper_loss_db: float = 0.0
    subarrays: Indices | None = None
    hardware: Hardware | None = None
    phase_codes: Indices | None = None
    attenuation_codes: Indices | None = None
    ideal_weights: Complexes | None = None
    ideal_sidelobe_db: float | None = None
    rounded_weights: Complexes | None = None
    rounded_sidelobe_db: float | None = None
    distance: float | None = None
    calibration: Complexes | None = None
    field_of_view_deg: float | None = None
    field_of_view_center_deg: tuple[float, float] | None = None
    goal: str = "width"
    upper_bound_db: float | None = None
    notes: tuple[str, ...] = ()
    _glance: Outside = field(default_factory=Outside)  # what the message says of the outside

    def weights_at(
        self,
        multiple: float = 1.0,
        *,
        azimuth_deg: float | None = None,
        elevation_deg: float | None = None,
    ) -> Complexes:
        """Return the weights at the frequency ratio `multiple`, steered to this direction.

        They are the same taper behind other delays, for the array `multiple * positions`. The
        sidelobe level is known only within the design's band and scan.
        With `hardware`, the phases do not change with the frequency, and other angles are not
        rounded to codes. A distance becomes `multiple * distance` too.
        """
        if azimuth_deg is None:
            azimuth_deg = self.azimuth_deg
        if elevation_deg is None:
            elevation_deg = self.elevation_deg
        beam = unit_vectors(*as_look(azimuth_deg, elevation_deg))
        phases = spec_of(self).steering_phases(beam, as_positive("multiple", multiple))
        return self.weights * phases

    @property
    def band_squint_deg(self) -> Floats | None:
        """The angle from the look direction to the beam, at the band's bottom and at its top.

        It is None unless the design has both `hardware` and a `band`.
        """
        return self.measure().band_squint_deg

    @property
    def band_squint_loss_db(self) -> Floats | None:
        """How far the field in the look direction has fallen, at the band's bottom and at its top.

        It is relative to the nominal frequency, and None unless the design is a sum beam with
        both `hardware` and a `band`.
        """
        return self.measure().band_squint_loss_db

    @property
    def outside_db(self) -> float | None:
        """The highest lobe that the region leaves out and the geometry does not force; else None.

        It is for the nominal frequency, without a scan, and is found on demand.
        """
        return self._outside.level_db

    @property
    def outside_message(self) -> str:
        """Where the lobe of `outside_db` is, and which region would control it.

        It says so only if that lobe is above the sidelobe level. A lobe that no weights remove, or
        one beyond a field of view, is merely stated.
        """
        return self._outside.remark

    @property
    def white_noise_gain_db(self) -> float:
        """The efficiency plus 10 log₁₀ N."""
        return self.efficiency_db + 10 * float(np.log10(len(self.weights)))

    @property
    def cross_polar_db(self) -> float | None:
        """The region's highest cross-polar level; for patterns from `read_patterns` only."""
        return self.measure().cross_polar_db

    @cached_property
    def _outside(self) -> Outside:
        return look_outside(spec_of(self), self.weights, self.sidelobe_db)

    def measure(self) -> Measurement:
        """Measure widths, lobes, efficiency and directivity, in the design's own region.

        For a sum beam, its level is that of the lobes alone.
        """
        return self._measurement

    @cached_property
    def _measurement(self) -> Measurement:
        if self._spec is not None and not self._spec.beam.holds_look_field:
            # `measure_any` takes its 0 dB in the look direction.
            return measured(spec_of(self), self.weights)
        if self.hardware or self.subarrays is not None:  # they change how the beam is steered
            spec = spec_of(self)
            spec = spec.rebuilt(replace(spec.request, sectors=())).lobes_only()
            return measured(spec, self.weights)
        request = self._spec.request if self._spec else Request()
        request = replace(request, **{name: getattr(self, name) for name in _REPEATED_OPTIONS})
        positions = as_positions(self.positions)
        weights = as_drive(self.weights, len(positions))
        return measure_any(positions, weights, request, is_aimed=True)

    @property
    def _radiating(self) -> Design:
        return self

    @cached_property
    def _zero_db_field(self) -> complex:
        return zero_db_field(self)

    def _rows(self) -> dict[str, str]:
        spec = spec_of(self)
        rows = {
            "warning": self._outside.warning,
            "outcome": self._outcome_in_words(),
            "request": shortfall_in_words(self),
            "elements": str(len(self.weights)),
            "look direction": f"azimuth {self.azimuth_deg:g}°, elevation {self.elevation_deg:g}°",
            "region": self._region_in_words(),
            "half-width": self._half_widths_in_words(),
            "peak sidelobe": show(self.sidelobe_db, " dB"),
        }
        if self.rounded_sidelobe_db is not None:
            rows["plain rounding"] = show(self.rounded_sidelobe_db, " dB")
        if self.ideal_sidelobe_db is not None:
            rows["ideal weights"] = show(self.ideal_sidelobe_db, " dB")
        rows |= self._goal_rows()
        rows["taper loss"] = show(self.taper_loss_db, " dB")
        rows |= range_rows(self, spec)
        rows |= hardware_rows(spec, self.measure() if spec.ranges.squint else None)
        if self.common_phase_deg is not None:
            rows["common phase"] = show(
                self.common_phase_deg, "°, in the weights but not the codes", 1
            )
        rows |= margin_rows(self.limits, self.limit_margins_db, spec.region)
        rows["outside region"] = self._outside_level_in_words(spec)
        rows["notes"] = " ".join([*self.notes, self._outside.fact]).strip()
        return rows

    def _goal_rows(self) -> dict[str, str]:
        efficiency = show(self.efficiency_db, " dB")
        if self.upper_bound_db is None:
            bound = show(self.lower_bound_db, " dB") if self.goal == "width" else ""
            return {"lower bound": bound, "efficiency": efficiency}
        if self.goal == "gain":
            return {"efficiency": efficiency, "upper bound": show(self.upper_bound_db, " dB")}
        return {
            "directivity": show(self.directivity_db, " dBi"),
            "upper bound": show(self.upper_bound_db, " dBi"),
            "white-noise gain": show(self.white_noise_gain_db, " dB"),
            "efficiency": efficiency,
        }

    def _outcome_in_words(self) -> str:
        """Return the message without its glance outside; the table has a full search."""
        return (
            self.message.removeprefix(self._glance.warning).removesuffix(self._glance.fact).strip()
        )

    def _region_in_words(self) -> str:
        if self.outer_deg:
            return f"{self.region}, out to {self.outer_deg:g}° from the beam"
        return self.region

    def _half_widths_in_words(self) -> str:
        first, second = self.half_widths_deg
        if first == second:
            return show_width(first) if first else ""
        return f"{show_width(first)} by {show_width(second)}, along the long and the short axis"

    def _outside_level_in_words(self, spec: Spec) -> str:
        if self.outside_db is None:
            return ""
        if spec.ranges.is_fixed:
            return show(self.outside_db, " dB")
        return show(self.outside_db, " dB, at the nominal frequency and not scanned")


def outside_of(design: Design) -> Outside:
    """Return what a design does outside its region."""
    return design._outside  # noqa: SLF001


def design_columns(designs: Sequence[Design]) -> dict[str, ArrayLike]:
    """Return the columns that designs add to the figures which all results have."""
    return {
        "half_width_deg": [design.half_width_deg for design in designs],
        "white_noise_gain_db": [design.white_noise_gain_db for design in designs],
    }


def shortfall_in_words(design: Design) -> str:
    """Return how a design, such as the best after a failure, misses its own request; or nothing."""
    misses = []
    if design.target_db is not None:
        above_db = design.sidelobe_db - design.target_db
        if above_db > MOST_MISS_DB:
            misses.append(f"the SLL is {above_db:.2f} dB too high")
    miss_db = -design.limit_margins_db.min(initial=0)
    if miss_db > MOST_MISS_DB:
        misses.append(f"a limit is missed by {miss_db:.2f} dB")
    if not misses:
        return ""
    return f"NOT MET: {' and '.join(misses)}"


@dataclass(frozen=True, eq=False, repr=False)
class DifferenceDesign(Design):
    """The outcome of `difference_beam`. Levels are relative to the lower peak, which is 1.

    `measure()` gives the widths of the first peak.

    Attributes
    ----------
    peaks_deg : (2, 2) ndarray
        The azimuth and elevation of each peak.
    efficiency_db : float
        The slope at the null, over the steepest that any weights of the same Σ|wₙ|² have.
    taper_loss_db : float
        How far that slope lies below the steepest that weights of the same `max|wₙ|` have.
    """

    peaks_deg: Floats | None = None

    @property
    def peak_offsets_deg(self) -> Floats:
        """The angle from the null to each peak."""
        assert self.peaks_deg is not None
        look = unit_vectors(self.azimuth_deg, self.elevation_deg)
        return np.degrees(separation(unit_vectors(*self.peaks_deg.T), look))

    def _rows(self) -> dict[str, str]:
        return super()._rows() | {
            "efficiency": show(self.efficiency_db, " dB, of the slope"),
            "taper loss": show(self.taper_loss_db, " dB, of the slope"),
            **_WITHOUT_SUM_BEAM_ROWS,
            "peaks": " and ".join(map(show_width, self.peak_offsets_deg)) + " from the null",
        }


@dataclass(frozen=True, eq=False, repr=False)
class ShapedDesign(Design):
    """The outcome of `shape_beam`. Levels are relative to a field of 1.

    There is no half-width and no lower bound, so `half_width_deg` is 0 and
    `lower_bound_db` is -inf.

    Attributes
    ----------
    sidelobe_db : float
        The highest level outside all limits.
    ripple_db : float
        From the highest to the lowest level over a lower limit, between samples too.
    azimuth_deg, elevation_deg : float
        The middle of the first lower limit.
    """

    ripple_db: float = 0.0

    def _rows(self) -> dict[str, str]:
        return super()._rows() | {
            "half-width": "",
            "lower bound": "",
            **_WITHOUT_SUM_BEAM_ROWS,
            "ripple": show(self.ripple_db, " dB, from peak to trough"),
            "taper loss": show(self.taper_loss_db, " dB, of a field of 1"),
        }


class Unreachable(Exception):  # noqa: N818
    """No weights were found that meet the request; the text says what can be had, and how.

    Attributes
    ----------
    best : Design
        The best design that was found in its place; or, where many were asked for, all.
    cause : str or None
        "grating lobe", "mirror lobe", "unresolved", "efficiency floor", "nulls",
        "pinned peak", "limits", "taper loss" or "hardware", if known.
    proven_half_width_deg : float or None
        No weights reach the level with a main lobe of the best design's shape whose wider
        half-width is up to this.
    certificate : Certificate or None
        The proof of that.
    notes : tuple of str
        The small print: what is proven, what that takes as given, and further advice.
    """

    def __init__(
        self,
        message: str,
        best: Any,
        cause: str | None = None,
        proven_half_width_deg: float | None = None,
        certificate: Certificate | None = None,
        *,
        notes: Sequence[str] = (),
    ) -> None:
        super().__init__(message)
        self.best = best
        self.cause = cause
        self.proven_half_width_deg = proven_half_width_deg
        self.certificate = certificate
        self.notes = tuple(notes)

    def __reduce__(self) -> tuple[Any, ...]:
        # A failure is pickled on its way back from a worker. By default, only the message would
        # be passed to `__init__`.
        return type(self), (str(self), self.best), vars(self)
