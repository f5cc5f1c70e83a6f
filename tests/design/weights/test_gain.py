"""The goal "gain": the highest efficiency at a sidelobe level."""

import numpy as np
import pytest
import reference as ref
from scipy.signal.windows import taylor

import paperlib as pl

JITTERED = pl.random_line(14, seed=3, x_jitter=0.12, y_jitter=0.1)


def true_efficiency_db(design):
    look = ref.steering(design.positions, ref.vectors(design.azimuth_deg, design.elevation_deg))
    return ref.efficiency_db(look, design.weights)


def highest_other_lobe_db(positions, weights):
    return np.sort(ref.dense_lobes(positions, weights)[1])[-2]


def cvxpy_efficiency_db(design, per_degree):
    problem, _ = ref.cvxpy_least_noise(
        design.positions,
        ref.vectors(design.azimuth_deg, design.elevation_deg),
        ref.sidelobe_directions(design, per_degree),
        design.target_db,
        ways=ref.tangents(design),
    )
    return -10 * np.log10(len(design.weights) * problem.solve(solver="CLARABEL") ** 2)


def test_a_slightly_wider_beam_gives_an_arc_its_gain_back():
    narrowest = pl.optimize(ref.arc(), -30, azimuth_deg=60)
    design = pl.optimize(ref.arc(), -30, azimuth_deg=60, goal="gain")
    assert true_efficiency_db(narrowest) == pytest.approx(-10, abs=0.01)
    assert true_efficiency_db(design) > -0.73  # CVXPY's optimum for a beam 2 % wider
    assert design.efficiency_db == pytest.approx(true_efficiency_db(design), abs=1e-9)
    assert highest_other_lobe_db(design.positions, design.weights) <= -30
    assert design.optimal
    assert "the bound is for it alone" in " ".join(design.notes)

    assert 'goal="gain"' in narrowest.message
    assert "lower" not in narrowest.message


def test_the_narrowest_beam_is_silent_on_gain_unless_it_burns_that_unasked():
    assert "gain" not in pl.optimize(pl.uniform_line(16), -25).message
    own_floor = pl.optimize(pl.uniform_line(9, length=2), -20, min_efficiency_db=-20)
    assert "goal=" not in own_floor.message


@pytest.mark.parametrize(("count", "level_db"), [(16, -20), (33, -35), (64, -25)])
def test_no_taylor_taper_is_more_efficient_at_its_own_level(count, level_db):
    line = pl.uniform_line(count)
    for nbar in 3, 5, 8:
        taper = taylor(count, nbar, -level_db)
        measured_db = highest_other_lobe_db(line, taper)
        design = pl.optimize(line, measured_db, goal="gain")
        assert true_efficiency_db(design) > ref.efficiency_db(np.ones(count), taper) - 1e-3
        assert highest_other_lobe_db(line, design.weights) <= measured_db + 1e-4


@pytest.mark.parametrize(
    ("positions", "options", "per_degree"),
    [
        (JITTERED, {"azimuth_deg": 82}, 6),
        (JITTERED, {"half_width_deg": 12.5}, 6),
        (ref.spiral(16, 1.1), {"elevation_deg": 90, "half_width_deg": 39}, 0.4),
    ],
)
def test_cvxpy_finds_the_same_efficiency(positions, options, per_degree):
    design = pl.optimize(positions, -22, goal="gain", **options)
    assert design.optimal
    assert ref.dense_level_db(design) <= -22
    # CVXPY holds the level on its grid alone, and so may come out slightly higher.
    assert -1e-3 < cvxpy_efficiency_db(design, per_degree) - true_efficiency_db(design) < 0.05


def test_the_certificate_proves_the_bound():
    design = pl.optimize(JITTERED, -28, goal="gain")
    proof = design.certificate
    assert (np.abs(proof.azimuths_deg - 90) >= design.half_width_deg - 1e-9).all()
    np.testing.assert_allclose(proof.scales, 10 ** (28 / 20))
    assert proof.multipliers.min() >= 0

    rows = ref.steering(JITTERED, ref.vectors(proof.azimuths_deg))
    gram = rows.conj().T * (proof.multipliers * proof.scales**2) @ rows
    gram += (1 + proof.efficiency_multiplier) * np.eye(14)
    look = ref.steering(JITTERED, ref.vectors(90))
    equalities = np.array([look, 1j * look, 1j * look * JITTERED[:, 0]])
    least = np.linalg.inv((equalities @ np.linalg.solve(gram, equalities.conj().T)).real)[0, 0]
    least -= proof.multipliers.sum() + proof.efficiency_multiplier * proof.weight_budget
    assert -10 * np.log10(14 * least) == pytest.approx(design.upper_bound_db, abs=1e-4)


