"""Tolerances of a codebook and of filters, against the same errors put into plain sums."""

import numpy as np
import pytest
import reference as ref

import paperlib as pl

ERRORS = {"gain_error_db": 0.5, "phase_error_deg": 3, "trials": 4, "seed": 2}
SOUND = {"sample_rate_hz": 16000, "speed": 343, "progress": False}


def draws(count, position_error=0):
    """Yield each trial's shifts and gains."""
    generator = np.random.default_rng(ERRORS["seed"])
    for _ in range(ERRORS["trials"]):
        shifts = position_error * generator.standard_normal((count, 3))
        phases = np.radians(3) * generator.standard_normal((2, count))[1]
        yield shifts, 10 ** (0.5 * generator.standard_normal(count) / 20) * np.exp(1j * phases)


def test_a_codebooks_beams_share_each_trials_errors():
    line = pl.random_line(12, seed=1, x_jitter=0.1)
    book = pl.codebook(line, azimuths_deg=[60, 90, 110], sidelobe_db=-25, goal="gain", jobs=1)
    check = pl.check_tolerance(book, **ERRORS)
    true_db = [
        [np.sort(ref.dense_lobes(line, weights * gains)[1])[-2] for weights in book.weights]
        for _, gains in draws(12)
    ]
    np.testing.assert_allclose(check.beam_levels_db, true_db, atol=0.01)
    np.testing.assert_allclose(check.levels_db, np.max(true_db, axis=1), atol=0.01)
    assert check.worst_beam == np.max(true_db, axis=0).argmax() + 1


def test_filters_with_mismatched_microphones():
    line = np.outer(0.04 * np.arange(6), [1, 0, 0])
    request = {"taps": 24, "band_hz": (1500, 3500), "half_width_deg": 45, "sidelobe_db": -25}
    filters = pl.design_filters(line, **request, **SOUND)
    check = pl.check_tolerance(filters, position_error_m=0.001, **ERRORS)
    directions = ref.vectors([90, *np.linspace(0, 45, 181), *np.linspace(135, 180, 181)])
    for level_db, (shifts, gains) in zip(check.levels_db, draws(6, 0.001), strict=True):
        highest = 0
        for frequency_hz in range(1500, 3501, 10):
            rows = ref.steering((line + shifts) * frequency_hz / 343, directions)
            fields = np.abs(rows @ (filters.weights_at(frequency_hz) * gains))
            highest = max(highest, fields[1:].max() / fields[0])
        assert level_db == pytest.approx(20 * np.log10(highest), abs=0.05)

    with pytest.raises(ValueError, match="give position_error_m, in metres"):
        pl.check_tolerance(filters, position_error=0.01)
    with pytest.raises(ValueError, match="do not know their layout"):
        pl.check_tolerance(pl.Filters(filters.taps, 16000), gain_error_db=1)


def test_the_loss_of_directivity():
    ring = ref.ring_with_centre()
    filters = pl.design_filters(ring, taps=32, band_hz=(500, 4000), goal="directivity", **SOUND)
    check = pl.check_tolerance(filters, **ERRORS)

    def directivities_db(gains):
        found_db = []
        for frequency_hz in np.geomspace(500, 4000, 200):
            positions = ring * frequency_hz / 343
            look = ref.steering(positions, ref.vectors(90))
            weights = filters.weights_at(frequency_hz) * gains
            found_db.append(ref.directivity_db(ref.diffuse_covariance(positions), look, weights))
        return np.array(found_db)

    true_db = [(directivities_db(1) - directivities_db(gains)).max() for _, gains in draws(7)]
    np.testing.assert_allclose(check.directivity_losses_db, true_db, atol=0.05)
    assert "Loss of directivity" in [ax.get_title("left") for ax in check.plot().axes]


def test_a_beam_that_has_shed_the_books_limit_is_still_judged_by_it():
    notch = pl.Limit((118, 122), upper_db=-40)
    with pytest.raises(pl.Unreachable) as failure:
        pl.codebook(pl.uniform_line(12), -20, azimuths_deg=[80, 120], limits=[notch], jobs=1)
    check = pl.check_tolerance(failure.value.best, **ERRORS)
    np.testing.assert_allclose(check.limit_margins_db, -40, atol=0.1)  # the beam lies in the notch
