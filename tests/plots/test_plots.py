import subprocess
import sys

import matplotlib as mpl
import nbformat
import numpy as np
import pytest
from reference import steering, vectors

import paperlib as pl
from paperlib import plots
from paperlib.core.wording import Vocabulary, speaking
from paperlib.plots.drawing import figure_bytes

PLANE = np.random.default_rng(0).uniform(0, 2.5, (24, 2))


def test_pattern_plot_shows_the_pattern_and_its_target():
    design = pl.synthesize(pl.vee(11, depth=0.25), -25)
    _, axes = plots.panels("a", height=2)
    plots.patterns(axes["a"], {"Vee": design})
    curve, target = axes["a"].lines
    exact = np.abs(steering(design.positions, vectors(curve.get_xdata())) @ design.weights)
    np.testing.assert_allclose(curve.get_ydata(), 20 * np.log10(exact), atol=1e-6)
    assert target.get_ydata()[0] == -25


@pytest.mark.parametrize("floor_db", [-40, -120])
def test_nulls_end_at_one_depth_below_the_axes(floor_db):
    _, axes = plots.panels("a", height=2)
    plots.patterns(axes["a"], {"line": pl.synthesize(pl.uniform_line(9))}, floor_db=floor_db)
    levels = axes["a"].lines[0].get_ydata()
    nulls = levels[1:-1][(levels[1:-1] < levels[:-2]) & (levels[1:-1] < levels[2:])]
    assert len(nulls) == 8
    assert nulls.min() == nulls.max() < floor_db


def test_a_failed_design_is_labelled():
    _, axes = plots.panels("a", height=2)
    plots.patterns(axes["a"], {"sparse": pl.synthesize(np.arange(9), warn=False)})
    assert "not converged" in axes["a"].get_legend().get_texts()[0].get_text()


def test_uv_map_peaks_where_the_beam_points():
    look = vectors(30, 50)
    _, axes = plots.panels("a", height=2)
    levels = plots.uv_map(
        axes["a"], pl.measure(PLANE, steering(PLANE, look).conj(), region="hemisphere")
    ).get_array()
    v, u = np.array(np.unravel_index(levels.argmax(), levels.shape)) / (len(levels) - 1) * 2 - 1
    assert (u, v) == pytest.approx(look[:2], abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "region", "maps"),
    [
        (lambda: pl.synthesize(pl.uniform_line(9)), "half-plane", 0),
        (lambda: pl.measure([0, 0.1], [1, 1]), "half-plane", 0),
        (lambda: pl.optimize(PLANE, half_width_deg=20, azimuth_deg=355), "plane", 0),
        (lambda: pl.optimize(PLANE, half_width_deg=25, elevation_deg=70), "hemisphere", 2),
        pytest.param(
            lambda: pl.measure(PLANE, np.ones(24), region="sphere"),
            "sphere",
            4,
            marks=pytest.mark.slow,
        ),
    ],
)
def test_report_names_its_region_and_repeats_byte_for_byte(make, region, maps):
    result, before = make(), dict(mpl.rcParams)
    figure = result.plot()
    assert any(region in text.get_text() for ax in figure.axes for text in ax.texts)
    assert sum(len(ax.images) for ax in figure.axes) == maps
    assert figure_bytes(figure, ".pdf") == figure_bytes(result.plot(), ".pdf")
    assert dict(mpl.rcParams) == before


@pytest.mark.slow
@pytest.mark.parametrize("count", [8, 400])
def test_the_report_labels_elements_by_name_and_never_on_top_of_each_other(count):
    positions = np.random.default_rng(0).uniform(0, 3, (count, 2))
    with speaking(Vocabulary(element_names=tuple(map(str, range(count))))):
        figure = pl.measure(positions, np.ones(count), region="half-plane").plot()
    layout, amplitudes = figure.axes[0], figure.axes[-2]
    figure.draw_without_rendering()
    boxes = [text.get_window_extent().shrunk(0.9, 0.6) for text in layout.texts]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert len(boxes) >= min(count, 50)
    assert (amplitudes.get_xticks()[0], amplitudes.get_xticklabels()[0].get_text()) == (1, "0")


@pytest.mark.slow
def test_a_report_as_the_first_figure_leaves_later_ones_to_show_in_a_notebook(tmp_path):
    sources = (
        "import paperlib as pl\npl.measure([0, 0.5, 1], [1, 1, 1]).plot()",
        "import matplotlib.pyplot as plt\nplt.plot([1, 2]);",
    )
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    cells = [nbformat.v4.new_code_cell(source) for source in sources]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), tmp_path / "two.ipynb")
    subprocess.run(
        [sys.executable, "-m", "paperlib.paper.build", "notebooks", "--notebooks", tmp_path],
        check=True,
    )
    for cell in nbformat.read(tmp_path / "two.ipynb", 4).cells:
        assert ["image/png" in output.data for output in cell.outputs] == [True]
