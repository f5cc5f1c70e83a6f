"""The rule that tells the main lobe from the others. `model/spec.py` explains the terms.

A *top* is a local maximum of |P| within the region, at one setting. The *beam's top* is the one
that lies uphill of the steered direction; a difference beam has one on each side of its null. Any
other top is part of the main lobe if no dip parts it from the beam's top. The dip is taken on the
shortest way between them, from the lower of the two tops, and it parts them if it is this deep:

=================================================== ============================================
the dip                                             its least depth
=================================================== ============================================
a *dent*: the pattern has it, the array factor not  3 dB, since a beam ends at half power anyway
any other                                           0.01 dB; a slighter one is a *ripple*
any other, along a cut with no band or scan         next to none, as in the paper
=================================================== ============================================

The *array factor* is the pattern that results if each element keeps, in all directions, its gain
in the look direction. So only element patterns make dents.

`tops_and_main` applies the rule, and `_is_main` holds its tests. Over the sphere, two things add
to it. The main lobe of a straight line is a whole cone, if its elements radiate alike all around
it. And a winding way may lead around a dip, so the highest other tops creep on past ripples, and
are judged again.

The beam's top follows the same rule: if the climb ends on a ripple or before a dent, it goes on to
the higher ground beyond (`sum_beam_top`).
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ...core.checks import Floats, Mask
from ...core.directions import normalized, separation, travel
from ..model.band_scan import carried_to
from ..model.points import PointFunction, Points, joined
from ..model.uphill import onward, step_for, uphill
from .needles import without_needles
from .peak_search import Pattern

# From K settings to the beam's (K, 1 or 2) starts at each.
Starts: TypeAlias = Callable[[Points], Points]

# Dips, as shares of the field
RIPPLE = 1 - 10 ** (-0.01 / 20)
_DENT = 1 - 10 ** (-3 / 20)
_HEIGHT_PRECISION = 3e-5  # about as well as a climb finds a top's height
_ANY_DIP = _HEIGHT_PRECISION / 3

# Shares of the way between two tops, at which a dip is sought. A few samples settle most pairs.
# They crowd toward the ends, since a narrow lobe's dip is close to its top.
# Case: "a narrow lobe lies close to a deep beam's top".
_FEW_SAMPLES = np.linspace(0, 1, 6) ** 2
_MANY_SAMPLES = np.sin(np.linspace(0, np.pi / 2, 72)) ** 2
_ABOUT_A_BOTTOM = np.linspace(0, 1, 65)  # from the sample before the lowest to the one after it

_SURELY_HIGHER = 1 + RIPPLE  # a factor; a smaller rise is not worth moving a top for
_LEVEL = 1e-12  # a share of the field; a smaller difference is rounding
_FURTHEST_PART = 2  # radians; no main lobe is so wide, so a further top is spared the test
_FURTHEST_KNOWN_TOP = 1  # radians from the look direction, beyond which the top is climbed to
_HIGHEST_SAFE_FLOOR = 0.9  # the beam's height is about 1, so a higher floor may leave its top out
_MOST_CARRIED = 16  # tops, from other settings to the nominal one; most are the same lobe


def least_dip(pattern: Pattern) -> float:
    """Return the dip that parts a lobe from the main one, as a share of the field."""
    ranges = pattern.ranges
    return _ANY_DIP if ranges.is_fixed and ranges.region.is_cut else RIPPLE


def lobes_holding(
    pattern: Pattern, starts_at: Starts, points: Points, rechecked: int, dip: float
) -> tuple[Points, Mask]:
    """Return the top uphill of each point, at its own setting, and which are the main lobe."""
    starts = starts_at(points)
    # One call climbs from the points, and from the beam's starts at their settings.
    reached = uphill(pattern.response, pattern.weights, joined([points, starts.flat()]))
    tops = reached[: len(points)]
    beam_tops = starts.toward(reached.direction[len(points) :].reshape(*starts.shape, 3))
    return tops_and_main(pattern, tops, beam_tops, rechecked, dip)


def tops_and_main(
    pattern: Pattern, tops: Points, beam_tops: Points, rechecked: int, dip: float
) -> tuple[Points, Mask]:
    """Return K tops, of which some may have moved uphill, and which are part of the main lobe.

    `beam_tops` are (K, 1 or 2) points, or (1, 1 or 2) if all tops share a setting.

    What looks like a sidelobe may be a ripple, or a climb that stalled on the main lobe's flank.
    So such tops move on past slight dips, until the `rechecked` highest of them rise no further.
    Case: "the highest sidelobe is a spike on a crease".
    """
    is_main = _is_main(pattern, tops, beam_tops, dip)
    if pattern.ranges.region.is_cut or is_main.all():  # on a cut, there is no way around a dip
        return tops, is_main

    heights = pattern.magnitude(tops)
    is_settled = np.zeros_like(is_main)
    tops = tops.toward(tops.direction.copy())
    while True:
        # A low top may have risen above the others. Case: "a low stalled climb rises far".
        by_height = np.argsort(-heights)
        others = by_height[~is_main[by_height]]
        if is_settled[others[:rechecked]].all():
            return tops, is_main
        # Some will join the main lobe, so twice as many are taken at a time.
        some = others[~is_settled[others]][: 2 * rechecked]
        moved = onward(pattern.response, pattern.weights, tops[some], dip)
        tops.direction[some] = moved.direction
        new_heights = pattern.magnitude(tops[some])
        is_settled[some] = new_heights <= heights[some] * _SURELY_HIGHER
        heights[some] = new_heights
        their_beams = beam_tops if len(beam_tops) == 1 else beam_tops[some]
        is_main[some] = _is_main(pattern, tops[some], their_beams, dip)


def _is_main(pattern: Pattern, tops: Points, beam_tops: Points, dip: float) -> Mask:
    """Tell which tops are the beam's own top, or are joined to it by the shortest way."""
    response = pattern.response
    step = step_for(response)
    ends, apart = _nearest_beam_top(tops, beam_tops)
    is_main = apart < step / 100  # the same top, found twice

    # A dip that few samples show is real, but more samples may show one that those missed.
    in_doubt = np.flatnonzero(~is_main & (apart < _FURTHEST_PART))
    for shares, seeks_notches in (_FEW_SAMPLES, False), (_MANY_SAMPLES, True):
        if not len(in_doubt):
            break
        angles = apart[in_doubt, None] * shares
        paths = _paths(tops[in_doubt, None], ends[in_doubt, None], angles)
        fields = pattern.magnitude(paths)
        if seeks_notches and response.creases:
            fields = _with_true_bottoms(pattern, paths, fields)
        seems_joined = _is_joined(pattern, paths, fields, dip)
        is_main[in_doubt] = seems_joined
        in_doubt = in_doubt[seems_joined]

    if response.line is not None:  # its beam is a whole cone, which no shortest way follows
        is_main |= np.abs((tops.direction - ends) @ response.line) < step / 2
    return is_main


