"""What a layout's remarks say of its positions: their unit, or a scale that we cannot apply."""

import re

from ....core.checks import Floats
from ....core.wording import term
from ..text.cells import Row, row_text
from ..text.remarks import Mention, clauses, mentions
from ..text.scales import scalings
from ..text.units import LENGTHS

_ABOUT_POSITIONS = re.compile(
    r"(?i)\b(pos|coord|layout|geometry|dimension|all\b|[xyz]\b|east|north)"
)
_ABOUT_SOMETHING_ELSE = re.compile(
    r"(?i)diam|wavelength\b|lambda\b.|freq|speed|cable|angle|phase|gain|time|delay|temp|error"
    r"|accura|site|height|altit|elevat|\b(deg|degrees?|rad|radians?|db|[kmg]?hz|id|name|pa|v)\b"
)
# These are often in the positions' unit, but need not be.
_ABOUT_A_LIKE_LENGTH = re.compile(r"(?i)toler|thick|distance")
_ABOUT_ANGLES = re.compile(r"(?i)angle|azim|elev|theta|phi\b|bearing|\b(deg|rad)")
_CLOCKWISE = re.compile(r"(?i)(?<!counter.)(?<!anti.)\bclockwise")
_ONLY_A_HEIGHT = re.compile(r"(?i)\W*(height|altitude|elevation)s?\W*(in\s+)?")
# What follows a unit that describes something: "mm-wave", "Large Millimeter Array"
_DESCRIBED = re.compile(
    r"(?i)[ -]*(wave|array|telescope|observator|interferometer|band|radar|spac|pitch|apart"
    r"|accura|precis|resol|level|dish|dipole|scale \w)"
)
# These are units even among other words. "Wavelength", "foot" and "pm" need not be.
_SURELY_A_UNIT = re.compile(r"[mck]m|ft|feet|inch(es)?|microns?|.*wavelengths|.+met(re|er)s?")


def remarked_unit(remarks: list[Row]) -> Mention | None:
    """Return the mention of the positions' unit. The plainest kind outranks the others."""
    relevant = [mention for mention in mentions(remarks) if _may_be_of_positions(mention)]
    for strength in "declared", "stated":
        by_unit: dict[str, Mention] = {}
        for mention in relevant:
            if mention.strength == strength and not _is_of_a_like_length(mention):
                by_unit.setdefault(mention.unit.name, mention)
        if len(by_unit) > 1:
            listed = " and ".join(f"{name} ({by_unit[name].remark.place})" for name in by_unit)
            raise ValueError(f"it states more than one unit: {listed}; set {term('unit')}")
        if by_unit:
            return by_unit.popitem()[1]

    for mention in relevant:
        stands_alone = mention.subject.strip() in ("(", "[")  # "[lambda/2]"
        is_about_positions = stands_alone or _ABOUT_POSITIONS.search(mention.subject)
        is_a_unit = _SURELY_A_UNIT.fullmatch(mention.word.text) or (
            is_about_positions and mention.word.text not in ("in", "am", "pm")
        )
        if is_a_unit and mention.unit.name != "m":  # metres are taken anyway
            raise ValueError(
                f"{mention.remark.place} speaks of {mention.word.text!r}, which may be the unit of "
                f"the positions; set {term('unit')}"
            )
    return None


def check_unscaled(remarks: list[Row], lengths: Floats) -> None:
    """Refuse lengths that a remark scales, as "in steps of 2 mm" does."""
    for remark, clause in scalings(remarks, lengths):
        if _ABOUT_POSITIONS.search(clause) or not _ABOUT_SOMETHING_ELSE.search(clause):
            raise ValueError(
                f"{remark.place} may give the positions a scale ({clause[:50]!r}); convert them, "
                f"or set {term('unit')} to overrule it"
            )


def check_plain_angles(remarks: list[Row], name: str, role: str, angles: Floats) -> None:
    """Refuse angles without a unit that a remark scales, or counts the other way round."""
    for remark, clause in scalings(remarks, angles):
        if _ABOUT_ANGLES.search(clause):
            raise ValueError(
                f"{remark.place} may give the angles a scale ({clause[:50]!r}); convert them, and "
                f"head them {name}_deg"
            )
    for remark, clause in clauses(remarks):
        if role == "azimuth" and _CLOCKWISE.search(clause) and _ABOUT_ANGLES.search(clause):
            raise ValueError(
                f"{remark.place} says that the angles run clockwise. If they run from north (+y), "
                f"head them bearing; if from +x toward +y after all, {name}_deg"
            )


def _is_of_a_like_length(mention: Mention) -> bool:
    subject = mention.subject
    return bool(_ABOUT_A_LIKE_LENGTH.search(subject)) and not _ABOUT_POSITIONS.search(subject)


def _may_be_of_positions(mention: Mention) -> bool:
    if not _may_be_a_length(mention):
        return False
    subject = mention.subject
    if mention.strength == "declared":
        return not _ABOUT_SOMETHING_ELSE.search(subject)
    if _DESCRIBED.match(mention.word.after):
        return False
    if _ONLY_A_HEIGHT.fullmatch(subject):  # it may be the last of "x, y, height in mm"
        subject = row_text(mention.remark)
    return bool(_ABOUT_POSITIONS.search(subject)) or not _ABOUT_SOMETHING_ELSE.search(subject)


def _may_be_a_length(mention: Mention) -> bool:
    unit = mention.unit
    is_declared = mention.strength == "declared"
    if unit.dimension == "time":  # radio astronomers give positions in ns
        return is_declared or (unit.name == "ns" and mention.strength == "stated")
    if unit.dimension == "unknown":
        if mention.strength == "loose":
            return bool(_ABOUT_POSITIONS.search(mention.subject))
        is_of_a_wavelength = mention.word.unit.dimension == "wavelengths"  # "lambda_g"
        return is_of_a_wavelength or not _ABOUT_SOMETHING_ELSE.search(unit.name)
    return unit.dimension in LENGTHS
