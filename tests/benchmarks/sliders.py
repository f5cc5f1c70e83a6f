"""Time from a slider's move to the new picture, in a real kernel, beside a plain `interact`."""

from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

CODE = """
import gc
import time

import ipywidgets
import matplotlib.pyplot as plt
import numpy as np

import paperlib as pl
from paperlib import paper, plots, widgets
from paperlib.plots import drawing


def redesign(sidelobe_db):
    return {"step": pl.synthesize(paper.step(), sidelobe_db, warn=False)}


def plain(sidelobe_db):
    design = redesign(sidelobe_db)["step"]
    _, ax = plt.subplot_mosaic("ad;bd;cd", figsize=(8.8, 4), dpi=100, width_ratios=[3, 5])
    ax["a"].plot(*design.positions.T[:2], "o")
    for number, (x, y, _) in enumerate(design.positions, 1):
        ax["a"].text(x, y, str(number))
    ax["b"].plot(abs(design.weights), "o-")
    ax["c"].plot(np.angle(design.weights, deg=True), "o")
    ax["d"].plot(*drawing.azimuth_cut(design.measure()), label="step")
    ax["d"].axhline(sidelobe_db)
    drawing.pattern_axes(ax["d"], -70)
    ax["d"].legend()
    plt.show()


peer = ipywidgets.interactive(plain, sidelobe_db=widgets.level_slider(-20))
panel = widgets.sliders(redesign, sidelobe_db=widgets.level_slider(-20))
explorer = widgets.explorer({"step": paper.step()})
unreachable = widgets.explorer({"alternating": paper.alternating(0.15)})
four = widgets.sliders(
    lambda sidelobe_db: {
        name: pl.synthesize(positions, sidelobe_db, warn=False)
        for name, positions in paper.catalogue().items()
        if name.startswith("Fig. 12")
    },
    sidelobe_db=widgets.level_slider(-20),
)
controls = {
    "plain interact": peer.children[0],
    "figure sliders": panel.controls["sidelobe_db"],
    "Fig. 12's four arrays": four.controls["sidelobe_db"],
    "explorer, with the optimum": explorer.controls["sidelobe_db"],
    "explorer, mostly unreachable": unreachable.controls["sidelobe_db"],
}
times = {name: [] for name in controls}
for level in range(-10, -41, -1):
    for name, control in controls.items():
        gc.collect()  # so that none pays for the figures that another has discarded
        started = time.perf_counter()
        control.value = level
        times[name].append(1000 * (time.perf_counter() - started))
"""
REPORT = """
print("| 9 elements, 31 moves | median | slowest | share of interact's time |\\n|---|---|---|---|")
for name, each in times.items():
    share = np.median(each) / np.median(times["plain interact"])
    print(f"| {name} | {np.median(each):.0f} ms | {max(each):.0f} ms | {share:.2f} |")
"""

if __name__ == "__main__":
    notebook = new_notebook(cells=[new_code_cell(CODE), new_code_cell(REPORT)])
    NotebookClient(notebook, timeout=600, extra_arguments=["--log-level=CRITICAL"]).execute()
    print("".join(output.text for output in notebook.cells[1].outputs))
