"""Finding the table of positions in nested data: JSON, npz and MATLAB files.

The data is walked from the top, and each list or mapping is tried as a table in three forms: named
columns, a record for each element, and a matrix. A flat list of numbers is a weaker candidate, for
x alone. Exactly one candidate must be left, if need be by the user's key, which is a dotted path
such as "room.mics". The texts on the way to it become its comments, since they may state a unit.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from ....core.wording import term
from ..text.cells import MOST_ELEMENTS, Row, Table, cell_text
from ..text.containers import MOST_UNPACKED_BYTES, MatlabObject, TooLarge, megabytes
from ..text.coordinate_sets import coordinate_columns, names_coordinates
from ..text.headers import meaning
from ..text.units import LENGTHS, unit_in

_Grid: TypeAlias = list[list[Any]]  # a header, which may be empty, and the rows below it

_MOST_DEPTH = 8  # of nesting
_MOST_COLUMNS = 8  # a matrix that is larger both ways is no table of positions
_MOST_PARTS = 8  # a mapping with more entries is not searched further, once it is a table itself
_MOST_LISTED = 8  # paths in a message
_MOST_REMARKS = 200  # entries of one mapping that are searched for a unit
_POSITION_KEYS = "pos", "xyz", "enu", "coord", "loc"  # how a record's key for its position starts

# The start of "metadata", "info", "header" or "attributes"
_METADATA_KEY = re.compile("meta|info|head|attr")


@dataclass(frozen=True)
class _Candidate:
    """Something in the data that may be the positions."""

    path: str
    rows: list[Row] | TooLarge
    is_flat_list: bool = False


def find_table(data: Any, key: str | None, notes: list[str]) -> Table:
    """Return the one thing in `data` that can be positions, or the one at the dotted `key`."""
    candidates = list(_candidates(data, "", 0))
    matches = candidates if key is None else _at_key(candidates, key)
    # A flat list may be x alone, but beside a table it is more likely something else.
    matches = [match for match in matches if not match.is_flat_list] or matches
    if len(matches) > 1:
        raise _needs_key("more than one entry may be the positions", matches)
    if not matches:
        _refuse_objects(data, "", key)
        if candidates:
            raise _needs_key(f"it has no positions under {key!r}", candidates)
        raise ValueError("nothing in it looks like positions: rows of x, y, z, or lists named so")

    (found,) = matches
    if isinstance(found.rows, TooLarge):
        raise ValueError(
            f"{found.path or 'it'} holds {found.rows.size}, and the limit is {MOST_ELEMENTS:,} "
            f"elements, or {megabytes(MOST_UNPACKED_BYTES)} unpacked; "
            "save the positions by themselves"
        )
    if found.path and key is None:
        notes.append(f"The positions were taken from {found.path!r}.")
    return Table(found.rows, list(_remarks(data, found.path)))


def _at_key(candidates: list[_Candidate], key: str) -> list[_Candidate]:
    """Return the candidate at `key`; or those whose path holds it; or one too large to look in."""
    exact = [found for found in candidates if found.path == key]
    partial = [found for found in candidates if f".{key}." in f".{found.path}."]
    unopened = [
        found
        for found in candidates
        if isinstance(found.rows, TooLarge) and key.startswith(found.path)
    ]
    return exact or partial or unopened


def _needs_key(problem: str, candidates: list[_Candidate]) -> ValueError:
    paths = ", ".join(repr(found.path) for found in candidates[:_MOST_LISTED])
    return ValueError(f"{problem}; set {term('key')} to one of {paths}")


def _refuse_objects(data: Any, path: str, key: str | None) -> None:
    """Raise at the first MATLAB object that may be meant: any, or one on the way to `key`."""
    if isinstance(data, MatlabObject):
        if not key or f"{key}.".startswith(f"{path}."):
            raise ValueError(
                f"{path!r} holds a MATLAB {data.kind}, which only MATLAB can open; save its "
                "numbers as a plain array, as table2array gives, or as CSV with writetable"
            )
    elif isinstance(data, Mapping) and path.count(".") < _MOST_DEPTH:
        for name, item in data.items():
            _refuse_objects(item, _path_to(path, name), key)


def _path_to(parent: str, name: str | int) -> str:
    return f"{parent}.{name}".removeprefix(".")


def _candidates(data: Any, path: str, depth: int) -> Iterator[_Candidate]:
    """Yield each possible table at `path` or below it."""
    data = _plain(data)
    if isinstance(data, list | Mapping) and _longest(data) > MOST_ELEMENTS:
        data = TooLarge((), f"{_longest(data):,} entries")
    if isinstance(data, TooLarge) and min(data.shape, default=0) <= _MOST_COLUMNS:
        yield _Candidate(path, data)
    if not isinstance(data, list | Mapping) or not data or depth > _MOST_DEPTH:
        return

    if isinstance(data, Mapping):
        names = list(data)
        items = [_plain(item) for item in data.values()]
    else:
        names = None
        items = [_plain(item) for item in data]

    grid = _as_columns(names, items) or _as_records(names, items) or _as_matrix(names, items)
    if grid:
        yield _Candidate(path, _to_rows(grid, path))
        # A few named lists may be separate things that only happen to make a table.
        has_parts = names and len(names) <= _MOST_PARTS and not isinstance(items[0], Mapping)
        if not has_parts:
            return
    elif names is None and len(items) > 1 and _is_flat(items) and _has_number(items):
        one_column = [[], *([item] for item in items)]
        yield _Candidate(path, _to_rows(one_column, path), is_flat_list=True)

    for name, item in zip(names or range(len(items)), items, strict=True):
        yield from _candidates(item, _path_to(path, name), depth + 1)


def _to_rows(grid: _Grid, path: str) -> list[Row]:
    header, *entries = grid
    rows = []
    if header:
        rows.append(Row(f"{path} keys".strip(), header))
    for number, entry in enumerate(entries, 1):
        rows.append(Row(f"{path} entry {number}".strip(), [cell_text(value) for value in entry]))
    return rows


def _plain(value: Any) -> Any:
    """Return NumPy's containers as Python's; None for an array that cannot be a table."""
    if not isinstance(value, np.ndarray | np.generic):
        return value
    if value.ndim >= 2 and min(value.shape[-2:]) > _MOST_COLUMNS:
        return None
    if value.size > _MOST_COLUMNS * MOST_ELEMENTS or max(value.shape, default=0) > MOST_ELEMENTS:
        return TooLarge(value.shape, f"an array of shape {value.shape}")
    if value.dtype.names:
        return {name: np.asarray(value)[name] for name in value.dtype.names}
    return value.tolist()


def _longest(data: list[Any] | Mapping[str, Any]) -> int:
    """Return the length of a container, or that of its rows if it lies on its side."""
    rows = data[:_MOST_COLUMNS] if isinstance(data, list) else [data.get(axis) for axis in "xyzXYZ"]
    return max([len(data), *(len(row) for row in rows if isinstance(row, list))])


def _is_flat(value: Any) -> bool:
    """Tell whether a value is a list that holds no containers."""
    if not isinstance(value, list):
        return False
    return not any(isinstance(item, list | dict | np.ndarray) for item in value)


def _has_number(values: list[Any]) -> bool:
    """Tell whether any value is a number, or text that starts like one."""
    return any(
        isinstance(value, int | float)
        or (isinstance(value, str) and value.lstrip("+-−.")[:1].isdigit())
        for value in values
    )


# The three forms of a table. Each takes a mapping's keys and values, or None and a list's items.


def _as_columns(names: list[str] | None, items: list[Any]) -> _Grid | None:
    """Read {"x": […], "y": […]}, with any other lists of the same length."""
    if names is None:
        return None
    lists = {name: item for name, item in zip(names, items, strict=True) if _is_flat(item)}
    lengths = {name: len(lists[name]) for name in _coordinate_names(list(lists))}
    if not lengths:
        return None
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise ValueError(f"its coordinates differ in length: {listed}")
    columns = {name: item for name, item in lists.items() if len(item) in lengths.values()}
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    return [list(columns), *rows]


def _coordinate_names(names: list[str]) -> list[str]:
    try:
        columns = coordinate_columns(names) or {}
    except ValueError:  # more than one set, of which the user may yet choose one
        return [name for name in names if meaning(name)]
    return [names[column] for column in columns.values()]


def _as_records(names: list[str] | None, items: list[Any]) -> _Grid | None:
    """Read [{"x": 0, "y": 1}, …], [{"position": [0, 1]}, …], or the same keyed by name."""
    if len(items) < 2 or not all(isinstance(item, Mapping) for item in items):
        return None
    records = [dict(_fields(item)) for item in items]
    with_coordinates = sum(names_coordinates(list(record)) for record in records)
    if with_coordinates <= len(records) / 2:
        return None
    keys = list(dict.fromkeys(key for record in records for key in record))
    rows = [[record.get(key) for key in keys] for record in records]
    if names is None:
        return [keys, *rows]
    return _with_names(keys, rows, names)


def _fields(record: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Yield a record's single values by heading, with a position taken apart."""
    for key, value in record.items():
        value = _plain(value)
        is_position = key.lower().startswith(_POSITION_KEYS)
        if is_position and isinstance(value, Mapping):
            for axis, coordinate in value.items():
                yield f"{key} {axis}", coordinate
        elif is_position and _is_flat(value) and len(value) <= 3:
            for axis, coordinate in zip("xyz", value, strict=False):
                yield f"{axis} {key.removeprefix('xyz')}".strip(), coordinate
        elif not isinstance(value, list | Mapping):
            yield key, value


