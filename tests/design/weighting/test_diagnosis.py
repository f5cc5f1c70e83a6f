"""The cause that a failure names is the true one, and its advice works."""

import re

import numpy as np
import pytest

import paperlib as pl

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


def test_a_region_that_has_no_room_for_the_scan_is_advised_with_less_of_it():
    ring = 0.8 * np.exp(2j * np.pi * np.arange(12) / 12)[:, None].view(float)
    design = pl.optimize(ring, half_width_deg=40, azimuth_deg=0, region="plane", scan_deg=20)
    assert "'front' with less of a scan" in design.message
    assert "360.0°" not in design.message


def test_a_limit_beyond_the_outer_angle_is_blamed_on_that():
    with pytest.raises(ValueError, match="outer_deg"):
        pl.optimize(SPARSE, -20, outer_deg=30, limits=[pl.Limit((10, 20), upper_db=-40)])
