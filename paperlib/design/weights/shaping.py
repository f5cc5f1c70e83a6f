"""Shaped beams: lower limits make the beam, and the level elsewhere is made as low as it can be.

A lower limit, |P| ≥ l, is not convex. It becomes so once the pattern's phase is held: P must then
lie in a large disc that touches the circle |P| = l from outside, at that phase (see `Problem`). The
phase is that of some *guide* weights. Each solution lies within the discs that it sets as the next
guide, so solving and updating the guide leads downhill, to a local optimum.

1. Make a few first guides, whose patterns have the phases of a source at some point of the array.
2. From each, find weights that keep the limits: minimise the worst miss, and update the guide.
3. From there, take a few steps down: minimise the sidelobe level, and update the guide.
4. Follow the best one or two until they stop gaining, and solve the better once more, finely.

If no start gets past step 2, the weights that come nearest are the `best` of an `Unreachable`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import Complexes
from ...core.elements import Element
from ...core.pattern import Calibration, decibels, power
from ...core.progress import shown
from ...core.wording import term
from ..measure.evaluate import Evaluation, block_maxima
from ..model.areas import BESIDE
from ..model.constraints import Block
from ..model.domains import Patch
from ..model.hardware import Hardware, restricts
from ..model.limits import Limit, depth_in, name_of
from ..model.points import Points, joined
from ..model.preparing import spec_to_design
from ..model.request import Request
from ..model.spec import Spec
from ..solver.attempt import Attempt
from ..solver.build_problem import shaped_problem, solvable
from ..solver.exchange import lowest_level
from ..solver.feasibility import LEAST_MARGIN_DB, binding, given, least_miss, named
from ..solver.problem import Problem
from ..solver.threads import few_threads
from . import quantized
from .diagnosis import unavoidable_lobe
from .optimizer import LARGE_ARRAY
from .outcome import Verdict, design_fields, final_evaluation, level_in_words
from .result import Certificate, ShapedDesign, Unreachable

_NO_PROOF = "There is no proof, as a lower limit is not convex."
_AUTO_FLOOR_DB = 10  # how far the "auto" floor lies below the efficiency of a plain beam as wide

# The effort. More starts and steps may find a better local optimum, but each step is a solve, and
# that is dearer for a large array, or over a band or a scan.
_SMALL_ARRAY = 64  # elements
_TRIAL_STEPS = 8  # from each start; half as many over a band or a scan
_MOST_STEPS = 150
_ENTRY_STEPS = 30  # to find weights that keep the limits
_RANGED_ENTRY_STEPS = 2  # the same, over a band or a scan
_LAST_ENTRY_STEPS = 8  # and then for the best start, if none has found any
_RANGED_ENTRY_ROUNDS = 5  # of the solver's exchange, in the first solve for the level

# When to stop.
_STALLED_MISS = 0.99  # a step that leaves more than this share of a limit's miss has stalled
_LEAST_GAIN_DB = 0.002  # of a step that is worth another
_RECENT_STEPS = 4  # over which that gain is averaged

# How near to its bound a solve must come. Only the last one has to be fine.
_ENTRY_GAP_DB = 0.1
_STEP_GAP_DB = 0.01
_LAST_GAP_DB = 0.004

_MISS_PENALTY = 20  # dB of level that a limit's miss of 1 dB counts for, in ranking the starts
_GUIDE_RCOND = 0.03  # the fit of a guide drops weaker singular values, which need large weights

# How finely to look for room beside the limits.
_REGION_SAMPLES = 61
_EDGE_STEP = 0.01  # radians
_SCAN_DIRECTIONS = 12


@dataclass(frozen=True, eq=False)
class _Start:
    """How far one start has come. The problem has `limits_only` while the limits are not kept."""

    problem: Problem
    attempt: Attempt

    @property
    def merit(self) -> tuple[bool, float]:
        """Least for the best: keeping the limits comes first, and then the level."""
        penalty_db = _MISS_PENALTY * max(self.attempt.excess_db, 0)
        return self.problem.limits_only, self.attempt.level_db + penalty_db


def shape_beam(
    positions: ArrayLike,
    limits: Sequence[Limit],
    *,
    region: str | None = None,
    min_efficiency_db: float | Literal["auto"] | None = "auto",
    element: Element = None,
    dead: ArrayLike = (),
    progress: bool = True,
    band: tuple[float, float] | None = None,
    scan_deg: float | None = None,
    nulls_deg: ArrayLike = (),
    hardware: Hardware | None = None,
    max_taper_loss_db: float | None = None,
    subarrays: ArrayLike | None = None,
    steer_elements: bool = False,
    seed: int = 0,
    distance: float | None = None,
    calibration: Calibration = None,
    field_of_view_deg: float | None = None,
    field_of_view_center_deg: tuple[float, float] | None = None,
) -> ShapedDesign:
    """Keep the pattern within limits, at the lowest level found everywhere else.

    Arguments that are not listed here are as for `optimize`.

    Parameters
    ----------
    limits : sequence of Limit
        Relative to a field of 1. Those with a `lower_db` make the beam. Beside them, limits with
        only an `upper_db` give it room to fall.
    min_efficiency_db : float, "auto" or None
        The floor on `1 / (N Σ|wₙ|²)`. A beam as wide as K plain ones has an efficiency of about
        1/K, and "auto" lies 10 dB below that.
    band, scan_deg : optional
        The limits stay where they are over the band, and move with the beam in a scan.

    Returns
    -------
    ShapedDesign
        The weights, their ripple, the margin of each limit, and the level outside the limits.

    Raises
    ------
    Unreachable
        If no weights were found that keep the limits; `best` is the nearest that was found.
    """
    request = Request(
        beam="shaped",
        limits=limits,
        region=region,
        min_efficiency_db=min_efficiency_db,
        element=element,
        dead=dead,
        band=band,
        scan_deg=scan_deg,
        nulls_deg=nulls_deg,
        hardware=hardware,
        max_taper_loss_db=max_taper_loss_db,
        subarrays=subarrays,
        steer_elements=steer_elements,
        seed=seed,
        distance=distance,
        calibration=calibration,
        field_of_view_deg=field_of_view_deg,
        field_of_view_center_deg=field_of_view_center_deg,
    )
    with shown("checking the request", wanted=progress):
        return fulfil_shaped(spec_to_shape(positions, request))


def spec_to_shape(positions: ArrayLike, request: Request) -> Spec:
    """Check a shaped beam's request, and settle its efficiency floor."""
    spec = solvable(spec_to_design(positions, request))
    _check_room(spec)
    if request.min_efficiency_db != "auto":
        return spec
    floor_db = _plain_efficiency_db(spec) - _AUTO_FLOOR_DB
    return spec.rebuilt(replace(spec.request, min_efficiency_db=floor_db)).on_live_elements()


