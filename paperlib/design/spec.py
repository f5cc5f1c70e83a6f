"""The checked arguments of `optimize`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import (
    Complexes,
    Floats,
    Mask,
    as_level,
    as_number,
    as_positions,
    as_positive,
    as_reals,
)
from ..core.directions import separation, unit_vectors
from ..core.elements import Element
from ..core.pattern import Manifold, power
from ..core.regions import Region
from .limits import Limit, checked_limits
from .ranges import Ranges
from .sectors import Sector

MOST_ELEMENTS = 2048
NO_FLOOR_DB = -130.0  # stands in for no floor: weights beyond it are mostly rounding error


@dataclass(frozen=True, eq=False)
class Request:
    """What was asked for, with defaults filled in and directions as unit vectors."""

    points: Floats
    live: Mask
    element: Element
    ranges: Ranges
    look_deg: tuple[float, float]
    outer_deg: float | None
    target_db: float | None
    half_widths_deg: tuple[float, float] | None
    floor_db: float | None
    pin_peak: bool
    nulls: Floats
    progress: bool
    sectors: tuple[Sector, ...] = ()
    limits: tuple[Limit, ...] = ()
    twins_along: Floats | None = None  # for a difference beam, the way from its null to a peak
    half_power_deg: float | None = None  # a full width that the beam must have
    brief: bool = False

    @property
    def region(self) -> Region:
        """Where the pattern counts."""
        return self.ranges.region

    def full_gain(self, unit_row: Complexes) -> float:
        """Return 1/Σ|wₙ|² at an efficiency of 0 dB. A beam's dead elements count against it."""
        return power(self.look_response if self.twins_along is None else unit_row)

    @property
    def look_response(self) -> Complexes:
        """Every element's response to the look direction, about the user's own origin."""
        return Manifold(self.points, self.element).steering(self.region.look[None])[0]


def checked_request(
    positions: ArrayLike,
    sidelobe_db: float | None = None,
    *,
    half_width_deg: float | tuple[float, float] | None = None,
    azimuth_deg: float = 90.0,
    elevation_deg: float = 0.0,
    region: str | None = None,
    min_efficiency_db: float | None = -10.0,
    pin_peak: bool = True,
    nulls_deg: ArrayLike = (),
    sectors: Sequence[Sector] = (),
    outer_deg: float | None = None,
    element: Element = None,
    dead: ArrayLike = (),
    progress: bool = True,
    band: tuple[float, float] | None = None,
    scan_deg: float | None = None,
    limits: Sequence[Limit] = (),
) -> Request:
    """Check the arguments, which are those of `optimize`."""
    points = as_positions(positions)
    array = Manifold.centred(points, element)
    zone = Region.around(azimuth_deg, elevation_deg, region, outer_deg, array)
    if not isinstance(sectors, list | tuple) or not all(isinstance(s, Sector) for s in sectors):
        raise ValueError("sectors must be a list such as [Sector((120, 150), extra_db=15)]")
    if not isinstance(pin_peak, bool | np.bool_):
        raise ValueError(f"pin_peak must be True or False, not {pin_peak!r}")
    if (sidelobe_db is None) == (half_width_deg is None):
        raise ValueError(
            "give either sidelobe_db, for the narrowest beam at that level, "
            "or half_width_deg, for the lowest level outside that beam"
        )
    if min_efficiency_db is not None:
        min_efficiency_db = as_number("min_efficiency_db", min_efficiency_db, NO_FLOOR_DB, 0)
    element, nulls = zone.fitted(element), _null_directions(nulls_deg, zone.look)
    ranges = Ranges.checked(Manifold(array.positions, element), zone, band, scan_deg)
    if len(nulls) and not ranges.is_trivial:
        raise ValueError(
            "nulls_deg does not go with band or scan_deg, as a null moves with the beam; use limits"
        )
    return Request(
        points=points,
        live=_live_elements(dead, len(points)),
        element=element,
        ranges=ranges,
        sectors=tuple(sectors),
        limits=checked_limits(limits, ranges),
        look_deg=(float(azimuth_deg), float(elevation_deg)),
        outer_deg=outer_deg,
        target_db=None if sidelobe_db is None else as_level(sidelobe_db),
        half_widths_deg=None if half_width_deg is None else _half_widths(half_width_deg, zone),
        floor_db=min_efficiency_db,
        pin_peak=bool(pin_peak),
        nulls=nulls,
        progress=progress,
    )


def _half_widths(half_width_deg: ArrayLike, region: Region) -> tuple[float, float]:
    """Return one half-width or two as a pair, in degrees."""
    given = as_reals("half_width_deg", half_width_deg)
    if given.shape not in ((), (2,)):
        raise ValueError("half_width_deg must be one angle, or two: along the long and short axis")
    first, second = (as_positive("half_width_deg", w, 180) for w in np.broadcast_to(given, 2))
    if region.is_cut and first != second:
        raise ValueError(
            f"half_width_deg must be one angle here: the {region.name} region is a cut, and has "
            "no second axis"
        )
    widest_deg = np.degrees(region.reach) * (1 - 1e-6)
    if min(first, second) >= widest_deg:
        raise ValueError(
            f"half_width_deg={min(first, second):g} leaves no sidelobe region; "
            f"keep it below {widest_deg:.4g}"
        )
    return first, second


def _live_elements(dead: ArrayLike, count: int) -> Mask:
    """Return which elements are not dead."""
    indices = as_reals("dead", dead).ravel()
    if not np.isin(indices, np.arange(count)).all():
        raise ValueError(f"dead must list element indices from 0 to {count - 1}, not {dead!r:.60}")
    live = ~np.isin(np.arange(count), indices)
    if live.sum() < 2:
        raise ValueError("dead must leave at least two elements alive")
    if live.sum() > MOST_ELEMENTS:
        raise ValueError(
            f"positions hold {live.sum():,} elements, and the limit is {MOST_ELEMENTS:,}. Group "
            "them into subarrays, with the subarray's pattern as element, or leave some out "
            "with dead"
        )
    return live


def _null_directions(nulls_deg: ArrayLike, look: Floats) -> Floats:
    """Return the nulls as (K, 3) unit vectors."""
    angles = np.atleast_1d(as_reals("nulls_deg", nulls_deg))
    if angles.ndim > 2 or (angles.ndim == 2 and angles.shape[1] != 2):
        raise ValueError("nulls_deg must list azimuths, or rows of (azimuth, elevation)")
    nulls = unit_vectors(angles) if angles.ndim == 1 else unit_vectors(*angles.T)
    if (separation(nulls, look) < 1e-9).any():
        raise ValueError("nulls_deg holds the look direction itself; move the null or the beam")
    return nulls
