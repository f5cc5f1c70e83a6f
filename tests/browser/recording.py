"""Records the README's moving picture: a drag in the explorer, in a real JupyterLab."""

import io
import os
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect
from reader import LabReader
from servers import ROOT, chromium, jupyterlab

STEP_MS, REST_MS = 110, 1500


def frames_of_a_drag(reader):
    """Yield each picture, and how long to show it."""
    page = reader.page
    reader.view.locator(".remarks").evaluate("remarks => remarks.hidden = true")
    start, *path = reader.path_of_drag(5, 0, 0.3, 12)

    def picture():
        top, table = reader.view.bounding_box(), reader.view.locator("table").bounding_box()
        clip = top | {"height": table["y"] + table["height"] + 4 - top["y"]}
        return Image.open(io.BytesIO(page.screenshot(clip=clip))).convert("RGB")

    yield picture(), REST_MS
    page.mouse.move(*start)
    page.mouse.down()
    for point in path:
        page.mouse.move(*point)
        expect(reader.names.nth(1)).to_contain_text("out of date")
        page.wait_for_timeout(80)
        yield picture(), STEP_MS
    page.mouse.up()
    expect(reader.names.nth(1)).to_have_text("optimum")
    yield picture(), 2 * REST_MS


if __name__ == "__main__":
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"
    with (
        chromium() as browser,
        tempfile.TemporaryDirectory() as home,
        jupyterlab(Path(home)) as lab,
    ):
        page = browser.new_page(viewport={"width": 1000, "height": 1500})
        pictures, times = zip(*frames_of_a_drag(LabReader(page, lab("explorer"))), strict=True)
    first, *rest = pictures
    target = ROOT / "docs/pictures/drag.gif"
    first.save(target, save_all=True, append_images=rest, duration=times, loop=0)
