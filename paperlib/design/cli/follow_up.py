"""Checks on a finished design: its feeds when the dipoles couple, and its tolerance to errors."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...analysis.metrics import Measurable
from ...core.progress import report
from ...core.results import rows_of, show
from .. import nec
from ..filters.beams import FilterBeams
from ..filters.result import FilterDesign
from ..measure.measurement import measured, radiated, spec_of
from ..nec.model import wires_of
from ..tolerance.check import check_tolerance
from ..weights.codebook import Codebook
from . import options, values

# The flags of a coupled model that a weights file holds, beside the ohms in "weights_are".
DIPOLE_FLAGS: dict[str, Callable[[str], Any]] = {
    "dipole_length": float,
    "dipole_radius": float,
    "dipole_axis": values.axis,
    "segments": lambda text: int(float(text)),
}
_TOLERANCE_FIGURES = ("median_db", "percentile_95_db", "level_db", "share_meeting", "worst_beam")
# By default, a trial passes within this of the design's level. The result must stay below 0 dB.
_ALLOWANCE_DB = 3
_HIGHEST_LEVEL_DB = -0.1


def further_checks(
    args: Namespace, result: Measurable, model: nec.Dipoles | None, errors: dict[str, Any]
) -> tuple[dict[str, str], dict[str, str | float]]:
    """Return rows for the reader and entries for the files, on coupling and tolerance."""
    rows: dict[str, str] = {}
    entries = method_entries(args, model)
    if model:
        rows |= _coupling_rows(args, result, model)
    if errors:
        checked_rows, checked = tolerance_check(args, result, result.sidelobe_db, errors)
        rows |= checked_rows
        entries |= checked
    report("measuring")
    return rows, entries


def tolerance_check(
    args: Namespace,
    result: Measurable | Codebook | FilterDesign | FilterBeams,
    sidelobe_db: float | None,
    errors: dict[str, Any],
) -> tuple[dict[str, str], dict[str, str | float]]:
    """Return rows for the reader and entries for the files, for a result with this level."""
    has_no_sll = getattr(args, "goal", None) == "directivity" and args.sidelobe_db is None
    level_db = args.tolerance_level_db or (None if has_no_sll else _default_level_db(sidelobe_db))
    check = check_tolerance(result, **errors, level_db=level_db, seed=args.seed or 0)
    entries = {f"tolerance_{name}": getattr(check, name) for name in _TOLERANCE_FIGURES}
    entries |= {f"tolerance_{name}": value for name, value in errors.items()}
    return rows_of(check), {key: value for key, value in entries.items() if value is not None}


def _default_level_db(sidelobe_db: float | None) -> float:
    if sidelobe_db is None or sidelobe_db == -np.inf:
        return _HIGHEST_LEVEL_DB
    return min(round(sidelobe_db + _ALLOWANCE_DB, 1), _HIGHEST_LEVEL_DB)


def method_entries(args: Namespace, model: nec.Dipoles | None) -> dict[str, str | float]:
    """Return what a file says on how its weights were found, and for which dipoles."""
    entries: dict[str, str | float] = {"method": getattr(args, "method", "given")}
    if not model:
        return entries
    # These entries avoid commas, at which a spreadsheet would split their lines of a CSV file.
    entries["weights_are"] = _voltages(model).replace(",", "")
    for name in DIPOLE_FLAGS:
        value = getattr(args, name)
        if isinstance(value, list):
            entries[name] = " ".join(map(str, value))
        elif value is not None:
            entries[name] = value
    return entries


def _coupling_rows(args: Namespace, result: Measurable, model: nec.Dipoles) -> dict[str, str]:
    is_live = result.weights != 0
    resistances = model.active_impedances(radiated(result)).real[is_live]
    return {
        "weights": _voltages(model),
        "active resistance": f"{resistances.min():.1f} to {resistances.max():.1f} ohms",
        "segment check": _segment_check(args, result, model),
    }


def _voltages(model: nec.Dipoles) -> str:
    ohms = model.source_impedance if model.source_impedance.imag else model.source_impedance.real
    return f"source voltages, behind {ohms:g} ohms, with the coupling included"


def _segment_check(args: Namespace, result: Measurable, model: nec.Dipoles) -> str:
    """Say what level the same voltages give on a model with twice the segments."""
    segments = 2 * wires_of(model).segments - 1  # the count must stay odd
    try:
        finer = nec.dipoles(result.positions, **options.dipoles(args) | {"segments": segments})
    except ValueError:
        return f"not made: {segments} segments are outside NEC's rules or the size limit"
    spec = spec_of(result)
    spec = spec.rebuilt(replace(spec.request, element=finer.co_polar)).lobes_only()
    level = measured(spec, result.weights).sidelobe_db
    return f"{show(level, ' dB')} sidelobes with {segments} segments"
