"""NEC-2 input decks, for other NEC programs."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import Complexes, as_positive, as_weights
from ...version import __version__
from .model import ONE_METRE_MHZ, Dipoles, wires_of
from .wires import Wires

_LEAST_VOLTS = 1e-12
# RP: the mode; the numbers of θ and of φ; what to print; the first θ and φ; and their steps
_LEVEL_CUT = "RP 0 1 1441 1000 90 0 0 0.25"
_WHOLE_SPHERE = "RP 0 181 361 1000 0 0 1 1"


def deck(
    model: Dipoles,
    voltages: ArrayLike,
    *,
    frequency_hz: float = 299.8e6,
    whole_sphere: bool = False,
) -> str:
    """Return the text of a deck that drives the dipoles with these voltages, the largest as 1 V.

    It asks for the pattern at elevation 0 in steps of 0.25°, and with `whole_sphere` for the
    sphere in steps of 1° too.
    """
    wires = wires_of(model)
    megahertz = as_positive("frequency_hz", frequency_hz) / 1e6
    drive = as_weights(voltages, len(wires.centres), "voltages")
    if not drive.any():
        raise ValueError("voltages are all zero")
    drive /= np.abs(drive).max()
    cards = [
        f"CM paperlib {__version__}: {len(drive)} dipoles, tagged in the layout's order.",
        "CM Wires are in wavelengths about the array's middle; GS turns them to metres.",
        "CM EX holds source voltages, not conjugated: the phase is exp(+j k r.u).",
        "CM Tools that use w^H a need the conjugate.",
        "CM NEC's phi is the azimuth, and its theta is 90 degrees less the elevation.",
        "CE",
        *_geometry_cards(wires, megahertz),
        *_load_cards(wires, model.source_impedance),
        f"FR 0 1 0 0 {megahertz:.9g} 0",
        *_source_cards(wires, drive),
        _LEVEL_CUT,
    ]
    if whole_sphere:
        cards.append(_WHOLE_SPHERE)
    cards.append("EN")
    return "\n".join(cards) + "\n"


def _geometry_cards(wires: Wires, megahertz: float) -> list[str]:
    """Return a card for each wire, one that scales them to metres, and one for free space."""
    cards = []
    for tag, ends in enumerate(wires.ends, 1):
        # Few digits, as old readers stop at column 80.
        coordinates = " ".join(f"{round(coordinate, 5):z.8g}" for coordinate in ends)
        cards.append(f"GW {tag} {wires.segments} {coordinates} {wires.radius:.5g}")
    return [*cards, f"GS 0 0 {ONE_METRE_MHZ / megahertz:.9g}", "GE 0"]


def _load_cards(wires: Wires, impedance: complex) -> list[str]:
    """Return the cards that put the sources' impedance in series with each feed."""
    if not impedance:
        return []
    feed = wires.feed + 1
    return [
        f"LD 4 {tag} {feed} {feed} {impedance.real:.9g} {impedance.imag:.9g}"
        for tag in range(1, len(wires.centres) + 1)
    ]


def _source_cards(wires: Wires, voltages: Complexes) -> list[str]:
    # NEC reads a source of 0 V as 1 V, so an element that is not driven gets no card.
    return [
        f"EX 0 {tag} {wires.feed + 1} 0 {volts.real:.9g} {volts.imag:.9g}"
        for tag, volts in enumerate(voltages, 1)
        if abs(volts) > _LEAST_VOLTS
    ]
