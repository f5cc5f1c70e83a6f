"""Which beams of a codebook are neighbours, and how low the gain falls between them.

Two beams are neighbours if no third one is nearer to both than they are to each other. That is the
relative neighbourhood graph of their look directions, and it needs no order or grid among them.

Their crossover is the point, on the great circle from one look to the other, at which the better
of the two is weakest. It is found on a grid, which is then refined about its lowest sample.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.checks import Floats, Indices
from ...core.directions import normalized, separation, travel, unit_vectors
from ...core.pattern import Manifold, decibels, power
from ..model.near_field import manifold
from .result import Design

_SAME_LOOK = 1e-7  # radians
_CANDIDATES = 64  # only so many nearest beams are tried as neighbours, to bound the time
_TIE = 1e-6  # a third beam that is nearer by less than this share is only as near

_LEAST_SAMPLES = 65
_SAMPLES_PER_LOBE = 200
_FINE_SAMPLES = 33  # over two steps of the last grid, so each grid is 16 times finer
_GRIDS = 4


@dataclass(frozen=True, eq=False)
class Crossovers:
    """The crossover of each of K pairs of neighbours."""

    pairs: Indices  # (K, 2)
    directions: Floats  # (K, 3)
    gains_db: Floats  # (K,)


def find_crossovers(designs: Sequence[Design]) -> Crossovers:
    """Return the neighbours among these beams, and where and how low they cross."""
    pairs = _neighbours(np.array([look_of(design) for design in designs]))
    found = [_crossover(designs[one], designs[other]) for one, other in pairs]
    directions = np.reshape([direction for direction, _ in found], (-1, 3))
    gains_db = np.array([level_db for _, level_db in found])
    return Crossovers(pairs, directions, gains_db)


def look_of(design: Design) -> Floats:
    """Return a design's look direction."""
    return unit_vectors(design.azimuth_deg, design.elevation_deg)


def gain_db(design: Design, directions: Floats) -> Floats:
    """Return |P|² / Σ|wₙ|² in dB."""
    array = manifold(design.positions, design.element, design.distance, design.calibration)
    fields = array.magnitude(design.weights, directions)
    return decibels(fields / power(design.weights) ** 0.5)


def _neighbours(looks: Floats) -> Indices:
    """Return the relative neighbourhood graph. Of beams with one look, the first counts."""
    angles = np.array([separation(looks, look) for look in looks])
    repeats_an_earlier = np.tril(angles < _SAME_LOOK, -1).any(axis=1)
    kept = np.flatnonzero(~repeats_an_earlier)
    angles = angles[np.ix_(kept, kept)]

    pairs = []
    for one, from_one in enumerate(angles):
        candidates = np.argsort(from_one)[1 : 1 + _CANDIDATES]  # the nearest is the beam itself
        # For each candidate: the least angle within which some beam lies of both it and this one.
        to_both = np.maximum(from_one, angles[candidates]).min(axis=1)
        is_neighbour = to_both > from_one[candidates] * (1 - _TIE)
        pairs += [sorted((one, other)) for other in candidates[is_neighbour]]
    distinct = np.unique(np.array(pairs, dtype=np.intp).reshape(-1, 2), axis=0)
    return kept[distinct]


def _crossover(one: Design, other: Design) -> tuple[Floats, float]:
    """Return where the better of two beams is weakest, on the way from one look to the other."""
    start = look_of(one)
    end = look_of(other)
    way = _way_from(start, end)
    apart = float(separation(start, end))
    span = Manifold.centred(one.positions).span
    angles = np.linspace(0, apart, _LEAST_SAMPLES + int(_SAMPLES_PER_LOBE * apart * span))
    for _ in range(_GRIDS):
        path = travel(start, way, angles)
        better_db = np.maximum(gain_db(one, path), gain_db(other, path))
        lowest = int(better_db.argmin())
        before = angles[max(lowest - 1, 0)]
        after = angles[min(lowest + 1, len(angles) - 1)]
        angles = np.linspace(before, after, _FINE_SAMPLES)
    return path[lowest], float(better_db[lowest])


def _way_from(start: Floats, end: Floats) -> Floats:
    """Return the tangent at `start` that leads to `end`."""
    way = end - (end @ start) * start
    if np.abs(way).max() > 1e-9:
        return normalized(way)
    # The looks are opposite, so any way leads there. Go round the z-axis, which is tilted a little
    # in case they lie on it.
    return normalized(np.cross((1e-3, 0, 1), start))
