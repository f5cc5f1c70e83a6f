"""The search over codes beside plain rounding; the taper loss and subarrays beside CVXPY."""

import sys
import warnings
from pathlib import Path

import cvxpy as cp
import numpy as np
from beams import X, highest_db, waves
from solver import timed

import paperlib as pl

sys.path.insert(0, str(Path(__file__).parents[1]))
from reference import cvxpy_problem, dense_level_db, grid, vectors

SEEDS = 5
CHIP = pl.Hardware(6, 0.5, 31.5)
STEERED = {"half_width_deg": 12, "azimuth_deg": 70}


def line(count):
    return 0.5 * np.arange(count)


def searched(name, positions, hardware, **options):
    runs = [
        timed(
            lambda s=s: pl.optimize(positions, hardware=hardware, seed=s, progress=False, **options)
        )
        for s in range(SEEDS)
    ]
    levels, first = [dense_level_db(design) for _, design in runs], runs[0][1]
    figures = first.ideal_sidelobe_db, first.rounded_sidelobe_db, levels[0], max(levels)
    cells = " | ".join(f"{each:.2f} dB" for each in figures)
    print(f"| {name} | {cells} | {np.median([seconds for seconds, _ in runs]):.1f} s |", flush=True)


def convex(name, x, half_width_deg, *, groups=None, loss_db=None):
    asked = {"subarrays": groups, "max_taper_loss_db": loss_db, "progress": False}
    seconds, design = timed(lambda: pl.optimize(x, half_width_deg=half_width_deg, **asked), 5)
    edge = np.sin(np.radians(half_width_deg))
    density, peers = len(x) / len(X) * (1 if len(x) > 100 else 5), []
    for solver in "CLARABEL", "SCS":
        problem, weights = cvxpy_problem(x, vectors(90), waves(edge, 1, density), ways=[vectors(0)])
        if groups is None:
            more = cp.abs(weights) <= 10 ** (loss_db / 20) / len(x)
        else:
            more = weights == np.eye(max(groups) + 1)[groups] @ cp.Variable(
                max(groups) + 1, complex=True
            )
        problem = cp.Problem(problem.objective, [*problem.constraints, more])
        with warnings.catch_warnings(action="ignore"):
            peers.append((timed(lambda: problem.solve(solver=solver))[0], weights.value))  # noqa: B023
    peer_seconds, peer_weights = min(peers, key=lambda each: each[0])
    figures = (
        design.sidelobe_db,
        design.lower_bound_db,
        highest_db(peer_weights, waves(edge, 1, 20), x),
    )
    cells = " | ".join(f"{each:.2f} dB" for each in figures)
    print(f"| {name} | {cells} | {seconds:.3f} s | {peer_seconds / seconds:.0f} |", flush=True)


def main():
    print("| case | ideal | rounded | searched | worst seed | time |\n|---|---|---|---|---|---|")
    searched("line of 16; 6 bits, 0.5 dB", line(16), CHIP, **STEERED)
    searched("the same; 4 bits, 1 dB up to 15 dB", line(16), pl.Hardware(4, 1, 15), **STEERED)
    tilted = {"half_width_deg": 24, "azimuth_deg": 30, "elevation_deg": 70}
    searched("8 × 8; 5 bits, 0.5 dB", grid(8, 8), pl.Hardware(5, 0.5), **tilted)
    searched(
        "line of 32; phase only", line(32), pl.Hardware(max_attenuation_db=0), half_width_deg=4
    )
    searched(
        "line of 128; 5 bits, 0.5 dB", X, pl.Hardware(5, 0.5), half_width_deg=1.4, azimuth_deg=80
    )

    azimuths = range(42, 139, 4)
    seconds, book = timed(
        lambda: pl.codebook(line(16), -30, azimuths_deg=azimuths, hardware=CHIP, progress=False)
    )
    worst_db = max(map(dense_level_db, book.designs))
    print(f"\nA codebook of {len(azimuths)} beams: {seconds:.1f} s; at worst {worst_db:.2f} dB.\n")

    print("| case | level | bound | CVXPY | time | times faster |\n|---|---|---|---|---|---|")
    convex("line of 16; a taper loss of 2 dB", line(16), 12, loss_db=2)
    convex(
        "line of 24; 8 subarrays", line(24), 8, groups=np.repeat(range(8), [4, 3, 3, 2, 2, 3, 3, 4])
    )
    convex("line of 128; a taper loss of 2 dB", X, 1.0, loss_db=2)
    convex("line of 128; 64 subarrays", X, 1.2, groups=np.arange(128) // 2)


if __name__ == "__main__":
    main()
