"""All of a pattern's maxima in the region, the main lobe's among them.

Most lie in the open, and are found on the region's areas. Two kinds need patches of their own,
since the pattern is not smooth there: those on the region's *rim*, and those on a *crease*, along
which one element's field ends.
"""

import numpy as np

from ...analysis.lobes import is_level
from ...core.checks import Floats
from ...core.directions import normalized
from ..model.domains import Patch
from ..model.points import Points, joined
from .cut_search import cut_maxima, spikes
from .grids import Shortcuts
from .peak_search import Climbs, Pattern, distinct, maxima

_NUDGE = 1e-5  # radians; a move that shows which way the pattern slopes, and stays on the lobe


def all_lobes(pattern: Pattern, floor: float, shortcuts: Shortcuts) -> Climbs:
    """Return the climbs to the region's maxima. Those below `floor` may be left out.

    Over a band or a scan, a top on the region's rim may be a mere flank at its own setting.
    """
    response = pattern.response
    ranges = response.ranges
    is_far_or_central = response.without_patterns.array.mirrors_itself
    if is_far_or_central and is_level(response.array, pattern.weights, ranges.region):
        return Climbs.at(ranges.settings(1, 1))  # any one point stands for a level pattern
    if ranges.is_fixed and ranges.region.is_cut:
        return Climbs.at(_along_a_fixed_cut(pattern, floor, shortcuts))

    with_rims = needs_rims(pattern)
    patches = list(ranges.areas)
    if with_rims:
        patches += ranges.rims
    if ranges.region.is_cut or shortcuts.is_thorough:
        # A spike may be too narrow for the area's grid.
        # Case: "the highest sidelobe is a spike on a crease".
        patches += response.creases
    found = [maxima(pattern, patch, floor, shortcuts) for patch in patches]

    if shortcuts.is_thorough and not with_rims and not response.is_flat:
        floor = _raised_floor(pattern, found[0].tops, floor, shortcuts.most)
        found += [Climbs.at(_cut_off_by(pattern, rim, floor, shortcuts)) for rim in ranges.rims]
    return Climbs.joined(found)


def needs_rims(pattern: Pattern) -> bool:
    """Tell whether climbs from the areas may miss maxima on the rim, so that it needs its own."""
    ranges = pattern.ranges
    if not ranges.is_fixed:
        # A lobe whose height changes with the setting may be highest just as it leaves the region.
        return not pattern.is_plain
    if ranges.region.is_cut:
        return False
    # A climb slides along a smooth rim, but may stall short of a corner where two rims meet.
    return len(ranges.rims) > 1


def nudged(points: Points, toward: Floats) -> Points:
    """Return the points moved very slightly toward a direction."""
    return points.toward(normalized(points.direction + _NUDGE * toward))


def _along_a_fixed_cut(pattern: Pattern, floor: float, shortcuts: Shortcuts) -> Points:
    response = pattern.response
    assert not callable(pattern.scale)
    least = floor / pattern.scale
    tops = cut_maxima(
        response, pattern.weights, least, shortcuts.most, is_thorough=shortcuts.is_thorough
    )
    if not response.creases:
        return tops
    return distinct(pattern, joined([tops, spikes(response, pattern.weights)]))


def _raised_floor(pattern: Pattern, tops: Points, floor: float, most: int | None) -> float:
    """Return the floor for a further search: once the `most` are found, no lower top is needed."""
    if not most or len(tops) < most:
        return floor
    lowest_needed = np.sort(pattern.heights(tops))[-most]
    return max(floor, float(lowest_needed))


def _cut_off_by(pattern: Pattern, rim: Patch, floor: float, shortcuts: Shortcuts) -> Points:
    """Return the tops of lobes that the region's only rim cuts off as they rise.

    Just past a null, such a lobe is a sliver that a climb from the area's grid may jump over.
    Case: "the horizon cuts a lobe off just past a null".
    """
    ranges = pattern.ranges
    tops = maxima(pattern, rim, floor, shortcuts).tops
    middle = ranges.region.rims[0].axis
    rises_to_the_rim = pattern.heights(nudged(tops, middle)) < pattern.heights(tops)
    return tops[rises_to_the_rim]
