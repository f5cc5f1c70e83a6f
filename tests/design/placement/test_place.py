"""`place`, against brute force and the best layouts known."""

import pickle

import numpy as np
import pytest
from matplotlib.path import Path
from reference import dense_level_db, dense_lobes, disc_sidelobe_db, spiral, steering, vectors
from scipy.optimize import approx_fprime
from scipy.spatial.distance import pdist

import paperlib as pl
from paperlib.design.placement import placer, result
from paperlib.design.placement.samples import Samples
from paperlib.design.placement.spirals import multi_arm

ONCE = {"starts": 1, "progress": False}


def circle(corners):
    return vectors(np.arange(corners) * 360 / corners)[:, :2]


def line_level_db(placed):
    return np.sort(dense_lobes(placed.positions, placed.weights)[1])[-2]


@pytest.mark.slow
def test_an_asymmetric_line_beats_the_best_symmetric_one():
    placed = pl.place(17, length=9.744, min_spacing=0.5, **ONCE)
    x = placed.positions[:, 0]
    assert placed.sidelobe_db == pytest.approx(line_level_db(placed), abs=0.002)
    assert placed.sidelobe_db < -19.896
    assert np.diff(x).min() >= 0.5 - 1e-12
    assert x[-1] - x[0] == pytest.approx(9.744, abs=1e-12)
    np.testing.assert_allclose(placed.weights, 1 / 17)
    assert "local optimum" in placed.message


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_larger_targets(seed):
    assert line_level_db(pl.place(37, length=21.996, seed=seed)) <= -21.0
    placed = pl.place(32, diameter=6, half_width_deg=12, seed=seed)
    assert dense_level_db(placed) <= placed.sidelobe_db + 1e-3 <= -19.3
    assert placed.spiral.sidelobe_db == pytest.approx(-9.5, abs=0.1)


@pytest.mark.slow
def test_the_outline_and_the_spacing_hold_exactly():
    corners = np.array([(0, 0), (0, 4), (1.5, 4), (1.5, 1.5), (4, 1.5), (4, 0)]) + 10
    hole = [(12, 10), (13, 10), (13, 11)]
    placed = pl.place(12, polygon=corners, keep_out=[(11, 11, 0.6), hole], min_spacing=0.7, **ONCE)
    points = placed.positions[:, :2]
    assert Path(corners).contains_points(points).all()
    assert not Path(hole).contains_points(points).any()
    assert np.hypot(*(points - 11).T).min() >= 0.6
    assert pdist(points).min() >= 0.7
    dense_db = disc_sidelobe_db(points, placed.weights, vectors(0, 90))
    assert placed.sidelobe_db == pytest.approx(dense_db, abs=0.1)
    assert placed.sidelobe_db < min(placed.grid.sidelobe_db, placed.spiral.sidelobe_db) - 2
    assert pickle.loads(pickle.dumps(placed)).plot().axes


@pytest.mark.slow
def test_a_steered_beam_with_an_element_pattern():
    element = pl.cosine_element(elevation_deg=90)
    look = {"azimuth_deg": 20, "elevation_deg": 65}
    placed = pl.place(12, rectangle=(3, 2.5), half_width_deg=28, element=element, **look, **ONCE)
    assert placed.sidelobe_db == pytest.approx(dense_level_db(placed), abs=0.01)
    assert (np.abs(placed.positions).max(axis=0) <= (1.5, 1.25, 0)).all()


@pytest.mark.slow
def test_a_band_and_a_scan_range():
    placed = pl.place(12, length=8, band=(0.8, 1.2), scan_deg=30, **ONCE)
    waves = np.linspace(0.2, 1.2 * 1.5, 8001)[:, None]
    dense_db = 20 * np.log10(np.abs(steering(placed.positions[:, 0], waves).mean(axis=1)).max())
    assert placed.sidelobe_db == pytest.approx(dense_db, abs=0.005)
    assert placed.sidelobe_db < -10 < placed.grid.sidelobe_db


