"""One step of the primal-dual interior-point method."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...core.checks import Floats
from .cones import Cones, Scaling
from .normal_equations import Restricted, Rows

_TO_BOUNDARY = 0.98


@dataclass(frozen=True, eq=False)
class State:
    """A point inside the cones. Until a full step, a slack's head may exceed its ceiling."""

    unknowns: Floats
    level: float
    slack: Cones
    dual: Cones


class ConeProgram(Protocol):
    """What a step needs of a problem; `socp.Program` describes each part."""

    @property
    def is_level(self) -> Floats: ...  # noqa: D102
    def heads(self, level: float) -> Floats: ...  # noqa: D102
    def tails(self, unknowns: Floats) -> Rows: ...  # noqa: D102
    def force(self, tails: Rows) -> Floats: ...  # noqa: D102
    def ridge_pull(self, unknowns: Floats) -> Floats: ...  # noqa: D102
    def newton_system(self, scaling: Scaling) -> Restricted: ...  # noqa: D102


def newton_step(program: ConeProgram, state: State, tolerance: float) -> State:
    """Take Mehrotra's predictor-corrector step. Raise `LinAlgError` if rounding forbids it."""
    slack, dual, is_level = state.slack, state.dual, program.is_level
    if not min(slack.depths.min(), dual.depths.min()) > 0:
        raise np.linalg.LinAlgError("a point has reached its cone's boundary")
    scaling = Scaling.between(slack, dual)
    system, meeting = program.newton_system(scaling), scaling.forward(dual)

    # The level is eliminated last. This is how the unknowns follow it, and how hard it is to move.
    follow = system.move(program.force(scaling.tails_against(is_level)))
    strain = scaling.backward(slack.like(is_level, program.tails(follow)))
    stiffness = 1 + strain.total_square + follow @ program.ridge_pull(follow)
    shortfall, pull = program.heads(state.level) - slack.heads, program.ridge_pull(state.unknowns)
    base_force = program.force(scaling.tails_against(shortfall)) - pull
    base_rise = -float(scaling.heads_with(shortfall) @ is_level) - state.level

    def steps(force: Floats, rise: float) -> tuple[Floats, float, Cones]:
        rise = float((rise + force @ follow) / stiffness)
        move = system.move(force) + rise * follow
        return move, rise, slack.like(shortfall + rise * is_level, program.tails(move))

    # Scaled, both points are at `meeting`, and their steps add up to aim - meeting. First aim at 0.
    d_slack = scaling.backward(steps(base_force, base_rise)[2])
    d_dual = slack.like(-meeting.heads - d_slack.heads, -meeting.tails - d_slack.tails)
    least, greatest = meeting.rates(d_slack)
    left = 1 - 1 / max(1, -least, 1 + greatest)
    curve = d_slack.times(d_dual)
    # The gap is not closed further than it must be. That keeps lobes of little weight well below
    # the level, where their tops between the rows do no harm.
    gap = meeting.total_square
    centre = max(left**3 * gap, min(tolerance * state.level**2 / 4, 0.7 * gap)) / len(is_level)
    aim = slack.like(centre - curve.heads, -curve.tails).over(meeting)
    push = scaling.backward(aim)
    move, rise, step = steps(
        base_force + program.force(push.tails), base_rise + float(push.heads @ is_level)
    )
    d_slack = scaling.backward(step)
    d_dual = aim.plus(meeting, -1).plus(d_slack, -1)
    length = -_TO_BOUNDARY / min(-_TO_BOUNDARY, meeting.rates(d_slack)[0], meeting.rates(d_dual)[0])
    return State(
        state.unknowns + length * move,
        state.level + length * rise,
        slack.plus(step, length),
        dual.plus(scaling.backward(d_dual), length),
    )
