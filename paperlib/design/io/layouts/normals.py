"""Where the elements face: by a layout's own columns, or outward from a round shape.

To find outward, a sphere is fitted to the positions p. With centre c and radius r,

    |p - c|² = r²,   that is   2 p·c + (r² - |c|²) = |p|²,

which is linear in c and in the bracket, so least squares solves it. A circle is the same fit to
the positions projected onto their plane. For a cylinder, they are projected along an axis, and the
axis is searched for. Each element then faces away from the centre, or from the axis.
"""

import re
from dataclasses import dataclass

import numpy as np
import scipy

from ....core.checks import Floats
from ....core.directions import normalized, unit_vectors
from ....core.geometry import principal_axes, shape_of
from ..text.headers import Columns
from ..text.units import unit_in
from ..text.words import words

_ROLES = {
    "x": "x",
    "y": "y",
    "z": "z",
    "az": "azimuth",
    "azimuth": "azimuth",
    "el": "elevation",
    "elev": "elevation",
    "elevation": "elevation",
}
_FACING_WORDS = "norm|normal|normals|facing|boresight|pointing|orientation"
# A heading's words run together, with the role in a group
_FACING_HEADING = re.compile(
    rf"(?:n|{_FACING_WORDS})({'|'.join(_ROLES)})"  # "nx" or "facingazimuth"
    rf"|(\w+?)(?:{_FACING_WORDS})"  # "xnormal"
)

_MOST_MISS = 0.05  # of the radius: how far elements may lie from the shape
_LEAST_DEPTH = 0.05  # of the width: a thinner layout is fitted as a flat one
# Two equal rings lie on a sphere too, but are meant as a cylinder. So a cylinder is taken even if
# it misses by this factor, plus this margin, more than the sphere.
_CYLINDER_FACTOR = 1.5
_CYLINDER_MARGIN = 1e-3
_MISS_DECIMALS = 3  # axes that agree to so many tie, and the first is taken
_RANK_TOLERANCE = 1e-9  # so that the centre of flat points stays in their plane
_TINY = 1e-300  # keeps a divisor from being 0


def normal_columns(headings: list[str], free: list[int]) -> Columns:
    """Return the columns such as nx, or "facing azimuth", if they make a direction."""
    found = {}
    for column in free:
        if role := _facing_role(headings[column]):
            found[role] = column
    vector = {role: found[role] for role in "xyz" if role in found}
    if len(vector) > 1:
        return vector
    if "azimuth" in found:
        return {role: found[role] for role in ("azimuth", "elevation") if role in found}
    return {}


def _facing_role(heading: str) -> str | None:
    telling = [word for word in words(heading) if unit_in(word).dimension != "angle"]
    match = _FACING_HEADING.fullmatch("".join(telling))
    return _ROLES.get(match[1] or match[2]) if match else None


def normals_from(values: dict[str, Floats]) -> Floats:
    """Return (N, 3) unit vectors, from their parts or from degrees; a row of zeros stays one."""
    zeros = np.zeros_like(next(iter(values.values())))
    if "azimuth" in values:
        return unit_vectors(values["azimuth"], values.get("elevation", zeros))
    vectors = np.column_stack([values.get(axis, zeros) for axis in "xyz"])
    return vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + _TINY)


@dataclass(frozen=True)
class _Fit:
    """A round shape, fitted to the elements."""

    radials: Floats  # (N, 3), from its centre or axis to each element
    miss: float  # the furthest that an element lies from it, relative to its size


def outward(positions: Floats) -> tuple[Floats, str]:
    """Return the normals of a ring, an arc, a cylinder or a sphere, and which of these it is."""
    points = positions - positions.mean(axis=0)
    axes, (_, width, depth) = principal_axes(points)
    shape = shape_of(points)
    if shape == "volume" and depth > _LEAST_DEPTH * width:
        fits = {"cylinder": _fit_cylinder(points, axes), "sphere": _fit_sphere(points)}
    else:
        fits = {"circle": _fit_sphere(_projected(points, axes[2]))}

    least_miss = min(fit.miss for fit in fits.values())
    if shape == "line" or least_miss > _MOST_MISS:
        raise ValueError(
            "the elements lie on no ring, arc, cylinder or sphere, so no way is outward; give the "
            "layout the columns nx, ny and nz"
        )
    good_enough = _CYLINDER_FACTOR * least_miss + _CYLINDER_MARGIN
    name = next(name for name, fit in fits.items() if fit.miss <= good_enough)
    return normalized(fits[name].radials), name


def _projected(points: Floats, axis: Floats) -> Floats:
    """Return the points without their part along a unit vector."""
    return points - np.outer(points @ axis, axis)


def _fit_sphere(points: Floats) -> _Fit:
    """Return the best sphere, which for flat points is the best circle."""
    terms = np.column_stack([2 * points, np.ones(len(points))])
    solution = np.linalg.lstsq(terms, (points**2).sum(axis=1), rcond=_RANK_TOLERANCE)[0]
    radials = points - solution[:3]
    radii = np.linalg.norm(radials, axis=1)
    radius = radii.mean()
    # A flat or scattered array lies near a very large circle too, but hardly bends with it. So the
    # miss is also held against the bend, which is about twice the height of the arc over its chord.
    reach = np.linalg.norm(radials - radials.mean(axis=0), axis=1).max()
    bend = reach**2 / (radius + _TINY)
    size = min(radius, 2 * bend)
    return _Fit(radials, float(np.abs(radii - radius).max() / (size + _TINY)))


def _fit_cylinder(points: Floats, principal: Floats) -> _Fit:
    """Return the best cylinder about z, y, x or a principal axis, or an axis refined from these."""

    def about(axis: Floats) -> _Fit:
        return _fit_sphere(_projected(points, normalized(axis)))

    def residuals(axis: Floats) -> Floats:
        radii = np.linalg.norm(about(axis).radials, axis=1)
        return radii - radii.mean()

    starts = [*np.eye(3)[::-1], *principal]
    refined = [scipy.optimize.least_squares(residuals, start).x for start in starts]
    fits = [about(axis) for axis in starts + refined]
    return min(fits, key=lambda fit: round(fit.miss, _MISS_DECIMALS))
