"""From lines of text to rows of cells.

1. Number the lines, and drop those that are empty or only draw a rule.
2. Set the comments aside (`comments.py`).
3. Unless a delimiter is given or declared, try semicolons, bars, tabs and commas, in that order.
   Take the first that parts at least half of the lines well; if none does, blanks part the cells.
4. Split each line. With blanks or tabs, even out rows that differ (`blanks.py`).
"""

import csv
import re
from typing import TypeAlias

from .blanks import evened, split_at_blanks
from .cell_units import evened_by_units, number_and_unit
from .cells import MOST_ELEMENTS, SPARE_ROWS, Row, Table, has_number, is_number, plain
from .comments import comment_in, remark_start, without_mark

_Lines: TypeAlias = list[tuple[int, str]]  # each with its number in the file, from 1

_DELIMITERS = ";|\t,"  # the comma comes last, as it may be a decimal mark
_SAMPLE_LINES = 40  # that tell the delimiter, from the file's end, where there are no titles
_SPARE_LINES = 1000  # for comments, when lines are counted before they are looked at
_MOST_BREAKS_IN_A_CELL = 3  # if a quote stays open for longer, it is a stray one

# "\r\n", as Windows ends a line, or either half of it
_LINE_END = re.compile("\r\n|\r|\n")
# "sep=;", by which a first line tells Excel the delimiter
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
# "-----+-----" or "=== ==="; or the "```csv" that fences a table in Markdown
_RULE = re.compile(r"(?=.*[-=_~*─═]{2})[-=_~*─═\s|+:,;]+|\s*```\w*[\s,;]*")
# The ',"x' of 'name,"x': a quoted cell that its line does not close
_OPEN_QUOTE = re.compile(r'(^|[,;\t|])"([^"]|"")*$')
# The gaps in "1,2 3", but not the decimal comma in "1,5;2"
_ANY_GAP = re.compile(r"[\s;|]+|,(?!\d+;)")
# "x", "X (mm)" or "x_mm"
_HEADING_X = re.compile(r"\s*[xX](\s*[(\[]\w+[)\]]|_\w+)?\s*")
# The 7 of "mic 7"
_DIGIT = re.compile(r"\d")
# "1.5 2"
_TWO_NUMBERS = re.compile(r"(^|\s)[+-]?[\d.]\S*\s+[+-]?\.?\d")
# "1 234,5", which is one number for all its blanks
_GROUPED_BY_BLANKS = re.compile(r"[+-]?\d{1,3}( \d{3})+([.,]\d+)?")
# "1.5 A" or "A 1.5"
_NUMBER_AND_WORD = re.compile(r"^[+-]?\d+\.\d*\s+\w|\w\s+[+-]?\d+\.\d+$")


def split_table(
    text: str, *, delimiter: str | None = None, remarks: bool = True, most: int = MOST_ELEMENTS
) -> Table:
    """Split delimited text into rows; comments are set aside, and rules and empty rows left out."""
    line_count = max(text.count("\n"), text.count("\r"))
    if line_count > 2 * most + _SPARE_LINES:  # every other line may be empty
        raise ValueError(f"it has {line_count:,} lines, and the limit is {most:,} rows")
    lines = _numbered_lines(text)
    _, first_line = lines[0]
    if declared := _DECLARED_DELIMITER.fullmatch(first_line):
        delimiter = delimiter or declared[1]
        lines = lines[1:]

    data, comments = _data_and_comments(lines, remarks=remarks, most=most)
    if len(data) > most + SPARE_ROWS:
        raise ValueError(f"it has {len(data):,} rows, and the limit is {most:,}")
    if not delimiter:
        sample = data[:1] + data[1:][-_SAMPLE_LINES:]
        delimiter = _find_delimiter([line for _, line in sample])

    rows = _to_rows(data, delimiter)
    if delimiter == " ":
        rows = evened_by_units(rows)
    if delimiter in ("\t", " "):
        rows = evened(rows)
    return Table(rows, _to_rows(comments, delimiter), delimiter)


