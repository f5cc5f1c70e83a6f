"""Opening pattern files, and pairing them with the elements."""

import glob
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ....core.checks import Complexes, as_positions, as_positive
from ....core.pattern import decibels
from ....core.progress import report, shown
from ....core.wording import term
from ..layouts.reader import read_bytes
from ..layouts.text import decode
from .element import POLARIZATIONS, Patterns
from .formats import MOST_SAMPLES, Samples, samples_in
from .grids import Grid, gridded
from .phases import ORIGINS, phase_centre, phase_origin_of

PathLike: TypeAlias = str | os.PathLike[str]

_MOST_BYTES = 200_000_000
_WORST_ERROR = 0.02  # of the peak
_SPELLINGS = {
    "θ": "theta",
    "φ": "phi",
    "right": "rhcp",
    "left": "lhcp",
    "rcp": "rhcp",
    "lcp": "lhcp",
}


def read_patterns(
    paths: PathLike | Iterable[PathLike],
    positions: ArrayLike,
    *,
    polarization: str | None = None,
    frequency_hz: float | None = None,
    phase_origin: str | None = None,
) -> Patterns:
    """Read element patterns from HFSS's .ffd, CST's .ffs, or plain tables.

    Parameters
    ----------
    paths : path-like, or several
        One file for all elements, or one for each; a wildcard, whose files pair with the elements
        in natural order (2 before 10); or HFSS's table of elements and files.
    positions : (N,), (N, 2) or (N, 3) array_like
        In wavelengths, on the axes of the patterns.
    polarization : {"x", "y", "theta", "phi", "rhcp", "lhcp"}, optional
        The co-polar field; x and y are by Ludwig's third definition. By default, the strongest in
        the look direction.
    frequency_hz : float, optional
        Needed if a file holds several.
    phase_origin : {"element", "common"}, optional
        To what the files refer their phases. By default it is told from the data.
    """
    points = as_positions(positions)
    if polarization is not None:
        polarization = _SPELLINGS.get(str(polarization).lower(), str(polarization).lower())
        if polarization not in POLARIZATIONS:
            raise ValueError(
                f"{term('polarization')} must be one of {', '.join(POLARIZATIONS)}; "
                f"not {polarization!r}"
            )
    if phase_origin not in (None, *ORIGINS):
        raise ValueError(f"phase_origin must be 'element' or 'common', not {phase_origin!r}")
    frequency_hz = None if frequency_hz is None else as_positive("frequency_hz", frequency_hz)
    files = _files(paths)
    if len(files) not in (1, len(points)):
        raise ValueError(
            f"{len(files)} pattern files were given for {len(points)} elements; give one for all, "
            "or one for each"
        )
    grid, fields, frequency_hz = _read_all(files, frequency_hz)
    if polarization and fields.shape[2] == 1:
        raise ValueError(
            f"{files[0].name} holds one field only, so there is no polarization to choose"
        )
    if len(files) > 1:
        phase_origin = phase_origin or phase_origin_of(grid, fields, points)
        if phase_origin is None:
            raise ValueError(
                "the patterns do not show whether their phases are referred to each element or to "
                "one origin. Check the order of the files, the positions and the frequency; then "
                f"set {term('phase_origin')} to element or common"
            )
        if phase_origin == "common":
            fields *= np.exp(-2j * np.pi * grid.directions @ points.T)[:, :, None]
    centre = phase_centre(grid, fields)
    centre *= np.linalg.norm(centre) > 1  # only a distant origin makes the phase hard to follow
    fields *= np.exp(-2j * np.pi * grid.directions @ centre)[:, :, None, None]
    error = grid.error(fields[..., :: -(-len(files) // 8)])
    if error > _WORST_ERROR:
        raise ValueError(
            f"the patterns' grid is too coarse to trust: between its samples they may be "
            f"{error:.0%} off. Export a finer one, or check {term('phase_origin')}"
        )
    names = tuple(file.name for file in files)
    return Patterns(
        names,
        frequency_hz,
        phase_origin or "element",
        polarization,
        float(decibels(error)),
        grid,
        fields,
        centre,
    )


def listed_files(path: Path) -> list[Path]:
    """Return the files in HFSS's table of elements; none, if `path` is no such table."""
    if path.suffix.lower() != ".txt" or not path.is_file():
        return []
    header, *rows = decode(read_bytes(path, _MOST_BYTES), None, []).strip().splitlines() or [""]
    if not re.match(r"Source Name\s+File Name\s+X\s+Y\s+Z", header):
        return []
    names = [cells[-4] for cells in map(str.split, rows) if len(cells) > 4]
    return [path.with_name(name.removesuffix(".ffd") + ".ffd") for name in names]


def _natural(path: Path) -> list[tuple[str, int]]:
    return [(text, int(digits or -1)) for text, digits in re.findall(r"(\D*)(\d*)", str(path))]


def _files(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    given = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    files = []
    for path in map(Path, given):
        if path.exists() or not re.search(r"[*?]", str(path)):
            files += listed_files(path) or [path]
            continue
        matches = glob.glob(str(path).replace("[", "[[]"))  # CST's names have brackets
        if not matches:
            raise ValueError(f"no file matches {path}")
        files += sorted(map(Path, matches), key=_natural)
    # A shell expands a wildcard in the order of the alphabet, with or without the punctuation.
    spellings = [str(file) for file in files], [re.sub(r"[\W_]", "", str(file)) for file in files]
    one_family = len({re.sub(r"\d+", "", str(file)) for file in files}) == 1
    is_wildcard = len(given) > 1 and one_family and any(each == sorted(each) for each in spellings)
    is_unordered = not isinstance(paths, str | os.PathLike | Sequence | np.ndarray)
    return sorted(files, key=_natural) if is_wildcard or is_unordered else files


@shown("reading the patterns")
def _read_all(
    files: list[Path], frequency_hz: float | None
) -> tuple[Grid, Complexes, float | None]:
    """Return the one grid, the (θ, φ, components, N) fields, and the frequency."""
    for number, file in enumerate(files):
        report(f"pattern {number + 1} of {len(files)}")
        content = read_bytes(file, _MOST_BYTES)
        try:
            text = decode(content, None, []).replace("\r\n", "\n").replace("\r", "\n")
            samples = samples_in(text, file.suffix.lower(), frequency_hz)
            _check(samples, len(files))
            grid, values = gridded(samples)
            if number == 0:
                first, fields = grid, np.empty((*values.shape, len(files)), dtype=complex)
            if values.shape != fields.shape[:3] or not np.allclose(
                grid.directions, first.directions
            ):
                raise ValueError(f"its samples ({grid}) are not those of {files[0].name} ({first})")
        except ValueError as error:
            raise ValueError(f"{file.name}: {error}") from None
        fields[..., number], frequency_hz = values, samples.frequency_hz or frequency_hz
    return first, fields, frequency_hz


def _check(samples: Samples, files: int) -> None:
    if files * len(samples.fields) > MOST_SAMPLES:
        raise ValueError(
            f"{files} files of {len(samples.fields):,} samples exceed the limit of "
            f"{MOST_SAMPLES:,} in all; export a coarser grid"
        )
    if files > 1 and not samples.has_phase:
        raise ValueError("it has no phases, which a pattern for each element needs")
    if not samples.fields.any():
        raise ValueError("its field is zero everywhere")
