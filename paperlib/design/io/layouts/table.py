"""From a table of cells to a layout. Every file format ends up here."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ....core.checks import Floats
from ..text.cell_units import without_cell_units
from ..text.cells import (
    MOST_ELEMENTS,
    NEEDS_GUARD,
    Row,
    Table,
    as_written,
    count_numbers,
    decimal_mark,
    is_number,
    row_text,
    to_numbers,
)
from ..text.coordinate_sets import coordinates_or_angles
from ..text.headers import Columns
from ..text.structure import Choices, Sections, sections
from ..text.transposing import upright
from ..text.units import LENGTHS
from . import frames
from .columns import coordinates, label, name_column, with_radius
from .layout import Layout, in_metres, is_map_grid, on_the_ground
from .length_unit import lengths_and_unit
from .normals import normal_columns, normals_from
from .summaries import check_last_row, is_named_like_a_summary

_MOST_REMARKS = 200  # searched for the frame; every row may have one
# Loosely, the Earth's radius: a file that says it is Earth-centred need not lie on the ground.
_LEAST_EARTH_RADIUS_M = 6.2e6
_MOST_EARTH_RADIUS_M = 6.5e6
_PLACEHOLDER_SHARE = 0.5  # of the largest distance from the origin; no true element is nearer

# "ECEF", "ITRF" or "Earth-centred"
_EARTH_CENTRED = re.compile(r"ecef|itrf|etrs|earth.cent|geocentric", re.IGNORECASE)
# A tab or a line break, for example
_CONTROL_CHARACTER = re.compile(r"[\x00-\x1f]")


def to_layout(table: Table, choices: Choices, notes: list[str]) -> Layout:
    """Find the header, the coordinates and the names, and say what was left out."""
    # 1. The rows.
    if not table.rows:
        raise ValueError("it holds no positions")
    table = upright(without_cell_units(table, (*LENGTHS, "angle")), choices, notes)
    body = sections(table, coordinates_or_angles, strict=choices.columns is None)
    if not 2 <= len(body.rows) <= MOST_ELEMENTS:
        raise ValueError(
            f"it holds {len(body.rows):,} row(s) of positions; 2 to {MOST_ELEMENTS:,} are needed"
        )

    # 2. What each column is for.
    body = with_radius(body, choices.radius, notes)
    columns = coordinates(body, table.comments, choices, notes)
    free = _free_columns(body, columns)
    normals, facing = _normals(body, free, choices.decimal, table.delimiter)
    free = [column for column in free if column not in facing]
    named = name_column(body.rows, body.headings, free)
    unused = [column for column in free if column != named]
    notes += _what_was_left_out(body, table.comments, unused, len(columns))

    # 3. The positions, with their unit and frame.
    if named is not None and not table.headings and not _is_a_weights_file(table):
        check_last_row(body, named, list(columns.values()), notes)
    in_file = {role: n for role, n in columns.items() if not (choices.radius and role == "radius")}
    values = _numbers(body, in_file, choices.decimal, table.delimiter)
    if choices.radius:  # it has a decimal point, whatever the file has
        values |= _numbers(body, {"radius": columns["radius"]}, ".", None)
    remarks = [*body.titles, *table.comments]
    remark_text = " ".join(map(row_text, remarks[:_MOST_REMARKS]))
    angular = frames.angular_roles(body, columns)
    of_lengths = {role: column for role, column in columns.items() if role not in angular}
    of_angles = {role: column for role, column in columns.items() if role in angular}
    lengths, unit = lengths_and_unit(body, of_lengths, values, free, remarks, choices.unit, notes)
    degrees = frames.in_degrees(body, of_angles, values, remarks)
    positions = frames.cartesian(lengths, degrees, unit, notes)
    if "latitude" in columns:  # the file's unit was that of the heights only
        unit = "m"
    metres = in_metres(positions, unit)
    earth_centred = table.earth_centred
    headings = [body.headings[column] for column in columns.values()]
    if earth_centred is None and _claims_earth_centred(metres, [*headings, remark_text]):
        earth_centred = True
    _check_frame(metres, body.rows, earth_centred, notes)

    names = _names(body, named, from_text=bool(table.delimiter))
    texts = _column_texts(body, table.delimiter)
    layout = Layout(positions, names, unit, tuple(notes), earth_centred, normals, texts)
    if normals is not None and (layout.site_deg or "depth" in columns):
        note = "The normals were not used, as their axes may not be those of the positions."
        return replace(layout, normals=None, notes=(*notes, note))
    return layout


def _free_columns(body: Sections, taken: Columns) -> list[int]:
    """Return the columns that are neither taken nor empty."""
    return [
        column
        for column in range(len(body.headings))
        if column not in taken.values() and any(row.cells[column] for row in body.rows)
    ]


def _numbers(
    body: Sections, columns: Mapping[str, int], decimal: str | None, delimiter: str | None
) -> dict[str, Floats]:
    """Return the values of these columns, by role; a cell that is no number is named."""
    in_order = sorted(set(columns.values()))  # so that the file's first fault is the one named
    labels = {column: label(body.headings, column) for column in in_order}
    cells = [
        (f"{row.place}, {labels[column]}", row.cells[column])
        for row in body.rows
        for column in in_order
    ]
    numbers = to_numbers(cells, decimal or decimal_mark(cells, delimiter))
    matrix = np.reshape(numbers, (-1, len(in_order)))
    return {role: matrix[:, in_order.index(column)] for role, column in columns.items()}


def _normals(
    body: Sections, free: list[int], decimal: str | None, delimiter: str | None
) -> tuple[Floats | None, list[int]]:
    """Return the normals and their columns. Columns with gaps or text are left unused."""
    columns = normal_columns(body.headings, free)
    used = list(columns.values())
    if not used or not all(is_number(row.cells[column]) for row in body.rows for column in used):
        return None, []
    values = _numbers(body, columns, decimal, delimiter)
    if "azimuth" in columns:
        values = frames.in_degrees(body, columns, values, remarks=None)
    return normals_from(values), used


def _is_a_weights_file(table: Table) -> bool:
    return any("paperlib weights" in row_text(remark) for remark in table.comments[:_MOST_REMARKS])


def _what_was_left_out(
    body: Sections, comments: list[Row], unused: list[int], coordinate_count: int
) -> list[str]:
    """Return notes on the unused columns, the titles, and any element that is commented out."""
    notes = []
    if unused:
        labels = ", ".join(label(body.headings, column) for column in unused)
        notes.append(f"Not used: {labels}.")
    for title in body.titles:
        notes.append(f"Skipped {title.place} as a title: {row_text(title)[:50]!r}.")
    for comment in comments:
        is_about_as_wide = abs(len(comment.cells) - len(body.headings)) <= 1
        if is_about_as_wide and count_numbers(comment.cells) >= coordinate_count:
            notes.append(f"Skipped {comment.place} as a comment, though it looks like an element.")
    return notes


def _names(body: Sections, named: int | None, *, from_text: bool) -> tuple[str, ...]:
    """Return each row's name, or its number from 1 if it has none."""
    names = []
    for number, row in enumerate(body.rows, 1):
        name = "" if named is None else _clean_name(as_written(row)[named], from_text=from_text)
        names.append(name or str(number))
    return tuple(names)


