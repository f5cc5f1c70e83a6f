"""One page on a result: layout, pattern beside that of equal weights, weights and figures."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...analysis.metrics import Measurable, Measurement, region_of
from ...core.checks import Floats
from ...core.directions import angles_deg as angles_of
from ...core.directions import tangents, travel
from ...core.pattern import Manifold, decibels, in_phase
from ...plots import drawing
from ..beams import DifferenceBeam
from ..measurement import spec_of
from .labels import name_elements
from .solid import solid
from .sweeps import draw_sweeps

_BESIDE_SETTINGS = (
    ("ideal weights", "ideal_weights", "#009E73"),
    ("plain rounding", "rounded_weights", "#E69F00"),
)


def report(
    result: Measurable, table: Mapping[str, str], names: Sequence[str] | None = None
) -> Figure:
    """Draw the page, with these labelled rows as its table, and these names for the elements."""
    measured = result.measure()
    spec = spec_of(result)
    if isinstance(spec.beam, DifferenceBeam):  # centre on the null
        measured = replace(measured, azimuth_deg=spec.look_deg[0], elevation_deg=spec.look_deg[1])
    region = region_of(measured)
    response = spec.about_origin.steering(region.look[None])[0]
    equal = replace(
        measured,
        weights=in_phase(response) * (measured.weights != 0),
        beam_azimuth_deg=measured.azimuth_deg,
        beam_elevation_deg=measured.elevation_deg,
    )
    masks_db = np.concatenate([np.ravel(_mask_db(result, cut[3])) for cut in _cuts(measured)])
    floor_db = 10 * np.floor(min(result.sidelobe_db or 0, -15) / 10) - 20
    floor_db = min(floor_db, 10 * np.floor(np.nanmin(masks_db, initial=0) / 10) - 10)
    top_db = 2 + np.nanmax(masks_db, initial=0)
    rows = {"LLTT": 1.5, "PPPP": 1.3, "AAFF": 0.8}
    if not region.is_cut:
        rows = {"LLTT": 1.5, "MMMM": 1.25, "PPQQ": 0.85, "AAFF": 0.7}
    ranges = bool(measured.band) + bool(measured.scan_deg)
    rows |= {("wwxx", "wxyz")[ranges - 1]: 0.7} if ranges else {}
    height = 11.69 if ranges or not region.is_cut else 9
    with drawing.styled():
        figure, axes = drawing.panels(
            ";".join(rows), width=8.27, height=height, height_ratios=list(rows.values())
        )
        draw_sweeps([axes[key] for key in "wxyz" if key in axes], spec, measured.weights)
        for ax in axes.values():
            ax.set_label("")
        drawing.layouts(axes["L"], measured.positions, title="Layout", to_scale=True)
        figures_table(axes["T"], dict(table))
        if not region.is_cut:
            _maps(figure, axes["M"], measured, equal, floor_db)
        for key, (title, xlabel, angles_deg, directions) in zip(
            "PQ", _cuts(measured), strict=False
        ):
            _cut(axes[key], result, equal, angles_deg, directions)
            axes[key].set(title=title, xlabel=xlabel, ylabel="level (dB)", ylim=(floor_db, top_db))
        lines = [line for key in "PQ" if key in axes for line in axes[key].lines]
        named = {str(line.get_label()): line for line in lines if line.get_label() != "_"}
        figure.legend(list(named.values()), list(named), loc="outside lower center", ncols=5)
        amplitudes, phases = (
            np.abs(measured.weights),
            np.angle(measured.weights * np.exp(-1e-6j), deg=True),
        )
        drawing.weights(
            axes["A"], {"": amplitudes / amplitudes.max()}, title="Amplitudes", ylabel="largest = 1"
        )
        drawing.weights(axes["F"], {"": phases}, title="Phases", ylabel="degrees")
        axes["F"].set(ylim=(-195, 195), yticks=range(-180, 181, 90))
        name_elements(figure, axes["L"], [axes["A"], axes["F"]], names)
    return figure


def _cuts(measured: Measurement) -> Iterator[tuple[str, str, Floats, Floats]]:
    """Yield the title, axis label, angles and directions of each cut through the beam."""
    region = region_of(measured)
    count = int(
        np.clip(32 * region.reach * Manifold.centred(measured.positions).span, 1801, 40_001)
    )
    if region.is_cut:
        start, stop = (0, 360) if np.ptp(region.arc) > 6.283 else np.degrees(region.arc)
        azimuths = np.linspace(start, stop, count)
        label = "angle from the array's axis" if region.name == "front" else "azimuth θ"
        yield (
            f"Pattern in the {region.name} region",
            f"{label} (degrees)",
            azimuths,
            region.at(np.radians(azimuths)),
        )
        return
    overhead = abs(region.look[2]) > 1 - 1e-9
    names = ("xz-plane", "yz-plane") if overhead else ("azimuth direction", "elevation direction")
    angles = np.linspace(-region.reach, region.reach, count)
    for name, way in zip(names, tangents(region.look), strict=True):
        directions = travel(region.look, way, angles)
        inside = region.contains(directions)
        yield (
            f"Cut in the {name}",
            "angle from the look direction (degrees)",
            np.degrees(angles[inside]),
            directions[inside],
        )


def _mask_db(result: Measurable, directions: Floats) -> Floats:
    """Return (2, M): the lower and the upper limit in each direction, or NaN."""
    mask = np.full((2, len(directions)), np.nan)
    for limit in getattr(result, "limits", ()):
        lower, upper = limit.bounds_db(*angles_of(directions))
        mask = np.array([np.fmax(mask[0], lower), np.fmin(mask[1], upper)])
    return np.where(np.isfinite(mask), mask, np.nan)


def figures_table(ax: Axes, rows: dict[str, str]) -> None:
    """Write labelled rows in place of a plot, with the outcome last."""
    ax.set_axis_off()
    ax.set_title("Measured figures")
    outcome = rows.pop("outcome", "")
    lines = [
        textwrap.fill(f"{label:<18}{text}", 56, subsequent_indent=" " * 18)
        for label, text in rows.items()
    ]
    text = "\n".join([*lines, "", textwrap.fill(outcome, 56)])
    size = min(7.5, 140 / (text.count("\n") + 1))
    ax.text(
        0,
        0.98,
        text,
        va="top",
        family="DejaVu Sans Mono",
        size=size,
        linespacing=1.35,
        in_layout=False,
    )


def _cut(
    ax: Axes,
    result: Measurable,
    equal: Measurement,
    angles_deg: Floats,
    directions: Floats,
) -> None:
    ax.plot(
        angles_deg,
        drawing.relative_db(equal, directions),
        label="equal weights",
        **drawing.REFERENCE,
    )
    own = result.measure()
    levels_db = drawing.relative_db(own, directions)
    if (spec := spec_of(result)).limits:  # they are relative to the beam's 0 dB, not to its top
        reference = spec.beam.reference(spec.response, own.weights).nominal
        levels_db = decibels(spec.response.array.magnitude(own.weights, directions) / reference)
    ax.plot(angles_deg, levels_db, label="these weights")
    for label, name, colour in _BESIDE_SETTINGS:
        if (weights := getattr(result, name, None)) is not None:  # their 0 dB is a field of 1
            others_db = decibels(spec.response.array.magnitude(weights, directions))
            ax.plot(
                angles_deg, others_db, "-", color=colour, linewidth=0.7, label=label, zorder=1.9
            )
    for label, mask_db in zip(("_", "limits"), _mask_db(result, directions), strict=True):
        if not np.isnan(mask_db).all():
            ax.plot(angles_deg, mask_db, "-", color="#CC0033", linewidth=1.1, label=label)
    if result.sidelobe_db is not None:
        ax.axhline(result.sidelobe_db, color="0.2", linewidth=0.6, label="peak sidelobe")
    if np.isfinite(bound_db := getattr(result, "lower_bound_db", np.nan)):
        ax.axhline(bound_db, color="#D55E00", linestyle=":", label="lower bound")
    ax.margins(x=0)


def _maps(
    figure: Figure, slot: Axes, measured: Measurement, equal: Measurement, floor_db: float
) -> None:
    """Replace `slot` by the pattern in space, and u-v maps for each side that counts."""
    whole = region_of(measured).extent == "sphere"
    sides = {",\nz ≥ 0": False, ",\nz ≤ 0": True} if whole else {"": False}
    cell = slot.get_subplotspec()
    assert cell is not None
    slot.remove()
    grid = iter(
        cell.subgridspec(
            1, 1 + 2 * len(sides), width_ratios=[len(sides) + 0.1] + [1] * 2 * len(sides)
        )
    )
    solid(figure.add_subplot(next(grid), projection="3d"), measured, floor_db)
    axes = []
    for name, pattern in ("These weights", measured), ("Equal weights", equal):
        for side, below in sides.items():
            axes.append(figure.add_subplot(next(grid)))
            image = drawing.uv_map(
                axes[-1], pattern, title=name + side, floor_db=floor_db, below=below
            )
    for ax in axes[1:]:
        ax.set(ylabel="", yticklabels=[])
    for ax in axes if whole else ():
        ax.set_xlabel("u (along x)")
    figure.colorbar(image, ax=axes, label="level (dB)", shrink=0.8)


def tolerance_report(levels_db: Floats, level_db: float | None, region: str) -> Figure:
    """Draw the distribution of the trials' peak sidelobes."""
    with drawing.styled():
        figure, axes = drawing.panels("a", width=5.5, height=3)
        ax, levels = axes["a"], np.sort(levels_db)
        ax.step(
            levels, 100 * np.arange(1, len(levels) + 1) / len(levels), where="post", label="trials"
        )
        if level_db is not None:
            ax.axvline(level_db, color="0.2", linewidth=0.6, label="stated level")
            drawing.legend(ax)
        ax.set(xlabel="peak sidelobe (dB)", ylabel="trials at or below (%)", ylim=(0, 101))
        ax.set_title(f"{len(levels)} trials, {region} region")
    return figure
