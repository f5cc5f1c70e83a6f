"""Tables parted by blanks or tabs, where a gap need not be the end of a cell.

A name may hold a blank, and tabs may only line the columns up. So where the rows of such a table
come out unlike each other, other ways to cut them are tried until one makes them alike.
"""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby, pairwise

from .cells import (
    Row,
    Table,
    as_written,
    count_numbers,
    filled_cells,
    is_number,
    is_text,
    row_text,
    shape_of_row,
)

# "1.5", text in quotes, or a word with its unit, such as "x (mm)"
_WORD = re.compile(r'"[^"]*"|[^\s"]+(?:\s+[(\[][^\s)\]\d]*[)\]])?')
# The comma of "a,b", but not that of "S[1,2]"
_COMMA_OUTSIDE_BRACKETS = re.compile(r"[,;](?![^\[]*\])")
# The gaps in "1,5; 2, 3", which leave its decimal comma alone
_GAP = re.compile(r"[\s;|]+|,(?=\s)")
# The "n" of "new"
_LETTER = re.compile(r"[^\W\d]")


def split_at_blanks(line: str) -> list[str]:
    """Return the cells of a line that runs of blanks part."""
    cells = []
    for word in _WORD.findall(line.replace("\xa0", " ")):
        first, _, bracket = word.partition(" ")
        if word.startswith('"') or is_number(word):
            cells.append(word.strip('"'))
        elif is_number(first):  # the brackets hold a remark, not a heading's unit
            cells += [first, bracket.strip()]
        else:  # commas may stand in for some of the blanks
            cells += filled_cells(_COMMA_OUTSIDE_BRACKETS.split(word))
    return cells


def evened(rows: list[Row]) -> list[Row]:
    """Where blanks leave rows unlike each other, take the split that makes them alike."""
    if not rows or _are_even(rows):
        return rows
    data = {index: row for index, row in enumerate(rows) if _is_like_data(row)}
    if _count_shapes(data.values()) <= 1:
        return rows
    for recut in _without_gaps, _at_blanks, _with_words_joined, _without_last_words:
        recut_data = {index: replace(row, cells=recut(row)) for index, row in data.items()}
        if _count_shapes(recut_data.values()) == 1:
            return [recut_data.get(index, row) for index, row in enumerate(rows)]
    return rows


def _are_even(rows: list[Row]) -> bool:
    """Tell whether all rows are alike, but for a first one that may be a header."""
    if _count_shapes(rows[1:]) > 1:
        return False
    return not _is_like_data(rows[0]) or _count_shapes(rows[:2]) == 1


def _count_shapes(rows: Iterable[Row]) -> int:
    return len({shape_of_row(row.cells) for row in rows})


def _is_like_data(row: Row) -> bool:
    """Tell whether a line holds numbers enough for an element, however it is parted."""
    parts = _GAP.split(row_text(row))
    numbers = count_numbers(parts)
    return numbers >= min(2, len(parts) / 2) and numbers >= len(parts) / 3


def _without_gaps(row: Row) -> list[str]:
    """Cut a row whose tabs only line the columns up."""
    return filled_cells(row.cells)


def _at_blanks(row: Row) -> list[str]:
    """Cut a row that has tabs in some places, and spaces in others."""
    return split_at_blanks(row.line)


def _with_words_joined(row: Row) -> list[str]:
    """Cut a row whose name has more than one word."""
    cells = []
    for are_words, run in groupby(_without_gaps(row), is_text):
        if are_words:
            cells.append(" ".join(run))
        else:
            cells.extend(run)
    return cells


def _without_last_words(row: Row) -> list[str]:
    """Cut a row that ends in a remark with no mark."""
    cells = _with_words_joined(row)
    for column in range(1, len(cells)):
        if cells[column].startswith(("(", "[")):
            return cells[:column]
    # A damaged number, such as "0.2S", must stay so that it is reported.
    if _LETTER.match(cells[-1]) and is_text(cells[-1]):
        return cells[:-1]
    return cells


def with_long_names(table: Table) -> Table | None:
    """Return the other reading of blanks, if there is one: "mic 1", "mic 2", … are single cells."""
    if table.delimiter != " ":
        return None
    data = [row.cells for row in table.rows if _is_like_data(row)]
    if len(data) < 2 or len({len(cells) for cells in data}) > 1:
        return None
    columns = list(zip(*data, strict=True))
    tails = {
        column
        for column in range(1, len(columns))
        if _may_be_one_name(columns[column - 1], columns[column])
    }
    if not tails:
        return None
    rows = [_joined(row, tails) if _is_like_data(row) else row for row in table.rows]
    return replace(table, rows=rows)


def _may_be_one_name(heads: tuple[str, ...], tails: tuple[str, ...]) -> bool:
    """Tell whether two columns hold one word throughout, and then words or whole numbers."""
    is_one_word = len(set(heads)) == 1 and is_text(heads[0])
    return is_one_word and (is_text(tails[0]) or all(map(str.isdecimal, tails)))


def _joined(row: Row, tails: set[int]) -> Row:
    """Join the cells in the columns `tails` to those before them."""
    starts = [column for column in range(len(row.cells)) if column not in tails]
    spans = list(pairwise([*starts, len(row.cells)]))

    def joined(cells: list[str]) -> list[str]:
        return [" ".join(cells[start:stop]) for start, stop in spans]

    return replace(row, cells=joined(row.cells), written=joined(as_written(row)))
