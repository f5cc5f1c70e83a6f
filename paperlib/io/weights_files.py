"""Weights files: CSV, JSON, npz and .mat, all with the same content. See docs/weights-files.md."""

import cmath
import io
import json
import os
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np

from ..analysis.metrics import Measurable
from ..core.checks import Complexes, Floats, as_positions, as_positive, as_weights
from ..core.files import write_whole
from ..core.pattern import CONVENTIONS
from ..core.results import Result
from ..version import __version__
from .layouts import Layout, containers
from .layouts.reader import read_bytes
from .layouts.splitting import split_table
from .layouts.text import decimal_mark, decode, to_numbers
from .layouts.units import UNITS

SUFFIXES = (".csv", ".json", ".npz", ".mat")
FORMAT, FORMAT_VERSION = "paperlib weights", 1
_COLUMNS = ["element", "x", "y", "z", "real", "imag", "amplitude", "phase_deg"]
_FIGURES = (
    "region", "azimuth_deg", "elevation_deg", "outer_deg", "target_db", "sidelobe_db",
    "lower_bound_db", "half_width_deg", "beam_azimuth_deg", "beam_elevation_deg",
    "half_power_width_deg", "first_null_width_deg", "efficiency_db", "directivity_db", "message",
    "outside_db", "cross_polar_db",
)  # fmt: skip
_AXES = "half_width_long_deg", "half_width_short_deg"
_ROUNDING = 2e-3  # of the largest weight: a spreadsheet may have rounded its cells
_NEEDS_GUARD = tuple("=+-@\t\r'#%!/")  # a formula, a comment, or the guard itself

Metadata = Mapping[str, str | float]


@dataclass(frozen=True, eq=False, repr=False)
class StoredWeights(Result):
    """The content of a weights file.

    Attributes
    ----------
    weights : (N,) ndarray
    positions : (N, 3) ndarray
        As in the layout that they came from, in ``metadata["position_unit"]``.
    names : tuple of str
    metadata : mapping
        The conventions, frequency, measured figures and versions.
    """

    weights: Complexes
    positions: Floats
    names: tuple[str, ...]
    _metadata: tuple[tuple[str, str | float], ...]

    @property
    def metadata(self) -> Metadata:
        """The conventions, frequency, measured figures and versions."""
        return MappingProxyType(dict(self._metadata))

    def in_wavelengths(self) -> Floats:
        """Return the positions that the weights were designed for: local, and in wavelengths."""
        return layout_of(self).in_wavelengths(float(self.metadata.get("wavelength_m", 1)))

    def _rows(self) -> dict[str, str]:
        return {"elements": str(len(self.names))} | {
            key: str(value) for key, value in self._metadata
        }


def layout_of(stored: StoredWeights) -> Layout:
    """Return the layout that stored weights were made for."""
    unit, earth_centred = stored.metadata["position_unit"], "site_latitude_deg" in stored.metadata
    return Layout(stored.positions, stored.names, str(unit), earth_centred=earth_centred)


def write_weights(
    path: str | os.PathLike[str],
    result: Measurable,
    *,
    layout: Layout | None = None,
    wavelength_m: float | None = None,
    frequency_hz: float | None = None,
) -> None:
    """Write a result's weights, whole or not at all; the extension picks the format.

    With `layout` and `wavelength_m`, the file has that layout's names and its positions in their
    own unit. Without, elements are numbered from 1 and positions are in wavelengths.
    """
    stored = collect(result, layout, wavelength_m, frequency_hz)
    write_whole({Path(path): encode(stored, Path(path).suffix.lower())})


