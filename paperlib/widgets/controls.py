"""Sliders tied to a function that designs arrays."""

from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets

from ..analysis.metrics import Measurable
from ..core.progress import shown
from ..core.wording import Vocabulary, speaking
from ..targets import READINGS, as_reading
from .view import WIDTH, View

LOOK = {"style": {"description_width": "150px"}, "layout": {"width": "420px"}}


def slider(label: str, value: float, low: float, high: float, step: float | None = None) -> Any:
    """Return a slider that starts at `value`, widened to hold it; without `step`, of integers."""
    limits = {"value": value, "min": min(low, value), "max": max(high, value)}
    if step is None:
        return ipywidgets.IntSlider(description=label, **limits, **LOOK)
    digits = len(f"{step:g}".partition(".")[2])
    return ipywidgets.FloatSlider(
        description=label, step=step, readout_format=f".{digits}f", **limits, **LOOK
    )


def level_slider(sidelobe_db: float) -> Any:
    """Return a slider for the sidelobe level."""
    return slider("level (dB)", -abs(sidelobe_db), -60, -5, 1.0)


def checkbox(label: str, *, value: bool = False) -> Any:
    """Return a switch."""
    return ipywidgets.Checkbox(value, description=label, **LOOK)


def reading_menu(target_phases: str = "keep") -> Any:
    """Return a menu of the readings that `synthesize` takes as `target_phases`."""
    return ipywidgets.Dropdown(
        options=READINGS, value=as_reading(target_phases), description="target phases", **LOOK
    )


def grid(*controls: Any) -> Any:
    """Lay controls out in two columns, as wide as the picture."""
    parts = [part for each in controls for part in getattr(each, "parts", [each])]
    return ipywidgets.HBox(parts, layout={"flex_flow": "row wrap", "width": f"{WIDTH}px"})


class Panel(ipywidgets.VBox):
    """Controls above a view."""

    def __init__(self, controls: Mapping[str, Any], view: View) -> None:
        super().__init__([grid(*controls.values()), view], layout={"width": f"{WIDTH + 10}px"})
        self.controls, self.view = dict(controls), view

    def __repr__(self) -> str:
        return "Run this notebook to use the sliders."

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """Add the first picture, which is all that a stored notebook keeps of the widget."""
        return {**super()._repr_mimebundle_(**options), "image/png": bytes(self.view.image.value)}


def sliders(design: Callable[..., Mapping[str, Measurable]], **controls: Any) -> Panel:
    """Return a widget that calls `design` with its sliders' values, and draws what comes back.

    `design` takes each control by its keyword and returns results by name. A control named
    `sidelobe_db` is marked as the target level. A ValueError is shown as a sentence.

    Callbacks are synchronous on purpose: the browser then holds back all but the latest value
    of a slider until the kernel is idle, so that a fast drag builds no backlog.
    """
    design = speaking(Vocabulary(has_arguments=False))(design)

    def values() -> dict[str, Any]:
        return {name: control.value for name, control in controls.items()}

    first = design(**values())  # unguarded, so that a broken notebook fails its run
    view = View(rows=len(first))
    view.show(first, target_db=values().get("sidelobe_db"))

    def redraw(_: object) -> None:
        try:
            with shown("drawing"):  # one display for all the designs, as each costs a thread
                view.show(design(**values()), target_db=values().get("sidelobe_db"))
        except ValueError as error:
            view.say(f"These settings give no design: {error}.")

    for control in controls.values():
        control.observe(redraw, "value")
    return Panel(controls, view)
