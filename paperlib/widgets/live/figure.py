"""The model behind a figure's "Try it": a notebook's own function designs the arrays."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...analysis.metrics import Measurable
from ...core.checks import Floats
from ...targets import READINGS
from .model import Model
from .moves import Moves
from .outcomes import avoids_the_miss, outcome_of, why_keep_is_drawn
from .scene import Curve, Elements, Scene

Results = Mapping[str, Measurable]


class _Use(NamedTuple):
    """One call of a mover: its control, the array's name if it was given, and what came out."""

    control: str
    name: str | None
    positions: Floats


class FigureModel(Model):
    """Calls `design` with the controls' values, and shows the results that it returns by name."""

    def __init__(self, design: Callable[..., Results], values: Mapping[str, Any]) -> None:
        super().__init__(values)
        self._design = design
        self._movers: dict[str, _Use] = {}  # of the results that can be dragged

    def move(self, array: str, index: int, x: float, y: float) -> None:
        """Displace an element, through the mover that its array went through."""
        if use := self._movers.get(array):
            self.values[use.control] = self.values[use.control].with_step(use.name, index, x, y)

    def reset(self) -> None:
        """Put back the elements of every array."""
        self.values |= {name: Moves() for name in self._mover_names()}

    def scene(self, *, settle: bool) -> Scene:
        """Design every array; and again with "keep", if the chosen reading fails on any."""
        results = self._designed()
        curves = [
            Curve(name, name, result, name, style, outcome_of(result))
            for style, (name, result) in enumerate(results.items())
        ]
        rescues = self._rescues(curves)
        return Scene(
            curves=[*curves, *rescues],
            arrays={name: self._elements(name, result) for name, result in results.items()},
            target_db=self.values.get("sidelobe_db"),
            why_keep=why_keep_is_drawn(self.values["target_phases"]) if rescues else "",
        )

    def _mover_names(self) -> list[str]:
        return [name for name, value in self.values.items() if isinstance(value, Moves)]

    def _designed(self) -> Results:
        """Call the function, and watch which of its arrays go through a mover."""
        uses: list[_Use] = []

        def moved(control: str, positions: ArrayLike, name: str | None = None) -> Floats:
            uses.append(_Use(control, name, self.values[control](positions, name)))
            return uses[-1].positions

        movers = {control: partial(moved, control) for control in self._mover_names()}
        results = {str(key): value for key, value in self._design(**self.values | movers).items()}
        self._movers = _movers_of(results, uses)
        return results

    def _elements(self, name: str, result: Measurable) -> Elements:
        if name not in self._movers:
            return Elements(result.positions)
        use = self._movers[name]
        moves = self.values[use.control].of(use.name, len(result.positions))
        return Elements(result.positions, moves)

    def _rescues(self, curves: list[Curve]) -> list[Curve]:
        """Return the curves of "keep" for those arrays on which only the chosen reading fails."""
        failed = [curve for curve in curves if curve.outcome.failure]
        reading = self.values.get("target_phases")
        if not failed or reading == "keep" or reading not in READINGS:
            return []
        kept = self._design(**self.values | {"target_phases": "keep"})
        rescues = []
        for curve in failed:
            result = kept.get(curve.key)
            if result is not None and avoids_the_miss(result, curve.result):
                name = f"{curve.name}, with keep"
                style = curve.style + len(curves)
                rescues.append(Curve(name, name, result, curve.array, style, outcome_of(result)))
        return rescues


def _movers_of(results: Results, uses: list[_Use]) -> dict[str, _Use]:
    """Pair results with calls of a mover: by the name in the call, or else by the positions."""
    movers = {}
    for name, result in results.items():
        named = [use for use in uses if use.name == name]
        alike = [use for use in uses if np.array_equal(use.positions, result.positions)]
        if named or alike:
            movers[name] = (named or alike)[0]
    if uses and not movers:  # the function has changed the positions again, after the moves
        return dict.fromkeys(results, uses[0])
    return movers
