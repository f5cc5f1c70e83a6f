"""Measurements that need more than the plain search of a cut, and the `Spec` behind a result."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...analysis.lobes import Lobes
from ...analysis.metrics import Measurable, Measurement, array_of, measurement_of
from ...analysis.surface import Weighted
from ...core.checks import Complexes, Floats
from ...core.directions import angles_deg, separation, unit_vectors
from ...core.elements import cross_polar
from ...core.pattern import decibels
from ...core.progress import shown
from ...core.regions import Region
from ...core.results import show
from ...core.wording import term
from ..model.band_scan import Ranges, worst_setting
from ..model.descriptions import hardware_rows, margin_rows, range_rows
from ..model.hardware import codes_of, rounded
from ..model.limits import shaping
from ..model.preparing import looking_at_its_shape, spec_to_measure
from ..model.request import Request
from ..model.spec import Spec
from ..model.squint import squinted
from ..model.uphill import pinpointed, uphill
from .beam_search import find_the_beam, highest_top
from .evaluate import Evaluation, evaluate, is_lobe_against_lobe
from .grids import check_searchable
from .twins import check_twins

_NULL = 1e-13  # of all elements in phase; a weaker field is only rounding error


@shown("measuring the pattern")
def measure_any(
    positions: Floats, weights: Complexes, request: Request, *, is_aimed: bool
) -> Measurement:
    """Do as `measure` says. Unless the request `is_aimed`, its look direction is still to find."""
    is_shaped = bool(shaping(request.limits))
    request = replace(request.for_measuring(), beam="shaped" if is_shaped else "sum")
    if not is_aimed and is_shaped:
        request = looking_at_its_shape(request)
    elif not is_aimed:
        request = _looking_at_the_beam(positions, weights, request)
    if request.hardware:
        weights = rounded(request.hardware, weights)
    return measured(spec_to_measure(positions, request), weights)


def _looking_at_the_beam(positions: Floats, weights: Complexes, request: Request) -> Request:
    if request.outer_deg is not None:
        raise ValueError(
            f"{term('outer_deg')} is an angle from the look direction; give "
            f"{term('azimuth_deg')} too"
        )
    top, region = find_the_beam(positions, weights, request)
    azimuth_deg, elevation_deg = map(float, angles_deg(top))
    return replace(request, azimuth_deg=azimuth_deg, elevation_deg=elevation_deg, region=region)


@shown("measuring the pattern")
def measured(spec: Spec, weights: Complexes) -> Measurement:
    """Return a spec's level and margins, with the lobes and widths at its nominal setting."""
    check_searchable(spec.response.array, spec.ranges)
    scaled = weights if spec.beam.has_absolute_levels else weights / np.abs(weights).max()
    evaluation = evaluate(spec, scaled)
    _check_has_a_level(evaluation)

    region, lobes = _nominal_lobes(evaluation)
    result = measurement_of(
        spec.positions,
        weights,
        spec.response.array,
        region if spec.beam.top_count else spec.region,
        lobes,
        aimed=True,
    )
    return replace(result, **_fields_beyond_the_lobes(evaluation, weights))


def _check_has_a_level(evaluation: Evaluation) -> None:
    """Refuse a pattern that has nothing to count as 0 dB."""
    spec = evaluation.spec
    if not spec.ranges.is_fixed:
        check_twins(spec.beam, evaluation)
    in_phase = np.abs(spec.response.array.calibrated(evaluation.weights)).sum()
    is_a_null = evaluation.reference.nominal < _NULL * in_phase
    if is_a_null and (spec.limits or not spec.ranges.is_fixed):
        raise ValueError(
            "the look direction is a null of these weights, so levels cannot be relative to it; "
            "look at the beam"
        )


def _nominal_lobes(evaluation: Evaluation) -> tuple[Region, Lobes]:
    """Return the region about the lobe whose widths are reported, and all the lobes in order.

    That lobe is a sum beam's main one, a difference beam's first, or a shaped beam's highest.
    """
    spec = evaluation.spec
    weights = evaluation.weights
    region = spec.region
    if not spec.beam.top_count:
        region = replace(region, look=highest_top(spec, weights)[0])
    elif not spec.beam.holds_look_field:
        region = replace(region, look=evaluation.tops.direction[0])
    nominal = evaluation if is_lobe_against_lobe(spec) else evaluate(spec.plain(region), weights)

    sidelobes = nominal.points[~nominal.is_limit]
    directions = np.vstack([nominal.tops.direction, sidelobes.direction])
    # The small angle keeps rounding from taking a lobe at the arc's start to its far end.
    along_arc = (region.angles_of(directions) - region.arc[0] + 1e-9) % (2 * np.pi)
    order = np.argsort(along_arc)
    main = int(order.argmin())  # where the first direction has gone
    fields = spec.response.array.magnitude(weights, directions[order])
    return region, Lobes(directions[order], fields, main)


