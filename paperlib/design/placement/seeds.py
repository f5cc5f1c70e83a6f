"""Layouts to start from, and the usual ones to compare with."""

import numpy as np

from ...core.checks import Complexes
from .outlines import Outline, as_pairs
from .rules import ROUNDING, Rules

_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_MOST_SPIRAL_POINTS = 100_000


def grid(
    outline: Outline, count: int, *, hexagonal: bool = False, pitch: float = np.inf
) -> Complexes:
    """Return the most central points of the widest grid, up to `pitch`, with enough inside."""
    low, high = outline.corners
    if outline.is_line:
        return np.linspace(low, high, count, dtype=complex)
    middle, second = (low + high) / 2, np.exp(1j * np.pi / (3 if hexagonal else 2))
    longest, pitch = max(outline.extents), min(max(outline.extents), pitch)
    pitch = max(pitch, longest / 400)
    while True:
        reach = int(longest / pitch) + 1
        steps = np.arange(-reach, reach + 1)
        rows = steps[np.abs(steps) <= outline.extents[1] / pitch + 2]
        steps = steps[np.abs(steps) <= outline.extents[0] / pitch + 2 + len(rows) * hexagonal]
        for shift in 0, 0.5, second / 2, (1 + second) / 2:
            points = middle + pitch * ((steps + second * rows[:, None]).ravel() + shift)
            offsets = np.abs(as_pairs(points - middle))
            points = points[(offsets <= np.divide(outline.extents, 2) + 1e-6).all(axis=1)]
            if (
                len(points) >= count
                and len(inside := points[outline.holds(points, ROUNDING)]) >= count
            ):
                return np.asarray(
                    inside[np.argsort(np.abs(inside - middle), kind="stable")[:count]]
                )
        pitch *= 0.98


def spiral(outline: Outline, count: int) -> Complexes | None:
    """Return Vogel's spiral, as wide as leaves enough points inside; None for a thin outline."""
    middle, drawn = sum(outline.corners) / 2, count
    radius = np.abs(outline.filling - middle).max()
    if count * np.pi * radius**2 > _MOST_SPIRAL_POINTS * outline.area:
        return None
    while True:
        turns = np.arange(drawn)
        points = middle + radius * np.sqrt((turns + 0.5) / drawn) * np.exp(
            1j * _GOLDEN_ANGLE * turns
        )
        if len(inside := points[outline.holds(points)]) >= count:
            return np.asarray(inside[:count])
        drawn += 1 + drawn // 200


def scattered(rules: Rules, generator: np.random.Generator) -> Complexes:
    """Return a random layout that is denser toward its middle. It may break the rules."""
    outline, count = rules.outline, len(rules.anchors)
    if rules.reach < np.inf:
        return shaken(rules, rules.anchors, rules.reach / 2, generator)
    if outline.is_line:
        points = _tapered_line(rules, generator)
    else:
        offsets = outline.filling - outline.filling.mean()
        away = (offsets.real / offsets.real.std()) ** 2 + (offsets.imag / offsets.imag.std()) ** 2
        chances = np.exp(-generator.uniform(0, 0.4) * away)
        points = generator.choice(outline.filling, count, p=chances / chances.sum())
        points = shaken(rules, points, rules.spacing / 10, generator)
    return np.where(rules.free, points, rules.anchors)


def shaken(
    rules: Rules, points: Complexes, size: float, generator: np.random.Generator
) -> Complexes:
    """Return the layout with every free element moved by about `size`."""
    coordinates = rules.pack(points)
    return rules.unpack(coordinates + size * generator.standard_normal(len(coordinates)))


def _tapered_line(rules: Rules, generator: np.random.Generator) -> Complexes:
    """Share the spare length among the gaps, the outer ones first; half the time, in mirror."""
    count, length = len(rules.anchors), rules.outline.extents[0]
    shares = np.abs(np.linspace(-1, 1, count - 1)) ** generator.uniform(0, 4) + 0.01
    shares *= generator.exponential(size=count - 1) + generator.uniform(0, 2)
    if generator.random() < 0.5:
        shares += shares[::-1]
    gaps = rules.spacing + (length - (count - 1) * rules.spacing) * shares / shares.sum()
    places = rules.outline.corners[0] + np.append(0, np.cumsum(gaps))
    return np.asarray(places[rules.anchors.real.argsort().argsort()], dtype=complex)
