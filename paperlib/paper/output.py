"""What a figure notebook leaves behind: a printed table, the picture, and its numbers as CSV."""

from __future__ import annotations

import csv
import io
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..analysis.metrics import Measurable
from ..convergence import Synthesis
from ..core.files import write_whole
from ..core.pattern import CONVENTIONS
from ..core.results import show
from .visibility import visible

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def print_table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print aligned columns; a head may have two lines, parted by a newline."""
    tops, bottoms = zip(*(f"\n{head}".split("\n")[-2:] for head in heads), strict=True)
    lines = [tops] * any(tops) + [bottoms, *(tuple(map(str, row)) for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for first, *rest in lines:
        print("  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]).rstrip())


def print_summary(results: Mapping[str, Measurable]) -> None:
    """Print each result's measured figures, rounded. nbval checks these, as it ignores images.

    On the half-plane, a lobe or a null counts only if it shows on a plot, with a dip of 1 dB.
    A star marks an iteration on which the paper's rule and the true tops disagree.
    """
    heads = (
        "",
        "iterations",
        "sidelobe\n(dB)",
        "side-\nlobes",
        "beam\n(°)",
        "half-power\nwidth (°)",
        "first-null\nwidth (°)",
        "efficiency\n(dB)",
    )
    rows, footnotes = [], []
    for label, result in results.items():
        measured, iterations = result.measure(), str(getattr(result, "iterations", "-"))
        if isinstance(result, Synthesis) and result.converged != result.converged_on_samples:
            iterations += "*"
            footnotes.append(
                textwrap.fill(f"* {label}: {result.message}", 88, subsequent_indent="  ")
            )
        elif not getattr(result, "converged", True):
            iterations = "failed"
        count, null_width = len(measured.lobe_levels_db) - 1, measured.first_null_width_deg
        if measured.region == "half-plane":
            seen = visible(result)
            count, null_width = len(seen.sidelobe_azimuths_deg), seen.first_null_width_deg
        rows.append((
            label,
            iterations,
            show(measured.sidelobe_db),
            count,
            show(measured.beam_azimuth_deg, digits=1),
            show(measured.half_power_width_deg, digits=1),
            show(null_width, digits=1),
            show(measured.efficiency_db),
        ))  # fmt: skip
    print_table(heads, rows)
    if footnotes:
        print("", *footnotes, sep="\n")


def save_figure(
    figure: Figure, name: str, results: Mapping[str, Measurable], output_dir: str | None
) -> None:
    """Write NAME.png, NAME.pdf, NAME.csv (every curve) and NAME_weights.csv, if given a folder."""
    from ..plots.drawing import figure_bytes  # the paper's arrays must load without Matplotlib

    if output_dir is None:
        return
    folder = Path(output_dir)
    folder.mkdir(parents=True, exist_ok=True)
    conventions = "".join(f"# {key}: {text}\n" for key, text in CONVENTIONS.items())
    write_whole({
        folder / f"{name}.png": figure_bytes(figure, ".png"),
        folder / f"{name}.pdf": figure_bytes(figure, ".pdf"),
        folder / f"{name}.csv": _csv(_curves(figure)).encode(),
        folder / f"{name}_weights.csv": (conventions + _csv(_weights(results))).encode(),
    })  # fmt: skip


def _csv(rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _curves(figure: Figure) -> Iterator[Sequence[Any]]:
    yield "panel", "curve", "x_quantity", "y_quantity", "x", "y"
    for ax in figure.axes:
        for line in ax.lines:
            if line.get_transform() is ax.transData:  # not a mere level line
                label = " ".join(str(line.get_label()).strip("_").split())
                for x, y in np.asarray(line.get_xydata()):
                    yield (
                        ax.get_label(),
                        label,
                        ax.get_xlabel(),
                        ax.get_ylabel() or "row",
                        f"{x:z.8g}",
                        f"{y:z.8g}",
                    )


def _weights(results: Mapping[str, Measurable]) -> Iterator[Sequence[Any]]:
    yield "design", "element", "x_wavelengths", "y_wavelengths", "real", "imag"
    for label, result in results.items():
        for number, (point, weight) in enumerate(
            zip(result.positions.tolist(), result.weights.tolist(), strict=True), 1
        ):
            yield label, number, *point[:2], weight.real, weight.imag
