"""Which of a pattern's maxima count toward the sidelobe level.

Two things go by the name of main lobe. The pattern's own is a lobe, whose parts `lobe_rule.py`
finds. The request's (`Spec.main_lobe`) is an area: all that lies within the *half-width*, an angle
from the steered direction. The region's *block* is the rest of the region, or nothing if there is
no half-width. The first of these that applies to a maximum decides:

1. In the block it counts, even if it is part of the main lobe.
2. If a pinned beam has split, it counts, since no part of that is the beam that was asked for.
3. If it is part of the main lobe, it does not count.
4. Otherwise it counts, so that a generous half-width cannot hide a sidelobe.

A shaped beam does not come here: its limits take the place of a main lobe.
"""

from functools import partial

import numpy as np

from ...core.checks import Mask
from ...core.directions import separation
from ..model.band_scan import Ranges
from ..model.beams import Beam
from ..model.constraints import Block
from ..model.points import Points, joined
from ..model.uphill import step_for, uphill
from .cut_search import is_spike
from .following import followed
from .grids import Shortcuts
from .lobe_rule import Starts, least_dip, lobes_holding, sum_beam_top, tops_and_main
from .peak_search import Climbs, Pattern, crests_of, distinct
from .region_search import all_lobes, needs_rims, nudged

# How many of the highest sidelobes are made sure not to be stalled climbs. Only the highest sets
# the level, and each recheck is costly.
_RECHECKS = 2

# The settings at which a cut's ends and creases are tried. Those are few, so many cost little.
_RATIOS = 200
_RATIOS_WITH_A_SCAN = 17
_STEERINGS = 60  # to each side
_MOST_SPIKES = 1500  # that are judged; a band with a scan gives thousands, of which few are lobes

_HIGHEST_SHOULDER = 0.7  # of the beam's height; a higher top is the beam's own
_NEARBY_SHARES = (-0.08, -0.02, 0.02, 0.08)  # of the band and of the scan


def sidelobes(
    pattern: Pattern,
    beam: Beam,
    block: Block,
    floor: float,
    shortcuts: Shortcuts,
    beam_tops: Points | None,
) -> tuple[Points, Points]:
    """Return the maxima that count, and the beam's own tops at the nominal setting.

    A difference beam's two `beam_tops` must be given. Maxima below `floor` may be left out.
    """
    # Find every maximum, and the main lobe's top.
    climbs = all_lobes(pattern, floor, shortcuts)
    if beam_tops is None:
        beam_tops = sum_beam_top(pattern, climbs.tops, floor)
    if shortcuts.is_thorough and shortcuts.mirrors:
        climbs = _with_images(climbs, beam_tops, block, shortcuts)

    # In the block, all of them count.
    in_block = block.holds(climbs.tops)
    counted = [climbs.tops[in_block], beam_tops[block.holds(beam_tops)]]

    # Elsewhere, those count that are not part of the main lobe.
    starts_at = partial(beam.starts, pattern.response, own=beam_tops)
    inner, is_main = _judged(pattern, climbs.tops[~in_block], beam_tops, starts_at, shortcuts)
    if beam.has_split(pattern.response, pattern.weights, beam_tops):
        return _each_once(pattern, [*counted, inner, beam_tops]), beam_tops
    counted.append(inner[~is_main])

    # Over a band or a scan, so do lobes that are apart from the main one at some settings only.
    # The settings just shift and stretch a plain pattern, so it has them only on the horizon.
    if not pattern.ranges.is_fixed and not pattern.is_plain and not shortcuts.is_rough:
        ended_on_main = climbs.starts[~in_block][is_main]
        counted += _merging_lobes(pattern, starts_at, block, ended_on_main, floor, shortcuts)
        if shortcuts.is_thorough:
            level = pattern.heights(joined(counted)).max(initial=floor)
            seeds = _beside_shoulders(pattern, climbs.tops[~in_block][is_main], level)
            counted.append(followed(pattern, starts_at, block, seeds, floor, shortcuts))
    elif not pattern.ranges.is_fixed and shortcuts.is_thorough:
        seeds = _on_the_horizon_within(pattern, block, floor)
        counted.append(followed(pattern, starts_at, block, seeds, floor, shortcuts))
    return _each_once(pattern, counted), beam_tops


def _with_images(climbs: Climbs, beam_tops: Points, block: Block, shortcuts: Shortcuts) -> Climbs:
    """Add the images of the tops near the beam, to a search of one side of a symmetric pattern.

    If the beam splits, its other parts lie where that search has not been.
    Case: "an unpinned beam splits across the array's mirror".
    """
    near_beam = joined([climbs.tops[~block.holds(climbs.tops)], beam_tops])
    images = [Climbs.at(near_beam.mapped(symmetry)) for symmetry in shortcuts.maps]
    return Climbs.joined([climbs, *images])


