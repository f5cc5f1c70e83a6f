"""One start: descent on a smooth stand-in for the peak sidelobe, and hops to nearby optima.

The stand-in is the p-norm of the sidelobes' power. p rises in stages, and with it the stiffness of
the rules, until it is the peak itself. The limits have a p-norm of their own, whose excess is a
penalty that stiffens alike.
"""

import time
from dataclasses import dataclass, replace

import numpy as np
import scipy

from ...core.checks import Complexes, Floats
from ..solver.threads import few_threads
from . import focus_samples, samples
from .focus_samples import FocusSamples
from .goal import Candidate, Goal
from .rules import Rules
from .samples import Samples
from .seeds import scattered, shaken

_ROUGH = (2, 6, 20, 60)
_FINE = (60, 200, 600, 2000)
_ROUGH_STEPS, _FINE_STEPS = 45, 200
_STIFFNESS = 10  # of the rules, per square wavelength and unit of p
_LIMIT_STIFFNESS = 0.3  # per unit of p
_MOST_PULL = 10  # dB of level for a dB of a limit; more would overpower the rules
_LAST_ROUNDS, _NEAR_DB = 4, 1.0  # further tries for a layout that misses a limit by so little


@dataclass(frozen=True, eq=False)
class _Targets:
    """The samples of the level, and those of the limits, if there are any."""

    level: Samples | FocusSamples
    limits: Samples | FocusSamples | None
    spare_db: float = 0.005  # by which the limits are to hold


@dataclass(frozen=True, eq=False)
class Search:
    """All that a start needs. `deadline` is a time as `time.time` gives it."""

    goal: Goal
    rules: Rules
    coarse: _Targets
    fine: _Targets
    hops: int
    deadline: float


@dataclass(frozen=True, eq=False)
class _State:
    points: Complexes
    taper: Floats
    cost: float = np.inf


def planned(goal: Goal, rules: Rules, deadline: float) -> tuple[Search, int]:
    """Return a search, and a number of starts that falls as their cost grows."""
    kind = focus_samples if goal.request.distance else samples
    coarse, fine = (
        _Targets(
            kind.samples_for(goal, rules.outline, each),
            kind.limit_samples(goal, rules.outline, each) if goal.request.limits else None,
        )
        for each in (kind.LINE_PER_LOBE if rules.outline.is_line else kind.PLANE_PER_LOBE)
    )
    effort = len(rules.anchors) * coarse.level.terms / 1.5e5
    search = Search(goal, rules, coarse, fine, int(np.clip(24 / effort, 0, 20)), deadline)
    return search, 2 * int(np.clip(15 / effort**0.6, 1, 6))


def run_start(
    search: Search, number: int, seed: np.random.SeedSequence, first: Complexes | None
) -> tuple[int, Candidate | None]:
    """Return the start's number, and its best layout unless that breaks a rule or time ran out."""
    if time.time() > search.deadline:
        return number, None
    rules, generator = search.rules, np.random.default_rng(seed)
    equal = np.ones(len(rules.anchors))
    with few_threads():
        points = scattered(rules, generator) if first is None else first
        best = _stages(search, search.coarse, _State(points, equal), _ROUGH)
        for hop in range(search.hops):
            if time.time() > search.deadline:
                break
            points = _hopped(rules, best.points, generator, hop)
            trial = _stages(search, search.coarse, _State(points, best.taper), _ROUGH[1:])
            best = min(best, trial, key=lambda state: state.cost)
        return number, _refined(search, best)


def _refined(search: Search, state: _State) -> Candidate | None:
    """Descend on fine samples and the true maxima; and on, while a limit is narrowly missed."""
    targets = search.fine
    for power in _FINE:
        state = _stages(search, targets, state, (power,), _FINE_STEPS)
        if power < _FINE[-1] and time.time() < search.deadline:
            targets = _with_peaks(search.goal, targets, state)
    best = latest = _finished(search, state.points)
    for _ in range(_LAST_ROUNDS):
        if not (best and latest and 0 < latest.miss_db < _NEAR_DB) or time.time() > search.deadline:
            break
        targets = _with_peaks(search.goal, targets, state)
        targets = replace(targets, spare_db=targets.spare_db + min(latest.miss_db, 0.05))
        state = _stages(search, targets, state, _FINE[-2:], _FINE_STEPS)
        if (latest := _finished(search, state.points)) and latest.rank < best.rank:
            best = latest
    return best