def test_a_generous_half_width_hides_no_lobe():
    line = pl.uniform_line(24)
    design = pl.optimize(line, -30, half_width_deg=25, goal="gain")
    assert highest_other_lobe_db(line, design.weights) <= -30
    assert design.efficiency_db == pytest.approx(
        pl.optimize(line, -30, goal="gain").efficiency_db, abs=0.02
    )
    assert not design.optimal
    assert "allows higher lobes inside" in " ".join(design.notes)


def test_equal_weights_are_the_answer_if_they_meet_the_level():
    design = pl.optimize(pl.uniform_line(10), -12, goal="gain")
    np.testing.assert_allclose(design.weights, 0.1)


def test_a_transmitter_with_dead_elements_keeps_its_power():
    panel = ref.grid(8, 8)
    options = {"elevation_deg": 90, "element": pl.cosine_element(elevation_deg=90)}
    design = pl.optimize(panel, -25, dead=[19, 46], goal="gain", max_taper_loss_db=5, **options)
    loss_db = 20 * np.log10(64 * np.abs(design.weights).max() / abs(design.weights.sum()))
    assert loss_db <= 5 + 1e-4
    assert ref.dense_level_db(design) <= -25


def test_codes_meet_the_level_at_nearly_the_ideal_gain():
    chip = pl.Hardware(phase_bits=6, attenuation_step_db=0.5, max_attenuation_db=31.5)
    ideal = pl.optimize(ref.arc(24), -25, goal="gain")
    design = pl.optimize(ref.arc(24), -25, goal="gain", hardware=chip)
    assert highest_other_lobe_db(design.positions, design.weights) <= -25
    assert true_efficiency_db(design) > ideal.efficiency_db - 0.1
    assert design.upper_bound_db is None

    # Here the first guess at a half-width fails, at the level and at each deeper one.
    hard = pl.optimize(JITTERED, -25, goal="gain", hardware=chip)
    assert highest_other_lobe_db(JITTERED, hard.weights) <= -25


def test_an_unreachable_level_is_explained_as_for_the_narrowest_beam():
    with pytest.raises(pl.Unreachable, match="grating lobe"):
        pl.optimize(pl.uniform_line(9, length=10), -20, goal="gain")
    with pytest.raises(pl.Unreachable):
        pl.optimize(pl.uniform_line(9), -30, half_width_deg=10, goal="gain")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"goal": "gain", "half_width_deg": 20}, "needs sidelobe_db"),
        ({"goal": "Gain", "sidelobe_db": -20}, "must be one of width, gain, directivity"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(ValueError, match=words):
        pl.optimize(JITTERED, **options)


@pytest.mark.parametrize(
    ("count", "options", "half_width_deg"),
    [
        (12, {"sidelobe_db": -25, "dead": [4]}, 21.4),
        (32, {"sidelobe_db": -30, "dead": [10], "azimuth_deg": 60}, 9.6),
    ],
)
def test_the_search_lets_a_lobe_merge_into_the_flank(count, options, half_width_deg):
    line = pl.uniform_line(count)
    there = pl.optimize(line, goal="gain", half_width_deg=half_width_deg, **options)
    found = pl.optimize(line, goal="gain", **options)
    assert true_efficiency_db(found) > true_efficiency_db(there) - 0.05
    assert highest_other_lobe_db(line, found.weights) <= options["sidelobe_db"]


@pytest.mark.parametrize(
    ("count", "options", "half_width_deg"),
    [
        (16, {"sidelobe_db": -30, "dead": [8], "azimuth_deg": 60}, 22.5),
        (32, {"sidelobe_db": -25, "dead": [16]}, 19),
    ],
)
def test_a_generous_half_width_costs_nothing(count, options, half_width_deg):
    line = pl.uniform_line(count)
    found = pl.optimize(line, goal="gain", **options)
    generous = pl.optimize(line, goal="gain", half_width_deg=half_width_deg, **options)
    assert generous.efficiency_db == pytest.approx(found.efficiency_db, abs=0.15)
    assert highest_other_lobe_db(line, generous.weights) <= options["sidelobe_db"]
