"""Which rows of a table are its titles, its header and its elements.

A row's shape is which of its cells are numbers, and the rows of the commonest shape are the sound
ones. The header is the first of these that is found:

1. the nearest row above the sound ones that fits them (`header_fitting.py`);
2. the column numbers that pandas writes;
3. the last comment that fits;
4. the row just above the elements, if it has a cell over each column of numbers.

The rows above the header are titles. All below it are elements, sound or not, so that a damaged
element is reported and never skipped.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ....core.wording import term
from .blanks import with_long_names
from .cell_units import is_blank_unit, lone_unit, number_and_unit, with_unit_row
from .cells import (
    Row,
    Table,
    as_written,
    count_numbers,
    filled_cells,
    is_text,
    padded,
    plain,
    row_text,
    shape_of_row,
)
from .header_fitting import Misfit, Vocabulary, counts_up, fitted
from .units import Unit

_MOST_COMMENTS = 200  # tried as a header; a file may have one on every row

# The gaps in "1,5; 2 | 3", which leave its decimal comma alone
_GAP = re.compile(r"[\s;|]+")
# The "0" of a damaged number, such as "0.2S"
_START_OF_A_NUMBER = re.compile(r"[-+.\d]")
# The "0.2" of "0.2S"
_DECIMALS = re.compile(r"\d[.,]\d")


@dataclass(frozen=True)
class Choices:
    """The options by which a user settles what a file leaves open."""

    columns: Sequence[str | int] | None = None
    decimal: str | None = None
    transpose: bool | None = None
    unit: str | None = None
    radius: str | None = None  # as a cell would give it


@dataclass(frozen=True)
class Sections:
    """Titles, and rows of equal width under as many headings, which may be empty."""

    titles: list[Row]
    headings: list[str]
    rows: list[Row]

    def written(self, column: int) -> list[str]:
        """Return a column's cells, with any units that they have."""
        return [as_written(row)[column] for row in self.rows]

    def units(self, column: int) -> list[Unit]:
        """Return the unit in each cell of a column."""
        return [number_and_unit(cell)[1] for cell in self.written(column)]


def sections(table: Table, vocabulary: Vocabulary, *, strict: bool = True) -> Sections:
    """Find the header and the rows. If `strict`, a header that cannot be fitted is refused."""
    if strict and not table.headings:
        joined = with_long_names(table)
        if joined and (found := _either_reading(table, joined, vocabulary)):
            return found
    return _sections(table, vocabulary, strict=strict)


def _either_reading(parted: Table, joined: Table, vocabulary: Vocabulary) -> Sections | None:
    """Return the reading that the header fits, of a table whose "mic 1" is two cells or one."""
    readings: dict[tuple[str, ...], Sections] = {}  # by the first element's coordinates
    for table in parted, joined:
        try:
            found = _sections(table, vocabulary, strict=True)
            columns = vocabulary(found.headings)
        except ValueError as error:
            if table is joined and isinstance(error, Misfit):
                raise
            continue
        if columns:
            coordinates = tuple(found.rows[0].cells[columns[role]] for role in sorted(columns))
            readings.setdefault(coordinates, found)
    if len(readings) > 1:
        raise ValueError(
            "its names may hold blanks or not, and the header fits either way; put them in "
            f"quotes, or set {term('columns')}, by number"
        )
    return next(iter(readings.values()), None)


