"""`paperlib design`: read, say what was understood, solve, check, write."""

from argparse import Namespace
from typing import Any

import numpy as np

from ...convergence import Synthesis
from ...core.checks import Floats
from ...core.elements import Element
from ...core.progress import report
from ...core.regions import Region
from ...core.results import rows_of, show, table_text
from ...core.wording import hertz
from ...synthesis import synthesize
from .. import nec
from ..io.text.units import LIGHT_M_PER_S
from ..model.limits import Limit, shaping
from ..model.preparing import spec_to_design
from ..model.request import Request
from ..weights.any_beam import design_for
from ..weights.codebook import Codebook, codebook_for
from ..weights.frequencies import FrequencyDesigns, designs_for_frequencies
from ..weights.result import Design, outside_of
from . import elements, options, outputs, refusals, request_flags, summary
from .follow_up import further_checks, method_entries, tolerance_check
from .reading import Array, read_array


class NotConverged(Exception):  # noqa: N818
    """The paper's iteration did not reach the level."""


def run(args: Namespace) -> None:
    """Run the command. Whatever can be refused is refused before the solve."""
    refusals.check_combinations(args)
    refusals.check_outputs(args)
    if not args.mask:  # a mask may hold a shaped beam, which shows only once it has been read
        refusals.check_goal(args, is_shaped=bool(args.shape))
    options.hardware(args)  # only to refuse impossible hardware before the layout is read
    array = read_array(args)
    refusals.check_writable(args, array)
    with array.words(args):
        _design(args, array)


def _design(args: Namespace, array: Array) -> None:
    _, elevation = options.middle_look_deg(args)
    element = elements.element(args, array, elevation)
    region, limits = _region_and_limits(args, array, element)
    is_aimed = bool(shaping(limits)) or _is_codebook(args)
    summary.announce(args, array, region, element, aimed=is_aimed)
    errors = options.errors(args, array.layout, array.wavelength_m)
    model = options.coupling(args, array)

    report("solving")
    result: Design | Synthesis | FrequencyDesigns | Codebook
    if args.method == "paper":
        result = _iterate(args, array.positions, region)
    else:
        request = _request(args, array, region, limits, model.co_polar if model else element)
        result = _solve(args, array, request)

    report("measuring")
    if isinstance(result, FrequencyDesigns | Codebook):
        _present_several(args, array, result, model, errors)
    else:
        _present_one(args, array, result, model, errors)


def _is_codebook(args: Namespace) -> bool:
    return bool(args.azimuths or args.elevations)


def _region_and_limits(
    args: Namespace, array: Array, element: Element
) -> tuple[Region, list[Limit]]:
    """Return both, since a mask is read for a region, and a shaped beam then sets its own."""
    region = _region(args, array, element)
    limits = options.limits(args, lambda: region)
    is_shaped = bool(shaping(limits))
    refusals.check_goal(args, is_shaped=is_shaped)
    if is_shaped:
        shape = Request(beam="shaped", limits=limits, region=args.region, element=element)
        region = spec_to_design(array.positions, shape).region
    return region, limits


def _region(args: Namespace, array: Array, element: Element) -> Region:
    if args.method == "paper" and not args.region:
        # Given the array, the default could be the front, where the paper's method does not work.
        return Region.around(*options.middle_look_deg(args))
    return options.region(args, array, element)


def _request(
    args: Namespace, array: Array, region: Region, limits: list[Limit], element: Element
) -> Request:
    """Return what the flags ask for."""
    given = request_flags.asked(args)
    beam = "sum" if args.difference is None else "difference"
    if shaping(limits):
        beam = "shaped"
        given.setdefault("min_efficiency_db", "auto")
    given["region"] = region.name
    return Request(
        **given,
        beam=beam,
        limits=limits,
        element=element,
        calibration=options.calibration(args, array),
        hardware=options.hardware(args),
        subarrays=options.subarrays(args, array.layout),
        dead=options.dead(args, array.layout),
        band=options.band(args, array.frequency_hz, array.wavelength_m),
        distance=options.distance(args, array.layout.unit, array.wavelength_m),
    )


def _solve(args: Namespace, array: Array, request: Request) -> Design | FrequencyDesigns | Codebook:
    """Make one design; or one for each beam, or for each frequency."""
    if _is_codebook(args):
        if args.mask:
            print("note: The mask stays where it is, for all beams.")
        looks = options.looks_deg(args)
        return codebook_for(array.positions, request, looks, -1 if args.jobs is None else args.jobs)
    if not args.frequencies:
        return design_for(array.positions, request)

    distance_m = None
    if request.distance and array.wavelength_m:
        distance_m = request.distance * array.wavelength_m
    return designs_for_frequencies(
        array.positions_m,
        request,
        args.frequencies,
        speed=args.speed or LIGHT_M_PER_S,
        distance_m=distance_m,
        best_effort=bool(args.best_effort),
    )


def _iterate(args: Namespace, positions: Floats, region: Region) -> Synthesis:
    if region.name != "half-plane":
        raise ValueError(
            "--method paper works in the half-plane only: azimuth 0 to 180 at elevation 0"
        )
    result = synthesize(
        positions, args.sidelobe_db, azimuth_deg=np.degrees(region.azimuth), warn=False
    )
    if not result.converged:
        raise NotConverged(
            f"The paper's iteration did not converge ({result.cause}). Its best level was "
            f"{show(result.sidelobe_db, ' dB')}; try --method optimize."
        )
    return result


def _present_one(
    args: Namespace,
    array: Array,
    result: Design | Synthesis,
    model: nec.Dipoles | None,
    errors: dict[str, Any],
) -> None:
    """Check a single design further, print its figures, and write its files."""
    rows, entries = further_checks(args, result, model, errors)
    table = rows_of(result.measure(), result) | rows
    print(table_text("Result", table))
    outputs.write(args, array, result, table, entries, model)
    if isinstance(result, Design):
        summary.warn(summary.if_useless(result) or outside_of(result).warning)


def _present_several(
    args: Namespace,
    array: Array,
    result: FrequencyDesigns | Codebook,
    model: nec.Dipoles | None,
    errors: dict[str, Any],
) -> None:
    """Print the figures of all frequencies or beams, and write their files."""
    rows: dict[str, str] = {}
    entries = method_entries(args, model)
    if isinstance(result, Codebook):
        names = [f"in beam {number}" for number in range(1, len(result.designs) + 1)]
        if errors:
            level_db = max(design.sidelobe_db for design in result.designs)
            rows, checked = tolerance_check(args, result, level_db, errors)
            entries |= checked
    else:
        names = [f"at {hertz(frequency_hz)}" for frequency_hz in result.frequencies_hz]

    table = rows_of(result) | rows
    print(table_text("Result", table))
    summary.warn(table.get("warning", ""))
    for name, design in zip(names, result.designs, strict=True):
        if useless := summary.if_useless(design):
            summary.warn(f"{name}, {useless}")
    if isinstance(result, FrequencyDesigns):
        summary.warn(result.message)
    outputs.write_several(args, array, result, entries)
