"""The lobes follow from the elements' values alone. Plain sums are the judge."""

import numpy as np
import pytest
from referee.generator import forms_for, ring
from referee.judging import in_form
from reference import vectors

import paperlib as pl
from paperlib.design.measure.evaluate import evaluate
from paperlib.design.measure.grids import Shortcuts
from paperlib.design.measure.measurement import spec_of

RING = ring(16, 1.3)
OUTWARD = tuple(("cosine", 0.5, azimuth, 0) for azimuth in 22.5 * np.arange(16))
CYLINDER = np.vstack([ring(8, 0.511) + np.array([0, 0, z]) for z in (0, 0.401, 0.802)])


def decibels(field):
    return 20 * np.log10(np.abs(field))


def steered(positions, azimuth_deg, elevation_deg=0.0):
    return np.exp(-2j * np.pi * positions @ vectors(azimuth_deg, elevation_deg))


def constant(azimuth_deg, elevation_deg):
    return 2j


@pytest.mark.parametrize("form", forms_for(OUTWARD))
def test_a_dent_in_a_rings_beam_is_no_sidelobe(form):
    weights = steered(RING, 90.7)
    azimuths = np.linspace(0, 360, 36_001)
    paths = vectors(azimuths, 0.0) @ RING.T
    field = np.abs(np.sqrt(np.maximum(paths, 0)) * np.exp(2j * np.pi * paths) @ weights)
    beyond_the_nulls = field[abs(azimuths - 90.7) > 20].max()
    assert decibels(beyond_the_nulls / field.max()) == pytest.approx(-5.00, abs=0.005)

    element = in_form(OUTWARD, form)
    found = pl.measure(RING, weights, azimuth_deg=90.7, region="plane", element=element)
    assert found.sidelobe_db == pytest.approx(-5.00, abs=0.005)
    assert found.first_null_width_deg == pytest.approx(39.57, abs=0.01)
    assert len(found.lobe_levels_db) == 19


@pytest.mark.slow
def test_every_form_gets_the_same_design():
    options = {"half_width_deg": 25, "azimuth_deg": 90.7, "region": "plane"}
    levels = []
    for form in "formulas", "one function":
        design = pl.optimize(RING, element=in_form(OUTWARD, form), **options)
        levels.append([design.sidelobe_db, design.measure().beam_azimuth_deg])
    assert np.ptp(levels, axis=0).max() < 0.01


def test_a_table_and_a_function_of_its_values_agree(tmp_path):
    azimuths = np.arange(360)
    path = tmp_path / "rippled.csv"
    levels_db = 0.3 * np.cos(np.radians(45 * azimuths))
    np.savetxt(path, np.c_[azimuths, levels_db], "%g", ",", header="azimuth,dB", comments="")
    line = pl.uniform_line(4)
    table = pl.read_patterns(path, line)

    def function(azimuth_deg, elevation_deg):
        return table(azimuth_deg)

    for element in table, function, [function] * 4:
        found = pl.measure(line, np.ones(4), azimuth_deg=90, element=element)
        assert found.sidelobe_db == pytest.approx(-11.3, abs=0.3)  # as without the ripple
        assert found.first_null_width_deg == pytest.approx(60, abs=0.01)


@pytest.mark.parametrize(("depth_db", "is_a_lobe"), [(2.9, False), (3.1, True)])
def test_a_dent_of_3_db_parts_two_lobes(depth_db, is_a_lobe):
    def notched(azimuth_deg, elevation_deg):
        away = np.abs(azimuth_deg - 100)
        return 10 ** (-depth_db * np.maximum(1 - away / 0.6, 0) / 20)

    # The array factor falls by next to nothing over the notch, and has no dip.
    found = pl.measure([0, 0.2], [1, 1], azimuth_deg=90, element=notched)
    assert (found.sidelobe_db is not None) == is_a_lobe


