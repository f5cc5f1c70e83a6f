"""Formats that we do not read, told by their content so that the refusal can name them."""

import re

from ....core.wording import term

_READ = (
    "we read tables of text, xlsx, JSON, npy, npz, .mat, Acoular's XML, CASA's .cfg and OSKAR's "
    "layout.txt"
)
_MAGIC = {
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
    **dict.fromkeys([".kmz", ".shp", ".zip", ".docx"], "an archive or a map"),
    **dict.fromkeys([".dxf", ".stl", ".step", ".stp", ".obj", ".ply"], "a CAD drawing"),
}
_SIGNS = {  # each must be found on two lines at least
    "a NEC deck": r"^(G[WMAHSE]|EX|FR|RP)[ ,\t]+\d[-+.\deE, \t]*$|^(CE|EN)\b[ \t]*$",
    "a file of settings, or a script": r"""^\s*[\w."'\[\]()-]+\s*=\s*[^\s=]"""
    r"|^\s*[{}][\s;,)]*$|^\s*\{.*=",
    "a YAML file": r"^\s*-\s+(\w+:\s|[\[{])",
}
_ROW = re.compile(r"(?!.*[={}])(?!\s*-\s).*\d[\s,;|]+[-+.\d]|\s*[-+.\d]+\s*$")


def not_read(kind: str) -> ValueError:
    """Return the refusal of a format."""
    return ValueError(f"this is {kind}, a format that we do not read; {_READ}")


def check_binary(content: bytes, suffix: str) -> None:
    """Refuse a known binary format."""
    kind = next((name for start, name in _MAGIC.items() if content.startswith(start)), None)
    if kind := kind or _SUFFIXES.get(suffix):
        raise not_read(kind.format(patterns=term("read_patterns")))


def check_text(text: str) -> None:
    """Refuse text that is no table of elements, though it may hold numbers in columns."""
    lines = [
        line
        for line in text[:50_000].splitlines()
        if line.strip() and line.lstrip()[0] not in "#%!/"
    ]
    rows = sum(bool(_ROW.match(line[:200])) for line in lines)
    for kind, sign in _SIGNS.items():
        hits = sum(bool(re.search(sign, line)) for line in lines)
        is_nec = "NEC" in kind
        if is_nec and not any(re.match(r"(GE|CE|EN)\b", line) for line in lines):
            continue
        if hits >= 2 and (is_nec or rows < 2 or hits > 4 * rows):
            raise not_read(kind)
    pairs = [re.fullmatch(r"\s*([^\W\d]\S*?)[\s:,;]+[-+.\d]\S*\s*", line[:200]) for line in lines]
    keys = {pair[1].lower() for pair in pairs if pair}
    if sum("x" in key and "y".join(key.rsplit("x", 1)) in keys for key in keys) >= 2:
        raise not_read("a list with one value to a line")
