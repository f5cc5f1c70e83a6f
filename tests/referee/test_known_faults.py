"""Ordinary requests that once gave a wrong level, or a wrong reason."""

import json

import numpy as np
import pytest

import paperlib as pl
from paperlib.cli import main

from . import spherical as sp
from .generator import Request, grid, limit, request_for, ring, sector, turned
from .judging import arguments_of, judge

LINE = grid([16], [0.5])
FLAT_TOP = [pl.Limit((75, 105), -0.5, 0.5), pl.Limit((65, 115), upper_db=0.5)]


def assert_true(positions, follow_ups=None, **options):
    """Check `optimize` against the referee."""
    positions = np.pad(positions, ((0, 0), (0, 3 - positions.shape[1])))
    outcome = judge(Request("optimize", positions, options, follow_ups=follow_ups or {}))
    assert not outcome.disagreements
    assert "level" in outcome.checks


def test_a_slanting_ridge_is_no_sidelobe():
    positions = turned(grid((8, 2), (0.5, 0.5)), 20)
    weights = np.exp(-2j * np.pi * positions @ sp.direction(45, 60))
    measured = pl.measure(positions, weights, azimuth_deg=45, elevation_deg=60)
    assert measured.sidelobe_db == pytest.approx(-12.80, abs=0.05)


def test_nor_is_it_in_a_tolerance_trial():
    design = pl.optimize(grid((8, 2), (0.5, 0.5)), -20, elevation_deg=90)
    check = pl.check_tolerance(design, phase_error_deg=5, gain_error_db=0.5, trials=40)
    assert check.levels_db.max() < -14


def test_a_split_beam_counts_over_a_band():
    line = pl.random_line(12, seed=1, x_jitter=0.1, y_jitter=0.02)
    assert_true(line, half_width_deg=30, band=(0.8, 1.1))


@pytest.mark.parametrize("ranges", [{"band": (0.65, 1.2)}, {"scan_deg": 12}], ids=str)
def test_a_sector_counts_where_the_main_lobe_uncovers_it(ranges):
    sectors = [sector((116, 122), 17)]
    assert_true(grid([11], [0.5]), half_width_deg=19, sectors=sectors, **ranges)


def test_twins_outside_the_ellipse_are_refused():
    with pytest.raises(ValueError, match=r"half.width"):
        pl.difference_beam(
            grid((3, 6), (0.4, 0.48)), half_width_deg=(34, 83), plane="x", elevation_deg=90
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "reason"),
    [
        (4549, "no peak on each side"),
        (25612, "no peak on each side"),
        (3223, "one peak to the end of the region"),
        (99599, "for the two peaks to be told from the sidelobes at every setting"),
        (99869, "for the two peaks to be told from the sidelobes at every setting"),
    ],
)
def test_a_difference_beam_without_twin_peaks_is_refused(seed, reason):
    request = request_for(seed)
    with pytest.raises(ValueError, match=reason):
        pl.difference_beam(request.positions, **arguments_of(request))


@pytest.mark.parametrize("seed", [92777, 97541])
def test_no_tolerance_check_where_sidelobes_rival_the_twins(seed):
    request = request_for(seed)
    design = pl.difference_beam(request.positions, **arguments_of(request))
    with pytest.raises(ValueError, match="told from the sidelobes once there are errors"):
        pl.check_tolerance(design, phase_error_deg=2)


def test_a_trial_that_fills_the_notch_fails():
    design = pl.optimize(LINE, half_width_deg=12, limits=[pl.Limit((30, 50), upper_db=-55)])
    check = pl.check_tolerance(design, phase_error_deg=2, level_db=-20, trials=20)
    assert check.levels_db.max() < -20
    assert check.share_meeting == 0
    assert -22 < np.median(check.limit_margins_db) < -10


@pytest.mark.parametrize(
    "make",
    [lambda: pl.difference_beam(LINE, -25), lambda: pl.shape_beam(LINE, FLAT_TOP)],
    ids=["difference", "shaped"],
)
def test_a_design_and_its_file_measure_at_its_own_level(make, tmp_path, capsys):
    design, path = make(), tmp_path / "weights.json"
    level = pytest.approx(design.sidelobe_db, abs=0.01)
    assert design.measure().sidelobe_db == level
    pl.write_weights(path, design)
    assert pl.read_weights(path).measure().sidelobe_db == level
    capsys.readouterr()
    assert not main(["measure", str(path), "--json"])
    assert json.loads(capsys.readouterr().out)["sidelobe_db"] == level


