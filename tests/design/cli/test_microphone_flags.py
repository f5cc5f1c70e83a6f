"""--distance, --best-effort, and `paperlib filters`."""

import json

import numpy as np
import pytest
import soundfile
from reference import near_rows, vectors

import paperlib as pl

X = 0.04 * (np.arange(8) - 3.5)
SOUND = "line.csv --frequency 3430 --speed 343"
FILTERS = (
    "filters line.csv --sample-rate 16kHz --taps 16 --band 2.5kHz:4kHz --speed 343 --half-width 35 "
    "--sidelobe-db -20"
)


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("line.csv", np.column_stack([1000 * X, 0 * X]), delimiter=",", header="x_mm,y_mm")
    soundfile.write("in.wav", np.random.default_rng(0).uniform(-0.5, 0.5, (999, 8)), 16000)


@pytest.mark.parametrize("distance", ["0.5m", "50cm", "500", "5wavelengths"])
def test_the_distance_is_designed_for_and_kept(command, distance):
    assert command(f"design {SOUND} --half-width 30 --distance {distance} --output w.csv")[0] == 0
    stored = pl.read_weights("w.csv")
    fields = np.abs(near_rows(10 * X, vectors(np.linspace(0, 60, 601)), 5) @ stored.weights)
    assert stored.metadata["sidelobe_db"] == pytest.approx(20 * np.log10(fields.max()), abs=0.01)
    again = json.loads(command("measure w.csv --json")[1])
    assert again["sidelobe_db"] == pytest.approx(stored.metadata["sidelobe_db"], abs=0.005)
    assert json.loads(command("measure w.csv --json --frequency 1715")[1])[
        "distance"
    ] == pytest.approx(2.5)
    _, out, err = command("measure w.csv --json --distance 2m")
    assert json.loads(out)["distance"] == pytest.approx(20)
    assert "Not kept: the distance" in err


def test_equal_weights_are_focused(command):
    found = json.loads(command(f"measure {SOUND} --distance 0.4m --json --output r.png")[1])
    weights = np.exp(2j * np.pi * np.hypot(10 * X, 4))
    wanted = pl.measure(10 * X, weights, azimuth_deg=90, distance=4)
    assert found["sidelobe_db"] == pytest.approx(wanted.sidelobe_db)


@pytest.mark.slow
def test_a_layout_placed_without_a_scan_says_what_steering_costs(command):
    words = "place --count 12 --diameter 0.3 --frequency 3430 --speed 343 --starts 1 --distance 1"
    status, out, _ = command(f"{words} --output p.json --output p.png")
    stored = pl.read_weights("p.json")
    scanned = pl.measure(
        stored.in_wavelengths(), stored.weights, elevation_deg=90, scan_deg=30, distance=10
    )
    assert status == 0
    assert f"{scanned.sidelobe_db:.2f} dB with a scan of 30°" in out
    assert "multi-arm's level" in out


def test_best_effort_writes_what_it_can_and_names_the_rest(command, tmp_path):
    words = (
        "design line.csv --frequencies 2kHz,4kHz,9kHz --speed 343 --sidelobe-db -25 --output b.csv"
    )
    status, _, err = command(words)
    assert (status, (tmp_path / "b.csv").exists()) == (3, False)
    assert "--best-effort" in err
    status, out, err = command(f"{words} --best-effort --output b.png")
    stored = pl.read_weights("b.csv")
    assert (status, out.count("NOT MET")) == (0, 1)
    assert "warning: At 9 kHz" in err
    assert stored.metadata["request_not_met_at"] == "9000Hz"
    assert (stored.by_frequency["sidelobe_db"] > -25).tolist() == [False, False, True]


def test_filters_are_designed_stored_and_applied(command):
    assert command(f"{FILTERS} --output f.wav --output f.png")[0] == 0
    assert command(f"{FILTERS} --apply in.wav --output f.csv --output at_once.wav")[0] == 0
    taps = soundfile.read("f.wav")[0].T
    wanted = sum(map(np.convolve, soundfile.read("in.wav")[0].T, taps))
    np.testing.assert_allclose(soundfile.read("at_once.wav")[0], wanted, atol=1e-6)
    for name in "f.wav", "f.csv":
        assert command(f"filters {name} --apply in.wav --output out.wav")[0] == 0
        np.testing.assert_allclose(soundfile.read("out.wav")[0], wanted, atol=1e-6)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("filters line.csv --taps 8 --output f.wav", "--sample-rate, --band, --speed"),
        (f"{FILTERS} --sample-rate 48kHz --apply in.wav --output o.wav", "sampled at 16000 Hz"),
        (f"{FILTERS} --apply in.wav --output o.csv", "one --output that ends in .wav"),
        (f"{FILTERS} --apply in.wav --output in.wav", "is the input file"),
        (f"{FILTERS} --band 0.5x:1x --output f.wav", "in hertz"),
        (f"{FILTERS} --distance 10cm --output f.wav", "inside the array"),
        (f"{FILTERS} --sample-rate 16000.5 --output f.wav", "whole number"),
        ("filters in.wav --taps 8 --output f.csv", "--taps is for a design"),
        (f"design {SOUND} --half-width 30 --best-effort --output w.csv", "needs --frequencies"),
        (f"design {SOUND} --sidelobe-db -9 --method paper --distance 1m --output w.csv", "paper"),
    ],
)
def test_refusals(command, tmp_path, words, cause):
    status, _, err = command(words)
    assert (status, cause in err) == (2, True), err
    assert len(list(tmp_path.iterdir())) == 2
