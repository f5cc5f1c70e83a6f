"""The `# key: value` lines above our CSV tables, and the one that shows a file to be whole.

The counts among them reveal a missing row, and the header a missing cell. That leaves a file that
is cut inside its last number, so `last_cell` repeats that number.
"""

import re
from typing import Any

_KEY = "last_cell"
_ENTRY = re.compile(r'(?:^|[\r\n])[ "]*# *(\w+): ([^\r\n]*)')  # "# format: paperlib weights"
# That entry as we wrote it. A spreadsheet pads it with cells, and may round the last number too.
_STATED = re.compile(rf"# {_KEY}: ([^,;\t\r\n]+)[\r\n]")
_LAST_CELL = re.compile(r"[^,;\t]*\Z")
_LONGEST_CELL = 100  # characters


def csv_bytes(comments: list[str], lines: list[str]) -> bytes:
    """Return a file with these lines of entries, and then the lines of its table."""
    _, _, last_cell = lines[-1].rpartition(",")
    return "\n".join([*comments, f"# {_KEY}: {last_cell}", *lines, ""]).encode()


def comment_entries(text: str) -> list[tuple[str, str]]:
    """Return a file's entries, without what a spreadsheet pads them with."""
    return [(key, value.rstrip(',;\t" ')) for key, value in _ENTRY.findall(text)]


def check_whole(text: str, entries: dict[str, Any]) -> None:
    """Refuse a file that ends within its last cell, and take that entry out of the `entries`."""
    entries.pop(_KEY, None)
    stated = _STATED.search(text)
    if stated is None or text.endswith(("\n", "\r")):
        return
    found = _LAST_CELL.findall(text[-_LONGEST_CELL:])[0]
    if stated[1].startswith(found) and found not in (stated[1], stated[1].removesuffix(".0")):
        raise ValueError(
            f"it is cut short: it ends in {found!r}, and not in {stated[1]}. If you have edited "
            "that cell, end its line"
        )


def may_be_cut(text: str) -> bool:
    """Tell whether a file ends without a line's end, and has no entry that vouches for it."""
    return not text.endswith(("\n", "\r")) and f"# {_KEY}: " not in text