def collect(
    result: Measurable,
    layout: Layout | None = None,
    wavelength_m: float | None = None,
    frequency_hz: float | None = None,
    extra: Metadata | None = None,
) -> StoredWeights:
    """Gather what a file holds."""
    measured = result.measure()
    if layout is None:
        layout = Layout(
            result.positions, tuple(map(str, range(1, len(result.weights) + 1))), "wavelengths"
        )
    local = layout.in_wavelengths(wavelength_m)
    if local.shape != result.positions.shape or not np.allclose(local, result.positions):
        raise ValueError(
            "layout, at this wavelength_m, is not the array that the result was made for"
        )
    site = layout.site_deg
    entries = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "paperlib_version": __version__,
        **CONVENTIONS,
        "element_count": len(result.weights),
        "frequency_hz": None if frequency_hz is None else as_positive("frequency_hz", frequency_hz),
        "wavelength_m": None if wavelength_m is None else as_positive("wavelength_m", wavelength_m),
        "position_unit": layout.unit or "m",
        "frame": site
        and "positions are Earth-centred; r_n and the angles are in east/north/up about their mean",
        "site_latitude_deg": site and site[0],
        "site_longitude_deg": site and site[1],
        "element_pattern": None
        if measured.element is None
        else "not isotropic; the figures include it",
        **{key: getattr(result, key, getattr(measured, key, None)) for key in _FIGURES},
        "polarization": getattr(measured.element, "polarization", None),
        **dict(zip(_AXES, getattr(result, "half_widths_deg", ()), strict=False)),
        **(extra or {}),
    }
    return StoredWeights(result.weights, layout.positions, layout.names, _clean(entries))


def _clean(entries: Mapping[str, Any]) -> tuple[tuple[str, str | float], ...]:
    """Keep text and finite numbers, as Python's own types."""
    values = {key: np.asarray(value).item() for key, value in entries.items() if value is not None}
    return tuple((k, v) for k, v in values.items() if isinstance(v, str) or np.isfinite(v))


def encode(stored: StoredWeights, suffix: str) -> bytes:
    """Return the content of a file with this extension."""
    weights = stored.weights
    table = np.column_stack(
        [stored.positions, weights.real, weights.imag, np.abs(weights), np.angle(weights, deg=True)]
    )
    rows = list(zip(stored.names, table.tolist(), strict=True))
    if suffix == ".csv":
        text = io.StringIO()
        text.writelines(
            f"# {key}: {' '.join(str(value).split())}\n" for key, value in stored.metadata.items()
        )
        text.write(",".join(_COLUMNS) + "\n")
        text.writelines(",".join([_csv_name(name), *map(repr, row)]) + "\n" for name, row in rows)
        return text.getvalue().encode()
    if suffix == ".json":
        elements = [dict(zip(_COLUMNS, [name, *row], strict=True)) for name, row in rows]
        return (json.dumps({**stored.metadata, "elements": elements}, indent=1) + "\n").encode()
    arrays: dict[str, Any] = {**stored.metadata, "weights": weights, "positions": stored.positions}
    buffer = io.BytesIO()
    if suffix == ".npz":
        np.savez(buffer, **arrays, names=np.array(stored.names))
    elif suffix == ".mat":
        from scipy.io import savemat

        savemat(buffer, {**arrays, "names": np.array(stored.names, dtype=object)}, oned_as="column")
    else:
        raise ValueError(f"path must end in one of {', '.join(SUFFIXES)}, not {suffix!r}")
    return buffer.getvalue()


def read_weights(path: str | os.PathLike[str]) -> StoredWeights:
    """Open a weights file that `write_weights` or `paperlib design` wrote."""
    file = Path(path)
    suffix = file.suffix.lower()
    if suffix not in SUFFIXES:
        raise ValueError(f"path must end in one of {', '.join(SUFFIXES)}, not {suffix!r}")
    content = read_bytes(file)
    try:
        entries = {
            ".csv": _from_csv,
            ".json": _from_json,
            ".npz": containers.load_numpy,
            ".mat": containers.load_matlab,
        }[suffix](content)
        _check_format(entries)
        positions = as_positions(entries.pop("positions"))
        weights = as_weights(entries.pop("weights"), len(positions))
        names = tuple(map(str, entries.pop("names")))
        if not len(names) == len(weights) == entries["element_count"]:
            raise ValueError(
                f"it holds {len(weights)} elements and {len(names)} names, of "
                f"{entries['element_count']:g}"
            )
        if str(entries["position_unit"]) not in UNITS:
            raise ValueError(f"position_unit must be one of {', '.join(UNITS)}")
        if str(entries["position_unit"]) != "wavelengths":
            as_positive("wavelength_m", entries["wavelength_m"])
        return StoredWeights(weights, positions, names, _clean(entries))
    except KeyError as error:
        raise ValueError(f"{file.name}: it has no {error}") from None
    except (ValueError, TypeError) as error:
        raise ValueError(f"{file.name}: {error}") from None


