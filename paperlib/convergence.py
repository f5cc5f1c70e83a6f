"""How the iteration ended: its result, and the message that tells of it."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .analysis.metrics import Measurement, measure
from .analysis.surface import Weighted
from .core.checks import Complexes, Floats
from .core.pattern import Manifold
from .core.results import show
from .core.wording import advice
from .diagnosis import (
    failure_to_settle,
    grating_lobe,
    nears_a_grating_lobe,
    tops_off_the_samples,
    why_tops_are_off,
)
from .targets import Iterate

_SQUINT_DEG = 0.1  # a beam further than this from its aim is reported
_TRY_KEEP = 'Try target_phases="keep", which sets the true tops, and check where its beam points.'


class SynthesisWarning(UserWarning):
    """The iteration did not converge, or its beam misses its aim."""


@dataclass(frozen=True, eq=False, repr=False)
class Synthesis(Weighted):
    """The outcome of `synthesize`.

    Attributes
    ----------
    positions : (N, 3) ndarray
    weights : (N,) ndarray
        Scaled to a main lobe of height 1. If the iteration gave up, those of the best iterate.
    converged : bool
        Whether the true top of every lobe is within the tolerance of its target.
    iterations : int
        How many times the linear system was solved.
    sidelobe_db : float or None
        The highest sidelobe, measured from the weights.
    target_db : float or None
        The level asked for, if it was one for all sidelobes.
    beam_azimuth_deg, squint_deg : float
        Where the main lobe points, and that less the azimuth asked for.
    cause : str or None
        Why it did not converge: "grating lobe", "changing lobe count", "oscillation",
        "stalled", "iteration limit", "no sidelobes" or "tops off the samples".
    message : str
        The outcome in a sentence or two.
    history : tuple of Iterate
        The starting pattern, then each iteration's.
    region : str
        Always "half-plane".
    converged_on_samples : bool
        Whether the maxima that the iteration sets are within the tolerance, which is the paper's
        rule for stopping. It can differ from `converged` only with the reading "extrema".
    """

    positions: Floats
    weights: Complexes
    converged: bool
    iterations: int
    sidelobe_db: float | None = field()
    target_db: float | None
    beam_azimuth_deg: float
    squint_deg: float
    cause: str | None
    message: str
    history: tuple[Iterate, ...]
    region: str = "half-plane"
    converged_on_samples: bool = False

    def measure(self) -> Measurement:
        """Measure widths, lobes, efficiency and directivity."""
        return self._measurement

    @cached_property
    def _measurement(self) -> Measurement:
        return measure(
            self.positions, self.weights, azimuth_deg=self.beam_azimuth_deg, region=self.region
        )

    def _rows(self) -> dict[str, str]:
        return {
            "hint": "",
            "outcome": self.message,
            "elements": str(len(self.weights)),
            "region": self.region,
            "peak sidelobe": show(self.sidelobe_db, " dB"),
            "beam azimuth": show(self.beam_azimuth_deg, "°", 1),
        }


def _excess_db(iterate: Iterate) -> float:
    """Return how far the worst sidelobe stands above its target."""
    sides = iterate.targets_db < 0
    return float((iterate.lobe_levels_db - iterate.targets_db)[sides].max(initial=-np.inf))


def _best_of(history: list[Iterate], tolerance_db: float) -> Iterate:
    """Return a pattern that meets its targets, or else the one that is least above them."""

    def rank(pattern: Iterate) -> tuple[bool, float, float]:
        return pattern.error_db > tolerance_db, max(_excess_db(pattern), 0), pattern.error_db

    with_sidelobes = [pattern for pattern in history if len(pattern.targets_db) > 1]
    return min(with_sidelobes or history, key=rank)


def conclude(
    points: Floats,
    manifold: Manifold,
    history: list[Iterate],
    plan: Floats,
    tolerance_db: float,
    aim_deg: float,
) -> Synthesis:
    """Return the last pattern if it meets the targets; else the best one, and the cause."""
    last = history[-1]
    on_samples = (last.samples or last).error_db <= tolerance_db
    best = last if on_samples else _best_of(history, tolerance_db)
    converged = best.error_db <= tolerance_db
    sides = best.targets_db < 0
    beam_deg = float(best.lobe_azimuths_deg[sides.argmin()])

    iterations = len(history) - 1
    tries = "1 iteration" if iterations == 1 else f"{iterations} iterations"
    cause = None
    if converged and on_samples:
        sentences = [f"Converged in {tries}."]
    elif converged:
        sentences = [
            f"The true tops of iterate {history.index(best)} meet their targets, and it is "
            f"returned. But the samples, on which the paper judges, still miss after {tries}."
        ]
    elif on_samples:
        diagnosis = grating_lobe(manifold, history[0])
        cause, explanation = diagnosis or tops_off_the_samples(manifold, best, tolerance_db)
        sentences = [
            f"Not converged: the samples meet the paper's rule after {tries}, but {explanation}."
        ]
        if cause == "tops off the samples":
            sentences += why_tops_are_off(manifold, best, tolerance_db)
    else:
        cause, explanation = grating_lobe(manifold, history[0]) or failure_to_settle(history)
        sentences = [f"Not converged after {tries}: {explanation}. The best iterate is returned."]
    if abs(beam_deg - aim_deg) > _SQUINT_DEG:
        aim = "broadside" if aim_deg == 90 else f"azimuth {aim_deg:g}°"
        sentences.append(f"The beam points {abs(beam_deg - aim_deg):.1f}° away from {aim}.")
    is_extrema = last.samples is not None
    is_too_sparse = cause == "grating lobe" or nears_a_grating_lobe(manifold, aim_deg)
    if is_extrema and _excess_db(best) > tolerance_db and not is_too_sparse:
        sentences.append(advice(_TRY_KEEP))

    return Synthesis(
        positions=points,
        weights=best.weights,
        converged=converged,
        iterations=iterations,
        sidelobe_db=float(best.lobe_levels_db[sides].max()) if sides.any() else None,
        target_db=None if plan.ndim else float(plan),
        beam_azimuth_deg=beam_deg,
        squint_deg=beam_deg - aim_deg,
        cause=cause,
        message=" ".join(sentences).rstrip(),
        history=tuple(history),
        converged_on_samples=on_samples,
    )
