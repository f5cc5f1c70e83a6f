import csv

import numpy as np
import pytest

import paperlib as pl

LINE = 0.5 * np.arange(8) + 0.13
CHIP = pl.Hardware(4, 1, 15)
FLAGS = "--wavelength 1 --shifter-bits 4 --attenuation-step-db 1"


def rows_in(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def test_the_plain_table_has_channels_beams_and_codes_alone(tmp_path):
    book = pl.codebook(LINE, half_width_deg=20, azimuths_deg=[70, 100], hardware=CHIP, jobs=1)
    pl.write_weights(tmp_path / "codes.csv", book, tool="codes")
    header, *rows = rows_in(tmp_path / "codes.csv")
    assert header == ["channel", "beam", "phase_code", "attenuation_code"]
    channels, beams, phases, steps = np.array(rows, dtype=int).T.reshape(4, 2, 8)
    assert (channels[1].tolist(), beams[:, 0].tolist()) == (list(range(1, 9)), [1, 2])
    common = np.radians(book.to_frame()["common_phase_deg"].to_numpy()[:, None])
    loaded = 10 ** (-steps / 20) * np.exp(2j * np.pi * phases / 16 + 1j * common)
    np.testing.assert_allclose(loaded, book.weights / np.abs(book.weights).max(1, keepdims=True))


def test_the_weights_file_states_its_common_phase(tmp_path):
    design = pl.optimize(LINE, half_width_deg=25, azimuth_deg=70, hardware=CHIP, dead=[0])
    pl.write_weights(tmp_path / "w.csv", design)
    stored = pl.read_weights(tmp_path / "w.csv")
    assert stored.metadata["common_phase_deg"] == design.common_phase_deg
    live = stored.to_frame().iloc[1:]
    rest_deg = live["phase_deg"] - 22.5 * live["phase_code"] - design.common_phase_deg
    np.testing.assert_allclose(np.exp(1j * np.radians(rest_deg)), 1)
    pl.write_weights(tmp_path / "codes.csv", stored, tool="codes")
    assert [row[-1] for row in rows_in(tmp_path / "codes.csv")[:3]] == ["enabled", "0", "1"]


def test_weights_without_codes_are_refused(tmp_path):
    with pytest.raises(ValueError, match="no codes; give hardware"):
        pl.write_weights(tmp_path / "codes.csv", pl.optimize(LINE, -20), tool="codes")


def test_the_command_writes_a_table_that_it_can_measure(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("line.csv", LINE)
    design = "design line.csv --half-width 20 --azimuths 70,100 --jobs 1"
    assert "--codes needs --shifter-bits" in command(f"{design} --wavelength 1 --codes c.csv")[2]
    assert command(f"{design} {FLAGS} --codes c.csv --output w.csv")[0] == 0
    assert command("measure w.csv --beam 2 --codes second.csv")[0] == 0
    assert rows_in("second.csv")[1:] == rows_in("c.csv")[9:]
    measure = f"measure line.csv {FLAGS} --weights c.csv --weights-as beam=2 --output back.csv"
    assert command(measure)[0] == 0
    codes = pl.read_weights("w.csv").beam(2).phase_codes
    assert pl.read_weights("back.csv").phase_codes.tolist() == codes.tolist()


def test_a_files_measurement_keeps_its_channels(tmp_path):
    design = pl.optimize(LINE, half_width_deg=25, azimuth_deg=70, hardware=CHIP)
    layout = pl.Layout(design.positions, tuple("87654321"), "wavelengths")
    pl.write_weights(tmp_path / "w.csv", design, layout=layout)
    measured = pl.read_weights(tmp_path / "w.csv").measure()
    pl.write_weights(tmp_path / "codes.csv", measured, tool="codes")
    assert "".join(row[0] for row in rows_in(tmp_path / "codes.csv")[1:]) == "87654321"
    assert measured.to_frame().index[0] == "8"
    assert measured.common_phase_deg == design.common_phase_deg
