"""Elements that each face their own way, as on a ring, an arc or a dome.

Each element has a rotation R, from the pattern's axes to the array's. In a direction u it radiates
f(Rᵀu) if the pattern is a plain field, and R E(Rᵀu) if it is a vector. A vector's co-polar part is
taken after the turn, on the array's axes, so the mismatch between the elements counts.

A normal leaves open how an element is rolled about it. Each takes the shortest turn, but where the
normals go far around one axis, as on a ring, all stand upright along that axis.
"""

from __future__ import annotations

# ruff: noqa: SLF001  (an oriented element hands on the methods of Radiator)
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ....core.checks import Complexes, Floats, Mask, as_reals, as_text
from ....core.directions import UP, angles_deg, frame_about, normalized, unit_vectors
from ....core.edges import Edge
from ....core.elements import edges_of, element_gains, known_in, polarization_of, radiator
from ....core.formulas import Cosine, Dipole
from ....core.radiator import ElementPattern, Tabulated
from ....core.results import Result
from ....core.wording import term
from .polarization import CROSS, OF_A_VECTOR, bases, check_defined, part, strongest

# A coarse grid over the sphere, on which polarisations are compared
_AROUND = unit_vectors(np.arange(5.0, 360, 10), np.arange(-75.0, 90, 15)[:, None]).reshape(-1, 3)
_BLOCK_TERMS = 2**17  # directions times elements that are worked on at once, to bound the memory
_ROUNDING = 1e-12  # dipoles whose axes differ by less are parallel

# Elements stand upright if all normals lie clear of one axis, and one is far from the boresight.
_CLEAR_OF_THE_AXIS = 0.75  # a cosine: over 41° from it
_FAR_FROM_BORESIGHT = 0.2  # a cosine: over 78° from it
_CLEAR_OF_BORESIGHT = 0.7  # a cosine: a pattern's top lies over 45° from its boresight
_PREFER_Z_THEN_Y = np.diag([2e-9, 1e-9, 0])  # breaks a tie between axes
_MOSTLY_UP = (1e-4, 1e-2, 1)  # gives an axis its sign: toward +z, or else +y, or else +x
_LEAST_SINE = 1e-9  # below it, a normal is along or against the boresight


