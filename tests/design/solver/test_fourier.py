"""The normal matrix by FINUFFT, beside plain sums over the rows."""

from dataclasses import replace

import numpy as np
import pytest

import paperlib as pl
from paperlib.design.solver import fourier
from paperlib.design.solver.minimax import dual_bound
from paperlib.design.solver.socp import Constraints

pytest.importorskip("finufft")

COUNT = 130  # enough for matrices in single precision
RNG = np.random.default_rng(5)
BENT = pl.random_line(COUNT, seed=5, x_jitter=0.15, y_jitter=0.1)
STRAIGHT = pl.random_line(COUNT, seed=6, x_jitter=0.15, y_jitter=0)
TURN = np.array([[0.8, 0.6], [-0.6, 0.8]])
GAINS = RNG.uniform(0.8, 1.2, COUNT) * np.exp(1j * RNG.uniform(-3, 3, COUNT))

CASES = {
    "bent": (BENT, {}),
    "straight and steered": (STRAIGHT, {"azimuth_deg": 70}),
    "turned and shifted": (BENT[:, :2] @ TURN + [40, -7], {"azimuth_deg": 127}),
    "calibrated": (BENT, {"calibration": GAINS}),
    "with elements": (BENT, {"element": pl.cosine_element()}),
    "over a band": (BENT, {"band": (0.9, 1.1)}),
}


@pytest.mark.parametrize("case", CASES)
def test_the_matrix_is_the_rows_quadratic_form_and_the_design_is_the_same(case, monkeypatch):
    positions, options = CASES[case]
    plain = pl.optimize(positions, half_width_deg=1.5, progress=False, **options)

    made = []
    make = fourier.FourierRows.of

    def recorded(response, points, rows):
        made.append((make(response, points, rows), rows))
        return made[-1][0]

    monkeypatch.setattr(fourier, "_LEAST_ROWS", 0)
    monkeypatch.setattr(fourier, "_LEAST_ELEMENTS", 0)
    monkeypatch.setattr(fourier, "_MOST_CELLS_PER_ENTRY", np.inf)
    monkeypatch.setattr(fourier.FourierRows, "of", recorded)
    design = pl.optimize(positions, half_width_deg=1.5, progress=False, **options)
    assert design.sidelobe_db == pytest.approx(plain.sidelobe_db, abs=0.01)
    assert design.lower_bound_db == pytest.approx(plain.lower_bound_db, abs=0.02)

    # The solver would recover from a wrong matrix in double precision, so that needs its own check.
    form, rows = made[-1]
    rng = np.random.default_rng(0)
    weights = rng.uniform(0, 1, len(rows))
    squares = weights * np.exp(1j * rng.uniform(-3, 3, len(rows)))
    by_unknown = np.stack([rows, 1j * rows], axis=2).reshape(len(rows), -1)
    expected = ((by_unknown.conj().T * weights + by_unknown.T * squares) @ by_unknown).real
    difference = np.tril(form.matrix(weights, squares) - expected)
    assert np.abs(difference).max() < 1e-5 * expected.max()
    difference = np.tril(replace(form, single=False).matrix(weights, squares) - expected)
    assert np.abs(difference).max() < 1e-9 * expected.max()


@pytest.mark.parametrize(("spacing", "mu"), [(0.5, 1e-6), (0.3, 3e-10)])
def test_the_bound_is_that_of_the_rows_even_if_they_are_ill_conditioned(spacing, mu):
    positions = BENT[:, :2].T * spacing / 0.5
    angles = np.radians(np.r_[0:88.5:500j, 91.5:180:500j])
    waves = np.array([np.cos(angles), np.sin(angles)])
    rows = np.exp(2j * np.pi * waves.T @ positions)
    form = fourier.FourierRows(waves, positions, np.ones(len(rows), dtype=complex), None)
    look = np.exp(2j * np.pi * positions[1])
    equality = look.conj().view(float)[None] / np.sqrt(COUNT)
    constraints = Constraints(equality, np.array([COUNT**-0.5]), budget=1.0)
    multipliers = np.full(len(rows), 1 / len(rows))

    # The least ‖root·w‖² with Re(look·w) = 1 has a closed form.
    root = np.linalg.qr(np.vstack([rows / np.sqrt(len(rows)), mu**0.5 * np.eye(COUNT)]), "r")
    expected = np.linalg.norm(np.linalg.solve(root.T, look)) ** -2 - mu
    fixed = np.zeros(len(rows), dtype=bool)
    bound = dual_bound(rows, fixed, multipliers, mu, constraints, form)
    assert bound == pytest.approx(expected, rel=1e-6, abs=0)
