"""Many climbs at once, by Newton's method within a trust region, and along a wall if need be.

Each climb seeks a local maximum of the power f = height², where the distance c from a wall is not
negative. Lengths are in the caller's *steps*. Each round takes one call of the caller's function:

1. Sample f and c on a small stencil about the trial point, and fit each with a quadratic,

       f(x + p) ≈ f + g·p - pᵀBp / 2,

   where g is the *slope*, and B, which is minus the Hessian, holds the *bends*.
2. Judge the trial by its merit, f - price · max(-c, 0), which charges for lying beyond the wall.
   If that has not fallen, accept the trial and widen the trust region. Otherwise narrow the
   region, and go back. A rise far beyond what the model foretold is refused too: it is a jump to
   another lobe, and a climb must stay on its own.
3. Choose the next move. Along each eigenvector of B, that is Newton's g / b, but no longer than
   the region's radius; where f bends upward, it is the whole radius. If this move would cross the
   wall, move onto the wall, and take Newton's step for the Lagrangian f + λc along it.
4. Stop the climbs that have next to nothing left to gain.

All arrays have a row for each climb that is still going.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import combinations
from typing import NamedTuple, TypeAlias

import numpy as np

from ...core.checks import Floats, Indices, Mask

# From (K, S, d) coordinates, and their climbs' numbers, to heights and distances from the wall.
# Each cluster of S has its own point in the middle.
Sample: TypeAlias = Callable[[Floats, Indices], tuple[Floats, Floats | None]]

TOLERANCE = 1e-6  # relative power left to gain

# Lengths, in steps
_FIRST_RADIUS = 0.75  # of the trust region; a seed from a grid lies within a step of its top
_LEAST_RADIUS = 1e-3  # at which a climb gives up
_PROBE = 1 / 32  # the stencil's size, unless the trust region is small
_CLEARANCE = 1e-5  # by which a climb stays clear of the wall
_SHORT_MOVE = 0.05  # toward a top, so short a move is made however little it gains

_MOST_STEPS_OUTSIDE = 7  # for a seed beyond the wall to get in
_NOT_YET_WITHIN = -1.0  # in place of the best power of such a climb


class Effort(NamedTuple):
    """How many steps a climb may take: in all, and in a row without gaining height."""

    steps: int
    idle_steps: int
    finalists: int | None = None  # how many of the highest go on beyond the first few steps


TO_THE_TOP = Effort(150, 10)  # the ridge of a fan beam is long, curved and nearly level
TO_ITS_HEIGHT = Effort(40, 4)  # enough where the height matters, and not whether it is a top
PART_WAY = Effort(3, 3)
THE_HIGHEST_ONLY = Effort(40, 4, 30)


class _Quadratic(NamedTuple):
    """The model of a function about each of K points."""

    value: Floats  # (K,)
    slope: Floats  # (K, d)
    bends: Floats  # (K, d, d): minus the Hessian

    def only(self, kept: Mask) -> "_Quadratic":
        return _Quadratic(self.value[kept], self.slope[kept], self.bends[kept])


class _Trials(NamedTuple):
    """The climbs that are still going, each about to try a point."""

    which: Indices  # their numbers
    point: Floats
    base: Floats  # the last point that was accepted
    radius: Floats  # of the trust region
    merit: Floats  # at the base; -inf if the point is the base itself, and so needs no judging
    price: Floats  # in power, of a unit of distance beyond the wall
    hope: Floats  # the rise in merit that the model foretold

    def only(self, kept: Mask) -> "_Trials":
        return _Trials._make(values[kept] for values in self)


class _Moves(NamedTuple):
    """What the models advise."""

    move: Floats  # (K, d), in steps
    gain: Floats  # in power
    least_gain: Floats  # that is worth a move
    at_wall: Mask  # which moves the wall holds back


@dataclass(frozen=True, eq=False)
class _Record:
    """Each climb's best point within the wall. The arrays are changed in place."""

    tops: Floats
    powers: Floats
    idle_steps: Floats  # since it last gained height

    def update(self, trials: _Trials, powers: Floats, is_valid: Mask) -> Mask:
        """Enter the valid trials that are their climbs' best so far, and tell which those are."""
        which = trials.which
        before = self.powers[which]
        is_best = is_valid & (powers >= before)
        has_gained = is_best & (powers > before * (1 + 30 * TOLERANCE))
        self.idle_steps[which] = np.where(has_gained, 0, self.idle_steps[which] + 1)
        self.tops[which[is_best]] = trials.point[is_best]
        self.powers[which[is_best]] = powers[is_best]
        return is_best

    def has_patience(self, which: Indices, number: int, effort: Effort) -> Mask:
        """Tell which climbs may go on after this round: to get within the wall, or to gain."""
        is_outside = self.powers[which] < 0
        is_gaining = self.idle_steps[which] <= effort.idle_steps
        return np.where(is_outside, number < _MOST_STEPS_OUTSIDE, is_gaining)

    def promise(self, which: Indices, powers: Floats, gain: Floats) -> Floats:
        """Return a generous guess at the power that each climb will reach."""
        best = self.powers[which]
        return np.where(best < 0, powers, best) + 2 * np.abs(gain)

    @property
    def heights(self) -> Floats:
        """The tops' heights; NaN for a climb that never got within the wall."""
        return np.sqrt(np.where(self.powers < 0, np.nan, self.powers))


