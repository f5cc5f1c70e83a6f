"""The best weights for any array: a request is turned into a problem, and solved.

A sum or difference beam is designed in five steps.

1. Build the convex problem. If its constraints conflict, design for an easier request instead,
   and raise `Unreachable` with that design as the `best`.
2. Solve it: for the narrowest beam at a level, or for the lowest level outside a half-width.
3. Measure the weights afresh. The solver's own peak searches are quick ones, so if this finds a
   maximum that they overlooked, solve again with thorough searches.
4. With hardware, search for codes near the ideal weights.
5. Return the design if it meets the request; else raise `Unreachable`, and say why.

The goals "gain" and "directivity" have a search of their own for steps 2 and 3, in `gain.py`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.directions import angles_deg
from ...core.elements import Element
from ...core.pattern import Calibration, power
from ...core.progress import shown
from ...core.wording import term
from ..measure.evaluate import MOST_MISS_DB, Evaluation
from ..measure.twins import check_twins
from ..model.beams import DifferenceBeam
from ..model.hardware import Hardware, restricts
from ..model.limits import Limit, Sector
from ..model.preparing import spec_to_design
from ..model.request import Request
from ..model.spec import Spec
from ..solver.attempt import Attempt
from ..solver.build_problem import Conflict, build_problem, is_round
from ..solver.exchange import PROMISED_GAP_DB, lowest_level
from ..solver.feasibility import check_limits, named
from ..solver.least_noise import SPARE_DB
from ..solver.noise import Noise
from ..solver.problem import Problem, ellipse_of
from ..solver.threads import few_threads
from ..solver.width_search import WidthSearch
from . import gain, quantized
from .diagnosis import UnavoidableLobe, unavoidable_lobe
from .outcome import Verdict, design_fields, final_evaluation, proven_fields
from .refusal import offer, unreachable
from .result import Design, DifferenceDesign, Unreachable

LARGE_ARRAY = 200  # elements; from here on, SciPy's BLAS keeps its threads
_BINDING_SHARE = 0.9  # of the budget for Σ|wₙ|², from which the efficiency floor may bind
_SECOND_GAP_DB = 0.02  # to the bound, when solving again; well within PROMISED_GAP_DB
_FLOOR_SLACK_DB = 0.01  # an efficiency that is less far below its floor still keeps it
_PRESSED_DB = 0.1  # the pattern presses against a limit whose margin is less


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
    hardware: Hardware | None = None,
    max_taper_loss_db: float | None = None,
    subarrays: ArrayLike | None = None,
    steer_elements: bool = False,
    seed: int = 0,
    distance: float | None = None,
    goal: str = "width",
    min_white_noise_gain_db: float | None = None,
    calibration: Calibration = None,
    field_of_view_deg: float | None = None,
    field_of_view_center_deg: tuple[float, float] | None = None,
) -> Design:
    """Find the best weights at a sidelobe level, or the lowest level outside a beam, with a proof.

    Parameters
    ----------
    positions : (N,), (N, 2) or (N, 3) array_like
        In wavelengths.
    sidelobe_db : float
        The level to meet. The beam takes the array's natural shape: an ellipse, or a circle.
    half_width_deg : float or (float, float)
        In place of that: the angle from the look direction at which sidelobes start. A pair gives
        an ellipse, along the array's long axis and then its short one. See docs/conventions.md.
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
        Sidelobes further than this from the look direction, or from a scanned beam, do not count.
    element : callable or list of callables, optional
        The field pattern ``f(azimuth_deg, elevation_deg)``. For M directions it returns (M,)
        values, or (M, N) for a pattern per element; a list holds one function per element.
        `read_patterns` makes one from files.
    dead : array_like of int
        Indices, from 0, of elements that keep their place with weight 0.
    progress : bool
        Show a bar once a solve has taken two seconds.
    band : (float, float), optional
        The level holds between these frequency ratios; the positions are for a ratio of 1.
        True time delays steer the beam; but with `hardware`, phase shifters do, and it squints.
    scan_deg : float, optional
        It holds too when delays steer the beam up to this far from the look direction.
    limits : sequence of Limit
        Upper limits, relative to the beam, that hold whatever the sidelobe level.
    hardware : Hardware, optional
        Search over what its phase shifters and attenuators can set. That gives no proof.
    max_taper_loss_db : float, optional
        The most by which `|P(look)|` may lie below that of all elements at the largest weight.
    subarrays : (N,) array_like, optional
        A number or a name for each element. Those of the same name share one weight.
    steer_elements : bool
        Whether each element of a subarray also has its own phase, which steers it to the look.
    seed : int
        For the search over the hardware's codes.
    distance : float, optional
        The sources lie this many wavelengths from the origin of the positions, not far away. The
        beam is focused there, and steered by the exact delays.
    goal : {"width", "gain", "directivity"}
        What is best at `sidelobe_db`: the narrowest beam, the highest efficiency, or the highest
        directivity. The last two find the half-width, unless you give that too. For directivity,
        the level is optional.
    min_white_noise_gain_db : float, optional
        Replaces `min_efficiency_db`. The white-noise gain is the efficiency plus 10 log₁₀ N.
    calibration : (N,) array_like or path-like, optional
        Each channel's measured complex gain, or a table for `read_calibration`. The weights and
        the codes are what you load, so the array radiates ``weights * calibration``.
    field_of_view_deg : float, optional
        Sidelobes count only within this angle of the field's centre. It stays put in a scan.
    field_of_view_center_deg : (float, float), optional
        That centre's azimuth and elevation; by default, the look direction.

    Returns
    -------
    Design
        The weights, their measured level and half-width, and a lower bound on that level.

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
    request = Request(
        sidelobe_db=sidelobe_db,
        half_width_deg=half_width_deg,
        azimuth_deg=azimuth_deg,
        elevation_deg=elevation_deg,
        region=region,
        min_efficiency_db=min_efficiency_db,
        pin_peak=pin_peak,
        nulls_deg=nulls_deg,
        sectors=sectors,
        outer_deg=outer_deg,
        element=element,
        dead=dead,
        band=band,
        scan_deg=scan_deg,
        limits=limits,
        hardware=hardware,
        max_taper_loss_db=max_taper_loss_db,
        subarrays=subarrays,
        steer_elements=steer_elements,
        seed=seed,
        distance=distance,
        goal=goal,
        min_white_noise_gain_db=min_white_noise_gain_db,
        calibration=calibration,
        field_of_view_deg=field_of_view_deg,
        field_of_view_center_deg=field_of_view_center_deg,
    )
    with shown("checking the request", wanted=progress):
        return fulfil(spec_to_design(positions, request))


