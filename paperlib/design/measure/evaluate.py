"""The one measurement: what given weights make of a `Spec`.

A spec is a list of *blocks*: the region outside the main lobe, each sector, and each side of each
limit. In a block, a point has the

    height = |P| / (the reference · the block's level),

or the inverse of that under a lower limit. So a limit holds where its heights are at most 1, and
the sidelobe level is the greatest height in the other blocks. `evaluate` collects the points at
which a height may be greatest: the region's sidelobes (`lobes.py`), and the maxima on each block's
own area, edges and corners (`peak_search.py`). An `Evaluation` takes every figure from those.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ...core.checks import Complexes, Floats, Mask
from ...core.pattern import decibels, power
from ..model.beams import Reference
from ..model.constraints import Block
from ..model.points import PointFunction, Points, joined
from ..model.spec import Spec
from ..model.uphill import step_for
from .cut_search import squeezed
from .following import followed
from .grids import Shortcuts
from .lobes import sidelobes
from .peak_search import Pattern, crests_of, distinct, maxima
from .region_search import all_lobes
from .weak_settings import at_weak_settings

MOST_MISS_DB = 0.01  # beyond which a limit counts as broken
_DEEP_DB = -70  # at this level, Dolph's first sidelobe has a third of the usual width
_LEAST_HALVED_STEP = 0.015  # radians; a larger array's finer grids would not fit in memory
_MOST_RETRIED = 64  # points, at each setting where the beam is weak
NO_SHORTCUTS = Shortcuts()


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The points at which each block is highest, and the figures that follow from them."""

    spec: Spec
    weights: Complexes
    reference: Reference
    points: Points
    tops: Points  # the beam's own, at the nominal setting: one, two or none

    @cached_property
    def heights(self) -> Floats:
        """The field over the reference and the block's level; for a lower limit, the inverse."""
        spec = self.spec
        points = self.points
        heights = spec.response.magnitude(self.weights, points) * spec.scales(points)
        heights /= self.reference.at(points)
        if self.top_over_reference != 1:
            heights /= np.where(self.is_limit, 1, self.top_over_reference)
        is_lower = spec.roles[points.block] == "lower"
        return np.where(is_lower, 1 / (heights + 1e-30), heights)

    @cached_property
    def top_over_reference(self) -> float:
        """The main lobe's top, where the level is lobe against lobe; else 1. Limits ignore it."""
        spec = self.spec
        if is_lobe_against_lobe(spec):
            top = spec.response.magnitude(self.weights, self.tops)[0] + 1e-300
            return float(top / self.reference.nominal)
        return 1.0

    @property
    def is_limit(self) -> Mask:
        """Which points belong to a limit."""
        return np.broadcast_to(self.spec.is_limit[self.points.block], self.points.shape)

    @property
    def level_db(self) -> float | None:
        """The sidelobe level; None if there is no sidelobe."""
        heights = self.heights[~self.is_limit]
        return float(decibels(heights.max())) if len(heights) else None

    @property
    def worst(self) -> Points:
        """The point at which the level is highest; without a sidelobe, any of the settings."""
        if self.is_limit.all():
            return self.spec.ranges.settings(1, 1)[0]
        without_limits = np.where(self.is_limit, -1, self.heights)
        return self.points[int(without_limits.argmax())]

    @property
    def limit_margins_db(self) -> Floats:
        """By how much each limit holds, on its worse side; negative where it is missed."""
        blocks = self.spec.blocks
        highest = np.zeros(len(blocks))
        np.maximum.at(highest, np.broadcast_to(self.points.block, self.points.shape), self.heights)
        worse_sides = []
        for limit in self.spec.limits:
            is_its_side = [block.area is limit for block in blocks]
            worse_sides.append(highest[is_its_side].max())
        return -decibels(worse_sides)

    @property
    def keeps_limits(self) -> bool:
        """Whether no limit is broken."""
        return bool((self.limit_margins_db >= -MOST_MISS_DB).all())

    @property
    def efficiency_db(self) -> float:
        """What the beam holds, over the most that any weights of the same Σ|wₙ|² give."""
        return efficiency_of(self.spec, self.weights)

    @property
    def taper_loss_db(self) -> float:
        """How far that lies below the most that any weights of the same max|wₙ| give."""
        most = np.abs(self.spec.held_row).sum() * np.abs(self.weights).max()
        return -float(decibels(self._held / most))

    @property
    def _held(self) -> float:
        """What the beam holds: a sum beam's field, a difference beam's slope, or a field of 1."""
        spec = self.spec
        return spec.beam.held(spec.response.array, spec.region, self.weights)


