"""Formats that we do not read, told by their content so that the refusal can name them."""

import re

from ....core.wording import term

_FORMATS_READ = (
    "we read tables of text, xlsx, JSON, npy, npz, .mat, Acoular's XML, CASA's .cfg and OSKAR's "
    "layout.txt"
)
_FIRST_BYTES = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook (save it as .xlsx)",
    b"\x89HDF": "an HDF5 file",
    b"SIMPLE  =": "a FITS file",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a gzip archive",
    b"PAR1": "a Parquet file",
    b"SQLite": "a database",
    b"\x80\x04\x95": "a Python pickle",
}
_SUFFIXES = {
    **dict.fromkeys([".xls", ".ods", ".numbers"], "a spreadsheet (save it as .xlsx or .csv)"),
    **dict.fromkeys([".ffd", ".ffs", ".ffe"], "an element pattern (see {patterns})"),
    **dict.fromkeys([".wav", ".flac", ".aiff"], "a sound file"),
    **dict.fromkeys([".kmz", ".shp", ".zip", ".docx"], "an archive or a map"),
    **dict.fromkeys([".dxf", ".stl", ".step", ".stp", ".obj", ".ply"], "a CAD drawing"),
}

# Only the start of a file, and of each line, is searched, which bounds the time.
_SAMPLE_CHARACTERS = 50_000
_LINE_CHARACTERS = 200
_LEAST_SIGNS = 2  # lines that must look like a format; a single one may be a title
_SIGNS_PER_ROW = 4  # a table may have this many such lines for each of its rows

_TOUCHSTONE_SUFFIX = re.compile(r"\.[syzhg]\d+p|\.ts")  # ".s2p"
# Its line of options, "# GHz S RI R 50", whose parts may come in any order
_TOUCHSTONE_OPTIONS = re.compile(
    rb"(?im)^(\xef\xbb\xbf)?[ \t]*#(?=.*\b[syzgh]\b)(?=.*\b(ri|ma|db)\b)"
    rb"([ \t]*([kmg]?hz|[syzgh]|ri|ma|db|r|\d[\d.]*)\b){3,6}[ \t]*(!.*)?\r?$"
)
# "GW 1 5 0 0 0", or "CE"
_NEC_CARD = re.compile(r"^(G[WMAHSE]|EX|FR|RP)[ ,\t]+\d[-+.\deE, \t]*$|^(CE|EN)\b[ \t]*$")
# "GE 0", "CE" or "EN", which end the parts of a deck
_NEC_END_CARD = re.compile(r"(GE|CE|EN)\b")
_SETTING = re.compile(
    r"""^\s*[\w."'\[\]()-]+\s*=\s*[^\s=]"""  # "x1 = 0.1"
    r"|^\s*[{}][\s;,)]*$"  # "};"
    r"|^\s*\{.*="  # "{x = 0.1"
)
# "- x: 0.1" or "- [0, 1]"
_YAML_ITEM = re.compile(r"^\s*-\s+(\w+:\s|[\[{])")
# "A 0.5, 1" or "0.5", but no setting or YAML item
_TABLE_ROW = re.compile(r"(?!.*[={}])(?!\s*-\s).*\d[\s,;|]+[-+.\d]|\s*[-+.\d]+\s*$")
# "X1 0.5", with the key in the group
_KEY_AND_VALUE = re.compile(r"\s*([^\W\d]\S*?)[\s:,;]+[-+.\d]\S*\s*")


def check_touchstone(content: bytes, suffix: str) -> None:
    """Refuse a network analyser's file, whose rows would pass for any table of numbers."""
    has_its_suffix = _TOUCHSTONE_SUFFIX.fullmatch(suffix)
    if has_its_suffix or _TOUCHSTONE_OPTIONS.search(content[:_SAMPLE_CHARACTERS]):
        raise ValueError(
            "this is a Touchstone file, a format that we do not read; it holds a network's "
            "parameters, and no positions, weights or patterns"
        )


def not_read(kind: str) -> ValueError:
    """Return the refusal of a format."""
    return ValueError(f"this is {kind}, a format that we do not read; {_FORMATS_READ}")


def check_binary(content: bytes, suffix: str) -> None:
    """Refuse a format that its first bytes or its extension give away."""
    check_touchstone(content, suffix)
    for start, kind in _FIRST_BYTES.items():
        if content.startswith(start):
            raise not_read(kind)
    if suffix in _SUFFIXES:
        raise not_read(_SUFFIXES[suffix].format(patterns=term("read_patterns")))


def check_text(text: str) -> None:
    """Refuse text that is no table of elements, though it may hold numbers in columns."""
    lines = [
        line
        for line in text[:_SAMPLE_CHARACTERS].splitlines()
        if line.strip() and line.lstrip()[0] not in "#%!/"
    ]
    # NEC's cards look like rows of a table, so the count of rows cannot tell a deck.
    if _count(_NEC_CARD, lines) >= _LEAST_SIGNS and any(map(_NEC_END_CARD.match, lines)):
        raise not_read("a NEC deck")
    rows = sum(bool(_TABLE_ROW.match(line[:_LINE_CHARACTERS])) for line in lines)
    if _outweigh(_count(_SETTING, lines), rows):
        raise not_read("a file of settings, or a script")
    if _outweigh(_count(_YAML_ITEM, lines), rows):
        raise not_read("a YAML file")
    if _has_one_value_to_a_line(lines):
        raise not_read("a list with one value to a line")


def _count(sign: re.Pattern[str], lines: list[str]) -> int:
    return sum(bool(sign.search(line)) for line in lines)


def _outweigh(signs: int, rows: int) -> bool:
    """Tell whether so many lines of another format outweigh so many rows of a table."""
    return signs >= _LEAST_SIGNS and (rows < 2 or signs > _SIGNS_PER_ROW * rows)


def _has_one_value_to_a_line(lines: list[str]) -> bool:
    """Tell whether keys come in pairs, such as X1 and Y1, each on a line of its own."""
    matches = (_KEY_AND_VALUE.fullmatch(line[:_LINE_CHARACTERS]) for line in lines)
    keys = {match[1].lower() for match in matches if match}
    pairs = 0
    for key in keys:
        before, x, after = key.rpartition("x")
        if x and f"{before}y{after}" in keys:
            pairs += 1
    return pairs >= _LEAST_SIGNS
