"""Filters, against sums over straight paths and over the taps."""

import pickle
from unittest import mock

import numpy as np
import pytest
from reference import filter_fields, vectors

import paperlib as pl
from paperlib.design.filters.sampling import _turns

LINE = 0.04 * np.arange(8)
ASKED = {
    "sample_rate_hz": 16000, "taps": 64, "band_hz": (500, 4000), "speed": 343, "half_width_deg": 35,
    "sidelobe_db": -30, "progress": False,
}  # fmt: skip
SMALL = ASKED | {"taps": 24, "band_hz": (2000, 4000), "sidelobe_db": -20}


@pytest.fixture(scope="module")
def filters():
    return pl.design_filters(LINE, **ASKED)


def levels_db(found, frequencies):
    look = vectors(found.azimuth_deg, found.elevation_deg)
    if "plane" in found.region:
        around = vectors(np.arange(0, 180.01 if found.region == "half-plane" else 360, 0.25))
    else:
        around = vectors(np.arange(0, 360, 2)[:, None], np.arange(91)).reshape(-1, 3)
    outside = around[around @ look <= np.cos(np.radians(found.half_width_deg)) + 1e-12]
    paths = np.vstack([look, outside]), found.distance_m or 1e7
    fields = filter_fields(found.positions_m, found.taps, found.sample_rate_hz, frequencies, *paths)
    return 20 * np.log10(np.abs(fields[:, 1:]).max(axis=1) / np.abs(fields[:, 0]))


def check_the_look_direction(found, floor_db=-10):
    frequencies = np.linspace(0, found.sample_rate_hz / 2, 3001)
    paths = vectors([found.azimuth_deg], found.elevation_deg), found.distance_m or 1e7
    look = filter_fields(found.positions_m, found.taps, found.sample_rate_hz, frequencies, *paths)
    assert np.abs(look[:, 0] * np.exp(2j * np.pi * frequencies * found.delay_s) - 1).max() < 0.0105
    assert np.abs(20 * np.log10(np.abs(look))).max() == pytest.approx(found.look_error_db, abs=2e-3)
    alone = np.eye(len(found.taps))[:, :, None]
    gains = [filter_fields(found.positions_m, each, 1, [0], *paths)[0, 0] for each in alone]
    noise = (np.abs(np.fft.rfft(found.taps, 6000)) ** 2).sum(axis=0) * (np.abs(gains) ** 2).sum()
    least_db = 10 * np.log10(np.abs(look[:, 0]) ** 2 / noise).min()
    assert least_db == pytest.approx(found.efficiency_db, abs=0.01)
    assert least_db >= floor_db


def test_the_line_of_8_stays_within_a_decibel_of_each_frequencys_optimum(filters):
    frequencies = np.arange(500, 4001, 7)
    measured_db = levels_db(filters, frequencies)
    best_db = [
        pl.optimize(LINE * f / 343, half_width_deg=35).sidelobe_db for f in frequencies[:240]
    ]
    shortfall_db = (measured_db - np.maximum(np.pad(best_db, (0, 261), "edge"), -30)).max()
    assert best_db[-1] < -30
    assert shortfall_db < 1
    assert filters.shortfall_db == pytest.approx(shortfall_db, abs=0.1)
    assert filters.sidelobe_db == pytest.approx(measured_db.max(), abs=0.01)
    ((low, high),) = filters.unreachable_hz
    assert (low, high) == pytest.approx((500, frequencies[np.less(best_db, -30).argmax()]), abs=10)
    assert f"cannot reach it from 0.5 to {high / 1000:.4g} kHz" in filters.message
    ((low, high),) = filters.missed_hz
    assert (measured_db[frequencies > high] < -30).all()
    assert filters.inner_lobe_db is None
    check_the_look_direction(filters)


def test_each_level_is_that_of_the_taps(filters):
    wanted = levels_db(filters, filters.frequencies_hz)
    np.testing.assert_allclose(filters.levels_db, wanted, atol=0.01)
    at = filters.at(3000)
    assert at.sidelobe_db == pytest.approx(levels_db(filters, [3000])[0], abs=0.01)
    assert pl.check_tolerance(at, gain_error_db=1, trials=20).median_db > at.sidelobe_db


RING = 0.05 * vectors(45 * np.arange(8))
GRID = 0.045 * (np.indices((3, 3)).reshape(2, -1).T - 1)


