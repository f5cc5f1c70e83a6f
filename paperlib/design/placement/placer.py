"""`place`: check the request, run the starts side by side, and keep the best.

The plain layouts (the given one, a spiral and a grid) compete too, if they keep to the rules. So
the result is never worse than those, and there is one even if the time runs out at once.
"""

from __future__ import annotations

import time
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import Complexes, Floats, Seed, as_generator, as_jobs, as_positions, as_positive
from ...core.elements import Element
from ...core.progress import report, shown
from ..measure.measurement import shared_fields
from ..model.limits import Limit, name_of
from ..model.near_field import checked_distance
from ..model.request import Request
from ..solver.threads import few_threads
from ..weights.result import Unreachable
from . import seeds
from .checks import check_counts, checked_goal, checked_rules, first_layout
from .descent import Search, planned, run_start
from .goal import Candidate
from .outlines import Outline, as_points, checked_outline
from .result import INTERRUPTED, Placement
from .rules import ROUNDING

_FURTHEST = 1e150  # wavelengths; the search squares a distance

_LOCAL = "This is a local optimum, the best of the starts; a better layout may exist."
_SO_FAR = "so this is the best so far, and at most a local optimum."
_UNBEATEN = (
    "The search found nothing better than this usual or given layout, which is at most a local "
    "optimum."
)


def place(
    count: int,
    *,
    length: float | None = None,
    diameter: float | None = None,
    rectangle: tuple[float, float] | None = None,
    polygon: ArrayLike | None = None,
    keep_out: Sequence[ArrayLike] = (),
    min_spacing: float = 0.5,
    half_width_deg: float | None = None,
    azimuth_deg: float = 90.0,
    elevation_deg: float | None = None,
    region: str | None = None,
    outer_deg: float | None = None,
    element: Element = None,
    band: tuple[float, float] | None = None,
    scan_deg: float | None = None,
    equal_weights: bool = True,
    min_efficiency_db: float | None = -10.0,
    start: ArrayLike | None = None,
    fixed: ArrayLike = (),
    max_move: float | None = None,
    starts: int | None = None,
    seed: Seed = 0,
    jobs: int = -1,
    time_limit_s: float | None = None,
    progress: bool = True,
    limits: Sequence[Limit] = (),
    distance: float | None = None,
    field_of_view_deg: float | None = None,
    field_of_view_center_deg: tuple[float, float] | None = None,
) -> Placement:
    """Find where `count` elements give the lowest sidelobes. Lengths are in wavelengths.

    Parameters
    ----------
    length, diameter, rectangle, polygon
        One of these is the outline: a line on x whose two ends are `length` apart; a disc, or a
        rectangle's width and height, about the origin; or (K, 2) corners. All lie on z = 0.
    keep_out : sequence
        Areas without elements, each (x, y, radius) or (K, 2) corners.
    min_spacing : float
    half_width_deg : float, optional
        The angle from the look direction at which sidelobes start. Without it, the beam stays
        about as narrow as the outline allows, and only lobes count.
    elevation_deg : float, optional
        By default 0 for a line, and else 90.
    azimuth_deg, region, outer_deg, element, band, scan_deg, distance
        As for `optimize`; all elements share one pattern.
    field_of_view_deg, field_of_view_center_deg : optional
        As for `optimize`.
    equal_weights : bool
        If false, positions and weights are found together, under `min_efficiency_db`.
    start : (N,), (N, 2) or (N, 3) array_like, optional
        A layout to improve. If it keeps the constraints, the result is no worse.
    fixed, max_move
        Indices, from 0, of its elements that stay; and how far the others may move.
    starts : int, optional
        How many searches to run; by default 12, or fewer for large arrays.
    seed : int or numpy.random.Generator
    jobs : int
        Processes for joblib; -1 is all cores. The result does not depend on it.
    time_limit_s : float, optional
        Stop searching after this long, as Ctrl-C does, and return the best so far.
    progress : bool
        Show a bar once the search has taken two seconds.
    limits : sequence of Limit
        Upper limits, relative to the beam. A layout that keeps them beats any that does not.

    Returns
    -------
    Placement
        The best layout that was found, with its weights, its level, and layouts to compare it with.

    Raises
    ------
    Unreachable
        If no layout was found that keeps the limits. It carries the nearest as `best`.

    Examples
    --------
    >>> placed = place(7, length=3.5, starts=1, jobs=1)
    >>> placed.sidelobe_db < placed.grid.sidelobe_db - 2
    True
    """
    limit_s = np.inf if time_limit_s is None else as_positive("time_limit_s", time_limit_s)
    deadline = time.time() + limit_s
    generator = as_generator(seed)
    with shown("checking the request", wanted=progress):
        check_counts(count, starts, jobs, is_timed=limit_s < np.inf)
        given = None if start is None else as_positions(start, "start")
        middle = 0.0 if given is None else float(given[:, 0].min() + given[:, 0].max()) / 2
        outline = checked_outline(length, diameter, rectangle, polygon, keep_out, middle)
        if half_width_deg is not None:
            as_positive("half_width_deg", half_width_deg)  # a pair is for `optimize` alone
        if distance is not None:
            as_positive("distance", distance, _FURTHEST)
        if elevation_deg is None:
            elevation_deg = 0 if outline.is_line else 90
        request = Request(
            half_width_deg=half_width_deg,
            azimuth_deg=azimuth_deg,
            elevation_deg=elevation_deg,
            region=region,
            outer_deg=outer_deg,
            element=element,
            band=band,
            scan_deg=scan_deg,
            min_efficiency_db=min_efficiency_db,
            limits=limits,
            distance=distance,
            field_of_view_deg=field_of_view_deg,
            field_of_view_center_deg=field_of_view_center_deg,
        )
        goal = checked_goal(count, outline, request, equal_weights)
        rules = checked_rules(count, outline, min_spacing, given, fixed, max_move)
        if given is not None and distance is not None:
            checked_distance(distance, given)

        report("laying out plain layouts")
        plain = _plain_layouts(outline, count, given)
        fallback = first_layout(rules, list(plain.values()))

        report("sampling the region")
        search, usual_starts = planned(goal, rules, deadline)

        report("judging plain layouts")
        with few_threads():
            others = {name: goal.judged(points) for name, points in plain.items()}
            allowed = [other for other in others.values() if rules.allow(other.points, ROUNDING)]
            if not allowed:
                allowed = [goal.judged(fallback)]

        if not rules.free.any():
            starts = 0
        elif starts is None:
            starts = usual_starts
        first = plain.get("start", plain.get("spiral"))
        found, stopped = _run(search, starts, first, generator, as_jobs(jobs))
        best = min([*allowed, *found], key=lambda layout: layout.rank)
        return _outcome(search, best, found, others, stopped)


