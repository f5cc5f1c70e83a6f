"""Each curve is read back from its axes, and compared with a plain sum."""

from functools import cache
from unittest import mock

import matplotlib.pyplot as plt
import numpy as np
import pytest
from reference import grid, steering, vectors

import paperlib as pl
from paperlib import plots
from paperlib.plots import space

PANEL = grid(5, 4, jitter=0.05)
LINE = 0.5 * np.arange(10)
X, Y, Z = np.eye(3)


@cache
def beam(azimuth_deg=90, elevation_deg=90):
    look = {"azimuth_deg": azimuth_deg, "elevation_deg": elevation_deg}
    return pl.optimize(PANEL, half_width_deg=35, **look)


def axes(projection=None):
    return plt.figure().add_subplot(projection=projection)


def assert_shows(ax, result, start, way):
    curve = ax.lines[0]
    angles = curve.get_xdata() if ax.name == "polar" else np.radians(curve.get_xdata())
    directions = np.outer(np.cos(angles), start) + np.outer(np.sin(angles), way)
    plain_db = 20 * np.log10(
        np.abs(steering(result.positions, directions) @ result.weights) + 1e-20
    )
    floor_db, _ = ax.get_ylim()
    np.testing.assert_allclose(
        np.maximum(curve.get_ydata(), floor_db), np.maximum(plain_db, floor_db), atol=1e-6
    )
    return np.degrees(angles[[0, -1]]).round(1).tolist()


@pytest.mark.parametrize("projection", [None, "polar"])
@pytest.mark.parametrize(
    ("look", "plane", "start", "way", "ends_deg"),
    [
        ((90, 90), None, Z, X, [-90, 90]),
        ((10, 90), "elevation", Z, Y, [-90, 90]),
        ((90, 90), 30, Z, vectors(30), [-90, 90]),
        ((90, 90), "xy", X, Y, [0, 360]),
        ((40, 60), "yz", Z, Y, [-90, 90]),
        ((40, 60), None, vectors(40, 60), vectors(130), [-90, 90]),
        ((40, 60), "elevation", vectors(40, 60), vectors(220, 30), [-60, 120]),
        ((0, 60), (0, -3, 0), vectors(0, 60), vectors(180, 30), [-60, 120]),
    ],
)
def test_a_cut_in_any_plane(projection, look, plane, start, way, ends_deg):
    ax = axes(projection)
    plots.cut(ax, beam(*look), plane=plane)
    assert assert_shows(ax, beam(*look), start, way) == ends_deg


def test_a_polar_plot_goes_all_around_and_never_through_its_centre():
    ax = axes("polar")
    design = pl.optimize(LINE, -25, azimuth_deg=70)
    plots.polar(ax, design)
    assert assert_shows(ax, design, X, Y) == [0, 360]
    assert ax.lines[0].get_ydata().min() == ax.get_rmin()


def test_patterns_shows_the_beam_on_polar_axes_and_along_z_and_behind():
    line = pl.optimize(LINE, -25, azimuth_deg=70)
    ax = axes("polar")
    plots.patterns(ax, {"line": line})
    assert assert_shows(ax, line, X, Y) == [0, 180]
    ax = axes()
    plots.patterns(ax, {"panel": beam()})
    assert assert_shows(ax, beam(), Z, X) == [-90, 90]
    ax = axes()
    behind = pl.optimize(PANEL, half_width_deg=50, azimuth_deg=260, region="plane")
    plots.patterns(ax, {"behind": behind})
    assert assert_shows(ax, behind, X, Y) == [0, 360]


def test_a_difference_beam_is_cut_through_its_peaks():
    ax = axes()
    difference = pl.difference_beam(PANEL, -10, elevation_deg=90, plane="y")
    plots.cut(ax, difference)
    assert_shows(ax, difference, Z, Y)


def test_limits_are_drawn_and_in_sight():
    ax = axes()
    plots.cut(ax, pl.optimize(LINE, -20, limits=[pl.Limit((120, 140), upper_db=-55)]))
    angles_deg, limit_db = ax.lines[1].get_data()
    drawn = np.isfinite(limit_db)
    assert angles_deg[drawn][[0, -1]].tolist() == [120, 140]
    np.testing.assert_allclose(limit_db[drawn], -55)
    assert ax.get_ylim()[0] < -55


def test_a_solid_reaches_furthest_along_the_beam():
    with mock.patch.object(space, "Poly3DCollection", wraps=space.Poly3DCollection) as faces:
        colours = plots.solid(axes("3d"), beam(40, 60), floor_db=-40)
    points = faces.call_args.args[0].reshape(-1, 3)
    points = points[np.linalg.norm(points, axis=1) > 0]
    radii = np.linalg.norm(points, axis=1)
    fields = steering(PANEL, points / radii[:, None]) @ beam(40, 60).weights
    np.testing.assert_allclose(40 * radii - 40, 20 * np.log10(np.abs(fields)), atol=1e-6)
    assert points[:, 2].min() > -1e-9
    assert colours.get_clim() == pytest.approx((-40, 0), abs=1e-6)


@pytest.mark.parametrize(
    ("draw", "cause"),
    [
        (lambda: plots.polar(axes(), beam()), 'needs projection="polar"'),
        (lambda: plots.solid(axes(), beam()), 'needs projection="3d"'),
        (lambda: plots.cut(axes("3d"), beam()), "these axes are 3d"),
        (lambda: plots.uv_map(axes("polar"), beam()), "needs plain axes"),
        (lambda: plots.cut(beam(), axes()), "comes first"),
        (lambda: plots.cut(axes(), beam(), plane="E"), "plane must be"),
        (lambda: plots.cut(axes(), beam(), plane=(0, 0, 0)), "plane must be"),
        (lambda: plots.cut(axes(), {}), "nothing to draw"),
        (lambda: plots.cut(axes(), np.ones(3)), r"measure\(positions, weights\)"),
    ],
)
def test_a_refusal_names_its_cause(draw, cause):
    with pytest.raises(ValueError, match=cause):
        draw()


def test_a_cut_that_misses_the_beam_is_still_in_sight():
    ax = axes()
    plots.cut(ax, pl.measure(LINE, np.ones(10), azimuth_deg=78.4, steer=True), plane="yz")
    assert ax.get_ylim()[0] < ax.lines[0].get_ydata().max() < -40


def test_a_solid_warns_if_its_lobes_fall_between_the_rings():
    wide = pl.measure(30 * PANEL, np.ones(20), azimuth_deg=90, region="half-plane")
    ax = axes("3d")
    with pytest.warns(UserWarning, match="too many lobes for a solid"):
        plots.solid(ax, wide)


def test_a_narrow_region_of_a_huge_array_shows_every_lobe():
    huge = pl.measure(3000 * LINE, np.ones(10), azimuth_deg=90, outer_deg=0.03)
    ax = axes()
    plots.cut(ax, huge)
    levels_db = ax.lines[0].get_ydata()
    is_top = (levels_db[1:-1] > levels_db[:-2]) & (levels_db[1:-1] > levels_db[2:])
    np.testing.assert_allclose(levels_db[1:-1][is_top], huge.lobe_levels_db, atol=0.01)
