"""What each kind of report says and draws, against sums of the test's own."""

import re

import numpy as np
import pytest
from matplotlib.mathtext import MathTextParser
from reference import grid, steering, vectors

import paperlib as pl
from paperlib import paper
from paperlib.plots import drawing

LINE = pl.random_line(12, seed=5, x_jitter=0.06)[:, 0]
WAVELENGTH_MM = 29.9792458
NUMBER = r"([−\d.]+)"


@pytest.fixture
def report(command, tmp_path, monkeypatch):
    """Return a function that runs a command on a line in millimetres, and gives its report."""
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"TX{n},{WAVELENGTH_MM * x}\n" for n, x in enumerate(LINE, 1))
    (tmp_path / "line.csv").write_text(f"name,x (mm)\n{rows}")
    figures = []
    monkeypatch.setattr(drawing, "figure_bytes", lambda figure, _: figures.append(figure) or b"")

    def run(words):
        status, _, error = command(f"{words} --output r.png")
        assert status == 0, error
        return figures[-1]

    return run


def words(figure):
    texts = [*figure.texts, *(text for ax in figure.axes for text in ax.texts)]
    return " ".join(" ".join(text.get_text() for text in texts).split())


def panel(figure, start):
    (ax,) = [each for each in figure.axes if each.get_title("left").startswith(start)]
    return ax, {line.get_label(): np.array(line.get_data(), dtype=float) for line in ax.lines}


def numbers(pattern, ax):
    found = re.search(pattern, " ".join(ax.get_title("left").split()))
    return [float(each.replace("−", "-")) for each in found.groups()]


def line_db(weights, azimuths_deg, ratio=1, steered_deg=90):
    cosines = np.cos(np.radians(azimuths_deg)) - np.cos(np.radians(steered_deg))
    field = np.exp(2j * np.pi * ratio * np.outer(cosines, LINE)) @ weights
    return 20 * np.log10(np.abs(field / weights.sum()))


@pytest.mark.parametrize(
    ("command_line", "title"),
    [
        ("design line.csv --frequency 10GHz --sidelobe-db -20", "Weights for a sum beam"),
        ("measure line.csv --frequency 10GHz", "Measurement of a sum beam"),
        (
            "design line.csv --frequency 10GHz --sidelobe-db -20 --method paper",
            "Miller's iteration",
        ),
        ("design line.csv --frequencies 9GHz,10GHz --sidelobe-db -20", "at each frequency"),
        ("design line.csv --frequency 10GHz --half-width 12 --azimuths 80,90 --jobs 1", "Codebook"),
    ],
)
def test_a_report_says_where_it_comes_from(report, command_line, title):
    said = words(figure := report(command_line))
    assert title in figure.texts[0].get_text()
    for part in "Input line.csv", f"Command paperlib {command_line} --output r.png", "10 GHz":
        assert part in said
    assert f"paperlib {pl.__version__}" in said
    assert not re.search(r"e\+\d|nominal frequency|wavelengths", said)


def test_a_bands_report_draws_the_frequency_and_the_scan_that_set_its_level(report):
    figure = report(
        "design line.csv --frequency 10GHz --half-width 14 --band 8GHz:11GHz --scan 25 "
        "--limit 10,25,-28 --output w.csv"
    )
    stored = pl.read_weights("w.csv")
    setting = (
        rf"{NUMBER} dB toward azimuth {NUMBER}°.* at {NUMBER} GHz, steered to azimuth {NUMBER}°"
    )
    for start, mark in ("Worst case", "worst point"), ("Tightest limit", "least margin"):
        ax, lines = panel(figure, start)
        value_db, azimuth, gigahertz, steered = numbers(setting, ax)
        azimuths, drawn_db = lines["these weights"]
        true_db = line_db(stored.weights, azimuths, gigahertz / 10, steered)
        assert 10 ** (drawn_db / 20) == pytest.approx(10 ** (true_db / 20), abs=0.012)
        level_db = stored.metadata["sidelobe_db"] if mark == "worst point" else -28 - value_db
        assert lines[mark].ravel() == pytest.approx([azimuth, level_db], abs=0.05)
        assert np.interp(azimuth, azimuths, drawn_db) == pytest.approx(level_db, abs=0.2)
        limited = lines["limits"][0][np.isclose(lines["limits"][1], -28)]
        assert (limited.min(), limited.max()) == pytest.approx((10, 25), abs=0.15)
    assert "8 to 11 GHz" in words(figure)
    ax, _ = panel(figure, "Layout")
    assert ax.get_xlabel() == "x (mm)"
    assert ax.lines[0].get_xdata() == pytest.approx(WAVELENGTH_MM * LINE)


def test_the_level_steps_down_in_a_sector_and_leaves_out_the_main_lobe():
    design = pl.optimize(LINE, half_width_deg=12, sectors=[pl.Sector((120, 150), extra_db=10)])
    azimuths, line = panel(design.plot(), "Worst case")[1]["sidelobe level"]
    at = {each: line[np.abs(azimuths - each).argmin()] for each in (40, 85, 135)}
    assert [at[40], at[135]] == pytest.approx([design.sidelobe_db, design.sidelobe_db - 10])
    assert np.isnan(at[85])


