"""How an option of a `Request` is declared: its default, its check, its flags and its file key.

The declarations themselves are in `request.py`. The command builds its flags from them
(`cli/request_flags.py`), and a weights file its entries (`io/weights/requests.py`).
"""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from typing import Any, Literal, TypeAlias

Check: TypeAlias = Callable[[str, Any], object]  # from a name and a value to the clean value
Command: TypeAlias = Literal["design", "measure", "place", "filters"]

# How a flag's value is typed. `cli/request_flags.py` has a reader for each form.
Form: TypeAlias = Literal[
    "number",
    "positive number",
    "whole number",
    "number or none",
    "one or two numbers",
    "switch",  # no value; it makes the option true
    "off switch",  # no value; it makes the option false
    "choice",
    "optional choice",
    "direction",
    "directions",
    "sectors",
    # These mean nothing until the layout or the frequency is known.
    "band",
    "length",
    "element names",
    "group names",
    "limits",
    "optional table",
]


@dataclass(frozen=True)
class Flag:
    """How some commands offer an option."""

    name: str
    metavar: str | None = None  # what the help calls its value
    _: KW_ONLY
    help: str
    commands: tuple[Command, ...]
    form: Form = "number"
    choices: tuple[str, ...] | None = None
    heading: str | None = None  # of its group in the help; None is the first group

    @property
    def dest(self) -> str:
        """The name under which argparse stores its value."""
        return self.name.removeprefix("--").replace("-", "_")


@dataclass(frozen=True)
class Option:
    """All that is declared of one option. `option` explains the fields."""

    name: str
    default: Any
    check: Check
    flags: tuple[Flag, ...]
    file_key: str | None
    is_for_design: bool
    beams: tuple[str, ...] | None
    bounds: tuple[float, float] | None


def option(
    default: object,
    check: Check,
    *flags: Flag,
    file_key: str | None = "",
    is_for_design: bool = False,
    beams: tuple[str, ...] | None = None,
    bounds: tuple[float, float] | None = None,
) -> Any:
    """Declare a field of `Request`.

    Parameters
    ----------
    check
        Refuses a bad value, and returns a good one in its one immutable form. It sees no other
        option and no array; checks that need those are in `preparing.py`.
    file_key
        Its key in a weights file, if that is not its name; None if it is not stored.
    is_for_design
        It tells how to choose the weights, and not what pattern they give. So
        `Request.for_measuring` puts it back to its default.
    beams
        The kinds of beam that it goes with, if not all. A design of another kind refuses it.
    bounds
        The range that a user may ask of a design. Use it only if the tool itself may go beyond
        that, as it does to relax a request; else `check` holds the range.
    """
    declared = Option("", default, check, flags, file_key, is_for_design, beams, bounds)
    return field(default=default, metadata={"option": declared})


def options_of(request_class: type) -> tuple[Option, ...]:
    """Return the options that a dataclass declares, with their names filled in."""
    found = []
    for member in fields(request_class):
        declared = member.metadata["option"]
        file_key = member.name if declared.file_key == "" else declared.file_key
        found.append(replace(declared, name=member.name, file_key=file_key))
    return tuple(found)
