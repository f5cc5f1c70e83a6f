"""The main lobe's ellipse, and how it moves with the steering and shrinks with the frequency."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from . import spherical as sp
from .scenes import join, split


class UndecidedError(Exception):
    """The definitions leave this case open."""


def lift(vector, normal):
    """The direction with a vector's cosines in a plane. Those beyond 1 go on behind the plane."""
    flat = sp.across(vector, normal)
    sine = sp.length(flat)
    return sp.at_angle(normal, flat, np.arcsin(sine.clip(0, 1)) + np.arctan((sine - 1).clip(0)))


def unlift(u, normal):
    polar = sp.angle(u, normal)
    sine = np.where(polar < np.pi / 2, np.sin(polar), 1 + np.tan(polar - np.pi / 2))
    return sp.unit(sp.across(u, normal)) * sine[..., None]


@dataclass(frozen=True, eq=False)
class Motion:
    """A beam shifts in the direction cosines of a flat array, which has a normal; else it turns."""

    look: np.ndarray
    normal: np.ndarray | None = None

    def to_nominal(self, points):
        u, s, m = split(points)
        if self.normal is not None:
            return lift(self.look + m * (unlift(u, self.normal) - s), self.normal)
        away = np.minimum(m[..., 0] * sp.angle(u, s), np.pi)
        return sp.at_angle(self.look, sp.turned(u, s, self.look), away)

    def from_nominal(self, v, settings):
        s, m = settings[..., :3], settings[..., 3:]
        if self.normal is not None:
            return lift(s + (unlift(v, self.normal) - self.look) / m, self.normal)
        shrunk = sp.at_angle(self.look, v, sp.angle(v, self.look) / m[..., 0])
        return sp.turned(shrunk, self.look, s)


def _is_thin(thickness, width):
    if abs(thickness - 0.25 * width) < 1e-6 * width:
        raise UndecidedError("the array is just between flat and not")
    return thickness < 0.25 * width


def motion_of(scene, live, *, known_flat=False):
    zone, look, pole = scene.zone, scene.look, scene.zone.frame[2]
    normal = None
    if scene.is_ranged and zone.extent == "half-plane":
        along = sp.principal_axes(sp.across(live, pole))[0][0]
        side = np.cross(pole, along)
        if abs(along @ zone.frame[0]) >= 0.95 and _is_thin(
            np.std(live @ side), np.std(live @ along)
        ):
            normal = side * np.sign(side @ look)
    elif scene.is_ranged and zone.extent == "hemisphere":
        spreads = np.std(live @ zone.frame.T, axis=0)
        if known_flat or _is_thin(spreads[2], spreads[:2].min()):
            normal = pole
    return Motion(look, normal if normal is not None and normal @ look > 0.2 else None)


def long_axis(positions, view):
    """The array's long axis as seen from a direction; None if it looks round."""
    axes, moments = sp.principal_axes(sp.across(positions, view))
    if moments[1] > (1 - 1e-5) * moments[0]:
        return None
    own_axes, own = sp.principal_axes(positions)
    foreshortened = abs(own_axes[0] @ axes[1]) > abs(own_axes[0] @ axes[0])
    return axes[1] if own[0] > 1.2 * own[1] and foreshortened else axes[0]


@dataclass(frozen=True, eq=False)
class Ellipse:
    """It lies in the direction cosines about `normal`, or else in angles from the look."""

    motion: Motion
    axes: np.ndarray  # (2, 3)
    sizes: np.ndarray
    normal: np.ndarray | None = None

    @property
    def _only_shifts(self):
        return self.normal is not None and self.motion.normal is not None

    def offsets(self, points):
        """(..., 2), scaled so that the main lobe is the unit disc."""
        (u, s, m), look = split(points), self.motion.look
        if self._only_shifts:
            return m * (u - s) @ self.axes.T / self.sizes
        v = self.motion.to_nominal(points)
        if self.normal is not None:
            return (unlift(v, self.normal) - look) @ self.axes.T / self.sizes
        bearing = sp.unit(v @ self.axes.T + (1e-30, 0))
        return bearing * sp.angle(v, look)[..., None] / self.sizes

    def at(self, offsets, settings):
        """Undo `offsets`; return directions."""
        shift, look = (offsets * self.sizes) @ self.axes, self.motion.look
        if self._only_shifts:
            return lift(settings[..., :3] + shift / settings[..., 3:], self.normal)
        if self.normal is not None:
            return self.motion.from_nominal(lift(look + shift, self.normal), settings)
        return self.motion.from_nominal(sp.at_angle(look, shift, sp.length(shift)), settings)

    def reach(self, points):
        """Below 1 inside, and above it outside."""
        return sp.length(self.offsets(points))

    def pushed_out(self, points, overshoot=0.0):
        """Move points that lie inside to the edge, and this many times as far again."""
        offsets = self.offsets(points)
        inside = sp.length(offsets) < 1
        edge, points = sp.unit(offsets[inside]), points.copy()
        points[inside, :3] = self.at(
            edge + overshoot * (edge - offsets[inside]), points[inside, 3:]
        )
        return points

    def edge(self, settings, count):
        """(S, count, 7) points; two of them are the ends on a cut."""
        return join(self.at(_rim(count), settings[:, None]), settings[:, None])


