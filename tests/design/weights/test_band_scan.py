"""One taper for a band and a scan range, against brute force, closed forms and CVXPY."""

import pickle
import re

import numpy as np
import pytest
from reference import cvxpy_problem, dolph, grid, relative, spiral, steering, vectors

import paperlib as pl

LINE = pl.random_line(14, seed=3, x_jitter=0.1, length=5.6)
RANGES = {"band": (0.8, 1.2), "scan_deg": 25}


def cut_levels_db(design, element=None):
    """Return the highest lobe but the main one at many settings, by brute force."""
    azimuths, levels = np.linspace(0, 180, 3601), []
    scan = design.scan_deg or 0
    for multiple in np.linspace(*design.band, 7):
        rows = steering(multiple * design.positions, vectors(azimuths))
        rows = rows * (element(azimuths, 0 * azimuths)[:, None] if element else 1)
        for beam in design.azimuth_deg + np.linspace(-scan, scan, 11):
            values = np.abs(rows @ design.weights_at(multiple, azimuth_deg=beam))
            padded = np.pad(values, 1)
            tops = np.flatnonzero((values > padded[:-2]) & (values >= padded[2:]))
            sides = np.delete(tops, np.abs(azimuths[tops] - beam).argmin())
            levels.append(20 * np.log10(values[sides].max() / np.interp(beam, azimuths, values)))
    return np.array(levels)


def test_a_dense_uniform_line_keeps_dolphs_taper():
    design = pl.optimize(0.3 * np.arange(12), -25, band=(0.5, 1), scan_deg=45)
    np.testing.assert_allclose(relative(design.weights), dolph(12, -25), atol=3e-3)


def test_a_line_matches_cvxpy_on_the_one_larger_interval():
    design = pl.optimize(LINE, half_width_deg=11, **RANGES)
    cosines = np.linspace(np.sin(np.radians(11)), 1.2 * (1 + np.sin(np.radians(25))), 300)
    waves = np.outer(np.concatenate([cosines, -cosines]), [1, 0, 0])
    problem, _ = cvxpy_problem(LINE, vectors(90), waves, ways=[vectors(0)])
    assert design.optimal
    assert design.sidelobe_db == pytest.approx(20 * np.log10(problem.solve("CLARABEL")), abs=0.03)


@pytest.mark.parametrize(
    ("positions", "options"),
    [
        (LINE, {}),
        (LINE + np.array([7, -3]), {"azimuth_deg": 75}),
        (pl.random_line(14, seed=5, x_jitter=0.1, y_jitter=0.08, length=5), {}),
        (LINE, {"element": pl.cosine_element(azimuth_deg=90, elevation_deg=0)}),
    ],
)
def test_the_level_holds_at_every_setting(positions, options):
    design = pl.optimize(positions, -14, **RANGES, **options)
    highest = cut_levels_db(design, options.get("element")).max()
    assert design.sidelobe_db - 0.3 < highest < design.sidelobe_db + 0.002 <= -13.99


def test_the_certificate_proves_the_bound():
    design = pl.optimize(
        LINE, half_width_deg=11, **RANGES, limits=[pl.Limit((150, 165), None, -27)]
    )
    proof, look = design.certificate, vectors(90)
    away = vectors(proof.azimuths_deg, proof.elevations_deg) - vectors(*proof.steering_deg.T)
    rows = steering(LINE, proof.multiples[:, None] * away + look) * proof.scales[:, None]
    gram = rows.conj().T * proof.multipliers @ rows + proof.efficiency_multiplier * np.eye(14)
    held = steering(LINE, look) * np.array(
        [1 + 0 * LINE[:, 0], 1j + 0 * LINE[:, 0], 1j * LINE[:, 0]]
    )
    least = np.linalg.inv((held @ np.linalg.solve(gram, held.conj().T)).real)[0, 0]
    least -= proof.efficiency_multiplier * proof.weight_budget + proof.multipliers @ proof.ceilings
    assert proof.ceilings.any()
    assert proof.multipliers @ ~proof.ceilings == pytest.approx(1)
    assert 0.8 <= proof.multiples.min() <= proof.multiples.max() <= 1.2 + 1e-12
    assert np.abs(proof.steering_deg[:, 0] - 90).max() <= 25 + 1e-9
    assert 10 * np.log10(least) == pytest.approx(design.lower_bound_db, abs=1e-3)


