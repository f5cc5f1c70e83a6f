"""From the solver's attempts to what users get: a design or a refusal, put into words."""

from typing import Any

import numpy as np

from ...core.directions import angles_deg
from ...core.pattern import decibels, power
from ..charts import Cosines
from ..limits import level_db
from ..ranges import described, setting_in_words
from ..solver.build_problem import unit_row
from ..solver.exchange import PROMISED_GAP_DB, Attempt
from ..solver.feasibility import binding, given, named
from ..solver.problem import Problem
from ..solver.width_search import WidthSearch
from ..spec import Request
from .result import Certificate, Design, Unreachable

_RESOLUTION_DB = -230.0  # level plus efficiency; below it, rounding shows in the level
FLOOR_NOTE = "The efficiency floor binds; a lower min_efficiency_db may give a better level."


def _certificate(problem: Problem, attempt: Attempt) -> Certificate:
    proof = attempt.proof
    points, multipliers = problem.symmetry.unfolded(proof.points, proof.multipliers)
    directions, scales = points[:, :3], attempt.sidelobes.emphasis(points[:, :3])
    for number, bound in enumerate(problem.bounds, 1):
        own = points[:, 7] == number
        scales[own] = 10 ** (-level_db(bound.limit, bound.limit.upper_db, directions[own]) / 20)
    budget = problem.limits.budget / 10 ** (attempt.reference_db / 10)
    return Certificate(
        *angles_deg(directions),
        multipliers=multipliers,
        scales=scales,
        efficiency_multiplier=float(proof.budget_multiplier),
        weight_budget=float(budget) if problem.has_floor else 0.0,
        ceilings=points[:, 7] > 0,
        multiples=points[:, 6],
        steering_deg=np.column_stack(angles_deg(points[:, 3:6])),
    )


def as_asked(request: Request) -> dict[str, Any]:
    """Return the fields of a design that repeat the request."""
    ranges = request.ranges
    return {
        "positions": request.points,
        "target_db": request.target_db,
        "azimuth_deg": request.look_deg[0],
        "elevation_deg": request.look_deg[1],
        "region": request.region.name,
        "outer_deg": request.outer_deg,
        "sectors": request.sectors,
        "element": request.element,
        "limits": request.limits,
        "band": None if ranges.band == (1, 1) else ranges.band,
        "scan_deg": round(float(np.degrees(ranges.scan)), 10) or None,
    }


def as_design(request: Request, problem: Problem, attempt: Attempt, remark: str) -> Design:
    """Return an attempt for the user's own elements and origin; `remark` ends its message."""
    weights = np.zeros(len(request.points), dtype=complex)
    weights[request.live] = found = problem.weights(attempt.solution.unknowns)
    row = unit_row(problem.manifold, request)
    efficiency = float(decibels(abs(row @ found) / np.sqrt(request.full_gain(row) * power(found))))
    if request.twins_along is None:
        weights[request.live] /= request.look_response @ weights
    else:
        weights /= 1j * 10 ** (attempt.reference_db / 20)  # real, for a line at broadside
    binds = request.floor_db is not None and efficiency < request.floor_db + 0.1
    bound_db = min(attempt.bound_db, attempt.level_db)
    resolved = attempt.level_db + efficiency > _RESOLUTION_DB
    optimal = resolved and attempt.level_db - bound_db <= PROMISED_GAP_DB
    first, second = request.half_widths_deg or attempt.sidelobes.half_widths_deg
    if optimal:
        verdict = (
            f"Within {PROMISED_GAP_DB} dB of the best possible {_shape(problem, first, second)}."
        )
    elif not resolved or min(attempt.level_db, efficiency) < -120:
        verdict = (
            "Not proven optimal: so low a level or efficiency is at the limit of the arithmetic."
        )
    else:
        verdict = f"Not proven optimal: the bound lies {attempt.level_db - bound_db:.2f} dB lower"
        single = attempt.suppressed or attempt.hides_a_lobe
        verdict += ", but allows other lobes inside the half-width." if single else "."
    if request.twins_along is not None:
        verdict += " The bound is for weights with the same slope at the null."
    multiple, azimuth, elevation = described(attempt.worst)
    return Design(
        **as_asked(request),
        weights=weights,
        sidelobe_db=attempt.level_db,
        lower_bound_db=bound_db,
        optimal=optimal,
        certificate=_certificate(problem, attempt),
        half_width_deg=max(first, second),
        half_widths_deg=(first, second),
        efficiency_db=efficiency,
        efficiency_floor_binds=binds,
        message=" ".join(
            filter(
                None,
                [verdict, FLOOR_NOTE * binds, remark, _on_patterns(request, attempt.level_db)],
            )
        ),
        worst_multiple=multiple,
        worst_steering_deg=(azimuth, elevation),
    )


