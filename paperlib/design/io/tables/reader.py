"""The one rule for every table: a column of numbers is used, known not to matter, or refused.

A column's meaning comes from its heading, then from the remarks around the table, and last from
the user's option. Besides the quantities of `vocabulary.py`, it can be one of these:

    label       names or numbers of elements
    ignore      known not to matter
    units       the units of another column, which has been given them
    constant    unknown, but the same in all rows; the caller decides whether it can matter
"""

import re
from dataclasses import replace

import numpy as np

from ....core.wording import term
from ..text.cell_units import in_base_unit, lone_unit, unit_of_each
from ..text.header_fitting import counts_up
from ..text.units import CODES, DEGREES, LINEAR, NO_UNIT
from .choices import as_chosen
from .columns import asking, heading_for, holding, is_numeric, values_of
from .headings import meaning_of, names_a_quantity
from .remarks import check_remarks, with_remarks
from .sheet import Column, Sheet
from .vocabulary import ANGLES, SIZES, UNKNOWN, WITH_UNITS, Kind, Meaning

# An unknown column may tell sweeps apart if it has a few values, each in equally many rows.
_MOST_SWEEPS = 12
_LEAST_SWEEP_ROWS = 4
_DECIMAL_NUMBER = re.compile(r"[-+]?\d*[.,]\d")  # the start of "0.5Np" or "-1,5∠30"


def understood(sheet: Sheet, kind: Kind, choice: str | None, *, gaps: bool = False) -> list[Column]:
    """Return the columns with their meanings, and with their values in one unit each.

    A column of numbers that is unknown, but the same in all rows, gets the quantity "constant".
    Empty cells are refused, unless they may be `gaps`.
    """
    columns = [_as_headed(column, kind) for column in sheet.columns]
    columns = [with_remarks(column, sheet, kind) for column in columns]
    if choice:
        columns = as_chosen(columns, kind, choice)
    numeric = [column for column in columns if is_numeric(column)]
    if not any(column.heading or column.meaning.quantity for column in numeric):
        raise ValueError(
            f"it has no header that fits its {len(numeric)} column(s) of numbers; set "
            f"{term(kind.option)} to what they hold, in order and with commas between, such as "
            f"{kind.examples}"
        )
    columns = [_checked(column, sheet, kind, gaps=gaps) for column in columns]
    _check_parts_compare(columns, kind)
    return columns


def _as_headed(column: Column, kind: Kind) -> Column:
    """Return a column with what its heading and the units in its cells say."""
    if column.meaning.quantity == "units":
        return column
    meaning = meaning_of(column.heading, kind) or UNKNOWN
    if meaning.quantity not in (*kind.quantities, "ignore"):
        meaning = UNKNOWN
    if column.units and meaning.quantity in WITH_UNITS and meaning.unit in (NO_UNIT, LINEAR):
        meaning = replace(meaning, unit=column.cell_unit)
    return replace(column, meaning=meaning)


def _checked(column: Column, sheet: Sheet, kind: Kind, *, gaps: bool) -> Column:
    """Return a column that is ready for use, or refuse it."""
    meaning = column.meaning
    if meaning.quantity in ("ignore", "label", "units"):
        return column
    if not meaning.quantity:
        if is_numeric(column):
            quantity = _quantity_of_unknown_numbers(column, sheet, kind)
        else:
            quantity = _quantity_of_unknown_text(column, kind)
        return replace(column, meaning=Meaning(quantity))

    if column.values is None:
        raise ValueError(column.fault)
    if not gaps:
        _refuse_empty_cells(column, sheet)
    if not (column.is_chosen and meaning.unit):
        check_remarks(column, sheet, kind)
    if meaning.unit:
        return _in_base_unit(column, kind)
    if column.is_chosen and meaning.quantity in ("phase", "lag", *ANGLES):
        return replace(column, meaning=replace(meaning, unit=DEGREES))
    return column


