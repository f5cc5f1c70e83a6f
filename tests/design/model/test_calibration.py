"""A calibration: the array radiates the weights times each channel's gain."""

from pathlib import Path

import numpy as np
import pytest
import reference as ref

import paperlib as pl

LINE = pl.uniform_line(10)
_DRAWS = np.random.default_rng(8).uniform(-1, 1, (2, 16))
GAINS_16 = np.exp(0.25 * _DRAWS[0] + 3j * _DRAWS[1])
GAINS = GAINS_16[:10]
CHIP = pl.Hardware(phase_bits=6, attenuation_step_db=0.5, max_attenuation_db=31.5)


def as_functions(gains):
    return [lambda azimuth_deg, elevation_deg, gain=gain: gain for gain in gains]


def level_db(weights):
    return np.sort(ref.dense_lobes(LINE, weights * GAINS)[1])[-2]


def test_the_narrowest_beam_radiates_dolphs_taper():
    design = pl.optimize(LINE, -30, calibration=GAINS)
    np.testing.assert_allclose(ref.relative(design.weights * GAINS), ref.dolph(10, -30), atol=2e-3)
    assert design.calibration.tolist() == GAINS.tolist()
    assert pl.array_factor(LINE, design.weights, 90, calibration=GAINS) == pytest.approx(1)


@pytest.mark.parametrize(
    ("positions", "options"),
    [
        (LINE, {"sidelobe_db": -25, "goal": "gain", "dead": [2]}),
        (LINE, {"half_width_deg": 20, "band": (0.8, 1.1), "scan_deg": 10}),
        (LINE, {"half_width_deg": 20, "max_taper_loss_db": 3, "distance": 12}),
        (0.4 * LINE, {"half_width_deg": 25}),  # the floor binds, and so spoils the symmetry
        (ref.grid(4, 4), {"half_width_deg": 40, "elevation_deg": 90, "min_efficiency_db": -0.5}),
    ],
)
def test_it_is_the_same_as_a_constant_pattern_for_each_element(positions, options):
    gains = GAINS_16[: len(positions)]
    design = pl.optimize(positions, calibration=gains, **options)
    other = pl.optimize(positions, element=as_functions(gains), **options)
    assert design.optimal
    assert design.sidelobe_db == pytest.approx(other.sidelobe_db, abs=0.05)
    measured = pl.measure(
        positions,
        design.weights,
        element=as_functions(gains),
        azimuth_deg=90,
        elevation_deg=design.elevation_deg,
        distance=design.distance,
    )
    for name in "efficiency_db", "directivity_db", "taper_loss_db":
        assert getattr(design, name) == pytest.approx(getattr(measured, name), abs=0.01)
    if design.goal == "gain":
        assert design.efficiency_db == pytest.approx(other.efficiency_db, abs=0.02)


def test_codes_are_searched_with_it():
    design = pl.optimize(LINE, -25, calibration=GAINS, hardware=CHIP)
    loaded = 10 ** (-design.attenuation_codes / 40) * np.exp(2j * np.pi * design.phase_codes / 64)
    assert level_db(loaded) <= -25


def test_difference_and_shaped_beams():
    twins = pl.difference_beam(LINE, sidelobe_db=-25, calibration=GAINS)
    assert abs(twins.weights @ GAINS) < 1e-9
    assert np.sort(ref.dense_lobes(LINE, twins.weights * GAINS)[1])[-3] <= -25 + 1e-3

    limits = [pl.Limit((75, 105), -1, 1), pl.Limit((60, 120), upper_db=1)]
    shaped = pl.shape_beam(LINE, limits=limits, calibration=GAINS)
    top = ref.steering(LINE, ref.vectors(np.linspace(75, 105, 200))) @ (shaped.weights * GAINS)
    assert np.abs(20 * np.log10(np.abs(top))).max() < 1.01


@pytest.mark.parametrize("suffix", [".csv", ".json", ".npz", ".mat"])
def test_the_weights_file_keeps_it(tmp_path, suffix):
    path = tmp_path / f"weights{suffix}"
    book = pl.codebook(LINE, azimuths_deg=[70, 90], sidelobe_db=-25, calibration=GAINS, jobs=1)
    pl.write_weights(path, book)
    stored = pl.read_weights(path)
    assert stored.metadata["format_version"] == 4
    assert stored.calibration.tolist() == GAINS.tolist()
    beam = stored.beam(1)
    assert beam.measure().sidelobe_db == pytest.approx(level_db(beam.weights), abs=0.01)

    pl.write_weights(path, pl.optimize(LINE, -25, goal="gain"))  # older releases read this rightly
    assert pl.read_weights(path).metadata["format_version"] < 4
    assert pl.read_weights(path).calibration is None


def test_a_tolerance_check_starts_from_the_calibrated_array():
    design = pl.optimize(LINE, -25, calibration=GAINS)
    check = pl.check_tolerance(design, position_error=1e-9, trials=2)
    np.testing.assert_allclose(check.levels_db, -25, atol=0.01)


def test_a_path_is_read(tmp_path):
    rows = [f"{abs(gain)},{np.angle(gain, deg=True)}" for gain in GAINS]
    path = Path(tmp_path, "table.csv")
    path.write_text("\n".join(["measured amplitude,measured phase (deg)", *rows]))
    assert level_db(pl.optimize(LINE, -25, calibration=path).weights) == pytest.approx(
        -25, abs=0.01
    )


@pytest.mark.parametrize(
    ("calibration", "words"),
    [
        (GAINS[:9], "holds 9 gains, for 10 elements"),
        ([0, *GAINS[1:]], "a gain of 0 for element"),
        ([np.nan, *GAINS[1:]], "missing or not finite"),
        (np.ones((10, 2)), "a complex gain for each element"),
        (1.0, "a complex gain for each element"),
    ],
)
def test_refusals(calibration, words):
    with pytest.raises(ValueError, match=words):
        pl.optimize(LINE, -20, calibration=calibration)
