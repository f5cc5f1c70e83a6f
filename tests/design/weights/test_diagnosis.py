"""The cause that a failure names is the true one, and its advice works."""

import re

import numpy as np
import pytest

import paperlib as pl
from paperlib.design.measure.measurement import spec_of
from paperlib.design.weights.optimizer import fulfil

SPARSE = 1.25 * np.arange(9)  # with a grating lobe at acos(1 / 1.25) = 36.9°


def failure_of(*args, **options):
    with pytest.raises(pl.Unreachable) as failure:
        pl.optimize(*args, **options)
    return failure.value


@pytest.mark.parametrize("outer_deg", [None, 53, 48])
def test_the_advised_outer_angle_leaves_out_the_flank_too(outer_deg):
    message = str(failure_of(SPARSE, -20, outer_deg=outer_deg))
    assert re.search(r"azimuth (36\.9|143\.1)°", message)
    advised = float(re.search(r"below about ([\d.]+)\.", message)[1])
    assert 40 < advised < 45
    assert pl.optimize(SPARSE, -20, outer_deg=advised).sidelobe_db <= -20


def test_a_grating_lobe_that_the_elements_weaken_is_named():
    failure = failure_of(2.0 * np.arange(10), -20, element=pl.cosine_element())
    assert failure.cause == "grating lobe"
    assert re.search(r"azimuth (60|120)\.0°", str(failure))


def test_a_shaped_beam_names_its_grating_lobe():
    limits = [pl.Limit((85, 95), -1, 1), pl.Limit((78, 102), upper_db=1)]
    assert "A grating lobe at" in pl.shape_beam(SPARSE, limits).message


def test_of_many_grating_lobes_the_first_is_named():
    design = pl.optimize(0.5 * np.arange(8), half_width_deg=20, band=(1, 3000))
    assert float(re.search(r"from ([\d.]+) times", design.message)[1]) == pytest.approx(2, abs=0.2)


def test_a_region_that_has_no_room_for_the_scan_is_advised_without_it():
    ring = 0.8 * np.exp(2j * np.pi * np.arange(12) / 12)[:, None].view(float)
    design = pl.optimize(ring, half_width_deg=40, azimuth_deg=0, region="plane", scan_deg=20)
    assert "'front' without a scan" in design.message
    assert "360.0°" not in design.message


def test_a_limit_beyond_the_outer_angle_is_blamed_on_that():
    with pytest.raises(ValueError, match="outer_deg"):
        pl.optimize(SPARSE, -20, outer_deg=30, limits=[pl.Limit((10, 20), upper_db=-40)])


FLAT_TOP = [pl.Limit((80, 100), -1, 1), pl.Limit((65, 115), upper_db=1)]


def test_a_flat_tops_copy_enters_when_its_edge_does():
    message = pl.shape_beam(0.81 * np.arange(8), FLAT_TOP, scan_deg=5).message
    entry_deg = np.degrees(np.arcsin(1 / 0.81 - 1 - np.cos(np.radians(80))))
    assert f"from a scan of {entry_deg:.3g}°" in message


def test_a_flat_tops_copy_is_named_when_half_of_it_is_in_view():
    assert "grating lobe" in pl.shape_beam(0.88 * np.arange(8), FLAT_TOP).message


@pytest.mark.slow
def test_a_scanned_beam_needs_room_beyond_the_end_of_the_region():
    line, top = 0.45 * np.arange(8), pl.Limit((0, 30), -1, 1)
    with pytest.raises(ValueError, match="even beyond the end of the region"):
        pl.shape_beam(line, [top, pl.Limit((0, 60), upper_db=1)], scan_deg=1)
    assert pl.shape_beam(line, [top, pl.Limit((330, 60), upper_db=1)], scan_deg=1).sidelobe_db < -15


@pytest.mark.parametrize("floor_db", [-13, -7])
def test_no_scaling_brings_a_refused_shaped_beam_nearer(floor_db):
    limits = [pl.Limit((101, 131), -1, 1), pl.Limit((134, 151), upper_db=-40)]
    with pytest.raises(pl.Unreachable) as failure:
        pl.shape_beam(
            0.45 * np.arange(7),
            [*limits, pl.Limit((81, 151), upper_db=1)],
            min_efficiency_db=floor_db,
        )
    best = failure.value.best
    top, notch = (
        np.abs(pl.array_factor(best.positions, best.weights, np.linspace(*each.azimuth_deg, 999)))
        for each in limits
    )
    under_db, over_db = -1 - 20 * np.log10(top.min()), 20 * np.log10(notch.max()) + 40
    assert -best.limit_margins_db.min() == pytest.approx(under_db, abs=0.01)
    assert best.efficiency_db >= floor_db - 1e-6
    assert min(abs(under_db - over_db), best.efficiency_db - floor_db) < 0.01


def test_a_line_is_not_advised_to_control_its_cone():
    line = 0.45 * np.arange(8)
    element = [pl.cosine_element(elevation_deg=25 * (n % 2)) for n in range(8)]
    on_a_cut = pl.optimize(line, half_width_deg=25, element=element).outside_message
    assert "takes a second row" in on_a_cut
    assert "would control it" not in on_a_cut
    above = pl.optimize(line, half_width_deg=25, element=element, region="hemisphere")
    assert "whole cone" in above.message


def test_a_search_claims_only_that_it_found_no_wider_beam():
    with pytest.raises(pl.Unreachable, match="No design with -20 dB sidelobes was found") as caught:
        pl.optimize(SPARSE, -20)
    assert "No wider beam was found" in caught.value.notes[-1]


def test_a_brief_search_returns_its_best_though_that_misses_the_level():
    best = failure_of(SPARSE, -20).best
    assert fulfil(spec_of(best), brief=True).sidelobe_db >= best.sidelobe_db - 0.05 > -20