def efficiency_of(spec: Spec, weights: Complexes) -> float:
    """Return an `Evaluation`'s efficiency, which needs no search."""
    held = spec.beam.held(spec.response.array, spec.region, weights)
    return float(decibels(held / np.sqrt(power(spec.held_row) * power(weights))))


def is_lobe_against_lobe(spec: Spec) -> bool:
    """Tell whether the level is simply that of the highest sidelobe, over the main lobe's top."""
    return spec.main_lobe is None and spec.ranges.is_fixed and spec.beam.top_count == 1


def evaluate(
    spec: Spec,
    weights: Complexes,
    shortcuts: Shortcuts = NO_SHORTCUTS,
    also: Points | None = None,
    reference: Reference | None = None,
) -> Evaluation:
    """Search every block for its maxima, over all settings. Points that are known count `also`.

    The weights' `reference` may be given, if it is at hand.
    """
    if reference is None:
        reference = spec.beam.reference(spec.response, weights)
    no_points = spec.ranges.nominal.flat()[:0]
    found = [no_points]
    beam_tops = no_points
    if shortcuts.floor < np.inf:
        lobes, beam_tops = _lobes(spec, weights, reference, shortcuts)
        found.append(lobes)
    found += _maxima_of_all_blocks(spec, weights, reference, shortcuts)
    if also is not None:
        found.append(also[spec.holds(also)])

    evaluation = Evaluation(spec, weights, reference, joined(found), beam_tops)
    if shortcuts.is_thorough and reference.exactly and spec.beam.follows_weights(spec.response):
        evaluation = _with_weak_settings(evaluation)
    if _needs_finer_grids(evaluation, shortcuts):
        finer = replace(shortcuts, coarseness=0.5)
        return evaluate(spec, weights, finer, evaluation.points, reference)
    return evaluation


def _with_weak_settings(evaluation: Evaluation) -> Evaluation:
    points = evaluation.points
    sidelobe_heights = np.where(evaluation.is_limit, 0, evaluation.heights)
    highest = points[np.argsort(-sidelobe_heights)[:_MOST_RETRIED]]
    more = at_weak_settings(evaluation.spec, evaluation.weights, evaluation.reference, highest)
    return replace(evaluation, points=joined([points, more]))


def _needs_finer_grids(evaluation: Evaluation, shortcuts: Shortcuts) -> bool:
    """Tell whether a pattern over the sphere is so deep that its first lobes are squeezed.

    Case: "a lobe at -101 dB is squeezed against the main lobe's edge".
    """
    spec = evaluation.spec
    if not shortcuts.is_thorough or shortcuts.coarseness < 1 or spec.region.is_cut:
        return False
    if step_for(spec.response) <= _LEAST_HALVED_STEP:
        return False
    level_db = evaluation.level_db
    return level_db is not None and level_db < _DEEP_DB


def _maxima_of_all_blocks(
    spec: Spec, weights: Complexes, reference: Reference, shortcuts: Shortcuts
) -> list[Points]:
    found = []
    for number, block in enumerate(spec.blocks):
        floor = shortcuts.floor if block.role == "level" else shortcuts.limit_floor
        if floor < np.inf:
            if block.area and shortcuts.is_thorough:
                # A low seed may climb far, into a corner that no sample lies in.
                # Case: "a sector, the horizon and the main lobe's edge meet at full scan".
                floor = 0
            peaks = block_maxima(spec, block, weights, reference, floor, shortcuts)
            if number > 0:  # points are in the first block to begin with
                peaks = [points.in_block(number) for points in peaks]
            found += peaks
    return found


