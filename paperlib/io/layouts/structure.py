"""How a table is laid out: which way up it is, and which rows are titles, header and elements."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from . import headers
from .text import Row, Table, is_number, plain

_MISSING = {"nan", "inf", "-inf", "na", "n/a", "#n/a", "null", "none"}


@dataclass(frozen=True)
class Choices:
    """The options by which a user settles what a file leaves open."""

    columns: Sequence[str | int] | None = None
    decimal: str | None = None
    transpose: bool | None = None


def row_text(row: Row) -> str:
    """Return a row as a user would recognise it."""
    return " ".join(filter(None, row.cells))


def is_text(cell: str) -> bool:
    """Tell whether a cell holds words, and not a number or the mark of a missing one."""
    return bool(cell) and not is_number(cell) and cell.lower() not in _MISSING


def counts_up(cells: Sequence[str]) -> bool:
    """Tell whether cells are 0, 1, 2, … or 1, 2, 3, …."""
    return any(list(cells) == [str(n + start) for n in range(len(cells))] for start in (0, 1))


def upright(table: Table, choices: Choices, notes: list[str]) -> Table:
    """Turn a matrix with a row per coordinate into one with a row per element."""
    rows = table.rows
    numeric = [row for row in rows if any(map(is_number, row.cells))]
    labelled = len(numeric) > 1 and all(headers.axis_word(row.cells[0]) for row in numeric)
    sideways = choices.transpose
    if sideways is None:
        if choices.columns or not 0 < len(numeric) <= 3:
            return table
        titles = [row for row in rows if row not in numeric]
        width = min(sum(map(is_number, row.cells)) for row in numeric)
        plain_matrix = not any(is_text(cell) for row in numeric for cell in row.cells)
        plain_matrix &= not any(len(list(filter(None, row.cells))) >= width for row in titles)
        if (
            plain_matrix
            and width == 4
            and len(numeric) > 1
            and counts_up([row.cells[0] for row in numeric])
        ):
            raise ValueError(
                f"its {len(numeric)} rows of 4 numbers may be numbered elements, or one row per "
                "coordinate; set columns to 2,3,4, or set transpose"
            )
        sideways = labelled or (plain_matrix and (width > 3 or len(numeric) == 1))
        if plain_matrix and not sideways and width > 1:
            notes.append(
                "Each row was taken as an element; if each is a coordinate, set transpose."
            )
    if not sideways:
        return table
    if len({len(row.cells) for row in numeric}) != 1:
        raise ValueError(
            "its rows differ in length: "
            + ", ".join(f"{row.place} has {len(row.cells)} cells" for row in numeric[:3])
        )
    names = [
        row
        for row in rows
        if labelled and row not in numeric and len(row.cells) == len(numeric[0].cells)
    ]
    titles = [row for row in rows if row not in numeric and row not in names]
    notes.append("Each row was taken as a coordinate, and each column as an element.")
    columns = zip(*(row.cells for row in numeric + names), strict=True)
    turned = [Row(f"transposed column {n}", list(cells)) for n, cells in enumerate(columns, 1)]
    return replace(table, rows=turned, comments=table.comments + titles)


def sections(table: Table) -> tuple[list[Row], Row | None, list[Row]]:
    """Return the titles, the header and the rows of elements."""
    rows = table.rows
    numeric = [row for row in rows if any(map(is_number, row.cells))]
    if not numeric:
        raise ValueError(f"it holds no numbers; {rows[-1].place} is {row_text(rows[-1])[:50]!r}")
    usual = Counter(tuple(map(is_number, row.cells)) for row in numeric[::-1]).most_common(1)[0][0]
    first = next(i for i, row in enumerate(rows) if tuple(map(is_number, row.cells)) == usual)
    for i in reversed(range(first)):
        wide_enough = sum(map(bool, rows[i].cells)) >= min(2, sum(usual))
        if (
            wide_enough
            and not _is_damaged(rows[i], usual)
            and headers.names_coordinates(rows[i].cells)
        ):
            return rows[:i], rows[i], rows[i + 1 :]
    # A row above the first sound one may be a damaged element, which must not pass for a title.
    start = next((i for i in range(first) if _is_damaged(rows[i], usual)), first)
    above, body = rows[:start], rows[start:]
    if (
        body[0].cells[0] == ""
        and counts_up(body[0].cells[1:])
        and counts_up([r.cells[0] for r in body[1:]])
    ):
        return above, Row(body[0].place, [""] * len(usual)), body[1:]  # as pandas writes a matrix
    if (
        above
        and len(above[-1].cells) == len(usual) > 1
        and all(c for c, n in zip(above[-1].cells, usual, strict=True) if n)
    ):
        return above[:-1], above[-1], body
    for comment in reversed(table.comments):
        bare = [re.sub(r"^(#|%|//|!)+\s*", "", comment.cells[0]), *comment.cells[1:]]
        candidate = Row(comment.place, bare[1:] if len(bare) > len(usual) and not bare[0] else bare)
        if len(candidate.cells) == len(usual) and not any(map(is_number, bare)):
            named = sum(bool(headers.axis_word(cell)) for cell in candidate.cells)
            if headers.names_coordinates(candidate.cells) and named >= min(2, sum(usual)):
                return above, candidate, body
    return above, None, body


def _is_damaged(row: Row, usual: tuple[bool, ...]) -> bool:
    """Tell whether a row above the data is more like an element than like a title or header."""
    if not any(map(is_number, row.cells)):
        starts = [
            bool(re.match(r"[-+.\d]", plain(c))) or c.lower() in _MISSING for c in row.cells if c
        ]
        return len(row.cells) == len(usual) and all(starts)
    if not is_text(row.cells[0]) and len(row.cells) <= len(usual):
        return True
    filled = [cell for cell in row.cells if cell]
    if usual[0] and len(filled) != len(usual):
        return False
    return 2 * sum(map(is_number, filled)) >= len(filled) or (
        len(filled) == len(usual) and any(re.search(r"\d[.,]\d", c) for c in filled)
    )


def checked_width(rows: list[Row], header: Row | None, delimiter: str | None) -> int:
    """Return the number of columns, once it is sure that no row's cells have shifted."""
    width = (
        len(header.cells)
        if header
        else Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    )
    for row in rows:
        if any(row.cells[width:]) or (len(row.cells) < width and delimiter == " "):
            hint = (
                "; decimal commas need semicolons between the cells"
                if delimiter == "," and len(row.cells) > width + 1
                else ""
            )
            model = f"the header on {header.place} has" if header else "most rows have"
            raise ValueError(
                f"{row.place} has {len(row.cells)} cell(s), but {model} {width}: "
                f"{row_text(row)[:50]!r}{hint}"
            )
    return width
