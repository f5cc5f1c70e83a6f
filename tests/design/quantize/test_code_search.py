"""The search over codes, against dense sums of the codes themselves."""

from itertools import product

import numpy as np
import pytest
from reference import dense_level_db, grid, steering, vectors

import paperlib as pl

LINE = 0.5 * np.arange(16)
CHIP = pl.Hardware(phase_bits=6, attenuation_step_db=0.5, max_attenuation_db=31.5)
STEERED = {"half_width_deg": 12, "azimuth_deg": 70}
AZIMUTHS = np.linspace(0, 180, 18_001)


def loaded(design):
    chip = design.hardware
    sizes = 10 ** (-design.attenuation_codes * (chip.attenuation_step_db or 0) / 20)
    return sizes * np.exp(2j * np.pi * design.phase_codes / 2**chip.phase_bits)


def cut(positions, weights):
    return np.abs(steering(positions, vectors(AZIMUTHS)) @ weights)


def assert_from_its_codes(design):
    live = design.weights != 0
    ratios = (design.weights / loaded(design))[live]
    assert np.allclose(ratios, ratios[0], rtol=1e-9, atol=0)


@pytest.fixture(scope="module")
def design():
    return pl.optimize(LINE, **STEERED, hardware=CHIP)


def test_the_figures_are_those_of_the_codes(design):
    assert_from_its_codes(design)
    assert design.phase_codes.dtype.kind == design.attenuation_codes.dtype.kind == "i"
    assert design.attenuation_codes.min() == design.phase_codes[0] == 0
    assert design.sidelobe_db == pytest.approx(dense_level_db(design), abs=0.005)
    assert design.lower_bound_db <= design.sidelobe_db <= -31.8
    assert not design.optimal


def test_it_stands_beside_the_ideal_and_its_plain_rounding(design):
    ideal = pl.optimize(LINE, **STEERED)
    assert design.ideal_sidelobe_db == pytest.approx(ideal.sidelobe_db, abs=1e-6)
    assert design.lower_bound_db == pytest.approx(ideal.lower_bound_db, abs=1e-6)
    steps = np.round(40 * np.log10(abs(ideal.weights) / abs(ideal.weights).max()))
    turns = np.round(np.angle(ideal.weights) * 32 / np.pi)
    field = cut(LINE, 10 ** (steps / 40) * np.exp(1j * np.pi * turns / 32))
    rounded_db = 20 * np.log10(field[abs(AZIMUTHS - 70) > 11.9999].max() / field[7000])
    assert design.rounded_sidelobe_db == pytest.approx(rounded_db, abs=0.005)
    assert design.sidelobe_db < rounded_db - 2
    assert "plain rounding" in repr(design)


def test_the_peak_stays_within_a_tenth_of_the_beamwidth(design):
    field = cut(LINE, loaded(design))
    width = np.ptp(AZIMUTHS[field > field.max() / np.sqrt(2)])
    assert abs(AZIMUTHS[field.argmax()] - 70) <= width / 10


def test_a_seed_repeats(design):
    again = pl.optimize(LINE, **STEERED, hardware=CHIP, seed=0)
    assert (again.weights == design.weights).all()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("positions", "hardware", "options", "level_db"),
    [
        (LINE, pl.Hardware(4, 1, 15), STEERED, -25.3),
        (0.5 * np.arange(32), pl.Hardware(max_attenuation_db=0), {"half_width_deg": 4}, -17.7),
        (
            grid(8, 8),
            pl.Hardware(5, 0.5),
            {"half_width_deg": 24, "azimuth_deg": 30, "elevation_deg": 70},
            -30.0,
        ),
    ],
)
def test_the_levels_that_are_to_be_reached(positions, hardware, options, level_db, seed):
    design = pl.optimize(positions, **options, hardware=hardware, seed=seed)
    assert dense_level_db(design) <= min(level_db, design.sidelobe_db + 0.005)
    if hardware.max_attenuation_db is not None:
        assert np.ptp(20 * np.log10(abs(design.weights))) <= hardware.max_attenuation_db + 1e-9