def _check_room(spec: Spec) -> None:
    """Refuse limits that leave no sidelobes, or no room for the beam to fall to them."""
    sidelobes = spec.blocks[0]
    nominal = spec.ranges.nominal
    if not sidelobes.holds(nominal.toward(spec.region.samples(_REGION_SAMPLES))).any():
        raise ValueError("limits cover the whole region; leave out where the level is to be least")
    _check_borders(spec, sidelobes.patches, nominal)
    _check_borders(
        spec,
        [patch for patch in sidelobes.patches if patch.kind != "rim"],
        spec.ranges.settings(_SCAN_DIRECTIONS, 1),
        ", even beyond the end of the region, since the scan brings that into view",
    )


def _check_borders(spec: Spec, patches: list[Patch], settings: Points, remark: str = "") -> None:
    """Refuse a lower limit that touches these edges of the sidelobe region, at these settings."""
    sidelobes = spec.blocks[0]
    assert sidelobes.outside is not None
    edges = joined([patch.samples(_EDGE_STEP, settings) for patch in patches])
    directions = sidelobes.outside.motion.to_nominal(edges[sidelobes.holds(edges)])
    for limit in spec.limits:
        # An outline lies BESIDE its area, so a point within twice that is on the border.
        if limit.lower_db is not None and (depth_in(limit, directions) > -2 * BESIDE).any():
            raise ValueError(
                f"the limit {name_of(limit)} borders on the sidelobes; give the beam room to "
                f"fall, by {term('a limit with only an upper_db')} on each side of it{remark}"
            )


def _plain_efficiency_db(spec: Spec) -> float:
    """Estimate the efficiency from how many plain beams the lower limits hold.

    That number is the effective rank of their steering vectors, (Σσ²)² / Σσ⁴ in the singular
    values σ. Each of those beams must carry the limits' mean power.
    """
    points = _beam_samples(spec)
    rows = spec.response.rows(points)
    gram = rows.conj().T @ rows
    beams = power(rows.ravel()) ** 2 / power(gram.ravel())
    mean_power = np.mean(spec.scales(points) ** -2)
    return -10 * float(np.log10(beams * mean_power))


def _lower_limits(spec: Spec) -> list[tuple[int, Block]]:
    return [(number, block) for number, block in enumerate(spec.blocks) if block.role == "lower"]


