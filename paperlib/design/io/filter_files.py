"""Files of FIR filters: WAV, CSV, npz and .mat. See docs/microphones.md."""

import io
import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from ...core.checks import Floats, as_path, as_positive, as_reals
from ...core.files import write_whole
from ...version import __version__
from ..filters.bank import Filters
from ..filters.result import FilterDesign
from .files import read_bytes
from .recordings import is_cut_short, opened
from .text import containers
from .text.cells import Table, decimal_mark, decode, to_numbers
from .text.names import csv_name, names_or_numbers
from .text.splitting import split_table
from .weights.csv_entries import check_whole, comment_entries, csv_bytes, may_be_cut

SUFFIXES = (".wav", ".csv", ".npz", ".mat")
FORMAT = "paperlib filters"
VERSION = 1
MOST_TAPS = 2**16
_MOST_WAV_RATE_HZ = 2**21
# What a design adds to its taps. A CSV file has room for the figures, but not for the arrays.
_FIGURES = (
    "speed", "azimuth_deg", "elevation_deg", "region", "distance_m", "half_width_deg", "target_db",
    "sidelobe_db", "shortfall_db", "delay_s", "look_error_db", "efficiency_db", "message",
)  # fmt: skip
_ARRAYS = "positions_m", "frequencies_hz", "levels_db", "aims_db", "unreachable_hz", "missed_hz"
# The entries that reading needs as numbers; in a CSV file they come as text.
_NUMERIC_KEYS = {"format_version", "sample_rate_hz", "element_count", "tap_count"}


def write_filters(
    path: str | os.PathLike[str], filters: Filters, *, names: Sequence[str] | None = None
) -> None:
    """Write filters, whole or not at all; the extension picks the format.

    A `.wav` file has a channel for each microphone, in 32-bit floats. A `.csv` file has a column
    for each, under its name; `.npz` and `.mat` files hold `taps` as (N, taps).
    """
    if not isinstance(filters, Filters):
        raise ValueError(f"filters must come from design_filters, not {filters!r:.60}")
    file = as_path("path", path)
    write_whole({file: encode(filters, file.suffix.lower(), names)})


def encode(filters: Filters, suffix: str, names: Sequence[str] | None = None) -> bytes:
    """Return the content of a file with this extension."""
    _check_suffix(suffix)
    count = len(filters.taps)
    names = names_or_numbers(names, count)
    if len(names) != count:
        raise ValueError(f"names must hold one name for each of the {count} microphones")
    if suffix == ".wav":
        return _as_wav(filters)
    if suffix == ".csv":
        return _as_csv(filters, names)

    entries = _entries(filters)
    entries["taps"] = filters.taps
    if isinstance(filters, FilterDesign):
        entries |= {key: getattr(filters, key) for key in _ARRAYS}
    if suffix == ".mat":
        entries["names"] = np.array(names, object)  # a cell array, so that names are not padded
        return containers.matlab_bytes(entries, last="taps")
    buffer = io.BytesIO()
    np.savez(buffer, **entries, names=np.array(names))
    return buffer.getvalue()


def _as_wav(filters: Filters) -> bytes:
    check_wav_rate(filters.sample_rate_hz)
    samples = np.ascontiguousarray(filters.taps.T, dtype=np.float32)
    buffer = io.BytesIO()
    scipy.io.wavfile.write(buffer, int(filters.sample_rate_hz), samples)
    return buffer.getvalue()


def _as_csv(filters: Filters, names: Sequence[str]) -> bytes:
    comments = [f"# {key}: {value}" for key, value in _entries(filters).items()]
    lines = [",".join(["tap", *map(csv_name, names)])]
    for number, taps in enumerate(filters.taps.T.tolist()):
        lines.append(",".join(map(repr, [number, *taps])))
    return csv_bytes(comments, lines)


def check_wav_rate(rate_hz: float) -> None:
    """Refuse a sample rate that a WAV file cannot state."""
    if not float(rate_hz).is_integer() or rate_hz > _MOST_WAV_RATE_HZ:
        raise ValueError(
            f"a WAV file needs a whole number of samples a second, up to {_MOST_WAV_RATE_HZ:,}, "
            f"and not {rate_hz:.10g}; write .csv, .npz or .mat"
        )


def _entries(filters: Filters) -> dict[str, Any]:
    """Return the single values that every format but WAV states."""
    entries: dict[str, Any] = {
        "format": FORMAT,
        "format_version": VERSION,
        "paperlib_version": __version__,
        "output": "the sum of each microphone's signal convolved with its taps",
        "sample_rate_hz": filters.sample_rate_hz,
        "element_count": filters.taps.shape[0],
        "tap_count": filters.taps.shape[1],
    }
    if isinstance(filters, FilterDesign):
        entries["band_low_hz"], entries["band_high_hz"] = filters.band_hz
        entries |= {key: getattr(filters, key) for key in _FIGURES}
    return {key: value for key, value in entries.items() if value is not None}


