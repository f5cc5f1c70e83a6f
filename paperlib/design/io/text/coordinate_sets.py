"""Which of a header's columns make up the positions.

1. Group the headings by prefix, so that "STN_X" goes with "STN_Y".
2. In each group, find the complete sets: x, y, z; east and north; latitude and longitude; or a
   radius with an angle.
3. Prefer lengths to angles, and then plain headings to prefixed ones.
4. If the set has no third coordinate, look for a height in any group.

A header is refused if two sets rank the same, or if two columns have the same role in the set.
"""

from collections.abc import Sequence
from typing import TypeAlias

from ....core.wording import term
from .headers import Columns, meaning, role_of, unit_of
from .units import LENGTHS
from .words import words

_Roles: TypeAlias = dict[str, list[int]]  # every column that has each role

_HEIGHTS = "z", "up", "depth", "elevation"


def coordinate_columns(headings: Sequence[str]) -> Columns | None:
    """Return the columns of the one set of coordinates that the headings name, if they name any."""
    groups = _by_prefix(headings)
    sets = _best_sets(groups)
    if not sets:
        return None
    chosen = sets[0]
    if not _has_third_coordinate(chosen):
        chosen = chosen | _height_for(chosen, groups, headings)
    if len(sets) > 1 or any(len(columns) > 1 for columns in chosen.values()):
        names = ", ".join(heading for heading in headings if meaning(heading))
        raise ValueError(
            f"its header names more than one set of coordinates ({names}); set {term('columns')}"
        )
    return {role: columns[0] for role, columns in chosen.items()}


def coordinates_or_angles(headings: Sequence[str]) -> Columns | None:
    """Return the columns of a set of coordinates; or else of angles that lack only a radius."""
    columns = coordinate_columns(headings)
    if columns and columns.keys() != {"z"}:  # a lone z may be the height on a cylinder
        return columns
    with_radius = coordinate_columns([*headings, "radius"])
    if with_radius is None or "radius" not in with_radius:
        return columns
    return {role: column for role, column in with_radius.items() if role != "radius"}


def names_coordinates(headings: Sequence[str]) -> bool:
    """Tell whether headings hold a set of coordinates, or more than one."""
    try:
        return coordinate_columns(headings) is not None
    except ValueError:
        return True


def _by_prefix(headings: Sequence[str]) -> dict[str, _Roles]:
    """Return the roles under each prefix. The first group is that of the headings with none."""
    groups: dict[str, _Roles] = {"": {}}
    for column, heading in enumerate(headings):
        if found := meaning(heading):
            group = groups.setdefault(found.prefix, {})
            group.setdefault(found.role, []).append(column)
    return groups


def _best_sets(groups: dict[str, _Roles]) -> list[_Roles]:
    """Return the complete sets that share the highest rank."""
    plain = _complete_sets(groups[""], least_axes=1)
    prefixed = []
    for prefix, group in groups.items():
        if prefix:
            prefixed += _complete_sets(group, least_axes=2)
    plain_lengths = [roles for roles in plain if _is_of_lengths(roles)]
    prefixed_lengths = [roles for roles in prefixed if _is_of_lengths(roles)]
    return plain_lengths or prefixed_lengths or plain or prefixed


def _is_of_lengths(roles: _Roles) -> bool:
    return any(role in roles for role in ("x", "y", "z", "east"))


def _complete_sets(group: _Roles, *, least_axes: int) -> list[_Roles]:
    """Return each complete set in a group. Of x, y and z, `least_axes` make one."""
    cartesian = _pick(group, "x", "y", "z")
    compass = _pick(group, "east", "north")
    globe = _pick(group, "latitude", "longitude")
    turns = _pick(group, "azimuth", "bearing", "theta")

    sets = []
    if len(compass) == 2:
        sets.append(compass)
    if len(globe) == 2:
        sets.append(globe)
    elif "radius" in group and turns:
        sets.append(_pick(group, "radius", "zenith") | turns)
    is_height_of_another = bool(sets) and cartesian.keys() == {"z"}
    if len(cartesian) >= least_axes and not is_height_of_another:
        sets.insert(0, cartesian)
    return sets


def _pick(group: _Roles, *roles: str) -> _Roles:
    return {role: group[role] for role in roles if role in group}


def _has_third_coordinate(roles: _Roles) -> bool:
    if "theta" in roles and "azimuth" in roles:  # then theta is the angle from the z-axis
        return True
    return any(role in roles for role in (*_HEIGHTS, "zenith"))


def _height_for(chosen: _Roles, groups: dict[str, _Roles], headings: Sequence[str]) -> _Roles:
    """Return the heights in the first group that has any.

    They all go under one role, so that a second height is seen as a clash.
    """
    for group in groups.values():
        role_by_column = {
            column: role
            for role in _HEIGHTS
            for column in group.get(role, [])
            if _is_height(headings, column, chosen)
        }
        if role_by_column:
            first_role = next(iter(role_by_column.values()))
            return {first_role: list(role_by_column)}
    return {}


def _is_height(headings: Sequence[str], column: int, chosen: _Roles) -> bool:
    """Tell a third coordinate from an element's tilt, or from a letter's other use."""
    if "radius" in chosen:  # polar coordinates take an angle as well as a length
        return True
    heading_words = words(headings[column])
    if "u" in heading_words:  # beside a v, it does not stand for "up"
        return "v" not in map(str.lower, headings)
    dimension = unit_of(headings[column]).dimension
    if dimension == "angle" or "angle" in heading_words or "el" in heading_words:
        return False
    is_elevation = "elevation" in heading_words or "elev" in heading_words
    has_azimuth = any(role_of(heading) in ("azimuth", "bearing") for heading in headings)
    if is_elevation and has_azimuth:  # an angle too, unless it has a unit of length
        return dimension in LENGTHS
    return True