@pytest.mark.parametrize(
    ("positions", "changes"),
    [
        (LINE + 5, {"azimuth_deg": 65, "min_efficiency_db": -6}),
        (LINE - 0.14, {"distance_m": 0.4}),
        (LINE, {"dead": [2], "taps": 17}),
        # Below 2,630 Hz, where this ring is deaf to one mode and needs far more taps
        (RING, {"region": "plane", "half_width_deg": 60, "band_hz": (1500, 2200)}),
        pytest.param(GRID, {"elevation_deg": 90, "half_width_deg": 50}, marks=pytest.mark.slow),
    ],
    ids=["shifted and steered", "near", "dead", "ring", "plane"],
)
def test_other_arrays(positions, changes):
    found = pl.design_filters(positions, **SMALL | changes)
    measured_db = levels_db(found, np.linspace(*found.band_hz, 161))
    assert found.sidelobe_db == pytest.approx(measured_db.max(), abs=0.05)
    assert found.shortfall_db < 3
    assert not found.taps[changes.get("dead", [])].any()
    check_the_look_direction(found, changes.get("min_efficiency_db", -10))


@pytest.mark.slow
def test_a_long_array_leaves_no_sidelobe_within_a_wide_half_width():
    found = pl.design_filters(0.04 * np.arange(20), **SMALL | {"taps": 12, "sidelobe_db": -25})
    for frequency in 2000, 3100, 4000:
        lobes = pl.measure(found.positions_m * frequency / 343, found.weights_at(frequency))
        assert lobes.sidelobe_db < -25


def test_a_lobe_within_the_half_width_is_named():
    pairs = np.array([0, 0.04, 0.08, 0.12, 0.6, 0.64, 0.68, 0.72])
    found = pl.design_filters(pairs, **SMALL | {"band_hz": (3900, 4000), "half_width_deg": 45})
    lobes = pl.measure(pairs * 4000 / 343, found.weights_at(4000), azimuth_deg=90)
    assert lobes.sidelobe_db > -10
    assert found.inner_lobe_db == pytest.approx(lobes.sidelobe_db, abs=0.5)
    assert "Within the half-width" in found.message


def test_half_the_sample_rate_does_not_spoil_the_rest_of_the_band():
    asked = SMALL | {"band_hz": (4000, 8000), "azimuth_deg": 60, "taps": 32}
    found = pl.design_filters(LINE / 2, **asked)
    assert levels_db(found, [8000])[0] > -1  # real weights have a mirror lobe
    assert levels_db(found, np.arange(4800, 7000, 20)).max() < -18
    assert "At half the sample rate" in found.message


def test_too_few_taps_lift_no_frequency_above_the_beam():
    found = pl.design_filters(RING, **ASKED | {"region": "plane", "half_width_deg": 60, "taps": 48})
    assert found.shortfall_db > 8
    assert found.sidelobe_db < -1
    assert "Raise taps" in found.message


@pytest.mark.slow
def test_the_aim_follows_a_rings_narrow_resonance():
    ring, where = 0.0463 * vectors(60 * np.arange(6)), {"azimuth_deg": 15, "region": "plane"}
    asked = ASKED | where | {"band_hz": (300, 7000), "half_width_deg": 60, "sidelobe_db": -20}
    found = pl.design_filters(ring, **asked | {"taps": 32})
    near = np.abs(found.frequencies_hz - 2800) < 400
    best_db = [
        pl.optimize(ring * each / 343, half_width_deg=60, **where).lower_bound_db
        for each in found.frequencies_hz[near]
    ]
    assert np.ptp(best_db) > 5
    np.testing.assert_allclose(found.aims_db[near], np.maximum(best_db, -20), atol=0.15)


def test_a_phase_that_the_patterns_share_changes_nothing():
    def pattern(phase):
        return lambda azimuth, _: np.exp(1j * phase) * (1 + np.sin(np.radians(azimuth))) / 2

    plain, turned = (pl.design_filters(LINE, **SMALL, element=pattern(each)) for each in (0, 0.4))
    np.testing.assert_allclose(turned.taps, plain.taps, atol=1e-4)


