import dataclasses
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import dense_lobes, dolph, relative, steering, vectors

import paperlib as pl

LINE = pl.uniform_line(9)
seeds = st.integers(0, 10**6)


@pytest.mark.parametrize("count", [3, 6, 9, 16, 33, 200])
@pytest.mark.parametrize("level", [-10, -20, -40, -60, -100])
def test_uniform_line_gives_dolphs_weights(count, level):
    design = pl.synthesize(pl.uniform_line(count), level)
    assert design.converged
    np.testing.assert_allclose(relative(design.weights), dolph(count, level), atol=2e-3)


@pytest.mark.parametrize("count", [2, 3, 6, 9, 64, 1001])
@pytest.mark.parametrize("level", [-1, -20, -60, -150])
def test_dolphs_closed_form_is_scipys(count, level):
    weights = pl.dolph_weights(count, level)
    assert weights.sum() == pytest.approx(1)
    np.testing.assert_allclose(weights / weights.max(), dolph(count, level), atol=1e-10)


def test_published_weights():
    # MATLAB's and Octave's chebwin(6, 10), as quoted in SciPy pull request 3433
    weights = relative(pl.synthesize(pl.uniform_line(6), -10).weights)
    np.testing.assert_allclose(weights[:3], [1, 0.60712, 0.68084], atol=5e-4)


@given(seeds, st.sampled_from([-15, -20, -30]))
def test_it_claims_only_what_brute_force_confirms(seed, level):
    positions = pl.random_line(9, seed=seed, x_jitter=0.15, y_jitter=0.3)
    design = pl.synthesize(positions, level, warn=False)
    azimuths, levels = dense_lobes(positions, design.weights)
    sidelobes = np.sort(levels)[:-1]
    assert design.sidelobe_db == pytest.approx(sidelobes.max(), abs=0.01)
    assert design.beam_azimuth_deg == pytest.approx(azimuths[levels.argmax()], abs=0.05)
    assert (design.cause is None) == design.converged
    if design.converged:
        assert np.abs(sidelobes - level).max() <= 0.0501
    else:
        assert (
            design.sidelobe_db
            <= min(np.sort(each.lobe_levels_db)[-2] for each in design.history) + 1e-9
            or design.sidelobe_db <= level
        )


@given(seeds, st.floats(-1e4, 1e4), st.floats(-1e4, 1e4), st.permutations(range(9)))
def test_translation_order_and_mirroring_change_nothing(seed, x, y, order):
    positions = pl.random_line(9, seed=seed, x_jitter=0.05, y_jitter=0.05)

    def weights(points):
        return pl.synthesize(points, max_iterations=4, warn=False).history[-1].weights

    plain = weights(positions)
    np.testing.assert_allclose(weights(positions + np.array([x, y])), plain, atol=1e-6)
    np.testing.assert_allclose(weights(positions[order]), plain[order], atol=1e-6)
    np.testing.assert_allclose(weights(positions * (-1, 1)), plain, atol=1e-6)


@pytest.mark.parametrize(
    "levels", [[-20, -22, -24, -26, -35, -35, -30, -30], [20, 22, 24, 26, 0, 35, 35, 30, 30]]
)
def test_one_level_for_each_lobe(levels):
    positions = pl.uniform_line(9, length=3.8)
    design = pl.synthesize(positions, levels)
    expected = [-20, -22, -24, -26, 0, -35, -35, -30, -30]
    np.testing.assert_allclose(dense_lobes(positions, design.weights)[1], expected, atol=0.05)


def test_history_starts_with_the_given_weights():
    design = pl.synthesize(LINE, -30, initial_weights=dolph(9, -25))
    np.testing.assert_allclose(relative(design.history[0].weights), dolph(9, -25))
    assert len(design.history) == design.iterations + 1
    assert pl.synthesize(LINE, -30, initial_weights=dolph(9, -30)).iterations == 0


def test_steering():
    design = pl.synthesize(pl.uniform_line(12, length=4.4), -25, azimuth_deg=70)
    assert design.converged
    assert design.beam_azimuth_deg == pytest.approx(70, abs=1)


def test_coincident_elements_share_their_weight():
    design = pl.synthesize(np.vstack([LINE, LINE[4]]), -30)
    merged = design.weights[:9] + np.eye(9)[4] * design.weights[9]
    np.testing.assert_allclose(relative(merged), dolph(9, -30), atol=2e-3)


