"""Sectors: patches of azimuth and elevation in which the level must be lower."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..core.checks import Floats, Mask, as_level, as_reals
from ..core.directions import UP, Circle, angles_deg, unit_vectors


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
        for name in ("azimuth_deg", "elevation_deg"):
            limits = as_reals(name, getattr(self, name))
            if limits.shape != (2,) or limits[0] == limits[1]:
                raise ValueError(f"a sector's {name} must be two different angles: from, to")
            object.__setattr__(self, name, tuple(limits.tolist()))
        if not -90 <= self.elevation_deg[0] < self.elevation_deg[1] <= 90:
            raise ValueError("a sector's elevation_deg must rise, within -90 to 90")
        object.__setattr__(self, "extra_db", as_level(self.extra_db, "extra_db"))


class Area(Protocol):
    """A patch of azimuth and elevation: a sector or a limit."""

    @property
    def azimuth_deg(self) -> tuple[float, float]:
        """Counterclockwise, from the first to the second."""

    @property
    def elevation_deg(self) -> tuple[float, float]:
        """From the lower to the upper."""


def sweep_deg(area: Area) -> float:
    """Return the angle from the first azimuth to the second."""
    return (area.azimuth_deg[1] - area.azimuth_deg[0]) % 360 or 360


def in_sector(sector: Area, directions: Floats) -> Mask:
    """Tell which directions lie in the sector, or on its boundary."""
    azimuth, elevation = angles_deg(directions)
    start, (low, high), slack = sector.azimuth_deg[0], sector.elevation_deg, 1e-6
    around = (azimuth - start + slack) % 360 <= sweep_deg(sector) + 2 * slack
    at_pole = np.abs(elevation) > 90 - slack
    return (around | at_pole) & (low - slack <= elevation) & (elevation <= high + slack)


def sector_edges(sector: Area) -> list[Circle]:
    """Return the circles on which the sector's boundary lies."""
    meridians = [Circle(unit_vectors(azimuth + 90), np.pi / 2) for azimuth in sector.azimuth_deg]
    parallels = [Circle(UP, np.radians(90 - e)) for e in sector.elevation_deg if abs(e) < 90]
    # The third meridian crosses the others at the poles, even where they coincide.
    return [*meridians, *parallels, Circle(unit_vectors(sector.azimuth_deg[0]), np.pi / 2)]
