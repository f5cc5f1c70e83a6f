"""From bytes to rows of cells: encodings, comments, delimiters and the spelling of numbers."""

import codecs
import csv
import re
from dataclasses import dataclass, field

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_TYPOGRAPHY = str.maketrans("−–‒‑－\xa0\u202f\u2009", "-----   ", "\ufeff\u200b\u200e\u200f\x1a")
COMMENT = re.compile(r'\s*"?(#(?!N/A|[A-Z/0]+[!?])|%|//|!)')  # but not #N/A or #DIV/0!
_OPEN_QUOTE = re.compile(r'(^|[,;\t|])"([^"]|"")*$')
_TRAILING_COMMENT = re.compile(r'\s+(#|%|//)(?!\d)(\s[^"]*|[^",;\t]*)$')
_NUMBER = re.compile(r"[+-]?(\d+([.,' ]\d+)*[.]?|[.,]\d+)([eEdD][+-]?\d+)?", re.ASCII)
_TWO_NUMBERS = re.compile(r"(^|\s)[+-]?[\d.]\S*\s+[+-]?\.?\d")
_WORD = re.compile(r'"[^"]*"|[^\s"]+(?:\s+[(\[][^\s)\]]*[)\]])?')  # "x (mm)" is one word
_SAMPLE_LINES = 40


@dataclass(frozen=True)
class Row:
    """A row of a table, and where it stands in the file, such as "line 7"."""

    place: str
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """Rows, the comments above them, and what the way they were split implies."""

    rows: list[Row]
    comments: list[Row] = field(default_factory=list)
    delimiter: str | None = None  # None for cells that never were a line of text


def decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    """Return a file's text, by its byte-order mark, or else as UTF-8 or Windows-1252."""
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    even, odd = content[:200:2].count(0), content[1:200:2].count(0)
    if marked is None and abs(even - odd) > len(content[:200]) / 4:  # every other byte is 0
        marked = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = content.decode(encoding or marked or "utf-8")
    except LookupError:
        raise ValueError(f"encoding {encoding!r} is unknown; try cp1252 or utf-16") from None
    except UnicodeError as error:
        if encoding or marked:
            raise ValueError(
                f"it is not valid {encoding or marked} ({error}); set encoding"
            ) from None
        text = content.decode("cp1252", errors="replace")
        notes.append(
            "The file is not UTF-8 and was read as Windows-1252; if names look wrong, set encoding."
        )
    if re.search("[\x01-\x08]", text) or 4 * text.count("\0") > len(text):
        raise ValueError("it is not text, nor named as one of .xlsx, .npy, .npz or .mat")
    return text.removeprefix("\ufeff").replace("\0", "")  # fixed-width exports pad with NULs


def plain(cell: str) -> str:
    """Return a cell without padding, and with ordinary minus signs and spaces."""
    return cell.translate(_TYPOGRAPHY).strip()


def is_number(cell: str) -> bool:
    """Tell whether a cell looks like a number, with either decimal mark."""
    return bool(_NUMBER.fullmatch(plain(cell)))


def to_numbers(cells: list[tuple[str, str]], decimal: str) -> list[float]:
    """Return the values of (place, cell) pairs. The other mark, or spaces, may group thousands."""
    group = re.compile("[ ',]" if decimal == "." else "[ '.]")
    thousands = re.compile(rf"[+-]?[1-9]\d{{0,2}}({group.pattern}\d{{3}})+(?!\d)")
    values = []
    for place, cell in cells:
        text = plain(cell).lower().replace("d", "e")  # Fortran writes 1.0d0
        if grouped := thousands.match(text):
            text = group.sub("", grouped[0]) + text[grouped.end() :]
        if not is_number(text) or group.search(text) or text.count(decimal) > 1:
            raise ValueError(
                f"{place}: " + (f"{cell[:40]!r} is not a number" if cell else "the cell is empty")
            )
        values.append(float(text.replace(",", ".")))
        if abs(values[-1]) > 1e100:
            raise ValueError(f"{place}: {cell[:40]!r} is too large")
    return values


