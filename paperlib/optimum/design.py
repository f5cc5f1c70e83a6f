"""What `optimize` gives back: a design with its certificate, or the reason that there is none."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..analysis.metrics import Measurement, measure
from ..core.checks import Complexes, Floats
from ..core.elements import Element
from ..core.pattern import Manifold
from ..core.regions import Region
from ..core.results import Frozen, Result, draw, rows_of, show, show_width
from .outside import Outside, look_outside
from .sectors import Sector

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Certificate(Frozen):
    """The proof of a lower bound; docs/method.md checks one in a few lines.

    The squared bound is the least Σ λᵢ|sᵢ P(ûᵢ)|² + μ (Σ|wₙ|² - budget) over all weights that
    have P(look) = 1, the pinned slope and the nulls.

    Attributes
    ----------
    azimuths_deg, elevations_deg : (M,) ndarray
        The directions ûᵢ, all in the sidelobe region.
    multipliers : (M,) ndarray
        The λᵢ: not negative, and of sum 1.
    scales : (M,) ndarray
        The sᵢ: 1, or more inside a deeper sector.
    efficiency_multiplier, weight_budget : float
        μ, and the largest Σ|wₙ|² that the efficiency floor allows. Both are 0 without a floor.
    """

    azimuths_deg: Floats
    elevations_deg: Floats
    multipliers: Floats
    scales: Floats
    efficiency_multiplier: float
    weight_budget: float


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
    azimuth_deg, elevation_deg, region, outer_deg, sectors, element
        As asked for, with the defaults filled in.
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
        return measure(
            self.positions,
            self.weights,
            azimuth_deg=self.azimuth_deg,
            elevation_deg=self.elevation_deg,
            region=self.region,
            outer_deg=self.outer_deg,
            element=self.element,
        )

    def plot(self) -> "Figure":
        """Draw the layout, the pattern and the weights."""
        return draw("report", self, rows_of(self.measure(), self))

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
        } | ({} if self.outside_db is None else {"outside region": show(self.outside_db, " dB")})


Design.message = _Message()  # type: ignore[assignment]


class Unreachable(Exception):  # noqa: N818
    """No weights were found that meet the request; the text says what is proven.

    Attributes
    ----------
    best : Design
        The best design that was found in its place.
    cause : str or None
        "grating lobe", "mirror lobe", "unresolved", "efficiency floor", "nulls" or
        "pinned peak", if known.
    proven_half_width_deg : float or None
        No weights reach the level with a main lobe of the best design's shape whose wider
        half-width is up to this.
    certificate : Certificate or None
        The proof of that.
    """

    def __init__(
        self,
        message: str,
        best: Design,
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
