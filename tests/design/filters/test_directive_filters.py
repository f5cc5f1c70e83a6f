"""Filters for directivity, several beams in one file, and what filters do outside their region."""

from functools import cache

import numpy as np
import pytest
import reference as ref
import soundfile

import paperlib as pl

RING = ref.ring_with_centre()
SOUND = {"sample_rate_hz": 16000, "speed": 343, "progress": False}
DIRECTIVE = SOUND | {"goal": "directivity", "min_white_noise_gain_db": -10}
GAINS = np.array([1, 1.1, 0.9, 1.05, 0.85, 1.2, 0.95]) * np.exp(0.03j * np.arange(-3, 4))
FLAGS = "--sample-rate 16kHz --speed 343"


@cache
def three_beams():
    short = {"taps": 24, "band_hz": (800, 4000)}
    return pl.design_filter_beams(RING, azimuths_deg=[0, 120, 240], **short, **DIRECTIVE)


def responses(taps, frequency_hz):
    return taps @ np.exp(-2j * np.pi * frequency_hz * np.arange(taps.shape[-1]) / 16000)


def figures_db(filters, frequency_hz, gains=1):
    """Return the directivity, its optimum and the white-noise gain, toward azimuth 0."""
    positions = RING * frequency_hz / 343
    gains = gains * np.ones(len(RING))
    look = ref.steering(positions, ref.vectors(0)) * gains
    covariance = ref.diffuse_covariance(positions) * np.outer(gains.conj(), gains)
    weights = responses(filters.taps, frequency_hz)
    return (
        ref.directivity_db(covariance, look, weights),
        ref.loaded_optimum_db(covariance, look, -10),
        ref.efficiency_db(look, weights) + 10 * np.log10(len(RING)),
    )


@pytest.mark.parametrize("gains", [None, GAINS])
def test_a_ring_of_seven_comes_within_half_a_db_of_each_frequencys_optimum(gains):
    filters = pl.design_filters(
        RING, taps=64, band_hz=(300, 7000), azimuth_deg=0, calibration=gains, **DIRECTIVE
    )
    found_db, best_db, white_db = np.transpose(
        [figures_db(filters, each, 1 if gains is None else gains) for each in range(300, 7001, 20)]
    )
    assert (best_db - found_db).max() < 0.5
    assert filters.shortfall_db == pytest.approx((best_db - found_db).max(), abs=0.02)
    assert white_db.min() >= -10
    assert filters.look_error_db <= 0.1


def test_a_null_is_as_deep_as_reported():
    options = {"taps": 64, "band_hz": (600, 5000), "azimuth_deg": 0, "nulls_deg": [150]}
    filters = pl.design_filters(RING, **options, **DIRECTIVE)
    depths_db = []
    for frequency_hz in range(600, 5001, 10):
        rows = ref.steering(RING * frequency_hz / 343, ref.vectors([0, 150]))
        look, null = np.abs(rows @ responses(filters.taps, frequency_hz))
        depths_db.append(20 * np.log10(null / look))
    assert filters.null_db == pytest.approx(max(depths_db), abs=0.1)
    assert filters.null_db < -40


def test_the_report_sets_them_beside_delay_and_sum():
    figure = three_beams().beams[0].plot()
    panels = {ax.get_title("left"): ax for ax in figure.axes}
    for title, top_db in ("Directivity index", None), ("White-noise gain", 10 * np.log10(7)):
        [plain] = (line for line in panels[title].lines if line.get_label() == "delay-and-sum")
        kilohertz, plain_db = np.transpose(plain.get_xydata()[-2:])
        positions = RING * 1000 * kilohertz[0] / 343
        look = ref.steering(positions, ref.vectors(0))
        true_db = top_db or ref.directivity_db(ref.diffuse_covariance(positions), look, look.conj())
        assert plain_db[0] == pytest.approx(true_db, abs=0.01)


@pytest.mark.parametrize("suffix", [".csv", ".npz", ".mat"])
def test_one_file_holds_all_beams(tmp_path, suffix):
    pl.write_filters(tmp_path / f"beams{suffix}", three_beams())
    stored = pl.read_filters(tmp_path / f"beams{suffix}")
    assert stored.taps.tolist() == three_beams().taps.tolist()
    assert stored.azimuths_deg.tolist() == [0, 120, 240]


def test_each_beam_gets_a_wav_of_its_own(tmp_path):
    pl.write_filters(tmp_path / "beam.wav", three_beams())
    assert sorted(path.name for path in tmp_path.iterdir()) == [f"beam-{n}.wav" for n in (1, 2, 3)]
    second = pl.read_filters(tmp_path / "beam-2.wav")
    np.testing.assert_allclose(second.taps, three_beams().taps[1], atol=1e-7)


def test_applying_gives_a_channel_for_each_beam(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    signals = np.random.default_rng(0).normal(0, 0.05, (7, 3000)).astype(np.float32)
    soundfile.write("in.wav", signals.T, 16000, subtype="FLOAT")
    np.savetxt("ring.csv", RING, delimiter=",", header="x (m),y (m),z (m)", comments="")
    design = f"ring.csv {FLAGS} --taps 24 --band 800:4kHz --goal directivity --azimuths 0,120,240"
    assert command(f"filters {design} --min-white-noise-gain-db -10 --output beams.npz")[0] == 0
    assert command("filters beams.npz --apply in.wav --output out.wav")[0] == 0

    summed = [sum(map(np.convolve, signals, taps)) for taps in three_beams().taps]
    np.testing.assert_allclose(soundfile.read("out.wav")[0].T, summed, atol=1e-6)
    np.testing.assert_allclose(three_beams().apply(signals), summed, atol=1e-6)

    measure = "measure ring.csv --weights beams.npz --speed 343 --frequency 2kHz"
    assert "choose one with --beam" in command(measure)[2]
    assert "azimuth 120.0°" in command(f"{measure} --beam 2")[1]


def test_a_rear_lobe_comes_first_with_the_region_that_cures_it():
    ring = np.array([(43.5, 11.6), (2.4, 44.9), (-42, 16.1), (-28.3, -35), (24.5, -37.7)]) / 1000
    request = {"taps": 32, "band_hz": (1500, 3000), "half_width_deg": 55, "sidelobe_db": -15}
    filters = pl.design_filters(ring, **request, **SOUND)
    above = ref.vectors(np.arange(0, 360, 2), np.arange(0, 90.1, 2)[:, None])
    highest = 0
    for frequency_hz in range(1500, 3001, 20):
        weights = responses(filters.taps, frequency_hz)
        positions = ring * frequency_hz / 343
        look = ref.steering(positions, ref.vectors(90)) @ weights
        highest = max(highest, np.abs(ref.steering(positions, above) @ weights / look).max())
    assert filters.outside_db == pytest.approx(20 * np.log10(highest), abs=0.05)
    assert filters.message.startswith("Outside the region, a lobe stands at +9.4 dB")
    assert "The region 'front' would control it" in filters.outside_message
    assert repr(filters).splitlines()[1].split()[0] == "warning"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"goal": "gain", "sidelobe_db": -20}, "gain"),
        ({"goal": "directivity", "sidelobe_db": -20}, "sidelobe_db"),
        ({"half_width_deg": 60}, "sidelobe_db"),
        ({"half_width_deg": 60, "sidelobe_db": -20, "nulls_deg": [0]}, "nulls_deg"),
        ({"goal": "directivity", "nulls_deg": [89]}, "no weights keep"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(ValueError, match=words):
        pl.design_filters(RING, taps=16, band_hz=(500, 4000), **SOUND, **options)