def _as_matrix(names: list[str] | None, items: list[Any]) -> _Grid | None:
    """Read [[0, 1], …], or {"first": [0, 1], …}."""
    if not all(map(_is_flat, items)) or sum(map(_has_number, items)) <= len(items) / 2:
        return None
    if names is None:
        is_narrow = min(len(items), len(items[0])) <= _MOST_COLUMNS
        return [[], *items] if is_narrow else None
    width = max(map(len, items))
    if len(items) < 2 or width > 3:
        return None
    return _with_names(list("xyz"[:width]), items, names)


def _with_names(header: list[str], rows: list[list[Any]], names: list[str]) -> _Grid:
    named_rows = [[name, *row] for name, row in zip(names, rows, strict=True)]
    return [["name", *header], *named_rows]


def _remarks(data: Any, path: str) -> Iterator[Row]:
    """Yield the texts on the way to `path`, and the unit in its own name."""
    steps = path.split(".")
    _, underscore, ending = steps[-1].rpartition("_")
    if underscore and unit_in(ending).dimension in (*LENGTHS, "unknown"):  # "positions_mm"
        yield Row(f"the name {path!r}", ["unit:", ending])
    for step in [*steps, ""]:  # the empty step looks into the table itself
        if not isinstance(data, Mapping):
            return
        for name, value in islice(data.items(), _MOST_REMARKS):
            # The next round looks into the step itself.
            yield from _texts(str(name), value, look_inside=name != step)
        data = data.get(step)


def _texts(name: str, value: Any, *, look_inside: bool = False) -> Iterator[Row]:
    """Yield an entry's text as a remark. With `look_inside`, also those of units or metadata."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    key = name.lower()
    is_units = key in ("unit", "units")
    if isinstance(value, str):
        is_a_cell = key in ("name", "id", "label") or meaning(name)
        if not is_a_cell:
            yield Row(f"the entry {name!r}", [f"{name}:", value])
    elif isinstance(value, int | float) and key.startswith("scal"):
        yield Row(f"the entry {name!r}", ["scale:", f"{value:f}"])
    elif isinstance(value, list) and is_units:
        for unit in value[:3]:  # one for each axis
            yield from _texts(name, unit)
    elif isinstance(value, Mapping) and look_inside and (is_units or _METADATA_KEY.match(key)):
        for inner_name, inner_value in islice(value.items(), _MOST_REMARKS):
            yield from _texts(f"{inner_name} unit" if is_units else inner_name, inner_value)
