"""What a heading says: a quantity, a unit, and a part. One unknown word makes it unknown.

1. Solvers run words together, and some letters have two senses. So the heading is first respelled:
   "re(rETheta) [mV]" becomes the words re, field, theta and mv.
2. Each word is looked up: it is a quantity, a part, a unit, or a filler that changes nothing.
3. The words must name at most one unit and one part, and one quantity together. Here they give
   the real part of the θ field, in mV.
"""

import re

from ..text.units import CODES, LINEAR, NO_UNIT, PERCENT, Unit, respelled
from ..text.words import Word, heading_words
from .vocabulary import ANGLES, PHASORS, SIZES, Kind, Meaning, quantity_in

_FILLERS = {
    "in", "of", "the", "value", "values", "part", "relative", "rel", "normalized", "normalised",
    "normalize", "norm", "nominal", "setting", "shift", "shifter", "time", "true", "position",
    "pos", "coordinate", "realized", "realised", "pattern", "far", "component", "comp", "pol",
    "polar", "polarization", "polarisation", "offset", "insertion",
}  # fmt: skip
_COUNTING = {"index", "idx", "number", "num", "no", "nr", "id"}
_SIZE_BY_DIMENSION = {"dB": "level", "power": "power", "field": "amplitude"}

_W_AS_WEIGHT = re.compile(
    r"^\|?[wW](?![^\W_])\|?"  # at the start: "w_re", "|w|"
    # As an argument: "abs(w)". It is watts in "Level (W)", "Amplitude(W)", "Mag(W)", "Power(W)".
    r"|(?i:(?<=\()(?<!\s\()(?<!de\()(?<!g\()(?<!er\()w(?=\)))"
)
_OFF_AXIS = re.compile(r"(?i)(off|from)[-_ ]?(axis|boresight)")  # "off-axis", "from boresight"
_BELOW_THE_PEAK = re.compile(r"(?i)below (the )?(peak|(main )?beam)")  # "below the main beam"
_X_POL = re.compile(r"(?i)\bx-?pol")  # "Xpol", "x-pol"
_AXIAL_RATIO = re.compile(r"(?i)ax(ial|\.)?[ _]?ratio(value)?")  # "Ax.Ratio", "AxialRatioValue"
_E_AS_FIELD = re.compile(
    r"rE(?=[A-Z])"  # "rETheta"
    r"|(?<![A-Za-z])[eE]_?(?=(?i:theta|phi|total|θ|φ))"  # "Ephi", "e_theta"
    r"|(?<=[a-z])E_"  # "ReE_theta"
    r"|\bE\b"  # "Abs(E)"
)
# The first words of "realizedgaintotal" or "DirRHCP"
_RUN_ON_GAIN = re.compile(r"(?i)(reali[sz]ed|gain|dir)(?=gain|total|theta|phi|[rl]hcp)")
_P_AS_POWER = re.compile(r"\(P\s*\)")  # "Abs(P )"
_H_AS_FIELD = re.compile(r"\(H\s*\)")  # "Abs(H )"
# "dB20(field)" and "dB10(gain)" are ordinary dB. With the other factor they stay unknown.
_DB_WITH_ITS_FACTOR = re.compile(r"(?i)db20(?=.*field)|db10(?=.*(gain|dir|power))")
_LUDWIG_3 = re.compile(r"(?i)L3([XY])")  # "L3X" in "GainL3X"
_HYPHEN = re.compile(r"(?<=[^\W\d])-(?=[^\W\d])|\s-\s")  # "co-pol", "gain - dB"; not in "-dB"

_SEPARATOR = re.compile(r"""[()\[\]{}/.,:|'"]""")  # any other sign is a word, and an unknown one
_SURELY_WATTS = re.compile("W|[wW]att")  # "level (W)", "level in watts"
_EMPTY_BRACKETS = re.compile(r"\[\s*\]")  # "GainTotal []", a solver's way to say "no unit"
_SWEEP_VALUES = re.compile(r"\s-\s\$?\w+='.*")  # " - Freq='2GHz' Phi='90deg'"
_TRACE_NUMBER = re.compile(r"(?<=\))_\d+")  # the "_1" of "dB(Gain)_1"


_RESPELLINGS = [
    (_W_AS_WEIGHT, " weight "),
    (_OFF_AXIS, " boresight "),
    (_BELOW_THE_PEAK, " below "),
    (_X_POL, " cross "),
    (_AXIAL_RATIO, " ignore "),
    (_E_AS_FIELD, " field "),
    (_RUN_ON_GAIN, r"\1 "),
    (_P_AS_POWER, " power "),
    (_H_AS_FIELD, " field "),
    (_DB_WITH_ITS_FACTOR, " db "),
    (_LUDWIG_3, r" l3\1 "),
    (_HYPHEN, " "),
]


