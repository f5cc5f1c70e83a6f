"""`paperlib measure`: what an array does with the weights that it has."""

import json
import sys
from argparse import Namespace
from collections.abc import Mapping
from contextlib import redirect_stdout
from typing import Any

import numpy as np

from ...analysis.metrics import Measurement, broadside, measure, region_of
from ...core.checks import Complexes
from ...core.directions import unit_vectors
from ...core.geometry import principal_axes, shape_of
from ...core.pattern import Manifold
from ...core.results import rows_of, table_text
from .. import nec
from ..io.weight_tables import read_weight_table
from . import options, outputs, refusals, summary
from .follow_up import further_checks
from .reading import Array, read_array, stored_array, stored_in
from .wording import in_terms_of_flags

_FIGURES = (
    "region", "azimuth_deg", "elevation_deg", "outer_deg", "beam_azimuth_deg", "beam_elevation_deg",
    "half_power_width_deg", "cross_half_power_width_deg", "first_null_width_deg",
    "cross_first_null_width_deg", "sidelobe_db", "cross_polar_db", "directivity_db",
    "efficiency_db",
)  # fmt: skip
_BAND = "band_low_multiple", "band_high_multiple"
_RANGES = "band", "scan_deg", "worst_multiple", "worst_steering_deg"


def run(args: Namespace) -> None:
    """Run the command."""
    with redirect_stdout(sys.stderr if args.json else sys.stdout):
        result, entries = _measure(args)
    if args.json:
        names = _FIGURES + _RANGES * bool(result.worst_steering_deg)
        print(json.dumps({name: getattr(result, name) for name in names} | entries, indent=1))


def _measure(args: Namespace) -> tuple[Measurement, dict[str, Any]]:
    refusals.check_combinations(args)
    refusals.check_outputs(args)
    stored = stored_in(args.file, args.frequency)
    array = stored_array(args, stored) if stored else read_array(args)
    stored = stored_in(args.weights, args.frequency) if args.weights else stored
    made_for = stored.metadata if stored else {}
    if stored and len(stored.weights) != len(array.positions):
        raise ValueError(
            f"--weights holds {len(stored.weights)} weights, and the layout "
            f"{len(array.positions)} elements"
        )
    weights = stored.weights if stored else None
    if args.weights and not stored:
        weights = read_weight_table(args.weights, array.layout.names, args.weights_as)
    if args.conjugate and weights is None:
        raise ValueError("--conjugate needs --weights, or a weights file")
    look = _look(args, array, made_for, must_aim=weights is None)
    errors = options.errors(args, array.layout, array.wavelength_m)
    model = nec.dipoles(array.positions, **options.dipoles(args)) if args.coupling else None
    facing_deg = look.get(
        "elevation_deg", broadside(array.positions)[1] * (look["region"] == "front")
    )
    element = model.co_polar if model else options.element(args, array, facing_deg)
    if "element_pattern" in made_for and element is None:
        print("note: These weights were made for element patterns, which are not given here.")

    if "beam" in made_for:
        print(f"note: This is a {made_for['beam']} beam; its other tops count as sidelobes here.")

    drive = _drive(args, array, weights, look)
    ranges = options.ranges(args, array.frequency_hz, array.wavelength_m)
    if not (ranges or args.frequency or args.wavelength or args.azimuth or args.elevation):
        ends = [made_for[key] for key in _BAND if key in made_for]
        ranges = options.given(band=ends or None, scan_deg=made_for.get("scan_deg"))
    result = measure(array.positions, drive, **look, **ranges, element=element)
    summary.announce(args, array, region_of(result), aimed=True)
    rows, entries = further_checks(args, result, model, errors)
    with in_terms_of_flags(args, array.frequency_hz):
        table = rows_of(result) | rows
    print(table_text("Result", table))
    if args.output:
        outputs.write(args.output, array, result, table, entries, model)
    return result, {key: value for key, value in entries.items() if key != "method"}


def _look(
    args: Namespace, array: Array, made_for: Mapping[str, Any], *, must_aim: bool
) -> dict[str, Any]:
    """Return the look direction and region: by the flags, the weights file or the array's shape."""
    look = options.given(azimuth_deg=args.azimuth, elevation_deg=args.elevation)
    region, outer = args.region, args.outer
    if not look and "azimuth_deg" in made_for and not args.conjugate:
        prefix = "beam_" * ("beam" in made_for)  # a difference beam's look is its null
        look = {key: made_for[prefix + key] for key in ("azimuth_deg", "elevation_deg")}
        region, outer = region or made_for.get("region"), outer or made_for.get("outer_deg")
    if not look and region is None:
        axes, extents = principal_axes(array.positions)
        is_like_the_papers = extents[1] < max(0.6, 0.1 * extents[0]) and abs(axes[0, 0]) > 0.99
        is_like_the_papers &= shape_of(array.positions) == "line" or extents[1] < 0.5 * extents[0]
        region = "half-plane" if is_like_the_papers else "front"
    if not look and must_aim:
        aim = broadside(array.positions) if region in ("front", "hemisphere", "sphere") else (90, 0)
        look = {"azimuth_deg": aim[0], "elevation_deg": aim[1]}
    look = look and {"azimuth_deg": 90.0, "elevation_deg": 0.0} | look
    return look | {"region": region, "outer_deg": outer}


def _drive(
    args: Namespace, array: Array, weights: Complexes | None, look: Mapping[str, Any]
) -> Complexes:
    """Return the weights as they are applied."""
    if weights is None:
        print("note: The weights are equal, and steered to the look direction.")
        aim = unit_vectors([look["azimuth_deg"]], look["elevation_deg"])
        weights = Manifold(array.positions).steering(aim)[0].conj()
    drive = np.array(weights.conj() if args.conjugate else weights)
    drive[options.dead(args, array.layout)] = 0
    return drive
