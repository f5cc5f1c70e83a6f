import json

import numpy as np
import pytest

import paperlib as pl

X = np.array([0, 5, 10.5, 15, 20, 24.5, 30, 35])
DESIGN = "design line.csv --wavelength 10mm"
CHIP = "--shifter-bits 6 --attenuation-step-db 0.5 --max-attenuation-db 31.5"


@pytest.fixture(autouse=True)
def _layout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [f"P{n + 1},{x},{tile}" for n, (x, tile) in enumerate(zip(X, "aabcddef", strict=True))]
    (tmp_path / "line.csv").write_text("\n".join(["port,x (mm),tile", *rows]))


def test_codes_and_source_tables(command):
    outputs = "--output w.json --hfss s.csv --cst s.tsv"
    status, out, _ = command(f"{DESIGN} --sidelobe-db -18 --azimuth 75 {CHIP} --seed 3 {outputs}")
    assert status == 0
    assert "plain rounding" in out
    stored = pl.read_weights("w.json")
    same = pl.optimize(
        stored.in_wavelengths(), -18, azimuth_deg=75, hardware=pl.Hardware(6, 0.5, 31.5), seed=3
    )
    assert stored.phase_codes.tolist() == same.phase_codes.tolist()
    names, watts = np.loadtxt("s.csv", str, delimiter=",", skiprows=1).T[:2]
    assert names[0] == "P1:1"
    assert [float(each[:-1]) for each in watts] == pytest.approx(
        10 ** (-stored.attenuation_codes / 20)
    )
    assert np.loadtxt("s.tsv")[:, 1] == pytest.approx(X / 1000)


def test_phase_bits_still_only_checks(command):
    assert command(f"{DESIGN} --sidelobe-db -18 --phase-bits 4 --trials 1 --output w.csv")[0] == 0
    stored = pl.read_weights("w.csv")
    assert stored.phase_codes is None
    assert stored.metadata["tolerance_phase_bits"] == 4


@pytest.mark.parametrize("groups", ["tile", "3", "1,1,2,3,4,4,5,6"])
def test_subarrays_and_the_taper_loss(command, groups):
    flags = f"--subarrays {groups} --max-taper-loss-db 1 --output w.csv"
    assert command(f"{DESIGN} --half-width 16 {flags}")[0] == 0
    weights = pl.read_weights("w.csv").weights
    assert weights[0] == weights[1] != weights[2]
    assert 8 * abs(weights).max() == pytest.approx(10 ** (1 / 20), abs=1e-4)


def test_a_codebook_and_one_of_its_beams(command):
    flags = f"--sidelobe-db -15 --azimuths 100:80:-10 --jobs 1 {CHIP}"
    status, out, _ = command(f"{DESIGN} {flags} --output book.csv")
    assert status == 0
    assert "crossover gain" in out
    figures = json.loads(command("measure book.csv --beam 3 --json --output third.csv")[1])
    stored = pl.read_weights("book.csv")
    assert figures["azimuth_deg"] == pytest.approx(80)
    assert figures["sidelobe_db"] == pytest.approx(stored.by_beam["sidelobe_db"][2], abs=0.01)
    assert pl.read_weights("third.csv").phase_codes.tolist() == stored.phase_codes[2].tolist()
    assert "choose one with --beam" in command("measure book.csv")[2]


def test_measure_gives_the_squint(command):
    flags = "--azimuth 60 --band 0.9x:1.1x --phase-shifters --json"
    figures = json.loads(command(f"measure line.csv --wavelength 10mm {flags}")[1])
    assert figures["band_squint_deg"] == pytest.approx([3.749, 2.964], abs=1e-3)
    assert figures["taper_loss_db"] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--shifter-bits 0", "--shifter-bits must be a whole number"),
        (
            "--attenuation-step-db 4 --max-attenuation-db 2",
            "--attenuation-step-db of 4 dB is above",
        ),
        ("--phase-only --max-attenuation-db 3", "does not go with --phase-only"),
        ("--phase-only --method paper", "does not go with --method paper"),
        ("--shifter-bits 5 --scan 10", "use --azimuths"),
        ("--steer-elements", "needs --subarrays"),
        ("--subarrays panel", "--subarrays has 'panel'; give a number from 1 to 3, or one of port"),
        ("--subarrays 1,1,2", "a group for each of the 8 elements"),
        ("--azimuths 80,90 --azimuth 70", "--azimuth does not go with --azimuths"),
        ("--azimuths 80,90 --hfss s.csv", "--hfss does not go with --azimuths"),
        ("--azimuths 90:80:5", "is not FIRST:LAST:STEP"),
        ("--jobs 2", "needs --azimuths"),
        ("--seed 2", "needs an error to simulate"),
        ("--hfss w.csv", "two outputs would be written to w.csv"),
        ("--hfss line.csv", "--hfss line.csv is the input file"),
        ("--cst s.png", "must end in one of .tsv"),
    ],
)
def test_refusals(command, tmp_path, flags, words):
    status, _, err = command(f"{DESIGN} --sidelobe-db -18 --output w.csv {flags}")
    assert (status, words in err) == (2, True), err
    assert not (tmp_path / "w.csv").exists()


@pytest.mark.nec
@pytest.mark.slow
def test_a_codebook_of_coupled_dipoles_keeps_them(command):
    wires = "--coupling dipole --segments 5 --source-impedance 50"
    assert (
        command(f"{DESIGN} --half-width 20 --azimuths 80,90 --jobs 2 {wires} --output b.csv")[0]
        == 0
    )
    figures = json.loads(command("measure b.csv --beam 1 --coupling dipole --json")[1])
    stored_db = pl.read_weights("b.csv").by_beam["sidelobe_db"][0]
    assert figures["sidelobe_db"] == pytest.approx(stored_db, abs=0.01)