def climb(
    sample: Sample, seeds: Floats, steps: Floats, longest: float = 4, effort: Effort = TO_THE_TOP
) -> tuple[Floats, Floats]:
    """Move (K, d) seeds uphill; return the tops and their heights, NaN where none is allowed.

    `steps` are sizes, one for each coordinate, over which the height changes but little; no move is
    more than `longest` of them. A point is allowed where the wall's distance is not negative.
    """
    record = _Record(seeds.copy(), np.full(len(seeds), _NOT_YET_WITHIN), np.zeros(len(seeds)))
    if not len(seeds):
        return record.tops, record.heights
    stencil = _stencil(len(steps)) * steps
    trials = _first_trials(seeds)
    for number in range(effort.steps):
        # 1. Fit the models.
        probe = _PROBE * np.minimum(2 * trials.radius, 1)
        power, wall = _models(sample, trials, probe, stencil)
        overshoot = 0 * power.value if wall is None else np.maximum(-wall.value, 0)

        # 2. Judge the trials.
        accepted = _is_accepted(trials, power.value, overshoot)
        is_best = record.update(trials, power.value, accepted & (overshoot == 0))
        has_moved = number > 0
        wider = np.minimum(2 * trials.radius, longest) if has_moved else trials.radius
        radius = np.where(accepted, wider, trials.radius / 8)

        # 3. Choose the next moves.
        moves = _next_moves(power, wall, radius, longest)

        # 4. Stop. Near a top the model is good, so a last small move needs no check.
        is_last, is_done = _has_converged(moves, is_best, probe, radius)
        record.tops[trials.which[is_last]] += moves.move[is_last] * steps
        going = ~accepted | (overshoot > 0) | ~is_done
        going &= (radius > _LEAST_RADIUS) & record.has_patience(trials.which, number, effort)
        if effort.finalists and number >= PART_WAY.steps:
            promise = record.promise(trials.which, power.value, moves.gain)
            going[np.argsort(-promise * going)[effort.finalists :]] = False
        if not going.any():
            break

        # A climb whose trial failed samples its base again, for a new model there. That will be
        # accepted, and its radius is halved now to undo the doubling.
        base = np.where(accepted[:, None], trials.point, trials.base)
        price = trials.price if wall is None else _price(power, wall)
        trials = _Trials(
            which=trials.which,
            point=base + moves.move * steps * accepted[:, None],
            base=base,
            radius=np.where(accepted, radius, radius / 2),
            merit=np.where(accepted, power.value - price * overshoot, -np.inf),
            price=price,
            hope=np.abs(moves.gain) + price * overshoot,
        ).only(going)
    return record.tops, record.heights


