"""The best weights for any array: a request is turned into a problem, and solved."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.lobes import check_searchable
from ..core.checks import (
    Complexes,
    Floats,
    Mask,
    as_level,
    as_number,
    as_positions,
)
from ..core.directions import travel, unit_vectors
from ..core.elements import Element, element_gains
from ..core.pattern import Manifold, power
from ..core.progress import reporter
from ..core.regions import Region
from .aspect import dolph_sizes, looks_round
from .charts import chart_for
from .design import Design, Unreachable
from .minimax import Constraints
from .obstacles import twin_lobe
from .outcome import as_design, offer, unreachable
from .problem import Problem
from .request import Request, half_widths, live_elements, null_directions
from .sectors import Sector
from .symmetry import NONE, Symmetry, symmetry_of
from .width_search import WidthSearch

if TYPE_CHECKING:
    from threadpoolctl import ThreadpoolController

_LEAST_FOR_SYMMETRY = 16  # elements; below that, looking for one costs more than it saves
_NO_FLOOR_DB = -130.0  # stands in for no floor: weights beyond it are mostly rounding error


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
    points = as_positions(positions)
    zone = Region.around(
        azimuth_deg, elevation_deg, region, outer_deg, Manifold.centred(points, element)
    )
    if not isinstance(sectors, list | tuple) or not all(isinstance(s, Sector) for s in sectors):
        raise ValueError("sectors must be a list such as [Sector((120, 150), extra_db=15)]")
    if not isinstance(pin_peak, bool | np.bool_):
        raise ValueError(f"pin_peak must be True or False, not {pin_peak!r}")
    if (sidelobe_db is None) == (half_width_deg is None):
        raise ValueError(
            "give either sidelobe_db, for the narrowest beam at that level, "
            "or half_width_deg, for the lowest level outside that beam"
        )
    if min_efficiency_db is not None:
        min_efficiency_db = as_number("min_efficiency_db", min_efficiency_db, _NO_FLOOR_DB, 0)
    request = Request(
        points=points,
        live=live_elements(dead, len(points)),
        element=zone.fitted(element),
        region=zone,
        sectors=tuple(sectors),
        look_deg=(float(azimuth_deg), float(elevation_deg)),
        outer_deg=outer_deg,
        target_db=None if sidelobe_db is None else as_level(sidelobe_db),
        half_widths_deg=None if half_width_deg is None else half_widths(half_width_deg, zone),
        floor_db=min_efficiency_db,
        pin_peak=bool(pin_peak),
        nulls=null_directions(nulls_deg, zone.look),
        progress=progress,
    )
    with _thread_pools(large=len(points) >= 200).limit(limits=1):
        return _fulfil(request)


def optimize_briefly(positions: Floats, sidelobe_db: float, azimuth_deg: float) -> Design:
    """Do as `optimize` does, but give up on a level within the time of a slider's move."""
    request = Request(
        points=positions,
        live=np.ones(len(positions), dtype=bool),
        element=None,
        region=Region.around(azimuth_deg, 0),
        look_deg=(azimuth_deg, 0),
        outer_deg=None,
        target_db=as_level(sidelobe_db),
        half_widths_deg=None,
        floor_db=-10,
        pin_peak=True,
        nulls=np.empty((0, 3)),
        progress=False,
        brief=True,
    )
    with _thread_pools(large=False).limit(limits=1):
        return _fulfil(request)


@cache
def _thread_pools(*, large: bool) -> "ThreadpoolController":
    """Return the BLAS libraries to hold to one thread.

    NumPy's and SciPy's wheels each bring one, and their threads fight. SciPy's does the heavy
    work, and keeps its threads for large arrays.
    """
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    pools = ThreadpoolController().select(user_api="blas")
    numpys = [each["filepath"] for each in pools.info() if "numpy" in each["filepath"]]
    return pools.select(filepath=numpys) if large else pools


def _live_gains(
    element: Element, live: Mask, azimuth_deg: Floats, elevation_deg: Floats
) -> Complexes:
    gains = element_gains(element, unit_vectors(azimuth_deg, elevation_deg), len(live))
    return gains[:, 0] if gains.shape[1] == 1 else gains[:, live]


def _equalities(
    manifold: Manifold, request: Request, symmetry: Symmetry
) -> tuple[Floats, Floats] | None:
    """Return orthonormal rows and values for the look, slope and nulls; None if they conflict."""
    region = request.region
    look, nulls = manifold.steering(region.look[None]), manifold.steering(request.nulls)
    rows = [look, 1j * look, nulls, 1j * nulls]
    if request.pin_peak:  # with P(look) = 1, the slope of |P| is that of Re P
        ways, step = region.ways, 1e-5 / (1 + manifold.span)
        ahead, behind = (manifold.steering(travel(region.look, ways, s)) for s in (step, -step))
        rows.append((ahead - behind) / 2e-5)
    left, sizes, basis = np.linalg.svd(symmetry.real_parts(np.vstack(rows)), full_matrices=False)
    rank = int((sizes > 1e-8 * sizes[0]).sum())
    if np.linalg.norm(left[0, :rank]) < 1 - 1e-9:  # P(look) = 1 follows from no weights
        return None
    return basis[:rank], left[0, :rank] / sizes[:rank]


