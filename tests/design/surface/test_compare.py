import numpy as np
import pytest
from reference import grid, steering, vectors
from scipy.signal.windows import chebwin

import paperlib as pl

LINE = 0.5 * np.arange(12)


@pytest.fixture(scope="module")
def named():
    return {"ours": pl.optimize(LINE, -50), "<Dolph>": pl.measure(LINE, chebwin(12, 50))}


def test_the_optimum_on_an_even_line_has_the_figures_of_dolphs_window(named):
    both = pl.compare(named)
    table = both.to_frame()
    assert table.index.tolist() == ["ours", "<Dolph>"]
    np.testing.assert_allclose(table.loc["ours"], table.loc["<Dolph>"], atol=0.02)
    window = chebwin(12, 50)
    gain_db = 10 * np.log10(window.sum() ** 2 / (window**2).sum())
    assert table.loc["<Dolph>", "directivity_db"] == pytest.approx(gain_db)
    assert not both.warning
    assert "&lt;Dolph&gt;" in both._repr_html_()
    assert "-50.00 dB" in repr(both)


def test_the_plot_overlays_the_patterns(named):
    lines = pl.compare(named).plot().axes[0].lines
    for line, (name, result) in zip(lines, named.items(), strict=True):
        assert line.get_label() == name
        field = np.abs(steering(LINE, vectors(line.get_xdata())) @ result.weights)
        np.testing.assert_allclose(10 ** (line.get_ydata() / 20), field / field.max(), atol=2e-4)


@pytest.mark.parametrize("seed", [4, np.random.default_rng(4)])
def test_with_errors_every_result_gets_the_same_draws(named, seed):
    errors = {"gain_error_db": 0.5, "phase_error_deg": 3, "trials": 20}
    table = pl.compare(named, **errors, seed=seed).to_frame()
    check = pl.check_tolerance(named["<Dolph>"], **errors, seed=4)
    assert table.loc["<Dolph>", "percentile_95_db"] == check.percentile_95_db
    assert table["median_db"].tolist() == pytest.approx([check.median_db] * 2, abs=0.02)


def test_it_warns_of_levels_that_are_not_like_for_like(named):
    banded = pl.measure(LINE, np.hamming(12), band=(0.8, 1.2))
    assert "From ours, banded differs in band" in pl.compare({**named, "banded": banded}).warning
    unsteered = pl.measure(LINE, np.hamming(12), azimuth_deg=70)
    assert "steer=True" in pl.compare({**named, "old": unsteered}).warning
    panel = grid(4, 4)
    regions = {
        name: pl.measure(panel, np.ones(16), elevation_deg=90, region=name)
        for name in ("front", "hemisphere", "sphere")
    }
    assert pl.compare(regions).warning.endswith("like. From front, sphere differs in region.")


@pytest.mark.parametrize(
    ("results", "cause"),
    [
        ({}, "must name what to compare"),
        ([1, 2], "must name what to compare"),
        ({"old": np.hamming(12)}, r"results\['old'\] .* measure\(positions, weights\)"),
        ({"bank": pl.Filters(np.ones((2, 3)), 8000)}, "give one frequency"),
    ],
)
def test_a_refusal_says_what_to_give(results, cause):
    with pytest.raises(ValueError, match=cause):
        pl.compare(results)


def test_it_names_every_offender_and_takes_rounding_for_none():
    def taper(**options):
        return pl.measure(LINE, np.hamming(12), **options)

    assert not pl.compare({"a": taper(distance=1.2 / 0.1), "b": taper(distance=12)}).warning
    view = {"azimuth_deg": 80, "field_of_view_deg": 45}
    warning = pl.compare(
        {"a": taper(**view), "b": taper(**view, field_of_view_center_deg=(100, 0))}
    ).warning
    assert "For a and b: These weights are real" in warning
    assert "b differs in field_of_view_center_deg" in warning


def test_odd_names_and_many_curves_leave_the_plot_whole(named):
    names = ["_old", "$x^$", *range(30)]
    ax = pl.compare(dict.fromkeys(names[:2], named["ours"])).plot().axes[0]
    ax.figure.draw_without_rendering()
    assert len(ax.get_legend().get_texts()) == 2
    ax = pl.compare(dict.fromkeys(names, named["ours"])).plot().axes[0]
    ax.figure.draw_without_rendering()
    assert (len(ax.lines), ax.get_position().height > 0.7) == (32, True)
