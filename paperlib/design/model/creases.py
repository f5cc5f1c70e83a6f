"""Creases: the directions in which an element's field ends, so that the pattern is not smooth.

Near its edge, a field such as cosᵖ rises as the p-th power of the distance. A maximum there may be
a spike that no grid shows and no climb settles on, so the creases are patches of their own.

- If each element has its own edge, the pattern has a fold wherever one of them ends.
- If the field ends abruptly, the pattern has a cliff, and either side of it may be the higher.
- An edge that all elements share only takes the whole pattern down to nothing. A maximum lies
  there only if it is a cliff, as that of a baffle is.
"""

import numpy as np

from ...core.checks import Floats, Indices
from ...core.directions import normalized, travel
from ...core.regions import Region
from .domains import Patch, circles, scattered
from .fast_manifold import FastManifold

_SMOOTH_POWER = 2  # from this power on, a field ends without a crease
_ABRUPT_POWER = 0.5  # below this one, it ends in a cliff
_BESIDE_A_CLIFF = 3e-8  # in the cosine; more than the error of a traced edge
_SAME_EDGE = 1e-10
_MOST_CREASES = 64  # on the sphere; more are each too slight to make a spike
_PARALLEL = 1e-12  # the squared sine between two axes whose circles do not cross
_ON_A_CREASE = 1e-5  # in the cosine; a climb that stalls on a crease ends nearer than this


def creases_of(array: FastManifold, region: Region) -> list[Patch]:
    """Return the patches on which the creases of an array's pattern lie."""
    rows = _circles_of(array)
    if not len(rows):
        return []
    if region.is_cut:
        return [scattered(_on_cut(rows[:, :3], rows[:, 3], region))]

    rows = np.unique(rows, axis=0)
    axes = rows[:, :3]
    cosines = rows[:, 3]
    if len(np.unique(rows.round(6), axis=0)) > _MOST_CREASES:  # a cliff counts once
        return []
    patches = [circles(axes, cosines)]
    crossings = _crossings(axes, cosines)  # where spikes are sharpest
    if len(crossings):
        patches.append(scattered(crossings))
    return patches


def along_creases(array: FastManifold, directions: Floats, turns: Floats) -> tuple[Indices, Floats]:
    """Return which K directions lie on a crease, and (K, S, 3) others at S `turns` around it."""
    rows = _circles_of(array)
    if not len(rows):
        return np.empty(0, dtype=int), np.empty((0, len(turns), 3))
    distances = np.abs(directions @ rows[:, :3].T - rows[:, 3])
    which = np.flatnonzero(distances.min(axis=1) < _ON_A_CREASE)
    nearest = rows[distances[which].argmin(axis=1), None]
    axes = nearest[..., :3]
    cosines = nearest[..., 3:]

    ahead = normalized(np.cross(axes, directions[which, None]))
    spokes = travel(np.cross(ahead, axes), ahead, turns)
    return which, cosines * axes + np.sqrt(1 - cosines**2) * spokes


def _circles_of(array: FastManifold) -> Floats:
    """Return a row for each circle on which axis·û = cosine: the axis, and then the cosine."""
    edges = [edge for edge in array.edges if edge is not None]
    if not edges:
        return np.empty((0, 4))
    rows = np.array([[*edge.facing, edge.cosine] for edge in edges])
    powers = np.array([edge.power for edge in edges])
    is_cliff = powers < _ABRUPT_POWER
    inward = np.array([0, 0, 0, _BESIDE_A_CLIFF])

    is_common = len(edges) == len(array.edges) and np.ptp(rows, axis=0).max() < _SAME_EDGE
    if is_common:  # Case: "a lobe is highest on a baffle's edge, in mid-band".
        found = rows[is_cliff][:1] + inward
    else:
        # A cliff needs its very edge too, which two elements that stand back to back share.
        # Case: "two baffles radiate together on their common edge".
        on_the_edge = rows[powers < _SMOOTH_POWER]
        found = np.vstack([on_the_edge, rows[is_cliff] + inward, rows[is_cliff] - inward])
    return found[np.abs(found[:, 3]) < 1]


def _crossings(axes: Floats, cosines: Floats) -> Floats:
    """Return the directions in which two circles cross. Each order of a pair gives one of them."""
    normals = np.cross(axes[:, None], axes)
    squared_sines = (normals**2).sum(axis=-1)
    first, second = np.nonzero(squared_sines > _PARALLEL)
    normals = normals[first, second]
    squared_sines = squared_sines[first, second, None]

    # The circles' planes meet in a line along the normal. This is its point nearest to the origin.
    across = cosines[first, None] * axes[second] - cosines[second, None] * axes[first]
    feet = np.cross(across, normals) / squared_sines
    squared_reach = 1 - (feet**2).sum(axis=1, keepdims=True)
    crossings = feet + np.sqrt(np.maximum(squared_reach, 0) / squared_sines) * normals
    return crossings[squared_reach[:, 0] > 0]


def _on_cut(axes: Floats, cosines: Floats, region: Region) -> Floats:
    """Return the two directions in which each circle meets a cut, all in order along it."""
    middles = region.angles_of(axes)
    in_plane = axes @ region.frame[:2].T
    lengths = np.hypot(*in_plane.T) + 1e-300
    half_angles = np.arccos(np.clip(cosines / lengths, -1, 1))
    return region.at(np.sort(np.append(middles - half_angles, middles + half_angles)))
