"""One step of the primal-dual interior-point method.

The problem is to minimise (level² + ridge·‖w‖²)/2, with a slack s = (ceiling, tail) in each cone.
Each cone also has a multiplier z. At the optimum, s ∘ z = 0 in every cone (`cones.py` has that
product). The method follows the *central path* toward it, on which s ∘ z = (centre, 0) for one
common centre that falls to zero.

Nesterov and Todd's scaling W takes both points to one, m = W⁻¹s = Wz. Newton's equation for the
path is then

    W⁻¹Δs + WΔz = aim - m,    where m ∘ aim = (centre, 0) - a term of second order.

Mehrotra's method solves this twice with one factorisation. The *predictor* aims at 0. How far it
could go sets the centre, and its own Δs ∘ Δz is the term of second order. The *corrector* is then
the step that is taken, as far as the cones allow.

Often a few cones cut that step short. If factorising is dear, a third solve steers those back
toward the path. That is Gondzio's corrector, and it saves about a quarter of the steps.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ...core.checks import Floats
from .cones import Cones, Scaling
from .normal_equations import TINY, Rows

_TO_BOUNDARY = 0.98  # the share of the way to the nearest boundary that a step may go
_TOLERANCE_PER_AIMED_GAP = 4  # the gap aims this far below the tolerance, and no further
_MOST_GAP_LEFT = 0.7  # even so, each step aims to shrink the gap to this share

# Gondzio's corrector
_LEAST_DEAR = 2000  # unknowns, from which a further solve costs much less than the steps it saves
_LONG_ENOUGH = 0.9  # a step's length that needs no help
_HOPED_GAIN = 0.5  # in that length
_OFF_CENTRE = 10  # the factor by which a cone may lie off the path


@dataclass(frozen=True, eq=False)
class State:
    """A point inside the cones. Until a full step, a slack's head may exceed its ceiling."""

    unknowns: Floats
    level: float
    slack: Cones
    dual: Cones


class NewtonSystem(Protocol):
    """A factorised matrix, such as `Restricted`."""

    def move(self, force: Floats) -> Floats: ...  # noqa: D102


class ConeProgram(Protocol):
    """What a step needs of a problem; `socp.Program` describes each part."""

    @property
    def is_level(self) -> Floats: ...  # noqa: D102
    def heads(self, level: float) -> Floats: ...  # noqa: D102
    def tails(self, unknowns: Floats) -> Rows: ...  # noqa: D102
    def force(self, tails: Rows) -> Floats: ...  # noqa: D102
    def ridge_pull(self, unknowns: Floats) -> Floats: ...  # noqa: D102
    def newton_system(self, scaling: Scaling) -> NewtonSystem: ...  # noqa: D102


@dataclass(frozen=True, eq=False)
class _Step:
    """A change of the unknowns and of the level, and the change of the slacks that follows."""

    unknowns: Floats
    level: float
    slack: Cones


class _Way(NamedTuple):
    """A step toward an aim, the same in the scaled space, and how much of it can be taken."""

    aim: Cones
    step: _Step
    slack: Cones
    dual: Cones
    length: float


def newton_step(program: ConeProgram, state: State, tolerance: float) -> State:
    """Take Mehrotra's predictor-corrector step. Raise `LinAlgError` if rounding forbids it."""
    is_inside = min(state.slack.depths.min(), state.dual.depths.min()) > 0
    if not is_inside:
        raise np.linalg.LinAlgError("a point has reached its cone's boundary")
    scaling = Scaling.between(state.slack, state.dual)
    meeting = scaling.forward(state.dual)
    equations = _NewtonEquations(program, state, scaling)

    def toward(aim: Cones) -> _Way:
        step = equations.corrector(scaling.backward(aim))
        slack = scaling.backward(step.slack)
        dual = aim.plus(meeting, -1).plus(slack, -1)
        return _Way(aim, step, slack, dual, _step_length(meeting, slack, dual))

    predicted = scaling.backward(equations.predictor().slack)
    least_gap = tolerance * state.level**2 / _TOLERANCE_PER_AIMED_GAP
    way = toward(_corrector_aim(meeting, predicted, least_gap))
    if len(state.unknowns) >= _LEAST_DEAR and way.length < _LONG_ENOUGH:
        recentred = toward(_recentred_aim(meeting, way))
        way = recentred if recentred.length > way.length else way

    return State(
        state.unknowns + way.length * way.step.unknowns,
        state.level + way.length * way.step.level,
        state.slack.plus(way.step.slack, way.length),
        state.dual.plus(scaling.backward(way.dual), way.length),
    )