def test_limits_are_drawn_from_the_look_direction_when_the_top_lies_beside_it():
    limit = pl.Limit((20, 40), upper_db=-15)
    measured = pl.measure(LINE, np.ones(12), azimuth_deg=93, limits=[limit])
    lines = panel(measured.plot(), "Tightest limit")[1]
    assert np.nanmax(lines["these weights"][1]) == pytest.approx(0, abs=0.01)
    loss_db = line_db(np.ones(12), [93])[0]
    assert np.nanmax(lines["limits"][1]) == pytest.approx(-15 + loss_db)
    assert lines["least margin"][1] == pytest.approx(-15 + loss_db - measured.limit_margins_db)


def test_a_planes_worst_point_is_found_off_the_principal_cuts():
    turn = np.array([[0.8, 0.6, 0], [-0.6, 0.8, 0], [0, 0, 1]])
    positions = pl.measure(grid(5, 5), np.ones(25)).positions @ turn
    measured = pl.measure(positions, np.ones(25), elevation_deg=90)
    ax, lines = panel(measured.plot(), "Worst case")
    level_db, *direction = numbers(
        rf"{NUMBER} dB toward azimuth {NUMBER}°, elevation {NUMBER}°", ax
    )
    true_db = 20 * np.log10(np.abs(steering(positions, vectors(*direction)).mean()))
    assert [level_db, lines["worst point"][1, 0], true_db] == pytest.approx([-12.04] * 3, abs=0.01)
    assert min(direction[0] % 90, -direction[0] % 90) == pytest.approx(36.87, abs=0.1)


def test_a_placements_report_has_the_users_units_and_names(report):
    figure = report(
        "place --start line.csv --length 170mm --min-spacing 12mm --frequency 10GHz "
        "--band 9GHz:12GHz --scan 20 --starts 1 --jobs 1 --output placed.csv"
    )
    layout = pl.read_layout("placed.csv")
    ax, _ = panel(figure, "Placed")
    assert ax.lines[0].get_xdata() == pytest.approx(1000 * layout.positions[:, 0])
    assert (ax.get_xlabel(), ax.texts[0].get_text()) == ("x (mm)", "TX1")
    for part in "Input line.csv", "9 to 12 GHz", "at least 12 mm apart":
        assert part in words(figure)
    titles = [each.get_title("left") for each in figure.axes]
    levels_db = [float(t.split()[1].replace("−", "-")) for t in titles if re.match(r"\w+: ", t)]
    marks_db = [line.get_ydata()[0] for line in panel(figure, "Each layout's")[0].lines[1::2]]
    assert sorted(marks_db) == pytest.approx(sorted(levels_db), abs=0.01)


def test_the_errors_of_a_tolerance_check_are_stated(report):
    figure = report(
        "measure line.csv --frequency 10GHz --position-error 0.2mm --phase-error 3 "
        "--phase-bits 5 --trials 5 --distance 2m"
    )
    said = "position 0.2 mm along each axis, phase 3° (normal, standard deviations); phases rounded"
    assert f"{said} to 5 bits" in words(figure)
    assert "2000 mm from the origin" in words(figure)
    measured = pl.measure(LINE, np.ones(12), limits=[pl.Limit((20, 40), upper_db=-15)])
    check = pl.check_tolerance(measured, position_error=(0.01, 0, 0), gain_error_db=1, trials=5)
    assert "0.01 wavelengths along x, 0 wavelengths along y" in words(check.plot())
    margins_db = panel(check.plot(), "Least margin")[1]["trials"][0]
    assert margins_db == pytest.approx(np.sort(check.limit_margins_db[:, 0]))


def test_several_designs_show_the_worst_of_them_and_the_widths_of_their_table():
    limits = [pl.Limit((70, 110), -1, 1), pl.Limit((55, 125), upper_db=1)]
    bank = pl.optimize_frequencies(LINE, [300, 340], speed=343, beam="shaped", limits=limits)
    figure, worst = bank.plot(), max(bank.designs, key=lambda each: each.sidelobe_db)
    assert panel(figure, "Worst case")[1]["worst point"][1] == pytest.approx(worst.sidelobe_db)
    for width_deg in panel(figure, "Beamwidth")[0].lines[0].get_ydata():
        assert f"{width_deg:.2f}°" in words(figure)


def test_a_filter_banks_worst_case_is_its_level_outside_the_half_width():
    ring = 0.05 * vectors(45.0 * np.arange(8))
    filters = pl.design_filters(
        ring, sample_rate_hz=16000, taps=16, band_hz=(2000, 5000), speed=343, half_width_deg=70,
        sidelobe_db=-12, region="plane", progress=False,
    )  # fmt: skip
    (azimuth,), (level_db,) = panel(filters.plot(), "Worst case")[1]["worst point"]
    assert level_db == pytest.approx(filters.sidelobe_db, abs=0.01)
    assert abs((azimuth - 90 + 180) % 360 - 180) > 70 - 1e-4


