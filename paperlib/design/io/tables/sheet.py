"""A table's headings and columns, with its units row and the units in its cells set apart."""

import io
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

import numpy as np

from ....core.checks import Floats
from ..layouts.columns import label
from ..text.cell_units import lone_unit, number_and_unit, without_cell_units
from ..text.cells import Row, Table, decimal_mark, to_numbers
from ..text.remarks import clauses
from ..text.splitting import split_table
from ..text.structure import sections
from ..text.units import NO_UNIT, Unit
from .header import known_columns, with_header, with_whole_headings
from .headings import meaning_of
from .vocabulary import UNKNOWN, Kind, Meaning

_PlacedCells: TypeAlias = list[tuple[str, str]]  # each cell after its place, for messages

_TOP_LINES = 60  # of a long table, which are read cell by cell to find its header
_LARGEST_NUMBER = 1e100  # `to_numbers` refuses larger ones, and says in which cell
_SHOWN_HEADING = 60  # characters, in a message

_WORD_UNIT = re.compile(r"(?i)(?<![a-z])units?\b")  # in "Unit" or "phase_units"
_ADVICE_TO_SET = re.compile(r"[;,] (or )?set \S+$")  # ", or set --decimal"
_NEXT_QUANTITY = re.compile(r"[,;\t]|\band\b")  # parts "gain in dB and phase in rad"


@dataclass(frozen=True, eq=False)
class Column:
    """One column. Its `values` are NaN in empty cells, and None if it holds text."""

    number: int  # from 1
    heading: str
    cells: list[str]  # as written; only the first ones, for a long table of plain numbers
    values: Floats | None
    fault: str = ""  # what is wrong with the first cell that is no number
    units: tuple[Unit, ...] = ()  # of each cell, if any has its own
    meaning: Meaning = UNKNOWN
    is_chosen: bool = False  # whether an option gave the meaning

    @property
    def name(self) -> str:
        """The column as a message names it."""
        if self.heading:
            return f"column {self.number} ({self.heading[:_SHOWN_HEADING]})"
        return f"column {self.number}"

    @property
    def cell_unit(self) -> Unit:
        """One of the units that its cells have, to stand for them all; or none."""
        return max(self.units, key=str, default=NO_UNIT)


@dataclass(frozen=True, eq=False)
class Sheet:
    """Columns, the places of their rows, and the titles and comments around them."""

    columns: list[Column]
    places: list[str]
    remarks: list[Row]


def sheet_in(text: str, kind: Kind, most: int) -> Sheet:
    """Return the table in a text. If it must be read cell by cell, it may have `most` rows."""
    with suppress(ValueError):  # reading it cell by cell either copes, or names the fault
        if sheet := _long_plain_sheet(text, kind):
            return sheet
    return sheet_of(split_table(text, most=most), kind)


def _long_plain_sheet(text: str, kind: Kind) -> Sheet | None:
    """Read a long table of plain numbers quickly: its header from the top, its rows by NumPy."""
    lines = text.split("\n", _TOP_LINES)
    if len(lines) <= _TOP_LINES or "." not in lines[_TOP_LINES - 1]:
        return None  # it is short, or may have decimal commas
    top = split_table("\n".join(lines[:_TOP_LINES]))
    sheet = sheet_of(top, kind)
    first_line = int(sheet.places[0].split()[-1])
    delimiter = None if top.delimiter == " " else top.delimiter
    block = np.loadtxt(io.StringIO(text), delimiter=delimiter, skiprows=first_line - 1)
    if block.shape[1] == len(sheet.columns) and np.abs(block).max() < _LARGEST_NUMBER:
        columns = [
            replace(column, values=values)
            for column, values in zip(sheet.columns, block.T, strict=True)
        ]
        return replace(sheet, columns=columns)
    return None


def sheet_of(table: Table, kind: Kind) -> Sheet:
    """Find the header and the rows, and read the numbers."""
    if not table.rows:
        raise ValueError("it holds no rows")
    table = with_header(with_whole_headings(without_cell_units(table)), kind)
    found = sections(table, partial(known_columns, kind=kind), strict=False)

    unread: list[tuple[Column, _PlacedCells]] = []
    for index, heading in enumerate(found.headings):
        where = label(found.headings, index)
        placed = [(f"{row.place}, {where}", row.cells[index]) for row in found.rows]
        if any(cell for _, cell in placed) or known_columns([heading], kind):
            unread.append((Column(index + 1, heading, found.written(index), None), placed))

    decimal = _decimal_mark(unread, table.delimiter, kind)
    columns = [_with_values(column, placed, decimal) for column, placed in unread]
    header = _run_together(found.headings)
    remarks = [row for row in found.titles + table.comments if _run_together(row.cells) != header]
    return Sheet(_with_unit_columns(columns, kind), [row.place for row in found.rows], remarks)


def remarks_of(sheet: Sheet) -> list[tuple[str, str]]:
    """Return the place and the text of each clause of the titles and comments."""
    return [
        (remark.place, part)
        for remark, clause in clauses(sheet.remarks)
        for part in _NEXT_QUANTITY.split(clause)
    ]


def _run_together(cells: list[str]) -> str:
    """Return a row's text without blanks, so that it does not matter how the row was split."""
    return "".join("".join(cells).split())


def _decimal_mark(
    columns: list[tuple[Column, _PlacedCells]], delimiter: str | None, kind: Kind
) -> str:
    """Return the table's decimal mark. Labels and ignored columns have no say in it."""
    cells = []
    for column, placed in columns:
        meaning = meaning_of(column.heading, kind) or UNKNOWN
        if meaning.quantity not in ("label", "ignore"):
            cells += placed
    try:
        return decimal_mark(cells, delimiter)
    except ValueError as error:  # it advises an option that only layouts have
        raise ValueError(_ADVICE_TO_SET.sub("", str(error)) + "; write 1.5") from None


def _with_values(column: Column, placed: _PlacedCells, decimal: str) -> Column:
    """Return a column with its numbers and its cells' units; or else with its fault."""
    values = np.full(len(placed), np.nan)
    is_filled = [bool(cell) for _, cell in placed]
    try:
        values[is_filled] = to_numbers([(place, cell) for place, cell in placed if cell], decimal)
    except ValueError as error:
        return replace(column, fault=str(error))
    units = tuple(number_and_unit(cell)[1] for cell in column.cells)
    return replace(column, values=values, units=units if any(units) else ())


def _with_unit_columns(columns: list[Column], kind: Kind) -> list[Column]:
    """Give a column of units to the column that it names, or else to the one before it."""
    found = list(columns)
    for index, column in enumerate(columns):
        may_hold_units = not column.heading or _WORD_UNIT.search(column.heading)
        if column.values is not None or not may_hold_units:
            continue
        units = tuple(map(lone_unit, column.cells))
        owner = _owner_of_units(column, columns[:index], kind)
        if all(units) and owner is not None and not found[owner].units:
            found[owner] = replace(found[owner], units=units)
            found[index] = replace(column, meaning=Meaning("units"))
    return found


def _owner_of_units(units: Column, before: list[Column], kind: Kind) -> int | None:
    """Return the index of the last column of numbers that a heading such as "phase unit" fits."""
    named = meaning_of(_WORD_UNIT.sub("", units.heading), kind)
    for index, column in reversed(list(enumerate(before))):
        if column.values is None:
            continue
        if named is None or named == meaning_of(column.heading, kind):
            return index
    return None
