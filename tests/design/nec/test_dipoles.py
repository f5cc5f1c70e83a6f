import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from pattern_files import write_ffd
from reference import vectors

import paperlib as pl
from paperlib import nec, paper
from paperlib.cli import main
from paperlib.design.nec.model import engine

LINE = pl.uniform_line(9)


def test_impedances_match_the_reference_run():
    # PyNEC 2.3.4, radius 1e-5 wavelengths, 21 segments
    expected = [[78 + 44.5j, -15.1 - 30.9j], [-15.1 - 30.9j, 78 + 44.5j]]
    np.testing.assert_allclose(
        nec.dipoles([0, 0.5], radius=1e-5).impedance_matrix, expected, atol=0.1
    )


@pytest.mark.parametrize(("spacing", "mutual"), [(0.25, 40.8 - 28.3j), (0.5, -12.5 - 29.9j)])
def test_thinner_wires_approach_the_induced_emf_values(spacing, mutual):
    # That formula is for a sinusoidal current, which only a wire of no thickness carries.
    misses = [
        np.abs(
            nec.dipoles([0, spacing], radius=radius).impedance_matrix[0] / [73.1 + 42.5j, mutual]
            - 1
        ).max()
        for radius in (1e-3, 1e-5, 1e-9)
    ]
    assert misses == sorted(misses, reverse=True)
    assert misses[-1] < 0.05


def test_active_impedance_of_a_pair():
    model = nec.dipoles([0, 0.3], source_impedance=50)
    own, mutual = model.impedance_matrix[0]
    np.testing.assert_allclose(model.active_impedances([1, -1]), own - mutual)
    np.testing.assert_allclose(model.feed_currents([1, 1]), 1 / (50 + own + mutual))


def test_embedded_patterns_match_the_engines_own_far_field():
    generator = np.random.default_rng(0)
    positions = np.pad(pl.random_line(4, seed=1, x_jitter=0.1, y_jitter=0.2), ((0, 0), (0, 1)))
    positions -= positions.mean(axis=0)
    model = nec.dipoles(
        positions, axes=generator.normal([0, 0, 1], 0.2, (4, 3)), polarization=(0, 0, 1)
    )
    voltages = generator.normal(size=(4, 2)) @ [1, 1j]
    context = engine(model._wires)
    for tag, volts in enumerate(voltages, 1):
        context.ex_card(0, tag, 11, 0, volts.real, volts.imag, 0, 0, 0, 0)
    context.rp_card(0, 1, 36, 0, 0, 0, 0, 60, 0, 0, 10, 0, 0)
    theirs = context.get_radiation_pattern(0)
    co, cross = (
        pl.array_factor(positions, voltages, 10 * np.arange(36), 30, element=part)
        for part in (model.co_polar, model.cross_polar)
    )
    # Co-polar is -θ̂ for upright dipoles, and cross-polar is -φ̂.
    np.testing.assert_allclose(-co, theirs.get_e_theta(), atol=0.005 * np.abs(co).max())
    np.testing.assert_allclose(-cross, theirs.get_e_phi(), atol=0.005 * np.abs(cross).max())


def test_parallel_dipoles_have_no_cross_polar_field():
    model = nec.dipoles(paper.arch(), axes=(0, 1, 2))
    assert np.abs(model.cross_polar(np.arange(0, 360, 7.0), 20)).max() < 1e-12


