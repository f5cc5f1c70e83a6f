"""Remarks that give numbers a scale of their own, such as "phase in steps of 5.625 deg".

They come in too many forms to be applied, so a reader that finds one about its numbers asks.
Words that only suggest a scale count for whole numbers alone, as a chip's registers hold.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from ....core.checks import Floats
from .cells import Row
from .remarks import clauses
from .units import respelled

_NUMBER = r"\d*\.?\d+(/\d+)?"  # "0.1" or "1/64"
_STATED = re.compile(
    r"\bin (units|multiples|increments|steps) of\b"
    r"|\bin (0?\.\d+|\d+/\d+) ?[^\W\d]"  # "in 0.1 deg", but not "in 3 rows"
    rf"|\bin {_NUMBER} ?\w+ (steps|units|increments)\b"
    r"|\b(units?|scale|scaling)\W{1,3}(0?\.\d|\d+/\d|\de-\d)"  # "unit: 0.1 deg", but not "Unit 7"
    r"|\bscal(e|ing)( factor)?\W{1,3}10",
    re.IGNORECASE,
)
_SUGGESTED = re.compile(
    r"\b(lsb|registers?|q\d+|fixed.point|grid units|divided? by|multipl\w+ by|scaled by)\b"
    rf"|\bstep( size)?\W{{1,3}}{_NUMBER}|{_NUMBER} ?\w* steps\b"
    rf"|[^\W\d] ?(\bx|[×*]) {_NUMBER} ="  # "phase x 5.625 = degrees"
    r"|\d\.\.\d+ ?="  # "0..63 = 0..360 deg"
    r"|\(0?\.\d+ ?[^\W\d]+\)",  # "(0.01 deg)"
    re.IGNORECASE,
)
_HEXADECIMAL = re.compile(r"(?i)\b(hexadecimal|(in|as|are) hex)\b")


def scalings(remarks: Sequence[Row], values: Floats) -> Iterator[tuple[Row, str]]:
    """Yield the clauses that may give these values a scale, each with its remark."""
    are_whole = not np.any(np.nan_to_num(values) % 1)
    for remark, clause in clauses(remarks):
        text = respelled(clause)
        if _STATED.search(text) or (are_whole and _SUGGESTED.search(text)):
            yield remark, clause.strip()


def remark_of_hexadecimals(remarks: Sequence[Row]) -> Row | None:
    """Return the remark that says the numbers to be hexadecimal, if one does."""
    return next((row for row, clause in clauses(remarks) if _HEXADECIMAL.search(clause)), None)
