"""Time and memory for large arrays, each in a process of its own, beside the first release.

Some cases need other people's layouts, in the folder that PAPERLIB_LAYOUTS names.
"""

import os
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
from reference import grid, spiral

RELEASE, ROOT = "dc981a9", Path(__file__).parents[2]
upward = partial(pl.optimize, elevation_deg=90, progress=False)


def layout(name, wavelength_m):
    return pl.read_positions(Path(os.environ["PAPERLIB_LAYOUTS"], name)) / wavelength_m


def line(count):
    positions = pl.random_line(count, seed=0, x_jitter=0.15, y_jitter=0.1)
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


BESIDE_THE_RELEASE = {
    "16 × 16 grid, -30 dB": lambda: upward(grid(16, 16), -30),
    "line, 1,024": lambda: line(1024),
}
OWN = {
    "32 × 32 grid, -30 dB": lambda: upward(grid(32, 32), -30),
    "spiral, 64, reading a 2° pattern for each": with_patterns,
}
BORROWED = {
    "Vogel array, 1.5 kHz, outside 14°": lambda: upward(vogel(1500), half_width_deg=14),
    "the same from 1.5 to 3 kHz, 30° scan": lambda: upward(
        vogel(1500), half_width_deg=14, band=(1, 2), scan_deg=30
    ),
    "its tolerance at 8 kHz, 200 builds": tolerance,
    "array92x, 3 kHz, -18 dB": lambda: upward(layout("acoular_array92x.xml", 343 / 3000), -18),
    "ASKAP, 1.4 GHz, default cut, refusing -8 dB": lambda: pl.optimize(
        layout("oskar_askap_layout.txt", 0.214137), -8, progress=False
    ),
}


def run_here(name):
    pl.optimize(pl.uniform_line(40), -20)  # loads the libraries
    started = time.perf_counter()
    try:
        result = (BESIDE_THE_RELEASE | OWN | BORROWED)[name]()
    except pl.Unreachable as failure:
        result = failure.best
    seconds, peak = (
        time.perf_counter() - started,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss,
    )
    levels = [getattr(result, key, None) for key in ("sidelobe_db", "lower_bound_db")]
    cells = [f"{peak / 2 ** (20 if sys.platform == 'darwin' else 10):.0f} MiB"]
    print(
        f"{seconds:.2f}", " | ".join(cells + [f"{each:.2f} dB" if each else "" for each in levels])
    )


def run_apart(name, source, folder):
    output = subprocess.check_output(
        [sys.executable, __file__, name], cwd=folder, env=os.environ | {"PYTHONPATH": str(source)}
    )
    seconds, cells = output.decode().strip("\n").split(" ", 1)
    return float(seconds), cells


def main(folder):
    archive = subprocess.check_output(["git", "archive", RELEASE, "paperlib"], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    write_patterns(folder)
    print(f"| case | time | peak memory | level | bound | times faster than {RELEASE} |")
    print("|---|---|---|---|---|---|")
    for name in BESIDE_THE_RELEASE | OWN | (BORROWED if os.environ.get("PAPERLIB_LAYOUTS") else {}):
        seconds, cells = run_apart(name, ROOT, folder)
        before = run_apart(name, folder, folder)[0] if name in BESIDE_THE_RELEASE else 0
        ratio = f"{before / seconds:.1f}" * bool(before)
        print(f"| {name} | {seconds:.2f} s | {cells} | {ratio} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:]:
        run_here(sys.argv[1])
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch))
