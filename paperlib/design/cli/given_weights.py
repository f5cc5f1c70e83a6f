"""How `paperlib measure` measures weights.

One of our own files is measured by the request that it holds, as far as the flags leave that
standing. Other tables, filters and equal weights have only the flags and the array's shape.
"""

from argparse import Namespace
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...analysis.metrics import Measurement, broadside, measure, region_of
from ...analysis.steering import steering_phases
from ...core.checks import Complexes, Floats, Indices, as_drive
from ...core.directions import unit_vectors
from ...core.elements import Element
from ...core.geometry import principal_axes, shape_of
from ...core.results import table_text
from ...core.wording import Vocabulary, hertz, speaking
from .. import nec
from ..filters.bank import Filters
from ..io.tables.pairing import AS_BUILT, Places, paired
from ..io.tables.weights import Reading, pairing_in_words, read_weight_table
from ..io.weights.requests import spec_in
from ..io.weights.stored_weights import StoredWeights, as_polarized, lacks_patterns, lacks_shape
from ..io.weights.variants import reordered
from ..measure.measurement import measure_any, measured
from ..model.hardware import rounded
from ..model.limits import shaping
from ..model.request import Request
from ..model.spec import Spec
from . import elements, options, request_flags
from .given_filters import at_frequency, weights_of, worst_frequency_hz
from .reading import Array, frequency_of
from .stored_request import under_flags

# What counts as a row along x, as in the paper, whose default region is the half-plane. Wider
# bounds admit more scattered rows, but also small flat arrays, for which one cut is not enough.
_ROW_WIDTH = 0.6  # wavelengths; a long row may be wider, up to the next share of its length
_LONG_ROW_ASPECT = 0.1
_MOST_ROW_ASPECT = 0.5  # width over length
_ALONG_X = 0.99  # the cosine of the long axis's angle to x: about 8°


def measure_stored(
    args: Namespace, array: Array, stored: StoredWeights, model: nec.Dipoles | None
) -> Measurement:
    """Measure one of our weights files by its own request."""
    with speaking(Vocabulary()):  # damage to the file is no fault of a flag
        own = spec_in(stored.metadata, stored.in_wavelengths())
    order = _own_pairing(args, array, stored) if args.weights else np.arange(len(stored.weights))
    if (np.diff(order) < 0).any():
        own = reordered(own, order)
    element = _element_for(args, array, stored, own, model)
    weights, delays = _retuned(stored.weights[order], own.request.delays, stored, array)
    own = replace(own, request=replace(own.request, delays=delays))
    drive = _drive(args, array, weights)

    if args.conjugate:
        _note_conjugate(stored)
        if array.calibration is None:
            array = replace(array, calibration=own.calibration)
        look = _look(args, array, must_aim=False)
        return _without_request(args, array, drive, element, look, delays)

    spec = under_flags(args, own, array, element, stored.metadata.get("wavelength_m"))
    _note_what_is_unknown(stored, spec)
    hardware = options.hardware(args)
    if hardware:
        drive = rounded(hardware, drive)
    return measured(spec, drive)


def _retuned(
    weights: Complexes, delays: ArrayLike | None, stored: StoredWeights, array: Array
) -> tuple[Complexes, Floats | None]:
    """Return a file's weights and delays at the run's frequency. Only delays change their phase."""
    if delays is None:
        return weights, None
    own = np.array(delays)
    own_wavelength_m = float(stored.metadata.get("wavelength_m", 0))
    if not (own_wavelength_m and array.wavelength_m):
        return weights, own
    retuned = own * own_wavelength_m / array.wavelength_m
    return weights * np.exp(-2j * np.pi * (retuned - own)), retuned


def _own_pairing(args: Namespace, array: Array, stored: StoredWeights) -> Indices:
    """Return each element's row in one of our files, whose array may since have been built."""
    if args.weights_as:
        raise ValueError(f"--weights-as is for tables, but {args.weights.name} is a weights file")
    places = Places(stored.in_wavelengths(), array.positions, AS_BUILT, may_be_scaled=True)
    try:
        order, how = paired(array.layout.names, stored.names, places, args.pair_by)
    except ValueError as error:
        raise ValueError(f"{args.weights.name}: {error}") from None
    print(f"note: The file's rows pair {pairing_in_words(array.layout.names, order, how)}.")
    return order


