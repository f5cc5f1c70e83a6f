"""Opening pattern files, and pairing them with the elements.

1. Each file is read, and its samples are put on one grid.
2. The phases are referred to each element's own position. A design adds that position's phase
   itself, and without it the fields vary slowly enough to be interpolated.
3. For the same reason, the phase of a distant centre that all patterns share is taken out.
   `Patterns` puts that one back.
4. Noise is smoothed, and the interpolation's error is estimated.
"""

from __future__ import annotations

from collections.abc import Iterable
from math import ceil
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ....core.checks import Complexes, Floats, as_positions, as_positive, as_text
from ....core.pattern import decibels
from ....core.progress import report, shown
from ....core.wording import term
from ..files import PathLike, files_named, read_bytes
from ..layouts.hfss import listed_files
from ..layouts.reader import table_in
from ..tables.sheet import sheet_in, sheet_of
from ..text.cells import decode
from ..text.units import LIGHT_M_PER_S
from .element import Patterns
from .foreign import check_readable
from .formats import solver_samples
from .gridding import gridded
from .grids import Grid
from .noise import noise_left, noise_map, smoothed
from .phases import ORIGINS, phase_centre, phase_origin_of
from .polarization import CROSS, OF_A_VECTOR
from .samples import MOST_SAMPLES, Samples
from .table import PATTERNS, table_samples

_MOST_BYTES = 200_000_000
_MOST_SLOW_ROWS = MOST_SAMPLES // 10  # of a table that has to be read cell by cell
_WORST_ERROR = 0.02  # of the peak
_NOTABLE_NOISE = 1e-3  # of the peak; less is mostly the rounding of the numbers
_PATTERNS_CHECKED = 8  # for the interpolation's error, at most; more cost time
_DISTANT_CENTRE = 1  # wavelengths; only a centre beyond this makes the phase hard to follow
_SPELLINGS = {
    "θ": "theta",
    "φ": "phi",
    "right": "rhcp",
    "left": "lhcp",
    "rcp": "rhcp",
    "lcp": "lhcp",
}


class _Contents(NamedTuple):
    """What all the files hold."""

    grid: Grid
    fields: Complexes  # (θ, φ, components, N)
    first: Samples  # of the first file, which the others agree with
    origins_m: Floats  # (N, 3): to which each file says that it refers its phases


def read_patterns(
    paths: PathLike | Iterable[PathLike],
    positions: ArrayLike,
    *,
    polarization: str | None = None,
    frequency_hz: float | None = None,
    phase_origin: str | None = None,
    columns: str | None = None,
) -> Patterns:
    """Read element patterns from HFSS's .ffd, CST's .ffs, FEKO's .ffe, or tables.

    Parameters
    ----------
    paths : path-like, or several
        One file for all elements, or one for each; a wildcard, whose files pair with the elements
        in natural order (2 before 10); or HFSS's list of elements and files.
    positions : (N,), (N, 2) or (N, 3) array_like
        In wavelengths, on the axes of the patterns.
    polarization : {"x", "y", "theta", "phi", "rhcp", "lhcp"}, optional
        The co-polar field; x and y are by Ludwig's third definition. By default, the strongest in
        the look direction.
    frequency_hz : float, optional
        Needed if a file holds several.
    phase_origin : {"element", "common"}, optional
        To what the files refer their phases. By default it is told from the data.
    columns : str, optional
        What a table's columns hold, where its header leaves that open: "3=power (linear),4=ignore",
        or a heading for each column. See docs/tables.md.

    Returns
    -------
    Patterns
        A function of azimuth and elevation, to pass as `element`.
    """
    points = as_positions(positions)
    if polarization is not None:
        polarization = _as_polarization(polarization)
    if as_text("phase_origin", phase_origin) not in (None, *ORIGINS):
        raise ValueError(f"phase_origin must be 'element' or 'common', not {phase_origin!r}")
    if frequency_hz is not None:
        frequency_hz = as_positive("frequency_hz", frequency_hz)
    files = [file for path in files_named("paths", paths) for file in listed_files(path) or [path]]
    if len(files) not in (1, len(points)):
        raise ValueError(
            f"{len(files)} pattern files were given for {len(points)} elements; give one for all, "
            "or one for each"
        )
    if not isinstance(columns, str | None):
        raise ValueError(f"columns must be a text such as '3=gain (dB)', not {columns!r:.60}")

    grid, fields, first, origins_m = _read_all(files, frequency_hz, polarization, columns)
    frequency_hz = first.frequency_hz or frequency_hz
    _check_polarization(polarization, first, files[0])
    if len(files) > 1:
        if frequency_hz and phase_origin != "element":  # bring all phases to the first's origin
            offsets = (origins_m - origins_m[0]) * frequency_hz / LIGHT_M_PER_S
            fields *= np.exp(2j * np.pi * grid.directions @ offsets.T)[:, :, None]
        phase_origin = phase_origin or _inferred_origin(grid, fields, points)
        if phase_origin == "common":
            fields *= np.exp(-2j * np.pi * grid.directions @ points.T)[:, :, None]

    centre = phase_centre(grid, fields)
    if np.linalg.norm(centre) <= _DISTANT_CENTRE:
        centre *= 0
    fields *= np.exp(-2j * np.pi * grid.directions @ centre)[:, :, None, None]

    smooth = smoothed(grid, fields)
    error = _checked_error(grid, smooth.fields)
    rows = dict(first.understood)
    if smooth.noise:
        error = max(error, noise_left(grid, smooth))
        rows["noise"] = (
            f"{decibels(smooth.noise):.0f} dB of the peak, smoothed over {smooth.window_deg:.3g}°"
        )
    noise = noise_map(grid, fields)
    if noise is not None and not smooth.noise:
        level = np.sqrt(np.mean(noise**2)) / np.abs(fields).max()
        if level > _NOTABLE_NOISE:
            rows["noise"] = f"{decibels(level):.0f} dB of the peak, not smoothed"
    return Patterns(
        files=tuple(file.name for file in files),
        frequency_hz=frequency_hz,
        phase_origin=phase_origin or "element",
        polarization=polarization or first.polarization,
        error_db=float(decibels(error)),
        _grid=grid,
        _fields=smooth.fields,
        _centre=centre,
        _is_named=not first.is_vector,
        _understood=tuple(rows.items()),
        _noise_left=None if noise is None else noise * np.sqrt(smooth.variance_left),
    )


