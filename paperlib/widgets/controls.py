"""Sliders, switches and menus. A slider here keeps a value that lies between its notches."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import ipywidgets
import traitlets

from ..targets import READINGS, as_reading

LOOK = {"style": {"description_width": "150px"}, "layout": {"width": "420px", "max_width": "100%"}}
_MOST_DECIMALS = 4  # in a slider's readout, unless its step has more
_NOISE = 1e-6  # of a step: a value this near a notch is on it


def slider(label: str, value: float, low: float, high: float, step: float | None = None) -> Any:
    """Return a slider that starts at `value`, widened to hold it; without `step`, of integers.

    The value stays exactly as given until the reader moves the slider, even between two steps.
    """
    if step is None:
        low, high = min(low, value), max(high, value)
        return ipywidgets.IntSlider(value, low, high, description=label, **LOOK)
    if value < low:  # the notches are counted from the low end, so that moves by whole steps
        low = min(value, round(low - step * math.ceil((low - value) / step - _NOISE), 12))
    return ExactSlider(value, min=low, max=max(high, value), step=step, description=label, **LOOK)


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


class ExactSlider(ipywidgets.FloatSlider):
    """A slider that does not let the browser round its value.

    Whenever a browser draws a slider, it puts the handle on the nearest notch, and reports that
    as if the reader had moved it. This one answers such a report with the true value.
    """

    def __init__(self, value: float, **options: Any) -> None:
        super().__init__(value, **options)
        self._fit_readout()

    def set_state(self, sync_data: dict[str, Any]) -> None:
        """Take what the browser reports, unless that is only the present value, rounded."""
        reported = sync_data.get("value")
        if reported is None or not self._is_rounding(reported):
            super().set_state(sync_data)
        elif abs(reported - self.value) > _NOISE * self.step:
            with _unreported(self):
                self.send_state("value")

    def _is_rounding(self, reported: float) -> bool:
        steps = (reported - self.min) / self.step
        is_on_a_notch = abs(steps - round(steps)) < 100 * _NOISE
        return is_on_a_notch and abs(reported - self.value) <= (0.5 + _NOISE) * self.step

    @traitlets.observe("value")
    def _fit_readout(self, _: object = None) -> None:
        """Show as many decimals as the step has, or as the value needs."""
        numbers = f"{self.step:g}", f"{round(self.value, _MOST_DECIMALS):f}".rstrip("0")
        self.readout_format = f".{max(len(text.partition('.')[2]) for text in numbers)}f"


@contextmanager
def _unreported(control: Any) -> Iterator[None]:
    """Within a `with` block, stop the browser from reporting where it puts a slider's handle."""
    if not getattr(control, "continuous_update", False):
        yield
        return
    control.continuous_update = False
    try:
        yield
    finally:
        control.continuous_update = True


def show_state(control: Any, state: Mapping[str, Any]) -> None:
    """Set a control's options or range, and then its value, without an echo from the browser."""
    wanted = {key: tuple(value) if key == "options" else value for key, value in state.items()}
    if all(getattr(control, key) == value for key, value in wanted.items()):
        return
    with _unreported(control), control.hold_sync():
        for key in sorted(wanted, key=lambda key: key == "value"):
            setattr(control, key, wanted[key])
