"""The best weights for any array: a request is turned into a problem, and solved."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import Floats
from ...core.elements import Element
from ...core.progress import shown
from ...core.regions import Region
from ..limits import Limit, name_of
from ..sectors import Sector
from ..solver.beam_ellipse import dolph_sizes
from ..solver.build_problem import Conflict, pose
from ..solver.exchange import MOST_MISS_DB
from ..solver.feasibility import check_limits
from ..solver.problem import Problem
from ..solver.threads import few_threads
from ..solver.width_search import WidthSearch
from ..spec import Request, checked_request
from .diagnosis import twin_lobe
from .grating import grating_entry
from .outcome import as_design, offer, unreachable
from .result import Design, Unreachable


def optimize(
    positions: ArrayLike,
    sidelobe_db: float | None = None,
    *,
    half_width_deg: float | tuple[float, float] | None = None,
    azimuth_deg: float = 90.0,
    elevation_deg: float = 0.0,
    region: str | None = None,
    min_efficiency_db: float | None = -10.0,
    pin_peak: bool = True,
    nulls_deg: ArrayLike = (),
    sectors: Sequence[Sector] = (),
    outer_deg: float | None = None,
    element: Element = None,
    dead: ArrayLike = (),
    progress: bool = True,
    band: tuple[float, float] | None = None,
    scan_deg: float | None = None,
    limits: Sequence[Limit] = (),
) -> Design:
    """Find the narrowest beam that meets a level, or the lowest level outside a beam, with a proof.

    Parameters
    ----------
    positions : (N,), (N, 2) or (N, 3) array_like
        In wavelengths.
    sidelobe_db : float
        The level to meet. The beam takes the array's natural shape: an ellipse, or a circle.
    half_width_deg : float or (float, float)
        In place of that: the angle from the look direction at which sidelobes start. A pair gives
        an ellipse, along the array's long axis and then its short one.
    azimuth_deg, elevation_deg : float
        The look direction.
    region : {"half-plane", "plane", "hemisphere", "sphere", "front"}, optional
        Where sidelobes count. By default, the first of these that holds the look direction; but
        "front" if that one holds a copy of the beam which the array's shape forces.
    min_efficiency_db : float or None
        The floor on `|P(look)|² / (N Σ|wₙ|²)`, which keeps weights buildable; None lifts it.
    pin_peak : bool
        Keep the pattern's maximum on the look direction, by making its slope zero there.
    nulls_deg : (K,) or (K, 2) array_like
        Directions of exact nulls: azimuths at elevation 0, or rows of azimuth and elevation.
    sectors : sequence of Sector
        Directions that must lie deeper than the other sidelobes.
    outer_deg : float, optional
        Sidelobes further than this from the look direction do not count.
    element : callable or list of callables, optional
        The field pattern ``f(azimuth_deg, elevation_deg)``. For M directions it returns (M,)
        values, or (M, N) for a pattern per element; a list holds one function per element.
        `read_patterns` makes one from files.
    dead : array_like of int
        Indices, from 0, of elements that keep their place with weight 0.
    progress : bool
        Report on standard error once a solve has taken two seconds.
    band : (float, float), optional
        The level holds between these multiples of the frequency for which the positions are given.
    scan_deg : float, optional
        It holds too when delays steer the beam up to this far from the look direction.
    limits : sequence of Limit
        Ceilings, relative to the beam, that hold whatever the sidelobe level.

    Raises
    ------
    Unreachable
        If no weights meet the request. It carries the best design as `best`.

    Examples
    --------
    >>> design = optimize(0.5 * np.arange(9), sidelobe_db=-30)
    >>> round(design.half_width_deg, 1), design.optimal
    (18.4, True)
    """
    return fulfil(checked_request(**locals()))


def optimize_briefly(positions: Floats, sidelobe_db: float, azimuth_deg: float) -> Design:
    """Do as `optimize` does, but give up on a level within the time of a slider's move."""
    region = Region.around(azimuth_deg, 0).name
    request = checked_request(
        positions, sidelobe_db, azimuth_deg=azimuth_deg, region=region, progress=False
    )
    return fulfil(replace(request, brief=True))


def fulfil(request: Request) -> Design:
    """Pose the problem and solve it; constraints that conflict are relaxed for `best`."""
    for limit in request.limits:
        if limit.lower_db is not None:
            raise ValueError(f"the limit {name_of(limit)} has a lower_db; use shape_beam for that")
    with shown("starting", wanted=request.progress), few_threads(large=len(request.points) >= 200):
        try:
            problem, round_beam = pose(request)
            check_limits(request, problem)
        except Conflict as conflict:
            cause, reason, easier = conflict.args
        else:
            return _search(request, problem, round_beam)
    try:
        best = fulfil(easier)
    except Unreachable as failure:
        best = failure.best
    raise Unreachable(f"{reason} With that relaxed, {offer(best)}", best, cause)


def _search(request: Request, problem: Problem, round_beam: bool) -> Design:
    search, target_db = WidthSearch(problem, brief=request.brief), request.target_db
    if target_db is None:
        assert request.half_widths_deg is not None
        sizes = problem.chart.sizes(tuple(np.radians(request.half_widths_deg)))
        if problem.sidelobes(sizes).room <= 1:
            raise ValueError("half_width_deg leaves no sidelobe region; make it narrower")
        attempt = search.lowest_level(sizes)
    else:
        least = np.radians(request.half_power_deg or 0)
        attempt = search.narrowest_beam(target_db, round_beam=round_beam, least=least)
    met = target_db is None or attempt.level_db <= target_db
    twin = None
    if not met or attempt.level_db > -10:
        axes = problem.chart.axes[: len(problem.region.ways)]
        beam = dolph_sizes(problem.manifold.positions, axes, target_db or -20)
        twin = grating_entry(problem.steerable) or twin_lobe(
            problem.manifold, problem.region, float(np.arcsin(beam.max()))
        )
    design = as_design(request, problem, attempt, twin[1] if twin else "")
    if attempt.excess_db > MOST_MISS_DB:
        reason = f"No weights were found that keep the limits, by {attempt.excess_db:.2f} dB."
        raise Unreachable(reason, design, "limits")
    if met:
        return design
    raise unreachable(request, search, attempt, design, twin)
