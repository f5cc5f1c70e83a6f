"""Filters beside CVXPY and frequency sampling; filtering beside SciPy; cameras beside spirals.

Name the parts to run, if not all: filters, ring, large, memory, camera.
"""

import sys
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import cvxpy as cp
import numpy as np
import soundfile
from scipy.signal import oaconvolve
from scipy.signal.windows import hann
from solver import timed

import paperlib as pl

sys.path.insert(0, str(Path(__file__).parents[1]))
from reference import filter_fields, vectors

ASKED = {"sample_rate_hz": 16000, "band_hz": (500, 4000), "speed": 343, "sidelobe_db": -30}
design = partial(pl.design_filters, **ASKED, progress=False)
LINE = 0.04 * (np.arange(8) - 3.5)
RING = 0.05 * vectors(45 * np.arange(8))
OUTSIDE = vectors(np.append(np.linspace(0, 55, 221), np.linspace(125, 180, 221)))


def best_at(frequency):
    return pl.optimize(LINE * frequency / 343, half_width_deg=35, progress=False)


def shortfall_db(taps, frequencies, aims_db):
    fields = np.abs(
        filter_fields(LINE, taps, 16000, frequencies, np.vstack([vectors(90), OUTSIDE]))
    )
    return (20 * np.log10(fields[:, 1:].max(axis=1) / fields[:, 0]) - aims_db).max()


def by_cvxpy(frequencies, aims_db):
    """The same problem on a grid of 50 Hz by 2.75°, with the line's symmetry left unused."""
    taps, level, held = cp.Variable((8, 64)), cp.Variable(), []
    grid = np.arange(0, 8001, 50)
    for frequency in grid:
        turns = np.exp(-2j * np.pi * frequency / 16000 * (np.arange(64) - 32))
        weights = cp.Variable(8, complex=True)
        held += [weights == taps @ turns, cp.abs(cp.sum(weights) - 1) <= 0.01]
        held.append(cp.norm(weights) <= 0.99 * (10 / 8) ** 0.5)
        if 500 <= frequency <= 4000:
            rows = np.exp(
                2j * np.pi * frequency / 343 * np.outer(OUTSIDE[:, 0].reshape(2, -1)[:, ::11], LINE)
            )
            aim = 10 ** (np.interp(frequency, frequencies, aims_db) / 20)
            held.append(cp.abs(rows @ weights) <= level * aim)
    cp.Problem(cp.Minimize(level), held).solve(cp.CLARABEL)
    return taps.value


def by_frequency_sampling():
    grid = np.arange(1, 33) * 250
    weights = [best_at(np.clip(each, 500, 4000)).weights for each in np.append(0, grid)]
    return np.roll(np.fft.irfft(np.transpose(weights)), 32, axis=1) * hann(64, sym=False)


def filters():
    frequencies = np.arange(500, 4001, 10)
    aims_db = np.maximum([best_at(each).sidelobe_db for each in frequencies], -30)
    ways = {
        "design_filters": lambda: design(LINE, taps=64, half_width_deg=35).taps,
        "CVXPY, given the aims": partial(by_cvxpy, frequencies, aims_db),
        "frequency sampling": by_frequency_sampling,
    }
    print("| line of 8, 64 taps | above the aim | time |\n|---|---|---|")
    for name, way in ways.items():
        seconds, taps = timed(way)
        print(f"| {name} | {shortfall_db(taps, frequencies, aims_db):.2f} dB | {seconds:.1f} s |")


def ring():
    print("| taps | outside 35° | outside 60° | time of the slower |\n|---|---|---|---|")
    for taps in 32, 64, 128, 256, 512:
        runs = [
            timed(partial(design, RING, taps=taps, half_width_deg=each, region="plane"))
            for each in (35, 60)
        ]
        figures = " | ".join(f"{each.shortfall_db:.2f} dB" for _, each in runs)
        print(f"| {taps} | {figures} | {max(each for each, _ in runs):.0f} s |", flush=True)


def large():
    seconds, found = timed(partial(design, 0.04 * np.arange(32), taps=256, half_width_deg=15))
    print(f"32 microphones, 256 taps: {found.shortfall_db:.2f} dB above the aim, {seconds:.0f} s")


def memory():
    bank = pl.Filters(np.random.default_rng(0).normal(0, 0.01, (8, 64)), 16000)
    minute = np.random.default_rng(1).normal(0, 0.1, (60 * 16000, 8))

    def whole(source, target):
        sound = oaconvolve(soundfile.read(source)[0].T, bank.taps, axes=1).sum(axis=0)
        soundfile.write(target, sound, 16000, "FLOAT")

    print("| minutes | way | peak memory | time |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        paths = Path(folder, "in.wav"), Path(folder, "out.wav")
        for minutes in 1, 60:
            with soundfile.SoundFile(paths[0], "w", 16000, 8) as file:
                for _ in range(minutes):
                    file.write(minute)
            ways = {"apply_to_file": bank.apply_to_file} | ({"SciPy": whole} if minutes < 2 else {})
            for name, way in ways.items():
                tracemalloc.start()
                seconds, _ = timed(partial(way, *paths))
                peak = tracemalloc.get_traced_memory()[1] / 1e6
                tracemalloc.stop()
                print(f"| {minutes} | {name} | {peak:.0f} MB | {seconds:.1f} s |", flush=True)


def camera():
    metre = 4000 / 343
    asked = {"diameter": 0.6 * metre, "min_spacing": 0.04 * metre, "band": (0.25, 1)}
    print("| sources | scan | placed | multi-arm | Vogel's | first row's layout | time |")
    first = None
    for distance, scan in (None, None), (None, 30), (metre, None), (metre, 30):
        case = {"distance": distance, "scan_deg": scan}
        seconds, placed = timed(partial(pl.place, 40, **asked, **case, progress=False))
        first = first or placed
        paths = np.hypot(np.linalg.norm(first.positions, axis=1), distance or 0) * bool(distance)
        plain = pl.measure(
            first.positions, np.exp(2j * np.pi * paths), elevation_deg=90, band=(0.25, 1), **case
        )
        layouts = placed, placed.multi_arm, placed.spiral, plain
        levels = " | ".join(f"{each.sidelobe_db:.2f} dB" for each in layouts)
        where = "at 1 m" if distance else "far"
        print(f"| {where} | {scan or 0}° | {levels} | {seconds:.0f} s |", flush=True)


if __name__ == "__main__":
    for part in filters, ring, large, memory, camera:
        if part.__name__ in sys.argv or not sys.argv[1:]:
            part()
            print(flush=True)