def fulfil(spec: Spec, *, brief: bool = False) -> Design:
    """Design a sum or difference beam; constraints that conflict are relaxed for `best`.

    A `brief` design is for its figures alone, and is returned even if it misses its level.
    """
    with few_threads(large=len(spec.positions) >= LARGE_ARRAY):
        try:
            problem = build_problem(spec, may_assume=True)
            _check_room(problem.spec)
            check_limits(problem)
            if spec.request.goal == "width":
                return _outcome(*_searched(problem, brief), brief)
            return _solve_for_gain(problem, brief)
        except Conflict as conflict:
            cause, reason, easier, *notes = conflict.args

    try:
        best = fulfil(easier, brief=brief)
    except Unreachable as failure:
        best = failure.best
    except ValueError as refusal:
        last = refusal.__cause__ or refusal  # further conflicts on the way would only bury it
        raise ValueError(f"{reason} With the constraints relaxed, {last}") from last
    message = f"{reason} With that relaxed, {offer(best)}"
    breaks_floor = best.efficiency_db < spec.least_efficiency_db - _FLOOR_SLACK_DB
    if breaks_floor and cause != "efficiency floor":
        message += f" It breaks the efficiency floor too, with {best.efficiency_db:.2f} dB."
    raise Unreachable(message, best, cause, notes=notes)


def _check_room(spec: Spec) -> None:
    if spec.half_widths_deg and ellipse_of(spec).room <= 1:
        raise ValueError(f"{term('half_width_deg')} leaves no sidelobe region; make it narrower")


def _solve_for_gain(problem: Problem, brief: bool) -> Design:
    """Design for gain or directivity. If that meets no level, the search for a width decides."""
    target_db = problem.spec.request.sidelobe_db
    noise = Noise.of(problem)
    best = gain.best_at(noise, target_db)
    if best is None and target_db is None:
        reason = "No weights were found that keep the limits."
        easier = problem.spec.rebuilt(replace(problem.spec.request, limits=()))
        raise Conflict("limits", reason, easier)
    if best is None:
        assert target_db is not None
        search, attempt, evaluation = _searched(problem, brief)
        if problem.spec.half_widths_deg and attempt.proof.bound_db <= target_db:
            # The lowest level there may hide lobes, or spend all gain on a needless depth.
            best = gain.from_the_narrowest(noise, target_db)
        if best is None and gain.meets(evaluation, target_db):
            best = gain.best_at(noise, target_db, start=attempt)
        if best is None:
            return _outcome(search, attempt, evaluation, brief)
    try:
        return gain.design_of(best, brief=brief)
    except Unreachable:  # no codes meet the level near these weights, but others may
        return _outcome(*_searched(problem, brief), brief)


def _searched(problem: Problem, brief: bool) -> tuple[WidthSearch, Attempt, Evaluation]:
    """Solve, and check the solver's level by a fresh measurement."""
    search = WidthSearch(problem, brief=brief)
    attempt = _pursue_goal(search, problem.spec)
    budget_share = power(attempt.solution.unknowns) / problem.constraints.budget
    if problem.symmetry.is_assumed and budget_share > _BINDING_SHARE:
        return _searched(build_problem(problem.spec.rebuilt()), brief)
    evaluation = final_evaluation(problem, attempt)

    if not problem.is_thorough and _was_misled(attempt, evaluation):
        problem = replace(problem, is_thorough=True)
        again = _at_the_same_width(problem, attempt, evaluation)
        mended = final_evaluation(problem, again)
        if _breaks_promise(attempt, mended):
            # The width itself was chosen on a false level, so its search must be repeated.
            return _searched(problem, brief)
        if _breaks_promise(attempt, evaluation) or _level_db(mended) < _level_db(evaluation):
            attempt = again
            evaluation = mended

    search.problem = problem  # any further widths are solved as thoroughly as this one
    return search, attempt, evaluation


