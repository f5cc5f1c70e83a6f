"""Rows of cells, the encoding of the text that they come from, and the spelling of numbers."""

import codecs
import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from ....core.wording import term

MOST_ELEMENTS = 100_000
SPARE_ROWS = 50  # allowed beyond a limit on the elements, for titles and a header
NEEDS_GUARD = tuple("=+-@\t\r'#%!/")  # starts of a formula or a comment, and the guard itself

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE_BYTES = 200  # looked at to recognise UTF-16 that has no mark
# A character that no text holds, such as the \x01 in a binary file's header.
_BINARY_CHARACTER = re.compile("[\x01-\x08]")

# Dashes become a minus, special spaces become a blank, and invisible characters are dropped.
_TYPOGRAPHY = str.maketrans("−–‒‑－\xa0\u202f\u2009", "-----   ", "\ufeff\u200b\u200e\u200f\x1a")
_MISSING = {"nan", "inf", "-inf", "na", "n/a", "#n/a", "null", "none"}
_LARGEST_NUMBER = 1e100

# "-1.5", ",5", "1 234,5", "5.0D-01"
_NUMBER = re.compile(r"[+-]?(\d+([.,' ]\d+)*[.]?|[.,]\d+)([eEdD][+-]?\d+)?", re.ASCII)
# Both marks in "1.234,5"
_POINT_OR_COMMA = re.compile("[.,]")
# "1,234" or "1.234", where the mark may be a decimal one or may group thousands
_AMBIGUOUS_NUMBER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
# By decimal mark, what may group thousands: the comma in "1,234.5", or the blank in "1 234,5"
_GROUP_MARK = {".": re.compile("[ ',]"), ",": re.compile("[ '.]")}
# By decimal mark, a whole part in groups of three: the "1,234" of "1,234.5"
_GROUPED_DIGITS = {
    decimal: re.compile(rf"[+-]?[1-9]\d{{0,2}}({mark.pattern}\d{{3}})+(?!\d)")
    for decimal, mark in _GROUP_MARK.items()
}


@dataclass(frozen=True)
class Row:
    """A row of a table, and where it stands in the file, such as "line 7"."""

    place: str
    cells: list[str]
    line: str = ""  # as it stands in a text file, without a comment's mark
    written: list[str] | None = None  # the cells with their units, once those have been set apart


@dataclass(frozen=True)
class Table:
    """Rows, the comments above them, and what the way they were split implies."""

    rows: list[Row]
    comments: list[Row] = field(default_factory=list)
    delimiter: str | None = None  # None for cells that never were a line of text
    headings: list[str] | None = None  # where the format itself lays them down
    earth_centred: bool | None = None  # likewise


def decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    """Return a file's text, by its byte-order mark, or else as UTF-8 or Windows-1252."""
    encoding = encoding or _evident_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(
            f"{term('encoding')} {encoding!r} is unknown; try cp1252 or utf-16"
        ) from None
    except UnicodeError as error:
        if encoding:
            raise ValueError(
                f"it is not valid {encoding} ({error}); set {term('encoding')}"
            ) from None
        text = content.decode("cp1252", errors="replace")
        notes.append(
            "The file is not UTF-8 and was read as Windows-1252; "
            f"if names look wrong, set {term('encoding')}."
        )
    # Fixed-width exports pad with NULs, so text may hold some: up to a quarter of it.
    if _BINARY_CHARACTER.search(text) or text.count("\0") > len(text) / 4:
        raise ValueError("it is not text, nor an xlsx, npy, npz or .mat file")
    return text.removeprefix("\ufeff").replace("\0", "")