def _beam_samples(spec: Spec) -> Points:
    """Return points all over the lower limits, at the nominal setting."""
    step = 1 / (2 * spec.response.array.span + 8)  # two to a lobe, and more for a small array
    samples = [
        patch.samples(step, spec.ranges.nominal).in_block(number)
        for number, block in _lower_limits(spec)
        for patch in block.patches
    ]
    return joined(samples)


def fulfil_shaped(spec: Spec) -> ShapedDesign:
    """Design a shaped beam: a few steps from each start, and then many from the best."""
    is_fixed = spec.ranges.is_fixed
    with few_threads(large=len(spec.positions) >= LARGE_ARRAY):
        problems = [shaped_problem(spec, guide) for guide in _first_guides(spec)]
        starts = [_try_out(problem) for problem in problems]
        starts.sort(key=lambda start: start.merit)
        is_cheap = is_fixed and len(spec.positions) <= _SMALL_ARRAY
        leaders = starts[:2] if is_cheap else starts[:1]
        if not is_fixed and leaders[0].problem.limits_only:
            leaders = [_enter_limits(leaders[0], _LAST_ENTRY_STEPS)]
        ends = (_descend(start, _MOST_STEPS) for start in leaders)
        best = min(ends, key=lambda start: start.merit)

        if best.problem.limits_only:
            return _outcome(best.problem, best.attempt)
        problem = replace(best.problem, is_thorough=not is_fixed)
        return _outcome(problem, lowest_level(problem, None, _LAST_GAP_DB, best.attempt))


def _first_guides(spec: Spec) -> list[Complexes]:
    """Return weights whose patterns have the phases of sources along the array."""
    array = spec.response.array
    directions = _beam_samples(spec).direction
    rows = array.steering(directions)

    # The sources lie along the way in which the beam is widest: at the array's centre, and a fifth
    # and a half of the way from there to each end.
    _, _, ways = np.linalg.svd(directions - directions.mean(axis=0), full_matrices=False)
    along = array.positions @ ways[0]
    ends = array.positions[[along.argmin(), along.argmax()]]
    sources = np.vstack([np.zeros(3), 0.2 * ends, 0.5 * ends])
    phases = np.exp(2j * np.pi * directions @ sources.T)
    if array.element is not None:  # keep the phase that the elements share
        gains = rows * replace(array, element=None).steering(directions).conj()
        phases *= np.exp(1j * np.angle(gains @ gains[0].conj()))[:, None]
    guides = np.linalg.lstsq(rows, phases, rcond=_GUIDE_RCOND)[0].T

    if len(array.positions) > _SMALL_ARRAY:
        return list(guides[:2])
    if spec.ranges.is_fixed:
        return list(guides)
    # Each start is dearer over a band or a scan, so only the centre and the outer two are kept. On
    # a symmetric array, those two give the same pattern.
    is_mirrored = np.allclose(*np.abs(guides[3:] @ rows.T))
    kept = [0, 3] if is_mirrored else [0, 3, 4]
    return list(guides[kept])


