"""Files of FIR filters: WAV, CSV, npz and .mat. See docs/microphones.md."""

from __future__ import annotations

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
from ..filters.beams import FilterBeams, designs_in
from ..filters.result import FilterDesign, request_of
from ..model.request import Request
from .files import read_bytes
from .recordings import is_cut_short, opened
from .text import containers
from .text.cells import Table, decimal_mark, decode, to_numbers
from .text.names import csv_name, names_or_numbers
from .text.splitting import split_table
from .weights.csv_entries import check_whole, comment_entries, csv_bytes, may_be_cut

SUFFIXES = (".wav", ".csv", ".npz", ".mat")
FORMAT = "paperlib filters"
CALIBRATED = "included; the taps make up for the channels' gains"
ONE_BEAM = 1  # the versions of the format
MANY_BEAMS = 2
MOST_TAPS = 2**16
_MOST_ROWS = 2**20  # of a CSV file, for all its beams
_MOST_WAV_RATE_HZ = 2**21
# What a design adds to its taps. A CSV file has room for the figures, but not for the arrays.
_FIGURES = (
    "speed", "azimuth_deg", "elevation_deg", "region", "distance_m", "half_width_deg", "target_db",
    "sidelobe_db", "shortfall_db", "delay_s", "look_error_db", "efficiency_db", "message",
    "null_db",
)  # fmt: skip
_ARRAYS = (
    "positions_m", "frequencies_hz", "levels_db", "aims_db", "unreachable_hz", "missed_hz",
    "directivities_db", "best_directivities_db",
)  # fmt: skip
_OF_EACH_BEAM = "sidelobe_db", "shortfall_db", "delay_s", "look_error_db", "efficiency_db"
_NOT_OF_ALL_BEAMS = {*_OF_EACH_BEAM, "azimuth_deg", "elevation_deg", "message", "null_db"}
_LOOKS = "azimuths_deg", "elevations_deg"
# The entries that reading needs as numbers; in a CSV file they come as text.
_NUMERIC_KEYS = {"format_version", "sample_rate_hz", "element_count", "tap_count", "beam_count"}


def write_filters(
    path: str | os.PathLike[str],
    filters: Filters | FilterBeams,
    *,
    names: Sequence[str] | None = None,
) -> None:
    """Write filters, whole or not at all; the extension picks the format.

    A `.wav` file has a channel for each microphone, in 32-bit floats. A `.csv` file has a column
    for each, under its name; `.npz` and `.mat` files hold `taps` as (N, taps).
    Several beams go into one file, but for `.wav`: "beams.wav" gives "beams-1.wav" and so on.
    """
    if not isinstance(filters, Filters | FilterBeams):
        raise ValueError(f"filters must come from design_filters, not {filters!r:.60}")
    write_whole(contents_for(as_path("path", path), filters, names))


def contents_for(
    path: Path, filters: Filters | FilterBeams, names: Sequence[str] | None = None
) -> dict[Path, bytes]:
    """Return the files that stand for a path, with their contents."""
    suffix = path.suffix.lower()
    _check_suffix(suffix)
    count = filters.taps.shape[-2]
    names = names_or_numbers(names, count)
    if len(names) != count:
        raise ValueError(f"names must hold one name for each of the {count} microphones")
    if suffix == ".csv":
        return {path: _as_csv(filters, names)}
    if suffix != ".wav":
        return {path: _as_variables(filters, suffix, names)}
    if isinstance(filters, Filters):
        return {path: _as_wav(filters)}
    paths = wav_paths(path, len(filters.beams))
    return dict(zip(paths, map(_as_wav, filters.beams), strict=True))


def wav_paths(path: Path, beams: int) -> list[Path]:
    """Return a path for each beam, since a WAV file cannot tell beams from microphones."""
    digits = len(str(beams))
    return [path.with_stem(f"{path.stem}-{number:0{digits}}") for number in range(1, beams + 1)]


def _as_variables(filters: Filters | FilterBeams, suffix: str, names: Sequence[str]) -> bytes:
    entries = _entries(filters)
    entries["taps"] = filters.taps
    if isinstance(filters, FilterDesign):
        arrays = {key: getattr(filters, key) for key in _ARRAYS}
        entries |= {key: values for key, values in arrays.items() if values is not None}
    if design := _first_design(filters):
        entries["positions_m"] = design.positions_m
        if (gains := request_of(design).spec.calibration) is not None:
            entries["calibration"] = gains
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


