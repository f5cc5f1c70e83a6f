import re
import shlex

import numpy as np
import pytest
import soundfile
from reference import ring_with_centre, spiral

import paperlib as pl
from paperlib.design.cli.guides import GUIDES


def examples_in(text):
    return re.findall(r"^ {4}paperlib (.*)", re.sub(r"\\\n +", "", text), re.MULTILINE)


@pytest.mark.parametrize("name", GUIDES)
def test_a_command_shows_its_own_examples_and_its_common_flags_first(command, name):
    text = command(f"{name} --help")[1]
    assert {shlex.split(example)[0] for example in examples_in(text)} == {name}
    flags = re.findall(r"^  (--[\w-]+)", text, re.MULTILINE)
    assert len(flags) == len(set(flags))
    assert tuple(flags[: len(GUIDES[name].common_flags)]) == GUIDES[name].common_flags
    assert text.index("example:") < text.index("common options:")


def test_the_two_flags_for_bits_explain_each_other(command):
    text = command("design --help")[1]
    for flag, other in ("phase", "shifter"), ("shifter", "phase"):
        entry = re.search(rf"^  --{flag}-bits N(.*?)^  --", text, re.MULTILINE | re.DOTALL)[1]
        assert f"--{other}-bits" in re.sub(r"\s", "", entry)


@pytest.mark.slow
def test_the_examples_run(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("line.csv", 0.055 * np.arange(24))
    np.savetxt("taper.csv", np.hamming(24), header="amplitude", comments="")
    np.savetxt("mics.csv", spiral(24, 0.4))
    np.savetxt("bar.csv", 0.04 * np.arange(6))
    np.savetxt("ring.csv", ring_with_centre())
    soundfile.write("recording.wav", np.full((1000, 6), 0.01), 16000)
    for name in GUIDES:
        for example in examples_in(command(f"{name} --help")[1]):
            quicker = " --starts 1 --time-limit 1" if name == "place" else ""
            status, _, err = command(example + quicker)
            assert status == 0, (example, err)


@pytest.mark.parametrize(
    ("azimuth_deg", "elevation_deg", "same"),
    [
        (30, 120, "210°, elevation 60°"),
        (270, -100, "90°, elevation -80°"),
        (10, 350, "10°, elevation -10°"),
    ],
)
def test_an_elevation_beyond_the_pole_gets_the_same_direction(azimuth_deg, elevation_deg, same):
    look = {"azimuth_deg": azimuth_deg, "elevation_deg": elevation_deg}
    line = 0.5 * np.arange(4)
    for call in (
        lambda: pl.optimize(line, -20, **look),
        lambda: pl.measure(line, line, **look),
        lambda: pl.measure(line, line, **look, steer=True),
        lambda: pl.cosine_element(**look),
        lambda: pl.codebook(line, -20, azimuths_deg=azimuth_deg, elevations_deg=elevation_deg),
    ):
        with pytest.raises(ValueError, match=f"the same direction is azimuth {same}"):
            call()
