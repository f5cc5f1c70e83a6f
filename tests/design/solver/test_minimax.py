"""The finite problem's solver, on random rows, against CVXPY."""

import cvxpy as cp
import numpy as np
import pytest

from paperlib.design.solver.cones import Cones, Scaling
from paperlib.design.solver.minimax import Solution, dual_bound, solve
from paperlib.design.solver.socp import Constraints


def inside_cones(rng):
    tails = rng.normal(size=(9, 2)).view(complex)[:, 0]
    lengths = np.append(np.abs(tails[:4]), np.linalg.norm(tails[4:]))
    return Cones(lengths * rng.uniform(1.01, 3, 5), tails)


def flat(cones):
    return np.append(cones.heads, cones.tails)


def test_the_scaling_brings_slack_and_multiplier_together():
    rng = np.random.default_rng(0)
    slack, dual = inside_cones(rng), inside_cones(rng)
    scaling = Scaling.between(slack, dual)
    np.testing.assert_allclose(flat(scaling.forward(dual)), flat(scaling.backward(slack)))
    np.testing.assert_allclose(flat(slack.times(dual).over(dual)), flat(slack))
    twice = scaling.backward(scaling.backward(Cones(dual.heads, 0 * dual.tails)))
    np.testing.assert_allclose(twice.heads, scaling.heads_with(dual.heads))
    np.testing.assert_allclose(twice.tails, -scaling.tails_against(dual.heads))


def test_the_least_rate_tells_where_a_step_leaves_the_cones():
    rng = np.random.default_rng(1)
    point, step = inside_cones(rng), Cones(rng.normal(size=5), inside_cones(rng).tails)
    assert point.plus(step, -1 / point.rates(step)[0]).depths.min() == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("count", [10, 80], ids=["double", "single"])
@pytest.mark.parametrize("kind", ["real", "complex", "paired"])
@pytest.mark.parametrize("binding", ["level", "ceilings", "budget"])
def test_the_level_and_the_bound_meet_at_cvxpys_optimum(count, kind, binding):
    rng, size = np.random.default_rng(2), 2 * count
    rows = rng.normal(size=(size, 2 * count)).view(complex)
    rows = {"real": rows.real, "complex": rows, "paired": rows[:, ::2]}[kind].copy()
    fixed = np.arange(size) < 3 * (binding == "ceilings")
    rows[fixed] *= 100
    on_unknowns = np.kron(rows, [1, 1j]) if kind == "paired" else rows
    limits = Constraints(np.eye(2, count), np.array([1.0, 0]), 1.05 if binding == "budget" else 100)

    x = cp.Variable(count)
    heights = cp.norm(cp.vstack([on_unknowns.real @ x, on_unknowns.imag @ x]), axis=0)
    given = [limits.rows @ x == limits.values, cp.norm(x) <= np.sqrt(limits.budget)]
    given += [heights[fixed] <= 1] if fixed.any() else []
    optimum = cp.Problem(cp.Minimize(cp.max(heights[~fixed])), given).solve("CLARABEL")

    start = Solution(np.eye(count)[0], np.where(fixed, 1e-4, 1) / (~fixed).sum(), 1e-4)
    found = solve(rows, fixed, limits, start, 1e-9, 1e-4, cold=True)
    reached = np.abs(on_unknowns @ found.unknowns)
    bound = dual_bound(rows, fixed, found.multipliers, found.budget_multiplier, limits)
    assert found.converged
    assert reached[fixed].max(initial=0) < 1 + 1e-5
    assert found.unknowns @ found.unknowns < limits.budget * (1 + 1e-4)
    assert reached[~fixed].max() == pytest.approx(optimum, rel=1e-4)
    assert optimum * (1 - 1e-4) < np.sqrt(bound) < optimum * (1 + 1e-6)
