"""The paper's method: set every lobe to its target, find the lobes again, and repeat."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .analysis.lobes import Lobes, check_searchable, find_lobes
from .core.checks import (
    Complexes,
    Floats,
    as_count,
    as_level,
    as_number,
    as_positions,
    as_positive,
    as_reals,
    as_weights,
)
from .core.directions import angles_deg, horizon
from .core.pattern import Manifold, decibels
from .core.regions import Region
from .core.results import Frozen, Result, show

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .analysis.metrics import Measurement

_SQUINT_DEG = 0.1  # a beam further than this from its aim is reported
_MOST_MATRIX_ENTRIES = 2e7
_EXPLANATIONS = {
    "grating lobe": "a grating lobe at {grating_deg:.1f}° repeats the main lobe",
    "changing lobe count": "the lobe count keeps changing, between {fewest} and {most}",
    "oscillation": "the weights oscillate and do not settle",
    "stalled": "the weights have stalled, with {most} lobes to set and {count} elements",
    "iteration limit": "the lobes are still creeping toward their targets (see max_iterations)",
    "no sidelobes": "the pattern has no sidelobes to set; the array is too short",
}


class SynthesisWarning(UserWarning):
    """The iteration did not converge, or its beam misses its aim."""


@dataclass(frozen=True, eq=False)
class Iterate(Frozen):
    """One pattern of the iteration: its weights and lobes, and the worst miss of a target."""

    weights: Complexes
    lobe_azimuths_deg: Floats
    lobe_levels_db: Floats
    targets_db: Floats
    error_db: float


@dataclass(frozen=True, eq=False, repr=False)
class Synthesis(Result):
    """The outcome of `synthesize`.

    Attributes
    ----------
    positions : (N, 3) ndarray
    weights : (N,) ndarray
        Scaled to a main lobe of height 1. Without convergence, those of the best iterate.
    converged : bool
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
        "stalled", "iteration limit" or "no sidelobes".
    message : str
        The outcome in a sentence or two.
    history : tuple of Iterate
        The starting pattern, then each iteration's.
    region : str
        Always "half-plane".
    """

    positions: Floats
    weights: Complexes
    converged: bool
    iterations: int
    sidelobe_db: float | None
    target_db: float | None
    beam_azimuth_deg: float
    squint_deg: float
    cause: str | None
    message: str
    history: tuple[Iterate, ...]
    region: str = "half-plane"

    def measure(self) -> "Measurement":
        """Measure widths, lobes, efficiency and directivity."""
        return self._measurement

    @cached_property
    def _measurement(self) -> "Measurement":
        from .analysis.metrics import measure

        return measure(self.positions, self.weights, azimuth_deg=self.beam_azimuth_deg)

    def plot(self) -> "Figure":
        """Draw the layout, the pattern and the weights."""
        from .plots.report import report

        return report(self)

    def _rows(self) -> dict[str, str]:
        return {
            "outcome": self.message,
            "elements": str(len(self.weights)),
            "region": self.region,
            "peak sidelobe": show(self.sidelobe_db, " dB"),
            "beam azimuth": show(self.beam_azimuth_deg, "°", 1),
        }


def synthesize(
    positions: ArrayLike,
    sidelobe_db: ArrayLike = -20.0,
    *,
    azimuth_deg: float = 90.0,
    initial_weights: ArrayLike | None = None,
    step_deg: float | None = None,
    tolerance_db: float = 0.05,
    max_iterations: int = 50,
    warn: bool = True,
) -> Synthesis:
    """Find weights with given sidelobe levels over azimuth 0° to 180°, by Miller's iteration.

    Each step finds the angles θₘ of the pattern's maxima and solves P(θₘ) = Lₘ for new weights.
    A target Lₘ has the level asked for and the phase of the present pattern. The system is often
    singular or not square, so it is solved by minimum-norm least squares.

    Parameters
    ----------
    positions : (N,), (N, 2) or (N, 3) array_like
        In wavelengths.
    sidelobe_db : float or array_like
        One level, or one for each sidelobe of the starting pattern, by rising azimuth. The list
        may also hold a 0 in the main lobe's place. A positive level means the same depth.
    azimuth_deg : float
        Where the beam should point; the paper has broadside only. Nothing holds it there.
    initial_weights : (N,) array_like, optional
        By default equal weights, with the phase slope along x that steers to `azimuth_deg`.
    step_deg : float, optional
        The θₘ lie on a grid of this step: by default 0.2°, and finer for wide arrays.
    tolerance_db : float
        Converged means that the true top of every lobe is this near its target.
    max_iterations : int
    warn : bool
        Whether to issue a `SynthesisWarning` when the iteration fails, or when `azimuth_deg` lies
        outside the half-power beam. The result's `message` says so either way.

    References
    ----------
    E. K. Miller, Progress In Electromagnetics Research B, vol. 82, 2018, section 2.

    Examples
    --------
    >>> design = synthesize(0.5 * np.arange(9), sidelobe_db=-30)
    >>> design.converged, round(design.sidelobe_db, 1)
    (True, -30.0)
    """
    points = as_positions(positions)
    manifold = Manifold.centred(points * (1, 1, 0))  # z has no effect at elevation 0
    region = Region.around(as_number("azimuth_deg", azimuth_deg, 0, 180), 0)
    _check_size(manifold, region)
    tolerance_db = as_positive("tolerance_db", tolerance_db)
    max_iterations = as_count("max_iterations", max_iterations, 1)
    steered = np.exp(-2j * np.pi * manifold.positions[:, 0] * np.sin(np.radians(90 - azimuth_deg)))
    start = steered if initial_weights is None else initial_weights
    weights = as_weights(start, len(points), "initial_weights")

    lobes = find_lobes(manifold, weights, region, at_look=False)
    if lobes.heights.max() <= 1e-13 * np.abs(weights).sum():
        raise ValueError("initial_weights give no pattern at all; start from others")
    plan = _planned_levels(sidelobe_db, lobes)
    step_deg = _grid_step_deg(manifold, plan, step_deg)
    history = [_record(weights, lobes, plan)]
    while history[-1].error_db > tolerance_db and len(history) <= max_iterations:
        if not lobes.sides.any():
            break
        weights = _solve_for_targets(manifold, history[-1], step_deg)
        lobes = find_lobes(manifold, weights, region, at_look=False)
        history.append(_record(weights, lobes, plan))

    result = _conclude(points, manifold, history, plan, tolerance_db, azimuth_deg)
    aim_db = decibels(manifold.direct_field(result.weights, region.look))
    if warn and (not result.converged or aim_db < -3):
        warnings.warn(result.message, SynthesisWarning, stacklevel=2)
    return result


def _check_size(manifold: Manifold, region: Region) -> None:
    lobe_count = 2 * manifold.span + 1
    if lobe_count * len(manifold.positions) > _MOST_MATRIX_ENTRIES or manifold.span > 20_000:
        raise ValueError(
            f"positions hold {len(manifold.positions)} elements over {manifold.span:,.0f} "
            "wavelengths, too many lobes for the iteration; are they in wavelengths?"
        )
    check_searchable(manifold, region)


def _planned_levels(sidelobe_db: ArrayLike, start: Lobes) -> Floats:
    """Return one level, or a level for each lobe with 0 for the main one."""
    given = as_reals("sidelobe_db", sidelobe_db)
    if given.ndim == 0:
        return np.array(as_level(given))
    count = len(start.heights)
    if given.shape == (count,) and given[start.main] == 0:
        given = given[start.sides]
    if given.shape != (count - 1,):
        raise ValueError(
            f"sidelobe_db must be one level, or {count - 1} levels: the starting pattern has "
            f"{start.main} sidelobes before its main lobe and {count - 1 - start.main} after it. "
            f"Got shape {given.shape}"
        )
    return np.insert(np.array([as_level(level) for level in given]), start.main, 0)


def _grid_step_deg(manifold: Manifold, plan: Floats, step_deg: float | None) -> float:
    """Return a step that divides 90°, so that the grid is symmetric about broadside."""
    if step_deg is None:
        # Deep designs squeeze their first sidelobes, which then need more samples.
        samples_per_lobe = max(60, -float(plan.min()))
        step_deg = min(0.2, np.degrees(1 / (samples_per_lobe * manifold.span + 1e-9)))
    return float(90 / np.ceil(90 / as_positive("step_deg", step_deg, 10) - 1e-9))


def _record(weights: Complexes, lobes: Lobes, plan: Floats) -> Iterate:
    """Pair each lobe with its target, counting outward from the main lobe."""
    place = np.arange(len(lobes.heights)) - lobes.main
    if plan.ndim == 0:
        targets, matches = np.where(lobes.sides, plan, 0.0), bool(lobes.sides.any())
    else:
        planned_place = np.arange(len(plan)) - plan.argmax()
        sides = planned_place != 0
        levels = np.interp(place, planned_place[sides], plan[sides]) if sides.any() else 0.0
        targets = np.where(lobes.sides, levels, 0.0)
        matches = bool(sides.any()) and np.array_equal(place, planned_place)
    error = float(np.abs(lobes.levels_db - targets).max()) if matches else np.inf
    azimuths = angles_deg(lobes.directions)[0]
    return Iterate(weights / lobes.heights[lobes.main], azimuths, lobes.levels_db, targets, error)


def _solve_for_targets(manifold: Manifold, last: Iterate, step_deg: float) -> Complexes:
    """Do one step: the paper's equations 2 and 3."""
    sampled_deg = step_deg * np.round(last.lobe_azimuths_deg / step_deg)
    matrix = manifold.steering(horizon(np.radians(sampled_deg)))
    targets = 10 ** (last.targets_db / 20) * np.exp(1j * np.angle(matrix @ last.weights))
    return np.linalg.lstsq(matrix, targets, rcond=1e-9)[0].astype(complex)