@dataclass(frozen=True, eq=False, repr=False)
class Oriented(Result, Tabulated):
    """One pattern, turned for each element: a function of azimuth and elevation."""

    polarization: str | None
    _element: ElementPattern
    _turns: Floats  # (N, 3, 3): from the pattern's axes to the array's

    def __call__(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike = 0.0) -> Complexes:
        """Return the (..., N) co-polar fields."""
        return self._at(azimuth_deg, elevation_deg)

    def _is_vector(self) -> bool:
        return radiator(self._element)._is_vector()

    def _co_polar(self, directions: Floats) -> Complexes:
        size = max(_BLOCK_TERMS // len(self._turns), 1)
        starts = range(0, max(len(directions), 1), size)  # one block even for no directions
        return np.vstack([self._some_gains(directions[start : start + size]) for start in starts])

    def _some_gains(self, directions: Floats) -> Complexes:
        if self._is_vector():
            polarization = self.polarization or self._strongest_at_the_peak
            fields, phi = self._fields(directions)
            return part(polarization, fields, phi)
        gains = element_gains(self._element, self._local(directions).reshape(-1, 3), 1)
        return gains.reshape(len(directions), len(self._turns))

    def _local(self, directions: Floats) -> Floats:
        """Return (..., N, 3): the directions as each element sees them."""
        return np.einsum("...j,njk->...nk", directions, self._turns, optimize=True)

    def _fields(self, directions: Floats) -> tuple[Complexes, Floats]:
        """Return the (M, 2, N) E_θ and E_φ on the array's axes, and φ."""
        local = self._local(directions)
        vectors = radiator(self._element)._vectors(local.reshape(-1, 3)).reshape(local.shape)
        azimuth, elevation = angles_deg(directions)
        # Turning the array's unit vectors back is the same as turning the fields forward.
        theta_and_phi = self._local(bases(90 - elevation, azimuth))
        return np.einsum("mpnk,mnk->mpn", theta_and_phi, vectors), azimuth

    def _noise(self, directions: Floats) -> Floats:
        local = self._local(directions)
        return radiator(self._element)._noise(local.reshape(-1, 3)).reshape(local.shape[:2])

    def _edges(self, count: int) -> list[Edge | None]:
        (edge,) = edges_of(self._element, 1)
        if edge is None:
            return [None]
        return [edge._replace(facing=turn @ edge.facing) for turn in self._turns]

    @cached_property
    def _strongest_at_the_peak(self) -> str:
        fields, _ = self._fields(_AROUND)
        sizes = np.linalg.norm(fields, axis=(1, 2))
        return self._strongest(_AROUND[sizes.argmax()])

    def _strongest(self, look: Floats) -> str:
        return strongest(look, self._fields(look[None]), self._fields(_AROUND))

    def _covers(self, directions: Floats) -> Mask:
        return np.logical_and.reduce(self._covered_by_each(directions))

    def _covered_by_each(self, directions: Floats) -> list[Mask]:
        return [known_in(self._element, directions @ turn) for turn in self._turns]

    def _require(self, directions: Floats, what: str) -> None:
        if self._covers(directions).all():
            return
        covered = np.array(self._covered_by_each(directions))
        index = int(covered.all(axis=1).argmin())
        missed = directions[~covered[index]]
        azimuth, elevation = angles_deg(missed[len(missed) // 2])
        raise ValueError(
            f"the turned pattern does not cover {what}: element {index + 1} lacks azimuth "
            f"{azimuth:.1f}°, elevation {elevation:z.1f}°. Check {term('boresight')}, give a "
            f"pattern for all directions, or set {term('outer_deg')}"
        )

    def _aimed(self, look: Floats) -> Oriented:
        if not self._is_vector():
            return self
        chosen = self.polarization or self._strongest(look)
        check_defined(chosen, look)
        return self if self.polarization else replace(self, polarization=chosen)

    def _crossed(self) -> Oriented | None:
        if self._is_vector():
            if not self.polarization:
                return None
            return replace(self, polarization=CROSS[self.polarization])
        other = radiator(self._element)._crossed()
        return None if other is None else Oriented(other.polarization, other, self._turns)

    def _rows(self) -> dict[str, str]:
        default = "the strongest in the look direction" if self._is_vector() else "none"
        return {
            "elements": str(len(self._turns)),
            "turned": "as a vector" if self._is_vector() else "as a plain field",
            "polarization": self.polarization or default,
        }


def oriented(
    element: ElementPattern,
    normals: ArrayLike,
    boresight: ArrayLike | None = None,
    *,
    roll_deg: ArrayLike = 0.0,
    polarization: str | None = None,
) -> ElementPattern | Sequence[ElementPattern]:
    """Turn one pattern for each element, so that its boresight lies along that element's normal.

    Around a ring, an arc or a cylinder, all elements stand upright; otherwise each takes the
    shortest turn. A dipole, and a file's θ and φ fields, turn as vectors. See docs/patterns.md.

    Parameters
    ----------
    element : callable
        The pattern that all elements share: a function, or one file from `read_patterns`.
    normals : (N, 2), (N, 3) or (3,) array_like
        Where each element faces; or where all do. Their length does not matter.
    boresight : (3,) array_like, optional
        Where the pattern faces, on its own axes. By default +z; but a cosine element's own
        direction, and +x for a file with one cut at elevation 0.
    roll_deg : float or (N,) array_like
        A further turn of each element about its normal, by the right-hand rule.
    polarization : {"x", "y", "theta", "phi", "rhcp", "lhcp"}, optional
        The co-polar field of a vector, on the array's axes. By default the one that `read_patterns`
        was given; or else the one of which the elements have most in the look direction.

    Returns
    -------
    callable or list of callables
        The turned patterns, to pass as `element`.

    Examples
    --------
    >>> from paperlib import array_factor, cosine_element
    >>> pair = oriented(cosine_element(), [[1, 0], [0, 1]])
    >>> abs(array_factor([[1, 0], [0, 1]], [1, 1], [0, 180], element=pair)).round(9)
    array([1., 0.])
    """
    is_one_for_each = len(getattr(element, "files", ())) > 1
    if not callable(element) or isinstance(element, Oriented) or is_one_for_each:
        raise ValueError("element must be one pattern that all elements share, and not yet turned")
    facings = _unit_rows("normals", normals)
    own = _unit_rows("boresight", _own_boresight(element) if boresight is None else boresight)
    rolls = as_reals("roll_deg", roll_deg)
    if len(own) != 1:
        raise ValueError("boresight must be one direction")
    if rolls.ndim > 1 or (len(facings) > 1 and rolls.size not in (1, len(facings))):
        raise ValueError(
            f"roll_deg must be one angle, or one for each of the {len(facings)} normals"
        )
    turns = _rotations(np.radians(rolls)[..., None] * facings) @ _turns(own[0], facings)
    turned = Oriented(
        as_text("polarization", polarization) or polarization_of(element), element, turns
    )
    if polarization is not None and not (turned._is_vector() and polarization in OF_A_VECTOR):
        raise ValueError(
            f"polarization must be one of {', '.join(OF_A_VECTOR)}, and needs a dipole or a file's "
            "θ and φ fields"
        )

    # A turned cosine is still a cosine, and parallel dipoles are still one dipole.
    if isinstance(element, Cosine):
        if boresight is not None:
            facings = turns @ element.facing
        if not np.ptp(facings, axis=0).any():
            return Cosine(element.power, facings[0])
        return [Cosine(element.power, facing) for facing in facings]
    if isinstance(element, Dipole) and not polarization:
        axes = turns @ element.axis
        if np.ptp(axes, axis=0).max() < _ROUNDING:
            return Dipole(axes[0], element.length)
    return turned


def _own_boresight(element: ElementPattern) -> Floats:
    boresight = radiator(element)._boresight()
    return UP if boresight is None else boresight


def _unit_rows(name: str, vectors: ArrayLike) -> Floats:
    """Check a user's directions, and return them as (N, 3) unit vectors."""
    rows = np.atleast_2d(as_reals(name, vectors))
    if rows.ndim != 2 or rows.shape[1] not in (2, 3) or not len(rows):
        raise ValueError(f"{name} must be rows of x, y and z, not of shape {np.shape(vectors)}")
    has_length = rows.any(axis=1)
    if not has_length.all():
        raise ValueError(f"{name} must point somewhere, but row {has_length.argmin() + 1} is zero")
    scaled = rows / np.abs(rows).max(axis=1)[:, None]  # so that no square overflows or underflows
    with_z = np.pad(scaled, ((0, 0), (0, 3 - rows.shape[1])))
    return normalized(with_z)


def _turns(boresight: Floats, normals: Floats) -> Floats:
    """Return the (N, 3, 3) rotations that take the boresight to the normals."""
    axis = _axis_of(normals)
    stand_around_it = np.abs(normals @ axis).max() < _CLEAR_OF_THE_AXIS
    if stand_around_it and (normals @ boresight).min() < _FAR_FROM_BORESIGHT:
        # The shortest turns would twist the polarisation from one element to the next.
        return _upright_turns(boresight, normals, axis)
    return _shortest_turns(boresight, normals, axis)


def _axis_of(normals: Floats) -> Floats:
    """Return the axis that the normals stand around: that along which they have least."""
    spread = normals.T @ normals / len(normals) + _PREFER_Z_THEN_Y
    _, eigenvectors = np.linalg.eigh(spread)
    axis = eigenvectors[:, 0]
    return axis * np.copysign(1, axis @ _MOSTLY_UP)


def _upright_turns(boresight: Floats, normals: Floats, axis: Floats) -> Floats:
    """Return the turns that also bring the pattern's top as near to the axis as it can be."""
    if abs(axis @ boresight) < _CLEAR_OF_BORESIGHT:
        top = axis
    elif abs(boresight[2]) < _CLEAR_OF_BORESIGHT:
        top = UP
    else:
        top = np.array([0, 1.0, 0])
    own_frame = np.vstack([boresight, frame_about(boresight, top)])
    frames = [np.vstack([normal, frame_about(normal, axis)]) for normal in normals]
    return np.array([frame.T @ own_frame for frame in frames])


def _shortest_turns(boresight: Floats, normals: Floats, axis: Floats) -> Floats:
    """Return the turns along great circles. A half turn, which any would serve, is about `axis`."""
    crossed = np.cross(boresight, normals)
    sines = np.linalg.norm(crossed, axis=1, keepdims=True)
    half_turn_pivot, _ = frame_about(boresight, axis)
    pivots = np.where(sines > _LEAST_SINE, crossed / (sines + 1e-300), half_turn_pivot)
    angles = np.arctan2(sines, normals @ boresight[:, None])
    return _rotations(pivots * angles)


def _rotations(vectors: Floats) -> Floats:
    """Return the matrices that turn about each vector, by its length in radians."""
    return np.asarray(scipy.spatial.transform.Rotation.from_rotvec(vectors).as_matrix())
