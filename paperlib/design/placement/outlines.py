"""The areas that elements must stay in, or out of."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ...core.checks import Complexes, Floats, Mask, as_positive, as_reals
from ...core.wording import term

_ACROSS = 161  # points of the filling, each way
_MOST_CORNERS = 1000  # in all; every step of the search measures each element against each side
_MOST_WAVELENGTHS = 1e6  # from the origin


@dataclass(frozen=True)
class Disc:
    """A disc."""

    centre: complex
    radius: float

    @property
    def boundary(self) -> Complexes:
        """The corners of a polygon that just holds it."""
        turns = np.exp(2j * np.pi * np.arange(256) / 256)
        return np.asarray(self.centre + self.radius / np.cos(np.pi / 256) * turns)

    def depth(self, points: Complexes) -> tuple[Floats, Complexes]:
        """Return how far inside the points lie, and the way in which that grows."""
        inward = self.centre - points
        return self.radius - np.abs(inward), np.exp(1j * np.angle(inward))


@dataclass(frozen=True, eq=False)
class Polygon:
    """A polygon, with its corners counter-clockwise."""

    boundary: Complexes

    def depth(self, points: Complexes) -> tuple[Floats, Complexes]:
        """Return how far inside the points lie, and the way in which that grows."""
        sides, arms = np.roll(self.boundary, -1) - self.boundary, points[:, None] - self.boundary
        gaps = arms - np.clip((arms / sides).real, 0, 1) * sides
        nearest = np.abs(gaps).argmin(axis=1)
        gap = gaps[np.arange(len(points)), nearest]
        windings = np.angle(np.roll(arms, -1, axis=1) * arms.conj()).sum(axis=1)
        sign = np.where(windings > np.pi, 1, -1)
        inward = np.where(np.abs(gap) > 1e-12, sign * gap, 1j * sides[nearest])
        return sign * np.abs(gap), inward / np.abs(inward)


Shape: TypeAlias = Disc | Polygon


@dataclass(frozen=True, eq=False)
class Outline:
    """A shape less its holes. On a line, only the x-axis within the shape, a disc, counts."""

    shape: Shape
    holes: tuple[Shape, ...] = ()
    is_line: bool = False

    def depths(self, points: Complexes) -> list[tuple[Floats, Complexes]]:
        """Return, for each boundary, how far within it the points are, and the way inward."""
        holes = [hole.depth(points) for hole in self.holes]
        return [self.shape.depth(points), *((-depth, -way) for depth, way in holes)]

    def holds(self, points: Complexes, slack: float = 0) -> Mask:
        """Tell which points are allowed."""
        parts = np.array_split(points, len(points) // 500 + 1)  # to bound the memory
        least = [np.min([depth for depth, _ in self.depths(part)], axis=0) for part in parts]
        return np.concatenate(least) >= -slack

    @cached_property
    def corners(self) -> tuple[complex, complex]:
        """The lower left and upper right of a box around it."""
        if isinstance(self.shape, Disc):
            half = self.shape.radius * (1 if self.is_line else 1 + 1j)
            return self.shape.centre - half, self.shape.centre + half
        x, y = self.shape.boundary.real, self.shape.boundary.imag
        return complex(x.min(), y.min()), complex(x.max(), y.max())

    @cached_property
    def filling(self) -> Complexes:
        """Points evenly all over it."""
        low, high = self.corners
        x = np.linspace(low.real, high.real, 2001 if self.is_line else _ACROSS)
        y = np.linspace(low.imag, high.imag, 1 if self.is_line else _ACROSS)
        points = (x + 1j * y[:, None]).ravel()
        return points[self.holds(points)]

    @property
    def extents(self) -> tuple[float, float]:
        """The box's width and height."""
        size = self.corners[1] - self.corners[0]
        return size.real, size.imag

    @property
    def area(self) -> float:
        """About its area."""
        return len(self.filling) / _ACROSS**2 * self.extents[0] * self.extents[1]

    def most(self, spacing: float) -> float:
        """Return a count that cannot be exceeded: by Oler's inequality, for the convex hull."""
        spacing = max(spacing, 1e-100)  # whose square is not yet 0
        if self.is_line:
            return self.extents[0] / spacing + 1 + 1e-9
        hull = scipy.spatial.ConvexHull(as_pairs(self.shape.boundary))
        return float(2 * hull.volume / (3**0.5 * spacing**2) + hull.area / (2 * spacing) + 1 + 1e-9)


