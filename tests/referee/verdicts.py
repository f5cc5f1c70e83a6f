"""Each figure that the library reports, by its definition. A level is a pair (low, high) in dB."""

from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from . import spherical as sp
from .areas import Area, highest
from .beam_kinds import DifferenceBeam, ShapedBeam, SumBeam
from .flooding import landscapes
from .other_lobes import drop_false_tops, highest_lobe, readings
from .scenes import join
from .zones import Box, Zone

SPLIT = 1.001  # a pinned beam whose top is this much above the look direction has split
DENTED_SPLIT = 10 ** (1 / 20)  # unless the elements may have dented its top
# A top beside the region is the beam itself, if the region passes within 10° and 1 dB of it.
BESIDE = np.radians(10)
BELOW = 10 ** (-1 / 20)
AS_HIGH = 10 ** (-0.4 / 20)


class Verdicts:
    """The figures of a scene. A shaped beam's limits go along with the steering, by `motion`."""

    def __init__(self, scene, ellipse=None, sectors=(), limits=(), motion=None, twins=None):
        self.scene, self.ellipse, self.limits = scene, ellipse, limits
        self.sectors = [(Box(each), 10 ** (abs(each.extra_db) / 20)) for each in sectors]
        self.is_shaped = any(each.lower_db is not None for each in limits)
        self.motion = motion if self.is_shaped and scene.scan else None
        if twins is not None:
            self.beam = DifferenceBeam(scene, motion, twins)
        else:
            self.beam = ShapedBeam(scene) if self.is_shaped else SumBeam(scene)

    @cached_property
    def _lands(self):
        return landscapes(self.scene, self.scene.settings)

    def _highest(self, **area):
        return highest(self.scene, self.beam, Area(motion=self.motion, **area), self._lands)

    def _depth(self, points):
        depths = [np.where(box.holds(points[..., :3]), depth, 1) for box, depth in self.sectors]
        return np.max([np.ones(points.shape[:-1]), *depths], axis=0)

    def _in_sectors(self):
        levels = [
            depth * self._highest(box=box, ellipse=self.ellipse) for box, depth in self.sectors
        ]
        return max(levels, default=0.0)

    def design_level(self, *, pinned=False):
        """The highest level outside the main lobe, or of another lobe inside it."""
        if self.is_shaped:
            return sp.db(np.full(2, self._highest(gaps=tuple(map(Box, self.limits)))))

        def weigh(points):  # lobes that are plainly outside have been counted
            return self._depth(points) * (self.ellipse.reach(points) < 1.2)

        outside = max(self._highest(ellipse=self.ellipse), self._in_sectors())
        levels = np.maximum(
            outside, highest_lobe(self.scene, self.beam, self._lands, weigh, outside)
        )
        if pinned:
            tops = self._main_tops()
            surely = DENTED_SPLIT if self.scene.may_dent else SPLIT
            split = [  # then no lobe is the main one, at any setting
                tops.min() * (tops.min() > surely + 2e-4),
                max(tops.max(), self._highest()) if tops.max() > SPLIT - 2e-4 else 0,
            ]
            levels = np.maximum(levels, split)
        return sp.db(levels)

    def _main_tops(self):
        """The heights that the main lobe's top may have at the nominal setting, over |P(look)|."""
        lands = (
            landscapes(self.scene, self.scene.nominal[None])
            if self.scene.is_ranged
            else self._lands
        )
        choices = readings(self.scene, self.beam, lands, floor=1.0)[0]
        return np.array([each.main_height / self.beam.unit(each.main) for each in choices])

    def lobe_level(self):
        """The highest lobe but the main one, or level in a sector outside the ellipse."""
        if self.is_shaped:
            return self.design_level()
        over_top = isinstance(self.beam, SumBeam) and not self.scene.is_ranged
        levels = highest_lobe(self.scene, self.beam, self._lands, self._depth, over_top=over_top)
        if self.sectors:
            tops = self._main_tops() if over_top else np.ones(1)
            levels = np.maximum(levels, self._in_sectors() / np.array([tops.max(), tops.min()]))
        return sp.db(levels)

    def trial_level(self):
        """That level; but no less than 0 dB if errors have made one lobe of the twins.

        In a ruined beam, the twins' old places may lead to other tops than the points halfway to
        them do. Either pair may then be taken for its peaks.
        """
        if not isinstance(self.beam, DifferenceBeam):
            return self.lobe_level()
        choices = [self]
        from_twins = self.beam.starting_at_the_twins()
        if (sp.angle(self.beam.tops, from_twins.tops) > self.scene.step).any():
            choices.append(copy(self))
            choices[-1].beam = from_twins
        levels = [
            np.maximum(each.lobe_level(), 0 if each.beam.has_merged else -np.inf)
            for each in choices
        ]
        return np.array([np.min(levels), np.max(levels)])

    def peak_db(self):
        """The highest |P| in the zone, in absolute terms."""
        peak = highest(self.scene, ShapedBeam(self.scene), Area(), self._lands)
        return sp.db(np.full(2, peak))

    def margins(self):
        """For each limit, in dB: negative where it is missed."""
        return np.array([-sp.db(self._excess(each)) for each in self.limits])

    def _excess(self, limit):
        box, found = Box(limit), []

        def bound(level_db, u):
            return 10 ** (np.interp(box.along(u), (0, 1), np.broadcast_to(level_db, 2)) / 20)

        if limit.upper_db is not None:
            found.append(self._highest(box=box, weigh=lambda p, u: p / bound(limit.upper_db, u)))
        if limit.lower_db is not None:
            found.append(
                self._highest(box=box, weigh=lambda p, u: bound(limit.lower_db, u) / (p + 1e-9))
            )
        return max(found)


