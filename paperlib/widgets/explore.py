"""The explorer in Jupyter: every control, above the live view."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import ipywidgets
from numpy.typing import ArrayLike

from .controls import LOOK, level_slider, reading_menu, slider
from .live.arrays import MOST_ELEMENTS
from .live.explorer import ExplorerModel
from .mover import ElementMover
from .panel import Panel


def explorer(
    arrays: Mapping[str, ArrayLike], *, sidelobe_db: float = -20, target_phases: str = "keep"
) -> Panel:
    """Return the explorer, with these arrays, in wavelengths, on its menu."""
    if not arrays:
        raise ValueError("arrays must hold at least one array, by its name")
    return _Explorer(arrays, sidelobe_db, target_phases)


def _switch(label: str, *, value: bool = False) -> Any:
    return ipywidgets.Checkbox(value, description=label, indent=False, layout={"width": "auto"})


class _Explorer(Panel):
    def __init__(
        self, arrays: Mapping[str, ArrayLike], sidelobe_db: float, target_phases: str
    ) -> None:
        fields = {
            "array": ipywidgets.Dropdown(options=list(arrays), description="array", **LOOK),
            "upload": ipywidgets.FileUpload(description="Upload a layout"),
            "paste": ipywidgets.Textarea(
                description="or paste coordinates", placeholder="x, y\n0, 0", rows=2, **LOOK
            ),
            "wavelength_m": ipywidgets.FloatText(1.0, description="its wavelength (m)", **LOOK),
            "count": slider("elements", 9, 2, MOST_ELEMENTS),
            "sidelobe_db": level_slider(sidelobe_db),
            "offset": slider("y offset, whole array", 0, -0.5, 0.5, 0.01),
            "azimuth_deg": slider("steer to azimuth (°)", 90, 0, 180),
            "target_phases": reading_menu(target_phases),
            "iteration": slider("iteration", 0, 0, 1),
        }
        switches = {
            "polar": _switch("polar view"),
            "full_circle": _switch("full circle"),
            "optimum": _switch("show the optimum", value=True),
        }
        mover = ElementMover(MOST_ELEMENTS)
        controls = {**fields, **switches, "moves": mover}
        model = ExplorerModel(arrays, {name: control.value for name, control in controls.items()})
        controls |= {"element": mover.element, "element_x": mover.x, "element_y": mover.y}
        switch_row = ipywidgets.HBox(list(switches.values())).add_class("paperlib-switches")
        super().__init__(model, controls, [*fields.values(), switch_row])

    def _set(self, name: str, value: Any) -> None:
        if name != "upload":
            super()._set(name, value)
        elif value:
            super()._set(name, {"name": value[0]["name"], "content": bytes(value[0]["content"])})
            self.controls["upload"].value = ()  # or the same file could not be uploaded again
