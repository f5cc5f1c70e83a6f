"""Masks as regulators publish them: a table of angles and levels, joined by straight lines."""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from ...core.checks import Floats
from ...core.directions import angles_deg
from ...core.regions import Region
from ..areas import patches_of
from ..limits import Level, Limit
from .layouts.reader import read_bytes, table_in
from .layouts.text import Row, Table, decimal_mark, is_number, to_numbers

_MOST_ROWS = 400


def read_mask(path: Path, region: Region, angles: str | None = None) -> list[Limit]:
    """Return a limit for each stretch of the table. `angles` is "azimuth" or "off-axis"."""
    content = read_bytes(path)
    try:
        headings, rows = _numbers(table_in(content, "mask" + path.suffix.lower(), None, None, []))
        off_axis = bool(re.search(r"off|boresight", headings[0]))
        off_axis = angles == "off-axis" if angles else off_axis
        if off_axis and not 0 <= rows[0, 0] <= rows[-1, 0] <= 180:
            raise ValueError("its off-axis angles must lie from 0° to 180°")
        limits = []
        for start, stop in pairwise(rows):
            lower, upper = (_ramp(start[side], stop[side]) for side in (1, 2))
            if start[0] < stop[0] and (lower or upper):
                if not off_axis:
                    limits.append(Limit((start[0], stop[0]), lower, upper))
                elif lower:
                    raise ValueError("a shaped beam has no look direction; give its azimuths")
                elif upper:
                    limits += _about_the_look(region, (start[0], stop[0]), upper)
        if not limits:
            raise ValueError(f"it has no two rows that bound a stretch of the {region.name} region")
        return limits
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None


def _ramp(start: float, stop: float) -> tuple[float, float] | None:
    return None if np.isnan(start + stop) else (float(start), float(stop))


def _numbers(table: Table) -> tuple[list[str], Floats]:
    """Return the headings, and rows of angle, lower and upper level; NaN for an empty cell."""
    used = {column for row in table.rows for column, cell in enumerate(row.cells) if cell}
    lines = [
        Row(row.place, [cell for column, cell in enumerate(row.cells) if column in used], row.line)
        for row in table.rows
    ]
    first = next((n for n, row in enumerate(lines) if any(map(is_number, row.cells))), 0)
    headings = [cell.lower() for cell in lines[first - 1].cells] if first else [""]
    rows, width = lines[first:], len(used)
    if width not in (2, 3) or not 2 <= len(rows) <= _MOST_ROWS:
        raise ValueError(
            f"it must have 2 to {_MOST_ROWS} rows of angle and upper level, or of angle, lower and "
            "upper level"
        )
    if re.search(r"\brad|dbi|dbw|dbm|elev", " ".join(headings).replace("_", " ")):
        raise ValueError(
            "it must hold azimuths or off-axis angles in degrees, and levels in plain dB"
        )
    if re.search(r"db|level", headings[0]):
        raise ValueError("its first column must be the angle")
    for row in rows:
        if len(row.cells) != width or not row.cells[0]:
            raise ValueError(f"{row.place} must have an angle, and {width} cells in all")
    filled = np.array([[bool(cell) for cell in row.cells] for row in rows])
    cells = [(row.place, cell) for row in rows for cell in row.cells if cell]
    values = np.full(filled.shape, np.nan)
    values[filled] = to_numbers(cells, decimal_mark(cells, table.delimiter))
    if (falls := np.diff(values[:, 0]) < 0).any():
        raise ValueError(f"its angles must rise, and fall at {rows[falls.argmax() + 1].place}")
    values = np.insert(values, 1, np.nan, axis=1) if width == 2 else values
    is_swapped = re.search("upper|max" if width == 3 else r"lower|\bmin", " ".join(headings[1:2]))
    return headings, values[:, [0, 2, 1]] if is_swapped else values


def _about_the_look(
    region: Region, away: tuple[float, float], upper: tuple[float, float]
) -> list[Limit]:
    """Return the limits that make up a ring about the look direction."""
    azimuth, elevation = map(float, angles_deg(region.look))
    if abs(elevation) > 90 - 1e-9 and not region.is_cut:
        ends = np.sign(elevation) * (90 - np.array(away))
        if region.extent == "hemisphere" and away[0] >= 90:
            return []

        def level(_: Floats, elevation_deg: Floats) -> Floats:
            return np.interp(np.abs(elevation - elevation_deg), away, upper)

        return [Limit((0, 360), None, level, (ends.min(), ends.max()))]
    if not region.is_cut or abs(region.frame[2, 2]) < 1 - 1e-9:
        raise ValueError("off-axis angles need a cut at elevation 0, or a look along the z-axis")
    sides: list[tuple[tuple[float, float], Level]] = [
        ((azimuth + away[0], azimuth + away[1]), upper),
        ((azimuth - away[1], azimuth - away[0]), upper[::-1]),
    ]
    limits = [Limit(azimuths, None, levels) for azimuths, levels in sides]
    return [each for each in limits if patches_of(each, region)]
