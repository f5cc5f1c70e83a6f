"""A layout in the reader's unit, with as many of the elements' own names as can be read."""

import math
from collections.abc import Sequence

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...core.checks import Floats, Mask
from ...core.geometry import shape_of
from ...core.wording import current_vocabulary, element_names
from .page import RED, printable

_LONGEST = 14  # characters of a name
_DIGITS = 9  # positions are rounded to these, so that rounding errors give an axis no extent

# Names along an axis. They stand upright if, side by side, they would take too many characters.
_MOST_TICKS = 14
_MOST_UPRIGHT_TICKS = 20
_MOST_TICK_CHARACTERS = 30

# Names beside the elements. Lengths are in points.
_MOST_TRIED = 600  # each name is tested against all others, so a large array tries only some
_MOST_IN_LARGE_TYPE = 40
_HALF_CHARACTER = 0.33  # half of a character's width, over the size of the type
_DOT_RADIUS = 2
_NAME_DISTANCE = 3.5  # from the middle of a dot to its name
_NAME_GAP = 3  # between names that stand side by side


def draw_layout(
    ax: Axes, positions: Floats, title: str, colour: str = "C0", dead: Mask | None = None
) -> None:
    """Draw the elements, seen along z; or along x or y, if the array stands upright."""
    vocabulary = current_vocabulary()
    shape = shape_of(positions)
    extents = np.ptp(positions, axis=0).round(_DIGITS)
    unseen = 2 - int(extents[::-1].argmin())  # the thinnest axis; of equal ones, the last
    across, up = (axis for axis in range(3) if axis != unseen)
    x, y = (vocabulary.wavelength * positions[:, [across, up]].round(_DIGITS)).T

    dot_size = np.interp(len(x), [20, 400], [4.5, 1.5])  # smaller for many elements
    ax.plot(x, y, "o", markersize=dot_size, color=colour)
    if dead is not None and dead.any():
        ax.plot(x[dead], y[dead], "x", color=RED, markersize=8, label="element with weight 0")

    if shape == "volume":
        title += f", seen along {'xyz'[unseen]}"
    ax.set(
        title=title,
        xlabel=f"{'xyz'[across]} ({vocabulary.unit})",
        ylabel=f"{'xyz'[up]} ({vocabulary.unit})",
    )
    if shape != "line":
        room = 0.05 * max(np.ptp(x), np.ptp(y))  # for the names
        ax.update_datalim([(x.min() - room, y.min() - room), (x.max() + room, y.max() + room)])
        ax.set_aspect("equal", adjustable="datalim")
    elif not extents[up]:
        ax.set(yticks=[], ylabel="")


def short_name(name: str) -> str:
    """Return the end of a long name, which is where names differ; and never as mathematics."""
    if len(name) > _LONGEST:
        name = "…" + name[1 - _LONGEST :]
    return printable(name).replace("$", r"\$")


def thinned(count: int, most: int) -> range:
    """Return evenly spaced indices into `count` things, no more than `most` of them."""
    return range(0, count, math.ceil(count / most))


def name_elements(figure: Figure, layout: Axes, by_element: Sequence[Axes]) -> None:
    """Label the points of `layout`, and the x-axes of plots against the element number."""
    points = np.asarray(layout.lines[0].get_xydata())
    names = [short_name(name) for name in element_names(len(points))]
    longest = max(map(len, names))
    are_long = longest * min(len(names), _MOST_TICKS) > _MOST_TICK_CHARACTERS
    for ax in by_element:
        _name_ticks(ax, names, upright=are_long)

    _settle(figure)
    layout.apply_aspect()
    spots = layout.transData.transform(points) * 72 / figure.dpi  # in points
    size = 5.5 if are_long or len(names) > _MOST_IN_LARGE_TYPE else 7
    offsets = _free_offsets(spots, names, size)
    for index, offset in offsets.items():
        layout.annotate(
            names[index],
            points[index],
            offset,
            textcoords="offset points",
            ha="center",
            va="center_baseline",
            fontsize=size,
            color="0.25",
            in_layout=False,
        )
    if len(offsets) < len(names):
        layout.set_title(f"{layout.get_title('left')} ({len(offsets)} of {len(names)} labelled)")


def _settle(figure: Figure) -> None:
    """Lay the page out for good, so that the names keep their room, and saving draws it once."""
    engine = figure.get_layout_engine()
    assert engine is not None
    engine.execute(figure)
    with mpl.rc_context({"figure.autolayout": False, "figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)  # which stands for those defaults


def _name_ticks(ax: Axes, names: list[str], *, upright: bool) -> None:
    shown = thinned(len(names), _MOST_UPRIGHT_TICKS if upright else _MOST_TICKS)
    ax.set_xticks(
        [index + 1 for index in shown],
        [names[index] for index in shown],
        rotation=90 if upright else 0,
        size=6 if upright else 8,
    )


def _free_offsets(spots: Floats, names: list[str], size: float) -> dict[int, tuple[float, float]]:
    """Return, by index, the offset from its dot of each name that has room.

    Each name in turn takes the first place that is clear of all dots and earlier names: above its
    dot, below, to the right, or to the left. A box is its left, right, bottom and top.
    """
    taken = [(x - _DOT_RADIUS, x + _DOT_RADIUS, y - _DOT_RADIUS, y + _DOT_RADIUS) for x, y in spots]
    offsets = {}
    half_height = size / 2
    for index in thinned(len(names), _MOST_TRIED):
        half_width = _HALF_CHARACTER * size * len(names[index])
        above = _NAME_DISTANCE + half_height
        beside = _NAME_DISTANCE + half_width
        for offset in (0.0, above), (0.0, -above), (beside, 0.0), (-beside, 0.0):
            x, y = spots[index] + offset
            left, right = x - half_width, x + half_width
            bottom, top = y - half_height, y + half_height
            lefts, rights, bottoms, tops = np.transpose(taken)
            overlaps = (lefts < right) & (left < rights) & (bottoms < top) & (bottom < tops)
            if not overlaps.any():
                offsets[index] = offset
                taken.append((left - _NAME_GAP, right + _NAME_GAP, bottom, top))
                break
    return offsets
