"""What `place` gives back."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ... import _tool
from ...analysis.metrics import Measurement, measure
from ...analysis.surface import Weighted
from ...core.checks import Complexes, Floats
from ...core.elements import Element
from ...core.progress import shown
from ...core.results import rows_of, show, show_width
from ...core.wording import term
from ..measure.evaluate import MOST_MISS_DB, evaluate
from ..measure.grids import Shortcuts, check_searchable
from ..measure.measurement import spec_of, zero_db_field
from ..model.descriptions import margin_rows
from ..model.limits import Limit
from ..model.preparing import with_other_demands
from ..model.spec import Spec
from ..solver.threads import few_threads
from .descent import Search
from .goal import Candidate
from .outlines import Outline
from .spirals import tuned_spiral

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INTERRUPTED = "The search was interrupted"
_USUAL_SCAN_DEG = 30
_MOST_STEERED_CLIMBS = 400  # the steered level is only a hint, and should come quickly


@dataclass(frozen=True, eq=False, repr=False)
class Placement(Weighted):
    """The outcome of `place`.

    Attributes
    ----------
    positions : (N, 3) ndarray
    weights : (N,) ndarray
        Steered to the look direction, where P = 1.
    sidelobe_db : float
        The highest lobe but the main one, or level outside the half-width, over band and scan.
    start_levels_db : ndarray
        The level at which each start ended, in their order; those that failed, or miss a
        limit, are left out.
    grid, spiral, start : Candidate or None
        Other layouts in the same outline, each with `positions`, `weights`, and a `sidelobe_db`
        and `limit_margins_db` that are measured alike. They need not keep the least spacing or
        the limits. A line has no spiral, nor has an outline that is nearly as thin.
    distance, field_of_view_deg, field_of_view_center_deg
        As in a `Design`.
    message : str
    half_width_deg, azimuth_deg, elevation_deg, region, outer_deg, element, band, scan_deg, limits
        As asked for, with the defaults filled in.
    limit_margins_db : ndarray
        By how much each limit holds; negative where it is missed.
    """

    positions: Floats
    weights: Complexes
    sidelobe_db: float = field()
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
    distance: float | None = None
    _search: Search | None = None
    _: KW_ONLY
    field_of_view_deg: float | None = None
    field_of_view_center_deg: tuple[float, float] | None = None

    @cached_property
    def multi_arm(self) -> Candidate | None:
        """Underbrink's multi-arm spiral, tuned for the request; None for a line, or if none fits.

        It is found on demand, which takes some seconds.
        """
        with shown("tuning a multi-arm spiral"), few_threads():
            return tuned_spiral(self._search) if self._search else None

    @cached_property
    def steered_sidelobe_db(self) -> float | None:
        """The level with a scan of 30°, for a flat layout that was placed without a scan.

        The scan is narrower if the horizon is nearer. None for other layouts.
        """
        if not self._unplanned_scan_deg:
            return None
        try:
            scanned = with_other_demands(
                spec_of(self), scan_deg=self._unplanned_scan_deg, limits=()
            )
            check_searchable(scanned.response.array, scanned.ranges)
            return evaluate(scanned, self.weights, Shortcuts(most=_MOST_STEERED_CLIMBS)).level_db
        except ValueError:  # the elements are blind there, or there are too many lobes
            return None

    @property
    def _unplanned_scan_deg(self) -> int:
        """The scan for `steered_sidelobe_db`; 0 if there is none."""
        if self.scan_deg or self._outline.is_line:
            return 0
        return int(min(_USUAL_SCAN_DEG, np.degrees(spec_of(self).ranges.room)))

    def measure(self) -> Measurement:
        """Measure widths, lobes, efficiency and directivity."""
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
            band=self.band,
            scan_deg=self.scan_deg,
            limits=self.limits,
            distance=self.distance,
            field_of_view_deg=self.field_of_view_deg,
            field_of_view_center_deg=self.field_of_view_center_deg,
        )

    @cached_property
    def _zero_db_field(self) -> complex:
        return zero_db_field(self)

    def plot(self) -> Figure:
        """Draw the layout and its pattern beside the others, and the spread over the starts."""
        assert self._search is not None  # `place` sets it
        shapes = () if self._outline.is_line else (self._outline.shape, *self._outline.holes)
        return _tool.placement_report(
            self._search,
            rows_of(self.measure(), self),
            {"placed": Candidate(self.positions, self.weights, self.sidelobe_db), **self._others},
            [shape.boundary for shape in shapes],
            self.start_levels_db,
        )

    @property
    def _others(self) -> dict[str, Candidate]:
        others = {
            "start": self.start,
            "grid": self.grid,
            "spiral": self.spiral,
            "multi-arm": None if was_interrupted(self) else self.multi_arm,
        }
        return {name: layout for name, layout in others.items() if layout is not None}

    @property
    def _steering_cost(self) -> str:
        if was_interrupted(self) or self.steered_sidelobe_db is None:
            return ""
        return (
            f"{show(self.steered_sidelobe_db, ' dB')} with a scan of {self._unplanned_scan_deg}°; "
            f"for a beam that steers, place the elements with {term('scan_deg')}"
        )

    def _rows(self) -> dict[str, str]:
        misses_a_limit = (self.limit_margins_db < -MOST_MISS_DB).any()
        rows = {
            "outcome": self.message,
            "request": "NOT MET: a limit is missed" if misses_a_limit else "",
            "elements": str(len(self.weights)),
            "half-width": show_width(self.half_width_deg) if self.half_width_deg else "",
            "peak sidelobe": show(self.sidelobe_db, " dB"),
            "if steered": self._steering_cost,
            **margin_rows(self.limits, self.limit_margins_db, spec_of(self).region),
            "starts": _spread_in_words(self.start_levels_db),
        }
        for name, layout in self._others.items():
            rows[f"{name}'s level"] = _level_in_words(layout)
        return rows


def was_interrupted(placement: Placement) -> bool:
    """Tell whether Ctrl-C ended the search. Its table then leaves out what takes seconds."""
    return placement.message.startswith(INTERRUPTED)


def _spread_in_words(levels_db: Floats) -> str:
    count = len(levels_db)
    if count == 0:
        return ""
    if count == 1 or np.isinf(levels_db).any():
        return str(count)
    ranked = np.quantile(levels_db, [0, 0.5, 1], method="nearest")
    best, median, worst = (show(level_db, " dB") for level_db in ranked)
    return f"{count}, which ended between {best} and {worst}, with a median of {median}"


def _level_in_words(layout: Candidate) -> str:
    words = show(layout.sidelobe_db, " dB")
    if layout.miss_db:
        words += f", missing a limit by {layout.miss_db:.2f} dB"
    if layout.conflict:
        words += ", with a constraint relaxed"
    return words