def _check_format(entries: Any) -> None:
    if not isinstance(entries, dict) or str(entries.get("format")) != FORMAT:
        raise ValueError("it is not a paperlib weights file; for a layout, use read_positions")
    if entries["format_version"] != FORMAT_VERSION:
        raise ValueError(
            f"its format version is {entries['format_version']!r}, and this paperlib reads "
            f"{FORMAT_VERSION}; upgrade paperlib"
        )


def _csv_name(name: str) -> str:
    """Guard a name against being taken for a formula or a comment, or for several cells."""
    guarded = "'" * name.startswith(_NEEDS_GUARD) + name
    return '"' + guarded.replace('"', '""') + '"' if re.search('[",#\r\n]', name) else guarded


def _arrays(rows: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Gather the elements. A weight's real and imag count, unless both were emptied."""

    def weight(row: Mapping[str, Any], first: str, second: str) -> complex | None:
        if row.get(first) is None and row.get(second) is None:
            return None
        if first == "real":
            return complex(row[first], row[second])
        return (
            None
            if None in (row.get(first), row.get(second))
            else cmath.rect(row[first], np.radians(row[second]))
        )

    pairs = [(weight(row, "real", "imag"), weight(row, "amplitude", "phase_deg")) for row in rows]
    weights = [polar if parts is None else parts for parts, polar in pairs]
    slack = _ROUNDING * max((abs(each or 0) for each in weights), default=0)
    edited = [
        f"row {number} ({row['element']})"
        for number, (row, (parts, polar)) in enumerate(zip(rows, pairs, strict=True), 1)
        if parts is not None and polar is not None and abs(parts - polar) > slack
    ]
    if edited:
        warnings.warn(
            f"in {', '.join(edited[:10])}, amplitude and phase_deg disagree with real and imag. "
            "real and imag were used; to use the others, empty those two cells",
            stacklevel=4,
        )
    return {
        "names": [row["element"] for row in rows],
        "positions": [[row[axis] for axis in "xyz"] for row in rows],
        "weights": weights,
    }


def _text(content: bytes) -> str:
    guesses: list[str] = []
    text = decode(content, None, guesses)
    if guesses:
        warnings.warn(
            "the weights file is not UTF-8; its names were read as Windows-1252", stacklevel=4
        )
    return text


def _from_json(content: bytes) -> dict[str, Any]:
    entries = containers.load_json(_text(content))
    _check_format(entries)
    return _arrays(entries.pop("elements")) | entries


def _from_csv(content: bytes) -> dict[str, Any]:
    text = _text(content)
    entries: dict[str, Any] = {}
    for key, value in re.findall(r'(?:^|[\r\n])[ "]*# *(\w+): ([^\r\n]*)', text):
        value = value.rstrip(',;\t" ')  # a spreadsheet pads these lines
        is_numeric = re.fullmatch(r"-?\d+(\.\d+)?(e[+-]\d+)?", value) and key != "paperlib_version"
        entries[key] = json.loads(value) if is_numeric else value
    _check_format(entries)
    table = split_table(text, remarks=False)
    start = next(
        (n for n, row in enumerate(table.rows) if "real" in map(str.lower, row.cells)), None
    )
    if start is None:
        raise ValueError(f"it has no header {','.join(_COLUMNS)}")
    header = [cell.lower() for cell in table.rows[start].cells]
    rows: list[dict[str, Any]] = []
    for row in table.rows[start + 1 :]:
        if len(row.cells) < len(list(filter(None, header))) or any(row.cells[len(header) :]):
            raise ValueError(
                f"{row.place} has {len(row.cells)} cells, but the header has {len(header)}"
            )
        rows.append(dict(zip(header, row.cells, strict=False), place=row.place))
    wanted = [
        (row, key)
        for row in rows
        for key in _COLUMNS[1:]
        if row.get(key)
        or key in "xyz"
        or (key in ("real", "imag") and (row["real"] or row["imag"] or not row.get("amplitude")))
    ]
    cells = [(f"{row['place']}, column {key}", row[key]) for row, key in wanted]
    numbers = to_numbers(cells, decimal_mark(cells, table.delimiter))
    for each in rows:
        each.update(dict.fromkeys(_COLUMNS[1:]), element=each["element"].removeprefix("'"))
    for (each, key), number in zip(wanted, numbers, strict=True):
        each[key] = number
    return _arrays(rows) | entries
