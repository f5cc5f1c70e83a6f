"""What `optimize` gives back: a design with its certificate, or the reason that there is none."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ...analysis.metrics import Measurement, measure
from ...core.checks import Complexes, Floats, Mask, as_number, as_positive
from ...core.directions import unit_vectors
from ...core.elements import Element
from ...core.pattern import Manifold
from ...core.regions import Region
from ...core.results import Frozen, Result, draw, rows_of, show, show_width
from ..limits import Limit
from ..ranges import range_rows, steered
from ..sectors import Sector
from .outside import Outside, look_outside

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Certificate(Frozen):
    """The proof of a lower bound; docs/method.md checks one in a few lines.

    The squared bound is the least Σ λᵢ(|sᵢ P(ûᵢ)|² - cᵢ) + μ (Σ|wₙ|² - budget) over all weights
    that have P(look) = 1, the pinned slope and the nulls.

    Attributes
    ----------
    azimuths_deg, elevations_deg : (M,) ndarray
        The directions ûᵢ, all in the sidelobe region or within a limit.
    multipliers : (M,) ndarray
        The λᵢ: not negative, and of sum 1 where cᵢ is 0.
    scales : (M,) ndarray
        The sᵢ: 1, or more inside a deeper sector; for a limit, 1 over its field.
    efficiency_multiplier, weight_budget : float
        μ, and the largest Σ|wₙ|² that the efficiency floor allows. Both are 0 without a floor.
    ceilings : (M,) ndarray of bool
        The cᵢ: whether the row stands for a limit.
    multiples, steering_deg : (M,) and (M, 2) ndarray
        The frequency, and the azimuth and elevation of the beam, at which P is taken.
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


class _Message:
    """A field of `Design` that gains its remark on `outside_db` when it is read, not before."""

    def __set__(self, design: "Design", text: str) -> None:
        vars(design)["message"] = text

    def __get__(self, design: "Design | None", owner: type | None = None) -> str:
        if design is None:
            return ""
        text, remark = vars(design)["message"], design._outside.remark  # noqa: SLF001
        return text if remark in text else f"{text} {remark}"


@dataclass(frozen=True, eq=False, repr=False)
class Design(Result):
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
        No weights that meet the same constraints have a lower level at this half-width.
    optimal : bool
        Whether the two lie within 0.05 dB.
    certificate : Certificate
        The proof of the bound.
    half_widths_deg : (float, float)
        Of the main lobe's ellipse: along the array's long axis, then its short one.
    half_width_deg : float
        The wider of the two.
    efficiency_db : float
    efficiency_floor_binds : bool
        Whether the efficiency is at its floor, so that a lower floor may give a better level.
    message : str
        The outcome in a few sentences. It tells of `outside_db` too, and so measures that.
    target_db : float or None
        The level asked for, if one was.
    azimuth_deg, elevation_deg, region, outer_deg, sectors, element, band, scan_deg, limits
        As asked for, with the defaults filled in.
    worst_multiple, worst_steering_deg : float, (float, float)
        The frequency, and the beam's azimuth and elevation, at which the level is highest.
    """

    positions: Floats
    weights: Complexes
    sidelobe_db: float
    lower_bound_db: float
    optimal: bool
    certificate: Certificate
    half_width_deg: float
    efficiency_db: float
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

    def weights_at(
        self,
        multiple: float = 1.0,
        *,
        azimuth_deg: float | None = None,
        elevation_deg: float | None = None,
    ) -> Complexes:
        """Return the weights for the array `multiple * positions`, steered to this direction.

        They are the same taper behind other delays. The level is known within the ranges only.
        """
        beam = unit_vectors(
            as_number("azimuth_deg", self.azimuth_deg if azimuth_deg is None else azimuth_deg),
            as_number(
                "elevation_deg",
                self.elevation_deg if elevation_deg is None else elevation_deg,
                -90,
                90,
            ),
        )
        look = unit_vectors(self.azimuth_deg, self.elevation_deg)
        setting = np.append(beam, as_positive("multiple", multiple))
        return steered(self.positions, self.weights, look, setting)

    @property
    def outside_db(self) -> float | None:
        """The highest lobe that the region leaves out and the geometry does not force; else None.

        It is relative to the look direction, and found on demand, as it takes the whole sphere.
        """
        return self._outside.level_db

    @property
    def cross_polar_db(self) -> float | None:
        """The region's highest cross-polar level; for patterns from `read_patterns` only."""
        return self.measure().cross_polar_db

    @cached_property
    def _outside(self) -> Outside:
        array = Manifold.centred(self.positions, self.element)
        region = Region.around(
            self.azimuth_deg, self.elevation_deg, self.region, self.outer_deg, array
        )
        return look_outside(array, self.weights, region, self.sidelobe_db)

    def measure(self) -> Measurement:
        """Measure widths, lobes, efficiency and directivity, in the design's own region."""
        return self._measurement

    @cached_property
    def _measurement(self) -> Measurement:
        return self._measured_at(self.azimuth_deg, self.elevation_deg)

    def _measured_at(self, azimuth_deg: float, elevation_deg: float) -> Measurement:
        return measure(
            self.positions,
            self.weights,
            azimuth_deg=azimuth_deg,
            elevation_deg=elevation_deg,
            region=self.region,
            outer_deg=self.outer_deg,
            element=self.element,
            band=self.band,
            scan_deg=self.scan_deg,
        )

    def plot(self) -> "Figure":
        """Draw the layout, the pattern and the weights."""
        return draw("report.report", self, rows_of(self.measure(), self))

    def _rows(self) -> dict[str, str]:
        return {
            "outcome": self.message,
            "elements": str(len(self.weights)),
            "look direction": f"azimuth {self.azimuth_deg:g}°, elevation {self.elevation_deg:g}°",
            "region": self.region + (f", out to {self.outer_deg:g}°" if self.outer_deg else ""),
            "half-width": " by ".join(map(show_width, dict.fromkeys(self.half_widths_deg))),
            "peak sidelobe": show(self.sidelobe_db, " dB"),
            "lower bound": show(self.lower_bound_db, " dB"),
            "efficiency": show(self.efficiency_db, " dB"),
            **range_rows(self),
            **({"limits": str(len(self.limits))} if self.limits else {}),
        } | ({} if self.outside_db is None else {"outside region": show(self.outside_db, " dB")})


Design.message = _Message()  # type: ignore[assignment]


class Unreachable(Exception):  # noqa: N818
    """No weights were found that meet the request; the text says what is proven.

    Attributes
    ----------
    best : Design
        The best design that was found in its place; or from `optimize_frequencies`, all of them.
    cause : str or None
        "grating lobe", "mirror lobe", "unresolved", "efficiency floor", "nulls",
        "pinned peak" or "limits", if known.
    proven_half_width_deg : float or None
        No weights reach the level with a main lobe of the best design's shape whose wider
        half-width is up to this.
    certificate : Certificate or None
        The proof of that.
    """

    def __init__(
        self,
        message: str,
        best: Any,
        cause: str | None = None,
        proven_half_width_deg: float | None = None,
        certificate: Certificate | None = None,
    ) -> None:
        super().__init__(message)
        self.best = best
        self.cause = cause
        self.proven_half_width_deg = proven_half_width_deg
        self.certificate = certificate

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.best), vars(self)
