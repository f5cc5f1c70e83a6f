"""The finite problem's solver, on random rows, against CVXPY."""

from unittest import mock

import cvxpy as cp
import numpy as np
import pytest

import paperlib as pl
from paperlib.design.solver import minimax, newton
from paperlib.design.solver.cones import Cones, Scaling
from paperlib.design.solver.minimax import Solution, dual_bound, solve
from paperlib.design.solver.socp import Constraints

TOLERANCE, RIDGE = 1e-4, 1e-9
CLARABEL_ERROR = 1e-6  # it stops at residuals of 1e-8, in each of up to 160 cones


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


def on_unknowns(rows, count):
    return rows if rows.shape[1] == count else np.kron(rows, [1, 1j])


def cvxpy_optimum(rows, fixed, constraints):
    x = cp.Variable(rows.shape[1])
    heights = cp.norm(cp.vstack([rows.real @ x, rows.imag @ x]), axis=0)
    given = [constraints.rows @ x == constraints.values, cp.norm(x) <= np.sqrt(constraints.budget)]
    given += [heights[fixed] <= 1] if fixed.any() else []
    return cp.Problem(cp.Minimize(cp.max(heights[~fixed])), given).solve("CLARABEL")


def lagrangian(rows, fixed, constraints, found, x):
    spent = found.budget_multiplier * (x @ x - constraints.budget)
    return found.multipliers @ (np.abs(rows @ x) ** 2 - fixed) + spent


def least_lagrangian(rows, fixed, constraints, found):
    matrix = (rows.conj().T * found.multipliers @ rows).real
    pulls = np.linalg.solve(
        matrix + found.budget_multiplier * np.eye(len(matrix)), constraints.rows.T
    )
    x = pulls @ np.linalg.solve(constraints.rows @ pulls, constraints.values)
    return lagrangian(rows, fixed, constraints, found, x)


@pytest.mark.parametrize("count", [10, 80], ids=["double", "single"])
@pytest.mark.parametrize("kind", ["real", "complex", "paired"])
@pytest.mark.parametrize("binding", ["level", "ceilings", "budget"])
def test_the_level_and_the_bound_meet_at_cvxpys_optimum(count, kind, binding):
    rng, size = np.random.default_rng(2), 2 * count
    exact = rng.normal(size=(size, 2 * count)).view(complex)
    exact = {"real": exact.real, "complex": exact, "paired": exact[:, ::2]}[kind].copy()
    fixed = np.arange(size) < 3 * (binding == "ceilings")
    exact[fixed] *= 100
    constraints = Constraints(
        np.eye(2, count), np.array([1.0, 0]), 1.05 if binding == "budget" else 100
    )
    optimum = cvxpy_optimum(on_unknowns(exact, count), fixed, constraints) ** 2
    start = Solution(np.eye(count)[0], np.where(fixed, 1e-4, 1) / (~fixed).sum(), 1e-4, np.empty(0))

    shares = []
    for _ in range(10):  # other last digits, as on other processors
        rows = exact * (1 + 1e-14 * rng.normal(size=exact.shape))
        found = solve(rows, fixed, constraints, start, RIDGE, TOLERANCE, cold=True)
        bound = dual_bound(rows, fixed, found.multipliers, found.budget_multiplier, constraints)
        rows, x = on_unknowns(rows, count), found.unknowns
        squares = np.abs(rows @ x) ** 2
        level = squares[~fixed].max()

        # All is in squares. Converged means that the budget holds to the tolerance, a ceiling to a
        # tenth of it, and that the gap is within that share of the objective, level + ridge·‖x‖².
        # The optimum has no ridge term, which is worth ridge·budget at most.
        assert found.converged
        assert constraints.rows @ x == pytest.approx(constraints.values, abs=1e-9)
        assert x @ x <= constraints.budget * (1 + TOLERANCE)
        assert squares[fixed].max(initial=0) <= 1 + TOLERANCE / 10
        gap = TOLERANCE * (level + RIDGE * x @ x) + RIDGE * constraints.budget
        assert level - lagrangian(rows, fixed, constraints, found, x) <= gap
        assert level - gap <= optimum * (1 + CLARABEL_ERROR)

        # The bound is the Lagrangian's least value, so it is true for any multipliers.
        assert bound == pytest.approx(least_lagrangian(rows, fixed, constraints, found), rel=1e-9)
        assert bound <= optimum * (1 + CLARABEL_ERROR)
        shares.append((level - bound) / gap)

    # The bound lies below the value at x by the square of the Lagrangian's slope there, which the
    # solver does not test. Exact Newton steps remove that slope as they close the gap. Steps in
    # single precision leave some by chance, without limit; but that must not be the rule.
    assert (max if count == 10 else min)(shares) <= 1


def test_gondzios_corrector_reaches_the_same_levels_in_fewer_steps(monkeypatch):
    steps = mock.Mock(wraps=newton.newton_step)
    monkeypatch.setattr(minimax, "newton_step", steps)
    lines = [pl.random_line(128, seed=seed, x_jitter=0.15, y_jitter=0.1) for seed in range(4)]

    def levels_db():
        steps.reset_mock()
        return [pl.optimize(line, half_width_deg=1.2).sidelobe_db for line in lines]

    plain_db = levels_db()
    plain_steps = steps.call_count
    monkeypatch.setattr(newton, "_LEAST_DEAR", 0)
    np.testing.assert_allclose(levels_db(), plain_db, atol=0.05)
    assert steps.call_count < plain_steps
