"""Sliders that need no kernel: the library computes every state, and a page swaps between them.

A figure's own notebook supplies the function that designs its arrays. Matplotlib draws the axes and
thins out the curves, so that `static/sliders.js` has only to put a stored path into a stored frame.
"""

import ast
import io
import json
import re
from collections.abc import Mapping, Sequence
from contextlib import redirect_stdout
from html import escape
from itertools import product
from pathlib import Path
from typing import Any

import matplotlib as mpl
import nbformat
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.path import Path as Polyline

from paperlib import Measurement, Synthesis
from paperlib.analysis.curves import azimuth_cut
from paperlib.core.results import show
from paperlib.core.wording import Vocabulary, speaking
from paperlib.plots import drawing
from paperlib.widgets.view import FLOOR_DB, phases_deg, remark

MOST_BYTES = 1_000_000
_STEPS = {"pattern": (10, 10), "layout": (200, 200), "amplitude": (1, 100), "phase": (1, 1)}
_PIXELS = 3, 4  # to a degree and to a dB, where the pattern is drawn largest
_HEADS = "SLL", "beam", "HPBW", "efficiency"


def _steps(first: float, last: float, step: float) -> list[float]:
    return (np.arange(first, last + step / 2, step).round(3) + 0.0).tolist()


LEVELS_DB = _steps(-60, -5, 5)
# Beside the level, each figure's controls that the site offers. The others keep their defaults.
NOTCHES: dict[str, dict[str, list[Any]]] = {
    "fig01": {"length": _steps(2, 9, 0.25)},
    "fig02": {"gap": _steps(0.05, 0.5, 0.05)},
    "fig03": {"gap": _steps(0.025, 0.5, 0.025)},
    "fig04": {"depth": _steps(0, 1, 0.05)},
    "fig05": {"offset": _steps(-0.4, 0.4, 0.025)},
    "fig06": {"side_offset": _steps(-0.1, 0.2, 0.05), "centre_offset": _steps(-0.2, 0.4, 0.1)},
    "fig07": {"offset": _steps(0, 0.3, 0.025), "target_phases": ["extrema", "keep"]},
    "fig08": {"offset": _steps(-0.3, 0.3, 0.05), "raised": [0, 1, 2, 3]},
    "fig09": {"offset": _steps(-0.15, 0.15, 0.01)},
    "fig10": {"jitter": _steps(0, 0.25, 0.025), "symmetric": [True, False]},
    "fig11": {"jitter": _steps(0, 0.25, 0.05), "symmetric": [True, False]},
    "fig12": {"jitter": _steps(0, 0.5, 0.05)},
    "fig13": {"y_jitter": _steps(0, 0.4, 0.025)},
    "fig14": {"percent": _steps(0, 20, 1)},
}


def sliders_html(notebook: Path) -> str:
    """Return the controls, the frames and all states for one figure's notebook."""
    redesign, controls = _run(notebook)
    notches = {"sidelobe_db": LEVELS_DB} | NOTCHES[notebook.name[:5]]
    defaults = {name: control.value for name, control in controls.items()}
    with speaking(Vocabulary(has_arguments=False)):
        states = [
            redesign(**defaults | dict(zip(notches, values, strict=True)))
            for values in product(*notches.values())
        ]
    measured = [result.measure() for state in states for result in state.values()]
    stored = json.dumps(
        [_stored(state) for state in states], separators=(",", ":"), ensure_ascii=False
    )
    fields = "".join(_control(name, controls[name], values) for name, values in notches.items())
    html = (
        f'<div class="sliders"><div class="controls">{fields}</div>'
        f'<div class="frames">{_frames(measured, len(states[0]))}</div>{_table(list(states[0]))}'
        '<div class="outcome" role="status"><noscript>The sliders need JavaScript.</noscript></div>'
        f'<script type="application/json">{stored.replace("<", "&lt;")}</script></div>'
    )
    if len(html.encode()) > MOST_BYTES:
        raise ValueError(f"the sliders of {notebook.name} take {len(html.encode()):,} bytes")
    return html


