"""Ordinary requests that once gave a wrong level, or a wrong reason."""

import json
from pathlib import Path

import numpy as np
import pytest

import paperlib as pl
from paperlib.cli import main

from . import spherical as sp
from .generator import Request, grid, limit, ring, sector, turned
from .judging import arguments_of, judge
from .scenes import gain
from .storing import read_cases

HARD = read_cases(Path(__file__).with_name("hard_cases.jsonl"))
REFUSED = read_cases(Path(__file__).with_name("refused_cases.jsonl"))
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
    ("name", "reason"),
    [
        ("no twin peaks", "no peak on each side"),
        ("no twin peaks, again", "no peak on each side"),
        ("a twin at the end of the region", "one peak to the end of the region"),
        (
            "twins among sidelobes",
            "to be told from the sidelobes at every setting",
        ),
        (
            "twins among sidelobes, again",  # its scan is so wide that both faults are near
            "to be told from the sidelobes at every setting|one peak to the end of the region",
        ),
    ],
)
def test_a_difference_beam_without_twin_peaks_is_refused(name, reason):
    request = REFUSED[name]["request"]
    with pytest.raises(ValueError, match=reason):
        pl.difference_beam(request.positions, **arguments_of(request))


@pytest.mark.parametrize("name", ["twins that errors hide", "twins that errors hide, again"])
def test_no_tolerance_check_where_sidelobes_rival_the_twins(name):
    request = REFUSED[name]["request"]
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
    request = REFUSED["a barely bent line of elements that face aside"]["request"]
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
@pytest.mark.parametrize("name", HARD)
def test_a_request_that_is_hard_to_search(name):
    assert not judge(HARD[name]["request"]).disagreements


@pytest.mark.parametrize(
    ("name", "level_db"),
    [
        ("the highest sidelobe is a spike on a crease", -19.09),
        ("baffles dent the beam between the look direction and its top", -12.45),
    ],
)
def test_a_level_that_the_referee_leaves_open_is_that_of_a_true_lobe(name, level_db):
    request = HARD[name]["request"]
    measured = pl.measure(request.positions, **arguments_of(request))
    assert measured.sidelobe_db == pytest.approx(level_db, abs=0.05)

    def plain_db(u):
        gains = np.stack([gain(each, u) for each in request.elements], axis=-1)
        rows = gains * np.exp(2j * np.pi * u @ request.positions.T)
        return sp.db(np.abs(rows @ request.options["weights"]))

    beam = sp.direction(measured.beam_azimuth_deg, measured.beam_elevation_deg)
    worst = np.abs(measured.lobe_levels_db - level_db).argmin()
    top = sp.direction(measured.lobe_azimuths_deg[worst], measured.lobe_elevations_deg[worst])
    way_to_beam = sp.unit(top + np.linspace(0, 1, 2000)[:, None] * (beam - top))
    assert plain_db(top) - plain_db(beam) == pytest.approx(level_db, abs=0.05)
    assert plain_db(sp.circle(top, 0.005, 360)).max() < plain_db(top)
    assert plain_db(way_to_beam).min() < plain_db(top) - 3


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a scan that loses a twin", "a scan that loses a twin, again"])
def test_a_scan_that_loses_a_twin_is_refused(name):
    (refusal,) = judge(REFUSED[name]["request"]).refusals
    assert "one of the two peaks merges with a sidelobe steered to azimuth" in refusal


def test_a_narrow_beam_is_no_part_of_a_far_higher_lobe():
    line = np.outer([-1, 0, 1], [0.63688312, -0.12992265, 0])
    options = {"azimuth_deg": 119.49, "nulls_deg": [[15.32, 0]], "min_efficiency_db": None}
    assert_true(line, half_width_deg=75.8, **options)


def test_limits_hold_over_a_band_and_a_scan():
    limits = [limit((30, 50), upper_db=-40)]
    assert_true(LINE, half_width_deg=14, band=(0.9, 1.1), scan_deg=10, limits=limits)
