"""A pattern over many directions: as a solid, and over u-v coordinates."""

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...core.checks import Floats
from ...core.directions import Circle
from ...core.regions import Region
from ...plots.drawing import level_map
from .cases import Case
from .cuts import WORST_POINT

_HORIZON_SLACK = 1e-6  # a point on the horizon goes on the upper map, whatever its rounding
_NARROW_REACH = np.pi / 4  # in a narrower region, the solid would be a thin spike

# The solid's mesh: rings about the beam, by spokes. More would be slow to draw.
_RINGS_PER_LOBE = 4
_LEAST_RINGS = 60
_MOST_RINGS = 110
_SPOKES = 181

# The solid is seen from above, and from one side of the beam.
_VIEW_ELEVATION_DEG = 25
_VIEW_ASIDE_DEG = 55
_STEEP_BEAM = 0.7  # the sine of an elevation from which the view ignores the beam's azimuth


def draw_maps(figure: Figure, slot: Axes, case: Case, floor_db: float) -> None:
    """Replace `slot` by the pattern in space, and u-v maps for each side that counts."""
    region = case.found.spec.region
    is_sphere = region.extent == "sphere"
    # For each side: the end of its title, and whether it lies below the horizon.
    sides = {",\nz ≥ 0": False, ",\nz ≤ 0": True} if is_sphere else {"": False}
    patterns = {"These weights": case, "Equal weights": case.of_equal_weights()}

    cell = slot.get_subplotspec()
    assert cell is not None
    slot.remove()
    widths = [len(sides) + 0.1] + [1] * (len(patterns) * len(sides))
    cells = iter(cell.subgridspec(1, len(widths), width_ratios=widths))
    _solid(figure.add_subplot(next(cells), projection="3d"), case, floor_db)

    maps = []
    beam = case.point.steering
    for name, shown in patterns.items():
        for side, below in sides.items():
            ax = figure.add_subplot(next(cells))
            image = level_map(ax, shown.levels_db, region, beam, case.span, floor_db, below=below)
            ax.set_title(name + side)
            if shown is case and case.found.level_db is not None:
                _mark_point(ax, case, below=below)
            if region.outer < np.pi:
                _mark_circle(ax, region, Circle(beam, region.outer), below=below)
            if region.view:
                _mark_circle(ax, region, region.view, below=below)
            maps.append(ax)

    for ax in maps[1:]:
        ax.set(ylabel="", yticklabels=[])
    if is_sphere:  # four maps leave no room for the usual label
        for ax in maps:
            ax.set_xlabel("u (along x)")
    figure.colorbar(image, ax=maps, label="level (dB)", shrink=0.8)


def _mark_point(ax: Axes, case: Case, *, below: bool) -> None:
    """Mark the case's own point, if it lies on this map's side."""
    u, v, height = case.found.spec.region.frame @ case.point.direction
    is_below = height < -_HORIZON_SLACK
    if is_below == below:
        ax.plot(u, v, color="black", scalex=False, scaley=False, **WORST_POINT)


def _mark_circle(ax: Axes, region: Region, circle: Circle, *, below: bool) -> None:
    """Draw as much of a circle as lies on this map's side."""
    u, v, heights = region.frame @ circle.at(np.linspace(0, 2 * np.pi, 361)).T
    is_on_other_side = (heights < 0) != below
    u[is_on_other_side] = np.nan
    v[is_on_other_side] = np.nan
    ax.plot(u, v, "--", color="white", linewidth=0.8, scalex=False, scaley=False)


def _solid(ax: Any, case: Case, floor_db: float) -> None:
    """Draw the level as a distance from the origin; in a narrow region, as a height."""
    beam = case.point.steering
    offsets = _mesh_about_the_beam(case)
    directions = Circle(beam, 0).chart(offsets)
    levels_db = np.where(case.counts(directions), case.levels_db(directions), floor_db)
    heights = np.clip(1 - levels_db / floor_db, 0, None)  # 0 at the floor, and 1 at 0 dB
    if case.reach < _NARROW_REACH:
        points = np.dstack([offsets / case.reach, heights])
        labels = "across", "up", "level"
    else:
        points = heights[..., None] * directions
        labels = "x", "y", "z"

    ax.plot_surface(
        *np.moveaxis(points, -1, 0),
        facecolors=mpl.colormaps["viridis"](np.minimum(heights, 1)),
        rstride=1,
        cstride=1,
        linewidth=0,
        antialiased=False,
        shade=False,
        rasterized=True,
    )
    is_fixed = case.found.spec.ranges.is_fixed
    title = "The pattern in the region" if is_fixed else "All maps: the worst case"
    ax.set(xticks=[], yticks=[], zticks=[], title=title)
    for axis, label in zip((ax.xaxis, ax.yaxis, ax.zaxis), labels, strict=True):
        axis.set_label_text(label)
        axis.labelpad = -14  # there are no ticks to make room for
    ax.set_aspect("equal")

    x, y, z = beam
    azimuth_deg = np.degrees(np.arctan2(y, x)) if abs(z) < _STEEP_BEAM else 0
    ax.view_init(_VIEW_ELEVATION_DEG, azimuth_deg - _VIEW_ASIDE_DEG)


def _mesh_about_the_beam(case: Case) -> Floats:
    """Return (spokes, rings, 2) offsets in radians; the last ring is just inside the region."""
    rings = int(np.clip(_RINGS_PER_LOBE * case.reach * case.span, _LEAST_RINGS, _MOST_RINGS))
    away, turn = np.meshgrid(
        np.linspace(0, case.reach * (1 - 1e-6), rings), np.linspace(0, 2 * np.pi, _SPOKES)
    )
    return np.stack([away * np.cos(turn), away * np.sin(turn)], axis=-1)
