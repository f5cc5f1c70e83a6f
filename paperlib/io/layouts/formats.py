"""Each file format, turned into a table by the library that knows it."""

import io
import json
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.parsers import expat

import numpy as np

from .nested import cell_text
from .structure import counts_up
from .table import MOST_ELEMENTS
from .text import COMMENT, Row, Table, split_table

MOST_BYTES = 20_000_000
_MOST_UNPACKED_BYTES = 100_000_000


@contextmanager
def _damage_as_value_error(kind: str) -> Iterator[None]:
    """Catch whatever the reader of a binary file raises when the file is damaged."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        raise ValueError(f"it cannot be read as {kind}: {error or type(error).__name__}") from None


def _check_unpacked(size: int) -> None:
    if size > _MOST_UNPACKED_BYTES:
        raise ValueError(
            f"it unpacks to {size / 1e6:,.0f} MB, and the limit is "
            f"{_MOST_UNPACKED_BYTES / 1e6:.0f} MB"
        )


def _check_archive(content: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        _check_unpacked(sum(member.file_size for member in archive.infolist()))


def load_numpy(content: bytes) -> Any:
    """Return the array of an npy file, or the arrays of an npz file by name; never unpickle."""
    with _damage_as_value_error("a NumPy file"):
        if content.startswith(b"PK"):
            _check_archive(content)
            with np.load(io.BytesIO(content)) as archive:
                return dict(archive)
        return np.lib.format.read_array(io.BytesIO(content))


def load_matlab(content: bytes) -> dict[str, Any]:
    """Return the variables of a .mat file, with structs as dictionaries."""
    from scipy.io import loadmat, whosmat

    if content.startswith(b"MATLAB 7.3"):
        raise ValueError("it is a MATLAB 7.3 file; save it again with save(..., '-v7')")
    with _damage_as_value_error("a MATLAB file"):
        _check_unpacked(
            sum(8 * int(np.prod(shape)) for _, shape, _ in whosmat(io.BytesIO(content)))
        )
        variables = loadmat(io.BytesIO(content), simplify_cells=True)
    return {name: value for name, value in variables.items() if not name.startswith("__")}


def load_json(text: str) -> Any:
    """Return parsed JSON; a key that repeats would lose an element, and is refused."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        for key, value in pairs:
            if key in merged:
                raise ValueError(f"the key {key!r} appears twice in one object")
            merged[key] = value
        return merged

    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise ValueError(
            f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})"
        ) from None
    except RecursionError:
        raise ValueError("its JSON is nested too deeply") from None


def spreadsheet_table(content: bytes, sheet: str | None) -> Table:
    """Return the cells of the only sheet that holds numbers, or of the one named."""
    from openpyxl import load_workbook

    def read(*, results: bool) -> dict[str, list[tuple[Any, ...]]]:
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=results)
        sheets = {}
        for each in book.worksheets:
            each.reset_dimensions()  # some programs write wrong ones
            rows = each.iter_rows(values_only=True)
            sheets[each.title] = [
                row for _, row in zip(range(2 * MOST_ELEMENTS), rows, strict=False)
            ]
            if any(cell is not None for row in rows for cell in row):
                raise ValueError(f"the limit is {MOST_ELEMENTS:,} elements")
        return sheets

    with _damage_as_value_error("an xlsx workbook"):
        _check_archive(content)
        values, formulas = read(results=True), read(results=False)
    tables = {title: _sheet_table(title, values[title], formulas[title]) for title in values}
    filled = [
        title
        for title, table in tables.items()
        if sum(bool(re.search(r"\d", "".join(row.cells))) for row in table.rows) > 1
    ]
    if sheet not in tables and (sheet is not None or len(filled) > 1):
        problem = (
            "more than one sheet holds numbers" if sheet is None else f"it has no sheet {sheet!r}"
        )
        raise ValueError(f"{problem}; set key to one of {', '.join(map(repr, filled))}")
    return tables[sheet or (filled or list(tables))[0]]


