"""The tool's notebooks save what they are asked to, say so, and print no infinite level."""

import io
import os
import re
from contextlib import redirect_stdout
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest

import paperlib as pl

BEYOND = Path(__file__).parents[2] / "notebooks" / "beyond"
# Three microphones that are close for their wavelength, so that there is no sidelobe.
HUDDLE = "x (mm),y (mm)\n0,0\n40,0\n0,40\n"


def run(name, namespace, *, first="", **changes):
    """Run a notebook's code, from the first cell that holds the text `first`."""
    cells = nbformat.read(BEYOND / f"{name}.ipynb", 4).cells
    cells = [cell for cell in cells if cell.cell_type == "code"]
    start = next(number for number, cell in enumerate(cells) if first in cell.source)
    with plt.rc_context():
        for cell in cells[start:]:
            namespace.update(changes)
            exec(cell.source.replace("plt.show()", "plt.close('all')"), namespace)
    return namespace


@pytest.fixture(scope="module")
def designed(tmp_path_factory):
    """The variables of your_array.ipynb after a run, and what it printed."""
    layout_file = tmp_path_factory.mktemp("layout") / "huddle.csv"
    layout_file.write_text(HUDDLE)
    with redirect_stdout(io.StringIO()) as printed:
        variables = run("your_array", {}, layout_file=str(layout_file))
    return variables | {"printed": printed.getvalue()}


def save(designed, **changes):
    run("your_array", dict(designed), first="pl.write_weights", **changes)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_your_array_says_that_it_saves_nothing(designed, capsys):
    save(designed)
    unset = re.findall(r"^(\w+) is not set, .* not saved", capsys.readouterr().out, re.MULTILINE)
    assert unset == ["output_file", "report_file", "tolerance_report_file"]
    assert not os.listdir()


def test_your_array_saves_the_weights_and_both_reports(designed, capsys):
    save(designed, output_file="w.csv", report_file="r.pdf", tolerance_report_file="t.png")
    written = re.findall(r"^Wrote (.*)", capsys.readouterr().out, re.MULTILINE)
    assert written == [str(Path(name).resolve()) for name in ("w.csv", "r.pdf", "t.png")]
    assert np.allclose(pl.read_weights("w.csv").weights, designed["design"].weights)
    assert Path("r.pdf").read_bytes().startswith(b"%PDF")
    assert plt.imread("t.png").std() > 0  # not blank, although the figure has been closed


@pytest.mark.parametrize(("above_db", "is_said"), [(0, False), (1, True)])
@pytest.mark.parametrize("sign", [1, -1])
def test_your_array_says_if_the_weights_miss_their_level(designed, capsys, above_db, is_said, sign):
    save(designed, sidelobe_db=sign * (designed["design"].sidelobe_db - above_db))
    assert ("miss the level" in capsys.readouterr().out) == is_said


@pytest.mark.parametrize("parameter", ["output_file", "report_file", "tolerance_report_file"])
def test_your_array_keeps_its_input(designed, parameter):
    with pytest.raises(ValueError, match=r"layout's own file|must end in \.pdf"):
        save(designed, **{parameter: designed["layout_file"]})
    assert Path(designed["layout_file"]).read_text() == HUDDLE


def test_your_array_makes_the_folders_that_it_saves_in(designed):
    save(designed, output_file="a/w.csv", report_file="b/r.png")
    assert os.listdir("a") + os.listdir("b") == ["w.csv", "r.png"]


def test_one_report_does_not_replace_the_other(designed):
    with pytest.raises(ValueError, match="must differ"):
        save(designed, report_file="r.pdf", tolerance_report_file="./r.pdf")


def test_your_array_says_in_words_that_the_trials_have_no_sidelobe(designed):
    assert designed["check"].median_db == -np.inf
    assert "Median: no sidelobe" in designed["printed"]
    assert "-inf" not in designed["printed"]


def test_so_do_the_table_and_the_report_of_the_trials():
    check = pl.check_tolerance(pl.measure([0, 0.2, 0.4], np.ones(3)), gain_error_db=0.1, trials=5)
    assert re.search(r"no sidelobe +in 5 of the trials", repr(check))
    panel = check.plot().axes[0]
    assert panel.get_title("left") == "No trial has a sidelobe"
    assert "95th percentile" not in panel.get_legend_handles_labels()[1]


def test_your_array_knows_its_input_under_another_name(designed):
    os.link(designed["layout_file"], "link.csv")
    with pytest.raises(ValueError, match="layout's own file"):
        save(designed, output_file="link.csv")


@pytest.mark.slow
def test_hardware_saves_its_table():
    Path("row.csv").write_text("x (wavelengths),y\n" + "".join(f"{n / 2},0\n" for n in range(5)))
    made = run("hardware", {}, layout_file="row.csv", sidelobe_db=-12, output_dir="new/folder")
    assert sorted(os.listdir("new/folder")) == [
        "beam_codes.csv",
        "beam_table.csv",
        "beam_table.pdf",
    ]
    stored = pl.read_weights("new/folder/beam_table.csv")
    assert np.array_equal(stored.phase_codes, made["book"].phase_codes)
    with pytest.raises(ValueError, match="layout's own file"):
        run("hardware", made, first="tools =", layout_file="new/folder/beam_table.csv")


@pytest.mark.slow
def test_placement_saves_its_layout_and_says_in_words_that_it_has_no_sidelobe(capsys):
    made = run("placement", {}, count=4, diameter_m=0.2, band_hz=[100, 200], output_dir="out")
    said = capsys.readouterr().out
    assert "grid: no sidelobe" in said
    assert "below all" not in said
    assert sorted(os.listdir("out")) == ["placed.csv", "placed.pdf", "placed.xml"]
    positions_m = made["placed"].positions * made["wavelength_m"]
    assert np.allclose(pl.read_layout("out/placed.xml").in_wavelengths(1), positions_m)


@pytest.mark.slow
def test_sound_saves_its_filters():
    made = run("sound", {}, count=3, length_m=0.1, taps=8, output_dir="out")
    assert sorted(os.listdir("out")) == ["filters.pdf", "filters.wav", "filters_layout.csv"]
    assert np.allclose(pl.read_filters("out/filters.wav").taps, made["filters"].taps, atol=1e-6)
    assert np.allclose(pl.read_positions("out/filters_layout.csv"), made["positions_m"])
