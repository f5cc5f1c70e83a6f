"""The paper's method: set every lobe to its target, find the lobes again, and repeat."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .analysis.lobes import find_extrema, find_lobes
from .convergence import Synthesis, SynthesisWarning, conclude
from .core.checks import (
    Complexes,
    Floats,
    as_count,
    as_number,
    as_positions,
    as_positive,
    as_weights,
)
from .core.directions import horizon
from .core.pattern import Manifold, ReusedManifold, decibels
from .core.progress import report, shown
from .core.regions import Region
from .targets import Iterate, as_reading, compared, phase_centre, phase_factors, planned_levels

_MOST_MATRIX_ENTRIES = 2e7


def iterate(
    array: Manifold,
    weights: Complexes,
    region: Region,
    levels_db: Floats,
    reading: str,
    step_deg: float,
) -> Iterator[Iterate]:
    """Yield the starting pattern and each later one, by the three steps of section 2."""
    while True:
        # 1. Find the maxima of the pattern, and their angles θ on the sampling grid.
        lobes = find_lobes(array, weights, region, at_look=False)
        pattern = compared(weights, lobes, levels_db)
        if reading == "extrema":  # the "positive and negative maxima" are those of Re P
            lobes = find_extrema(array, weights, region, step_deg)
            pattern = replace(pattern, samples=compared(weights, lobes, levels_db))
        yield pattern
        maxima = pattern.samples or pattern
        theta = np.radians(step_deg * np.round(maxima.lobe_azimuths_deg / step_deg))

        # 2. Build the matrix M of equation 2: a row for each maximum, a column for each element.
        matrix = array.steering(horizon(theta))

        # 3. Solve equation 3, M S = L, for new weights. M need not be square, or invertible.
        phases = phase_factors(reading, matrix @ pattern.weights, lobes.main)
        targets = 10 ** (maxima.targets_db / 20) * phases
        weights = _solution(matrix, targets, reading)


def _solution(matrix: Complexes, targets: Complexes, reading: str) -> Complexes:
    """Return the minimum-norm least-squares weights."""
    if reading == "extrema":
        # At half-wave spacing, the rows for 0° and 180° are equal. If positions are merely rounded,
        # they count as equal still: an exact inverse would magnify the rounding into a new pattern.
        weights = np.linalg.lstsq(matrix, targets, rcond=1e-3)[0]
        if np.allclose(matrix @ weights, targets, rtol=1e-3, atol=0):
            return weights.astype(complex)
    return np.linalg.lstsq(matrix, targets, rcond=1e-9)[0].astype(complex)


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
    target_phases: str = "keep",
    progress: bool = True,
) -> Synthesis:
    """Find weights with given sidelobe levels over azimuth 0° to 180°, by Miller's iteration.

    Each step finds the angles θₘ of the pattern's maxima and solves P(θₘ) = Lₘ for new weights.
    A target Lₘ has the level asked for, and a phase that `target_phases` sets. The system is
    often singular or not square, so it is solved by minimum-norm least squares.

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
    target_phases : {"keep", "alternate", "sign", "extrema"}
        How the paper is read. The first three set the maxima of `|P|`: to the phase that each has;
        to real values that alternate in sign from the main lobe outward; or to real values with
        the sign of Re P. "extrema" is the reading of our figures: it sets N maxima and minima of
        Re P to alternating real values, and stops when `|P|` on those samples is within the
        tolerance. The true tops may then be higher; see the result's `converged_on_samples`.
        It is fragile on a line that is close to half-wave spacing, but not symmetric.
        Real means: about the middle of the array, taken on the x-axis if there are elements on
        both sides of that or, for "extrema", if the middle is within 0.125 wavelengths of it
        and the array is not a straight line along x.
    progress : bool
        Show a bar once the iteration has taken two seconds.

    Returns
    -------
    Synthesis
        The weights, whether they converged, and every pattern on the way.

    References
    ----------
    E. K. Miller, Progress In Electromagnetics Research B, vol. 82, 2018, section 2.
    He introduced the method in IEEE Antennas and Propagation Magazine, vol. 55, no. 5, 2013.

    Examples
    --------
    >>> design = synthesize(0.5 * np.arange(9), sidelobe_db=-30)
    >>> design.converged, round(design.sidelobe_db, 1)
    (True, -30.0)
    """
    points = as_positions(positions)
    target_phases = as_reading(target_phases)
    flat = points * (1, 1, 0)  # z has no effect at elevation 0
    manifold = ReusedManifold(flat - phase_centre(flat, target_phases))
    region = Region.around(as_number("azimuth_deg", azimuth_deg, 0, 180), 0)
    _check_size(manifold)
    tolerance_db = as_positive("tolerance_db", tolerance_db)
    max_iterations = as_count("max_iterations", max_iterations, 1)
    steered = np.exp(-2j * np.pi * manifold.positions[:, 0] * np.sin(np.radians(90 - azimuth_deg)))
    start = steered if initial_weights is None else initial_weights
    weights = as_weights(start, len(points), "initial_weights")

    lobes = find_lobes(manifold, weights, region, at_look=False)
    if lobes.heights.max() <= 1e-13 * np.abs(weights).sum():
        raise ValueError("initial_weights give no pattern at all; start from others")
    if target_phases == "extrema":
        weights = weights * _sign_of(manifold.direct_field(weights, lobes.directions)[lobes.main])
    plan = planned_levels(sidelobe_db, lobes)
    step_deg = _grid_step_deg(manifold, plan, step_deg)
    history: list[Iterate] = []
    with shown("the starting pattern", wanted=progress):
        for pattern in iterate(manifold, weights, region, plan, target_phases, step_deg):
            maxima = pattern.samples or pattern
            report(f"iteration {len(history)}, worst miss {maxima.error_db:.2f} dB")
            history.append(pattern)
            is_done = maxima.error_db <= tolerance_db or len(maxima.targets_db) == 1
            if is_done or len(history) > max_iterations:
                break

    result = conclude(points, manifold, history, plan, tolerance_db, azimuth_deg)
    aim_db = decibels(manifold.direct_field(result.weights, region.look))
    if warn and (not result.converged or aim_db < -3):
        warnings.warn(result.message, SynthesisWarning, stacklevel=2)
    return result


def _check_size(manifold: Manifold) -> None:
    lobe_count = 2 * manifold.span + 1
    if lobe_count * len(manifold.positions) > _MOST_MATRIX_ENTRIES or manifold.span > 20_000:
        raise ValueError(
            f"positions hold {len(manifold.positions)} elements over {manifold.span:,.0f} "
            "wavelengths, too many lobes for the iteration; are they in wavelengths?"
        )


def _sign_of(beam: complex) -> float:
    """Return the factor that makes the starting beam a positive maximum of Re P."""
    if abs(beam.real) < 1e-9 * abs(beam):
        raise ValueError(
            "the starting beam has no real part for 'extrema' to follow; "
            "give initial_weights with another common phase"
        )
    return float(np.sign(beam.real))


def _grid_step_deg(manifold: Manifold, plan: Floats, step_deg: float | None) -> float:
    """Return a step that divides 90°, so that the grid is symmetric about broadside."""
    if step_deg is None:
        # Deep designs squeeze their first sidelobes, which then need more samples.
        samples_per_lobe = max(60, -float(plan.min()))
        step_deg = min(0.2, np.degrees(1 / (samples_per_lobe * manifold.span + 1e-9)))
    return float(90 / np.ceil(90 / as_positive("step_deg", step_deg, 10) - 1e-9))