def _nearest_beam_top(tops: Points, beam_tops: Points) -> tuple[Floats, Floats]:
    """Return the direction of the beam's top that is nearest to each top, and the angle to it."""
    directions = np.broadcast_to(beam_tops.direction, (len(tops), beam_tops.shape[1], 3))
    angles = separation(tops.direction[:, None], directions)
    rows = np.arange(len(tops))
    nearest = angles.argmin(axis=1)
    return directions[rows, nearest], angles[rows, nearest]


def _paths(starts: Points, ends: Floats, angles: Floats) -> Points:
    """Return the points at (K, S) angles along the great circles from (K, 1) starts to ends."""
    cosines = (ends * starts.direction).sum(-1, keepdims=True)
    ways = normalized(ends - cosines * starts.direction)
    return starts.toward(travel(starts.direction, ways, angles))


def _with_true_bottoms(pattern: Pattern, paths: Points, fields: Floats) -> Floats:
    """Return the fields along (K, S) paths, with each dip's lowest sample lowered to its bottom.

    Where an element's field ends, that bottom may be a notch between two samples.
    Case: "a dent's bottom is a notch at the foot of a cliff".
    """
    lowest = fields.argmin(axis=1)
    rows = np.flatnonzero((lowest > 0) & (lowest < fields.shape[1] - 1))
    if not len(rows):
        return fields
    lowest = lowest[rows]
    before = paths[rows, lowest - 1, None]
    after = paths.direction[rows, lowest + 1, None]
    angles = separation(before.direction, after) * _ABOUT_A_BOTTOM
    lowered = fields.copy()
    bottoms = pattern.magnitude(_paths(before, after, angles)).min(axis=1)
    lowered[rows, lowest] = np.minimum(bottoms, fields[rows, lowest])
    return lowered


