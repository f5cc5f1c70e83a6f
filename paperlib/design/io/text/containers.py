"""JSON, NumPy and MATLAB files as nested Python data. Sizes are checked before anything unpacks."""

import io
import json
import re
import struct
import warnings
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from .cells import MOST_ELEMENTS

MOST_UNPACKED_BYTES = 100_000_000
ZIP_START = b"PK"  # npz and xlsx files are zip archives

# A .mat file of version 5 to 7 is a header, and then a data element for each variable. An element
# starts with a tag of two 32-bit numbers: its type, and its size. A variable's element goes on
# with the tag of its flags, the flags, and the tag of its name.
_HEADER_BYTES = 128
_BYTE_ORDERS = {b"IM": "<", b"MI": ">"}  # by the header's last two bytes
_FLAGS_START = 16  # the lowest byte of the flags is the variable's class
_FLAGS_END = 24
_NAME_START = 28  # at the earliest, since a short name is packed into its tag
_HEAD_BYTES = 256  # of a variable: searched for its name and its class
_PACKED_HEAD_BYTES = 4096  # read to unpack those
_COMPRESSED_TYPE = 15
_OBJECT_CLASS = 17
# Each of "title", "MCOS" and "string", with which an object called title starts
_IDENTIFIER = re.compile(rb"[A-Za-z][\w.]*")
_DOUBLE_BYTES = 8
_OCTAVE_STARTS = b"# Created by Octave", b"# name: ", b"Octave-1-"  # its `save` writes these

# What any node of a version 7.3 file counts as, so that a host of tiny ones, or a loop, ends.
_NODE_BYTES = 10_000
# One array may take a tenth of the bytes that are left, so that the others still fit.
_SHARES_OF_BUDGET = 10


@dataclass(frozen=True)
class TooLarge:
    """Stands for a variable that was not unpacked, so that the others can still be had."""

    shape: tuple[int, ...]
    size: str


@dataclass(frozen=True)
class MatlabObject:
    """Stands for a string, a table or another object, of which the file shows only a handle."""

    kind: str


