"""Monopulse: a null on the look direction, between twin peaks."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...analysis.lobes import find_lobes
from ...analysis.metrics import Measurement
from ...core.checks import Floats
from ...core.directions import angles_deg, normalized, separation, tangents, unit_vectors
from ...core.elements import Element
from ...core.pattern import Manifold
from ...core.regions import Region
from ...core.results import show, show_width
from ..sectors import Sector
from ..solver.problem import twin_peaks
from ..spec import Request, checked_request
from .optimizer import fulfil
from .outside import Outside
from .result import Design, Unreachable

PLANES = ("azimuth", "elevation", "x", "y", "z")


@dataclass(frozen=True, eq=False, repr=False)
class DifferenceDesign(Design):
    """Levels are relative to the lower peak, which is 1; `measure()` looks at the first peak.

    Attributes
    ----------
    peaks_deg : (2, 2) ndarray
        The azimuth and elevation of each peak.
    efficiency_db : float
        The slope at the null, over the steepest that any weights of the same Σ|wₙ|² have.
    """

    peaks_deg: Floats | None = None

    @property
    def peak_offsets_deg(self) -> Floats:
        """The angle from the null to each peak."""
        assert self.peaks_deg is not None
        look = unit_vectors(self.azimuth_deg, self.elevation_deg)
        return np.degrees(separation(unit_vectors(*self.peaks_deg.T), look))

    @cached_property
    def _outside(self) -> Outside:
        return Outside()

    @cached_property
    def _measurement(self) -> Measurement:
        assert self.peaks_deg is not None
        return self._measured_at(*self.peaks_deg[0])

    def _rows(self) -> dict[str, str]:
        return super()._rows() | {
            "efficiency": show(self.efficiency_db, " dB, of the slope"),
            **dict.fromkeys(("sidelobes", "beam", "first-null width"), ""),
            "peaks": " and ".join(map(show_width, self.peak_offsets_deg)) + " from the null",
        }


def difference_beam(
    positions: ArrayLike,
    sidelobe_db: float | None = None,
    *,
    half_width_deg: float | tuple[float, float] | None = None,
    plane: str | None = None,
    azimuth_deg: float = 90.0,
    elevation_deg: float = 0.0,
    region: str | None = None,
    min_efficiency_db: float | None = -10.0,
    nulls_deg: ArrayLike = (),
    sectors: Sequence[Sector] = (),
    outer_deg: float | None = None,
    element: Element = None,
    dead: ArrayLike = (),
    progress: bool = True,
) -> DifferenceDesign:
    """Put a null on the look direction, with the closest twin peaks that meet a level.

    Parameters
    ----------
    half_width_deg : float or (float, float)
        In place of `sidelobe_db`: the angle from the null at which sidelobes start, beyond both
        peaks. A pair gives it in the peaks' plane, and then across that.
    plane : {"azimuth", "elevation", "x", "y", "z"}, optional
        In which the peaks lie: along that angle, or toward that axis. By default, along a region
        that is a cut; else "azimuth", which for a look along the z-axis is "x".

    The others are as for `optimize`. The efficiency is that of the slope.

    Examples
    --------
    >>> difference_beam(0.5 * np.arange(20), sidelobe_db=-30).peak_offsets_deg.round(1)
    array([4.7, 4.7])
    """
    options = {name: value for name, value in locals().items() if name != "plane"}
    request = checked_request(**options, pin_peak=False)
    way = _way(request.region, plane)
    if np.std(request.points[request.live] @ way) < 0.01:
        raise ValueError("positions have no width in this plane, so it has no difference beam")
    ranges = replace(request.ranges, region=replace(request.region, side=way))
    request = replace(request, ranges=ranges, twins_along=way)
    try:
        return _with_peaks(request, fulfil(request))
    except Unreachable as failure:
        failure.best = _with_peaks(request, failure.best)
        raise


def _way(region: Region, plane: str | None) -> Floats:
    """Return the direction in which a peak lies from the null."""
    ways = dict(zip(PLANES, [*tangents(region.look), *np.eye(3)], strict=True))
    if plane is not None and plane not in PLANES:
        raise ValueError(f"plane must be one of {', '.join(PLANES)}; not {plane!r}")
    if plane is None:
        return region.ways[0] if region.is_cut else ways["azimuth"]
    way = ways[plane] - (ways[plane] @ region.look) * region.look
    if np.linalg.norm(way) < 1e-6:
        raise ValueError(f"plane {plane!r} names the look direction's own axis; choose another")
    if region.is_cut and abs(normalized(way) @ region.ways[0]) < 1 - 1e-6:
        raise ValueError(
            f"plane {plane!r} lies across the {region.name} region, which is a cut; leave it out, "
            "or use the region 'front' with a flat array"
        )
    return region.ways[0] if region.is_cut else normalized(way)


def _with_peaks(request: Request, design: Design) -> DifferenceDesign:
    region, array = request.region, Manifold.centred(request.points, request.element)
    lobes = find_lobes(array, design.weights, region, at_look=False)
    near = separation(lobes.directions, region.look) < np.radians(design.half_width_deg)
    assert request.twins_along is not None
    peaks = lobes.directions[twin_peaks(lobes, near, request.twins_along)]
    if len(peaks) < 2:
        raise ValueError(
            "there is no room for a peak on each side of the null; widen half_width_deg, or look "
            "further from the end of the region"
        )
    return DifferenceDesign(
        **{each.name: vars(design)[each.name] for each in fields(design)},
        peaks_deg=np.column_stack(angles_deg(peaks)),
    )
