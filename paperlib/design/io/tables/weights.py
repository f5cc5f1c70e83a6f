"""Weights that come from elsewhere: a table with a row for each element."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....core.checks import Complexes, Floats, Indices
from ....core.wording import term
from ...model.hardware import Hardware
from ..files import read_bytes
from ..layouts import Layout
from ..layouts.reader import table_in
from ..text import containers
from ..text.cells import Table, is_number
from ..text.units import METRES
from .codes import check_codes, decoded, doubts_about_codes
from .columns import asking, at_frequency, described, holding, only, refuse_constants, values_of
from .pairing import Pairing, Places, paired
from .phasors import phasors_in, with_degrees
from .reader import understood
from .sheet import Column, sheet_of
from .vectors import upright_weights, vectors_table, with_complex_parted
from .vocabulary import PHASORS, Kind, by_spelling

_WEIGHTS = Kind(
    option="weights_as",
    quantities=(*PHASORS, "delay", "enabled", "frequency", "label", "x", "y", "z"),
    examples="index, amplitude, power (W), gain (dB), attenuation (dB), phase (deg), phase (rad), "
    "real, imag, phase code, attenuation code",
    words=by_spelling(
        {
            "phase": "angle",
            "enabled": "enabled enable",
            "x": "x",
            "y": "y",
            "z": "z",
            "ignore": "terminated resistance reactance",  # HFSS's columns for idle ports
        }
    ),
    has_codes=True,
)
_SLACK = 0.1  # of the spacing, by which a row's position may miss its element's
# The share of small steps between rows from which phases without a unit may be radians. A lower
# one takes fewer unwrapped radians for degrees, but refuses more tables that are in degrees.
SMALL_STEPS = 0.7
_SHOWN_MOVES = 12  # in a message


@dataclass(frozen=True)
class Reading:
    """How to read a table, and for which array."""

    layout: Layout
    wavelength_m: float | None = None
    frequency_hz: float | None = None
    columns: str | None = None
    pair_by: str | None = None
    hardware: Hardware | None = None


class WeightTable(NamedTuple):
    """A weight for each element, and rows that say what was understood."""

    weights: Complexes  # at the reading's frequency, with the phases of any delays
    understood: dict[str, str]
    delays: Floats | None  # in periods of that frequency


def read_weight_table(path: Path, reading: Reading) -> WeightTable:
    """Return a table's weights, in the order of the layout's elements."""
    content = read_bytes(path)
    try:
        table = table_for(content, path.suffix.lower(), reading, _WEIGHTS)
        return _from_table(table, reading)
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None


def pairing_in_words(names: tuple[str, ...], order: Indices, how: str) -> str:
    """Return the way of pairing, with the first rows that it moves."""
    moves = [f"row {row + 1} to {names[index]}" for index, row in enumerate(order) if row != index]
    if not moves:
        return f"{how}: row 1 to {names[0]}, and so on in the layout's order"
    words = f"{how}: {', '.join(moves[:_SHOWN_MOVES])}"
    if len(moves) > _SHOWN_MOVES:
        words += f", and {len(moves) - _SHOWN_MOVES} more"
    return words


def table_for(content: bytes, suffix: str, reading: Reading, kind: Kind) -> Table:
    """Return a file's table, with a row for each element."""
    count = len(reading.layout.names)
    if suffix in (".npy", ".npz", ".mat"):
        variables = containers.load_variables(content, suffix)
        if table := vectors_table(variables, count, kind):
            return table
    table = with_complex_parted(table_in(content, "weights" + suffix, None, None, []))
    return upright_weights(table, count, is_headed_by_option=bool(reading.columns))


