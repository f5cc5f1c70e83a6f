"""`paperlib place`, and reading back what it writes."""

import json
from xml.etree import ElementTree

import numpy as np
import pytest
from reference import steering, vectors
from scipy.spatial.distance import pdist

import paperlib as pl

SOUND = "--frequency 3.43kHz --speed 343"


@pytest.fixture
def run(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    pl.write_layout(
        "start.csv", 60.0 * np.arange(6), unit="mm", names=["a,b", "c", "d", "e", "f", "#g"]
    )
    return command


def test_both_layout_files_are_read_back(run):
    outputs = "--output a.csv --output a.xml --output a.json"
    outline = "--diameter 0.3 --min-spacing 6cm --keep-out 0,0,4cm"
    status, out, _ = run(f"place --count 8 {outline} {SOUND} --starts 1 {outputs}")
    points = pl.read_positions("a.csv")
    assert (status, "spiral's level" in out) == (0, True)
    assert pdist(points).min() >= 0.06
    assert 0.04 <= np.hypot(*points[:, :2].T).min() <= np.hypot(*points[:, :2].T).max() <= 0.15
    np.testing.assert_array_equal(pl.read_positions("a.xml"), points)
    np.testing.assert_array_equal(pl.read_weights("a.json").positions, points)
    assert set(ElementTree.parse("a.xml").find("pos").attrib) == {"Name", "x", "y", "z"}
    assert run(f"design a.xml {SOUND} --elevation 90 --half-width 25 --output w.csv")[0] == 0


def test_a_start_keeps_its_names_and_its_fixed_elements(run):
    words = f"place --start start.csv --length 30cm --fixed d {SOUND} --starts 1 --output a.csv"
    assert run(f"{words} --output a.png")[0] == 0
    layout = pl.read_layout("a.csv")
    assert layout.names[:3] == ("a,b", "c", "d")
    assert layout.positions[[0, 2, 5], 0] == pytest.approx([0, 0.12, 0.3])


@pytest.mark.parametrize("flags", ["--half-width 15 --band 0.9x:1x", "--limit 120,130,-22"])
def test_the_weights_file_is_measured_to_its_level(run, flags):
    words = f"place --count 8 --length 40cm {SOUND} --min-spacing 3cm --starts 1 --output a.json"
    assert run(f"{words} {flags}")[0] == 0
    stored, figures = pl.read_weights("a.json"), json.loads(run("measure a.json --json")[1])
    assert figures["sidelobe_db"] == pytest.approx(stored.metadata["sidelobe_db"], abs=0.01)
    if "--limit" in flags:
        rows = steering(stored.in_wavelengths(), vectors(np.linspace(120, 130, 501)))
        margin = -22 - 20 * np.log10(np.abs(rows @ stored.weights).max())
        assert figures["limit_margins_db"] == pytest.approx([margin], abs=0.005)
        assert margin > -0.01


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (f"--count 90 --diameter 0.2 {SOUND}", "cannot fit: at this --min-spacing"),
        (f"--diameter 0.2 {SOUND}", "give --count"),
        ("--count 8 --diameter 0.2", "give --frequency"),
        (f"--count 8 --diameter 0.4 {SOUND} --max-move 1cm", "needs --start"),
        (f"--count 8 --diameter 0.4 {SOUND} --min-efficiency-db -3", "needs --free-weights"),
        ("--count 8 --diameter 4 --unit wavelengths --output a.xml", "in metres"),
        (f"--start start.csv --length 0.3 {SOUND} --output start.csv", "is the input file"),
    ],
)
def test_refusals(run, flags, words):
    status, _, error = run(f"place {flags} --output a.csv")
    assert status == 2
    assert words in error
