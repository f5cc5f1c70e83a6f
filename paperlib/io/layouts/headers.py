"""What headings mean: which columns are coordinates, in what unit, and which is a name."""

import re
from collections.abc import Iterable, Sequence

from .text import Row, plain
from .units import UNITS, unit_named

_COMPASS = {
    **dict.fromkeys(["e", "east", "easting"], 0),
    **dict.fromkeys(["n", "north", "northing"], 1),
    **dict.fromkeys(["u", "up", "h", "height", "altitude", "alt"], 2),
}
_CARTESIAN = {"x": 0, "y": 1, "z": 2}
_FILLER = {
    "pos", "position", "coord", "coordinate", "loc", "location", "offset", "axis", "local",
    "mic", "element", "antenna", "ant", "sensor", "ecef", "itrf", "enu",
}  # fmt: skip
_NAME_WORDS = (
    "name", "label", "element", "antenna", "ant", "mic", "microphone", "sensor", "station", "pad",
    "tile", "id", "channel", "ch", "number", "no", "nr", "index", "idx",
)  # fmt: skip


def words(heading: str) -> list[str]:
    """Split a heading such as "posX_mm" into lower-case words."""
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?<=^[xyzXYZ])(?=pos|coord|Pos|Coord|[mc]m$)", " ", plain(heading)
    )
    return re.findall(r"[^\W_]+", spaced.lower())


def axis_word(heading: str) -> str | None:
    """Return the word, such as "x" or "east", by which a heading names a coordinate."""
    bare = re.sub(r"(?<=\S)\s*[(\[].*[)\]]", "", heading)
    rest = [word for word in words(bare) if word not in _FILLER and not unit_named(word)]
    if len(rest) == 2 and _CARTESIAN.get(rest[0], -1) == _COMPASS.get(rest[1]):  # "x east"
        return rest[0]
    return rest[0] if len(rest) == 1 and rest[0] in _CARTESIAN | _COMPASS else None


def names_coordinates(headings: Iterable[str]) -> bool:
    """Tell whether headings hold x, y or z, or both east and north."""
    found = {axis_word(heading) or "" for heading in headings}
    return bool(found & _CARTESIAN.keys()) or {0, 1} <= {_COMPASS.get(word) for word in found}


def coordinate_columns(header: Row) -> list[int | None] | None:
    """Return the columns of x, y and z that a row names; None if it is no such header."""
    if not names_coordinates(header.cells):
        return None
    found = [axis_word(cell) for cell in header.cells]
    cartesian, compass = (
        [[i for i, word in enumerate(found) if family.get(word or "") == axis] for axis in range(3)]
        for family in (_CARTESIAN, _COMPASS)
    )
    has_compass = bool(compass[0] and compass[1])
    chosen = cartesian if any(cartesian) else compass
    chosen[2] = chosen[2] or compass[2]
    if (has_compass and (cartesian[0] or cartesian[1])) or any(len(each) > 1 for each in chosen):
        names = ", ".join(cell for cell, word in zip(header.cells, found, strict=True) if word)
        raise ValueError(
            f"{header.place} names more than one set of coordinates ({names}); set columns"
        )
    if has_compass:
        chosen[:2] = compass[:2]
    return [each[0] if each else None for each in chosen]


def name_column(headings: Sequence[str], free: Sequence[int]) -> int | None:
    """Return which of the `free` columns is headed like a name or a number."""
    for word in _NAME_WORDS:
        for column in free:
            if column < len(headings) and word in words(headings[column]):
                return column
    return None


def heading_unit(heading: str) -> str | None:
    """Return the unit in a heading such as "x (mm)", "x_mm" or "x in mm"."""
    units = [unit for word in words(heading) if (unit := unit_named(word))]
    bracket = re.search(r"\S\s*[(\[]\s*(\S.*?)\s*[)\]]", heading)
    if (
        bracket
        and not units
        and not axis_word(bracket[1])
        and not set(words(bracket[1])) <= _FILLER
    ):
        raise ValueError(
            f"the unit of column {heading!r} is none of {', '.join(UNITS)}; convert it, or mend "
            "the heading"
        )
    return units[-1] if units else None


def stated_unit(remark: str) -> str | None:
    """Return the unit that a title or comment gives, as in "units: mm" or "positions in cm"."""
    subject = r"(?:pos|positions?|coordinates?|layout|geometry|values?|lengths?|all|[yz])"
    pattern = r"\bunits?\b[\s:=,;]*(?:are\s+|is\s+)?(?:in\s+)?(\w+)"
    pattern += rf"|\b{subject}\b[\s,]*(?:are\s+)?(?:in\s+|[(\[])(\w+)"
    found = (unit_named(one or two) for one, two in re.findall(pattern, remark, re.IGNORECASE))
    return next(filter(None, found), None)
