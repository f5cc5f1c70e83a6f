"""Masks as regulators publish them: a table of angles and levels, joined by straight lines."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ....core.checks import DEEPEST_DB, Floats
from ....core.pattern import decibels
from ....core.regions import Region
from ....core.wording import term
from ...model.limits import Limit
from ..files import read_bytes
from ..layouts.reader import table_in
from ..text.units import DECIBELS, DEGREES, LINEAR, NO_UNIT, PERCENT
from .columns import asking, described, holding, only, refuse_constants, refuse_text, values_of
from .mask_limits import limits_of
from .phasors import field_in
from .reader import understood
from .sheet import Column, Sheet, remarks_of, sheet_of
from .vocabulary import HALF_TURN_RAD, SIZES, Kind, Meaning, by_spelling

ANGLES = "azimuth", "off-axis", "offset"  # what the user can say that a mask's angles are

_MOST_ROWS = 400
_ABOVE_THE_BEAM = 3  # a column that exceeds this in every row more likely holds attenuations
_MAKE_RELATIVE = "subtract the beam's own level, and give plain dB"
_DIRECTIONS = "azimuth", "off-axis", "theta", "angle"
_MASKS = Kind(
    option="mask_as",
    quantities=(*SIZES, *_DIRECTIONS),
    examples="azimuth (deg), off-axis (deg), off-axis (sine), azimuth (cosine), level (dB), "
    "attenuation (dB), amplitude, power (linear)",
    words=by_spelling(
        {
            "off-axis": "boresight offset",
            "theta": "theta θ phi φ",  # any of these may be an azimuth or an off-axis angle
            "level": "mask limit envelope sidelobe sll bound",
        }
    ),
    parts=by_spelling({"upper": "upper max maximum", "lower": "lower min minimum"}),
)
# The least attenuation is the upper level, and the greatest is the lower one.
_SIDE_OF_ATTENUATION = {"lower": "upper", "upper": "lower", "": ""}
_ATTENUATION_OF_SIDE = {"lower": "greatest", "upper": "least"}

# In a remark, a sign that the angles are no azimuths: "off axis", "u = sin(a)", "from the beam"
_SPEAKS_OF_ANGLES = re.compile(
    r"off.?(axis|set)|boresight|elevation|theta|\bsin|\bu\b"
    r"|from (the )?(main|beam|look|peak|axis|broad)|angles? rel|relative angle",
    re.IGNORECASE,
)
# Likewise that the levels are not plain dB: "attenuation", "relative field", "dBi"
_SPEAKS_OF_LEVELS = re.compile(r"(?i)atten|suppress|linear|field|power|\bdb[imw]")
_STATES_ABSOLUTE_UNIT = re.compile(r"(?i)(\bin\s+|[(\[:=]\s*)dB[imW]")  # "in dBi", "(dBm)"
_RELATIVE_ANGLE = re.compile(r"(?i)rel|norm|\|")  # in the headings "relative angle" and "|angle|"


def read_mask(
    path: Path, region: Region, angles: str | None = None, columns: str | None = None
) -> tuple[list[Limit], dict[str, str]]:
    """Return a limit for each stretch of the table, and rows that say what was understood."""
    content = read_bytes(path)
    try:
        table = table_in(content, "mask" + path.suffix.lower(), None, None, [])
        return _from_sheet(sheet_of(table, _MASKS), region, angles, columns)
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None


def _from_sheet(
    sheet: Sheet, region: Region, angles: str | None, choice: str | None
) -> tuple[list[Limit], dict[str, str]]:
    if not 2 <= len(sheet.places) <= _MOST_ROWS:
        raise ValueError(f"it must have 2 to {_MOST_ROWS} rows")
    columns = understood(_headed(sheet, choice), _MASKS, choice, gaps=True)
    refuse_constants(columns, _MASKS)  # one may be a flat limit
    angle = _angle_column(sheet, columns, angles)
    degrees = _rising_degrees(sheet, angle)
    sides = _sides(columns)
    if not choice:
        _refuse_absolute_levels(sheet)

    rows = np.full((len(degrees), 3), np.nan)
    rows[:, 0] = degrees
    for index, side in enumerate(("lower", "upper"), 1):
        if side in sides:
            rows[:, index] = _levels_db(sides[side])
    angle = _as_taken(angle, angles)
    limits = limits_of(rows, angle.meaning.quantity, region)
    used = {column.number: column for column in (angle, *sides.values())}
    return limits, described([used.get(column.number, column) for column in columns])


def _headed(sheet: Sheet, choice: str | None) -> Sheet:
    """Give a table without a header the usual one: an angle, and one level or two."""
    option_is_header = choice and "=" not in choice
    if option_is_header or any(column.heading for column in sheet.columns):
        return sheet
    refuse_text(sheet.columns)
    if not choice:
        for place, clause in remarks_of(sheet):
            if said := _SPEAKS_OF_LEVELS.search(clause):
                problem = f"has no heading, but {place} speaks of {said[0]!r}"
                raise asking(_MASKS, sheet.columns[-1], problem)
    usual = ["angle", "level", "level"]
    headed = [
        replace(column, heading=heading)
        for column, heading in zip(sheet.columns, usual, strict=False)
    ]
    return replace(sheet, columns=headed + sheet.columns[len(usual) :])


def _refuse_absolute_levels(sheet: Sheet) -> None:
    for place, clause in remarks_of(sheet):
        if _STATES_ABSOLUTE_UNIT.search(clause):
            raise ValueError(
                f"by {place}, its levels may not be relative to the beam; {_MAKE_RELATIVE}"
            )


def _angle_column(sheet: Sheet, columns: list[Column], angles: str | None) -> Column:
    """Return the column of angles. The table or the user must say from where they count."""
    angle = only(columns, _MASKS, *_DIRECTIONS)
    if angle is None:
        raise ValueError(f"it has no column of angles; say which is one with {term('mask_as')}")
    if not angles and _is_ambiguous(sheet, angle):
        raise ValueError(
            f"{angle.name} may hold azimuths or off-axis angles; set {term('mask_angles')}"
        )
    return angle


def _is_ambiguous(sheet: Sheet, angle: Column) -> bool:
    quantity = angle.meaning.quantity
    if quantity == "theta":
        return True
    if quantity == "off-axis":
        return False
    if _RELATIVE_ANGLE.search(angle.heading) and not angle.is_chosen:
        return True
    return quantity == "angle" and any(
        _SPEAKS_OF_ANGLES.search(clause) for _, clause in remarks_of(sheet)
    )


def _rising_degrees(sheet: Sheet, angle: Column) -> Floats:
    """Return the angles in degrees. They must rise, but those of rising cosines may fall."""
    degrees = _degrees(sheet, angle)
    steps = np.diff(degrees)
    if angle.meaning.dimension == "cosine" and degrees[0] > degrees[-1]:
        steps = -steps
    falls = steps < 0
    if falls.any():
        raise ValueError(f"its angles must rise, and fall at {sheet.places[falls.argmax() + 1]}")
    return degrees


def _degrees(sheet: Sheet, angle: Column) -> Floats:
    values = values_of(angle)
    meaning = angle.meaning
    if np.isnan(values).any():
        raise ValueError(f"{sheet.places[int(np.isnan(values).argmax())]} has no angle")
    if meaning.dimension in ("sine", "cosine"):
        if np.abs(values).max() > 1:
            raise ValueError(f"{angle.name} holds a {meaning.unit} beyond 1")
        inverse = np.arcsin if meaning.dimension == "sine" else np.arccos
        return np.degrees(inverse(values))
    if not meaning.unit and np.abs(values).max() < HALF_TURN_RAD:
        headings = [f"{meaning.quantity} ({unit})" for unit in ("deg", "rad")]
        raise asking(_MASKS, angle, "is so small that it may not be in degrees", *headings)
    return values


def _as_taken(angle: Column, angles: str | None) -> Column:
    """Return the column of angles with what it is taken for: one of ANGLES."""
    quantity = angle.meaning.quantity
    if angles:
        quantity = angles
    elif quantity == "angle":
        quantity = "azimuth"
    return replace(angle, meaning=Meaning(quantity, angle.meaning.unit or DEGREES))


def _sides(columns: list[Column]) -> dict[str, Column]:
    """Return the columns of the lower and the upper level, with what they were taken for."""
    levels = [column for column in holding(columns, *SIZES) if any(column.cells)]
    if not levels:
        raise ValueError(f"it has no column of levels; say which is one with {term('mask_as')}")
    has_negatives = any(np.nanmin(values_of(column)) < 0 for column in levels)

    sides: dict[str, Column] = {}
    for column, side in zip(levels, _side_of_each(levels), strict=True):
        if side in sides:
            raise asking(_MASKS, column, f"stands for the same as {sides[side].name}")
        meaning = column.meaning
        if meaning.unit not in (NO_UNIT, DECIBELS, LINEAR, PERCENT):
            raise ValueError(
                f"{column.name} is in {meaning.unit}, and not relative to the beam; "
                f"{_MAKE_RELATIVE}"
            )
        if has_negatives and not meaning.unit and meaning.quantity in ("level", "gain"):
            meaning = replace(meaning, unit=DECIBELS)  # no field or power is negative
        part = _ATTENUATION_OF_SIDE[side] if meaning.quantity == "attenuation" else side
        sides[side] = replace(column, meaning=replace(meaning, part=part))
    return sides


def _side_of_each(levels: list[Column]) -> list[str]:
    """Return "lower" or "upper" for each column. Where headings do not say, the last is upper."""
    stated = []
    for column in levels:
        part = column.meaning.part
        is_attenuation = column.meaning.quantity == "attenuation"
        stated.append(_SIDE_OF_ATTENUATION[part] if is_attenuation else part)
    free = [side for side in ("lower", "upper") if side not in stated]
    unstated = iter(free[-stated.count("") :])
    return [side or next(unstated, "upper") for side in stated]


def _levels_db(column: Column) -> Floats:
    values = values_of(column)
    meaning = column.meaning
    lowest = np.nanmin(values)
    is_plain_db = meaning.dimension == "dB" and meaning.quantity != "attenuation"
    if lowest > _ABOVE_THE_BEAM and (is_plain_db or not meaning.unit) and not column.is_chosen:
        problem = "lies above the beam in every row"
        raise asking(_MASKS, column, problem, "attenuation (dB)", "level (dB)")
    if meaning.dimension != "dB" and lowest < 0:
        raise asking(_MASKS, column, "is negative, and may be in dB", f"{meaning.part} level (dB)")
    if is_plain_db:
        return values
    return np.maximum(decibels(field_in(column, _MASKS)), DEEPEST_DB)
