import json

import numpy as np
import pytest
from pattern_files import patch, write_ffd
from reference import dolph, grid

import paperlib as pl
from paperlib.cli import main

X = 0.5 * np.arange(10)
WEIGHTS = dolph(10, -30) * np.exp(-2j * np.pi * X * np.cos(np.radians(70)))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "line.csv").write_text(
        "name,x\n" + "".join(f"M{n},{x / 10}\n" for n, x in enumerate(X))
    )

    def run(words, status=0):
        assert main(words.split()) == status
        said = capsys.readouterr()
        return json.loads(said.out) if "--json" in words and not status else said.out + said.err

    return run


def test_equal_weights(run):
    figures = run("measure line.csv --wavelength 0.1 --json")
    assert figures["directivity_db"] == pytest.approx(10)  # N, at half-wave spacing
    assert figures["sidelobe_db"] == pytest.approx(-12.97, abs=0.01)
    assert (figures["efficiency_db"], figures["beam_azimuth_deg"]) == pytest.approx(
        (0, 90), abs=1e-6
    )


@pytest.mark.parametrize(
    ("header", "columns", "flags"),
    [
        ("amplitude,phase", (abs(WEIGHTS), np.angle(WEIGHTS, deg=True)), ""),
        ("Phase (rad),Gain (dB)", (np.angle(WEIGHTS), 20 * np.log10(abs(WEIGHTS))), ""),
        ("re,im", (WEIGHTS.real, -WEIGHTS.imag), "--conjugate"),
        ("", (WEIGHTS.real, WEIGHTS.imag), "--weights-as real,imag"),
        ("", (WEIGHTS,), ""),
    ],
)
def test_weights_from_elsewhere(run, header, columns, flags):
    np.savetxt("w.csv", np.column_stack(columns), delimiter=",", header=header, comments="")
    figures = run(f"measure line.csv --wavelength 0.1 --weights w.csv {flags} --json")
    assert (figures["sidelobe_db"], figures["beam_azimuth_deg"]) == pytest.approx(
        (-30, 70), abs=0.01
    )


def test_rows_are_paired_by_name(run, tmp_path):
    rows = [f"M{n},{w.real},{w.imag}\n" for n, w in enumerate(WEIGHTS)]
    (tmp_path / "w.csv").write_text("element,real,imag\n" + "".join(rows[3:] + rows[:3]))
    figures = run("measure line.csv --wavelength 0.1 --weights w.csv --json")
    assert figures["sidelobe_db"] == pytest.approx(-30, abs=0.01)


@pytest.mark.parametrize("suffix", ["csv", "json", "npz", "mat"])
def test_our_own_file_needs_no_flags(run, suffix):
    run(
        "design line.csv --frequency 3430 --speed 343 --azimuth 75 --sidelobe-db -25 "
        f"--output w.{suffix}"
    )
    assert run(f"measure w.{suffix} --json")["sidelobe_db"] == pytest.approx(-25, abs=0.02)
    assert run(f"measure w.{suffix} --dead M4 --json")["sidelobe_db"] > -18
    squinted = run(f"measure w.{suffix} --frequency 3087 --json")["beam_azimuth_deg"]
    assert np.cos(np.radians(squinted)) == pytest.approx(np.cos(np.radians(75)) / 0.9, abs=1e-3)


def test_a_panel_with_patterns_tolerances_and_a_report(run, tmp_path):
    np.save("panel.npy", grid(4, 4) / 10)
    write_ffd(tmp_path / "p.ffd", patch(), frequencies=(299_792_458 * 10,))
    said = run(
        "measure panel.npy --wavelength 0.1 --patterns p.ffd --phase-error 2 --trials 5 "
        "--output r.png"
    )
    assert all(words in said for words in ("elevation 90", "co-polar: x", "95th percentile"))
    assert (tmp_path / "r.png").stat().st_size > 50_000


def test_design_takes_hfss_table_and_prints_the_pairing(run, tmp_path):
    rows = "".join(f"A[1,{n}]:1 port_{n} {n / 20} 0 0\n" for n in range(1, 5))
    (tmp_path / "ports.txt").write_text(f"Source Name   File Name   X   Y   Z\n{rows}")
    for n in range(1, 5):
        write_ffd(tmp_path / f"port_{n}.ffd", patch(lean=(0.02 * n, 0, 0)))
    said = run(
        "design ports.txt --frequency 3GHz --patterns --elevation 90 --sidelobe-db -20 "
        "--output w.csv"
    )
    assert all(words in said for words in ("A[1,3]:1  port_3.ffd", "each to its own element"))
    assert pl.read_weights("w.csv").metadata["polarization"] == "x"
    assert "made for element patterns" in run("measure w.csv")


@pytest.mark.parametrize(
    ("table", "flags", "cause"),
    [
        ("1,0\n" * 10, "--weights w.csv", "--weights-as"),
        ("real,imag\n" + "1,0\n" * 9, "--weights w.csv", "9 weights, and the layout 10"),
        ("amp,phase\n" + "1,0.5\n" * 10, "--weights w.csv", "degrees or radians"),
        ("", "--conjugate", "--conjugate needs"),
        ("", "--polarization x", "needs --patterns"),
        ("", "--patterns", "needs files"),
    ],
)
def test_bad_input_is_named(run, tmp_path, table, flags, cause):
    (tmp_path / "w.csv").write_text(table)
    assert cause in run(f"measure line.csv --wavelength 0.1 {flags}", status=2)
