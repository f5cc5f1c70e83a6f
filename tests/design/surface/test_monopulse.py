import numpy as np
import pytest
from reference import grid, steering, vectors

import paperlib as pl

LINE = 0.5 * np.arange(16)
HALVES = np.repeat([-1, 1], 8)


@pytest.mark.parametrize("azimuth_deg", [90, 60])
def test_two_halves_of_an_even_line_give_a_tangent(azimuth_deg):
    look = {"azimuth_deg": azimuth_deg, "steer": True}
    total = pl.measure(LINE, np.ones(16), **look)
    difference = pl.measure(LINE, HALVES * total.weights)
    pair = pl.monopulse(total, difference)

    # With equal weights in both channels, Δ/Σ is tan(πNdu / 2), for a step u in the cosine.
    scale = (
        16 / np.abs(steering(LINE, vectors(np.linspace(0, 180, 90001))) @ difference.weights).max()
    )
    offsets_deg = np.array([-3, -1, 0, 2])
    steps = np.cos(np.radians(azimuth_deg)) - np.cos(np.radians(azimuth_deg + offsets_deg))
    np.testing.assert_allclose(
        pair.ratio(offsets_deg), scale * np.tan(4 * np.pi * steps), atol=1e-5
    )
    slope = np.radians(4 * np.pi * np.sin(np.radians(azimuth_deg)))
    assert pair.slope_per_deg == pytest.approx(scale * slope, rel=1e-5)
    assert pair.normalized_slope == pytest.approx(slope * total.half_power_width_deg, rel=1e-4)
    assert abs(pair.phase_deg) == pytest.approx(90)
    curve = pair.plot().axes[0].lines[0]
    np.testing.assert_allclose(curve.get_ydata(), pair.ratio(curve.get_xdata()))


@pytest.mark.parametrize(("plane", "axis"), [("x", (1, 0, 0)), ("y", (0, 1, 0))])
def test_on_a_panel_the_axis_is_the_difference_beams(plane, axis):
    panel = grid(6, 4, jitter=0.03)
    total = pl.optimize(panel, -18, elevation_deg=90)
    difference = pl.difference_beam(panel, -12, elevation_deg=90, plane=plane)
    pair = pl.monopulse(total, difference)
    np.testing.assert_allclose(pair.axis, axis, atol=1e-3)
    row = steering(panel, vectors(90 * axis[1], 89.9))
    assert pair.slope_per_deg == pytest.approx(
        abs(row @ difference.weights / (row @ total.weights)) / 0.1, rel=1e-3
    )
    widths = total.half_power_width_deg, total.measure().cross_half_power_width_deg
    assert pair.half_power_width_deg == pytest.approx(widths[axis[1]], abs=0.01)


def test_a_wrong_pair_is_refused():
    total = pl.optimize(LINE, -20)
    difference = pl.difference_beam(LINE, -20)
    for first, second, cause in (
        (difference, total, "give the sum beam first"),
        (total, total, "no null between twin peaks at azimuth 90.0°"),
        (total, pl.optimize(LINE, -20, azimuth_deg=120), "no null"),
        (total, pl.difference_beam(LINE, -20, azimuth_deg=120), "no null"),
        (pl.measure(LINE, HALVES), pl.measure(LINE, np.ones(16)), "no null"),
        (
            pl.optimize(LINE, -20, azimuth_deg=60),
            pl.measure(LINE, HALVES, azimuth_deg=60),
            "no null",
        ),
        (total, pl.difference_beam(LINE, -20, azimuth_deg=85), "no null"),
        (total, pl.difference_beam(LINE[:12], -20), "same positions"),
    ):
        with pytest.raises(ValueError, match=cause):
            pl.monopulse(first, second)
