"""A pattern over many directions: as a map in direction cosines, and as a solid."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.image import AxesImage
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from ..analysis.curves import relative_db
from ..analysis.metrics import Measurable, region_of
from ..analysis.surface import Weighted, as_weighted, look_deg_of
from ..core.checks import Floats
from ..core.directions import Circle, unit_vectors
from ..core.geometry import principal_axes
from ..core.pattern import Manifold
from ..core.regions import Region
from ..core.results import show_axis
from .drawing import check_axes, finish
from .levels import floor_for, levels_db, span_of

_NARROW_REACH = np.pi / 4  # in a narrower region, the solid would be a thin spike

# The solid's mesh: rings about the beam, by spokes. More would be slow to draw.
_RINGS_PER_LOBE = 4
_LEAST_RINGS = 60
_MOST_RINGS = 110
_SPOKES = 181
_LEAST_RINGS_PER_LOBE = 1.5  # with fewer, whole lobes fall between them
# For a line, the rings lie about its axis.
_LEAST_LINE_RINGS = 400
_MOST_LINE_RINGS = 2000
_LINE_SPOKES = 61
_THIN_WAVELENGTHS = 1

# The solid is seen from above, and from one side of the beam.
_VIEW_ELEVATION_DEG = 25
_VIEW_ASIDE_DEG = 55
_VIEW_OFF_A_LINE_DEG = 65
_THIN = 0.25  # the width of a line that may be bent, over its length
_STEEP_BEAM = 0.7  # the sine of an elevation from which the view ignores the beam's azimuth


def uv_map(
    ax: Axes, result: Measurable, *, title: str = "", floor_db: float = -50, below: bool = False
) -> AxesImage:
    """Draw the level over the direction cosines u and v, above the xy-plane or `below` it.

    In the region "front", the array's own plane takes the place of the xy-plane.

    Returns
    -------
    matplotlib.image.AxesImage
        The map that was drawn.
    """
    check_axes(ax, "rectilinear")
    measured = result.measure()
    beam = unit_vectors(measured.beam_azimuth_deg, measured.beam_elevation_deg)
    pattern_db, span = partial(relative_db, measured), Manifold.centred(measured.positions).span
    image = level_map(ax, pattern_db, region_of(measured), beam, span, floor_db, below=below)
    finish(ax, title, 1)
    return image


def level_map(
    ax: Axes,
    pattern_db: Callable[[Floats], Floats],
    region: Region,
    beam: Floats,
    span: float,
    floor_db: float,
    *,
    below: bool,
) -> AxesImage:
    """Draw `uv_map` for any function of directions, from an array that is `span` wide."""
    frame, narrow = region.frame, region.outer < np.pi / 4
    centre, reach = ((frame @ beam)[:2], region.outer) if narrow else ((0, 0), 1)
    count = int(np.clip(8 * reach * span, 301, 901))
    u, v = np.meshgrid(*(middle + np.linspace(-reach, reach, count) for middle in centre))
    visible = u**2 + v**2 <= 1
    height = np.sqrt(1 - (u**2 + v**2)[visible]) * (-1 if below else 1)
    levels = np.full(u.shape, np.nan)
    levels[visible] = pattern_db(np.column_stack([u[visible], v[visible], height]) @ frame)
    extent = u.min(), u.max(), v.min(), v.max()
    image = ax.imshow(levels, origin="lower", extent=extent, vmin=floor_db, vmax=0, cmap="viridis")
    ax.set(xlabel=f"u ({_axis_name(frame[0])} direction cosine)")
    ax.set(ylabel=f"v ({_axis_name(frame[1])} direction cosine)")
    ax.grid(False)
    return image


def _axis_name(axis: Floats) -> str:
    nearest = int(np.abs(axis).argmax())
    if abs(axis[nearest]) > 0.9999:
        return "−" * bool(axis[nearest] < 0) + "xyz"[nearest]
    return show_axis(axis)


def solid(
    ax: Axes, result: Weighted, *, title: str = "", floor_db: float | None = None
) -> ScalarMappable:
    """Draw the pattern in space, on axes that were made with ``projection="3d"``.

    The distance from the origin is the level above `floor_db`. The solid covers the result's
    region, or the whole sphere if that is a cut. If the region ends within 45° of the beam, the
    level is drawn as a height.

    Returns
    -------
    matplotlib.cm.ScalarMappable
        The colours' scale in dB, for `Figure.colorbar`.
    """
    check_axes(ax, "3d")
    result = as_weighted("result", result)
    floor_db = floor_for([result], floor_db)
    region = region_of(result.measure())

    def pattern_db(directions: Floats) -> Floats:
        is_shown = region.is_cut | region.contains(directions)
        return np.where(is_shown, levels_db(result, directions), np.nan)

    look = unit_vectors(*look_deg_of(result))
    span = span_of(result)
    (axis, *_), (length, width, _) = principal_axes(result.measure().positions)
    is_a_line = region.is_cut and width < min(_THIN * length, _THIN_WAVELENGTHS)
    if is_a_line:  # its pattern hardly changes around its axis, so the rings get the samples
        rings = int(np.clip(_RINGS_PER_LOBE * np.pi * span, _LEAST_LINE_RINGS, _MOST_LINE_RINGS))
        mesh = Mesh(axis, np.pi, rings, _LINE_SPOKES)
    else:
        mesh = Mesh.about(look, np.pi if region.is_cut else region.reach, span, fineness=2)
    if mesh.rings < _LEAST_RINGS_PER_LOBE * mesh.reach * span:
        warnings.warn(
            "this pattern has too many lobes for a solid, which shows false spikes; draw a cut, or "
            "measure it with a small outer_deg",
            stacklevel=2,
        )
    colours = ScalarMappable(Normalize(floor_db), "viridis")  # its top follows the pattern's
    draw_solid(ax, pattern_db, mesh, colours)
    if width < _THIN * length:
        _see_from_the_side(ax, axis)
    finish(ax, title, 1)
    return colours


def _see_from_the_side(ax: Any, axis: Floats) -> None:
    """Turn the view, since from its end a line's pattern shows only the cone of its beam."""
    azimuth_deg = np.degrees(np.arctan2(axis[1], axis[0])) % 180
    ax.view_init(_VIEW_ELEVATION_DEG, azimuth_deg - _VIEW_OFF_A_LINE_DEG)


