"""Our reconstructions of the paper's arrays, as (N, 2) positions in wavelengths.

The paper's text gives counts, lengths and offsets, but few coordinates. Each figure's notebook
says what was stated and what was chosen.
"""

import numpy as np

from ..core.checks import Floats, as_count, as_number
from ..core.geometry import offset_line, random_line, uniform_line, vee

_PLACES = np.arange(-4, 5)  # of nine elements, counted from the centre


def close_pairs(count: int = 9, gap: float = 0.1) -> Floats:
    """Return Fig. 2's line of 9, 13 or 17 elements, with a pair `gap` apart at each end."""
    if as_count("count", count, 9) % 2 == 0:
        raise ValueError(f"count must be odd, not {count}")
    end = (count - 1) / 4 - 0.2
    half = np.append(
        0.5 * np.arange(1, count // 2 - 2), [end - 0.9, end - as_number("gap", gap, 0, 0.9), end]
    )
    return np.column_stack([np.concatenate([-half[::-1], [0], half]), np.zeros(count)])


def step(offset: float = 0.1) -> Floats:
    """Return Fig. 5's array: the left half at -`offset`, the right half at +`offset`."""
    return offset_line(offset * np.sign(_PLACES))


def arch(side_offset: float = 0.1, centre_offset: float = 0.2) -> Floats:
    """Return Fig. 6's array: the outer side elements below the axis, the inner ones above."""
    y = side_offset * np.where(np.abs(_PLACES) > 2, -1.0, 1.0)
    return offset_line(np.where(_PLACES == 0, centre_offset, y), length=3.6)


def alternating(offset: float = 0.1, *, centre_on_axis: bool = False) -> Floats:
    """Return Fig. 7's array, at +`offset` and -`offset` in turn."""
    return offset_line(offset * (-1.0) ** _PLACES * ((_PLACES != 0) | (not centre_on_axis)))


def raised_centre(raised: int = 5, offset: float = 0.1) -> Floats:
    """Return Fig. 8's array, whose `raised` middle elements lie at y = `offset`."""
    if raised not in (1, 3, 5, 7, 9):
        raise ValueError(f"raised must be 1, 3, 5, 7 or 9 elements, not {raised}")
    return offset_line(offset * (np.abs(_PLACES) <= raised // 2))


def offset_pairs(offset: float = 0.05, gap: float = 0.1) -> Floats:
    """Return Fig. 9's array: Fig. 2's in x, with all but the centre at ±`offset` in turn."""
    return np.column_stack(
        [close_pairs(9, gap)[:, 0], alternating(offset, centre_on_axis=True)[:, 1]]
    )


def signed_offsets(seed: int, x_jitter: float = 0.1, y_jitter: float = 0.1) -> dict[str, Floats]:
    """Return Fig. 13's two arrays: the same random offsets, all positive and alternating."""
    x, y = random_line(9, seed=seed, x_jitter=x_jitter, y_jitter=y_jitter, length=3.6).T
    return {
        "all +": np.column_stack([x, np.abs(y)]),
        "alternating": np.column_stack([x, np.abs(y) * (-1.0) ** _PLACES]),
    }


def catalogue() -> dict[str, Floats]:
    """Return every array of the figures, by name, with the notebooks' default parameters."""
    return {
        "Fig. 1, uniform": uniform_line(9),
        **{f"Fig. 2, {count} elements": close_pairs(count) for count in (9, 13, 17)},
        "Fig. 4, Vee": vee(11, depth=0.25),
        "Fig. 5, step": step(),
        "Fig. 6, arch": arch(),
        **{f"Fig. 7, ±{offset}": alternating(offset) for offset in (0.05, 0.1)},
        **{
            f"Fig. 7, ±{offset}, centre on axis": alternating(offset, centre_on_axis=True)
            for offset in (0.05, 0.1)
        },
        **{f"Fig. 8, {raised} raised": raised_centre(raised) for raised in (1, 3, 5, 7)},
        "Fig. 9, offset pairs": offset_pairs(),
        "Fig. 10, random x": random_line(9, seed=2, x_jitter=0.1, length=3.62),
        **{
            f"Fig. 11, length {length}": random_line(9, seed=seed, x_jitter=0.1, length=length)
            for seed, length in ((0, 3.85), (1, 4.065))
        },
        **{
            f"Fig. 12, seed {seed}": random_line(9, seed=seed, y_jitter=0.1)
            for seed in (2, 4, 5, 6)
        },
        **{f"Fig. 13, {name}": positions for name, positions in signed_offsets(seed=3).items()},
    }