def _sheet_table(
    title: str, values: list[tuple[Any, ...]], formulas: list[tuple[Any, ...]]
) -> Table:
    rows: list[Row] = []
    comments: list[Row] = []
    width = max(map(len, values), default=0)
    for number, pair in enumerate(zip(values, formulas, strict=True), 1):
        # A formula that was never calculated stands as its text, so that it is not taken as empty.
        cells = [
            cell_text(formula if value is None else value)
            for value, formula in zip(*pair, strict=True)
        ]
        row = Row(f"sheet {title!r}, line {number}", cells + [""] * (width - len(cells)))
        if any(cells):
            is_comment = COMMENT.match(cells[0]) and not re.match(r"#\d", cells[0])  # #1 is a name
            (comments if is_comment else rows).append(row)
    return Table(rows, comments)


def acoular_table(text: str) -> Table:
    """Return the <pos Name= x= y= z=> entries of Acoular's microphone XML, which is in metres."""
    parser, keys = expat.ParserCreate("utf-8"), ["name", "x", "y", "z"]
    entries: list[tuple[int, dict[str, str]]] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        if tag.rpartition(":")[2].lower() == "pos":
            entries.append(
                (parser.CurrentLineNumber, {k.lower(): v for k, v in attributes.items()})
            )

    def refuse_entities(*_: object) -> None:
        raise ValueError("it declares XML entities, which a layout does not need")

    parser.StartElementHandler, parser.EntityDeclHandler = start, refuse_entities
    try:
        parser.Parse(text.lstrip().encode(), True)
    except expat.ExpatError as error:
        raise ValueError(f"it is not valid XML: {error}") from None
    if not entries:
        raise ValueError(
            'it has no <pos x="…" y="…" z="…"/> entries, as in Acoular\'s microphone files'
        )
    keys = keys if any("z" in attributes for _, attributes in entries) else keys[:3]
    rows = [
        Row(f"line {n}", [" ".join(given.get(key, "").split()) for key in keys])
        for n, given in entries
    ]
    return Table([Row("the attributes", keys), *rows])


def casa_table(text: str) -> Table:
    """Return a CASA antenna list: x, y and z in metres, the diameter, and perhaps a name."""
    table = split_table(text)
    if not table.rows or any(re.fullmatch("[xX]", cell) for cell in table.rows[0].cells):
        return table
    width = max(len(row.cells) for row in table.rows)
    header = Row(
        "CASA's format", ["x", "y", "z", "diameter", "name", *[""] * width][: max(width, 3)]
    )
    return Table([header, *table.rows], table.comments, ",")  # optional cells come last


def oskar_table(text: str) -> Table:
    """Return OSKAR's layout: x and y in metres, then z and three errors, each 0 if left out."""
    table = split_table(text.replace(",", " "))  # OSKAR takes the two alike
    width = max((len(row.cells) for row in table.rows), default=0)
    fixed = all(re.fullmatch(r"[-+.\deE]+", cell) for row in table.rows for cell in row.cells)
    widths = {len(row.cells) for row in table.rows}
    numbered = counts_up([row.cells[0] for row in table.rows])
    decimal_commas = "." not in text and re.search(
        r"\d,\d+[\s;]+[-\d]+,\d", text.replace("\n", "|")
    )
    has_gap = re.search(r"^[ \t]*,|,[ \t]*,[ \t]*[-\d]", text, re.MULTILINE)
    if numbered or decimal_commas or has_gap or not fixed or not widths <= {2, 3, 4, 5, 6}:
        return split_table(text)  # read like any other text, which a file of this name may well be
    width = max(width, 3)
    header = Row("OSKAR's format", ["x", "y", "z", "x error", "y error", "z error"][:width])
    rows = [Row(row.place, row.cells + ["0"] * (width - len(row.cells))) for row in table.rows]
    return Table([header, *rows], table.comments, table.delimiter)
