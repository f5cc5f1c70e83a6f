"""The best weights for any array: a request is turned into a problem, and solved."""

import sys
import time
from collections.abc import Callable, Sequence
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
    as_positive,
)
from ..core.directions import tangents, travel, unit_vectors
from ..core.elements import Element, element_gains
from ..core.pattern import Manifold, power
from ..core.regions import Region, Sector
from .design import Design, Unreachable
from .exchange import Problem
from .minimax import Constraints
from .obstacles import twin_lobe
from .outcome import as_design, offer, unreachable
from .request import Request, live_elements, null_directions
from .width_search import WidthSearch

if TYPE_CHECKING:
    from threadpoolctl import ThreadpoolController

_NO_FLOOR_DB = -130.0  # stands in for no floor: weights beyond it are mostly rounding error
_QUIET_SECONDS = 2.0


def optimize(
    positions: ArrayLike,
    sidelobe_db: float | None = None,
    *,
    half_width_deg: float | None = None,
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
    sidelobe_db, half_width_deg : float
        Give one. The half-width is the angle from the look direction at which sidelobes start.
    azimuth_deg, elevation_deg : float
        The look direction.
    region : {"half-plane", "plane", "hemisphere", "sphere"}, optional
        Where sidelobes count. By default, the first of these that holds the look direction.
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
    zone = Region.around(azimuth_deg, elevation_deg, region, outer_deg)
    if not isinstance(sectors, list | tuple) or not all(isinstance(s, Sector) for s in sectors):
        raise ValueError("sectors must be a list such as [Sector((120, 150), extra_db=15)]")
    if not isinstance(pin_peak, bool | np.bool_):
        raise ValueError(f"pin_peak must be True or False, not {pin_peak!r}")
    if (sidelobe_db is None) == (half_width_deg is None):
        raise ValueError(
            "give either sidelobe_db, for the narrowest beam at that level, "
            "or half_width_deg, for the lowest level outside that beam"
        )
    widest_deg = np.degrees(zone.reach) * (1 - 1e-6)
    if half_width_deg is not None and as_positive("half_width_deg", half_width_deg) >= widest_deg:
        raise ValueError(
            f"half_width_deg={half_width_deg:g} leaves no sidelobe region; "
            f"keep it below {widest_deg:.4g}"
        )
    if min_efficiency_db is not None:
        min_efficiency_db = as_number("min_efficiency_db", min_efficiency_db, _NO_FLOOR_DB, 0)
    request = Request(
        points=points,
        live=live_elements(dead, len(points)),
        element=element,
        region=replace(zone, sectors=tuple(sectors)),
        look_deg=(float(azimuth_deg), float(elevation_deg)),
        outer_deg=outer_deg,
        target_db=None if sidelobe_db is None else as_level(sidelobe_db),
        half_width_deg=half_width_deg,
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
        half_width_deg=None,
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


def _equalities(manifold: Manifold, request: Request) -> tuple[Complexes, Floats] | None:
    """Return orthonormal rows and values for the look, slope and nulls; None if they conflict."""
    region = request.region
    look, nulls = manifold.steering(region.look[None]), manifold.steering(request.nulls)
    rows = [look, 1j * look, nulls, 1j * nulls]
    if request.pin_peak:  # with P(look) = 1, the slope of |P| is that of Re P
        ways, step = tangents(region.look)[: 1 if region.is_cut else 2], 1e-5 / (1 + manifold.span)
        ahead, behind = (manifold.steering(travel(region.look, ways, s)) for s in (step, -step))
        rows.append((ahead - behind) / 2e-5)
    left, sizes, basis = np.linalg.svd(np.vstack(rows).conj().view(float), full_matrices=False)
    rank = int((sizes > 1e-8 * sizes[0]).sum())
    if np.linalg.norm(left[0, :rank]) < 1 - 1e-9:  # P(look) = 1 follows from no weights
        return None
    return np.ascontiguousarray(basis[:rank]).view(complex).conj(), left[0, :rank] / sizes[:rank]


def _fulfil(request: Request) -> Design:
    """Pose the problem and solve it; constraints that conflict are relaxed for `best`."""
    element = request.element
    if element is not None and not request.live.all():
        element = partial(_live_gains, element, request.live)
    flat = (1, 1, not request.region.is_cut or bool(request.nulls[:, 2].any()))
    manifold = Manifold.centred(request.points[request.live] * flat, element)
    check_searchable(manifold, request.region)
    response = request.look_response
    if np.abs(response[request.live]).max() < 1e-12:
        raise ValueError("element has no field in the look direction; turn it, or look elsewhere")

    equalities = _equalities(manifold, request)
    if equalities is None and request.pin_peak:
        unpinned = replace(request, pin_peak=False)
        if _equalities(manifold, unpinned) is not None:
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
    return _search(
        request,
        Problem(manifold, request.region, limits, has_floor, request.pin_peak, _reporter(request)),
    )


def _relaxed(request: Request, cause: str, reason: str) -> Unreachable:
    try:
        best = _fulfil(request)
    except Unreachable as failure:
        best = failure.best
    return Unreachable(f"{reason} With that relaxed, {offer(best)}", best, cause)


def _search(request: Request, problem: Problem) -> Design:
    search, target_db = WidthSearch(problem, brief=request.brief), request.target_db
    if target_db is None:
        assert request.half_width_deg is not None
        attempt = search.lowest_level(float(np.radians(request.half_width_deg)))
    else:
        attempt = search.narrowest_beam(target_db)
    met = target_db is None or attempt.level_db <= target_db
    twin = (
        twin_lobe(problem.manifold, problem.region)
        if attempt.level_db > (-6 if met else -15)
        else None
    )
    design = as_design(request, problem, attempt, twin[1] if twin else "")
    if met:
        return design
    raise unreachable(request, search, design, twin)


def _reporter(request: Request) -> Callable[[float, float, float], None]:
    started = time.monotonic()
    due = _QUIET_SECONDS

    def report(half_width: float, level_db: float, bound_db: float) -> None:
        nonlocal due
        elapsed = time.monotonic() - started
        if request.progress and elapsed >= due:
            due = elapsed + _QUIET_SECONDS
            print(
                f"{elapsed:4.0f} s: half-width {np.degrees(half_width):.4g}°, "
                f"level {level_db:z.2f} dB, bound {bound_db:z.2f} dB",
                file=sys.stderr,
                flush=True,
            )

    return report
