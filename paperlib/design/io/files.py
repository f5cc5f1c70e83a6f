"""The files that a user names: their bytes, and their order if a wildcard stands for several."""

import glob
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np

from ...core.checks import as_path

PathLike: TypeAlias = str | os.PathLike[str]

_MOST_BYTES = 20_000_000
_MOST_ARCHIVE_BYTES = 500_000_000  # of a .mat or npz file, only a part is unpacked

_WILDCARD = re.compile(r"[*?]")  # in "port_*.ffs"
_TEXT_AND_NUMBER = re.compile(r"(\D*)(\d*)")  # parts "port_12.ffs" into "port_" 12, and ".ffs"
_NUMBER = re.compile(r"\d+")  # the 12 of "port_12.ffs"
_PUNCTUATION = re.compile(r"[\W_]")  # the _ and the . of "port_12.ffs"


def read_bytes(path: Path, most: int | None = None) -> bytes:
    """Return a file's content, unless it is missing, empty or too large."""
    if not most:
        is_archive = path.suffix.lower() in (".mat", ".npz")
        most = _MOST_ARCHIVE_BYTES if is_archive else _MOST_BYTES
    content = b""
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            if size == 0:  # a pipe states no size; one byte over the limit shows if it is too long
                content = file.read(most + 1)
            elif size <= most:
                content = file.read(size)
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    if max(size, len(content)) > most:
        raise ValueError(f"{path.name} is larger than the limit of {most / 1e6:.0f} MB")
    if not content:
        raise ValueError(f"{path.name} is empty")
    return content


def files_named(name: str, paths: PathLike | Iterable[PathLike]) -> list[Path]:
    """Return the files of the argument `name`. Those of a wildcard come with 2 before 10."""
    if isinstance(paths, str | bytes) or not isinstance(paths, Iterable):
        return _matches(as_path(name, paths))
    given = [as_path(name, path) for path in paths]
    files = [file for path in given for file in _matches(path)]
    has_an_order = isinstance(paths, Sequence | np.ndarray)
    if not has_an_order or (len(given) > 1 and _may_be_from_a_wildcard(files)):
        return sorted(files, key=_natural)
    return files


def _matches(path: Path) -> list[Path]:
    if os.path.exists(path) or not _WILDCARD.search(str(path)):
        return [path]
    matches = glob.glob(str(path).replace("[", "[[]"))  # CST's names have brackets
    if not matches:
        raise ValueError(f"no file matches {path}")
    return sorted(map(Path, matches), key=_natural)


def _may_be_from_a_wildcard(files: list[Path]) -> bool:
    """Tell whether files differ only in numbers, and are in the order that a shell gives them.

    That is the order of the alphabet, with or without the punctuation: 10 comes before 2.
    """
    names = [str(file) for file in files]
    if len({_NUMBER.sub("", name) for name in names}) != 1:
        return False
    bare = [_PUNCTUATION.sub("", name) for name in names]
    return names == sorted(names) or bare == sorted(bare)


def _natural(path: Path) -> list[tuple[str, int]]:
    """Return a key that sorts 2 before 10."""
    return [(text, int(digits or -1)) for text, digits in _TEXT_AND_NUMBER.findall(str(path))]
