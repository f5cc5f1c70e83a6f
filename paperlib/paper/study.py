"""The paper's open question: whether a failure is the procedure's fault or the geometry's."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from string import ascii_lowercase
from typing import TYPE_CHECKING

import numpy as np

from ..convergence import Synthesis
from ..core.checks import Floats
from ..core.geometry import random_line
from ..core.pattern import array_factor, decibels
from ..design.weights.optimizer import optimize
from ..synthesis import synthesize

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["DISTORTED", "OUTCOMES", "Trial", "half_width_deg", "outcome_map", "run_study"]

OUTCOMES = BROADSIDE, DISTORTED, PROCEDURE, GEOMETRY, UNDECIDED = (
    "converged at broadside",
    "converged, but squinted or bloated",
    "failed: the procedure's fault",
    "failed: the geometry's fault",
    "failed: undecided",
)
_FILLS = ("#0072B2", ""), ("#A6D8F4", ""), ("#E69F00", "////"), ("#222222", ""), ("#999999", "...")
_SQUINT_DEG = 1.0
_TOLERANCE_DB = 0.05  # the iteration's own


@dataclass(frozen=True)
class Trial:
    """One random array: what the iteration did, and whether an ordinary beam exists at all.

    Attributes
    ----------
    sidelobe_db, x_jitter, y_jitter : float
        The level that was asked for, and the largest moves in wavelengths.
    seed : int
        That of this array.
    outcome : str
        One of `OUTCOMES`.
    ordinary_exists : bool or None
        None if such a beam was neither found nor ruled out.
    """

    sidelobe_db: float
    x_jitter: float
    y_jitter: float
    seed: int
    outcome: str
    ordinary_exists: bool | None


def dolph_half_width_deg(count: int, sidelobe_db: float) -> float:
    """Return where the main lobe of a half-wave Dolph-Chebyshev line falls to its sidelobes."""
    stretch = np.cosh(np.arccosh(10 ** (abs(sidelobe_db) / 20)) / (count - 1))
    return float(np.degrees(np.arcsin(2 / np.pi * np.arccos(1 / stretch))))


def half_width_deg(design: Synthesis) -> float:
    """Return the furthest angle from the beam at which the pattern is above its sidelobe level."""
    azimuths = np.linspace(0, 180, 18_001)
    levels = decibels(array_factor(design.positions, design.weights, azimuths))
    above = azimuths[levels > (design.sidelobe_db or -3) + 1e-3]
    return float(np.abs(above - design.beam_azimuth_deg).max())


def own_width(design: Synthesis, sidelobe_db: float) -> float:
    """Return the beam's width over Dolph's; infinite if it squints, or a true top is too high."""
    is_met = (design.sidelobe_db or 0) <= -abs(sidelobe_db) + _TOLERANCE_DB
    if not is_met or abs(design.squint_deg) > _SQUINT_DEG:
        return np.inf
    return half_width_deg(design) / dolph_half_width_deg(9, sidelobe_db)


def beam_exists(positions: Floats, sidelobe_db: float, widest_deg: float) -> bool | None:
    """Find a broadside beam of this level and half-width, or rule it out; None if neither."""
    # No efficiency floor: a proof of impossibility is then about the geometry alone.
    best = optimize(positions, half_width_deg=widest_deg, min_efficiency_db=None, progress=False)
    allowed_db = -abs(sidelobe_db) + _TOLERANCE_DB
    if best.sidelobe_db <= allowed_db:
        return True
    return False if best.lower_bound_db > allowed_db else None


def classify(
    sidelobe_db: float,
    x_jitter: float,
    y_jitter: float,
    seed: int,
    widening: float,
    target_phases: str = "keep",
) -> Trial:
    """Judge one 9-element array; an ordinary beam is at most `widening` times Dolph's width."""
    positions = random_line(9, seed=seed, x_jitter=x_jitter, y_jitter=y_jitter)
    widest_deg = widening * dolph_half_width_deg(9, sidelobe_db)
    exists = beam_exists(positions, sidelobe_db, widest_deg)
    design = synthesize(positions, sidelobe_db, target_phases=target_phases, warn=False)
    if not design.converged_on_samples:
        outcome = {True: PROCEDURE, False: GEOMETRY, None: UNDECIDED}[exists]
    elif own_width(design, sidelobe_db) <= widening:
        outcome = BROADSIDE
    else:
        outcome = DISTORTED
    return Trial(sidelobe_db, x_jitter, y_jitter, seed, outcome, exists)


def run_study(
    levels_db: Sequence[float],
    x_jitters: Sequence[float],
    y_jitters: Sequence[float],
    *,
    samples: int,
    seed: int = 0,
    widening: float = 1.5,
    jobs: int = -1,
    target_phases: str = "keep",
) -> list[Trial]:
    """Classify `samples` arrays for each pair of jitters, at each level, on joblib's backend.

    Each array has a seed of its own, so the result does not depend on the backend.
    """
    from joblib import Parallel, delayed

    cells = list(product(x_jitters, y_jitters, range(samples)))
    return Parallel(jobs)(
        delayed(classify)(level, x, y, seed * len(cells) + number, widening, target_phases)
        for level in levels_db
        for number, (x, y, _) in enumerate(cells)
    )


def outcome_map(trials: Sequence[Trial]) -> Figure:
    """Draw, for each level and pair of jitters, a bar that is divided among the outcomes."""
    from ..plots import drawing

    levels = list(dict.fromkeys(trial.sidelobe_db for trial in trials))
    xs, ys = sorted({t.x_jitter for t in trials}), sorted({t.y_jitter for t in trials})
    counts = Counter((t.sidelobe_db, t.x_jitter, t.y_jitter, t.outcome) for t in trials)
    samples = len(trials) // (len(levels) * len(xs) * len(ys))
    columns, rows = np.indices((len(xs), len(ys))).reshape(2, -1)
    with drawing.styled():
        figure, axes = drawing.panels(
            ascii_lowercase[: len(levels)], width=max(4.2 * len(levels), 7), height=3.8
        )
        for (letter, ax), level in zip(axes.items(), levels, strict=True):
            left = columns - 0.45
            for outcome, (colour, hatch) in zip(OUTCOMES, _FILLS, strict=True):
                width = (
                    0.9
                    / samples
                    * np.array([counts[level, x, y, outcome] for x, y in product(xs, ys)])
                )
                ax.barh(
                    rows,
                    width,
                    0.75,
                    left,
                    color=colour,
                    hatch=hatch,
                    edgecolor="white",
                    linewidth=0,
                    label=outcome,
                )
                left = left + width
            ax.set_xticks(range(len(xs)), [f"±{x:g}" for x in xs])
            ax.set_yticks(range(len(ys)), [f"±{y:g}" for y in ys])
            ax.set(
                xlabel="x jitter (wavelengths)",
                ylabel="y jitter (wavelengths)",
                xlim=(-0.55, len(xs) - 0.45),
            )
            ax.set_title(f"({letter}) −{abs(level):g} dB, {samples} arrays to a bar")
            ax.grid(False)
        figure.legend(
            *ax.get_legend_handles_labels(), loc="outside lower center", ncols=3, handleheight=1.3
        )
    return figure
