"""The plane of a cut through a pattern: its directions, and what its angle is called."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.metrics import region_of
from ..analysis.surface import Weighted, look_deg_of
from ..core.checks import Floats, as_reals
from ..core.directions import (
    angles_deg,
    frame_about,
    is_overhead,
    normalized,
    tangents,
    travel,
    unit_vectors,
    ways_off,
)
from ..core.results import show_direction

Plane: TypeAlias = str | ArrayLike | None

_X, _Y, _Z = np.eye(3)
_PARALLEL = 1 - 1e-9  # a cosine
_NEARLY = 1 - 1e-6  # the same, for the ways off a look that is only nearly overhead
_TURNS_DEG = {"azimuth": 0, "elevation": 90}  # of a plane through the look direction
_CHOICES = "'azimuth', 'elevation', 'xy', 'xz' or 'yz'; an angle; or a normal of three numbers"


@dataclass(frozen=True, eq=False)
class GreatCircle:
    """The directions at each angle from `start` toward `way`."""

    start: Floats
    way: Floats
    label: str
    first_deg: float = -180  # where a whole turn begins

    def at(self, angles_deg: Floats) -> Floats:
        """Return (..., 3) directions."""
        return travel(self.start, self.way, np.radians(angles_deg))


HORIZON = GreatCircle(_X, _Y, "azimuth", 0)
_OF_THE_AXES = {
    "xy": HORIZON,
    "xz": GreatCircle(_Z, _X, "angle from +z toward +x"),
    "yz": GreatCircle(_Z, _Y, "angle from +z toward +y"),
}


def circle_for(plane: Plane, result: Weighted) -> GreatCircle:
    """Return the circle that a user's `plane` stands for; `cut` lists the forms."""
    look = unit_vectors(*look_deg_of(result))
    if plane is None:
        return _own_circle(result, look)
    if isinstance(plane, str):
        if plane in _OF_THE_AXES:
            return _OF_THE_AXES[plane]
        if plane not in _TURNS_DEG:
            raise ValueError(f"plane must be {_CHOICES}; not {plane!r:.60}")
        plane = _TURNS_DEG[plane]

    numbers = as_reals("plane", plane)
    if numbers.shape == ():
        across, upward = ways_off(look)
        return _through(look, travel(across, upward, np.radians(numbers)))
    if numbers.shape != (3,) or not numbers.any():
        raise ValueError(f"plane must be {_CHOICES}; not {plane!r:.60}")
    normal = normalized(numbers / np.abs(numbers).max())
    return _through(*frame_about(normal, look))  # it starts as near the look as it can


def _own_circle(result: Weighted, look: Floats) -> GreatCircle:
    """Return a region that is a cut; else the plane of twin peaks, or that of the beamwidth."""
    measured = result.measure()
    region = region_of(measured)
    if region.is_cut:
        x, y, _ = region.frame
        if x @ _X > _PARALLEL and y @ _Y > _PARALLEL:
            return HORIZON
        return GreatCircle(x, y, "angle from the array's axis", 0)
    spec = measured._spec  # noqa: SLF001
    axis = spec.beam.first_axis if spec else None
    return _through(look, ways_off(look)[0] if axis is None else axis)


def _through(start: Floats, way: Floats) -> GreatCircle:
    """Return a circle, with the usual angles if it lies in a plane of the axes."""
    if abs(np.cross(start, way) @ _Z) > _PARALLEL:
        return HORIZON
    if is_overhead(start):
        side = "+z" if start[2] > 0 else "−z"
        names = {"+x": _X, "+y": _Y}
        toward = next((name for name, axis in names.items() if way @ axis > _NEARLY), None)
        azimuth_deg, _ = angles_deg(way)
        return GreatCircle(
            start, way, f"angle from {side} toward {toward or f'azimuth {azimuth_deg:.4g}°'}"
        )

    across, upward = tangents(start) @ way
    turn_deg = np.degrees(np.arctan2(upward, across))
    toward = f"turned {turn_deg:.4g}° from rising azimuth"
    if max(across, upward) > _PARALLEL:
        toward = "toward rising azimuth" if across > upward else "toward rising elevation"
    origin = show_direction(*map(float, angles_deg(start)))
    return GreatCircle(start, way, f"angle from {origin},\n{toward}")