def _shape(problem: Problem, first: float, second: float) -> str:
    if problem.region.is_cut:
        return "at this half-width"
    if first == second:
        return "at this half-width, for a circular main lobe"
    chart = " in direction cosines" * isinstance(problem.chart, Cosines)
    return f"for an elliptical main lobe{chart}, of half-widths {first:.3g}° by {second:.3g}°"


def _on_patterns(request: Request, reached_db: float) -> str:
    """Name the polarisation of tabulated patterns, and admit a level that they cannot support."""
    polarization = getattr(request.element, "polarization", None)
    error_db = getattr(request.element, "error_db", -np.inf)
    doubtful = len(getattr(request.element, "files", ())) > 1 and reached_db < error_db
    return " ".join(
        [f"The co-polar field is {polarization}."] * bool(polarization)
        + [f"The patterns are known only to about {error_db:.0f} dB between their samples."]
        * doubtful
    )


def offer(best: Design) -> str:
    """Return the end of a sentence on what can be had."""
    widths = " by ".join(f"{each:.3g}°" for each in dict.fromkeys(best.half_widths_deg))
    return (
        f"the best design found has {best.sidelobe_db:z.2f} dB sidelobes "
        f"at a half-width of {widths}."
    )


def unreachable(
    request: Request,
    search: WidthSearch,
    attempt: Attempt,
    design: Design,
    twin: tuple[str, str] | None,
) -> Unreachable:
    """Say what the search has proved about a level that it did not reach, and no more."""
    problem, target_db = search.problem, request.target_db
    assert target_db is not None
    failure = search.widest_failure(target_db)
    cause, reason = twin or (None, "")
    if twin is None and design.efficiency_floor_binds:
        cause, reason = "efficiency floor", FLOOR_NOTE
    if culprits := binding(problem, attempt):
        cause = cause or "limits"
        reason += (
            f" {named(culprits)} hold{'s' * (len(culprits) == 1)} the level up; it misses by "
            f"{design.sidelobe_db - target_db:.2f} dB."
        )
    if twin is None and not request.ranges.is_trivial:
        reason += f" The level is highest {setting_in_words(design)}."
    reason = reason.strip()
    if failure is None:
        claim = f"No design with {target_db:g} dB sidelobes was found, though none is ruled out."
        return Unreachable(f"{claim} Instead, {offer(design)} {reason}".strip(), design, cause)
    proven_deg = np.array(failure.sidelobes.half_widths_deg)
    scales = 10 ** (2 - np.floor(np.log10(proven_deg)))
    widths = dict.fromkeys(f"{each:g}°" for each in np.floor(proven_deg * scales) / scales)
    claim = (
        f"No weights reach {target_db:g} dB in the {design.region} region with a half-width up to "
        + " by ".join(widths)
    )
    claim += given(
        request, "the sectors" * bool(request.sectors), "the limits" * bool(request.limits)
    )
    if search.brief:
        claim += ", and wider beams were searched only briefly"
    elif min(failure.sidelobes.sizes) < search.widest:
        claim += ", and no wider beam was found that does so with a single main lobe"
    return Unreachable(
        f"{claim}. Instead, {offer(design)} {reason}".strip(),
        design,
        cause,
        float(proven_deg.max()),
        _certificate(problem, failure),
    )