def _first_trials(seeds: Floats) -> _Trials:
    count = len(seeds)
    return _Trials(
        which=np.arange(count),
        point=seeds,
        base=seeds,
        radius=np.full(count, _FIRST_RADIUS),
        merit=np.full(count, -np.inf),
        price=np.zeros(count),
        hope=np.zeros(count),
    )


@cache
def _pairs(count: int) -> Indices:
    """Return the first and the second axis of each pair of axes."""
    return np.array([*combinations(range(count), 2)], dtype=int).reshape(-1, 2).T


@cache
def _stencil(count: int) -> Floats:
    """Return a step along each axis and each pair of them; no step; and the opposite steps."""
    axes = np.eye(count)
    first, second = _pairs(count)
    ahead = np.vstack([axes, axes[first] + axes[second]])
    return np.vstack([ahead, np.zeros(count), -ahead])


def _models(
    sample: Sample, trials: _Trials, probe: Floats, stencil: Floats
) -> tuple[_Quadratic, _Quadratic | None]:
    """Return the model of the power, and that of the distance from the wall if there is one."""
    count = stencil.shape[1]
    clusters = trials.point[:, None] + probe[:, None, None] * stencil
    heights, distances = sample(clusters, trials.which)
    power = _fitted(heights**2, probe, count)
    if distances is None:
        return power, None
    return power, _fitted(distances, probe, count)


def _fitted(values: Floats, probe: Floats, count: int) -> _Quadratic:
    """Return the quadratic through values on the stencil, by central differences."""
    middle = values.shape[1] // 2
    ahead = values[:, :middle]
    centre = values[:, middle]
    behind = values[:, middle + 1 :]
    slope = (ahead[:, :count] - behind[:, :count]) / (2 * probe[:, None])

    along_stencil = (2 * centre[:, None] - ahead - behind) / probe[:, None] ** 2
    bends = along_stencil[:, :count, None] * np.eye(count)
    # Along the diagonal of axes i and j, the bend is Bᵢᵢ + 2 Bᵢⱼ + Bⱼⱼ.
    i, j = _pairs(count)
    bends[:, i, j] = (along_stencil[:, count:] - along_stencil[:, i] - along_stencil[:, j]) / 2
    bends[:, j, i] = bends[:, i, j]
    return _Quadratic(centre, slope, bends)


def _is_accepted(trials: _Trials, powers: Floats, overshoot: Floats) -> Mask:
    rise = powers - trials.price * overshoot - trials.merit
    has_not_fallen = rise >= -1e-9 * powers  # but for rounding
    is_on_the_same_lobe = rise <= 1e-5 * powers + 3 * trials.hope
    return (has_not_fallen & is_on_the_same_lobe) | np.isinf(trials.merit)


def _has_converged(
    moves: _Moves, is_best: Mask, probe: Floats, radius: Floats
) -> tuple[Mask, Mask]:
    """Tell which climbs need only one last move, and which are done, those included.

    The shorter a move, the better the model foretells its gain, and the more of that may be left.
    """
    size = np.abs(moves.move).max(axis=1)
    is_last = is_best & ~moves.at_wall & (size < probe) & (moves.gain < 1e3 * moves.least_gain)
    is_near = (size < radius / 2) & (moves.gain < 30 * moves.least_gain)
    return is_last, is_last | is_near | (moves.gain <= moves.least_gain)


def _lengths(vectors: Floats) -> Floats:
    return np.sqrt((vectors**2).sum(axis=1))


def _price(power: _Quadratic, wall: _Quadratic) -> Floats:
    """Return a charge for lying beyond the wall, which outweighs what the slope gains there."""
    return (2 * _lengths(power.slope) + power.value) / (_lengths(wall.slope) + 1e-150)


