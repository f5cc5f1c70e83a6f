"""Underbrink's multi-arm spiral, tuned for the request: what builders of acoustic cameras use."""

import time
from itertools import product

import numpy as np

from ...core.checks import Complexes
from .descent import Search
from .goal import Candidate
from .rules import ROUNDING

_TANGENTS = np.tan(np.radians(np.arange(10, 81, 5)))  # of the angle from a radius to an arm
_INNER_RADII = np.linspace(0.08, 0.4, 9)  # over the outer one
_MOST_ARMS = 21
_WORK = 3e8  # terms for all trials together
_FINALISTS = 3


def multi_arm(count: int, arms: int, tangent: float, inner: float) -> Complexes:
    """Return logarithmic arms within a radius of 1, from a ring of radius `inner`.

    The further rings halve annuli of equal area. If the arms do not divide the count, the first
    ring has gaps; or, for one element more, that one is in the middle.
    """
    rings = -(-(count - 1) // arms)
    radii = np.append(inner, np.sqrt((2 * np.arange(2, rings + 1) - 3) / (2 * rings - 3)))
    turns = tangent * np.log(radii / inner)[:, None] + 2 * np.pi * np.arange(arms) / arms
    points = np.append(0, radii[:, None] * np.exp(1j * turns))
    return points[-count:]


def tuned_spiral(search: Search) -> Candidate | None:
    """Return the best of many such spirals, as wide as the outline allows; None if none fits.

    Those that keep the least spacing come first.
    """
    rules, samples, count = search.rules, search.coarse.level, len(search.rules.anchors)
    outline = rules.outline
    if outline.is_line or count < 6:
        return None
    arms = range(3, min(count // 2, _MOST_ARMS) + 1)
    shapes = list(product(arms, _TANGENTS, _INNER_RADII))
    order = np.random.default_rng(0).permutation(len(shapes))
    middle, (width, height) = sum(outline.corners) / 2, outline.extents
    scales, equal = 0.5 * (1 - 1e-4) * 0.97 ** np.arange(24), np.ones(count)
    trials: list[tuple[bool, float, Complexes]] = []
    for number in order[: max(int(_WORK / (count * samples.terms)), 30)]:
        if time.time() > search.deadline and trials:
            break
        unit = multi_arm(count, *shapes[number])
        sized = np.asarray(
            middle + np.outer(scales, width * unit.real + 1j * height * unit.imag), complex
        )
        if not (fits := outline.holds(sized.ravel()).reshape(sized.shape).all(axis=1)).any():
            continue
        points = sized[fits.argmax()]
        cost = samples.beyond_main_lobe(points, equal).smooth_level(points, equal, 200)[0]
        trials.append((rules.crowds(points, ROUNDING), cost, points))
    is_quick = search.hops and search.goal.equal_weights
    best = sorted(trials, key=lambda each: each[:2])[: _FINALISTS if is_quick else 1]
    finalists = [search.goal.judged(points) for crowds, _, points in best if crowds == best[0][0]]
    return min(finalists, key=lambda each: each.rank, default=None)
