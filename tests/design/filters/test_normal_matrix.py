"""The recurrence for long filters, beside least squares on rows that are written out."""

import numpy as np
import pytest

import paperlib as pl
from paperlib.design.filters import normal_matrix
from paperlib.design.filters.normal_matrix import NormalMatrix, Recurrence


def problem(microphones, taps, heaviest=1):
    """Return real rows on the taps, each for one frequency; and their normal matrix, by lags."""
    rng = np.random.default_rng(taps)
    count = 6 * microphones * taps + 20
    omegas = rng.uniform(0, np.pi, count)
    heard = rng.normal(size=(count, microphones, 2)).view(complex)[..., 0]
    heard[omegas < 1] *= heaviest
    rows = heard[:, :, None] * np.exp(-1j * np.outer(omegas, np.arange(taps)))[:, None]

    reach = 2 * taps + 2
    turns = np.exp(-1j * np.outer(np.r_[0:reach, -reach:0], omegas))
    toeplitz = np.einsum("lk,km,kn->lmn", turns, heard, heard.conj(), optimize=True).real / 2
    hankel = np.einsum("lk,km,kn->lmn", turns, heard, heard, optimize=True).real / 2
    return rows.real.reshape(count, -1), NormalMatrix(toeplitz, hankel, taps)


@pytest.mark.parametrize(
    ("microphones", "taps", "heaviest"),
    [(3, 1, 1), (3, 2, 1), (1, 3, 1), (2, 7, 1), (5, 16, 1), (4, 33, 1), (4, 40, 1e3)],
)
def test_the_recurrence_solves_least_squares(microphones, taps, heaviest):
    rows, matrix = problem(microphones, taps, heaviest)
    wanted = np.random.default_rng(0).normal(size=len(rows))
    best = np.linalg.lstsq(rows, wanted)[0]
    for solver in Recurrence.of(matrix), matrix.factorised():
        found = solver.move(wanted @ rows)
        assert np.linalg.norm(rows @ (found - best)) < 1e-6 * np.linalg.norm(rows @ best)


def test_an_indefinite_matrix_is_refused():
    _, matrix = problem(3, 8)
    matrix.toeplitz[0] -= 0.9 * np.diag(np.diag(matrix.toeplitz[0]))
    with pytest.raises(np.linalg.LinAlgError):
        Recurrence.of(matrix)


@pytest.mark.parametrize(
    "asked",
    [
        {"taps": 25, "half_width_deg": 45, "sidelobe_db": -20, "azimuth_deg": 70},
        {"taps": 32, "goal": "directivity", "azimuth_deg": 0, "min_efficiency_db": -30},
    ],
)
def test_it_gives_the_filters_that_cholesky_gives(monkeypatch, asked):
    positions = [0, 0.03, 0.08, 0.11, 0.17]
    asked = asked | {"sample_rate_hz": 16000, "band_hz": (2000, 3000), "speed": 343}
    plain = pl.design_filters(positions, **asked, progress=False)
    monkeypatch.setattr(normal_matrix, "_LEAST_TAPS", 0)
    monkeypatch.setattr(normal_matrix, "_LEAST_UNKNOWNS", 0)
    monkeypatch.delattr(NormalMatrix, "written_out")  # so that Cholesky cannot step in
    found = pl.design_filters(positions, **asked, progress=False)
    np.testing.assert_allclose(found.taps, plain.taps, atol=1e-4 * np.abs(plain.taps).max())
