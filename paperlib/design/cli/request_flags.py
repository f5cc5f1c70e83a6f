"""The flags that `model/request.py` declares: how each form of value is typed, and its meaning."""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..model.limits import Sector
from ..model.options import Flag, Form, Option
from ..model.request import OPTIONS
from . import values
from .parser import Parser

ALL_ELEVATIONS = (-90, 90)


def _as_typed(value: Any) -> Any:
    return value


@dataclass(frozen=True)
class _Reader:
    """How argparse reads a form, and how the option's value follows from what it has read.

    There is no `meaning` for a form that needs the layout or the frequency; see `options.py`.
    """

    settings: dict[str, Any]
    meaning: Callable[[Any], Any] | None = _as_typed


def _number_or_none(text: str) -> float | str:
    return "none" if text.lower() == "none" else values.number(text)


def _directions(rows: list[list[float]]) -> list[list[float]]:
    """Return rows of azimuth and elevation; the elevation is 0 unless it is given."""
    return [row if len(row) == 2 else [*row, 0] for row in rows]


def _sectors(rows: list[list[float]]) -> list[Sector]:
    return [_sector(*row) for row in rows]


def _sector(first: float, last: float, extra_db: float, *elevations: Any) -> Sector:
    return Sector((first, last), extra_db, elevations or ALL_ELEVATIONS)


# A flag that is not given is None, switches too. So "none" and a bare flag are kept as texts.
_READERS: dict[Form, _Reader] = {
    "number": _Reader({"type": values.number}),
    "positive number": _Reader({"type": values.positive}),
    "whole number": _Reader({"type": int}),
    "number or none": _Reader(
        {"type": _number_or_none}, lambda value: None if value == "none" else value
    ),
    "one or two numbers": _Reader(
        {"type": values.numbers(1, 2)}, lambda numbers: (numbers[0], numbers[-1])
    ),
    "switch": _Reader({"action": "store_const", "const": True}),
    "off switch": _Reader({"action": "store_const", "const": False}),
    "choice": _Reader({}),
    "optional choice": _Reader({"nargs": "?", "const": ""}, lambda choice: choice or None),
    "direction": _Reader({"type": values.numbers(1, 2)}, lambda row: _directions([row])[0]),
    "directions": _Reader({"type": values.numbers(1, 2), "action": "append"}, _directions),
    "sectors": _Reader({"type": values.numbers(3, 5), "action": "append"}, _sectors),
    "band": _Reader({"type": values.band}, None),
    "length": _Reader({"type": values.distance}, None),
    "element names": _Reader({"action": "append"}, None),
    "group names": _Reader({}, None),
    "limits": _Reader({"type": values.numbers(3, 5), "action": "append"}, None),
    "optional table": _Reader({"type": Path, "nargs": "?", "const": True}, None),
}


def flags_of(command: str) -> Iterator[tuple[Option, Flag]]:
    """Yield each option that a command offers, with its flag there."""
    for option in OPTIONS:
        for flag in option.flags:
            if command in flag.commands:
                yield option, flag


def add_request_flags(parser: Parser, command: str) -> None:
    """Add the flags that a command offers, each under its heading."""
    for _, flag in flags_of(command):
        settings = dict(_READERS[flag.form].settings)
        if flag.choices:
            bare = [settings["const"]] if "const" in settings else []
            settings["choices"] = (*bare, *flag.choices)
        add = parser.group(flag.heading).add_argument
        add(flag.name, metavar=flag.metavar, help=flag.help, **settings)


def asked(args: argparse.Namespace) -> dict[str, Any]:
    """Return the options whose flags were given, and need no layout, by their names in Python."""
    found = {}
    for option, flag in flags_of(args.command):
        meaning = _READERS[flag.form].meaning
        typed = getattr(args, flag.dest)
        if meaning and typed is not None:
            found[option.name] = meaning(typed)
    return found
