"""Which of the units that a layout's remarks speak of is that of its positions."""

import re

from ....core.wording import term
from ..text.cells import Row, row_text
from ..text.remarks import Mention, mentions
from ..text.units import LENGTHS

_ABOUT_POSITIONS = re.compile(
    r"(?i)\b(pos|coord|layout|geometry|dimension|all\b|[xyz]\b|east|north)"
)
_ABOUT_SOMETHING_ELSE = re.compile(
    r"(?i)diam|wavelength\b|lambda\b.|freq|speed|cable|angle|phase|gain|time|delay|temp|error"
    r"|accura|site|height|altit|elevat|\b(deg|degrees?|rad|radians?|db|[kmg]?hz|id|name|pa|v)\b"
)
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
            if mention.strength == strength:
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
        return not _ABOUT_SOMETHING_ELSE.search(unit.name)
    return unit.dimension in LENGTHS
