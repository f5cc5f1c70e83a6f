"""Shaped beams: lower limits make the beam, and the level elsewhere is made as low as it can be.

A lower limit is not convex. With the pattern's phase held within it, it is; so the phase is held,
the problem solved, and the phase updated, from several starts.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ...analysis.metrics import Measurement
from ...core.checks import Complexes, Floats
from ...core.elements import Element
from ...core.pattern import Manifold, decibels, power
from ...core.progress import report, shown
from ...core.results import show
from ..charts import chart_for
from ..limits import Limit, level_db, name_of, patches_of
from ..search.peak_search import Steerable
from ..sectors import sweep_deg
from ..solver.build_problem import live_array
from ..solver.exchange import MOST_MISS_DB, Attempt, lowest_level
from ..solver.feasibility import LEAST_MARGIN_DB, NO_BEAM, binding, given, least_miss, named
from ..solver.problem import Bound, Problem
from ..solver.socp import Constraints
from ..solver.symmetry import NONE
from ..solver.threads import few_threads
from ..spec import NO_FLOOR_DB, Request, checked_request
from .outcome import FLOOR_NOTE, as_asked
from .outside import Outside
from .result import Certificate, Design, Unreachable

_TRIAL_STEPS, _MOST_STEPS = 8, 150
_LEAST_GAIN_DB = 0.002  # of a step that is worth another


@dataclass(frozen=True, eq=False, repr=False)
class ShapedDesign(Design):
    """Levels are relative to a field of 1. There is no half-width, and no lower bound.

    Attributes
    ----------
    sidelobe_db : float
        The highest level outside all limits.
    ripple_db : float
        From the highest to the lowest level over a lower limit, between samples too.
    azimuth_deg, elevation_deg : float
        The middle of the first lower limit.
    """

    ripple_db: float = 0.0

    @cached_property
    def _outside(self) -> Outside:
        return Outside()

    @cached_property
    def _measurement(self) -> Measurement:
        middle = self._measured_at(self.azimuth_deg, self.elevation_deg)
        if (middle.sidelobe_db or 0) <= self.ripple_db:
            return middle
        top = middle.lobe_levels_db.argmax()
        return self._measured_at(middle.lobe_azimuths_deg[top], middle.lobe_elevations_deg[top])

    def _rows(self) -> dict[str, str]:
        senseless = "half-width", "lower bound", "sidelobes", "beam", "first-null width"
        ripple = show(self.ripple_db, " dB, from peak to trough")
        return super()._rows() | dict.fromkeys(senseless, "") | {"ripple": ripple}


def shape_beam(
    positions: ArrayLike,
    limits: Sequence[Limit],
    *,
    region: str | None = None,
    min_efficiency_db: float | Literal["auto"] | None = "auto",
    element: Element = None,
    dead: ArrayLike = (),
    progress: bool = True,
) -> ShapedDesign:
    """Keep the pattern within limits, at the lowest level found everywhere else.

    Parameters
    ----------
    limits : sequence of Limit
        Relative to a field of 1. Those with a `lower_db` make the beam. Beside them, limits with
        only an `upper_db` give it room to fall.
    min_efficiency_db : float, "auto" or None
        The floor on `1 / (N Σ|wₙ|²)`. A beam as wide as K plain ones has an efficiency of about
        1/K, and "auto" lies 10 dB below that.

    The others are as for `optimize`.

    Raises
    ------
    Unreachable
        If no weights were found that keep the limits; `best` misses them least.
    """
    if not isinstance(limits, list | tuple) or not (
        beams := [each for each in limits if getattr(each, "lower_db", None) is not None]
    ):
        raise ValueError("limits must list a Limit with a lower_db; for ceilings, use optimize")
    is_auto = isinstance(min_efficiency_db, str) and min_efficiency_db == "auto"
    azimuth, elevation = middle_of(beams[0])
    request = checked_request(
        positions, -1, azimuth_deg=azimuth, elevation_deg=elevation, region=region, limits=limits,
        min_efficiency_db=None if is_auto else min_efficiency_db,  # type: ignore[arg-type]
        pin_peak=False, element=element, dead=dead, progress=progress,
    )  # fmt: skip
    request, array = replace(request, target_db=None), live_array(request)
    if is_auto:
        request = replace(request, floor_db=_plain_efficiency_db(request, array) - 10)
    with shown("starting", wanted=progress), few_threads(large=len(request.points) >= 200):
        trials = []
        for guide in _first_guides(request, array):
            problem = _posed(request, array, guide)
            _check_room(problem)
            trials.append(_descend(*_enter(problem), _TRIAL_STEPS))
        best = sorted(trials, key=_merit)[: 2 if len(array.positions) <= 64 else 1]
        problem, attempt = min((_descend(*each, _MOST_STEPS) for each in best), key=_merit)
        if not problem.bounds_only:
            attempt = lowest_level(problem, NO_BEAM, 0.004, attempt)
        return _outcome(request, problem, attempt)


def middle_of(limit: Limit) -> tuple[float, float]:
    """Return the azimuth and elevation that stand for a shaped beam's look direction."""
    (low, high), sweep = limit.elevation_deg, sweep_deg(limit)
    if sweep == 360 and (high == 90) != (low == -90):  # a cap about a pole
        return 90.0, 90.0 if high == 90 else -90.0
    elevation = 0.0 if low <= 0 <= high and low < 0 else (low + high) / 2
    return (limit.azimuth_deg[0] + sweep / 2) % 360, elevation


