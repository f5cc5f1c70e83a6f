"""Array geometries as plain (N, 2) arrays in wavelengths, and the shape of any layout."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .checks import (
    MOST_IN_A_LINE,
    Floats,
    Seed,
    as_count,
    as_generator,
    as_number,
    as_positive,
    as_reals,
)
from .directions import Circle, frame_about, normalized, separation

FLAT_WAVELENGTHS = 0.05  # a layout thinner than this counts as a line or a plane


def uniform_line(count: int, *, length: float | None = None) -> Floats:
    """Return the (N, 2) positions of `count` equally spaced elements on x, about the origin.

    `length` is the distance from end to end; by default the spacing is half a wavelength.

    >>> uniform_line(3)[:, 0]
    array([-0.5,  0. ,  0.5])
    """
    count = as_count("count", count, 2, MOST_IN_A_LINE)
    spacing = 0.5 if length is None else as_positive("length", length) / (count - 1)
    return np.column_stack([spacing * (np.arange(count) - (count - 1) / 2), np.zeros(count)])


def offset_line(offsets: ArrayLike, *, length: float | None = None) -> Floats:
    """Return the (N, 2) positions of a uniform line whose elements are moved along y.

    >>> offset_line([0, 0.1, 0])[1]
    array([0. , 0.1])
    """
    y = as_reals("offsets", offsets)
    if y.ndim != 1 or len(y) < 2:
        raise ValueError(f"offsets must list one number per element, two or more, not {offsets!r}")
    return np.column_stack([uniform_line(len(y), length=length)[:, 0], y])


def vee(count: int, *, depth: float, length: float | None = None) -> Floats:
    """Return a Vee's (N, 2) positions: uniform in x, its apex at 0 and its ends at y = `depth`.

    >>> vee(5, depth=0.2)[:, 1]
    array([0.2, 0.1, 0. , 0.1, 0.2])
    """
    slope = np.abs(uniform_line(count, length=2)[:, 0])
    return offset_line(as_number("depth", depth) * slope, length=length)


def random_line(
    count: int,
    *,
    seed: Seed,
    x_jitter: float = 0.0,
    y_jitter: float = 0.0,
    length: float | None = None,
    symmetric: bool = False,
) -> Floats:
    """Return a uniform line's (N, 2) positions, each moved at random by up to ± the jitter.

    Without `length` the nominal spacing is half a wavelength, and the ends move too. With it,
    x is then rescaled to span exactly that length. A seed gives the same draws whatever the
    jitter, so the array changes smoothly as the jitter grows. With `symmetric`, the left half is
    the mirror image of the right one.

    >>> float(np.ptp(random_line(9, seed=0, x_jitter=0.1, length=4)[:, 0]).round(9))
    4.0
    """
    positions = uniform_line(count, length=length)
    jitter = as_number("x_jitter", x_jitter, 0), as_number("y_jitter", y_jitter, 0)
    positions += as_generator(seed).uniform(-1, 1, (2, count)).T * jitter
    if symmetric:
        half = count // 2
        positions[:half] = positions[: -half - 1 : -1] * (-1, 1)
        positions[half:-half, 0] = 0
    if length is not None:
        x = positions[:, 0]
        positions[:, 0] = length * ((x - x.min()) / np.ptp(x) - 0.5)
    return positions


def principal_axes(positions: Floats) -> tuple[Floats, Floats]:
    """Return the layout's three principal axes as rows, widest first, and its extent on each."""
    centred = positions - positions.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1].T[::-1]
    return axes, np.ptp(centred @ axes.T, axis=0)


def shape_of(positions: Floats) -> str:
    """Return "line", "plane" or "volume", allowing for a layout slightly out of true."""
    extents = principal_axes(positions)[1]
    thick = extents[1:] > min(FLAT_WAVELENGTHS, 0.05 * extents[0])
    return ("line", "plane", "volume")[thick.sum()]


def copies_of(positions: Floats, direction: Floats) -> Floats:
    """Return what the layout's shape cannot tell from a direction: (K, 3), perhaps none.

    For a plane that is its mirror image. For a line it is a whole cone, here in steps of 5°.
    """
    shape, axes = shape_of(positions), principal_axes(positions)[0]
    if shape == "line":
        cone = Circle(axes[0], float(separation(axes[0], direction)), direction)
        return cone.at(np.radians(np.arange(5.0, 360, 5)))
    mirrored = direction - 2 * (direction @ axes[2]) * axes[2]
    return np.tile(mirrored, (int(shape == "plane"), 1))


def beam_axis(positions: Floats, look: Floats, toward: Floats | None = None) -> Floats:
    """Return the layout's long axis as seen from the look direction; it turns with the layout.

    Where the second moments single out no axis, it is the line between the closest neighbours;
    of several, the one most nearly `toward`.
    """
    ways = frame_about(look, toward)
    centred = positions - positions.mean(axis=0)
    seen = centred @ ways.T
    moments, axes = np.linalg.eigh(seen.T @ seen)
    axis = axes[:, 1]
    if moments[0] > (1 - 1e-6) * moments[1]:
        apart = seen - seen[np.hypot(*seen.T).round(9).argmin()]
        lengths = np.hypot(*apart.T)
        nearest = (lengths > 1e-9) & (lengths < lengths[lengths > 1e-9].min(initial=1e9) + 1e-9)
        axis = max(normalized(apart[nearest]), key=lambda each: abs(each[0]), default=axis)
    else:  # steering may foreshorten the long axis below the short one: it stays the first
        spreads, own = np.linalg.eigh(centred.T @ centred)
        if spreads[2] > 1.2 * spreads[1]:
            axis = axes[:, np.abs(own[:, 2] @ ways.T @ axes + (0, 1e-9)).argmax()]
    reaches = seen @ axis
    return np.copysign(1, reaches[(np.abs(reaches) > 1e-6).argmax()]) * axis @ ways
