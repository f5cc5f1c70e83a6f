"""The words and units of messages and reports: Python's, unless a caller sets others."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Vocabulary:
    """What the reader calls the options and the elements, and the units that they think in."""

    terms: Mapping[str, str] = field(default_factory=dict)
    frequency_hz: float | None = None  # that a frequency ratio of 1 stands for
    has_arguments: bool = True  # a reader at the sliders has none to change
    unit: str = "wavelengths"
    wavelength: float = 1.0  # in that unit
    element_names: tuple[str, ...] = ()
    run: Mapping[str, str] = field(default_factory=dict)  # its input and command, for a report


_HERTZ = {"GHz": 1e9, "MHz": 1e6, "kHz": 1e3, "Hz": 1.0}
_PYTHON = Vocabulary()
_current: ContextVar[Vocabulary] = ContextVar("vocabulary", default=_PYTHON)


@contextmanager
def speaking(vocabulary: Vocabulary) -> Iterator[None]:
    """Word the messages that are made within a `with` block in this vocabulary."""
    token = _current.set(vocabulary)
    try:
        yield
    finally:
        _current.reset(token)


def current_vocabulary() -> Vocabulary:
    """Return the one in use."""
    return _current.get()


def term(python: str) -> str:
    """Return the reader's term for an argument, such as "outer_deg" or "pin_peak=False"."""
    return _current.get().terms.get(python, python)


def advice(words: str) -> str:
    """Return words that advise changing an argument, or nothing for a reader who cannot."""
    return words if _current.get().has_arguments else ""


def region_term(name: str) -> str:
    """Return how the reader asks for a region."""
    return term(f"the region {name!r}")


def goal_term(name: str) -> str:
    """Return how the reader asks for a goal."""
    return term(f'goal="{name}"')


def listed(words: Sequence[str]) -> str:
    """Return one or more words as in "a, b and c"."""
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def element_names(count: int) -> tuple[str, ...]:
    """Return what the reader calls the elements; by default, their numbers from 1."""
    return _current.get().element_names or tuple(str(n + 1) for n in range(count))


def hertz_unit(frequency_hz: float) -> tuple[str, float]:
    """Return the unit that suits a frequency, and its size in hertz."""
    return next((each for each in _HERTZ.items() if frequency_hz >= each[1]), ("Hz", 1.0))


def hertz(*frequencies_hz: float, digits: int = 9) -> str:
    """Return a frequency such as "10 GHz", or a band such as "8 to 12 GHz"."""
    unit, size = hertz_unit(frequencies_hz[-1])
    return " to ".join(f"{each / size:.{digits}g}" for each in frequencies_hz) + f" {unit}"


def frequencies_in_words(*ratios: float) -> str:
    """Return one frequency ratio, or a band of two; in hertz, if the frequency is known."""
    if nominal_hz := _current.get().frequency_hz:
        return hertz(*(each * nominal_hz for each in ratios), digits=4)
    return " to ".join(f"{each:.4g}" for each in ratios) + " times the nominal frequency"


def length_in_words(wavelengths: float) -> str:
    """Return a length in the reader's unit."""
    vocabulary = _current.get()
    return f"{float(f'{wavelengths * vocabulary.wavelength:.4g}'):g} {vocabulary.unit}"
