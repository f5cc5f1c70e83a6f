"""One page on a placed layout, beside a grid and a spiral in the same outline."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...analysis.metrics import Measurement, region_of
from ...core.checks import Complexes, Floats
from ...core.directions import Circle
from ...core.pattern import Manifold
from ...plots import drawing
from ..measurement import remeasured, spec_of
from .report import figures_table
from .sweeps import against_frequency, curve


def report(
    measured: Measurement,
    table: Mapping[str, str],
    layouts: Mapping[str, Any],
    boundaries: Sequence[Complexes],
    start_levels_db: Floats,
) -> Figure:
    """Draw the page. Each of `layouts` has positions, weights and a level; the first is ours."""
    ranges = {"band": measured.band, "scan_deg": measured.scan_deg}
    patterns = {
        name: remeasured(measured, positions=each.positions, weights=each.weights, **ranges)
        for name, each in layouts.items()
    }
    small = "".join(letter * (6 // (len(layouts) - 1)) for letter in "abc"[: len(layouts) - 1])
    mosaic = f"LLLTTT;{small};PPPPPP;" + ("FFFSSS" if measured.band else "SSSSSS")
    heights = [1.6, 0.9 if boundaries else 0.4, 1, 0.8]
    with drawing.styled():
        figure, axes = drawing.panels(mosaic, width=8.27, height=11, height_ratios=heights)
        for ax in axes.values():
            ax.set_label("")
        figures_table(axes["T"], dict(table))
        for number, (key, (name, each)) in enumerate(zip("Labc", layouts.items(), strict=False)):
            style: dict[str, Any] = {
                "color": f"C{number}",
                "linestyle": "-",
                "zorder": 3 - number / 10,
            }
            _layout(axes[key], each.positions, boundaries, f"C{number}")
            axes[key].set_title(
                f"{name.capitalize()}: {each.sidelobe_db:z.2f} dB".replace("-", "−")
            )
            axes["P"].plot(
                *_profile(patterns[name]), label=name, linewidth=0.8 + (not number), **style
            )
            if measured.band:
                axes["F"].plot(
                    *against_frequency(spec_of(patterns[name]), each.weights, 9)[:2], **style
                )
        is_cut = region_of(measured).is_cut
        axes["P"].set(
            title=("Pattern" if is_cut else "Highest level at each angle")
            + ", unsteered, at a multiple of 1" * any(ranges.values()),
            xlabel="angle from the look direction (degrees)",
            ylabel="level (dB)",
            ylim=(max(measured.sidelobe_db or -20, -80) - 15, 2),
        )
        drawing.legend(axes["P"])
        if measured.band:
            axes["F"].set(title="Peak sidelobe", xlabel="multiple of the frequency", ylabel="dB")
        ranks = np.arange(1, len(start_levels_db) + 1).astype(float)
        curve(axes["S"], ranks, np.sort(start_levels_db), "The starts", "from best to worst", "dB")
    return figure


def _layout(ax: Axes, positions: Floats, boundaries: Sequence[Complexes], colour: str) -> None:
    for number, corners in enumerate(boundaries):
        ax.fill(corners.real, corners.imag, facecolor="0.85" if number else "none", edgecolor="0.5")
    ax.plot(*positions[:, :2].T, "o", markersize=3.5 if len(positions) < 100 else 1.8, color=colour)
    ax.set_xlabel("x (wavelengths)")
    if boundaries:
        ax.set_aspect("equal", adjustable="datalim")
    else:
        ax.set_yticks([])


def _profile(measured: Measurement) -> tuple[Floats, Floats]:
    """Return the pattern along a cut; or else its highest level on each ring about the beam."""
    region, span = region_of(measured), Manifold.centred(measured.positions).span
    count = int(np.clip(10 * span * region.reach, 200, 4000 if region.is_cut else 500))
    if region.is_cut:
        angles = np.linspace(*region.arc, 4 * count)
        return np.degrees(angles - region.azimuth), drawing.relative_db(measured, region.at(angles))
    angles, turns = np.linspace(0, region.reach, count), np.linspace(0, 2 * np.pi, 2 * count)
    rings = np.vstack([Circle(region.look, angle).at(turns) for angle in angles])
    levels = np.where(region.contains(rings), drawing.relative_db(measured, rings), -np.inf)
    return np.degrees(angles), levels.reshape(count, -1).max(axis=1)
