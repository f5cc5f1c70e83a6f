"""What users ask of an area of azimuth and elevation: a deeper sector, or absolute limits."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import DEEPEST_DB, Floats, as_level, as_reals
from ...core.directions import angles_deg, unit_vectors

Level: TypeAlias = float | tuple[float, float] | Callable[[Floats, Floats], ArrayLike] | None

_ON_THE_BOUNDARY = 1e-8  # radians; a direction no further outside an area is in it
_CHECKED_AZIMUTHS = 33  # at which a lower level is compared with its upper one


@dataclass(frozen=True)
class Sector:
    """Directions whose level must lie `extra_db` below that of the other sidelobes.

    The sector runs counterclockwise from the first azimuth to the second, so (350, 10) crosses
    the seam, and from the lower elevation to the upper. Either sign of `extra_db` means deeper.

    >>> Sector((120, 150), extra_db=15)
    Sector(azimuth_deg=(120.0, 150.0), extra_db=-15.0, elevation_deg=(-90.0, 90.0))
    """

    azimuth_deg: tuple[float, float]
    extra_db: float
    elevation_deg: tuple[float, float] = (-90.0, 90.0)

    def __post_init__(self) -> None:
        _check_angles(self, "sector")
        object.__setattr__(self, "extra_db", as_level(self.extra_db, "extra_db"))


@dataclass(frozen=True)
class Limit:
    """Directions whose level must lie above `lower_db`, below `upper_db`, or between the two.

    The angles are as in a `Sector`. A level is one number; or two, for a straight line from the
    first azimuth to the second; or a smooth function of azimuth and elevation arrays, in degrees.

    >>> Limit((120, 140), upper_db=(-40, -50)).bounds_db(130)
    (array(-inf), array(-45.))
    """

    azimuth_deg: tuple[float, float]
    lower_db: Level = None
    upper_db: Level = None
    elevation_deg: tuple[float, float] = (-90.0, 90.0)

    def __post_init__(self) -> None:
        _check_angles(self, "limit")
        object.__setattr__(self, "lower_db", _checked_level("lower_db", self.lower_db))
        object.__setattr__(self, "upper_db", _checked_level("upper_db", self.upper_db))
        if self.lower_db is None and self.upper_db is None:
            raise ValueError("a limit needs lower_db, upper_db or both")
        azimuths = self.azimuth_deg[0] + sweep_deg(self) * np.linspace(0, 1, _CHECKED_AZIMUTHS)
        elevation = np.clip(0, *self.elevation_deg)
        lower, upper = self.bounds_db(azimuths, elevation)
        if not (lower < upper).all():
            raise ValueError(f"in the limit {name_of(self)}, lower_db must lie below upper_db")

    def bounds_db(
        self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike = 0.0
    ) -> tuple[Floats, Floats]:
        """Return the lower and upper limit in these directions; infinite where there is none."""
        directions = unit_vectors(azimuth_deg, elevation_deg)
        inside = depth_in(self, directions) > -_ON_THE_BOUNDARY
        lower = -np.inf if self.lower_db is None else level_db(self, self.lower_db, directions)
        upper = np.inf if self.upper_db is None else level_db(self, self.upper_db, directions)
        return np.where(inside, lower, -np.inf), np.where(inside, upper, np.inf)


Area: TypeAlias = Sector | Limit


def _check_angles(area: Area, kind: str) -> None:
    """Check a new area's angles, and store them as pairs of floats."""
    for name in "azimuth_deg", "elevation_deg":
        ends = as_reals(name, getattr(area, name))
        if ends.shape != (2,) or ends[0] == ends[1]:
            raise ValueError(f"a {kind}'s {name} must be two different angles: from, to")
        object.__setattr__(area, name, tuple(ends.tolist()))
    if not -90 <= area.elevation_deg[0] < area.elevation_deg[1] <= 90:
        raise ValueError(f"a {kind}'s elevation_deg must rise, within -90 to 90")