def _plain_layouts(outline: Outline, count: int, given: Floats | None) -> dict[str, Complexes]:
    """Return the layouts that the result is compared with, by name."""
    layouts = {}
    if given is not None:
        layouts["start"] = as_points(given)
    spiral = seeds.spiral(outline, count)
    if spiral is not None:
        layouts["spiral"] = spiral
    layouts["grid"] = seeds.grid(outline, count)
    return layouts


def _run(
    search: Search,
    starts: int,
    first: Complexes | None,
    generator: np.random.Generator,
    jobs: int,
) -> tuple[list[Candidate], str]:
    """Return the starts' layouts in their order, and why the search stopped if it did so early."""
    from joblib import Parallel, delayed

    # Each start has a seed of its own, so that the result does not depend on `jobs`.
    root = np.random.SeedSequence(int(generator.integers(2**63)))

    def tasks() -> Iterator[object]:
        for number in range(starts):
            if search.is_overdue():
                return
            points = first if number == 0 else None
            yield delayed(run_start)(search, number, root.spawn(1)[0], points)

    processes = jobs if starts > 1 else 1
    ended: dict[int, Candidate | None] = {}
    best: Candidate | None = None
    stopped = ""
    report(_status(0, starts, best), 0)
    with warnings.catch_warnings():
        # After Ctrl-C, joblib warns of the tasks that it drops.
        warnings.filterwarnings("ignore", ".*tasks .*(cancelled|not used)", UserWarning)
        try:
            parallel = Parallel(processes, return_as="generator_unordered", batch_size=1)
            for number, layout in parallel(tasks()):
                ended[number] = layout
                if layout is not None and (best is None or layout.rank < best.rank):
                    best = layout
                report(_status(len(ended), starts, best), len(ended) / starts)
        except KeyboardInterrupt:
            stopped = INTERRUPTED
    if not stopped and search.is_overdue():
        stopped = "The time ran out"
    return [layout for _, layout in sorted(ended.items()) if layout is not None], stopped


def _status(done: int, starts: int, best: Candidate | None) -> str:
    status = f"{done} of {starts} starts"
    if best is None:
        return status
    if best.miss_db:
        return f"{status}, the nearest misses a limit by {best.miss_db:.2f} dB"
    return f"{status}, best level {best.sidelobe_db:z.2f} dB"


def _outcome(
    search: Search,
    best: Candidate,
    found: list[Candidate],
    others: dict[str, Candidate],
    stopped: str,
) -> Placement:
    """Return the best layout as a result; raise if even that one breaks a constraint."""
    if best.conflict:
        raise ValueError(
            f"no layout that was tried has such weights. For the best: {best.conflict}"
        )
    goal = search.goal
    widths_deg = goal.spec.half_widths_deg
    message = _message(goal.spec.limits, best, found, stopped)
    asked = shared_fields(goal.spec_for(best.points))
    del asked["calibration"]  # an array that is yet to be built has none
    placement = Placement(
        **asked,
        weights=best.weights,
        sidelobe_db=best.sidelobe_db,
        start_levels_db=np.array([layout.sidelobe_db for layout in found if layout.is_valid]),
        limit_margins_db=best.limit_margins_db,
        grid=others["grid"],
        spiral=others.get("spiral"),
        start=others.get("start"),
        message=message,
        half_width_deg=max(widths_deg) if widths_deg else None,
        _outline=search.rules.outline,
        _search=_slimmed(search),
    )
    if best.miss_db:
        raise Unreachable(message, placement, "limits")
    return placement


def _message(limits: Sequence[Limit], best: Candidate, found: list[Candidate], stopped: str) -> str:
    if best.miss_db:
        worst = limits[int(best.limit_margins_db.argmin())]
        missed = (
            f"No layout was found that keeps the limits; the nearest misses the one "
            f"{name_of(worst)} by {best.miss_db:.2f} dB. That is no proof, as the search is local."
        )
        return f"{stopped}. {missed}" if stopped else missed
    if stopped:
        return f"{stopped}, {_SO_FAR}"
    return _LOCAL if best in found else _UNBEATEN


def _slimmed(search: Search) -> Search:
    """Drop the fine samples and the spec's kept grids, which are large and cannot be pickled."""
    goal = replace(search.goal, spec=search.goal.spec.rebuilt())
    return replace(search, goal=goal, fine=search.coarse)
