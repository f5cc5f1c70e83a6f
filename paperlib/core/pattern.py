"""The far-field pattern P(û) = Σ wₙ gₙ(û) exp(+j2π rₙ·û)."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..design.search.phasors import phasors
from .checks import Complexes, Floats, as_positions, as_reals, as_weights
from .directions import unit_vectors
from .elements import Element, aimed, element_gains
from .geometry import principal_axes

CONVENTIONS = {
    "pattern": "P(u) = sum of w_n exp(+j 2 pi r_n . u) with r_n in wavelengths",
    "conjugation": "the weights are not conjugated; tools that use w^H a need the conjugate",
    "angles": "azimuth from +x toward +y; elevation from the xy-plane toward +z",
    "levels": "20 log10 of the field relative to the main lobe",
}
_BLOCK_TERMS = 2**19  # terms of the direct sum that are held in memory at once
_NUFFT_MOST_CELLS = 2e7
_MOST_KEPT_TERMS = 2**25
_LEAST_SERIES_TERMS = 20_000
_SINGLE_SPAN = 100  # wavelengths, up to which single precision holds a phase
# Costs, in terms of the direct sum; the transform's for each point depends on the dimension.
_TERM_COST, _ROUGH_TERM_COST, _KEPT_TERM_COST = 1.0, 0.2, 0.04
_NUFFT_START_COST, _NUFFT_POINT_COST = 40_000, {1: 6, 2: 14, 3: 110}


def array_factor(
    positions: ArrayLike,
    weights: ArrayLike,
    azimuth_deg: ArrayLike,
    elevation_deg: ArrayLike = 0.0,
    *,
    element: Element = None,
) -> Complexes:
    """Return the complex pattern P(û) = Σ wₙ exp(+j2π rₙ·û), the paper's equations 1 and 4.

    Parameters
    ----------
    positions : (N,), (N, 2) or (N, 3) array_like
        In wavelengths.
    weights : (N,) array_like
        Not conjugated; tools that form wᴴa need the conjugate of these.
    azimuth_deg, elevation_deg : array_like
        Azimuth runs from +x toward +y, elevation from the xy-plane toward +z. They broadcast,
        and the result has their shape.
    element : callable or list of callables, optional
        The field pattern of the elements, which are otherwise isotropic.

    Examples
    --------
    >>> abs(array_factor([0, 0.5], [1, 1], [90, 0])).round(9)
    array([2., 0.])
    """
    points = as_positions(positions)
    azimuth, elevation = (
        as_reals("azimuth_deg", azimuth_deg),
        as_reals("elevation_deg", elevation_deg),
    )
    try:
        directions = unit_vectors(azimuth, elevation)
    except ValueError:
        raise ValueError(
            f"azimuth_deg {azimuth.shape} and elevation_deg {elevation.shape} do not broadcast; "
            "for a grid, pass azimuth_deg[:, None]"
        ) from None
    aimed(element, None, lambda: directions.reshape(-1, 3), "these directions")
    field = Manifold(points, element).direct_field(as_weights(weights, len(points)), directions)
    return field[()]


def decibels(field: ArrayLike) -> Floats:
    """Return 20 log₁₀ |field|, with -400 dB in place of an exact null."""
    return 20 * np.log10(np.maximum(np.abs(field), 1e-20))


def power(values: Complexes | Floats) -> float:
    """Return Σ|vₙ|²."""
    return float(np.vdot(values, values).real)


def efficiency_db(response: Complexes, weights: Complexes) -> float:
    """Return the white-noise gain over the best possible, from the look direction's response."""
    return float(decibels(response @ weights / np.linalg.norm(response) / np.linalg.norm(weights)))


@cache
def has_finufft() -> bool:
    """Tell whether FINUFFT is installed. Without it the results are the same, only slower."""
    return find_spec("finufft") is not None


