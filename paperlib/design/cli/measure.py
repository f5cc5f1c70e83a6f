"""`paperlib measure`: what an array does with the weights that it has.

This module reads, prints and writes. `given_weights.py` does the measuring.
"""

import json
import re
import sys
from argparse import Namespace
from contextlib import redirect_stdout
from dataclasses import replace
from typing import Any

from ...analysis.metrics import Measurement
from ...core.progress import report
from ...core.results import rows_of, table_text
from .. import nec
from ..io.weights.stored_weights import StoredWeights
from ..measure.measurement import spec_of
from ..model.beams import Beam
from ..model.limits import name_of
from . import options, outputs, refusals, summary
from .follow_up import DIPOLE_FLAGS, further_checks
from .given_filters import given_filters, holds_filters
from .given_weights import measure_filters, measure_stored, measure_table
from .reading import Array, read_array, stored_array, stored_in
from .wording import flag_of

# The keys of --json
_FIGURES = (
    "region", "azimuth_deg", "elevation_deg", "outer_deg", "beam_azimuth_deg", "beam_elevation_deg",
    "half_power_width_deg", "cross_half_power_width_deg", "first_null_width_deg",
    "cross_first_null_width_deg", "sidelobe_db", "cross_polar_db", "directivity_db",
    "efficiency_db", "taper_loss_db",
)  # fmt: skip
_RANGES = ("band", "scan_deg", "worst_multiple", "worst_steering_deg")
_SQUINTS = ("band_squint_deg", "band_squint_loss_db")

# Levels, relative to the beam, above which a hint suggests a mistake
_AS_HIGH_AS_THE_BEAM_DB = -0.1
_CLEARLY_STRONGER_DB = 3


def run(args: Namespace) -> None:
    """Run the command."""
    with redirect_stdout(sys.stderr if args.json else sys.stdout):
        refusals.check_combinations(args)
        refusals.check_outputs(args)
        array, stored = _read(args)
        with array.words(args):
            errors = options.errors(args, array.layout, array.wavelength_m)
            array, result, model = _measure(args, array, stored)
        with array.words(args):  # filters may have moved it to their worst frequency
            if holds_filters(args):
                errors = options.errors(args, array.layout, array.wavelength_m)
            entries = _report(args, array, result, model, errors)
    if args.json:
        if holds_filters(args):
            entries["frequency_hz"] = array.frequency_hz
        print(json.dumps(_json_figures(result, entries), indent=1))


def _read(args: Namespace) -> tuple[Array, StoredWeights | None]:
    """Return the array; and the weights, if they come from one of our own files."""
    stored = stored_in(args.file, args.frequency, args.beam)
    array = stored_array(args, stored) if stored else read_array(args)
    if args.weights:
        stored = stored_in(args.weights, args.frequency, args.beam)
    if stored or not args.weights:
        refusals.refuse_flags(args, ("sample_rate",), "needs --weights with a matrix of taps")
    is_a_beam = stored is not None and "beam_number" in stored.metadata
    if not is_a_beam and (stored or not holds_filters(args)):
        refusals.refuse_flags(args, ("beam",), "needs a codebook's file")
    return array, stored


def _measure(
    args: Namespace, array: Array, stored: StoredWeights | None
) -> tuple[Array, Measurement, nec.Dipoles | None]:
    """Return the array as it was measured, the result, and any coupled dipoles."""
    _check_weights(args, array, stored)
    if stored and args.coupling:
        _take_its_dipoles(args, stored)
    model = options.coupling(args, array)
    if args.calibration or not (stored and "calibration" in stored.metadata):
        array = replace(array, calibration=options.calibration(args, array))

    report("measuring")
    if stored:
        result = measure_stored(args, array, stored, model)
    elif holds_filters(args):
        array, result = measure_filters(args, array, given_filters(args, array))
    else:
        result = measure_table(args, array, model)
    return array, result, model


def _report(
    args: Namespace,
    array: Array,
    result: Measurement,
    model: nec.Dipoles | None,
    errors: dict[str, Any],
) -> dict[str, Any]:
    """Print and write. Return the entries of the further checks."""
    spec = spec_of(result)
    summary.announce(args, array, spec.region, None if model else spec.element, aimed=True)
    _print_hints(result, spec.beam)

    rows, entries = further_checks(args, result, model, errors)
    table = rows_of(result) | rows
    unprinted = {label: text for label, text in table.items() if label != "hint"}
    print(table_text("Result", unprinted))
    if "other limits" in table:  # the table has room for a few only
        _print_margins(result)
    if args.output or args.codes or outputs.source_tables(args):
        outputs.write(args, array, result, table, entries, model)
    return entries


def _check_weights(args: Namespace, array: Array, stored: StoredWeights | None) -> None:
    if stored and len(stored.weights) != len(array.positions):
        raise ValueError(
            f"--weights holds {len(stored.weights)} weights, and the layout "
            f"{len(array.positions)} elements"
        )
    if args.steer and (stored or holds_filters(args)):
        raise ValueError("--steer is for a table with a taper; these weights have their own beam")
    if args.conjugate and not (stored or args.weights):
        raise ValueError("--conjugate needs --weights, or a weights file")


def _take_its_dipoles(args: Namespace, stored: StoredWeights) -> None:
    """Let the flags that were not given be those of the design's own dipoles."""
    in_file = {}
    # The impedance has no key of its own. It is in the sentence that `method_entries` wrote.
    ohms = re.search(r"behind (\S+) ohms", str(stored.metadata.get("weights_are")))
    if ohms:
        in_file["source_impedance"] = complex(ohms[1])
    for name, read in DIPOLE_FLAGS.items():
        if name in stored.metadata:
            in_file[name] = read(str(stored.metadata[name]).replace(" ", ","))

    kept = {name: value for name, value in in_file.items() if getattr(args, name) is None}
    vars(args).update(kept)
    if kept:
        print(f"note: Kept from the file: {', '.join(map(flag_of, kept))}.")


def _print_hints(result: Measurement, beam: Beam) -> None:
    if result.hint:
        print(f"hint: {result.hint}")
    elif beam.has_absolute_levels:
        print("note: A shaped beam's levels are relative to a field of 1.")
    elif result.sidelobe_db is not None and result.sidelobe_db > _AS_HIGH_AS_THE_BEAM_DB:
        print("hint: Another lobe is as high as the beam; is the look direction right?")
    if result.cross_polar_db is not None and result.cross_polar_db > _CLEARLY_STRONGER_DB:
        print("hint: The other polarisation is the stronger; --polarization chooses.")


def _print_margins(result: Measurement) -> None:
    rows = {}
    margins = zip(result.limits, result.limit_margins_db, strict=True)
    for number, (limit, margin_db) in enumerate(margins, 1):
        rows[f"limit {number}"] = f"{margin_db:+z.2f} dB, {name_of(limit)}"
    print(table_text("Margins", rows))


def _json_figures(result: Measurement, entries: dict[str, Any]) -> dict[str, Any]:
    names = list(_FIGURES)
    if result.worst_steering_deg:
        names += _RANGES
    if result.distance:
        names.append("distance")
    if result.field_of_view_deg:
        names += ["field_of_view_deg", "field_of_view_center_deg"]
    figures = {name: getattr(result, name) for name in names}
    figures["limit_margins_db"] = result.limit_margins_db.tolist()
    for name in _SQUINTS:
        at_band_ends = getattr(result, name)
        if at_band_ends is not None:
            figures[name] = at_band_ends.tolist()
    return figures | {key: value for key, value in entries.items() if key != "method"}
