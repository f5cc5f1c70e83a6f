"""Follow a lobe over a band or a scan, to the setting at which it is highest and still counts.

A lobe inside the half-width counts only while it is apart from the main lobe, and in a sector only
while its top lies there. Its highest point is often just where that ends, and a climb would run on
past it. So this is a direct search, which needs no slopes. It raises a top's

            ⎧ -∞                             if it is part of the main lobe, or beyond the region,
    merit = ⎨ minus its angle from the area  if it lies outside the block's area,
            ⎩ its height                     otherwise.

Each round tries settings all around the present one, and climbs to the lobe's top at each. If the
best of them has more merit, the search moves there and lengthens its step. If not, it shortens it.
"""

from dataclasses import dataclass

import numpy as np

from ...core.checks import Floats, Indices, Mask
from ...core.directions import normalized
from ..model.constraints import Block
from ..model.limits import depth_in
from ..model.points import Points, joined
from ..model.uphill import step_for
from .grids import Shortcuts
from .lobe_rule import RIPPLE, Starts, lobes_holding
from .peak_search import Pattern, distinct, unrivalled

# Steps are shares of the band and of the scan.
_LONGEST_STEP = 0.2
_SHORTEST_STEP = 1e-3  # at which a lobe has arrived
_GROWTH = 1.6  # of the step, after a success
_SHRINKAGE = 2.5  # after a failure
_LEAST_GAIN = 1e-4  # of the merit, for a success; about 0.001 dB
_WALL_SLACK = 1e-5  # radians; a climb that ends further out has never got into the region

# How many lobes of each kind are followed. Each one costs a climb for every trial of every round.
_BY_MERIT = 3
_BY_HEIGHT = 2
_HIDDEN = 6


@dataclass(frozen=True)
class _Effort:
    seeds: int  # about the most that are climbed to choose from
    rounds: int
    first_step: float  # a short one keeps to the slope that a lobe is on
    fans: tuple[float, ...]  # the spreads of further trials about the last best way


_THOROUGH = _Effort(seeds=200, rounds=40, first_step=0.04, fans=(0.2, 0.04))
_QUICK = _Effort(seeds=30, rounds=2, first_step=_LONGEST_STEP, fans=())


@dataclass(frozen=True, eq=False)
class _Judge:
    """What gives a top its merit."""

    pattern: Pattern
    starts_at: Starts
    block: Block
    is_thorough: bool

    def merits(self, tops: Points) -> Floats:
        """Return the merits of tops that are not part of the main lobe."""
        heights = self.pattern.heights(tops)
        if not self.block.area:
            return heights
        depths = depth_in(self.block.area, tops.direction)
        return np.where(depths < 0, depths, heights)

    def lobes_at(self, points: Points) -> tuple[Points, Floats]:
        """Return the top uphill of each point, and its merit."""
        rechecked = len(points) if self.is_thorough else 1
        tops, is_main = lobes_holding(self.pattern, self.starts_at, points, rechecked, RIPPLE)
        is_lobe = ~is_main
        if wall := self.pattern.ranges.wall:
            # Case: "a followed spike is carried beyond the cut's end".
            is_lobe &= wall(tops) > -_WALL_SLACK
        return tops, np.where(is_lobe, self.merits(tops), -np.inf)


@dataclass(frozen=True, eq=False)
class _Lobes:
    """The K lobes that are being followed."""

    tops: Points
    merits: Floats
    steps: Floats
    aims: Floats  # (K, d): the best way of the last round

    def __getitem__(self, kept: Mask) -> "_Lobes":
        return _Lobes(self.tops[kept], self.merits[kept], self.steps[kept], self.aims[kept])


