"""Cuts through patterns, on straight or polar axes."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import MaxNLocator

from ..analysis.curves import azimuth_cut, relative_db
from ..analysis.metrics import Measurement, region_of
from ..analysis.surface import Weighted, look_deg_of
from ..convergence import Synthesis
from ..core.checks import Floats
from ..core.directions import angles_deg, unit_vectors
from ..core.pattern import decibels
from ..core.regions import Region
from .drawing import RED, REFERENCE, check_axes, finish, pattern_axes
from .levels import as_named, floor_for, levels_db, span_of
from .planes import GreatCircle, Plane, circle_for

_HALF_POWER_DB = -3
_ABOVE_THE_TOP_DB = 2
_SLACK = 1e-6  # radians; a sample on a region's edge is in it
_NEAR_THE_SEAM = np.cos(np.radians(50))
_OWN_STYLES = 7
_MOST_NAMED = 13  # curves; of more, the legend names every second or third
_ROUND_STEPS = [1, 1.5, 2, 3, 4.5, 6, 10]  # between ticks, times a power of 10

# The samples along a cut: enough for smooth lobes, but not so many that drawing is slow.
_SAMPLES_PER_LOBE = 24
_LEAST_SAMPLES = 1800
_MOST_SAMPLES = 150_000
_TRIALS_PER_DEGREE = 100  # to find where the region ends


def cut(
    ax: Axes,
    results: Mapping[Any, Weighted] | Weighted,
    *,
    plane: Plane = None,
    title: str = "",
    floor_db: float | None = None,
    full_circle: bool = False,
) -> None:
    """Draw one result's pattern in a plane, or those of several by name. Limits are red.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        Straight or polar.
    results : result, or mapping of results
        The first sets the look direction for all.
    plane : str, float or (3,) array_like, optional
        "xy", "xz" or "yz" is a plane of the axes. "azimuth" and "elevation" run through the look
        direction in those ways. An angle turns the first of those two toward the second; for a look
        along +z, it is the cut's own azimuth. Three numbers are the normal of any plane.
        By default, it is the region if that is a cut, a difference beam's plane, or else "azimuth".
    title : str
    floor_db : float, optional
        The lowest level that shows; by default, well below the sidelobes.
    full_circle : bool
        Go all around, and not only through the region.
    """
    check_axes(ax, "rectilinear", "polar")
    named = as_named(results)
    finish(ax, title, _draw(ax, named, plane, floor_db, full_circle))


def polar(
    ax: Axes,
    results: Mapping[Any, Weighted] | Weighted,
    *,
    plane: Plane = None,
    title: str = "",
    floor_db: float | None = None,
) -> None:
    """Draw the whole circle of a `cut`, on axes that were made with ``projection="polar"``."""
    check_axes(ax, "polar")
    cut(ax, results, plane=plane, title=title, floor_db=floor_db, full_circle=True)


def _draw(
    ax: Axes,
    results: Mapping[Hashable, Weighted],
    plane: Plane,
    floor_db: float | None,
    full_circle: bool,
    reference: Mapping[Hashable, Weighted] | None = None,
) -> int:
    """Draw the curves and the limits, and set up the axes. Return how many a legend would name."""
    reference = reference or {}
    named = [*reference.items(), *results.items()]
    everything = [*results.values(), *reference.values()]
    circle = circle_for(plane, everything[0])
    is_polar = isinstance(ax, PolarAxes)
    angles = _angles_deg(circle, everything, full_circle)
    if not is_polar and np.ptp(angles) == 360 and _is_split(circle, everything[0]):
        angles = angles - 180
    directions = circle.at(angles)
    places = np.radians(angles) if is_polar else angles
    bounds = [side for result in results.values() for side in _limits_db(result, directions)]
    curves_db = [_curve_db(name, result, directions) for name, result in named]
    top_db = max(np.nanmax(curve_db) for curve_db in curves_db)
    # The floor lies below the limits, and below a cut that misses the beam and is low throughout.
    floor_db = floor_for(everything, floor_db, [top_db, *map(np.nanmin, bounds)])
    # On polar axes, a level below the floor would come out on the far side of the centre.
    least_db = floor_db if is_polar else floor_db - 10

    styles = [REFERENCE] * len(reference) + _styles(len(results))
    every = len(named) // _MOST_NAMED + 1
    for number, (name, result) in enumerate(named):
        label = _as_label(name) + _caveat(result)
        if number % every:
            label = f"_{label}"  # which keeps it out of the legend
        ax.plot(places, np.maximum(curves_db[number], least_db), label=label, **styles[number])
    for number, side_db in enumerate(bounds):
        label = "_limits" if number else "limits"
        ax.plot(places, np.maximum(side_db, least_db), "-", color=RED, linewidth=0.9, label=label)
        top_db = max(top_db, np.nanmax(side_db))

    ax.set_ylim(floor_db, max(top_db, 0) + _ABOVE_THE_TOP_DB)
    ax.set_xlabel(f"{circle.label} (degrees)")
    if isinstance(ax, PolarAxes):
        _polar_axes(ax, circle, angles[0], angles[-1])
    else:
        ax.set(xlim=(angles[0], angles[-1]), ylabel="level (dB)")
        ax.xaxis.set_major_locator(MaxNLocator("auto", steps=_ROUND_STEPS))
    return len(everything) + bool(bounds)


def _curve_db(name: Hashable, result: Weighted, directions: Floats) -> Floats:
    curve_db = levels_db(result, directions)
    if np.isnan(curve_db).all():
        raise ValueError(f"the element patterns of {name!r} are not known in this plane")
    return curve_db


def _styles(count: int) -> list[dict[str, Any]]:
    """Return the axes' own styles; or, if those would repeat, colours that run in order."""
    if count <= _OWN_STYLES:
        return [{}] * count
    colours = colormaps["turbo"](np.linspace(0.05, 0.95, count))
    return [{"color": colour, "linestyle": "-", "linewidth": 0.8} for colour in colours]


