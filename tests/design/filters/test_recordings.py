"""Recordings as microphone boards make them: further channels, several files, and faults."""

import numpy as np
import pytest
import soundfile

import paperlib as pl

RANDOM = np.random.default_rng(1)
BANK = pl.Filters(RANDOM.normal(0, 0.05, (3, 16)), 16000)
SIGNALS = RANDOM.uniform(-0.5, 0.5, (12, 4000))


@pytest.fixture
def apply(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pl.write_filters("bank.npz", BANK)
    return lambda flags: command(f"filters bank.npz --apply {flags} --output out.wav")


def record(name, rows):
    soundfile.write(name, SIGNALS[rows].T, 16000, "FLOAT")


def assert_filtered(rows, taps=BANK.taps):
    expected = sum(map(np.convolve, SIGNALS[rows], taps))
    np.testing.assert_allclose(soundfile.read("out.wav")[0], expected, atol=1e-6)


@pytest.mark.parametrize(("channels", "rows"), [("2,3,4", [1, 2, 3]), ("6,1-2", [5, 0, 1])])
def test_further_channels_get_a_question(apply, channels, rows):
    record("in.wav", range(6))
    status, _, said = apply("in.wav")
    assert status == 2
    assert "--channels" in said
    assert apply(f"in.wav --channels {channels}")[0] == 0
    assert_filtered(rows)


@pytest.mark.parametrize(
    ("channels", "words"),
    [("1,2", "each of the 3"), ("1,1,2", "different"), ("1,2,7", "has 6"), ("0,1,2", "from 1")],
)
def test_wrong_channels_are_refused(apply, channels, words):
    record("in.wav", range(6))
    status, _, said = apply(f"in.wav --channels {channels}")
    assert status == 2
    assert words in said


def test_a_file_for_each_microphone(apply):
    for row, name in enumerate("cab"):
        record(f"{name}.wav", [row])
    assert apply("c.wav a.wav b.wav")[0] == 0
    assert_filtered([0, 1, 2])


def test_the_files_of_a_wildcard_come_in_the_order_of_their_numbers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bank = pl.Filters(np.tile(BANK.taps, (4, 1)) * np.linspace(0.2, 0.5, 12)[:, None], 16000)
    for row in range(12):
        record(f"mic{row + 1}.wav", [row])
    for files in "mic*.wav", sorted(tmp_path.glob("mic*.wav")):
        bank.apply_to_file(files, "out.wav")
        assert_filtered(range(12), bank.taps)


def test_files_of_different_lengths_are_refused(apply):
    record("a.wav", [0, 1])
    soundfile.write("b.wav", SIGNALS[2, :-5], 16000)
    status, _, said = apply("a.wav b.wav")
    assert status == 2
    assert "3,995 samples" in said


@pytest.mark.parametrize(
    ("second", "words"),
    [
        (0, "all zeros"),
        (0.1, "constant"),
        (SIGNALS[1] / 1000, "60 dB below"),
        (SIGNALS[1] * (np.arange(4000) < 400), "90% of the time"),
    ],
    ids=["zeros", "constant", "faint", "dying"],
)
def test_a_silent_channel_gets_a_warning(apply, second, words):
    signals = SIGNALS[:3].copy()
    signals[1] = second
    soundfile.write("in.wav", signals.T, 16000, "FLOAT")
    status, _, said = apply("in.wav")
    assert status == 0
    assert "channel 2 is" in said
    assert words in said


@pytest.mark.parametrize(
    "kind", ["WAV", "WAVEX", "RF64", "W64", "AIFF", "AU", "CAF", "FLAC", "NIST"]
)
def test_every_container_shows_that_it_is_cut_short(apply, tmp_path, kind):
    path = tmp_path / "in.snd"
    soundfile.write(path, SIGNALS[:3].T, 16000, format=kind)
    assert apply("in.snd")[::2] == (0, "")
    whole = path.read_bytes()
    for lost in 12, 601, len(whole) // 2:
        path.write_bytes(whole[:-lost])
        said = apply("in.snd")[2]
        assert "shorter than its header" in said or "cut short" in said


@pytest.mark.parametrize("subtype", ["VORBIS", "OPUS"])
def test_an_ogg_stream_shows_it_too(apply, tmp_path, subtype):
    path = tmp_path / "in.ogg"
    soundfile.write(path, np.tile(SIGNALS[:3], 12).T / 2, 16000, subtype)
    assert apply("in.ogg")[::2] == (0, "")
    whole = path.read_bytes()
    for size in whole.rfind(b"OggS"), len(whole) * 3 // 4:
        path.write_bytes(whole[:size])
        said = apply("in.ogg")[2]
        assert "shorter than its header" in said or "cut short" in said
