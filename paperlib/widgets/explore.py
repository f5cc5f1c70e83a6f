"""One widget for everything: any array, every control, the iteration and the optimum."""

import base64
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import ipywidgets
import numpy as np
from numpy.typing import ArrayLike

from ..analysis.metrics import Measurable, measure
from ..convergence import Synthesis
from ..core.checks import Floats, as_positions
from ..core.geometry import uniform_line
from ..core.pattern import Manifold
from ..core.wording import Vocabulary, speaking
from ..design.io import collecting, weights_files
from ..design.io.layouts import Layout
from ..design.io.layouts.reader import parse_layout
from ..design.weighting.optimizer import optimize_briefly
from ..design.weighting.result import Design, Unreachable
from ..dolph import dolph_weights
from ..synthesis import synthesize
from .controls import LOOK, Panel, level_slider, reading_menu, slider
from .mover import ElementMover
from .view import View

MOST_ELEMENTS, MOST_WAVELENGTHS = 64, 60  # beyond these the picture no longer follows a slider
_ITERATION, _OPTIMUM, _DOLPH = "paper's iteration", "optimum", "uniform Dolph-Chebyshev"
# An upload that needs an option to be read is a case for the command.
_FLAGS = {name: name for name in ("columns", "key", "transpose", "decimal", "encoding", "unit")}
_FLAGS["read_patterns"] = "patterns"
_WORDS = Vocabulary(
    {name: f"'paperlib design --{flag}'" for name, flag in _FLAGS.items()}, has_arguments=False
)
_VIEW_ONLY = "iteration", "polar", "full_circle"  # controls that need no new solve


def explorer(
    arrays: Mapping[str, ArrayLike], *, sidelobe_db: float = -20, target_phases: str = "keep"
) -> Panel:
    """Return the explorer, with these arrays, in wavelengths, on its menu."""
    return _Explorer(arrays, sidelobe_db, target_phases)


def _checkbox(label: str, *, value: bool = False) -> Any:
    return ipywidgets.Checkbox(value, description=label, indent=False, layout={"width": "auto"})