def _sections(table: Table, vocabulary: Vocabulary, *, strict: bool) -> Sections:
    """Look for the header in the places that the module's head numbers."""
    rows = table.rows
    delimiter = table.delimiter
    if table.headings:
        return _squared([], table.headings, rows, delimiter)

    shapes = [shape_of_row(row.cells) for row in rows]
    with_numbers = [shape for shape in shapes if any(shape)]
    if not with_numbers:
        raise ValueError(f"it holds no numbers; {rows[-1].place} is {row_text(rows[-1])[:50]!r}")
    # Counted from the end, so that a tie goes to the elements and not to a title.
    ((usual, _),) = Counter(reversed(with_numbers)).most_common(1)
    sound = [row for row, shape in zip(rows, shapes, strict=True) if shape == usual]
    first_sound = shapes.index(usual)

    # 1. A row that fits.
    first_element = first_sound
    for index in reversed(range(first_sound)):
        if _is_damaged(rows[index], usual):
            first_element = index
        elif headings := fitted(rows[index], sound, delimiter, vocabulary, strict=strict):
            return _squared(rows[:index], headings, rows[index + 1 :], delimiter)
    above = rows[:first_element]
    body = rows[first_element:]

    # 2. The column numbers of pandas.
    if _is_numbered_by_pandas(body):
        return _squared(above, padded(["index"], len(usual)), body[1:], delimiter)

    # 3. A comment that fits.
    for comment in reversed(table.comments[:_MOST_COMMENTS]):
        headings = fitted(comment, sound, delimiter, vocabulary, strict=strict, is_comment=True)
        if headings:
            return _squared(above, headings, body, delimiter)

    # 4. Headings that the vocabulary does not know.
    if above and _heads_the_numbers(above[-1], usual):
        return _squared(above[:-1], above[-1].cells, body, delimiter)
    return _squared(above, [""] * len(usual), body, delimiter)


def _is_numbered_by_pandas(rows: list[Row]) -> bool:
    """Tell whether the first row and the first column count up from an empty corner."""
    corner, *top = rows[0].cells
    return not corner and counts_up(top) and counts_up([row.cells[0] for row in rows[1:]])


def _heads_the_numbers(row: Row, usual: tuple[bool, ...]) -> bool:
    if len(row.cells) != len(usual) or len(usual) < 2:
        return False
    return all(cell for cell, is_numeric in zip(row.cells, usual, strict=True) if is_numeric)


def _is_damaged(row: Row, usual: tuple[bool, ...]) -> bool:
    """Tell whether a row above the data is more like an element than like a title or header."""
    width = len(usual)
    usual_numbers = sum(usual)

    parts = _GAP.split(row_text(row))
    if count_numbers(parts) >= max(usual_numbers, 2, len(parts) / 2):
        return True  # an element that is parted in another way

    filled = filled_cells(row.cells)
    numbers = count_numbers(filled)
    if numbers == 0:  # an element only if every cell is spoilt, as in "nan,nan,nan"
        return len(row.cells) == width and all(map(_is_spoilt_number, filled))
    if not is_text(row.cells[0]) and len(row.cells) <= width:
        return True  # a title would start with a word
    if usual_numbers > 1 and shape_of_row(row.cells[:width]) == usual:
        return True  # an element with further cells
    starts_with_a_number = usual[0]
    if starts_with_a_number and len(filled) != width:
        return False
    if numbers >= len(filled) / 2:
        return True
    return len(filled) == width and any(_DECIMALS.search(cell) for cell in filled)


def _is_spoilt_number(cell: str) -> bool:
    return bool(_START_OF_A_NUMBER.match(plain(cell))) or not is_text(cell)


def _squared(
    titles: list[Row], headings: list[str], rows: list[Row], delimiter: str | None
) -> Sections:
    """Take a row of units into the headings, and make sure that no row's cells have shifted."""
    if len(rows) > 1 and any(headings) and all(map(_is_unit_or_empty, rows[0].cells)):
        headings = with_unit_row(headings, rows[0].cells, delimiter)
        rows = rows[1:]
    width = len(headings)
    for row in rows:
        # Between blanks an empty cell leaves no trace, so a short row may lack any of its cells.
        is_short = delimiter == " " and len(row.cells) < width
        if is_short or any(row.cells[width:]):
            raise _wrong_width(row, headings, delimiter)
    squared = [
        Row(row.place, padded(row.cells, width), written=padded(as_written(row), width))
        for row in rows
    ]
    return Sections(titles, headings, squared)


def _is_unit_or_empty(cell: str) -> bool:
    return is_blank_unit(cell) or bool(lone_unit(cell))


def _wrong_width(row: Row, headings: list[str], delimiter: str | None) -> ValueError:
    width = len(headings)
    standard = "the header has" if any(headings) else "most rows have"
    message = (
        f"{row.place} has {len(row.cells)} cell(s), but {standard} {width}: {row_text(row)[:50]!r}"
    )
    if delimiter == "," and len(row.cells) > width + 1:
        message += "; decimal commas need semicolons between the cells"
    return ValueError(message)