def _is_joined(pattern: Pattern, paths: Points, fields: Floats, dip: float) -> Mask:
    """Tell which of (K, S) paths, with these fields, have no dip that parts their ends."""
    response = pattern.response
    is_joined = _has_no_dip(fields, dip)
    if response.array.element is None:
        return is_joined

    is_shallow = ~is_joined & _has_no_dip(fields, _DENT)
    if is_shallow.any():
        frozen = response.array.frozen_weights(pattern.weights, response.ranges.region.look)
        factor = response.without_patterns.magnitude(frozen, paths[is_shallow])
        is_joined[is_shallow] = _has_no_dip(factor, dip)
    return is_joined


def _has_no_dip(fields: Floats, dip: float) -> Mask:
    lower_end = fields[:, [0, -1]].min(axis=1)
    return fields.min(axis=1) >= lower_end * (1 - dip)


def sum_beam_top(pattern: Pattern, known: Points, floor: float) -> Points:
    """Return the top of a sum beam's main lobe at the nominal setting, as a list of one.

    `known` are the region's maxima above `floor`.
    """
    known = without_needles(pattern, known)
    top = _known_top_uphill(pattern, known, floor)
    if top is None:
        top = uphill(pattern.response, pattern.weights, pattern.ranges.nominal.flat())
    return _past_slight_dips(pattern, top, known) if len(known) else top


def _known_top_uphill(pattern: Pattern, known: Points, floor: float) -> Points | None:
    """Return the known top that lies uphill of the look direction, if that needs no climb."""
    ranges = pattern.ranges
    region = ranges.region
    if not (len(known) and ranges.is_fixed):
        return None
    step = step_for(pattern.response)
    away = separation(known.direction, region.look)
    if away.min() < step / 4:
        return known[int(away.argmin()), None]

    if region.is_cut and floor < _HIGHEST_SAFE_FLOOR:  # then it is the next on the rising side
        way = region.ways[0]
        beside = ranges.nominal.toward(travel(region.look, way, [step, 0, -step]))
        ahead, here, behind = pattern.heights(beside)
        if abs(max(ahead, behind) - here) < _LEVEL * here:  # as where one baffle radiates alone
            return None
        rising_way = -way if behind > ahead else way
        away = np.where(known.direction @ rising_way > 0, away, np.inf)
        if away.min() < _FURTHEST_KNOWN_TOP:
            return known[int(away.argmin()), None]
    return None


def _past_slight_dips(pattern: Pattern, top: Points, known: Points) -> Points:
    """Go on from a top to higher ground, if only a ripple or a dent lies between."""
    response = pattern.response
    height = pattern.magnitude(top)[0]
    # No climb leads from a higher top down to this one, so even a slightly higher one matters.
    # Case: "errors leave two nearly equal tops on a thin array's cone".
    if pattern.magnitude(known).max() < (1 + _HEIGHT_PRECISION) * height:
        return top
    dip = least_dip(pattern)
    if not response.ranges.region.is_cut:
        # Case: "errors leave the look direction on a saddle".
        beyond = onward(response, pattern.weights, top, dip)
        top = uphill(response, pattern.weights, beyond)
    # The elements may dent the way up to a known top, or a ridge may rise too slowly for a climb.
    # Case: "a level ridge leads from the look direction up to its top".
    return _highest_part(pattern, top, known, dip)


def _highest_part(pattern: Pattern, top: Points, known: Points, dip: float) -> Points:
    """Return the highest of a top and those `known` tops that are part of its lobe."""
    if pattern.response.line is not None:  # the main lobe is a cone, all of one height
        return top
    if not pattern.ranges.is_fixed:
        if pattern.response.array.element is None:  # without dents, it is not worth the climbs
            return top
        known = _at_the_nominal_setting(pattern, top, known)
    higher = _higher_than(top, known, pattern.magnitude)
    parts = higher[_is_main(pattern, higher, top[None], dip)]
    return joined([parts, top])[:1]


def _at_the_nominal_setting(pattern: Pattern, top: Points, known: Points) -> Points:
    """Return the tops at the nominal setting that stand for those `known` ones above the beam's.

    Case: "over a band, a dent joins the look direction to a far higher top".
    """
    higher = _higher_than(top, known, pattern.heights)[:_MOST_CARRIED]
    if not len(higher):
        return top
    starts = carried_to(pattern.ranges.nominal, higher)
    return uphill(pattern.response, pattern.weights, starts[pattern.ranges.holds(starts)])


def _higher_than(top: Points, known: Points, height: PointFunction) -> Points:
    """Return the `known` tops that are surely higher than a top, the highest first."""
    heights = height(known)
    count = (heights > _SURELY_HIGHER * height(top)).sum()
    return known[np.argsort(-heights)[:count]]
