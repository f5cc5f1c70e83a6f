import pickle
import warnings
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from reference import (
    CVX_POSITIONS,
    certified_db,
    cvxpy_problem,
    dense_level_db,
    dense_lobes,
    dolph,
    field,
    relative,
    sidelobe_directions,
    tangents,
    vectors,
)

import paperlib as pl

LINE = pl.uniform_line(9)
ALTERNATING = pl.offset_line(0.1 * (-1.0) ** np.arange(9))
FREE = {"min_efficiency_db": None, "pin_peak": False}


def scattered(count, size, seed=0):
    return np.random.default_rng(seed).uniform(0, 1, (count, 3)) * size


def assert_sound(design):
    assert -1e-3 <= design.sidelobe_db - dense_level_db(design) <= 0.02
    assert 0 <= design.sidelobe_db - design.lower_bound_db <= 0.05
    assert design.optimal
    assert field(design, vectors([design.azimuth_deg], design.elevation_deg)) == pytest.approx(1)


@pytest.mark.parametrize(
    ("count", "level"), [(2, -20), (6, -10), (9, -20), (9, -60), (16, -120), (101, -35)]
)
def test_uniform_line_gives_dolphs_weights(count, level):
    design = pl.optimize(pl.uniform_line(count), level)
    assert level - 0.05 <= design.sidelobe_db <= level
    np.testing.assert_allclose(relative(design.weights), dolph(count, level), atol=3e-3)
    assert_sound(design)


def test_quarter_wave_line_gives_riblets_weights():
    design = pl.optimize(pl.uniform_line(9, length=2), -20, min_efficiency_db=None)
    expected = [1, -3.4884, 7.8029, -11.7919, 13.6780]  # from Riblet's closed form
    np.testing.assert_allclose(design.weights[:5] / design.weights[0], expected, rtol=1e-3)
    assert design.measure().first_null_width_deg == pytest.approx(43.0, abs=0.05)


def test_efficiency_floor_binds_and_says_so():
    design = pl.optimize(pl.uniform_line(9, length=2), -20)
    assert design.efficiency_floor_binds
    assert "an efficiency of only -10.0 dB" in design.message
    own_floor = pl.optimize(pl.uniform_line(9, length=2), -20, min_efficiency_db=-12)
    assert "floor binds" in own_floor.message
    assert -10 - 1e-9 <= design.measure().efficiency_db <= -9.95
    assert not pl.optimize(LINE, -20).efficiency_floor_binds


def test_cvx_example():
    design = pl.optimize(CVX_POSITIONS, half_width_deg=10, azimuth_deg=60, region="plane", **FREE)
    assert design.sidelobe_db == pytest.approx(-23.01, abs=0.025)
    assert design.efficiency_db == pytest.approx(-56, abs=1)
    assert_sound(design)


def test_vogel_microphone_array(real_layouts):
    positions = pl.read_positions(real_layouts / "acoular_tub_vogel64.xml") * 1500 / 343
    design = pl.optimize(positions, half_width_deg=14, elevation_deg=90, pin_peak=False)
    assert design.sidelobe_db == pytest.approx(-26.11, abs=0.025)
    assert dense_level_db(replace(design, weights=np.ones(64))) == pytest.approx(-17.93, abs=0.02)
    assert_sound(design)


def test_alternating_array():
    assert pl.optimize(ALTERNATING, half_width_deg=15, **FREE).lower_bound_db > -18.9
    assert pl.optimize(ALTERNATING, half_width_deg=25).sidelobe_db == pytest.approx(
        -19.92, abs=0.01
    )


def test_of_equal_optima_the_efficient_one_is_taken():
    positions = 1.3 * np.arange(9)  # the grating lobe makes all weights equally bad
    assert pl.optimize(positions, half_width_deg=10).efficiency_db > -0.05


