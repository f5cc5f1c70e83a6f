"""Local maxima of a function on an arc or a cap: found on a grid, then climbed to the top."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np

from ..core.checks import Floats, Indices, Mask
from ..core.directions import Circle, normalized, tangents

Height = Callable[[Floats], Floats]

_STENCILS = {d: np.array(list(product((-1.0, 0.0, 1.0), repeat=d))) for d in (1, 2)}
_TOP_TOLERANCE = 1e-7  # relative height left to gain
_LAST_STEP_GAIN = 3e-5  # the same, for a quick search of an arc; that step is still taken
_MOST_STEPS = 60


def sampled_maxima(values: Floats, noise: float) -> Indices:
    """Return the indices of a sequence's maxima, ends included; steps below `noise` are level."""
    steps = np.concatenate([[np.inf], np.diff(values), [-np.inf]])
    moves = np.flatnonzero(np.abs(steps) > noise)
    rising = steps[moves] > 0
    tops = np.flatnonzero(rising[:-1] & ~rising[1:])
    first, last = moves[tops], moves[tops + 1] - 1
    return np.where(first == 0, 0, np.where(last == len(values) - 1, last, (first + last) // 2))


@dataclass(frozen=True)
class Shortcuts:
    """Ways to spare work, for a caller that needs only the highest maxima."""

    most: int | None = None  # how many to climb
    floor: float = 0.0  # lower ones need not be climbed
    coarseness: float = 1.0  # a factor on the grid's step over the sphere
    mirrors: tuple[tuple[float, ...], ...] = ()  # search only on the side that these normals face


def _promising(estimates: Floats, shortcuts: Shortcuts) -> Indices:
    order = np.argsort(-estimates)[: shortcuts.most]
    return np.sort(order[estimates[order] >= shortcuts.floor])


def _rise(before: Floats, centre: Floats, after: Floats) -> Floats:
    """Return how far the top of a parabola through three samples lies above the highest one."""
    return (after - before) ** 2 / (8 * (2 * centre - before - after) + 1e-300)


def arc_maxima(
    height: Height,
    start: float,
    stop: float,
    step: float,
    noise: float,
    shortcuts: Shortcuts | None = None,
    sketch: Height | None = None,
) -> Floats:
    """Return the rising angles at which `height` has maxima; a full turn has no ends.

    `height` gets (K, 3) clusters of angles; `sketch`, a rougher stand-in, gets the grid.
    """
    angles = np.linspace(start, stop, max(int(np.ceil((stop - start) / step - 1e-9)), 16) + 1)
    values = (sketch or height)(angles)
    limits = start, stop
    if stop - start > 2 * np.pi - 1e-9:  # cut the circle open at its lowest point
        lowest = int(values[:-1].argmin())
        angles = angles + (angles[lowest] - start)
        values = np.concatenate([values[lowest:-1], values[: lowest + 1]])
        limits = -np.inf, np.inf
    tops = sampled_maxima(values, noise)
    step, tolerance, seeds = angles[1] - angles[0], _TOP_TOLERANCE, angles[tops]
    if shortcuts is not None:  # start on a parabola's top, from which one step is mostly enough
        centre, padded = values[tops], np.concatenate([values[1:2], values, values[-2:-1]])
        before, after = np.minimum(padded[tops], centre), np.minimum(padded[tops + 2], centre)
        seeds = seeds + step * (after - before) / (2 * (2 * centre - before - after) + 1e-300)
        seeds = seeds[_promising(centre + _rise(before, centre, after), shortcuts)]
        tolerance = _LAST_STEP_GAIN
    return _climb(lambda x, _: height(x[..., 0]), seeds[:, None], step, limits, tolerance)[:, 0]


@lru_cache(maxsize=4)
def _cap_grid(
    cap: Circle, step: float, mirrors: tuple[tuple[float, ...], ...]
) -> tuple[Floats, Mask, Floats]:
    """Return a square grid's ticks, which of its points are needed, and their directions."""
    reach = int(np.ceil(cap.radius / step)) + 3
    ticks: Floats = np.arange(-reach, reach + 1.0) * step
    needed = np.hypot(ticks, ticks[:, None]) <= step * reach
    directions = cap.chart(ticks[np.argwhere(needed)])
    facing = (directions @ np.reshape(mirrors, (-1, 3)).T > -3 * step).all(axis=1)
    needed[needed] = facing
    return ticks, needed, directions[facing]


def cap_maxima(
    height: Height, sketch: Height, cap: Circle, step: float, start: Floats, shortcuts: Shortcuts
) -> Floats:
    """Return the (K, 3) maxima of `height` on and just around a cap, some perhaps twice.

    `height` gets (K, 9, 3) clusters of directions; `sketch`, a rougher stand-in, gets the grid.
    The maximum uphill of `start` is always among those found.
    """
    step = min(step, cap.radius / 8)
    ticks, needed, directions = _cap_grid(cap, step, shortcuts.mirrors)
    values = np.full(needed.shape, np.inf)  # no sample on the grid's edge passes for a maximum
    values[needed] = sketch(directions)
    inner = values[1:-1, 1:-1]
    crests = (inner > 0) & np.isfinite(inner)
    for beside in values[:-2, 1:-1], values[2:, 1:-1], values[1:-1, :-2], values[1:-1, 2:]:
        crests &= inner >= beside
    i, j = np.argwhere(crests).T + 1
    tops = values[i, j]
    estimates = tops + _rise(values[i - 1, j], tops, values[i + 1, j])
    estimates += _rise(values[i, j - 1], tops, values[i, j + 1])
    # A crest below a diagonal neighbour lies on a ridge, where a slight lobe can hide.
    on_ridge = np.max([values[i + a, j + b] for a, b in product((-1, 1), repeat=2)], axis=0) > tops
    groups = np.flatnonzero(~on_ridge), np.flatnonzero(on_ridge)
    chosen = np.concatenate([each[_promising(estimates[each], shortcuts)] for each in groups])
    seeds = cap.chart(ticks[np.column_stack([i, j])[chosen]])
    seeds = np.vstack([start, seeds]) if height(start[None, None]).any() else seeds
    own = np.vstack([cap.frame, cap.axis])  # so that the climb turns with the cap
    frames = tangents(seeds @ own.T) @ own

    def moved(offsets: Floats, which: Indices) -> Floats:
        return normalized(seeds[which, None] + offsets @ frames[which])

    offsets = _climb(lambda x, which: height(moved(x, which)), np.zeros((len(seeds), 2)), step)
    return moved(offsets[:, None], np.arange(len(seeds)))[:, 0]


def _climb(
    height: Callable[[Floats, Indices], Floats],
    seeds: Floats,
    step: float,
    limits: tuple[float, float] = (-np.inf, np.inf),
    tolerance: float = _TOP_TOLERANCE,
) -> Floats:
    """Move (K, d) seeds uphill, all at once, by Newton steps within a trust region."""
    stencil = _STENCILS[seeds.shape[1]]
    tops = seeds.copy()
    which = np.arange(len(seeds))
    point, best, record = seeds, seeds, np.zeros(len(seeds))
    probe = np.full((len(seeds), 1), step / 4)
    for _ in range(_MOST_STEPS if len(seeds) else 0):
        values = height(point[:, None] + probe[:, None] * stencil, which)
        centre = values[:, len(stencil) // 2]
        fell = (centre < record * (1 - 1e-9))[:, None]
        best, record = np.where(fell, best, point), np.maximum(centre, record)
        slope, move = _newton_move(values)
        if seeds.shape[1] == 2:  # Newton's method would rest on a saddle too: step off it
            rise = values.max(axis=1) - centre
            saddle = (rise > _TOP_TOLERANCE * centre) & (
                np.abs((slope * move).sum(axis=1)) < rise / 8
            )
            move[saddle] = 4 * stencil[values.argmax(axis=1)[saddle]]
            slope[saddle] = rise[saddle, None] * np.sign(move[saddle])
        move = np.clip(point + probe * move, *limits) - point
        gain = np.abs((slope * move / probe).sum(axis=1))
        done = (~fell[:, 0] & (gain <= tolerance * centre)) | (probe[:, 0] < 1e-7 * step)
        far = np.abs(move).max(axis=1, keepdims=True) > 3 * probe
        tops[which] = np.where(done[:, None] & ~fell & ~far, point + move, best)
        if done.all():
            break
        point = np.where(fell, best, point + move)
        probe = np.where(far & ~fell, np.minimum(2 * probe, step / 2), probe / 4)
        which, point, best, record, probe = (a[~done] for a in (which, point, best, record, probe))
    return tops


def _newton_move(values: Floats) -> tuple[Floats, Floats]:
    """Return the slope and an uphill move of at most 4, in units of the stencil's spacing."""
    if values.shape[1] == 3:
        slope = (values[:, 2:] - values[:, :1]) / 2
        bend = 2 * values[:, 1:2] - values[:, :1] - values[:, 2:]
        return slope, slope / np.maximum(bend, np.abs(slope) / 4 + 1e-300)
    v = values.T.reshape(3, 3, -1)
    slope = np.column_stack([v[2, 1] - v[0, 1], v[1, 2] - v[1, 0]]) / 2
    twist = (v[0, 2] + v[2, 0] - v[0, 0] - v[2, 2]) / 4
    hessian = [[2 * v[1, 1] - v[0, 1] - v[2, 1], twist], [twist, 2 * v[1, 1] - v[1, 0] - v[1, 2]]]
    bend, axes = np.linalg.eigh(np.moveaxis(np.array(hessian), -1, 0))
    along = np.einsum("kij,ki->kj", axes, slope)
    along /= np.maximum(bend, np.abs(along) / 4 + 1e-300)
    return slope, np.einsum("kij,kj->ki", axes, along)
