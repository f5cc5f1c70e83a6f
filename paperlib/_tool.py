"""The one door from the paper's library into the design tool.

Each function imports its namesake on first use, so that a figure notebook never loads the tool.
The tool's own results reach their reports in the same way, because those load Matplotlib.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence

    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from .analysis.metrics import Measurable, Measurement
    from .analysis.surface import Weighted
    from .core.checks import Complexes, Floats
    from .core.elements import Element
    from .core.pattern import Manifold
    from .design.filters.aims import FilterRequest
    from .design.filters.result import FilterDesign
    from .design.io.files import PathLike
    from .design.io.layouts import Layout
    from .design.io.weights.stored_weights import Metadata
    from .design.measure.monopulse import Monopulse
    from .design.model.request import Request
    from .design.model.spec import Spec
    from .design.placement.descent import Search
    from .design.placement.goal import Candidate
    from .design.tolerance.result import Tolerance
    from .design.weights.codebook import Codebook
    from .design.weights.frequencies import FrequencyDesigns
    from .plots.planes import Plane


# Measuring


def request_class() -> type[Request]:
    """Return the class that holds what a user asks."""
    from .design.model.request import Request

    return Request


def measure_any(
    positions: Floats, weights: Complexes, request: Request, *, is_aimed: bool
) -> Measurement:
    """Measure a pattern that needs more than the paper's search of one cut."""
    from .design.measure.measurement import measure_any

    return measure_any(positions, weights, request, is_aimed=is_aimed)


def cross_polar_db(measured: Measurement) -> float:
    """Return the highest cross-polar level, relative to the beam."""
    from .design.measure.measurement import cross_polar_db

    return cross_polar_db(measured)


def zero_db_field(measured: Measurement) -> complex:
    """Return the field that a measurement's level is relative to."""
    from .design.measure.measurement import zero_db_field

    return zero_db_field(measured)


def further_rows(measured: Measurement) -> dict[str, str]:
    """Return the rows that a band, a scan or limits add to a measurement's table."""
    from .design.measure.measurement import further_rows

    return further_rows(measured)


def manifold(
    positions: Floats, element: Element, distance: float | None, calibration: Complexes | None
) -> Manifold:
    """Return the array, for sources at that distance or far away."""
    from .design.model.near_field import manifold

    return manifold(positions, element, distance, calibration)


def channel_gains(calibration: object, count: int) -> Complexes:
    """Return a user's calibration as a gain for each of `count` elements, or refuse it."""
    from .design.model.calibration import channel_gains

    return channel_gains(calibration, count)


def checked_manifold(far: Manifold, distance: float, directions: Floats) -> Manifold:
    """Return the array for sources at a distance that a user gave, or refuse that distance."""
    from .design.model.near_field import checked_manifold

    return checked_manifold(far, distance, directions)


# Files


def read_calibration(path: PathLike) -> Complexes:
    """Return the gains in a table."""
    from .design.io.tables.calibration import read_calibration

    return read_calibration(path)


def weights_csv(
    result: Measurable,
    *,
    layout: Layout | None = None,
    wavelength_m: float | None = None,
    extra: Metadata | None = None,
) -> str:
    """Return the text of a result's weights file."""
    from .design.io.weights.collecting import collect
    from .design.io.weights.weights_files import encode

    return encode(collect(result, layout, wavelength_m, extra=extra), ".csv").decode()


def filter_file(
    taps: Floats,
    sample_rate_hz: float,
    recording: PathLike | Sequence[PathLike],
    output: PathLike,
    channels: Sequence[int] | None,
) -> float:
    """Filter a recording from file to file."""
    from .design.io.sound import filter_file

    return filter_file(taps, sample_rate_hz, recording, output, channels)


# Reports


def report(result: Measurable, table: Mapping[str, str]) -> Figure:
    """Draw the page on a design or a measurement."""
    from .design.reports.report import report

    return report(result, table)


def overlay(results: Mapping[Any, Weighted], ax: Axes | None, plane: Plane) -> Figure:
    """Draw the patterns of several results in one plane."""
    from .design.reports.single_plots import overlay

    return overlay(results, ax, plane)


def monopulse_plot(pair: Monopulse, ax: Axes | None) -> Figure:
    """Draw a monopulse ratio."""
    from .design.reports.single_plots import monopulse_plot

    return monopulse_plot(pair, ax)


def tolerance_report(check: Tolerance, spec: Spec | None) -> Figure:
    """Draw the page on a tolerance check."""
    from .design.reports.tolerance import report

    return report(check, spec)


def codebook_report(book: Codebook) -> Figure:
    """Draw the page on a codebook."""
    from .design.reports.codebook import report

    return report(book)


def frequencies_report(designs: FrequencyDesigns) -> Figure:
    """Draw the page on the designs for several frequencies."""
    from .design.reports.spectrum import frequencies_report

    return frequencies_report(designs)


def filters_report(
    filters: FilterDesign, request: FilterRequest, table: Mapping[str, str]
) -> Figure:
    """Draw the page on a bank of filters."""
    from .design.reports.spectrum import filters_report

    return filters_report(filters, request, table)


def placement_report(
    search: Search,
    table: Mapping[str, str],
    layouts: Mapping[str, Candidate],
    boundaries: Sequence[Complexes],
    start_levels_db: Floats,
) -> Figure:
    """Draw the page on a placed layout."""
    from .design.reports.placement import report

    return report(search, table, layouts, boundaries, start_levels_db)