def _beam_samples(request: Request, array: Manifold) -> tuple[Floats, Floats]:
    """Return directions all over the lower limits, and the least field at each."""
    found = []
    for limit in request.limits:
        for patch in patches_of(limit, request.region) if limit.lower_db is not None else ():
            free = patch.seeds(1 / (2 * array.span + 8)).reshape(-1, len(patch.radii))
            directions = patch.at(free, request.ranges.nominal)
            found.append((directions, 10 ** (level_db(limit, limit.lower_db, directions) / 20)))
    return np.vstack([each[0] for each in found]), np.concatenate([each[1] for each in found])


def _plain_efficiency_db(request: Request, array: Manifold) -> float:
    """Estimate the efficiency from how many plain beams the lower limits hold."""
    directions, fields = _beam_samples(request, array)
    rows = array.steering(directions)
    beams = power(rows.ravel()) ** 2 / power((rows.conj().T @ rows).ravel())
    return -10 * float(np.log10(beams * np.mean(fields**2)))


def _first_guides(request: Request, array: Manifold) -> list[Complexes]:
    """Return weights whose patterns have the phases of sources along the array."""
    directions = _beam_samples(request, array)[0]
    rows, positions = array.steering(directions), array.positions
    axis = np.linalg.svd(directions - directions.mean(axis=0), full_matrices=False)[2][0]
    ends = positions[[(positions @ axis).argmin(), (positions @ axis).argmax()]]
    sources = np.vstack([np.zeros(3), 0.2 * ends, 0.5 * ends])
    phases = np.exp(2j * np.pi * directions @ sources.T)
    if array.element is not None:  # keep the phase that the elements share
        shared = (rows * Manifold(positions).steering(directions).conj()) @ (
            rows[0] * Manifold(positions).steering(directions[:1])[0].conj()
        ).conj()
        phases *= np.exp(1j * np.angle(shared))[:, None]
    guides = np.linalg.lstsq(rows, phases, rcond=0.03)[0].T
    return list(guides[: 5 if len(positions) <= 64 else 2])


def _posed(request: Request, array: Manifold, guide: Complexes) -> Problem:
    """Return the problem; its last complex unknown is held at 1."""
    floor_db = NO_FLOOR_DB if request.floor_db is None else request.floor_db
    budget = 1 + 10 ** (-floor_db / 10) / power(request.look_response)
    bounds = [Bound(each) for each in request.limits if each.upper_db is not None]
    bounds += [Bound(each, guide) for each in request.limits if each.lower_db is not None]
    return Problem(
        Steerable(array, request.ranges),
        chart_for(array.positions, request.region, cone=True),
        sectors=(),
        symmetry=NONE,
        limits=Constraints(np.eye(2, 2 * len(guide) + 2, 2 * len(guide)), np.eye(2)[0], budget),
        has_floor=request.floor_db is not None,
        pinned=False,
        report=report,
        bounds=tuple(bounds),
    )


def _check_room(problem: Problem) -> None:
    """Refuse limits that leave no sidelobes, or no room for the beam to fall to them."""
    sidelobes = problem.sidelobes(NO_BEAM)
    if not sidelobes.counts(problem.region.samples(61)).any():
        raise ValueError("limits cover the whole region; leave out where the level is to be least")
    points = problem.first_points(sidelobes)
    for number, bound in enumerate(problem.bounds, 1):
        if bound.guide is not None and sidelobes.counts(points[points[:, 7] == number, :3]).any():
            raise ValueError(
                f"the limit {name_of(bound.limit)} borders on the sidelobes; give the beam room "
                "to fall, by a limit with only an upper_db on each side of it"
            )


