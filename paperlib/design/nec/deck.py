"""NEC-2 input decks, for other NEC programs."""

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import as_positive, as_weights
from ...version import __version__
from .model import ONE_METRE_MHZ, Dipoles, wires_of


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
    wires, megahertz = wires_of(model), as_positive("frequency_hz", frequency_hz) / 1e6
    drive = as_weights(voltages, len(wires.centres), "voltages")
    if not drive.any():
        raise ValueError("voltages are all zero")
    drive /= np.abs(drive).max()
    feed, source = wires.feed + 1, model.source_impedance
    cards = [
        f"CM paperlib {__version__}: {len(drive)} dipoles, tagged in the layout's order.",
        "CM Wires are in wavelengths about the array's middle; GS turns them to metres.",
        "CM EX holds source voltages, not conjugated: the phase is exp(+j k r.u).",
        "CM Tools that use w^H a need the conjugate.",
        "CM NEC's phi is the azimuth, and its theta is 90 degrees less the elevation.",
        "CE",
    ]
    for tag, ends in enumerate(wires.ends, 1):  # short, as old readers stop at column 80
        coordinates = " ".join(f"{round(end, 5):z.8g}" for end in ends)
        cards.append(f"GW {tag} {wires.segments} {coordinates} {wires.radius:.5g}")
    cards += [f"GS 0 0 {ONE_METRE_MHZ / megahertz:.9g}", "GE 0"]
    if source:
        cards += [
            f"LD 4 {tag} {feed} {feed} {source.real:.9g} {source.imag:.9g}"
            for tag in range(1, len(drive) + 1)
        ]
    cards.append(f"FR 0 1 0 0 {megahertz:.9g} 0")
    # NEC reads a source of 0 V as 1 V, so an element that is not driven gets no card.
    cards += [
        f"EX 0 {tag} {feed} 0 {v.real:.9g} {v.imag:.9g}"
        for tag, v in enumerate(drive, 1)
        if abs(v) > 1e-12
    ]
    cards.append("RP 0 1 1441 1000 90 0 0 0.25")
    cards += ["RP 0 181 361 1000 0 0 1 1"] * whole_sphere
    return "\n".join([*cards, "EN", ""])
