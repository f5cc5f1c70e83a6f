"""From a request to the problem that is solved."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...analysis.lobes import check_searchable
from ...core.checks import Complexes, Floats, Mask
from ...core.directions import travel, unit_vectors
from ...core.elements import Element, element_gains
from ...core.pattern import Manifold, power
from ...core.progress import report
from ..charts import chart_for
from ..search.peak_search import Steerable
from ..spec import NO_FLOOR_DB, Request
from .beam_ellipse import looks_round
from .problem import Bound, Problem
from .ranged import RangedProblem
from .socp import Constraints
from .symmetry import NONE, Symmetry, symmetry_of

_LEAST_FOR_SYMMETRY = 16  # elements; below that, looking for one costs more than it saves


class Conflict(Exception):  # noqa: N818
    """Constraints that no weights meet. Its `args`: the cause, a sentence, an easier request."""


def live_array(request: Request) -> Manifold:
    """Return the live elements, about their centre."""
    element = request.element
    if element is not None and not request.live.all():
        element = partial(_live_gains, element, request.live)
    region, points = request.region, request.points[request.live]
    if region.is_cut and not (request.nulls @ region.frame[2]).any():  # height has no effect
        points = points - np.outer(points @ region.frame[2], region.frame[2])
    manifold = Manifold.centred(points, element)
    check_searchable(manifold, region)
    if np.abs(request.look_response[request.live]).max() < 1e-12:
        raise ValueError("element has no field in the look direction; turn it, or look elsewhere")
    return manifold


def pose(request: Request) -> tuple[Problem, bool]:
    """Return the problem, and whether its beam is round. Raise `Conflict` if there is none."""
    manifold, region, ranges = live_array(request), request.region, request.ranges
    cone = len(set(request.half_widths_deg or ())) == 1 or bool(request.half_power_deg)
    chart = chart_for(manifold.positions, region, cone=cone, first=request.twins_along)
    round_beam = cone or region.is_cut
    is_sum = request.twins_along is None
    if request.target_db is not None and is_sum and not round_beam:
        round_beam = looks_round(manifold.positions, chart, request.target_db)
    symmetry = NONE
    if manifold.element is None and len(manifold.positions) >= _LEAST_FOR_SYMMETRY:
        uneven = request.sectors or len(request.nulls) or request.limits or request.half_power_deg
        symmetry = symmetry_of(
            manifold.positions,
            region,
            axis=None if round_beam else chart.axes[0],
            even=is_sum and ranges.is_trivial and not uneven,
        )
    problem = (Problem if ranges.is_trivial else RangedProblem)(
        Steerable(manifold, ranges),
        chart,
        request.sectors,
        symmetry,
        _constraints(manifold, request, symmetry),
        has_floor=request.floor_db is not None,
        pinned=request.pin_peak,
        report=report,
        bounds=tuple(map(Bound, request.limits)),
        twins_along=request.twins_along,
    )
    return problem, round_beam


def unit_row(array: Manifold, request: Request) -> Complexes:
    """Return the row that is held at 1: the look direction's, or a difference beam's slope."""
    look, way = request.region.look, request.twins_along
    if way is None:
        return array.steering(look[None])[0]
    return _slopes(array, look, way[None])[0] / (2 * np.pi * np.std(array.positions @ way))


def _live_gains(
    element: Element, live: Mask, azimuth_deg: Floats, elevation_deg: Floats
) -> Complexes:
    gains = element_gains(element, unit_vectors(azimuth_deg, elevation_deg), len(live))
    return gains[:, 0] if gains.shape[1] == 1 else gains[:, live]


def _slopes(array: Manifold, look: Floats, ways: Floats) -> Complexes:
    step = 1e-5 / (1 + array.span)
    ahead, behind = (array.steering(travel(look, ways, s)) for s in (step, -step))
    return (ahead - behind) / (2 * step)


def _equalities(
    array: Manifold, request: Request, symmetry: Symmetry
) -> tuple[Floats, Floats] | None:
    """Return orthonormal rows and values for the beam and the nulls; None if they conflict."""
    look, ways = request.region.look, request.region.ways
    held, zero = [unit_row(array, request)[None]], [array.steering(request.nulls)]
    slopes = _slopes(array, look, ways) / (1 + array.span)
    if request.twins_along is not None:  # a null, that neither bends nor leans out of its plane
        null, across = array.steering(look[None]), array.positions @ request.twins_along
        zero += [null, held[0] * across / np.std(across), slopes[1:]]
    if request.half_power_deg:
        half = np.radians(request.half_power_deg) / 2
        held += [np.sqrt(2) * array.steering(travel(look, ways, side)) for side in (half, -half)]
    rows = [*held, *(1j * each for each in held + zero), *zero]
    if request.pin_peak:  # with P(look) = 1, the slope of |P| is that of Re P
        rows.append(slopes)
    left, sizes, basis = np.linalg.svd(symmetry.real_parts(np.vstack(rows)), full_matrices=False)
    rank, ones = int((sizes > 1e-8 * sizes[0]).sum()), sum(map(len, held))
    values = left[:ones, :rank].sum(axis=0)
    if power(values) < ones * (1 - 2e-9):  # those rows are 1 for no weights
        return None
    return basis[:rank], values / sizes[:rank]


def _constraints(array: Manifold, request: Request, symmetry: Symmetry) -> Constraints:
    if (equalities := _equalities(array, request, symmetry)) is None:
        raise _conflict(array, request, symmetry)
    gain, least_norm = request.full_gain(unit_row(array, request)), power(equalities[1])
    floor_db = NO_FLOOR_DB if request.floor_db is None else request.floor_db
    budget, highest_db = 10 ** (-floor_db / 10) / gain, -10 * float(np.log10(gain * least_norm))
    if highest_db < floor_db - 1e-6:
        given = "these nulls, dead elements and pinned peak"
        given = "this half-power width" if request.half_power_deg else given
        reason = (
            f"No weights reach an efficiency of {floor_db:g} dB: with {given} the highest is "
            f"{highest_db:.2f} dB. Lower min_efficiency_db."
        )
        if request.half_power_deg:
            raise Conflict("efficiency floor", reason, replace(request, half_power_deg=None))
        raise Conflict("efficiency floor", reason, replace(request, floor_db=highest_db - 1))
    return Constraints(*equalities, max(budget, least_norm * (1 + 1e-9)))


def _conflict(array: Manifold, request: Request, symmetry: Symmetry) -> Exception:
    """Find the equality without which the others can be met."""
    unpinned = replace(request, pin_peak=False)
    if request.pin_peak and _equalities(array, unpinned, symmetry) is not None:
        reason = "No weights put the pattern's peak on the look direction; set pin_peak=False."
        return Conflict("pinned peak", reason, unpinned)
    if len(request.nulls):
        reason = (
            "No weights give these nulls and a beam too: there are too many, or one lies where "
            "the array responds as it does in the look direction."
        )
        return Conflict("nulls", reason, replace(request, nulls=np.empty((0, 3))))
    return ValueError("positions have too few elements across the look direction for such a beam")
