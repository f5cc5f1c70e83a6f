"""The units that titles, comments and entries speak of, and how plainly they do so.

    declared    units: mm
    stated      positions in mm; [mm]; millimetre units
    loose       a board, mm from the centre

A unit after a number, as in "a pitch of 40 mm", measures one thing and is passed over. Each reader
decides which mentions are about its own numbers.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple, TypeAlias

from .cells import Row, row_text
from .units import Unit, unknown
from .words import SHARE_OF, Word, words_in

# A file may have a remark on every row, so their amount is bounded.
_MOST_REMARKS = 300
_LONGEST_REMARK = 500  # characters
_DECLARING_CHARACTERS = 60  # before a word, in which a declaration is sought

# The comma in "positions in mm, cables in m", or the end of a sentence
_CLAUSE_BREAK = re.compile(r"[;.]\s(?!\s*\w+\W*$)|,\s*(?=\w+ \w)")
# What comes before the unit in "units: mm", "position unit = cm" and "in multiples of 10 mm"
_DECLARING = re.compile(
    r"(?:(?P<owner>[^\W_]+)[ -]?)??(?:units?|einheit|unité|unidad|单位|multiples)\b[\"']?"
    r"(?P<link>\s*[:=]|\s+(?:are|is|of)\b)?"
    r"[\s,;\"'(\[]*(?:in\s+)?$",
    re.IGNORECASE,
)
# What comes before "mm" in "given in mm", and before "wavelength" in "normalized to wavelength"
_STATING = re.compile(r"(?i)\b(in|en|as|are|normali[sz]ed (to|by)( the)?)\s+[(\[]?$")
_FORMERLY = re.compile(r"(?i)\b(was|were|originally|formerly|from|not|instead of)\W+(in )?$")
_ONE_VALUE = re.compile(r"[\s)\]]*[:=]\s*[\d.]+\s*$")  # after "mm" in "thickness (mm): 1.6"
_SUBSCRIPT = re.compile(r" [b-z]\W*$")  # the " g" of "lambda_g"
# What follows it in "mm units", but not in "a km-scale array"
_NAMING = re.compile(r"(?i)[ -](units?|scale(?! \w)|values|coordinates|positions)\b")
_FACTOR_AT_THE_END = re.compile(r"(?i)(\s*([x*×·/]|times)\s*\d[\d.^e-]*)\W*$")
_OPENING = re.compile(r"[(\[]\s*$")
_CLOSING = re.compile(r"\s*[)\]]")
_SET_APART = re.compile(r"(^|[:=,;/-])\s*$")  # before "mm" in "positions: mm"
_AT_THE_END = re.compile(r"\W*$")
_AFTER_A_NUMBER = re.compile(r"(?i)(\d|\b(an?|one|two|three|four|five|six|ten|per))[ -]*$")
# What comes before the last word of "positions in chains"
_BEFORE_ANY_UNIT = re.compile(r"(?i)\b(positions?|coord\w*|dimensions|[xyz])( are| given)* in $")
_PLURAL = re.compile(r"(?!rows|columns|pairs|coordinates)[a-z]{3,}[^s]s")
_NUMBERED = re.compile(r"[\d.]")  # the start of the multiple "40 mm"
_MULTIPLE = re.compile(r"[\d.]|half|quarter|.*/ ?\d")  # that, "half wavelengths" or "lambda/2"

Strength: TypeAlias = Literal["declared", "stated", "loose"]


class Mention(NamedTuple):
    """A unit in a remark."""

    unit: Unit
    strength: Strength
    subject: str  # the words that say what it is the unit of
    word: Word
    remark: Row


def clauses(remarks: Sequence[Row]) -> Iterator[tuple[Row, str]]:
    """Yield the clauses of titles and comments, each with its remark."""
    for remark in remarks[:_MOST_REMARKS]:
        for clause in _CLAUSE_BREAK.split(row_text(remark)[:_LONGEST_REMARK]):
            yield remark, clause


def mentions(remarks: Sequence[Row]) -> Iterator[Mention]:
    """Yield the units that the remarks speak of."""
    for remark, clause in clauses(remarks):
        words = list(words_in(clause))
        has_only_units = _are_only_units(words)
        for word in words:
            if _FORMERLY.search(word.before[-_DECLARING_CHARACTERS:]):
                continue
            if scaled := _scaled_in_words(word):
                yield Mention(unknown(scaled), _strength_of_scaled(word), word.before, word, remark)
            elif declaration := _declaration(word, remark):
                yield declaration
            elif _is_in_something(word):
                yield Mention(unknown(word.text), "loose", word.before, word, remark)
            elif word.unit and not _measures_one_thing(word) and not _is_a_capital_m(word, clause):
                strength = _strength(word, has_only_units=has_only_units)
                yield Mention(word.unit, strength, word.before, word, remark)


def _are_only_units(words: Sequence[Word]) -> bool:
    """Tell whether a clause is like "mm, mm, deg", and not like "lambda = 12.5 mm"."""
    telling = [word for word in words if word.unit or word.text[-1].isalnum()]
    has_a_number = len(telling) > 1 and any(_NUMBERED.match(word.text) for word in telling)
    return all(word.unit for word in telling) and not has_a_number


def _scaled_in_words(word: Word) -> str | None:
    """Return a phrase such as "tenths of an inch" or "mm x 10", if a unit is part of one."""
    if not word.unit or word.text == "a":  # the article, and not the ampere
        return None
    share = SHARE_OF.search(word.before)
    if share and share[1].lower().endswith("s"):  # "ten metres" only measures one thing
        return share[0] + word.text
    if word.unit.dimension == "wavelengths" and _SUBSCRIPT.match(word.after):
        return word.text + word.after[:2]
    factor = _FACTOR_AT_THE_END.match(word.after)
    if factor and not _measures_one_thing(word):
        return word.text + factor[1]
    return None


def _declaration(word: Word, remark: Row) -> Mention | None:
    found = _DECLARING.search(word.before[-_DECLARING_CHARACTERS:])
    if not found:
        return None
    # "units: cubits" declares a unit, and "Unit 7" and "a unit of the array" do not.
    may_be_any_word = found["link"] and not found["link"].endswith("of")
    is_any_word = may_be_any_word and word.text.isalpha() and word.text != "in"
    if not (word.unit or is_any_word):
        return None
    return Mention(word.unit or unknown(word.text), "declared", found["owner"] or "", word, remark)


def _is_in_something(word: Word) -> bool:
    """Tell whether a word that we do not know stands where a unit would."""
    is_placed = _BEFORE_ANY_UNIT.search(word.before) and _AT_THE_END.match(word.after)
    return bool(is_placed and not word.unit and _PLURAL.fullmatch(word.text))


def _measures_one_thing(word: Word) -> bool:
    if not _NUMBERED.match(word.text):
        return bool(_AFTER_A_NUMBER.search(word.before))
    # But "in 0.1 mm", "[0.1 mm]" and "0.1 mm units" may give a multiple.
    is_introduced = _STATING.search(word.before) or _OPENING.search(word.before)
    return not (is_introduced and _AT_THE_END.match(word.after)) and not _NAMING.match(word.after)


def _is_a_capital_m(word: Word, clause: str) -> bool:
    return word.text == "m" and not re.search(r"\bm\b", clause)


def _strength(word: Word, *, has_only_units: bool) -> Strength:
    if _ONE_VALUE.match(word.after):
        return "loose"
    if _STATING.search(word.before) or _NAMING.match(word.after):
        return "stated"
    if _MULTIPLE.match(word.text):  # "spacing: lambda/2" says nothing of the numbers below
        return "loose"
    is_bracketed = _OPENING.search(word.before) and _CLOSING.match(word.after)
    is_set_apart = _SET_APART.search(word.before) and _AT_THE_END.match(word.after)
    return "stated" if has_only_units or is_bracketed or is_set_apart else "loose"


def _strength_of_scaled(word: Word) -> Strength:
    """Tell "in tens of metres" from "a few tens of metres across"."""
    endings = _AT_THE_END, _FACTOR_AT_THE_END, _SUBSCRIPT
    ends_the_clause = any(ending.match(word.after) for ending in endings)
    return "stated" if ends_the_clause else "loose"
