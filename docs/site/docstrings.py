"""A Sphinx extension that completes the docstrings: types, inherited attributes and links.

The docstrings stay plain text, so that `help()` reads well. Napoleon parses what this leaves.
"""

import dataclasses
import inspect
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from importlib import import_module
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin

import numpy as np
from sphinx.application import Sphinx

import paperlib
from paperlib.core.results import Frozen

_QUOTED_NAME = re.compile(r"(?<!`)`(\w+)(\(\))?`(?!`)")  # `optimize` or `measure()`
_MANUAL_PAGE = re.compile(r"docs/([\w-]+)\.md")
_TYPED_NAMES = re.compile(r"(\w[\w, ]*) : (.+)")  # azimuth_deg, elevation_deg : float
_BEFORE_NAPOLEON = 400  # handlers run in rising order, and the default is 500


def setup(app: Sphinx) -> dict[str, bool]:
    """Connect to autodoc's events."""
    app.setup_extension("sphinx.ext.autodoc")
    app.connect("autodoc-process-signature", _complete_signature)
    app.connect("autodoc-process-docstring", _complete_docstring, priority=_BEFORE_NAPOLEON)
    return {"parallel_read_safe": True}


def _complete_signature(
    _app: Sphinx,
    kind: str,
    _name: str,
    value: Any,
    _options: Any,
    signature: str,
    _returns: str,
) -> tuple[str, str] | None:
    """Add what a function returns. Drop a result's arguments, as only the library makes one."""
    if kind in ("function", "method"):
        return signature, _return_type(value)
    if kind == "class" and issubclass(value, Frozen):
        return "", ""
    return None


def _complete_docstring(
    app: Sphinx, kind: str, name: str, value: Any, _options: Any, lines: list[str]
) -> None:
    """Rewrite one docstring's lines, in place."""
    if not lines:
        return
    if kind == "class":
        lines += _inherited_attributes(value)

    targets = _link_targets(name, value)
    for number, line in enumerate(_quote_types(lines, targets)):
        lines[number] = _link_names(_escaped(line), targets)

    if kind == "property":
        # Napoleon reads a property's first line as "type: text". Without a type in front, it
        # would take the start of any sentence with a colon for one.
        function = value.func if isinstance(value, cached_property) else value.fget
        lines[0] = f"{_return_type(function)}: {lines[0]}"


def _return_type(function: Callable[..., Any]) -> str:
    """Return what a function is annotated to return; nothing, if that may be anything."""
    hint = inspect.signature(function).return_annotation
    if isinstance(hint, str):
        with suppress(NameError):  # a name that is imported only for mypy stays as it is written
            hint = eval(hint, vars(import_module(function.__module__)))
    return "" if hint is Any else _type_text(hint)


def _type_text(hint: Any) -> str:
    """Return a type in short. Spelt out, an array's or an element pattern's fills many lines."""
    origin = get_origin(hint)
    if isinstance(hint, str):
        return hint
    if hint is None or hint is NoneType:
        return "None"
    if hint is Ellipsis:
        return "..."
    if origin is None:
        return hint.__name__
    if origin in (np.ndarray, Callable):
        return origin.__name__
    parts = [_type_text(part) for part in get_args(hint)]
    if origin in (Union, UnionType):
        return " | ".join(parts)
    return f"{origin.__name__}[{', '.join(parts)}]"


def _inherited_attributes(cls: type) -> list[str]:
    """Return a section on the fields that a class takes, unchanged, from a public base."""
    base = cls.__base__
    if base.__name__ not in paperlib.__all__:
        return []
    own_names = []
    for names, _type in _TYPED_NAMES.findall(cls.__doc__):
        own_names += names.split(", ")
    inherited = [name for name in _field_names(base) if name not in own_names]
    heading = "Inherited attributes"
    return ["", heading, "-" * len(heading), ", ".join(inherited), f"    As in `{base.__name__}`."]


def _field_names(value: Any) -> list[str]:
    if not dataclasses.is_dataclass(value):
        return []
    return [field.name for field in dataclasses.fields(value) if not field.name.startswith("_")]


def _link_targets(name: str, value: Any) -> dict[str, str]:
    """Return the full name behind each short one that a docstring may use; the nearest wins."""
    # A name is "module.function", "module.Class" or "module.Class.member".
    if in_a_class := re.match(r"(.+?)\.([A-Z]\w*)", name):
        module_name, class_name = in_a_class.groups()
        targets = _members_of(module_name, class_name)
    else:
        module_name = name.rpartition(".")[0]
        targets = {}

    # `measure` is the function, even within a class that has the method `measure()`.
    for module in paperlib, import_module(module_name):
        targets |= {short: f"{module.__name__}.{short}" for short in module.__all__}

    # An argument may share its name with a function, as `band` and `step` do.
    if inspect.isfunction(value):
        for argument in inspect.signature(value).parameters:
            targets.pop(argument, None)
    return targets


def _members_of(module_name: str, class_name: str) -> dict[str, str]:
    """Return the full names of a class's methods and properties. Its fields have no entries."""
    members = {}
    for short, member in inspect.getmembers(getattr(import_module(module_name), class_name)):
        if inspect.isfunction(member) or isinstance(member, property | cached_property):
            members[short] = f"{module_name}.{class_name}.{short}"
            members[f"{short}()"] = members[short]
    return members


def _quote_types(lines: Sequence[str], targets: dict[str, str]) -> list[str]:
    """Quote the project's classes where a line gives a type, so that they become links."""

    def quote(word: re.Match[str]) -> str:
        return f"`{word[0]}`" if word[0] in targets else word[0]

    quoted = []
    for number, line in enumerate(lines):
        is_returned = number >= 2 and lines[number - 2] == "Returns"
        if is_returned or _TYPED_NAMES.fullmatch(line):
            line = re.sub(r"\b[A-Z]\w+", quote, line)
        quoted.append(line)
    return quoted


def _escaped(line: str) -> str:
    """Protect plain text that reStructuredText would misread."""
    line = re.sub(r"^(?=[A-Z]\. )", r"\\", line)  # "E. K. Miller" is no list within a list
    return re.sub(r"(?<=[+±])(?=`\w)", r"\\ ", line)  # in ±`offset`, the quotes do mark code


def _link_names(line: str, targets: dict[str, str]) -> str:
    """Turn quoted public names, and the paths of the manual's pages, into links."""

    def link(quoted: re.Match[str]) -> str:
        text = quoted[0].strip("`")
        return f":py:obj:`{text} <{targets[text]}>`" if text in targets else quoted[0]

    return _MANUAL_PAGE.sub(r":doc:`/docs/\1`", _QUOTED_NAME.sub(link, line))