def _with_peaks(goal: Goal, targets: _Targets, state: _State) -> _Targets:
    level, limits = goal.peaks(state.points, state.taper)
    return replace(
        targets,
        level=targets.level.plus(goal.request, level),
        limits=targets.limits and targets.limits.plus(goal.request, limits),
    )


def _finished(search: Search, points: Complexes) -> Candidate | None:
    """Move a layout strictly inside the rules, and judge it."""
    rules = search.rules
    if (repaired := rules.repaired(points)) is None:
        return None
    if rules.outline.is_line and rules.reach == np.inf:
        slots = np.flatnonzero(rules.free)[rules.anchors.real[rules.free].argsort()]
        repaired[slots] = np.sort(repaired[slots])  # elements that passed each other swap back
    return search.goal.judged(repaired)


def _hopped(rules: Rules, points: Complexes, generator: np.random.Generator, hop: int) -> Complexes:
    """Shake all elements; or, in turn, draw a few of them anew."""
    if hop % 2:
        pitch = len(points) ** (-1 if rules.outline.is_line else -0.5)
        size = pitch * np.abs(rules.outline.filling - points.mean()).std()
        return shaken(rules, points, min(size * generator.uniform(0.5, 2), rules.reach), generator)
    fresh = scattered(rules, generator)
    if rules.outline.is_line:
        return np.asarray(points + generator.uniform(0.3, 1) * (fresh - points))
    return np.where(generator.permutation(len(points)) < 2, fresh, points)


def _stages(
    search: Search,
    targets: _Targets,
    state: _State,
    powers: tuple[int, ...],
    steps: int = _ROUGH_STEPS,
) -> _State:
    def stop_in_time(_: Floats) -> None:
        if time.time() > search.deadline:
            raise StopIteration

    rules, count = search.rules, len(state.points)
    for power in powers:
        if time.time() > search.deadline:
            break
        unknowns = rules.pack(state.points)
        if not search.goal.equal_weights:
            unknowns = np.append(unknowns, state.taper / state.taper.mean())
        level = targets.level.beyond_main_lobe(state.points, state.taper)
        found = scipy.optimize.minimize(
            _cost,
            unknowns,
            args=(search, replace(targets, level=level), power),
            jac=True,
            method="L-BFGS-B",
            callback=stop_in_time,
            options={"maxiter": steps, "ftol": 1e-6 if steps == _ROUGH_STEPS else 1e-9},
        )
        state = _State(*_unpacked(search, found.x, count), found.fun)
    return state


def _unpacked(search: Search, unknowns: Floats, count: int) -> tuple[Complexes, Floats]:
    if search.goal.equal_weights:
        return search.rules.unpack(unknowns), np.ones(count)
    return search.rules.unpack(unknowns[:-count]), unknowns[-count:]


def _cost(unknowns: Floats, search: Search, targets: _Targets, power: int) -> tuple[float, Floats]:
    rules, floor_db = search.rules, search.goal.request.floor_db
    points, taper = _unpacked(search, unknowns, len(rules.anchors))
    cost, by_point, by_taper = targets.level.smooth_level(points, taper, power)
    if targets.limits:
        over, by_place, by_weight = targets.limits.smooth_level(
            points, taper, max(power, _ROUGH[2])
        )
        over, stiffness = over + targets.spare_db * np.log(10) / 10, _LIMIT_STIFFNESS * power
        pull = min(max(2 * stiffness * over, 0), _MOST_PULL)  # the slope of Huber's penalty
        cost += pull * over - pull**2 / (4 * stiffness)
        by_point, by_taper = by_point + pull * by_place, by_taper + pull * by_weight
    strain, push = rules.strain(points)
    cost, by_point = cost + _STIFFNESS * power * strain, by_point + _STIFFNESS * power * push
    if search.goal.equal_weights:
        return cost, rules.pack(by_point)
    loss = np.log(len(taper) * (taper @ taper) / taper.sum() ** 2)
    excess = 0 if floor_db is None else max(loss + floor_db * np.log(10) / 10, 0)
    by_taper += 4 * power * excess * (taper / (taper @ taper) - 1 / taper.sum())
    return cost + power * excess**2, np.append(rules.pack(by_point), by_taper)