@pytest.mark.parametrize("element", [constant, pl.cosine_element(0)], ids=["constant", "baffle"])
def test_a_level_element_keeps_the_papers_rule(element):
    line = pl.uniform_line(8)
    weights = np.exp(0.17j * (np.arange(8) - 3.5) ** 2)  # its shoulder has a shallow dip
    plain = pl.measure(line, weights, azimuth_deg=90)
    assert plain.minimum_levels_db.max() > plain.sidelobe_db - 3
    found = pl.measure(line, weights, azimuth_deg=90, element=element)
    assert found.sidelobe_db == pytest.approx(plain.sidelobe_db, abs=1e-6)
    assert found.first_null_width_deg == pytest.approx(plain.first_null_width_deg, abs=1e-3)


def test_a_shallow_null_of_the_array_factor_is_a_null_for_every_element():
    plain, found = (
        pl.measure([0, 1], [1, 0.1], azimuth_deg=90, element=element)
        for element in (None, constant)
    )
    assert found.first_null_width_deg == pytest.approx(60, abs=0.01)
    assert plain.first_null_width_deg == pytest.approx(60, abs=0.01)


def test_the_cone_of_a_line_is_one_lobe_if_its_elements_are_round():
    line = np.outer(np.arange(10), [0.5, 0, 0])
    options = {"azimuth_deg": 60, "region": "sphere"}
    for element in constant, pl.dipole_element((1, 0, 0)):
        over_the_sphere = pl.measure(line, steered(line, 60), element=element, **options)
        on_a_cut = pl.measure(line, steered(line, 60), element=element, azimuth_deg=60)
        assert over_the_sphere.sidelobe_db == pytest.approx(on_a_cut.sidelobe_db, abs=0.01)


def test_one_live_element_with_a_constant_pattern_has_no_sidelobe():
    found = pl.measure([0, 0.5], [1, 0], azimuth_deg=90, region="sphere", element=constant)
    assert found.sidelobe_db is None


def test_a_quick_search_keeps_the_same_rule():
    # The beam is a ridge with ripples of 0.003 dB, which are all part of it.
    positions = np.array([[0, 0, 0], [0.4, 0, 0], [0, 3, 0]])
    weights = np.array([1, 1, 4e-4], dtype=complex)
    spec = spec_of(pl.measure(positions, weights, elevation_deg=90, outer_deg=40))
    for is_thorough in True, False:
        assert evaluate(spec, weights, Shortcuts(is_thorough=is_thorough)).level_db is None


def test_a_narrow_smooth_element_is_pinned_exactly():
    element = pl.cosine_element(30, azimuth_deg=80)
    design = pl.optimize(pl.uniform_line(4), half_width_deg=35, element=element)
    assert design.measure().beam_azimuth_deg == pytest.approx(90, abs=0.01)


def test_so_is_a_dipole_beside_its_null():
    square = [[0, 0, 0], [0.5, 0, 0], [0, 0.5, 0], [0.5, 0.5, 0]]
    dipole = pl.dipole_element()
    options = {"elevation_deg": 80, "min_efficiency_db": -30}
    design = pl.optimize(square, half_width_deg=50, element=dipole, **options)
    below, above = np.abs(
        pl.array_factor(square, design.weights, 90, [79.99, 80.01], element=dipole)
    )
    assert below == pytest.approx(above, abs=1e-6)


def baffles(azimuths_deg):
    return tuple(("cosine", 0, azimuth, 0) for azimuth in azimuths_deg)


@pytest.mark.parametrize("form", ["formulas", "oriented", "one function"])
def test_a_needle_is_not_the_beams_top(form):
    facings = 4.6 + 22.5 * np.arange(16)
    positions = 1.94 * vectors(facings)
    weights = steered(positions, 185.8)
    azimuths = np.arange(0.005, 360, 0.01)  # none is on an edge
    paths = vectors(azimuths) @ positions.T
    field = np.abs((paths > 0) * np.exp(2j * np.pi * paths) @ weights)
    level_db = decibels(field[abs(azimuths - 185.8) > 12].max() / field.max())

    element = in_form(baffles(facings), form)
    found = pl.measure(positions, weights, azimuth_deg=185.8, region="plane", element=element)
    assert found.sidelobe_db == pytest.approx(level_db, abs=0.01)
    assert found.beam_azimuth_deg == pytest.approx(185.8, abs=0.01)