def test_a_flat_array_holds_over_the_one_larger_disc():
    positions = spiral(20, 1.3)
    design = pl.optimize(positions, half_width_deg=24, elevation_deg=90, band=(0.5, 1), scan_deg=20)
    radii = np.linspace(np.sin(np.radians(24)), 1 + np.sin(np.radians(20)), 200)
    waves = np.outer(radii, np.exp(2j * np.pi * np.arange(720) / 720)).reshape(-1, 1).view(float)
    dense_db = 20 * np.log10(np.abs(steering(positions, waves) @ design.weights).max())
    assert design.optimal
    assert design.sidelobe_db == pytest.approx(dense_db, abs=0.005)


def test_the_grating_lobe_is_placed_where_the_closed_form_has_it():
    with pytest.raises(pl.Unreachable) as caught:
        pl.optimize(0.5 * np.arange(16), -21, band=(0.8, 1.5), scan_deg=30)
    found = re.search(r"from ([\d.]+) times .* a scan of ([\d.]+)°", str(caught.value))
    assert caught.value.cause == "grating lobe"
    assert float(found[1]) == pytest.approx(1 / (0.5 * 1.5), abs=0.01)
    assert float(found[2]) == pytest.approx(np.degrees(np.arcsin(2 / 1.5 - 1)), abs=0.4)


def test_measure_finds_the_worst_setting_of_a_plain_design():
    weights = dolph(12, -25)
    measured = pl.measure(0.5 * np.arange(12), weights, band=(0.8, 1.25), scan_deg=30)
    edge = abs(steering(0.5 * np.arange(12), np.array([1.25 * 1.5])) @ weights) / weights.sum()
    assert measured.sidelobe_db == pytest.approx(20 * np.log10(edge), abs=0.002)
    assert measured.worst_multiple == pytest.approx(1.25, abs=1e-4)
    assert abs(measured.worst_steering_deg[0] - 90) == pytest.approx(30, abs=0.01)


def test_the_tolerance_check_takes_the_ranges():
    plain = pl.optimize(0.5 * np.arange(12), -25)
    ranges = {"band": (0.8, 1.25), "scan_deg": 30}
    wanted = pl.measure(plain.positions, plain.weights, **ranges)
    check = pl.check_tolerance(plain, position_error=1e-6, trials=3, **ranges)
    assert check.median_db == pytest.approx(wanted.sidelobe_db, abs=0.01)
    assert pl.check_tolerance(wanted, trials=1).median_db == pytest.approx(
        check.median_db, abs=0.01
    )
    # Broadside phases need no rounding, but steered ones do.
    assert pl.check_tolerance(plain, phase_bits=3, trials=5, scan_deg=10).median_db > -22


def test_a_design_plots_its_sweeps_and_survives_pickling(tmp_path):
    design = pickle.loads(pickle.dumps(pl.optimize(LINE, half_width_deg=11, **RANGES)))
    widths = [
        ax.lines[0].get_ydata() for ax in design.plot().axes if "width" in ax.get_title("left")
    ]
    assert widths[0][0] / widths[0][-1] == pytest.approx(1.2 / 0.8, rel=0.01)
    assert widths[1][0] / widths[1][6] == pytest.approx(1 / np.cos(np.radians(25)), rel=0.01)
    pl.write_weights(tmp_path / "w.csv", design)
    assert pl.read_weights(tmp_path / "w.csv").metadata["band_high_multiple"] == 1.2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"band": (1.2, 0.8)}, "band must be two rising"),
        ({"band": 2}, "band must be two rising"),
        ({"scan_deg": -5}, "scan_deg"),
        ({"scan_deg": 50, "azimuth_deg": 30}, "out of the half-plane"),
        ({"scan_deg": 10, "nulls_deg": [30]}, "null moves"),
    ],
)
def test_senseless_ranges_are_refused(options, words):
    with pytest.raises(ValueError, match=words):
        pl.optimize(LINE, -15, **options)


@pytest.mark.parametrize("kind", ["limits", "sectors"])
def test_no_lobe_slips_through_a_narrow_window(kind):
    x = pl.random_line(40, seed=1, x_jitter=0.03, length=15)[:, 0]
    window = {"limits": pl.Limit((140, 143), None, -40), "sectors": pl.Sector((140, 143), 15)}[kind]
    design = pl.optimize(x, half_width_deg=6, band=(0.4, 1), scan_deg=10, **{kind: [window]})
    nearest, furthest = np.cos(np.radians([140, 143])) + np.sin(np.radians([10, -10]))
    waves = np.linspace(0.4 * nearest, furthest, 5001)[:, None]
    dense_db = 20 * np.log10(np.abs(steering(x, waves) @ design.weights).max())
    ceiling_db = -40 if kind == "limits" else design.sidelobe_db - 15
    assert ceiling_db - 0.05 < dense_db < ceiling_db + 0.002


