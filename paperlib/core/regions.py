"""Where sidelobes count: a named region, less the main lobe, with deeper sectors."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from .checks import Floats, Mask, as_level, as_number, as_positive, as_reals
from .directions import HORIZON, UP, Circle, angles_deg, horizon, separation, unit_vectors

REGION_NAMES = ("half-plane", "plane", "hemisphere", "sphere")
_SLACK = 1e-9  # radians: a direction this near a boundary is on it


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


def _in_sector(sector: Sector, directions: Floats) -> Mask:
    azimuth, elevation = angles_deg(directions)
    (start, stop), (low, high), slack = sector.azimuth_deg, sector.elevation_deg, 1e-6
    around = (azimuth - start + slack) % 360 <= ((stop - start) % 360 or 360) + 2 * slack
    at_pole = np.abs(elevation) > 90 - slack
    return (around | at_pole) & (low - slack <= elevation) & (elevation <= high + slack)


def _sector_edges(sector: Sector) -> list[Circle]:
    meridians = [Circle(unit_vectors(azimuth + 90), np.pi / 2) for azimuth in sector.azimuth_deg]
    parallels = [Circle(UP, np.radians(90 - e)) for e in sector.elevation_deg if abs(e) < 90]
    # The third meridian crosses the others at the poles, even where they coincide.
    return [*meridians, *parallels, Circle(unit_vectors(sector.azimuth_deg[0]), np.pi / 2)]


@dataclass(frozen=True, eq=False)
class Region:
    """A named region around a look direction. Angles are in radians."""

    name: str
    look: Floats
    outer: float = np.pi
    half_width: float = 0.0
    sectors: tuple[Sector, ...] = ()

    @classmethod
    def around(
        cls,
        azimuth_deg: float,
        elevation_deg: float,
        name: str | None = None,
        outer_deg: float | None = None,
    ) -> "Region":
        """Check a user's arguments. The default is the smallest region that holds the look."""
        look = unit_vectors(
            as_number("azimuth_deg", azimuth_deg),
            as_number("elevation_deg", elevation_deg, -90, 90),
        )
        fitting = [each for each in REGION_NAMES if cls(each, look).contains(look)]
        if name is not None and name not in REGION_NAMES:
            raise ValueError(f"region must be one of {', '.join(REGION_NAMES)}; not {name!r}")
        if name is not None and name not in fitting:
            raise ValueError(
                f"region {name!r} does not hold the look direction (azimuth {azimuth_deg:g}°, "
                f"elevation {elevation_deg:g}°); use {' or '.join(map(repr, fitting))}"
            )
        outer = 180 if outer_deg is None else as_positive("outer_deg", outer_deg, 180)
        return cls(name or fitting[0], look, float(np.radians(outer)))

    @property
    def is_cut(self) -> bool:
        """Whether the region is an arc of the horizon, and not a patch of the sphere."""
        return self.name in ("half-plane", "plane")

    @cached_property
    def azimuth(self) -> float:
        """The look direction's azimuth."""
        return float(np.radians(angles_deg(self.look)[0]))

    @property
    def arc(self) -> tuple[float, float]:
        """The first and last azimuth of a cut."""
        start, stop = self.azimuth - self.outer, self.azimuth + self.outer
        return (max(start, 0), min(stop, np.pi)) if self.name == "half-plane" else (start, stop)

    @property
    def caps(self) -> list[Circle]:
        """Caps, none wider than a hemisphere, that cover a region which is not a cut."""
        if self.outer < np.pi / 2:
            return [Circle(self.look, self.outer)]
        return [HORIZON] if self.name == "hemisphere" else [HORIZON, Circle(-UP, np.pi / 2)]

    @property
    def reach(self) -> float:
        """The largest angle between the look direction and any other in the region."""
        if self.is_cut:
            return max(self.azimuth - self.arc[0], self.arc[1] - self.azimuth)
        lift = np.arcsin(self.look[2]) if self.name == "hemisphere" else 0
        return min(self.outer, float(np.pi - lift))

    @property
    def rims(self) -> list[Circle]:
        """The circles on which a region that is not a cut ends."""
        cone = [Circle(self.look, self.outer)] if self.outer < np.pi else []
        return [HORIZON, *cone] if self.name == "hemisphere" else cone

    @cached_property
    def edges(self) -> list[Circle]:
        """The circles inside the region on which the allowed level steps."""
        cone = [Circle(self.look, self.half_width)] if self.half_width else []
        return cone + [edge for sector in self.sectors for edge in _sector_edges(sector)]

    @cached_property
    def corners(self) -> Floats:
        """The directions in the sidelobe region at which boundaries meet."""
        if self.is_cut:
            steps = [np.radians(a) for sector in self.sectors for a in sector.azimuth_deg]
            beam = [self.azimuth - self.half_width, self.azimuth + self.half_width]
            ends = self.arc if self.name == "half-plane" or self.outer < np.pi else []
            points = horizon(np.array([*beam, *ends, *steps]))
        else:
            pairs = combinations(self.rims + self.edges, 2)
            points = np.vstack([np.empty((0, 3)), *(one.crossings(two) for one, two in pairs)])
        return points[self.counts(points)]

    def contains(self, directions: Floats) -> Mask:
        """Tell which directions lie in the region, main lobe included."""
        y, z = directions[..., 1], directions[..., 2]
        inside = z >= (-2 if self.name == "sphere" else -_SLACK)
        if self.is_cut:
            inside &= z <= _SLACK
        if self.name == "half-plane":
            inside &= y >= -_SLACK
        if self.outer < np.pi:
            inside &= separation(directions, self.look) <= self.outer + _SLACK
        return inside

    def counts(self, directions: Floats) -> Mask:
        """Tell which directions lie in the region and outside the half-width."""
        outside = separation(directions, self.look) >= self.half_width - _SLACK
        return outside & self.contains(directions)

    def emphasis(self, directions: Floats) -> Floats:
        """Return the factor, 1 or more, by which each direction's field counts."""
        factor = np.ones(directions.shape[:-1])
        for sector in self.sectors:
            deeper = _in_sector(sector, directions) * 10 ** (-sector.extra_db / 20)
            factor = np.maximum(factor, deeper)
        return factor
