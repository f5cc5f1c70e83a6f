"""An array with its weights, its zone and its settings; and the pattern, as a plain sum.

A *setting* is four numbers: the direction s that the beam is steered to, and the frequency ratio m.
A *point* is seven: a direction u, then a setting.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from . import spherical as sp
from .zones import Zone

RIPPLE_RATE = 24  # periods in a turn, of a "rippled" element
_ABRUPT = 0.5  # below this power, a cosine's field ends in a cliff
_BESIDE = 1e-11  # in the cosine, from a cliff


def join(u, settings):
    shape = np.broadcast_shapes(u.shape[:-1], settings.shape[:-1])
    points = np.empty((*shape, 7))
    points[..., :3], points[..., 3:] = u, settings
    return points


def split(points):
    """Return u, s and m; m keeps a last axis of length 1."""
    return points[..., :3], points[..., 3:6], points[..., 6:]


def gain(element, u):
    """The field of one element, given as (kind, its parameter, azimuth, elevation of its axis)."""
    kind, value, *axis_deg = element
    cosine = u @ sp.direction(*axis_deg)
    if kind == "cosine":
        return np.where(cosine > -1e-12, np.abs(cosine) ** value, 0)
    if kind == "rippled":
        return (1.5 + cosine) * (1 + value * np.cos(RIPPLE_RATE * np.arccos(cosine.clip(-1, 1))))
    if kind == "dipole":
        sine = np.sqrt(np.maximum(1 - cosine**2, 1e-12))
        end = np.cos(np.pi * value)
        return (np.cos(np.pi * value * cosine) - end) / sine / (1 - end)
    return (1 + value * cosine) / (1 + value) * np.exp(0.4j * cosine)  # a cardioid, with a phase


@dataclass(frozen=True, eq=False)
class Scene:
    positions: np.ndarray
    weights: np.ndarray
    look: np.ndarray
    zone: Zone
    elements: tuple = ()  # none, one for all, or one for each
    band: tuple = (1.0, 1.0)
    scan: float = 0.0
    errors: np.ndarray | float = 0.0  # of the positions; the delays do not know of them
    hints: tuple = ()  # settings to try besides the grid
    fineness: float = 1.0
    leads: tuple = ()  # points at which a level is said to be highest; each is put to the test
    squint: object = None  # if the phases are fixed, the beam's direction as a function of m
    in_groups: np.ndarray | None = None  # each position, about the one that its delay is for
    steered: bool = False  # whether a phase shifter makes up for that
    calibration: np.ndarray | float = 1.0

    def gains(self, u):
        if not self.elements:
            return self.calibration * np.ones((*u.shape[:-1], 1))
        return self.calibration * np.stack([gain(each, u) for each in self.elements], axis=-1)

    @cached_property
    def cliffs(self):
        """Where fields end abruptly: (axis, cosine) for a circle on each side that matters."""
        axes = [sp.direction(*e[2:]) for e in self.elements if e[0] == "cosine" and e[1] < _ABRUPT]
        sides = [_BESIDE] if len(self.elements) == 1 else [_BESIDE, 0, -_BESIDE]
        return [(axis, side) for axis in axes for side in sides]

    @property
    def may_dent(self):
        """Whether the elements alone can put a dip into the top of a beam."""
        return len(self.elements) > 1 or any(each[0] != "cosine" for each in self.elements)

    def factor(self, points):
        """|P| if each element had, in every direction, the gain that it has toward the look."""
        weights = self.weights * self.gains(self.look)
        frozen = replace(self, elements=(), calibration=1.0, weights=weights)
        return frozen.field(points)

    def arrivals(self, u, m):
        """(..., N): what each element receives from u."""
        return self.gains(u) * np.exp(2j * np.pi * ((m * u) @ (self.positions + self.errors).T))

    def drives(self, s, m):
        """(..., N): the weights behind the delays of a setting."""
        offsets = 0 * self.positions if self.in_groups is None else self.in_groups
        cycles = (self.look - m * s) @ (self.positions - offsets).T
        cycles += self.steered * (self.look - s) @ offsets.T
        return self.weights * np.exp(2j * np.pi * cycles * (not self.squint))

    def field(self, points):
        """|P|: the sum of arrivals times drives, with their phases added first."""
        u, s, m = split(points)
        cycles = (m * (u - s) + self.look) @ self.positions.T
        if self.squint:
            cycles = (m * u) @ self.positions.T
        elif self.in_groups is not None:
            cycles = (m * u) @ self.positions.T
            cycles += (self.look - m * s) @ (self.positions - self.in_groups).T
            cycles += self.steered * (self.look - s) @ self.in_groups.T
        if np.any(self.errors):
            cycles += (m * u) @ self.errors.T
        return np.abs((self.gains(u) * np.exp(2j * np.pi * cycles)) @ self.weights)

    def beam_field(self, points):
        """|P(s)| at each point's setting."""
        return self.field(join(points[..., 3:6], points[..., 3:]))

    @property
    def nominal(self):
        return np.append(self.look, 1.0)

    @property
    def is_ranged(self):
        return tuple(self.band) != (1, 1) or self.scan > 0

    @cached_property
    def width(self):
        """The array's, in wavelengths at the top frequency. A lobe is about 1 / width across."""
        return self.band[1] * sp.length(self.positions[:, None] - self.positions).max()

    @property
    def step(self):
        """Between samples of direction."""
        if self.zone.is_cut:
            return 1 / (16 * self.width + 60) / self.fineness**2
        return 1 / (4 * self.width + 8) / self.fineness

    @property
    def setting_step(self):
        """Between samples of steering, and of the frequency ratio."""
        return 1 / ((2 if self.zone.is_cut else 1.3) * self.width + 3) / np.sqrt(self.fineness)

    @cached_property
    def settings(self):
        """(S, 4): a grid with the band's ends and the scan's rim on it, and the hints."""
        step = self.setting_step
        ratios = np.linspace(*self.band, int(np.ceil(1.5 * np.ptp(self.band) / step)) + 1)
        beams = [self.look[None]]
        for radius in np.linspace(0, self.scan, int(np.ceil(self.scan / step)) + 1)[1:]:
            beams.append(self.zone.ring(self.look, radius, step))
        grid = [[*s, m] for m in ratios for s in np.vstack(beams)]
        return self.snap_settings(np.array([*grid, *self.hints]))

    def snap_settings(self, settings):
        s = sp.pulled_within(sp.unit(settings[..., :3]), self.look, self.scan)
        m = settings[..., 3:].clip(*self.band)
        return np.concatenate([self.squint(m[..., 0]) if self.squint else s, m], axis=-1)

    def snap(self, points, *, settings_too=False):
        """Move points into the zone."""
        settings = self.snap_settings(points[..., 3:]) if settings_too else points[..., 3:]
        u = points[..., :3]
        if len(self.cliffs) == 1:  # there is no field behind it, so a climb may slide along it
            u = self._lit(u, *self.cliffs[0])
        return join(self.zone.snap(u, settings[..., :3]), settings)

    def _lit(self, u, axis, cosine):
        """Move directions that lie a little behind a cliff onto it."""
        if self.zone.is_cut:
            u, axis = (sp.unit(sp.across(each, self.zone.frame[2])) for each in (u, axis))
        depth = -sp.dot(sp.unit(u), axis)[..., None]
        return np.where((depth > 0) & (depth < self.step), sp.on_circle(u, axis, cosine), u)

    def moves(self, points, *, settings_too=False):
        """(K, d, 7): a step along each freedom. A lobe goes along with a change of setting."""
        u, s, m = split(points)
        moves = [join(self.step * way, np.zeros(4)) for way in self.zone.ways(u)]
        size = self.setting_step / 2
        if settings_too and self.scan:
            moves += [size * np.hstack([way, way, 0 * m]) for way in self.zone.ways(s)]
        if settings_too and self.band[0] < self.band[1]:
            moves.append(size / 2 * np.hstack([sp.across(s - u, u) / m, 0 * s, 1 + 0 * m]))
        return np.stack(moves, axis=1)
