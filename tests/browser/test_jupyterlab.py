"""The live view, and the progress bar, in a real JupyterLab."""

import nbformat
import numpy as np
import pytest
from checks import (
    assert_draws,
    explore_own_arrays,
    number_in,
    plain_levels_db,
    plain_sidelobe_db,
)
from playwright.sync_api import expect
from reader import LabReader, run_all_cells
from servers import jupyterlab

import paperlib as pl

pytestmark = pytest.mark.browser
# Counts the patterns that are drawn, and notes whether the optimum looked stale in any.
WATCH = """view => {
    window.seen = {patterns: 0, stale: false};
    new MutationObserver(() => {
        window.seen.patterns++;
        window.seen.stale ||= Boolean(view.querySelector(".stale[data-key=optimum]"));
    }).observe(view.querySelector(".pattern svg"), {childList: true, subtree: true});
}"""


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("lab")


@pytest.fixture(scope="module")
def lab(home):
    with jupyterlab(home) as address_of:
        yield address_of


@pytest.fixture
def run(lab, new_page):
    def open_notebook(name, screen="tall", scheme="light"):
        return LabReader(new_page(screen, scheme, strict=False), lab(name))

    return open_notebook


def screenshot(reader, root, name):
    reader.page.screenshot(path=root / "build" / "screenshots" / f"{name}.png")


def kink(offset):
    return pl.offset_line(offset * np.array([0, 0, 1, 1, 0, -1, -1, 0, 0]))


def test_a_figure_starts_between_the_notches_and_follows_its_sliders(run, lab, home, root):
    notebook = nbformat.read(home / "notebooks/fig05_step.ipynb", 4)
    (cell,) = (cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", []))
    cell.source += "\noffset = 0.014\nlevels_db = [-22.5]"
    nbformat.write(notebook, home / "notebooks/odd.ipynb")
    reader = run("odd")
    reader.page.wait_for_timeout(1000)  # for the sliders to report their rounding
    expect(reader.readout("offset")).to_have_text("0.014")
    expect(reader.readout("level")).to_have_text("−22.5")
    file = reader.download()
    assert file.positions.tolist() == kink(0.014).tolist()
    expected = pl.synthesize(kink(0.014), -22.5, target_phases="extrema", warn=False)
    np.testing.assert_allclose(file.weights, expected.weights, atol=1e-9)

    reader.slider("level").locator(".noUi-handle").hover()
    track = reader.slider("level").locator(".noUi-base").bounding_box()
    reader.page.mouse.down()
    reader.page.mouse.move(track["x"] + 0.6 * track["width"], track["y"], steps=5)
    reader.page.mouse.up()
    expect(reader.readout("level")).to_have_text("−27")
    reader.set("offset", -0.05)
    reader.choose("target phases", "keep")
    reader.drag(3, 0.1, 0.15)
    file = reader.download()
    moves = file.positions - kink(-0.05)
    np.testing.assert_allclose(moves, np.outer(np.arange(9) == 2, (0.1, 0.15)), atol=0.01)
    assert plain_sidelobe_db(file.positions, file.weights) == pytest.approx(-27, abs=0.051)
    assert_draws(reader, "offset line", file.positions, file.weights)

    across, up = reader.axes("pattern")
    reader.view.locator(".pattern svg").hover(position={"x": across(84), "y": up(-30)})
    expect(reader.view.locator(".readout")).to_contain_text("θ = 8")
    _, _, azimuth, level, *_ = reader.view.locator(".readout").inner_text().split()
    azimuth, level = float(azimuth.rstrip("°:")), float(level.replace("−", "-"))
    assert azimuth == pytest.approx(84, abs=0.5)
    assert level == pytest.approx(plain_levels_db(*file[1:], azimuth), abs=0.06)
    screenshot(reader, root, "lab_figure")


def test_the_explorer_shows_the_array_that_it_was_given(run, root):
    reader = run("explorer", scheme="dark")
    expect(reader.box.locator("select").last).to_have_value("keep")
    reader.view.evaluate(WATCH)
    reader.drag(3, 0.2, 0.1, steps=60)
    expect(reader.names.nth(1)).to_have_text("optimum")
    reader.pick("optimum")
    file = reader.download()
    np.testing.assert_allclose(file.positions[2], (-0.8, 0.1), atol=0.01)
    np.testing.assert_allclose(file.weights, pl.optimize(file.positions, -20).weights, atol=1e-4)
    assert number_in(reader.cell(1, 0)) == pytest.approx(plain_sidelobe_db(*file[1:]), abs=0.051)
    reader.page.wait_for_timeout(500)
    seen = reader.page.evaluate("window.seen")
    reader.page.wait_for_timeout(1000)
    assert seen["stale"]
    assert reader.page.evaluate("window.seen") == seen  # nothing was left in a queue
    screenshot(reader, root, "lab_explorer")

    reader.pick("paper's iteration")
    explore_own_arrays(reader, reader.drag)
    assert not reader.page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count()


def test_a_finger_drags_the_array_that_the_legend_picks(run, root):
    reader = run("fig12_random_offsets", "phone")
    arrays = [pl.random_line(9, seed=seed, y_jitter=0.1, symmetric=True) for seed in range(4)]
    reader.pick("array 3")
    reader.swipe(7, 0.2, -0.1)
    moves = reader.download().positions - arrays[2]
    np.testing.assert_allclose(moves, np.outer(np.arange(9) == 6, (0.2, -0.1)), atol=0.03)
    reader.pick("array 1")
    assert reader.download().positions.tolist() == arrays[0].tolist()
    assert not reader.sticks_out()
    screenshot(reader, root, "lab_phone")


WAITS = """
import pathlib, time
from paperlib.core import progress
with progress.shown("starting"):
    for step in range(1, 3):
        progress.report(f"step {step}", step / 4)
        while not pathlib.Path(f"seen_{step}").exists():
            time.sleep(0.05)
"""


def test_one_bar_updates_in_its_own_cell_and_goes_away(lab, new_page, home):
    cells = [nbformat.v4.new_code_cell(source) for source in ("1", WAITS, "print('the end')")]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    notebook = nbformat.v4.new_notebook(cells=cells, metadata=kernel)
    nbformat.write(notebook, home / "notebooks/bar.ipynb")
    page = new_page("tall", strict=False)
    run_all_cells(page, lab("bar"))
    outputs = page.locator(".jp-CodeCell").nth(1).locator(".jp-OutputArea-output")
    for step, share in (1, "0.25"), (2, "0.50"):
        expect(outputs.locator("progress")).to_have_attribute("value", share, timeout=60_000)
        expect(outputs).to_contain_text([f"step {step}"])
        (home / f"notebooks/seen_{step}").touch()
    page.evaluate("window.running")
    expect(page.locator("progress")).to_have_count(0)
    expect(outputs).to_have_text([""])
