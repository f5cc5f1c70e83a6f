"""The elements' own names on a report, as many as can be read."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

_MOST_TRIED = 600
_LONGEST = 14  # characters


def name_elements(
    figure: Figure, layout: Axes, by_element: Sequence[Axes], names: Sequence[str] | None
) -> None:
    """Label the points of `layout`, and the x-axes of plots against the element number."""
    points = np.asarray(layout.lines[0].get_xydata())
    given = names or [str(n + 1) for n in range(len(points))]
    labels = [
        (n if len(n) <= _LONGEST else "…" + n[1 - _LONGEST :]).replace("$", r"\$") for n in given
    ]
    upright = max(map(len, labels)) > 3
    for ax in by_element:
        shown = np.arange(0, len(labels), -(-len(labels) // (20 if upright else 14)))
        ax.set_xticks(
            shown + 1, [labels[n] for n in shown], rotation=90 * upright, size=8 - 2 * upright
        )
    for text in [*layout.texts]:
        text.remove()
    figure.draw_without_rendering()  # fixes where everything stands
    size = 7 if len(labels) <= 40 and not upright else 5.5
    spots = layout.transData.transform(points) * 72 / figure.dpi  # in points
    taken = [(x - 2, x + 2, y - 2, y + 2) for x, y in spots]
    drawn = 0
    for n in range(0, len(labels), -(-len(labels) // _MOST_TRIED)):
        (x, y), half = spots[n], 0.33 * size * len(labels[n])
        for dx, dy in (0, 3.5 + size / 2), (0, -3.5 - size / 2), (half + 3.5, 0), (-half - 3.5, 0):
            box = x + dx - half, x + dx + half, y + dy - size / 2, y + dy + size / 2
            left, right, low, high = np.transpose(taken)
            if not ((left < box[1]) & (box[0] < right) & (low < box[3]) & (box[2] < high)).any():
                layout.annotate(
                    labels[n], points[n], (dx, dy), textcoords="offset points", ha="center",
                    va="center_baseline", fontsize=size, color="0.25", in_layout=False,
                )  # fmt: skip
                taken.append(box)
                drawn += 1
                break
    if drawn < len(labels):
        layout.set_title(f"Layout ({drawn} of {len(labels)} elements labelled)")
