import os
import re
import subprocess
import sys
import time

import numpy as np
import pytest
from reference import dense_lobes, dolph, relative

import paperlib as pl
from paperlib.cli import main
from paperlib.core import progress
from paperlib.design.cli import design
from paperlib.design.io.weights import weights_files

BASE = "line.csv --wavelength 0.2 --output w.csv"


def without_progress(text):
    return re.sub(r"(?m)^ *\d+ s: .*\n", "", text)


@pytest.fixture
def run(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "line.csv").write_text(
        "name,x (mm)\n" + "".join(f"A{n},{100 * n}\n" for n in range(9))
    )
    np.savetxt(tmp_path / "plane.txt", np.random.default_rng(0).uniform(0, 0.5, (20, 2)))
    return lambda words: command(f"design {words}")


@pytest.mark.parametrize(
    "wave",
    ["--wavelength 20cm", "--frequency 1.715kHz --speed 343", "--frequency '1.49896229 GHz'"],
)
@pytest.mark.parametrize("method", ["optimize", "paper"])
def test_half_wave_line_in_millimetres_gives_dolph(run, wave, method):
    status, out, _ = run(f"line.csv {wave} --sidelobe-db -30 --method {method} --output w.csv")
    stored = pl.read_weights("w.csv")
    assert status == 0
    np.testing.assert_allclose(relative(stored.weights), dolph(9, -30), atol=2e-3)
    assert (stored.names[8], stored.positions[8, 0]) == ("A8", 800)
    assert all(words in out for words in ("line", "4 wavelengths", "0.5 wavelengths", "half-plane"))


@pytest.mark.slow
def test_every_output_at_once(run, tmp_path):
    outputs = " ".join(
        f"--output w.{suffix}" for suffix in ("csv", "json", "npz", "MAT", "png", "pdf")
    )
    assert run(f"plane.txt --wavelength 0.2 --elevation 90 --half-width 25 {outputs}")[0] == 0
    assert np.array_equal(pl.read_weights("w.MAT").weights, pl.read_weights("w.npz").weights)
    assert (tmp_path / "w.png").read_bytes().startswith(b"\x89PNG")
    assert b"/Count 1" in (tmp_path / "w.pdf").read_bytes()


def test_constraint_flags_reach_the_solver(run):
    flags = (
        "--azimuth 80 --null 30 --null -20,10 --sector 120,150,5 --outer 85 --dead A8 --no-pin-peak"
    )
    assert (
        run(
            f"{BASE} --half-width 20 {flags} --min-efficiency-db none --element cosine "
            "--cosine-power 2"
        )[0]
        == 0
    )
    expected = pl.optimize(
        0.5 * np.arange(9),
        half_width_deg=20,
        azimuth_deg=80,
        nulls_deg=[(30, 0), (-20, 10)],
        sectors=[pl.Sector((120, 150), 5)],
        outer_deg=85,
        dead=[8],
        pin_peak=False,
        min_efficiency_db=None,
        element=pl.cosine_element(2),
    )
    np.testing.assert_allclose(pl.read_weights("w.csv").weights, expected.weights, atol=1e-6)


def test_steering_has_the_stated_phase_convention(run):
    positions = pl.random_line(12, seed=4, x_jitter=0.1, y_jitter=0.1, length=4.5)
    np.save("odd.npy", positions)
    assert run("odd.npy --unit wavelengths --azimuth 65 --sidelobe-db 18 --output w.json")[0] == 0
    azimuths, levels = dense_lobes(positions, pl.read_weights("w.json").weights)
    assert azimuths[levels.argmax()] == pytest.approx(65, abs=0.01)


def test_tolerance_flags(run):
    _, out, _ = run(
        f"{BASE} --sidelobe-db -30 --position-error 2 --phase-bits 6 --tolerance-level-db -25 "
        "--trials 30 --seed 4"
    )
    nominal = pl.optimize(0.5 * np.arange(9), -30)
    expected = pl.check_tolerance(
        nominal, position_error=0.01, phase_bits=6, level_db=-25, trials=30, seed=4
    )
    metadata = pl.read_weights("w.csv").metadata
    assert metadata["tolerance_median_db"] == pytest.approx(expected.median_db, abs=1e-3)
    assert metadata["tolerance_share_meeting"] == expected.share_meeting
    assert "95th percentile" in out


def test_earth_centred_file(run):
    east = np.array([-np.sin(1), np.cos(1), 0])
    site = 6_367_500 * np.array([np.cos(1), np.sin(1), 1]) / 2**0.5
    np.savetxt("site.txt", site + np.arange(9)[:, None] * east)
    status, out, _ = run("site.txt --wavelength 2 --sidelobe-db -20 --output w.csv")
    stored = pl.read_weights("w.csv")
    assert (status, "Earth-centred" in out) == (0, True)
    np.testing.assert_allclose(relative(stored.weights), dolph(9, -20), atol=2e-3)
    np.testing.assert_array_equal(stored.positions, np.loadtxt("site.txt"))


@pytest.mark.parametrize(
    ("words", "hint"),
    [
        ("plane.txt --wavelength 0.2", "--elevation 90"),
        ("plane.txt --frequency 1.5kHz", "--speed (343"),
        ("line.csv --wavelength 0.2 --unit cm", "check --unit"),
    ],
)
def test_hints(run, words, hint):
    assert hint in run(f"{words} --half-width 20 --output w.csv")[1]