@pytest.mark.slow
def test_free_weights_beat_equal_ones_and_keep_the_floor():
    asked = {"length": 8, "half_width_deg": 9, **ONCE}
    free = pl.place(12, equal_weights=False, min_efficiency_db=-0.5, **asked)
    assert free.sidelobe_db == pytest.approx(dense_level_db(free), abs=0.005)
    assert free.sidelobe_db < pl.place(12, **asked).sidelobe_db - 2
    assert free.measure().efficiency_db >= -0.5 - 1e-6


@pytest.mark.slow
def test_a_start_is_improved_within_its_reach():
    start = spiral(12, 1.6)
    placed = pl.place(12, diameter=3.4, start=start, fixed=[0, 5], max_move=0.2, **ONCE)
    moves = np.hypot(*(placed.positions[:, :2] - start).T)
    assert (moves[0], moves[5], moves.max() <= 0.2) == (0, 0, True)
    assert placed.sidelobe_db < placed.start.sidelobe_db - 1
    hurried = pl.place(12, diameter=3.4, start=placed.positions, time_limit_s=1e-3, **ONCE)
    assert hurried.sidelobe_db <= placed.sidelobe_db
    assert "time ran out" in hurried.message


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["loky", "dask"])
def test_the_result_does_not_depend_on_the_processes(backend):
    import joblib

    alone = pl.place(8, length=5, starts=3, jobs=1, seed=4)
    if backend == "dask":
        from distributed import Client

        with Client(n_workers=2, dashboard_address=None), joblib.parallel_config("dask"):
            shared = pl.place(8, length=5, starts=3, seed=4)
    else:
        shared = pl.place(8, length=5, starts=3, jobs=2, seed=4)
    np.testing.assert_array_equal(shared.positions, alone.positions)
    np.testing.assert_array_equal(shared.start_levels_db, alone.start_levels_db)


def test_ctrl_c_gives_the_best_so_far(monkeypatch):
    def second_is_interrupted(search, number, *rest, run=placer.run_start):
        if number:
            raise KeyboardInterrupt
        return run(search, number, *rest)

    monkeypatch.setattr(placer, "run_start", second_is_interrupted)
    placed = pl.place(8, length=5, starts=3, jobs=1)
    assert "interrupted" in placed.message
    assert list(placed.start_levels_db) == [placed.sidelobe_db]


def test_after_ctrl_c_the_command_only_prints_and_writes(command, monkeypatch, tmp_path):
    def interrupted(*_):
        monkeypatch.setattr(result, "tuned_spiral", None)  # any call of these now fails
        monkeypatch.setattr(result, "measure", None)
        monkeypatch.setattr(result, "evaluate", None)
        raise KeyboardInterrupt

    monkeypatch.setattr(placer, "run_start", interrupted)
    path = tmp_path / "placed.csv"
    status, said, _ = command(
        f"place --count 9 --diameter 3 --wavelength 1 --jobs 1 --output {path}"
    )
    assert status == 0
    assert "interrupted" in said
    assert len(pl.read_positions(path)) == 9


@pytest.mark.parametrize(
    ("count", "outline"), [(9, {"length": 4}), (9, {"rectangle": (1, 1)}), (7, {"diameter": 1})]
)
def test_an_exact_fit_is_found(count, outline):
    placed = pl.place(count, **outline, **ONCE)
    assert pdist(placed.positions).min() == pytest.approx(0.5, abs=1e-12)


@pytest.mark.parametrize(
    "options",
    [
        {"length": 5, "starts": 10**9},
        {"diameter": 3, "min_spacing": 1e-300},
        {"diameter": 6000, "outer_deg": 0.05},
    ],
)
@pytest.mark.slow
def test_extreme_sizes_end_with_the_time_limit(options):
    assert "time ran out" in pl.place(8, **options, jobs=1, time_limit_s=0.01).message


@pytest.mark.slow
def test_the_longest_line_that_the_manual_promises():
    placed = pl.place(1024, length=1000, time_limit_s=0.01, **ONCE)
    assert placed.grid.sidelobe_db == pytest.approx(-13.26, abs=0.01)