def _guided(problem: Problem, guide: Complexes) -> Problem:
    bounds = (each if each.guide is None else Bound(each.limit, guide) for each in problem.bounds)
    return replace(problem, bounds=tuple(bounds))


def _enter(problem: Problem) -> tuple[Problem, Attempt]:
    """Look for weights that keep the limits. If none is found, the problem has `bounds_only`."""
    attempt = least_miss(problem)
    for _ in range(_MOST_STEPS // 5):
        if attempt.level_db < -LEAST_MARGIN_DB:
            return problem, lowest_level(problem, NO_BEAM, 0.1)
        problem = _guided(problem, problem.weights(attempt.solution.unknowns))
        before, attempt = attempt, least_miss(problem, attempt)
        if attempt.level_db > max(0.99 * before.level_db, 0):
            break
    return replace(problem, bounds_only=True), attempt


def _descend(problem: Problem, attempt: Attempt, steps: int) -> tuple[Problem, Attempt]:
    """Update the phase and solve again, while that gains."""
    levels = [attempt.level_db]
    for _ in range(0 if problem.bounds_only else steps):
        problem = _guided(problem, problem.weights(attempt.solution.unknowns))
        attempt = lowest_level(problem, NO_BEAM, 0.01, attempt, rounds=2)
        levels.append(attempt.level_db)
        if len(levels) > 4 and min(levels[:-4]) - min(levels[-4:]) < 4 * _LEAST_GAIN_DB:
            break
    return problem, attempt


def _merit(trial: tuple[Problem, Attempt]) -> tuple[bool, float]:
    problem, attempt = trial
    return problem.bounds_only, attempt.level_db + 20 * max(attempt.excess_db, 0)


def _extremes_db(problem: Problem, weights: Complexes, limit: Limit, side: str) -> Floats:
    """Return the least and the greatest level within a limit, relative to one of its sides."""

    def relative(points: Floats) -> Floats:
        mask_db = level_db(limit, getattr(limit, side), points[..., :3])
        return problem.steerable.magnitude(weights, points) / 10 ** (mask_db / 20) + 1e-30

    found = [
        relative(problem.steerable.maxima(weights, patch, 0, height))
        for patch in patches_of(limit, problem.region)
        for height in (relative, lambda points: 1 / relative(points))
    ]
    return decibels(np.quantile(np.concatenate(found), [0, 1]))


def _outcome(request: Request, problem: Problem, attempt: Attempt) -> ShapedDesign:
    unknowns, sidelobes = attempt.solution.unknowns, attempt.sidelobes
    found, weights = problem.weights(unknowns), np.zeros(len(request.points), dtype=complex)
    weights[request.live] = found
    peaks = replace(problem, bounds_only=False).peaks(sidelobes, unknowns)[0]
    peaks = peaks[sidelobes.counts(peaks[:, :3]), :7]
    lows, highs = (
        [
            _extremes_db(problem, found, e, side)
            for e in request.limits
            if getattr(e, side) is not None
        ]
        for side in ("lower_db", "upper_db")
    )
    miss_db = max([-each[0] for each in lows] + [each[1] for each in highs])
    efficiency = -10 * float(np.log10(power(request.look_response) * power(weights)))
    binds = request.floor_db is not None and efficiency < request.floor_db + 0.1
    verdict = (
        "Not proven optimal: a lower limit is not convex, and this is the best of a few starts."
    )
    none = np.empty(0)
    design = ShapedDesign(
        **as_asked(request),
        weights=weights,
        sidelobe_db=float(decibels(problem.steerable.magnitude(found, peaks).max())),
        ripple_db=float(max(map(np.ptp, lows))),
        lower_bound_db=-np.inf,
        optimal=False,
        certificate=Certificate(none, none, none, none, 0.0, 0.0),
        half_width_deg=0.0,
        efficiency_db=efficiency,
        efficiency_floor_binds=binds,
        message=f"{verdict} {FLOOR_NOTE * binds}".strip(),
    )
    if miss_db <= MOST_MISS_DB:
        return design
    raise Unreachable(
        f"{named(binding(problem, attempt) or list(request.limits))} could not be met"
        f"{given(request)}: the nearest weights found miss by {miss_db:.3g} dB. That is no proof, "
        "as a lower limit is not convex.",
        replace(design, message=f"These weights miss the limits by {miss_db:.3g} dB."),
        "limits",
    )
