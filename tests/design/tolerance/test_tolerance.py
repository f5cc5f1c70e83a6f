from unittest import mock

import numpy as np
import pytest
from reference import dense_lobes, spiral, steering, vectors

import paperlib as pl
from paperlib.design.measure.measurement import spec_of
from paperlib.design.tolerance import trials

DESIGN = pl.optimize(pl.uniform_line(12), -30)


def test_without_errors_every_build_is_the_design():
    check = pl.check_tolerance(DESIGN, level_db=-29.9, trials=3)
    np.testing.assert_allclose(check.levels_db, -30, atol=0.02)
    assert check.share_meeting == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("errors", "gain", "phase", "move"),
    [
        ({"gain_error_db": 0.5}, 0.5, 0, 0),
        ({"phase_error_deg": 4}, 0, 4, 0),
        ({"position_error": 0.01}, 0, 0, 0.01),
    ],
)
def test_agrees_with_a_separate_monte_carlo(errors, gain, phase, move):
    generator, levels = np.random.default_rng(99), []
    for _ in range(150):
        noise = generator.normal(size=(12, 5))
        weights = (
            DESIGN.weights
            * 10 ** (gain * noise[:, 3] / 20)
            * np.exp(1j * np.radians(phase * noise[:, 4]))
        )
        levels.append(np.sort(dense_lobes(DESIGN.positions + move * noise[:, :3], weights)[1])[-2])
    check = pl.check_tolerance(DESIGN, **errors, level_db=np.median(levels), trials=400)
    assert check.median_db == pytest.approx(np.median(levels), abs=0.4)  # about 3 standard errors
    assert check.share_meeting == pytest.approx(0.5, abs=0.15)
    assert np.mean(check.levels_db <= check.percentile_95_db) == pytest.approx(0.95)


def test_quantisation():
    weights = np.array([0.3, 0.7j, 1, 0.6, 0.4]) * np.exp(0.2j)
    check = pl.check_tolerance(
        pl.measure(pl.uniform_line(5), weights), amplitude_bits=2, phase_bits=2, trials=1
    )
    assert check.median_db == pytest.approx(
        pl.measure(pl.uniform_line(5), [1, 2j, 3, 2, 1]).sidelobe_db,
        abs=3e-4,  # each of two climbs may stop 3e-5 of the power short of its top
    )


def test_the_seed_decides_the_builds():
    first, again, other = (
        pl.check_tolerance(DESIGN, phase_error_deg=3, trials=5, seed=s).levels_db for s in (1, 1, 2)
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(
    "options", [{"trials": 0}, {"phase_bits": 0}, {"position_error": -1}, {"gain_error_db": np.nan}]
)
def test_bad_input_is_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        pl.check_tolerance(DESIGN, **options)


def test_slow_work_shows_its_progress(monkeypatch, capsys):
    monkeypatch.setattr("paperlib.core.progress.QUIET_SECONDS", 0)
    design = pl.synthesize(pl.uniform_line(9))
    pl.check_tolerance(design, phase_error_deg=1, trials=3)
    assert pl.measure(design.positions, design.weights, element=pl.cosine_element()).directivity_db
    said = capsys.readouterr().err
    assert all(words in said for words in ("iteration 1", "trial 3 of 3", "directivity, 100%"))


def levels_searched_alone(design, **errors):
    with mock.patch("paperlib.design.measure.together.suits", return_value=False):
        return pl.check_tolerance(design, **errors).levels_db


@pytest.mark.parametrize(
    "options",
    [
        {"elevation_deg": 90},
        {"elevation_deg": 65, "element": pl.cosine_element(elevation_deg=90), "outer_deg": 70},
        {"elevation_deg": 80, "calibration": np.linspace(0.8, 1.2, 20) * 1j},
    ],
)
@pytest.mark.parametrize("moved", [0.006, 0.01, 0.02])  # only small errors share a grid
def test_trials_that_climb_together_get_the_levels_of_their_own_searches(
    monkeypatch, options, moved
):
    design = pl.optimize(spiral(20, 1.4), half_width_deg=28, **options)
    errors = {"position_error": moved, "gain_error_db": 0.5, "phase_error_deg": 3, "trials": 20}
    alone_db = levels_searched_alone(design, **errors)
    searches = mock.Mock(wraps=trials.evaluate)
    monkeypatch.setattr(trials, "evaluate", searches)
    np.testing.assert_allclose(pl.check_tolerance(design, **errors).levels_db, alone_db, atol=1e-3)
    assert searches.call_count < 10


@pytest.mark.parametrize("elevation_deg", [30, 10])
def test_trials_climb_together_past_tops_where_the_main_lobe_meets_the_horizon(elevation_deg):
    steered = pl.measure(spiral(20, 1.4), np.ones(20), elevation_deg=elevation_deg, steer=True)
    errors = {"position_error": 0.01, "gain_error_db": 0.5, "phase_error_deg": 3, "trials": 20}
    with mock.patch.object(trials, "evaluate", wraps=trials.evaluate) as searches:
        levels_db = pl.check_tolerance(steered, **errors).levels_db
    np.testing.assert_allclose(levels_db, levels_searched_alone(steered, **errors), atol=1e-3)
    assert searches.call_count < 10


def test_trials_that_climb_together_keep_a_lobe_where_the_outer_angle_meets_the_horizon():
    positions = 0.41072 * np.argwhere(np.ones((4, 3)))
    view = {"azimuth_deg": 118.79, "region": "hemisphere", "outer_deg": 91.01}
    design = pl.optimize(positions, half_width_deg=59.15, **view)
    errors = {"position_error": 0.02, "gain_error_db": 1, "phase_error_deg": 12, "trials": 24}
    levels_db = pl.check_tolerance(design, **errors).levels_db
    np.testing.assert_allclose(levels_db, levels_searched_alone(design, **errors), atol=1e-3)


def test_a_sketch_from_shared_rows_has_nearly_all_of_the_errors_effect():
    positions = np.pad(spiral(20, 1.4), [(0, 0), (0, 1)])
    response = spec_of(pl.measure(positions, np.ones(20), elevation_deg=90)).response
    errors = np.random.default_rng(0).normal(0, 0.006, (20, 3))
    directions = vectors(7.0 * np.arange(500), np.linspace(0, 90, 500))
    grid = response.ranges.nominal.toward(directions)
    weights = np.linspace(1, 2, 20) + 0j

    exact, moved = (np.abs(steering(positions + e, directions) @ weights) for e in (0, errors))
    sketch = response.sketch_displaced(weights, grid, errors)
    assert np.abs(sketch - moved).max() < 0.1 * np.abs(exact - moved).max()
    assert response.sketch_displaced(weights, grid, 5 * errors) is None