def decimal_mark(cells: list[tuple[str, str]], delimiter: str | None) -> str:
    """Return the decimal mark of some (place, cell) pairs; raise if they leave it open."""
    sure: dict[str, tuple[str, str]] = {}
    open_to_doubt: dict[str, tuple[str, str]] = {}
    for place, cell in cells:
        if is_number(cell) and (marks := re.findall("[.,]", cell)):
            if len(marks) > 1 and len(set(marks)) == 1:  # 1,234,567
                sure.setdefault(".,".replace(marks[0], ""), (place, cell))
            elif re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", plain(cell)):  # 1,234
                open_to_doubt.setdefault(marks[0], (place, cell))
            else:
                sure.setdefault(marks[-1], (place, cell))
    usual = "," if delimiter == ";" else "."
    clash = sure if len(sure) == 2 else sure | open_to_doubt
    grouped = any(len(set(re.findall("[.,]", cell))) == 2 for _, cell in sure.values())
    if len(clash) == 2 and not (grouped and len(sure) == 1):
        (first, one), (second, two) = clash.values()
        raise ValueError(
            f"{first} has {one!r} but {second} has {two!r}; use one decimal mark, or set decimal"
        )
    if not sure and "," in open_to_doubt and usual != ",":
        place, cell = open_to_doubt[","]
        raise ValueError(
            f"{place}: the comma in {cell!r} may mark decimals or thousands; set decimal"
        )
    return next(iter(clash), ".")


def split_table(text: str, *, trailing_comments: bool = True) -> Table:
    """Split delimited text into rows; comments are set aside and empty rows left out."""
    numbered = _numbered_lines(text)
    declared = re.fullmatch(r'"?sep=(.)"?\s*', numbered[0][1], re.IGNORECASE)
    lines = [(n, line) for n, line in numbered[bool(declared) :] if plain(line).strip(',;|\t" ')]
    data = [(n, line) for n, line in lines if not COMMENT.match(line)]
    if trailing_comments:
        data = [(n, _TRAILING_COMMENT.sub("", line)) for n, line in data]
    sample = [line for _, line in data[:1] + data[1:][-_SAMPLE_LINES:]]
    delimiter = declared[1] if declared else _delimiter(sample)
    rows = [Row(f"line {n}", _split(line, delimiter)) for n, line in data]
    comments = [
        Row(f"line {n}", _split(line, delimiter)) for n, line in lines if COMMENT.match(line)
    ]
    return Table(rows, comments, delimiter)


def _numbered_lines(text: str) -> list[tuple[int, str]]:
    """Return the lines, counted from 1; a quoted cell that holds line breaks stays on one."""
    lines, numbered, start = re.split("\r\n|\r|\n", text), [], 0
    while start < len(lines):
        stop = start + 1
        if lines[start].count('"') % 2 and _OPEN_QUOTE.search(lines[start]):
            closing = (n for n in range(stop, min(stop + 3, len(lines))) if lines[n].count('"') % 2)
            stop = next(closing, start) + 1
        numbered.append((start + 1, " ".join(lines[start:stop])))
        start = stop
    return numbered


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter != " ":
        if len(line) > csv.field_size_limit():  # a matrix that lies on its side
            return [cell.strip() for cell in line.split(delimiter)]
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        return [cell.strip() for cell in cells]
    cells = []
    for word in _WORD.findall(line.replace("\xa0", " ")):  # commas may stand in for some spaces
        whole = word.startswith('"') or is_number(word)
        cells += [word.strip('"')] if whole else filter(None, re.split("[,;]", word))
    return cells


def _delimiter(lines: list[str]) -> str:
    """Return the first delimiter that parts most lines into cells of one number each."""
    top = next((line for line in lines if not is_number(line)), "")
    if (
        re.fullmatch(r"\s*[xX](\s*[(\[]\w+[)\]]|_\w+)?\s*", top)
        and sum(map(is_number, lines)) == len(lines) - 1
    ):
        return ";"  # one column, headed x: any comma in it is a decimal mark
    lines = [line for line in lines if re.search(r"\d", line)] or lines
    for delimiter in ";|\t,":
        parted = 0
        for line in lines:
            cells = [plain(cell) for cell in _split(line, delimiter)]
            filled = [cell for cell in cells if cell]
            joined = delimiter in "\t," and any(
                (
                    _TWO_NUMBERS.search(cell)
                    and not re.fullmatch(r"[+-]?\d{1,3}( \d{3})+([.,]\d+)?", cell)
                )
                or cell.endswith(",")
                for cell in filled
            )
            parted += len(filled) > 1 and any(map(is_number, filled)) and not joined
        if 2 * parted > len(lines) or (parted and 2 * parted == len(lines)):
            # Tabs that only line columns up leave rows of different lengths.
            ragged = len({len(_split(line, delimiter)) for line in lines}) > 1
            if not (
                delimiter == "\t"
                and ragged
                and len({len(_split(line, " ")) for line in lines}) == 1
            ):
                return delimiter
    return " "