def _evident_encoding(content: bytes) -> str | None:
    """Return the encoding that a file's first bytes give away, if they do."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    # In UTF-16, one of the two bytes of an ASCII character is 0.
    sample = content[:_SAMPLE_BYTES]
    even_zeros = sample[0::2].count(0)
    odd_zeros = sample[1::2].count(0)
    if abs(even_zeros - odd_zeros) > len(sample) / 4:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    return None


def plain(cell: str) -> str:
    """Return a cell without padding, and with ordinary minus signs and spaces."""
    if cell.isprintable() and cell.isascii():  # the usual case, which needs no slow translation
        return cell.strip()
    return cell.translate(_TYPOGRAPHY).strip()


def is_number(cell: str) -> bool:
    """Tell whether a cell looks like a number, with either decimal mark."""
    return bool(_NUMBER.fullmatch(plain(cell)))


def is_text(cell: str) -> bool:
    """Tell whether a cell holds words, and not a number or the mark of a missing one."""
    return bool(cell) and not is_number(cell) and cell.lower() not in _MISSING


def count_numbers(cells: Iterable[str]) -> int:
    """Return how many of the cells look like numbers."""
    return sum(map(is_number, cells))


def has_number(cells: Iterable[str]) -> bool:
    """Tell whether any of the cells looks like a number."""
    return any(map(is_number, cells))


def shape_of_row(cells: Iterable[str]) -> tuple[bool, ...]:
    """Return which cells look like numbers. The sound rows of a table agree in this."""
    return tuple(map(is_number, cells))


def filled_cells(cells: Iterable[str]) -> list[str]:
    """Return the cells that are not empty."""
    return [cell for cell in cells if cell]


def padded(cells: list[str], width: int) -> list[str]:
    """Return exactly `width` cells, by cutting off the last ones or adding empty ones."""
    return (cells + [""] * width)[:width]


def as_written(row: Row) -> list[str]:
    """Return a row's cells with any units that they had."""
    return row.written or row.cells


def row_text(row: Row) -> str:
    """Return a row as a user would recognise it."""
    return row.line.strip(" \t,;") or " ".join(filled_cells(row.cells))


def cell_text(value: object) -> str:
    """Return a value as a table cell, numbers at full precision."""
    return "" if value is None else str(value).strip()


def to_numbers(cells: list[tuple[str, str]], decimal: str) -> list[float]:
    """Return the values of (place, cell) pairs. The other mark, or spaces, may group thousands."""
    group_mark = _GROUP_MARK[decimal]
    grouped_digits = _GROUPED_DIGITS[decimal]
    values = []
    for place, cell in cells:
        if not cell:
            raise ValueError(f"{place}: the cell is empty")
        text = plain(cell).lower().replace("d", "e")  # Fortran writes 1.0d0
        if grouped := grouped_digits.match(text):
            text = group_mark.sub("", grouped[0]) + text[grouped.end() :]
        if not is_number(text) or group_mark.search(text) or text.count(decimal) > 1:
            raise ValueError(f"{place}: {cell[:40]!r} is not a number")
        value = float(text.replace(",", "."))
        if abs(value) > _LARGEST_NUMBER:
            raise ValueError(f"{place}: {cell[:40]!r} is too large")
        values.append(value)
    return values


def decimal_mark(cells: list[tuple[str, str]], delimiter: str | None) -> str:
    """Return the decimal mark of some (place, cell) pairs; raise if they leave it open."""
    certain, doubtful = _evidence_of_marks(cells)
    if len(certain) == 1:
        ((mark, (_, cell)),) = certain.items()
        if "." in cell and "," in cell:  # "1.234,5" explains a "1.234" elsewhere
            return mark
    evidence = certain if len(certain) == 2 else certain | doubtful
    if len(evidence) == 2:
        (place, cell), (other_place, other_cell) = evidence.values()
        raise ValueError(
            f"{place} has {cell!r} but {other_place} has {other_cell!r}; "
            f"use one decimal mark, or set {term('decimal')}"
        )
    # Between semicolons, a comma is the usual decimal mark.
    if not certain and "," in doubtful and delimiter != ";":
        place, cell = doubtful[","]
        raise ValueError(
            f"{place}: the comma in {cell!r} may mark decimals or thousands; set {term('decimal')}"
        )
    return next(iter(evidence), ".")


def _evidence_of_marks(
    cells: list[tuple[str, str]],
) -> tuple[dict[str, tuple[str, str]], dict[str, tuple[str, str]]]:
    """Return, by decimal mark, the first (place, cell) that proves it, and the first that may."""
    certain: dict[str, tuple[str, str]] = {}
    doubtful: dict[str, tuple[str, str]] = {}
    for place, cell in cells:
        marks = _POINT_OR_COMMA.findall(cell)
        if not marks or not is_number(cell):
            continue
        if len(marks) > 1 and len(set(marks)) == 1:  # a mark that repeats groups thousands
            other_mark = "," if marks[0] == "." else "."
            certain.setdefault(other_mark, (place, cell))
        elif _AMBIGUOUS_NUMBER.fullmatch(plain(cell)):
            doubtful.setdefault(marks[0], (place, cell))
        else:
            certain.setdefault(marks[-1], (place, cell))
    return certain, doubtful
