"""From a table of cells to a layout. Every file format ends up here."""

import re
from collections.abc import Sequence

import numpy as np

from ...core.checks import Floats
from . import headers
from .layout import Layout
from .structure import Choices, checked_width, counts_up, is_text, row_text, sections, upright
from .text import Row, Table, decimal_mark, is_number, plain, to_numbers
from .units import unit_named

MOST_ELEMENTS = 100_000
_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|summe|mean|average|centroid):?", re.IGNORECASE)


def to_layout(table: Table, choices: Choices, notes: list[str]) -> Layout:
    """Find the header, the coordinates and the names, and say what was left out."""
    if not table.rows:
        raise ValueError("it holds no positions")
    if len(table.rows) > MOST_ELEMENTS + 50:
        raise ValueError(
            f"it has {len(table.rows):,} rows, and the limit is {MOST_ELEMENTS:,} elements"
        )
    table = upright(table, choices, notes)
    above, header, rows = sections(table)
    headings = header.cells if header else []
    if (
        len(rows) > 1
        and header
        and all(not cell or unit_named(cell) or cell in "-[]" for cell in rows[0].cells)
    ):
        units, rows = rows[0].cells, rows[1:]
        if table.delimiter == " ":
            units = [""] * (len(headings) - len(units)) + units
        headings = [
            f"{name} {unit}".strip()
            for name, unit in zip(headings, units + [""] * len(headings), strict=False)
        ]
        header = Row(header.place, headings)
    if not 2 <= len(rows) <= MOST_ELEMENTS:
        raise ValueError(
            f"it holds {len(rows):,} row(s) of positions; 2 to {MOST_ELEMENTS:,} are needed"
        )
    width = checked_width(rows, header, table.delimiter)
    rows = [Row(row.place, row.cells + [""] * (width - len(row.cells))) for row in rows]

    axes = _axes(rows, header, choices, notes)
    free = [c for c in range(width) if c not in axes and any(row.cells[c] for row in rows)]
    named = _name_column(rows, headings, free)
    if named is not None and _SUMMARY.fullmatch(rows[-1].cells[named]):
        raise ValueError(
            f"{rows[-1].place} is a summary ({rows[-1].cells[named]!r}), not an element; remove it"
        )
    if unused := [_label(headings, column) for column in free if column != named]:
        notes.append(f"Not used: {', '.join(unused)}.")
    notes += [f"Skipped {row.place} as a title: {row_text(row)[:50]!r}." for row in above]
    notes += [
        f"Skipped {row.place} as a comment, though it looks like an element."
        for row in table.comments
        if sum(map(is_number, row.cells)) >= len(axes) - axes.count(None)
        and abs(len(row.cells) - width) <= 1
    ]
    return Layout(
        positions=_numbers(rows, axes, headings, choices.decimal, table.delimiter),
        names=tuple(
            (named is not None and " ".join(re.sub(r"[\x00-\x1f]", " ", row.cells[named]).split()))
            or str(n)
            for n, row in enumerate(rows, 1)
        ),
        unit=_unit(headings, axes, [*above, *table.comments], rows, notes),
        notes=tuple(notes),
    )


def _label(headings: Sequence[str], column: int) -> str:
    known = column < len(headings) and headings[column]
    return f"column {column + 1}" + (f" ({headings[column]})" if known else "")


