"""Opening a layout file, whatever its format."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from ....core.checks import Floats, as_path, as_positive, as_text
from ....core.wording import term
from ..files import read_bytes
from ..text import containers, foreign
from ..text.cell_units import number_and_unit
from ..text.cells import Table, decode
from ..text.splitting import split_table
from ..text.structure import Choices
from ..text.units import LENGTHS, UNITS
from ..text.workbooks import spreadsheet_table
from .acoular import acoular_table
from .casa import casa_table
from .hfss import hfss_table
from .layout import Layout
from .nested import find_table
from .oskar import oskar_table
from .table import to_layout

_CASA_HEAD_CHARACTERS = 10_000  # searched for the comment that tells a CASA file

_POSITIVE = re.compile(r"\d*\.?\d+(e-?\d\d?)?")  # "0.042"
# "MATLAB 5.0 MAT-file"
_MATLAB_START = re.compile(rb"MATLAB \d\.\d MAT-file")
# '<?xml version="1.0" encoding="ISO-8859-1"', unless it names a UTF, which the bytes tell better
_XML_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding=[\"'](?!(?i:utf))([\w-]+)")
# '{"x"', "[[" or "[{"
_JSON_START = re.compile(r'\s*(\{\s*"|\[\s*[\[{])')
# "<?xml", "<!--" or "<MicArray"
_XML_START = re.compile(r"\s*<[?!\w]")
# The start of "# coordsys=XYZ"
_CASA_COMMENT = re.compile(r"#\s*coordsys\s*=", re.IGNORECASE)
# "layout.txt" or "oskar_askap_layout_ecef.txt"
_OSKAR_NAME = re.compile(r"(oskar.*)?layout(_ecef|_wgs84)?\.txt")


def read_positions(
    path: str | os.PathLike[str],
    *,
    columns: Sequence[str | int] | None = None,
    key: str | None = None,
    transpose: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    unit: str | None = None,
    radius: float | str | None = None,
) -> Floats:
    """Return a file's element positions as (N, 3), in its own unit, frame and order.

    `read_layout` takes the same options, and also gives the names, the unit and the reader's notes.
    """
    layout = read_layout(
        path,
        columns=columns,
        key=key,
        transpose=transpose,
        decimal=decimal,
        encoding=encoding,
        unit=unit,
        radius=radius,
    )
    return layout.positions.copy()


def read_layout(
    path: str | os.PathLike[str],
    *,
    columns: Sequence[str | int] | None = None,
    key: str | None = None,
    transpose: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    unit: str | None = None,
    radius: float | str | None = None,
) -> Layout:
    """Read delimited text, xlsx, JSON, npy, npz or .mat; or Acoular's, CASA's, OSKAR's or HFSS's.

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
    unit : str, optional
        The unit of the numbers, whatever the file states. They are not converted.
    radius : float or str, optional
        Of the ring or the sphere, if the file has only angles. It is in the layout's unit, or has
        its own, as "42 mm" does.

    Returns
    -------
    Layout
        The positions in the file's own unit, the elements' names, and what the reader assumed.
    """
    for name, value in {"key": key, "decimal": decimal, "encoding": encoding, "unit": unit}.items():
        as_text(name, value)
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
    if unit not in (None, *UNITS):
        raise ValueError(f"unit must be one of {', '.join(UNITS)}; not {unit!r}")
    if isinstance(columns, str):
        columns = columns.split(",")
    if isinstance(columns, np.ndarray):
        columns = columns.tolist()
    if not isinstance(columns, Collection | None):
        raise ValueError(f"columns must list headings or numbers, not {columns!r:.60}")
    if not isinstance(transpose, int | np.bool_ | None):
        raise ValueError(f"transpose must be True or False, not {transpose!r:.60}")
    choices = Choices(columns, decimal, transpose, unit, _radius_as_a_cell(radius, unit))
    file = as_path("path", path)
    return parse_layout(read_bytes(file), file.name, choices, key, encoding)


def _radius_as_a_cell(radius: float | str | None, unit: str | None) -> str | None:
    if radius is None:
        return None
    if not isinstance(radius, str):
        return repr(as_positive("radius", radius))
    number, own_unit = number_and_unit(radius, LENGTHS)
    if not _POSITIVE.fullmatch(number) or not float(number):
        raise ValueError(f"the radius must be a length above 0, such as 42mm; not {radius!r:.60}")
    if unit and own_unit and own_unit.name != unit:
        raise ValueError(f"give the radius in {unit}, which {term('unit')} sets for the layout")
    return radius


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
        table = table_in(content, name.lower(), key, encoding, notes)
        return to_layout(table, choices or Choices(), notes)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def table_in(
    content: bytes, name: str, key: str | None, encoding: str | None, notes: list[str]
) -> Table:
    """Return the table in a file. Its content tells the format, or else its name."""
    suffix = Path(name).suffix
    foreign.check_binary(content, suffix)
    is_workbook = content.startswith(containers.ZIP_START) and b"xl/workbook" in content
    if suffix in (".xlsx", ".xlsm") or is_workbook:
        return spreadsheet_table(content, key)
    if suffix in (".npy", ".npz") or content.startswith(b"\x93NUMPY"):
        return find_table(containers.load_numpy(content), key, notes)
    if suffix == ".mat" or _MATLAB_START.match(content) or content.startswith(b"Octave-1-"):
        return find_table(containers.load_matlab(content), key, notes)

    if not encoding and (declared := _XML_ENCODING.match(content)):
        encoding = declared[1].decode()
    text = decode(content, encoding, notes)
    if key is None and (listed := hfss_table(text)):
        return listed
    if suffix == ".json" or _JSON_START.match(text):
        return find_table(containers.load_json(text), key, notes)
    if key is not None:
        raise ValueError(
            f"{term('key')} is for JSON, npz, .mat and xlsx files; "
            f"for this one, set {term('columns')}"
        )
    if suffix == ".xml" or _XML_START.match(text):
        if table := acoular_table(text):
            return table
        raise foreign.not_read('XML with no <pos x="…" y="…" z="…"/> entries')

    foreign.check_text(text)
    table = None
    if suffix == ".cfg" or _CASA_COMMENT.search(text[:_CASA_HEAD_CHARACTERS]):
        table = casa_table(text, notes)
    elif _OSKAR_NAME.fullmatch(name):
        table = oskar_table(text, name)
    return table or split_table(text)
