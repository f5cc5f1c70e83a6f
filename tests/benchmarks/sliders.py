"""How well the live view follows a drag in Chromium, beside a plain `interact` and its slider."""

import os
import sys
import tempfile
import time
from pathlib import Path

import nbformat
import numpy as np
from nbformat.v4 import new_code_cell, new_notebook

sys.path.insert(0, str(Path(__file__).parents[1] / "browser"))
from reader import SCREENS, LabReader, SiteReader
from servers import ROOT, chromium, chromium_path, jupyterlab, served_site

SECONDS = 6
MOVES_PER_SECOND = 60
# The same iteration and the same panels, drawn afresh by Matplotlib. The view below it only tells
# the reader that the notebook has run.
PEER = """
import ipywidgets
import matplotlib.pyplot as plt
import numpy as np

import paperlib as pl
from paperlib import plots, widgets


def plain(move=(0.0, 0.3, 0.001)):
    positions = pl.uniform_line(9)
    positions[2] += move, move / 2
    design = pl.synthesize(positions, warn=False)
    _, ax = plt.subplot_mosaic("ad;bd;cd", figsize=(8.8, 4), dpi=100, width_ratios=[3, 5])
    ax["a"].plot(*positions.T, "o")
    ax["b"].plot(abs(design.weights), "o-")
    ax["c"].plot(np.angle(design.weights, deg=True), "o")
    plots.patterns(ax["d"], {"line": design})
    plt.show()


view = widgets.sliders(lambda: {"line": pl.synthesize(pl.uniform_line(9))})
ipywidgets.VBox([ipywidgets.interactive(plain), view])
"""
# Notes the time of each new picture. The view draws at most one in a frame of the screen.
WATCH = """([selector, attribute]) => {
    window.updates = [];
    const box = document.querySelector(selector).closest(".pattern, .widget-output");
    const shown = () => box.querySelector(selector)?.getAttribute(attribute);
    let last = shown();
    new MutationObserver(() => {
        const now = shown();
        if (now && now !== last) window.updates.push(performance.now());
        last = now ?? last;
    }).observe(box, {childList: true, subtree: true});
}"""
LIVE_CURVE = ".paperlib-view .pattern .curve.picked", "d"
PAGES = {
    "explorer": "explorer",
    "Fig. 1": "fig01_uniform",
    "Fig. 5": "fig05_step",
    "Fig. 7": "fig07_alternating",
    "Fig. 12, one of four arrays": "fig12_random_offsets",
}


def timed_drag(page, start, end, picture):
    """Drag to and fro; return the updates a second, and the ms from the last move to its update."""
    page.evaluate(WATCH, picture)
    page.mouse.move(*start)
    page.mouse.down()
    began, began_ms = time.perf_counter(), page.evaluate("performance.now()")
    while (elapsed := time.perf_counter() - began) < SECONDS:
        share = 1 - abs(elapsed / 1.2 % 2 - 1)
        page.mouse.move(*np.add(start, share * np.subtract(end, start)))
        time.sleep(-(time.perf_counter() - began) % (1 / MOVES_PER_SECOND))
    ended_ms = page.evaluate("performance.now()")
    page.mouse.up()
    page.wait_for_timeout(3000)
    updates = np.array(page.evaluate("window.updates"))
    rate = 1000 * np.sum(updates <= ended_ms) / (ended_ms - began_ms)
    return rate, max(updates[-1] - ended_ms, 0), int(np.sum(updates > ended_ms))


def drag_an_element(reader):
    start, end = reader.path_of_drag(3, 0.3, 0.15, 1)
    return timed_drag(reader.page, start, end, LIVE_CURVE)


def drag_the_peer(reader):
    reader.slider("move").scroll_into_view_if_needed()
    track = reader.slider("move").locator(".noUi-base").bounding_box()
    y = track["y"] + track["height"] / 2
    ends = (track["x"] + track["width"] / 2, y), (track["x"] + track["width"], y)
    return timed_drag(reader.page, *ends, (".widget-output img", "src"))


def measured(browser, home):
    def page():
        for context in browser.contexts:  # so that only one page runs at a time
            context.close()
        return browser.new_context(**SCREENS["tall"]).new_page()

    with jupyterlab(home) as lab:
        kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
        peer = new_notebook(cells=[new_code_cell(PEER)], metadata=kernel)
        nbformat.write(peer, home / "notebooks" / "peer.ipynb")
        yield "JupyterLab", "plain interact", drag_the_peer(LabReader(page(), lab("peer")))
        for title, name in PAGES.items():
            yield "JupyterLab", title, drag_an_element(LabReader(page(), lab(name)))
    if not (ROOT / "build/site/engine").exists():
        print("Run 'make site' first to time the site too.", file=sys.stderr)
        return
    with served_site() as site:
        for title, name in PAGES.items():
            reader = SiteReader(page(), f"{site}/notebooks/{name}.html").when_live()
            yield "site", title, drag_an_element(reader)


if __name__ == "__main__":
    if not chromium_path():
        print("The live view was not timed: install Chromium, or set CHROMIUM to its path.")
        sys.exit()
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"
    with chromium() as browser, tempfile.TemporaryDirectory() as home:
        rows = list(measured(browser, Path(home)))
    peer_rate = rows[0][2][0]
    print("| where | view | updates a second | times interact's | lag | updates after the drag |")
    print("|---|---|---|---|---|---|")
    for where, title, (rate, lag_ms, late) in rows:
        cells = where, title, f"{rate:.1f}", f"{rate / peer_rate:.1f}", f"{lag_ms:.0f} ms", late
        print("|", " | ".join(map(str, cells)), "|")
