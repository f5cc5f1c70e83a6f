"""Straight wires, checked against the rules of the NEC-2 manual (part III, section II)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import Floats, as_count, as_positions, as_positive, as_reals
from ...core.directions import normalized
from ...core.results import Frozen
from ...core.wording import term

MOST_SEGMENTS = 4000
_SEGMENT_WAVELENGTHS = 1e-3, 0.1
_LEAST_SEGMENT_RADII = 8  # the thin-wire kernel is good to 1 % above this
_LEAST_GAP_RADII = 4  # between axes: our reading of the manual's "several radii"


@dataclass(frozen=True, eq=False)
class Wires(Frozen):
    """Equal, centre-fed wires. Lengths are in wavelengths."""

    centres: Floats
    axes: Floats
    length: float
    radius: float
    segments: int

    @property
    def feed(self) -> int:
        """The index, from 0, of the middle segment."""
        return self.segments // 2

    @property
    def ends(self) -> Floats:
        """(N, 6): both ends of each wire, with the origin in the middle of the array."""
        centres, half = self.centres - self.centres.mean(axis=0), self.axes * self.length / 2
        return np.hstack([centres - half, centres + half])


def checked_wires(
    positions: ArrayLike, axes: ArrayLike, length: float, radius: float, segments: int
) -> Wires:
    """Return wires that NEC can model, or say which rule they break."""
    centres, directions = as_positions(positions), as_reals("axes", axes)
    if directions.shape not in ((3,), centres.shape) or not directions.any(axis=-1).all():
        raise ValueError(
            f"{term('axes')} must be one direction (x, y, z) or {len(centres)} of them, none zero"
        )
    length, radius = as_positive("length", length, 1.5), as_positive("radius", radius)
    if as_count("segments", segments, 3) % 2 == 0:
        raise ValueError(
            f"{term('segments')} must be odd, so that the feed is in the middle, not {segments}"
        )
    if len(centres) * segments > MOST_SEGMENTS:
        raise ValueError(
            f"{len(centres)} dipoles of {segments} segments exceed the limit of {MOST_SEGMENTS} "
            "in all; use fewer segments"
        )
    piece, (shortest, longest) = length / segments, _SEGMENT_WAVELENGTHS
    if not shortest <= piece <= longest:
        raise ValueError(
            f"each segment is {piece:.3g} wavelengths long, and NEC needs {shortest:g} to "
            f"{longest:g}; "
            f"use {'more' if piece > longest else 'fewer'} segments"
        )
    if piece < _LEAST_SEGMENT_RADII * radius:
        raise ValueError(
            f"{term('radius')} {radius:g} is too thick for NEC's thin-wire rule: a segment must be "
            f"{_LEAST_SEGMENT_RADII} radii long. "
            f"Use a radius up to {piece / _LEAST_SEGMENT_RADII:.2g} wavelengths, or fewer segments"
        )
    wires = Wires(
        centres, normalized(np.broadcast_to(directions, centres.shape)), length, radius, segments
    )
    _check_clearance(wires)
    return wires


def _check_clearance(wires: Wires) -> None:
    one, two = np.triu_indices(len(wires.centres), 1)
    apart, first, second = wires.centres[two] - wires.centres[one], wires.axes[one], wires.axes[two]
    cosine, along_first, along_second = (
        (a * b).sum(axis=1) for a, b in ((first, second), (apart, first), (apart, second))
    )
    half = wires.length / 2
    # The nearest points of the two lines, then each in turn held to its wire.
    s = np.clip(
        (along_first - cosine * along_second) / np.maximum(1 - cosine**2, 1e-12), -half, half
    )
    t = np.clip(cosine * s - along_second, -half, half)
    s = np.clip(cosine * t + along_first, -half, half)
    gaps = np.linalg.norm(apart + t[:, None] * second - s[:, None] * first, axis=1)
    worst = gaps.argmin()
    # NEC also joins wire ends that lie within a thousandth of a segment.
    needed = max(_LEAST_GAP_RADII * wires.radius, 2e-3 * wires.length / wires.segments)
    if gaps[worst] < needed:
        fault = (
            "touch or cross"
            if gaps[worst] <= 2 * wires.radius
            else f"are {gaps[worst]:.2g} wavelengths apart, and NEC needs {needed:.2g}"
        )
        raise ValueError(
            f"dipoles {one[worst] + 1} and {two[worst] + 1} (counting from 1) {fault}; shorten, "
            "turn or move them"
        )