def _run(notebook: Path) -> tuple[Any, Mapping[str, Any]]:
    """Run a notebook; return its function `redesign`, and the controls of its widget."""
    mpl.use("agg")
    cells = (cell.source for cell in nbformat.read(notebook, 4).cells if cell.cell_type == "code")
    *statements, widget = ast.parse("\n".join(cells).replace("plt.show()", "plt.close()")).body
    namespace: dict[str, Any] = {}
    with redirect_stdout(io.StringIO()):
        exec(compile(ast.Module(statements, []), notebook.name, "exec"), namespace)
    return namespace["redesign"], eval(ast.unparse(widget), namespace).controls


def _stored(state: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return each result's paths, its figures, and what became of its iteration."""
    stored = []
    for result in state.values():
        measured = result.measure()
        numbers, sizes = np.arange(1, len(measured.weights) + 1), np.abs(measured.weights)
        paths = {
            "pattern": _path("pattern", _thinned(measured), "l"),
            "layout": _path("layout", measured.positions[:, :2], "m"),
            "amplitude": _path("amplitude", np.column_stack([numbers, sizes / sizes.max()]), "m"),
            "phase": _path("phase", np.column_stack([numbers, phases_deg(measured)]), "m"),
        }
        figures = (
            show(measured.sidelobe_db, " dB", 1),
            show(measured.beam_azimuth_deg, "°", 1),
            show(measured.half_power_width_deg, "°", 1),
            show(measured.efficiency_db, " dB", 1),
        )
        stored.append({**paths, "figures": figures, **_outcome(result)})
    return stored


def _outcome(result: Any) -> dict[str, str]:
    if not isinstance(result, Synthesis):
        return {}
    if result.converged:
        return {"remark": remark(result) or result.message}
    if result.converged_on_samples and (result.sidelobe_db or 0) <= (result.target_db or 0) + 0.05:
        return {"remark": "The SLL is met, but some sidelobes lie below it."}
    failure = "The iteration " + ("missed the SLL" if result.converged_on_samples else "failed")
    return {"failure": failure, "remark": result.message}


def _thinned(measured: Measurement) -> np.ndarray:
    """Return those points of the pattern that a screen can tell from the line through the rest."""
    azimuths, levels = azimuth_cut(measured)
    with mpl.rc_context({"path.simplify_threshold": 0.3}):
        line = Polyline(np.column_stack([azimuths, np.maximum(levels, FLOOR_DB - 2)]) * _PIXELS)
        return np.asarray(line.cleaned(simplify=True).vertices)[:-1] / _PIXELS


def _path(panel: str, points: np.ndarray, move: str) -> str:
    """Return an SVG path in whole steps, with y downward: a line ("l"), or dots ("m")."""
    whole = np.rint(points * _STEPS[panel] * (1, -1)).astype(int)
    first, *others = (f"{x}{y: d}" for x, y in np.diff(whole, axis=0, prepend=0))
    if move == "m":
        return f"M{'h0m'.join([first, *others])}h0"
    return f"M{first}l{' '.join(others)}".replace(" -", "-")


def _frames(measured: Sequence[Measurement], curves: int) -> str:
    """Return two pictures of empty axes, which have room for all states."""
    x_reach, y_reach = np.abs(np.vstack([each.positions for each in measured])).max(axis=0)[:2]
    count = max(len(each.weights) for each in measured)
    with drawing.styled(), mpl.rc_context({"svg.fonttype": "none", "font.size": 10}):
        wide, narrow = (
            Figure((4.3, 3.4), layout="constrained"),
            Figure((3, 3.4), layout="constrained"),
        )
        pattern = wide.add_subplot(label="pattern")
        drawing.pattern_axes(pattern, FLOOR_DB)
        axes = narrow.subplot_mosaic([["layout"], ["amplitude"], ["phase"]])
        axes["layout"].set(
            xlabel="x (wavelengths)", ylabel="y", xlim=(-x_reach - 0.2, x_reach + 0.2)
        )
        axes["layout"].set_ylim(-y_reach - 0.1, y_reach + 0.1)
        axes["amplitude"].set(ylabel="amplitude", ylim=(-0.1, 1.15), yticks=(0, 1), xticklabels=[])
        axes["phase"].set(
            ylabel="phase (°)", ylim=(-220, 220), yticks=(-180, 0, 180), xlabel="element"
        )
        for name in "amplitude", "phase":
            axes[name].set(xlim=(0.5, count + 0.5), xticks=range(1, count + 1, 1 + count // 12))
        return _svg(wide, curves, "The patterns") + _svg(narrow, curves, "The layout and weights")


def _svg(figure: Figure, curves: int, label: str) -> str:
    """Return a figure in the page's own colours, with empty paths in each of its axes."""
    text = io.StringIO()
    figure.savefig(text, format="svg", transparent=True, metadata={"Date": None})
    drawn = text.getvalue().partition("</metadata>")[2].removesuffix("</svg>\n")
    drawn = re.sub(r'<style.*?</style>| id="[a-z][\w.]*_\d+"', "", drawn, flags=re.DOTALL)
    drawn = drawn.replace("#000000", "currentColor").replace("#ebebeb", "var(--grid)")
    width, height = 72 * figure.get_size_inches()
    windows = "".join(_window(ax, width, height, curves) for ax in figure.axes)
    whole = f'<svg viewBox="0 0 {width:g} {height:g}" role="img" aria-label="{label}">'
    return f"{whole}{' '.join(drawn.split())}{windows}</svg>"


def _window(ax: Axes, width: float, height: float, curves: int) -> str:
    """Return a viewport that lies on the axes, and counts in the steps of `_path`."""
    panel, box, view = str(ax.get_label()), ax.get_position(), ax.viewLim
    across, up = _STEPS[panel]
    shown = view.x0 * across, -view.y1 * up, view.width * across, view.height * up
    place = box.x0 * width, (1 - box.y1) * height, box.width * width, box.height * height
    paths = '<path class="target"/>' * (panel == "pattern")
    paths += "".join(f'<path class="curve{n}"/>' for n in range(curves))
    return (
        '<svg x="{:.2f}" y="{:.2f}" width="{:.2f}" height="{:.2f}" '.format(*place)
        + 'viewBox="{:g} {:g} {:g} {:g}" '.format(*shown)
        + f'preserveAspectRatio="none" data-panel="{panel}">{paths}</svg>'
    )


def _control(name: str, widget: Any, values: list[Any]) -> str:
    """Return a slider or a menu whose value counts the notches. It starts as the widget does."""
    start, label = values.index(widget.value), escape(widget.description)
    common = f'name="{name}" aria-label="{label}" autocomplete="off"'
    if isinstance(widget.value, str | bool):
        words = ({True: "yes", False: "no"}.get(each, each) for each in values)
        options = "".join(
            f'<option value="{n}"{" selected" * (n == start)}>{word}</option>'
            for n, word in enumerate(words)
        )
        return f"<label><span>{label}</span><select {common}>{options}</select></label>"
    listed = " ".join(f"{each:g}" for each in values)
    return (
        f'<label><span>{label}</span><input type="range" {common} max="{len(values) - 1}" '
        f'value="{start}" data-values="{listed}"><b></b></label>'
    )


def _table(names: list[str]) -> str:
    """Return the table of figures, whose first column is the legend."""
    heads = "".join(f"<th>{head}</th>" for head in _HEADS)
    rows = "".join(
        f'<tr><th><svg viewBox="0 0 24 4"><path class="curve{n}" d="M0 2h24"/></svg>'
        f"<span>{escape(name)}</span></th>{'<td></td>' * len(_HEADS)}</tr>"
        for n, name in enumerate(names)
    )
    return f"<table><thead><tr><td></td>{heads}</tr></thead><tbody>{rows}</tbody></table>"
