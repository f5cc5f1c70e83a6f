"""Our layouts, weights and filters, run through Acoular and pyroomacoustics."""

import warnings

import numpy as np
import pytest
import soundfile
from reference import vectors
from scipy.signal import welch

import paperlib as pl

with warnings.catch_warnings(action="ignore"):  # Acoular wants to be imported before NumPy
    import acoular
    import pyroomacoustics

acoular.config.global_caching = "none"
METRE = 3000 / 343  # in wavelengths


def spread_db(steer_class, layout, focus, sources, **options):
    """Return the highest of Acoular's point spread functions at the focus, for these sources."""
    levels = []
    for part in np.array_split(sources, len(sources) // 400 + 1):  # its matrix is square
        grid = acoular.ImportGrid(pos=np.vstack([focus, part]).T)
        steer = steer_class(mics=acoular.MicGeom(file=layout), grid=grid, **options)
        spread = acoular.PointSpreadFunction(steer=steer, freq=3000, calcmode="full").psf[0]
        levels.append(spread[1:].max() / spread[0])
    return 10 * np.log10(max(levels))


def outside(half_width_deg):
    elevations = np.linspace(0, 90 - half_width_deg, 60)
    return vectors(np.arange(0, 360, 2)[:, None], elevations).reshape(-1, 3)


@pytest.fixture(scope="module")
def camera(tmp_path_factory):
    placed = pl.place(
        16, diameter=0.4 * METRE, min_spacing=0.03 * METRE, distance=METRE, half_width_deg=20,
        starts=1, progress=False,
    )  # fmt: skip
    path = tmp_path_factory.mktemp("camera") / "camera.xml"
    pl.write_layout(path, placed.positions / METRE, unit="m")
    return placed, path


@pytest.mark.slow
def test_acoulars_point_spread_function_has_the_placed_level(camera):
    placed, path = camera
    level_db = spread_db(acoular.SteeringVector, path, [0, 0, 1], outside(20), steer_type="classic")
    assert level_db == pytest.approx(placed.sidelobe_db, abs=0.1)


@pytest.mark.slow
def test_acoular_with_the_weights_of_a_scan(camera):
    placed, path = camera
    design = pl.optimize(
        placed.positions, half_width_deg=25, elevation_deg=90, distance=METRE, scan_deg=15,
        progress=False,
    )  # fmt: skip
    taper = design.weights * np.exp(
        -2j * np.pi * np.hypot(METRE, np.hypot(*placed.positions[:, :2].T))
    )

    class Tapered(acoular.SteeringVector):
        def steer_vector(self, f, ind=None):
            return super().steer_vector(f, ind) * taper.conj()

    focus, sources = vectors(*design.worst_steering_deg), outside(0)
    sources = sources[np.hypot(*(sources - focus)[:, :2].T) >= np.sin(np.radians(25))]
    level_db = spread_db(Tapered, path, focus, sources, steer_type="classic")
    assert level_db == pytest.approx(design.sidelobe_db, abs=0.2)


@pytest.mark.parametrize("distance_m", [None, 0.6])
def test_filters_suppress_an_interferer_in_pyroomacoustics(tmp_path, distance_m):
    line = np.outer(0.04 * (np.arange(8) - 3.5), [1, 0, 0])
    filters = pl.design_filters(
        line, sample_rate_hz=16000, taps=32, band_hz=(2200, 4000), speed=343, half_width_deg=35,
        sidelobe_db=-28, distance_m=distance_m, progress=False,
    )  # fmt: skip
    pl.write_filters(tmp_path / "filters.wav", filters)
    noise = np.random.default_rng(0).standard_normal(32000)

    def heard(azimuth_deg):
        room = pyroomacoustics.AnechoicRoom(fs=16000)
        room.set_sound_speed(343)
        beamformer = pyroomacoustics.Beamformer(line.T, 16000)
        beamformer.filters = soundfile.read(tmp_path / "filters.wav")[0].T
        room.add_microphone_array(beamformer)
        room.add_source((distance_m or 50) * vectors(azimuth_deg), signal=noise)
        room.simulate()
        sound = beamformer.process(FD=False)
        np.testing.assert_allclose(filters.apply(beamformer.signals), sound, atol=1e-5)
        frequencies, powers = welch(sound, 16000, nperseg=512)
        return powers[(frequencies > 2200) & (frequencies < 4000)]

    talker = heard(90)
    levels_db = [
        10 * np.log10(heard(each) / talker).max() for each in (0, 20, 35, 45, 55, 125, 160)
    ]
    assert filters.sidelobe_db < -28
    assert max(levels_db) == pytest.approx(filters.sidelobe_db, abs=0.5)
