"""Every kind of result has a pattern, a table and the same figures; all against plain sums."""

import inspect
import pickle
import re
import sys
from functools import cache

import numpy as np
import pytest
from reference import grid, near_rows, steering, vectors

import paperlib as pl
from paperlib import nec, plots

FIGURES = ["sidelobe_db", "half_power_width_deg", "directivity_db", "efficiency_db"]
LINE = pl.random_line(10, seed=3, x_jitter=0.05) + np.array([1.3, 0])  # off the origin
GAINS = np.exp(np.random.default_rng(0).normal(0, (0.1, 0.4), (10, 2)) @ (1, 1j))
CHIP = pl.Hardware(5, 1, 20)
SHAPE = [pl.Limit((80, 100), 2, 4), pl.Limit((65, 115), upper_db=4)]
AZIMUTHS = np.linspace(0, 180, 9001)
SOUND = {"sample_rate_hz": 8000, "taps": 16, "band_hz": (1500, 3000), "speed": 343}
BAR_M = 0.05 * np.arange(6)

MAKERS = {
    "synthesis": lambda: pl.synthesize(LINE, -22),
    "design": lambda: pl.optimize(LINE, -22, azimuth_deg=70),
    "calibrated": lambda: pl.optimize(LINE, -20, calibration=GAINS, dead=[0]),
    "codes": lambda: pl.optimize(LINE, half_width_deg=16, azimuth_deg=75, hardware=CHIP),
    "taper": lambda: pl.measure(LINE, 7j * np.hamming(10), azimuth_deg=84),
    "taper, calibrated": lambda: pl.measure(LINE, np.hamming(10), calibration=GAINS),
    "difference": lambda: pl.difference_beam(LINE, -18, dead=[9]),
    "shaped": lambda: pl.shape_beam(LINE, SHAPE),
    "placement": lambda: pl.place(6, length=3, starts=1, jobs=1),
}


@cache
def made(kind):
    return MAKERS[kind]()


def summed(result, azimuths_deg):
    gains = getattr(result, "calibration", None)
    radiated = result.weights * (1 if gains is None else gains)
    return steering(result.positions, vectors(azimuths_deg)) @ radiated


@pytest.mark.parametrize("kind", MAKERS)
def test_the_pattern_is_the_plain_sum_on_the_scale_of_the_level(kind):
    result = made(kind)
    field = result.pattern(AZIMUTHS)
    plain = summed(result, AZIMUTHS)
    top = np.abs(plain).argmax()
    np.testing.assert_allclose(field, plain * field[top] / plain[top], atol=1e-9)

    heights = np.pad(np.abs(field), 1)
    tops = np.sort(heights[1:-1][(heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:])])
    if kind == "shaped":
        highest = np.abs(field[np.abs(AZIMUTHS - 90) >= 25]).max()
    elif half_width_deg := getattr(result, "half_width_deg", None):
        highest = np.abs(field[np.abs(AZIMUTHS - result.azimuth_deg) >= half_width_deg]).max()
    else:
        highest = tops[-2]
    assert 20 * np.log10(highest) == pytest.approx(result.sidelobe_db, abs=0.02)
    if kind == "difference":
        assert tops[-2] == pytest.approx(1, abs=1e-4)


def test_the_pattern_is_1_on_the_beam_and_broadcasts():
    assert made("design").pattern(70) == pytest.approx(1)
    taper = made("taper")
    assert taper.pattern(taper.beam_azimuth_deg) == pytest.approx(1)
    assert made("design").pattern(AZIMUTHS[:5, None], [0, 10, 20]).shape == (5, 3)


def test_the_pattern_includes_the_elements_and_the_distance():
    panel = grid(4, 3) + np.array([0.4, 0, 0])
    element = pl.cosine_element(elevation_deg=90)
    design = pl.optimize(panel, half_width_deg=45, elevation_deg=80, element=element, distance=6)
    directions = vectors(np.arange(0, 360, 40), 55)
    paths = 6 * directions[:, None] - panel
    cosines = paths[..., 2] / np.linalg.norm(paths, axis=-1)
    plain = (near_rows(panel, directions, 6) * cosines) @ design.weights
    np.testing.assert_allclose(design.pattern(np.arange(0, 360, 40), 55), plain, atol=1e-9)
    assert design.pattern(90, 80) == pytest.approx(1)


@pytest.mark.parametrize("kind", MAKERS)
def test_a_file_gives_what_its_result_gave(kind, tmp_path):
    result = made(kind)
    layout = pl.Layout(20 * result.positions, tuple("abcdefghij"[: len(result.weights)]), "mm")
    pl.write_weights(tmp_path / "w.json", result, layout=layout, wavelength_m=0.02)
    stored = pl.read_weights(tmp_path / "w.json")
    for name in FIGURES:
        assert getattr(stored, name) == pytest.approx(getattr(result, name), abs=0.01), name
    np.testing.assert_allclose(stored.pattern(AZIMUTHS), result.pattern(AZIMUTHS), atol=1e-3)
    table = stored.to_frame()
    assert (table.index[0], table["x"].tolist()) == ("a", layout.positions[:, 0].tolist())
    assert pickle.loads(pickle.dumps(result)).pattern(33) == result.pattern(33)


def test_a_file_asks_for_the_patterns_that_it_lacks(tmp_path):
    def element(azimuth_deg, _):
        return 1.2 + np.cos(np.radians(azimuth_deg))

    design = pl.optimize(LINE, -20, element=element)
    pl.write_weights(tmp_path / "w.csv", design)
    stored = pl.read_weights(tmp_path / "w.csv")
    for ask in stored.plot, lambda: stored.pattern(90), lambda: stored.sidelobe_db:
        with pytest.raises(ValueError, match=r"measure\(element=patterns\)"):
            ask()
    assert len(stored.to_frame()) == 10
    assert stored.measure(element).pattern(40) == pytest.approx(design.pattern(40))


