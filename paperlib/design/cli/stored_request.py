"""A weights file's request, as far as it still applies under the flags of `paperlib measure`.

Here `own` is always the file's spec, or its request. A flag replaces its part of that, and the
other parts are kept as long as they make sense:

- the region and the outer angle, for the same look direction;
- the band and the scan, for the same look direction and the same array in wavelengths;
- the half-width and the sectors, if the region and the kind of beam are the same too;
- the limits that reach into the region, unless the flags give others (a shaped beam keeps its
  limits beside a --limit, but only for the same look direction);
- the distance in metres, the field of view, the calibration, the hardware, the subarrays and any
  delays, always.
"""

from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.checks import Floats
from ...core.directions import normalized, separation, unit_vectors
from ...core.elements import Element
from ...core.regions import Region
from ...core.results import show_width
from ..io.weights.sampled_levels import SampledLevel, is_on_horizon
from ..io.weights.variants import varied
from ..model.descriptions import direction_in_words, field_of_view_in_words
from ..model.limits import Limit, middle_deg, shaping
from ..model.main_lobe import Ellipse
from ..model.preparing import spec_to_measure
from ..model.request import Request
from ..model.spec import Spec
from . import options, request_flags
from .reading import Array

_SAME_DIRECTION = 1e-9  # radians
_SAME_POSITION = 1e-5  # of the array's size
# The least part of a difference beam's unit axis that must lie in the region, across the look.
_LEAST_AXIS = 0.1


def under_flags(
    args: Namespace, own: Spec, array: Array, element: Element, own_wavelength_m: Any
) -> Spec:
    """Return what to measure, and say what of the file's request that keeps."""
    positions = array.positions
    where, given_limits = _where_and_limits(args, own, positions, element)
    region = spec_to_measure(positions, where).region
    same_array = _is_same(positions, own.positions)
    same_steering = same_array and _is_own_look(own, where)
    limits = _kept_limits(own, given_limits, region, positions, where) + given_limits
    beam = _kind_of_beam(own.request, limits)
    same_beam = same_steering and region.name == own.region.name and beam == own.request.beam

    request = own.request
    if not same_steering:
        request = replace(request, band=None, scan_deg=None)
    if not same_beam:
        axis = _difference_axis(own.request, region) if beam == "difference" else None
        request = replace(request.for_measuring(), beam=beam, difference_axis=axis)
    request = replace(request, **request_flags.asked(args))
    request = replace(
        request,
        azimuth_deg=where.azimuth_deg,
        elevation_deg=where.elevation_deg,
        region=region.name,
        outer_deg=where.outer_deg,
        element=element,
        calibration=request.calibration if array.calibration is None else array.calibration,
        limits=limits,
        band=options.band(args, array.frequency_hz, array.wavelength_m) or request.band,
        distance=_distance(args, own, array, own_wavelength_m),
        hardware=options.hardware(args) or request.hardware,
    )
    spec = varied(own, positions, request) if same_beam else spec_to_measure(positions, request)
    _say_what_is_kept(own, spec, same_array=same_array, same_distance=args.distance is None)
    return spec


def _where_and_limits(
    args: Namespace, own: Spec, positions: Floats, element: Element
) -> tuple[Request, list[Limit]]:
    """Return `_where`, and the flags' limits. A shaped beam among those moves look and region."""
    azimuth_deg = own.request.azimuth_deg if args.azimuth is None else args.azimuth
    elevation_deg = own.request.elevation_deg if args.elevation is None else args.elevation
    where = _where(args, own, element, azimuth_deg, elevation_deg)
    limits = options.limits(args, lambda: spec_to_measure(positions, where).region)
    if lower_limits := shaping(limits):
        if args.azimuth is None and args.elevation is None:
            where = _where(args, own, element, *middle_deg(lower_limits[0]))
        holding_the_shape = spec_to_measure(positions, replace(where, limits=limits)).region
        where = replace(where, region=holding_the_shape.name)
    return where, limits


def _where(
    args: Namespace, own: Spec, element: Element, azimuth_deg: float, elevation_deg: float
) -> Request:
    """Return a request that holds only the element, the look direction and the region."""
    flags = request_flags.asked(args)
    view = {name: flags.get(name, getattr(own.request, name)) for name in options.OF_THE_VIEW}
    where = Request(element=element, azimuth_deg=azimuth_deg, elevation_deg=elevation_deg, **view)
    if _is_own_look(own, where):
        where = replace(where, region=own.request.region, outer_deg=own.request.outer_deg)
    return replace(where, **options.given(region=args.region, outer_deg=args.outer))


def _is_own_look(own: Spec, where: Request) -> bool:
    direction = unit_vectors(where.azimuth_deg, where.elevation_deg)
    return bool(separation(direction, own.region.look) < _SAME_DIRECTION)


def _is_same(positions: Floats, others: Floats) -> bool:
    """Tell whether two arrays differ by no more than their origin, and rounding."""
    difference = np.ptp(positions - others, axis=0).max()
    size = np.ptp(others, axis=0).max()
    return bool(difference < _SAME_POSITION * size)


