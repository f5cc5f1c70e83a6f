"""The live view in Jupyter: ipywidgets controls above it, and a model behind both."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import anywidget
import ipywidgets
import traitlets
from threadpoolctl import ThreadpoolController

from ..analysis.metrics import Measurable
from .controls import show_state
from .live.figure import FigureModel
from .live.model import Model
from .live.scene import Json
from .mover import ElementMover
from .picture import picture
from .script import STATIC, bundled


def sliders(design: Callable[..., Mapping[str, Measurable]], **controls: Any) -> Panel:
    """Return a widget that calls `design` with its controls' values, and draws what comes back.

    `design` takes each control by its keyword and returns results by name. A control named
    `sidelobe_db` is marked as the target level. If one is named `target_phases`, "keep" is drawn
    too wherever it avoids a miss of the chosen reading. With an `element_mover` among the
    controls, the elements can be dragged. An error is shown as a sentence.
    """
    values = {name: control.value for name, control in controls.items()}
    return Panel(FigureModel(design, values), controls)


class View(anywidget.AnyWidget):
    """Draws a scene in the browser, and sends back what the reader does to it."""

    _esm = bundled(STATIC / "jupyter.js")
    _css = "".join((STATIC / name).read_text("utf-8") for name in ("view.css", "jupyter.css"))
    # As one text, which spares ipywidgets a walk through its thousands of numbers at each step.
    answer = traitlets.Unicode().tag(sync=True)


class Panel(ipywidgets.VBox):
    """Controls above a view. `controls` holds them by name, also any that are not `shown`.

    Callbacks are synchronous on purpose. The browser then holds back all but the latest value
    of a slider until the kernel is idle, so that a fast drag builds no backlog.
    """

    def __init__(
        self, model: Model, controls: Mapping[str, Any], shown: Sequence[Any] | None = None
    ) -> None:
        self.controls = dict(controls)
        self.view = View()
        self._thread_pools = ThreadpoolController()
        self._model = model
        self._is_following = False
        self._movers = {n: c for n, c in controls.items() if isinstance(c, ElementMover)}
        if shown is None:
            shown = [control for name, control in controls.items() if name not in self._movers]
        grid = ipywidgets.Box(shown).add_class("paperlib-controls")
        super().__init__([grid, self.view])
        self._publish({"scene": model.first_scene(), "id": None})
        self._follow_model()
        for name in model.values:
            self.controls[name].observe(partial(self._on_control, name), "value")
        self.view.on_msg(self._on_message)

    def _on_control(self, name: str, change: Any) -> None:
        if not self._is_following:
            self._set(name, change.new)

    def _set(self, name: str, value: Any) -> None:
        self._answer([{"kind": "set", "name": name, "value": value}])

    def _on_message(self, _: object, message: Json, __: object) -> None:
        self._answer(message["events"], message["id"])

    def _answer(self, events: Sequence[Json], message_id: str | None = None) -> None:
        # On matrices this small, BLAS's threads only take the processor from the browser.
        with self._thread_pools.limit(limits=1, user_api="blas"):
            answer = self._model.answer(events)
        self._publish({**answer, "id": message_id})
        # JupyterLab is slow to redraw a slider, so in a drag it waits for the settled scene.
        if self._scene["is_settled"] or any(event["kind"] != "move" for event in events):
            self._follow_model()

    def _publish(self, answer: Json) -> None:
        self._scene = answer["scene"]
        self.view.answer = json.dumps(answer, allow_nan=False)

    def _follow_model(self) -> None:
        """Have the controls show what the model holds, which is no news to the model."""
        self._is_following = True
        try:
            for name, state in self._scene["controls"].items():
                show_state(self.controls[name], state)
            for name, mover in self._movers.items():
                mover.value = self._model.values[name]
        finally:
            self._is_following = False

    def __repr__(self) -> str:
        return "Run this notebook to use the sliders."

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """Add a picture, which is all that a stored notebook keeps of the widget."""
        if not self._scene["is_settled"]:
            self._answer([{"kind": "settle"}])
        return {**super()._repr_mimebundle_(**options), "image/png": picture(self._scene)}
