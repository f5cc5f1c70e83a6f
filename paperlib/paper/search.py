"""The search for arrays that fit the paper's words on Figs. 4, 6 and 9. `make search` runs it."""

import sys
from collections.abc import Iterable, Iterator
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed

from ..core.checks import Floats
from ..core.geometry import uniform_line, vee
from ..synthesis import synthesize
from ..targets import READINGS
from .arrays import close_pairs, mirrored
from .output import print_table

_PAIRED_X, _EVEN_X = close_pairs()[5:, 0], uniform_line(9, length=3.6)[5:, 0]


class Pattern(NamedTuple):
    """What the paper's words can be held against."""

    widening: float  # the half-power width, over Dolph's
    sidelobes: int
    squint_deg: float
    deepest_db: float  # of the minima, below the sidelobes


def pattern(positions: Floats, reading: str, dolph_deg: float) -> Pattern | None:
    """Describe the -20 dB pattern; None if the iteration does not converge."""
    design = synthesize(positions, -20, target_phases=reading, warn=False)
    if not design.converged:
        return None
    measured = design.measure()
    return Pattern(
        (measured.half_power_width_deg or 0) / dolph_deg,
        len(measured.lobe_levels_db) - 1,
        abs(design.squint_deg),
        -20 - measured.minimum_levels_db.min(),
    )


def sign_choices() -> list[tuple[int, ...]]:
    """Return the signs of eight offsets, but for those that only mirror another choice."""
    choices = [np.array(signs) for signs in product((1, -1), repeat=8)]
    return sorted({max(tuple(t.tolist()) for t in (s, -s, s[::-1], -s[::-1])) for s in choices})


def offset_lines(spacings: Iterable[Floats]) -> Iterator[Floats]:
    """Yield each symmetric spacing with each choice of signs for offsets of 0.05."""
    for x, signs in product(spacings, sign_choices()):
        yield np.column_stack([mirrored(x)[:, 0], 0.05 * np.insert(signs, 4, 0)])


def families() -> dict[str, list[Floats]]:
    """Return the arrays to try, by figure and kind."""
    signs = [0.1 * np.array(each) for each in product((1, -1), repeat=4)]
    grid = [np.append(x, 1.8) for x in combinations(np.arange(1, 9) / 5, 3)]
    return {
        "4: depths 0.05 to 1": [vee(11, depth=depth) for depth in np.arange(1, 21) / 20],
        "6: paired x": [mirrored(_PAIRED_X, y, 0.2) for y in signs],
        "6: even x": [mirrored(_EVEN_X, y, 0.2) for y in signs],
        "9: paired x": list(offset_lines([_PAIRED_X])),
        "9: x in steps of 0.2": list(offset_lines(grid)),
    }


def main() -> None:
    """Print how many arrays of each family fit, and the best fits to Fig. 9."""
    dolph_deg = synthesize(uniform_line(9)).measure().half_power_width_deg
    rows, fits = [], []
    for (name, arrays), reading in product(families().items(), READINGS):
        print(f"Fig. {name}, {reading}: {len(arrays)} arrays", file=sys.stderr)
        found = Parallel(-1)(delayed(pattern)(each, reading, dolph_deg) for each in arrays)
        settled = [(p, each) for p, each in zip(found, arrays, strict=True) if p]
        if name.startswith("9"):
            wide = [(p, each) for p, each in settled if 1.7 < p.widening < 2.3]
            exact = [(p, reading, each) for p, each in wide if p.sidelobes == 3]
            fits += exact
            rows.append([name, reading, len(arrays), len(settled), len(wide), len(exact)])
        else:
            shallow = sum(p.deepest_db < 10 and p.squint_deg < 0.1 for p, _ in settled)
            rows.append([name, reading, len(arrays), len(settled), "", shallow])
    print_table(["Fig.", "reading", "tried", "converge", "twice as wide", "fit"], rows)
    for p, reading, each in sorted(fits, key=lambda fit: fit[0].squint_deg):
        print(f"{reading}: x {each[5:, 0]}, y {each[:, 1]}:", end=" ")
        print(f"{p.widening:.2f} times as wide, {p.squint_deg:.1f}° off broadside")


if __name__ == "__main__":
    main()
