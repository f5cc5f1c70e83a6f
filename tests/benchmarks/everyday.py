"""Everyday jobs beside an earlier release, which Git supplies. Each runs in a process of its own.

The seeds vary each job's array and request. Name some jobs to run only those.
"""

import io
import json
import os
import re
import resource
import subprocess
import sys
import tarfile
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

import paperlib as pl

BASELINE = "ae15ebf"
ROOT = Path(__file__).parents[2]
FIRST_SEED = 4700
SOUND = {"sample_rate_hz": 16000, "speed": 343, "progress": False}


def microphones_m(rng):
    """Return a jittered spiral, as dense as the README's."""
    count = int(rng.integers(16, 49))
    turns = np.arange(count) + 0.5
    places = 0.057 * np.sqrt(turns) * np.exp(2.39996j * turns)
    return np.column_stack([places.real, places.imag]) + rng.normal(0, 0.005, (count, 2))


def trials(rng):
    wavelength_m = 343 / rng.uniform(1500, 2200)
    positions = microphones_m(rng) / wavelength_m
    measured = pl.measure(positions, np.exp(-0.4 * (positions**2).sum(axis=1)), elevation_deg=90)
    errors = {"position_error": 0.001 / wavelength_m, "progress": False}
    return lambda: pl.check_tolerance(measured, **errors).percentile_95_db


def command(rng):
    np.savetxt("layout.csv", microphones_m(rng), delimiter=",", header="x (m),y (m)", comments="")
    flags = "design layout.csv --frequency 2kHz --speed 343 --elevation 90 --sidelobe-db -20"
    flags += " --position-error 1mm --output weights.csv --output report.pdf"

    def run():
        words = [sys.executable, "-m", "paperlib", *flags.split()]
        said = subprocess.check_output(words, text=True, stderr=subprocess.DEVNULL)
        return float(re.search(r"peak sidelobe +(\S+) dB", said)[1])

    return run


def ring(rng):
    places = rng.uniform(0.035, 0.05) * np.append(0, np.exp(2j * np.pi * np.arange(6) / 6))
    asked = {"taps": 64, "band_hz": (300, 7000), "sidelobe_db": -20, "half_width_deg": 60}
    asked |= {"azimuth_deg": rng.uniform(0, 30), "region": "plane"}
    positions = np.column_stack([places.real, places.imag])
    return lambda: pl.design_filters(positions, **SOUND, **asked).shortfall_db


def long_filters(rng):
    positions = 0.04 * np.arange(32) + rng.uniform(-0.005, 0.005, 32)
    asked = {"taps": 256, "band_hz": (500, 4000), "sidelobe_db": -30, "half_width_deg": 15}
    asked["azimuth_deg"] = rng.uniform(75, 90)
    return lambda: pl.design_filters(positions, **SOUND, **asked).shortfall_db


def near(rng):
    positions = rng.uniform(0.45, 0.5) * (np.argwhere(np.ones((6, 6))) - 2.5)
    asked = {"half_width_deg": rng.uniform(23, 27), "distance": rng.uniform(8, 12)}
    asked |= {"elevation_deg": 90, "element": pl.cosine_element(elevation_deg=90)}
    return lambda: pl.optimize(positions, **asked, progress=False).sidelobe_db


def line(count, rng):
    positions = pl.random_line(count, seed=int(rng.integers(10**6)), x_jitter=0.15, y_jitter=0.1)
    half_width_deg = np.degrees(np.arcsin(2.6 / count))
    return lambda: pl.optimize(positions, half_width_deg=half_width_deg, progress=False).sidelobe_db


# Each job's function, and how many cases it gets
JOBS = {
    "trials": (trials, 5),
    "command": (command, 3),
    "ring": (ring, 3),
    "long_filters": (long_filters, 1),
    "near": (near, 5),
    "line_9": (partial(line, 9), 5),
    "line_128": (partial(line, 128), 5),
    "line_1024": (partial(line, 1024), 3),
    "line_2048": (partial(line, 2048), 1),
}


def run_here(name, seed):
    """Print the shortest time within a second of runs, the level, and the peak memory."""
    job = JOBS[name][0](np.random.default_rng(seed))
    pl.optimize(pl.uniform_line(40), -20, progress=False)  # this loads the libraries
    times = []
    while sum(times) < 1 or (name == "command" and len(times) < 2):  # its first run compiles
        started = time.perf_counter()
        level_db = job()
        times.append(time.perf_counter() - started)
    processes = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN
    peak = max(resource.getrusage(each).ru_maxrss for each in processes)
    print(json.dumps([min(times), level_db, peak / 2 ** (10 + 10 * (sys.platform == "darwin"))]))


def run_in(source, scratch, name, seed):
    settings = {"PYTHONPATH": str(source), "PYTHONPYCACHEPREFIX": str(scratch / "compiled")}
    environment = os.environ | settings | {"PYTHONDONTWRITEBYTECODE": ""}
    words = [sys.executable, __file__, "--here", name, str(seed)]
    return json.loads(subprocess.check_output(words, cwd=scratch, env=environment))


def main(names, scratch):
    archive = subprocess.check_output(["git", "archive", BASELINE, "paperlib"], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(scratch / BASELINE, filter="data")
    print(f"| job | cases | time | {BASELINE}'s | times faster | range | most rise | peak memory |")
    print("|---" * 8 + "|")
    for name in names:
        seeds = FIRST_SEED + np.arange(JOBS[name][1])
        sources = ROOT, scratch / BASELINE
        runs = [[run_in(source, scratch, name, seed) for source in sources] for seed in seeds]
        seconds, levels_db, peaks = np.transpose(runs)  # each is (ours and the baseline's, cases)
        ratios = seconds[1] / seconds[0]
        times = " | ".join(f"{each:.3g} s" for each in np.median(seconds, axis=1))
        speed = f"{np.median(ratios):.1f} | {ratios.min():.1f} to {ratios.max():.1f}"
        rise = f"{(levels_db[0] - levels_db[1]).max():z.3f} dB"
        print(f"| {name} | {len(seeds)} | {times} | {speed} | {rise} | {peaks[0].max():.0f} MiB |")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--here"]:
        run_here(sys.argv[2], int(sys.argv[3]))
    else:
        with tempfile.TemporaryDirectory() as folder:
            main(sys.argv[1:] or JOBS, Path(folder))
