"""Complex numbers in a table: real and imaginary parts, or a size and a phase."""

import re
from collections.abc import Mapping

import numpy as np

from ...core.checks import Complexes, Floats

_PARTS = {
    "phase": {"phase", "phs", "pha", "arg", "ang", "cang"},
    "real": {"re", "real"},
    "imag": {"im", "imag", "imaginary"},
    "db": {"db", "dbi", "dbv"},
    "amplitude": {"amplitude", "amp", "ampl", "magnitude", "mag", "abs", "weight", "taper"},
    "gain": {"gain", "level"},
}


def tokens(heading: str) -> set[str]:
    """Return the words of a heading such as "ReE_theta" or "Abs(Phi)[dBi]", in lower case."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub("dB", " db", heading))
    return set(
        re.findall(r"[^\W_]+", re.sub(r"\b[eE](?=theta|phi)", "", spaced.replace("_", " ")).lower())
    )


def part_of(heading: str) -> str | None:
    """Return which part of a complex number a heading names, if any."""
    return next((part for part, words in _PARTS.items() if words & tokens(heading)), None)


def combined(values: Mapping[str, Floats], headings: Mapping[str, str]) -> Complexes:
    """Return the numbers, from the columns of their parts. Without a phase, they are real."""
    if "real" in values or "imag" in values:
        if not {"real", "imag"} <= values.keys():
            raise ValueError("it has only one of the real and the imaginary part")
        return np.asarray(values["real"] + 1j * values["imag"], dtype=complex)
    if "amplitude" in values:
        size = values["amplitude"]
        if size.min() < 0 and size.max() <= 0:
            raise ValueError(
                f"{headings['amplitude']!r} is never above 0; if it is in dB, head it so"
            )
    elif "db" in values:
        size = 10 ** (np.minimum(values["db"], 999) / 20)
    else:
        raise ValueError(
            "no heading says whether its sizes are in dB; head them dB, amplitude, or real and imag"
        )
    phase = values.get("phase", np.zeros(len(size)))
    words = tokens(headings.get("phase", "").replace("°", " deg"))
    if (
        not words & {"rad", "radians", "deg", "degrees"}
        and 0 < np.abs(phase).max() < 2 * np.pi + 0.01
    ):
        raise ValueError("its phases may be degrees or radians; head them phase_deg or phase_rad")
    turns = np.exp(1j * (phase if words & {"rad", "radians"} else np.radians(phase)))
    return np.asarray(size * turns, dtype=complex)
