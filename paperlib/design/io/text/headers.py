"""What one heading means: which coordinate it names, in what unit, or whether it heads names.

A heading is split into words. Units and fillers, such as "position", are dropped. If one word of
those left names a coordinate, that is the heading's role, and the others are its prefix: "STN_X
(mm)" has the role "x" and the prefix "stn". `coordinate_sets.py` puts the roles together.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

from ....core.wording import term
from .cells import filled_cells
from .units import LENGTHS, NO_UNIT, Unit, unit_in, unknown
from .words import SHARE_OF, Word, heading_words, words

Columns: TypeAlias = dict[str, int]  # by role

_ROLES = {
    word: role
    for role, spellings in {
        "x": "x",
        "y": "y",
        "z": "z",
        "east": "e east easting eastings",
        "north": "n north northing northings",
        "up": "u up h height hgt ht altitude alt höhe hoehe",
        "depth": "depth down tiefe",
        "elevation": "elevation elev el",  # a height, or an angle beside an azimuth
        "latitude": "lat latitude",
        "longitude": "lon long lng longitude",
        "radius": "r rho radius range distance dist",
        "azimuth": "azimuth az angle phi φ ϕ",
        "bearing": "bearing",
        "theta": "theta θ",
        "zenith": "zenith colatitude inclination polar",
    }.items()
    for word in spellings.split()
}
_FILLER = {
    "pos", "position", "coord", "coordinate", "loc", "location", "offset", "axis", "local",
    "mic", "element", "antenna", "ant", "sensor", "ecef", "itrf", "enu", "etrs", "utm", "wgs84",
    "rel", "relative", "decimal", "dd",
}  # fmt: skip
# After another word, these are too short to be trusted as coordinates: "Pad N" is no northing.
_AMBIGUOUS_SPELLINGS = "e", "n", "u", "h", "r", "el"
_LONGEST_ABBREVIATION = 3  # letters, as in "lat"
# What may head a column of names, the likeliest first.
_NAME_WORDS = (
    "name", "label", "element", "antenna", "ant", "mic", "microphone", "sensor", "station", "pad",
    "tile", "id", "channel", "ch", "number", "no", "nr", "index", "idx",
)  # fmt: skip

# The start of a word that makes a coordinate something else: "x_err", "rot x", "x velocity"
_NOT_A_PLACE = re.compile(
    r"err|sig|std|sd$|unc|acc|tol|var|rms|rot|dir|vel|norm|orient|tilt|pol$|size|delay|gain|phase"
    r"|d$|delta|diff|res"
)
# The " (mm)" of "x (mm)"
_BRACKETS = re.compile(r"(?<=\S)\s*[(\[].*[)\]]")
# The "mm" of "x (mm)", in the group
_IN_BRACKETS = re.compile(r"\S\s*[(\[]\s*(\S.*?)\s*[)\]]")
_BEFORE_A_MULTIPLE = re.compile(r"([(\[]|\bof)\s*$")  # "(" or "units of "
_FACTOR_BEFORE = re.compile(r"(?i)([(\[×x*^-]\s*[\d.]+|[*×·])\s*$")  # "10^-3 "
_FACTOR_AFTER = re.compile(r"\s*([*×·^]|/\s*[\d(])|\s+[a-z\d]\W*$")  # the " g" of "lambda_g"


@dataclass(frozen=True, order=True)
class Meaning:
    """The coordinate that a heading names."""

    role: str  # such as "x" or "latitude"
    prefix: str  # the words that qualify it, if any


@lru_cache(maxsize=1024)  # fitting a header asks about the same few headings many times
def meaning(heading: str) -> Meaning | None:
    """Return the coordinate that a heading names, if it names one."""
    telling = [word.text for word in heading_words(_BRACKETS.sub("", heading)) if _tells(word)]
    spellings = [word for word in telling if word in _ROLES]
    others = [word for word in telling if word not in _ROLES]
    roles = [_ROLES[word] for word in spellings]
    if len(roles) == 2 and _only_explains(*roles, last_word=telling[-1]):
        roles = roles[:1]
    if len(roles) != 1 or any(map(_NOT_A_PLACE.match, others)):
        return None

    # Among other words, a role must come last ("STN_X") or be spelt out ("height above the sea").
    comes_last = telling[-1] in _ROLES and telling[-1] not in _AMBIGUOUS_SPELLINGS
    is_spelt_out = any(len(word) > _LONGEST_ABBREVIATION for word in spellings)
    if others and not comes_last and not is_spelt_out:
        return None
    return Meaning(roles[0], " ".join(others))


def _tells(word: Word) -> bool:
    """Tell whether a word is more than a sign, a filler or a coordinate's unit."""
    if word.text in _FILLER or _is_a_coordinates_unit(word.unit or unit_in(word.text)):
        return False
    return bool(word.unit) or word.text.isalnum()


