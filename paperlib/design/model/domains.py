"""Pieces of the sphere on which maxima are sought: areas, the curves around them, and corners.

Such a piece is a *patch*. It gives directions as a smooth function of two coordinates for an area,
one for a curve, and none for a corner. A search samples a patch on its grid, and climbs from the
highest samples.

The coordinates are *free*: they may take any value, so a climb needs no bounds. What is bounded,
such as the azimuth within a sector, is the sine of a free coordinate. A maximum at its end is then
a smooth maximum like any other.

Other boundaries cross a patch anywhere, as the main lobe's edge may cross a sector. Each of those
is a *wall*: a function of points that gives about the angle by which they are on the allowed side,
and is negative beyond. A climb that meets a wall follows it.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any, Literal, TypeVar

import numpy as np

from ...core.checks import Floats
from ...core.directions import Circle, tangents, travel
from .points import PointFunction, Points

Place = TypeVar("Place", Floats, Points)

# A grid on a closed curve is finer than the step that is asked for, and is never coarse.
LOOP_SAMPLES_PER_STEP = 1.5
WIDEST_LOOP_STEP = 0.05  # radians of the turn around it
LOOP_TURNS = np.linspace(0, 2 * np.pi, 721)  # every half degree, to trace such a curve

# A deep notch squeezes its lobes, so even a small window is divided this many times.
_LEAST_ARC_STEPS = 16
_LEAST_BOX_STEPS = 8  # along each side

_OVERHANG = 4  # steps by which a grid runs past its end, so that a top there has neighbours
_CIRCLE_SPACING = 1000  # between circles that share a coordinate; far more than a climb moves

# Each round divides the step that holds a crossing. After all, it is 3e-10 radians of the turn.
_CROSSING_ROUNDS = 6
_CROSSING_DIVISIONS = 32
_OFF_THE_AXES = 0.001  # radians by which the first samples are turned, away from round angles


@dataclass(frozen=True, eq=False)
class Patch:
    """Directions as a smooth function of none, one or two free coordinates, and of the setting."""

    at: Callable[[Floats, Points], Floats]  # the directions, for free coordinates and settings
    radii: tuple[float, ...]  # about how many radians a unit of each coordinate is worth
    grid: Callable[[float], Floats]  # for a step in radians, coordinates; NaN where there are none
    # The search chooses its grids by the kind: the whole region; its rim, or a crease; an edge that
    # moves with the beam; or a small window that lobes pass through as the setting changes.
    kind: Literal["region", "rim", "edge", "window"]
    wall: PointFunction | None = None  # the nearest of all that cross it
    grids: dict[Any, Any] = field(default_factory=dict, init=False)  # kept by the search

    def within(self, *walls: PointFunction | None) -> "Patch":
        """Return the part that lies within further walls."""
        return replace(self, wall=nearest_of(self.wall, *walls))

    def samples(self, step: float, settings: Points) -> Points:
        """Return a list of points all over the patch at these settings, whatever its wall says."""
        grid = self.grid(step)
        free = grid[~np.isnan(grid).any(axis=-1)]
        column = settings.flat()[:, None]
        return column.toward(self.at(free[None], column)).flat()


def nearest_of(*walls: PointFunction | None) -> PointFunction | None:
    """Return the one wall that these make together."""
    given = [wall for wall in walls if wall is not None]
    if not given:
        return None
    if len(given) == 1:
        return given[0]
    return lambda points: reduce(np.minimum, (wall(points) for wall in given))


def corner(
    at: Floats | Callable[[Points], Floats], kind: Literal["rim", "edge", "window"]
) -> Patch:
    """Return one direction, which may depend on the setting."""

    def direction(free: Floats, settings: Points) -> Floats:
        return at(settings) if callable(at) else at

    return Patch(direction, radii=(), grid=lambda step: np.empty((1, 0)), kind=kind)


def loop(
    at: Callable[[Floats, Points], Floats], radius: float, kind: Literal["rim", "edge"]
) -> Patch:
    """Return a closed curve, given as a function of the *turn*: an angle that runs around it."""

    def grid(step: float) -> Floats:
        turn_step = min(step / radius / LOOP_SAMPLES_PER_STEP, WIDEST_LOOP_STEP)
        return np.arange(0, 2 * np.pi, turn_step)[:, None]

    return Patch(lambda free, settings: at(free[..., 0], settings), (radius,), grid, kind)


def window(at: Callable[[Floats], Floats], radii: tuple[float, ...]) -> Patch:
    """Return an arc or a box, given as a function of coordinates from -1 to 1."""
    least_steps = _LEAST_ARC_STEPS if len(radii) == 1 else _LEAST_BOX_STEPS

    def grid(step: float) -> Floats:
        sides = [ticks(radius, step, least_steps) for radius in radii]
        return np.stack(np.meshgrid(*sides), axis=-1)

    return Patch(lambda free, settings: at(np.sin(free)), radii, grid, "window")


def circles(axes: Floats, cosines: Floats) -> Patch:
    """Return the circles on which axis·û = cosine, for (K, 3) axes, as one patch.

    Its coordinate is the turn around a circle, and says which one by the stretch that it lies in.
    """
    centres = cosines[:, None] * axes
    spokes = np.sqrt(1 - cosines**2)[:, None, None] * tangents(axes)

    def at(free: Floats, settings: Points) -> Floats:
        turn = free[..., 0]
        which = np.rint(turn / _CIRCLE_SPACING).astype(int)
        return centres[which] + travel(spokes[which, 0], spokes[which, 1], turn)

    def grid(step: float) -> Floats:
        turns = np.arange(-_OVERHANG * step, 2 * np.pi + _OVERHANG * step, 2 * step)
        turns = np.append(turns, np.nan)  # a gap, or the next circle would seem to continue it
        starts = _CIRCLE_SPACING * np.arange(len(axes))
        return (starts[:, None] + turns).reshape(-1, 1)

    return Patch(at, (1,), grid, "rim")


def scattered(directions: Floats) -> Patch:
    """Return (K, 3) single directions, as one patch. Its coordinate is their index."""
    indices = np.arange(len(directions), dtype=float)[:, None]

    def at(free: Floats, settings: Points) -> Floats:
        return directions.take(np.rint(free[..., 0]).astype(int), axis=0, mode="clip")

    return Patch(at, (1,), lambda step: indices, "rim")


def crossings(at: Callable[[Floats], Place], wall: Callable[[Place], Floats]) -> Floats:
    """Return the turns at which a closed curve crosses a wall, each just on its allowed side."""
    # At first one row of turns runs around the curve. From then on, each crossing has a row.
    turns = LOOP_TURNS[None] + _OFF_THE_AXES
    for _ in range(_CROSSING_ROUNDS):
        is_allowed = wall(at(turns)) >= 0
        rows, columns = np.nonzero(np.diff(is_allowed))
        if not len(rows):
            return np.empty(0)
        before = turns[rows, columns]
        after = turns[rows, columns + 1]
        turns = np.linspace(before, after, _CROSSING_DIVISIONS + 1, axis=1)
    return np.where(wall(at(turns[:, 0])) >= 0, turns[:, 0], turns[:, -1])


def cap_grid(cap: Circle, step: float) -> Floats:
    """Return a square grid on a cap's chart, which reaches a few steps beyond its rim."""
    reach = int(np.ceil(cap.radius / step)) + _OVERHANG
    marks = np.arange(-reach, reach + 1.0)
    grid = step * np.stack(np.meshgrid(marks, marks, indexing="ij"), axis=-1)
    grid[np.hypot(marks, marks[:, None]) >= reach] = np.nan
    return grid


def ticks(radius: float, step: float, least: int = 4) -> Floats:
    """Return free coordinates whose sines, times `radius`, lie about `step` apart."""
    steps = max(int(2 * radius / step) + 1, least)
    return np.arcsin(np.linspace(-1, 1, steps + 1))
