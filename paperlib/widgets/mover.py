"""Three sliders that move any one element, and remember where the others were put."""

from functools import partial
from typing import Any

import traitlets
from numpy.typing import ArrayLike

from ..core.checks import Floats, as_count, as_positions
from .controls import slider


def element_mover(count: int = 9) -> Any:
    """Return a control for `sliders` that moves any of `count` elements along x and y.

    Its value is a function, which takes positions and returns them with the moves made.
    """
    return ElementMover(as_count("count", count, 2))


def _moved(moves: dict[int, tuple[float, float]], positions: ArrayLike) -> Floats:
    points = as_positions(positions)
    for number, move in moves.items():
        points[number - 1 : number, :2] += move  # a shorter array may lack this element
    return points


class ElementMover(traitlets.HasTraits):
    """The sliders are `parts`: which element, and how far along x and along y."""

    value: Any = traitlets.Any()

    def __init__(self, count: int) -> None:
        super().__init__()
        self.element = slider("element to move", 1, 1, count)
        self.x, self.y = (slider(f"move it along {axis}", 0, -0.5, 0.5, 0.01) for axis in "xy")
        self.parts = self.element, self.x, self.y
        self.reset()
        self.element.observe(self._show, "value")
        self.x.observe(self._move, "value")
        self.y.observe(self._move, "value")

    def reset(self) -> None:
        """Put every element back."""
        self._moves: dict[int, tuple[float, float]] = {}
        self._show()
        self.value = partial(_moved, {})

    def _show(self, _: object = None) -> None:
        self._showing = True
        self.x.value, self.y.value = self._moves.get(self.element.value, (0, 0))
        self._showing = False

    def _move(self, _: object) -> None:
        if not self._showing:
            self._moves = {**self._moves, self.element.value: (self.x.value, self.y.value)}
            self.value = partial(_moved, self._moves)