def test_a_lobe_that_peaks_as_it_sets_is_found():
    bent = pl.random_line(30, seed=0, x_jitter=0.1, y_jitter=0.1, length=12)
    design = pl.optimize(bent, half_width_deg=6, azimuth_deg=82, band=(0.45, 1))
    multiples = np.linspace(0.45, 1, 2001)[:, None, None]
    waves = multiples * (vectors([0, 180]) - vectors(82)) + vectors(82)
    dense_db = 20 * np.log10(np.abs(steering(bent, waves) @ design.weights).max())
    assert design.sidelobe_db - 0.05 < dense_db < design.sidelobe_db + 0.002


@pytest.mark.parametrize("thickness", [0, pytest.param(1e-4, marks=pytest.mark.slow)])
def test_the_flank_of_a_grating_lobe_is_found_at_the_very_edge_of_the_scan(thickness):
    """Only beams steered to about azimuth 0°, off the array's own axes, bring it into view."""
    lattice = (grid(25, 25)[:, :2] - 6) @ [[2 / 1.57, 0, 0], [0, 1.2, 0]]
    positions = lattice[np.hypot(lattice @ vectors(30), 1.2 * lattice @ vectors(120)) < 5]
    positions[::3, 2] = thickness
    weights = np.ones(len(positions))
    measured = pl.measure(positions, weights, elevation_deg=90, region="hemisphere", scan_deg=30)
    edge = np.abs(steering(positions, 1.5 * vectors(np.linspace(-5, 5, 501))).mean(axis=1))
    assert measured.sidelobe_db == pytest.approx(20 * np.log10(edge.max()), abs=0.01)


@pytest.mark.parametrize("azimuths", [(40, 85), (100, 145)])
def test_a_limit_on_a_plane_holds_between_the_steering_angles(azimuths):
    positions, look = spiral(28, 1.7), vectors(90, 90)
    limit = pl.Limit(azimuths, upper_db=-27, elevation_deg=(0, 12))
    design = pl.optimize(
        positions, half_width_deg=17, elevation_deg=90, scan_deg=18, limits=[limit], progress=False
    )
    window = vectors(*np.meshgrid(np.linspace(*azimuths, 46), [0, 6, 12])).reshape(-1, 1, 3)
    waves = window - vectors(np.arange(360), 72) + look
    dense_db = 20 * np.log10(np.abs(steering(positions, waves) @ design.weights).max())
    assert -27.05 < dense_db < -26.998


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_a_scanned_lobe_is_found_on_the_highest_ripple_of_the_gain(seed):
    rng = np.random.default_rng(seed)
    depth, facing_deg = rng.uniform(0.05, 0.2), rng.uniform(40, 140)
    look_deg, scan_deg = rng.uniform(70, 110), rng.uniform(8, 25)
    x = 0.44 * np.arange(rng.integers(12, 36))

    def gain(azimuth_deg, _=0):
        return 1 + depth * np.cos(24 * np.radians(azimuth_deg - facing_deg))

    design = pl.optimize(x, -20, azimuth_deg=look_deg, scan_deg=scan_deg, element=gain)
    azimuths_deg = np.linspace(0, 180, 3601)
    look = np.cos(np.radians(look_deg))
    highest = 0
    for steered_deg in look_deg + np.linspace(-scan_deg, scan_deg, 81):
        waves = np.cos(np.radians(azimuths_deg)) - np.cos(np.radians(steered_deg)) + look
        fields = np.abs(np.exp(2j * np.pi * np.outer(waves, x)) @ design.weights)
        fields *= gain(azimuths_deg) / gain(steered_deg)
        is_top = (fields[1:-1] > fields[:-2]) & (fields[1:-1] > fields[2:])
        is_far = np.abs(azimuths_deg[1:-1] - steered_deg) > 2 * design.half_width_deg
        highest = max(highest, fields[1:-1][is_top & is_far].max())
    on_beam = abs(np.exp(2j * np.pi * look * x) @ design.weights)
    assert 20 * np.log10(highest / on_beam) < design.sidelobe_db + 0.05
