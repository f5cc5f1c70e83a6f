"""Units, as files spell them.

`unit_in` knows five forms:

    a symbol or a name, with any SI prefix     nV, MHz, milli-metres
    decibels, with or without a reference      dB, dBuV, dB(V/m), dB re 1 uPa
    a field or a power per something           V/m, W/sr
    a multiple of a length                     lambda/2, half wavelengths, 0.1 mm
    what is surely a unit, but not one of ours Np, mils, mm*10

The last has the dimension "unknown", which suits no quantity, so that every reader asks about it.
"""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from math import log10, pi
from unicodedata import normalize

from .cells import plain

LIGHT_M_PER_S = 299_792_458.0
# The units in which a layout is kept. Any other is converted to metres or wavelengths.
METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "km": 1e3, "in": 0.0254, "ft": 0.3048}
UNITS = (*METRES, "wavelengths")
LENGTHS = "length", "wavelengths"  # the dimensions of a position


@dataclass(frozen=True)
class Unit:
    """What a unit measures, and its size in metres, degrees, volts, watts, seconds or hertz.

    The size of a unit in dB is its offset. `NO_UNIT` is false, and all others are true.
    """

    name: str
    dimension: str
    size: float = 1.0

    def __bool__(self) -> bool:
        return bool(self.name)

    def __str__(self) -> str:
        return self.name


NO_UNIT = Unit("", "")
DEGREES = Unit("degrees", "angle")
DECIBELS = Unit("dB", "dB", 0)
LINEAR = Unit("linear", "linear")
PERCENT = Unit("percent", "linear", 0.01)
CODES = Unit("codes", "code")  # of a phase shifter or an attenuator, whose step the file lacks
WAVELENGTHS = Unit("wavelengths", "wavelengths")

# Each prefix's symbol, with its name and its power of ten
_PREFIXES = {
    "Q": ("quetta", 30), "R": ("ronna", 27), "Y": ("yotta", 24), "Z": ("zetta", 21),
    "E": ("exa", 18), "P": ("peta", 15), "T": ("tera", 12), "G": ("giga", 9), "M": ("mega", 6),
    "k": ("kilo", 3), "h": ("hecto", 2), "da": ("deca", 1), "": ("", 0), "d": ("deci", -1),
    "c": ("centi", -2), "m": ("milli", -3), "u": ("micro", -6), "n": ("nano", -9),
    "p": ("pico", -12), "f": ("femto", -15), "a": ("atto", -18), "z": ("zepto", -21),
    "y": ("yocto", -24), "r": ("ronto", -27), "q": ("quecto", -30),
}  # fmt: skip
# The units that take them, by their symbols, with their names
_PREFIXED = {
    Unit("m", "length"): "metre meter mètre",
    Unit("V", "field"): "volt",
    Unit("A", "field"): "ampere",
    Unit("Pa", "field"): "pascal",
    Unit("W", "power"): "watt",
    Unit("s", "time"): "second sec",
    Unit("Hz", "frequency"): "hertz",
    Unit("rad", "angle", 180 / pi): "radian",
    Unit("deg", "angle"): "degree",
}
_UNPREFIXED = {
    Unit("um", "length", 1e-6): "micron microns",
    Unit("in", "length", METRES["in"]): "inch inches",
    Unit("ft", "length", METRES["ft"]): "foot feet",
    WAVELENGTHS: "wavelength lambda lambdas lambda0 λ λ0 wl",
    DEGREES: "deg degs degree °",
    Unit("radians", "angle", 180 / pi): "rad rads radian",
    Unit("turns", "angle", 360): "cycles",
    Unit("gon", "angle", 0.9): "",
    Unit("arcmin", "angle", 1 / 60): "arcminutes",
    Unit("arcsec", "angle", 1 / 3600): "arcseconds",
    Unit("sine", "sine"): "sin",
    Unit("cosine", "cosine"): "cos",
    DECIBELS: "dbc dbr decibel decibels",
    Unit("dBi", "dB", 0): "dbic",
    Unit("dBd", "dB", 2.15): "",
    Unit("dBm", "dB", -30): "",
    Unit("dB SPL", "dB", 0): "dbspl",
    Unit("dBFS", "dB", 0): "",
    LINEAR: "lin",
    PERCENT: "%",
    CODES: "code state states lsb lsbs",
}
# These symbols are known in any case, as people type them. Others must have the case of the SI.
_EVERYDAY = "m cm mm um km V mV uV nV kV A mA Pa uPa W mW uW nW kW s ms us ns ps Hz kHz MHz GHz THz"
# These may be mega and peta, or come from a capital at the start of every word: "Delay (Ms)".
_IN_DOUBT = "Mm", "Ms", "Ps"
_SHARES = {"half": 0.5, "quarter": 0.25}

