"""A scene: all that the view draws. `static/view.js` gets it as plain numbers and words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...analysis.curves import azimuth_cut
from ...analysis.metrics import Measurable, Measurement
from ...core.checks import Floats
from ...core.directions import unit_vectors
from ...core.pattern import Manifold
from ...core.results import show
from .outcomes import Outcome

Json = dict[str, Any]

_FLOOR_DB = -70
_ROOM_BELOW_TARGET_DB = 10


class Elements(NamedTuple):
    """An array's positions; and, if it can be dragged, how far each element has been."""

    positions: Floats
    moves: Floats | None = None


@dataclass(frozen=True)
class Curve:
    """One result in the view.

    Attributes
    ----------
    key : str
        Tells it from the others, and stays the same while its `name` may change.
    array : str or None
        The key of its elements in the scene; None for a grey curve that is only for comparison.
    style : int
        The number of its colour and dashes.
    is_stale : bool
        Whether it was made for earlier settings.
    """

    key: str
    name: str
    result: Measurable
    array: str | None
    style: int = 0
    outcome: Outcome = field(default_factory=Outcome)
    is_stale: bool = False


@dataclass(frozen=True)
class Scene:
    """The curves, their arrays, and the words around them.

    Attributes
    ----------
    problem : str
        Why there is nothing to draw.
    warning : str
        What the reader must know before trusting any curve.
    why_keep : str
        Why the reading "keep" is drawn beside the chosen one, if it is.
    note : str
        How the array was read from its file.
    is_settled : bool
        False if slow work is left, which waits until the reader pauses.
    """

    curves: Sequence[Curve] = ()
    arrays: Mapping[str, Elements] = field(default_factory=dict)
    target_db: float | None = None
    problem: str = ""
    warning: str = ""
    why_keep: str = ""
    note: str = ""
    polar: bool = False
    stop_deg: int = 180
    is_settled: bool = True

    def as_json(self) -> Json:
        """Return it as lists, numbers and texts."""
        target_db = None if self.target_db is None else -abs(float(self.target_db))
        return {
            "curves": [_curve_json(curve, self.stop_deg) for curve in self.curves],
            "arrays": {key: _elements_json(elements) for key, elements in self.arrays.items()},
            "target_db": target_db,
            "floor_db": min(_FLOOR_DB, (target_db or 0) - _ROOM_BELOW_TARGET_DB),
            "problem": self.problem,
            "warning": self.warning,
            "why_keep": self.why_keep,
            "note": self.note,
            "polar": self.polar,
            "stop_deg": self.stop_deg,
            "is_settled": self.is_settled,
        }


def _elements_json(elements: Elements) -> Json:
    return {
        "positions": elements.positions[:, :2].tolist(),
        "moves": None if elements.moves is None else elements.moves.tolist(),
    }


def _curve_json(curve: Curve, stop_deg: int) -> Json:
    measured = curve.result.measure()
    return {
        "key": curve.key,
        "name": curve.name,
        "array": curve.array,
        "style": curve.style,
        "failure": curve.outcome.failure,
        "remark": curve.outcome.remark,
        "is_stale": curve.is_stale,
        "figures": [
            # The result's own level, as in its remark: an optimum's also counts the beam's flanks.
            show(curve.result.sidelobe_db, " dB", 1),
            show(measured.beam_azimuth_deg, "°", 1),
            show(measured.half_power_width_deg, "°", 1),
            show(measured.efficiency_db, " dB", 1),
            show(measured.directivity_db, " dBi", 1),
        ],
        **_plotted(measured, stop_deg),
    }


@lru_cache(32)  # most curves outlast a step of a drag
def _plotted(measured: Measurement, stop_deg: int) -> Json:
    """Return the pattern and the weights, rounded to what a screen can show."""
    azimuths, levels = azimuth_cut(measured, stop_deg, _FLOOR_DB)
    amplitudes = np.abs(measured.weights) / np.abs(measured.weights).max()
    return {
        "azimuths_deg": azimuths.round(3).tolist(),
        "levels_db": levels.round(2).tolist(),
        "amplitudes": amplitudes.round(3).tolist(),
        "phases_deg": _phases_deg(measured).round(1).tolist(),
    }


def _phases_deg(measured: Measurement) -> Floats:
    """Return phases about the middle of the array, so that different methods can be compared."""
    beam = unit_vectors(measured.beam_azimuth_deg)
    common = Manifold.centred(measured.positions).direct_field(measured.weights, beam)
    nudge = np.exp(-1e-6j)  # so that ±180° is always +180°
    return np.angle(measured.weights * common.conj() * nudge, deg=True)
