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
    ("remark", "unit"),
    [
        ("Board layout (millimetre units)", "mm"),
        ("microphone positions in milli-metres", "mm"),
        ("positions in mm (was: cm)", "mm"),
        ("normalized to wavelength", "wavelengths"),
    ],
)
def test_a_remark_gives_the_unit(remark, unit):
    assert layout_under(remark).unit == unit


@pytest.mark.parametrize(
    "remark",
    [
        "lambda = 12.5 mm",
        "wavelength (mm): 12.5",
        "spacing = lambda/2",
        "ULA, lambda/2",
        "pitch 40 mm",
        "board 100 mm x 80",
        "a km-scale array",
        "mm-wave board",
        "Large Millimeter Array",
        "a few tens of metres across",
        "positions of antennas in stations",
        "8 microphones in 2 rows, Unit 7",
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
        "positions in units of half a wavelength",
        "positions in 1/10 mm",
        "positions in 2 mm steps",
        "positions in units of d = 21 mm",
        "positions in Q15 metres",
        "positions in lambda_g",
        "LSB = 0.1 mm",
        "divide by 1000 for metres",
        "grid units, pitch 40 mm",
        "scale: 0.001",
        "PCB thickness in mm: 1.6",
        "distance to source in cm",
        "spacing (mm): 30",
        "originally in inches, now mm",
        "单位:毫米",
        "coordinates in milimeters",
    ],
)
def test_a_remark_that_is_not_understood_gets_a_question(remark):
    with pytest.raises(ValueError, match="set unit"):
        layout_under(remark)


@pytest.mark.parametrize(
    "unit", ["lambda_g", "mm*10", "1/10 mm", "in cubits", "tens of m", "Mm", "″"]
)
def test_a_heading_that_is_not_understood_gets_a_question(unit):
    write("t.csv", f"x ({unit})", [0, 1, 3])
    with pytest.raises(ValueError, match="set unit"):
        pl.read_layout("t.csv")


def test_a_word_that_ends_like_a_fraction_is_none():
    write("t.csv", "east_mm,north_mm,depth_mm", [0, 1, 3], [5, 2, 4], [1, 1, 2])
    assert pl.read_layout("t.csv").unit == "mm"


def test_a_zero_needs_no_unit_among_cells_that_blanks_part():
    Path("t.txt").write_text("x y\n0 0\n25 mm 0\n50 mm 10 mm\n0 30 mm\n")
    layout = pl.read_layout("t.txt")
    assert layout.unit == "mm"
    assert layout.positions[:, :2].tolist() == [[0, 0], [25, 0], [50, 10], [0, 30]]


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


@pytest.mark.parametrize("spelt", [str, hex, bin])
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


@pytest.mark.parametrize(
    "remark",
    [
        "phase in units of 5.625 deg",
        "phase in steps of 5.625 degrees",
        "phase step 5.625 deg",
        "phase in 1/64 turn",
        "phase 0..63 = 0..360 deg",
        "phase x 5.625 = degrees",
        "phases are register values",
        "phase in 0.1 deg",
        "phase unit: 0.1 deg",
        "phase (0.01 deg)",
        "phase in tenths of a degree",
        "LSB = 5.625",
    ],
)
def test_a_scale_in_a_tables_remark_gets_a_question_whose_answer_works(measured, refusal, remark):
    write("t.csv", f"# {remark}\nphase", [0, 11, 22, 33, 44, 55])
    flags = f"{LINE} --weights t.csv --shifter-bits 6"
    assert "'1=phase (code)'" in refusal(flags)
    assert_beam(measured(f"{flags} --weights-as '1=phase (code)'"), 110.1, -12.43)


@pytest.mark.parametrize(
    "remark", ["amplitude taper for -30 dB", "phase for a beam at 78 deg", "measured in 1 run"]
)
def test_other_numbers_in_a_tables_remark_do_not(measured, remark):
    write("t.csv", f"# {remark}\namplitude,phase", [1] * 6, -37 * np.arange(6))
    assert_beam(measured(f"{LINE} --weights t.csv"), 78.1, -12.43)


@pytest.mark.parametrize("header", ["# phase in centidegrees\nphase", "phase (cdeg)"])
def test_degrees_take_a_prefix(measured, header):
    write("t.csv", header, -3700 * np.arange(6))
    assert_beam(measured(f"{LINE} --weights t.csv"), 78.1, -12.43)


@pytest.mark.parametrize(
    ("header", "cells", "words"),
    [
        ("# amplitude in 0.5 dB steps\namplitude", [45, 57, 63, 63, 57, 45], "scale"),
        ("# attenuation LSB = 0.5 dB\nattenuation", [9, 3, 0, 0, 3, 9], "attenuation (code)"),
        ("# codes in hex\nphase code", ["00", "08", 10, 18, 20, 28], "0x1F"),
        ("amplitude", ["350 mV", "700 mV", 1, 1, "700 mV", "350 mV"], "some with no unit"),
    ],
)
def test_weights_that_are_not_what_they_seem(refusal, header, cells, words):
    write("t.csv", header, cells)
    assert words in refusal(f"{LINE} --weights t.csv --shifter-bits 6")


@pytest.mark.parametrize(
    ("remark", "words"), [("angles in 0.1 deg", "scale"), ("angle clockwise from north", "bearing")]
)
def test_a_layouts_angles_that_are_not_what_they_seem(remark, words):
    write("t.csv", f"# {remark}\nradius (mm),angle", [40] * 4, [0, 90, 180, 270])
    with pytest.raises(ValueError, match=words):
        pl.read_layout("t.csv")


def test_a_radius_does_not_lend_its_unit_to_a_column_that_has_one():
    write("t.csv", "# unit: cm\nangle,z", [0, 90, 180, 270], [1, 2, 3, 4])
    layout = pl.read_layout("t.csv", radius="42mm")
    assert layout.unit == "m"
    np.testing.assert_allclose(layout.positions[1], [0, 0.042, 0.02], atol=1e-12)


@pytest.mark.parametrize("name", ["f.csv", "f.npz", "f.mat", "bare.csv --sample-rate 16kHz"])
def test_filters_pair_by_their_names(measured, name):
    names = ["a", "b", "c"]
    bank = pl.Filters(np.eye(3, 5), 16000)  # each one is a sample later
    for suffix in "csv", "npz", "mat":
        pl.write_filters(f"f.{suffix}", bank, names=names)
    write("bare.csv", "tap,a,b,c", range(5), *bank.taps)
    write("row.csv", "name,x (mm)", names[::-1], [40, 0, -40])
    figures = measured(f"row.csv --weights {name} --speed 343 --frequency 3kHz")
    expected_deg = np.degrees(np.arccos(343 / 16000 / 0.04))
    assert figures["beam_azimuth_deg"] == pytest.approx(expected_deg, abs=0.01)


@pytest.mark.parametrize("name", ["t.npz", "t.txt"])
def test_bare_taps_that_state_another_sample_rate(refusal, name):
    np.savez("t.npz", h=np.eye(3, 5), Fs=48000)
    np.savetxt("t.txt", np.eye(3, 5), header="sample rate: 48 kHz")
    flags = f"mics3.csv --weights {name} --sample-rate 16kHz --speed 343 --frequency 3kHz"
    assert "48 kHz" in refusal(flags)
