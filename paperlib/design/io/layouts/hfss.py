"""The list of elements that HFSS exports beside their patterns: names, files and places in metres.

Up to version 2023.2 it is a table of text. From 2024.1 it is XML, of which PyAEDT makes JSON. The
names of the tags and the keys are those that PyAEDT 1.9 reads.
"""

import re
from pathlib import Path, PureWindowsPath
from typing import NamedTuple
from xml.etree import ElementTree

from ..files import read_bytes
from ..text.cells import Row, Table, cell_text, decode
from ..text.containers import load_json

_SUFFIXES = ".txt", ".xml", ".json"
_MOST_BYTES = 200_000_000  # as for a pattern, which may be a .txt too
_HEADER = re.compile(r"\s*Source Name\s+File Name\s+X\s+Y\s+Z")
_XML_SIGN = re.compile(r"\s*<.*<ElementPatterns[\s>]", re.DOTALL)
_JSON_SIGN = re.compile(r'\s*\{.*"element_pattern"\s*:\s*\{', re.DOTALL)


class _Source(NamedTuple):
    name: str
    file: str
    location: list[str]


def hfss_table(text: str) -> Table | None:
    """Return the layout in such a list, if the text is one."""
    sources = _sources_in(text)
    if sources is None:
        return None
    rows = [Row(f"the source {name!r}", [name, *location]) for name, _, location in sources]
    return Table(rows, headings=["name", "x (m)", "y (m)", "z (m)"])


def listed_files(path: Path) -> list[Path]:
    """Return the pattern files that a list names; none, if `path` is no such list."""
    if path.suffix.lower() not in _SUFFIXES or not path.is_file():
        return []
    content = read_bytes(path, _MOST_BYTES)
    try:
        sources = _sources_in(decode(content, None, [])) or []
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None
    return [_located(source.file, path.parent) for source in sources]


def _sources_in(text: str) -> list[_Source] | None:
    if _HEADER.match(text):
        sources = _from_table(text)
    elif _XML_SIGN.match(text):
        sources = _from_xml(text)
    elif _JSON_SIGN.match(text):
        sources = _from_json(text)
    else:
        return None
    if not sources:
        raise ValueError("HFSS lists no source in it")
    for name, file, location in sources:
        if not file or len(location) != 3:
            raise ValueError(f"the source {name!r} lacks its file, or one of x, y and z")
    return sources


def _from_table(text: str) -> list[_Source]:
    # A row ends with the file, x, y and z. The source's name before them may hold blanks.
    rows = [line.split() for line in text.strip().splitlines()[1:] if line.strip()]
    return [
        _Source(" ".join(cells[:-4]), cells[-4], cells[-3:])
        if len(cells) > 4
        else _Source(cells[0], "", [])
        for cells in rows
    ]


def _from_xml(text: str) -> list[_Source]:
    if "<!ENTITY" in text:  # they can make a small file expand without bound
        raise ValueError("it declares XML entities, which a list of elements does not need")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise ValueError(f"it is not valid XML: {error}") from None
    return [
        _Source(
            source.get("name", ""),
            source.findtext("{*}Filename", "").strip(),
            [part.strip() for part in source.findtext("{*}ReferenceLocation", "").split(",")],
        )
        for source in root.findall(".//{*}ElementPatterns/{*}Source")
    ]


def _from_json(text: str) -> list[_Source]:
    try:
        return [
            _Source(name, str(entry["file_name"]), list(map(cell_text, entry["location"])))
            for name, entry in load_json(text)["element_pattern"].items()
        ]
    except (KeyError, TypeError, AttributeError):
        raise ValueError("each entry of element_pattern needs a file_name and a location") from None


def _located(name: str, folder: Path) -> Path:
    """Return a listed file. HFSS may put it in a folder below the list, and PyAEDT moves it up."""
    parts = PureWindowsPath(name.removesuffix(".ffd") + ".ffd").parts  # which takes / as well
    for path in folder.joinpath(*parts), folder / parts[-1]:
        if path.is_file():
            return path
    below = [path for path in folder.glob("*/*.ffd") if path.name == parts[-1]]
    if len(below) > 1:
        raise ValueError(f"several folders in {folder} hold {parts[-1]}; keep one export there")
    return below[0] if below else folder / parts[-1]
