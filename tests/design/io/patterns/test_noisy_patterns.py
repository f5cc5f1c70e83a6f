"""A design on noisy patterns says what to expect on the true ones."""

import re

import numpy as np
import pytest

import paperlib as pl

X = 0.5 * np.arange(16)


def true_gains(azimuth_deg, _elevation_deg=0):
    angle = np.radians(azimuth_deg)[..., None]
    return (1.3 + np.sin(angle)) * (1 + 0.15 * np.exp(1j * (angle + np.arange(16) ** 2)))


def design_on_a_measurement(folder, step_deg, noise, seed):
    azimuths = np.arange(0, 360, step_deg)
    errors = np.random.default_rng(seed).normal(0, noise / np.sqrt(2), (len(azimuths), 16, 2))
    for number, field in enumerate((true_gains(azimuths) + errors.view(complex)[..., 0]).T):
        table = np.column_stack([azimuths, field.real, field.imag])
        header = "azimuth (deg),real,imag"
        np.savetxt(folder / f"e{number}.csv", table, delimiter=",", header=header, comments="")
    element = pl.read_patterns(folder / "e*.csv", X, phase_origin="element")
    return pl.optimize(X, half_width_deg=14, element=element)


@pytest.mark.parametrize(("step_deg", "noise"), [(1, 0.05), (5, 0.03), (10, 0.03)])
def test_the_estimate_covers_the_true_rise_and_is_less_than_twice_that(tmp_path, step_deg, noise):
    rises = []
    for seed in range(8):
        design = design_on_a_measurement(tmp_path, step_deg, noise, seed)
        estimate_db = float(re.search(r"sidelobes up to about ([\d.]+) dB", design.message)[1])
        true = pl.measure(X, design.weights, element=true_gains, azimuth_deg=90)
        rises.append((estimate_db, true.sidelobe_db - design.sidelobe_db))
    estimated_db, true_db = np.mean(rises, axis=0)
    assert true_db < estimated_db < 2 * true_db


@pytest.mark.parametrize("step_deg", [1, 10])
def test_clean_patterns_get_no_such_remark(tmp_path, step_deg):
    assert "nois" not in design_on_a_measurement(tmp_path, step_deg, 0, 0).message
