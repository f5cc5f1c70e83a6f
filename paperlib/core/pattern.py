"""The far-field pattern P(û) = Σ wₙ gₙ(û) exp(+j2π rₙ·û)."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from os import PathLike
from typing import Self, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _tool
from .checks import Complexes, Floats, as_positions, as_reals, as_weights
from .directions import unit_vectors
from .elements import Element, aimed, element_gains

Calibration: TypeAlias = ArrayLike | PathLike[str] | None  # gains, or a table that holds them
Precision = TypeVar("Precision", np.complex64, np.complex128)

CONVENTIONS = {
    "pattern": "P(u) = sum of w_n exp(+j 2 pi r_n . u) with r_n in wavelengths",
    "conjugation": "the weights are not conjugated; tools that use w^H a need the conjugate",
    "angles": "azimuth from +x toward +y; elevation from the xy-plane toward +z",
    "levels": "20 log10 of the field relative to the main lobe",
}
BLOCK_TERMS = 2**19  # terms of the sum that are held in memory at once
_SMALLEST_GRID = 500  # directions; fewer are the tops of lobes, which move
_MOST_GRIDS = 4


def array_factor(
    positions: ArrayLike,
    weights: ArrayLike,
    azimuth_deg: ArrayLike,
    elevation_deg: ArrayLike = 0.0,
    *,
    element: Element = None,
    distance: float | None = None,
    calibration: Calibration = None,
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
    distance : float, optional
        Take the pattern at this many wavelengths from the origin, as `optimize` does.
    calibration : (N,) array_like or path-like, optional
        Each channel's measured complex gain, by which its weight is multiplied.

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
    gains = None if calibration is None else _tool.channel_gains(calibration, len(points))
    array = Manifold(points, element, calibration=gains)
    if distance is not None:
        array = _tool.checked_manifold(array, distance, directions.reshape(-1, 3))
    return array.direct_field(as_weights(weights, len(points)), directions)[()]


def decibels(field: ArrayLike) -> Floats:
    """Return 20 log₁₀ |field|, with -400 dB in place of an exact null."""
    return 20 * np.log10(np.maximum(np.abs(field), 1e-20))


def power(values: Complexes | Floats) -> float:
    """Return Σ|vₙ|²."""
    return float(np.vdot(values, values).real)


def in_phase(response: Complexes) -> Complexes:
    """Return the weights of amplitude 1 that bring these responses into phase."""
    return np.exp(-1j * np.angle(response))


def efficiency_db(response: Complexes, weights: Complexes) -> float:
    """Return the white-noise gain over the best possible, from the look direction's response."""
    return float(decibels(response @ weights / np.linalg.norm(response) / np.linalg.norm(weights)))


@dataclass(frozen=True, eq=False)
class Manifold:
    """How an array responds to each direction: checked (N, 3) positions and element patterns."""

    positions: Floats
    element: Element = None
    _: KW_ONLY
    calibration: Complexes | None = None  # each channel's gain, the same in all directions

    @classmethod
    def centred(cls, positions: Floats, element: Element = None) -> Self:
        """Move the origin into the array, which keeps phases small and magnitudes as they are."""
        return cls(positions - positions.mean(axis=0), element)

    @cached_property
    def span(self) -> float:
        """A bound on the array's width; its lobes are about 1/span radians wide."""
        return 2 * float(np.linalg.norm(self.positions, axis=1).max())

    def steering(self, directions: Floats) -> Complexes:
        """Return (M, N): the steering vector for each of the (M, 3) directions."""
        phasors = np.exp(2j * np.pi * (directions @ self.positions.T))
        return self.with_gains(self.calibrated(phasors), directions)

    def calibrated(self, values: NDArray[Precision]) -> NDArray[Precision]:
        """Return (..., N) weights or rows times the channels' gains, in their own precision."""
        if self.calibration is None:
            return values
        return values * self.calibration.astype(np.result_type(values, np.complex64), copy=False)

    def direct_field(self, weights: Complexes, directions: Floats) -> Complexes:
        """Return the pattern at (..., 3) directions: equation 1, a sum over the elements."""
        flat = directions.reshape(-1, 3)
        field = np.empty((len(flat), *weights.shape[1:]), dtype=complex)
        block = max(1, BLOCK_TERMS // len(weights))
        for start in range(0, len(flat), block):
            field[start : start + block] = self.steering(flat[start : start + block]) @ weights
        return field.reshape(directions.shape[:-1] + weights.shape[1:])

    def magnitude(self, weights: Complexes, directions: Floats) -> Floats:
        """Return |pattern| at (..., 3) directions."""
        return np.abs(self.direct_field(weights, directions))

    def frozen_weights(self, weights: Complexes, look: Floats) -> Complexes:
        """Return the weights of the array factor, in which each element keeps its look gain."""
        return self.with_gains(weights[None].astype(complex), look[None])[0]

    def with_gains(self, rows: Complexes, directions: Floats) -> Complexes:
        """Multiply (M, N) rows, in place, by the elements' patterns in these directions."""
        if self.element is not None and len(directions):
            rows *= element_gains(self.element, directions, len(self.positions))
        return rows


class ReusedManifold(Manifold):
    """A manifold that keeps its steering vectors on a grid, which each iteration samples again."""

    @cached_property
    def _grids(self) -> dict[bytes, Complexes]:
        return {}

    def steering(self, directions: Floats) -> Complexes:
        """Return (M, N) steering vectors, which the caller must not change."""
        if len(directions) < _SMALLEST_GRID:
            return super().steering(directions)
        key = directions.tobytes()
        if key not in self._grids:
            if len(self._grids) == _MOST_GRIDS:
                self._grids.clear()
            self._grids[key] = super().steering(directions)
        return self._grids[key]
