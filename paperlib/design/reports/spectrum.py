"""The two pages on a beam over a band: for FIR filters, and for a design at each frequency.

Both have these panels, the first four of which `over_frequency.py` draws:

    P  the pattern        D  the directivity         S  the sidelobe level
    W  the beamwidth      G  the white-noise gain    X  the worst case
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...core.checks import Floats, Mask
from ...core.results import rows_of
from ...core.wording import element_names, hertz, hertz_unit
from ...plots import drawing
from ..filters.aims import FilterRequest
from ..filters.result import FilterDesign
from ..measure.evaluate import evaluate
from ..measure.measurement import spec_of
from ..model.descriptions import direction_in_words, floor_of, request_in_words
from ..model.spec import Spec
from ..weights.frequencies import FrequencyDesigns
from ..weights.result import Design
from .cuts import draw_worst, draw_worst_of, worst_rows
from .layout import short_name, thinned
from .over_frequency import Snapshot, draw_over_frequency
from .page import RED, page, present, shared_legend
from .sweeps import curve, hertz_axis

# The frequencies at which filters are drawn: enough to follow their fastest ripple, within reason.
_SAMPLES_PER_RIPPLE = 8
_LEAST_FREQUENCIES = 160
_MOST_FREQUENCIES = 400
_USUAL_LEVEL_DB = -20.0  # sets the colours of filters that have no target
_MOST_NAMES = 16  # of microphones, beside the taps


def filters_report(
    filters: FilterDesign, request: FilterRequest, table: Mapping[str, str]
) -> Figure:
    """Draw one page on a filter bank, from 0 Hz to half the sample rate."""
    nyquist_hz = filters.sample_rate_hz / 2
    wanted = _SAMPLES_PER_RIPPLE * nyquist_hz / request.finest_hz
    count = int(np.clip(wanted, _LEAST_FREQUENCIES, _MOST_FREQUENCIES))
    frequencies_hz = (np.arange(count) + 0.5) * nyquist_hz / count
    snapshots = [
        Snapshot(request.at(frequency), weights, request.spec.region.look)
        for frequency, weights in zip(
            frequencies_hz, filters.weights_at(frequencies_hz), strict=True
        )
    ]
    widths_deg = [snapshot.width_deg() for snapshot in snapshots]
    _, unit_hz = hertz_unit(frequencies_hz[-1])

    level_db = _USUAL_LEVEL_DB if filters.target_db is None else filters.target_db
    title = "FIR filters for a filter-and-sum beamformer"
    rows = {"PP": 2.2, "XX": 1.2, "SW": 1.1, "DG": 1.1, "HT": 2}  # H holds the taps
    with drawing.styled():
        figure, axes = page(title, _filters_request(filters, request.spec), rows, table)
        draw_over_frequency(figure, axes, frequencies_hz, snapshots, widths_deg, level_db)
        _mark_band(axes, [end_hz / unit_hz for end_hz in filters.band_hz])
        _filter_levels(axes["S"], filters, unit_hz, axes["W"].get_xlabel())
        _worst_frequency(axes["X"], filters, request)
        _taps(figure, axes["H"], filters)
        shared_legend(figure, [axes["X"]])
    return figure


def _filters_request(filters: FilterDesign, spec: Spec) -> str:
    goal = "the highest directivity"
    if filters.target_db is not None:
        main_lobe = f"a half-width of {filters.half_width_deg:g}°"
        goal = f"an SLL of {filters.target_db:g} dB outside {main_lobe}"
    goal += f", with {floor_of(spec).in_words} or more"
    for null in spec.nulls:
        goal += f"; a null at {direction_in_words(null)}"
    return request_in_words(spec, goal)


def _mark_band(axes: Mapping[str, Axes], ends: list[float]) -> None:
    for letter in "PWDG":
        colour = "white" if letter == "P" else "0.4"
        for end in ends:
            axes[letter].axvline(end, color=colour, linestyle="--", linewidth=0.8)
    title = axes["P"].get_title(loc="left")
    axes["P"].set_title(f"{title}; the band lies between the dashes")


def _filter_levels(ax: Axes, filters: FilterDesign, unit_hz: float, xlabel: str) -> None:
    frequencies = filters.frequencies_hz / unit_hz
    ax.plot(frequencies, filters.levels_db, "-", label="these filters")
    if len(filters.aims_db):
        ax.plot(frequencies, filters.aims_db, ":", color=RED, label="the aim, or the best possible")
    ax.set(title="Sidelobe level in the band", xlabel=xlabel, ylabel="dB")
    bottom, top = ax.get_ylim()
    ax.set_ylim(top=top + 0.5 * (top - bottom))  # room for the legend
    ax.legend(loc="upper right", labelspacing=0.1, borderpad=0)


def _worst_frequency(ax: Axes, filters: FilterDesign, request: FilterRequest) -> None:
    worst_hz = float(filters.frequencies_hz[filters.levels_db.argmax()])
    found = evaluate(request.measured_at(worst_hz), filters.weights_at(worst_hz))
    if filters.half_width_deg:  # the filters' level is that outside it, so inner lobes are left out
        found = replace(found, points=found.points[found.spec.holds(found.points)])
    draw_worst(ax, found, where=f"at {hertz(worst_hz, digits=4)}")


def _taps(figure: Figure, ax: Axes, filters: FilterDesign) -> None:
    """Draw each microphone's taps as a row, under its name."""
    microphones, taps = filters.taps.shape
    largest = np.abs(filters.taps).max()
    step_ms = 1e3 / filters.sample_rate_hz
    image = ax.imshow(
        filters.taps,
        cmap="RdBu_r",
        vmin=-largest,
        vmax=largest,
        aspect="auto",
        extent=(-step_ms / 2, (taps - 0.5) * step_ms, microphones - 0.5, -0.5),
        interpolation="nearest",
    )
    names = element_names(microphones)
    shown = thinned(microphones, _MOST_NAMES)
    ax.set_yticks(shown, [short_name(names[index]) for index in shown])
    ax.set(title="Taps of each microphone", xlabel="time (ms)")
    ax.grid(False)
    figure.colorbar(image, ax=ax, pad=0.01)


