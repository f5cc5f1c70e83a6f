"""The units in a table's cells: after each number, in a row of units, or in a column of them."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ....core.checks import Floats
from .cells import Row, Table, has_number, is_number, plain
from .units import CODES, NO_UNIT, Unit, unit_in

# "30deg", "0.5 W" or "-3 dB(V/m)"
_NUMBER_AND_UNIT = re.compile(r"([-+]?[\d.,' ]*[\d.](?:[eEdD][-+]?\d+)?)\s*((?:[^\W\d_]|[°%]).*)")
_CODE = re.compile(r"0[xX][\da-fA-F]{1,8}|0b[01]{1,32}")  # "0x1F", as a chip's table has it


def number_and_unit(cell: str, dimensions: Collection[str] | None = None) -> tuple[str, Unit]:
    """Part a cell such as "30deg". One with no unit of these `dimensions` stays whole."""
    if not cell.strip("0123456789+-.,eE"):  # the usual case, which needs no slow search
        return cell, NO_UNIT
    text = plain(cell)
    number = cell
    unit = NO_UNIT
    if _CODE.fullmatch(text):
        number = str(int(text, 0))
        unit = CODES
    elif (found := _NUMBER_AND_UNIT.fullmatch(text)) and is_number(found[1]):
        number = found[1]
        unit = NO_UNIT if found[2] == "M" else unit_in(found[2])  # "2M" is a name, or millions
    is_wanted = dimensions is None or unit.dimension in dimensions
    if unit and unit.dimension != "unknown" and is_wanted:
        return number, unit
    return cell, NO_UNIT


def without_cell_units(table: Table, dimensions: Collection[str] | None = None) -> Table:
    """Return the table with bare numbers, so that its rows can be told from its titles."""
    rows = []
    for row in _with_units_attached(table):
        bare = [number_and_unit(cell, dimensions)[0] for cell in row.cells]
        rows.append(row if bare == row.cells else replace(row, cells=bare, written=row.cells))
    return replace(table, rows=rows)


def _with_units_attached(table: Table) -> list[Row]:
    """Join "10 mm" where blanks have parted it, if the header has one heading for both."""
    header = next((row for row in reversed(table.rows) if not has_number(row.cells)), None)
    if table.delimiter != " " or header is None:
        return table.rows
    joined = [_units_joined(row) for row in table.rows]
    return [
        new if len(new.cells) == len(header.cells) else old
        for old, new in zip(table.rows, joined, strict=True)
    ]


def evened_by_units(rows: list[Row]) -> list[Row]:
    """Join "10 mm" in rows that blanks have parted, if only such units make their widths differ."""
    if len({len(row.cells) for row in rows if has_number(row.cells)}) < 2:
        return rows
    joined = [_units_joined(row) for row in rows]
    pairs = zip(rows, joined, strict=True)
    widths = {len(new.cells) for old, new in pairs if has_number(old.cells)}
    return joined if len(widths) == 1 else rows


def _units_joined(row: Row) -> Row:
    cells: list[str] = []
    for cell in row.cells:
        if cells and is_number(cells[-1]) and unit_in(cell):
            cells[-1] += f" {cell}"
        else:
            cells.append(cell)
    return replace(row, cells=cells)


def lone_unit(cell: str) -> Unit:
    """Return the unit in a cell of a row or a column of units, such as "[mm]"."""
    bare = cell.strip()
    if bare.startswith(("(", "[")):
        bare = bare[1:-1]
    return unit_in(bare.strip().removesuffix("."))


def is_blank_unit(cell: str) -> bool:
    """Tell whether a cell of a row of units says that there is none, as "[-]" does."""
    return not cell.strip("()[]- ")


def with_unit_row(headings: Sequence[str], units: list[str], delimiter: str | None) -> list[str]:
    """Return headings such as "phase (deg)", from a header and the row of units below it."""
    blanks = [""] * (len(headings) - len(units))
    # Blanks cannot show an empty cell, so too few units are taken as those of the last columns.
    cells = blanks + units if delimiter == " " else units + blanks
    joined = []
    for heading, cell in zip(headings, cells, strict=False):
        if is_blank_unit(cell):
            joined.append(heading)
        else:
            joined.append(f"{heading} {cell}" if cell[0] in "([" else f"{heading} ({cell})")
    return joined


def unit_of_each(cell_units: Sequence[Unit], stated: Unit, values: Floats, name: str) -> list[Unit]:
    """Return each cell's unit: its own, the column's `stated` one, or that of all other cells."""
    others = set(filter(None, cell_units))
    is_bare = np.array([not unit for unit in cell_units]) & (np.nan_to_num(values) != 0)
    # In "700 mV, 1", the 1 may be in volts.
    may_differ = len(others) > 1 or any(unit.size not in (0, 1) for unit in others)
    if not stated and may_differ and is_bare.any():
        listed = " and ".join(sorted(map(str, others)))
        raise ValueError(f"{name} has cells in {listed}, and some with no unit; give each its own")
    default = stated or min(others, key=str, default=NO_UNIT)
    return [unit or default for unit in cell_units]


def in_base_unit(values: Floats, units: Sequence[Unit]) -> Floats:
    """Return values, each in its unit, in metres, degrees, dB, volts, watts, seconds or hertz."""
    sizes = np.array([unit.size for unit in units])
    return values + sizes if units[0].dimension == "dB" else values * sizes
