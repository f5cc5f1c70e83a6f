"""One start: descent on a smooth stand-in for the peak sidelobe, and hops to nearby optima.

The stand-in is the p-norm of the sidelobes' power. p rises in stages, and with it the stiffness of
the rules, until it is the peak itself.
"""

import time
from dataclasses import dataclass

import numpy as np
import scipy

from ...core.checks import Complexes, Floats
from ..solver.threads import few_threads
from .goal import Candidate, Goal
from .rules import Rules
from .samples import Samples, samples_for
from .seeds import scattered, shaken

_ROUGH = (2, 6, 20, 60)
_FINE = (60, 200, 600, 2000)
_ROUGH_STEPS, _FINE_STEPS = 45, 200
_STIFFNESS = 10  # of the rules, per square wavelength and unit of p


@dataclass(frozen=True, eq=False)
class Search:
    """All that a start needs. `deadline` is a time as `time.time` gives it."""

    goal: Goal
    rules: Rules
    coarse: Samples
    fine: Samples
    hops: int
    deadline: float


@dataclass(frozen=True, eq=False)
class _State:
    points: Complexes
    taper: Floats
    cost: float = np.inf


def planned(goal: Goal, rules: Rules, deadline: float) -> tuple[Search, int]:
    """Return a search, and a number of starts that falls as their cost grows."""
    per_lobe = (8, 24) if rules.outline.is_line else (4, 8)
    coarse, fine = (samples_for(goal, rules.outline, each) for each in per_lobe)
    effort = len(rules.anchors) * (coarse.grid_gains.size + 20 * len(coarse.waves)) / 1.5e5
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
        samples = search.fine
        for power in _FINE:
            best = _stages(search, samples, best, (power,), _FINE_STEPS)
            if power < _FINE[-1] and time.time() < search.deadline:  # add the true maxima
                waves, gains, heights = search.goal.peaks(best.points, best.taper)
                high = heights > 0.9 * heights.max(initial=0)
                samples = samples.plus(waves[high], gains[high] ** 2)
        repaired = rules.repaired(best.points)
        if repaired is not None and rules.outline.is_line and rules.reach == np.inf:
            slots = np.flatnonzero(rules.free)[rules.anchors.real[rules.free].argsort()]
            repaired[slots] = np.sort(repaired[slots])  # elements that passed each other swap back
        return number, None if repaired is None else search.goal.judged(repaired)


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
    samples: Samples,
    state: _State,
    powers: tuple[int, ...],
    steps: int = _ROUGH_STEPS,
) -> _State:
    def stop_in_time(_: Floats) -> None:
        if time.time() > search.deadline:
            raise StopIteration

    rules, count = search.rules, len(state.points)
    for power in powers:
        unknowns = rules.pack(state.points)
        if not search.goal.equal_weights:
            unknowns = np.append(unknowns, state.taper / state.taper.mean())
        found = scipy.optimize.minimize(
            _cost,
            unknowns,
            args=(search, samples.beyond_main_lobe(state.points, state.taper), power),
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


def _cost(unknowns: Floats, search: Search, samples: Samples, power: int) -> tuple[float, Floats]:
    rules, floor_db = search.rules, search.goal.request.floor_db
    points, taper = _unpacked(search, unknowns, len(rules.anchors))
    cost, by_point, by_taper = smooth_level(samples, points, taper, power)
    strain, push = rules.strain(points)
    cost, by_point = cost + _STIFFNESS * power * strain, by_point + _STIFFNESS * power * push
    if search.goal.equal_weights:
        return cost, rules.pack(by_point)
    loss = np.log(len(taper) * (taper @ taper) / taper.sum() ** 2)
    excess = 0 if floor_db is None else max(loss + floor_db * np.log(10) / 10, 0)
    by_taper += 4 * power * excess * (taper / (taper @ taper) - 1 / taper.sum())
    return cost + power * excess**2, np.append(rules.pack(by_point), by_taper)


def smooth_level(
    samples: Samples, points: Complexes, taper: Floats, power: int
) -> tuple[float, Complexes, Floats]:
    """Return the logarithm of the p-norm, and its gradients by the points and by the taper."""
    along, across = _phasors(samples.u, points.real), _phasors(samples.v, points.imag)
    listed = np.exp(2j * np.pi * (samples.waves.conj()[:, None] * points).real)
    fields = np.append((along * taper) @ across.T, listed @ taper)
    gains = np.append(samples.grid_gains, samples.gains)
    levels = gains * (fields.real**2 + fields.imag**2)
    top = levels.max() + 1e-30
    high = np.flatnonzero(levels > top * np.exp(-12 / power))  # the others count for nothing
    shares = (levels[high] / top) ** power
    total, pulls = shares.sum() + 1e-30, np.zeros_like(fields)
    pulls[high] = 2 * shares / (total * fields[high])
    on_grid, on_list = pulls[: samples.grid_gains.size], pulls[samples.grid_gains.size :]
    on_grid = on_grid.reshape(samples.grid_gains.shape)
    by_u = along * (on_grid @ across)
    by_x = samples.u @ by_u + (on_list * samples.waves.real) @ listed
    by_y = (along * ((on_grid * samples.v) @ across)).sum(axis=0)
    by_y += (on_list * samples.waves.imag) @ listed
    return (
        float(np.log(top / taper.sum() ** 2) + np.log(total) / power),
        -2 * np.pi * taper * (by_x.imag + 1j * by_y.imag),
        (by_u.sum(axis=0) + on_list @ listed).real - 2 / taper.sum(),
    )


def _phasors(waves: Floats, places: Floats) -> Complexes:
    """Return exp(2πj·wave·place) for evenly spaced waves; products are faster than `exp`."""
    table = np.empty((len(waves), len(places)), dtype=complex)
    table[0] = np.exp(2j * np.pi * waves[0] * places)
    table[1:] = np.exp(2j * np.pi * np.diff(waves[:2]).sum() * places)
    return np.cumprod(table, axis=0, out=table)
