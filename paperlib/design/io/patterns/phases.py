"""Whether each pattern's phase is referred to its own element, or all to one origin."""

import numpy as np

from ....core.checks import Complexes, Floats
from .grids import Grid

ORIGINS = "element", "common"


def _links(grid: Grid, fields: Complexes) -> tuple[Complexes, Floats]:
    """Return how each pattern's phase turns between neighbouring samples, weighted by its power.

    The first result is (links, N); the second holds each link's change of direction.
    """
    turns, moves, directions = [], [], grid.directions
    for axis in 0, 1:
        along, ends = (
            fields.swapaxes(0, axis)[:, :: 1 + grid.shape[1 - axis] // 30],
            directions.swapaxes(0, axis)[:, :: 1 + grid.shape[1 - axis] // 30],
        )
        turns.append((along[1:] * along[:-1].conj()).sum(axis=2).reshape(-1, fields.shape[-1]))
        moves.append(np.diff(ends, axis=0).reshape(-1, 3))
    return np.vstack(turns), np.vstack(moves)


def phase_origin_of(grid: Grid, fields: Complexes, positions: Floats) -> str | None:
    """Return one of ORIGINS for (θ, φ, components, N) fields, or None if they leave it open.

    Referred to their own elements, all patterns turn their phase alike. Referred to one origin,
    they do so once each position's phase is taken out. Where that origin is does not matter.
    """
    turns, moves = _links(grid, fields)
    paths = np.exp(2j * np.pi * moves @ positions.T)

    def discord(each: Complexes) -> float:
        return 1 - np.abs(each.sum(axis=1)).sum() / np.abs(each).sum()

    expected = discord(np.abs(turns) * paths)  # what the wrong choice alone would cause
    own, common = discord(turns), discord(turns / paths)
    if abs(own - common) < 0.4 * expected or min(own, common) > 0.6 * max(own, common):
        return None
    if min(own, common) > 0.75 * expected:  # neither fits: files out of order, perhaps
        return None
    return ORIGINS[bool(common < own)]


def phase_centre(grid: Grid, fields: Complexes) -> Floats:
    """Return the point, in wavelengths, about which the patterns' phase varies least."""
    turns, moves = _links(grid, fields)
    total = turns.sum(axis=1)
    trust = np.sqrt(np.abs(total))
    return np.linalg.lstsq(2 * np.pi * moves * trust[:, None], np.angle(total) * trust, rcond=1e-6)[
        0
    ]