def _as_label(name: Hashable) -> str:
    """Return a name that Matplotlib shows as it is: not as mathematics, and not left out."""
    label = str(name).replace("$", r"\$")
    return f" {label}" if label.startswith("_") else label


def _is_split(circle: GreatCircle, result: Weighted) -> bool:
    """Tell whether a beam lies so near an angle of 0 that a turn from there would split it."""
    look = unit_vectors(*look_deg_of(result))
    return circle.first_deg == 0 and bool(look @ circle.start > _NEAR_THE_SEAM)


def _angles_deg(circle: GreatCircle, results: list[Weighted], full_circle: bool) -> Floats:
    """Return angles that show every lobe, and include every whole degree of their range."""
    whole_deg = circle.first_deg, circle.first_deg + 360
    first_deg, last_deg = whole_deg if full_circle else _arc_deg(circle, results) or whole_deg
    length_deg = last_deg - first_deg
    lobes = np.radians(length_deg) * max(map(span_of, results))
    count = np.clip(_SAMPLES_PER_LOBE * lobes, _LEAST_SAMPLES, _MOST_SAMPLES)
    per_degree = np.ceil(count / length_deg)
    return np.arange(np.ceil(first_deg * per_degree), last_deg * per_degree + 0.5) / per_degree


def _arc_deg(circle: GreatCircle, results: list[Weighted]) -> tuple[float, float] | None:
    """Return the arc that runs in any result's region; None if that is all, or a mere point."""
    directions = circle.at(
        circle.first_deg + np.arange(360 * _TRIALS_PER_DEGREE) / _TRIALS_PER_DEGREE
    )
    is_inside = np.any([_region_of(one).contains(directions, _SLACK) for one in results], axis=0)
    inside = np.flatnonzero(is_inside)
    gaps = np.diff(inside, append=inside[:1] + len(directions))
    if is_inside.all() or (gaps == 1).sum() < 2:
        return None

    # Leave out the widest gap. The rest may run over the seam, and then starts below it.
    widest = gaps.argmax()
    last = inside[widest]
    first = last + gaps[widest] - len(directions)
    ends_deg = circle.first_deg + np.array([first, last]) / _TRIALS_PER_DEGREE
    first_deg, last_deg = ends_deg + 360 if ends_deg[0] < -180 else ends_deg
    return first_deg, last_deg


def _region_of(result: Weighted) -> Region:
    """Return the region about the result's own look, which for a difference beam is no peak."""
    measured = result.measure()
    spec = measured._spec  # noqa: SLF001
    return spec.region if spec else region_of(measured)


def _limits_db(result: Weighted, directions: Floats) -> list[Floats]:
    """Return each side of a limit that these directions meet, with NaN where it does not count."""
    measured = result.measure()
    spec = measured._spec  # noqa: SLF001
    if spec is None:
        return []
    # A sum beam's limits are relative to its look direction, which need not be its top.
    is_sum = spec.beam.holds_look_field
    zero_db = decibels(result.pattern(*look_deg_of(result))) if is_sum else 0
    counts = spec.region.contains(directions, _SLACK)
    sides = [side for limit in spec.limits for side in limit.bounds_db(*angles_deg(directions))]
    drawn = [np.where(counts & np.isfinite(side), side + zero_db, np.nan) for side in sides]
    return [side for side in drawn if not np.isnan(side).all()]


