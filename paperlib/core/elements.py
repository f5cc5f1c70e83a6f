"""Element patterns: functions from azimuth and elevation, in degrees, to a field.

A user's `element` is a formula, a table, a plain function, or a list of those. `radiator` alone
tells them apart, and the functions at the end of this module put each question to the `Radiator`
that it returns. No answer that bears on a figure depends on the form, only on the field's values.
"""

# ruff: noqa: SLF001  (the methods of Radiator are for this module to call)

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .checks import Complexes, Floats, Mask
from .directions import angles_deg, frame_about, travel
from .edges import PROBES, Edge
from .formulas import Cosine, Dipole, Formula
from .radiator import NOT_DEFINED, Radiator, Rays, Tabulated
from .radiator import Element as Element  # so that those who ask need no other module

_SAME_GAIN = 1e-6  # of the largest


class _Isotropic(Radiator):
    """No element pattern."""

    def _gains(self, directions: Floats, count: int) -> Floats:
        return np.ones((len(directions), 1))

    def _edges(self, count: int) -> list[Edge | None]:
        return [None]

    def _in_words(self) -> str:
        return "isotropic elements"


@dataclass(frozen=True, eq=False)
class _Function(Radiator):
    """A user's function, which gives one pattern or one for each element."""

    function: Any

    def _gains(self, directions: Floats, count: int) -> NDArray[Any]:
        _check_functions([self.function], count)
        return np.column_stack([_called(self.function, angles_deg(directions), count)])

    def _other_field(self) -> Element:
        # The `co_polar` method of a NEC model is a plain function, whose model has the rest.
        model: Any = getattr(self.function, "__self__", None)
        if hasattr(model, "cross_polar") and self.function == getattr(model, "co_polar", None):
            other: Element = model.cross_polar
            return other
        return None


@dataclass(frozen=True, eq=False)
class _Listed(Radiator):
    """A pattern for each element; or a list of one, for all."""

    patterns: Sequence[Any]

    def _gains(self, directions: Floats, count: int) -> NDArray[Any]:
        patterns = self.patterns
        _check_functions(patterns, count)
        first = patterns[0]
        # Formulas of one kind take a single product, and any formulas need no angles.
        if all(isinstance(other, Cosine) and other.power == first.power for other in patterns):
            facings = np.array([cosine.facing for cosine in patterns]).T
            return Cosine(first.power, facings).toward(directions)
        if all(isinstance(other, Dipole) and other.length == first.length for other in patterns):
            axes = np.array([dipole.axis for dipole in patterns]).T
            return Dipole(axes, first.length).toward(directions)
        if all(isinstance(pattern, Formula) for pattern in patterns):
            return np.array([formula.toward(directions) for formula in patterns]).T
        angles = angles_deg(directions)
        columns = count if len(patterns) == 1 else None
        return np.column_stack([_called(pattern, angles, columns) for pattern in patterns])

    def _own_gains(self, bearings: Floats) -> NDArray[Any]:
        if len(self.patterns) != bearings.shape[1]:
            return super()._own_gains(bearings)
        pairs = zip(self.patterns, bearings.swapaxes(0, 1), strict=True)
        return np.hstack([element_gains(pattern, seen, 1) for pattern, seen in pairs])

    def _edges(self, count: int) -> list[Edge | None]:
        return [edge for pattern in self.patterns for edge in edges_of(pattern, count)]

    def _of_live(self, live: Mask) -> Element:
        if len(self.patterns) != len(live):
            return super()._of_live(live)
        return list(compress(self.patterns, live))


def _check_functions(functions: Sequence[Any], count: int) -> None:
    if not all(map(callable, functions)) or len(functions) not in (1, count):
        raise ValueError(
            f"element must be a function of (azimuth_deg, elevation_deg), or a list of {count} "
            "such functions; see cosine_element and dipole_element"
        )


def _called(function: Any, angles: tuple[Floats, Floats], columns: int | None) -> Complexes:
    """Return a function's checked (M,) fields; or, if `columns` allows, its (M, columns) fields."""
    size = len(angles[0])
    allowed: list[tuple[int, ...]] = [(size,)]
    if columns is not None:
        allowed.append((size, columns))
    gain = np.asarray(function(*angles), dtype=complex)
    if gain.ndim and gain.shape not in allowed:
        raise ValueError(
            f"element returned shape {gain.shape} for {size} directions; "
            f"it must return {' or '.join(map(str, allowed))}"
        )
    if not np.isfinite(gain).all():
        raise ValueError("element returned NaN or infinity; define it for every direction")
    return gain if gain.ndim else np.full(size, gain)


def radiator(element: Element) -> Radiator:
    """Return a user's `element` as an object that answers for it."""
    if isinstance(element, Radiator):
        return element
    if element is None:
        return _Isotropic()
    if isinstance(element, list | tuple):
        return _Listed(element)
    return _Function(element)


def element_gains(element: Element, directions: Floats, count: int) -> NDArray[Any]:
    """Evaluate `element` for (M, 3) directions: (M, 1) if all share a pattern, else (M, N)."""
    return radiator(element)._gains(directions, count)


def near_gains(element: Element, rays: Rays) -> NDArray[Any]:
    """Return (M, N): each element's field along its own ray to each source."""
    return radiator(element)._near_gains(rays)


def is_shared(element: Element, count: int) -> bool:
    """Tell whether one pattern serves all `count` elements."""
    return radiator(element)._is_shared(count)


def of_live(element: Element, live: Mask) -> Element:
    """Return the `element` of an array that keeps only its live elements."""
    if live.all() or is_shared(element, len(live)):
        return element
    return radiator(element)._of_live(live)


def edges_of(element: Element, count: int) -> list[Edge | None]:
    """Return where the field ends, if it does: for all `count` elements, or for each."""
    return radiator(element)._edges(count)


def is_round_about(element: Element, axis: Floats, count: int) -> bool:
    """Tell whether every element's field stays the same all around an axis."""
    if element is None:
        return True
    cosines = PROBES @ axis
    on_one_meridian = travel(axis, frame_about(axis)[0], np.arccos(cosines))
    try:
        with np.errstate(all="ignore"):
            gains = element_gains(element, np.vstack([PROBES, on_one_meridian]), count)
    except NOT_DEFINED:
        return False
    return are_alike(*np.split(gains, 2))


def are_alike(gains: NDArray[Any], others: NDArray[Any]) -> bool:
    """Tell whether two sets of gains, which broadcast, are the same."""
    return bool(np.abs(gains - others).max() <= _SAME_GAIN * np.abs(gains).max())


def known_in(element: Element, directions: Floats) -> Mask:
    """Tell in which directions the element's pattern is known."""
    return radiator(element)._covers(directions)


def aimed(
    element: Element, look: Floats | None, needed: Callable[[], Floats], what: str
) -> Element:
    """Settle a table's polarisation, once it is sure that it covers the `needed` directions."""
    if not isinstance(element, Tabulated):  # which spares working out those directions
        return element
    element._require(needed(), what)
    return element if look is None else element._aimed(look)


def polarization_of(element: Element) -> str | None:
    """Return the name of the co-polar field, if it has one."""
    return radiator(element)._polarization()


def cross_polar(element: Element) -> Element:
    """Return the element's other polarisation, if it has one."""
    other: Element = radiator(element)._crossed()
    return other


def other_field(element: Element) -> Element:
    """Return what else the element radiates: a table's cross-polar field, or a NEC model's."""
    return radiator(element)._other_field()


def elements_in_words(element: Element) -> str:
    """Return what a message calls such elements."""
    return radiator(element)._in_words()
