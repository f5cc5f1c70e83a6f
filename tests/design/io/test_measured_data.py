"""Files as firmware, kits and solvers write them. Each kind was once misread in silence."""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile
from reference import filter_fields, vectors

import paperlib as pl

LINE = "line6.csv --frequency 6GHz"


@pytest.fixture(autouse=True)
def _layouts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("line6.csv", "x (mm)", 25 * np.arange(6))
    write("mics3.csv", "x (mm)", [-40, 0, 40])


@pytest.fixture
def measured(command):
    def run(flags):
        status, figures, said = command(f"measure {flags} --json")
        assert status == 0, said
        return json.loads(figures)

    return run


@pytest.fixture
def refusal(command):
    def run(flags):
        status, _, said = command(f"measure {flags}")
        assert status == 2
        return said

    return run


def write(name, header, *columns):
    rows = [",".join(map(str, row)) for row in zip(*columns, strict=True)]
    Path(name).write_text("\n".join([header, *rows, ""]), "utf-8")


def layout_under(remark):
    Path("t.txt").write_text(f"# {remark}\n-45 0\n-15 2\n15 0\n45 1\n", "utf-8")
    return pl.read_layout("t.txt")


def assert_beam(figures, azimuth_deg, sidelobe_db):
    assert figures["beam_azimuth_deg"] == pytest.approx(azimuth_deg, abs=0.05)
    assert figures["sidelobe_db"] == pytest.approx(sidelobe_db, abs=0.01)


@pytest.mark.parametrize(
    "remark", ["Board layout (millimetre units)", "microphone positions in milli-metres"]
)
def test_a_remark_gives_the_unit(remark):
    assert layout_under(remark).unit == "mm"


@pytest.mark.parametrize(
    "remark",
    [
        "lambda = 12.5 mm",
        "wavelength (mm): 12.5",
        "spacing = lambda/2",
        "ULA, lambda/2",
        "pitch 40 mm",
        "a km-scale array",
        "mm-wave board",
        "Large Millimeter Array",
        "a few tens of metres across",
        "positions of antennas in stations",
    ],
)
def test_a_remark_on_something_else_gives_none(remark):
    layout = layout_under(remark)
    assert layout.unit is None
    assert layout.positions[0, 0] == -45


@pytest.mark.parametrize(
    "remark",
    [
        "positions in hundredths of an inch",
        "tenths of a millimetre",
        "positions in mm x 10",
        "positions [0.1 mm]",
        "[lambda/2]",
        "positions in chains",
        "coordinates in milimeters",
    ],
)
def test_a_remark_that_is_not_understood_gets_a_question(remark):
    with pytest.raises(ValueError, match="set unit"):
        layout_under(remark)


@pytest.mark.parametrize("unit", ["lambda_g", "mm*10", "1/10 mm", "in cubits", "tens of m", "Mm"])
def test_a_heading_that_is_not_understood_gets_a_question(unit):
    write("t.csv", f"x ({unit})", [0, 1, 3])
    with pytest.raises(ValueError, match="set unit"):
        pl.read_layout("t.csv")


def test_a_word_that_ends_like_a_fraction_is_none():
    write("t.csv", "east_mm,north_mm,depth_mm", [0, 1, 3], [5, 2, 4], [1, 1, 2])
    assert pl.read_layout("t.csv").unit == "mm"


def test_half_wavelengths(measured):
    write("t.csv", "x (lambda/2)", [0, 1, 2, 3, 5, 6, 7, 8])
    assert np.ptp(pl.read_layout("t.csv").positions) == 4
    assert_beam(measured("t.csv --frequency 77GHz"), 90, -8.41)


def test_a_table_of_results_is_no_layout(refusal):
    write("t.csv", "count,level(dB),places", [6, 8, 11], [-11.2, -12.6, -13.9], "abc")
    assert "no layout" in refusal("t.csv --frequency 1GHz")


def test_angles_need_a_radius(refusal, measured):
    theta, phi = np.array([[40, 40, 90, 90, 140, 140], [0, 180, 90, 270, 45, 225]])
    write("t.csv", "capsule,theta,phi", range(1, 7), theta, phi)
    assert "--radius" in refusal("t.csv --frequency 3kHz --speed 343")
    layout = pl.read_layout("t.csv", radius="42mm")
    assert layout.unit == "mm"
    np.testing.assert_allclose(layout.positions, 42 * vectors(phi, 90 - theta), atol=1e-9)
    assert measured("t.csv --radius 42mm --frequency 3kHz --speed 343")["directivity_db"] > 0