def test_an_upward_beam_is_found_without_a_look_direction():
    element = pl.cosine_element(elevation_deg=90)
    measured = pl.measure(grid((4, 4), (0.5, 0.5)), np.ones(16), element=element)
    assert measured.directivity_db == pytest.approx(17.4, abs=0.1)
    assert measured.sidelobe_db == pytest.approx(-14.4, abs=0.1)


@pytest.mark.parametrize("turn_deg", [5, 20, 35])
@pytest.mark.parametrize("shape", [(3, 3), (4, 2)], ids=str)
def test_a_small_turned_grid_is_not_taken_for_a_bent_line(shape, turn_deg):
    positions = turned(grid(shape, (0.4, 0.4)), turn_deg)
    assert pl.measure(positions, np.ones(len(positions))).beam_elevation_deg == pytest.approx(90)


@pytest.mark.parametrize("region", ["hemisphere", "sphere"])
@pytest.mark.parametrize("azimuth_deg", [90, 60])
def test_the_cone_of_a_line_is_one_lobe(azimuth_deg, region):
    look = {"azimuth_deg": azimuth_deg, "elevation_deg": 45}
    positions = grid([10], [0.5])
    weights = np.exp(-2j * np.pi * positions @ sp.direction(**look))
    measured = pl.measure(positions, weights, region=region, **look)
    assert measured.sidelobe_db == pytest.approx(-12.97, abs=0.01)


def test_a_main_lobe_that_peaks_outside_the_region_is_reported():
    positions = ring(8, 0.05 * 2600 / 343)
    options = {"azimuth_deg": 0, "region": "plane", "half_width_deg": 60}
    assert pl.optimize(positions, **options).outside_db == pytest.approx(9.4, abs=0.2)
    assert_true(positions, {"outside": True}, **options)


def test_the_flank_of_a_grating_lobe_is_named():
    with pytest.raises(pl.Unreachable) as failure:
        pl.optimize(LINE, -30, scan_deg=60)
    assert failure.value.cause == "grating lobe"


@pytest.mark.slow
def test_a_pin_that_needs_absurd_weights_is_blamed():
    request = request_for(32610)  # a line that is barely bent, of elements that face aside
    with pytest.raises(pl.Unreachable, match="at most -60 dB; set pin_peak=False") as failure:
        pl.optimize(request.positions, **arguments_of(request))
    assert failure.value.cause == "pinned peak"
    assert failure.value.best.efficiency_db > -10.01


def test_a_limit_looser_than_the_level_is_not_blamed():
    with pytest.raises(pl.Unreachable) as failure:
        pl.optimize(LINE, -40, min_efficiency_db=-0.3, limits=[pl.Limit((60, 70), upper_db=-30)])
    assert failure.value.cause == "efficiency floor"
    assert "60° to 70°" not in str(failure.value)


@pytest.mark.parametrize("spacing", [0.25, 0.4])
def test_the_level_is_true_where_the_arithmetic_runs_out(spacing):
    assert_true(grid([20], [spacing]), half_width_deg=25, band=(0.7, 1.1), min_efficiency_db=None)


