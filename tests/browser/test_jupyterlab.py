"""JupyterLab on loopback, with its token on, driven through Chromium."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time
from io import BytesIO

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect
from reference import dense_lobes

import paperlib as pl
from paperlib import paper

pytestmark = pytest.mark.browser
expect.set_options(timeout=60_000)
WATCH_PICTURES = """image => {
    window.pictures = 0;
    new MutationObserver(() => window.pictures++).observe(image, {attributeFilter: ["src"]});
}"""


@pytest.fixture(scope="module")
def lab(root, tmp_path_factory):
    """Serve a copy of the notebooks; yield a function from a notebook's name to its address."""
    home, token = tmp_path_factory.mktemp("lab"), secrets.token_hex(16)
    shutil.copytree(root / "notebooks", home / "notebooks")
    settings = home / "config/lab/user-settings/@jupyterlab/apputils-extension"
    settings.mkdir(parents=True)
    (settings / "notification.jupyterlab-settings").write_text(
        '{"fetchNews": "false", "checkForUpdates": false}'
    )
    folders = {"JUPYTER_CONFIG_DIR": str(home / "config"), "JUPYTER_RUNTIME_DIR": str(home / "run")}
    command = [
        sys.executable,
        "-m",
        "jupyterlab",
        "--no-browser",
        "--ip=127.0.0.1",
        "--port=0",
        "--allow-root",
    ]
    command += ["--LabApp.expose_app_in_browser=True", "--LabApp.extension_manager=readonly"]
    with (home / "log").open("w") as log:
        server = subprocess.Popen(
            command,
            cwd=home,
            env=os.environ | folders | {"JUPYTER_TOKEN": token},
            stdout=log,
            stderr=log,
        )
    try:
        for _ in range(600):
            if "is running at" in (home / "log").read_text() and (
                found := list(home.glob("run/jpserver-*.json"))
            ):
                break
            time.sleep(0.1)
        else:
            pytest.fail((home / "log").read_text())
        port = json.loads(found[0].read_text())["port"]
        yield (
            lambda name: (
                f"http://127.0.0.1:{port}/doc/tree/notebooks/{name}.ipynb?token={token}&reset"
            )
        )
    finally:
        server.terminate()
        server.wait(60)


class Panel:
    """The widget at the end of a notebook, as a user sees it."""

    def __init__(self, page, address):
        page.goto(address)
        page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == "
            "'idle'",
            timeout=120_000,
        )
        page.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells')")
        self.page, self.image = page, page.locator("img.widget-image")
        self.box = page.locator(".jp-OutputArea-output > .widget-vbox")
        self.box.scroll_into_view_if_needed(timeout=120_000)
        self.remarks = self.box.locator(".remarks")

    def slider(self, label):
        return self.box.locator(".widget-slider", has_text=label)

    def type(self, label, value):
        self.slider(label).locator(".widget-readout").fill(str(value))
        self.page.keyboard.press("Enter")

    def drag(self, label, share, steps):
        handle = self.slider(label).locator(".noUi-handle")
        handle.hover()
        track = self.slider(label).locator(".noUi-base").bounding_box()
        self.page.mouse.down()
        self.page.mouse.move(track["x"] + share * track["width"], track["y"], steps=steps)
        self.page.mouse.up()
        return float(self.slider(label).locator(".widget-readout").inner_text().replace("−", "-"))

    def cell(self, row, column):
        return self.box.locator("table tr").nth(row).locator("td").nth(column)

    def drawn_sidelobe_db(self):
        """Read the level of the first curve's sidelobes from the picture's own pixels."""
        pixels = np.asarray(Image.open(BytesIO(self.image.screenshot())).convert("RGB"), dtype=int)
        top, bottom = 0.09 * 400, 0.885 * 400  # of the pattern's axes, which run from 2 to -70 dB
        blue = np.abs(pixels[int(top) : int(bottom), 410:530] - (0, 114, 178)).sum(axis=-1) < 90
        return 2 - 72 * (np.flatnonzero(blue.any(axis=1))[0] + 1) / (bottom - top)

    def expect_level(self, level_db):
        expect(self.cell(1, 1)).to_have_text(
            re.compile(rf"^({level_db:.1f}|{level_db + 0.1:.1f}) dB$")
        )
        assert self.drawn_sidelobe_db() == pytest.approx(level_db, abs=0.6)

    def screenshot(self, root, name):
        self.box.screenshot(path=root / "build" / "screenshots" / f"{name}.png")


