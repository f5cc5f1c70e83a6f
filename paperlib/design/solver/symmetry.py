"""Symmetries that the array shares with the request.

The problem is convex, so some optimum shares them too. The solver then needs only the weights that
do, and one of each set of equivalent directions.

The candidates are the turns and mirrors g about the look direction that keep the region and the
main lobe. One is a symmetry in either of two ways:

- g permutes the elements. With equal weights on those that it swaps, P(gû) = P(û).
- -g permutes them. With conjugate weights on those that it swaps, P(gû) = P(û)*.

If the identity is a symmetry in the second way too, the pattern is real. Each orbit of elements
has one complex unknown at most. The directions fall into equal wedges, of which one is searched.

With a calibration, it is the radiated weights that share the symmetry. The efficiency floor bounds
the loaded ones, so it does not. The symmetry is then only *assumed*: it holds for the optimum as
long as that floor does not bind.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import scipy

from ...core.checks import Complexes, Floats, Indices
from ...core.regions import Region
from ..model.points import Points, joined

_SAME_WAVELENGTHS = 1e-10
_SAME_DIRECTION = 1e-11
_SAME_GAIN = 1e-9
_TURN_STEP_DEG = 30  # finds the symmetries of rectangular, square and hexagonal grids
_INNER_SLOPE = 0.2  # 11.3° from the first axis, and so off every mirror, which lie 15° apart


@dataclass(frozen=True, eq=False)
class Symmetry:
    """Maps of the directions that keep |P|, and a basis of the weights: w = basis @ real unknowns.

    Without a basis, the unknowns are Re w₁, Im w₁, Re w₂, ….
    """

    maps: Floats  # (K, 3, 3)
    basis: Any = None  # sparse (N, n), with orthonormal columns
    real_pattern: bool = False
    inner: Floats | None = None  # a direction that only the identity keeps
    # If it is assumed: the most by which Σ|wₙ|² rises, when any weights are made symmetric.
    budget_slack: float = 1.0

    @property
    def is_assumed(self) -> bool:
        """Whether the efficiency floor breaks it."""
        return self.budget_slack > 1 + _SAME_GAIN

    def calibrated(self, gains: Complexes) -> "Symmetry":
        """Return it for the weights that are loaded into channels with these gains."""
        if self.basis is None:
            return self
        loaded = scipy.sparse.csc_array(self.basis / gains[:, None])
        costs = (abs(loaded) ** 2).sum(axis=0)  # Σ|wₙ|² for a unit of each radiated orbit
        strongest = ((self.basis != 0) * np.abs(gains)[:, None] ** 2).max(axis=0).toarray()
        basis = scipy.sparse.csc_array(loaded / np.sqrt(costs))
        return replace(self, basis=basis, budget_slack=float((costs * strongest).max()))

    def weights(self, unknowns: Floats) -> Complexes:
        """Return the weights for these unknowns."""
        return unknowns.view(complex) if self.basis is None else self.basis @ unknowns

    def reduced(self, rows: Complexes) -> Any:
        """Return rows on the weights as rows for the solver."""
        if self.basis is None:
            return rows
        rows = rows @ self.basis
        return np.ascontiguousarray(rows.real if self.real_pattern else rows)

    def real_parts(self, rows: Complexes) -> Floats:
        """Return the rows that give Re(rows @ w) from the unknowns."""
        return rows.conj().view(float) if self.basis is None else (rows @ self.basis).real

    @cached_property
    def mirrors(self) -> tuple[tuple[float, ...], ...]:
        """The normals of the planes that bound one wedge of the directions."""
        if self.inner is None:
            return ()
        normals = self.inner - self.inner @ self.maps[1:]
        return tuple(map(tuple, normals / np.linalg.norm(normals, axis=1, keepdims=True)))

    def folded(self, points: Points, cell: float) -> Points:
        """Move points into the wedge, and keep one in each `cell` radians."""
        if self.inner is None:
            return points
        # The image in the wedge is the one nearest to `inner`.
        nearness = points.direction @ self.maps @ self.inner
        points = points.mapped(self.maps[nearness.argmax(axis=0)])
        full = points.in_full()
        cells = np.round(np.column_stack([full.direction, full.steering, full.ratio]) / cell)
        _, first_in_cell = np.unique(cells, axis=0, return_index=True)
        return points[np.sort(first_in_cell)]

    def unfolded(self, points: Points, multipliers: Floats) -> tuple[Points, Floats]:
        """Share multipliers among all images, which makes a proof hold for any weights."""
        count = len(self.maps)
        images = joined([points.mapped(turn) for turn in self.maps])
        return images, np.tile(multipliers / count, count)


NONE = Symmetry(np.eye(3)[None])


@dataclass(frozen=True, eq=False)
class _Match:
    """A map of the directions that, times `sign`, takes element n to element `order[n]`."""

    turn: Floats
    sign: int
    order: Indices


def tied(ties: Any) -> Symmetry:
    """Return the basis for weights `ties @ free`; `ties` is sparse, with disjoint columns."""
    columns = ties / np.sqrt((abs(ties) ** 2).sum(axis=0))
    return Symmetry(NONE.maps, scipy.sparse.hstack([columns, 1j * columns], format="csc"))


def symmetry_of(positions: Floats, region: Region, *, axis: Floats | None, even: bool) -> Symmetry:
    """Find the symmetries of centred, isotropic elements.

    `even` says that no null or sector singles out a direction. `axis` is the main lobe's, unless
    that is round.
    """
    tree = scipy.spatial.KDTree(positions)
    turns = _turns(region, axis) if even else [np.eye(3)]
    matches = []
    for turn, sign in product(turns, (1, -1)):
        order = _permutation(tree, sign * positions @ turn)
        if order is not None:
            matches.append(_Match(turn, sign, order))
    if len(matches) == 1:  # the identity alone
        return NONE
    distinct = {match.turn.tobytes(): match.turn for match in matches}
    maps = np.array(list(distinct.values()))
    real_pattern = len(maps) < len(matches)  # the identity comes with both signs
    inner = None
    if len(maps) > 1:
        inner = region.ways[0] + _INNER_SLOPE * region.ways[-1]
    return Symmetry(maps, _basis(matches), real_pattern, inner)


def _turns(region: Region, axis: Floats | None) -> list[Floats]:
    """Return the identity, then the turns and mirrors about the look that keep the region."""
    first_way = region.ways[0]
    frame = np.array([first_way, np.cross(region.look, first_way), region.look])
    poles = _poles(region)
    turns = [np.eye(3)]
    for planar in _planar_maps(region):
        turn = frame.T @ scipy.linalg.block_diag(planar, 1) @ frame
        keeps_region = np.abs(poles @ turn - poles).max() < _SAME_DIRECTION
        keeps_main_lobe = axis is None or abs(axis @ turn @ axis) > 1 - _SAME_DIRECTION
        if keeps_region and keeps_main_lobe:
            turns.append(turn)
    return turns


def _planar_maps(region: Region) -> list[Floats]:
    """Return the candidates but the identity, as 2 × 2 maps across the look direction."""
    if region.is_cut:
        return [np.diag([-1.0, 1.0])]
    maps = []
    for flip, angle in product((1, -1), np.radians(np.arange(0, 360, _TURN_STEP_DEG))):
        cos = np.cos(angle)
        sin = np.sin(angle)
        maps.append(np.array([[cos, sin], [-flip * sin, flip * cos]]))
    return maps[1:]


def _poles(region: Region) -> Floats:
    """Return the directions that a map must keep, in order to keep the region."""
    poles = [region.look]
    if region.extent == "half-plane":
        poles.append(region.frame[1])
    if region.extent == "hemisphere":
        poles.append(region.frame[2])
    if region.view:
        poles.append(region.view.axis)
    return np.array(poles)


def _permutation(tree: Any, moved: Floats) -> Indices | None:
    """Return which element each moved one lands on, if they all do."""
    if np.abs(moved - tree.data).max() < _SAME_WAVELENGTHS:
        return np.arange(len(moved))
    first_distance, _ = tree.query(moved[0])
    if first_distance > _SAME_WAVELENGTHS:  # most maps fail here, which spares the full query
        return None
    distances, order = tree.query(moved)
    if distances.max() < _SAME_WAVELENGTHS and len(set(order)) == len(order):
        return order
    return None


def _basis(matches: list[_Match]) -> Any:
    """Return a real and an imaginary column for each orbit of elements, unless it cancels."""
    orders = np.array([match.order for match in matches])
    leaders = np.unique(orders.min(axis=0))  # each orbit's lowest element
    members = orders[:, leaders].ravel()
    orbits = np.tile(np.arange(len(leaders)), len(matches))
    signs = np.repeat([match.sign for match in matches], len(leaders))

    # Repeated entries add up, so a weight that must be its own conjugate has no imaginary part.
    shape = orders.shape[1], len(leaders)
    ones = np.ones(len(signs), dtype=complex)
    real = scipy.sparse.csc_array((ones, (members, orbits)), shape)
    imaginary = scipy.sparse.csc_array((1j * signs, (members, orbits)), shape)
    basis = scipy.sparse.hstack([real, imaginary], format="csc")
    lengths = np.sqrt((abs(basis) ** 2).sum(axis=0))
    return scipy.sparse.csc_array(basis[:, lengths > 0] / lengths[lengths > 0])