class _NewtonEquations:
    """Newton's equations at one state, factorised.

    Their right side is a force on the unknowns, and a lift on the level. The program's matrix is
    that of the unknowns at a fixed level, so the level is eliminated last.
    """

    def __init__(self, program: ConeProgram, state: State, scaling: Scaling) -> None:
        is_level = program.is_level
        self._program = program
        self._slack = state.slack
        self._system = program.newton_system(scaling)

        # How the unknowns follow a unit rise of the level, and how hard the level then is to move.
        follow = self._system.move(program.force(scaling.tails_against(is_level)))
        strain = scaling.backward(state.slack.like(is_level, program.tails(follow)))
        self._follow = follow
        self._stiffness = 1 + strain.total_square + follow @ program.ridge_pull(follow)

        # The right side for an aim of 0. A full step also brings each head to its ceiling.
        shortfall = program.heads(state.level) - state.slack.heads
        ridge_pull = program.ridge_pull(state.unknowns)
        self._shortfall = shortfall
        self._force = program.force(scaling.tails_against(shortfall)) - ridge_pull
        self._lift = -float(scaling.heads_with(shortfall) @ is_level) - state.level

    def predictor(self) -> _Step:
        """Return the step for an aim of 0."""
        return self._solve(self._force, self._lift)

    def corrector(self, push: Cones) -> _Step:
        """Return the step for another aim, given as W⁻¹·aim."""
        force = self._force + self._program.force(push.tails)
        lift = self._lift + float(push.heads @ self._program.is_level)
        return self._solve(force, lift)

    def _solve(self, force: Floats, lift: float) -> _Step:
        rise = float((lift + force @ self._follow) / self._stiffness)
        move = self._system.move(force) + rise * self._follow
        heads = self._shortfall + rise * self._program.is_level
        return _Step(move, rise, self._slack.like(heads, self._program.tails(move)))


def _corrector_aim(meeting: Cones, slack_step: Cones, least_gap: float) -> Cones:
    """Return the corrector's aim, from the predictor's scaled step of the slacks."""
    dual_step = meeting.like(-meeting.heads - slack_step.heads, -meeting.tails - slack_step.tails)
    # The two steps add up to -meeting, so the multipliers' least rate is -1 - greatest.
    least, greatest = meeting.rates(slack_step)
    untravelled = 1 - 1 / max(1, -least, 1 + greatest)

    # The cube is Mehrotra's rule. But the gap is not closed further than it must be. That keeps
    # lobes of little weight well below the level, where their tops between the rows do no harm.
    gap = meeting.total_square
    aimed_gap = max(untravelled**3 * gap, min(least_gap, _MOST_GAP_LEFT * gap))
    centre = aimed_gap / len(meeting.heads)
    second_order = slack_step.times(dual_step)
    return meeting.like(centre - second_order.heads, -second_order.tails).over(meeting)


def _recentred_aim(meeting: Cones, way: _Way) -> Cones:
    """Return the aim, changed for those cones that a longer step would take far from the path."""
    length = min(way.length + _HOPED_GAIN, 1)
    products = meeting.plus(way.slack, length).times(meeting.plus(way.dual, length))
    centre = max(products.heads.mean(), TINY)
    # A point has two eigenvalues, head ± |tail|, and on the path both are the centre.
    sizes = np.sqrt(products.squares)
    eigenvalues = products.heads + np.array([sizes, -sizes])
    wanted = np.clip(eigenvalues, centre / _OFF_CENTRE, centre * _OFF_CENTRE)
    upper, lower = np.maximum(wanted - eigenvalues, -centre * _OFF_CENTRE)
    tails = products.scaled_tails((upper - lower) / (2 * sizes + TINY))
    return way.aim.plus(meeting.like((upper + lower) / 2, tails).over(meeting), 1)


def _step_length(meeting: Cones, slack_step: Cones, dual_step: Cones) -> float:
    """Return 1, or less if a full step would come too near to a cone's boundary."""
    slack_shrinkage = -meeting.rates(slack_step)[0]
    dual_shrinkage = -meeting.rates(dual_step)[0]
    return _TO_BOUNDARY / max(_TO_BOUNDARY, slack_shrinkage, dual_shrinkage)
