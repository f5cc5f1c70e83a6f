"""The words in which messages name options: Python's arguments, unless a caller sets others."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Vocabulary:
    """What the reader calls each option, and the frequency that a ratio of 1 stands for."""

    terms: Mapping[str, str] = field(default_factory=dict)
    frequency_hz: float | None = None
    has_arguments: bool = True  # a reader at the sliders has none to change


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
    """Return the one in use, for handing to another process."""
    return _current.get()


def term(python: str) -> str:
    """Return the reader's term for an argument, such as "outer_deg" or "pin_peak=False"."""
    return _current.get().terms.get(python, python)


def advice(words: str) -> str:
    """Return words that advise changing an argument, or nothing for a reader who cannot."""
    return words * _current.get().has_arguments


def region_term(name: str) -> str:
    """Return how the reader asks for a region."""
    return term(f"the region {name!r}")


def frequencies_in_words(*ratios: float) -> str:
    """Return one frequency ratio, or a band of two; in hertz too, if the frequency is known."""
    words = " to ".join(f"{each:.4g}" for each in ratios) + " times the frequency"
    if not (nominal_hz := _current.get().frequency_hz):
        return words
    units = (1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz"), (1, "Hz")
    size, unit = next((each for each in units if ratios[-1] * nominal_hz >= each[0]), units[-1])
    return f"{words} ({' to '.join(f'{each * nominal_hz / size:.3g}' for each in ratios)} {unit})"
