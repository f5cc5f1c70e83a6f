import re

import numpy as np
import pytest
from front_end import download, drag, scene, send, settled, sidelobes, upload

import paperlib as pl
from paperlib import paper, widgets

GRID = np.mgrid[:4, :4].reshape(2, -1).T / 2


@pytest.fixture
def explorer():
    return widgets.explorer(paper.catalogue())


def positions_in(panel):
    return np.array(scene(panel)["arrays"]["array"]["positions"])


def test_it_starts_with_the_reading_given_and_draws_keep_beside_a_failure():
    panel = widgets.explorer({"zigzag": paper.alternating(0.1)}, target_phases="extrema")
    curves = settled(panel)
    assert curves["iteration"]["failure"] == "Misses the level."
    assert "the samples meet the paper" in curves["iteration"]["remark"]
    assert curves["keep"]["figures"][0] == "-20.0 dB"
    with pytest.raises(ValueError, match="target_phases must be one of"):
        widgets.explorer(paper.catalogue(), target_phases="literal")
    with pytest.raises(ValueError, match="at least one array"):
        widgets.explorer({})


def test_it_switches_the_reading(explorer, tmp_path):
    explorer.controls["array"].value = "Fig. 4, Vee"
    explorer.controls["target_phases"].value = "alternate"
    expected = pl.synthesize(pl.vee(11, depth=0.2), target_phases="alternate").weights
    np.testing.assert_allclose(
        download(explorer, "iteration", tmp_path).weights, expected, atol=1e-9
    )


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("x\n" + "".join(f"{1.25 * n}\n" for n in range(9)), "grating lobe"),
        ("x\n" + "".join(f"{0.05 * n:.2f}\n" for n in range(3)), "efficiency floor"),
        ("x,y\n" + "".join(f"0,{0.5 * n}\n" for n in range(9)), "Not converged"),
        ("a,b\n1.5,2\n3,4\n", "head the columns x, y and z"),
        ("x\n0\n100\n", "takes up to 64 over 60"),
    ],
)
def test_it_names_no_option_that_it_lacks(explorer, text, said):
    upload(explorer, "mine.csv", text)
    words = " ".join(curve["remark"] for curve in settled(explorer).values())
    words += scene(explorer)["problem"]
    assert said in words
    assert not re.search(r"[a-z]_[a-z]|set columns|[Uu]se (a|the) region", words)


@pytest.mark.slow
def test_every_array_comes_through_exactly_with_the_true_optimum(explorer, tmp_path):
    for name, positions in paper.catalogue().items():
        explorer.controls["array"].value = name
        iteration = download(explorer, "iteration", tmp_path)
        assert iteration.positions[:, :2].tolist() == positions.tolist()
        assert not scene(explorer)["warning"]
        expected = pl.synthesize(positions, warn=False).weights
        np.testing.assert_allclose(iteration.weights, expected, atol=1e-9)
        expected = pl.optimize(positions, -20).weights
        np.testing.assert_allclose(
            download(explorer, "optimum", tmp_path).weights, expected, atol=1e-6
        )


def test_its_controls_change_the_array_and_the_reset_undoes_that(explorer, tmp_path):
    settings = {"count": 12, "offset": 0.05, "element": 3, "element_x": 0.1, "azimuth_deg": 80}
    for name, value in settings.items():
        explorer.controls[name].value = value
    drag(explorer, "array", 12, 0, -0.2)
    expected = pl.offset_line(0.05 * (-1.0) ** np.arange(12))
    expected[[2, 11]] += (0.1, 0), (0, -0.2)
    optimum = download(explorer, "optimum", tmp_path)
    np.testing.assert_allclose(optimum.positions[:, :2], expected, atol=1e-12)
    assert optimum.metadata["beam_azimuth_deg"] == pytest.approx(80, abs=0.01)
    send(explorer, {"kind": "reset"})
    assert positions_in(explorer).tolist() == pl.uniform_line(9).tolist()
    assert (explorer.controls["count"].value, explorer.controls["offset"].value) == (9, 0)


@pytest.mark.parametrize("turn_deg", [0, 5, 40, 90])
@pytest.mark.parametrize("count", [5, 10])
def test_a_line_in_any_order_is_resampled_to_a_line(turn_deg, count):
    way = np.array([np.cos(np.radians(turn_deg)), np.sin(np.radians(turn_deg))])
    panel = widgets.explorer({"mine": np.outer([0, 0.5, -0.5, 1, -1, 1.5, -1.5, 2, -2], way)})
    panel.controls["count"].value = count
    along = np.sort(positions_in(panel) @ way)
    np.testing.assert_allclose(along, pl.uniform_line(count)[:, 0], atol=1e-12)
    np.testing.assert_allclose(np.hypot(*positions_in(panel).T), abs(along), atol=1e-12)
    assert "resampled" in scene(panel)["note"]


def test_offsets_alternate_along_the_line_and_a_panel_is_not_resampled():
    panel = widgets.explorer({"line": [0, 1, 0.5, 1.5], "panel": GRID})
    panel.controls["offset"].value = 0.1
    assert positions_in(panel)[:, 1].tolist() == [0.1, 0.1, -0.1, -0.1]
    panel.controls["array"].value = "panel"
    panel.controls["count"].value = 12
    assert "Set it back to 16" in scene(panel)["problem"]
    panel.controls["count"].value = 16
    assert positions_in(panel).tolist() == GRID.tolist()