_NUMBER = r"(?:10\^-?\d{1,2}|\d{0,9}\.?\d{1,9}(?:e-?\d{1,2})?)"  # "10^-3", "0.5", "1e-3"
# "dBuV", "dB(V/m)" or "dB re 1 uPa", with the reference in a group
_DECIBELS = re.compile(r"(?i)db ?(?:\((.+)\)|(?:re\.? (?:1 ?)?)?(.+))")
# "mV/m", "W/m^2", "V/V" or "Vrms". What follows the unit does not change a relative size.
_PER_SOMETHING = re.compile(r"(?i)(\w+) ?/ ?(m|c?m\^?2|sr|v|w|a|pa)|(\w?v) ?(?:rms|pk|pp)")
_TIMES_A_LENGTH = re.compile(rf"(?i)({_NUMBER}|half|quarter) ?[-*]? ?([^\W\d][\w -]*)")  # "0.1 mm"
_PART_OF_A_LENGTH = re.compile(rf"([^\W\d]\w*) ?/ ?({_NUMBER})")  # "lambda/2"
_SPEED_OR_AREA = re.compile(r"[cmk]?m ?(/ ?m?[sh]|\^[23])")  # "m/s", "m^2"
_UNKNOWN = re.compile(
    r"(?i)mils?|thou|yds?|yards?|px|pixels?|n?mi|miles?|fathoms?|furlongs?|cubits?|zoll|pouces"
    r"|np|nepers?|grads?|samples|[mc]ms"
    r"|(mil+[ií]|[cz]ent[ií]|de[czk][aií]|mi[ck]ro|nano|kilo)-?m[eèé]t\w*"  # "milimeters"
    r"|(mm|cm|m|lambda|λ) ?[*×·x] ?\d+"  # "mm*10" may be a unit, or what the numbers were made by
)


def unknown(text: str) -> Unit:
    """Return a unit that we do not understand."""
    return Unit(text, "unknown")


def _tables() -> tuple[dict[str, Unit], dict[str, Unit]]:
    """Return the units by their exact symbols, and by their other spellings in lower case."""
    symbols = {}
    spellings = {}
    for prefix, (prefix_name, power) in _PREFIXES.items():
        for base, names in _PREFIXED.items():
            unit = Unit(prefix + base.name, base.dimension, base.size * float(f"1e{power}"))
            symbols[unit.name] = unit
            for name in names.split():
                for joint in ("", "-", " ") if prefix else ("",):
                    spellings[f"{prefix_name}{joint}{name}"] = unit
                    spellings[f"{prefix_name}{joint}{name}s"] = unit
    spellings |= {symbol.lower(): symbols[symbol] for symbol in _EVERYDAY.split()}
    for unit, names in _UNPREFIXED.items():
        spellings |= dict.fromkeys([unit.name.lower(), *names.split()], unit)
    symbols |= {symbol: unknown(symbol) for symbol in _IN_DOUBT}
    del symbols["as"]  # the English word is meant, and not the attosecond
    del symbols["rad"], symbols["deg"]  # messages call them by their names
    return symbols, spellings


_SYMBOLS, _SPELLINGS = _tables()


def respelled(text: str) -> str:
    """Return a text with one form of each sign that a unit may hold, and with u for micro."""
    text = plain(text).replace("º", "°")  # the ordinal sign, which NFKC would turn into an o
    return normalize("NFKC", text).replace("μ", "u")


@lru_cache(maxsize=4096)
def unit_in(spelling: str) -> Unit:
    """Return the unit that a whole text stands for, or `NO_UNIT`."""
    text = " ".join(respelled(spelling).split())
    if text in _SYMBOLS:
        return _SYMBOLS[text]
    if text.lower() in _SPELLINGS:
        return _SPELLINGS[text.lower()]
    if _UNKNOWN.fullmatch(text):
        return unknown(text)
    if _SPEED_OR_AREA.fullmatch(text):
        return Unit(text, "other")
    return _in_decibels(text) or _per_something(text) or _multiple(text)


def _in_decibels(text: str) -> Unit:
    found = _DECIBELS.fullmatch(text)
    if not found:
        return NO_UNIT
    reference = unit_in(found[1] or found[2])
    per_decade = {"field": 20, "power": 10}.get(reference.dimension)
    if not per_decade:
        return NO_UNIT
    return Unit(f"dB{reference}", "dB", per_decade * log10(reference.size))


def _per_something(text: str) -> Unit:
    found = _PER_SOMETHING.fullmatch(text)
    unit = unit_in(found[1] or found[3]) if found else NO_UNIT
    return unit if unit.dimension in ("field", "power") else NO_UNIT


def _multiple(text: str) -> Unit:
    if found := _TIMES_A_LENGTH.fullmatch(text):
        factor = _factor(found[1])
        unit = unit_in(found[2])
    elif (found := _PART_OF_A_LENGTH.fullmatch(text)) and _factor(found[2]):
        factor = 1 / _factor(found[2])
        unit = unit_in(found[1])
    else:
        return NO_UNIT
    if unit.dimension not in LENGTHS or not factor:
        return NO_UNIT
    return replace(unit, name=text, size=unit.size * factor)


def _factor(text: str) -> float:
    return _SHARES.get(text.lower()) or float(text.replace("10^", "1e"))