def test_the_table_has_a_row_for_each_element():
    table = made("calibrated").to_frame()
    assert table.index.tolist() == list(range(1, 11))
    rebuilt = table["amplitude"] * np.exp(1j * np.radians(table["phase_deg"]))
    np.testing.assert_allclose(rebuilt, made("calibrated").weights)
    assert (table["amplitude_db"].max(), table.loc[1, "amplitude_db"]) == (0, -np.inf)
    assert table["calibration"].tolist() == GAINS.tolist()
    table.loc[2, "x"] = 99  # it is the caller's own
    assert made("calibrated").positions[1, 0] != 99


def test_without_pandas_only_the_frame_is_refused(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    both = pl.compare({"a": made("design"), "b": made("taper")})
    assert "peak sidelobe" in both._repr_html_()
    for result in both, made("design"):
        with pytest.raises(ImportError, match="pip install pandas"):
            result.to_frame()


def test_a_codebook_and_its_file_have_a_row_for_each_beam(tmp_path):
    book = pl.codebook(LINE, -20, azimuths_deg=[70, 100], jobs=1)
    pl.write_weights(tmp_path / "b.npz", book)
    stored = pl.read_weights(tmp_path / "b.npz")
    for several in book, stored:
        table = several.to_frame()
        assert table["azimuth_deg"].to_dict() == pytest.approx({1: 70, 2: 100})
        expected = [getattr(book.designs[1], name) for name in FIGURES]
        assert table.loc[2, FIGURES].tolist() == pytest.approx(expected, abs=0.01)
        np.testing.assert_allclose(several.pattern([70, 100]).diagonal(), 1)
    assert [line.get_label() for line in stored.plot().axes[0].lines] == ["beam 1", "beam 2"]
    with pytest.raises(ValueError, match="choose one with beam"):
        _ = stored.sidelobe_db


def test_a_list_of_frequencies_and_its_file_have_a_row_for_each(tmp_path):
    bank = pl.optimize_frequencies(BAR_M, [2000, 3000], -18, speed=343)
    pl.write_weights(tmp_path / "f.csv", bank)
    for several in bank, pl.read_weights(tmp_path / "f.csv"):
        table = several.to_frame()
        assert table.index.tolist() == [2000, 3000]
        for row, fields in enumerate(np.abs(several.pattern(AZIMUTHS))):
            width_deg = np.ptp(AZIMUTHS[fields >= 0.5**0.5])
            assert table["half_power_width_deg"].iloc[row] == pytest.approx(width_deg, abs=0.05)


def test_filters_have_a_row_for_each_frequency_and_a_file_asks_for_its_layout(tmp_path):
    filters = pl.design_filters(BAR_M, half_width_deg=40, sidelobe_db=-18, **SOUND)
    assert filters.to_frame()["sidelobe_db"].tolist() == filters.levels_db.tolist()
    row = filters.to_frame([2222]).loc[2222]
    fields = steering(BAR_M * 2222 / 343, vectors(AZIMUTHS)) @ filters.weights_at(2222)
    heights = np.abs(fields / fields[4500])
    outside_db = 20 * np.log10(heights[np.abs(AZIMUTHS - 90) >= 40].max())
    assert row["sidelobe_db"] == pytest.approx(outside_db, abs=0.02)

    pl.write_filters(tmp_path / "f.npz", filters)
    bare = pl.read_filters(tmp_path / "f.npz")
    for ask in bare.to_frame, bare.plot:
        with pytest.raises(ValueError, match=r"filters.measure\(positions_m"):
            ask()
    given = bare.measure(BAR_M, [2222], speed=343, azimuth_deg=90).to_frame().loc[2222]
    assert given[FIGURES[1:]].tolist() == pytest.approx(row[FIGURES[1:]].tolist(), abs=0.01)
    with pytest.raises(ValueError, match="5 microphones, and the filters 6"):
        bare.measure(BAR_M[:5], [2222], speed=343)
    with pytest.raises(ValueError, match="up to half the sample rate"):
        filters.to_frame([5000])


def test_several_filter_beams_have_a_row_for_each_beam_and_frequency():
    beams = pl.design_filter_beams(BAR_M, azimuths_deg=[0, 90], goal="directivity", **SOUND)
    table = beams.to_frame([1600, 2500])
    assert table.index.tolist() == [(1, 1600), (1, 2500), (2, 1600), (2, 2500)]
    assert table.loc[(2, 2500), "directivity_db"] == beams.beams[1].at(2500).directivity_db


def test_no_public_signature_spells_out_its_types():
    for module in pl, plots, nec:
        for value in filter(inspect.isfunction, (getattr(module, name) for name in module.__all__)):
            assert not re.search(r"numpy\.|collections\.", str(inspect.signature(value))), value
    assert len(str(inspect.signature(pl.optimize))) < 1100


def test_a_beam_that_is_all_but_overhead_has_its_widths_along_x_and_y():
    panel = grid(6, 5)
    exact = pl.measure(panel, np.ones(30), elevation_deg=90)
    nearly = pl.measure(panel, np.exp(3e-3j * np.random.default_rng(1).normal(size=30)))
    for name in "half_power_width_deg", "cross_half_power_width_deg":
        assert getattr(nearly, name) == pytest.approx(getattr(exact, name), abs=0.01)