@pytest.mark.slow
@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(14, id="a hidden lobe passes through a sector"),
        pytest.param(223, id="twin peaks change with the scan"),
        pytest.param(254, id="a lobe comes and goes within the scan"),
        pytest.param(983, id="a ripple on the horizon"),
        pytest.param(993, id="behind a line that is out of true"),
        pytest.param(1014, id="the crease where an element's field ends"),
        pytest.param(1025, id="main lobes outnumber the sidelobes"),
        pytest.param(1163, id="the beam reaches the region's end"),
        pytest.param(1193, id="a climb stalls on the main lobe"),
        pytest.param(1296, id="a cone crosses the horizon"),
        pytest.param(1349, id="the beam fills the region at the band's top"),
        pytest.param(1480, id="dead elements make a shaped beam's line bent"),
        pytest.param(2079, id="a small ring is no bent line"),
        pytest.param(2124, id="a spike where an element's field ends"),
        pytest.param(2156, id="a slight lobe on a ridge, in mid-band"),
        pytest.param(2275, id="a limit is steered across the horizon"),
        pytest.param(2305, id="the main lobe's edge crosses a sector in mid-band"),
        pytest.param(3569, id="a deep lobe comes and goes within a small part of the band"),
        pytest.param(3055, id="the ridge of a line that is out of true"),
        pytest.param(3274, id="errors leave a ripple in a flat null"),
        pytest.param(5082, id="a scan takes the main lobe's edge to the end of a cut"),
        pytest.param(5217, id="a sliver between the ellipse and the horizon"),
        pytest.param(5622, id="a lobe merges into the beam along a slanting line of settings"),
        pytest.param(7099, id="a lobe peaks at both ends of the scan"),
        pytest.param(6780, id="the look direction is a ripple on a saddle"),
        pytest.param(10059, id="the look direction lies in a valley"),
        pytest.param(10154, id="a notch's lobes come and go within a few degrees of scan"),
        pytest.param(10400, id="a long crease leads up to the main lobe"),
        pytest.param(11014, id="the horizon of the front region cuts a limit"),
        pytest.param(20613, id="the main lobe's edge closes behind the beam in mid-band"),
        pytest.param(21536, id="a spike on the main lobe's edge, at -160 dB"),
        pytest.param(25391, id="a lobe at endfire exists for part of the scan"),
        pytest.param(25983, id="a spike where a crease meets the horizon"),
        pytest.param(27291, id="a turned line is scanned nearly to its end"),
        pytest.param(28894, id="a sector, the horizon and the main lobe's edge meet at full scan"),
        pytest.param(29301, id="a limit lies within the outer angle only at full scan"),
        pytest.param(30097, id="errors put a true null within a lower limit"),
        pytest.param(30127, id="a lobe is low at all the sampled settings"),
        pytest.param(31488, id="a hidden lobe rises slowly along a sector's edge"),
        pytest.param(31987, id="the band takes the main lobe's edge to the horizon"),
        pytest.param(37347, id="a spike on a crease, far from the horizon"),
        pytest.param(37393, id="a deep lobe is narrower than 0.2 degrees"),
        pytest.param(40290, id="errors leave a slight top where a twin was"),
        pytest.param(40735, id="a lobe is highest where it ends in a shoulder"),
        pytest.param(45736, id="a spike on a crease within a limit, over a band"),
        pytest.param(47061, id="a scan through the end of a line crushes one twin"),
        pytest.param(47291, id="a pinned peak is the slightest ripple beside a higher lobe"),
        pytest.param(47501, id="a spike on a crease, over a band"),
        pytest.param(55348, id="a tilted element moves the top of a placed beam"),
        pytest.param(62078, id="a scan sweeps the outer angle across a sector"),
        pytest.param(63101, id="a lobe lies within a fiftieth of a degree of a limit"),
        pytest.param(64018, id="a ring's level sidelobe passes through a sector"),
        pytest.param(70884, id="a flat null has a ripple at -86 dB"),
        pytest.param(72376, id="the solver starts far beyond a limit"),
        pytest.param(76670, id="the main lobe's edge leaves the cut just past a null"),
        pytest.param(82170, id="two hidden lobes at many settings crowd out a third"),
        pytest.param(86048, id="the horizon cuts a lobe off just past a null"),
        pytest.param(87373, id="a lobe at -101 dB is squeezed against the main lobe's edge"),
        pytest.param(87774, id="the shortest way to a twin leaves its curved ridge"),
        pytest.param(88854, id="a spike on a crease lies beside another top"),
        pytest.param(90540, id="a tilted cut leaves a limit at a slant"),
        pytest.param(92087, id="an unpinned beam splits across the array's mirror"),
        pytest.param(93323, id="a hidden lobe exists over a third of the scan"),
        pytest.param(93362, id="a hidden spike on a crease stays put over a band"),
        pytest.param(102971, id="creases cross each other, and the main lobe's edge"),
        pytest.param(103354, id="a level ridge leads from the look direction up to its top"),
        pytest.param(121496, id="the end of a cut is a lobe over one degree of the scan"),
        pytest.param(131379, id="a line's elements face away from its usual broadside"),
        pytest.param(140166, id="the referee samples the direction straight behind the beam"),
    ],
)
def test_a_request_that_is_hard_to_search(seed):
    assert not judge(request_for(seed)).disagreements


@pytest.mark.slow
@pytest.mark.parametrize("seed", [87305, 88272])
def test_a_scan_that_loses_a_twin_is_refused(seed):
    (refusal,) = judge(request_for(seed)).refusals
    assert "one of the two peaks merges with a sidelobe steered to azimuth" in refusal


def test_a_narrow_beam_is_no_part_of_a_far_higher_lobe():
    line = np.outer([-1, 0, 1], [0.63688312, -0.12992265, 0])
    options = {"azimuth_deg": 119.49, "nulls_deg": [[15.32, 0]], "min_efficiency_db": None}
    assert_true(line, half_width_deg=75.8, **options)


def test_limits_hold_over_a_band_and_a_scan():
    limits = [limit((30, 50), upper_db=-40)]
    assert_true(LINE, half_width_deg=14, band=(0.9, 1.1), scan_deg=10, limits=limits)
