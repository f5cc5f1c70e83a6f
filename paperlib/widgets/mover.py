"""The control that makes the elements in the view draggable."""

from typing import Any

import traitlets

from ..core.checks import as_count
from .controls import slider
from .live.moves import Moves


def element_mover(count: int = 9) -> Any:
    """Return a control for `sliders` that lets the reader drag the elements in the view.

    Its value is a function: `moved(positions)` returns (N, 3) positions with the moves made.
    With several arrays, `moved(positions, name)` gives each its own moves, by the name of its
    result. Every element can be dragged, whatever the `count`.
    """
    return ElementMover(as_count("count", count, 2))


class ElementMover(traitlets.HasTraits):
    """Holds the moves as its `value`.

    A program can also move one of the first `count` elements, in every array, by the sliders in
    `parts`: which `element`, and how far along `x` and along `y`. The view does not show them.
    """

    value: Any = traitlets.Instance(Moves, args=())

    def __init__(self, count: int) -> None:
        super().__init__()
        self.element = slider("element to move", 1, 1, count)
        self.x = slider("move it along x", 0, -0.5, 0.5, 0.01)
        self.y = slider("move it along y", 0, -0.5, 0.5, 0.01)
        self.parts = self.element, self.x, self.y
        self._is_showing = False
        self.observe(self._show, "value")
        self.element.observe(self._show, "value")
        self.x.observe(self._move, "value")
        self.y.observe(self._move, "value")

    def reset(self) -> None:
        """Put every element back."""
        self.value = Moves()

    def _show(self, _: object) -> None:
        self._is_showing = True
        self.x.value, self.y.value = self.value.of(None, self.element.value)[-1]
        self._is_showing = False

    def _move(self, _: object) -> None:
        if not self._is_showing:
            index = self.element.value - 1
            self.value = self.value.with_step(None, index, self.x.value, self.y.value)