def followed(
    pattern: Pattern,
    starts_at: Starts,
    block: Block,
    seeds: Points,
    floor: float,
    shortcuts: Shortcuts,
    most_seeds: int | None = None,
) -> Points:
    """Follow the seeds' lobes over the settings, to where they are highest in a block's area."""
    if not len(seeds):
        return seeds
    judge = _Judge(pattern, starts_at, block, shortcuts.is_thorough)
    effort = _THOROUGH if shortcuts.is_thorough else _QUICK
    tops = _sidelobes_among(judge, seeds, floor, most_seeds or effort.seeds)
    if not len(tops):
        return tops.in_block(0)

    merits = judge.merits(tops)
    chosen = _worth_following(judge, tops, merits)
    lobes = _Lobes(
        tops[chosen].in_full(),
        merits[chosen],
        steps=np.full(len(chosen), effort.first_step),
        aims=np.zeros((len(chosen), len(pattern.ranges.radii))),
    )
    arrived = []
    for number in range(effort.rounds):
        has_arrived = lobes.steps < _SHORTEST_STEP
        arrived.append(lobes.tops[has_arrived & (lobes.merits > 0)])
        lobes = lobes[~has_arrived]
        if not len(lobes.tops) or not pattern.ranges.radii:
            break
        lobes = _after_a_round(judge, lobes, _trial_ways(lobes.aims, effort.fans, seed=number))
    return joined([*arrived, lobes.tops[lobes.merits > 0]]).in_block(0)


def _sidelobes_among(judge: _Judge, seeds: Points, floor: float, most: int) -> Points:
    """Return the sidelobes above `floor` that up to `most` seeds, of all heights, lead to."""
    pattern = judge.pattern
    by_height = np.argsort(-pattern.heights(seeds))
    tops, merits = judge.lobes_at(seeds[by_height[:: len(seeds) // most + 1]])
    return distinct(pattern, tops[(pattern.heights(tops) > floor) & (merits > -np.inf)])


def _worth_following(judge: _Judge, tops: Points, merits: Floats) -> Indices:
    pattern = judge.pattern
    heights = pattern.heights(tops)
    by_height = np.argsort(-heights)
    chosen = [*np.argsort(-merits)[:_BY_MERIT], *by_height[:_BY_HEIGHT]]
    if judge.is_thorough:
        # A lobe that hides beside the beam may be low here, and rise steeply until it merges.
        hidden = by_height[~judge.block.holds(tops[by_height])]
        chosen.extend(hidden[:_HIDDEN])
        # One such lobe at many settings must not take all the places.
        # Case: "only a narrow fan of settings leads a hidden lobe up".
        apart = unrivalled(tops.direction[hidden], heights[hidden], step_for(pattern.response))
        chosen.extend(hidden[apart[:_HIDDEN]])
    return np.unique(chosen)


def _after_a_round(judge: _Judge, lobes: _Lobes, ways: Floats) -> _Lobes:
    """Try a step along each of (K, S, d) ways, and move each lobe to its best trial if it gains."""
    nearby = judge.pattern.ranges.nearby(lobes.tops, ways * lobes.steps[:, None, None])
    trials, merits = judge.lobes_at(nearby.flat())
    count, trials_each = nearby.shape
    rows = np.arange(count)
    best = merits.reshape(count, trials_each).argmax(axis=1) + trials_each * rows

    gains = merits[best] > lobes.merits + _LEAST_GAIN * np.abs(lobes.merits)
    old_then_new = joined([lobes.tops, trials[best]])
    longer = np.minimum(_GROWTH * lobes.steps, _LONGEST_STEP)
    return _Lobes(
        tops=old_then_new[np.where(gains, count + rows, rows)].in_full(),
        merits=np.where(gains, merits[best], lobes.merits),
        steps=np.where(gains, longer, lobes.steps / _SHRINKAGE),
        aims=np.concatenate(ways)[best],
    )


def _trial_ways(aims: Floats, fans: tuple[float, ...], seed: int) -> Floats:
    """Return (K, S, d) unit steps: along the axes, all around, and in fans about (K, d) `aims`.

    Along a slanting boundary only a narrow fan of ways leads up, and the last best way is near it.
    Case: "only a narrow fan of settings leads a hidden lobe up".
    """
    count = aims.shape[1]
    # With one coordinate, the axis is the only way, and so there are no random ones.
    noise = np.random.default_rng(seed).standard_normal((2 * count**2 - 2, count))
    all_around = np.tile(np.vstack([np.eye(count), noise]), (len(aims), 1, 1))
    near_aims = [aims[:, None] + spread * noise for spread in fans]
    forward = normalized(np.hstack([all_around, *near_aims]))
    return np.hstack([forward, -forward])