def _from_table(table: Table, reading: Reading) -> WeightTable:
    names = reading.layout.names
    columns = understood(sheet_of(table, _WEIGHTS), _WEIGHTS, reading.columns)
    columns, _ = at_frequency(columns, _WEIGHTS, reading.frequency_hz)
    count = len(columns[0].cells)
    if count != len(names):
        raise ValueError(f"it holds {count} weights, and the layout {len(names)} elements")
    check_codes(columns, _WEIGHTS, reading.hardware)
    doubts = doubts_about_codes(columns, _WEIGHTS, reading.hardware)
    columns = [with_degrees(column, _WEIGHTS, share=SMALL_STEPS) for column in columns]

    drive = [decoded(column, reading.hardware) for column in holding(columns, *PHASORS, "delay")]
    if not drive:
        refuse_constants(columns, _WEIGHTS)  # they may be equal weights
        raise ValueError(f"it has no column of weights; say which is one with {term('weights_as')}")
    weights = phasors_in(drive, _WEIGHTS).values * _switches(columns)
    order, how = pairing_of(columns, reading, _WEIGHTS)
    rows = described(columns) | doubts | {"pairing": pairing_in_words(names, order, how)}
    delays = _delays(drive, reading.frequency_hz)
    if delays is None:
        return WeightTable(weights[order], rows, None)
    # Later is a lag, as phasors turn as exp(+jωt).
    return WeightTable((weights * np.exp(-2j * np.pi * delays))[order], rows, delays[order])


def _switches(columns: list[Column]) -> Floats | float:
    enabled = only(columns, _WEIGHTS, "enabled")
    if enabled is None:
        return 1.0
    if not np.isin(values_of(enabled), (0, 1)).all():
        raise asking(_WEIGHTS, enabled, "must hold 0 or 1", "ignore")
    return values_of(enabled)


def _delays(columns: list[Column], frequency_hz: float | None) -> Floats | None:
    """Return a column of delays in periods, if there is one."""
    delay = only(columns, _WEIGHTS, "delay")
    if delay is None:
        return None
    if not delay.meaning.unit:
        raise asking(_WEIGHTS, delay, "states no unit", "delay (s)", "delay (ns)")
    for other in holding(columns, "phase", "lag", "imag"):
        if values_of(other).any() and values_of(delay).any() and not delay.is_chosen:
            problem = f"may repeat {other.name}, or add to it"
            raise asking(_WEIGHTS, delay, problem, "ignore", f"delay ({delay.meaning.unit})")
    if frequency_hz is None:
        raise ValueError(f"{delay.name} needs {term('frequency_hz')}, to be turned into phases")
    return frequency_hz * values_of(delay)


def pairing_of(columns: list[Column], reading: Reading, kind: Kind) -> Pairing:
    """Pair by each column of labels that fits the layout; they must agree. Names go first."""
    names = reading.layout.names
    places = _places(columns, reading, kind)
    labelled = [column.cells for column in holding(columns, "label") if len(set(column.cells)) > 1]
    if not labelled:
        return paired(names, None, places, reading.pair_by)
    labelled.sort(key=lambda cells: all(map(is_number, cells)))

    pairings = []
    refusals = []
    for labels in labelled:
        try:
            pairings.append(paired(names, labels, places, reading.pair_by))
        except ValueError as refusal:
            refusals.append(refusal)

    # The layout's own names overrule other columns. One without names has "1", "2" and so on.
    named = [found for found in pairings if found.how.startswith("by name") and names[0] != "1"]
    if refusals and not named:
        raise refusals[0]
    by_any_label = [found for found in pairings if found.how != "by order"]
    first, *others = named or by_any_label or pairings
    if any((other.order != first.order).any() for other in others):
        raise ValueError(
            f"its columns of names or numbers pair the rows differently; set {term(kind.option)} "
            "to ignore one, as in '1=ignore'"
        )
    return first


def _places(columns: list[Column], reading: Reading, kind: Kind) -> Places | None:
    """Return the positions in the table and in the layout: in metres, or else in wavelengths."""
    by_axis = {}
    for axis, name in enumerate("xyz"):
        if column := only(columns, kind, name):
            by_axis[axis] = column
    if not by_axis:
        return None

    layout = reading.layout
    wavelength = reading.wavelength_m or 1.0
    layout_scale = wavelength if layout.unit == "wavelengths" else METRES[layout.unit or "m"]
    scales = {"": layout_scale, "length": 1.0, "wavelengths": wavelength}
    rows = np.column_stack(
        [values_of(column) * scales[column.meaning.dimension] for column in by_axis.values()]
    )
    elements = layout_scale * layout.positions[:, list(by_axis)]
    scale_is_known = reading.wavelength_m and all(
        column.meaning.unit for column in by_axis.values()
    )
    return Places(rows, elements, _SLACK, may_be_scaled=not scale_is_known)
