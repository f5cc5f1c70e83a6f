"""Time and memory, each case in a process of its own, beside the releases.

Some cases need other people's layouts, in the folder that PAPERLIB_LAYOUTS names.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

import paperlib as pl

sys.path.insert(0, str(Path(__file__).parents[1]))
from pattern_files import patch, write_ffd
from reference import grid, spiral, vectors

FIRST, LAST, ROOT = "dc981a9", "015698a", Path(__file__).parents[2]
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


def nine(seed):
    positions = pl.random_line(9, seed=seed, x_jitter=0.15, y_jitter=0.1)
    with suppress(pl.Unreachable):
        pl.optimize(positions, -20, progress=False)


def straight(design, widening=1, **options):
    x = pl.random_line(128, seed=104, x_jitter=0.15)[:, 0]
    half_width_deg = np.degrees(np.arcsin(widening * 2.6 / 128))
    return design(x, half_width_deg=half_width_deg, **options, progress=False)


def cylinder():
    positions = np.vstack([0.5 * vectors(60.0 * np.arange(6)) + (0, 0, z) for z in (-0.5, 0, 0.5)])
    ranges = {"band": (0.8, 1.1), "scan_deg": 20}
    return pl.optimize(positions, -8, azimuth_deg=0, region="sphere", **ranges, progress=False)


# Nothing was tuned on these seeds.
BESIDE_BOTH = {
    "16 × 16 grid, -30 dB": lambda: upward(grid(16, 16), -30),
    **{f"line of 1,024, seed {seed}": partial(line, 1024, seed) for seed in (101, 102, 103)},
}
OWN = {
    "20 lines of 9, -20 dB": lambda: [nine(seed) for seed in range(200, 220)],
    "5 lines of 128": lambda: [line(128, seed) for seed in range(101, 106)],
    "line of 128, band and scan": lambda: straight(pl.optimize, band=(0.8, 1.2), scan_deg=30),
    "line of 128, a limit": lambda: straight(pl.optimize, limits=[pl.Limit((120, 140), None, -45)]),
    "line of 128, difference beam": lambda: straight(pl.difference_beam, 1.5),
    "spiral of 32, outside 20°": lambda: upward(spiral(32, 2.1), half_width_deg=20),
    "16 × 16 grid, -30 dB, band": lambda: upward(grid(16, 16), -30, band=(0.8, 1.1)),
    "32 × 32 grid, -30 dB": lambda: upward(grid(32, 32), -30),
    "cylinder of 18, band and scan, -8 dB": cylinder,
    "spiral of 64, reading a 2° pattern for each": with_patterns,
    "placing 17 on a line, 2 starts": lambda: pl.place(
        17, length=9.744, starts=2, jobs=1, progress=False
    ),
}
BORROWED = {
    "Vogel array, 1.5 kHz, outside 14°": lambda: upward(vogel(1500), half_width_deg=14),
    "the same from 1.5 to 3 kHz, 30° scan": lambda: upward(
        vogel(1500), half_width_deg=14, band=(1, 2), scan_deg=30
    ),
    "its tolerance at 8 kHz, 200 trials": tolerance,
    "array92x, 3 kHz, -18 dB": lambda: upward(layout("acoular_array92x.xml", 343 / 3000), -18),
    "ASKAP, 1.4 GHz, default cut, refusing -8 dB": lambda: pl.optimize(
        layout("oskar_askap_layout.txt", 0.214137), -8, progress=False
    ),
}


CASES = BESIDE_BOTH | OWN | BORROWED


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
    level_db = getattr(result, "sidelobe_db", None)
    print(min(times), f"{peak:.0f} MiB |", f"{level_db:.2f} dB" if level_db else "")


def run_apart(name, source, folder):
    output = subprocess.check_output(
        [sys.executable, __file__, name], cwd=folder, env=os.environ | {"PYTHONPATH": str(source)}
    )
    seconds, cells = output.decode().strip("\n").split(" ", 1)
    return float(seconds), cells


def main(folder):
    for release in FIRST, LAST:
        archive = subprocess.check_output(["git", "archive", release, "paperlib"], cwd=ROOT)
        (folder / release).mkdir()
        subprocess.run(["tar", "-x"], input=archive, cwd=folder / release, check=True)
    write_patterns(folder)
    print(f"| case | time | peak memory | level | times faster than {LAST} | than {FIRST} |")
    print("|---|---|---|---|---|---|")
    for name in CASES if os.environ.get("PAPERLIB_LAYOUTS") else BESIDE_BOTH | OWN:
        seconds, cells = run_apart(name, ROOT, folder)
        last = run_apart(name, folder / LAST, folder)[0] / seconds
        first = run_apart(name, folder / FIRST, folder)[0] / seconds if name in BESIDE_BOTH else 0
        print(f"| {name} | {seconds:.2f} s | {cells} | {last:.2f} | {first or '':.3} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:]:
        run_here(sys.argv[1])
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch))
