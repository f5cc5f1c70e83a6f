"""A round that goes on from a waypoint, beside the same round from a cold start."""

import numpy as np
import pytest

import paperlib as pl
from paperlib.design.filters import exchange, path


def test_a_later_round_reaches_the_same_optimum_in_fewer_steps(monkeypatch):
    steps = []
    step = path.newton_step
    monkeypatch.setattr(path, "newton_step", lambda *given: steps.append(1) or step(*given))
    pairs = []

    def outcome(program, *given):
        steps.clear()
        solution = path.solve(program, *given)
        objective = 10 ** (solution.level_db / 10) + program.ridge * (solution.taps**2).sum()
        return solution, objective, len(steps)

    def both_ways(program, tolerance, label, start):
        solution, *resumed = outcome(program, tolerance, label, start)
        if start is not None:
            pairs.append([resumed, outcome(program, tolerance, label)[1:]])
        return solution

    monkeypatch.setattr(exchange, "solve", both_ways)
    monkeypatch.setattr(exchange, "_SETTLED_DB", -1)  # so that all rounds run
    pl.design_filters(
        [0, 0.037, 0.081, 0.118, 0.163, 0.2],
        sample_rate_hz=16000,
        taps=21,
        band_hz=(1500, 3800),
        speed=343,
        half_width_deg=42,
        sidelobe_db=-24,
        azimuth_deg=78,
    )
    (resumed_objectives, cold_objectives), (resumed_steps, cold_steps) = np.transpose(pairs)
    assert len(pairs) == 3
    assert resumed_objectives == pytest.approx(cold_objectives, rel=4e-3)
    assert resumed_steps.sum() < 0.8 * cold_steps.sum()