def _highest_needle(scene, may_count):
    """The highest value on a baffle's very edge that stands above both sides; no grid hits one."""
    heights = [0.0]
    for kind, power, *axis_deg in scene.elements:
        if kind == "cosine" and power == 0:
            axis = sp.direction(*axis_deg)
            edge = sp.circle(axis, np.pi / 2, 1440)
            left, on, right = (join(edge + side * axis, scene.nominal) for side in (-1e-8, 0, 1e-8))
            is_needle = scene.field(on) > 1.001 * np.maximum(scene.field(left), scene.field(right))
            heights.append((scene.field(on) * is_needle * may_count(on)).max())
    return max(heights)


def outside_level(scene, sidelobe_db):
    """From the highest lobe that is plainly left out, to the highest that is not the beam."""
    zone, look = scene.zone, scene.look
    whole = replace(
        scene, zone=Zone("sphere", np.eye(3)), band=(1, 1), scan=0, hints=(), squint=None
    )
    axes, count = sp.principal_axes(scene.positions)[0], sp.dimensions(scene.positions)
    seen = zone.snap(zone.mesh(scene.step)[0], look) @ axes[0]

    def with_images(u):
        return [u, u - 2 * (u @ axes[2])[..., None] * axes[2]] if count == 2 else [u]

    def is_the_beam(points, slack):
        """With a `slack` above 1, whether a top perhaps is; below 1, whether it surely is."""
        found = []
        for u in with_images(points[..., :3]):
            nearest = zone.snap(u, look)
            shares = np.linspace(0, 1, 40).reshape(-1, *[1] * u.ndim)
            way = whole.field(join(sp.unit(nearest + shares * (u - nearest)), whole.nominal))
            found.append(
                (sp.angle(nearest, u) < slack * BESIDE)
                & (way.min(axis=0) > BELOW**slack * np.maximum(way[-1], whole.field(points)))
                & (way[0] * slack > sidelobe_field)
                # A top that is well above its own image is a lobe in its own right.
                & ((slack > 1) | (way[-1] > AS_HIGH * whole.field(points)))
            )
        return np.any(found, axis=0)

    def is_left_out(points):
        u = points[..., :3]
        if count == 1:
            return (u @ axes[0] < seen.min() - 0.03) | (u @ axes[0] > seen.max() + 0.03)
        is_apart = [sp.angle(zone.snap(each, look), each) > 0.05 for each in with_images(u)]
        return np.all(is_apart, axis=0) & ~is_the_beam(points, 1.1)

    def may_count(points):
        return ~is_the_beam(points, 0.9)

    beam, lands = SumBeam(whole), landscapes(whole, whole.settings)
    unit = whole.field(join(look, whole.nominal))
    sidelobe_field = unit * 10 ** (sidelobe_db / 20)
    lows, highs = [], []
    for each in readings(whole, beam, lands, is_left_out)[0]:
        counts = is_left_out(each.main) and each.main_height > (SPLIT + 2e-4) * unit
        drop_false_tops(whole, each, each.heights * is_left_out(each.points))
        lobes = each.heights[each.prominent & is_left_out(each.points)]
        lows.append(max(lobes.max(initial=0), each.main_height * counts))
    for each in readings(whole, beam, lands, may_count)[0]:  # a dent may lead to a higher top
        highs.append(each.main_height * may_count(each.main))
    if count == 1:  # its lobes are level ridges, on which no top stands out
        highs.append(unit * highest(whole, beam, Area(), lands))
    else:  # slight lobes hide between samples, so a top that the library has found may count too
        highs.append(unit * highest_lobe(whole, beam, lands, may_count)[1])
    highs.append(_highest_needle(whole, may_count))
    if zone.extent == "half-plane":  # a lobe of the cut's other half may be no top on the sphere
        cut = replace(whole, zone=Zone("plane", np.eye(3)))
        on_cut = highest_lobe(cut, SumBeam(cut), landscapes(cut, cut.settings), may_count)
        highs.append(unit * on_cut[1])
    return sp.db(np.array([min(lows), max(*lows, *highs)]) / unit)
