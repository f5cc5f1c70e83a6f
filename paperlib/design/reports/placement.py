"""One page on a placed layout, beside a grid and a spiral in the same outline."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...analysis.metrics import Measurement, region_of
from ...core.checks import Complexes, Floats
from ...core.directions import Circle, angles_deg, normalized, travel
from ...core.pattern import Manifold
from ...plots import drawing
from ..evaluate import evaluate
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
    columns = math.lcm(2, len(layouts) - 1)
    small = "".join(
        letter * (columns // (len(layouts) - 1)) for letter in "abcd"[: len(layouts) - 1]
    )
    is_cut = region_of(measured).is_cut
    own_cut = bool(measured.limits) and not is_cut
    rows = ["LT", "", "PC" if own_cut else "PP", "FS" if measured.band else "SS"]
    mosaic = ";".join("".join(columns // 2 * key for key in row) or small for row in rows)
    heights = [1.6, 0.9 if boundaries else 0.4, 1, 0.8]
    if is_cut or own_cut:
        cut_deg, cut = _own_cut(measured) if is_cut else _limit_cut(measured)
    with drawing.styled():
        figure, axes = drawing.panels(mosaic, width=8.27, height=11, height_ratios=heights)
        for ax in axes.values():
            ax.set_label("")
        figures_table(axes["T"], dict(table))
        for number, (key, (name, each)) in enumerate(zip("Labcd", layouts.items(), strict=False)):
            style: dict[str, Any] = {
                "color": f"C{number}",
                "linestyle": "-",
                "zorder": 3 - number / 10,
            }
            line = style | {"label": name, "linewidth": 0.8 + (not number)}
            _layout(axes[key], each.positions, boundaries, f"C{number}")
            axes[key].set_title(
                f"{name.capitalize()}: " + f"{each.sidelobe_db:z.2f} dB".replace("-", "−")
            )
            if is_cut or own_cut:
                levels_db = drawing.relative_db(patterns[name], cut)
                if measured.limits:  # they are relative to the look direction, not to the top
                    levels_db -= drawing.relative_db(patterns[name], region_of(measured).look[None])
                axes["C" if own_cut else "P"].plot(cut_deg, levels_db, **line)
            if not is_cut:
                axes["P"].plot(*_profile(patterns[name]), **line)
            if measured.band:
                axes["F"].plot(
                    *against_frequency(spec_of(patterns[name]), each.weights, 9)[:2], **style
                )
        floor_db = max(measured.sidelobe_db or -20, -80) - 15
        if measured.limits:
            mask_db = np.min(
                [each.bounds_db(*angles_deg(cut))[1] for each in measured.limits], axis=0
            )
            floor_db = min(floor_db, mask_db.min() - 10)
            axes["C" if own_cut else "P"].plot(
                cut_deg, mask_db, "-", color="black", linewidth=1.5, label="limits", zorder=4
            )
        titles = {"P": "Pattern" if is_cut else "Highest level at each angle"}
        titles |= {"C": "Cut through the tightest limit"} if own_cut else {}
        note = (",\n" if own_cut else ", ") + "unsteered, at a frequency ratio of 1"
        for key, title in titles.items():
            axes[key].set(
                title=title + note * any(ranges.values()),
                xlabel="angle from the look direction (degrees)",
                ylabel="level (dB)",
                ylim=(floor_db, 2),
            )
        drawing.legend(axes["C" if own_cut else "P"])
        if measured.band:
            axes["F"].set(title="Peak sidelobe", xlabel="frequency ratio", ylabel="dB")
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


def _sample_count(measured: Measurement, most: int) -> int:
    span = Manifold.centred(measured.positions).span
    return int(np.clip(10 * span * region_of(measured).reach, 200, most))


def _own_cut(measured: Measurement) -> tuple[Floats, Floats]:
    """Return the angles and directions along a region that is a cut."""
    region = region_of(measured)
    angles = np.linspace(*region.arc, 4 * _sample_count(measured, 4000))
    return np.degrees(angles - region.azimuth), region.at(angles)


def _limit_cut(measured: Measurement) -> tuple[Floats, Floats]:
    """Return the same for a cut through the beam and the point with the least margin."""
    region, found = region_of(measured), evaluate(spec_of(measured), measured.weights)
    way = region.ways[0]
    if found.is_limit.any():
        worst = found.points.direction[(found.heights * found.is_limit).argmax()]
        way = normalized((worst @ region.ways.T + 1e-12) @ region.ways)
    angles = np.linspace(-region.reach, region.reach, 4 * _sample_count(measured, 4000))
    directions = travel(region.look, way, angles)
    inside = region.contains(directions)
    return np.degrees(angles[inside]), directions[inside]


def _profile(measured: Measurement) -> tuple[Floats, Floats]:
    """Return the highest level on each ring about the beam."""
    region, count = region_of(measured), _sample_count(measured, 500)
    angles, turns = np.linspace(0, region.reach, count), np.linspace(0, 2 * np.pi, 2 * count)
    rings = np.vstack([Circle(region.look, angle).at(turns) for angle in angles])
    levels = np.where(region.contains(rings), drawing.relative_db(measured, rings), -np.inf)
    return np.degrees(angles), levels.reshape(count, -1).max(axis=1)