def test_the_gradient_is_that_of_the_smooth_level():
    random = np.random.default_rng(0)
    u, v = np.linspace(0.2, 1, 9), np.linspace(-1, 1, 7)
    waves = random.normal(size=10).view(complex)
    samples = Samples(u, v, random.random((9, 7)), waves, random.random(5))

    def level(x):
        return samples.smooth_level(x[:12].copy().view(complex), x[12:], 2)

    x = random.uniform(0.5, 2, 18)
    exact = np.append(level(x)[1].view(float), level(x)[2])
    np.testing.assert_allclose(exact, approx_fprime(x, lambda x: level(x)[0]), atol=1e-5)


@pytest.mark.parametrize(
    ("count", "options", "words"),
    [
        (10, {"length": 4}, "no more than 9"),
        (200, {"diameter": 2}, "cannot fit"),
        (16, {"diameter": 2, "keep_out": [(0, 0, 0.9)]}, "no way was found"),
        (8, {}, "give one of"),
        (8, {"length": 5, "keep_out": [(0, 0, 1)]}, "with an area"),
        (8, {"polygon": [(0, 0), (4, 4), (4, 0), (0, 5)]}, "do not cross"),
        (8, {"diameter": 4, "fixed": [0]}, "need a start"),
        (8, {"diameter": 4, "start": spiral(9, 1)}, "holds 9 elements"),
        (8, {"diameter": 2, "start": spiral(8, 2), "fixed": [7]}, "outside the outline"),
        (8, {"diameter": 4, "region": "sphere"}, "mirror image"),
        (8, {"diameter": 4, "element": [pl.cosine_element()] * 8}, "all elements share"),
        (
            8,
            {"length": 5, "limits": [pl.Limit((20, 40), lower_db=-9)]},
            "20° to 40° has a lower_db",
        ),
        (8, {"length": 5, "starts": 10**6}, "starts of 1,000,000"),
        (8, {"polygon": circle(2000)}, "polygon has too many corners"),
        (8, {"diameter": 5, "keep_out": [circle(100_000)]}, "keep_out has too many corners"),
        (8, {"diameter": 1e300}, "Check the unit"),
        (8, {"diameter": 6000}, "6,000 wavelengths wide"),
        (8, {"rectangle": (6000, 3000), "outer_deg": 30}, "6,000 wavelengths wide"),
        (8, {"diameter": 4, "start": spiral(8, 2000)}, "Check the unit"),
        (1024, {"length": 6000}, "lower count"),
        (1024, {"diameter": 30, "band": (0.02, 20)}, "lower the top of band"),
    ],
)
def test_what_cannot_be_had_is_refused(count, options, words):
    with pytest.raises(ValueError, match=words):
        pl.place(count, **options)


def test_a_multi_arm_spiral_has_equal_areas_and_logarithmic_arms():
    arms = multi_arm(35, 7, 2.0, 0.1).reshape(5, 7)
    np.testing.assert_allclose(np.diff(np.abs(arms[1:]) ** 2, axis=0), 2 / 7)
    np.testing.assert_allclose(arms, arms[0] * (np.abs(arms) / 0.1) ** (1 + 2j))
    assert [len(set(multi_arm(count, 7, 2.0, 0.1))) for count in (33, 36)] == [33, 36]


@pytest.mark.slow
def test_the_tuned_spiral_fits_and_beats_vogels():
    placed = pl.place(30, diameter=6, keep_out=[(0, 0, 1.3)], scan_deg=30, **ONCE)
    radii = np.linalg.norm(placed.multi_arm.positions, axis=1)
    assert 1.3 <= radii.min() < radii.max() <= 3
    again = pl.measure(placed.multi_arm.positions, np.ones(30), elevation_deg=90, scan_deg=30)
    assert placed.multi_arm.sidelobe_db == pytest.approx(again.sidelobe_db, abs=0.01)
    assert placed.sidelobe_db < placed.multi_arm.sidelobe_db < placed.spiral.sidelobe_db - 1
    assert placed.steered_sidelobe_db is None
    assert repr(pickle.loads(pickle.dumps(placed))) == repr(placed)