def test_a_design_that_looks_at_a_needle_says_so():
    positions = ring(8, 0.6)
    element = in_form(baffles(45 * np.arange(8)), "formulas")
    options = {"half_width_deg": 50, "region": "plane", "element": element}
    design = pl.optimize(positions, **options)
    beside = pl.array_factor(positions, design.weights, [89.9999, 90.0001], element=element)
    assert f"the beam is {-decibels(beside).max():.2f} dB lower" in design.message
    assert "baffles" not in pl.optimize(positions, azimuth_deg=91, **options).message


def test_the_main_lobe_of_a_flat_stretch_is_not_beyond_a_null():
    facings = 24 + 120 * np.arange(3)  # only one radiates from 354° to 54°, and 59° has a null
    positions = 0.82 * vectors(facings)
    options = {"region": "plane", "element": in_form(baffles(facings), "formulas")}
    found = pl.measure(positions, steered(positions, 33.7), azimuth_deg=33.7, **options)
    assert not 54 < found.beam_azimuth_deg < 300


@pytest.mark.parametrize("form", ["formulas", "one function"])
def test_a_baffles_edge_counts_at_every_frequency(form):
    look = vectors(104.9, -15.7)
    element = in_form([("cosine", 0, 90, 0)], form)
    options = {"azimuth_deg": 104.9, "elevation_deg": -15.7, "band": (0.57, 1.2)}
    design = pl.optimize(CYLINDER, -13.9, element=element, **options)

    turns = np.radians(np.arange(0, 360, 0.25))
    edge = np.column_stack([np.cos(turns), 0 * turns, np.sin(turns)])
    highest = 0
    for ratio in np.linspace(0.9, 1.2, 61):  # lower down, the main lobe reaches the edge
        waves = ratio * (edge - look) + look
        highest = max(
            highest, np.abs(np.exp(2j * np.pi * waves @ CYLINDER.T) @ design.weights).max()
        )
    assert design.sidelobe_db <= -13.9
    assert decibels(highest) == pytest.approx(design.sidelobe_db, abs=0.05)


def test_a_wide_ripple_beside_a_flat_arrays_horizon_parts_no_lobe():
    x, y, real, imaginary = 1e-4 * np.transpose([
        (-8160, 6569, -344, -1475), (-4148, -1758, -333, -824), (8902, 7264, 710, 34),
        (9024, -3888, 593, 111), (-3466, 2033, 848, -761), (8016, 8181, -894, -356),
        (-2108, -1234, 502, -1065), (1248, 1502, 314, 212), (3917, -1153, 790, 649),
        (-9616, 3693, -92, 1111), (-7575, 860, -2290, -1676), (1817, -9433, 217, -173),
        (-8385, -3611, -297, 796), (9239, -10736, 376, -61), (-10616, 7378, -536, 658),
        (-10151, 461, 542, 874), (9589, -8077, -498, 124), (5642, 8413, 185, 269),
        (2552, 1745, -589, 5), (7373, -2406, -1046, -415), (2480, -11269, -165, 178),
        (-6470, 10224, 207, 14), (8718, -13766, -37, 12), (-4499, -811, 98, 2130),
        (-5719, -1960, -1570, -1215), (-6928, -1728, 1606, 593), (9321, 13062, 466, -101),
    ])  # fmt: skip
    weights = real + 1j * imaginary
    # A curved ridge leads from a top on the horizon up to the beam, and dips by under 0.001 dB.
    around = vectors(np.arange(195, 220, 0.02), np.arange(41)[:, None])
    ridge_db = decibels(np.exp(2j * np.pi * around[..., :2] @ [x, y]) @ weights).max(axis=1)
    assert 0 < ridge_db[0] - ridge_db.min() < 0.001
    look = {"azimuth_deg": 201.75, "elevation_deg": 40, "region": "hemisphere"}
    assert pl.measure(np.column_stack([x, y]), weights, **look).sidelobe_db < -17
