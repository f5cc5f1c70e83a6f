"""A pattern over many directions: as a solid, and over u-v coordinates."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from ...core.checks import Floats
from ...core.directions import Circle
from ...core.regions import Region
from ...plots.space import Mesh, draw_solid, level_map
from .cases import Case
from .cuts import WORST_POINT

_HORIZON_SLACK = 1e-6  # a point on the horizon goes on the upper map, whatever its rounding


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


def _solid(ax: Axes, case: Case, floor_db: float) -> None:
    def pattern_db(directions: Floats) -> Floats:
        return np.where(case.counts(directions), case.levels_db(directions), np.nan)

    colours = ScalarMappable(Normalize(floor_db, 0), "viridis")  # as on the maps
    draw_solid(ax, pattern_db, Mesh.about(case.point.steering, case.reach, case.span), colours)
    is_fixed = case.found.spec.ranges.is_fixed
    ax.set_title("The pattern in the region" if is_fixed else "All maps: the worst case")
