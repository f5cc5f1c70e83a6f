"""Element patterns: functions from azimuth and elevation, in degrees, to a field."""

# ruff: noqa: SLF001  (this module owns the methods of Tabulated)

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .checks import Complexes, Floats, Mask, as_number, as_positive, as_reals
from .directions import angles_deg, normalized, unit_vectors
from .wording import term

ElementPattern: TypeAlias = Callable[[Floats, Floats], ArrayLike]
Element: TypeAlias = ElementPattern | Sequence[ElementPattern] | None


class Tabulated:
    """An element that is known in some directions only, and in more than one polarisation.

    The functions below are the library's way to these methods, which are not public.
    """

    def _at(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Complexes:
        """Return the fields for a caller: (...) for one pattern, and (..., N) for several."""
        given = unit_vectors(
            as_reals("azimuth_deg", azimuth_deg), as_reals("elevation_deg", elevation_deg)
        )
        self._require(given.reshape(-1, 3), "these directions")
        gains = self._gains(given.reshape(-1, 3))
        return gains.reshape(given.shape[:-1] + gains.shape[1:] * (gains.shape[1] > 1))

    def _gains(self, directions: Floats) -> Complexes:
        """Return (M, 1) or (M, N) fields; beyond what is covered, those of its edge."""
        raise NotImplementedError

    def _covers(self, directions: Floats) -> Mask:
        raise NotImplementedError

    def _require(self, directions: Floats, what: str) -> None:
        raise NotImplementedError

    def _aimed(self, look: Floats) -> Any:
        raise NotImplementedError

    def _crossed(self) -> Any:
        raise NotImplementedError


def known_in(element: Element, directions: Floats) -> Mask:
    """Tell in which directions the element's pattern is known."""
    if isinstance(element, Tabulated):
        return element._covers(directions)
    return np.ones(directions.shape[:-1], dtype=bool)


def may_ripple(element: Element) -> bool:
    """Tell whether the pattern comes from a file or from `oriented`, and so may be uneven.

    So may a `partial` of such a pattern, which leaves out the dead elements.
    """
    given: Any = element.args if isinstance(element, partial) else element
    listed = given if isinstance(given, list | tuple) else [given]
    return any(isinstance(each, Tabulated | OrientedCosine) for each in listed)


def aimed(
    element: Element, look: Floats | None, needed: Callable[[], Floats], what: str
) -> Element:
    """Settle a table's polarisation, once it is sure that it covers the `needed` directions."""
    if not isinstance(element, Tabulated):
        return element
    element._require(needed(), what)
    return element if look is None else element._aimed(look)


def cross_polar(element: Element) -> Element:
    """Return the element's other polarisation, if it has one."""
    return element._crossed() if isinstance(element, Tabulated) else None


def other_field(element: Element) -> Element:
    """Return what else the element radiates: a table's cross-polar field, or a NEC model's."""
    model: Any = getattr(element, "__self__", None)
    is_a_model = hasattr(model, "cross_polar") and element == getattr(model, "co_polar", None)
    return model.cross_polar if is_a_model else cross_polar(element)


class Formula:
    """An element pattern in closed form, which the library evaluates on unit vectors."""

    def __call__(self, azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
        """Return the field."""
        return self.toward(unit_vectors(azimuth_deg, elevation_deg))

    def toward(self, directions: Floats) -> Floats:
        """Return the field in (..., 3) directions."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Cosine(Formula):
    """See `cosine_element`."""

    power: float
    facing: Floats

    def toward(self, directions: Floats) -> Floats:
        """Return the field in (..., 3) directions."""
        cosine = directions @ self.facing
        return (cosine > -1e-12) * np.abs(cosine) ** self.power


class OrientedCosine(Cosine):
    """One of many that face their own ways. Each one that comes into view dents the main lobe."""


@dataclass(frozen=True, eq=False)
class Dipole(Formula):
    """See `dipole_element`."""

    axis: Floats
    length: float

    def toward(self, directions: Floats) -> Floats:
        """Return the field in (..., 3) directions."""
        cosine, half = directions @ self.axis, self.length / 2
        # (cos(πl cos ψ) - cos πl) / sin ψ, as a product that stays finite on the axis
        shape = np.sinc(half * (1 + cosine)) * np.sinc(half * (1 - cosine))
        return np.sqrt(np.maximum(1 - cosine**2, 0)) * shape / np.sinc(half) ** 2


def cosine_element(
    power: float = 1.0, *, azimuth_deg: float = 90.0, elevation_deg: float = 0.0
) -> ElementPattern:
    """Return the field pattern cos(ψ)**power, ψ being the angle from where the element faces.

    The field is zero behind the element. A power of 0 is an ideal baffle.

    >>> cosine_element(2)(30.0, 0.0).round(3)
    np.float64(0.25)
    """
    facing = unit_vectors(
        as_number("azimuth_deg", azimuth_deg), as_number("elevation_deg", elevation_deg, -90, 90)
    )
    return Cosine(as_number("power", power, 0), facing)


def dipole_element(axis: ArrayLike = (0, 0, 1), *, length: float = 0.5) -> ElementPattern:
    """Return the field pattern of a thin dipole with a sinusoidal current, 1 at its broadside.

    `axis` is the wire's direction and `length` is in wavelengths, up to 1.5.

    >>> dipole_element()(0.0, 30.0).round(4)
    np.float64(0.8165)
    """
    direction = as_reals("axis", axis)
    if direction.shape != (3,) or not direction.any():
        raise ValueError(f"{term('axis')} must be three numbers, not all zero, not {axis!r}")
    return Dipole(normalized(direction), as_positive("length", length, 1.5))


def element_gains(element: Element, directions: Floats, count: int) -> NDArray[Any]:
    """Evaluate `element` for (M, 3) directions: (M, 1) if all share a pattern, else (M, N)."""
    if isinstance(element, Tabulated):
        gains = element._gains(directions)
        if gains.shape[1] not in (1, count):
            raise ValueError(f"element holds {gains.shape[1]} patterns, for {count} elements")
        return gains
    functions: list[Any] = list(element) if isinstance(element, list | tuple) else [element]
    if not all(map(callable, functions)) or len(functions) not in (1, count):
        raise ValueError(
            f"element must be a function of (azimuth_deg, elevation_deg), or a list of {count} "
            "such functions; see cosine_element and dipole_element"
        )
    if all(isinstance(each, Cosine) and each.power == functions[0].power for each in functions):
        facings = np.array([each.facing for each in functions]).T  # all in one product
        return Cosine(functions[0].power, facings).toward(directions)
    if all(isinstance(each, Dipole) and each.length == functions[0].length for each in functions):
        axes = np.array([each.axis for each in functions]).T
        return Dipole(axes, functions[0].length).toward(directions)
    if all(isinstance(each, Formula) for each in functions):
        return np.array([each.toward(directions) for each in functions]).T
    angles = angles_deg(directions)
    allowed = [(), (len(directions),)] + [(len(directions), count)] * (len(functions) == 1)
    columns = []
    for function in functions:
        gain = np.asarray(function(*angles), dtype=complex)
        if gain.shape not in allowed:
            raise ValueError(
                f"element returned shape {gain.shape} for {len(directions)} directions; "
                f"it must return {' or '.join(map(str, allowed[1:]))}"
            )
        if not np.isfinite(gain).all():
            raise ValueError("element returned NaN or infinity; define it for every direction")
        columns.append(gain if gain.ndim else np.full(len(directions), gain))
    return np.column_stack(columns)