def read_filters(path: str | os.PathLike[str]) -> Filters:
    """Open a file that `write_filters` or `paperlib filters` wrote; or any WAV file of taps.

    Returns
    -------
    Filters
        The taps and their sample rate.
    """
    file = as_path("path", path)
    suffix = file.suffix.lower()
    _check_suffix(suffix)
    if suffix == ".wav":
        return _from_wav(file)
    content = read_bytes(file)
    loaders = {".csv": _load_csv, ".npz": containers.load_numpy, ".mat": containers.load_matlab}
    try:
        return _from_entries(loaders[suffix](content))
    except KeyError as error:
        raise ValueError(f"{file.name}: it has no {error}") from None
    except (ValueError, TypeError) as error:
        raise ValueError(f"{file.name}: {error}") from None


def names_in(path: Path) -> list[str] | None:
    """Return the microphones' names in a file that `read_filters` has opened; a WAV has none."""
    suffix = path.suffix.lower()
    if suffix == ".wav":
        return None
    content = read_bytes(path)
    if suffix == ".csv":
        header = _table_in(decode(content, None, [])).rows[0]
        return [cell.removeprefix("'") for cell in header.cells[1:] if cell]
    names = containers.load_variables(content, suffix).get("names")
    return None if names is None else [str(name) for name in np.ravel(names)]


def _from_wav(file: Path) -> Filters:
    with opened(file) as sound:
        if not 0 < sound.frames <= MOST_TAPS:
            raise ValueError(
                f"{file.name} holds {sound.frames:,} samples, and filters have 1 to "
                f"{MOST_TAPS:,} taps. Is it a recording?"
            )
        if is_cut_short(sound):
            raise ValueError(f"{file.name} is shorter than its header says")
        taps = as_reals(f"{file.name}: taps", sound.read(always_2d=True).T)
        return Filters(taps, float(sound.samplerate))


def _from_entries(entries: Any) -> Filters:
    _check_format(entries)
    element_count = int(entries["element_count"])
    tap_count = int(entries["tap_count"])
    taps = as_reals("taps", entries["taps"])
    shape = element_count, tap_count
    # Reading a .mat file drops the axes of length 1.
    if np.squeeze(taps).shape != tuple(length for length in shape if length != 1):
        raise ValueError(
            f"it should hold {element_count} filters of {tap_count} taps, "
            f"and not the shape {taps.shape}"
        )
    return Filters(taps.reshape(shape), as_positive("its sample rate", entries["sample_rate_hz"]))


def _check_suffix(suffix: str) -> None:
    if suffix not in SUFFIXES:
        raise ValueError(f"filters are kept as {', '.join(SUFFIXES)}, and not as {suffix!r}")


def _check_format(entries: Any) -> None:
    if not isinstance(entries, dict) or str(entries.get("format")) != FORMAT:
        raise ValueError("it is not a file of paperlib filters")
    if entries["format_version"] != VERSION:
        raise ValueError(
            f"its format version is {entries['format_version']}, and this paperlib reads "
            f"{VERSION}; upgrade paperlib"
        )


def _load_csv(content: bytes) -> dict[str, Any]:
    """Return a CSV file's comments and taps, as the entries that the other formats hold."""
    text = decode(content, None, [])
    entries: dict[str, Any] = dict(comment_entries(text))
    for key in entries.keys() & _NUMERIC_KEYS:
        (entries[key],) = to_numbers([(key, entries[key])], ".")
    _check_format(entries)  # first, so that another kind of table is refused as such
    check_whole(text, entries)
    entries["taps"] = _taps_in(text, int(entries["element_count"]))
    if may_be_cut(text):
        warnings.warn("the file's last line has no end, so its last tap may be cut", stacklevel=3)
    return entries


def _table_in(text: str) -> Table:
    """Return the table from its header on."""
    table = split_table(text, remarks=False, most=MOST_TAPS)
    first_cells = [row.cells[0].strip().lower() for row in table.rows]
    if "tap" not in first_cells:
        raise ValueError("it has no header that starts with the column tap")
    return replace(table, rows=table.rows[first_cells.index("tap") :])


def _taps_in(text: str, count: int) -> Floats:
    """Return (N, taps) from the table, whose rows may have been sorted."""
    table = _table_in(text)
    header, *rows = table.rows
    width = count + 1
    for row in header, *rows:
        if len(row.cells) < width or any(row.cells[width:]):
            raise ValueError(
                f"{row.place} must have {width} cells: a number, and each filter's tap"
            )

    cells = [(row.place, cell) for row in rows for cell in row.cells[:width]]
    values = np.reshape(to_numbers(cells, decimal_mark(cells, table.delimiter)), (-1, width))
    tap_numbers = values[:, 0]
    if sorted(tap_numbers) != list(range(len(values))):
        raise ValueError("its column tap must count the rows from 0, each once")
    return values[tap_numbers.argsort(), 1:].T
