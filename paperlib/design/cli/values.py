"""The values of flags: numbers, with or without a unit."""

# ruff: noqa: D103  (each function is an argparse type, and named for what it reads)

import argparse
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ..io.text.units import METRES, UNITS, unit_in
from ..weights.codebook import MOST_BEAMS

_MOST_FREQUENCIES = 5000
_STEP_SLACK = 1e-9  # of a step, so that rounding does not cost a range its last value
_ANGLE_DECIMALS = 10  # so that three steps of 0.1 give 0.3


@dataclass(frozen=True)
class Length:
    """A length as it was typed. Without a unit, the command decides which one is meant."""

    size: float
    unit: str | None


@dataclass(frozen=True)
class Band:
    """The ends of a band: in hertz, or as ratios to the frequency of the run."""

    low: float
    high: float
    are_ratios: bool


def number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number")
    return value


def positive(text: str) -> float:
    value = number(text)
    if value <= 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not above 0")
    return value


def _number_and_unit(text: str) -> tuple[str, str]:
    """Split the letters off the end of a text; there may be none."""
    text = text.strip()
    letters = re.search(r"[^\W\d]*$", text)
    assert letters is not None
    return text[: letters.start()], letters[0]


def frequency(text: str) -> float:
    digits, spelling = _number_and_unit(text)
    unit = unit_in(spelling.upper() or "Hz")  # in any case, since nobody types millihertz
    if not digits or unit.dimension != "frequency":
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a frequency such as 1500, 1.5kHz or 2.4GHz"
        )
    return positive(digits) * unit.size


def length(text: str) -> Length:
    digits, spelling = _number_and_unit(text)
    unit = unit_in(spelling.lower())
    if not digits or (spelling and unit.name not in UNITS):
        raise argparse.ArgumentTypeError(f"{text!r} is not a length such as 0.21, 21cm or 1mm")
    return Length(number(digits), unit.name or None)


def distance(text: str) -> Length:
    value = length(text)
    if value.size <= 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a length above 0, such as 1m or 30cm")
    return value


def wavelength(text: str) -> float:
    """Return it in metres."""
    value = length(text)
    if value.size <= 0 or value.unit == "wavelengths":
        raise argparse.ArgumentTypeError(f"{text!r} is not a length above 0, such as 0.21 or 21cm")
    return value.size * METRES[value.unit or "m"]


def numbers(*counts: int) -> Callable[[str], list[float]]:
    """Return the type of a list that has one of these lengths."""

    def read(text: str) -> list[float]:
        parts = text.split(",")
        if len(parts) not in counts:
            raise argparse.ArgumentTypeError(
                f"{text!r} is not {' or '.join(map(str, counts))} numbers with commas between"
            )
        return [number(part) for part in parts]

    return read


def channels(text: str) -> list[int]:
    found: list[int] = []
    for part in text.split(","):
        ends = re.fullmatch(r"\s*(\d{1,4})(?:-(\d{1,4}))?\s*", part)
        if not ends or not 0 < int(ends[1]) <= int(ends[2] or ends[1]):
            raise argparse.ArgumentTypeError(
                f"{text!r} is not a list of channels, counted from 1, such as 2,3,4 or 2-4"
            )
        found += range(int(ends[1]), int(ends[2] or ends[1]) + 1)
    return found


def axis(text: str) -> list[float]:
    named = {"x": [1.0, 0.0, 0.0], "y": [0.0, 1.0, 0.0], "z": [0.0, 0.0, 1.0]}
    if text.lower() in named:
        return named[text.lower()]
    return numbers(3)(text)


def band(text: str) -> Band:
    ends = text.split(":")
    if len(ends) != 2:
        raise argparse.ArgumentTypeError(f"{text!r} is not a band such as 1kHz:4kHz or 0.8x:1.2x")
    are_ratios = all(end.strip().lower().endswith("x") for end in ends)
    if are_ratios:
        low, high = (positive(end.strip()[:-1]) for end in ends)
    else:
        low, high = map(frequency, ends)
    if low >= high:
        raise argparse.ArgumentTypeError(f"{text!r} must rise, as 1kHz:4kHz does")
    return Band(low, high, are_ratios)


def frequencies(text: str) -> list[float]:
    if ":" not in text:
        return sorted(set(map(frequency, text.split(","))))
    if text.count(":") != 2:
        raise argparse.ArgumentTypeError(f"{text!r} is not FIRST:LAST:STEP, such as 1kHz:4kHz:500")
    first, last, step = map(frequency, text.split(":"))
    if last < first:
        raise argparse.ArgumentTypeError(f"{text!r} must rise, as 1kHz:4kHz:500 does")
    if not (last - first) / step < _MOST_FREQUENCIES:
        raise argparse.ArgumentTypeError(
            f"{text!r} gives {(last - first) / step + 1:,.7g} frequencies, and the limit is "
            f"{_MOST_FREQUENCIES:,}; the step is in hertz unless it has a unit"
        )
    return _stepped(first, last, step)


def angles(text: str) -> list[float]:
    if ":" not in text:
        return [number(part) for part in text.split(",")]
    if text.count(":") == 2:
        first, last, step = map(number, text.split(":"))
        if step and 0 <= (last - first) / step < MOST_BEAMS:
            return [round(angle, _ANGLE_DECIMALS) for angle in _stepped(first, last, step)]
    raise argparse.ArgumentTypeError(
        f"{text!r} is not FIRST:LAST:STEP, such as 45:135:5, for up to {MOST_BEAMS:,} angles"
    )


def _stepped(first: float, last: float, step: float) -> list[float]:
    """Return the values of FIRST:LAST:STEP. They include the last, if a step lands on it."""
    steps = int((last - first) / step + _STEP_SLACK)
    return [first + n * step for n in range(steps + 1)]


def lengths(count: int) -> Callable[[str], list[Length]]:
    """Return the type of a list of so many lengths."""

    def read(text: str) -> list[Length]:
        parts = text.split(",")
        if len(parts) != count:
            raise argparse.ArgumentTypeError(f"{text!r} is not {count} lengths with commas between")
        return [length(part) for part in parts]

    return read


def disc_or_file(text: str) -> Path | list[Length]:
    if "," in text and not Path(text).exists():
        return lengths(3)(text)
    return Path(text)