def _axes(
    rows: list[Row], header: Row | None, choices: Choices, notes: list[str]
) -> list[int | None]:
    """Return the columns of x, y and z."""
    headings, width = header.cells if header else [], len(rows[0].cells)
    if choices.columns is not None:
        axes: list[int | None] = [_column(wanted, headings, width) for wanted in choices.columns]
        if not 1 <= len(set(axes)) == len(axes) <= 3:
            raise ValueError("columns must name one to three different columns: x, y, z")
        return axes
    numeric = [
        c for c in range(width) if 2 * sum(is_number(row.cells[c]) for row in rows) >= len(rows)
    ]
    if header and (named := headers.coordinate_columns(header)):
        others = [
            c for c in numeric if c not in named and not counts_up([row.cells[c] for row in rows])
        ]
        if None in named[:2] and named.count(None) > 1 and others:
            raise ValueError(
                f"{header.place} names one coordinate only, beside {_label(headings, others[0])}; "
                "set columns"
            )
        return named
    listed = ", ".join(_label(headings, column) for column in numeric)
    if any(word[:3] in ("lat", "lon") for heading in headings for word in headers.words(heading)):
        raise ValueError(
            "it holds latitudes and longitudes; convert them to east, north and up, or to "
            "Earth-centred x, y, z"
        )
    if any(headings[column] for column in numeric if headings):
        raise ValueError(
            f"its header names neither x, y, z nor E, N, U; set columns, from {listed}"
        )
    if len(numeric) > 1 and counts_up([row.cells[numeric[0]] for row in rows]):
        places = {tuple(row.cells[c] for c in numeric[1:]) for row in rows}
        if len(numeric) > 3 or header:
            numeric = numeric[1:]
        elif len(places) > 1 and any(re.search("[.,]", cell) for cells in places for cell in cells):
            rest = ",".join(str(column + 1) for column in numeric[1:])
            raise ValueError(
                f"column {numeric[0] + 1} may be x or may number the elements; set columns to "
                f"{numeric[0] + 1},{rest} or to {rest}"
            )
    if not 1 <= len(numeric) <= 3:
        raise ValueError(
            f"it has no header, and numbers in {listed or 'no whole column'}; set columns"
        )
    for column in range(numeric[0], width):  # text where a coordinate should be is no name
        if column not in numeric and any(
            re.match(r"[-+]?\d*[.,]\d", plain(row.cells[column])) for row in rows
        ):
            numeric = sorted([*numeric, column])[:3]
    if len(numeric) < width:
        notes.append(
            f"With no header, {', '.join('xyz'[: len(numeric)])} were taken from column(s) "
            f"{', '.join(str(c + 1) for c in numeric)}."
        )
    return list(numeric)


def _column(wanted: str | int, headings: Sequence[str], width: int) -> int:
    text = str(wanted).strip().lower()
    for key in (
        str.lower,
        lambda heading: " ".join(w for w in headers.words(heading) if not unit_named(w)),
    ):
        matches = [column for column, heading in enumerate(headings) if key(heading) == text]
        if len(matches) == 1 and not text.isdecimal():
            return matches[0]
    if text.isdecimal() and 1 <= int(text) <= width:
        return int(text) - 1
    names = f", or one of {', '.join(filter(None, headings))}" if any(headings) else ""
    raise ValueError(f"columns has {wanted!r}; give a number from 1 to {width}{names}")


def _name_column(rows: list[Row], headings: Sequence[str], free: list[int]) -> int | None:
    """Return the column of names: one that is headed so, or holds distinct text, or counts up."""
    distinct = [c for c in free if len({row.cells[c] for row in rows}) == len(rows)]
    filled = [c for c in distinct if all(row.cells[c] for row in rows)]
    texts = [c for c in filled if any(is_text(row.cells[c]) for row in rows)]
    counters = [c for c in free if counts_up([row.cells[c] for row in rows])]
    candidates = (
        headers.name_column(headings, texts),
        *texts,
        headers.name_column(headings, free),
        *counters,
    )
    return next((column for column in candidates if column is not None), None)


def _numbers(
    rows: list[Row],
    axes: list[int | None],
    headings: Sequence[str],
    decimal: str | None,
    delimiter: str | None,
) -> Floats:
    used = [(axis, column) for axis, column in enumerate(axes) if column is not None]
    labels = {column: _label(headings, column) for _, column in used}
    cells = [
        (f"{row.place}, {labels[column]}", row.cells[column]) for row in rows for _, column in used
    ]
    values = to_numbers(cells, decimal or decimal_mark(cells, delimiter))
    positions = np.zeros((len(rows), 3))
    positions[:, [axis for axis, _ in used]] = np.reshape(values, (len(rows), -1))
    return positions


def _unit(
    headings: Sequence[str],
    axes: list[int | None],
    remarks: list[Row],
    rows: list[Row],
    notes: list[str],
) -> str | None:
    """Return the unit that the headings, a unit column or a remark state."""
    units = {headers.heading_unit(headings[c]) for c in axes if headings and c is not None}
    for column, heading in enumerate(headings):
        if headers.words(heading) in (["unit"], ["units"]):
            units |= {unit_named(row.cells[column]) or row.cells[column] for row in rows}
    stated = sorted(filter(None, units))
    if len(stated) > 1 or not all(map(unit_named, stated)):
        raise ValueError(
            f"its coordinates are in {' and '.join(stated)}; convert them to one known unit"
        )
    if stated:
        return stated[0]
    for remark in remarks:
        if unit := headers.stated_unit(row_text(remark)):
            notes.append(f"The unit, {unit}, was taken from {remark.place}.")
            return unit
    return None
