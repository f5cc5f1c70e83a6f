"""`outside_db` is a lobe that the region misses, and never the beam itself."""

import numpy as np
import pytest
from referee.generator import grid
from reference import arc, vectors

import paperlib as pl

PANEL = grid((8, 8), (0.5, 0.5))[:, [0, 2, 1]]  # in the xz-plane
SMALL_PANEL = grid((8, 4), (0.5, 0.5))[:, [0, 2, 1]]
FLAT_TOP = [pl.Limit((75, 105), -0.5, 0.5), pl.Limit((55, 125), upper_db=0.5)]
AZIMUTHS = np.arange(0, 180.1, 0.5)


def highest_db(design, element, elevations):
    """By a plain sum over the front, at these elevations; relative to the cut's own top."""

    def fields(elevations):
        azimuths, elevations = np.meshgrid(AZIMUTHS, elevations)
        phasors = np.exp(2j * np.pi * vectors(azimuths, elevations) @ design.positions.T)
        return np.abs(phasors @ design.weights * element(azimuths, elevations))

    return 20 * np.log10(fields(elevations).max() / fields([0.0]).max())


def beyond(elevation_deg):
    upper = np.arange(elevation_deg, 90, 0.5)
    return np.append(upper, -upper)


def test_codes_move_the_top_just_off_the_cut():
    element = pl.cosine_element(1)
    chip = pl.Hardware(phase_bits=5, attenuation_step_db=0.5)
    design = pl.optimize(PANEL, -25, azimuth_deg=45, element=element, hardware=chip)
    assert design.outside_db == pytest.approx(highest_db(design, element, beyond(14.5)), abs=0.15)
    assert design.outside_db < -12


@pytest.mark.parametrize(
    "make",
    [
        lambda **options: pl.optimize(SMALL_PANEL, -25, azimuth_deg=60, **options),
        lambda **options: pl.difference_beam(SMALL_PANEL, -20, **options),
        lambda **options: pl.shape_beam(SMALL_PANEL, FLAT_TOP, **options),
    ],
    ids=["sum", "difference", "shaped"],
)
def test_so_does_a_tilted_element(make):
    element = pl.cosine_element(1, elevation_deg=25)
    design = make(element=element)
    assert 0.01 < highest_db(design, element, np.arange(0, 10, 0.5)) < 1
    assert design.outside_db == pytest.approx(highest_db(design, element, beyond(30)), abs=0.6)


def test_nor_is_the_mirror_image_of_such_a_top_a_lobe():
    def leaning_up(azimuth_deg, elevation_deg):  # alike in front and behind
        return 1 + 0.5 * np.sin(np.radians(elevation_deg))

    design = pl.optimize(SMALL_PANEL, -25, region="half-plane", element=leaning_up)
    assert design.outside_db == pytest.approx(highest_db(design, leaning_up, beyond(30)), abs=0.05)


def test_a_top_far_from_the_cut_still_counts():
    element = pl.cosine_element(1, elevation_deg=20)
    design = pl.optimize(pl.uniform_line(8), -25, element=element)
    assert design.outside_db == pytest.approx(-20 * np.log10(np.cos(np.radians(20))), abs=0.01)
    assert "the top of the main lobe itself" in design.outside_message


def test_a_lobe_behind_a_ring_comes_before_any_word_on_gain():
    design = pl.optimize(0.6 * vectors(45 * np.arange(8)), half_width_deg=40)
    assert design.sidelobe_db == pytest.approx(-36.7, abs=0.1)
    assert design.message.startswith("Outside the region")
    assert design.message.count("would control it") == 1
    assert repr(design).splitlines()[1].split()[0] == "warning"


def test_a_bent_lines_cone_is_stated_once_and_is_no_warning(command, tmp_path):
    bent = pl.random_line(10, seed=2, y_jitter=0.08)
    np.savetxt(tmp_path / "bent.csv", bent, delimiter=",")
    flags = f"--unit wavelengths --sidelobe-db -20 --azimuths 70,90,110 --output {tmp_path}/w.csv"
    status, said, warned = command(f"design {tmp_path}/bent.csv {flags}")
    assert (status, said.count("is a cone")) == (0, 1)
    assert "warning" not in said + warned


def test_a_turned_line_is_sent_to_a_region_without_its_mirror_image():
    line = np.outer(0.5 * np.arange(12), vectors(30))
    assert "'front' would control it" in pl.optimize(line, -25, azimuth_deg=120).outside_message
    assert pl.optimize(line, -25, azimuth_deg=120, region="front").outside_message == ""


def test_a_long_shallow_arc_is_a_bent_line():
    design = pl.optimize(arc(), -30, azimuth_deg=60, goal="gain")
    assert design.outside_message.startswith("The beam of a line")