def test_dolphs_line_says_when_it_has_a_grating_lobe(explorer):
    assert not settled(explorer)["dolph"]["remark"]
    explorer.controls["azimuth_deg"].value = 0
    assert "grating lobe" in settled(explorer)["dolph"]["remark"]


def test_it_steps_back_through_the_iteration(explorer):
    explorer.controls["iteration"].value = 0
    assert sidelobes(explorer) == [-12.9, -20, -20]
    assert "step 0 of 2" in settled(explorer)["iteration"]["remark"]
    for name in "polar", "full_circle", "optimum":
        explorer.controls[name].value ^= True
    assert (scene(explorer)["polar"], sidelobes(explorer)) == (True, [-12.9, -20])
    assert scene(explorer)["curves"][0]["azimuths_deg"][-1] == 360


def test_the_optimum_is_stale_until_the_reader_pauses(explorer):
    before = settled(explorer)["optimum"]
    dragged = drag(explorer, "array", 3, 0.1, 0.1)
    assert dragged["curves"][1] == before | {"is_stale": True}
    assert not dragged["is_settled"]
    after = settled(explorer)["optimum"]
    assert not after["is_stale"]
    assert after["levels_db"] != before["levels_db"]


@pytest.mark.parametrize(
    ("array", "level_db"),
    [(paper.alternating(0.1), -40), (paper.alternating(0.15), -20), (pl.uniform_line(3) / 5, -30)],
)
def test_what_is_not_the_optimum_is_not_called_so(array, level_db):
    with pytest.raises(pl.Unreachable) as failure:
        pl.optimize(array, level_db)
    best_db = failure.value.best.sidelobe_db
    curve = settled(widgets.explorer({"hard": array}, sidelobe_db=level_db))["optimum"]
    assert (curve["name"], curve["failure"]) == ("optimiser's best", "Misses the request.")
    assert curve["figures"][0] == f"{best_db:.1f} dB"
    assert f"{best_db:.2f} dB" in curve["remark"]


def test_an_upload_keeps_its_names_and_its_moves_in_metres(explorer, tmp_path):
    explorer.controls["wavelength_m"].value = 0.2
    upload(explorer, "mine.csv", "name;x (cm)\n" + "".join(f"M{n};{10 * n}\n" for n in range(7)))
    drag(explorer, "array", 7, 0.1, 0.05)
    explorer.controls["wavelength_m"].value = 0
    assert "the wavelength must be above 0" in scene(explorer)["problem"]
    explorer.controls["wavelength_m"].value = 0.25
    stored = download(explorer, "iteration", tmp_path)
    assert (stored.names[-1], stored.metadata["wavelength_m"]) == ("M6", 0.25)
    np.testing.assert_allclose(stored.in_wavelengths()[-2:, :2] * 0.25, [[0.5, 0], [0.62, 0.01]])


def test_a_bad_file_stays_on_the_menu_with_its_error(explorer):
    upload(explorer, "bad.csv", "x,y\n1,2\n3,<b>\n")
    explorer.controls["wavelength_m"].value = 2
    assert explorer.controls["array"].value == "bad.csv"
    assert "line 3, column 2 (y): '<b>'" in scene(explorer)["problem"]
    assert not send(explorer, {"kind": "download", "curve": "iteration"})["files"]
    explorer.controls["array"].value = "Fig. 4, Vee"
    assert sidelobes(explorer) == [-20, -20, -20]


def test_a_shifted_layout_is_neither_centred_nor_bent_by_its_origin(explorer):
    vee = pl.vee(7, depth=0.2) + np.array([1000, -300])
    explorer.controls["paste"].value = "x y\n" + "".join(f"{x!r} {y!r}\n" for x, y in vee.tolist())
    assert positions_in(explorer).tolist() == vee.tolist()
    explorer.controls["offset"].value /= 2
    assert np.ptp(positions_in(explorer)[:, 1]) == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("array", "kind"),
    [
        (GRID, "flat panel"),
        (GRID @ [[0.8, 0.6, 0], [-0.6, 0.8, 0]], "flat panel"),
        (GRID @ [[1, 0, 0], [0, 0, 1]], "flat panel"),  # upright
        (np.mgrid[:12, :2].reshape(2, -1).T * (0.5, 0.3), "flat panel"),
        (np.mgrid[:2, :2, :3].reshape(3, -1).T / 4, "volume"),
        (np.outer(np.arange(8), [0.4, 0, 0.3]), "line leaves"),
    ],
)
def test_more_than_a_line_is_said_to_be_so_with_a_call_that_works(array, kind):
    warning = scene(widgets.explorer({"mine": array}, sidelobe_db=-3))["warning"]
    assert kind in warning
    design = eval(re.search(r"pl\.optimize\(.*\)", warning)[0], {"pl": pl, "positions": array})
    assert (design.region, design.sidelobe_db <= -3) == ("front", True)