class _Explorer(Panel):
    def __init__(
        self, arrays: Mapping[str, ArrayLike], sidelobe_db: float, target_phases: str
    ) -> None:
        self._arrays: dict[str, Floats | Layout] = {
            name: as_positions(each) for name, each in arrays.items()
        }
        self._mover = ElementMover(9)
        self._adjusting = False
        self._synthesis: Synthesis | None = None
        self._links = ipywidgets.HTML(layout=LOOK["layout"])
        controls = {
            "array": ipywidgets.Dropdown(options=list(arrays), description="array", **LOOK),
            "upload": ipywidgets.FileUpload(
                description="Upload a layout", layout={"width": "170px"}
            ),
            "wavelength_m": ipywidgets.FloatText(
                1.0,
                description="its wavelength (m)",
                style={"description_width": "130px"},
                layout={"width": "246px"},
            ),
            "count": slider("elements", 9, 2, MOST_ELEMENTS),
            "sidelobe_db": level_slider(sidelobe_db),
            "offset": slider("y offset, whole array", 0, -0.5, 0.5, 0.01),
            "azimuth_deg": slider("steer to azimuth (°)", 90, 0, 180),
            "element": self._mover.element,
            "target_phases": reading_menu(target_phases),
            "element_x": self._mover.x,
            "iteration": slider("iteration", 0, 0, 1),
            "polar": _checkbox("polar view"),
            "full_circle": _checkbox("full circle"),
            "optimum": _checkbox("show the optimum", value=True),
            "element_y": self._mover.y,
        }
        super().__init__(controls, View(rows=3, long_remarks=True))
        boxes = [controls[name] for name in ("polar", "full_circle", "optimum")]
        switches = ipywidgets.HBox(
            boxes,
            layout={**LOOK["layout"], "justify_content": "space-around"},
        )
        others = [control for control in controls.values() if control not in boxes]
        self.children[0].children = [*others, switches, self._links]
        self._reset()
        self._solve()
        self._draw()
        for name, control in {**controls, "moves": self._mover}.items():
            if control not in self._mover.parts:
                control.observe(lambda _, name=name: self._changed(name), "value")

    def _value(self, name: str) -> Any:
        return self.controls[name].value

    @contextmanager
    def _quietly(self) -> Iterator[dict[str, Any]]:
        """Set controls without a redraw for each."""
        before, self._adjusting = self._adjusting, True
        try:
            yield self.controls
        finally:
            self._adjusting = before

    def _changed(self, name: str) -> None:
        if self._adjusting:
            return
        try:
            if name == "upload":
                self._take_upload()
            if name in ("array", "upload", "wavelength_m"):
                self._reset()
            self.controls["element"].max = self._value("count")
            if self._synthesis is None or name not in _VIEW_ONLY:
                self._solve()
            self._draw()
        except ValueError as error:
            self._synthesis, self._links.value = None, ""
            self.view.say(str(error))

    @speaking(_WORDS)
    def _take_upload(self) -> None:
        for file in self._value("upload"):
            self._arrays[file["name"]] = parse_layout(bytes(file["content"]), file["name"])
            with self._quietly() as controls:
                controls["array"].options = list(self._arrays)
                controls["array"].value = file["name"]

    def _base(self) -> Floats:
        """Return the chosen array as it stands on the menu."""
        chosen = self._arrays[self._value("array")]
        positions = (
            chosen.in_wavelengths(self._value("wavelength_m"))
            if isinstance(chosen, Layout)
            else chosen
        )
        span = Manifold.centred(positions).span
        if len(positions) > MOST_ELEMENTS or span > MOST_WAVELENGTHS:
            raise ValueError(
                f"This array has {len(positions)} elements over {span:.3g} wavelengths, and the "
                f"explorer takes up to {MOST_ELEMENTS} over {MOST_WAVELENGTHS}. "
                "Check the wavelength, or use 'paperlib design'"
            )
        return positions - positions.mean(axis=0) if isinstance(chosen, Layout) else positions

    def _reset(self) -> None:
        base = self._base()
        with self._quietly() as controls:
            self._mover.reset()
            depth = float(np.abs(base[:, 1]).max())
            controls["offset"].max, controls["offset"].min = max(depth, 0.5), -max(depth, 0.5)
            controls["count"].value, controls["offset"].value = len(base), depth

    def _positions(self) -> Floats:
        """Return the array with the controls applied; a new count keeps its shape and spacing."""
        base, count = self._base(), self._value("count")
        where = np.linspace(0, len(base) - 1, count)
        positions = np.column_stack(
            [np.interp(where, np.arange(len(base)), axis) for axis in base.T]
        )
        positions[:, 0] *= (count - 1) / (len(base) - 1)
        depth = np.abs(positions[:, 1]).max()
        shape = positions[:, 1] / depth if depth > 1e-9 else (-1.0) ** np.arange(count)
        positions[:, 1] = self._value("offset") * shape
        return self._mover.value(positions)

    @speaking(_WORDS)
    def _solve(self) -> None:
        positions, level, azimuth = (
            self._positions(),
            self._value("sidelobe_db"),
            self._value("azimuth_deg"),
        )
        synthesis = synthesize(
            positions,
            level,
            azimuth_deg=azimuth,
            warn=False,
            target_phases=self._value("target_phases"),
        )
        self._synthesis = synthesis
        self._optimum: Design | None = None
        self._optimum_remark = ""
        if self._value("optimum"):
            try:
                self._optimum = optimize_briefly(positions, level, azimuth)
            except Unreachable as failure:
                self._optimum, self._optimum_remark = failure.best, str(failure)
        line = uniform_line(len(positions))
        steered = dolph_weights(len(line), level) * np.exp(
            -2j * np.pi * line[:, 0] * np.cos(np.radians(azimuth))
        )
        self._dolph = measure(line, steered, azimuth_deg=azimuth)
        with self._quietly() as controls:
            controls["iteration"].max = synthesis.iterations
            controls["iteration"].value = [
                each.weights is synthesis.weights for each in synthesis.history
            ].index(True)

    def _draw(self) -> None:
        synthesis, step = self._synthesis, self._value("iteration")
        assert synthesis is not None
        results: dict[str, Measurable] = {_ITERATION: synthesis}
        remarks = {_ITERATION: synthesis.message, _OPTIMUM: self._optimum_remark}
        if synthesis.history[step].weights is not synthesis.weights:
            results[_ITERATION] = measure(synthesis.positions, synthesis.history[step].weights)
            remarks[_ITERATION] = f"Iteration {step} of {synthesis.iterations} is shown."
        if self._optimum is not None:
            results[_OPTIMUM] = self._optimum
        links = [self._link(label, result) for label, result in results.items()]
        chosen = self._arrays[self._value("array")]
        if isinstance(chosen, Layout):
            remarks["file"] = " ".join([f"Read in {chosen.unit or 'metres'}.", *chosen.notes])
        self.view.show(
            {**results, _DOLPH: self._dolph},
            target_db=self._value("sidelobe_db"),
            reference=_DOLPH,
            remarks=remarks,
            polar=self._value("polar"),
            full_circle=self._value("full_circle"),
        )
        self._links.value = (
            f'<div style="text-align:center">Download weights: {" · ".join(links)}</div>'
        )

    def _link(self, label: str, result: Measurable) -> str:
        layout = self._arrays[self._value("array")]
        if isinstance(layout, Layout) and len(layout.names) == len(result.weights):
            layout = replace(layout, positions=result.positions, unit="wavelengths")
            stored = collecting.collect(result, layout, self._value("wavelength_m"))
        else:
            stored = collecting.collect(result)
        data = base64.b64encode(weights_files.encode(stored, ".csv")).decode()
        name = f"weights_{label.split()[-1]}.csv"
        return f'<a download="{name}" href="data:text/csv;base64,{data}"><u>{label}</u></a>'