def test_the_best_design_of_a_failure_says_that_it_misses_the_request():
    with pytest.raises(pl.Unreachable) as failure:
        pl.optimize(pl.uniform_line(9, length=10), -20)
    assert "NOT MET: the SLL is 20.00 dB too high" in words(failure.value.best.plot())
    with pytest.raises(pl.Unreachable) as failure:
        pl.codebook(LINE, -30, azimuths_deg=[90, 20], jobs=1)
    assert "NOT MET in beam 2 " in words(failure.value.best.plot())
    assert "NOT MET" not in words(failure.value.best.designs[0].plot())


def test_the_request_states_the_limits_and_what_was_aimed_at():
    limits = [pl.Limit((120, 140), upper_db=(-30, -35)), pl.Limit((20, 30), None, lambda *_: -28)]
    said = words(pl.optimize(LINE, half_width_deg=14, limits=limits).plot())
    assert "at most -30 to -35 dB from 120° to 140°; at most a given curve from 20° to 30°" in said
    squinting = pl.synthesize(paper.square_wave(), -30, target_phases="extrema")
    assert abs(squinting.squint_deg) > 1
    assert "aimed at azimuth 90.0°" in words(squinting.plot())


def test_two_beamwidths_name_their_planes():
    said = repr(pl.measure(grid(7, 3), np.ones(21), elevation_deg=90))
    assert re.search(r"half-power width +14.\d\d° in the xz-plane, 36.\d\d° in the yz-plane", said)


def test_names_that_the_font_lacks_cause_no_warning(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "阵.csv").write_text("name,x\n麦1,0\n麦2,0.5\n麦3,1\n", "utf-8")
    status, _, error = command("measure 阵.csv --wavelength 1 --dead 麦2 --output r.png")
    assert (status, "Glyph" in error) == (0, False)


@pytest.mark.slow
def test_every_way_to_a_shaped_beam_takes_a_region_that_holds_it(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    x, z = grid(6, 6)[:, :2].T
    wall = np.column_stack([x, 0 * x, z])
    pl.write_layout("wall.csv", wall, unit="wavelengths")
    shape = "--shape 80,100,-1,1,-8,8 --limit 45,135,1,-50,50"
    assert command(f"design wall.csv {shape} --output w.csv")[0] == 0
    stored = pl.read_weights("w.csv")
    inside = vectors(*np.meshgrid(np.linspace(80, 100, 41), np.linspace(-8, 8, 33))).reshape(-1, 3)
    assert np.abs(20 * np.log10(np.abs(steering(wall, inside) @ stored.weights))).max() < 1.01
    limits = [pl.Limit((80, 100), -1, 1, (-8, 8))]
    assert pl.measure(wall, stored.weights, limits=limits).region == "front"
    pl.write_weights("sum.csv", pl.optimize(wall, half_width_deg=30, azimuth_deg=70))
    for source in "wall.csv", "sum.csv":
        assert '"region": "front"' in command(f"measure {source} {shape} --json")[1]


def test_a_long_array_gets_a_close_up_that_resolves_its_lobes():
    measured = pl.measure(0.5 * np.arange(400), np.ones(400))
    azimuths, levels_db = panel(measured.plot(), "The same, close")[1]["these weights"]
    phases = np.pi / 2 * np.cos(np.radians(azimuths))
    fields = np.abs(np.sinc(400 * phases / np.pi) / np.sinc(phases / np.pi))
    assert 10 ** (levels_db / 20) == pytest.approx(fields, abs=1e-6)
    assert np.ptp(azimuths) < 6


@pytest.mark.parametrize("name", ["$x$", r"$\frac$"])
def test_dollar_signs_stay_text(command, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{name}{n},{n / 2}\n" for n in range(5))
    (tmp_path / "$y$.csv").write_text(f"name,x (wavelengths)\n{rows}")
    formulas = []
    parse = MathTextParser.parse
    monkeypatch.setattr(
        MathTextParser,
        "parse",
        lambda self, text, *rest, **more: formulas.append(text) or parse(self, text, *rest, **more),
    )
    flags = f"--sidelobe-db -12 --dead '{name}4' --output r.png"
    status, _, said = command(f"design '$y$.csv' {flags}")
    assert status == 0, said
    assert not [text for text in formulas if name in text or "$y$" in text]


def test_equal_weights_do_not_get_a_tables_delays(report, tmp_path):
    delays_ps = 40 * np.linspace(-1, 1, len(LINE)) ** 2
    np.savetxt(tmp_path / "delays.csv", delays_ps, header="delay (ps)", comments="")
    flags = "--weights delays.csv --frequency 10GHz --band 8GHz:13GHz --azimuth 90"
    ax, lines = panel(report(f"measure line.csv {flags}"), "Worst case")
    (worst_ghz,) = numbers(rf"at {NUMBER} GHz", ax)
    assert worst_ghz != 10
    azimuths, levels_db = lines["equal weights"]
    expected_db = line_db(np.ones(len(LINE)), azimuths, worst_ghz / 10)
    np.testing.assert_allclose(10 ** (levels_db / 20), 10 ** (expected_db / 20), atol=1e-3)
