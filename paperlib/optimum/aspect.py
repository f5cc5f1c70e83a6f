"""The beam's natural shape: the ellipse of least area outside which a level can be met."""

import numpy as np

from ..core.checks import Floats
from .charts import Chart
from .exchange import Attempt, lowest_level
from .normal import field
from .problem import Problem

_ROUND = 1.1  # a beam whose axes are nearer than this ratio is taken as round
_MOST_STEPS = 10
WIDEST = 0.98 * np.pi


def depth_of(level_db: float) -> float:
    """Return a measure of the level that, for Dolph's weights, grows in step with the width."""
    return float(np.arccosh(10 ** (max(-level_db, 0) / 20)))


def dolph_sizes(positions: Floats, axes: Floats, level_db: float) -> Floats:
    """Return, as sines, the half-widths of Dolph's lines with the array's second moments."""
    lengths = np.maximum((np.sqrt(1 + 48 * np.var(positions @ axes.T, axis=0)) - 1) / 2, 0.1)
    return 2 / np.pi * np.arccos(1 / np.cosh(depth_of(level_db) / (2 * lengths)))


def looks_round(positions: Floats, chart: Chart, level_db: float) -> bool:
    """Tell whether a circle on this chart suits the array."""
    sizes = dolph_sizes(positions, chart.axes, level_db)
    return bool(sizes.max() < _ROUND * sizes.min())


def natural_ellipse(problem: Problem, target_db: float) -> Attempt:
    """Return a rough design at about the smallest ellipse that meets the level.

    Each solve gives the depth and, from its multipliers, the slope of that along each axis. Those
    planes model the depth; the next ellipse is the model's smallest, within a trust region.
    """
    aim, reach = depth_of(target_db), 1.35
    widths = 1.04 * dolph_sizes(problem.manifold.positions, problem.chart.axes, target_db)
    widths[0] *= 1 if problem.twins_along is None else 1.5
    widths *= min(1, 0.8 * problem.sidelobes(tuple(widths)).room)
    planes: list[tuple[float, Floats]] = []
    attempts: list[Attempt] = []
    last_move = np.zeros(2)
    for _ in range(_MOST_STEPS):
        near = attempts[-1] if attempts else None
        attempts.append(lowest_level(problem, tuple(widths), 0.1, near, target_db=target_db))
        depth, slopes = _depth_and_slopes(problem, attempts[-1])
        if slopes.sum() <= 0.02 * depth or (
            attempts[-1].hides_a_lobe and depth < aim and planes[1:]
        ):
            break  # the width is not what holds the level up
        planes.append((depth - slopes.sum(), slopes / widths))
        factors = reach ** np.linspace(-1, 1, 201)
        options = np.minimum(widths * np.stack(np.meshgrid(factors, factors), -1), WIDEST).reshape(
            -1, 2
        )
        # Older planes may cut through the newest point, as the depth is not quite concave.
        lifts = [max(0.0, float(depth - base - slope @ widths)) for base, slope in planes]
        model = np.min(
            [b + lift + options @ s for (b, s), lift in zip(planes, lifts, strict=True)], axis=0
        )
        areas = np.log(options).sum(axis=1)
        chosen = options[(areas + 20 * np.maximum(1 - model / aim, 0)).argmin()]
        chosen *= min(1, 0.9 * problem.sidelobes(tuple(chosen)).room)
        move = np.log(chosen / widths)
        now = np.log(widths).sum() + 2 * (aim - depth) / slopes.sum()  # if merely scaled
        if abs(depth / aim - 1) < 0.02 and now - np.log(chosen).sum() < 0.005:
            break
        if (move[0] - move[1]) * (last_move[0] - last_move[1]) < 0:
            reach = max(np.sqrt(reach), 1.04)
        widths, last_move = chosen, move
    return attempts[-1]


def _depth_and_slopes(problem: Problem, attempt: Attempt) -> tuple[float, Floats]:
    """Return the depth, and its slope against the logarithm of each half-width."""
    solution, old, step = attempt.solution, attempt.sidelobes, 1e-5

    def mean_level_db(factors: Floats) -> float:
        new = problem.sidelobes(tuple(factors * old.sizes))
        values = field(
            problem.rows(old, problem.stretched(attempt.points, old, new)), solution.unknowns
        )
        return (
            10
            * np.log10(
                (solution.multipliers * ~problem.fixed(attempt.points)) @ np.abs(values) ** 2
            )
            - attempt.reference_db
        )

    here, *wider = (
        depth_of(mean_level_db(1 + step * np.array(f))) for f in ((0, 0), (1, 0), (0, 1))
    )
    return here, np.maximum(np.array(wider) - here, 0) / step