def block_maxima(
    spec: Spec,
    block: Block,
    weights: Complexes,
    reference: Reference,
    floor: float = 0,
    shortcuts: Shortcuts = NO_SHORTCUTS,
) -> list[Points]:
    """Return the maxima on each of a block's own patches."""
    pattern = _pattern(spec, block, weights, reference)
    is_fixed = spec.ranges.is_fixed
    # At one setting, a corner is a single point, which needs no search.
    patches = [patch for patch in block.patches if patch.radii or not is_fixed]
    if shortcuts.is_thorough:
        # Case: "a spike on a crease within a limit, over a band".
        patches += block.parts_of(spec.response.creases)
    found = [maxima(pattern, patch, floor, shortcuts).tops for patch in patches]
    found = [distinct(pattern, tops[block.holds(tops)]) for tops in found]
    if not is_fixed:
        return [*found, block.extreme_corners] if shortcuts.is_thorough else found

    def height_in_block(points: Points) -> Floats:
        return pattern.heights(points) * block.holds(points)

    if spec.ranges.region.is_cut and shortcuts.is_thorough and len(block.corners):
        found.append(squeezed(spec.response, height_in_block, block.corners))
    return [block.corners, *found]


def _lobes(
    spec: Spec, weights: Complexes, reference: Reference, shortcuts: Shortcuts
) -> tuple[Points, Points]:
    """Return the sidelobes' tops, each in the deepest block that covers it, and the beam's own."""
    whole = spec.blocks[0]
    pattern = _pattern(spec, whole, weights, reference)
    # A lobe below the floor may still count, if it lies in a sector that must be deeper.
    deepest_db = min((sector.extra_db for sector in spec.sectors), default=0)
    floor = shortcuts.floor * 10 ** (deepest_db / 20)
    if not spec.beam.top_count:  # so there is no lobe to tell from the others
        lobes = all_lobes(pattern, floor, shortcuts).tops
        return distinct(pattern, lobes[whole.holds(lobes)]), lobes[:0]

    lobes, beam_tops = sidelobes(pattern, spec.beam, whole, floor, shortcuts, reference.peaks)
    lobes = _in_deepest_sectors(spec, lobes)
    if spec.ranges.is_fixed or shortcuts.is_rough:
        return lobes, beam_tops

    # A lobe inside the half-width may pass through a sector at some settings only.
    # Case: "a hidden lobe passes through a sector".
    starts_at = partial(spec.beam.starts, spec.response, own=beam_tops)
    for number in range(1, 1 + len(spec.sectors)):
        sector = spec.blocks[number]
        deeper = _pattern(spec, sector, weights, reference)
        crests = [crests_of(deeper, patch, shortcuts.floor) for patch in sector.overlaps]
        seeds = joined([lobes[:0], *crests])
        passing = followed(deeper, starts_at, sector, seeds, shortcuts.floor, shortcuts)
        lobes = joined([lobes, passing.in_block(number)])
    return lobes, beam_tops


def _in_deepest_sectors(spec: Spec, lobes: Points) -> Points:
    """Move each lobe into the block of the deepest sector that covers it, if any does."""
    shallowest_first = np.argsort([-sector.extra_db for sector in spec.sectors])
    for number in shallowest_first + 1:  # the sectors follow the region's own block
        is_covered = spec.blocks[number].covers(lobes)
        lobes = lobes.in_block(np.where(is_covered, number, lobes.block))
    return lobes


def _pattern(spec: Spec, block: Block, weights: Complexes, reference: Reference) -> Pattern:
    """Return the block's heights, near enough to steer a search."""
    zero_db = reference.nearly or reference.exactly or reference.nominal
    scale = _quotient(block.scale, zero_db)
    return Pattern(spec.response, weights, scale, inverted=block.role == "lower")


def _quotient(above: float | PointFunction, below: float | PointFunction) -> float | PointFunction:
    """Divide two numbers or functions. A number stays one, since that makes a search quicker."""
    if not callable(above) and not callable(below):
        return above / below

    def quotient(points: Points) -> Floats:
        numerator = above(points) if callable(above) else above
        denominator = below(points) if callable(below) else below
        return numerator / denominator  # type: ignore[return-value]

    return quotient
