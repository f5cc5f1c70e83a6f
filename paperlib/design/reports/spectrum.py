"""A beam over a band: its pattern against angle and frequency, and its figures of merit."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...analysis.beam_shape import widths_deg
from ...analysis.directivity import directivity_db
from ...analysis.lobes import cut_step
from ...core.checks import Complexes, Floats
from ...core.directions import Circle
from ...core.pattern import decibels, power
from ...plots import drawing
from ..filters.aims import Request
from ..filters.result import FilterDesign
from ..focus import manifold
from ..measurement import spec_of
from ..spec import Spec
from ..weighting.frequencies import FrequencyDesigns
from .report import figures_table
from .sweeps import curve

_HERTZ = "frequency (Hz)"
_RED = "#CC0033"


class _Beam(NamedTuple):
    """Weights at one frequency, and the direction in which their gains are taken."""

    spec: Spec
    weights: Complexes
    top: Floats

    @property
    def field(self) -> float:
        return float(self.spec.response.array.magnitude(self.weights, self.top))


def filters_report(filters: FilterDesign, request: Request, table: Mapping[str, str]) -> Figure:
    """Draw one page on a filter bank, from 0 Hz to half the sample rate."""
    count = int(np.clip(4 * filters.sample_rate_hz / request.finest_hz, 160, 400))
    frequencies = (np.arange(count) + 0.5) * filters.sample_rate_hz / 2 / count
    look, pairs = (
        request.spec.region.look,
        zip(frequencies, filters.weights_at(frequencies), strict=True),
    )
    beams = [_Beam(request.at(frequency), weights, look) for frequency, weights in pairs]
    with drawing.styled():
        figure, axes = _page("PP;SW;DG;HT", frequencies, beams, filters.target_db)
        for key in "PWDG":
            for end_hz in filters.band_hz:
                colour = "white" if key == "P" else "0.4"
                axes[key].axvline(end_hz, color=colour, linestyle="--", linewidth=0.8)
        axes["P"].set_title(axes["P"].get_title(loc="left") + "; the band lies between the dashes")
        ax = axes["S"]
        ax.plot(filters.frequencies_hz, filters.levels_db, "-", label="these filters")
        ax.plot(
            filters.frequencies_hz, filters.aims_db, ":", color=_RED, label="the aim, or the best"
        )
        ax.set(title="Peak sidelobe in the band", xlabel=_HERTZ, ylabel="dB")
        ax.legend()
        times_ms = 1e3 * np.arange(filters.taps.shape[1]) / filters.sample_rate_hz
        axes["H"].plot(times_ms, filters.taps.T, "-", linewidth=0.6)
        axes["H"].set(title="Taps of each microphone", xlabel="time (ms)", ylabel="coefficient")
        figures_table(axes["T"], dict(table))
    return figure


def frequencies_report(bank: FrequencyDesigns) -> Figure:
    """Draw one page on a design for each frequency."""
    beams = []
    for design in bank.designs:
        spec = spec_of(design)
        peaks = spec.beam.reference(spec.response, design.weights).peaks
        beams.append(_Beam(spec, design.weights, peaks.direction[0] if peaks else spec.region.look))
    levels_db = np.array([each.sidelobe_db for each in bank.designs])
    with drawing.styled():
        figure, axes = _page("PP;SW;DG", bank.frequencies_hz, beams, np.median(levels_db))
        curve(axes["S"], bank.frequencies_hz, levels_db, "Peak sidelobe", _HERTZ, "dB")
        if (failed := np.isin(bank.frequencies_hz, bank.failed_hz)).any():
            axes["S"].plot(
                bank.frequencies_hz[failed],
                levels_db[failed],
                "x",
                color=_RED,
                label="request not met",
            )
            axes["S"].legend()
    return figure


def _page(
    mosaic: str, frequencies_hz: Floats, beams: Sequence[_Beam], level_db: float
) -> tuple[Figure, dict[str, Axes]]:
    """Return a page with the pattern, the width, the directivity and the white-noise gain."""
    heights = [1.7, 1, 1, 1.5][: mosaic.count(";") + 1]
    figure, axes = drawing.panels(
        mosaic, width=8.27, height=2.2 * sum(heights), height_ratios=heights
    )
    for ax in axes.values():
        ax.set_label("")
    _pattern(figure, axes["P"], frequencies_hz, beams, max(level_db, -80))
    gains_db = [decibels(each.field / power(each.weights) ** 0.5) for each in beams]
    curves = {
        "W": ("Half-power width", [*map(_width_deg, beams)], "degrees"),
        "D": ("Directivity index", [*map(_directivity_db, beams)], "dB"),
        "G": ("White-noise gain", gains_db, "dB"),
    }
    for key, (title, values, unit) in curves.items():
        curve(axes[key], frequencies_hz, np.array(values, dtype=float), title, _HERTZ, unit)
    spec = beams[0].spec
    best_db = 10 * np.log10(power(spec.look_response))
    axes["G"].axhline(best_db, color="0.4", linewidth=0.6, label="delay-and-sum")
    if spec.floor_db is not None and spec.beam.kind == "sum":
        axes["G"].axhline(best_db + spec.floor_db, color=_RED, linestyle=":", label="the floor")
    axes["G"].autoscale(axis="y")
    axes["G"].set_ylim(top=best_db + 0.2 * np.ptp(axes["G"].get_ylim()))
    axes["G"].legend(loc="upper center", ncols=2)
    return figure, axes


def _pattern(
    figure: Figure, ax: Axes, frequencies_hz: Floats, beams: Sequence[_Beam], level_db: float
) -> None:
    """Draw the level along a cut; in other regions, the highest on each ring about the beam."""
    region, span = beams[-1].spec.region, beams[-1].spec.response.array.span
    if region.is_cut:
        start, stop = (0, 2 * np.pi) if np.ptp(region.arc) > 6.283 else region.arc
        angles = np.linspace(start, stop, int(np.clip(25 * span, 361, 4001)))
        directions = region.at(angles)[:, None]
        title, label = (
            "Pattern",
            "angle from the array's axis" if region.name == "front" else "azimuth",
        )
    else:
        angles = np.linspace(0, region.reach, int(np.clip(5 * span * region.reach, 61, 181)))
        turns = np.linspace(0, 2 * np.pi, 2 * len(angles))
        directions = np.array(
            [Circle(region.look, each, region.frame[2]).at(turns) for each in angles]
        )
        title, label = "Highest level at each angle", "angle from the look direction"
    inside, levels_db = region.contains(directions, 1e-6), []
    for spec, weights, _ in beams:
        fields = (spec.response.array.magnitude(weights, directions) * inside).max(axis=1)
        levels_db.append(decibels(fields / spec.beam.reference(spec.response, weights).nominal))
    middles = (frequencies_hz[1:] + frequencies_hz[:-1]) / 2
    first, last = middles[[0, -1]] if len(middles) else frequencies_hz * np.array([1.02, 0.98])
    edges = [max(2 * frequencies_hz[0] - first, 0), *middles, 2 * frequencies_hz[-1] - last]
    mesh = ax.pcolormesh(
        edges, np.degrees(np.linspace(angles[0], angles[-1], len(angles) + 1)),
        np.transpose(levels_db), vmin=10 * np.floor(min(level_db, -10) / 10) - 10,
        vmax=0.5, cmap=mpl.colormaps["viridis"].with_extremes(over=_RED), rasterized=True,
    )  # fmt: skip
    ax.set(title=title, xlabel=_HERTZ, ylabel=f"{label} (degrees)")
    ax.grid(False)
    above = "max" if np.max(levels_db) > 0.5 else "neither"
    figure.colorbar(mesh, ax=ax, label="level (dB)", extend=above, pad=0.01)


def _width_deg(beam: _Beam) -> float | None:
    array, region = beam.spec.response.array, beam.spec.region
    way = np.cross(np.cross(region.look, region.ways[0]), beam.top)

    def height(directions: Floats) -> Floats:
        return array.magnitude(beam.weights, directions) / beam.field

    return widths_deg(height, beam.top, way / np.linalg.norm(way), region, cut_step(array))[0]


def _directivity_db(beam: _Beam) -> float | None:
    far = manifold(beam.spec.positions, beam.spec.element, None)
    return directivity_db(far, beam.weights, beam.field)
