import csv

import numpy as np
import pytest

import paperlib as pl

LINE = np.array([0, 0.5, 1.05, 1.5, 2, 2.45, 3, 3.5])
CHIP = pl.Hardware(6, 0.5, 31.5)
SUFFIXES = [".csv", ".json", ".npz", ".mat"]


@pytest.fixture(scope="module")
def design():
    groups = {"subarrays": list("aabcddde"), "steer_elements": True, "max_taper_loss_db": 6}
    asked = {"half_width_deg": 20, "azimuth_deg": 70, "band": (0.9, 1.1), "dead": [0]}
    return pl.optimize(LINE, **asked, **groups, hardware=CHIP)


@pytest.fixture(scope="module")
def book():
    return pl.codebook(LINE, -15, azimuths_deg=[100, 80, 90], hardware=CHIP, jobs=1)


def table(path):
    return list(
        csv.DictReader(line for line in path.read_text("utf-8").splitlines() if line[0] != "#")
    )


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_codes_and_squint_come_back(tmp_path, design, suffix):
    pl.write_weights(tmp_path / "first.npz", design)
    pl.write_weights(path := tmp_path / f"again{suffix}", pl.read_weights(tmp_path / "first.npz"))
    stored = pl.read_weights(path)
    assert stored.phase_codes.tolist() == design.phase_codes.tolist()
    assert stored.attenuation_codes.tolist() == design.attenuation_codes.tolist()
    assert stored.metadata["format_version"] == 1
    assert stored.metadata["squint_high_deg"] == design.band_squint_deg[1]
    measured = stored.measure()
    assert measured.sidelobe_db == pytest.approx(design.sidelobe_db, abs=0.01)
    assert measured.band_squint_deg == pytest.approx(design.band_squint_deg)


def test_a_csv_has_whole_numbers_and_is_still_a_layout(tmp_path, design):
    pl.write_weights(path := tmp_path / "w.csv", design)
    rows = table(path)
    assert [row["phase_code"] for row in rows] == [*map(str, design.phase_codes)]
    assert "".join(row["enabled"] for row in rows) == "01111111"
    assert "".join(row["subarray"] for row in rows) == "00123334"
    assert pl.read_positions(path)[:, 0].tolist() == LINE.tolist()


def test_sorted_rows_keep_their_subarrays(tmp_path):
    design = pl.optimize(LINE, half_width_deg=20, scan_deg=10, subarrays=list("aaabcdde"))
    pl.write_weights(path := tmp_path / "w.csv", design)
    lines = path.read_text("utf-8").splitlines()
    path.write_text("\n".join(lines[:-8] + lines[:-9:-1]), "utf-8")
    assert pl.read_weights(path).measure().sidelobe_db == pytest.approx(
        design.sidelobe_db, abs=0.01
    )


def test_an_edited_code_is_not_passed_over(tmp_path, design):
    pl.write_weights(path := tmp_path / "w.csv", design)
    *lines, last = path.read_text("utf-8").splitlines()

    def with_code(text):
        cells = last.split(",")
        path.write_text("\n".join([*lines, ",".join([*cells[:8], text, *cells[9:]])]), "utf-8")
        return path

    with pytest.warns(UserWarning, match="in row 8, the codes do not give the weight"):
        pl.read_weights(with_code(str((design.phase_codes[-1] + 1) % 64)))
    with pytest.raises(ValueError, match="phase_code must be a whole number"):
        pl.read_weights(with_code("1.5"))


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_codebook_comes_back(tmp_path, book, suffix):
    pl.write_weights(path := tmp_path / f"book{suffix}", book)
    stored = pl.read_weights(path)
    assert stored.weights.tolist() == book.weights.tolist()
    assert stored.attenuation_codes.tolist() == book.attenuation_codes.tolist()
    assert stored.by_beam["azimuth_deg"].tolist() == [100, 80, 90]
    assert not stored.by_frequency
    second = stored.beam(2)
    assert second.phase_codes.tolist() == book.phase_codes[1].tolist()
    assert second.measure().sidelobe_db == pytest.approx(book.designs[1].sidelobe_db, abs=0.01)
    for call in stored.measure, lambda: stored.at(1e9), lambda: stored.beam(4):
        with pytest.raises(ValueError, match="beam"):
            call()


def test_a_codebook_has_a_row_for_each_beam_and_element(tmp_path, book):
    pl.write_weights(path := tmp_path / "book.csv", book)
    pairs = [(row["beam_number"], row["element"]) for row in table(path)]
    assert pairs == [(str(beam), str(n)) for beam in (1, 2, 3) for n in range(1, 9)]
    path.write_text("\n".join(path.read_text("utf-8").splitlines()[:-8]), "utf-8")
    with pytest.raises(ValueError, match="does not hold all of its 3 beams"):
        pl.read_weights(path)


@pytest.mark.slow
def test_each_frequency_has_its_codes(tmp_path):
    bank = pl.optimize_frequencies(LINE, [300, 343], -15, speed=343, hardware=CHIP)
    pl.write_weights(path := tmp_path / "bank.csv", bank)
    assert (
        pl.read_weights(path).at(343).phase_codes.tolist() == bank.designs[1].phase_codes.tolist()
    )


def test_a_source_table_holds_one_beam(tmp_path, book, design):
    with pytest.raises(ValueError, match="one beam at one frequency"):
        pl.write_weights(tmp_path / "s.csv", book, tool="hfss")
    pl.write_weights(
        path := tmp_path / "s.tsv", design, tool="cst", frequency_hz=299_792_458 / 0.01
    )
    assert np.loadtxt(path)[:, 1] == pytest.approx(0.01 * LINE)


def test_a_codebook_may_be_sorted(tmp_path, book):
    pl.write_weights(path := tmp_path / "book.csv", book)
    lines = path.read_text("utf-8").splitlines()
    by_amplitude = sorted(lines[-24:], key=lambda line: float(line.split(",")[6]))
    path.write_text("\n".join(lines[:-24] + by_amplitude), "utf-8")
    stored = pl.read_weights(path)
    assert stored.weights.tolist() == book.weights[:, [int(n) - 1 for n in stored.names]].tolist()


def test_headings_may_be_retyped_as_words(tmp_path, design):
    pl.write_weights(path := tmp_path / "w.csv", design)
    path.write_text(path.read_text("utf-8").replace(",phase_code", ",Phase Code"), "utf-8")
    assert pl.read_weights(path).phase_codes.tolist() == design.phase_codes.tolist()


def test_a_layouts_column_is_never_its_neighbour(tmp_path):
    (path := tmp_path / "line.csv").write_text("port,x (mm),tile\nP1,-3.5,A\nP2,1.5,B\nP3,6.5,B\n")
    assert pl.read_layout(path).column("Tile") == pl.read_layout(path).column(3) == ("A", "B", "B")
    path.write_text(path.read_text().replace(".5,", ".5 mm,"))
    assert pl.read_layout(path).column("tile") == ("A", "B", "B")
    path.write_text("port x tile\nP1 -3.5 new A\nP2 1.5 old B\nP3 6.5 old B\n")
    with pytest.raises(ValueError, match=r"has 'tile'; give a number|does not fit"):
        pl.read_layout(path).column("tile")