CASES = {
    "jittered line": (
        pl.random_line(16, seed=1, x_jitter=0.15, y_jitter=0.1),
        {"half_width_deg": 9},
    ),
    "steered": (
        pl.random_line(14, seed=2, x_jitter=0.1, length=5),
        {"half_width_deg": 14, "azimuth_deg": 55},
    ),
    "endfire": (pl.uniform_line(9, length=2), {"half_width_deg": 35, "azimuth_deg": 180}),
    "seam": (scattered(20, (3, 3, 0)), {"half_width_deg": 18, "azimuth_deg": 357}),
    "outer angle": (1.3 * np.arange(9), {"half_width_deg": 6, "outer_deg": 30}),
    "coincident": (np.vstack([LINE, LINE[:2]]), {"half_width_deg": 15}),
    "far away": (LINE + 1e4, {"half_width_deg": 15}),
    "plane": (scattered(16, (2, 2, 0)), {"half_width_deg": 28, "elevation_deg": 90}),
    "steered plane": (
        scattered(16, (1.6, 1.6, 0.005)),
        {"half_width_deg": 35, "azimuth_deg": 10, "elevation_deg": 60},
    ),
    "plane at endfire": (
        scattered(14, (1.3, 1.3, 0)),
        {"half_width_deg": 50, "azimuth_deg": 0, "region": "hemisphere"},
    ),
    "volume": (
        scattered(18, 1.5),
        {"half_width_deg": 35, "azimuth_deg": 200, "elevation_deg": -30},
    ),
    "cone": (scattered(16, (6, 6, 0)), {"half_width_deg": 9, "elevation_deg": 80, "outer_deg": 25}),
}


@pytest.mark.parametrize("name", CASES)
def test_level_and_bound_agree_with_brute_force_and_cvxpy(name):
    positions, options = CASES[name]
    design = pl.optimize(positions, **options, progress=False)
    assert_sound(design)
    centred = replace(design, positions=design.positions - design.positions.mean(axis=0))
    assert certified_db(centred, design.certificate) == pytest.approx(
        design.lower_bound_db, abs=1e-3
    )
    look = vectors(design.azimuth_deg, design.elevation_deg)
    proof = vectors(design.certificate.azimuths_deg, design.certificate.elevations_deg)
    assert np.degrees(np.arccos(np.clip(proof @ look, -1, 1))).min() >= design.half_width_deg - 1e-6

    grid = (
        sidelobe_directions(design, 4)
        if "plane" in design.region
        else sidelobe_directions(design, 0.25)[::2]
    )
    problem, _ = cvxpy_problem(
        centred.positions, look, np.vstack([grid, proof]), ways=tangents(design)
    )
    with warnings.catch_warnings(action="ignore"):
        peer_db = 20 * np.log10(problem.solve(solver="CLARABEL"))
    assert design.lower_bound_db - 1e-3 <= peer_db <= design.sidelobe_db + 1e-3


def test_nulls_and_sectors_agree_with_cvxpy():
    positions = pl.random_line(16, seed=3, x_jitter=0.1)
    design = pl.optimize(
        positions, half_width_deg=10, nulls_deg=[30, 65], sectors=[pl.Sector((120, 150), 15)]
    )
    assert np.abs(pl.array_factor(positions, design.weights, [30, 65])).max() < 1e-12
    azimuths = np.concatenate([np.arange(0, 641), np.arange(800, 1441)]) / 8
    scales = np.where((azimuths >= 120) & (azimuths <= 150), 10 ** (15 / 20), 1)
    reached = np.abs(pl.array_factor(positions, design.weights, azimuths)) * scales
    assert 20 * np.log10(reached.max()) == pytest.approx(design.sidelobe_db, abs=0.01)
    options = {"ways": [vectors(0)], "nulls": vectors([30, 65]), "scales": scales}
    problem, _ = cvxpy_problem(positions, vectors(90), vectors(azimuths), **options)
    assert 20 * np.log10(problem.solve(solver="CLARABEL")) == pytest.approx(
        design.sidelobe_db, abs=0.02
    )


