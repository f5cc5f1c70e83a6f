"""The goals "gain" and "directivity" beside CVXPY, and what a calibration costs."""

import sys
import warnings
from functools import partial
from pathlib import Path

import cvxpy as cp
import numpy as np
from solver import line, timed

import paperlib as pl

sys.path.insert(0, str(Path(__file__).parents[1]))
import reference as ref

POINTS_PER_ELEMENT = 20


def print_heads(*heads):
    print(f"\n| {' | '.join(heads)} |\n{'|---' * len(heads)}|")


def peer_runs(problem, variable):
    """Return the shorter time of two solvers, and the solution of the more exact one."""
    seconds = []
    for name in "SCS", "CLARABEL":
        fresh = cp.Problem(problem.objective, problem.constraints)
        with warnings.catch_warnings(action="ignore"):
            seconds.append(timed(partial(fresh.solve, solver=name))[0])
    return min(seconds), variable.value


def print_row(name, seconds, peer_seconds, figure_db, peer_db):
    times = f"{seconds:.3f} s | {peer_seconds:.2f} s | {peer_seconds / seconds:.1f}"
    print(f"| {name} | {times} | {figure_db:.2f} dB | {peer_db:.2f} dB |", flush=True)


def sidelobe_grid(design):
    """Evenly in the cosine, with the main lobe's edges."""
    cosines = np.linspace(-1, 1, POINTS_PER_ELEMENT * len(design.weights))
    azimuths = np.degrees(np.arccos(cosines))
    azimuths = azimuths[abs(azimuths - design.azimuth_deg) > design.half_width_deg]
    edges = design.azimuth_deg + design.half_width_deg * np.array([-1, 1])
    return ref.vectors(np.concatenate([azimuths, edges, np.arange(9), 180 - np.arange(9)]))


def compare(name, positions, **options):
    seconds, design = timed(lambda: pl.optimize(positions, progress=False, **options), repeats=7)
    look = ref.vectors(design.azimuth_deg, design.elevation_deg)
    is_gain = design.goal == "gain"
    covariance = np.eye(len(positions)) * len(positions)
    if not is_gain:
        covariance = ref.diffuse_covariance(positions)

    has_level = design.target_db is not None
    problem, weights = ref.cvxpy_least_noise(
        positions,
        look,
        sidelobe_grid(design) if has_level else look[None],
        design.target_db if has_level else 1,  # the look direction meets that anyway
        covariance=None if is_gain else covariance,
        ways=ref.tangents(design),
    )
    peer_seconds, peer_weights = peer_runs(problem, weights)
    row = ref.steering(positions, look)
    figures_db = [
        ref.directivity_db(covariance, row, each) for each in (design.weights, peer_weights)
    ]
    print_row(name, seconds, peer_seconds, *figures_db)


def ring_at(frequency_hz):
    """Return the look direction's row, Γ, and the highest directivity."""
    positions = ref.ring_with_centre() * frequency_hz / 343
    look = ref.steering(positions, ref.vectors(0))
    covariance = ref.diffuse_covariance(positions)
    return look, covariance, ref.loaded_optimum_db(covariance, look, -10)


def phasors(frequency_hz):
    return np.exp(-2j * np.pi * frequency_hz * np.arange(64) / 16000)


def shortfall_db(taps):
    shortfalls_db = []
    for frequency_hz in range(300, 7001, 10):
        look, covariance, best_db = ring_at(frequency_hz)
        found_db = ref.directivity_db(covariance, look, taps @ phasors(frequency_hz))
        shortfalls_db.append(best_db - found_db)
    return max(shortfalls_db)


def cvxpy_filters():
    """Return the problem of the least shortfall, under the same constraints, every 50 Hz."""
    taps = cp.Variable((7, 64))
    worst = cp.Variable()
    constraints = []
    for frequency_hz in range(0, 8001, 50):
        weights = taps @ phasors(frequency_hz)
        look = ref.steering(ref.ring_with_centre() * frequency_hz / 343, ref.vectors(0))
        constraints.append(cp.abs(look @ weights - phasors(frequency_hz)[32]) <= 0.01)
        constraints.append(cp.norm(weights) <= 0.99 * 10**0.5)
        if 300 <= frequency_hz <= 7000:
            _, covariance, best_db = ring_at(frequency_hz)
            powers, modes = np.linalg.eigh(covariance)
            root = (modes * np.sqrt(powers.clip(0))).T
            constraints.append(10 ** (best_db / 20) * cp.norm(root @ weights) <= worst)
    return cp.Problem(cp.Minimize(worst), constraints), taps


def compare_filters():
    request = {"sample_rate_hz": 16000, "taps": 64, "band_hz": (300, 7000), "speed": 343}
    request |= {"azimuth_deg": 0, "goal": "directivity", "min_white_noise_gain_db": -10}
    seconds, filters = timed(
        lambda: pl.design_filters(ref.ring_with_centre(), progress=False, **request), repeats=5
    )
    peer_seconds, taps = peer_runs(*cvxpy_filters())
    print_row("ring of 7", seconds, peer_seconds, shortfall_db(filters.taps), shortfall_db(taps))


def compare_calibrated(name, positions, **options):
    draws = np.random.default_rng(0).normal(size=(2, len(positions)))
    plain, calibrated = (
        timed(lambda each=each: pl.optimize(positions, calibration=each, **options), repeats=9)[0]
        for each in (None, np.exp(0.1 * draws[0] + 0.5j * draws[1]))
    )
    print(f"| {name} | {plain:.3f} s | {calibrated:.3f} s | {calibrated / plain:.2f} |")


def main():
    times = "our time", "CVXPY's time", "times faster"
    print_heads("case", *times, "ours", "CVXPY's")
    jittered, width = line(128, 101)
    compare("gain: line of 128", jittered, goal="gain", sidelobe_db=-27, **width)
    compare("gain: arc of 48", ref.arc(), goal="gain", sidelobe_db=-30, azimuth_deg=60)
    compare("directivity: line of 128", 0.8 * jittered, goal="directivity", sidelobe_db=-27)
    compare("directivity: spiral of 64", ref.spiral(64, 1), goal="directivity", elevation_deg=50)

    print_heads("filters", *times, "our shortfall", "CVXPY's shortfall")
    compare_filters()

    print_heads("case", "time", "with a calibration", "ratio")
    compare_calibrated("line of 128", jittered, **width)
    compare_calibrated("grid of 16 × 16", ref.grid(16, 16), sidelobe_db=-30, elevation_deg=90)
    compare_calibrated(
        "the same, for gain", ref.grid(16, 16), sidelobe_db=-30, elevation_deg=90, goal="gain"
    )


if __name__ == "__main__":
    main()