def split(line: str, delimiter: str) -> list[str]:
    """Return a line's cells; " " stands for any run of blanks."""
    if delimiter == " ":
        return split_at_blanks(line)
    if '"' in line and len(line) <= csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def _to_rows(lines: _Lines, delimiter: str) -> list[Row]:
    return [Row(f"line {number}", split(line, delimiter), line) for number, line in lines]


def _numbered_lines(text: str) -> _Lines:
    """Return the lines, counted from 1; a quoted cell that holds line breaks stays on one."""
    lines = _LINE_END.split(text)
    numbered = []
    first = 0
    while first < len(lines):
        last = _last_line_of_row(lines, first)
        numbered.append((first + 1, " ".join(lines[first : last + 1])))
        first = last + 1
    return numbered


def _last_line_of_row(lines: list[str], first: int) -> int:
    """Return the line that closes a quote which the `first` leaves open, or else the `first`."""
    if lines[first].count('"') % 2 == 1 and _OPEN_QUOTE.search(lines[first]):
        following = lines[first + 1 : first + 1 + _MOST_BREAKS_IN_A_CELL]
        for index, line in enumerate(following, first + 1):
            if line.count('"') % 2 == 1:
                return index
    return first


def _data_and_comments(lines: _Lines, *, remarks: bool, most: int) -> tuple[_Lines, _Lines]:
    """Sort the lines into rows and comments. With `remarks`, a row may end in a comment."""
    data = []
    comments = []
    for number, line in lines:
        if len(line) > most and _has_more_cells(line, most + SPARE_ROWS):
            raise ValueError(f"line {number} has more cells than the limit of {most:,}")
        is_empty = not plain(line).strip(',;|\t" ')
        if is_empty or _RULE.fullmatch(line):
            continue
        comment = comment_in(line)
        if comment is not None:
            comments.append((number, comment))
            continue
        end = remark_start(line) if remarks else len(line)
        data.append((number, line[:end]))
        if end < len(line):
            comments.append((number, without_mark(line[end:])))
    return data, comments


def _has_more_cells(line: str, limit: int) -> bool:
    return len(_ANY_GAP.split(line, maxsplit=limit)) > limit


def _find_delimiter(lines: list[str]) -> str:
    """Return the first delimiter that parts most lines into cells of one number each."""
    if _is_one_column_of_x(lines):
        return ";"  # so that any comma in it is a decimal mark
    lines = [line for line in lines if _DIGIT.search(line)] or lines
    for delimiter in _DELIMITERS:
        parted = sum(_parts_well(line, delimiter) for line in lines)
        if parted > 0 and parted >= len(lines) / 2:
            return delimiter
    return " "


def _is_one_column_of_x(lines: list[str]) -> bool:
    """Tell whether every line is a single number, but for one that is the heading x."""
    others = [line for line in lines if not is_number(number_and_unit(line)[0])]
    return len(others) == 1 and bool(_HEADING_X.fullmatch(others[0]))


def _parts_well(line: str, delimiter: str) -> bool:
    """Tell whether a delimiter parts a line into cells, with a number, and none left joined."""
    cells = [number_and_unit(cell)[0] for cell in map(plain, split(line, delimiter)) if cell]
    if len(cells) < 2:
        return False
    # Tabs and commas also occur in lines that something else parts, as in "1,5 2,5".
    if delimiter in "\t," and any(_is_several_cells(cell, delimiter) for cell in cells):
        return False
    return has_number(cells)


def _is_several_cells(cell: str, delimiter: str) -> bool:
    if _TWO_NUMBERS.search(cell) and not _GROUPED_BY_BLANKS.fullmatch(cell):
        return True
    if delimiter == "\t" and _NUMBER_AND_WORD.search(cell):
        return True
    return cell.endswith(",")
