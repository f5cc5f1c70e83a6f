"""Layouts, patterns and weights, each drawn into the axes given."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from ..analysis.curves import settled
from ..core.checks import Floats, as_positions
from ..core.geometry import shape_of

STYLE = Path(__file__).with_name("paperlib.mplstyle")
MARKERS = "os^Dv<>"
REFERENCE: dict[str, Any] = {"color": "0.72", "linestyle": "-", "linewidth": 2.2, "zorder": 1.5}
RED = "#CC0033"  # for limits
_MOST_NUMBERED = 130
_AXES = {"rectilinear": "plain axes", "polar": 'projection="polar"', "3d": 'projection="3d"'}


class PanelFigure(Figure):
    """A figure that Jupyter does not draw a second time when a cell returns it."""

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        plt.close(self)
        return {}


def use_style() -> None:
    """Make the library's style Matplotlib's default."""
    plt.style.use(STYLE)


@contextmanager
def styled() -> Iterator[None]:
    """Apply the style within a `with` block only."""
    with plt.style.context(STYLE):
        yield
        is_interactive = plt.isinteractive()
    # A notebook's first figure turns that mode on. Undone, no later figure would show by itself.
    mpl.interactive(is_interactive)


def figure_bytes(figure: Figure, suffix: str) -> bytes:
    """Render a figure as ".png" or ".pdf", with no date, so that the bytes repeat."""
    buffer = io.BytesIO()
    with styled():
        metadata = {"CreationDate": None} if suffix == ".pdf" else {"Software": None}
        figure.savefig(buffer, format=suffix[1:], metadata=metadata)
    return buffer.getvalue()


def panels(
    mosaic: str, *, height: float, width: float = 7.5, **options: Any
) -> tuple[Figure, dict[str, Axes]]:
    """Return a figure and its axes by letter, from a mosaic such as "ab;cc". Sizes are in inches.

    Further options, such as `height_ratios`, go to `Figure.subplot_mosaic`.
    """
    figure = plt.figure(figsize=(width, height), layout="constrained", FigureClass=PanelFigure)
    axes = figure.subplot_mosaic(mosaic, **options)
    for letter, ax in axes.items():
        ax.set_label(letter)
    return figure, axes


def check_axes(ax: object, *projections: str) -> None:
    """Refuse what is no axes, or has another projection than these."""
    if not isinstance(ax, Axes):
        raise ValueError(f"ax must be Matplotlib's axes, and comes first; not {type(ax).__name__}")
    if ax.name not in projections:
        wanted = " or ".join(_AXES[name] for name in projections)
        raise ValueError(f"this plot needs {wanted}, and these axes are {ax.name}")


def legend(ax: Axes) -> None:
    """Put the legend to the right of the axes, off the data."""
    left = 1.12 if ax.name == "polar" else 1.01  # beyond the angles around a polar plot
    box = ax.legend(loc="upper left", bbox_to_anchor=(left, 1), borderaxespad=0)
    for text in box.get_texts():
        text.set_text(re.sub(r"(?<!\w)-(?=\d)", "−", text.get_text()))


def finish(ax: Axes, title: str, series: int, with_legend: bool = True) -> None:
    """Set the title, after any letter of the panel; and name the curves, if there are several."""
    letter = str(ax.get_label())
    ax.set_title(f"({letter}) {title}" if len(letter) == 1 and title else title)
    if series > 1 and with_legend:
        legend(ax)


def layouts(
    ax: Axes,
    arrays: Mapping[str, ArrayLike] | ArrayLike,
    *,
    title: str = "",
    stacked: bool = False,
    to_scale: bool = False,
) -> None:
    """Draw one array, or several by name, with elements numbered from 1.

    With `stacked`, each array has a row of its own and only x is shown. Otherwise y is stretched
    to fill the axes, unless `to_scale` is set.
    """
    named = arrays if isinstance(arrays, Mapping) else {"elements": arrays}
    placed = [settled(as_positions(positions)) for positions in named.values()]
    # Seen along the axis on which the arrays are thinnest: z, unless they stand upright.
    unseen = 2 - int(np.ptp(np.vstack(placed), axis=0)[::-1].argmin()) if to_scale else 2
    shown = [axis for axis in range(3) if axis != unseen]
    for row, (label, points) in enumerate(zip(named, placed, strict=True)):
        x, y = points[:, shown].T
        y = np.full(len(x), -float(row)) if stacked else y
        joined = {"linestyle": "none"} if to_scale else {"linewidth": 0.7}
        ax.plot(
            x,
            y,
            marker=MARKERS[row % 7],
            markersize=3.5 if len(x) > 40 else 5,
            label=label,
            **joined,
        )
        if (stacked or len(named) == 1) and len(x) <= _MOST_NUMBERED:
            bend = np.zeros(len(y)) if to_scale else np.diff(np.pad(y, 1, mode="edge"), 2)
            _number(ax, x, y, np.where(bend > 0.7 * np.ptp(y), -11, 5))  # below a sharp valley
    ax.set_xlabel(f"{'xyz'[shown[0]]} (wavelengths)")
    if stacked:
        ax.set_yticks(-np.arange(len(named)), list(named))
        ax.set_ylim(0.4 - len(named), 0.7)
    else:
        ax.set_ylabel(f"{'xyz'[shown[1]]} (wavelengths)")
        ax.margins(y=0.08 if to_scale else 0.4)
    alike = len({len(each) for each in placed}) == 1 and np.ptp(placed, axis=0)[:, 0].max() < 0.2
    if not stacked and len(named) > 1 and alike:
        top = ax.get_ylim()[1]
        _number(ax, np.mean(placed, axis=0)[:, shown[0]], np.full(len(placed[0]), top), -7)
    if to_scale and shape_of(np.vstack(placed)) != "line":
        ax.set_aspect("equal", adjustable="datalim")
    finish(ax, title, len(named), not stacked)


def _number(ax: Axes, x: Floats, y: Floats, lift: ArrayLike) -> None:
    close = np.append(np.hypot(np.diff(x), np.diff(y)) < 0.035 * np.ptp(x), False)
    nudges = 3.5 * (np.roll(close, 1).astype(float) - close)  # part the labels of close pairs
    size = 7 if len(x) <= 40 else 5
    lifts = np.broadcast_to(lift, len(x)) * size / 7
    for n in range(len(x)):
        ax.annotate(
            str(n + 1), (x[n], y[n]), (nudges[n], lifts[n]), textcoords="offset points",
            ha="center", fontsize=size, color="0.25",
        )  # fmt: skip


def pattern_axes(ax: Axes, floor_db: float, stop_deg: float = 180) -> None:
    """Set the limits and labels for patterns against azimuth."""
    ax.set(xlim=(0, stop_deg), ylim=(floor_db, 2), xticks=np.linspace(0, stop_deg, 7))
    ax.set(xlabel="azimuth θ (degrees)", ylabel="level (dB)")


def weights(
    ax: Axes,
    values: Mapping[str, ArrayLike],
    *,
    title: str = "",
    ylabel: str = "weight (largest = 1)",
    x: Mapping[str, ArrayLike] | None = None,
) -> None:
    """Draw real values, by name, against the element number or against `x` in wavelengths."""
    for row, (label, series) in enumerate(values.items()):
        heights = settled(series)
        where = np.arange(1, len(heights) + 1) if x is None else settled(x[label])
        crowded = len(heights) > 40
        ax.plot(
            where, heights, marker=MARKERS[row % 7], markersize=2.5 if crowded else 4,
            linewidth=0 if crowded else 0.8, label=label,
        )  # fmt: skip
    ax.axhline(0, color="0.3", linewidth=0.5)
    ax.set(xlabel="element" if x is None else "x (wavelengths)", ylabel=ylabel)
    if x is None:
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    finish(ax, title, len(values))


def band(ax: Axes, azimuths_deg: ArrayLike, levels_db: ArrayLike) -> None:
    """Draw the median of (draws, azimuths) patterns, and the band that holds 90 % of them."""
    low, median, high = np.percentile(np.asarray(levels_db, dtype=float), [5, 50, 95], axis=0)
    ax.fill_between(
        azimuths_deg,
        low,
        high,
        color="#56B4E9",
        alpha=0.35,
        linewidth=0,
        label="5th to 95th\npercentile",
    )
    ax.plot(azimuths_deg, median, color="#0072B2", linestyle="-", label="median")
    for name, edge in ("_5th percentile", low), ("_95th percentile", high):
        ax.plot(azimuths_deg, edge, color="#0072B2", linestyle="-", linewidth=0.3, label=name)
    legend(ax)