def test_coupling_spoils_the_ideal_weights():
    coupled = pl.measure(LINE, pl.dolph_weights(9, -30), element=nec.dipoles(LINE).co_polar)
    assert coupled.sidelobe_db == pytest.approx(-27.9, abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(
    "positions",
    [LINE, pl.vee(11, depth=0.25), pl.random_line(9, seed=2, x_jitter=0.1, length=3.62)],
)
def test_the_default_segments_are_enough(positions):
    design = pl.optimize(positions, -30, element=nec.dipoles(positions).co_polar)
    finer = pl.measure(
        positions, design.weights, element=nec.dipoles(positions, segments=41).co_polar
    )
    assert finer.sidelobe_db == pytest.approx(-30, abs=0.3)


def run_nec2c(deck):
    """Return the azimuths and total field of the first pattern that nec2c prints."""
    if not shutil.which("nec2c") and not os.environ.get("CI"):
        pytest.skip("nec2c is not installed")
    subprocess.run(
        ["nec2c", "-i", deck.name, "-o", "out.txt"], cwd=deck.parent, check=True, timeout=120
    )
    text = (deck.parent / "out.txt").read_text().partition("RADIATION PATTERNS")[2]
    rows = [line.split() for line in text.splitlines() if re.match(r"\s+90\.00\s", line)][:1441]
    azimuths, along, across = np.array([(row[1], row[-4], row[-2]) for row in rows], dtype=float).T
    return azimuths, np.hypot(along, across)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("positions", "level", "azimuth", "flags"),
    [
        (LINE, -30, 90, []),
        (paper.close_pairs(), -30, 90, []),
        (
            pl.random_line(12, seed=4, x_jitter=0.08, y_jitter=0.08, length=4.6),
            -22,
            70,
            ["--source-impedance", "50-10j"],
        ),
        (
            pl.uniform_line(12),
            -20,
            90,
            ["--dead", "2", "--dipole-length", "0.47", "--segments", "15"],
        ),
    ],
)
def test_nec2c_confirms_an_exported_deck(tmp_path, capsys, positions, level, azimuth, flags):
    np.save(tmp_path / "array.npy", 2 * positions)
    deck, weights = tmp_path / "array.nec", tmp_path / "weights.csv"
    words = f"--wavelength 2 --coupling dipole --sidelobe-db {level} --azimuth {azimuth}".split()
    assert (
        main(
            [
                "design",
                str(tmp_path / "array.npy"),
                *words,
                *flags,
                "--output",
                str(deck),
                "--output",
                str(weights),
            ]
        )
        == 0
    )
    metadata = pl.read_weights(weights).metadata
    assert "voltages" in capsys.readouterr().out
    assert "voltages" in metadata["weights_are"]
    assert max(map(len, deck.read_text().splitlines())) <= 80
    azimuths, field = run_nec2c(deck)
    beam = field[azimuths == azimuth][0]
    outside = (azimuths <= 180) & (
        vectors(azimuths) @ vectors(azimuth) <= np.cos(np.radians(metadata["half_width_deg"]))
    )
    assert 20 * np.log10(field[outside].max() / beam) == pytest.approx(level, abs=0.3)
    assert beam == pytest.approx(field[azimuths <= 180].max(), rel=1e-3)


@pytest.mark.parametrize(
    ("positions", "options", "cause"),
    [
        ([0, 0], {}, "dipoles 1 and 2 .* touch or cross"),
        (LINE, {"axes": (1, 0, 0)}, "touch or cross"),
        ([0, 0.1], {"axes": [(1, 0, 1), (-1, 0, 1)]}, "touch or cross"),
        ([0, 1, 1.003], {}, "dipoles 2 and 3 .* 0.003 wavelengths apart"),
        (LINE, {"radius": 0.01}, "thin-wire rule"),
        (LINE, {"segments": 3}, "use more segments"),
        (LINE, {"length": 0.01}, "use fewer segments"),
        (LINE, {"segments": 20}, "odd"),
        (LINE, {"axes": (0, 0, 0)}, "axes"),
        (LINE, {"source_impedance": -50}, "source_impedance"),
        (pl.uniform_line(500), {}, "limit"),
    ],
)
def test_bad_models_are_refused_before_the_engine_runs(monkeypatch, positions, options, cause):
    monkeypatch.setitem(sys.modules, "PyNEC", None)
    with pytest.raises(ValueError, match=cause):
        nec.dipoles(positions, **options)


def test_without_the_engine_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "PyNEC", None)
    with pytest.raises(ImportError, match=r"pip install PyNEC"):
        nec.dipoles(LINE)


def test_patterns_that_are_exported_and_read_back_hold_their_level_in_nec2c(tmp_path):
    positions = pl.random_line(9, seed=1, x_jitter=0.1, y_jitter=0.05)
    model = nec.dipoles(positions)

    def port(n):
        def field(theta, phi):  # about the common origin; upright wires have E_θ only
            path = np.exp(2j * np.pi * vectors(phi, 90 - theta)[..., :2] @ positions[n])
            return np.stack([-model.co_polar(phi, 90 - theta)[..., n] * path, 0 * path], axis=-1)

        return write_ffd(tmp_path / f"{n}.ffd", field, phi=(0, 360, 121))

    element = pl.read_patterns([port(n) for n in range(9)], positions)
    design = pl.optimize(positions, -30, element=element)
    assert (element.phase_origin, design.element.polarization) == ("common", "theta")
    (tmp_path / "a.nec").write_text(nec.deck(model, design.weights))
    azimuths, field = run_nec2c(tmp_path / "a.nec")
    sides = (np.abs(azimuths - 90) >= design.half_width_deg) & (azimuths <= 180)
    assert 20 * np.log10(field[sides].max() / field[azimuths == 90][0]) == pytest.approx(
        -30, abs=0.3
    )


def test_a_weights_file_keeps_its_dipoles(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.savetxt("line.csv", LINE[:6], delimiter=",", header="x,y", comments="")
    dipoles = "--source-impedance 50-20j --dipole-length 0.42 --dipole-axis 0,1,4 --segments 11"
    design = f"design line.csv --wavelength 1 --sidelobe-db -25 --coupling dipole {dipoles}"
    assert main([*design.split(), "--output", "w.csv"]) == 0
    capsys.readouterr()
    assert main(["measure", "w.csv", "--coupling", "dipole"]) == 0
    assert re.search(r"peak sidelobe +-25\.0", capsys.readouterr().out)
