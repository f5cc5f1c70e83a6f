"""The checked arguments of `optimize`."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import Complexes, Floats, Mask, as_positive, as_reals
from ..core.directions import separation, unit_vectors
from ..core.elements import Element
from ..core.pattern import Manifold
from ..core.regions import Region
from .sectors import Sector

MOST_ELEMENTS = 2048


@dataclass(frozen=True, eq=False)
class Request:
    """What was asked for, with defaults filled in and directions as unit vectors."""

    points: Floats
    live: Mask
    element: Element
    region: Region
    look_deg: tuple[float, float]
    outer_deg: float | None
    target_db: float | None
    half_widths_deg: tuple[float, float] | None
    floor_db: float | None
    pin_peak: bool
    nulls: Floats
    progress: bool
    sectors: tuple[Sector, ...] = ()
    brief: bool = False

    @property
    def look_response(self) -> Complexes:
        """Every element's response to the look direction, about the user's own origin."""
        return Manifold(self.points, self.element).steering(self.region.look[None])[0]


def half_widths(half_width_deg: ArrayLike, region: Region) -> tuple[float, float]:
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


def live_elements(dead: ArrayLike, count: int) -> Mask:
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


def null_directions(nulls_deg: ArrayLike, look: Floats) -> Floats:
    """Return the nulls as (K, 3) unit vectors."""
    angles = np.atleast_1d(as_reals("nulls_deg", nulls_deg))
    if angles.ndim > 2 or (angles.ndim == 2 and angles.shape[1] != 2):
        raise ValueError("nulls_deg must list azimuths, or rows of (azimuth, elevation)")
    nulls = unit_vectors(angles) if angles.ndim == 1 else unit_vectors(*angles.T)
    if (separation(nulls, look) < 1e-9).any():
        raise ValueError("nulls_deg holds the look direction itself; move the null or the beam")
    return nulls
