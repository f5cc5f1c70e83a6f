"""Our reconstructions of the paper's arrays, as (N, 2) positions in wavelengths.

The paper's text gives counts, lengths and offsets, but few coordinates. Each figure's notebook
says what was stated and what was chosen.
"""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import Floats, as_count, as_number
from ..core.geometry import offset_line, random_line, uniform_line, vee

_PLACES = np.arange(-4, 5)  # of nine elements, counted from the centre
_KINK = np.array([0, 0, 1, 1, 0, -1, -1, 0, 0])  # the signs of Fig. 5's offsets
_ZIGZAG = np.array([1, 0, -1, 0, 1, 0, -1, 0, 1])  # those of Fig. 7's


def mirrored(x: ArrayLike, y: ArrayLike = 0.0, centre_y: float = 0.0) -> Floats:
    """Return a symmetric array: a centre element, and those at (`x`, `y`) on both sides of it."""
    right = np.column_stack(np.broadcast_arrays(x, y))
    return np.vstack([right[::-1] * (-1, 1), [0, centre_y], right])


def close_pairs(count: int = 9, gap: float = 0.1) -> Floats:
    """Return Fig. 2's line: a half-wave one whose neighbours are drawn together, `gap` apart.

    The pairs are counted from the ends. With 11, 15, … elements, those beside the centre stay.
    """
    if as_count("count", count, 9) % 2 == 0:
        raise ValueError(f"count must be odd, not {count}")
    x, pull = 0.5 * np.arange(1, count // 2 + 1), (0.5 - as_number("gap", gap, 0, 0.9)) / 2
    x[len(x) % 2 :] += np.tile([pull, -pull], len(x) // 2)
    return mirrored(x)


def square_wave(offset: float = 0.1, run: int = 2) -> Floats:
    """Return a variant for Fig. 5: runs of elements at +`offset` and at -`offset`, in turn."""
    return offset_line(offset * (-1.0) ** (np.arange(9) // as_count("run", run, 1)))


def step(offset: float = 0.1) -> Floats:
    """Return a variant for Fig. 5: the left half at -`offset`, the right half at +`offset`."""
    return offset_line(offset * np.sign(_PLACES))


def symmetric_offsets(side_offset: float = 0.1, centre_offset: float = 0.2) -> Floats:
    """Return Fig. 6's array: Fig. 2's in x, with the sides at +, -, -, + from the centre out."""
    return mirrored(close_pairs()[5:, 0], side_offset * np.array([1, -1, -1, 1]), centre_offset)


def arch(side_offset: float = 0.1, centre_offset: float = 0.2) -> Floats:
    """Return `symmetric_offsets`; this is an earlier name for it."""
    return symmetric_offsets(side_offset, centre_offset)


def alternating(offset: float = 0.1, *, centre_on_axis: bool = False) -> Floats:
    """Return a variant for Fig. 7: every element at +`offset` or -`offset`, in turn."""
    return offset_line(offset * (-1.0) ** _PLACES * ((_PLACES != 0) | (not centre_on_axis)))


def raised_centre(raised: int = 5, offset: float = 0.1) -> Floats:
    """Return Fig. 8's array, whose `raised` middle elements lie at y = `offset`."""
    if raised not in (1, 3, 5, 7, 9):
        raise ValueError(f"raised must be 1, 3, 5, 7 or 9 elements, not {raised}")
    return offset_line(offset * (np.abs(_PLACES) <= raised // 2))


def offset_pairs(offset: float = 0.05, gap: float = 0.1) -> Floats:
    """Return Fig. 9's array on Fig. 2's x, with all but the centre at ±`offset` in turn."""
    return np.column_stack(
        [close_pairs(9, gap)[:, 0], alternating(offset, centre_on_axis=True)[:, 1]]
    )


def wide_beam(offset: float = 0.05) -> Floats:
    """Return a line with a crowded middle, whose beam is wide. No figure uses it."""
    x = mirrored([0.4, 0.6, 0.8, 1.8])[:, 0]
    return np.column_stack([x, offset * np.array([1, 1, -1, 1, 0, 1, 1, -1, 1])])


def signed_offsets(
    seed: int, x_jitter: float = 0.1, y_jitter: float = 0.1, *, symmetric: bool = True
) -> dict[str, Floats]:
    """Return Fig. 13's two arrays: the same random offsets, all positive and alternating."""
    x, y = random_line(
        9, seed=seed, x_jitter=x_jitter, y_jitter=y_jitter, length=3.6, symmetric=symmetric
    ).T
    return {
        "all +": np.column_stack([x, np.abs(y)]),
        "alternating": np.column_stack([x, np.abs(y) * (-1.0) ** _PLACES]),
    }


class _Catalogue(dict[str, Floats]):
    """Lists the arrays of the figures, and still answers to the names of earlier releases."""

    def __missing__(self, name: str) -> Floats:
        return _earlier_entries()[name]

    def __contains__(self, name: object) -> bool:
        return super().__contains__(name) or name in _earlier_entries()

    def get(self, name: str, default: Any = None) -> Any:
        """Return the array of that name, or else `default`."""
        return self[name] if name in self else default  # noqa: SIM401


def catalogue() -> dict[str, Floats]:
    """Return every array of the figures by name, with the notebooks' default parameters.

    Variants for Figs. 5 and 7, which the text allows too, come last.
    """
    variants = {
        "Fig. 5, square wave": square_wave(),
        "Fig. 5, step": step(),
        **{f"Fig. 7, ±{offset}": alternating(offset) for offset in (0.05, 0.1)},
    }
    return _Catalogue(reconstructions() | variants)


def reconstructions() -> dict[str, Floats]:
    """Return the arrays that stand for the paper's own, and on which its claims are judged."""
    mirrored_line = partial(random_line, 9, symmetric=True)
    one_side, both_sides = signed_offsets(seed=0).values()
    return {
        "Fig. 1, uniform": uniform_line(9),
        **{f"Fig. 2, {count} elements": close_pairs(count) for count in (9, 13, 17)},
        "Fig. 4, Vee": vee(11, depth=0.2),
        "Fig. 5, kink": offset_line(0.1 * _KINK),
        "Fig. 6, symmetric offsets": symmetric_offsets(),
        **{f"Fig. 7, zigzag ±{y}": offset_line(y * _ZIGZAG) for y in (0.05, 0.1)},
        **{f"Fig. 8, {raised} raised": raised_centre(raised) for raised in (1, 3, 5, 7)},
        "Fig. 9, offset pairs": offset_pairs(),
        "Fig. 10, random x": mirrored_line(seed=0, x_jitter=0.1, length=3.62),
        "Fig. 11, length 3.85": mirrored_line(seed=1, x_jitter=0.1, length=3.85),
        "Fig. 11, length 4.065": mirrored_line(seed=2, x_jitter=0.1, length=4.065),
        **{f"Fig. 12, array {n + 1}": mirrored_line(seed=n, y_jitter=0.1) for n in range(4)},
        "Fig. 13, offsets all positive": one_side,
        "Fig. 13, offsets alternating": both_sides,
    }


def _earlier_entries() -> dict[str, Floats]:
    return {
        "Fig. 6, arch": symmetric_offsets(),
        **{
            f"Fig. 7, ±{y}, centre on axis": alternating(y, centre_on_axis=True)
            for y in (0.05, 0.1)
        },
        "Fig. 9, wide beam": wide_beam(),
        **{f"Fig. 12, seed {n}": catalogue()[f"Fig. 12, array {n + 1}"] for n in range(4)},
        **{f"Fig. 13, {name}": positions for name, positions in signed_offsets(seed=0).items()},
    }
