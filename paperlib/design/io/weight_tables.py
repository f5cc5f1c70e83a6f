"""Weights that come from elsewhere: a table with a row for each element."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...core.checks import Complexes, as_weights
from .complex_columns import combined, part_of
from .layouts import containers
from .layouts.columns import name_column
from .layouts.reader import read_bytes, table_in
from .layouts.structure import sections
from .layouts.table import numbers
from .layouts.text import Table, is_number

FORMS = {
    "amplitude,phase": ("amplitude", "phase_deg"),
    "db,phase": ("dB", "phase_deg"),
    "real,imag": ("real", "imag"),
}


def read_weight_table(path: Path, names: Sequence[str], form: str | None = None) -> Complexes:
    """Return a weight for each of the named elements; `form` says what two bare columns hold."""
    content = read_bytes(path)
    try:
        if path.suffix.lower() in (".npy", ".npz", ".mat") and form is None:
            return as_weights(_only_vector(path, content, len(names)), len(names))
        return _from_table(
            table_in(content, "weights" + path.suffix.lower(), None, None, []), names, form
        )
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None


def _only_vector(path: Path, content: bytes, count: int) -> np.ndarray:
    load = containers.load_matlab if path.suffix.lower() == ".mat" else containers.load_numpy
    data = load(content)
    entries = data if isinstance(data, dict) else {"": data}
    vectors = {
        name: value.ravel()
        for name, value in entries.items()
        if isinstance(value, np.ndarray) and value.dtype.kind in "iufc" and value.size == count
    }
    named = [
        vectors[name] for name in vectors if name.lower() in ("w", "weights") or len(vectors) == 1
    ]
    if len(named) != 1:
        raise ValueError(f"it must hold one vector of {count} weights, or one named weights")
    return named[0]


def _parts(headings: Sequence[str]) -> dict[str, int] | None:
    parts = [part_of(heading) for heading in headings]
    if any(part and parts.count(part) > 1 for part in parts):
        raise ValueError("its header names more than one set of weights")
    return {part: column for column, part in enumerate(parts) if part} or None


def _from_table(table: Table, names: Sequence[str], form: str | None) -> Complexes:
    lines = [re.sub(r"[\s()]", "", row.line).replace("i", "j") for row in table.rows]
    if lines and all(
        re.fullmatch(r"[-+.\deE]+j", line) for line in lines
    ):  # as NumPy or MATLAB print
        return as_weights([complex(line.replace("+-", "-")) for line in lines], len(names))
    if not table.rows:
        raise ValueError("it holds no weights")
    found = sections(table, _parts, strict=False)
    if len(found.rows) != len(names):
        raise ValueError(
            f"it holds {len(found.rows)} weights, and the layout {len(names)} elements"
        )
    columns = None if form else _parts(found.headings)
    headings = {part: found.headings[column] for part, column in (columns or {}).items()}
    if columns is None:
        numeric = [c for c, cell in enumerate(found.rows[0].cells) if is_number(cell)]
        if form is None or len(numeric) not in (2, 3):
            raise ValueError(
                "its header names no amplitude, dB, phase, real or imag; head the columns so, or "
                f"set --weights-as to one of {', '.join(FORMS)} for two columns of numbers"
            )
        headings = {part_of(heading) or "": heading for heading in FORMS[form]}
        columns = dict(zip(headings, numeric[-2:], strict=True))
    weights = combined(numbers(found, columns, None, table.delimiter), headings)
    free = [column for column in range(len(found.headings)) if column not in columns.values()]
    named = name_column(found.rows, found.headings, free)
    own = [] if named is None else [row.cells[named] for row in found.rows]
    if len(set(own)) == len(names) and set(own) == set(names):  # perhaps in another order
        return weights[[own.index(name) for name in names]]
    return weights