@pytest.mark.parametrize(
    ("positions", "options", "cause"),
    [
        (np.arange(9.0), {}, "grating lobe"),
        (pl.vee(11, depth=1), {"sidelobe_db": -35}, "changing lobe count"),
        ([-1.8, -1.7, -0.6, -0.5, 0, 0.5, 0.6, 1.7, 1.8], {"sidelobe_db": -30}, "oscillation"),
        (LINE, {"sidelobe_db": -60, "max_iterations": 2}, "iteration limit"),
        (LINE, {"step_deg": 10}, "stalled"),
        ([0, 0.3], {}, "no sidelobes"),
        ([0, 0], {}, "no sidelobes"),
    ],
)
def test_failure_warns_and_names_its_cause(positions, options, cause):
    with pytest.warns(pl.SynthesisWarning, match="Not converged"):
        design = pl.synthesize(positions, **options)
    assert (design.converged, design.cause) == (False, cause)


def test_squint_is_reported():
    assert (
        "4.2° away from broadside"
        in pl.synthesize(pl.offset_line(0.1 * np.sign(LINE[:, 0]))).message
    )
    with pytest.warns(pl.SynthesisWarning, match="away from broadside"):
        assert pl.synthesize(pl.vee(11, depth=1)).converged


def test_result_is_immutable_and_input_untouched():
    positions, start = LINE.copy(), np.ones(9, dtype=complex)
    design = pickle.loads(pickle.dumps(pl.synthesize(positions, 20, initial_weights=start)))
    assert design.target_db == -20
    assert positions.flags.writeable
    assert np.array_equal(start, np.ones(9))
    with pytest.raises(dataclasses.FrozenInstanceError):
        design.converged = False
    with pytest.raises(ValueError, match="read-only"):
        design.weights[0] = 0
    assert "half-plane" in design._repr_html_()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sidelobe_db": 0}, "below the main lobe"),
        ({"sidelobe_db": -400}, "no deeper"),
        ({"sidelobe_db": np.nan}, "sidelobe_db"),
        ({"sidelobe_db": "-20"}, "sidelobe_db"),
        ({"sidelobe_db": [-20, -30]}, "one level, or 8 levels"),
        ({"initial_weights": np.zeros(9)}, "initial_weights"),
        ({"initial_weights": [1, 1]}, "initial_weights"),
        ({"step_deg": 0}, "step_deg"),
        ({"max_iterations": 0}, "max_iterations"),
        ({"positions": [0, 1e9]}, "are they in wavelengths"),
    ],
)
def test_bad_input_is_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        pl.synthesize(**{"positions": LINE, **options})


@pytest.mark.parametrize("reading", ["alternate", "sign", "extrema"])
def test_real_targets_give_dolphs_weights_wherever_the_line_lies(reading):
    design = pl.synthesize(pl.uniform_line(11) + np.array([7.3, 2]), -30, target_phases=reading)
    np.testing.assert_allclose(relative(design.weights), relative(dolph(11, -30)), atol=2e-3)


@pytest.mark.parametrize("reading", ["alternate", "sign"])
def test_real_targets_fill_the_minima_of_the_vee(reading):
    positions = pl.vee(11, depth=0.5) - (0, 0.25)
    design = pl.synthesize(positions, -20, target_phases=reading, step_deg=0.2)
    azimuths, levels = dense_lobes(positions, design.weights)
    np.testing.assert_allclose(np.sort(levels)[:-1], -20, atol=0.06)
    between = steering(positions, vectors(np.linspace(azimuths[0], azimuths[-1], 2000)))
    assert np.abs(between @ design.weights).min() > 10 ** (-30 / 20)
    step = design.history[-2]  # the last targets were real, and alternated
    field = steering(positions, vectors(np.round(step.lobe_azimuths_deg * 5) / 5)) @ design.weights
    np.testing.assert_allclose(field / abs(field), (-1.0) ** (np.arange(11) - 5), atol=1e-6)


def test_an_unknown_reading_is_refused():
    with pytest.raises(ValueError, match=r"target_phases must be one of .*'real'"):
        pl.synthesize(pl.uniform_line(9), target_phases="real")
