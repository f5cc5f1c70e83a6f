"""Tables that lie on their side, with a row for each coordinate and a column for each element.

Unless the user says, a table is taken to lie so if it has at most three rows of numbers, and
either each starts with a coordinate's name, or they are a bare matrix that is too wide for x, y, z.
"""

from dataclasses import replace

from ....core.wording import term
from . import headers
from .cells import Row, Table, as_written, count_numbers, filled_cells, has_number, is_text
from .coordinate_sets import names_coordinates
from .header_fitting import counts_up
from .structure import Choices

_AXES = 3
_MOST_SIDEWAYS_ROWS = 50  # with its titles; a longer table is not searched, which saves time


def upright(table: Table, choices: Choices, notes: list[str]) -> Table:
    """Turn a matrix with a row per coordinate into one with a row per element."""
    if table.headings or (len(table.rows) > _MOST_SIDEWAYS_ROWS and not choices.transpose):
        return table
    numeric = [row for row in table.rows if has_number(row.cells)]
    others = [row for row in table.rows if not has_number(row.cells)]
    is_sideways = choices.transpose
    if is_sideways is None and not choices.columns:
        is_sideways = _looks_sideways(numeric, others, notes)
    if not is_sideways:
        return table

    if len({len(row.cells) for row in numeric}) != 1:
        lengths = ", ".join(f"{row.place} has {len(row.cells)} cells" for row in numeric[:_AXES])
        raise ValueError(f"its rows differ in length: {lengths}")
    names = []
    if _are_labelled(numeric):
        names = [row for row in others if len(row.cells) == len(numeric[0].cells)]
    titles = [row for row in others if row not in names]
    notes.append("Each row was taken as a coordinate, and each column as an element.")
    return replace(table, rows=turned(numeric + names), comments=table.comments + titles)


def turned(rows: list[Row]) -> list[Row]:
    """Return the columns of equally long rows as rows."""
    bare = zip(*(row.cells for row in rows), strict=True)
    written = zip(*map(as_written, rows), strict=True)
    return [
        Row(f"transposed column {number}", list(cells), written=list(with_units))
        for number, (cells, with_units) in enumerate(zip(bare, written, strict=True), 1)
    ]


def _looks_sideways(numeric: list[Row], others: list[Row], notes: list[str]) -> bool:
    """Tell from the rows with numbers, and the others, whether each row is a coordinate."""
    if not 1 <= len(numeric) <= _AXES:
        return False
    width = min(count_numbers(row.cells) for row in numeric)
    has_text = any(is_text(cell) for row in numeric for cell in row.cells)
    may_have_header = any(len(filled_cells(row.cells)) >= width for row in others)
    if has_text or may_have_header:
        return _are_labelled(numeric)

    if len(numeric) == 1:
        return True
    if width == _AXES + 1 and counts_up([row.cells[0] for row in numeric]):
        raise ValueError(
            f"its {len(numeric)} rows of 4 numbers may be numbered elements, or one row per "
            f"coordinate; set {term('columns')} to 2,3,4, or set {term('transpose')}"
        )
    if width > _AXES:
        return True
    if width > 1:
        notes.append(
            f"Each row was taken as an element; if each is a coordinate, set {term('transpose')}."
        )
    return False


def _are_labelled(rows: list[Row]) -> bool:
    """Tell whether each row starts with a coordinate's name, and together they make a set."""
    labels = [row.cells[0] for row in rows]
    return len(labels) > 1 and names_coordinates(labels) and all(map(headers.meaning, labels))
