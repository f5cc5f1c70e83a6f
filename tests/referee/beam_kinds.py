"""Sum, difference and shaped beams: where their main lobes are, and what counts as 0 dB.

`unit` gives that field at each point's setting, and `rough_unit` may be cheaper and less exact.
`starts` gives (S, K, 7) points from which the main lobes are reached by going uphill.
"""

from functools import cached_property

import numpy as np

from . import spherical as sp
from .scenes import join
from .zooming import around, climb


class SumBeam:
    main_count = 1

    def __init__(self, scene):
        self.scene = scene
        self.unit = self.rough_unit = scene.beam_field

    def starts(self, settings):
        """The steered direction and its close neighbours: on a saddle, either way is uphill."""
        s = settings[:, :3]
        nudges = [side * 1e-3 * way for way in self.scene.zone.ways(s) for side in (1, -1)]
        u = np.stack([s, *(sp.unit(s + each) for each in nudges)], axis=1)
        return join(u, settings[:, None])


class DifferenceBeam:
    main_count = 2

    def __init__(self, scene, motion, twins):
        self.scene, self.motion, self.twins = scene, motion, twins

    def _moved(self, directions, settings):
        settings = settings[..., None, :]
        return self.scene.snap(join(self.motion.from_nominal(directions, settings), settings))

    def starts(self, settings):
        """Halfway up to each twin, since errors move the null."""
        return self._moved(self._halfway, settings)

    @cached_property
    def _halfway(self):
        """The middle of the way to each twin; if that is on another lobe, the middle in phase.

        A lobe may wind so that neither lies on it. Then the twin itself serves.
        """
        scene, found = self.scene, []
        for twin in self.twins:
            middle, normal = sp.unit(twin + scene.look), sp.unit(np.cross(twin, scene.look))
            tops = climb(scene, scene.snap(join(np.array([middle, twin]), scene.nominal)))[1]
            is_astray = not scene.zone.is_cut and not np.isclose(*tops, rtol=1e-3, atol=0)
            reach = is_astray * sp.angle(twin, scene.look) / 2
            turns = np.linspace(-reach, reach, 101)[:, None]
            u = scene.zone.snap(np.cos(turns) * middle + np.sin(turns) * normal, scene.look)
            phases = 2 * np.pi * (u - (twin + scene.look) / 2) @ scene.positions.T
            start = u[(phases.std(axis=1) + 0.5 * np.abs(turns[:, 0])).argmin()]
            if is_astray:
                top = climb(scene, join(start[None], scene.nominal))[1][0]
                start = start if np.isclose(top, tops[1], rtol=1e-3, atol=0) else twin
            found.append(start)
        return np.array(found)

    def unit(self, points):
        settings, index = np.unique(points[:, 3:], axis=0, return_inverse=True)
        heights = climb(self.scene, self.starts(settings).reshape(-1, 7))[1]
        return heights.reshape(-1, 2).min(axis=1)[index]

    def starting_at_the_twins(self):
        other = DifferenceBeam(self.scene, self.motion, self.twins)
        other._halfway = np.asarray(self.twins)
        return other

    @cached_property
    def tops(self):
        """(2, 3): where the starts lead, at the nominal setting."""
        return climb(self.scene, self.starts(self.scene.nominal[None]).reshape(-1, 7))[0][:, :3]

    @property
    def has_merged(self):
        return sp.angle(*self.tops) < self.scene.step

    def rough_unit(self, points):
        return self.scene.field(self._moved(self.twins, points[..., 3:])).min(axis=-1)


def twins_of(scene, way, claimed):
    """(2, 3): the tops uphill of either side of the null, at the nominal setting.

    From a saddle, uphill is either way, and a zoom may leap a slight dip. So a `claimed` peak
    stands if the shortest way to it never falls, or if the steepest way leads there.
    """
    near = sp.at_angle(
        scene.look, claimed, np.linspace(0, 0.3, 61)[:, None] * sp.angle(scene.look, claimed)
    )
    near = near.reshape(-1, 3)  # hardware moves the null a little
    null = near[
        (scene.field(join(near, scene.nominal)) + 1e-9 * sp.angle(near, scene.look)).argmin()
    ]
    beside = sp.unit(null + np.outer([1, -1], way) * scene.step / 2)
    shares = np.linspace(0, 1, 200)[:, None]
    paths = sp.at_angle(beside, claimed, sp.angle(beside, claimed) * shares)
    along = scene.field(join(paths, scene.nominal))
    along = np.maximum(along, 1e-3 * along[-1])  # ripples so far down are part of the null
    rises = (along > 0.999 * np.maximum.accumulate(along)).all(axis=0)
    if not rises.all() and not scene.zone.is_cut:
        rises |= sp.angle(_steepest_ends(scene, beside), claimed) < scene.step
    beside = np.where(rises[:, None], claimed, beside)
    return climb(scene, join(beside, scene.nominal))[0][:, :3]


def _steepest_ends(scene, starts):
    """Where the steepest ways up from (K, 3) directions end, in steps too short to leap."""
    here, rows = join(starts, scene.nominal), np.arange(len(starts))
    heights = scene.field(here)
    while True:
        ring = around(scene, here, scene.step / 10, 72)
        fields = scene.field(ring)
        rose = fields.max(axis=1) > heights * (1 + 1e-9)
        if not rose.any():
            return here[:, :3]
        here[rose] = ring[rows, fields.argmax(axis=1)][rose]
        heights[rose] = fields.max(axis=1)[rose]


def way_of(scene, plane):
    """The direction in which a twin lies from the null."""
    if scene.zone.is_cut:
        return scene.zone.ways(scene.look)[0]
    if plane in ("x", "y", "z"):
        return sp.unit(sp.across(np.eye(3)["xyz".index(plane)], scene.look))
    is_upright = np.hypot(*scene.look[:2]) < 1e-9
    azimuth = np.eye(3)[0] if is_upright else sp.unit(np.cross([0, 0, 1], scene.look))
    return np.cross(scene.look, azimuth) if plane == "elevation" else azimuth


class ShapedBeam:
    def __init__(self, scene):
        self.scene, self.rough_unit = scene, self.unit

    def unit(self, points):
        steered, look = (self.scene.gains(u) for u in (points[..., 3:6], self.scene.look))
        return np.linalg.norm(steered, axis=-1) / np.linalg.norm(look)