def _clean_name(cell: str, *, from_text: bool) -> str:
    """Return a name without control characters, or the guard that it has in a text file."""
    is_guarded = cell[1:].startswith(NEEDS_GUARD) or is_named_like_a_summary(cell[1:])
    if from_text and cell.startswith("'") and is_guarded:
        cell = cell[1:]
    return " ".join(_CONTROL_CHARACTER.sub(" ", cell).split())


def _column_texts(body: Sections, delimiter: str | None) -> tuple[tuple[str, ...], ...]:
    """Return each column as its heading and then its cells, for `Layout.column`."""
    headings = body.headings
    # Where blanks part the cells, a column without a heading may have shifted the others.
    if delimiter == " " and not all(headings):
        headings = [""] * len(headings)
    return tuple(zip(headings, *map(as_written, body.rows), strict=False))


def _claims_earth_centred(metres: Floats, texts: list[str]) -> bool:
    """Tell whether headings or remarks name an Earth-centred frame, and the numbers agree."""
    if not _EARTH_CENTRED.search(" ".join(texts)):
        return False
    return _is_near_the_surface(metres) and not is_map_grid(metres)


def _is_near_the_surface(metres: Floats) -> bool:
    radius = np.median(np.linalg.norm(metres, axis=1))
    return bool(_LEAST_EARTH_RADIUS_M < radius < _MOST_EARTH_RADIUS_M)


def _check_frame(
    metres: Floats, rows: list[Row], earth_centred: bool | None, notes: list[str]
) -> None:
    """Refuse a placeholder among Earth-centred or map coordinates, and remark on the latter."""
    if earth_centred:
        if not _is_near_the_surface(metres):
            raise ValueError(
                "it is stated to be Earth-centred, but its positions are nowhere near the Earth's "
                "surface; mend the unit, or state that they are local (coordsys=LOC)"
            )
        _refuse_placeholder(metres, rows, "Earth-centred")
    elif is_map_grid(metres):
        notes.append(
            "These look like map coordinates such as UTM. They are taken as flat, with y to grid "
            "north; their scale is true to about 0.1 %."
        )
        _refuse_placeholder(metres, rows, "map")
    elif earth_centred is None and on_the_ground(metres).sum() >= len(rows) / 2:
        _refuse_placeholder(metres, rows, "Earth-centred")


def _refuse_placeholder(metres: Floats, rows: list[Row], frame: str) -> None:
    """Refuse a row such as "0 0 0" among positions that all lie far from the origin."""
    radii = np.linalg.norm(metres, axis=1)
    strays = np.flatnonzero(radii < _PLACEHOLDER_SHARE * radii.max())
    if len(strays):
        stray = rows[strays[0]]
        raise ValueError(
            f"{stray.place} ({row_text(stray)[:50]!r}) lies far from the other rows, which are "
            f"{frame} coordinates; if it is a placeholder, remove it or put # before it"
        )