def _excess_db(iterate: Iterate) -> float:
    """Return how far the worst sidelobe stands above its target."""
    sides = iterate.targets_db < 0
    return float((iterate.lobe_levels_db - iterate.targets_db)[sides].max(initial=-np.inf))


def _conclude(
    points: Floats,
    manifold: Manifold,
    history: list[Iterate],
    plan: Floats,
    tolerance_db: float,
    aim_deg: float,
) -> Synthesis:
    iterations = len(history) - 1
    tries = f"{iterations} iteration{'s' * (iterations != 1)}"
    converged = history[-1].error_db <= tolerance_db
    if converged:
        best, cause, message = history[-1], None, f"Converged in {tries}."
    else:
        with_sides = [each for each in history if len(each.targets_db) > 1] or history
        best = min(with_sides, key=lambda each: (max(_excess_db(each), 0), each.error_db))
        cause, explanation = _diagnose(manifold, history)
        message = f"Not converged after {tries}: {explanation}. The best iterate is returned."
    sides = best.targets_db < 0
    beam_deg = float(best.lobe_azimuths_deg[sides.argmin()])
    if abs(beam_deg - aim_deg) > _SQUINT_DEG:
        aim = "broadside" if aim_deg == 90 else f"azimuth {aim_deg:g}°"
        message += f" The beam points {abs(beam_deg - aim_deg):.1f}° away from {aim}."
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
        message=message,
        history=tuple(history),
    )