@dataclass(frozen=True, eq=False)
class Mesh:
    """Rings about a direction, out to the angle `reach`, by spokes."""

    centre: Floats
    reach: float
    rings: int
    spokes: int

    @classmethod
    def about(cls, beam: Floats, reach: float, span: float, fineness: int = 1) -> Mesh:
        """Return one for an array that is `span` wide, as far as that is quick to draw."""
        rings = int(np.clip(_RINGS_PER_LOBE * reach * span, _LEAST_RINGS, _MOST_RINGS))
        return cls(beam, reach, fineness * rings, fineness * (_SPOKES - 1) + 1)

    @property
    def offsets(self) -> Floats:
        """(spokes, rings, 2), in radians; the last ring is just inside the reach."""
        away, turn = np.meshgrid(
            np.linspace(0, self.reach * (1 - 1e-6), self.rings),
            np.linspace(0, 2 * np.pi, self.spokes),
        )
        return np.stack([away * np.cos(turn), away * np.sin(turn)], axis=-1)


def draw_solid(
    ax: Any, pattern_db: Callable[[Floats], Floats], mesh: Mesh, colours: ScalarMappable
) -> None:
    """Draw `solid` for any function of directions, which gives NaN where nothing is to show."""
    offsets = mesh.offsets
    directions = Circle(mesh.centre, 0).chart(offsets)
    floor_db, top_db = colours.get_clim()
    shown_db = np.fmax(pattern_db(directions), floor_db)
    if top_db is None:
        colours.set_clim(vmax=max(shown_db.max(), 0))
    heights = 1 - shown_db / floor_db  # 0 at the floor, and 1 at 0 dB
    if mesh.reach < _NARROW_REACH:
        points = np.dstack([offsets / mesh.reach, heights])
        labels = "across", "up", "level"
    else:
        points = heights[..., None] * directions
        labels = "x", "y", "z"

    # `plot_surface` would draw the same, but it takes the faces one by one.
    corners = points[:-1, :-1], points[:-1, 1:], points[1:, 1:], points[1:, :-1]
    faces = Poly3DCollection(
        np.stack(corners, axis=2).reshape(-1, 4, 3),
        facecolors=colours.to_rgba(shown_db[:-1, :-1].ravel()),
        linewidth=0,
        antialiased=False,
        rasterized=True,
    )
    had_data = ax.has_data()
    ax.add_collection(faces, autolim=False)
    ax.auto_scale_xyz(*np.moveaxis(points, -1, 0), had_data)
    ax.set(xticks=[], yticks=[], zticks=[])
    for axis, label in zip((ax.xaxis, ax.yaxis, ax.zaxis), labels, strict=True):
        axis.set_label_text(label)
        axis.labelpad = -14  # there are no ticks to make room for
    ax.set_aspect("equal")

    x, y, z = mesh.centre
    azimuth_deg = np.degrees(np.arctan2(y, x)) if abs(z) < _STEEP_BEAM else 0
    ax.view_init(_VIEW_ELEVATION_DEG, azimuth_deg - _VIEW_ASIDE_DEG)
