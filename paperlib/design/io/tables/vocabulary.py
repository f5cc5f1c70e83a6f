"""What a column can hold: the quantities, their units, and the words for both."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import pi

from ..text.units import CODES, LENGTHS, LINEAR, NO_UNIT, Unit


def by_spelling(spellings: Mapping[str, str]) -> dict[str, str]:
    """Turn {"real": "re real"} into {"re": "real", "real": "real"}."""
    return {word: name for name, words in spellings.items() for word in words.split()}


# Where a heading has the words of several sizes, as "power gain" has, the first of these counts.
SIZES = "attenuation", "power", "amplitude", "gain", "magnitude", "level", "weight"
PHASORS = *SIZES, "phase", "lag", "real", "imag"
ANGLES = "azimuth", "elevation", "theta", "off-axis", "angle"
WITH_UNITS = *PHASORS, *ANGLES, "delay", "frequency", "x", "y", "z"

_QUANTITY_WORDS = by_spelling(
    {
        "attenuation": "attenuation atten attn att attenuator suppression rejection loss down "
        "below discrimination backoff",
        "power": "power pwr intensity",
        "amplitude": "amplitude ampl amp field voltage current pressure",
        "gain": "gain grlz dir directivity",
        "magnitude": "magnitude mag abs modulus",
        "level": "level",
        "weight": "weight taper coefficient coeff excitation",
        "phase": "phase phs pha arg ang cang",
        "lag": "lag",
        "real": "re real",
        "imag": "im imag imaginary",
        "delay": "delay",
        "frequency": "frequency freq",
        "azimuth": "azimuth az",
        "elevation": "elevation elev el",
        "angle": "angle",
        "label": "name label element elem antenna ant mic microphone sensor port source channel "
        "ch chan id number num no nr index idx n",
        "ignore": "ignore ignored comment remark note",
    }
)
_SHORTEST_PLURAL = 4  # letters: "amps" is a plural, but "ns" is a unit and not two of "n"

# The dimensions that each quantity may have. A later entry overrides that of its group.
_DIMENSIONS = {
    **dict.fromkeys(SIZES, ("dB", "field", "power", "linear")),
    "power": ("dB", "power", "linear"),
    "attenuation": ("dB", "code"),
    **dict.fromkeys(("real", "imag"), ("field", "linear")),
    **dict.fromkeys(("phase", "lag"), ("angle", "code")),
    **dict.fromkeys(ANGLES, ("angle",)),
    "off-axis": ("angle", "sine"),
    "azimuth": ("angle", "cosine"),
    "delay": ("time",),
    "frequency": ("frequency",),
    **dict.fromkeys("xyz", LENGTHS),
}

# Angles without a unit that stay below these may be radians. The 0.01 allows for rounding.
HALF_TURN_RAD = pi + 0.01
FULL_TURN_RAD = 2 * pi + 0.01


@dataclass(frozen=True)
class Meaning:
    """A quantity; its unit, if one is stated; and a polarisation, or a mask's side."""

    quantity: str
    unit: Unit = NO_UNIT
    part: str = ""

    @property
    def dimension(self) -> str:
        """What the unit measures."""
        return self.unit.dimension

    @property
    def unit_fits(self) -> bool:
        """Whether the quantity can have this unit."""
        return not self.unit or self.dimension in _DIMENSIONS.get(self.quantity, ())

    def __str__(self) -> str:
        name = f"{self.part} {self.quantity}".strip()
        return ", ".join(filter(None, [name, self._unit_in_words()]))

    def _unit_in_words(self) -> str:
        if self.unit == LINEAR:
            return "linear"
        if self.unit == CODES:
            return "as codes"
        if self.unit:
            return f"in {self.unit}"
        # No unit is stated, so name the one that the readers then take.
        if self.quantity in ANGLES:
            return "in degrees"
        if self.quantity in SIZES:
            return "linear"
        return ""


UNKNOWN = Meaning("")


@dataclass(frozen=True)
class Kind:
    """A kind of table: the option that heads its columns, and what they may hold."""

    option: str
    quantities: tuple[str, ...]
    examples: str  # of headings, for messages
    words: Mapping[str, str] = field(default_factory=dict)  # its own, with their quantities
    parts: Mapping[str, str] = field(default_factory=dict)  # words, with the parts that they name
    fillers: frozenset[str] = frozenset()  # its own words that change no quantity and no unit
    has_codes: bool = False  # whether it may hold those of phase shifters and attenuators


def quantity_in(word: str, kind: Kind) -> str | None:
    """Return the quantity that a word in lower case stands for, or its singular does."""
    known = {**_QUANTITY_WORDS, **kind.words}
    if word not in known and len(word) >= _SHORTEST_PLURAL:
        word = word.removesuffix("s")
    return known.get(word)