def _as_polarization(given: object) -> str:
    name = str(given).lower()
    name = _SPELLINGS.get(name, name)
    if name not in CROSS:
        raise ValueError(
            f"{term('polarization')} must be one of {', '.join(OF_A_VECTOR)}; not {name!r}"
        )
    return name


def _check_polarization(polarization: str | None, samples: Samples, file: Path) -> None:
    """Refuse a polarisation that cannot be had from the samples."""
    if polarization in (None, samples.polarization):
        return
    if samples.is_vector and polarization in OF_A_VECTOR:
        return
    held = "the θ and φ fields" if samples.is_vector else "one field only"
    raise ValueError(f"{file.name} holds {held}, so {polarization} cannot be chosen")


def _inferred_origin(grid: Grid, fields: Complexes, positions: Floats) -> str:
    origin = phase_origin_of(grid, fields, positions)
    if origin is None:
        raise ValueError(
            "the patterns do not show whether their phases are referred to each element or to "
            "one origin. Check the order of the files, the positions and the frequency; then "
            f"set {term('phase_origin')} to element or common"
        )
    return origin


def _checked_error(grid: Grid, fields: Complexes) -> float:
    """Return the interpolation's error, as a share of the peak; refuse a large one."""
    stride = ceil(fields.shape[-1] / _PATTERNS_CHECKED)
    error = grid.error(fields[..., ::stride])
    if error > _WORST_ERROR:
        raise ValueError(
            f"the patterns' grid is too coarse to trust: between its samples they may be "
            f"{error:.0%} off. Export a finer one, or check {term('phase_origin')}"
        )
    return error


@shown("reading the patterns")
def _read_all(
    files: list[Path], frequency_hz: float | None, polarization: str | None, columns: str | None
) -> _Contents:
    """Read the files. The first sets the grid, and a frequency or polarisation that is open."""
    origins_m = np.empty((len(files), 3))
    for index, file in enumerate(files):
        report(f"pattern {index + 1} of {len(files)}", index / len(files))
        content = read_bytes(file, _MOST_BYTES)
        try:
            samples = _samples(content, file.suffix.lower(), frequency_hz, polarization, columns)
            _check_samples(samples, len(files))
            own, values = gridded(samples)
            if index == 0:
                grid = own
                first = samples
                fields = np.empty((*values.shape, len(files)), complex)
            if own.shape != grid.shape or not np.allclose(own.directions, grid.directions):
                raise ValueError(f"its samples ({own}) are not those of {files[0].name} ({grid})")
            if values.shape != fields.shape[:3] or samples.polarization != first.polarization:
                raise ValueError(f"its polarisations are not those of {files[0].name}")
        except ValueError as error:
            raise ValueError(f"{file.name}: {error}") from None
        fields[..., index] = values
        origins_m[index] = samples.origin_m
        frequency_hz = samples.frequency_hz or frequency_hz
        polarization = samples.polarization or polarization
    return _Contents(grid, fields, first, origins_m)


def _samples(
    content: bytes,
    suffix: str,
    frequency_hz: float | None,
    polarization: str | None,
    columns: str | None,
) -> Samples:
    check_readable(content, suffix)
    if suffix == ".xlsx":
        sheet = sheet_of(table_in(content, "pattern.xlsx", None, None, []), PATTERNS)
    else:
        text = decode(content, None, []).replace("\r\n", "\n").replace("\r", "\n")
        if samples := solver_samples(text, suffix, frequency_hz):
            if columns:
                raise ValueError(f"{term('columns')} is for tables; this format fixes its columns")
            return samples
        sheet = sheet_in(text, PATTERNS, _MOST_SLOW_ROWS)
    return table_samples(sheet, frequency_hz, polarization, columns)


def _check_samples(samples: Samples, files: int) -> None:
    if files * len(samples.fields) > MOST_SAMPLES:
        raise ValueError(
            f"{files} files of {len(samples.fields):,} samples exceed the limit of "
            f"{MOST_SAMPLES:,} in all; export a coarser grid"
        )
    if files > 1 and not samples.has_phase:
        raise ValueError("it has no phases, which a pattern for each element needs")
    if not samples.fields.any():
        raise ValueError("its field is zero everywhere")
