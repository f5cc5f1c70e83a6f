"""`place`: check the request, run the starts side by side, and keep the best."""

import time
import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import Complexes, Seed, as_count, as_generator, as_positions, as_positive
from ...core.elements import Element
from ...core.progress import report, shown
from ..measurement import shared_fields
from ..solver.threads import few_threads
from . import seeds
from .checks import checked_goal, checked_rules, first_layout
from .descent import Search, planned, run_start
from .goal import Candidate
from .outlines import checked_outline
from .result import Placement
from .rules import ROUNDING

_LOCAL = "This is a local optimum, the best of the starts; a better layout may exist."
_SO_FAR = "so this is the best so far, and at most a local optimum."
_UNBEATEN = "No start beat this plain or given layout. It is at most a local optimum."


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
    azimuth_deg, region, outer_deg, element, band, scan_deg
        As for `optimize`; all elements share one pattern.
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
        Report on standard error every few seconds.

    Examples
    --------
    >>> placed = place(7, length=3.5, starts=1, jobs=1)
    >>> placed.sidelobe_db < placed.grid.sidelobe_db - 2
    True
    """
    limit_s = np.inf if time_limit_s is None else as_positive("time_limit_s", time_limit_s)
    deadline, generator = time.time() + limit_s, as_generator(seed)
    if jobs != -1:
        as_count("jobs", jobs, 1)
    given = None if start is None else as_positions(start)
    middle = 0.0 if given is None else float(given[:, 0].min() + given[:, 0].max()) / 2
    outline = checked_outline(length, diameter, rectangle, polygon, keep_out, middle)
    rules = checked_rules(count, outline, min_spacing, given, fixed, max_move)
    layouts = {} if given is None else {"start": given[:, 0] + 1j * given[:, 1]}
    layouts |= {} if outline.is_line else {"spiral": seeds.spiral(outline, count)}
    layouts |= {"grid": seeds.grid(outline, count)}
    goal = checked_goal(
        outline, equal_weights, half_width_deg, elevation_deg, azimuth_deg=azimuth_deg,
        region=region, outer_deg=outer_deg, element=element, band=band, scan_deg=scan_deg,
        min_efficiency_db=min_efficiency_db,
    )  # fmt: skip
    fallback = first_layout(rules, list(layouts.values()))
    search, usual_starts = planned(goal, rules, deadline)
    starts = usual_starts if starts is None else as_count("starts", starts, 1)

    with shown("judging plain layouts", wanted=progress), few_threads():
        others = {name: goal.judged(each) for name, each in layouts.items()}
        allowed = [each for each in others.values() if rules.allow(each.points, ROUNDING)]
        allowed = allowed or [goal.judged(fallback)]
    first = layouts.get("start", layouts.get("spiral"))
    found, stopped = _run(
        search, starts if rules.free.any() else 0, first, generator, jobs, progress
    )
    best = min([*allowed, *found], key=lambda each: each.sidelobe_db)
    verdict = _LOCAL if best in found else _UNBEATEN
    asked = shared_fields(goal.spec_for(best.points))
    del asked["limits"]
    return Placement(
        **asked,
        weights=best.weights,
        sidelobe_db=best.sidelobe_db,
        start_levels_db=np.array([each.sidelobe_db for each in found]),
        grid=others["grid"],
        spiral=others.get("spiral"),
        start=others.get("start"),
        message=f"{stopped}, {_SO_FAR}" if stopped else verdict,
        half_width_deg=max(goal.request.half_widths_deg or [0]) or None,
        _outline=outline,
    )


def _run(
    search: Search,
    starts: int,
    first: Complexes | None,
    generator: np.random.Generator,
    jobs: int,
    progress: bool,
) -> tuple[list[Candidate], str]:
    """Return the starts' layouts in their order, and why the search stopped if it did so early."""
    from joblib import Parallel, delayed

    streams = np.random.SeedSequence(int(generator.integers(2**63))).spawn(starts)
    tasks = (
        delayed(run_start)(search, number, stream, None if number else first)
        for number, stream in enumerate(streams)
    )
    ended: dict[int, Candidate | None] = {}

    def status() -> str:
        levels = [each.sidelobe_db for each in list(ended.values()) if each]
        best = f", best level {min(levels):z.2f} dB" if levels else ""
        return f"{len(ended)} of {starts} starts{best}"

    stopped, processes = "", 1 if starts <= 1 else jobs
    with shown(status(), wanted=progress), warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*tasks .*(cancelled|not used)", UserWarning)
        try:
            for number, layout in Parallel(
                processes, return_as="generator_unordered", batch_size=1
            )(tasks):
                ended[number] = layout
                report(status())
        except KeyboardInterrupt:
            stopped = "The search was interrupted"
    if not stopped and time.time() > search.deadline:
        stopped = "The time ran out"
    return [each for _, each in sorted(ended.items()) if each], stopped
