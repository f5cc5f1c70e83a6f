"""Another tool's filters: a matrix of taps, with a row or a column for each microphone."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core.checks import Floats
from ...core.wording import hertz
from ..filters.bank import Filters
from .files import read_bytes
from .filter_files import MOST_TAPS
from .text import containers
from .text.cells import decimal_mark, decode, has_number, row_text, to_numbers
from .text.splitting import split_table
from .text.units import unit_in

_RATE = r"fs|sr|samp\w*[ _]?(?:rate|freq)\w*"  # "fs", "sample_rate" or "sampling frequency"
_STATED_RATE = re.compile(rf"(?i)\b(?:{_RATE})\W{{1,3}}(\d+\.?\d*) ?(k?hz)?")


class _Matrix(NamedTuple):
    values: Floats
    headings: list[str] | None = None
    rate_hz: float | None = None  # if the file states one


def read_bare_taps(path: Path, count: int, rate_hz: float) -> tuple[Filters, list[str] | None]:
    """Return the filters of `count` microphones, and the names that a header gives them."""
    content = read_bytes(path)
    suffix = path.suffix.lower()
    try:
        if suffix in (".npy", ".npz", ".mat"):
            matrix = _among_variables(content, suffix, count)
        else:
            matrix = _in_text(content, count)
        _check(matrix, count, rate_hz)
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None
    if matrix.values.shape[1] == count:
        return Filters(matrix.values.T, rate_hz), matrix.headings
    return Filters(matrix.values, rate_hz), None


def _check(matrix: _Matrix, count: int, rate_hz: float) -> None:
    shape = matrix.values.shape
    if shape == (count, count):
        raise ValueError("its matrix is square, so rows or columns may be filters; save a WAV")
    if count not in shape:
        raise ValueError(
            f"it must have a row or a column of taps for each of {count} microphones, and not the "
            f"shape {shape}"
        )
    if matrix.rate_hz and not np.isclose(matrix.rate_hz, rate_hz):
        raise ValueError(
            f"it states a sample rate of {hertz(matrix.rate_hz)}, and not {hertz(rate_hz)}"
        )


def _among_variables(content: bytes, suffix: str, count: int) -> _Matrix:
    data = containers.load_variables(content, suffix)
    variables = data if isinstance(data, dict) else {"taps": data}
    matrices = [
        value
        for value in variables.values()
        if isinstance(value, np.ndarray) and value.ndim == 2 and count in value.shape
    ]
    if len(matrices) != 1:
        raise ValueError(
            f"it must hold one matrix for {count} microphones, and has {len(matrices)}"
        )
    if matrices[0].dtype.kind not in "iuf" or not np.isfinite(matrices[0]).all():
        raise ValueError("its taps must all be real and finite")
    rates = [np.asarray(variables[name]) for name in variables if re.fullmatch(_RATE, name.lower())]
    numbers = [rate.item() for rate in rates if rate.size == 1 and rate.dtype.kind in "iuf"]
    return _Matrix(matrices[0].astype(float), rate_hz=numbers[0] if numbers else None)


def _in_text(content: bytes, count: int) -> _Matrix:
    table = split_table(decode(content, None, []), most=MOST_TAPS)
    rows = table.rows
    headings = None
    if rows and not has_number(rows[0].cells):
        headings = rows[0].cells
        rows = rows[1:]
    if len({len(row.cells) for row in rows}) != 1:
        raise ValueError("its rows must all have as many taps")
    cells = [(row.place, cell) for row in rows for cell in row.cells]
    values = np.reshape(to_numbers(cells, decimal_mark(cells, table.delimiter)), (len(rows), -1))

    counts_the_taps = values[0, 0] in (0, 1) and (np.diff(values[:, 0]) == 1).all()
    if values.shape[1] == count + 1 and counts_the_taps and len(values) > 1:
        values = values[:, 1:]
    if headings:
        headings = headings[-count:] if len(headings) in (count, count + 1) else None

    stated = _STATED_RATE.search(" ".join(map(row_text, table.comments)))
    rate_hz = float(stated[1]) * unit_in(stated[2] or "Hz").size if stated else None
    return _Matrix(values, headings, rate_hz)