def test_figure_notebook(page, lab, root):
    panel = Panel(page, lab("fig05_step"))
    panel.expect_level(-20)
    size = panel.box.bounding_box()["height"]
    level = panel.drag("level (dB)", 0.6, steps=5)
    assert -29 <= level <= -25
    panel.expect_level(level)

    before = panel.image.screenshot()
    panel.type("offset", -0.05)
    positions = paper.square_wave(-0.05)
    design = pl.synthesize(positions, level, target_phases="extrema")
    azimuths, levels = dense_lobes(positions, design.weights)
    expect(panel.cell(1, 2)).to_have_text(f"{azimuths[levels.argmax()]:.1f}°")
    assert azimuths[levels.argmax()] < 89.8
    assert panel.image.screenshot() != before
    panel.expect_level(level)
    assert panel.box.bounding_box()["height"] == size
    panel.type("element to move", 3)
    panel.type("move it along y", 0.15)
    panel.box.locator("select").select_option(label="sign")
    positions[2, 1] += 0.15
    moved = pl.synthesize(positions, level, target_phases="sign", warn=False)
    expect(panel.cell(1, 2)).to_have_text(f"{moved.beam_azimuth_deg:.1f}°")
    panel.screenshot(root, "figure")


def test_explorer(page, lab, root, tmp_path):
    panel = Panel(page, lab("explorer"))
    panel.expect_level(-20)
    size = panel.box.bounding_box()["height"]

    panel.image.evaluate(WATCH_PICTURES)
    assert panel.drag("level (dB)", 0, steps=40) == -60  # through 40 values
    panel.expect_level(-60)
    drawn = page.evaluate("window.pictures")
    page.wait_for_timeout(1000)
    assert page.evaluate("window.pictures") == drawn < 40  # positions were skipped, not queued

    panel.box.locator("select").first.select_option(label="Fig. 4, Vee")
    panel.type("level (dB)", -25)
    panel.expect_level(-25)
    before = panel.image.screenshot()
    panel.type("y offset", 0.3)
    design = pl.synthesize(pl.vee(11, depth=0.3), -25, target_phases="extrema")
    width = design.measure().half_power_width_deg
    expect(panel.cell(1, 3)).to_have_text(f"{width:.1f}°")
    expect(panel.cell(1, 5)).to_have_text(f"{design.measure().directivity_db:.1f} dBi")
    assert panel.image.screenshot() != before
    panel.screenshot(root, "explorer")

    with page.expect_download() as download:
        panel.box.get_by_role("link", name="optimum").click()
    download.value.save_as(tmp_path / "weights.csv")
    stored = pl.read_weights(tmp_path / "weights.csv")
    assert np.sort(dense_lobes(pl.vee(11, depth=0.3), stored.weights)[1])[-2] == pytest.approx(
        -25, abs=0.05
    )

    (tmp_path / "sparse.csv").write_text("x\n" + "".join(f"{1.25 * n}\n" for n in range(9)))
    with page.expect_file_chooser() as chooser:
        panel.box.get_by_text("Upload a layout").click()
    chooser.value.set_files(tmp_path / "sparse.csv")
    for label in "polar view", "full circle":
        panel.box.get_by_label(label).check()
    expect(panel.remarks).to_contain_text("No weights reach -25 dB")
    expect(panel.remarks).to_contain_text("Not converged")
    page.wait_for_timeout(1500)
    assert panel.box.bounding_box()["height"] == size
    assert not page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count()
    panel.screenshot(root, "unreachable")