def frequencies_report(bank: FrequencyDesigns) -> Figure:
    """Draw one page on a design for each frequency."""
    snapshots = [_snapshot_of(design) for design in bank.designs]
    levels_db = np.array([design.sidelobe_db for design in bank.designs])
    failed = np.isin(bank.frequencies_hz, bank.failed_hz)
    # A failure's design may be for an easier request, so the words come from the first success.
    first_met = failed.argmin()
    spec = snapshots[first_met].spec
    title = f"Weights for a {spec.beam.kind} beam at each frequency"
    request = _frequencies_request(spec, bank.speed, bank.frequencies_hz[first_met])
    table = rows_of(bank)
    table["outcome"] = f"{bank.message} {table.get('outcome', '')}".strip()
    widths_deg = [design.measure().half_power_width_deg for design in bank.designs]

    rows = {"PP": 2.2}
    for letter, height in worst_rows(bank.designs).items():
        rows[letter + letter] = height  # across both columns
    rows |= {"SW": 1.1, "DG": 1.1, "TT": 0.5}
    with drawing.styled():
        figure, axes = page(title, request, rows, table)
        usual_db = np.median(np.nan_to_num(levels_db, neginf=_USUAL_LEVEL_DB))
        draw_over_frequency(figure, axes, bank.frequencies_hz, snapshots, widths_deg, usual_db)
        _design_levels(axes["S"], bank.frequencies_hz, levels_db, failed)
        names = [f"at {hertz(frequency)}" for frequency in bank.frequencies_hz]
        draw_worst_of(axes, bank.designs, names)
        shared_legend(figure, present(axes, "XK"))
    return figure


def _snapshot_of(design: Design) -> Snapshot:
    """Return a design with its gains taken in the look direction; or at the first of two peaks."""
    spec = spec_of(design)
    peaks = spec.beam.reference(spec.response, design.weights).peaks
    top = peaks.direction[0] if peaks else spec.region.look
    return Snapshot(spec, design.weights, top)


def _frequencies_request(spec: Spec, speed: float, frequency_hz: float) -> str:
    """Return the request in words, from the spec at one of its frequencies."""
    parts = [f"at each frequency, {request_in_words(spec)}", f"the {spec.region.name} region"]
    if spec.distance:
        distance_m = spec.distance * speed / frequency_hz
        parts.append(f"sources {distance_m:.4g} m from the origin")
    if spec.ranges.scan:
        parts.append(f"a scan of {np.degrees(spec.ranges.scan):.4g}°")
    if spec.hardware:
        parts.append(str(spec.hardware))
    return "; ".join(parts)


def _design_levels(ax: Axes, frequencies_hz: Floats, levels_db: Floats, failed: Mask) -> None:
    frequencies, label = hertz_axis(frequencies_hz)
    curve(ax, frequencies, levels_db, "Sidelobe level", label, "dB")
    if failed.any():
        ax.plot(frequencies[failed], levels_db[failed], "x", color=RED, label="request not met")
        ax.legend()