@pytest.mark.parametrize("name", ["t.s2p", "t.txt"])
@pytest.mark.parametrize("flags", ["{} --frequency 6GHz", LINE + " --weights {}"])
def test_touchstone_is_named(refusal, name, flags):
    rows = "".join(f"{5 + n / 10} 0.1 0 0 0.2 0 0.2 0.1 0\n" for n in range(6))
    Path(name).write_text(f"! two ports\n# GHz S RI R 50\n{rows}")
    assert "Touchstone" in refusal(flags.format(name))


def test_a_taper_on_one_line(measured):
    Path("t.txt").write_text("0.35, 0.7, 1, 1, 0.7, 0.35\n")
    assert_beam(measured(f"{LINE} --weights t.txt"), 90, -26.03)


def test_a_phase_index_is_a_code(measured, refusal):
    write("t.csv", "channel,phase index", range(1, 7), 25 * np.arange(6))
    assert "--shifter-bits" in refusal(f"{LINE} --weights t.csv")
    assert "from 0 to 63" in refusal(f"{LINE} --weights t.csv --shifter-bits 6")
    assert_beam(measured(f"{LINE} --weights t.csv --shifter-bits 7"), 113.0, -12.43)


@pytest.mark.parametrize("spelt", [str, hex])
def test_a_chips_codes(measured, refusal, spelt):
    phases = map(spelt, range(0, 66, 11))
    attenuations = map(spelt, [16, 6, 0, 0, 6, 16])
    write("t.csv", "element,phase_code,attenuation_code", range(1, 7), phases, attenuations)
    flags = f"{LINE} --weights t.csv --shifter-bits 6"
    assert "--attenuation-step-db" in refusal(flags)
    assert_beam(measured(f"{flags} --attenuation-step-db 0.5"), 110.1, -23.37)


def test_delays_stay_delays(measured):
    write("row.csv", "x (m)", 1.2 * np.arange(8) - 4.2)
    write("t.csv", "element,delay (ms)", range(1, 9), [3.6, 1.8, 0.6, 0, 0, 0.6, 1.8, 3.6])
    flags = "row.csv --weights t.csv --speed 343 --frequency 70 --band 45:110 --azimuth 90"
    figures = measured(flags)
    assert_beam(figures, 90, -1.51)
    assert figures["worst_multiple"] == pytest.approx(110 / 70)


def test_nanovolts_are_not_volts(measured):
    phi, theta = (each.ravel() for each in np.mgrid[0:360:10, 0:181:10])
    along_theta = 7 * np.sin(np.radians(theta))
    along_phi = 600 * np.sin(np.radians(theta)) ** 2 * (1 + np.cos(np.radians(phi)))
    parts = "re(rETheta) [V],im(rETheta) [V],re(rEPhi) [nV],im(rEPhi) [nV]"
    zeros = 0 * phi
    write(
        "t.csv", f"Phi [deg],Theta [deg],{parts}", phi, theta, along_theta, zeros, along_phi, zeros
    )
    assert_beam(measured(f"{LINE} --patterns t.csv --azimuth 70"), 70, -12.43)


def test_another_tools_filters_are_measured(measured):
    soundfile.write("t.wav", np.outer(np.eye(8)[3], [0.25, 0.5, 0.25]), 16000, "FLOAT")
    figures = measured("mics3.csv --weights t.wav --speed 343 --frequency 3kHz")
    assert figures["beam_azimuth_deg"] == pytest.approx(90)
    assert figures["sidelobe_db"] is None


@pytest.mark.parametrize(
    "name", ["t.wav", "t.csv --sample-rate 16kHz", "t.npy --sample-rate 16000"]
)
def test_filters_are_measured_at_the_worst_frequency_of_a_band(measured, name):
    x = np.array([-0.1, -0.055, -0.02, 0.015, 0.06, 0.1])
    taps = np.random.default_rng(3).normal(0, 0.01, (6, 12)) + np.eye(12)[4] / 6
    write("row.csv", "x (m)", x)
    soundfile.write("t.wav", taps.T, 16000, "DOUBLE")
    np.savetxt("t.csv", taps, delimiter=",")
    np.save("t.npy", taps.T)
    figures = measured(f"row.csv --weights {name} --speed 343 --band 2kHz:4kHz --azimuth 90")

    frequencies = np.linspace(2000, 4000, 201)
    fields = np.abs(filter_fields(x, taps, 16000, frequencies, vectors(np.linspace(0, 180, 1801))))
    padded = np.pad(fields, ((0, 0), (1, 1)))
    tops = np.sort(fields * (fields > padded[:, :-2]) * (fields > padded[:, 2:]), axis=1)
    levels_db = 20 * np.log10(tops[:, -2] / tops[:, -1])
    assert figures["sidelobe_db"] == pytest.approx(levels_db.max(), abs=0.02)
    assert figures["frequency_hz"] == pytest.approx(frequencies[levels_db.argmax()], abs=15)
