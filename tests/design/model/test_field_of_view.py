"""A field of view stays put while the beam scans."""

import json

import numpy as np
import pytest
import reference as ref

import paperlib as pl

WIDE = 0.6 * np.arange(12)


def seen_db(positions, weights, look_deg, first_deg, last_deg):
    """The highest local maximum, ends included, but the beam."""
    azimuths = np.linspace(first_deg, last_deg, 20_001)
    fields = np.abs(ref.steering(positions, ref.vectors(azimuths)) @ weights)
    padded = np.pad(fields, 1)
    tops = fields[(fields > padded[:-2]) & (fields >= padded[2:])]
    look = abs(ref.steering(positions, ref.vectors(look_deg)) @ weights)
    return 20 * np.log10(np.sort(tops)[-2] / look)


def test_grating_lobes_beyond_it_do_not_count():
    options = {"half_width_deg": 9, "scan_deg": 50}
    assert pl.optimize(WIDE, **options).sidelobe_db > -0.05
    design = pl.optimize(WIDE, field_of_view_deg=50, **options)
    assert design.sidelobe_db == pytest.approx(-18.51, abs=0.02)  # by CVXPY
    assert design.field_of_view_center_deg == (90, 0)
    at_the_edge = design.weights_at(azimuth_deg=41)
    assert seen_db(WIDE, at_the_edge, 41, 40, 140) <= design.sidelobe_db + 1e-3


def test_what_lies_beyond_it_is_a_fact_and_no_warning():
    design = pl.optimize(1.1 * np.arange(8), -20, field_of_view_deg=40)
    assert design.outside_db == pytest.approx(0, abs=0.01)
    assert design.outside_message == "Beyond the field of view, lobes are not controlled."


@pytest.mark.parametrize("centre_deg", [None, 100])
def test_measure(centre_deg):
    weights = ref.steering(WIDE, ref.vectors(60)).conj() * np.hamming(12)
    view = {"field_of_view_deg": 45, "field_of_view_center_deg": centre_deg}
    measured = pl.measure(WIDE, weights, azimuth_deg=60, **view)
    middle_deg = centre_deg or 60
    true_db = seen_db(WIDE, weights, 60, middle_deg - 45, middle_deg + 45)
    assert measured.sidelobe_db == pytest.approx(true_db, abs=0.01)


def test_the_beams_of_a_codebook_share_one_about_their_middle():
    book = pl.codebook(
        WIDE, azimuths_deg=[50, 60, 120], sidelobe_db=-20, field_of_view_deg=45, jobs=1
    )
    for design in book.designs:
        assert design.field_of_view_center_deg == pytest.approx((85, 0))
        assert seen_db(WIDE, design.weights, design.azimuth_deg, 40, 130) <= -20 + 1e-3


def test_over_a_hemisphere():
    panel = 1.8 * ref.grid(5, 5)
    view = {"field_of_view_deg": 35, "field_of_view_center_deg": (0, 90)}
    design = pl.optimize(panel, azimuth_deg=30, elevation_deg=70, half_width_deg=16, **view)
    directions = ref.vectors(np.arange(0, 360, 0.5), np.linspace(55, 90, 141)[:, None])
    counted = directions[directions @ ref.vectors(30, 70) <= np.cos(np.radians(16))]
    true_db = 20 * np.log10(np.abs(ref.field(design, counted)).max())
    assert design.sidelobe_db == pytest.approx(true_db, abs=0.05)
    assert design.sidelobe_db < -15


def test_place():
    options = {"length": 7, "min_spacing": 0.5, "starts": 1, "jobs": 1, "scan_deg": 10}
    placed = pl.place(8, field_of_view_deg=25, **options)
    positions = placed.positions
    levels_db = [
        seen_db(positions, ref.steering(positions, ref.vectors(beam)).conj(), beam, 65, 115)
        for beam in np.linspace(80, 100, 21)
    ]
    assert placed.sidelobe_db == pytest.approx(max(levels_db), abs=0.05)
    assert placed.sidelobe_db < pl.place(8, **options).sidelobe_db - 1


def test_the_command_keeps_it_in_the_file(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("line.csv", WIDE, header="x (wavelengths)", comments="")
    view = "--field-of-view 50 --field-of-view-center 90"
    assert command(f"design line.csv --azimuth 45 --sidelobe-db -20 {view} --output w.json")[0] == 0
    assert pl.read_weights("w.json").metadata["format_version"] == 4
    figures = json.loads(command("measure w.json --json")[1])
    assert figures["sidelobe_db"] == pytest.approx(-20, abs=0.01)
    assert figures["field_of_view_center_deg"] == [90, 0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"field_of_view_deg": 30, "scan_deg": 35}, "field of view"),
        ({"field_of_view_deg": 30, "field_of_view_center_deg": 50}, "40° from the centre"),
        ({"field_of_view_center_deg": 80}, "needs field_of_view_deg"),
        ({"field_of_view_deg": 5}, "leaves no sidelobe region"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(ValueError, match=words):
        pl.optimize(WIDE, half_width_deg=9, **options)


def test_a_lobe_beyond_it_hides_none_within_it():
    upright = [(x, 0, 2 * z) for x in range(8) for z in range(3)]
    design = pl.optimize(upright, -22, goal="gain", field_of_view_deg=45)
    assert "a lobe stands at +0.0 dB, at azimuth 90.0°, elevation" in design.outside_message
    assert (
        "30.0°. It is a grating lobe: the region 'front' would count it" in design.outside_message
    )


def test_a_field_that_only_touches_the_cut():
    with pytest.raises(ValueError, match="only touches the half-plane"):
        pl.optimize(WIDE, -25, field_of_view_deg=20, field_of_view_center_deg=(90, 20))