def _rim(count):
    turns = 2 * np.pi * np.arange(count) / count
    return np.column_stack([np.cos(turns), np.sin(turns)])


def ellipse_of(scene, half_widths_deg, live, *, cone, first_axis=None, claimed=None):
    """Rebuild the main lobe from a result's half-widths. `cone`: one half-width was asked for.

    Beyond the horizon, several sizes give the same half-widths; `claimed` ones stand if they do.
    """
    zone, look, pole = scene.zone, scene.look, scene.zone.frame[2]
    widths = np.radians(half_widths_deg)
    if zone.is_cut:
        return Ellipse(motion_of(scene, live), np.array([np.cross(pole, look), pole]), widths)

    if zone.extent == "hemisphere" and not cone:
        first = long_axis(live, pole) if first_axis is None else first_axis
        axes = _axes(first, pole)
        if _is_thin(np.std(live @ pole), np.std(live @ axes.T, axis=0).min()):
            if claimed is not None and _has_widths(look, pole, axes, claimed, widths):
                sizes = np.array(claimed)
            else:
                sizes = _sizes_in_cosines(look, pole, axes, widths, is_round=first is None)
            return Ellipse(motion_of(scene, live, known_flat=True), axes, sizes, pole)

    first = long_axis(scene.positions, look) if first_axis is None else first_axis
    if first is None and np.ptp(widths) > 1e-9:
        raise UndecidedError("an ellipse on an array that looks round")
    return Ellipse(motion_of(scene, live), _axes(first, look), widths)


def _axes(first, pole):
    if first is None or sp.length(sp.across(first, pole)) < 1e-6:
        return np.array(sp.tangent_pair(pole))
    first = sp.unit(sp.across(first, pole))
    return np.array([first, np.cross(pole, first)])


def _has_widths(look, normal, axes, sizes, widths):
    def furthest(outline):
        return sp.angle(lift(look + (outline * sizes) @ axes, normal), look).max()

    along = np.linspace(-1, 1, 41)[:, None] * np.eye(2)[np.argmin(widths)]
    is_narrow = sizes[0] == sizes[1] or abs(furthest(along) - widths.min()) < 1e-6
    return is_narrow and abs(furthest(_rim(1440)) - widths.max()) < 1e-3


def _sizes_in_cosines(look, normal, axes, widths, *, is_round):
    """The narrower half-width is the furthest angle along its axis; the wider, on all the rim."""

    def size_for(width, outline):
        def excess(size):  # the hair takes the largest size, where the other axis sets the width
            return sp.angle(lift(look + outline(size) @ axes, normal), look).max() - width - 1e-9

        if excess(1e-9) > 0 or excess(20) < 0:
            raise UndecidedError("no ellipse has these half-widths")
        return brentq(excess, 1e-9, 20, xtol=1e-11)

    rim, narrow = _rim(1440), int(np.argmin(widths))
    if is_round:
        return np.full(2, size_for(widths.max(), lambda size: size * rim))
    along = np.eye(2)[narrow]
    short = size_for(widths[narrow], lambda size: size * np.linspace(-1, 1, 41)[:, None] * along)
    long = size_for(widths.max(), lambda size: rim * (short * along + size * (1 - along)))
    return short * along + long * (1 - along)
