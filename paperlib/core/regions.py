"""Where sidelobes count: a named region around a look direction."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from .checks import Floats, Mask, as_look, as_positive, as_text
from .directions import Circle, frame_about, horizon, normalized, separation, tangents, unit_vectors
from .elements import Element, aimed, element_gains
from .geometry import beam_axis, copies_of, principal_axes, shape_of
from .pattern import Manifold
from .wording import region_term

_EXTENTS = ("half-plane", "plane", "hemisphere", "sphere")
REGION_NAMES = (*_EXTENTS, "front")
SLACK = 1e-9  # radians: a direction this near a boundary is on it


@dataclass(frozen=True, eq=False)
class Region:
    """A region around a look direction. Angles are in radians.

    "front" is one of the other four extents, in a frame that is turned to fit the array.
    """

    name: str
    extent: str
    look: Floats
    outer: float = np.pi
    frame: Floats = field(default_factory=lambda: np.eye(3))  # its x, y and z, as rows
    side: Floats | None = None  # at right angles to the look: along the array's long axis
    view: Circle | None = None  # the field of view, if that leaves out a part of the rest

    @classmethod
    def around(
        cls,
        azimuth_deg: float,
        elevation_deg: float,
        name: str | None = None,
        outer_deg: float | None = None,
        array: Manifold | None = None,
    ) -> "Region":
        """Check a user's arguments. docs/conventions.md gives the rule for the default."""
        look = unit_vectors(*as_look(azimuth_deg, elevation_deg))
        fitting = [each for each in _EXTENTS if cls(each, each, look).contains(look)]
        if as_text("region", name) not in (None, *REGION_NAMES):
            raise ValueError(f"region must be one of {', '.join(REGION_NAMES)}; not {name!r}")
        if name not in (None, "front", *fitting):
            raise ValueError(
                f"{region_term(str(name))} does not hold the look direction (azimuth "
                f"{azimuth_deg:g}°, elevation {elevation_deg:g}°); use "
                + " or ".join(map(repr, [*fitting, "front"]))
            )
        outer = np.radians(180 if outer_deg is None else as_positive("outer_deg", outer_deg, 180))
        extent = name if name in fitting else fitting[0]
        region = cls(extent, extent, look, float(outer))
        if array is None:
            return region
        if name == "front" or (name is None and region._holds_a_copy(array)):
            region = region._front(array.positions)
        return region if region.is_cut else replace(region, side=beam_axis(array.positions, look))

    def _holds_a_copy(self, array: Manifold) -> bool:
        """Tell whether the array's shape forces a second beam on the region."""
        copies = copies_of(array.positions, self.look)
        if self.is_cut and shape_of(array.positions) == "line":  # where its cone meets the cut
            x, y, z = principal_axes(array.positions)[0][0]
            across = normalized(np.array([-y, x, 0])) if abs(z) < 1 - 1e-6 else self.look
            copies = (self.look - 2 * (self.look @ across) * across)[None]
            if across is self.look:  # an upright line: the whole cut is its cone
                return True
        copies = copies[self.contains(copies, slack=1e-3)]
        # It is a second beam only if it is further off than the beam is wide.
        copies = copies[separation(copies, self.look) ** 2 > 0.5 / (array.span + 1)]
        if array.element is None or not len(copies):
            return bool(len(copies))
        directions = np.vstack([self.look, copies])
        gains = element_gains(array.element, directions, len(array.positions))
        strengths = np.linalg.norm(gains, axis=1)
        return bool(strengths[1:].max() > 0.5 * strengths[0])

    def _front(self, positions: Floats) -> "Region":
        shape, axes = shape_of(positions), principal_axes(positions)[0]
        leaning = np.array([1, 1e-3, 1e-6])  # settles a sign that the look direction leaves open
        if shape == "line":
            along = axes[0] * np.copysign(1, axes[0] @ leaning)
            frame = np.vstack([along, frame_about(along, self.look)])
            return replace(self, name="front", extent="half-plane", frame=frame)
        if shape == "plane":
            normal = axes[2] * np.copysign(1, axes[2] @ (self.look + 1e-10 * leaning[::-1]))
            frame = np.vstack([frame_about(normal), normal])
            return replace(self, name="front", extent="hemisphere", frame=frame)
        return replace(self, name="front", extent="sphere")

    def seeing(self, radius_deg: float | None, center_deg: tuple[float, float] | None) -> "Region":
        """Return the part within a field of view, which by default lies about the look."""
        if radius_deg is None:
            return self
        centre = self.look if center_deg is None else unit_vectors(*center_deg)
        view = Circle(centre, float(np.radians(radius_deg)), self.side)
        seen = replace(self, view=view)
        if self.is_cut:
            first, last = seen.view_arc
            is_half_seen = self.extent == "half-plane" and first < SLACK and last > np.pi - SLACK
            sees_all = is_half_seen or last - first > 2 * np.pi - SLACK
        else:
            to_horizon = float(separation(centre, self.frame[2])) + np.pi / 2
            furthest = min(to_horizon, np.pi) if self.extent == "hemisphere" else np.pi
            sees_all = view.radius > furthest - SLACK
        return self if sees_all else seen

    @property
    def is_cut(self) -> bool:
        """Whether the region is an arc of a great circle, and not a patch of the sphere."""
        return self.extent in ("half-plane", "plane")

    def at(self, angles: Floats) -> Floats:
        """Return the directions at these angles along a cut: azimuths, in the region's frame."""
        return horizon(angles) @ self.frame

    def angles_of(self, directions: Floats) -> Floats:
        """Undo `at`; the angles run from 0 up to 2π."""
        angles = np.arctan2(directions @ self.frame[1], directions @ self.frame[0]) % (2 * np.pi)
        return np.where(angles > 2 * np.pi - 2e-9, 0.0, angles)

    @cached_property
    def azimuth(self) -> float:
        """The look direction's angle along a cut."""
        return float(self.angles_of(self.look))

    @cached_property
    def ways(self) -> Floats:
        """The ways that lead off the look direction within the region: one for a cut, else two."""
        if self.is_cut:
            return np.cross(self.frame[2], self.look)[None]
        return frame_about(self.look, self.side)

    def ways_at(self, directions: Floats) -> Floats:
        """Return (K, len(ways), 3): the ways that lead off each of K directions in the region."""
        if self.is_cut:
            return np.cross(self.frame[2], directions)[:, None]
        return tangents(directions)

    def bearings(self, count: int) -> Floats:
        """Return the cosine and sine of `count` even turns from the first way; a cut has just two.

        The second half are the opposites of the first, if `count` is even.
        """
        if self.is_cut:
            count = 2
        turns = np.exp(2j * np.pi * np.arange(count) / count)
        return np.column_stack([turns.real, turns.imag])

    @cached_property
    def view_arc(self) -> tuple[float, float]:
        """The first and last angle of a cut's whole circle that lie in the field of view."""
        assert self.view is not None
        x, y, _ = self.frame @ self.view.axis
        middle = self.azimuth + np.angle((x + 1j * y) * np.exp(-1j * self.azimuth))
        half = np.arccos(np.clip(np.cos(self.view.radius) / (np.hypot(x, y) + 1e-300), -1, 1))
        return float(middle - half), float(middle + half)

    @property
    def arc(self) -> tuple[float, float]:
        """The first and last angle of a cut."""
        start, stop = self.azimuth - self.outer, self.azimuth + self.outer
        if self.extent == "half-plane":
            start, stop = max(start, 0), min(stop, np.pi)
        if self.view is None:
            return start, stop
        first, last = self.view_arc
        if self.extent == "plane" and self.outer >= np.pi:  # it has no ends of its own
            return first, last
        return max(start, first), min(stop, last)

    @property
    def cone(self) -> float:
        """The radius of the narrowest cone that bounds it: its outer angle, or its view."""
        return min(self.outer, self.view.radius) if self.view else self.outer

    @cached_property
    def caps(self) -> list[Circle]:
        """Caps, none wider than a hemisphere, that cover a region which is not a cut."""
        if self.outer < np.pi / 2:
            return [Circle(self.look, self.outer, self.side)]
        if self.view and self.view.radius < np.pi / 2:
            return [self.view]
        axes = [self.frame[2]] if self.extent == "hemisphere" else [self.look, -self.look]
        return [Circle(axis, np.pi / 2, self.side) for axis in axes]

    @property
    def reach(self) -> float:
        """The largest angle between the look direction and any other in the region, or more."""
        if self.is_cut:
            return min(max(self.azimuth - self.arc[0], self.arc[1] - self.azimuth), np.pi)
        lift = np.arcsin(min(self.look @ self.frame[2], 1)) if self.extent == "hemisphere" else 0
        reach = min(self.outer, float(np.pi - lift))
        if self.view:
            return min(reach, float(separation(self.look, self.view.axis)) + self.view.radius)
        return reach

    @cached_property
    def rims(self) -> list[Circle]:
        """The circles on which a region that is not a cut ends."""
        rims = []
        if self.extent == "hemisphere":
            rims.append(Circle(self.frame[2], np.pi / 2, self.side))
        if self.outer < np.pi:
            rims.append(Circle(self.look, self.outer, self.side))
        if self.view:
            rims.append(self.view)
        return rims

    def samples(self, across: int = 201) -> Floats:
        """Return directions all over the region, its boundary included."""
        if self.is_cut:
            return self.at(np.linspace(*self.arc, across**2 // 2))
        ticks = np.stack(np.meshgrid(*[np.linspace(-1, 1, across)] * 2), axis=-1).reshape(-1, 2)
        points = [cap.chart(cap.radius * ticks) for cap in self.caps]
        points += [rim.at(np.linspace(0, 2 * np.pi, 4 * across)) for rim in self.rims]
        return np.vstack(points)[self.contains(np.vstack(points))]

    def fitted(self, element: Element) -> Element:
        """Return the element for this look direction; refuse one that does not cover the region."""
        return aimed(element, self.look, self.samples, f"the {self.name} region")

    def contains(self, directions: Floats, slack: float = SLACK) -> Mask:
        """Tell which directions lie in the region."""
        z = directions @ self.frame[2]
        inside = z >= (-2 if self.extent == "sphere" else -slack)
        if self.is_cut:
            inside &= z <= slack
        if self.extent == "half-plane":
            inside &= directions @ self.frame[1] >= -slack
        if self.outer < np.pi:
            inside &= separation(directions, self.look) <= self.outer + slack
        if self.view:
            inside &= separation(directions, self.view.axis) <= self.view.radius + slack
        return inside