def _next_moves(
    power: _Quadratic, wall: _Quadratic | None, radius: Floats, longest: float
) -> _Moves:
    least_gain = TOLERANCE * power.value * np.minimum(radius, 1)
    if wall is None:
        move, gain = _newton(power.slope, power.bends, radius, least_gain)
        return _Moves(move, gain, least_gain, np.zeros(len(gain), dtype=bool))

    is_within_reach = wall.value < longest * np.abs(wall.slope).sum(axis=1)
    inward = wall.slope * is_within_reach[:, None]
    move, gain = _newton(power.slope, power.bends, radius, least_gain, inward)

    # A move must end clear of the wall; but a point that is already within need not back away.
    steepness = _lengths(wall.slope) + 1e-150
    clearance = _CLEARANCE * steepness
    least_distance = np.where(wall.value < 0, clearance, np.minimum(clearance, wall.value))
    distance_after = wall.value + _change(wall.slope, wall.bends, move)
    at_wall = (distance_after < least_distance) & (steepness > 1e-14)
    if at_wall.any():
        cleared = _Quadratic(wall.value - least_distance, wall.slope, wall.bends)
        move[at_wall], gain[at_wall] = _along_wall(
            power.only(at_wall), cleared.only(at_wall), radius[at_wall], least_gain[at_wall]
        )
    return _Moves(move, gain, least_gain, at_wall)


def _change(slope: Floats, bends: Floats, move: Floats) -> Floats:
    """Return the change that a model foretells for a move."""
    return ((slope - (bends @ move[..., None])[..., 0] / 2) * move).sum(axis=1)


def _newton(
    slope: Floats, bends: Floats, radius: Floats, least_gain: Floats, inward: Floats | None = None
) -> tuple[Floats, Floats]:
    """Return the move and its gain. It leaves a saddle, near a wall on the `inward` side."""
    count = slope.shape[1]
    if count > 1:
        bend, axes = np.linalg.eigh(bends)
    else:
        bend = bends[:, 0]
        axes = np.ones_like(bends)
    # Along these axes, the model is a sum of parabolas.
    rate = (slope[:, None] @ axes)[:, 0]

    side = rate
    if inward is not None:
        # At the bottom of a valley both ways rise about alike, but the wall may soon end one.
        # Case: "a sector, the horizon and the main lobe's edge meet at full scan".
        in_valley: Mask = np.abs(rate) < -0.1 * bend * radius[:, None]
        inward_side = (inward[:, None] @ axes)[:, 0]
        side = np.where(in_valley & (inward_side != 0), inward_side, rate)

    has_top = bend > 0
    to_top = np.minimum(np.abs(rate) / np.maximum(bend, 1e-150), radius[:, None])
    move = np.copysign(np.where(has_top, to_top, radius[:, None]), side)
    gains = rate * move - bend * move**2 / 2
    # A long move that gains next to nothing would only wander along a level ridge.
    is_worth = (gains > least_gain[:, None] / count) | (has_top & (to_top < _SHORT_MOVE))
    return (axes @ (move * is_worth)[..., None])[..., 0], (gains * is_worth).sum(axis=1)


def _along_wall(
    power: _Quadratic, wall: _Quadratic, radius: Floats, least_gain: Floats
) -> tuple[Floats, Floats]:
    """Return the best move that ends on the wall, and its gain."""
    steepness = _lengths(wall.slope)
    normal = wall.slope / steepness[:, None]
    onto = normal * np.clip(-wall.value / steepness, -radius, radius)[:, None]

    # Newton's step for the Lagrangian, projected onto the wall
    multiplier = np.maximum(-(power.slope * normal).sum(axis=1), 0) / steepness
    across = normal[:, None] * normal[..., None]
    along = np.eye(normal.shape[1]) - across
    bends = along @ (power.bends + multiplier[:, None, None] * wall.bends) @ along
    # A bend across the wall, of about the power's own size, keeps that step from leaving it.
    bends += across * (least_gain / TOLERANCE + 1e-150)[:, None, None]
    slope = along @ (power.slope[..., None] - power.bends @ onto[..., None])
    slide, _ = _newton(slope[..., 0], bends, radius, least_gain)

    # The wall curves away from a straight slide.
    drift = _change(np.zeros_like(slide), wall.bends, slide)
    back = np.clip(-drift / steepness, -radius, radius)
    move = onto + slide + normal * back[:, None]
    return move, _change(power.slope, power.bends, move)
