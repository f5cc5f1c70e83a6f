"""What the iteration aims at: a target for each lobe, and how far a pattern is from them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .analysis.lobes import Lobes
from .core.checks import Complexes, Floats, as_level, as_reals
from .core.directions import angles_deg
from .core.results import Frozen

READINGS = ("keep", "alternate", "sign", "extrema")  # of the paper's steps; see `synthesize`


@dataclass(frozen=True, eq=False)
class Iterate(Frozen):
    """One pattern of the iteration: its weights and lobes, and the worst miss of a target.

    Attributes
    ----------
    weights : (N,) ndarray
        Scaled to a main lobe of height 1.
    lobe_azimuths_deg, lobe_levels_db, targets_db : ndarray
        Where each lobe is, its level, and the level that it should have.
    error_db : float
        The worst miss of a target; infinite if the lobes cannot be matched with the targets.
    samples : Iterate or None
        With the reading "extrema", the same figures for the points that are set.
    """

    weights: Complexes
    lobe_azimuths_deg: Floats
    lobe_levels_db: Floats
    targets_db: Floats
    error_db: float
    samples: Iterate | None = None


def as_reading(target_phases: object) -> str:
    """Return the name of a reading, or refuse it."""
    if not isinstance(target_phases, str) or target_phases not in READINGS:
        raise ValueError(f"target_phases must be one of {READINGS}, not {target_phases!r}")
    return target_phases


def phase_factors(reading: str, field: Complexes, main: int) -> Complexes:
    """Return each target's phase, as a unit number, from the present field at the maxima."""
    if reading == "keep":
        return np.exp(1j * np.angle(field))
    if reading == "sign":
        return np.where((field / field[main]).real < 0, -1, 1).astype(complex)
    return ((-1.0) ** (np.arange(len(field)) - main)).astype(complex)


def phase_centre(positions: Floats, reading: str) -> Floats:
    """Return the point about which real targets are real.

    It is the middle of the array's extent. But the paper measures offsets from the x-axis, so it
    lies on that axis if there are elements on both sides of it. For "extrema" it also does if
    the middle is within an eighth of a wave of the axis, so that the starting beam is mostly real;
    but a straight line along x is its own axis.
    """
    if reading == "keep":  # which does not depend on it
        return positions.mean(axis=0)
    low, high = positions.min(axis=0), positions.max(axis=0)
    is_near = reading == "extrema" and low[1] < high[1] and abs(low[1] + high[1]) / 2 <= 0.125
    return (low + high) / 2 * (1, not (is_near or low[1] < 0 < high[1]), 1)


def planned_levels(sidelobe_db: ArrayLike, start: Lobes) -> Floats:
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


def compared(weights: Complexes, lobes: Lobes, plan: Floats) -> Iterate:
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
