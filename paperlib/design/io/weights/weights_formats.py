"""The bytes of a weights file: CSV, JSON, npz and .mat. See docs/weights-files.md.

npz and .mat have a variable for each array and each key of the metadata. CSV and JSON have a table
with a row for each weight, which `rows.py` makes and takes apart.
"""

import io
import json
import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from ....core.checks import Floats
from ..text import containers
from ..text.cells import decimal_mark, decode, to_numbers
from ..text.names import csv_name
from ..text.splitting import split_table
from .csv_entries import check_whole, comment_entries, csv_bytes
from .rows import COLUMNS, NUMBER_COLUMNS, Row, gathered, table_of
from .schema import CODES, MOST_ROWS, WHOLE_KEYS, check_format, check_suffix, series_keys

# A spreadsheet splits a line at commas, takes quotes away, and cuts a long cell short. So in a CSV
# file the request's JSON has other characters for those two, and runs over several lines.
_TO_CELL = str.maketrans('",', "'|")
_FROM_CELL = str.maketrans("'|", '",')
_CELL_CHARACTERS = 2000

_NUMBER = re.compile(r"-?\d+(\.\d+)?(e[+-]\d+)?")


def encode(
    metadata: Mapping[str, Any],
    arrays: Mapping[str, Any],
    figures: Mapping[str, Floats],
    suffix: str,
) -> bytes:
    """Return a file's content.

    `arrays` are the names, the positions, the weights and any codes. `figures` have a value for
    each frequency or beam, if there are several.
    """
    check_suffix(suffix)
    if suffix == ".npz":
        return _to_npz({**metadata, **arrays, **figures})
    if suffix == ".mat":
        return _to_mat({**metadata, **arrays, **figures})
    header, rows = table_of(arrays, figures)
    if suffix == ".json":
        return _to_json(metadata, header, rows)
    return _to_csv(metadata, header, rows)


def _to_npz(variables: dict[str, Any]) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, **variables | {"names": np.array(variables["names"])})
    return buffer.getvalue()


def _to_mat(variables: dict[str, Any]) -> bytes:
    names = np.array(variables["names"], dtype=object)  # saved as a cell array, with no padding
    return containers.matlab_bytes(variables | {"names": names}, last="weights")


def _to_json(metadata: Mapping[str, Any], header: list[str], rows: list[tuple[Any, ...]]) -> bytes:
    elements = [dict(zip(header, row, strict=True)) for row in rows]
    text = json.dumps({**metadata, "elements": elements}, indent=1)
    return (text + "\n").encode()


def _to_csv(metadata: Mapping[str, Any], header: list[str], rows: list[tuple[Any, ...]]) -> bytes:
    comments = []
    for key, value in metadata.items():
        comments += _comment_lines(key, str(value))
    lines = [",".join(header)]
    for name, *numbers in rows:
        lines.append(",".join([csv_name(name), *map(repr, numbers)]))
    return csv_bytes(comments, lines)


def _comment_lines(key: str, text: str) -> list[str]:
    """Return an entry as one comment line of a CSV file; the request may take several."""
    if key != "request":
        return [f"# {key}: {' '.join(text.split())}"]
    text = text.translate(_TO_CELL)
    starts = range(0, len(text), _CELL_CHARACTERS)
    return [f"# {key}: {text[start : start + _CELL_CHARACTERS]}" for start in starts]


def entries_in(content: bytes, suffix: str) -> dict[str, Any]:
    """Return a file's metadata and arrays, by name."""
    readers = {
        ".csv": _from_csv,
        ".json": _from_json,
        ".npz": containers.load_numpy,
        ".mat": _from_mat,
    }
    entries: dict[str, Any] = readers[suffix](content)
    check_format(entries)
    return entries


def _from_mat(content: bytes) -> dict[str, Any]:
    """Return the variables, with the counts as the whole numbers that other formats have."""
    entries = containers.load_matlab(content)
    for key in entries.keys() & WHOLE_KEYS:
        if isinstance(entries[key], float) and entries[key].is_integer():
            entries[key] = int(entries[key])
    return entries


def _text(content: bytes) -> str:
    guesses: list[str] = []
    text = decode(content, None, guesses)
    if guesses:
        warnings.warn(
            "the weights file is not UTF-8; its names were read as Windows-1252", stacklevel=5
        )
    return text


def _from_json(content: bytes) -> dict[str, Any]:
    metadata = containers.load_json(_text(content))
    check_format(metadata)
    rows = metadata.pop("elements")
    return gathered(rows, metadata)


def _from_csv(content: bytes) -> dict[str, Any]:
    text = _text(content)
    metadata = _csv_metadata(text)
    check_format(metadata)
    check_whole(text, metadata)
    return gathered(_csv_rows(text, metadata), metadata)


def _csv_metadata(text: str) -> dict[str, Any]:
    metadata: dict[str, Any] = {}
    for key, value in comment_entries(text):
        if key == "request":
            metadata[key] = metadata.get(key, "") + value.translate(_FROM_CELL)
        elif key != "paperlib_version" and _NUMBER.fullmatch(value):
            metadata[key] = json.loads(value)
        else:
            metadata[key] = value
    return metadata


def _csv_rows(text: str, metadata: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return the rows as JSON has them: with numbers, and None where a cell may be empty."""
    header, rows, delimiter = _csv_cells(text)
    required = series_keys(metadata) + [key for key in CODES if key in header]
    wanted = [
        (row, key)
        for row in rows
        for key in (*NUMBER_COLUMNS, *required)
        if key in required or _must_be_a_number(row, key)
    ]
    # The decimal mark is told from all of the cells together.
    cells = [(f"{row['place']}, column {key}", row[key]) for row, key in wanted]
    numbers = to_numbers(cells, decimal_mark(cells, delimiter))

    for row in rows:
        row["element"] = row["element"].removeprefix("'")  # the guard that `csv_name` adds
        row.update(dict.fromkeys(NUMBER_COLUMNS))
    for (row, key), number in zip(wanted, numbers, strict=True):
        row[key] = number
    return rows


def _csv_cells(text: str) -> tuple[list[str], list[dict[str, Any]], str | None]:
    """Return the header, each row's texts by heading and its "place", and the delimiter."""
    table = split_table(text, remarks=False, most=MOST_ROWS)
    headers = (n for n, row in enumerate(table.rows) if "real" in map(str.lower, row.cells))
    start = next(headers, None)
    if start is None:
        raise ValueError(f"it has no header {','.join(COLUMNS)}")
    header = [cell.lower().replace(" ", "_") for cell in table.rows[start].cells]
    heading_count = len(header) - header.count("")  # a spreadsheet may pad lines with empty cells

    rows: list[dict[str, Any]] = []
    for row in table.rows[start + 1 :]:
        if len(row.cells) < heading_count or any(row.cells[len(header) :]):
            raise ValueError(
                f"{row.place} has {len(row.cells)} cells, but the header has {len(header)}"
            )
        rows.append(dict(zip(header, row.cells, strict=False), place=row.place))
    return header, rows, table.delimiter


def _must_be_a_number(row: Row, key: str) -> bool:
    """Tell whether a cell must be read. Only a form of the weight that is not used may be empty."""
    if row.get(key) or key in ("x", "y", "z"):
        return True
    if key in ("real", "imag"):
        is_given_as_polar = not row["real"] and not row["imag"] and row.get("amplitude")
        return not is_given_as_polar
    return False