def _checked_level(name: str, level: Level) -> Level:
    """Return a limit's level, with its numbers as a float or a pair of them."""
    if level is None or callable(level):
        return level
    values = as_reals(name, level)
    if values.shape not in ((), (2,)) or np.abs(values).max() > -DEEPEST_DB:
        raise ValueError(f"{name} must be one level or two, within ±150 dB; or a function")
    return tuple(values.tolist()) if values.ndim else float(values)


def sweep_deg(area: Area) -> float:
    """Return the angle from the first azimuth to the second; 360 if they are whole turns apart."""
    return (area.azimuth_deg[1] - area.azimuth_deg[0]) % 360 or 360


def middle_deg(area: Area) -> tuple[float, float]:
    """Return the azimuth and elevation of an area's middle; at elevation 0, if it spans that."""
    low, high = area.elevation_deg
    sweep = sweep_deg(area)
    if sweep == 360 and low > -90 and high == 90:  # a cap about the zenith
        return 90.0, 90.0
    if sweep == 360 and low == -90 and high < 90:  # a cap about the nadir
        return 90.0, -90.0
    azimuth = (area.azimuth_deg[0] + sweep / 2) % 360
    elevation = 0.0 if low < 0 <= high else (low + high) / 2
    return azimuth, elevation


def shaping(limits: Sequence[Limit]) -> list[Limit]:
    """Return the limits that make a shaped beam: those with a lower level."""
    return [limit for limit in limits if limit.lower_db is not None]


def depth_in(area: Area, directions: Floats) -> Floats:
    """Return about how many radians within an area the directions lie; negative outside."""
    x, y, z = directions[..., 0], directions[..., 1], directions[..., 2]
    cos_elevation = np.hypot(x, y)
    half_sweep_deg = sweep_deg(area) / 2
    low, high = area.elevation_deg

    depth = np.full(z.shape, np.pi)
    if half_sweep_deg < 180:
        middle = np.radians(area.azimuth_deg[0] + half_sweep_deg)
        from_middle = (np.arctan2(y, x) - middle + np.pi) % (2 * np.pi) - np.pi
        depth = cos_elevation * (np.radians(half_sweep_deg) - np.abs(from_middle))
    if low > -90:
        depth = np.minimum(depth, np.arctan2(z, cos_elevation) - np.radians(low))
    if high < 90:
        depth = np.minimum(depth, np.radians(high) - np.arctan2(z, cos_elevation))
    return depth


def name_of(limit: Area) -> str:
    """Return a limit or a sector as a message names it."""
    start, stop = limit.azimuth_deg
    low, high = limit.elevation_deg
    name = f"from {start:g}° to {stop:g}°"
    if high - low < 180:
        name += f" at elevation {low:g}° to {high:g}°"
    return name


def level_db(limit: Area, level: Level, directions: Floats) -> Floats:
    """Return one of a limit's levels; a direction outside it is taken to its nearest edge."""
    sweep = sweep_deg(limit)
    azimuth = np.degrees(np.arctan2(directions[..., 1], directions[..., 0]))
    # The angle from the first azimuth wraps around in the middle of the gap outside the limit.
    half_gap = (360 - sweep) / 2
    along = np.clip((azimuth - limit.azimuth_deg[0] + half_gap) % 360 - half_gap, 0, sweep)
    if not callable(level):
        at_both_ends = np.broadcast_to(np.asarray(level, dtype=float), 2)
        return np.interp(along, (0, sweep), at_both_ends)

    elevation = np.clip(angles_deg(directions)[1], *limit.elevation_deg)
    try:
        levels = level(limit.azimuth_deg[0] + along, elevation)
        return np.broadcast_to(as_reals("a limit's function", levels), along.shape)
    except (TypeError, ValueError) as error:
        raise ValueError(
            "a limit's function must take arrays of azimuth and elevation, and return a level for "
            f"each ({error})"
        ) from error
