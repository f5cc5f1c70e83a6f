"""Element patterns in closed form: the cosine and the dipole."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .checks import Complexes, Floats, as_look, as_number, as_positive, as_reals
from .directions import normalized, unit_vectors
from .edges import Edge
from .radiator import ElementPattern, Radiator, Rays
from .wording import term


class Formula(Radiator):
    """An element pattern in closed form, which the library evaluates on unit vectors."""

    def __call__(self, azimuth_deg: Floats, elevation_deg: Floats) -> Floats:
        """Return the field."""
        return self.toward(unit_vectors(azimuth_deg, elevation_deg))

    def toward(self, directions: Floats) -> Floats:
        """Return the field in (..., 3) directions."""
        return self._of_cosine(directions @ self._pole)

    @property
    def _pole(self) -> Floats:
        """The axis about which the pattern is round."""
        raise NotImplementedError

    def _of_cosine(self, cosine: Floats) -> Floats:
        """Return the field, from the cosine of the angle to that axis."""
        raise NotImplementedError

    def _near_gains(self, rays: Rays) -> Floats:
        return self._of_cosine(rays.cosines(self._pole))

    def _gains(self, directions: Floats, count: int) -> Floats:
        return self.toward(directions)[:, None]


@dataclass(frozen=True, eq=False)
class Cosine(Formula):
    """See `cosine_element`."""

    power: float
    facing: Floats

    @property
    def _pole(self) -> Floats:
        return self.facing

    def _of_cosine(self, cosine: Floats) -> Floats:
        return (cosine > -1e-12) * np.abs(cosine) ** self.power

    def _edges(self, count: int) -> list[Edge | None]:
        return [Edge(self.facing, 0.0, self.power)]

    def _boresight(self) -> Floats:
        return self.facing

    def _in_words(self) -> str:
        return f"cosine elements of power {self.power:g}"


@dataclass(frozen=True, eq=False)
class Dipole(Formula):
    """See `dipole_element`."""

    axis: Floats
    length: float

    @property
    def _pole(self) -> Floats:
        return self.axis

    def _of_cosine(self, cosine: Floats) -> Floats:
        half = self.length / 2
        # (cos(πl cos ψ) - cos πl) / sin ψ, as a product that stays finite on the axis
        shape = np.sinc(half * (1 + cosine)) * np.sinc(half * (1 - cosine))
        return np.sqrt(np.maximum(1 - cosine**2, 0)) * shape / np.sinc(half) ** 2

    def _edges(self, count: int) -> list[Edge | None]:
        return [None]

    def _is_vector(self) -> bool:
        return True

    def _vectors(self, directions: Floats) -> Complexes:
        across = self.axis - (directions @ self.axis)[:, None] * directions
        senses = normalized(across + 1e-150)  # along the wire, `across` and the field are 0
        return np.asarray(senses * self.toward(directions)[:, None], dtype=complex)

    def _in_words(self) -> str:
        return "dipoles"


def cosine_element(
    power: float = 1.0, *, azimuth_deg: float = 90.0, elevation_deg: float = 0.0
) -> ElementPattern:
    """Return the field pattern cos(ψ)**power, ψ being the angle from where the element faces.

    The field is zero behind the element. A power of 0 is an ideal baffle.

    >>> cosine_element(2)(30.0, 0.0).round(3)
    np.float64(0.25)
    """
    facing = unit_vectors(*as_look(azimuth_deg, elevation_deg))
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
