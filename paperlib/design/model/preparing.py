"""From a `Request` and an array to a `Spec`. Whatever does not fit together is refused here.

The request has checked each option alone. There are three further stages, each built on the last:

1. `spec_to_measure`: the region, the ranges and the limits must suit the array and each other.
2. `spec_to_weight`: so must the constraints on the weights, such as nulls and dead elements.
3. `spec_to_design`: there must be one goal. A shaped beam's goal is its limits.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import Floats, as_number, as_positions
from ...core.directions import normalized, separation, tangents
from ...core.elements import aimed
from ...core.pattern import Manifold
from ...core.regions import Region
from ...core.wording import goal_term, region_term, term
from .areas import leaves_the_region, patches_of
from .band_scan import Ranges
from .beams import Beam, DifferenceBeam, ShapedBeam, SumBeam
from .calibration import check_count, check_no_zeros
from .diffuse_noise import check_has_directivity
from .field_of_view import in_field_of_view
from .hardware import restricts
from .limits import Limit, middle_deg, name_of, shaping
from .near_field import checked_manifold
from .request import NO_FLOOR_DB, OPTIONS, PLANES, Request
from .spec import Spec
from .steering_checks import check_steering

MOST_ELEMENTS = 2048

_LEAST_DIFFERENCE_WIDTH = 0.01  # wavelengths RMS, of the positions along a difference beam's axis
_LIMIT_STEP = 0.01  # radians between the samples that tell whether a limit meets the region
_ROUNDING_DB = 1e-9
_REGION_SAMPLES = 21  # across the region: the sources for which the patterns must be known


# Stage 1: what is measured


def spec_to_measure(positions: ArrayLike, request: Request) -> Spec:
    """Return the spec. If no region is asked for, it has one that holds all of any shaped beam."""
    points = as_positions(positions)
    spec = _spec(points, request)
    if request.region is not None:
        return spec
    if spec.region.name == "half-plane" and _cuts_off_the_shape(spec):
        spec = _spec(points, replace(request, region="plane"))
    if spec.region.name in ("half-plane", "plane", "hemisphere") and _cuts_off_the_shape(spec):
        spec = _spec(points, replace(request, region="front"))
    return spec


def _cuts_off_the_shape(spec: Spec) -> bool:
    return any(leaves_the_region(limit, spec.region) for limit in shaping(spec.limits))


def _spec(positions: Floats, request: Request) -> Spec:
    """Settle what the request leaves to the array: the region, the polarisation and the axis."""
    region = region_for(positions, request)
    request = replace(request, region=region.name, element=region.fitted(request.element))
    if request.field_of_view_deg and request.field_of_view_center_deg is None:
        look_deg = request.azimuth_deg, request.elevation_deg
        request = replace(request, field_of_view_center_deg=look_deg)

    beam: Beam
    if request.beam == "difference":
        axis = _difference_axis(request, region)
        request = replace(request, difference_axis=axis)
        region = replace(region, side=axis)
        beam = DifferenceBeam(axis)
    elif request.beam == "shaped":
        beam = ShapedBeam()
    else:
        beam = SumBeam(request.pin_peak)

    ranges = Ranges.checked(region, request.band, request.scan_deg)
    _check_limits(request.limits, ranges)
    _check_fits_the_elements(request, len(positions))
    _check_distance(positions, request, region)
    spec = Spec.of(positions, request, ranges, beam)
    check_steering(spec)
    return spec


def region_for(positions: Floats, request: Request) -> Region:
    """Return where sidelobes count; refuse a field of view that does not suit the rest."""
    region = Region.around(
        request.azimuth_deg,
        request.elevation_deg,
        request.region,
        request.outer_deg,
        Manifold.centred(positions, request.element),
    )
    return in_field_of_view(region, request)


def _difference_axis(request: Request, region: Region) -> Floats:
    """Return the direction in which a peak lies from the null."""
    if request.difference_axis is not None:
        return np.array(request.difference_axis)
    plane = request.plane
    ways = dict(zip(PLANES, [*tangents(region.look), *np.eye(3)], strict=True))
    if plane is None:
        return region.ways[0] if region.is_cut else ways["azimuth"]
    # Only the part at right angles to the look direction leads off it.
    way = ways[plane] - (ways[plane] @ region.look) * region.look
    if np.linalg.norm(way) < 1e-6:
        raise ValueError(f"plane {plane!r} names the look direction's own axis; choose another")
    if region.is_cut and abs(normalized(way) @ region.ways[0]) < 1 - 1e-6:
        raise ValueError(
            f"plane {plane!r} lies across the {region.name} region, which is a cut; leave it out, "
            f"or use {region_term('front')} with a flat array"
        )
    return region.ways[0] if region.is_cut else normalized(way)


def _check_limits(limits: Sequence[Limit], ranges: Ranges) -> None:
    """Refuse a limit that meets the region at no setting."""
    swept = replace(ranges.region, outer=min(ranges.region.outer + ranges.scan, np.pi))
    for limit in limits:
        parts = [patch.samples(_LIMIT_STEP, ranges.nominal) for patch in patches_of(limit, swept)]
        if not any(swept.contains(part.direction).any() for part in parts):
            message = f"the limit {name_of(limit)} lies outside the {swept.name} region"
            if swept.outer < np.pi:
                message += f", as far as {term('outer_deg')} reaches"
            elif swept.view:
                message += f", as far as {term('field_of_view_deg')} reaches"
            raise ValueError(message)


def _check_fits_the_elements(request: Request, count: int) -> None:
    """Refuse what is listed by element, if it does not fit this many."""
    if request.calibration is not None:
        check_count(np.size(request.calibration), count)  # type: ignore[arg-type]
    if np.any(np.asarray(request.dead) >= count):
        raise ValueError(
            f"dead must list element indices from 0 to {count - 1}, not {request.dead!r:.60}"
        )
    if request.delays is not None and np.size(request.delays) != count:
        raise ValueError(f"delays must hold one for each of the {count} elements")
    if request.subarrays is None:
        if request.steer_elements:
            raise ValueError(f"{term('steer_elements')} needs {term('subarrays')}")
        return
    named = np.size(request.subarrays)
    if named != count:
        raise ValueError(
            f"{term('subarrays')} must name a group for each of the {count} elements, as "
            f"0, 0, 1, 1 does for four; it has {named}"
        )
    if len(np.unique(request.subarrays)) < 2:
        raise ValueError(f"{term('subarrays')} must name at least two groups")


def _check_distance(positions: Floats, request: Request, region: Region) -> None:
    if request.distance is not None:
        sources = region.samples(_REGION_SAMPLES)
        checked_manifold(Manifold(positions, request.element), request.distance, sources)


def looking_at_its_shape(request: Request) -> Request:
    """Return it with the look direction in the middle of its first lower limit."""
    azimuth_deg, elevation_deg = middle_deg(shaping(request.limits)[0])
    return replace(request, azimuth_deg=azimuth_deg, elevation_deg=elevation_deg)


def with_other_demands(
    spec: Spec,
    *,
    band: tuple[float, float] | None = None,
    scan_deg: float | None = None,
    limits: Sequence[Limit] | None = None,
    distance: float | None = None,
) -> Spec:
    """Return a spec with another band, scan, limits or distance; what is None stays as it is."""
    own = spec.request
    request = replace(
        own,
        band=own.band if band is None else band,
        scan_deg=own.scan_deg if scan_deg is None else scan_deg,
        limits=own.limits if limits is None else limits,
        distance=own.distance if distance is None else distance,
    )
    ranges = Ranges.checked(spec.region, request.band, request.scan_deg)
    if distance is not None:
        _check_distance(spec.positions, request, spec.region)
    if limits is not None:
        if spec.beam.is_made_by_limits and not shaping(request.limits):
            raise ValueError(
                f"{term('limits')} replace the design's own, which make its shaped beam; so repeat "
                "those, or give others that include one with a lower_db"
            )
        _check_limits(request.limits, ranges)
    spec = spec.rebuilt(request, ranges=ranges)
    check_steering(spec)
    return spec


# Stage 2: the constraints on the weights


def spec_to_weight(positions: ArrayLike, request: Request) -> Spec:
    """Return a spec for which weights can be sought. It need not have a goal."""
    _check_bounds(request)
    points = as_positions(positions)
    _check_live_count(len(points) - int(np.isin(range(len(points)), request.dead).sum()))
    spec = spec_to_measure(points, _with_one_floor(request, len(points)))
    if spec.calibration is not None:
        check_no_zeros(spec.calibration, spec.live)
    _check_nulls(spec)
    _check_width_along_the_axis(spec)
    if spec.half_widths_deg:
        _check_half_widths(spec.half_widths_deg, spec.region)
    return spec


def _check_bounds(request: Request) -> None:
    for declared in OPTIONS:
        value = getattr(request, declared.name)
        is_left_to_the_design = request.beam == "shaped" and isinstance(value, str)  # "auto"
        if declared.bounds and value is not None and not is_left_to_the_design:
            as_number(declared.name, value, *declared.bounds)


def _with_one_floor(request: Request, count: int) -> Request:
    """Return it with a floor on the white-noise gain as the efficiency floor that it is."""
    least_db = request.min_white_noise_gain_db
    if least_db is None:
        return request
    most_db = 10 * float(np.log10(count))
    if not NO_FLOOR_DB <= least_db - most_db <= _ROUNDING_DB:
        raise ValueError(
            f"{term('min_white_noise_gain_db')} of {least_db:g} dB cannot be used: {count} "
            f"elements have a white-noise gain of at most {np.floor(100 * most_db) / 100:.2f} dB, "
            f"and below {np.ceil(most_db + NO_FLOOR_DB):.0f} dB the weights are rounding error"
        )
    return replace(request, min_efficiency_db=min(least_db - most_db, 0))


def _check_live_count(count: int) -> None:
    if count < 2:
        raise ValueError(f"{term('dead')} must leave at least two elements alive")
    if count > MOST_ELEMENTS:
        raise ValueError(
            f"positions hold {count:,} elements, and the limit is {MOST_ELEMENTS:,}. Give "
            "the centres of subarrays, with the subarray's pattern as element, or leave some out "
            f"with {term('dead')}"
        )


def _check_nulls(spec: Spec) -> None:
    if not len(spec.nulls):
        return
    if (separation(spec.nulls, spec.region.look) < 1e-9).any():
        raise ValueError(
            f"{term('nulls_deg')} holds the look direction itself; move the null or the beam"
        )
    if not spec.ranges.is_fixed:
        raise ValueError(
            f"{term('nulls_deg')} does not go with {term('band')} or {term('scan_deg')}, as a null "
            f"moves with the beam; use {term('limits')}"
        )
    if restricts(spec.hardware):
        raise ValueError(
            f"{term('nulls_deg')} does not go with {term('hardware')}, whose settings cannot make "
            f"a null exact; ask for a depth with {term('limits')}"
        )
    aimed(spec.element, None, lambda: spec.nulls, "the nulls")


def _check_width_along_the_axis(spec: Spec) -> None:
    axis = spec.beam.first_axis
    if axis is not None and np.std(spec.positions[spec.live] @ axis) < _LEAST_DIFFERENCE_WIDTH:
        raise ValueError("positions have no width in this plane, so it has no difference beam")


def _check_half_widths(half_widths_deg: tuple[float, float], region: Region) -> None:
    first, second = half_widths_deg
    if region.is_cut and first != second:
        raise ValueError(
            f"{term('half_width_deg')} must be one angle here: the {region.name} region is a cut, "
            "and has no second axis"
        )
    widest_deg = np.degrees(region.reach) * (1 - 1e-6)
    if min(first, second) >= widest_deg:
        raise ValueError(
            f"{term('half_width_deg')} of {min(first, second):g}° leaves no sidelobe region; "
            f"keep it below {widest_deg:.4g}"
        )


# Stage 3: the goal


def spec_to_design(positions: ArrayLike, request: Request) -> Spec:
    """Return a spec with one goal, and with no option that its kind of beam would ignore."""
    _check_suits_the_beam(request)
    if request.beam == "shaped":
        _check_shape(request)
        return spec_to_weight(positions, looking_at_its_shape(request))
    spec = spec_to_weight(positions, request)
    _GOAL_CHECKS[request.goal](request)
    _check_one_lobe(request)
    if request.goal == "directivity":
        check_has_directivity(spec)
    return spec


def _check_suits_the_beam(request: Request) -> None:
    for declared in OPTIONS:
        is_for_other_beams = declared.beams and request.beam not in declared.beams
        if is_for_other_beams and getattr(request, declared.name) != declared.default:
            raise ValueError(f"{term(declared.name)} does not go with a {request.beam} beam")


def _check_shape(request: Request) -> None:
    if not shaping(request.limits):
        raise ValueError(
            f"{term('limits')} must list a Limit with a lower_db; without one, use optimize"
        )


def _check_level_or_width(request: Request) -> None:
    if (request.sidelobe_db is None) == (request.half_width_deg is None):
        raise ValueError(
            f"give either {term('sidelobe_db')}, for the narrowest beam at that level, "
            f"or {term('half_width_deg')}, for the lowest level outside that beam"
        )


def _check_gain(request: Request) -> None:
    if request.sidelobe_db is None:
        raise ValueError(
            f"{goal_term('gain')} needs {term('sidelobe_db')}, the level at which the gain is to "
            "be highest"
        )


def _check_directivity(request: Request) -> None:
    goal = goal_term("directivity")
    if request.band or request.scan_deg:
        raise ValueError(
            f"{goal} is for one frequency and one look direction, and so does not go with "
            f"{term('band')} or {term('scan_deg')}; use {term('optimize_frequencies')} or "
            f"{term('codebook')}"
        )
    if restricts(request.hardware):
        raise ValueError(
            f"{goal} does not go with {term('hardware')}, whose codes are searched for low "
            f"sidelobes; design without, and let {term('measure')} round the weights"
        )
    if request.sidelobe_db is None:
        for name in "half_width_deg", "sectors":
            if getattr(request, name):
                raise ValueError(f"with {goal}, {term(name)} needs {term('sidelobe_db')}")


_GOAL_CHECKS = {
    "width": _check_level_or_width,
    "gain": _check_gain,
    "directivity": _check_directivity,
}


def _check_one_lobe(request: Request) -> None:
    """Refuse what a main lobe with a half-width cannot have."""
    if lower_limits := shaping(request.limits):
        raise ValueError(
            f"the limit {name_of(lower_limits[0])} has a {term('lower_db')}; "
            f"use {term('shape_beam')} for that"
        )
    full_width_deg = request.half_power_width_deg or 0
    if full_width_deg / 2 >= np.min(request.half_width_deg or 180):
        raise ValueError(
            f"{term('half_power_width_deg')} must be less than twice {term('half_width_deg')}"
        )
