"""Checks on a notebook's parameters, which papermill leaves unchecked."""

import ast
import difflib
import json
from collections.abc import MutableMapping
from contextlib import suppress
from numbers import Integral, Real
from types import UnionType
from typing import Any, get_args, get_origin

import numpy as np

_INJECTED = "# Parameters\n"  # how papermill starts the cell that it adds


def check_parameters(namespace: MutableMapping[str, Any], /, **types: Any) -> None:
    """Refuse, by name, a parameter that papermill injected but is unknown, or of the wrong type.

    `namespace` is the notebook's `globals()`. papermill's `-p` hands lists and booleans over as
    text; text that spells a value of the right type is converted, in the namespace.
    """
    for source in namespace.get("In", []):
        if source.startswith(_INJECTED):
            for node in ast.walk(ast.parse(source)):
                if (
                    isinstance(node, ast.Name)
                    and isinstance(node.ctx, ast.Store)
                    and node.id not in types
                ):
                    near = difflib.get_close_matches(node.id, types, n=1)
                    hint = (
                        f"did you mean {near[0]!r}?"
                        if near
                        else f"this notebook has {', '.join(types)}"
                    )
                    raise ValueError(f"unknown parameter {node.id!r}; {hint}")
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
        listed = isinstance(value, list | tuple | range | np.ndarray) and len(value) > 0
        return listed and all(_fits(item, *get_args(kind)) for item in value)
    if kind in (int, float):
        is_number = isinstance(value, Integral if kind is int else Real) and not isinstance(
            value, bool
        )
        return is_number and bool(np.isfinite(value))
    return isinstance(value, kind)