def test_sector_across_the_seam_on_the_sphere():
    sector = pl.Sector((340, 30), 10, elevation_deg=(10, 40))
    design = pl.optimize(
        scattered(30, (2.5, 2.5, 0)),
        half_width_deg=25,
        elevation_deg=90,
        sectors=[sector],
        nulls_deg=[(100, 20)],
    )
    inside = pl.array_factor(
        design.positions,
        design.weights,
        np.linspace(-20, 30, 201)[:, None],
        np.linspace(10, 40, 121),
    )
    assert 20 * np.log10(np.abs(inside).max()) + 10 == pytest.approx(design.sidelobe_db, abs=0.05)
    assert abs(pl.array_factor(design.positions, design.weights, 100, 20)) < 1e-12


@pytest.mark.parametrize(
    "element", [pl.cosine_element(1.5), pl.cosine_element(0), pl.dipole_element((1, 0, 0))]
)
def test_element_patterns_keep_the_peak_on_the_look_direction(element):
    region = "plane" if element(270.0, 0.0) == 0 else "half-plane"
    design = pl.optimize(pl.uniform_line(16), -25, azimuth_deg=60, element=element, region=region)
    assert_sound(design)
    assert design.measure().beam_azimuth_deg == pytest.approx(60, abs=0.01)


def test_a_gain_error_for_each_element_is_divided_out():
    gains = pl.perturb_weights(np.ones(9), 0.3, 40, seed=0)
    design = pl.optimize(LINE, -30, element=[lambda *_, gain=gain: gain for gain in gains])
    np.testing.assert_allclose(relative(design.weights * gains), dolph(9, -30), atol=2e-3)


def test_dead_elements_keep_their_place():
    line = pl.uniform_line(16)
    design = pl.optimize(line, half_width_deg=8, dead=[3, 15])
    assert np.flatnonzero(design.weights == 0).tolist() == [3, 15]
    without = pl.optimize(np.delete(line, [3, 15], axis=0), half_width_deg=8)
    assert design.sidelobe_db == pytest.approx(without.sidelobe_db, abs=0.01)


def test_a_tilted_line_a_little_out_of_true():
    turn = np.radians(25)
    rotation = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    positions = pl.random_line(12, seed=0, y_jitter=0.003) @ rotation
    design = pl.optimize(positions, -25, azimuth_deg=115, region="plane", outer_deg=90)
    assert design.half_width_deg == pytest.approx(
        pl.optimize(pl.uniform_line(12), -25).half_width_deg, abs=0.05
    )


@pytest.mark.slow
@given(st.integers(0, 10**6))
@example(2670)  # a shoulder whose dip is only 0.00015 dB
def test_a_design_has_one_main_lobe_or_is_refused(seed):
    positions = pl.random_line(9, seed=seed, x_jitter=0.2, y_jitter=0.4)
    try:
        design, failure = pl.optimize(positions, -20, progress=False), None
    except pl.Unreachable as error:
        design, failure = error.best, error
    azimuths, levels = dense_lobes(positions, design.weights)
    main = np.abs(azimuths - 90).argmin()
    assert azimuths[main] == pytest.approx(90, abs=0.05)
    highest = max(
        np.delete(levels, main).max(initial=-np.inf) - levels[main], dense_level_db(design)
    )
    assert design.sidelobe_db == pytest.approx(highest, abs=0.01)
    assert (design.sidelobe_db <= -20) == (failure is None)
    assert (
        design.optimal
        == (design.sidelobe_db - design.lower_bound_db <= 0.05)
        == ("not proven" not in design.message)
    )
    if failure:
        assert certified_db(design, failure.certificate) > -20
        assert (
            np.abs(failure.certificate.azimuths_deg - 90).min()
            >= failure.proven_half_width_deg - 1e-6
        )


@given(st.integers(0, 10**6), st.floats(-1e3, 1e3), st.permutations(range(9)))
@pytest.mark.slow
def test_translation_order_and_mirroring_change_nothing(seed, shift, order):
    positions = pl.random_line(9, seed=seed, x_jitter=0.1, y_jitter=0.1)
    levels = [
        pl.optimize(each, half_width_deg=13).sidelobe_db
        for each in (positions, (positions[order] + shift) * (-1, 1))
    ]
    assert levels[0] == pytest.approx(levels[1], abs=0.01)


