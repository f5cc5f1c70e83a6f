"""Applying filters, and their files."""

import tracemalloc

import numpy as np
import pytest
import soundfile
from scipy.io import loadmat, wavfile

import paperlib as pl

RANDOM = np.random.default_rng(0)
BANK = pl.Filters(RANDOM.normal(0, 0.05, (3, 40)), 16000)
SIGNALS = RANDOM.uniform(-0.5, 0.5, (3, 70_001))


def convolved(signals, taps=BANK.taps):
    return sum(map(np.convolve, signals, taps))


@pytest.fixture
def paths(tmp_path):
    return tmp_path / "in.wav", tmp_path / "out.wav"


@pytest.mark.parametrize("count", [1, 5, 2**15, 2**15 + 3, 70_001])
@pytest.mark.parametrize("taps", [1, 40])
def test_apply_is_the_sum_of_the_convolutions(count, taps):
    bank = pl.Filters(BANK.taps[:, :taps], 16000)
    wanted = convolved(SIGNALS[:, :count], bank.taps)
    np.testing.assert_allclose(bank.apply(SIGNALS[:, :count]), wanted, atol=1e-12)


def test_whole_numbers_do_not_overflow():
    loud = np.full((3, 99), 32767, dtype=np.int16)
    np.testing.assert_allclose(BANK.apply(loud), convolved(loud.astype(float)), atol=1e-8)


@pytest.mark.parametrize(
    ("signals", "options", "words"),
    [
        (SIGNALS.T, {}, "transpose"),
        (SIGNALS[:2], {}, "each of the 3 microphones"),
        (SIGNALS, {"sample_rate_hz": 44100}, "44100 Hz"),
        (SIGNALS * 1j, {}, "real numbers"),
        (np.where(np.arange(70_001) == 40_000, np.nan, SIGNALS), {}, "sample 40001 of channel 1"),
    ],
)
def test_apply_refuses(signals, options, words):
    with pytest.raises(ValueError, match=words):
        BANK.apply(signals, **options)


@pytest.mark.parametrize(
    ("subtype", "error"), [("PCM_16", 1e-4), ("PCM_24", 1e-6), ("FLOAT", 1e-6)]
)
def test_a_recording_is_filtered(paths, subtype, error):
    soundfile.write(paths[0], SIGNALS.T, 16000, subtype)
    peak = BANK.apply_to_file(*paths)
    sound, rate = soundfile.read(paths[1])
    np.testing.assert_allclose(sound, convolved(SIGNALS), atol=error)
    assert (rate, peak) == (16000, pytest.approx(np.abs(sound).max()))


def test_memory_does_not_grow_with_the_recording(paths):
    peaks = []
    for repeats in 2, 40:
        soundfile.write(paths[0], np.tile(SIGNALS.T, (repeats, 1)), 16000)
        tracemalloc.start()
        BANK.apply_to_file(*paths)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.1 * peaks[0]


def test_nothing_clips_in_silence(paths):
    soundfile.write(paths[0], SIGNALS.T, 16000, "FLOAT")
    with pytest.warns(UserWarning, match="above full scale") as warned:
        pl.Filters(20 * BANK.taps, 16000).apply_to_file(*paths)
    assert warned[0].filename == __file__
    np.testing.assert_allclose(soundfile.read(paths[1])[0], 20 * convolved(SIGNALS), atol=1e-5)
    soundfile.write(paths[0], np.clip(SIGNALS.T * [1, 2.1, 1], -1, 1), 16000)
    with pytest.warns(UserWarning, match="at full scale, in channel 2\\.") as warned:
        pl.Filters(BANK.taps / 2, 16000).apply_to_file(*paths)
    assert warned[0].filename == __file__


def test_masked_samples_are_refused():
    signals = np.ma.array(SIGNALS, mask=False)
    np.testing.assert_array_equal(BANK.apply(signals), BANK.apply(SIGNALS))
    signals[1, 40_000] = np.ma.masked
    with pytest.raises(ValueError, match="sample 40001 of channel 2 is masked"):
        BANK.apply(signals)


@pytest.mark.parametrize(("subtype", "top"), [("ULAW", 0.999), ("PCM_32", 1 - 2**-23)])
def test_clipping_is_found_in_other_codings(paths, subtype, top):
    soundfile.write(paths[0], np.minimum(SIGNALS.T + 0.6, top), 16000, subtype)
    with pytest.warns(UserWarning, match="at full scale"):
        pl.Filters(BANK.taps / 9, 16000).apply_to_file(*paths)


def test_a_recording_that_is_cut_short_is_named(paths):
    soundfile.write(paths[0], SIGNALS.T, 16000)
    paths[0].write_bytes(paths[0].read_bytes()[:-600])
    with pytest.warns(UserWarning, match="69,901 samples"):
        BANK.apply_to_file(*paths)


@pytest.mark.parametrize(
    ("sound", "rate", "words"),
    [
        (SIGNALS, 48000, "48000 Hz"),
        (SIGNALS[:2], 16000, "2 channels"),
        (SIGNALS[:, :0], 16000, "no samples"),
        (np.where(np.arange(70_001) == 69_000, np.inf, SIGNALS), 16000, "not finite"),
        (None, 0, "no sound file"),
    ],
)
def test_a_refusal_leaves_the_output_as_it_was(paths, sound, rate, words):
    paths[0].write_text("text") if sound is None else soundfile.write(
        paths[0], sound.T, rate, "FLOAT"
    )
    paths[1].write_text("before")
    with pytest.raises(ValueError, match=words):
        BANK.apply_to_file(*paths)
    assert paths[1].read_text() == "before"
    assert len(list(paths[0].parent.iterdir())) == 2


@pytest.mark.parametrize("suffix", [".wav", ".csv", ".npz", ".mat"])
@pytest.mark.parametrize("taps", [1, 3, 40])
def test_files_hold_the_taps_for_other_programs_too(tmp_path, suffix, taps):
    path, bank = tmp_path / f"filters{suffix}", pl.Filters(40 * BANK.taps[:, :taps], 16000)
    pl.write_filters(path, bank, names=["left", "a,b", "7"])
    others = {
        ".wav": lambda: wavfile.read(path)[1].T,
        ".csv": lambda: np.loadtxt(path, delimiter=",", skiprows=9, ndmin=2)[:, 1:].T,
        ".npz": lambda: np.load(path)["taps"],
        ".mat": lambda: loadmat(path)["taps"],
    }
    again = pl.read_filters(path)
    for read in others[suffix](), again.taps:
        np.testing.assert_allclose(
            read, bank.taps, rtol=1e-7 * (suffix == ".wav"), strict=read is again.taps
        )
    assert again.sample_rate_hz == 16000


def test_a_table_may_be_sorted_but_not_cut(tmp_path):
    pl.write_filters(path := tmp_path / "filters.csv", BANK)
    lines = path.read_text().splitlines()
    path.write_text("\r\n".join(lines[:9] + lines[:8:-1]))
    assert (pl.read_filters(path).taps == BANK.taps).all()
    for kept, words in (lines[:-1], "3 filters of 40 taps"), (lines[:10] + lines[11:], "each once"):
        path.write_text("\n".join(kept))
        with pytest.raises(ValueError, match=words):
            pl.read_filters(path)