def best_of_all_codes(positions, hardware, azimuth_deg, half_width_deg, floor_db):
    """The lowest level of any codes that keep the peak near the look, with none below a floor."""
    count, step = len(positions), hardware.attenuation_step_db
    sizes = 10 ** (-np.arange(0, hardware.max_attenuation_db + 1e-9, step or 1) / 20)
    turns = np.exp(2j * np.pi * np.arange(2**hardware.phase_bits) / 2**hardware.phase_bits)
    amplitudes = np.array([each for each in product(sizes, repeat=count) if max(each) == 1])
    azimuths = np.union1d(np.arange(181.0), azimuth_deg + half_width_deg * np.linspace(-1, 1, 121))
    rows, away = steering(positions, vectors(azimuths)), abs(azimuths - azimuth_deg)
    levels = []
    for phases in product(turns[:1], *[turns] * (count - 1)):
        weights = amplitudes * phases
        held = abs(weights @ rows[away.argmin()])
        kept = held**2 >= 0.1 * count * (abs(weights) ** 2).sum(axis=1)
        fields = abs(weights[kept] @ rows.T) / held[kept, None]
        is_top = (fields[:, 1:-1] > fields[:, :-2]) & (fields[:, 1:-1] > fields[:, 2:])
        others = np.sort(fields[:, 1:-1] * is_top, axis=1)[:, -2]
        level = np.maximum(fields[:, away >= half_width_deg - 1e-9].max(axis=1), others)
        widths = (fields > fields.max(axis=1, keepdims=True) / np.sqrt(2)) @ np.gradient(azimuths)
        levels += list(20 * np.log10(level[away[fields.argmax(axis=1)] <= widths / 10]))
    return min(each for each in levels if each >= floor_db)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4, 8))
@pytest.mark.parametrize(
    ("count", "hardware"),
    [(5, pl.Hardware(3, 3, 6)), (6, pl.Hardware(2, 4, 8)), (6, pl.Hardware(3, None, 0))],
)
def test_it_comes_near_the_best_of_all_codes(count, hardware, seed):
    positions = pl.random_line(
        count, seed=seed, x_jitter=0.1, y_jitter=0.1, length=0.45 * (count - 1)
    )
    asked = {"azimuth_deg": 117 - 6 * seed, "half_width_deg": 165 / count}
    design = pl.optimize(positions, **asked, hardware=hardware, region="half-plane")
    bound_db = pl.optimize(positions, **asked, region="half-plane").lower_bound_db
    best_db = best_of_all_codes(positions, hardware, **asked, floor_db=bound_db)
    print(f"the search lies {design.sidelobe_db - best_db:.2f} dB above the best")
    assert design.sidelobe_db <= best_db + 0.1


def test_the_beam_widens_until_the_codes_meet_a_level():
    design = pl.optimize(LINE, -30, azimuth_deg=58, hardware=CHIP)
    assert dense_level_db(design) <= -30
    narrowest = pl.optimize(LINE, -30, azimuth_deg=58).half_width_deg
    assert narrowest < design.half_width_deg < 1.05 * narrowest


@pytest.mark.slow
def test_a_level_that_the_codes_cannot_reach_is_refused():
    with pytest.raises(pl.Unreachable, match="Ideal weights meet the level") as failure:
        pl.optimize(LINE[:6], -25, azimuth_deg=71, hardware=pl.Hardware(3, None, 0))
    assert failure.value.cause == "hardware"
    assert_from_its_codes(failure.value.best)


def test_limits_the_taper_loss_and_dead_elements_are_kept():
    limits = [pl.Limit((110, 130), upper_db=-38)]
    design = pl.optimize(
        LINE, **STEERED, hardware=CHIP, limits=limits, max_taper_loss_db=4, dead=[15]
    )
    field = cut(LINE, loaded(design) * (np.arange(16) < 15))
    assert field[11_000:13_001].max() / field[7000] <= 10 ** (-37.99 / 20)
    assert field[7000] >= 16 * 10 ** (-4 / 20)
    assert (design.weights[15], design.attenuation_codes[15]) == (0, 63)


@pytest.mark.slow
def test_a_limit_that_the_codes_cannot_keep_is_refused():
    limits = [pl.Limit((130, 140), upper_db=-55)]
    with pytest.raises(pl.Unreachable, match="that keep the limits") as failure:
        pl.optimize(LINE[:8], half_width_deg=22, hardware=pl.Hardware(3, 3, 12), limits=limits)
    assert failure.value.cause == "limits"


@pytest.mark.slow
def test_a_part_that_is_not_given_is_continuous():
    design = pl.optimize(LINE[:8], half_width_deg=18, hardware=pl.Hardware(max_attenuation_db=0))
    assert design.phase_codes is None
    assert not design.attenuation_codes.any()
    assert np.ptp(abs(design.weights)) < 1e-12
    assert design.sidelobe_db < design.rounded_sidelobe_db == pytest.approx(-12.8, abs=0.01)


@pytest.mark.slow
def test_settings_that_beat_the_ideal_by_their_pointing_keep_a_true_bound():
    asked = {"half_width_deg": 16, "azimuth_deg": 50}
    design = pl.optimize(LINE[:8], **asked, hardware=pl.Hardware(max_attenuation_db=0))
    unpinned = pl.optimize(LINE[:8], **asked, pin_peak=False)
    assert design.sidelobe_db < design.ideal_sidelobe_db
    assert unpinned.lower_bound_db - 3 < design.lower_bound_db <= design.sidelobe_db


