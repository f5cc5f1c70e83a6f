"""Checks on a notebook's parameters, which papermill and Jupyter leave unchecked.

A mistyped name shows in one of three ways:

1. papermill adds a cell after the parameters cell, and every name in that must be a parameter.
2. In a live kernel, the right name keeps its value from an earlier run. Only the kernel's history
   shows the slip, in the latest run of the parameters cell.
3. In a fresh kernel or a script, the right name is missing, and one like it is set.

The history holds each cell's text but not its tags, so the parameters cell is known by what it
sets. All other cells are the reader's own. So may be a name in that cell that is unlike any
parameter, and therefore such a name gets only a warning.
"""

from __future__ import annotations

import ast
import difflib
import json
import re
import warnings
from collections.abc import Iterable, Mapping, MutableMapping
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral, Real
from types import UnionType
from typing import Any, get_args, get_origin

import numpy as np

_INJECTED = "# Parameters\n"  # how papermill starts the cell that it adds
_ALIKE = 0.6  # difflib's usual ratio, for a name that stands in place of a parameter
_NEARLY_THE_SAME = 0.8  # a letter or two apart, for a name that may well be the reader's own

_Names = Mapping[str, Any]


@dataclass(frozen=True)
class _Cell:
    """What one run of a cell did with names."""

    assigned: list[str]
    constants: list[str]  # assigned a plain value, such as a number or a list of numbers
    read: set[str]
    has_papermills_heading: bool


def check_parameters(namespace: MutableMapping[str, Any], /, **types: Any) -> None:
    """Refuse, by name, a parameter that is mistyped, missing or of the wrong type.

    `namespace` is the notebook's `globals()`. A name is checked whether papermill injected it or
    the reader typed it into the parameters cell. papermill's `-p` hands lists and booleans over as
    text; text that spells a value of the right type is converted, in the namespace.
    """
    cells = _history(namespace)
    _check_injected(cells, namespace, types)
    _check_typed(cells, namespace, types)
    _check_all_are_set(namespace, types)
    for name, kind in types.items():
        value = namespace[name]
        if isinstance(value, str) and not _fits(value, kind):
            value = _parsed(value)
        if not _fits(value, kind):
            wanted = kind.__name__ if isinstance(kind, type) else kind
            raise ValueError(
                f"parameter {name!r} must be of type {wanted}, not {namespace[name]!r}"
            )
        namespace[name] = value


def _check_injected(cells: list[_Cell], namespace: _Names, types: _Names) -> None:
    """Refuse any unknown name in papermill's cell, unless a later run has replaced that."""
    for position, cell in reversed(list(enumerate(cells))):
        if cell.has_papermills_heading:
            # A reader may give a scratch cell that heading too, but papermill's has a fixed place.
            if position == 0 or _is_parameters_cell(cells[position - 1], namespace, types):
                for name in _strangers(cell, namespace, types):
                    raise _unknown(name, _nearest(name, types, _ALIKE), types)
            return
        if _is_parameters_cell(cell, namespace, types):
            return


def _check_typed(cells: list[_Cell], namespace: _Names, types: _Names) -> None:
    """Refuse a mistyped name in the latest run of the parameters cell."""
    runs = (cell for cell in reversed(cells) if _is_parameters_cell(cell, namespace, types))
    latest = next(runs, None)
    if latest is None:
        return
    left_out = [name for name in types if name not in latest.assigned]
    for name in _strangers(latest, namespace, types):
        meant = _nearest(name, left_out, _ALIKE) or _slip_for(name, namespace[name], types)
        if meant:
            error = _unknown(name, meant, types)
            error.add_note("Mend the name in the parameters cell, and run that cell again.")
            raise error
        if name in latest.constants:
            warnings.warn(str(_unknown(name, _nearest(name, types, _ALIKE), types)), stacklevel=3)


def _check_all_are_set(namespace: _Names, types: _Names) -> None:
    """Refuse a missing parameter, and name the variable that seems to stand in its place."""
    for name, kind in types.items():
        if name in namespace:
            continue
        # The type rules out the modules and functions that the namespace also holds.
        stand_ins = [
            other
            for other, value in namespace.items()
            if other not in types and not other.startswith("_") and _fits(value, kind)
        ]
        if typed := _nearest(name, stand_ins, _ALIKE):
            raise _unknown(typed, name, types)
        raise ValueError(
            f"parameter {name!r} is not set; set it in the parameters cell, and run that"
        )


