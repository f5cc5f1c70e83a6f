"""Arrays that are elongated, turned, steered or symmetric."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from reference import (
    aim,
    certified_db,
    cvxpy_problem,
    dense_level_db,
    disc_sidelobe_db,
    dolph,
    grid,
    steering,
    vectors,
)
from scipy.spatial.transform import Rotation

import paperlib as pl

UP = np.array([0, 0, 1.0])
LINE = np.pad(pl.uniform_line(10), ((0, 0), (0, 1)))
RING = 0.9 * vectors(np.arange(12) * 30.0)


def half_power(result):
    measured = result.measure()
    return np.array([measured.half_power_width_deg, measured.cross_half_power_width_deg])


@pytest.mark.parametrize(
    ("along", "across", "level", "look"),
    [(16, 4, -25, UP), (8, 8, -30, UP), (5, 12, -20, UP), (10, 6, -22, vectors(30, 70))],
)
def test_a_grid_is_as_narrow_as_the_product_of_dolph_tapers(along, across, level, look):
    """The product is the optimum on both axes at once, so we can only equal it."""
    positions = grid(along, across)
    design = pl.optimize(positions, level, **aim(look), progress=False)
    taper = np.outer(dolph(along, design.sidelobe_db), dolph(across, design.sidelobe_db)).ravel()
    product = pl.measure(positions, taper * steering(positions, look).conj(), **aim(look))
    ratios = half_power(design) / half_power(product)
    assert ratios.min() < 1.001
    assert ratios.max() < 1.02
    assert disc_sidelobe_db(positions, design.weights, look) <= design.sidelobe_db + 0.001 < level


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "level", "widest"), [((16, 4), -21, 7.2), ((24, 3), -22, 4.8)], ids=str
)
def test_an_elongated_irregular_array_gets_an_ellipse(shape, level, widest):
    design = pl.optimize(grid(*shape, jitter=0.1), level, elevation_deg=90, progress=False)
    assert half_power(design)[0] < widest
    assert design.half_width_deg == design.half_widths_deg[1] > 3 * design.half_widths_deg[0]
    assert design.optimal
    assert "elliptical" in " ".join(design.notes)
    assert disc_sidelobe_db(design.positions, design.weights, UP) <= level


@pytest.mark.parametrize("jitter", [0, 0.1])
def test_a_given_ellipse_agrees_with_cvxpy(jitter):
    positions = grid(3, 7, jitter)  # the long axis is y
    design = pl.optimize(positions, half_width_deg=(20, 50), elevation_deg=90)
    assert (design.half_widths_deg, design.half_width_deg) == ((20, 50), 50)
    short, long = np.linalg.eigh(np.cov(positions.T))[1].T[1:]
    everywhere = vectors(np.arange(0, 360, 6), np.arange(0, 90, 4)[:, None]).reshape(-1, 3)
    proof = vectors(design.certificate.azimuths_deg, design.certificate.elevations_deg)

    def reach(directions):
        sines = np.sin(np.radians([20, 50]))
        return np.hypot(directions @ long / sines[0], directions @ short / sines[1])

    assert reach(proof).min() > 1 - 1e-6
    assert certified_db(design, design.certificate) == pytest.approx(
        design.lower_bound_db, abs=1e-3
    )
    outside = np.vstack([everywhere[reach(everywhere) >= 1], proof])
    problem, _ = cvxpy_problem(positions, UP, outside, ways=np.eye(3)[:2])
    with warnings.catch_warnings(action="ignore"):
        peer_db = 20 * np.log10(problem.solve(solver="CLARABEL"))
    assert design.lower_bound_db - 1e-3 <= peer_db <= design.sidelobe_db + 1e-3


@pytest.mark.slow
def test_a_steered_designs_half_widths_give_it_back_and_hold_its_beam():
    positions, look = grid(9, 5, 0.05), aim(vectors(25, 68))
    design = pl.optimize(positions, -20, **look, progress=False)
    again = pl.optimize(positions, half_width_deg=design.half_widths_deg, **look)
    assert again.sidelobe_db == pytest.approx(design.sidelobe_db, abs=0.05)
    assert dense_level_db(design) <= design.sidelobe_db + 1e-3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("positions", "options"),
    [
        (grid(6, 6), {"elevation_deg": 90}),
        (grid(6, 6), {"azimuth_deg": 45, "elevation_deg": 70}),
        (grid(6, 6), {"azimuth_deg": 17, "elevation_deg": 70, "nulls_deg": [(200, 30)]}),
        (np.vstack([RING, RING / 2]), {"elevation_deg": 90, "outer_deg": 70}),
        (np.vstack([RING, RING / 2]), {"azimuth_deg": 0, "region": "plane"}),
        (np.vstack([grid(3, 3) + n * UP / 3 for n in range(3)]), {"region": "sphere"}),
        (grid(5, 5, 0.1), {"elevation_deg": 90}),
        (pl.vee(17, depth=0.4), {}),
    ],
)
def test_a_symmetry_changes_nothing_but_the_time(positions, options):
    """An element pattern of 1 hides the symmetry from the solver."""
    width = 30 if positions.shape[1] == 3 else 8
    quick = pl.optimize(positions, half_width_deg=width, **options, progress=False)
    plain = pl.optimize(
        positions, half_width_deg=width, **options, element=lambda *_: 1, progress=False
    )
    assert quick.sidelobe_db == pytest.approx(plain.sidelobe_db, abs=0.05)
    assert dense_level_db(quick) <= quick.sidelobe_db + 1e-3
    if "nulls_deg" not in options:
        assert certified_db(quick, quick.certificate) == pytest.approx(
            quick.lower_bound_db, abs=2e-3
        )


@pytest.mark.parametrize(
    ("positions", "look", "region"),
    [
        (grid(5, 5)[:, [2, 0, 1]], (0, 0), "front"),
        (LINE[:, [1, 0, 2]], (0, 0), "front"),
        (LINE, (90, 90), "front"),
        (LINE, (270, 0), "front"),
        (LINE[:, ::-1], (90, 0), "front"),
        (grid(5, 5), (0, -90), "front"),
        (LINE, (90, 0), "half-plane"),
        (LINE, (5, 0), "half-plane"),
        (LINE[:, ::-1], (0, 90), "hemisphere"),
        (grid(5, 5)[:, [0, 2, 1]], (90, 0), "half-plane"),
        (grid(5, 5), (30, 60), "hemisphere"),
        (grid(5, 5), (270, 0), "plane"),
    ],
)
def test_the_default_region(positions, look, region):
    weights = steering(positions, vectors(*look)).conj()
    assert (
        pl.measure(positions, weights, azimuth_deg=look[0], elevation_deg=look[1]).region == region
    )


@pytest.mark.parametrize(("axis", "look"), [(1, (0, 0)), (0, (0, 90)), (2, (200, 0))])
def test_a_line_that_faces_any_way_gets_dolphs_weights(axis, look):
    design = pl.optimize(
        np.roll(LINE, axis, axis=1), -30, azimuth_deg=look[0], elevation_deg=look[1]
    )
    np.testing.assert_allclose(design.weights / design.weights[4], dolph(10, -30), atol=3e-3)
    assert design.outside_db is None
    assert design.measure().half_power_width_deg == pytest.approx(
        pl.measure(LINE, dolph(10, -30)).half_power_width_deg, abs=0.02
    )


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(n, marks=pytest.mark.slow) for n in range(4, 24))]
)
@pytest.mark.slow
def test_turning_and_shifting_an_array_with_its_look_direction_changes_nothing(seed):
    generator = np.random.default_rng(seed)
    look = vectors(generator.uniform(0, 360), generator.uniform(70, 90))
    positions, region, level = [
        (np.pad(pl.random_line(12, seed=seed, x_jitter=0.08), ((0, 0), (0, 1))), "front", -20),
        (grid(7, 4, 0.08, seed), "front", -16),
        (grid(5, 5), "front", -22),
        (generator.uniform(0, 1, (24, 3)) * (2, 1.2, 1), "sphere", -11),
    ][seed % 4]
    turn = Rotation.random(rng=generator).as_matrix()
    plain = pl.optimize(positions, level, **aim(look), region=region, progress=False)
    moved = positions @ turn.T + generator.uniform(-50, 50, 3)
    turned = pl.optimize(moved, level, **aim(turn @ look), region=region, progress=False)
    assert turned.sidelobe_db == pytest.approx(plain.sidelobe_db, abs=0.03)
    # The area is least where it hardly depends on the axes' ratio, which is found to about 1 %.
    assert np.prod(turned.half_widths_deg) == pytest.approx(
        np.prod(plain.half_widths_deg), rel=0.004
    )
    assert turned.half_widths_deg == pytest.approx(plain.half_widths_deg, rel=0.01)
    assert turned.measure().sidelobe_db <= turned.sidelobe_db + 1e-3


def test_a_lobe_outside_the_region_is_named():
    design = pl.optimize(RING, -20, azimuth_deg=0)
    around = np.abs(
        steering(RING, vectors(np.arange(0, 360, 0.25), np.arange(0, 90, 0.5)[:, None]))
        @ design.weights
    )
    assert design.outside_db == pytest.approx(20 * np.log10(around.max()), abs=0.02)
    assert design.outside_db > -20
    assert design.message.startswith("Outside the region")
    assert "The region 'front' would control it" in design.message
    assert design.outside_message.endswith("elevation 0.0°.")
    assert replace(design, target_db=None).message == design.message


def test_a_panels_vertical_cut_is_named_and_its_mirror_lobe_is_not():
    design = pl.optimize(grid(8, 8)[:, [0, 2, 1]], -25)
    assert design.outside_db == pytest.approx(-12.8, abs=0.01)  # that of eight equal weights
    assert "The region 'front' would control it" in design.message


def test_reading_a_message_starts_no_search(monkeypatch):
    design = pl.optimize(pl.random_line(30, seed=0, y_jitter=0.1), -15)
    with monkeypatch.context() as patch:
        patch.setattr("paperlib.design.weights.outside.evaluate", None)
        assert "see outside_db" in design.message
    assert design.outside_db > -15
    assert "is a cone with a mirror image" in design.outside_message


def test_nothing_is_said_where_nothing_is_left_out():
    for design in pl.optimize(LINE, -20), pl.optimize(grid(4, 4), -15, elevation_deg=90):
        assert (design.outside_db, "utside" in design.message) == (None, False)


def test_an_outer_angle_and_an_array_too_wide_to_search_are_admitted():
    assert "larger outer_deg" in pl.optimize(1.3 * np.arange(9), -20, outer_deg=30).message
    wide = pl.optimize(grid(4, 4, 0.2) * 200, half_width_deg=0.3, outer_deg=1, elevation_deg=90)
    assert (wide.outside_db, "too wide to search" in wide.outside_message) == (None, True)


@pytest.mark.parametrize(
    ("positions", "options", "cause", "words"),
    [
        (grid(8, 8), {"azimuth_deg": 0, "elevation_deg": 45}, "grating lobe", "flank.*azimuth 180"),
        (LINE * 1.2, {"azimuth_deg": 58}, "grating lobe", "flank.*azimuth 180"),
        (LINE[:, ::-1], {"region": "half-plane"}, "unresolved", "cannot resolve"),
    ],
)
def test_the_cause_is_named(positions, options, cause, words):
    with pytest.raises(pl.Unreachable, match=words) as caught:
        pl.optimize(positions, -25, **options, progress=False)
    assert caught.value.cause == cause


@pytest.mark.parametrize(
    ("widths", "options", "cause"),
    [
        ((8, 30), {}, "is a cut"),
        ((8, 30, 1), {}, "one angle, or two"),
        ((95, 120), {"elevation_deg": 90}, "no sidelobe"),
    ],
)
def test_a_senseless_pair_is_refused(widths, options, cause):
    with pytest.raises(ValueError, match=cause):
        pl.optimize(grid(4, 3), half_width_deg=widths, **options)
