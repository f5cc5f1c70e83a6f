"""What titles and comments say of the columns."""

import re
from dataclasses import replace

import numpy as np

from ..text.remarks import Mention, mentions
from ..text.scales import remark_of_hexadecimals, scalings
from ..text.units import CODES, DECIBELS, NO_UNIT, Unit, unit_in
from ..text.words import words
from .columns import asking, heading_for, values_of
from .headings import meaning_of
from .sheet import Column, Sheet, remarks_of
from .vocabulary import ANGLES, PHASORS, SIZES, Kind, Meaning, quantity_in

_DB_FORMULA = re.compile(r"[12]0\W?log")  # "20log10(E)", "10*log(P)"
_WORDS_OF_SENSE = {
    "attenuation": re.compile(r"(?i)atten|loss|suppress|reject"),  # "sidelobe suppression"
    "power": re.compile(r"(?i)(?<!half.)power"),  # "relative power", but not "half-power width"
    "lag": re.compile(r"(?i)\blag|delay"),  # "phase lags"
}


def with_remarks(column: Column, sheet: Sheet, kind: Kind) -> Column:
    """Take a missing unit from a remark such as "phases in radians"."""
    found = set()
    for _, clause in remarks_of(sheet):
        said = meaning_of(clause, kind)
        if said and said.unit and replace(said, unit=NO_UNIT) == column.meaning:
            found.add(said)
    if len(found) == 1:
        return replace(column, meaning=found.pop())
    return column


def check_remarks(column: Column, sheet: Sheet, kind: Kind) -> None:
    """Refuse a column if a remark gives it a unit or a sense that its heading lacks."""
    meaning = column.meaning
    hexadecimals = remark_of_hexadecimals(sheet.remarks)
    if hexadecimals and not column.units and not np.any(values_of(column) % 1):
        raise ValueError(
            f"{hexadecimals.place} says that {column.name} may be hexadecimal; write such numbers "
            "as 0x1F, or else remove that remark"
        )
    if not meaning.unit:
        for remark, clause in scalings(sheet.remarks, values_of(column)):
            if _may_speak_of(meaning, clause, kind):
                raise _asking_for_scale(column, kind, remark.place, repr(clause[:50]))
        for mention in mentions(sheet.remarks):
            if _may_be_of(meaning, mention, kind):
                raise _asking_for_unit(column, kind, mention.remark.place, mention.unit)
    sense = _other_sense(column, sheet)
    for place, clause in remarks_of(sheet):
        if not meaning.unit and meaning.quantity in SIZES and _DB_FORMULA.search(clause):
            raise _asking_for_unit(column, kind, place, DECIBELS)
        if sense and _WORDS_OF_SENSE[sense].search(clause):
            raise _asking_for_sense(column, kind, place, sense)


def _other_sense(column: Column, sheet: Sheet) -> str | None:
    """Return what else the column could hold, by its heading and its numbers."""
    if column.is_chosen:
        return None
    meaning = column.meaning
    is_open_size = meaning.quantity in SIZES and meaning.quantity not in ("attenuation", "power")
    if meaning.quantity == "phase":
        sense = "lag"
    elif is_open_size and not meaning.unit:
        sense = "power"
    elif is_open_size and meaning.dimension == "dB" and not np.any(values_of(column) < 0):
        sense = "attenuation"
    else:
        return None
    if any(_WORDS_OF_SENSE[sense].search(other.heading) for other in sheet.columns):
        return None  # a remark with these words would speak of that column
    return sense


def _may_be_of(meaning: Meaning, mention: Mention, kind: Kind) -> bool:
    """Tell whether a remark's unit may be that of a column, and would change its numbers."""
    unit = mention.unit
    is_opening = mention.subject.rstrip().endswith(("(", "[", ":", "="))  # "(dB below the peak)"
    is_spelt_out = len(mention.word.text) > len("rad") and unit != CODES
    if mention.strength == "loose" and not (is_opening or is_spelt_out):
        return _is_about(meaning, mention.subject, kind) and _changes(meaning, unit)
    if unit.dimension == "unknown":
        is_of_all = mention.strength == "declared" and bool(unit_in(unit.name))
        return is_of_all or _is_about(meaning, mention.subject, kind)
    return _changes(meaning, unit)


def _changes(meaning: Meaning, unit: Unit) -> bool:
    """Tell whether a column may have a unit, and would then be read otherwise than without."""
    if not replace(meaning, unit=unit).unit_fits:
        return False
    if unit.dimension == "field":  # its scale counts only beside the field's other parts
        return unit.size != 1 and bool(meaning.part)
    return unit.dimension in ("dB", "power", "code") or (
        unit.dimension == "angle" and unit.size != 1
    )


def _is_about(meaning: Meaning, subject: str, kind: Kind) -> bool:
    named = {quantity_in(word, kind) for word in words(subject)}
    return meaning.quantity in named or (meaning.quantity in SIZES and not named.isdisjoint(SIZES))


def _may_speak_of(meaning: Meaning, clause: str, kind: Kind) -> bool:
    """Tell whether a clause names a column's quantity, or names none and so may mean any."""
    is_general = not any(quantity_in(word, kind) in kind.quantities for word in words(clause))
    return _is_about(meaning, clause, kind) or (is_general and meaning.quantity in PHASORS)


def _asking_for_scale(column: Column, kind: Kind, place: str, scale: str) -> ValueError:
    meaning = column.meaning
    units = _usual_units(meaning)[:1]
    if meaning.quantity in ("phase", "lag", *ANGLES):
        units += ["decidegrees", "centidegrees"]
    if kind.has_codes and replace(meaning, unit=CODES).unit_fits:
        units.append("code")
    headings = [heading_for(meaning.part, meaning.quantity, unit) for unit in units]
    problem = (
        f"may have the scale that {place} gives, {scale}. Convert it, unless one of these fits"
    )
    return asking(kind, column, problem, *headings)


def _asking_for_unit(column: Column, kind: Kind, place: str, unit: Unit) -> ValueError:
    if unit.dimension == "unknown":
        return _asking_for_scale(column, kind, place, repr(unit.name))
    meaning = column.meaning
    units = _usual_units(meaning)[:1]
    if replace(meaning, unit=unit).unit_fits:
        units.insert(0, unit.name)
    headings = [heading_for(meaning.part, meaning.quantity, name) for name in units]
    return asking(kind, column, f"states no unit, but {place} speaks of {unit}", *headings)


def _asking_for_sense(column: Column, kind: Kind, place: str, sense: str) -> ValueError:
    meaning = column.meaning
    units = [meaning.unit.name] if meaning.unit else _usual_units(meaning)
    headings = [
        heading_for(meaning.part, quantity, unit)
        for quantity in (sense, meaning.quantity)
        for unit in units
    ]
    return asking(kind, column, f"may hold the {sense} that {place} speaks of", *headings)


def _usual_units(meaning: Meaning) -> list[str]:
    if meaning.quantity == "attenuation":
        return ["dB"]
    if meaning.quantity in (*SIZES, "real", "imag"):
        return ["linear"]
    return ["deg", "rad"]
