"""The model behind a figure's "Try it": a notebook's own function designs the arrays."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...analysis.metrics import Measurable
from ...convergence import Synthesis
from ...core.checks import Floats
from ...targets import READINGS
from .model import Model
from .moves import Moves
from .outcomes import avoids_the_miss, outcome_of, why_keep_is_drawn
from .scene import Curve, Elements, Scene

Results = Mapping[str, Measurable]

# Of both readings together. With more, "keep" waits for a pause, so that the chosen one keeps up.
_MOST_ITERATIONS_IN_A_DRAG = 25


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
        self._kept: Results = {}  # the last results with "keep", for the controls' present values

    def set(self, name: str, value: Any) -> None:
        """Take a control's new value."""
        super().set(name, value)
        self._kept = {}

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
        target_db = self.values.get("sidelobe_db")
        curves = [
            Curve(name, name, result, name, style, outcome_of(result, target_db))
            for style, (name, result) in enumerate(results.items())
        ]
        failed = self._failed(curves)
        stale = self._refresh_kept(failed, settle=settle)
        rescues = []
        for curve in failed:
            style = curve.style + len(curves)
            if rescue := self._rescue(curve, style, is_stale=curve.key in stale):
                rescues.append(rescue)
        return Scene(
            curves=[*curves, *rescues],
            arrays={name: self._elements(name, result) for name, result in results.items()},
            target_db=target_db,
            warning=_beyond_the_cut(results),
            why_keep=why_keep_is_drawn(self.values["target_phases"]) if rescues else "",
            is_settled=not stale,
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
        results = _by_name(self._design(**self.values | movers))
        self._movers = _movers_of(results, uses)
        return results

    def _elements(self, name: str, result: Measurable) -> Elements:
        if name not in self._movers:
            return Elements(result.positions)
        use = self._movers[name]
        moves = self.values[use.control].of(use.name, len(result.positions))
        return Elements(result.positions, moves)

    def _failed(self, curves: list[Curve]) -> list[Curve]:
        """Return the curves on which a reading other than "keep" has failed."""
        reading = self.values.get("target_phases")
        if reading == "keep" or reading not in READINGS:
            return []
        iterations = [curve for curve in curves if isinstance(curve.result, Synthesis)]
        return [curve for curve in iterations if curve.outcome.failure]

    def _refresh_kept(self, failed: list[Curve], *, settle: bool) -> list[str]:
        """Design with "keep" again, unless that would slow a drag; return what is left stale."""
        stale = [curve for curve in failed if not _is_same_array(curve, self._kept)]
        # The next run is taken to be as long as the last.
        runs = [run for curve in stale for run in (curve.result, self._kept.get(curve.key))]
        is_slow = sum(getattr(run, "iterations", 0) for run in runs) > _MOST_ITERATIONS_IN_A_DRAG
        if not stale or (self._kept and is_slow and not settle):
            return [curve.key for curve in stale]
        self._kept = _by_name(self._design(**self.values | {"target_phases": "keep"}))
        return []

    def _rescue(self, curve: Curve, style: int, *, is_stale: bool) -> Curve | None:
        """Return the curve of "keep", if that avoids this curve's miss."""
        kept = self._kept.get(curve.key)
        if kept is None or not avoids_the_miss(kept, curve.result):
            return None
        name = f"{curve.name}, with keep"
        return Curve(name, name, kept, curve.array, style, outcome_of(kept), is_stale)


def _by_name(results: Results) -> Results:
    if not isinstance(results, Mapping) or not results:
        raise ValueError('the function must return its results by name, as in {"line": design}')
    return {str(name): result for name, result in results.items()}


def _beyond_the_cut(results: Results) -> str:
    """Warn of the first result whose figures are for more than the plot shows."""
    for name, result in results.items():
        if (region := result.measure().region) != "half-plane":
            return (
                f"The figures of “{name}” are for the region “{region}”, but the plot shows only "
                "azimuth 0° to 180° at elevation 0. The result's own plot() shows the rest."
            )
    return ""


def _is_same_array(curve: Curve, results: Results) -> bool:
    other = results.get(curve.key)
    return other is not None and np.array_equal(other.positions, curve.result.positions)


def _movers_of(results: Results, uses: list[_Use]) -> dict[str, _Use]:
    """Pair results with calls of a mover: by the name in the call, or else by the positions."""
    movers = {}
    unclaimed = [use for use in uses if use.name not in results]
    for name, result in results.items():
        named = [use for use in uses if use.name == name]
        alike = [use for use in unclaimed if np.array_equal(use.positions, result.positions)]
        if named or alike:
            movers[name] = (named or alike)[0]
    if uses and not movers:  # the function has changed the positions again, after the moves
        return dict.fromkeys(results, uses[0])
    return movers
