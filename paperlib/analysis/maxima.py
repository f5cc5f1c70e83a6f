"""Local maxima of a function of one angle: found on a grid, then climbed to the top."""

from collections.abc import Callable

import numpy as np

from ..core.checks import Floats, Indices

Height = Callable[[Floats], Floats]

_MOST_STEPS = 60
_DEEP, _DEEP_STEP = 1e-3, np.radians(0.025)  # lobes so far below the peak may be very narrow


def sampled_maxima(values: Floats, noise: float) -> Indices:
    """Return the indices of a sequence's maxima, ends included; steps below `noise` are level."""
    steps = np.concatenate([[np.inf], np.diff(values), [-np.inf]])
    moves = np.flatnonzero(np.abs(steps) > noise)
    rising = steps[moves] > 0
    tops = np.flatnonzero(rising[:-1] & ~rising[1:])
    first, last = moves[tops], moves[tops + 1] - 1
    return np.where(first == 0, 0, np.where(last == len(values) - 1, last, (first + last) // 2))


def sampled_arc(
    height: Height, start: float, stop: float, step: float
) -> tuple[Floats, Floats, tuple[float, float]]:
    """Return angles, their heights, and the arc's ends. A full turn is opened at its lowest."""
    angles = np.linspace(start, stop, max(int(np.ceil((stop - start) / step - 1e-9)), 16) + 1)
    values = height(angles)
    if step > 2 * _DEEP_STEP and np.mean(values < _DEEP * values.max()) > 0.25:
        return sampled_arc(height, start, stop, _DEEP_STEP)
    if stop - start < 2 * np.pi - 1e-9:
        return angles, values, (start, stop)
    lowest = int(values[:-1].argmin())
    values = np.concatenate([values[lowest:-1], values[: lowest + 1]])
    return angles + (angles[lowest] - start), values, (-np.inf, np.inf)


def climb_arc(
    height: Height, seeds: Floats, step: float, ends: tuple[float, float], tolerance: float = 1e-7
) -> Floats:
    """Move angles uphill by Newton's method, until `tolerance` of the height is left to gain.

    `height` gets (K, 3) angles: each point, between its two neighbours.
    """
    tops, which = seeds.copy(), np.arange(len(seeds))
    point, best, record, probe = seeds, seeds, np.zeros(len(seeds)), np.full(len(seeds), step / 4)
    for _ in range(_MOST_STEPS if len(seeds) else 0):
        before, centre, after = height(point[:, None] + probe[:, None] * np.array([-1, 0, 1])).T
        fell = centre < record * (1 - 1e-9)
        best, record = np.where(fell, best, point), np.maximum(centre, record)
        slope, bend = (after - before) / 2, 2 * centre - before - after
        move = probe * (slope / np.maximum(bend, np.abs(slope) / 4 + 1e-300))  # 4 probes at most
        move = np.clip(point + move, *ends) - point
        done = ~fell & (np.abs(slope * move / probe) <= tolerance * centre)
        done |= probe < 1e-7 * step
        far = np.abs(move) > 3 * probe
        tops[which] = np.where(done & ~fell & ~far, point + move, best)
        if done.all():
            break
        point = np.where(fell, best, point + move)
        probe = np.where(far & ~fell, np.minimum(2 * probe, step / 2), probe / 4)
        which, point, best, record, probe = (a[~done] for a in (which, point, best, record, probe))
    return tops
