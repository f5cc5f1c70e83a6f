"""Directions as unit vectors, and circles of them. Angles are in radians unless named *_deg."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .checks import Floats

UP = np.array([0.0, 0.0, 1.0])
_OVERHEAD = np.radians(0.05)  # from here on, an elevation shows as 90.0°


def unit_vectors(azimuth_deg: ArrayLike, elevation_deg: ArrayLike = 0.0) -> Floats:
    """Return unit vectors of shape (..., 3); the angles broadcast."""
    azimuth, elevation = np.broadcast_arrays(np.radians(azimuth_deg), np.radians(elevation_deg))
    level = np.cos(elevation)
    return np.stack([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)], axis=-1)


def angles_deg(directions: Floats) -> tuple[Floats, Floats]:
    """Return azimuth, from 0° up to 360°, and elevation."""
    x, y, z = np.moveaxis(directions, -1, 0)
    azimuth = np.degrees(np.arctan2(y, x)) % 360
    return np.where(azimuth > 360 - 1e-7, 0.0, azimuth), np.degrees(np.arctan2(z, np.hypot(x, y)))


def separation(directions: Floats, other: Floats) -> Floats:
    """Return the angle between directions, accurate near 0 and near π."""
    apart, together = directions - other, directions + other
    return 2 * np.arctan2(np.sqrt((apart**2).sum(-1)), np.sqrt((together**2).sum(-1)))


def normalized(vectors: Floats) -> Floats:
    """Scale vectors to unit length along the last axis."""
    return vectors / np.sqrt((vectors**2).sum(axis=-1, keepdims=True))


def tangents(directions: Floats) -> Floats:
    """Return (..., 2, 3): the ways of growing azimuth and elevation; ±x and y at the poles."""
    x, y, z = np.moveaxis(directions, -1, 0)
    level = np.hypot(x, y)
    azimuth = np.where(level > 1e-12, np.arctan2(y, x), -np.pi / 2)
    cos, sin = np.cos(azimuth), np.sin(azimuth)
    across = np.stack([-sin, cos, 0 * z], axis=-1)
    upward = np.stack([-z * cos, -z * sin, level], axis=-1)
    return np.stack([across, upward], axis=-2)


def is_overhead(direction: Floats) -> bool:
    """Tell whether a direction lies so near the z-axis that its azimuth means nothing."""
    return bool(np.hypot(*direction[:2]) < _OVERHEAD)


def ways_off(look: Floats) -> Floats:
    """Return the (2, 3) ways of growing azimuth and elevation; near the z-axis, of x and y."""
    if not is_overhead(look):
        return tangents(look)
    axes = np.eye(3)[:2]
    return normalized(axes - np.outer(axes @ look, look))


def travel(start: Floats, tangent: Floats, angles: ArrayLike) -> Floats:
    """Return the directions reached from `start` along the great circle of `tangent`."""
    turn = np.asarray(angles)[..., None]
    return np.cos(turn) * start + np.sin(turn) * tangent


def horizon(azimuth: Floats) -> Floats:
    """Return the directions at elevation 0."""
    directions = np.zeros((*azimuth.shape, 3))
    directions[..., 0], directions[..., 1] = np.cos(azimuth), np.sin(azimuth)
    return directions


def frame_about(axis: Floats, toward: Floats | None = None) -> Floats:
    """Return two unit vectors at right angles to `axis`; the first leans `toward`, if it can."""
    first = np.zeros(3) if toward is None else toward - (toward @ axis) * axis
    if first @ first < 1e-12:
        return tangents(axis)
    return np.array([normalized(first), np.cross(axis, normalized(first))])


@dataclass(frozen=True, eq=False)
class Circle:
    """The directions at `radius` from `axis`; also the cap that they enclose."""

    axis: Floats
    radius: float
    toward: Floats | None = None  # where the turns around it start

    @cached_property
    def frame(self) -> Floats:
        """The two unit vectors at right angles to the axis."""
        return frame_about(self.axis, self.toward)

    def at(self, turn: Floats) -> Floats:
        """Return the directions at the angles `turn` around the axis."""
        around = travel(self.frame[0], self.frame[1], turn)
        return np.cos(self.radius) * self.axis + np.sin(self.radius) * around

    def chart(self, points: Floats) -> Floats:
        """Map (..., 2) points to directions; distance from the origin is angle from the axis."""
        angle = np.sqrt((points**2).sum(axis=-1, keepdims=True))
        return np.cos(angle) * self.axis + np.sinc(angle / np.pi) * (points @ self.frame)

    def arc_within(self, cap: "Circle") -> tuple[float, float]:
        """Return the first and last turn that lie in a cap: from none (0, 0) to a full turn."""
        first, second = self.frame @ cap.axis
        reach = np.sin(self.radius) * np.hypot(first, second)
        needed = np.cos(cap.radius) - np.cos(self.radius) * (self.axis @ cap.axis)
        if reach < 1e-12 or abs(needed) > reach:
            return 0.0, 2 * np.pi * float(needed < 1e-12)
        middle, half = np.arctan2(second, first), np.arccos(needed / reach)
        return float(middle - half), float(middle + half)

    def crossings(self, other: "Circle") -> Floats:
        """Return the two directions on both circles, or none."""
        start, stop = self.arc_within(other)
        return self.at(np.array([start, stop] if 0 < stop - start < 2 * np.pi else []))