def _refuse_empty_cells(column: Column, sheet: Sheet) -> None:
    is_empty = np.isnan(values_of(column))
    if is_empty.any():
        row = int(is_empty.argmax()) % len(sheet.places)  # stacked sweeps repeat the file's rows
        raise ValueError(f"{sheet.places[row]}, {column.name}: the cell is empty")


def _in_base_unit(column: Column, kind: Kind) -> Column:
    """Convert the values. A cell's own unit counts before the heading's."""
    meaning = column.meaning
    values = values_of(column)
    units = [meaning.unit]
    if column.units:
        headed = meaning_of(column.heading, kind) or UNKNOWN
        is_from_a_cell = meaning.unit == column.cell_unit != headed.unit
        stated = NO_UNIT if is_from_a_cell else meaning.unit
        units = unit_of_each(column.units, stated, values, column.name)
    fits = meaning.unit_fits and (kind.has_codes or meaning.unit != CODES)
    if not fits or any(unit.dimension != meaning.dimension for unit in units):
        listed = " and ".join(sorted({unit.name for unit in (*units, meaning.unit)}))
        raise ValueError(f"{column.name} cannot have its {meaning.quantity} in {listed}")
    return replace(column, values=in_base_unit(values, units))


def _check_parts_compare(columns: list[Column], kind: Kind) -> None:
    """Refuse a part of a field that has no unit, beside another in mV; it may be in either."""
    parts = holding(columns, "real", "imag")
    parts += [column for column in holding(columns, *SIZES) if column.meaning.part]
    for scaled in parts:
        unit = scaled.meaning.unit
        if unit.dimension not in ("field", "power") or unit.size == 1:
            continue
        for column in parts:
            meaning = column.meaning
            if not meaning.unit and np.any(values_of(column)):
                heading = heading_for(meaning.part, meaning.quantity, unit.name)
                raise asking(kind, column, f"states no unit, and {scaled.name} does", heading)


def _quantity_of_unknown_text(column: Column, kind: Kind) -> str:
    """Take text for labels, or ignore it; but refuse it if it may bear on the numbers."""
    distinct = {cell.lower() for cell in column.cells}
    if distinct & kind.parts.keys():
        raise asking(kind, column, "tells what only a heading may", "ignore")
    if "unit" in column.heading.lower() or all(map(lone_unit, column.cells)):
        raise asking(kind, column, "holds units that we cannot apply", "ignore")
    if 1 < len(distinct) < len(column.cells):
        raise asking(kind, column, "may be a switch, which we cannot apply", "ignore")
    if any(map(_DECIMAL_NUMBER.match, distinct)):
        raise asking(kind, column, "holds numbers in a form or a unit that we do not know")
    if "label" in kind.quantities and len(distinct) == len(column.cells):
        return "label"
    return "ignore"


def _quantity_of_unknown_numbers(column: Column, sheet: Sheet, kind: Kind) -> str:
    """Accept numbers that only count the rows, or are constant; refuse any others."""
    is_first = column.number == sheet.columns[0].number
    if is_first and not column.heading and len(column.cells) > 1:
        if "label" in kind.quantities:  # the numbers of elements, which may be in any order
            if counts_up(sorted(column.cells, key=lambda cell: (len(cell), cell))):
                return "label"
        elif counts_up(column.cells):
            return "ignore"
    if meaning_of(column.heading, kind) == Meaning("label") and counts_up(column.cells):
        return "ignore"  # an index, in a kind of table that has no use for labels
    if not column.heading:
        raise asking(kind, column, "has no heading")

    if column.values is not None and not names_a_quantity(column.heading, kind):
        values, counts = np.unique(column.values, return_counts=True)
        if len(values) == 1:
            return "constant"
        repeats_evenly = counts.min() == counts.max() >= _LEAST_SWEEP_ROWS
        if repeats_evenly and len(values) <= _MOST_SWEEPS and "frequency" in kind.quantities:
            problem = "is unknown to us. If it tells sweeps apart, pick one"
            raise asking(kind, column, problem, *(f"{value:.9g}" for value in values))
    raise asking(kind, column, "has a heading, or a unit, that we do not know")
