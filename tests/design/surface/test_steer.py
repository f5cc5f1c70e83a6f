import json

import numpy as np
import pytest
from reference import grid, near_rows, steering, vectors
from scipy.signal.windows import chebwin

import paperlib as pl

LINE = 0.5 * np.arange(12)


def test_dolphs_window_keeps_its_level_when_it_is_steered():
    steered = pl.measure(LINE, chebwin(12, 50), azimuth_deg=75, steer=True)
    assert (steered.beam_azimuth_deg, steered.sidelobe_db) == pytest.approx((75, -50), abs=0.01)
    assert not steered.hint


@pytest.mark.parametrize("distance", [None, 5])
def test_every_element_comes_into_phase(distance):
    panel = grid(4, 3, jitter=0.1) + 0.5
    taper = np.linspace(1, 2, 12)
    look = {"azimuth_deg": 200, "elevation_deg": 60}
    steered = pl.measure(panel, taper, **look, distance=distance, steer=True)
    direction = vectors(200, 60)[None]
    row = steering(panel, direction) if distance is None else near_rows(panel, direction, distance)
    np.testing.assert_allclose(steered.weights * np.sign(row[0]), taper)


@pytest.mark.parametrize(
    ("weights", "azimuth_deg", "is_hinted"),
    [
        (np.hamming(12), 70, True),
        (1j * np.hamming(12), 88, True),
        (np.hamming(12), 33, True),
        (np.hamming(12), 90, False),
        (np.hamming(12), 90.2, False),
        (np.hamming(12), None, False),
        (np.exp(0.3j * np.arange(12)), 70, False),
    ],
)
def test_real_weights_that_miss_the_look_direction_get_a_hint(weights, azimuth_deg, is_hinted):
    measured = pl.measure(LINE, weights, azimuth_deg=azimuth_deg)
    assert ("steer=True" in measured.hint, "steer=True" in repr(measured)) == (is_hinted,) * 2


def test_steering_needs_a_direction_and_a_switch():
    with pytest.raises(ValueError, match="steer=True needs a look direction"):
        pl.measure(LINE, np.ones(12), steer=True)
    with pytest.raises(ValueError, match="steer must be True or False"):
        pl.measure(LINE, np.ones(12), steer=70)


def test_the_flag(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("line.csv", LINE)
    np.savetxt("taper.csv", chebwin(12, 50), header="amplitude", comments="")
    base = "measure line.csv --wavelength 1 --azimuth 75"
    assert "hint: These weights are real" in command(f"{base} --weights taper.csv")[1]
    _, out, err = command(f"{base} --weights taper.csv --steer --json --output w.csv")
    assert json.loads(out)["sidelobe_db"] == pytest.approx(-50, abs=0.01)
    assert "hint" not in err
    assert "--steer needs --weights" in command(f"{base} --steer")[2]
    assert "have their own beam" in command(f"{base} --weights w.csv --steer")[2]


def test_steering_twice_gets_a_hint_and_a_file_keeps_its_own(tmp_path):
    once = pl.measure(LINE, np.hamming(12), azimuth_deg=70, steer=True)
    assert "leave out steer=True" in pl.measure(LINE, once.weights, azimuth_deg=70, steer=True).hint
    pl.write_weights(tmp_path / "w.csv", pl.measure(LINE, np.hamming(12), azimuth_deg=70))
    assert "are real" in pl.read_weights(tmp_path / "w.csv").measure().hint