def test_a_beam_that_strays_out_of_its_half_width_counts_as_a_sidelobe():
    """The gain grows away from the look direction, so the only top is at 30°."""

    def tilted(azimuth_deg, _):
        return 2 + np.cos(np.radians(azimuth_deg - 30))

    design = pl.optimize(
        [0, 0.01], half_width_deg=10, element=tilted, pin_peak=False, min_efficiency_db=0
    )
    assert design.sidelobe_db == pytest.approx(dense_level_db(design), abs=1e-3)
    assert design.sidelobe_db > 1


def test_the_exchange_closes_its_gap_where_few_lobes_limit_the_level():
    positions = scattered(40, 1.7, seed=3)
    for half_width in 40, 60:
        design = pl.optimize(
            positions, half_width_deg=half_width, elevation_deg=90, region="sphere", progress=False
        )
        assert design.optimal or "allows other lobes" in " ".join(design.notes)


@pytest.mark.slow
@pytest.mark.parametrize("overhead", [True, False])
def test_an_outer_angle_brings_a_huge_array_within_reach(overhead):
    """Scaled down and seen over a wider cone, it is the same problem."""
    small = scattered(12, (1, 1, 1), seed=1) * 300
    levels = [
        pl.optimize(
            small * scale,
            half_width_deg=0.2 / scale,
            outer_deg=0.6 / scale,
            elevation_deg=90 if overhead else 0.3 / scale,
        ).sidelobe_db
        for scale in (10, 100)
    ]
    assert levels[0] == pytest.approx(levels[1], abs=0.05)


@pytest.mark.parametrize("half_width", [35, 60, 89.9998])
def test_a_wide_half_width_hides_no_lobe(half_width):
    positions = pl.random_line(9, seed=4, x_jitter=0.2, y_jitter=0.4)
    design = pl.optimize(positions, half_width_deg=half_width, progress=False)
    levels = np.sort(dense_lobes(positions, design.weights)[1])
    assert design.sidelobe_db == pytest.approx(
        max([*levels[:-1], dense_level_db(design)]), abs=0.02
    )


def test_a_long_deep_line_keeps_its_narrow_first_sidelobe_down():
    """At -105 dB, that lobe is a quarter as wide as the others."""
    x = 0.6 * np.arange(110)
    design = pl.optimize(x, half_width_deg=3.535, min_efficiency_db=-40)
    beyond = pl.array_factor(x, design.weights, np.linspace(93.535, 96, 2000))
    assert design.sidelobe_db == pytest.approx(20 * np.log10(np.abs(beyond).max()), abs=0.01)
    assert design.optimal


@pytest.mark.slow
def test_a_slight_lobe_on_the_beams_shoulder_is_seen():
    from scipy.ndimage import maximum_filter

    generator = np.random.default_rng(6)  # an array whose first design has one, between samples
    positions = generator.uniform(0, 2.5, (20, 3)) * (1, 1, 0)
    look = {"azimuth_deg": generator.uniform(0, 360), "elevation_deg": generator.uniform(20, 90)}
    try:
        design = pl.optimize(positions, -13, **look, progress=False)
    except pl.Unreachable as failure:
        design = failure.best
    grid = vectors(np.arange(0, 360, 0.25), np.arange(0, 88, 0.25)[:, None])
    values = np.abs(field(design, grid.reshape(-1, 3))).reshape(grid.shape[:2])
    tops = (values == maximum_filter(values, 7, mode=["nearest", "wrap"]))[:-4]
    tops &= grid[:-4] @ vectors(*look.values()) < np.cos(0.03)
    assert 20 * np.log10(values[:-4][tops].max()) <= design.sidelobe_db + 0.01


