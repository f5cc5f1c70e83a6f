"""Limits, shaped beams and difference beams, against CVXPY, published values and brute force."""

import numpy as np
import pytest
from reference import (
    cvxpy_difference,
    cvxpy_problem,
    field,
    sidelobe_directions,
    spiral,
    steering,
    vectors,
    with_ceiling,
)

import paperlib as pl

LINE = pl.random_line(16, seed=2, x_jitter=0.08, y_jitter=0.05)
# Zolotarev's distribution for 20 elements at -30 dB, from the centre out
ZOLOTAREV = [
    0.180205,
    0.515913,
    0.782293,
    0.947927,
    1,
    0.945505,
    0.808179,
    0.622164,
    0.424087,
    0.329244,
]


def levels_db(design, start, stop, elevation_deg=0):
    return 20 * np.log10(
        np.abs(field(design, vectors(np.linspace(start, stop, 4001), elevation_deg)))
    )


def test_a_ceiling_holds_and_matches_cvxpy():
    design = pl.optimize(LINE, half_width_deg=10, limits=[pl.Limit((120, 140), upper_db=-45)])
    plain = cvxpy_problem(LINE, vectors(90), sidelobe_directions(design, 3), ways=[vectors(0)])
    peer = with_ceiling(*plain, steering(LINE, vectors(np.linspace(120, 140, 150))), -45)
    assert design.optimal
    assert design.sidelobe_db == pytest.approx(20 * np.log10(peer.solve("CLARABEL")), abs=0.02)
    assert levels_db(design, 120, 140).max() == pytest.approx(-45, abs=0.002)


def test_a_ceiling_holds_over_a_patch_of_the_sphere():
    limit = pl.Limit((330, 20), upper_db=(-30, -36), elevation_deg=(10, 30))
    design = pl.optimize(spiral(24, 1.5), -15, elevation_deg=90, limits=[limit])
    over = [levels_db(design, -30, 20, e) - np.linspace(-30, -36, 4001) for e in range(10, 31)]
    assert -0.05 < np.max(over) < 0.002


def test_a_beam_does_not_split_about_its_pinned_look():
    x = 0.5 * np.arange(24) + np.random.default_rng(0).uniform(-0.1, 0.1, 24)
    design = pl.optimize(x, -25, limits=[pl.Limit((120, 140), upper_db=-50)])
    assert design.measure().sidelobe_db <= -25
    assert design.half_width_deg < 10


def test_limits_that_conflict_are_named_with_their_margin():
    # Two elements half a wavelength apart, with P(90°) = 1, have |P| >= cos(π/2 cos θ).
    limits = [pl.Limit((0, 5), upper_db=-3), pl.Limit((60, 70), upper_db=-10)]
    with pytest.raises(pl.Unreachable, match="The limit from 60° to 70° cannot") as caught:
        pl.optimize([0, 0.5], half_width_deg=50, limits=limits)
    margin_db = 10 + 20 * np.log10(np.cos(np.pi / 2 * np.cos(np.radians(70))))
    assert f"miss by {margin_db:.3g} dB" in str(caught.value)
    assert (caught.value.cause, caught.value.best.limits) == ("limits", (limits[0],))


def test_the_reference_flat_top():
    limits = [pl.Limit((0, 40), -0.1, 0.1), pl.Limit((40, 50), upper_db=0.1)]
    design = pl.shape_beam(0.45 * np.arange(20), limits=limits)
    assert levels_db(design, 50, 180).max() == pytest.approx(design.sidelobe_db, abs=0.002)
    assert design.sidelobe_db == pytest.approx(-23.875, abs=0.02)
    assert np.abs(levels_db(design, 0, 40)).max() < 0.102
    assert design.ripple_db == pytest.approx(np.ptp(levels_db(design, 0, 40)), abs=0.002)
    assert not design.optimal
    assert "not proven optimal" in design.message


@pytest.mark.slow
def test_a_cosecant_beam_on_a_shifted_irregular_line():
    def cosecant(offset_db):
        return lambda azimuth, _: offset_db + 20 * np.log10(0.2 / np.sin(np.radians(azimuth - 90)))

    limits = [pl.Limit((102, 130), cosecant(-0.5), cosecant(0.5)), pl.Limit((88, 142), upper_db=1)]
    design = pl.shape_beam(LINE + np.array([3, 1]), limits, dead=[0])
    errors = levels_db(design, 102, 130) - cosecant(0)(np.linspace(102, 130, 4001), 0)
    highest = max(levels_db(design, 0, 88).max(), levels_db(design, 142, 180).max())
    assert np.abs(errors).max() < 0.502
    assert highest == pytest.approx(design.sidelobe_db, abs=0.002)
    assert (design.sidelobe_db < -20, design.weights[0]) == (True, 0)


def test_a_shaped_beam_does_without_its_dead_elements():
    limits = [pl.Limit((75, 105), -1, 1), pl.Limit((60, 120), upper_db=1)]
    with_dead = pl.shape_beam(LINE, limits, dead=[3])
    without = pl.shape_beam(np.delete(LINE, 3, axis=0), limits)
    assert with_dead.weights[3] == 0
    assert with_dead.sidelobe_db == pytest.approx(without.sidelobe_db, abs=0.05)