def _element_for(
    args: Namespace, array: Array, stored: StoredWeights, own: Spec, model: nec.Dipoles | None
) -> Element:
    """Return the pattern that the flags give, or else that of the file's request, `own`."""
    if model:
        return as_polarized(stored, own, model.co_polar)
    if args.element or args.patterns is not None:
        elevation = own.request.elevation_deg if args.elevation is None else args.elevation
        return as_polarized(stored, own, elements.element(args, array, elevation))
    if lacks_patterns(stored, own):
        lack = "weights were made for element patterns, which the file does not hold"
        if "request" in stored.metadata:
            raise ValueError(
                f"these {lack}; give --patterns or --coupling again, or set --element isotropic"
            )
        print(f"note: These {lack}; the figures are for isotropic elements.")
    return own.element


def _note_conjugate(stored: StoredWeights) -> None:
    note = (
        "note: Conjugate weights form another beam, so of the file's request only the elements "
        "are kept."
    )
    if kind := stored.metadata.get("beam"):
        note += f" The {kind} beam's other tops count as sidelobes."
    print(note)


def _note_what_is_unknown(stored: StoredWeights, spec: Spec) -> None:
    if "request" not in stored.metadata:
        print("note: This file is without a request, so its sectors and limits are not known.")
    if lacks_shape(stored) and not spec.beam.is_made_by_limits:
        print(
            "note: This is a shaped beam; its other tops count as sidelobes, unless you give "
            "--shape and --limit, or --mask, again."
        )


def measure_table(args: Namespace, array: Array, model: nec.Dipoles | None) -> Measurement:
    """Measure weights from elsewhere, or equal ones."""
    look = _look(args, array, must_aim=not args.weights)
    delays = None
    if args.weights:
        weights, delays = _table_weights(args, array)
        if args.steer and delays is not None:
            raise ValueError("--steer does not go with a table that has delays, which steer it")
    else:
        weights = _equal_weights(args, array, look)
    element: Element
    if model:
        element = model.co_polar
    else:
        element = elements.element(args, array, _likely_elevation_deg(array, look))
    return _without_request(args, array, _drive(args, array, weights), element, look, delays)


def measure_filters(args: Namespace, array: Array, filters: Filters) -> tuple[Array, Measurement]:
    """Measure filters at the run's frequency, or at the worst of a band; give the array there."""
    look = _look(args, array, must_aim=False)
    element = elements.element(args, array, _likely_elevation_deg(array, look))
    is_live = np.ones(len(filters.taps), dtype=bool)
    is_live[options.dead(args, array.layout)] = False
    band = options.band(args, array.frequency_hz, array.wavelength_m)
    args.band = None  # the weights differ at each of its frequencies

    def measured_in(tuned: Array) -> Measurement:
        drive = as_drive(weights_of(filters, tuned) * is_live, len(is_live))
        return _without_request(args, tuned, drive, element, look, None)

    nominal = measured_in(array)
    if band is None:
        return array, nominal
    assert array.frequency_hz
    look["azimuth_deg"] = nominal.azimuth_deg  # so that a higher lobe never passes for the beam
    look["elevation_deg"] = nominal.elevation_deg
    band_hz = band[0] * array.frequency_hz, band[1] * array.frequency_hz
    weights_of(filters, at_frequency(array, band_hz[1]))  # only to refuse too high a band at once
    worst_hz = worst_frequency_hz(
        filters, array, band_hz, lambda hz: measured_in(at_frequency(array, hz)).sidelobe_db
    )
    if worst_hz is None:
        print("note: There is no sidelobe anywhere in the band.")
        return array, nominal
    frequency = hertz(worst_hz, digits=5)
    print(f"note: The sidelobes are highest at {frequency}, so all figures below are for that.")
    worst = at_frequency(array, worst_hz)
    return worst, measured_in(worst)


