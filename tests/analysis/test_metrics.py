import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import dense_lobes, dolph, steering, vectors

import paperlib as pl


def test_published_sidelobe_level():
    # Liang et al., Wireless Communications and Mobile Computing 2021, article 9915420, table 6
    half = np.array([0.25, 0.5311, 1.0128, 1.3930, 1.8738, 2.3329, 2.9893, 3.75])
    assert pl.measure([*-half, *half], np.ones(16)).sidelobe_db == pytest.approx(-21.369, abs=0.005)


@pytest.mark.parametrize(("count", "level"), [(9, -20), (10, -45), (64, -100), (700, -30)])
def test_dolph_pattern_has_its_closed_form(count, level):
    weights = dolph(count, level)
    measured = pl.measure(pl.uniform_line(count), weights)
    ratio, order = 10 ** (-level / 20), count - 1
    stretch = np.cosh(np.arccosh(ratio) / order)

    def width(x):
        return 2 * np.degrees(np.arcsin(2 / np.pi * np.arccos(x / stretch)))

    np.testing.assert_allclose(np.sort(measured.lobe_levels_db)[:-1], level, atol=1e-3)
    assert len(measured.lobe_levels_db) == count - 1 + count % 2
    assert measured.first_null_width_deg == pytest.approx(
        width(np.cos(np.pi / 2 / order)), rel=1e-5
    )
    half_power = np.cosh(np.arccosh(ratio / 2**0.5) / order)
    assert measured.half_power_width_deg == pytest.approx(width(half_power), rel=1e-5)
    directivity = weights.sum() ** 2 / (weights**2).sum()  # exact at half-wave spacing
    assert measured.directivity_db == pytest.approx(10 * np.log10(directivity))
    assert measured.efficiency_db == pytest.approx(10 * np.log10(directivity / count))
    assert measured.minimum_levels_db.max() < level - 80


@given(st.integers(0, 10**6), st.integers(3, 40))
def test_every_lobe_agrees_with_brute_force(seed, count):
    positions = pl.random_line(count, seed=seed, x_jitter=0.2, y_jitter=0.3)
    weights = pl.perturb_weights(np.ones(count), 0.5, 40, seed=seed)
    measured = pl.measure(positions, weights)
    azimuths, levels = dense_lobes(positions, weights)
    assert measured.sidelobe_db == pytest.approx(np.sort(levels)[-2], abs=0.001)
    nearest = np.abs(measured.lobe_azimuths_deg[:, None] - azimuths).argmin(axis=1)
    np.testing.assert_allclose(measured.lobe_levels_db, levels[nearest], atol=0.001)
    np.testing.assert_allclose(measured.lobe_azimuths_deg, azimuths[nearest], atol=0.01)


def test_depth_of_a_filled_minimum():
    measured = pl.measure([0, 1], [1, 0.5])
    np.testing.assert_allclose(measured.minimum_azimuths_deg, [60, 120], atol=1e-4)
    np.testing.assert_allclose(measured.minimum_levels_db, 20 * np.log10(1 / 3))


def test_undefined_figures_are_none():
    short = pl.measure([0, 0.1], [1, 1])
    assert (short.sidelobe_db, short.half_power_width_deg, short.first_null_width_deg) == (
        None,
    ) * 3
    assert pl.measure([0, 0.5], [1, 1]).first_null_width_deg == pytest.approx(180, abs=0.01)
    assert pl.measure([1, 1], [1, 1]).beam_azimuth_deg == 90


@pytest.mark.parametrize("region", ["half-plane", "plane", "hemisphere", "sphere"])
def test_endfire_beam_is_one_lobe(region):
    x = 0.25 * np.arange(12)
    measured = pl.measure(x, np.exp(-2j * np.pi * x), azimuth_deg=0, region=region)
    assert measured.sidelobe_db == pytest.approx(
        pl.measure(2 * x, np.ones(12)).sidelobe_db, abs=1e-3
    )
    assert measured.first_null_width_deg == pytest.approx(
        2 * np.degrees(np.arccos(1 - 1 / 3)), abs=0.01
    )


def test_separable_plane_has_the_levels_and_widths_of_its_lines():
    x, y = (pl.uniform_line(n)[:, 0] for n in (12, 7))
    positions = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    measured = pl.measure(
        positions, np.outer(dolph(7, 25), dolph(12, 35)).ravel(), region="hemisphere"
    )
    assert measured.sidelobe_db == pytest.approx(-25, abs=1e-3)
    assert measured.beam_elevation_deg == pytest.approx(90)
    widths = measured.half_power_width_deg, measured.cross_half_power_width_deg
    lines = pl.measure(x, dolph(12, 35)), pl.measure(y, dolph(7, 25))
    assert widths == pytest.approx([each.half_power_width_deg for each in lines], abs=1e-3)


def test_a_look_direction_on_a_saddle_is_no_lobe():
    """On the horizon a plane's pattern is level in elevation, whether it is a top or not."""
    positions = np.stack(np.meshgrid(*[0.3 * np.arange(5)] * 2), axis=-1).reshape(-1, 2)
    weights = steering(positions, vectors(0, 35)).conj()
    aimed = pl.measure(positions, weights, azimuth_deg=0, region="hemisphere")
    assert aimed.beam_elevation_deg == pytest.approx(35, abs=0.01)
    assert aimed.sidelobe_db < -10


def test_a_line_has_a_whole_cone_for_a_beam():
    positions = 0.5 * np.arange(24)[:, None] * vectors(20, 35)
    for elevation in 50, 70, 89.4:
        weights = steering(positions, vectors(20.7, elevation)).conj()
        assert pl.measure(
            positions, weights, azimuth_deg=20.7, elevation_deg=elevation, region="hemisphere"
        ).sidelobe_db == pytest.approx(-13.21, abs=0.01)  # as along a cut


def test_steered_beam_is_found_in_a_volume():
    positions = np.random.default_rng(0).uniform(0, 3, (40, 3))
    measured = pl.measure(positions, steering(positions, vectors(200, -35)).conj(), region="sphere")
    assert (measured.beam_azimuth_deg, measured.beam_elevation_deg) == pytest.approx(
        (200, -35), abs=1e-3
    )
    assert measured.efficiency_db == pytest.approx(0, abs=1e-6)


def test_directivity_with_element_patterns():
    together = np.zeros((2, 3)), [1, 1]
    assert pl.measure(*together, element=pl.dipole_element()).directivity_db == pytest.approx(
        2.151, abs=1e-3
    )
    cosine = pl.measure(*together, element=pl.cosine_element(1)).directivity_db
    assert cosine == pytest.approx(10 * np.log10(6), abs=1e-3)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"weights": [0, 0]}, "all zero"),
        ({"region": "cone"}, "region must be one of"),
        ({"region": "half-plane", "elevation_deg": 30}, "does not hold the look direction"),
        ({"outer_deg": 10}, "give azimuth_deg"),
        ({"positions": [0, 1e6]}, "outer_deg"),
    ],
)
def test_bad_input_is_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        pl.measure(**{"positions": [0, 1], "weights": [1, 1], **options})
