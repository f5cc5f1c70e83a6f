import base64
import datetime
import re

import numpy as np
import pytest

import paperlib as pl
from paperlib import paper, widgets


def sidelobes(panel):
    return [
        float(level)
        for level in re.findall(
            r"<tr><td[^>]*>[^<]*</td><td[^>]*>(\S+) dB", panel.view.status.value
        )
    ]


def downloads(panel, folder):
    for data in re.findall(r"base64,([^\"]+)", panel._links.value):
        (folder / "download.csv").write_bytes(base64.b64decode(data))
        yield pl.read_weights(folder / "download.csv")


def upload(panel, name, text):
    file = {"name": name, "type": "", "size": len(text), "content": memoryview(text.encode())}
    panel.controls["upload"].value = ({**file, "last_modified": datetime.datetime(2020, 1, 1)},)


@pytest.fixture
def panel():
    def redesign(sidelobe_db, length):
        return {"line": pl.synthesize(pl.uniform_line(9, length=length), sidelobe_db, warn=False)}

    return widgets.sliders(
        redesign,
        sidelobe_db=widgets.level_slider(-20),
        length=widgets.slider("length", 4, 0, 9, 0.1),
    )


@pytest.fixture
def explorer():
    return widgets.explorer(paper.catalogue())


def test_a_move_leaves_no_trace_of_the_last_picture(panel):
    first = panel.view.image.value
    panel.controls["sidelobe_db"].value = -35
    assert (sidelobes(panel), panel.view.image.value == first) == ([-35], False)
    panel.controls["length"].value = 7
    panel.controls["length"].value, panel.controls["sidelobe_db"].value = 4, -20
    assert panel.view.image.value == first


def test_failure_is_a_sentence(panel):
    panel.controls["length"].value = 8
    assert "grating lobe" in panel.view.status.value
    assert sidelobes(panel) == [0]
    failed = panel.view.image.value
    panel.controls["length"].value = 0
    assert "length must be above 0" in panel.view.status.value
    assert (sidelobes(panel), panel.view.image.value == failed) == ([], False)


def test_a_slider_holds_a_start_beyond_its_range():
    assert widgets.level_slider(80).value == -80


def test_the_mover_remembers_each_element():
    mover = widgets.element_mover(5)
    mover.x.value, mover.element.value = 0.1, 5
    assert mover.x.value == 0
    mover.y.value, mover.element.value = -0.2, 1
    assert (mover.x.value, mover.y.value) == (0.1, 0)
    assert mover.value(np.zeros(5))[:, :2].tolist() == [[0.1, 0], *[[0, 0]] * 3, [0, -0.2]]
    assert mover.value(np.zeros(2))[:, 0].tolist() == [0.1, 0]


def test_explorer_starts_with_the_reading_given_and_says_where_the_rules_disagree():
    panel = widgets.explorer({"zigzag": paper.alternating(0.1)}, target_phases="extrema")
    assert "the samples meet the paper" in panel.view.status.value
    with pytest.raises(ValueError, match="target_phases must be one of"):
        widgets.explorer(paper.catalogue(), target_phases="literal")


def test_explorer_switches_the_reading(explorer, tmp_path):
    explorer.controls["array"].value = "Fig. 4, Vee"
    explorer.controls["target_phases"].value = "alternate"
    expected = pl.synthesize(pl.vee(11, depth=0.2), target_phases="alternate").weights
    np.testing.assert_allclose(next(downloads(explorer, tmp_path)).weights, expected, atol=1e-9)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("x\n" + "".join(f"{1.25 * n}\n" for n in range(9)), "grating lobe"),
        ("x\n" + "".join(f"{0.05 * n:.2f}\n" for n in range(3)), "efficiency floor"),
        ("x,y\n" + "".join(f"0,{0.5 * n}\n" for n in range(9)), "Not converged"),
        ("a,b\n1.5,2\n3,4\n", "paperlib design --columns"),
    ],
)
def test_explorer_names_no_option_that_it_lacks(explorer, text, said):
    upload(explorer, "mine.csv", text)
    remarks = explorer.view.status.value.partition('class="remarks"')[2]
    assert said in remarks
    assert not re.search(r"[a-z]_[a-z]|set columns|[Uu]se (a|the) region", remarks)


