"""Weights as vectors, in NumPy's and MATLAB's files or as they print them, turned into tables."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ....core.wording import term
from ..layouts.headerless import rough_value
from ..text.cell_units import without_cell_units
from ..text.cells import Row, Table, as_written, cell_text, count_numbers, is_number
from ..text.splitting import split_table
from ..text.transposing import turned
from .headings import names_a_quantity, names_a_unit
from .vocabulary import Kind

_DIGITS = r"[\d.]+(?:[eE][-+]?\d+)?"  # "1.5e-3"
# "0.5-0.2i", "(0.5-0.2j)", "0.5+-0.2i"
_COMPLEX = re.compile(rf"\(?([-+]?{_DIGITS})(?:\+(?=-))?([-+]{_DIGITS})[ij]\)?")
_IMAGINARY = re.compile(rf"([-+]?{_DIGITS})j")  # "-0.2j"
# "[0.5, 1, 0.5]" or "w = np.array([0.5, 1, 0.5])", with the numbers in the group
_IN_BRACKETS = re.compile(
    r"\s*(?:(?:w|weights|taper)\s*=\s*)?[\w.]*\(?[(\[{]([^()\[\]{}]*)[)\]}]\)?[;\s]*"
)
_MOST_TITLES = 10
_NAME_OF_POSITIONS = re.compile("(?i)pos|xyz|coord")  # the start of "positions" or "XYZ_m"


def vectors_table(data: Any, count: int, kind: Kind) -> Table | None:
    """Return the variables that have an entry for each element, headed by their names."""
    variables = data if isinstance(data, dict) else {"weights": data}
    vectors = _vectors_in(variables, count)
    numeric = [name for name, vector in vectors.items() if vector.dtype.kind in "iufc"]
    if not numeric:
        return None
    unknown = [name for name in numeric if not (names_a_quantity(name, kind) or names_a_unit(name))]
    if any(name.lower() in ("w", "weights") for name in numeric):  # the rest is a saved workspace
        vectors = {name: vector for name, vector in vectors.items() if name not in unknown}
    elif len(numeric) == 1 and unknown:
        vectors["weights"] = vectors.pop(numeric[0])

    columns = {}
    for name, vector in vectors.items():
        if np.iscomplexobj(vector):
            columns[f"{name} real"] = vector.real.tolist()
            columns[f"{name} imag"] = vector.imag.tolist()
        else:
            columns[name] = vector.tolist()
    entries = [list(map(cell_text, entry)) for entry in zip(*columns.values(), strict=True)]
    return _table_of(entries, list(columns))


def _vectors_in(variables: dict[str, Any], count: int) -> dict[str, Any]:
    """Return the variables with `count` entries; a matrix of positions gives x, y and z."""
    vectors = {}
    for name, value in variables.items():
        if isinstance(value, list) and all(isinstance(entry, str) for entry in value):
            value = np.array(value)
        if not isinstance(value, np.ndarray) or count not in value.shape:
            continue
        if value.size == count:
            vectors[name] = value.ravel()
        elif value.ndim == 2 and min(value.shape) <= 3 and _NAME_OF_POSITIONS.match(name):
            coordinates = value.T if len(value) == count else value
            vectors.update(zip("xyz", coordinates, strict=False))
    return vectors


def _table_of(entries: list[list[str]], headings: list[str]) -> Table:
    rows = [Row(f"entry {number}", cells) for number, cells in enumerate(entries, 1)]
    return Table(rows, headings=headings)


def upright_weights(table: Table, count: int, *, is_headed_by_option: bool) -> Table:
    """Return a table with a column for each of `count` elements as one with a row for each.

    A lone row of numbers with no heading is a taper.
    """
    if table.headings or not 0 < len(table.rows) < count + _MOST_TITLES:
        return table
    rows = [_without_brackets(row) for row in without_cell_units(table).rows]
    numeric = [row for row in rows if count_numbers(row.cells) >= count]
    others = [row for row in rows if row not in numeric]
    widths = {len(row.cells) for row in numeric}
    lies_on_its_side = (
        widths in ({count}, {count + 1})
        and (len(numeric) == 1 or len(numeric) < count - 1)
        and not any(count_numbers(row.cells) > 1 for row in others)
    )
    if not lies_on_its_side:
        return table
    names = [row for row in others if len(row.cells) in widths and row.cells[-1][-1:].isdigit()]
    titles = [row for row in others if row not in names]
    columns = [replace(row, cells=as_written(row), written=None) for row in turned(names + numeric)]
    headings = None
    if len(numeric) == 1 and widths == {count} and not is_headed_by_option:
        _check_is_a_taper(numeric[0])
        headings = [""] * len(names) + ["amplitude"]
    return replace(table, rows=columns, comments=table.comments + titles, headings=headings)


def _without_brackets(row: Row) -> Row:
    """Return the cells of a row such as "w = [0.5, 1, 0.5];", or any other without empty ends."""
    if found := _IN_BRACKETS.fullmatch(row.line):
        rows = split_table(found[1]).rows
        return rows[0] if rows else row
    width = max((number for number, cell in enumerate(row.cells, 1) if cell), default=0)
    return replace(row, cells=row.cells[:width], written=as_written(row)[:width])


def _check_is_a_taper(row: Row) -> None:
    """Refuse a row that is more like phases, delays, attenuations or codes."""
    values = np.array([rough_value(cell) for cell in row.cells])
    is_highest_at_an_end = values[1:-1].max(initial=-np.inf) < values.max() and len(values) > 2
    if (
        values.max() > 1
        and (is_highest_at_an_end or not values.all())
        and row.cells == as_written(row)
    ):
        raise ValueError(
            f"its one row does not look like a taper; set {term('weights_as')} to what it holds, "
            "such as amplitude, phase (deg) or attenuation (dB)"
        )


def with_complex_parted(table: Table) -> Table:
    """Return a table with a real and an imaginary column for one of cells such as 0.5-0.2i."""
    # A printed vector is one row, or has a number on each line, which blanks may have split.
    if len(table.rows) == 1:
        printed = table.rows[0].cells
    else:
        printed = ["".join(row.line.split()) for row in table.rows]
    entries = [_parts(text) for text in printed]
    if entries and all(entries):
        return _table_of(entries, ["real", "imag"])

    complex_columns = {
        index for row in table.rows for index, cell in enumerate(row.cells) if _parts(cell)
    }
    if len(complex_columns) != 1:
        return table
    (index,) = complex_columns
    return replace(table, rows=[_with_cell_parted(row, index) for row in table.rows])


def _with_cell_parted(row: Row, index: int) -> Row:
    if len(row.cells) <= index:
        return row
    cell = row.cells[index]
    parts = _parts(cell)
    if not parts:  # a real number, or the heading
        parts = [cell, "0"] if is_number(cell) else [f"{cell} real", f"{cell} imag"]
    cells = [*row.cells[:index], *parts, *row.cells[index + 1 :]]
    return Row(row.place, cells, "\t".join(cells))


def _parts(cell: str) -> list[str]:
    """Return the real and the imaginary part of a complex number; nothing for any other cell."""
    if found := _COMPLEX.fullmatch(cell.replace(" ", "")):
        return [found[1], found[2]]
    if found := _IMAGINARY.fullmatch(cell):
        return ["0", found[1]]
    return []