@pytest.mark.parametrize("method", ["optimize", "paper"])
def test_unreachable_is_status_3_and_writes_nothing(run, tmp_path, method):
    status, _, err = run(
        f"line.csv --wavelength 0.08 --sidelobe-db -20 --method {method} --output w.csv"
    )
    assert (status, "grating lobe" in err, (tmp_path / "w.csv").exists()) == (3, True, False)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (BASE, "--sidelobe-db --half-width"),
        (f"{BASE} --sidelobe-db 0", "--sidelobe-db must"),
        (f"{BASE} --sidelobe-db nan", "not a number"),
        (f"{BASE} --half-width 95", "--half-width of 95"),
        (f"{BASE} --half-width 9 --method paper", "does not go with"),
        (f"{BASE} --half-width 9 --dead B1", "--dead has 'B1'"),
        (f"{BASE} --half-width 9 --trials 5", "needs an error"),
        (f"{BASE} --half-width 9 --phase-bits 0", "--phase-bits"),
        (f"{BASE} --half-width 9 --segments 11", "needs --coupling"),
        (f"{BASE} --half-width 9 --output w.nec", "needs --coupling"),
        (f"{BASE} --half-width 9 --output w.txt", "must end in"),
        (f"{BASE} --half-width 9 --output no/w.csv", "folder that exists"),
        (f"{BASE} --half-width 9 --output ./line.csv", "is the input file"),
        (f"{BASE} --half-width 9 --columns q", "columns has 'q'"),
        (f"{BASE} --half-width 9 --element cosine --cosine-power -1", "--cosine-power must"),
        (f"{BASE} --half-width 9 --azimuth 200 --region half-plane", "--region half-plane does"),
        (f"{BASE} --half-width 9 --coupling dipole --band 0.9x:1.1x", "changes with the frequency"),
        ("line.csv --frequencies 1GHz:2GHz:100 --half-width 9 --output w.csv", "limit is 5,000"),
        ("sidelobe_db --wavelength 1 --half-width 9 --output w.csv", "cannot read sidelobe_db:"),
        ("line.csv --frequency 3kg --half-width 9 --output w.csv", "not a frequency"),
        ("line.csv --frequency -3 --half-width 9 --output w.csv", "not above 0"),
        ("line.csv --half-width 9 --output w.csv", "give --frequency"),
        ("gone.csv --wavelength 1 --half-width 9 --output w.csv", "cannot read gone.csv"),
    ],
)
def test_bad_input_is_one_line_and_status_2(run, tmp_path, words, cause):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    status, _, err = run(words)
    assert (status, without_progress(err).count("\n")) == (2, 1)
    assert cause in err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_too_many_weights_for_a_file_are_refused_before_any_solve(run, monkeypatch):
    monkeypatch.setattr(design, "designs_for_frequencies", None)
    np.save("long.npy", 0.1 * np.arange(100))
    status, _, err = run("long.npy --frequencies 1GHz:3GHz:1MHz --half-width 9 --output w.csv")
    assert (status, "up to 2,000 frequencies" in err) == (2, True)


@pytest.mark.parametrize(
    ("module", "step", "said"),
    [(design, "read_array", "reading"), (weights_files, "encode", "writing")],
)
def test_a_slow_step_is_not_silent(run, monkeypatch, module, step, said):
    quick = getattr(module, step)
    monkeypatch.setattr(module, step, lambda *given: time.sleep(0.5) or quick(*given))
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    assert run(f"{BASE} --half-width 20")[2].count(f" s: {said}") >= 2


def test_help_has_examples_and_loads_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "paperlib", "design", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "examples:" in done.stdout
    assert not any(
        name in done.stderr
        for name in ("matplotlib", "IPython", "ipywidgets", "scipy.linalg", "PyNEC")
    )


@pytest.mark.parametrize(
    ("x", "flags", "said"),
    [
        (1.25 * np.arange(9), "--half-width 8", "too high.* 0.00 dB.*grating lobe"),
        (1.25 * np.arange(9), "--sidelobe-db -20 --outer 30", "Outside the region.*larger --outer"),
    ],
)
def test_a_useless_design_is_written_with_a_warning(tmp_path, capsys, x, flags, said):
    np.save(tmp_path / "line.npy", x)
    words = [tmp_path / "line.npy", "--wavelength", 1, "--output", tmp_path / "w.csv"]
    assert main(["design", *map(str, words), *flags.split()]) == 0
    assert re.search(f"paperlib: warning: .*{said}", capsys.readouterr().err)


def test_a_closed_pipe_loses_nothing_and_no_frequency_is_made_up(tmp_path):
    np.save(tmp_path / "line.npy", 0.5 * np.arange(8))
    reader, writer = os.pipe()
    os.close(reader)
    flags = ["--wavelength", "1", "--sidelobe-db", "-20", "--output", tmp_path / "w.csv"]
    command = [sys.executable, "-m", "paperlib", "design", tmp_path / "line.npy", *flags]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (done.returncode, without_progress(done.stderr.decode())) == (0, "")
    assert "frequency_hz" not in pl.read_weights(tmp_path / "w.csv").metadata
