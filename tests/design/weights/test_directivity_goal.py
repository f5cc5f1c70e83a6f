"""The goal "directivity", under a floor on the white-noise gain."""

import numpy as np
import pytest
import reference as ref

import paperlib as pl

ENDFIRE = 0.2 * np.arange(6)
CLOUD = np.random.default_rng(5).uniform(-0.25, 0.25, (7, 3))
FREE = {"goal": "directivity", "pin_peak": False}


def test_six_close_elements_at_endfire():
    design = pl.optimize(ENDFIRE, azimuth_deg=0, min_white_noise_gain_db=-10, **FREE)
    assert design.directivity_db == pytest.approx(13.59, abs=0.005)  # by CVXPY
    assert design.white_noise_gain_db == pytest.approx(-10, abs=1e-6)
    assert design.optimal
    assert design.half_width_deg == 0


def test_without_a_floor_two_close_elements_approach_the_limit_of_four():
    design = pl.optimize([0, 0.002], azimuth_deg=0, min_efficiency_db=None, **FREE)
    assert design.directivity_db == pytest.approx(10 * np.log10(4), abs=1e-3)


@pytest.mark.parametrize("floor_db", [-30, -10, 3])
@pytest.mark.parametrize("nulls_deg", [[], [(200, -10)]])
def test_the_closed_form_with_diagonal_loading(floor_db, nulls_deg):
    look = {"azimuth_deg": 40, "elevation_deg": 25}
    design = pl.optimize(
        CLOUD, min_white_noise_gain_db=floor_db, nulls_deg=nulls_deg, **look, **FREE
    )
    rows = ref.steering(CLOUD, ref.vectors(*np.transpose([(40, 25), *nulls_deg])))
    covariance = ref.diffuse_covariance(CLOUD)
    best_db = ref.loaded_optimum_db(covariance, rows, floor_db)
    assert ref.directivity_db(covariance, rows[0], design.weights) == pytest.approx(
        best_db, abs=1e-3
    )
    assert design.directivity_db == pytest.approx(best_db, abs=1e-3)
    assert design.upper_bound_db == pytest.approx(best_db, abs=1e-3)


def test_with_patterns_a_calibration_and_a_distance():
    def cardioid(azimuth_deg, elevation_deg):
        return 0.6 + 0.4 * ref.vectors(azimuth_deg, elevation_deg)[..., 0]

    gains = np.exp(np.linspace(-0.2, 0.2, 7) + 1j * np.arange(7))
    options = {"element": cardioid, "calibration": gains, "distance": 3, "azimuth_deg": 0}
    design = pl.optimize(CLOUD, min_white_noise_gain_db=-5, **options, **FREE)

    sines, shares = np.polynomial.legendre.leggauss(30)
    angles = np.broadcast_arrays(np.arange(0, 360, 6)[:, None], np.degrees(np.arcsin(sines)))
    far = ref.steering(CLOUD, ref.vectors(*angles)) * cardioid(*angles)[..., None] * gains
    covariance = np.einsum("aem,e,aen->mn", far.conj(), shares / 120, far)
    to_source = [3, 0, 0] - CLOUD
    paths = np.linalg.norm(to_source, axis=1)
    look = gains * (0.6 + 0.4 * to_source[:, 0] / paths) * 3 / paths * np.exp(-2j * np.pi * paths)

    best_db = ref.loaded_optimum_db(covariance, look, -5)
    assert ref.directivity_db(covariance, look, design.weights) == pytest.approx(best_db, abs=0.005)
    assert design.directivity_db == pytest.approx(best_db, abs=0.005)


def test_with_a_level_cvxpy_finds_the_same():
    line = pl.random_line(10, seed=2, length=3, x_jitter=0.05)
    design = pl.optimize(line, -25, goal="directivity", azimuth_deg=65)
    covariance = ref.diffuse_covariance(line)
    problem, _ = ref.cvxpy_least_noise(
        line,
        ref.vectors(65),
        ref.sidelobe_directions(design, 5),
        -25,
        covariance=covariance,
        ways=ref.tangents(design),
    )
    found_db = ref.directivity_db(covariance, ref.steering(line, ref.vectors(65)), design.weights)
    assert -1e-3 < -20 * np.log10(problem.solve(solver="CLARABEL")) - found_db < 0.05
    assert ref.dense_level_db(design) <= -25


def test_each_frequency_has_its_own_optimum():
    ring = ref.ring_with_centre()
    frequencies_hz = [400, 1500, 5000]
    found = pl.optimize_frequencies(
        ring,
        frequencies_hz=frequencies_hz,
        speed=343,
        azimuth_deg=0,
        min_white_noise_gain_db=-10,
        **FREE,
    )
    for design, frequency_hz in zip(found.designs, frequencies_hz, strict=True):
        positions = ring * frequency_hz / 343
        look = ref.steering(positions, ref.vectors(0))
        best_db = ref.loaded_optimum_db(ref.diffuse_covariance(positions), look, -10)
        assert design.directivity_db == pytest.approx(best_db, abs=1e-3)


def test_a_floor_on_the_white_noise_gain_is_one_on_the_efficiency():
    close = pl.uniform_line(10, length=2)
    design = pl.optimize(close, -20, min_white_noise_gain_db=-5)
    assert design.efficiency_db == pytest.approx(-15, abs=0.05)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"min_white_noise_gain_db": 8}, "at most 7.78 dB"),
        ({"band": (0.8, 1.2)}, "use optimize_frequencies or codebook"),
        ({"hardware": pl.Hardware(phase_bits=4)}, "does not go with hardware"),
        ({"half_width_deg": 40}, "half_width_deg needs sidelobe_db"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(ValueError, match=words):
        pl.optimize(ENDFIRE, goal="directivity", **options)
