"""What `place` gives back."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ...analysis.metrics import Measurement, measure, region_of
from ...core.checks import Complexes, Floats
from ...core.elements import Element
from ...core.results import Result, draw, rows_of, show, show_width
from ..limits import Limit
from ..spec import Spec
from ..wording import margin_rows
from .goal import Candidate
from .outlines import Outline

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Placement(Result):
    """The outcome of `place`.

    Attributes
    ----------
    positions : (N, 3) ndarray
    weights : (N,) ndarray
        Steered to the look direction, where P = 1.
    sidelobe_db : float
        The highest lobe but the main one, or level outside the half-width; over all ranges.
    start_levels_db : ndarray
        The level at which each start ended, in their order; those that failed, or miss a
        limit, are left out.
    grid, spiral, start : Candidate or None
        Other layouts in the same outline, each with `positions`, `weights`, and a `sidelobe_db`
        and `limit_margins_db` that are measured alike. They need not keep the least spacing or
        the limits. A line has no spiral, nor has an outline that is nearly as thin.
    message : str
    half_width_deg, azimuth_deg, elevation_deg, region, outer_deg, element, band, scan_deg, limits
        As asked for, with the defaults filled in.
    limit_margins_db : ndarray
        By how much each limit holds; negative where it is missed.
    """

    positions: Floats
    weights: Complexes
    sidelobe_db: float
    start_levels_db: Floats
    grid: Candidate
    spiral: Candidate | None
    start: Candidate | None
    message: str
    half_width_deg: float | None
    azimuth_deg: float
    elevation_deg: float
    region: str
    outer_deg: float | None
    element: Element
    band: tuple[float, float] | None
    scan_deg: float | None
    _outline: Outline
    _spec: Spec | None = None
    limits: tuple[Limit, ...] = ()
    limit_margins_db: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def taper_loss_db(self) -> float:
        """How far the beam lies below that of all elements at the largest weight, and in phase."""
        return self.measure().taper_loss_db

    def measure(self) -> Measurement:
        """Measure widths, lobes, efficiency and directivity."""
        return self._measurement

    @cached_property
    def _measurement(self) -> Measurement:
        names = "azimuth_deg", "elevation_deg", "region", "outer_deg", "element", "band", "scan_deg"
        asked = {name: getattr(self, name) for name in names}
        return measure(self.positions, self.weights, **asked, limits=self.limits)

    def plot(self) -> "Figure":
        """Draw the layout and its pattern beside the others, and the spread over the starts."""
        shapes = () if self._outline.is_line else (self._outline.shape, *self._outline.holes)
        return draw(
            "placement.report",
            self.measure(),
            rows_of(self.measure(), self),
            {"placed": self, **self._others},
            [each.boundary for each in shapes],
            self.start_levels_db,
        )

    @property
    def _others(self) -> dict[str, Candidate]:
        others = {"start": self.start, "grid": self.grid, "spiral": self.spiral}
        return {name: each for name, each in others.items() if each}

    def _rows(self) -> dict[str, str]:
        levels = self.start_levels_db
        spread = np.quantile(levels, [0, 0.5, 1], method="nearest") if len(levels) else None
        return {
            "outcome": self.message,
            "elements": str(len(self.weights)),
            "half-width": show_width(self.half_width_deg) if self.half_width_deg else "",
            "peak sidelobe": show(self.sidelobe_db, " dB"),
            **margin_rows(self.limits, self.limit_margins_db, region_of(self.measure())),
            "starts": ""
            if spread is None
            else "{}: best {:.2f}, median {:.2f}, worst {:.2f} dB".format(len(levels), *spread),
        } | {f"{name}'s level": _level_in_words(each) for name, each in self._others.items()}


def _level_in_words(layout: Candidate) -> str:
    miss = f", missing a limit by {layout.miss_db:.2f} dB" * bool(layout.miss_db)
    return (
        show(layout.sidelobe_db, " dB")
        + miss
        + ", with a constraint relaxed" * bool(layout.conflict)
    )
