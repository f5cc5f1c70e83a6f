"""The plots that a result draws in one panel: on the caller's axes, or else in a new figure."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...analysis.surface import Weighted
from ...plots import cut, drawing
from ...plots.planes import Plane
from ..measure.monopulse import Monopulse, axis_in_words

_HEIGHT = 3.6  # inches
_OFFSETS = np.linspace(-0.75, 0.75, 301)  # in beamwidths; further out, the sum beam nears its null
_WITHOUT_A_WIDTH_DEG = 90  # stands in for the width of a beam that fills its region


def overlay(results: Mapping[Any, Weighted], ax: Axes | None, plane: Plane) -> Figure:
    """Draw the patterns of several results in one plane."""
    return _drawn(ax, partial(cut, results=results, plane=plane))


def monopulse_plot(pair: Monopulse, ax: Axes | None) -> Figure:
    """Draw a monopulse ratio and its tangent at the null."""
    return _drawn(ax, partial(_ratio, pair=pair))


def _drawn(ax: Axes | None, draw: Callable[[Axes], None]) -> Figure:
    if ax is not None:
        draw(ax)
        return ax.figure.figure  # which is the whole figure, also for a subfigure's axes
    with drawing.styled():
        figure, axes = drawing.panels("a", height=_HEIGHT)
        draw(axes["a"])
    return figure


def _ratio(ax: Axes, pair: Monopulse) -> None:
    drawing.check_axes(ax, "rectilinear")
    width_deg = pair.half_power_width_deg
    offsets_deg = _OFFSETS * (width_deg or _WITHOUT_A_WIDTH_DEG)
    tangent = pair.ratio(0) + pair.slope_per_deg * offsets_deg
    ax.plot(offsets_deg, pair.ratio(offsets_deg), "-", label="ratio")
    ax.plot(offsets_deg, tangent, "--", label=f"{pair.slope_per_deg:.3g} per degree")
    if width_deg:
        label = "the sum's\nhalf-power width"
        ax.axvspan(-width_deg / 2, width_deg / 2, color="0.5", alpha=0.12, linewidth=0, label=label)
    ax.set(
        xlabel=f"angle from the look direction, {axis_in_words(pair)} (degrees)",
        ylabel="difference over sum",
        xlim=offsets_deg[[0, -1]],
        ylim=2 * tangent[[0, -1]],
    )
    drawing.legend(ax)
