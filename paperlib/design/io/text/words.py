"""A heading or a remark as words, each with the unit that it stands for, if any.

A unit may take several words and signs, as "dB(V/m)" and "lambda/2" do. So from each word on, the
longest run that spells a unit is taken as one word.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from .units import NO_UNIT, Unit, respelled, unit_in

_LONGEST_UNIT = 8  # words and signs, as in "dB(W/m^2)"

_WORD_OR_SIGN = re.compile(r"\d*\.\d+|[^\W_]+|[^\w\s]")  # "0.5", "x1" or "/"
_BEFORE_A_WORD = re.compile(r"\s+[\w(\[°%]")  # what follows "in", if that is not the inch
_UNMARKED_BREAK = re.compile(
    r"(?<=[a-z])(?=[A-Z])"  # within "posX"
    r"|(?<=^[xyzXYZ])(?=pos|coord|loc|Pos|Coord|[mc]m$)"  # within "xpos" or "Xmm"
    r"|(?<=^pos)(?=[xyz]$)"  # within "posx"
)
# The units in "GaindBi", "dBGain" and "freqkHz", which a break at their capital would spoil
_RUN_ON_UNIT = re.compile(r"dB(?![A-Z][a-z])[^\W\d_]*|dB|(?i:[kmgt]hz)")
# What "tenths of a millimetre" and "tens of metres" have before their units
SHARE_OF = re.compile(
    r"(?i)\b((ten|hundred|thousand|million|eigh|\w+teen)(th)?s?|halves|quarters|fractions?)"
    r"( of( an?)?)?[ -]*$"
)


class Word(NamedTuple):
    """A word or a sign in lower case, its unit, and the text on either side of it."""

    text: str
    unit: Unit
    before: str
    after: str


def words_in(text: str) -> Iterator[Word]:
    """Yield the words and signs of a text. An underscore counts as a blank."""
    text = respelled(text).replace("_", " ")
    pieces = list(_WORD_OR_SIGN.finditer(text))
    end = 0
    for number, piece in enumerate(pieces):
        start = piece.start()
        if start < end:  # it is part of the last unit
            continue
        ends = [last.end() for last in pieces[number : number + _LONGEST_UNIT]]
        end = max((end for end in ends if unit_in(text[start:end])), default=piece.end())
        word = text[start:end]
        is_preposition = word.lower() == "in" and _BEFORE_A_WORD.match(text, end)
        unit = NO_UNIT if is_preposition else unit_in(word)
        yield Word(word.lower(), unit, text[:start], text[end:])


@lru_cache(maxsize=1024)  # fitting a header asks about the same few headings many times
def heading_words(heading: str) -> tuple[Word, ...]:
    """Return the words of a heading, in which they may run together: "posX_mm", "PhaseDeg"."""
    text = respelled(heading)
    if text.isupper() and not unit_in(text):  # the case then does not tell milli from mega
        text = text.lower()
    return tuple(words_in(re.sub(r"[^\W_]+", _parted, text)))


def _parted(found: re.Match[str]) -> str:
    run = found[0]
    if unit_in(run):
        return run
    if unit := _RUN_ON_UNIT.search(run):
        before, after = run[: unit.start()], run[unit.end() :]
        return f"{_at_unmarked_breaks(before)} {unit[0]} {_at_unmarked_breaks(after)}"
    return _at_unmarked_breaks(run)


def _at_unmarked_breaks(run: str) -> str:
    return _UNMARKED_BREAK.sub(" ", run).lower()


def words(heading: str) -> list[str]:
    """Return a heading's words in lower case, without its signs."""
    return [word.text for word in heading_words(heading) if word.unit or word.text.isalnum()]