@dataclass(frozen=True, eq=False)
class Manifold:
    """How an array responds to each direction: checked (N, 3) positions and element patterns."""

    positions: Floats
    element: Element = None

    @classmethod
    def centred(cls, positions: Floats, element: Element = None) -> "Manifold":
        """Move the origin into the array, which keeps phases small and magnitudes as they are."""
        return cls(positions - positions.mean(axis=0), element)

    @cached_property
    def span(self) -> float:
        """A bound on the array's width; its lobes are about 1/span radians wide."""
        return 2 * float(np.linalg.norm(self.positions, axis=1).max())

    def steering(self, directions: Floats) -> Complexes:
        """Return (M, N): each element's response to each of the (M, 3) directions."""
        response = phasors(directions, self.positions)
        if self.element is not None and len(directions):
            response *= element_gains(self.element, directions, len(self.positions))
        return response

    def direct_field(self, weights: Complexes, directions: Floats) -> Complexes:
        """Return the pattern at (..., 3) directions, by the plain sum."""
        flat = directions.reshape(-1, 3)
        field = np.empty((len(flat), *weights.shape[1:]), dtype=complex)
        block = max(1, _BLOCK_TERMS // len(weights))
        for start in range(0, len(flat), block):
            field[start : start + block] = self.steering(flat[start : start + block]) @ weights
        return field.reshape(directions.shape[:-1] + weights.shape[1:])

    def magnitude(self, weights: Complexes, directions: Floats) -> Floats:
        """Return |pattern| at (..., 3) directions, by FINUFFT where that is faster."""
        flat = directions.reshape(-1, 3)
        if not self._nufft_pays(flat, _TERM_COST):
            return np.abs(self.direct_field(weights, directions))
        return self._transformed(weights, flat, 1e-12).reshape(directions.shape[:-1])

    def magnitude_around(self, weights: Complexes, clusters: Floats) -> Floats:
        """Return |pattern| on (K, S, 3) small clusters of directions, exact at each middle one.

        The others come from a second-order series, which takes one sum in place of S.
        """
        if clusters.size * len(weights) < _LEAST_SERIES_TERMS or not self._shares_one_pattern:
            return self.magnitude(weights, clusters)
        middles, k = clusters[:, clusters.shape[1] // 2], 2j * np.pi * self.positions
        terms = np.column_stack(
            [np.ones(len(k)), k, (k[:, :, None] * k[:, None]).reshape(-1, 9) / 2]
        )
        sums = Manifold(self.positions).direct_field(weights[:, None] * terms, middles)
        steps = clusters - middles[:, None]
        slopes = sums[:, None, 1:4] + steps @ sums[:, 4:].reshape(-1, 3, 3)
        field = sums[:, :1] + (slopes * steps).sum(axis=-1)
        if self.element is not None:
            field *= element_gains(self.element, clusters.reshape(-1, 3), 1).reshape(field.shape)
        return np.abs(field)

    def sketch(self, weights: Complexes, directions: Floats) -> Floats:
        """Return |pattern| on a large (M, 3) grid, just accurately enough to find its lobes.

        If the very same grid comes again, its steering matrix is kept, in single precision.
        """
        key, terms = id(directions), len(directions) * len(weights)
        worth = key in self._grids or terms <= _BLOCK_TERMS
        worth = worth and key not in self._kept and terms <= self._room
        if worth and not self._nufft_pays(directions, _KEPT_TERM_COST):
            self._kept[key] = np.empty((len(directions), len(weights)), np.complex64)
            for part, response in self._rough_steering(directions):
                self._kept[key][part] = response
        self._grids[key], kept = directions, self._kept.get(key)
        single = weights.astype(np.complex64)
        if kept is not None:
            values = np.abs(kept @ single).astype(float)
        elif self._nufft_pays(directions, _ROUGH_TERM_COST):
            values = self._transformed(weights, directions, 1e-7)
        else:
            values = np.empty(len(directions))
            for part, response in self._rough_steering(directions):
                values[part] = np.abs(response @ single)
        # Deep or superdirective designs sink into the rounding errors.
        noise = 1e-7 * (3 + min(self.span, _SINGLE_SPAN)) * np.sqrt(power(weights))
        sample = values[:: len(values) // 1000 + 1]
        deep = np.median(sample[sample > 0]) < 300 * noise if sample.any() else True
        return self.magnitude(weights, directions) if deep else values

    @cached_property
    def _grids(self) -> dict[int, Floats]:
        return {}

    @cached_property
    def _kept(self) -> dict[int, NDArray[np.complex64]]:
        return {}

    @property
    def _room(self) -> int:
        return _MOST_KEPT_TERMS - sum(each.size for each in self._kept.values())

    def _rough_steering(self, directions: Floats) -> Iterator[tuple[slice, NDArray[np.complex64]]]:
        block = max(1, _BLOCK_TERMS // 16 // len(self.positions))
        for start in range(0, len(directions), block):
            part = directions[start : start + block]
            if self.span < _SINGLE_SPAN:
                phase = part.astype(np.float32) @ (2 * np.pi * self.positions.T).astype(np.float32)
            else:  # whole turns go first
                turns = part @ self.positions.T
                phase = (turns - np.rint(turns)).astype(np.float32) * np.float32(2 * np.pi)
            response = np.empty(phase.shape, dtype=np.complex64)
            response.real, response.imag = np.cos(phase), np.sin(phase)
            if self.element is not None:
                response *= element_gains(self.element, part, len(self.positions))
            yield slice(start, start + block), response

    def _transformed(self, weights: Complexes, directions: Floats, accuracy: float) -> Floats:
        import finufft

        axes = self._spanned[0]
        transform: Any = (finufft.nufft1d3, finufft.nufft2d3, finufft.nufft3d3)[len(axes) - 1]
        sources, targets = 2 * np.pi * axes @ self.positions.T, axes @ directions.T
        strengths = np.array(weights, dtype=complex)
        field = transform(*sources, strengths, *targets, isign=1, eps=accuracy, nthreads=1)
        if self.element is not None:
            field *= element_gains(self.element, directions, len(weights))[:, 0]
        return np.abs(field)

    @cached_property
    def _spanned(self) -> tuple[Floats, Floats]:
        axes, extents = principal_axes(self.positions)
        return axes[extents > 1e-12], extents[extents > 1e-12]

    @cached_property
    def _shares_one_pattern(self) -> bool:
        count = len(self.positions)
        return self.element is None or element_gains(self.element, np.eye(3), count).shape[1] == 1

    def _nufft_pays(self, directions: Floats, term_cost: float) -> bool:
        points = len(directions)
        direct = term_cost * points * len(self.positions)
        if len(self.positions) < 32 or direct < _NUFFT_START_COST or not self._shares_one_pattern:
            return False
        axes, extents = self._spanned
        if not len(extents) or not has_finufft():
            return False
        # The transform's grid grows with the array's width times the spread of the directions.
        spreads = np.ptp(axes @ directions.T, axis=1)
        cells = float(np.prod(2 * np.maximum(2 * extents * spreads + 14, 28)))
        cost = _NUFFT_START_COST + cells + points * _NUFFT_POINT_COST[len(extents)]
        return cells < _NUFFT_MOST_CELLS and cost < direct