def _fields_beyond_the_lobes(evaluation: Evaluation, weights: Complexes) -> dict[str, Any]:
    """Return the fields of a measurement that take the whole request, for unscaled `weights`."""
    spec = evaluation.spec
    fields = shared_fields(spec)
    del fields["azimuth_deg"], fields["elevation_deg"]  # the measurement keeps its own
    fields["hardware"] = spec.hardware
    fields |= codes_of(spec.hardware, weights)
    if not spec.beam.holds_look_field:
        live_weights = evaluation.weights[spec.live]
        live = replace(evaluation, spec=spec.on_live_elements(), weights=live_weights)
        fields["taper_loss_db"] = live.taper_loss_db
    if not spec.ranges.is_fixed:
        fields |= worst_setting(evaluation.worst)
    fields["sidelobe_db"] = evaluation.level_db
    fields["limit_margins_db"] = evaluation.limit_margins_db
    if spec.ranges.squint:
        fields |= _squint(spec, evaluation.weights)
    return fields


def _squint(spec: Spec, weights: Complexes) -> dict[str, Any]:
    """Return how far the beam lies from the look direction at the band's ends, and the loss.

    Only a sum beam has one top to follow, and a field in the look direction to lose.
    """
    response = spec.response
    look = spec.region.look
    ends = spec.ranges.settings(1, 2).in_full()[[-1, 0]]  # the lowest ratio, then the top one
    if not spec.beam.holds_look_field:
        beams = squinted(spec.positions, spec.region, spec.ranges.band)(ends.ratio)
        return {"band_squint_deg": np.degrees(separation(beams, look))}
    tops = pinpointed(response, weights, uphill(response, weights, ends))
    fields = response.magnitude(weights, ends.toward(np.array([look, look])))
    return {
        "band_squint_deg": np.degrees(separation(tops, look)),
        "band_squint_loss_db": -decibels(fields / response.array.magnitude(weights, look)),
    }


def shared_fields(spec: Spec) -> dict[str, Any]:
    """Return the fields by which every result repeats its request."""
    request = spec.request
    return {
        "positions": spec.positions,
        "element": request.element,
        "azimuth_deg": request.azimuth_deg,
        "elevation_deg": request.elevation_deg,
        "region": request.region,
        "outer_deg": request.outer_deg,
        "band": request.band,
        "scan_deg": request.scan_deg,
        "limits": request.limits,
        "distance": request.distance,
        "calibration": spec.calibration,
        "field_of_view_deg": request.field_of_view_deg,
        "field_of_view_center_deg": request.field_of_view_center_deg,
        "_spec": spec.rebuilt(),
    }


def spec_of(result: Measurable) -> Spec:
    """Return the spec behind a result, for the positions and the element that it holds now."""
    source: Any = result if getattr(result, "_spec", None) else result.measure()
    spec: Spec | None = source._spec  # noqa: SLF001
    if spec is not None:
        calibration = getattr(source, "calibration", None)  # a placement has none
        request = replace(spec.request, element=source.element, calibration=calibration)
        return spec.rebuilt(request, positions=source.positions)
    # A measurement by the paper's own search holds no spec.
    request = Request(
        azimuth_deg=source.azimuth_deg,
        elevation_deg=source.elevation_deg,
        region=source.region,
        outer_deg=source.outer_deg,
        element=source.element,
        distance=source.distance,
    )
    return spec_to_measure(source.positions, request.for_measuring())


def zero_db_field(result: Weighted) -> complex:
    """Return the field that the result's level is relative to, with its phase for a sum beam."""
    spec = spec_of(result)
    if not spec.beam.holds_look_field:
        return spec.beam.reference(spec.response, result.weights).nominal
    direction = spec.region.look
    if is_lobe_against_lobe(spec):
        measured = result.measure()
        direction = unit_vectors(measured.beam_azimuth_deg, measured.beam_elevation_deg)
    return complex(spec.about_origin.direct_field(result.weights, direction))


def radiated(result: Measurable) -> Complexes:
    """Return what reaches the elements: the weights, times any calibration."""
    return spec_of(result).about_origin.calibrated(result.weights)


def cross_polar_db(measured: Measurement) -> float:
    """Return the region's highest cross-polar level, relative to the beam."""
    spec = spec_of(measured)
    request = replace(spec.request, element=cross_polar(measured.element))
    crossed = spec.rebuilt(request, ranges=Ranges(spec.region))
    beam = unit_vectors(measured.beam_azimuth_deg, measured.beam_elevation_deg)
    on_beam = array_of(measured).magnitude(measured.weights, beam)
    _, highest_crossed = highest_top(crossed, measured.weights)
    return float(decibels(highest_crossed / on_beam))


def further_rows(measured: Measurement) -> dict[str, str]:
    """Return the rows that a plain measurement's table lacks, and drop those that make no sense."""
    spec = spec_of(measured)
    rows = range_rows(measured, spec) | hardware_rows(spec, measured)
    rows |= margin_rows(measured.limits, measured.limit_margins_db, spec.region)
    if spec.beam.holds_look_field:
        return rows
    return rows | {
        "sidelobes": "",
        "first-null width": "",
        "beam": spec.beam.kind,
        "efficiency": show(measured.efficiency_db, f" dB, {spec.beam.gain_place_in_words}"),
        "taper loss": show(measured.taper_loss_db, f" dB, of {spec.beam.held_in_words}"),
    }