def _unknown(name: str, meant: str | None, types: _Names) -> ValueError:
    hint = f"did you mean {meant!r}?" if meant else f"this notebook has {', '.join(types)}"
    return ValueError(f"unknown parameter {name!r}; {hint}")


def _history(namespace: _Names) -> list[_Cell]:
    """Return the cells that the kernel has run, oldest first; outside IPython, none."""
    sources = namespace.get("In")
    if not isinstance(sources, list):
        return []
    cells = []
    for source in sources:
        with suppress(SyntaxError, ValueError, TypeError):  # the history keeps what failed, too
            cells.append(_read_cell(source))
    return cells


def _read_cell(source: str) -> _Cell:
    tree = ast.parse(source)
    assigned = []
    constants = []
    for statement in tree.body:  # the names within loops and functions are no parameters
        if isinstance(statement, ast.Assign | ast.AnnAssign) and statement.value:
            names = _names_in(statement, ast.Store)
            assigned += names
            if not _names_in(statement.value, ast.Load):
                constants += names
    return _Cell(assigned, constants, set(_names_in(tree, ast.Load)), source.startswith(_INJECTED))


def _names_in(tree: ast.AST, use: type[ast.expr_context]) -> list[str]:
    names = (node for node in ast.walk(tree) if isinstance(node, ast.Name))
    return [name.id for name in names if isinstance(name.ctx, use)]


def _is_parameters_cell(cell: _Cell, namespace: _Names, types: _Names) -> bool:
    """Tell whether a cell sets most of the parameters, if need be under mistyped names."""
    covered = {name for name in cell.assigned if name in types}
    for name in _strangers(cell, namespace, types):
        if name in cell.constants and (meant := _slip_for(name, namespace[name], types)):
            covered.add(meant)
    return len(covered) > len(types) / 2


def _strangers(cell: _Cell, namespace: _Names, types: _Names) -> list[str]:
    """Return the names that a cell has set and made no use of, and that are no parameters."""
    unused = [name for name in cell.assigned if name not in cell.read]
    return [name for name in unused if name in namespace and name not in types]


def _slip_for(name: str, value: Any, types: _Names) -> str | None:
    """Return the parameter that differs from this variable by a slip of the fingers, if any."""
    words = set(re.findall(r"[^\W\d_]+|\d+", name))
    possible = []
    for parameter, kind in types.items():
        is_variant = words > set(parameter.split("_"))  # such as my_offset, or offset2
        if _fits(value, kind) and not is_variant:
            possible.append(parameter)
    for parameter in possible:
        if sorted(parameter) == sorted(name):  # in a short name, a swap alone lowers the ratio
            return parameter
    return _nearest(name, possible, _NEARLY_THE_SAME)


def _nearest(name: str, candidates: Iterable[str], least_ratio: float) -> str | None:
    """Return the candidate that is most like a name, whatever their case."""
    by_lower_case = {candidate.lower(): candidate for candidate in candidates}
    matches = difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=least_ratio)
    return by_lower_case[matches[0]] if matches else None


def _parsed(text: str) -> Any:
    """Read a value as JSON or as Python spells it."""
    for parse in json.loads, ast.literal_eval:
        with suppress(ValueError, SyntaxError, TypeError):
            return parse(text)
    return text


def _fits(value: Any, kind: Any) -> bool:
    if isinstance(kind, UnionType):
        return any(_fits(value, option) for option in get_args(kind))
    if get_origin(kind) is list:
        has_axis = isinstance(value, np.ndarray) and value.ndim > 0
        listed = (has_axis or isinstance(value, list | tuple | range)) and len(value) > 0
        return listed and all(_fits(item, *get_args(kind)) for item in value)
    if kind in (int, float):
        is_number = isinstance(value, Integral if kind is int else Real) and not isinstance(
            value, bool
        )
        return is_number and bool(-np.inf < value < np.inf)  # isfinite fails on huge integers
    return isinstance(value, kind)