def as_pairs(points: Complexes) -> Floats:
    """Return points as rows of x and y."""
    return np.column_stack([points.real, points.imag])


def checked_outline(
    length: float | None,
    diameter: float | None,
    rectangle: ArrayLike | None,
    polygon: ArrayLike | None,
    keep_out: Sequence[ArrayLike],
    middle: float,
) -> Outline:
    """Check a user's arguments. A line lies about x = `middle`."""
    if sum(each is not None for each in (length, diameter, rectangle, polygon)) != 1:
        names = ", ".join(map(term, ("length", "diameter", "rectangle")))
        raise ValueError(f"give one of {names} and {term('polygon')}, for the outline")
    if not isinstance(keep_out, list | tuple | np.ndarray):
        raise _not_holes()
    if length is not None:
        if len(keep_out):
            raise ValueError(
                f"{term('keep_out')} needs an outline with an area, and not a {term('length')}"
            )
        return Outline(Disc(middle, _size("length", length) / 2), is_line=True)
    corners = np.empty(0) if polygon is None else _lengths("polygon", polygon)
    holes = [_lengths("keep_out", each) for each in keep_out[: _MOST_CORNERS + 1]]
    _check_corners(corners.size // 2, sum(each.size // 2 for each in holes))
    if diameter is not None:
        shape: Shape = Disc(0, _size("diameter", diameter) / 2)
    elif rectangle is not None:
        sides = _lengths("rectangle", rectangle)
        if sides.shape != (2,) or sides.min() <= 0:
            raise ValueError(f"{term('rectangle')} must be a width and a height, both above 0")
        shape = _polygon("rectangle", sides / 2 * [[1, 1], [-1, 1], [-1, -1], [1, -1]])
    else:
        shape = _polygon("polygon", corners)
    return Outline(shape, tuple(map(_hole, holes)))


def _lengths(name: str, value: ArrayLike) -> Floats:
    numbers = as_reals(name, value)
    if (largest := np.abs(numbers).max(initial=0)) > _MOST_WAVELENGTHS:
        raise ValueError(f"{term(name)} reaches {largest:.3g} wavelengths. Check the unit")
    return numbers


def _size(name: str, value: float) -> float:
    return float(_lengths(name, as_positive(name, value)))


def _check_corners(outer: int, inner: int) -> None:
    if outer + inner > _MOST_CORNERS:
        raise ValueError(
            f"{term('polygon' if outer > inner else 'keep_out')} has too many corners: the outline "
            f"and its holes may have {_MOST_CORNERS:,} in all, where a disc counts as one. Leave "
            "out detail that is much finer than the elements' spacing"
        )


def _not_holes() -> ValueError:
    return ValueError(f"{term('keep_out')} must list (x, y, radius) or polygons' corners")


def _hole(numbers: Floats) -> Shape:
    if numbers.shape == (3,):
        radius = as_positive(f"the radius in {term('keep_out')}", numbers[2])
        return Disc(complex(*numbers[:2]), radius)
    if numbers.ndim != 2:
        raise _not_holes()
    return _polygon("keep_out", numbers)


def _polygon(name: str, pairs: Floats) -> Polygon:
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise ValueError(f"{term(name)} must be rows of x and y, one for each corner")
    corners = pairs @ np.array([1, 1j])
    corners = corners[corners != np.roll(corners, 1)]
    sides = np.roll(corners, -1) - corners
    left = (sides.conj()[:, None] * (corners - corners[:, None])).imag
    straddles = left * np.roll(left, -1, axis=1) < -1e-18
    area = (corners.conj() * sides).imag.sum() / 2
    if (straddles & straddles.T).any() or abs(area) < 1e-12:
        raise ValueError(f"{term(name)} must enclose an area, with sides that do not cross")
    return Polygon(corners if area > 0 else corners[::-1])
