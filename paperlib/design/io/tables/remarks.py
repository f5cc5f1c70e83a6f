"""What titles and comments say of the columns."""

import re
from dataclasses import replace

import numpy as np

from .columns import asking, values_of
from .sheet import Column, Sheet, remarks_of
from .vocabulary import (
    SIZES,
    Kind,
    meaning_of,
    unit_in,
)

_STATED_UNIT = re.compile(r"(?:\bin\s+|[(\[:=]\s*|^\s*(?=\w+\s*$))([^\W\d_]+)")
_OTHER_SENSES = {  # that a remark may give a column, with the words for them
    "attenuation": r"atten|loss|suppress|reject",
    "power": r"(?<!half.)power",
    "lag": r"\blag|delay",
}


def with_remarks(column: Column, sheet: Sheet, kind: Kind) -> Column:
    """Take a missing unit from a remark such as "phases in radians"."""
    meaning = column.meaning
    said = {meaning_of(clause, kind) for _, clause in remarks_of(sheet)}
    found = {each for each in said if each and each.unit and replace(each, unit="") == meaning}
    return replace(column, meaning=found.pop()) if len(found) == 1 else column


def check_remarks(column: Column, sheet: Sheet, kind: Kind) -> None:
    """Refuse a column if a remark gives it a unit or a sense that its heading lacks."""
    meaning = column.meaning

    def headed(quantity: str, unit: str) -> str:
        return f"{meaning.part} {quantity} ({unit})".strip()

    sense = "lag" if meaning.quantity == "phase" else ""
    if meaning.quantity in SIZES[2:] and meaning.dimension == "dB":
        sense = "attenuation" * bool(np.nanmin(values_of(column), initial=0) >= 0)
    elif meaning.quantity in SIZES[2:] and not meaning.unit:
        sense = "power"
    usual = ["linear"] if meaning.quantity in (*SIZES, "real", "imag") else ["deg", "rad"]
    is_taken = any(re.search(_OTHER_SENSES.get(sense, "^"), c.heading, re.I) for c in sheet.columns)
    for place, clause in remarks_of(sheet):
        said = _STATED_UNIT.findall(clause) + ["dB"] * bool(re.search(r"[12]0\W?log", clause))
        for unit in filter(None, map(unit_in, said * (not meaning.unit))):
            other = replace(meaning, unit=unit)
            if other.is_sound and (unit == "radians" or other.dimension in ("dB", "power")):
                ways = (headed(meaning.quantity, each) for each in (unit, usual[0]))
                raise asking(kind, column, f"states no unit, but {place} speaks of {unit}", *ways)
        if not (is_taken or column.is_chosen) and re.search(_OTHER_SENSES[sense], clause, re.I):
            units = [meaning.unit] if meaning.unit else usual
            ways = (headed(name, unit) for name in (sense, meaning.quantity) for unit in units)
            raise asking(kind, column, f"may hold the {sense} that {place} speaks of", *ways)
