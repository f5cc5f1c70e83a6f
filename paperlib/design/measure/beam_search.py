"""Where given weights point, for a user who gives no look direction.

The beam is the region's highest lobe. Without a region, it is sought in the half-plane, as in the
paper. If the field is weak there, it is sought all around. That lobe is taken instead if it is
6 dB higher, and either the elements add up nearly in phase to it, or they face away from the
half-plane's lobe.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...analysis.lobes import highest_lobe
from ...analysis.metrics import WEAKEST_BEAM, broadside, is_a_bent_line
from ...core.checks import Complexes, Floats
from ...core.directions import angles_deg, travel, unit_vectors
from ...core.elements import element_gains, known_in
from ...core.geometry import principal_axes, shape_of
from ..model.band_scan import Ranges
from ..model.preparing import spec_to_measure
from ..model.request import Request
from ..model.spec import Spec
from .grids import Shortcuts, check_searchable
from .peak_search import Pattern
from .region_search import all_lobes

_HIGHEST_LOBES = Shortcuts(most=400)  # only the highest is needed, but the grid's ranking is rough

# Ratios of fields
_STRONG_BEAM = 0.5  # to the most that the elements can give; then no lobe is 6 dB higher
_FAR_HIGHER = 2  # to the half-plane's lobe
_NEARLY_IN_PHASE = 0.7  # to all elements in phase, in the same direction
_FACING_AWAY = 0.1  # of all elements in phase, to the most that they can give
_CLEARLY_STRONGER = 1.12  # 1 dB, to the elements' gain at the usual broadside


@dataclass(frozen=True, eq=False)
class _Lobe:
    direction: Floats
    field: float
    in_phase: float  # the field there, if all elements added up in phase


def highest_top(spec: Spec, weights: Complexes) -> tuple[Floats, float]:
    """Return the direction and field of the highest lobe at the nominal setting."""
    look = spec.region.look
    response = replace(spec.response, ranges=Ranges(spec.region))
    tops = all_lobes(Pattern(response, weights), 0, _HIGHEST_LOBES).tops.direction
    tops = tops[known_in(spec.element, tops)]

    # Of equals, the nearest to the look direction wins. So on a level ridge, it wins itself.
    candidates = np.vstack([tops, look])
    heights = response.array.magnitude(weights, candidates)
    best = highest_lobe(candidates, heights, look)
    look_has_won = best == len(tops)
    if look_has_won and len(tops):  # but it may be no top, and only very nearly as high as one
        best_top = highest_lobe(tops, heights[:-1], look)
        if heights[best_top] > heights[-1] * (1 + 1e-12):
            best = best_top
    return candidates[best], float(heights[best])


def find_the_beam(
    positions: Floats, weights: Complexes, request: Request
) -> tuple[Floats, str | None]:
    """Return the beam's direction, and the region's name; None leaves that to the default."""
    region = request.region
    element = request.element
    if request.field_of_view_center_deg is not None:  # then the beam lies within that field
        azimuth_deg, elevation_deg = request.field_of_view_center_deg
        centred = replace(request.plain(), azimuth_deg=azimuth_deg, elevation_deg=elevation_deg)
        spec = spec_to_measure(positions, centred)
        return _highest_lobe(spec, weights).direction, spec.region.name

    request = replace(request, field_of_view_deg=None)
    name = region or "half-plane"
    spec = spec_to_measure(positions, _all_of(name, positions, request))
    first = _highest_lobe(spec, weights)

    strongest = _strongest_field(element, spec.response.array.calibrated(weights))
    is_the_papers_kind = element is None and is_a_bent_line(positions)
    enough = WEAKEST_BEAM if is_the_papers_kind else _STRONG_BEAM
    if region or first.field > enough * strongest:
        return first.direction, name

    try:
        other = _highest_lobe(_all_around(positions, request), weights)
    except ValueError:  # too wide to search
        return first.direction, name
    adds_up_there = other.field > _NEARLY_IN_PHASE * other.in_phase
    faces_away = first.in_phase < _FACING_AWAY * strongest
    if other.field > _FAR_HIGHER * first.field and (adds_up_there or faces_away):
        return other.direction, None
    return first.direction, name


def _all_around(positions: Floats, request: Request) -> Spec:
    """Return a spec for all directions, but for the mirror images of isotropic elements."""
    all_around = _all_of("sphere" if request.element else "front", positions, request)
    # The element goes in after the checks, since its pattern need not cover all of this region.
    spec = spec_to_measure(positions, replace(all_around, element=None))
    return spec.rebuilt(replace(spec.request, element=request.element))


def _highest_lobe(spec: Spec, weights: Complexes) -> _Lobe:
    array = spec.response.array
    check_searchable(array, spec.ranges)
    direction, field = highest_top(spec, weights)
    in_phase = np.abs(array.steering(direction[None])[0] * weights).sum()
    return _Lobe(direction, field, float(in_phase))


def _strongest_field(element: Any, weights: Complexes) -> float:
    """Return about the most that the elements give in any direction, if they add up in phase."""
    if element is None:
        return float(np.abs(weights).sum())
    azimuths_deg = np.arange(0, 360, 15)
    elevations_deg = np.arange(-90, 91, 15)[:, None]
    everywhere = unit_vectors(azimuths_deg, elevations_deg).reshape(-1, 3)
    gains = element_gains(element, everywhere, len(weights))
    return float(np.abs(gains * weights).sum(axis=1).max())


def _all_of(region: str, positions: Floats, request: Request) -> Request:
    """Return a request for a region at the nominal setting. Its middle stands in for the beam."""
    if region == "front":
        azimuth_deg, elevation_deg = _front_of(positions, request.element)
    else:
        azimuth_deg = 90
        elevation_deg = 90 if "sphere" in region else 0
    return replace(
        request.plain(), azimuth_deg=azimuth_deg, elevation_deg=elevation_deg, region=region
    )


def _front_of(positions: Floats, element: Any) -> tuple[float, float]:
    """Return the broadside direction; of a line's or a plane's, that which its elements face.

    Case: "a line's elements face away from its usual broadside".
    """
    usual = broadside(positions)
    shape = shape_of(positions)
    if element is None or shape == "volume":
        return usual
    # A line is broadside to a whole circle about its axis, and a plane to two directions.
    turns = np.radians(np.arange(0, 360, 1 if shape == "line" else 180))
    aim = unit_vectors(*usual)
    long_axis = principal_axes(positions)[0][0]
    broadsides = travel(aim, np.cross(long_axis, aim), turns)
    gains = np.linalg.norm(element_gains(element, broadsides, len(positions)), axis=1)
    gains *= known_in(element, broadsides)
    if gains.max() < _CLEARLY_STRONGER * gains[0]:
        return usual
    azimuth, elevation = angles_deg(broadsides[gains.argmax()])
    return float(azimuth), float(elevation)
