"""Monopulse: a null on the look direction, between twin peaks."""

from __future__ import annotations

from collections.abc import Sequence

from numpy.typing import ArrayLike

from ...core.elements import Element
from ...core.pattern import Calibration
from ...core.progress import shown
from ..model.hardware import Hardware
from ..model.limits import Limit, Sector
from ..model.preparing import spec_to_design
from ..model.request import Request
from .optimizer import fulfil
from .result import DifferenceDesign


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
    band: tuple[float, float] | None = None,
    scan_deg: float | None = None,
    limits: Sequence[Limit] = (),
    hardware: Hardware | None = None,
    max_taper_loss_db: float | None = None,
    subarrays: ArrayLike | None = None,
    steer_elements: bool = False,
    seed: int = 0,
    distance: float | None = None,
    calibration: Calibration = None,
    field_of_view_deg: float | None = None,
    field_of_view_center_deg: tuple[float, float] | None = None,
) -> DifferenceDesign:
    """Put a null on the look direction, with the closest twin peaks that meet a level.

    The efficiency is that of the slope. Levels and limits are relative to the lower peak, at each
    frequency and scan angle. Arguments that are not listed here are as for `optimize`.

    Parameters
    ----------
    half_width_deg : float or (float, float)
        In place of `sidelobe_db`: the angle from the null at which sidelobes start, beyond both
        peaks. A pair gives it in the peaks' plane, and then across that.
    plane : {"azimuth", "elevation", "x", "y", "z"}, optional
        In which the peaks lie: along that angle, or toward that axis. By default, along a region
        that is a cut; else "azimuth", which for a look along the z-axis is "x".

    Returns
    -------
    DifferenceDesign
        The weights, their measured level and half-width, and the directions of the two peaks.

    Examples
    --------
    >>> difference_beam([n / 2 for n in range(20)], sidelobe_db=-30).peak_offsets_deg.round(1)
    array([4.7, 4.7])
    """
    request = Request(
        beam="difference",
        sidelobe_db=sidelobe_db,
        half_width_deg=half_width_deg,
        plane=plane,
        azimuth_deg=azimuth_deg,
        elevation_deg=elevation_deg,
        region=region,
        min_efficiency_db=min_efficiency_db,
        nulls_deg=nulls_deg,
        sectors=sectors,
        outer_deg=outer_deg,
        element=element,
        dead=dead,
        band=band,
        scan_deg=scan_deg,
        limits=limits,
        hardware=hardware,
        max_taper_loss_db=max_taper_loss_db,
        subarrays=subarrays,
        steer_elements=steer_elements,
        seed=seed,
        distance=distance,
        calibration=calibration,
        field_of_view_deg=field_of_view_deg,
        field_of_view_center_deg=field_of_view_center_deg,
    )
    with shown("checking the request", wanted=progress):
        design = fulfil(spec_to_design(positions, request))
    assert isinstance(design, DifferenceDesign)
    return design