def test_a_shape_that_cannot_be_had_says_by_how_much():
    limits = [pl.Limit((70, 110), -0.5, 0.5), pl.Limit((60, 120), None, 0.5)]
    with pytest.raises(pl.Unreachable, match=r"from 111° to 120°.* miss by") as caught:
        pl.shape_beam(LINE, [*limits, pl.Limit((111, 120), None, -40)])
    assert caught.value.cause == "limits"
    assert "no proof" in caught.value.notes[-1]


def test_the_uniform_line_gives_zolotarev():
    design = pl.difference_beam(0.5 * np.arange(20), sidelobe_db=-29.958)
    weights = design.weights / design.weights[14]
    np.testing.assert_allclose(weights, np.r_[-np.flip(ZOLOTAREV), ZOLOTAREV], atol=1.5e-3)
    np.testing.assert_allclose(design.peak_offsets_deg, 4.74, atol=0.01)
    assert levels_db(design, 90, 100).max() == pytest.approx(0, abs=1e-3)


def test_a_difference_beam_matches_cvxpy():
    design = pl.difference_beam(LINE[:, 0], half_width_deg=14)
    peer, weights = cvxpy_difference(LINE[:, 0], sidelobe_directions(design, 3))
    level = peer.solve("CLARABEL")
    peak = np.abs(steering(LINE[:, 0], vectors(np.linspace(90, 104, 999))) @ weights.value).max()
    assert design.sidelobe_db == pytest.approx(20 * np.log10(level / peak), abs=0.03)


@pytest.mark.parametrize(("plane", "axis"), [("x", 0), ("y", 1), (None, 0), ("elevation", 1)])
def test_a_flat_array_has_a_difference_beam_in_either_plane(plane, axis):
    design = pl.difference_beam(
        spiral(24, 1.5) + 4, half_width_deg=36, elevation_deg=90, plane=plane
    )
    peaks = vectors(*design.peaks_deg.T)
    dense_db = 20 * np.log10(np.abs(field(design, sidelobe_directions(design, 2))).max())
    assert abs(field(design, vectors([0], 90))[0]) < 1e-7
    assert np.abs(field(design, peaks)).min() == pytest.approx(1, abs=1e-4)
    assert peaks[0, axis] * peaks[1, axis] < 0
    assert np.abs(peaks[:, 1 - axis]).max() < 0.2 * np.abs(peaks[:, axis]).min()
    assert design.sidelobe_db == pytest.approx(dense_db, abs=0.01)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: pl.Limit((0, 40)), "needs lower_db, upper_db"),
        (lambda: pl.Limit((0, 40), 1, -1), "must lie below"),
        (lambda: pl.optimize(LINE, -20, limits=[(0, 40, -30)]), "list such as"),
        (lambda: pl.optimize(LINE, -20, limits=[pl.Limit((0, 40), -30)]), "use shape_beam"),
        (lambda: pl.optimize(LINE, -20, limits=[pl.Limit((200, 240), None, -30)]), "outside the"),
        (lambda: pl.shape_beam(LINE, [pl.Limit((0, 40), None, -30)]), "use optimize"),
        (lambda: pl.shape_beam(LINE, [pl.Limit((70, 110), -1, 1)]), "room to fall"),
        (lambda: pl.shape_beam(LINE, [pl.Limit((0, 180), -1, 1)]), "cover the whole"),
        (lambda: pl.difference_beam(LINE, -20, plane="elevation"), "lies across"),
        (lambda: pl.difference_beam(LINE, -20, plane="E"), "plane must be"),
        (lambda: pl.difference_beam(LINE, half_width_deg=1), "no room for a peak"),
    ],
)
def test_senseless_requests_are_refused(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_a_null_has_a_possible_elevation():
    with pytest.raises(
        ValueError, match=r"not 150; the same direction is azimuth .*, elevation 30°"
    ):
        pl.optimize(pl.uniform_line(8), half_width_deg=20, nulls_deg=[(30, 150)])


def test_a_limit_that_the_outer_angle_cuts_short_says_so():
    limits = [pl.Limit((100, 170), upper_db=-30)]
    design = pl.optimize(
        pl.uniform_line(8), half_width_deg=20, azimuth_deg=70, outer_deg=35, limits=limits
    )
    assert "region, and 35° of the look direction." in design.message


@pytest.mark.slow
def test_a_limit_that_ruins_a_difference_beam_is_named():
    turns = np.radians(np.linspace(35, 145, 12))
    arc, limits = 2.578 * np.c_[np.cos(turns), np.sin(turns)], [pl.Limit((130, 140), None, -30)]
    options = {"region": "half-plane", "band": (0.9, 1.1), "scan_deg": 10, "limits": limits}
    with pytest.raises(pl.Unreachable, match="The limit from 130° to 140°") as failure:
        pl.difference_beam(arc, half_width_deg=38, **options)
    assert failure.value.best.sidelobe_db < -20