def _kept_limits(
    own: Spec, given: list[Limit], region: Region, positions: Floats, where: Request
) -> list[Limit]:
    """Return the file's limits that stand beside those `given` by the flags."""
    if shaping(given):
        return []
    if own.beam.is_made_by_limits:  # its limits are the beam, so the flags' add to them
        if not _is_own_look(own, where):
            return []
    elif given:
        return []
    return [limit for limit in own.limits if _applies(limit, own, region, positions, where)]


def _applies(limit: Limit, own: Spec, region: Region, positions: Floats, where: Request) -> bool:
    """Tell whether a limit of the file reaches into the region, and is known all over that."""
    same_region = region.name == own.region.name and region.outer == own.region.outer
    same_region &= all(
        getattr(where, name) == getattr(own.request, name) for name in options.OF_THE_VIEW
    )
    if same_region and _is_own_look(own, where):
        return True
    try:
        spec_to_measure(positions, replace(where, limits=[limit]))
    except ValueError:
        return False
    is_known_on_horizon_only = any(
        isinstance(level, SampledLevel) and len(level.elevations_deg) == 1
        for level in (limit.lower_db, limit.upper_db)
    )
    return is_on_horizon(region) or not is_known_on_horizon_only


def _kind_of_beam(own: Request, limits: list[Limit]) -> str:
    if shaping(limits):
        return "shaped"
    return "difference" if own.beam == "difference" else "sum"


def _difference_axis(own: Request, region: Region) -> Floats:
    """Return the file's axis for a null on the region's look direction."""
    ways = region.ways  # off the look direction; the axis is projected onto them
    axis = ways @ np.array(own.difference_axis) @ ways
    if np.linalg.norm(axis) < _LEAST_AXIS:
        raise ValueError(
            "this look direction and region do not hold the difference beam's two peaks; give "
            "the direction of its null"
        )
    return normalized(axis)


def _distance(args: Namespace, own: Spec, array: Array, own_wavelength_m: Any) -> float | None:
    """Return the distance in wavelengths. At another frequency, the sources stay where they are."""
    if args.distance is not None:
        return options.distance(args, array.layout.unit, array.wavelength_m)
    if own.distance and own_wavelength_m and array.wavelength_m:
        return own.distance * (own_wavelength_m / array.wavelength_m)
    return own.distance


def _say_what_is_kept(own: Spec, spec: Spec, *, same_array: bool, same_distance: bool) -> None:
    is_kept = {"the frequency and positions": same_array}
    parts_now = _parts(spec)
    for part in _parts(own):
        is_kept[part] = part in parts_now
    if own.distance:
        is_kept["the distance"] = same_distance
    if own.calibration is not None:
        is_kept["the calibration"] = spec.request.calibration == own.request.calibration
    if own.element is not None:
        is_kept["the element pattern"] = spec.element is own.element
    kept = [part for part in is_kept if is_kept[part]]
    dropped = [part for part in is_kept if not is_kept[part]]

    kept_limits = sum(limit in spec.limits for limit in own.limits)
    dropped_limits = len(own.limits) - kept_limits
    if kept_limits:
        kept.append(_count(kept_limits, "limit"))
    if dropped_limits:
        dropped.append(_count(dropped_limits, "other limit" if kept_limits else "limit"))

    if kept:
        print(f"note: Kept from the file: {'; '.join(kept)}.")
    if dropped:
        print(f"note: Not kept: {'; '.join(dropped)}.")
    if own.beam.is_made_by_limits and not spec.beam.is_made_by_limits:
        print("note: Without its limits, the shaped beam's other tops count as sidelobes.")


def _parts(spec: Spec) -> list[str]:
    """Return a phrase for each part of a request. A part is kept if its phrase stays the same."""
    region = spec.region
    parts = []
    if spec.request.beam != "sum":
        parts.append(f"the {spec.request.beam} beam")
    parts.append(f"the look direction ({direction_in_words(region.look)})")
    parts.append(f"the {region.name} region")
    if region.outer < np.pi:
        parts.append(f"the outer angle ({np.degrees(region.outer):g}°)")
    if view := field_of_view_in_words(spec):
        parts.append(f"the field of view ({view})")
    if isinstance(spec.main_lobe, Ellipse):
        distinct_widths = dict.fromkeys(map(show_width, spec.main_lobe.half_widths_deg))
        parts.append(f"the half-width ({' by '.join(distinct_widths)})")
    if spec.ranges.band != (1, 1):
        low, high = spec.ranges.band
        parts.append(f"the band ({low:.4g}x:{high:.4g}x)")
    if spec.ranges.scan:
        parts.append(f"the scan ({np.degrees(spec.ranges.scan):g}°)")
    if spec.sectors:
        parts.append(_count(len(spec.sectors), "sector"))
    if spec.hardware:
        parts.append(f"the hardware ({spec.hardware})")
    if spec.subarrays:
        parts.append("the subarrays")
    if spec.request.delays is not None:
        parts.append("the delays")
    return parts


def _count(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number} {noun}s"