def _words_of(heading: str) -> list[Word]:
    """Part a heading such as "ReE_theta" or "Abs(Phi )[dBi]"."""
    text = respelled(heading)
    is_in_capitals = text.isupper()
    for pattern, replacement in _RESPELLINGS:
        text = pattern.sub(replacement, text)
    found = heading_words(text.upper() if is_in_capitals else text)
    return [word for word in found if not _SEPARATOR.fullmatch(word.text)]


def without_sweep(heading: str) -> str:
    """Return a heading without what HFSS appends, as in "dB(Gain)_1 [] - Phi='90deg'"."""
    return _TRACE_NUMBER.sub("", _SWEEP_VALUES.sub("", heading))


def names_a_quantity(heading: str, kind: Kind) -> bool:
    """Tell whether a heading has a word for a quantity or a part, and not just for a unit."""
    return any(
        quantity_in(word.text, kind) or word.text in kind.parts for word in _words_of(heading)
    )


def names_a_unit(heading: str) -> bool:
    """Tell whether a heading has a word for a unit."""
    return any(word.unit for word in _words_of(heading))


def meaning_of(heading: str, kind: Kind) -> Meaning | None:
    """Return what a heading says, if every word is known and they make one sense together."""
    words = _words_of(heading)
    texts = {word.text for word in words}
    quantities, units, parts = _looked_up(words, kind)
    if "ignore" in quantities:
        return Meaning("ignore")
    if units == {LINEAR, PERCENT}:
        units = {PERCENT}
    if not units and texts & _COUNTING and quantities & {*SIZES, "phase", "lag"}:
        units = {CODES}  # "phase index"
    if NO_UNIT in units or len(units) > 1 or len(parts) > 1:
        return None
    unit = next(iter(units), NO_UNIT)
    part = next(iter(parts), "")
    if unit.name == "W" and "power" not in quantities and not _SURELY_WATTS.search(heading):
        return None  # a small w may as well be the weight
    if unit == CODES and not kind.has_codes:
        return None

    dimension = unit.dimension
    quantity = _one_quantity(_beside_part(quantities, part, dimension), dimension, kind)
    if quantity is None:
        return None
    if quantity not in SIZES and any(text.startswith("amp") for text in texts):
        return None  # "amplitude phase" is two headings

    is_a_ratio = {"gain", "magnitude"} <= quantities or _EMPTY_BRACKETS.search(heading)
    if is_a_ratio and not unit and quantity in SIZES:
        unit = LINEAR
    meaning = Meaning(quantity, unit, part if quantity in PHASORS else "")
    return meaning if meaning.unit_fits else None


def _looked_up(words: list[Word], kind: Kind) -> tuple[set[str], set[Unit], set[str]]:
    """Return the quantities, units and parts that words name. An unknown word is `NO_UNIT`."""
    quantities, units, parts = set(), set(), set()
    for word in words:
        quantity = quantity_in(word.text, kind)
        if quantity:
            quantities.add(quantity)
        if word.text in kind.parts:
            parts.add(kind.parts[word.text])
        elif not quantity and (word.unit or word.text not in _FILLERS | kind.fillers):
            units.add(word.unit)
    return quantities, units, parts


def _beside_part(quantities: set[str], part: str, dimension: str) -> set[str]:
    """Return the quantities that a heading names, in view of the part that it names."""
    is_a_field = bool(quantities.intersection(PHASORS)) or dimension not in ("", "angle")
    if part in ("theta", "phi") and is_a_field:
        return quantities - {"theta", "azimuth"}  # in "gain theta" it is a polarisation
    if part in ("lower", "upper") and not quantities:
        return {"level"}  # a mask's "max (dB)"
    return quantities


def _one_quantity(quantities: set[str], dimension: str, kind: Kind) -> str | None:
    """Return the quantity that several words name together, as "phase angle" does."""
    if quantities == {"label"} and not dimension:
        return "label"
    if {"power", "amplitude"} <= quantities:
        return None
    sizes = [size for size in SIZES if size in quantities]
    directions = quantities.intersection(ANGLES)
    others = quantities - {"label", *sizes, *directions}  # "element gain" is a gain

    if dimension == "angle" and others & {"delay", "lag"}:  # "phase delay (deg)"
        others = (others - {"phase", "delay"}) | {"lag"}
    elif others == {"phase", "lag"}:
        others = {"lag"}
    elif not others and sizes and "angle" in directions:  # "weight angle"
        others = {"phase"}

    if others:  # such as the phase, or the real part, of a field or a weight
        if len(others) == 1 and set(sizes) <= {"amplitude", "weight"} and directions <= {"angle"}:
            return others.pop()
        return None
    if sizes or dimension in _SIZE_BY_DIMENSION:
        if directions:
            return None
        return sizes[0] if sizes else _SIZE_BY_DIMENSION[dimension]
    return _one_direction(directions, dimension, kind)


def _one_direction(directions: set[str], dimension: str, kind: Kind) -> str | None:
    """Return the angle that is named. A bare "angle" or "deg" is what the kind of table says."""
    named = directions - {"angle"}
    if named:
        return named.pop() if len(named) == 1 else None
    if directions or dimension == "angle":
        return kind.words.get("angle", "angle")
    return None
