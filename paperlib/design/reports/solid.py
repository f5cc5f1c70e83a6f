"""The pattern in three dimensions."""

from typing import Any

import matplotlib as mpl
import numpy as np

from ...analysis.metrics import Measurement, region_of
from ...core.directions import Circle
from ...core.pattern import Manifold
from ...plots.drawing import relative_db


def solid(ax: Any, measured: Measurement, floor_db: float) -> None:
    """Draw the level as a distance from the origin; in a narrow region, as a height."""
    region = region_of(measured)
    rings = int(np.clip(4 * region.reach * Manifold.centred(measured.positions).span, 60, 110))
    away, turn = np.meshgrid(np.linspace(0, region.reach, rings), np.linspace(0, 2 * np.pi, 181))
    offsets = np.stack([away * np.cos(turn), away * np.sin(turn)], axis=-1)
    directions = Circle(region.look, 0).chart(offsets)
    levels = np.where(
        region.contains(directions, 1e-6), relative_db(measured, directions), floor_db
    )
    heights = np.clip(1 - levels / floor_db, 0, None)
    if region.reach < np.pi / 4:
        points = np.dstack([offsets / region.reach, heights])
        labels = "across", "up", "level"
    else:
        points, labels = heights[..., None] * directions, ("x", "y", "z")
    colours = mpl.colormaps["viridis"](np.minimum(heights, 1))
    ax.plot_surface(
        *np.moveaxis(points, -1, 0), facecolors=colours, rstride=1, cstride=1, linewidth=0,
        antialiased=False, shade=False, rasterized=True,
    )  # fmt: skip
    ax.set(xticks=[], yticks=[], zticks=[], title="These weights, in space")
    for axis, label in zip((ax.xaxis, ax.yaxis, ax.zaxis), labels, strict=True):
        axis.set_label_text(label)
        axis.labelpad = -14
    ax.set_aspect("equal")
    ax.view_init(
        25, np.degrees(np.arctan2(*region.look[1::-1])) - 55 if abs(region.look[2]) < 0.7 else -55
    )
