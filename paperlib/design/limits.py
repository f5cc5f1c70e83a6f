"""Absolute limits on the level, over patches of azimuth and elevation."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import DEEPEST_DB, Floats, as_reals
from ..core.directions import Circle, angles_deg, unit_vectors
from ..core.regions import Region
from .ranges import Ranges
from .search.climb import Patch, ticks
from .sectors import Area, Sector, in_sector, sector_edges, sweep_deg

Level: TypeAlias = float | tuple[float, float] | Callable[[Floats, Floats], ArrayLike] | None


@dataclass(frozen=True)
class Limit:
    """Directions whose level must lie above `lower_db`, below `upper_db`, or between the two.

    The angles are as in a `Sector`. A level is one number; or two, for a straight line from the
    first azimuth to the second; or a function of azimuth and elevation in degrees.

    >>> Limit((120, 140), upper_db=(-40, -50)).bounds_db(130)
    (array(-inf), array(-45.))
    """

    azimuth_deg: tuple[float, float]
    lower_db: Level = None
    upper_db: Level = None
    elevation_deg: tuple[float, float] = (-90.0, 90.0)

    def __post_init__(self) -> None:
        try:
            sector = Sector(self.azimuth_deg, 1, self.elevation_deg)
        except ValueError as error:
            raise ValueError(str(error).replace("sector", "limit")) from None
        for name in "azimuth_deg", "elevation_deg":
            object.__setattr__(self, name, getattr(sector, name))
        for name in "lower_db", "upper_db":
            if (level := getattr(self, name)) is not None and not callable(level):
                values = as_reals(name, level)
                if values.shape not in ((), (2,)) or np.abs(values).max() > -DEEPEST_DB:
                    raise ValueError(
                        f"{name} must be one level or two, within ±150 dB; or a function"
                    )
                object.__setattr__(
                    self, name, tuple(values.tolist()) if values.ndim else float(values)
                )
        if self.lower_db is None and self.upper_db is None:
            raise ValueError("a limit needs lower_db, upper_db or both")
        azimuths = self.azimuth_deg[0] + sweep_deg(sector) * np.linspace(0, 1, 33)
        elevation = np.clip(0, *self.elevation_deg)
        lower, upper = self.bounds_db(azimuths, elevation)
        if not (lower < upper).all():
            raise ValueError(f"in the limit {name_of(self)}, lower_db must lie below upper_db")

    def bounds_db(
        self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike = 0.0
    ) -> tuple[Floats, Floats]:
        """Return the lower and upper limit in these directions; infinite where there is none."""
        directions = unit_vectors(azimuth_deg, elevation_deg)
        inside = in_sector(self, directions)
        lower, upper = (
            np.where(inside, none if level is None else level_db(self, level, directions), none)
            for level, none in ((self.lower_db, -np.inf), (self.upper_db, np.inf))
        )
        return lower, upper


def name_of(limit: Limit) -> str:
    """Return a limit as a message names it."""
    (start, stop), (low, high) = limit.azimuth_deg, limit.elevation_deg
    return f"from {start:g}° to {stop:g}°" + f" at elevation {low:g}° to {high:g}°" * (
        high - low < 180
    )


def level_db(limit: Limit, level: Level, directions: Floats) -> Floats:
    """Return one of a limit's levels; a direction outside it is taken to its nearest edge."""
    sweep, (azimuth, elevation) = sweep_deg(limit), angles_deg(directions)
    margin = (360 - sweep) / 2
    along = np.clip((azimuth - limit.azimuth_deg[0] + margin) % 360 - margin, 0, sweep)
    if not callable(level):
        return np.interp(along, (0, sweep), np.broadcast_to(np.asarray(level, dtype=float), 2))
    angles = limit.azimuth_deg[0] + along, np.clip(elevation, *limit.elevation_deg)
    return np.broadcast_to(as_reals("a limit's function", level(*angles)), along.shape)


def patches_of(area: Area, region: Region) -> list[Patch]:
    """Return the parts of a limit or a sector that lie in a region, its outer angle aside."""
    if not region.is_cut:
        low, high = area.elevation_deg
        low = max(low, 0) if region.name == "hemisphere" else low
        return [_box(area.azimuth_deg[0], sweep_deg(area), low, high)] if low < high else []
    cut, stop = Circle(region.frame[2], np.pi / 2), np.pi * (1 + (region.extent == "plane"))
    crossings = np.vstack([cut.crossings(edge) for edge in sector_edges(area)])
    angles = np.unique(np.append(region.angles_of(crossings), [0, stop]).round(12))
    arcs = [
        (a, b)
        for a, b in pairwise(angles[angles <= stop + 1e-11])
        if in_sector(area, region.at(np.array((a + b) / 2)))
    ]
    return [_arc(region, a, b) for a, b in arcs if b - a > 1e-9]


def _arc(region: Region, start: float, stop: float) -> Patch:
    middle, half = (start + stop) / 2, (stop - start) / 2
    return Patch(
        lambda free, _: region.at(middle + half * np.sin(free[..., 0])),
        (half,),
        lambda step: ticks(half, step)[:, None],
        is_window=True,
    )


def _box(azimuth_deg: float, sweep: float, low: float, high: float) -> Patch:
    halves = np.array([sweep, high - low]) / 2
    middle, radii = np.array([azimuth_deg, low]) + halves, np.radians(halves)
    radii[0] *= np.cos(np.radians(np.clip(0, low, high)))
    return Patch(
        lambda free, _: unit_vectors(*np.moveaxis(middle + halves * np.sin(free), -1, 0)),
        tuple(radii),
        lambda step: np.stack(np.meshgrid(*(ticks(radius, step) for radius in radii)), axis=-1),
        is_window=True,
    )


def checked_limits(limits: object, ranges: Ranges) -> tuple[Limit, ...]:
    """Check a user's list."""
    if not isinstance(limits, list | tuple) or not all(isinstance(each, Limit) for each in limits):
        raise ValueError("limits must be a list such as [Limit((120, 140), upper_db=-50)]")
    region = replace(ranges.region, outer=min(ranges.region.outer + ranges.scan, np.pi))
    for limit in limits:
        parts = [each.at(each.seeds(0.01), region.look) for each in patches_of(limit, region)]
        if not any(region.contains(part).any() for part in parts):
            raise ValueError(f"the limit {name_of(limit)} lies outside the {region.name} region")
    return tuple(limits)
