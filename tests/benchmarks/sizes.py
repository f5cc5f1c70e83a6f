"""Time and memory, for cases that the peers are too slow for. Each runs in a process of its own.

Some cases need other people's layouts, in the folder that PAPERLIB_LAYOUTS names.
"""

import cProfile
import os
import pstats
import resource
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

import paperlib as pl

sys.path.insert(0, str(Path(__file__).parents[1]))
from pattern_files import patch, write_ffd
from reference import grid, spiral, vectors

upward = partial(pl.optimize, elevation_deg=90, progress=False)


def layout(name, wavelength_m):
    return pl.read_positions(Path(os.environ["PAPERLIB_LAYOUTS"], name)) / wavelength_m


def line(count, seed):
    positions = pl.random_line(count, seed=seed, x_jitter=0.15, y_jitter=0.1)
    return pl.optimize(positions, half_width_deg=np.degrees(np.arcsin(2.6 / count)), progress=False)


def vogel(frequency_hz):
    return layout("acoular_tub_vogel64.xml", 343 / frequency_hz)


def write_patterns(folder):
    for number, lean in enumerate(np.random.default_rng(0).normal(0, 0.1, (64, 3))):
        write_ffd(folder / f"{number:02}.ffd", patch(lean=lean), (0, 180, 91), (0, 360, 181))


def with_patterns():
    element = pl.read_patterns(sorted(Path().glob("*.ffd")), spiral(64, 3.1), polarization="x")
    return upward(spiral(64, 3.1), half_width_deg=14, element=element)


def tolerance():
    measured = pl.measure(vogel(8000), np.ones(64), elevation_deg=90)
    return pl.check_tolerance(measured, position_error=0.02, phase_error_deg=3, progress=False)


def cylinder():
    positions = np.vstack([0.5 * vectors(60.0 * np.arange(6)) + (0, 0, z) for z in (-0.5, 0, 0.5)])
    ranges = {"band": (0.8, 1.1), "scan_deg": 20}
    return pl.optimize(positions, -8, azimuth_deg=0, region="sphere", **ranges, progress=False)


OWN = {
    "grid of 16 × 16, at -30 dB": lambda: upward(grid(16, 16), -30),
    "the same over a band": lambda: upward(grid(16, 16), -30, band=(0.8, 1.1)),
    "grid of 32 × 32, at -30 dB": lambda: upward(grid(32, 32), -30),
    "jittered line of 1,024": lambda: line(1024, 101),
    "spiral of 64, with a pattern file for each element": with_patterns,
    "cylinder of 18 over a band and a scan, where -8 dB is unreachable": cylinder,
}
BORROWED = {
    "Vogel array of 64 at 1.5 kHz, outside 14°": lambda: upward(vogel(1500), half_width_deg=14),
    "the same from 1.5 to 3 kHz, with a 30° scan": lambda: upward(
        vogel(1500), half_width_deg=14, band=(1, 2), scan_deg=30
    ),
    "200 Monte Carlo trials of that array at 8 kHz": tolerance,
    "Acoular's array of 92 at 3 kHz, at -18 dB": lambda: upward(
        layout("acoular_array92x.xml", 343 / 3000), -18
    ),
    "ASKAP at 1.4 GHz in the half-plane, where -8 dB is unreachable": lambda: pl.optimize(
        layout("oskar_askap_layout.txt", 0.214137), -8, progress=False
    ),
}
CASES = OWN | BORROWED


def run_here(name):
    upward(grid(5, 5), -20), pl.optimize(pl.uniform_line(40), -20)  # these load the libraries
    times = []
    while sum(times) < 2:  # the shortest run of a quick case is the least disturbed
        started = time.perf_counter()
        try:
            result = CASES[name]()
        except pl.Unreachable as failure:
            result = failure.best
        times.append(time.perf_counter() - started)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2 ** (
        10 + 10 * (sys.platform == "darwin")
    )
    level = f"{result.sidelobe_db:.2f} dB" if hasattr(result, "sidelobe_db") else ""
    print(f"| {name} | {min(times):.2f} s | {peak:.0f} MiB | {level} |")


def beside_factorisations(count):
    profile = cProfile.Profile()
    profile.runcall(line, count, 101)
    found = pstats.Stats(profile).get_stats_profile()
    multiple = found.total_tt / found.func_profiles["cholesky"].cumtime
    print(f"The line of {count:,} takes {multiple:.1f} times as long as its factorisations alone.")


def main(folder):
    write_patterns(folder)
    print("| case | time | peak memory | SLL |\n|---|---|---|---|", flush=True)
    for name in CASES if os.environ.get("PAPERLIB_LAYOUTS") else OWN:
        subprocess.run([sys.executable, __file__, name], cwd=folder, check=True)
    for count in 1024, 2048:
        beside_factorisations(count)


if __name__ == "__main__":
    if sys.argv[1:]:
        run_here(sys.argv[1])
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch))