def test_the_beam_is_the_narrowest():
    positions = pl.random_line(40, seed=5, x_jitter=0.1)
    design = pl.optimize(positions, -22)
    assert pl.optimize(positions, half_width_deg=0.99 * design.half_width_deg).lower_bound_db > -22


def test_a_gap_that_cannot_be_closed_is_admitted():
    design = pl.optimize(pl.uniform_line(32), half_width_deg=60, progress=False)
    assert design.sidelobe_db < -120
    assert not design.optimal
    assert "limit of the arithmetic" in design.message


@pytest.mark.parametrize(
    ("positions", "options", "cause", "words"),
    [
        (1.25 * np.arange(9), {}, "grating lobe", r"azimuth (36\.9|143\.1)°"),
        (LINE, {"region": "plane"}, "mirror lobe", "azimuth 270.0°"),
        (LINE, {"region": "hemisphere"}, "mirror lobe", "cone"),
        (
            scattered(16, (2, 2, 0.002)),
            {"elevation_deg": 90, "region": "sphere"},
            "mirror lobe",
            r"elevation -(90\.0|89\.9)°",
        ),
        (LINE, {"min_efficiency_db": 0}, "efficiency floor", "floor binds"),
        (LINE, {"min_efficiency_db": -0.1, "dead": [0]}, "efficiency floor", "highest is -0.51 dB"),
        (LINE, {"nulls_deg": [270]}, "nulls", "these nulls"),
        (
            LINE,
            {"elevation_deg": 40, "element": pl.cosine_element(), "region": "hemisphere"},
            "pinned peak",
            "pin_peak=False",
        ),
    ],
)
def test_unreachable_names_the_cause(positions, options, cause, words):
    with pytest.raises(pl.Unreachable, match=words) as caught:
        pl.optimize(positions, -20, **options, progress=False)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (copy.cause, str(copy)) == (cause, str(caught.value))
    assert copy.best.sidelobe_db >= dense_level_db(copy.best) - 0.01


@pytest.mark.slow
def test_the_region_that_was_asked_for_is_not_advised():
    nearly_a_line = pl.random_line(9, seed=0, y_jitter=0.06)
    with pytest.raises(pl.Unreachable, match="too thin to tell") as caught:
        pl.optimize(nearly_a_line, -20, region="front", azimuth_deg=80, min_efficiency_db=-1)
    assert "Use the region" not in str(caught.value)


def test_progress_is_shown_and_a_solve_can_be_interrupted(monkeypatch, capsys):
    pl.optimize(LINE, -20, progress=False)
    monkeypatch.setattr("paperlib.core.progress.QUIET_SECONDS", 0)
    pl.optimize(LINE, -20, progress=False)
    assert not capsys.readouterr().err
    pl.optimize(LINE, -20)
    assert "bound" in capsys.readouterr().err

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("paperlib.design.solver.minimax.newton_step", interrupt)
    with pytest.raises(KeyboardInterrupt):
        pl.optimize(LINE, -20)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sidelobe_db": None}, "give either"),
        ({"half_width_deg": 10}, "give either"),
        ({"sidelobe_db": None, "half_width_deg": 90}, "leaves no sidelobe region"),
        ({"sidelobe_db": None, "half_width_deg": 0}, "half_width_deg"),
        ({"elevation_deg": 91}, "elevation_deg"),
        ({"min_efficiency_db": 3}, "min_efficiency_db"),
        ({"pin_peak": "no"}, "pin_peak"),
        ({"nulls_deg": [90]}, "look direction itself"),
        ({"sectors": [(1, 2, 3)]}, "sectors"),
        ({"dead": [9]}, "dead"),
        ({"dead": range(8)}, "two elements"),
        ({"element": pl.cosine_element(azimuth_deg=270)}, "no field in the look direction"),
        ({"positions": pl.uniform_line(50_000)}, "limit is 2,048"),
        ({"positions": scattered(9, (2000, 2000, 0)), "elevation_deg": 90}, "outer_deg up to"),
    ],
)
def test_bad_input_is_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        pl.optimize(**{"positions": LINE, "sidelobe_db": -20, **options})
