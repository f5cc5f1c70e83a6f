"""A table of delays over a band, against plain sums."""

import json
from pathlib import Path

import numpy as np
import pytest
from reference import paths_to, vectors

import paperlib as pl

RANDOM = np.random.default_rng(2)
X = np.cumsum(RANDOM.uniform(0.07, 0.1, 9)) + 0.3  # metres, and off the origin
SIZES = np.hanning(13)[2:-2]
ERRORS_S = RANDOM.normal(0, 2.5e-5, 9)
FLAGS = "--speed 343 --frequency 1500 --band 1000:2000"
AZIMUTHS = np.linspace(0, 180, 3601)


def leads_s(azimuth_deg, distance_m):
    return (distance_m - paths_to(X, distance_m * vectors(azimuth_deg))) / 343


def level_db(delays_s, look_deg, distance_m, scan_deg=0, frequencies_hz=None):
    """Return the highest sidelobe over the band and the scan, each against its steered field."""

    def fields(azimuths_deg, frequency_hz, delays_s):
        leads = leads_s(azimuths_deg, distance_m)
        spreading = distance_m / (distance_m - 343 * leads)
        return np.abs(spreading * np.exp(2j * np.pi * frequency_hz * (leads - delays_s)) @ SIZES)

    levels = []
    for steered in look_deg + np.unique(np.linspace(-scan_deg, scan_deg, 11)):
        moved = delays_s + leads_s(steered, distance_m) - leads_s(look_deg, distance_m)
        for frequency in frequencies_hz or np.linspace(1000, 2000, 41):
            cut = fields(AZIMUTHS, frequency, moved)
            padded = np.pad(cut, 1)
            tops = np.sort(cut[(cut > padded[:-2]) & (cut > padded[2:])])
            levels.append(tops[-2] / fields(steered, frequency, moved))
    return 20 * np.log10(max(levels))


@pytest.fixture
def measured(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("row.csv", X, header="x (m)", comments="")

    def run(flags, delays_s=None):
        if delays_s is not None:
            table = np.column_stack([SIZES, 1e6 * delays_s])
            np.savetxt("t.csv", table, delimiter=",", header="amplitude,delay (us)", comments="")
        status, figures, said = command(f"measure {flags} --json")
        assert status == 0, said
        return json.loads(figures)["sidelobe_db"]

    return run


@pytest.mark.parametrize(
    ("look_deg", "distance_m", "scan_deg"),
    [(90, None, 0), (70, None, 0), (80, None, 12), (80, 3, 0)],
)
def test_the_level_over_a_band(measured, look_deg, distance_m, scan_deg):
    delays = leads_s(look_deg, distance_m or 1e6) + ERRORS_S + 0.004
    flags = f"row.csv --weights t.csv {FLAGS} --azimuth {look_deg}"
    flags += f" --distance {distance_m}" if distance_m else ""
    flags += f" --scan {scan_deg}" if scan_deg else ""
    expected = level_db(delays, look_deg, distance_m or 1e6, scan_deg)
    assert measured(flags, delays) == pytest.approx(expected, abs=0.05)


def test_conjugate_makes_leads_of_them(measured):
    delays = leads_s(70, 1e6) + ERRORS_S
    found = measured(f"row.csv --weights t.csv {FLAGS} --azimuth 70 --conjugate", -delays)
    assert found == pytest.approx(level_db(delays, 70, 1e6), abs=0.05)


@pytest.mark.parametrize("suffix", [".csv", ".json", ".npz", ".mat"])
def test_a_weights_file_keeps_them(measured, suffix):
    delays = leads_s(70, 1e6) + ERRORS_S
    level = measured(f"row.csv --weights t.csv {FLAGS} --azimuth 70 --output w{suffix}", delays)
    assert pl.read_weights(Path(f"w{suffix}")).measure().sidelobe_db == pytest.approx(level)
    assert measured(f"w{suffix}") == pytest.approx(level)
