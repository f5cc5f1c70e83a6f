"""Underbrink's multi-arm spiral, tuned for the request: what builders of acoustic cameras use."""

from typing import NamedTuple

import numpy as np

from ...core.checks import Complexes, Floats
from .descent import Search
from .goal import Candidate
from .outlines import Outline
from .rules import ROUNDING

# The least and the most: of the angle from a radius to an arm, the inner radius, and the size
_SHAPES = np.array([[0.15, 0.06, 0.7], [1.42, 0.45, 1.0]])
_MOST_ARMS, _MOST_TRIALS = 21, 2000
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


class _Trial(NamedTuple):
    """A spiral that fits. Those that keep the least spacing rank first."""

    crowds: bool
    cost: float
    arms: int
    shape: Floats
    points: Complexes


def tuned_spiral(search: Search) -> Candidate | None:
    """Return the best of many such spirals; None if none fits the outline.

    The first half of the trials are random, and the others vary the best so far.
    """
    count, generator = len(search.rules.anchors), np.random.default_rng(0)
    if search.rules.outline.is_line or count < 6:
        return None
    tries = int(np.clip(_WORK / (count * search.coarse.level.terms), 60, _MOST_TRIALS))
    hole = _central_hole(search.rules.outline)
    best: dict[int, _Trial] = {}  # for each number of arms

    def ranked() -> list[_Trial]:
        return sorted(best.values(), key=lambda each: each[:2])

    for number in range(tries):
        arms, shape = (
            int(generator.integers(3, min(count // 2, _MOST_ARMS) + 1)),
            generator.uniform(*_SHAPES),
        )
        if number > tries / 2 and best:
            near = ranked()[number % min(len(best), _FINALISTS)]
            move = 0.3 * (1 - number / tries) * (shape - _SHAPES.mean(axis=0))
            arms, shape = near.arms, np.clip(near.shape + move, *_SHAPES)
        trial = _tried(search, arms, shape, hole)
        if trial and (arms not in best or trial[:2] < best[arms][:2]):
            best[arms] = trial
    finalists = ranked()[: _FINALISTS if search.hops and search.goal.equal_weights else 1]
    judged = [search.goal.judged(t.points) for t in finalists if t.crowds == finalists[0].crowds]
    return min(judged, key=lambda each: each.rank, default=None)


def _central_hole(outline: Outline) -> float:
    """Return the radius about the middle that may hold no element, over that of the box."""
    offsets, (width, height) = outline.filling - sum(outline.corners) / 2, outline.extents
    return 2 * float(np.hypot(offsets.real / width, offsets.imag / height).min())


def _tried(search: Search, arms: int, shape: Floats, hole: float) -> _Trial | None:
    """Stretch a spiral over the outline's box, shrink it until it fits, and rank it as a start."""
    rules, (angle, inner, size) = search.rules, shape
    (width, height), equal = rules.outline.extents, np.ones(len(rules.anchors))
    unit = multi_arm(len(equal), arms, np.tan(angle), inner) * (1 - 1e-4)
    middle, hole = sum(rules.outline.corners) / 2, hole / size
    if hole > 0.05:  # the rings then share out the annulus around it
        unit = np.sqrt(hole**2 + (1 - hole**2) * np.abs(unit) ** 2) * np.exp(1j * np.angle(unit))
    stretched = width / 2 * unit.real + 1j * height / 2 * unit.imag
    for scale in size * 0.95 ** np.arange(12):
        points = np.asarray(middle + scale * stretched)
        if rules.outline.holds(points).all():
            samples = search.coarse.level.beyond_main_lobe(points, equal)
            cost = samples.smooth_level(points, equal, 200)[0]
            return _Trial(rules.crowds(points, ROUNDING), cost, arms, shape, points)
    return None