def _is_a_coordinates_unit(unit: Unit) -> bool:
    return unit.dimension in (*LENGTHS, "angle", "unknown") or unit.name == "ns"


def _only_explains(first: str, second: str, *, last_word: str) -> bool:
    """Tell whether a second role only explains the first, as in "x east" or "zenith angle"."""
    if second not in ("east", "north", "up", "azimuth"):
        return False
    return last_word == "angle" or first in ("x", "y", "z", "latitude", "longitude")


def role_of(heading: str) -> str | None:
    """Return a heading's role, such as "x" or "latitude", if it has one."""
    found = meaning(heading)
    return found.role if found else None


def name_column(headings: Sequence[str], free: Sequence[int]) -> int | None:
    """Return which of the `free` columns is headed like a name or a number."""
    for word in _NAME_WORDS:
        for column in free:
            if column < len(headings) and word in words(headings[column]):
                return column
    return None


def unit_of(heading: str) -> Unit:
    """Return the unit in a heading such as "x (mm)", "x_mm" or "x in mm", known or not."""
    found = [word for word in heading_words(heading) if _is_a_coordinates_unit(word.unit)]
    brackets = _IN_BRACKETS.search(heading)
    if len({word.unit for word in found}) > 1 or any(map(_is_scaled_in_doubt, found)):
        return unknown(brackets[1] if brackets else heading)
    if found:
        return found[0].unit
    if brackets and not _is_an_explanation(brackets[1]):
        return unknown(brackets[1])
    last_two = words(heading)[-2:]
    if last_two[:-1] == ["in"] and not _is_an_explanation(last_two[-1]):
        return unknown(last_two[-1])
    return NO_UNIT


def _is_scaled_in_doubt(word: Word) -> bool:
    """Tell whether a factor stands by a unit, other than as all that brackets hold: "(0.1 mm)"."""
    if word.text[0].isdigit() or word.text[0] == ".":
        return not (_BEFORE_A_MULTIPLE.search(word.before) and not word.after.strip(")] "))
    has_factor_before = _FACTOR_BEFORE.search(word.before) or SHARE_OF.search(word.before)
    return bool(has_factor_before or _FACTOR_AFTER.match(word.after))


def _is_an_explanation(text: str) -> bool:
    """Tell whether words only explain a coordinate, as in "x (east)" and "x (local)"."""
    is_a_units_sign = text in ('"', "″", "'", "′")  # of inches or feet, or of seconds or minutes
    return bool(meaning(text)) or (set(words(text)) <= _FILLER and not is_a_units_sign)


def chosen_column(wanted: str | int, headings: Sequence[str], option: str = "columns") -> int:
    """Return the column that a user named, by its heading or by its number from 1."""
    text = str(wanted).strip().lower()
    if text.isdecimal():
        if 1 <= int(text) <= len(headings):
            return int(text) - 1
    else:
        for simplify in str.lower, _without_unit:
            simplified = [simplify(heading) for heading in headings]
            if simplified.count(text) == 1:
                return simplified.index(text)
    message = f"{term(option)} has {wanted!r}; give a number from 1 to {len(headings)}"
    if any(headings):
        message += f", or one of {', '.join(filled_cells(headings))}"
    raise ValueError(message)


def _without_unit(heading: str) -> str:
    return " ".join(word for word in words(heading) if unit_in(word).dimension not in LENGTHS)
