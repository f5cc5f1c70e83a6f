"""Solving the taps' cone program, by the interior-point steps of `solver/newton.py`.

A later round of the exchange has the same program with a few more rows. The earlier solution is a
poor start for it, since it lies against the cones' boundaries, where all steps are short. So the
round goes on from a *waypoint*: a state about halfway along the earlier path.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...core.checks import Floats, Indices, Mask
from ...core.pattern import decibels
from ...core.progress import report
from ..solver.cones import Cones
from ..solver.newton import State, newton_step
from ..solver.normal_equations import TINY, Rows
from .program import TapProgram

_MOST_STEPS = 80
_MISS = 1e-4  # by which a fixed ceiling may be overstepped
_START_ROOM = 1.5  # a head over its tail at the start, which must lie well inside every cone
_HOPELESS_LEVEL = 1e9  # the level grows without bound if the fixed ceilings cannot be kept

_LEAST_WAYPOINT_GAP = 0.15  # of the squared level; from a later state, new rows jam the steps
_NEW_ROW_ROOM = 0.003  # a share of the ceiling, by which a new head lies above its tail at least


@dataclass(frozen=True, eq=False)
class Waypoint:
    """A state, and the bins of its program's rows."""

    state: State
    bins: Indices


@dataclass(frozen=True, eq=False)
class Solution:
    """The (N, taps) filters, their level, and each bin's share in holding that level up."""

    taps: Floats
    level_db: float
    shares: Floats
    waypoint: Waypoint


def solve(
    program: TapProgram, tolerance: float, label: str, start: Waypoint | None = None
) -> Solution | None:
    """Follow the central path; return None if no filters keep the fixed ceilings.

    With a `start`, each bin must begin with the rows that it had there.
    """
    state = _first_state(program) if start is None else _resumed_state(program, start)
    waypoint = Waypoint(state, program.bins)
    best = None
    with suppress(np.linalg.LinAlgError):  # rounding ends the path, and the last solution stands
        for step in range(_MOST_STEPS):
            if _gap(state) > _LEAST_WAYPOINT_GAP * state.level**2:
                waypoint = Waypoint(state, program.bins)
            sizes = np.sqrt(state.slack.squares)
            level = float((sizes * program.is_level).max())
            level_db = float(decibels(level))
            keeps_ceilings = (sizes * (1 - program.is_level)).max() < 1 + _MISS
            if keeps_ceilings:
                taps = state.unknowns.reshape(-1, program.taps)
                best = Solution(taps, level_db, _shares(program, state.dual), waypoint)
                if _has_converged(state, level, tolerance):
                    break
            if state.level >= _HOPELESS_LEVEL or np.isnan(state.level):
                break
            status = f"{label}, step {step + 1}"
            if program.noise is None:
                status += f", {level_db:.2f} dB above the targets"
            report(status)
            state = newton_step(program, state, tolerance)
    return best


def _first_state(program: TapProgram) -> State:
    """Start from least squares, with heads that are raised to hold its tails."""
    unknowns = program.least_squares()
    sizes = np.sqrt(program.cones(unknowns, 1).squares)
    level = _START_ROOM * float((sizes * program.is_level).max())
    cones = program.cones(unknowns, level)
    slack = cones.like(np.maximum(cones.heads, _START_ROOM * sizes), cones.tails)
    centre = level / float(slack.heads / slack.depths @ program.is_level)
    return State(unknowns, level, slack, _central_multipliers(slack, centre))


def _resumed_state(program: TapProgram, start: Waypoint) -> State:
    """Return the waypoint's state, with the new rows' cones put on its central path."""
    old = start.state
    cones = program.cones(old.unknowns, old.level)
    least_heads = np.sqrt(cones.squares) + _NEW_ROW_ROOM * cones.heads
    slack = cones.like(np.maximum(cones.heads, least_heads), cones.tails)
    dual = _central_multipliers(slack, centre=_gap(old) / len(old.slack.heads))

    place_in_bin = np.arange(len(program.bins)) - np.searchsorted(program.bins, program.bins)
    is_new = place_in_bin >= np.bincount(start.bins)[program.bins]
    return State(
        old.unknowns, old.level, _merged(old.slack, slack, is_new), _merged(old.dual, dual, is_new)
    )


def _central_multipliers(slack: Cones, centre: float) -> Cones:
    """On the central path, each multiplier is the same multiple of its slack's inverse."""
    factors = centre / slack.depths
    return slack.like(factors * slack.heads, slack.scaled_tails(-factors))


def _merged(old: Cones, new: Cones, is_new_row: Mask) -> Cones:
    """Return the `new` cones for the new rows, and the `old` ones for all others."""
    new_rows = np.flatnonzero(is_new_row)  # the rows' cones come first, with one number to a tail
    places = new_rows - np.arange(len(new_rows))

    def merged(old_values: Rows, new_values: Rows) -> Rows:
        return np.insert(old_values, places, new_values[new_rows])

    return new.like(merged(old.heads, new.heads), merged(old.tails, new.tails))


def _shares(program: TapProgram, dual: Cones) -> Floats:
    """Return each bin's share of the multipliers of the rows that bound the level."""
    pulls = (dual.heads * program.is_level)[: len(program.bins)]
    return np.bincount(program.bins, pulls) / (pulls.sum() + TINY)


def _has_converged(state: State, level: float, tolerance: float) -> bool:
    """Tell whether the duality gap is small, and the taps' `level` has come down to the state's."""
    return _gap(state) < tolerance * level**2 and level < state.level * (1 + tolerance)


def _gap(state: State) -> float:
    """Return the duality gap."""
    slack = state.slack
    return float(slack.heads @ state.dual.heads + np.vdot(slack.tails, state.dual.tails).real)
