"""Elements' names as we write them, so that a spreadsheet or an XML reader leaves them whole."""

import re
from collections.abc import Iterable, Sequence

from .cells import NEEDS_GUARD

# Where a spreadsheet may part a name into cells: the ";" of "a;b", or the " =" of "a =b"
_NEEDS_QUOTES = re.compile(r'[",;|#\t\r\n]|\s[-=+@%!/]')
# A control character such as \x00, half of a surrogate pair, or a non-character
_FORBIDDEN_CHARACTER = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def names_or_numbers(names: Sequence[str] | None, count: int) -> list[str]:
    """Return the names as text, or without any, the numbers from 1 to `count`."""
    if names is None:
        return [str(number) for number in range(1, count + 1)]
    if not isinstance(names, Iterable):
        raise ValueError(f"names must be a list of texts, not {names!r:.60}")
    return [str(name) for name in names]


def csv_name(name: str) -> str:
    """Guard a name against being taken for a formula or a comment, or for several cells."""
    name = printable(name)
    cell = name.strip(" ")
    if cell.startswith(NEEDS_GUARD):
        cell = "'" + cell
    if _NEEDS_QUOTES.search(name):
        cell = '"' + cell.replace('"', '""') + '"'
    return cell


def printable(name: str) -> str:
    """Return a name with blanks for the characters that no text or XML file may hold."""
    return _FORBIDDEN_CHARACTER.sub(" ", name)
