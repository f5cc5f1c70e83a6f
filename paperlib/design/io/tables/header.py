"""Finding a table's header, and the row of units that may stand below it."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ..text.cell_units import is_blank_unit, lone_unit, with_unit_row
from ..text.cells import Row, Table, is_number
from ..text.splitting import split
from .headings import meaning_of, names_a_quantity, without_sweep
from .vocabulary import Kind

_MOST_HEADING_WORDS = 5  # a cell of a comment that has more is taken for prose
_BLANKS_INSIDE_BRACKETS = re.compile(r"\s+(?=[)\]])|(?<=[(\[])\s+")  # those of "Abs(Phi  )"
_BLANKS_BEFORE_UNIT = re.compile(r"(?<=[\w)])\s+(?=\[)")  # those of "Phi   [deg.]"
_NUMBER_AFTER_BLANK = re.compile(r"\s[-+]?\d")  # as in "a -30 dB design"
_DIGITS = re.compile(r"\d+")  # the 7 of "line 7"


def known_columns(headings: Sequence[str], kind: Kind) -> dict[str, int] | None:
    """Return the columns of numbers that the headings name, if they name any."""
    found = {}
    for index, heading in enumerate(headings):
        meaning = meaning_of(without_sweep(heading), kind)
        if meaning and meaning.quantity not in ("label", "ignore"):
            found[f"{index} {meaning}"] = index
    return found or None


def with_whole_headings(table: Table) -> Table:
    """Keep together what solvers pad with blanks, such as "Abs(Phi  )[dBi   ]"."""
    if table.delimiter != " ":
        return table
    rows = [_closed_up(row) for row in table.rows]
    comments = [_closed_up(row) for row in table.comments]
    return replace(table, rows=rows, comments=comments)


def _closed_up(row: Row) -> Row:
    if any(map(is_number, row.cells)) or '"' in row.line:
        return row
    line = _BLANKS_INSIDE_BRACKETS.sub("", row.line)
    line = _BLANKS_BEFORE_UNIT.sub("", line)
    if line == row.line:
        return row
    return Row(row.place, split(line, " "), line)


def with_header(table: Table, kind: Kind) -> Table:
    """Take the line above the rows for the header if it fits them, known to us or not.

    A row of units is joined to it. Either may be a comment. Other headers are left to `sections`.
    """
    if table.headings:
        return table
    first = _first_row_of_data(table)
    if first is None:
        return table
    above = [row for row in table.comments + table.rows if _line_number(row) < _line_number(first)]
    above.sort(key=_line_number)
    start = table.rows.index(first)

    if len(above) > 1 and _is_header(above[-2], first, table, kind):
        *titles, header, unit_row = above
        headings = _headings_with_units(header, unit_row, table, kind)
        if headings is not None:
            remarks = [row for row in titles if row not in table.comments]
            remarks += [row for row in table.comments if row not in (header, unit_row)]
            return replace(table, headings=headings, rows=table.rows[start:], comments=remarks)

    if table.delimiter == " ":  # a heading may hold blanks, so the count of cells proves nothing
        return table
    # Try the last row above the data, and then the last line, which may be a comment.
    for header in table.rows[:start][-1:] + above[-1:]:
        if _is_header(header, first, table, kind):
            remarks = [row for row in table.rows[:start] + table.comments if row is not header]
            return replace(table, headings=header.cells, rows=table.rows[start:], comments=remarks)
    return table


def _first_row_of_data(table: Table) -> Row | None:
    """Return the first row with a number that is like the last row, and so is no title."""
    last = table.rows[-1]
    for row in table.rows:
        if (
            any(map(is_number, row.cells))
            and len(row.cells) == len(last.cells)
            and is_number(row.cells[0]) == is_number(last.cells[0])
        ):
            return row
    return None


def _line_number(row: Row) -> int:
    numbers = _DIGITS.findall(row.place)
    return int(numbers[-1]) if numbers else 0


def _is_header(row: Row, first: Row, table: Table, kind: Kind) -> bool:
    """Tell whether a row can head the data, which starts with the row `first`."""
    cells = row.cells
    if len(cells) != len(first.cells) or any(map(is_number, cells)):
        return False
    if table.delimiter == " " or sum(map(bool, cells)) < 2:
        # A title may have this shape too, so ask for a heading that we know.
        return bool(known_columns(cells, kind)) and len(cells) > 1
    return not (any(map(_is_prose, cells)) and row in table.comments)


def _is_prose(cell: str) -> bool:
    return len(cell.split()) > _MOST_HEADING_WORDS or bool(_NUMBER_AFTER_BLANK.search(cell))


def _headings_with_units(header: Row, unit_row: Row, table: Table, kind: Kind) -> list[str] | None:
    """Return headings such as "phase (deg)"; None if `unit_row` is no row of units."""
    if not _is_row_of_units(unit_row, len(header.cells), table, kind):
        return None
    units = list(unit_row.cells)
    if unit_row in table.comments and header not in table.comments and not units[0]:
        units[0] = "%"  # the first unit was a percent sign, which passed for a comment's mark
    return with_unit_row(header.cells, units, table.delimiter)


def _is_row_of_units(row: Row, width: int, table: Table, kind: Kind) -> bool:
    """Tell whether a row holds units, known or not."""
    cells = row.cells
    unknown = [cell for cell in cells if not is_blank_unit(cell) and not lone_unit(cell)]
    if len(cells) > width or any(
        names_a_quantity(cell, kind) or is_number(cell) for cell in unknown
    ):
        return False
    if not unknown:
        return True
    # An unknown unit must reach its heading, so that the column is refused and not misread.
    # A comment may be prose, though, so it has to look like a row of units.
    looks_like_units = (
        any(map(lone_unit, cells)) or "" in cells or all(cell[0] in "([" for cell in cells)
    )
    return len(cells) == width and (looks_like_units or row not in table.comments)
