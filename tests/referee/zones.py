"""Sets of directions: the region in which sidelobes count, and boxes of azimuth and elevation."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.spatial import KDTree

from . import spherical as sp

SLACK = 1e-9


@dataclass(frozen=True, eq=False)
class Zone:
    """A half-plane, plane, hemisphere or sphere in some frame, out to `outer` from the beam s."""

    extent: str
    frame: np.ndarray
    outer: float = np.pi
    view: tuple | None = None  # the axis and the radius of a cone that stays put

    @property
    def is_cut(self):
        return self.extent.endswith("plane")

    def holds(self, u, s):
        return sp.length(self.snap(u, s) - u) < SLACK

    def snap(self, u, s):
        """Move directions that lie outside onto the boundary."""
        local = u @ self.frame.T
        if self.is_cut:
            local[..., 2] = 0
        if self.extent in ("half-plane", "hemisphere"):
            axis = 1 if self.is_cut else 2
            local[..., axis] = np.maximum(local[..., axis], 0)
        local[..., 0] += 1e-30  # a direction straight behind has no nearest one
        u = sp.unit(local) @ self.frame
        if self.view:
            u = sp.pulled_within(u, *self.view)
        return u if self.outer >= np.pi else sp.pulled_within(u, s, self.outer)

    def ways(self, u):
        """The one or two tangents along which a direction can move."""
        return [np.cross(self.frame[2], u)] if self.is_cut else list(sp.tangent_pair(u))

    def ring(self, centre, radius, step):
        """(..., K, 3) directions at an angle from the centres; on a cut there are two."""
        if not self.is_cut:
            return sp.circle(centre, radius, int(2 * np.pi * np.sin(radius) / step) + 6)
        way = self.ways(centre)[0]
        return np.stack([sp.at_angle(centre, side * way, radius) for side in (1, -1)], axis=-2)

    def edges(self, s, step):
        ends = {
            "half-plane": [self.frame[:1], -self.frame[:1]],
            "hemisphere": [self.ring(self.frame[2], np.pi / 2, step)],
        }
        rim = [self.ring(s, self.outer, step)] if self.outer < np.pi else []
        if self.view:
            rim.append(self.ring(*self.view, step))
        return ends.get(self.extent, []) + rim

    def beyond_cones(self, u, s):
        """The angle by which directions lie beyond the outer angle or the field of view."""
        cones = [(s, self.outer), *filter(None, [self.view])]
        return np.max([sp.angle(u, axis) - radius for axis, radius in cones], axis=0)

    def seeing(self, axis, radius):
        """With a field of view. On a cut, its axis must lie in that."""
        return replace(self, view=(axis, radius))

    def mesh(self, step):
        """Directions all over the zone, its cones aside, and the indices of their neighbours."""
        local, neighbours = _mesh(self.extent, int(np.ceil(-3 * np.log2(step))))
        return local @ self.frame, neighbours


@cache
def _mesh(extent, grade):
    step = 2 ** (-grade / 3)
    if extent.endswith("plane"):
        half = int(np.pi / step) + 1
        index = np.arange(2 * half if extent == "plane" else half + 1)
        beside = index[:, None] + [-1, 1]
        beside = beside % len(index) if extent == "plane" else beside.clip(0, half)
        return sp.direction(180 * index / half), beside
    count = int(4 * np.pi / step**2)
    index = np.arange(count)
    elevations = np.arcsin(1 - (2 * index + 1) / count)
    points = sp.direction(index * 180 * (3 - np.sqrt(5)), np.degrees(elevations))
    if extent == "hemisphere":
        horizon = np.linspace(0, 360, int(2 * np.pi / step), endpoint=False)
        points = np.vstack([points[elevations > step / 3], sp.direction(horizon)])
    return points, KDTree(points).query(points, 9)[1][:, 1:]


def zone_of(name, positions, look, outer_deg=None):
    """The zone that a region's name stands for."""
    outer = np.radians(outer_deg or 180)
    if name != "front":
        return Zone(name, np.eye(3), outer)
    axes, count = sp.principal_axes(positions)[0], sp.dimensions(positions)
    if count == 1:
        side = sp.unit(sp.across(look, axes[0]))
        return Zone("half-plane", np.array([axes[0], side, np.cross(axes[0], side)]), outer)
    if count == 2:
        facing = axes[2] @ (look + np.array([1e-16, 1e-13, 1e-10]))
        return Zone("hemisphere", axes * np.copysign(1, facing), outer)
    return Zone("sphere", np.eye(3), outer)


class Box:
    """The directions of a sector or a limit."""

    def __init__(self, area):
        first, last = area.azimuth_deg
        self.half = ((last - first) % 360 or 360) / 2
        self.middle = first + self.half
        self.low, self.high = area.elevation_deg

    def _angles(self, u):
        azimuth, elevation = sp.azimuth_elevation_deg(u)
        return (azimuth - self.middle + 180) % 360 - 180, elevation

    def holds(self, u):
        return sp.length(self.snap(u) - u) < SLACK

    def snap(self, u):
        aside, elevation = self._angles(u)
        return sp.direction(
            self.middle + aside.clip(-self.half, self.half), elevation.clip(self.low, self.high)
        )

    def pushed_out(self, u):
        """Move directions that lie inside to just beyond the nearest edge."""
        aside, elevation = self._angles(u)
        end = np.where(elevation > (self.low + self.high) / 2, self.high + 1e-5, self.low - 1e-5)
        to_side = np.inf if self.half == 180 else self.half - np.abs(aside)
        sideways = (np.abs(end) > 90) | (to_side < np.abs(end - elevation))
        aside = np.where(sideways, np.copysign(self.half + 1e-5, aside), aside)
        beyond = sp.direction(self.middle + aside, np.where(sideways, elevation, end))
        return np.where(self.holds(u)[..., None], beyond, u)

    def grid(self, step, zone):
        """The zone's samples that lie in the box, and the box's middle."""
        mesh = zone.mesh(step)[0]
        return np.vstack(
            [mesh[self.holds(mesh)], sp.direction(self.middle, (self.low + self.high) / 2)]
        )

    def along(self, u):
        """From 0 at the first azimuth to 1 at the last."""
        return (0.5 + self._angles(u)[0] / (2 * self.half)).clip(0, 1)

    def edges(self, step, beyond_deg=0.0):
        half, low, high = self.half + beyond_deg, self.low - beyond_deg, self.high + beyond_deg
        step_deg = np.degrees(step)
        azimuths = self.middle + np.linspace(-half, half, int(2 * half / step_deg) + 5)
        elevations = np.linspace(low, high, int((high - low) / step_deg) + 5)
        elevations = np.unique([*elevations, np.clip(0, low, high)])
        meridians = [sp.direction(azimuths[end], elevations) for end in (0, -1)]
        return meridians + [sp.direction(azimuths, each) for each in (low, high) if abs(each) < 90]