@contextmanager
def damage_as_value_error(kind: str) -> Iterator[None]:
    """Catch whatever the reader of a binary file raises when the file is damaged."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        raise ValueError(f"it cannot be read as {kind}: {error or type(error).__name__}") from None


def megabytes(size: int) -> str:
    """Return a number of bytes as a message gives it."""
    return f"{size / 1e6:,.0f} MB"


def _within_limit(sizes: dict[str, int]) -> list[str]:
    """Return the smallest variables, as many as may be unpacked together."""
    names = sorted(sizes, key=lambda name: sizes[name])
    totals = np.cumsum([sizes[name] for name in names])
    return [name for name, total in zip(names, totals, strict=True) if total <= MOST_UNPACKED_BYTES]


def _too_large(shape: tuple[int, ...], size: int) -> TooLarge:
    if prod(shape) > 1:
        return TooLarge(shape, f"{prod(shape):,} entries in {megabytes(size)}")
    return TooLarge(shape, megabytes(size))


def load_numpy(content: bytes) -> Any:
    """Return the array of an npy file, or the arrays of an npz file by name; never unpickle."""
    with damage_as_value_error("a NumPy file"):
        if not content.startswith(ZIP_START):
            return np.lib.format.read_array(io.BytesIO(content))
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
        sizes = {member.filename.removesuffix(".npy"): member.file_size for member in members}
        small = _within_limit(sizes)
        with np.load(io.BytesIO(content)) as arrays:
            return {
                name: arrays[name] if name in small else _too_large((), size)
                for name, size in sizes.items()
            }


def matlab_bytes(variables: dict[str, Any], *, last: str) -> bytes:
    """Return a .mat file. Whole numbers become doubles, since Octave rounds any sum with an int.

    A file that is cut between two variables looks whole, so one that it cannot lack goes `last`.
    """
    from scipy.io import savemat

    def stored(value: Any) -> Any:
        array = np.asarray(value)
        return array.astype(float) if array.dtype.kind in "iu" else value

    buffer = io.BytesIO()
    names = sorted(variables, key=lambda name: name == last)
    savemat(buffer, {name: stored(variables[name]) for name in names}, oned_as="column")
    return buffer.getvalue()


def load_variables(content: bytes, suffix: str) -> Any:
    """Return what a .mat, .npz or .npy file holds."""
    return load_matlab(content) if suffix == ".mat" else load_numpy(content)


def load_matlab(content: bytes) -> dict[str, Any]:
    """Return the variables of a .mat file, with structs as dictionaries."""
    from scipy.io import loadmat, whosmat

    if content.startswith(_OCTAVE_STARTS):
        raise ValueError(
            "it is in Octave's own text or binary format, which we do not read; in Octave, write "
            "it with save -v7"
        )
    with damage_as_value_error("a MATLAB file"):
        if content.startswith(b"MATLAB 7.3"):
            return _load_hdf5(content)
        survey = _survey(content)
        shapes = {name: shape for name, shape, _ in whosmat(io.BytesIO(survey.content))}
        sizes = {name: _DOUBLE_BYTES * prod(shape) for name, shape in shapes.items()}
        # A struct's shape hides its size, so a size that the file states is better.
        sizes.update(zip(shapes, survey.sizes, strict=False))
        small = [
            name for name in _within_limit(sizes) if max(shapes[name], default=0) <= MOST_ELEMENTS
        ]
        loaded = {}
        if small:
            loaded = loadmat(io.BytesIO(survey.content), simplify_cells=True, variable_names=small)

    variables: dict[str, Any] = dict(survey.objects)
    for name, size in sizes.items():
        if name.startswith("__"):  # SciPy's own entries
            continue
        if name in loaded:
            variables[name] = _without_handles(loaded[name])
        else:
            variables[name] = _too_large(shapes[name], size)
    return variables


@dataclass(frozen=True)
class _Survey:
    """What the tags of a .mat file tell, before its variables are unpacked."""

    content: bytes  # the file without its objects, which SciPy cannot list
    sizes: list[int]  # the unpacked size of each variable that remains
    objects: dict[str, MatlabObject]


def _survey(content: bytes) -> _Survey:
    """Walk through the variables of a .mat file, and take the objects out."""
    header = content[:_HEADER_BYTES]
    byte_order = _BYTE_ORDERS.get(content[_HEADER_BYTES - 2 : _HEADER_BYTES])
    if byte_order is None:  # version 4, which has no tags and no objects
        return _Survey(content, [], {})
    tag = struct.Struct(f"{byte_order}II")
    kept = [header]
    sizes = []
    objects = {}
    start = _HEADER_BYTES
    while start + tag.size <= len(content):
        element_type, stored_size = tag.unpack_from(content, start)
        stop = start + tag.size + stored_size
        head = content[start : start + tag.size + min(stored_size, _PACKED_HEAD_BYTES)]
        if element_type == _COMPRESSED_TYPE:
            head = zlib.decompressobj().decompress(head[tag.size :], _HEAD_BYTES)
        if _is_object(head, tag):
            name, _, kind = _IDENTIFIER.findall(head[_NAME_START:_HEAD_BYTES])[:3]
            objects[name.decode()] = MatlabObject(kind.decode())
        else:
            _, unpacked_size = tag.unpack_from(head)
            sizes.append(unpacked_size)
            kept.append(content[start:stop])
        start = stop
    return _Survey(b"".join(kept) if objects else content, sizes, objects)


def _is_object(head: bytes, tag: struct.Struct) -> bool:
    if len(head) < _FLAGS_END:
        return False
    flags, _ = tag.unpack_from(head, _FLAGS_START)
    return flags & 0xFF == _OBJECT_CLASS


def _without_handles(value: Any) -> Any:
    """Replace the objects within structs and cells."""
    if type(value).__name__ == "MatlabOpaque":
        return MatlabObject("object")
    if isinstance(value, dict):
        return {name: _without_handles(member) for name, member in value.items()}
    is_cell = isinstance(value, np.ndarray) and value.dtype == object and value.ndim == 1
    if is_cell or isinstance(value, list):
        return [_without_handles(member) for member in value]
    return value


@dataclass
class _Budget:
    """The bytes that may still be unpacked from a file."""

    left: int = MOST_UNPACKED_BYTES


def _load_hdf5(content: bytes) -> Any:
    """Return the variables of a MATLAB 7.3 file, which is an HDF5 file."""
    import h5py

    with h5py.File(io.BytesIO(content)) as file:
        return _from_node(file, file, _Budget())


def _from_node(node: Any, file: Any, budget: _Budget) -> Any:
    """Return an HDF5 group as a dictionary, or a dataset as its values."""
    budget.left -= _NODE_BYTES
    if budget.left < 0:
        return TooLarge((), "more than can be searched")
    if "MATLAB_object_decode" in node.attrs:
        kind = node.attrs.get("MATLAB_class", "object")
        return MatlabObject(kind.decode() if isinstance(kind, bytes) else str(kind))
    if hasattr(node, "dtype"):
        return _from_dataset(node, file, budget)
    # Other links may lead out of the file, and groups such as #refs# are MATLAB's own.
    links = {name: type(node.get(name, getlink=True)).__name__ for name in node}
    names = [name for name, link in links.items() if link == "HardLink" and name[0] != "#"]
    return {name: _from_node(node[name], file, budget) for name in names}


def _from_dataset(dataset: Any, file: Any, budget: _Budget) -> Any:
    """Return a dataset as text, a list of cells, a number or an array."""
    is_large = dataset.nbytes > budget.left / _SHARES_OF_BUDGET
    if is_large or dataset.external or dataset.is_virtual:  # the last two lie in other files
        return _too_large(dataset.shape[::-1], dataset.nbytes)
    budget.left -= dataset.nbytes
    values = np.asarray(dataset[()]).T  # MATLAB stores by columns
    if dataset.attrs.get("MATLAB_empty"):
        return None
    if dataset.attrs.get("MATLAB_class") in (b"char", "char"):
        lines = ["".join(map(chr, row)).rstrip() for row in np.atleast_2d(values)]
        return lines[0] if len(lines) == 1 else lines
    if values.dtype == object:
        return [_from_node(file[reference], file, budget) for reference in values.ravel()]
    if values.dtype.names == ("real", "imag"):
        values = values["real"] + 1j * values["imag"]
    return values.item() if values.size == 1 else values.squeeze()


def load_json(text: str) -> Any:
    """Return parsed JSON; a key that repeats would lose an element, and is refused."""
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise ValueError(
            f"line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})"
        ) from None
    except RecursionError:
        raise ValueError("its JSON is nested too deeply") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    merged = dict(pairs)
    if len(merged) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"the key {key!r} appears twice in one object")
    return merged