def test_sliders_leave_out_the_advice_that_python_gets():
    def design(steps):
        line = pl.random_line(9, seed=1, x_jitter=0.1, y_jitter=0.05)
        return {"one": pl.synthesize(line, max_iterations=steps, tolerance_db=1e-6, warn=False)}

    shown = widgets.sliders(design, steps=widgets.slider("steps", 4, 1, 9)).view.status.value
    assert "toward their targets. " in shown
    assert "toward their targets (see max_iterations). " in design(4)["one"].message


@pytest.mark.slow
def test_explorer_shows_every_array(explorer, tmp_path):
    for name, positions in paper.catalogue().items():
        explorer.controls["array"].value = name
        iteration, optimum = downloads(explorer, tmp_path)
        np.testing.assert_allclose(iteration.positions[:, :2], positions, atol=1e-12)
        np.testing.assert_allclose(
            iteration.weights, pl.synthesize(positions, warn=False).weights, atol=1e-9
        )
        assert optimum.metadata["sidelobe_db"] <= -20 or "briefly" in explorer.view.status.value


def test_explorer_controls_change_the_array(explorer, tmp_path):
    for name, value in {
        "count": 12,
        "offset": 0.05,
        "element": 3,
        "element_x": 0.1,
        "element_y": -0.2,
        "azimuth_deg": 80,
    }.items():
        explorer.controls[name].value = value
    expected = pl.offset_line(0.05 * (-1.0) ** np.arange(12))
    expected[2] += 0.1, -0.2
    _, optimum = downloads(explorer, tmp_path)
    np.testing.assert_allclose(optimum.positions[:, :2], expected, atol=1e-12)
    assert optimum.metadata["beam_azimuth_deg"] == pytest.approx(80, abs=0.01)
    explorer.controls["element"].value = 4
    assert explorer.controls["element_x"].value == 0


def test_explorer_steps_and_views(explorer):
    explorer.controls["iteration"].value = 0
    assert sidelobes(explorer) == [-12.9, -20, -20]
    pictures = {bytes(explorer.view.image.value)}
    for name in "polar", "full_circle", "optimum":
        explorer.controls[name].value ^= True
        pictures.add(bytes(explorer.view.image.value))
    assert len(pictures) == 4


def test_explorer_explains_an_unreachable_level(explorer):
    explorer.controls["array"].value = "Fig. 7, ±0.1"
    explorer.controls["sidelobe_db"].value = -40
    assert "No weights reach -40 dB" in explorer.view.status.value
    assert len(sidelobes(explorer)) == 3


def test_explorer_takes_an_upload(explorer, tmp_path):
    explorer.controls["wavelength_m"].value = 0.2
    upload(explorer, "mine.csv", "name;x (cm)\n" + "".join(f"M{n};{10 * n}\n" for n in range(7)))
    stored = next(downloads(explorer, tmp_path))
    assert stored.names[-1] == "M6"
    np.testing.assert_allclose(np.diff(stored.in_wavelengths()[:, 0]), 0.5)
    explorer.controls["wavelength_m"].value = 0
    assert "must be above 0" in explorer.view.status.value
    upload(explorer, "bad.csv", "x,y\n1,2\n3,<b>\n")
    assert "line 3, column 2 (y): &#x27;&lt;b&gt;" in explorer.view.status.value
    assert not list(downloads(explorer, tmp_path))
    explorer.controls["array"].value = "Fig. 4, Vee"
    assert sidelobes(explorer) == [-20, -20, -20]