def _judged(
    pattern: Pattern, tops: Points, beam_tops: Points, starts_at: Starts, shortcuts: Shortcuts
) -> tuple[Points, Mask]:
    """Return the lobe that each top belongs to, and which of those are the main lobe."""
    rechecked = 0 if shortcuts.is_rough else _RECHECKS
    dip = least_dip(pattern)
    # A top over the settings, or along a rim, may be a mere flank. So it is climbed again.
    if not pattern.ranges.is_fixed:
        return lobes_holding(pattern, starts_at, tops, rechecked, dip)
    if needs_rims(pattern):
        tops = uphill(pattern.response, pattern.weights, tops)
    return tops_and_main(pattern, tops, beam_tops[None], rechecked, dip)


def _merging_lobes(
    pattern: Pattern,
    starts_at: Starts,
    block: Block,
    ended_on_main: Points,
    floor: float,
    shortcuts: Shortcuts,
) -> list[Points]:
    """Return the highest points of lobes that merge into the main one as the setting changes.

    A climb over the settings passes from such a lobe to the main one. So the starts of the climbs
    that `ended_on_main` are followed again, but for those that lie right on the beam.
    Case: "a lobe merges into the beam along a slanting line of settings".
    """
    ranges = pattern.ranges
    angles = separation(ended_on_main.direction, ended_on_main.steering)
    angles_at_top_ratio = angles * ended_on_main.ratio / ranges.band[1]
    seeds = ended_on_main[angles_at_top_ratio > 2 * step_for(pattern.response)]
    found = [followed(pattern, starts_at, block, seeds, floor, shortcuts)]
    if ranges.region.is_cut and shortcuts.is_thorough and ranges.rims:
        seeds = _rising_ends(pattern, block, floor)
        found.append(followed(pattern, starts_at, block, seeds, floor, shortcuts))
    if ranges.region.is_cut and shortcuts.is_thorough and pattern.response.creases:
        seeds = _inner_spikes(pattern, block, floor)
        found.append(followed(pattern, starts_at, block, seeds, floor, shortcuts, _MOST_SPIKES))
    return found


def _beside_shoulders(pattern: Pattern, main_tops: Points, level: float) -> Points:
    """Return the main lobe's lesser tops above a level, each carried to some settings close by.

    Only a slight dip joins such a top to the beam. It may be a lobe a little further on, and yet
    have sunk far by the grids' next setting.
    Case: "a shoulder is a lobe just inside the band".
    """
    ranges = pattern.ranges
    heights = pattern.heights(main_tops)
    shoulders = distinct(pattern, main_tops[(level < heights) & (heights < _HIGHEST_SHOULDER)])
    axes = np.eye(len(ranges.radii))
    shares = np.vstack([share * axes for share in _NEARBY_SHARES])
    return ranges.nearby(shoulders, shares).flat()


def _on_the_horizon_within(pattern: Pattern, block: Block, floor: float) -> Points:
    """Return the horizon's crests within a half-width that is wide enough to reach it.

    Case: "the horizon cuts a lobe out of a wide beam's shoulder, over part of the scan".
    """
    ranges = pattern.ranges
    found = [ranges.nominal.flat()[:0]]
    if not ranges.region.is_cut and len(block.extreme_corners):
        found += [crests_of(pattern, rim, floor) for rim in ranges.rims]
    crests = joined(found)
    return crests[~block.holds(crests)]


def _rising_ends(pattern: Pattern, block: Block, floor: float) -> Points:
    """Return the cut's ends wherever the main lobe's flank turns up toward them.

    That makes a lobe at only a few settings, and a climb over the settings passes them by.
    Case: "the end of a cut is a lobe over one degree of the scan".
    """
    ranges = pattern.ranges
    settings = _many_settings(ranges)
    ends = joined([rim.samples(1, settings) for rim in ranges.rims])
    inward = nudged(ends, ends.steering)
    heights = pattern.heights(ends)
    in_half_width = ranges.holds(inward) & ~block.holds(inward)
    return ends[in_half_width & (heights > floor) & (heights > pattern.heights(inward))]


def _inner_spikes(pattern: Pattern, block: Block, floor: float) -> Points:
    """Return the creases of a cut wherever they are maxima inside the half-width.

    On the main lobe's flank, such a spike is a lobe only at those settings at which its dip is
    deep. At the one where it is highest, the dip may be a mere dent.
    Case: "a spike on the beam's flank is a lobe over part of the scan".
    """
    ranges = pattern.ranges
    creases = pattern.response.creases[0].samples(1, _many_settings(ranges))
    inner = creases[ranges.holds(creases) & ~block.holds(creases)]
    inner = inner[is_spike(pattern.response, pattern.weights, inner)]
    return inner[pattern.heights(inner) > floor]


def _many_settings(ranges: Ranges) -> Points:
    ratios = _RATIOS_WITH_A_SCAN if ranges.scan else _RATIOS
    return ranges.at(ranges.free_grid(2, ratios, _STEERINGS))


def _each_once(pattern: Pattern, lists: list[Points]) -> Points:
    tops = joined(lists)
    if pattern.ranges.is_fixed and pattern.ranges.region.is_cut:  # that search finds no top twice
        return tops
    return distinct(pattern, tops)