def _as_csv(filters: Filters | FilterBeams, names: Sequence[str]) -> bytes:
    comments = []
    for key, value in _entries(filters).items():
        # Blanks part a list, since a spreadsheet would split it at commas.
        text = " ".join(map(repr, value.tolist())) if isinstance(value, np.ndarray) else value
        comments.append(f"# {key}: {text}")

    taps = np.moveaxis(filters.taps, -2, -1)  # (taps, N), or that for each beam
    if taps[..., 0].size > _MOST_ROWS:
        raise ValueError(
            f"a CSV file holds at most {_MOST_ROWS:,} rows of taps; write .npz or .mat"
        )
    counters = _counters(is_several=taps.ndim == 3)
    lines = [",".join([*counters, *map(csv_name, names)])]
    for index in np.ndindex(taps.shape[:-1]):
        numbers = [place + first for place, first in zip(index, counters.values(), strict=True)]
        lines.append(",".join(map(repr, [*numbers, *taps[index].tolist()])))
    return csv_bytes(comments, lines)


def _counters(*, is_several: bool) -> dict[str, int]:
    """Return the columns that number a CSV file's rows, each with its first number."""
    return {"beam": 1, "tap": 0} if is_several else {"tap": 0}


def check_wav_rate(rate_hz: float) -> None:
    """Refuse a sample rate that a WAV file cannot state."""
    if not float(rate_hz).is_integer() or rate_hz > _MOST_WAV_RATE_HZ:
        raise ValueError(
            f"a WAV file needs a whole number of samples a second, up to {_MOST_WAV_RATE_HZ:,}, "
            f"and not {rate_hz:.10g}; write .csv, .npz or .mat"
        )


def _entries(filters: Filters | FilterBeams) -> dict[str, Any]:
    """Return what every format but WAV states: single values, and one for each beam."""
    entries: dict[str, Any] = {
        "format": FORMAT,
        "format_version": ONE_BEAM,
        "paperlib_version": __version__,
        "output": "the sum of each microphone's signal convolved with its taps",
        "sample_rate_hz": filters.sample_rate_hz,
        "element_count": filters.taps.shape[-2],
        "tap_count": filters.taps.shape[-1],
    }
    if design := _first_design(filters):
        entries["band_low_hz"], entries["band_high_hz"] = design.band_hz
        entries |= {key: getattr(design, key) for key in _FIGURES}
        entries |= _request_entries(request_of(design).spec.request)
    if isinstance(filters, FilterBeams):
        entries = {key: value for key, value in entries.items() if key not in _NOT_OF_ALL_BEAMS}
        entries["format_version"] = MANY_BEAMS
        entries["beam_count"] = len(filters.beams)
        entries |= {key: np.asarray(getattr(filters, key), float) for key in _LOOKS}
        if design:
            for key in _OF_EACH_BEAM:
                entries[key] = np.array([getattr(beam, key) for beam in filters.beams])
    return {key: value for key, value in entries.items() if value is not None}


def _request_entries(request: Request) -> dict[str, Any]:
    """Return the options that were given, and that the figures do not repeat."""
    entries: dict[str, Any] = {
        "goal": None if request.goal == "width" else request.goal,
        "min_white_noise_gain_db": request.min_white_noise_gain_db,
        "field_of_view_deg": request.field_of_view_deg,
    }
    if request.field_of_view_center_deg:
        entries["field_of_view_center_deg"] = np.array(request.field_of_view_center_deg)
    if request.calibration is not None:
        entries["calibration"] = CALIBRATED
    return entries


def _first_design(filters: Filters | FilterBeams) -> FilterDesign | None:
    """Return the design, or that of the first beam; None for filters that came from a file."""
    if isinstance(filters, FilterBeams):
        return next(iter(designs_in(filters)), None)
    return filters if isinstance(filters, FilterDesign) else None