def _pursue_goal(search: WidthSearch, spec: Spec) -> Attempt:
    """Find the narrowest beam at the target level, or the lowest level outside the half-width."""
    if spec.half_widths_deg is None:
        assert spec.request.sidelobe_db is not None
        least_width = np.radians(spec.request.half_power_width_deg or 0)
        return search.narrowest_beam(
            spec.request.sidelobe_db - SPARE_DB, round_beam=is_round(spec), least=least_width
        )
    return search.lowest_level(ellipse_of(spec).sizes)


def _at_the_same_width(problem: Problem, attempt: Attempt, evaluation: Evaluation) -> Attempt:
    """Solve again; if the worst lobe lies inside the half-width, push such lobes down too."""
    is_hidden = attempt.suppressed or not attempt.spec.holds(evaluation.worst.flat())[0]
    return lowest_level(problem, attempt.sizes, _SECOND_GAP_DB, attempt, suppress_hidden=is_hidden)


def _was_misled(attempt: Attempt, evaluation: Evaluation) -> bool:
    """Tell whether the solver's quick searches have overlooked a maximum that matters."""
    if _breaks_promise(attempt, evaluation):
        return True
    if attempt.spec.request.half_width_deg is None:
        return False
    return _level_db(evaluation) > attempt.level_db + PROMISED_GAP_DB


def _breaks_promise(attempt: Attempt, evaluation: Evaluation) -> bool:
    """Tell whether the evaluation misses a target or a limit that the attempt seemed to meet."""
    target_db = attempt.spec.request.sidelobe_db
    if target_db is not None and attempt.level_db <= target_db < _level_db(evaluation):
        return True
    return attempt.excess_db <= MOST_MISS_DB and not evaluation.keeps_limits


def _level_db(evaluation: Evaluation) -> float:
    """Return the sidelobe level, or 0 if there is no sidelobe."""
    return evaluation.level_db or 0


def _outcome(search: WidthSearch, attempt: Attempt, ideal: Evaluation, brief: bool) -> Design:
    """Return the design, as its hardware can set it; or raise, if it misses the request."""
    problem = search.problem
    lobe = None if brief else unavoidable_lobe(ideal)
    remark = lobe.sentence if lobe else ""
    _check_twins(ideal, remark)

    if restricts(ideal.spec.hardware):
        settings = quantized.settings_for(search, attempt, ideal)
        attempt = quantized.eased(problem, settings)
        evaluation = settings.best.evaluation
        _check_twins(evaluation, remark)
        fields, _ = proven_fields(problem, attempt, evaluation)
        fields |= quantized.compared_fields(settings)
        design = _design(evaluation, fields, quantized.verdict_on(settings), lobe, brief)
        quantized.check_settings(settings, design, ideal)
    else:
        evaluation = ideal
        fields, verdict = proven_fields(problem, attempt, evaluation)
        design = _design(evaluation, fields, verdict, lobe, brief)

    if not evaluation.keeps_limits:
        miss_db = -design.limit_margins_db.min()
        reason = (
            f"No weights were found that keep the limits; the nearest miss by {miss_db:.2f} dB."
        )
        raise Unreachable(reason, design, "limits")
    target_db = ideal.spec.request.sidelobe_db
    if brief or target_db is None or design.sidelobe_db <= target_db:
        return design
    raise unreachable(search, evaluation, design, lobe)


def _design(
    evaluation: Evaluation,
    fields: dict[str, Any],
    verdict: Verdict,
    lobe: UnavoidableLobe | None,
    brief: bool,
) -> Design:
    """Return a result of the beam's own class, with these `fields` beside the usual ones."""
    fields = fields | design_fields(evaluation, verdict, lobe, brief=brief)
    if isinstance(evaluation.spec.beam, DifferenceBeam):
        peaks_deg = np.column_stack(angles_deg(evaluation.tops.direction))
        return DifferenceDesign(**fields, peaks_deg=peaks_deg)
    return Design(**fields)


def _check_twins(evaluation: Evaluation, known_cause: str) -> None:
    """Refuse what is no difference beam; but blame the limits, if the pattern presses on any."""
    spec = evaluation.spec
    try:
        check_twins(spec.beam, evaluation, known_cause)
    except ValueError:
        margins = zip(spec.limits, evaluation.limit_margins_db, strict=True)
        pressed = [limit for limit, margin_db in margins if margin_db < _PRESSED_DB]
        if known_cause or not pressed:
            raise
        others = tuple(limit for limit in spec.limits if limit not in pressed)
        reason = f"{named(pressed)} could not be met by a pattern with two clear peaks."
        easier = spec.rebuilt(replace(spec.request, limits=others))
        raise Conflict("limits", reason, easier) from None
