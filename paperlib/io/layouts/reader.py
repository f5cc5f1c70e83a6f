"""Opening a layout file, whatever its format."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from ...core.checks import Floats
from . import formats
from .layout import Layout
from .nested import find_table
from .structure import Choices
from .table import to_layout
from .text import Table, decode, split_table


def read_positions(
    path: str | os.PathLike[str],
    *,
    columns: Sequence[str | int] | None = None,
    key: str | None = None,
    transpose: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Floats:
    """Return a file's element positions as (N, 3), in its own unit, frame and order.

    `read_layout` takes the same options, and also gives the names, the unit and the reader's notes.
    """
    options = {"decimal": decimal, "encoding": encoding}
    return read_layout(
        path, columns=columns, key=key, transpose=transpose, **options
    ).positions.copy()


def read_layout(
    path: str | os.PathLike[str],
    *,
    columns: Sequence[str | int] | None = None,
    key: str | None = None,
    transpose: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Layout:
    """Read delimited text, xlsx, JSON, npy, npz, .mat, Acoular's XML, CASA's .cfg or OSKAR's text.

    The options are needed only where a file is ambiguous, and the error then names them.

    Parameters
    ----------
    path : path-like
    columns : sequence of str or int, optional
        The columns of x, y and z, by heading or by number from 1.
    key : str, optional
        The JSON key (dotted if nested), the variable of a .mat or npz file, or the xlsx sheet.
    transpose : bool, optional
        Whether each row is a coordinate, not an element.
    decimal : {".", ","}, optional
    encoding : str, optional
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
    if isinstance(columns, str):
        columns = columns.split(",")
    choices = Choices(columns, decimal, transpose)
    return parse_layout(read_bytes(Path(path)), Path(path).name, choices, key, encoding)


def read_bytes(path: Path) -> bytes:
    """Return a file's content, unless it is missing, empty or too large."""
    try:
        with path.open("rb") as file:
            content = file.read(formats.MOST_BYTES + 1)
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    if len(content) > formats.MOST_BYTES:
        raise ValueError(
            f"{path.name} is larger than the limit of {formats.MOST_BYTES / 1e6:.0f} MB"
        )
    if not content:
        raise ValueError(f"{path.name} is empty")
    return content


def parse_layout(
    content: bytes,
    name: str,
    choices: Choices | None = None,
    key: str | None = None,
    encoding: str | None = None,
) -> Layout:
    """Return the layout in a file's content; the file's `name` tells the format."""
    notes: list[str] = []
    try:
        return to_layout(
            _table(content, name.lower(), key, encoding, notes), choices or Choices(), notes
        )
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _table(
    content: bytes, name: str, key: str | None, encoding: str | None, notes: list[str]
) -> Table:
    suffix = Path(name).suffix
    if suffix in (".xls", ".ods", ".numbers"):
        raise ValueError(f"{suffix} files are not read; save it as .xlsx or .csv")
    if "wgs84" in name and name.startswith("layout"):
        raise ValueError(
            "it holds longitudes and latitudes; use OSKAR's layout.txt or layout_ecef.txt"
        )
    if suffix in (".xlsx", ".xlsm"):
        return formats.spreadsheet_table(content, key)
    if suffix in (".npy", ".npz"):
        return find_table(formats.load_numpy(content), key, notes)
    if suffix == ".mat":
        return find_table(formats.load_matlab(content), key, notes)
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"'](?!(?i:utf))([\w-]+)", content)
    text = decode(content, encoding or (declared[1].decode() if declared else None), notes)
    if suffix == ".json":
        return find_table(formats.load_json(text), key, notes)
    if key is not None:
        raise ValueError("key is for JSON, npz, .mat and xlsx files; for this one, set columns")
    if suffix == ".xml":
        return formats.acoular_table(text)
    if suffix == ".cfg":
        return formats.casa_table(text)
    return (
        formats.oskar_table(text)
        if re.fullmatch(r"(oskar.*)?layout(_ecef)?\.txt", name)
        else split_table(text)
    )