def read_filters(path: str | os.PathLike[str]) -> Filters | FilterBeams:
    """Open a file that `write_filters` or `paperlib filters` wrote; or any WAV file of taps.

    Returns
    -------
    Filters
        The taps and their sample rate; or, for a file of several beams, `FilterBeams`.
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
        text = decode(content, None, [])
        counters = _counters(is_several="beam_count" in dict(comment_entries(text)))
        header = _table_in(text, counters).rows[0]
        return [cell.removeprefix("'") for cell in header.cells[len(counters) :] if cell]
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


def _from_entries(entries: Any) -> Filters | FilterBeams:
    _check_format(entries)
    shape = _stated_shape(entries)
    taps = as_reals("taps", entries["taps"])
    # Reading a .mat file drops the axes of length 1.
    if np.squeeze(taps).shape != tuple(length for length in shape if length != 1):
        *beams, element_count, tap_count = shape
        stated = f"{element_count} filters of {tap_count} taps"
        if beams:
            stated += f" for each of {beams[0]} beams"
        raise ValueError(f"it should hold {stated}, and not the shape {taps.shape}")
    taps = taps.reshape(shape)
    rate_hz = as_positive("its sample rate", entries["sample_rate_hz"])
    if taps.ndim == 2:
        return Filters(taps, rate_hz)
    azimuths, elevations = (as_reals(key, entries[key]).ravel() for key in _LOOKS)
    return FilterBeams(tuple(Filters(own, rate_hz) for own in taps), azimuths, elevations)


def _stated_shape(entries: dict[str, Any]) -> tuple[int, ...]:
    shape = int(entries["element_count"]), int(entries["tap_count"])
    return shape if entries["format_version"] == ONE_BEAM else (int(entries["beam_count"]), *shape)


def _check_suffix(suffix: str) -> None:
    if suffix not in SUFFIXES:
        raise ValueError(f"filters are kept as {', '.join(SUFFIXES)}, and not as {suffix!r}")


def _check_format(entries: Any) -> None:
    if not isinstance(entries, dict) or str(entries.get("format")) != FORMAT:
        raise ValueError("it is not a file of paperlib filters")
    if entries["format_version"] not in (ONE_BEAM, MANY_BEAMS):
        raise ValueError(
            f"its format version is {entries['format_version']}, and this paperlib reads "
            f"up to {MANY_BEAMS}; upgrade paperlib"
        )


def _load_csv(content: bytes) -> dict[str, Any]:
    """Return a CSV file's comments and taps, as the entries that the other formats hold."""
    text = decode(content, None, [])
    entries: dict[str, Any] = dict(comment_entries(text))
    for key in entries.keys() & _NUMERIC_KEYS:
        (entries[key],) = to_numbers([(key, entries[key])], ".")
    _check_format(entries)  # first, so that another kind of table is refused as such
    check_whole(text, entries)
    is_several = entries["format_version"] == MANY_BEAMS
    if is_several:
        for key in _LOOKS:
            entries[key] = to_numbers([(key, word) for word in entries[key].split()], ".")
    entries["taps"] = _taps_in(
        text, int(entries["element_count"]), _counters(is_several=is_several)
    )
    if may_be_cut(text):
        warnings.warn("the file's last line has no end, so its last tap may be cut", stacklevel=3)
    return entries


def _table_in(text: str, counters: dict[str, int]) -> Table:
    """Return the table from its header on."""
    table = split_table(text, remarks=False, most=_MOST_ROWS if "beam" in counters else MOST_TAPS)
    first = next(iter(counters))
    first_cells = [row.cells[0].strip().lower() for row in table.rows]
    if first not in first_cells:
        raise ValueError(f"it has no header that starts with the column {first}")
    return replace(table, rows=table.rows[first_cells.index(first) :])


def _taps_in(text: str, count: int, counters: dict[str, int]) -> Floats:
    """Return (N, taps), or that for each beam, from the table; its rows may have been sorted."""
    table = _table_in(text, counters)
    header, *rows = table.rows
    width = len(counters) + count
    for row in header, *rows:
        if len(row.cells) < width or any(row.cells[width:]):
            numbers = "a number" if len(counters) == 1 else "two numbers"
            raise ValueError(
                f"{row.place} must have {width} cells: {numbers}, and each filter's tap"
            )

    cells = [(row.place, cell) for row in rows for cell in row.cells[:width]]
    values = np.reshape(to_numbers(cells, decimal_mark(cells, table.delimiter)), (-1, width))
    places = values[:, : len(counters)] - list(counters.values())
    order = np.lexsort(places.T[::-1])
    shape = [len(np.unique(column)) for column in places.T]
    if np.prod(shape) != len(places) or list(map(tuple, places[order])) != list(np.ndindex(*shape)):
        message = "its column tap must count the rows from 0, each once"
        if "beam" in counters:
            message += " for each beam, and the beams must count from 1"
        raise ValueError(message)
    return np.moveaxis(values[order, len(counters) :].reshape(*shape, count), -1, -2)
