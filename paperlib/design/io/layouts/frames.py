"""From coordinates of any kind to x, y and z.

- Lengths go to their axes: east, north and up are x, y and z, and a depth is -z.
- A radius r with an azimuth a and an elevation e gives r (cos e cos a, cos e sin a, sin e), to
  which a height is added. A bearing is 90° - a, and an angle from the zenith is 90° - e.
- Latitudes, longitudes and heights become metres east, north and up of the array's middle.
"""

import re
from collections.abc import Mapping

import numpy as np

from ....core.checks import Floats
from ....core.directions import unit_vectors
from ..text import headers
from ..text.cell_units import in_base_unit, unit_of_each
from ..text.cells import Row
from ..text.headers import Columns
from ..text.remarks import mentions
from ..text.structure import Sections
from ..text.units import DEGREES, LENGTHS, METRES, NO_UNIT, Unit
from ..text.words import words
from .columns import label
from .remarks import check_plain_angles

_AXES = {"x": 0, "east": 0, "y": 1, "north": 1, "z": 2, "up": 2, "elevation": 2, "depth": 2}
_ANGLES = {"latitude", "longitude", "azimuth", "bearing", "theta", "zenith"}
# The words in a heading, as in "Longitude (W)", that change an angle's sign.
_REVERSING_WORDS = {"longitude": {"w", "west"}, "latitude": {"s", "south"}}
# Brackets may say from where an angle counts: "(W)", "(WGS 84)", "(from +x)", "(0-360)".
_ORIGIN_OF_AN_ANGLE = re.compile(r"(?i)[nsew]$|[^a-z]*$|from|to|rel|wgs|etrs|nad|geod|ccw|true|dec")
# Each of these has a margin for numbers that were rounded up.
_MOST_RADIANS = 2 * np.pi + 0.01
_MOST_ELEVATION_DEG = 90 + 1e-3


def angular_roles(table: Sections, columns: Columns) -> set[str]:
    """Return which of the roles are angles."""
    angles = columns.keys() & _ANGLES
    if "radius" in columns and "elevation" in columns:
        column = columns["elevation"]
        units = [headers.unit_of(table.headings[column]), *table.units(column)]
        if not any(unit.dimension in LENGTHS for unit in units):
            angles.add("elevation")
    return angles


def cartesian(
    lengths: Mapping[str, Floats], degrees: Mapping[str, Floats], unit: str | None, notes: list[str]
) -> Floats:
    """Return (N, 3) positions from a column of lengths or of angles for each role."""
    count = len(next(iter({**lengths, **degrees}.values())))
    positions = np.zeros((count, 3))
    for role in lengths.keys() & _AXES.keys():
        if role == "depth":
            positions[:, _AXES[role]] = 0 - lengths[role]  # plain negation would give -0.0
            notes.append("z is the depth with its sign changed, so that it points up.")
        else:
            positions[:, _AXES[role]] = lengths[role]
    if not degrees:
        return positions
    if "latitude" in degrees:
        heights_m = positions[:, 2] * METRES.get(unit or "m", np.nan)  # wavelengths are refused
        return _local(degrees, heights_m, notes)
    return positions + lengths["radius"][:, None] * _polar_directions(degrees, notes)


def in_degrees(
    table: Sections, columns: Columns, values: Mapping[str, Floats], remarks: list[Row] | None
) -> dict[str, Floats]:
    """Return the `columns` of angles in degrees. One with no unit takes another's, or a remark's.

    Without any `remarks`, not even an empty list, it is taken to be in degrees.
    """
    units = {role: _angle_units(table, column, values[role]) for role, column in columns.items()}
    lacking = [role for role in sorted(columns) if not all(units[role])]
    shared = DEGREES
    if lacking and remarks is not None:
        for role in lacking:
            check_plain_angles(remarks, table.headings[columns[role]], role, values[role])
        stated = [unit for role in sorted(columns) for unit in units[role] if unit]
        stated += [each.unit for each in mentions(remarks) if each.unit.dimension == "angle"]
        largest = max(np.abs(values[role]).max() for role in columns)
        if stated:
            shared = stated[0]
        elif largest <= _MOST_RADIANS and "latitude" not in columns:
            name = table.headings[columns[lacking[0]]]
            raise ValueError(
                f"the angles in {name!r} may be degrees or radians; head them {name}_deg or "
                f"{name}_rad"
            )
    degrees = {}
    for role, column in columns.items():
        degrees[role] = in_base_unit(values[role], [unit or shared for unit in units[role]])
        if _REVERSING_WORDS.get(role, set()) & set(words(table.headings[column])):
            degrees[role] *= -1
    return degrees


def _angle_units(table: Sections, column: int, values: Floats) -> list[Unit]:
    name = label(table.headings, column)
    stated = headers.unit_of(table.headings[column])
    if stated.dimension == "unknown" and _ORIGIN_OF_AN_ANGLE.match(stated.name):
        stated = NO_UNIT
    units = unit_of_each(table.units(column), stated, values, name)
    for unit in units:
        if unit and unit.dimension != "angle":
            raise ValueError(f"{name} is in {unit.name!r}; give its angles in deg or rad")
    return units


def _polar_directions(degrees: Mapping[str, Floats], notes: list[str]) -> Floats:
    """Return the (N, 3) unit vectors that polar or spherical angles give."""
    degrees = dict(degrees)
    if "theta" in degrees:  # beside another angle, it is the one from the z-axis
        has_turn = "azimuth" in degrees or "bearing" in degrees
        role = "zenith" if has_turn else "azimuth"
        degrees[role] = degrees.pop("theta")

    note = "Polar coordinates were turned to x, y, z, with the angle around z from "
    if "bearing" in degrees:
        azimuth = 90 - degrees["bearing"]
        note += "north (y) toward east"
    else:
        azimuth = degrees["azimuth"]
        note += "+x toward +y"
    if "zenith" in degrees:
        elevation = 90 - degrees["zenith"]
        note += ", and the other from +z"
    else:
        elevation = degrees.get("elevation", np.zeros(1))

    if np.abs(elevation).max() > _MOST_ELEVATION_DEG:
        raise ValueError(
            "its angle from the z-axis leaves 0° to 180°, or its elevation ±90°; head the angles "
            "azimuth, and zenith or elevation"
        )
    notes.append(f"{note}.")
    return unit_vectors(azimuth, elevation)


def _local(degrees: Mapping[str, Floats], heights_m: Floats, notes: list[str]) -> Floats:
    """Return east, north and up about the middle of the array, on WGS 84."""
    import pymap3d

    latitude = degrees["latitude"]
    longitude = degrees["longitude"]
    if np.abs(latitude).max() > 90 or np.abs(longitude).max() > 360 or np.isnan(heights_m).any():
        raise ValueError(
            "its latitudes must be within ±90°, its longitudes within ±360° and its heights in a "
            "unit of length; mend the headings"
        )
    centred = np.array(pymap3d.geodetic2ecef(latitude, longitude, heights_m))
    site = pymap3d.ecef2geodetic(*centred.mean(axis=1))
    site_latitude, site_longitude, _ = site
    notes.append(
        "Latitudes and longitudes (WGS 84) were turned to metres east (x), north (y) and up (z) "
        f"of latitude {site_latitude:.5f}°, longitude {site_longitude:.5f}°."
    )
    return np.column_stack(pymap3d.ecef2enu(*centred, *site))
