"""The questions that every form of element pattern answers. `elements.py` puts them."""

from __future__ import annotations

# ruff: noqa: SLF001  (this module owns the methods of Radiator)
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import compress
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .checks import Complexes, Floats, Mask, as_reals
from .directions import unit_vectors
from .edges import PROBES, Edge, traced_edge

_MOST_TRACED = 128  # patterns of one function; the time to trace them grows with their square
# What a user's function may raise, if it was written only for the directions of the region
NOT_DEFINED = (ValueError, LookupError, ArithmeticError)

ElementPattern: TypeAlias = Callable[[Floats, Floats], ArrayLike]
Element: TypeAlias = ElementPattern | Sequence[ElementPattern] | None


class Rays(NamedTuple):
    """From N elements to M sources nearby."""

    positions: Floats
    sources: Floats
    distances: Floats  # (M, N)

    def bearings(self) -> Floats:
        """Return their (M, N, 3) directions."""
        return (self.sources[:, None] - self.positions) / self.distances[..., None]

    def cosines(self, axis: Floats) -> Floats:
        """Return their (M, N) cosines to an axis, which spares the directions themselves."""
        return ((self.sources @ axis)[:, None] - self.positions @ axis) / self.distances


class Radiator:
    """What the elements of an array radiate. Most answers here suit a plain field.

    The methods are not public, since users hold some of these objects.
    """

    def _gains(self, directions: Floats, count: int) -> NDArray[Any]:
        """Return the fields of `count` elements: (M, 1) if all share a pattern, else (M, N)."""
        raise NotImplementedError

    def _near_gains(self, rays: Rays) -> NDArray[Any]:
        """Return the (M, N) fields, if each element sees a source in a direction of its own."""
        return self._own_gains(rays.bearings())

    def _own_gains(self, bearings: Floats) -> NDArray[Any]:
        """Return the same, from the (M, N, 3) directions."""
        count = bearings.shape[1]
        if self._is_shared(count):
            return self._gains(bearings.reshape(-1, 3), count).reshape(-1, count)
        columns = [self._gains(bearings[:, n], count)[:, n] for n in range(count)]
        return np.column_stack(columns)

    def _is_shared(self, count: int) -> bool:
        return self._gains(np.eye(3), count).shape[1] == 1

    def _edges(self, count: int) -> list[Edge | None]:
        """Return each pattern's edge, if it has one: one for all elements, or one for each."""

        def magnitude(column: int, directions: Floats) -> Floats:
            return np.abs(self._gains(directions, count)[:, column])

        try:
            with np.errstate(all="ignore"):
                columns = np.abs(self._gains(PROBES, count)).T
                if len(columns) > _MOST_TRACED:
                    return [None]
                return [traced_edge(partial(magnitude, n), at) for n, at in enumerate(columns)]
        except NOT_DEFINED:
            return [None]

    def _of_live(self, live: Mask) -> Element:
        """Return the patterns of some elements only, if each has its own."""
        return _Chosen(self, live)

    def _covers(self, directions: Floats) -> Mask:
        return np.ones(directions.shape[:-1], dtype=bool)

    def _polarization(self) -> str | None:
        return None

    def _crossed(self) -> Any:
        """Return the cross-polar patterns, if it has a named polarisation."""
        return None

    def _other_field(self) -> Element:
        """Return what it radiates besides the field that counts."""
        other: Element = self._crossed()
        return other

    def _is_vector(self) -> bool:
        """Tell whether it has `_vectors`, so that its co-polar field changes as it is turned."""
        return False

    def _vectors(self, directions: Floats) -> Complexes:
        """Return one pattern's (M, 3) field along x, y and z."""
        raise NotImplementedError

    def _boresight(self) -> Floats | None:
        """Return the direction that it faces, if it knows."""
        return None

    def _noise(self, directions: Floats) -> Floats:
        """Return the RMS error that a measurement has left in the fields: (M, 1) or (M, N)."""
        return np.zeros((len(directions), 1))

    def _in_words(self) -> str:
        return "elements, with their patterns"


class Tabulated(Radiator):
    """Patterns that are known in some directions only, and in more than one polarisation."""

    polarization: str | None

    def _at(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike) -> Complexes:
        """Return the fields for a caller: (...) for one pattern, and (..., N) for several."""
        given = unit_vectors(
            as_reals("azimuth_deg", azimuth_deg), as_reals("elevation_deg", elevation_deg)
        )
        self._require(given.reshape(-1, 3), "these directions")
        gains = self._co_polar(given.reshape(-1, 3))
        return gains.reshape(given.shape[:-1] + gains.shape[1:] * (gains.shape[1] > 1))

    def _co_polar(self, directions: Floats) -> Complexes:
        """Return (M, 1) or (M, N) fields; beyond what is covered, those of its border."""
        raise NotImplementedError

    def _require(self, directions: Floats, what: str) -> None:
        """Refuse directions that it does not cover."""
        raise NotImplementedError

    def _aimed(self, look: Floats) -> Element:
        """Return it in the polarisation that counts for a look direction."""
        raise NotImplementedError

    def _gains(self, directions: Floats, count: int) -> Complexes:
        gains = self._co_polar(directions)
        if gains.shape[1] not in (1, count):
            raise ValueError(f"element holds {gains.shape[1]} patterns, for {count} elements")
        return gains

    def _polarization(self) -> str | None:
        return self.polarization


@dataclass(frozen=True, eq=False)
class _Chosen(Radiator):
    """Some of the patterns that another radiator gives all at once."""

    whole: Radiator
    is_chosen: Mask

    def __call__(self, azimuth_deg: Floats, elevation_deg: Floats) -> NDArray[Any]:
        return self._gains(unit_vectors(azimuth_deg, elevation_deg), 0)

    def _gains(self, directions: Floats, count: int) -> NDArray[Any]:
        return self.whole._gains(directions, len(self.is_chosen))[:, self.is_chosen]

    def _edges(self, count: int) -> list[Edge | None]:
        edges = self.whole._edges(len(self.is_chosen))
        return edges if len(edges) == 1 else list(compress(edges, self.is_chosen))

    def _covers(self, directions: Floats) -> Mask:
        return self.whole._covers(directions)