def _fulfil(request: Request) -> Design:
    """Pose the problem and solve it; constraints that conflict are relaxed for `best`."""
    element = request.element
    if element is not None and not request.live.all():
        element = partial(_live_gains, element, request.live)
    region, points = request.region, request.points[request.live]
    if region.is_cut and not (request.nulls @ region.frame[2]).any():  # height has no effect
        points = points - np.outer(points @ region.frame[2], region.frame[2])
    manifold = Manifold.centred(points, element)
    check_searchable(manifold, request.region)
    response = request.look_response
    if np.abs(response[request.live]).max() < 1e-12:
        raise ValueError("element has no field in the look direction; turn it, or look elsewhere")

    cone = len(set(request.half_widths_deg or ())) == 1
    chart = chart_for(manifold.positions, region, cone=cone)
    round_beam = cone or region.is_cut
    if request.target_db is not None and not round_beam:
        round_beam = looks_round(manifold.positions, chart, request.target_db)
    symmetry = NONE
    if element is None and len(points) >= _LEAST_FOR_SYMMETRY:
        even = not (request.sectors or len(request.nulls))
        symmetry = symmetry_of(
            manifold.positions, region, axis=None if round_beam else chart.axes[0], even=even
        )
    equalities = _equalities(manifold, request, symmetry)
    if equalities is None and request.pin_peak:
        unpinned = replace(request, pin_peak=False)
        if _equalities(manifold, unpinned, symmetry) is not None:
            reason = "No weights put the pattern's peak on the look direction; set pin_peak=False."
            raise _relaxed(unpinned, "pinned peak", reason)
    if equalities is None:
        reason = (
            "No weights give these nulls and a beam too: there are too many, or one lies where "
            "the array responds as it does in the look direction."
        )
        raise _relaxed(replace(request, nulls=np.empty((0, 3))), "nulls", reason)

    gain, least_norm = power(response), float(equalities[1] @ equalities[1])
    floor_db = _NO_FLOOR_DB if request.floor_db is None else request.floor_db
    budget, highest_db = 10 ** (-floor_db / 10) / gain, -10 * float(np.log10(gain * least_norm))
    if highest_db < floor_db - 1e-6:
        reason = (
            f"No weights reach an efficiency of {floor_db:g} dB: with these nulls, dead elements "
            f"and pinned peak the highest is {highest_db:.2f} dB. Lower min_efficiency_db."
        )
        raise _relaxed(replace(request, floor_db=highest_db - 1), "efficiency floor", reason)
    limits = Constraints(*equalities, max(budget, least_norm * (1 + 1e-9)))
    has_floor = request.floor_db is not None
    report = reporter(wanted=request.progress)
    problem = Problem(
        manifold,
        region,
        chart,
        request.sectors,
        symmetry,
        limits,
        has_floor,
        request.pin_peak,
        report,
    )
    return _search(request, problem, round_beam)


def _relaxed(request: Request, cause: str, reason: str) -> Unreachable:
    try:
        best = _fulfil(request)
    except Unreachable as failure:
        best = failure.best
    return Unreachable(f"{reason} With that relaxed, {offer(best)}", best, cause)


def _search(request: Request, problem: Problem, round_beam: bool) -> Design:
    search, target_db = WidthSearch(problem, brief=request.brief), request.target_db
    if target_db is None:
        assert request.half_widths_deg is not None
        sizes = problem.chart.sizes(tuple(np.radians(request.half_widths_deg)))
        if problem.sidelobes(sizes).room <= 1:
            raise ValueError("half_width_deg leaves no sidelobe region; make it narrower")
        attempt = search.lowest_level(sizes)
    else:
        attempt = search.narrowest_beam(target_db, round_beam=round_beam)
    met = target_db is None or attempt.level_db <= target_db
    twin = None
    if not met or attempt.level_db > -10:
        beam = dolph_sizes(
            problem.manifold.positions,
            problem.chart.axes[: len(problem.region.ways)],
            target_db or -20,
        )
        twin = twin_lobe(problem.manifold, problem.region, float(np.arcsin(beam.max())))
    design = as_design(request, problem, attempt, twin[1] if twin else "")
    if met:
        return design
    raise unreachable(request, search, design, twin)