def _polar_axes(ax: PolarAxes, circle: GreatCircle, first_deg: float, last_deg: float) -> None:
    """Run an azimuth counterclockwise from the right; another angle clockwise from the top."""
    is_azimuth = circle.first_deg == 0
    ax.set_theta_zero_location("E" if is_azimuth else "N")
    ax.set_theta_direction(1 if is_azimuth else -1)
    ax.set_thetalim(np.radians(first_deg), np.radians(last_deg))
    if last_deg - first_deg > 359:
        ticks_deg = np.arange(0, 360, 30) if is_azimuth else np.arange(-150, 181, 30)
        ax.set_xticks(np.radians(ticks_deg))
        ax.set_rlabel_position(-75 if is_azimuth else 165)  # away from the usual beam
    ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], prune="lower"))
    ax.yaxis.set_major_formatter(
        lambda level, _: f"{level:g}".replace("-", "−") if level else "0 dB"
    )


def patterns(
    ax: Axes,
    results: Mapping[Any, Weighted] | Weighted,
    *,
    title: str = "",
    reference: Mapping[str, Weighted] | None = None,
    target_db: float | Sequence[float] | None = None,
    floor_db: float | None = None,
    full_circle: bool = False,
) -> None:
    """Draw patterns as the paper does, at elevation 0 and by name, over a broad grey `reference`.

    Thin lines mark `target_db`, which by default is each level that the results were made for.
    The legend says if a result did not converge, or stopped with a true top that is too high.
    On polar axes, or if a beam lies elsewhere than from azimuth 0° to 180°, it draws a `cut`.
    """
    check_axes(ax, "rectilinear", "polar")
    if not isinstance(results, Mapping):
        results = as_named(results)
    reference = reference or {}
    asked = [getattr(result, "target_db", None) for result in results.values()]
    targets = {-abs(t) for t in (asked if target_db is None else np.atleast_1d(target_db)) if t}
    floor_db = min(targets, default=-25) - 25 if floor_db is None else floor_db
    stop_deg = 360 if full_circle else 180

    measured = [result.measure() for result in (*results.values(), *reference.values())]
    if isinstance(ax, PolarAxes) or not all(_shows_at_elevation_0(m, stop_deg) for m in measured):
        grey = as_named(reference) if reference else {}
        _draw(ax, as_named(results), None, floor_db, full_circle, grey)
    else:
        for label, result in reference.items():
            ax.plot(*azimuth_cut(result.measure(), stop_deg, floor_db), label=label, **REFERENCE)
        for name, result in results.items():
            curve = azimuth_cut(result.measure(), stop_deg, floor_db)
            ax.plot(*curve, label=f"{name}{_caveat(result)}")
        pattern_axes(ax, floor_db, stop_deg)

    for order, level in enumerate(sorted(targets)):
        ax.axhline(
            level, color="0.3", linewidth=0.5, zorder=1.6, label="_" * order + "target level"
        )
    has_failed = any(map(_caveat, results.values()))
    finish(ax, title, len(results) + len(reference) + bool(targets) + has_failed)


def _shows_at_elevation_0(measured: Measurement, stop_deg: float) -> bool:
    """Tell whether the azimuths up to `stop_deg` pass through the beam itself."""
    if measured.region == "half-plane":
        return True
    is_steep = abs(measured.beam_elevation_deg) > 60  # any lobe below it is then another one
    below = unit_vectors([measured.beam_azimuth_deg])
    is_high = relative_db(measured, below)[0] > _HALF_POWER_DB
    return bool(is_high and not is_steep and measured.beam_azimuth_deg <= stop_deg)


def _caveat(result: Weighted) -> str:
    """Return a second line for the legend if a result misses its targets."""
    if getattr(result, "converged", True):
        return ""
    stopped = isinstance(result, Synthesis) and result.converged_on_samples and result.history[-1]
    if stopped and np.isfinite(stopped.error_db):
        excess_db = float((stopped.lobe_levels_db - stopped.targets_db).max())
        return f"\n(a top is {excess_db:.2f} dB too high)" * (excess_db > 0.05)
    return "\n(not converged)"