def test_hardware_that_can_set_the_ideal_weights_does():
    design = pl.optimize(LINE, **STEERED, hardware=pl.Hardware(max_attenuation_db=40))
    assert np.allclose(design.weights, pl.optimize(LINE, **STEERED).weights)


@pytest.mark.slow
def test_subarrays_share_their_codes():
    groups = np.arange(16) // 2
    options = {"subarrays": groups, "steer_elements": True, "hardware": CHIP}
    design = pl.optimize(LINE, **STEERED, **options)
    assert_from_its_codes(design)
    assert (design.attenuation_codes[::2] == design.attenuation_codes[1::2]).all()
    steps = (design.phase_codes[::2] - design.phase_codes[1::2]) % 64
    assert (steps == round(32 * np.cos(np.radians(70)))).all()


@pytest.mark.slow
def test_a_difference_beam_keeps_its_null():
    design = pl.difference_beam(LINE, half_width_deg=16, azimuth_deg=75, hardware=CHIP)
    field = cut(LINE, loaded(design))
    lower_peak = min(field[:7500].max(), field[7500:].max())
    true_db = 20 * np.log10(field[abs(AZIMUTHS - 75) > 15.9999].max() / lower_peak)
    assert design.sidelobe_db == pytest.approx(true_db, abs=0.01)
    assert design.lower_bound_db <= design.sidelobe_db < design.rounded_sidelobe_db
    assert field[7500] < 0.1 * lower_peak


@pytest.mark.slow
def test_a_shaped_beam_keeps_its_limits():
    limits = [pl.Limit((75, 105), -1, 1), pl.Limit((62, 118), upper_db=1)]
    design = pl.shape_beam(LINE, limits, hardware=CHIP)
    assert_from_its_codes(design)
    levels = 20 * np.log10(cut(LINE, design.weights))
    assert abs(levels[7500:10_501]).max() <= 1.01
    assert design.sidelobe_db == pytest.approx(levels[abs(AZIMUTHS - 90) >= 28].max(), abs=0.05)
    assert design.sidelobe_db < -30


def test_measure_rounds_other_weights_and_leaves_those_of_codes(design):
    measured = pl.measure(LINE, design.ideal_weights, azimuth_deg=70, hardware=CHIP)
    assert np.allclose(
        measured.weights / measured.weights[0], design.rounded_weights / design.rounded_weights[0]
    )
    again = pl.measure(LINE, design.weights, hardware=CHIP)
    assert (again.weights == design.weights).all()
    assert (again.phase_codes == design.phase_codes).all()


def test_a_weight_of_nearly_nothing_is_rounded_too():
    measured = pl.measure(LINE[:3], [1e-9 * np.exp(0.7j), 1, 1], hardware=pl.Hardware(2))
    assert np.allclose(np.angle(measured.weights), 0)
    assert measured.phase_codes.tolist() == [0, 0, 0]


def test_the_tolerance_check_does_not_round_codes_again(design):
    check = pl.check_tolerance(design, phase_bits=6, trials=1)
    assert check.median_db == pytest.approx(design.measure().sidelobe_db, abs=0.01)


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"phase_bits": 0}, "phase_bits must be a whole number, 1 or more"),
        ({"phase_bits": 2.5}, "phase_bits must be a whole number"),
        ({"phase_bits": True}, "phase_bits must be a whole number"),
        ({"phase_bits": 64}, "from 1 to 24"),
        ({"attenuation_step_db": 0}, "attenuation_step_db must be above 0"),
        ({"attenuation_step_db": np.nan}, "one finite number"),
        ({"max_attenuation_db": -3}, "max_attenuation_db must be from 0"),
        ({"attenuation_step_db": 2, "max_attenuation_db": 1}, "above the attenuators' range of 1"),
        ({"attenuation_step_db": 0.5, "max_attenuation_db": 0}, "for phase only, leave the step"),
    ],
)
def test_hardware_that_makes_no_sense(parts, words):
    with pytest.raises(ValueError, match=words):
        pl.Hardware(**parts)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"hardware": 6}, "hardware must be such as"),
        ({"hardware": CHIP, "nulls_deg": [40]}, "cannot make a null exact"),
        ({"hardware": CHIP, "scan_deg": 10}, "use codebook"),
        ({"hardware": pl.Hardware(), "scan_deg": 10, "band": (0.9, 1.1)}, "use codebook"),
        ({"hardware": CHIP, "seed": None}, "seed must be a whole number"),
    ],
)
def test_what_hardware_does_not_go_with(options, words):
    with pytest.raises(ValueError, match=words):
        pl.optimize(LINE, -20, **options)