def test_only_the_phase_that_a_calibration_shares_stays_in_the_output():
    gains = np.linspace(0.8, 1.2, 8) * np.exp(1j * (0.3 + 0.2 * np.sin(np.arange(8))))
    found = pl.design_filters(LINE, **SMALL, calibration=gains)
    frequencies = np.fft.rfftfreq(2000, 1 / 16000)
    look = gains @ np.fft.rfft(found.taps, 2000) * np.exp(2j * np.pi * frequencies * found.delay_s)
    shared_deg = np.angle((gains**2).sum(), deg=True) / 2
    np.testing.assert_allclose(np.angle(look, deg=True), shared_deg, atol=0.6)


def test_a_layout_in_the_wrong_unit_that_is_small_enough_to_solve_gets_a_hint(filters):
    asked = {"sample_rate_hz": 2000, "taps": 8, "band_hz": (950, 1000), "speed": 343}
    assert "check the unit" in pl.design_filters([0, 4], **asked, goal="directivity").message
    assert "check the unit" not in filters.message


@pytest.mark.parametrize(("spacing_m", "is_doubtful"), [(4, True), (0.2, False)])
def test_its_progress_gives_that_hint_before_the_first_solve(monkeypatch, spacing_m, is_doubtful):
    report = mock.Mock(side_effect=InterruptedError)
    monkeypatch.setattr("paperlib.design.filters.aims.report", report)
    asked = {"sample_rate_hz": 2000, "taps": 8, "band_hz": (950, 1000), "speed": 343}
    with pytest.raises(InterruptedError):
        pl.design_filters([0, spacing_m], **asked, half_width_deg=60, sidelobe_db=-20)
    assert ("unit" in report.call_args.args[0]) == is_doubtful


def test_the_result_is_frozen_and_draws(filters):
    copy = pickle.loads(pickle.dumps(filters))
    assert not copy.taps.flags.writeable
    assert "above the aim" in repr(copy)
    bank = pl.optimize_frequencies(LINE, [1000, 2000, 4000], half_width_deg=35, speed=343)
    for result in copy, bank:
        axes = {ax.get_title(loc="left"): ax for ax in result.plot().axes}
        kilohertz, gains_db = axes["White-noise gain"].lines[0].get_data()
        frequencies = 1000 * kilohertz
        weights = bank.weights if result is bank else filters.weights_at(frequencies)
        fields = np.abs(weights.sum(axis=1))
        np.testing.assert_allclose(
            gains_db, 20 * np.log10(fields / np.linalg.norm(weights, axis=1))
        )
        coherence = np.sinc(2 * frequencies[-1] / 343 * (LINE - LINE[:, None]))
        index_db = 10 * np.log10(
            fields[-1] ** 2 / (weights[-1].conj() @ coherence @ weights[-1]).real
        )
        assert axes["Directivity index"].lines[0].get_ydata()[-1] == pytest.approx(index_db)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"band_hz": (500, 9000)}, "half the sample rate"),
        ({"band_hz": (0, 4000)}, "above 0"),
        ({"taps": 0}, "taps must be a whole number"),
        ({"taps": 4000}, "2,048 taps each"),
        ({"distance_m": 0.1}, "inside the array"),
        ({"min_efficiency_db": 0}, "min_efficiency_db must be from"),
        ({"min_efficiency_db": -0.5, "azimuth_deg": 40, "taps": 4}, "no filters of 4 taps"),
        ({"speed": 0.001}, "Check the unit"),
    ],
)
def test_refusals(changes, words):
    with pytest.raises(ValueError, match=words):
        pl.design_filters(LINE, **SMALL | changes)


@pytest.mark.parametrize(
    "goal", [{"half_width_deg": 60, "sidelobe_db": -20}, {"goal": "directivity"}]
)
def test_millimetres_taken_for_metres_are_refused_before_any_solve(monkeypatch, goal):
    monkeypatch.setattr("paperlib.design.filters.designer.aims_for", None)
    monkeypatch.setattr("paperlib.design.filters.designer.NoisyBand", None)
    sound = {"sample_rate_hz": 16000, "taps": 64, "band_hz": (300, 7000), "speed": 343}
    with pytest.raises(ValueError, match="Check the unit"):
        pl.design_filters(40 * np.arange(8), **sound, **goal)


def test_a_main_lobe_that_has_no_width_on_the_sphere_raises_no_warning():
    assert len(_turns(0.0, 0.1, 0.5)) == 6