def _try_out(problem: Problem) -> _Start:
    """Go far enough from one first guide to compare it with the others."""
    start = _Start(problem, least_miss(problem))
    if problem.spec.ranges.is_fixed:
        return _descend(_enter_limits(start, _ENTRY_STEPS), _TRIAL_STEPS)
    return _descend(_enter_limits(start, _RANGED_ENTRY_STEPS), _TRIAL_STEPS // 2)


def _guided(problem: Problem, attempt: Attempt) -> Problem:
    """Return the problem with the phase of this attempt's pattern."""
    return replace(problem, guide=problem.weights(attempt.solution.unknowns))


def _enter_limits(start: _Start, steps: int) -> _Start:
    """Look for weights that keep the limits; with them, solve once for the sidelobe level."""
    problem = replace(start.problem, limits_only=False)
    attempt = start.attempt  # from `least_miss`, so its "level" is its worst miss of a limit
    for _ in range(steps):
        miss_db = attempt.level_db
        if miss_db < -LEAST_MARGIN_DB:
            break
        problem = _guided(problem, attempt)
        attempt = least_miss(problem, attempt)
        if attempt.level_db > max(_STALLED_MISS * miss_db, 0):
            break

    if attempt.level_db < -LEAST_MARGIN_DB:
        rounds = None if problem.spec.ranges.is_fixed else _RANGED_ENTRY_ROUNDS
        return _Start(problem, lowest_level(problem, None, _ENTRY_GAP_DB, rounds=rounds))
    return _Start(replace(problem, limits_only=True), attempt)


def _descend(start: _Start, steps: int) -> _Start:
    """Update the phase and solve again, while that gains."""
    if start.problem.limits_only:
        return start
    problem = start.problem
    attempt = start.attempt
    # The next step changes the problem anyway, so a round or two of the exchange will do.
    rounds = 2 if problem.spec.ranges.is_fixed else 1
    levels_db = [attempt.level_db]
    for _ in range(steps):
        problem = _guided(problem, attempt)
        attempt = lowest_level(problem, None, _STEP_GAP_DB, attempt, rounds=rounds)
        levels_db.append(attempt.level_db)
        if _has_settled(levels_db):
            break
    return _Start(problem, attempt)


def _has_settled(levels_db: list[float]) -> bool:
    """Tell whether the last few steps have gained too little on all those before."""
    if len(levels_db) <= _RECENT_STEPS:
        return False
    gain_db = min(levels_db[:-_RECENT_STEPS]) - min(levels_db[-_RECENT_STEPS:])
    return gain_db < _RECENT_STEPS * _LEAST_GAIN_DB


def _outcome(problem: Problem, attempt: Attempt) -> ShapedDesign:
    """Return the design, as its hardware can set it; or raise, if it misses the limits."""
    ideal = final_evaluation(problem, attempt)
    if not ideal.keeps_limits:
        # The problem's budget includes its one extra unknown, which is held at 1.
        ideal = _balanced(ideal, problem.constraints.budget - 1)

    if restricts(problem.spec.hardware):
        settings = quantized.Settings.near(attempt, ideal, bound_db=-np.inf)
        evaluation = settings.best.evaluation
        verdict = quantized.verdict_on(settings)
        design = _design(evaluation, quantized.compared_fields(settings), verdict)
        if ideal.keeps_limits:  # else the hardware is not to blame
            quantized.check_settings(settings, design, ideal)
    else:
        evaluation = ideal
        verdict = Verdict(
            f"{level_in_words(evaluation)} That is the best of a few starts, not proven optimal.",
            (_NO_PROOF,),
        )
        design = _design(evaluation, {"optimal": False}, verdict)
    if evaluation.keeps_limits:
        return design

    if problem.limits_only:
        culprits = binding(attempt)
    else:
        margins = zip(design.limits, design.limit_margins_db, strict=True)
        culprits = [limit for limit, margin_db in margins if margin_db < 0]
    miss_db = -evaluation.limit_margins_db.min()
    raise Unreachable(
        f"{named(culprits)} could not be met. The nearest weights found miss by {miss_db:.3g} dB.",
        design,
        "limits",
        notes=(*given(problem.spec), _NO_PROOF),
    )


def _design(evaluation: Evaluation, fields: dict[str, Any], verdict: Verdict) -> ShapedDesign:
    """Return a result with these `fields`; a miss of the limits replaces the `verdict`."""
    if not evaluation.keeps_limits:
        miss_db = -evaluation.limit_margins_db.min()
        verdict = Verdict(f"These weights miss the limits by {miss_db:.3g} dB.")
    empty = np.empty(0)
    return ShapedDesign(
        **design_fields(evaluation, verdict, unavoidable_lobe(evaluation)) | fields,
        ripple_db=_ripple_db(evaluation),
        lower_bound_db=-np.inf,
        certificate=Certificate(empty, empty, empty, empty, 0.0, 0.0),
        half_width_deg=0.0,
    )


def _balanced(evaluation: Evaluation, budget: float) -> Evaluation:
    """Scale weights so that they miss the upper and the lower limits alike, if the floor allows.

    The solver does not do so itself, since the disc that stands for a lower limit understates a
    wide miss. The `budget` is the most Σ|wₙ|² that the efficiency floor allows.
    """
    roles = evaluation.spec.roles[evaluation.points.block]
    # A height above 1 is a miss, on either side. The initial value stands in for an absent side.
    lower = evaluation.heights[roles == "lower"].max(initial=1e-3)
    upper = evaluation.heights[roles == "upper"].max(initial=1e-3)
    factor = np.sqrt(min(lower / upper, budget / power(evaluation.weights)))
    return replace(evaluation, weights=factor * evaluation.weights)


def _ripple_db(evaluation: Evaluation) -> float:
    """Return the most by which the pattern's margin over one lower limit varies."""
    spec = evaluation.spec
    ripples_db = []
    for number, block in _lower_limits(spec):
        # A lower limit's heights are inverted, so the evaluation holds only the troughs. The peaks
        # are found by searching the same area as if it were an upper limit.
        as_upper = replace(block, role="upper")
        peaks = block_maxima(spec, as_upper, evaluation.weights, evaluation.reference)
        at_peaks = replace(evaluation, points=joined(peaks).in_block(number)).heights
        at_troughs = evaluation.heights[evaluation.points.block == number]
        ripples_db.append(float(decibels(at_troughs.max() / at_peaks.min())))
    return max(ripples_db)