def _table_weights(args: Namespace, array: Array) -> tuple[Complexes, Floats | None]:
    """Return a table's weights, and its delays if it has any."""
    reading = Reading(
        array.layout,
        array.wavelength_m,
        frequency_of(array.frequency_hz, array.wavelength_m, args.speed),
        args.weights_as,
        args.pair_by,
        options.hardware(args),
    )
    table = read_weight_table(args.weights, reading)
    print(table_text(args.weights.name, table.understood))
    return table.weights, table.delays


def _equal_weights(args: Namespace, array: Array, look: dict[str, Any]) -> Complexes:
    print("note: The weights are equal, and steered to the look direction.")
    direction = unit_vectors(look["azimuth_deg"], look["elevation_deg"])
    distance = options.distance(args, array.layout.unit, array.wavelength_m)
    return steering_phases(array.positions, direction, distance)


def _likely_elevation_deg(array: Array, look: dict[str, Any]) -> float:
    """Return the beam's elevation, or a guess: the elements must face it before it is found."""
    if "elevation_deg" in look:
        return look["elevation_deg"]
    if look["region"] == "front":
        _, elevation = broadside(array.positions)
        return elevation
    return 0.0


def _without_request(
    args: Namespace,
    array: Array,
    drive: Complexes,
    element: Element,
    look: dict[str, Any],
    delays: Floats | None,
) -> Measurement:
    """Measure by the flags alone. The `drive` holds the phases of any `delays`."""
    distance = options.distance(args, array.layout.unit, array.wavelength_m)
    of_the_array: dict[str, Any] = {
        "element": element,
        "distance": distance,
        "calibration": array.calibration,
    }
    measure_with = partial(measure, array.positions, drive, steer=bool(args.steer), **of_the_array)
    limits = options.limits(args, lambda: region_of(measure_with(**look)))
    if shaping(limits) and "azimuth_deg" not in look:  # the limits then say where the beam is
        look = look | {"region": args.region}
    asked = request_flags.asked(args) | look
    asked["band"] = options.band(args, array.frequency_hz, array.wavelength_m)
    asked["limits"] = tuple(limits)
    asked["hardware"] = options.hardware(args)
    if delays is None:
        return measure_with(**asked)
    request = Request(**asked, **of_the_array, delays=-delays if args.conjugate else delays)
    return measure_any(array.positions, drive, request, is_aimed="azimuth_deg" in look)


def _look(args: Namespace, array: Array, *, must_aim: bool) -> dict[str, Any]:
    """Return the look direction and region: by the flags, or else the array's shape.

    Unless a flag gives a direction or the caller `must_aim`, there is none, and `measure` takes
    the highest lobe for the beam.
    """
    region = args.region
    angles = options.given(azimuth_deg=args.azimuth, elevation_deg=args.elevation)
    if angles:
        angles = {"azimuth_deg": 90.0, "elevation_deg": 0.0} | angles
    else:
        if region is None:
            region = "half-plane" if _is_a_row_along_x(array.positions) else "front"
        if must_aim and args.field_of_view_center:
            azimuth, elevation = request_flags.asked(args)["field_of_view_center_deg"]
            angles = {"azimuth_deg": azimuth, "elevation_deg": elevation}
            region = args.region
        elif must_aim:
            is_a_cut = region not in ("front", "hemisphere", "sphere")
            azimuth, elevation = (90, 0) if is_a_cut else broadside(array.positions)
            angles = {"azimuth_deg": azimuth, "elevation_deg": elevation}
    return angles | {"region": region, "outer_deg": args.outer}


def _is_a_row_along_x(positions: Floats) -> bool:
    axes, (length, width, _) = principal_axes(positions)
    is_narrow = width < max(_ROW_WIDTH, _LONG_ROW_ASPECT * length)
    is_elongated = shape_of(positions) == "line" or width < _MOST_ROW_ASPECT * length
    lies_along_x = abs(axes[0, 0]) > _ALONG_X
    return bool(is_narrow and is_elongated and lies_along_x)


def _drive(args: Namespace, array: Array, weights: Complexes) -> Complexes:
    """Return the weights as they are applied."""
    drive = np.array(weights.conj() if args.conjugate else weights)
    drive[options.dead(args, array.layout)] = 0
    if not drive.any():
        raise ValueError("the weights are all zero, so there is no pattern to measure")
    return drive