def _diagnose(manifold: Manifold, history: list[Iterate]) -> tuple[str, str]:
    """Return the cause of a failure, and a clause that explains it."""
    first, recent = history[0], history[1:][-10:] or history
    counts = [len(each.targets_db) for each in recent]
    errors = np.array([each.error_db for each in history[-10:]])
    # At a grating lobe the elements add up as they do in the main lobe, whatever the weights.
    rows = manifold.steering(horizon(np.radians(first.lobe_azimuths_deg)))
    likeness = np.abs(rows @ rows[first.targets_db.argmax()].conj()) * (first.targets_db < 0)
    if likeness.max() > 0.95 * rows.shape[1]:
        cause = "grating lobe"
    elif counts[-1] == 1:
        cause = "no sidelobes"
    elif len(set(counts)) > 1:
        cause = "changing lobe count"
    elif np.isinf(errors[-1]):
        return "changing lobe count", "the lobes are no longer those that the levels were given for"
    elif (errors[1:] < 0.999 * errors[:-1]).all():
        cause = "iteration limit"
    else:
        last, before = history[-1].weights, history[-2].weights
        settled = abs(np.vdot(last, before)) > (1 - 1e-7) * np.prod(
            np.linalg.norm([last, before], axis=1)
        )
        cause = "stalled" if settled else "oscillation"
    return cause, _EXPLANATIONS[cause].format(
        grating_deg=first.lobe_azimuths_deg[likeness.argmax()],
        fewest=min(counts),
        most=max(counts),
        count=rows.shape[1],
    )
