"""Checks of a calibration: each channel's measured complex gain.

The weights are what the user loads, and the array radiates them times these gains. A gain is the
same in all directions, so it goes with the positions (`Manifold.calibration`) and not with the
element pattern. That keeps all the short cuts of an array factor.
"""

from os import PathLike
from typing import Any

import numpy as np

from ... import _tool
from ...core.checks import Complexes, Mask
from ...core.wording import element_names, term

_WIDEST = 1e10  # a gain beyond this, or a largest one below its inverse, is taken for a slip


def as_calibration(name: str, value: Any) -> tuple[complex, ...]:
    """Return the gains, from a list of them or from a table's path."""
    if isinstance(value, str | PathLike):
        value = _tool.read_calibration(value)
    try:
        gains = np.asanyarray(value)
    except ValueError:  # rows of different lengths
        gains = np.empty((0, 0))
    if gains.ndim != 1 or gains.dtype.kind not in "iufc" or not len(gains):
        raise ValueError(
            f"{term(name)} must list a complex gain for each element, or name a table of them; "
            f"not {value!r:.60}"
        )
    if np.ma.is_masked(gains) or not np.isfinite(gains).all():
        raise ValueError(
            f"{term(name)} holds a gain that is missing or not finite; give a dead channel 0"
        )
    if not 1 / _WIDEST < np.abs(gains).max() < _WIDEST:
        raise ValueError(
            f"{term(name)} has a largest gain of {np.abs(gains).max():g}; give the gains as "
            "fields, not in dB, and relative to any one channel"
        )
    return tuple(gains.astype(complex).tolist())


def check_count(gains: int, elements: int) -> None:
    """Refuse a calibration for another number of elements."""
    if gains != elements:
        raise ValueError(f"{term('calibration')} holds {gains} gains, for {elements} elements")


def channel_gains(calibration: object, count: int) -> Complexes:
    """Return a user's calibration as a gain for each of `count` elements, or refuse it."""
    gains = as_calibration("calibration", calibration)
    check_count(len(gains), count)
    return np.array(gains)


def check_no_zeros(gains: Complexes, live: Mask) -> None:
    """Refuse a live channel without gain. Such a 0 is as likely to be in dB as to be meant."""
    silent = np.flatnonzero(live & (gains == 0))
    if len(silent):
        name = element_names(len(gains))[silent[0]]
        raise ValueError(
            f"{term('calibration')} has a gain of 0 for element {name} of {len(gains)}. The gains "
            f"are fields, not in dB; if that channel is broken, list it in {term('dead')}"
        )
