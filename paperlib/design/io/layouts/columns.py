"""Which columns are the coordinates, and which the names."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ....core.wording import term
from ..text import headers
from ..text.cell_units import number_and_unit
from ..text.cells import Row, as_written, count_numbers, has_number, is_text, row_text
from ..text.coordinate_sets import coordinate_columns, coordinates_or_angles
from ..text.header_fitting import counts_up
from ..text.headers import Columns
from ..text.splitting import split
from ..text.structure import Choices, Sections
from . import headerless

_NO_COORDINATES = (
    "it seems to be no layout, as its header names no coordinates that we know (x, y, z; east, "
    "north, up; latitude and longitude; radius and angle)"
)
_OF_A_CALIBRATION = re.compile(r"(?i)gain|phase|sensitivity")
_NO_POSITION = re.compile(
    r"(?i)(?<![a-z])(level|gain|phase|amplitude|magnitude|weights?|taper|delay|power|real|imag"
    r"|freq(uency)?|time|count|sll|sidelobes?|db[a-z]?|[kmg]?hz)(?![a-z])"
)


def label(headings: Sequence[str], column: int) -> str:
    """Return a column as a message names it."""
    if headings[column]:
        return f"column {column + 1} ({headings[column]})"
    return f"column {column + 1}"


def with_radius(table: Sections, radius: str | None, notes: list[str]) -> Sections:
    """Return a table of angles on a ring or a sphere with a further column, of their radius."""
    if radius is None:
        return table
    headed = coordinates_or_angles(table.headings)
    if not headed or not _lacks_a_radius(headed):
        raise ValueError(
            f"{_radius()} is for a table that has angles alone, headed such as azimuth "
            "and elevation, or theta and phi"
        )
    notes.append(f"The radius is {radius}.")
    bare, _ = number_and_unit(radius)
    rows = [
        replace(row, cells=[*row.cells, bare], written=[*as_written(row), radius])
        for row in table.rows
    ]
    return Sections(table.titles, [*table.headings, "radius"], rows)


def _radius() -> str:
    """Return the reader's term for that argument; "radius" alone is a dipole's."""
    return term("layout radius").removeprefix("layout ")


def _lacks_a_radius(headed: Columns) -> bool:
    return "radius" not in headed and bool(headed.keys() & {"azimuth", "bearing", "theta"})


def coordinates(
    table: Sections, comments: list[Row], choices: Choices, notes: list[str]
) -> Columns:
    """Return the column of each coordinate: as chosen, as headed, or as the numbers alone allow."""
    headings = table.headings
    if choices.columns is not None:
        radius = [len(headings)] if choices.radius else []  # its column is the last
        return _as_chosen([*choices.columns, *radius], headings)

    by_column = list(zip(*(row.cells for row in table.rows), strict=True))
    numeric = [
        column for column, cells in enumerate(by_column) if count_numbers(cells) >= len(cells) / 2
    ]
    if headed := coordinates_or_angles(headings):
        if _lacks_a_radius(headed):
            angles = " and ".join(label(headings, column) for column in headed.values())
            raise ValueError(
                f"it has {angles}, but no radius; if it is a layout of elements on a ring or a "
                f"sphere, and no pattern, set {_radius()}"
            )
        others = [
            column
            for column in numeric
            if column not in headed.values()
            and not counts_up(by_column[column])
            and not _OF_A_CALIBRATION.search(headings[column])
        ]
        if len(headed) == 1 and others:
            raise ValueError(
                f"its header names one coordinate only, beside {label(headings, others[0])}; "
                f"set {term('columns')}"
            )
        return headed

    numeric = [column for column in numeric if headings[column] != "index"]
    listed = ", ".join(label(headings, column) for column in numeric)
    if any(headings[column] for column in numeric):
        raise ValueError(
            f"{_NO_COORDINATES}; if it is one after all, set {term('columns')}, from {listed}"
        )
    chosen = headerless.xyz_columns(by_column, numeric, notes)
    if chosen is None:
        raise ValueError(
            f"it has no header, and numbers in {listed or 'no whole column'}; set {term('columns')}"
        )
    for row in table.titles[-1:] + comments[-1:]:
        if _heads_other_things(row, len(headings), chosen, is_title=row in table.titles):
            raise ValueError(
                f"{_NO_COORDINATES}, by {row.place} ({row_text(row)[:50]!r}); if it is one "
                f"after all, set {term('columns')}, from {listed}"
            )
    return dict(zip("xyz", chosen, strict=False))


def _heads_other_things(row: Row, width: int, chosen: list[int], *, is_title: bool) -> bool:
    """Tell whether a line above a bare table is a header after all, of what are no positions."""
    for delimiter in ",;\t| ":
        cells = split(row_text(row), delimiter)
        if len(cells) != width or has_number(cells):
            continue
        if is_title and delimiter != " " and width > 2:  # a title may well have one comma
            return True
        if any(_NO_POSITION.search(cells[column]) for column in chosen):
            return width > 1 or len(cells[0].split()) <= 2
    return False


def _as_chosen(wanted: Sequence[str | int], headings: list[str]) -> Columns:
    """Take a user's columns as x, y and z, unless their headings say that they hold angles."""
    picked = [headers.chosen_column(name, headings) for name in wanted]
    if not 1 <= len(picked) <= 3 or len(set(picked)) < len(picked):
        raise ValueError(f"{term('columns')} must name one to three different columns: x, y, z")

    roles = {headers.role_of(headings[column]) for column in picked} - {None}
    is_geographic = roles >= {"latitude", "longitude"}
    is_polar = "radius" in roles and len(roles) > 1
    if is_geographic or is_polar:
        only_picked = [
            heading if column in picked else "" for column, heading in enumerate(headings)
        ]
        if headed := coordinate_columns(only_picked):
            left_over = set(picked) - set(headed.values())
            if left_over:
                return {"z": left_over.pop()} | headed
            return headed
    return dict(zip("xyz", picked, strict=False))


def name_column(rows: list[Row], headings: Sequence[str], free: list[int]) -> int | None:
    """Return the column of names: one that is headed so, or holds distinct text, or counts up."""
    cells = {column: [as_written(row)[column] for row in rows] for column in free}
    distinct = [
        column for column in free if len(set(cells[column])) == len(rows) and all(cells[column])
    ]
    texts = [column for column in distinct if any(map(is_text, cells[column]))]
    counters = [column for column in free if counts_up(cells[column])]
    best_first = (
        headers.name_column(headings, texts),
        *texts,
        headers.name_column(headings, distinct),
        headers.name_column(headings, free),
        *counters,
    )
    return next((column for column in best_first if column is not None), None)
