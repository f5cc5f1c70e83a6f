"""Whether a grating lobe holds the level up, where it is, and what brings it into view.

Let c be a direction's offset from the beam, in direction cosines along the array's own axes, times
the frequency ratio. The array factor of equal weights depends on c alone:

    likeness(c) = |Σ exp(2πj c·xₙ)| / N

It is 1 at c = 0. Any other top that is nearly as high is a *copy* of the beam, which no taper
removes. In these coordinates the copies stay put, and all are as wide as the beam. At the frequency
ratio m, with the beam steered to s, the directions in view are those with |c + m s| ≤ m. So

    gap(c) = the least |c + m s| - m over the scan, at the band's top

is how far a copy stays out of view. It is negative for a copy that is in view.

Without a band or a scan, we first look for a copy among the lobes in the region. Otherwise, or if
there is none:

1. Climb the likeness from the lobes of equal weights, and from points beyond them, since a copy
   just out of view still has its flank in view.
2. Take the highest copy whose gap is less than the beam's width; of equal ones, the nearest.
3. If the band or the scan brings it into view, find by bisection at which frequency or angle.
   Otherwise name its flank, provided that the design's pattern is high there.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from ...core.checks import Floats
from ...core.directions import frame_about, normalized, separation, travel
from ...core.geometry import principal_axes
from ...core.wording import advice, current_vocabulary, frequencies_in_words, term
from ..measure.evaluate import Evaluation
from ..model.band_scan import Ranges
from ..model.climb import climb
from ..model.descriptions import direction_in_words
from ..model.fast_manifold import FastManifold
from ..model.points import Points, joined
from ..model.response import Response
from ..model.spec import Spec
from ..model.uphill import uphill

ALIKE = 0.9  # two directions whose responses correlate this well are as good as one
_GRATING = 0.5  # with equal weights, no ordinary sidelobe is this high
_AS_HIGH = 0.999  # share of a copy's height that the others of its row have too
_SETS_THE_LEVEL = 0.7  # share of the level from which a lobe may be what holds it up

# An axis counts if the array's extent along it is above this share of its length, or of 2
# wavelengths if that is less. Along a thinner one, the likeness hardly varies.
_THIN_SHARE = 0.25
_LONG_ARRAY = 2

# How densely to sample. More would take longer, for what is only the wording of a message.
_TRIALS_PER_WIDTH = 12
_MOST_SEEDS = 60
_STEPS_PER_LOBE = 5
_SCAN_DIRECTIONS = 72  # around the rim of the scan
_BEAM_TOP_STEP = 0.1  # radians, over a shaped beam's lower limits
_PATH_SAMPLES = 500  # from the beam to a copy
_BISECTIONS = 14
_VIEW_SAMPLES = 301  # across a field of view
_VIEW_CELL = 0.008  # in direction cosines; a place this near to one of those lies in view

# For advice on the outer angle, in half-widths of the beam.
_FLANK_CLEARANCE = 1.2  # how far it must stay from the copy
_LEAST_OUTER_ANGLE = 1.5  # a smaller one would leave next to no sidelobe region


def grating_lobe(evaluation: Evaluation, equal: Evaluation, half_width: float) -> tuple[str, str]:
    """Return sentences on a copy of the beam that holds the level up, and a note; or empty ones.

    `equal` has the lobes of equal weights, and `half_width` is the beam's, in radians.
    """
    spec = evaluation.spec
    ranges = spec.ranges
    if ranges.is_fixed and (sentence := _copy_in_region(evaluation, equal, half_width)):
        return sentence, ""

    factor = _ArrayFactor.of(spec, half_width)
    copy = _worst_copy(factor, *_tops_near_view(factor, equal))
    if copy is None:
        return "", ""
    is_in_view = factor.gap(copy, ranges) <= 0
    note = ""
    if is_in_view and not ranges.is_fixed:
        finding, note = _entry(factor, _first_of_its_row(factor, copy))
    elif is_in_view and not spec.beam.is_made_by_limits:
        # It was not found in the region above. Only the copy of a whole area may be half in view.
        return "", ""
    else:
        finding = _flank(factor, copy, evaluation)
    if not finding:
        return "", ""
    return f"{finding} {_remedies(ranges, len(factor.axes))}", note


def angles_from_beam(points: Points) -> Floats:
    """Return each point's angle from its beam; rounded, so that symmetric points tie."""
    return separation(points.direction, points.steering).round(3)


def _high_field(evaluation: Evaluation) -> float:
    """Return the height from which a lobe may be what holds the level up."""
    return _SETS_THE_LEVEL * 10 ** ((evaluation.level_db or 0) / 20)


def _copy_in_region(evaluation: Evaluation, equal: Evaluation, half_width: float) -> str:
    """Name a copy of the beam in the array factor, if it or its flank holds the level up."""
    spec = evaluation.spec
    # The outer angle may leave out a copy's top, and yet not its flank.
    region = replace(spec.region, outer=np.pi, view=None)
    ranges = Ranges(region)
    array = FastManifold(spec.response.array.positions)
    weights = array.steering(region.look[None])[0].conj() / len(array.positions)
    starts = equal.points[equal.heights > _high_field(evaluation)].direction
    tops = uphill(Response(array, ranges), weights, ranges.nominal.toward(starts))
    is_alike = array.magnitude(weights, tops.direction) > ALIKE
    is_another_lobe = angles_from_beam(tops) > half_width / 2
    copies = tops[is_alike & is_another_lobe]
    if not len(copies):
        return ""

    angles = angles_from_beam(copies)
    nearest = copies.direction[angles.argmin()]
    remedy = "Space the elements closer"
    outer = _outer_angle_short_of(spec, nearest, angles.min(), half_width)
    if outer >= _LEAST_OUTER_ANGLE * half_width and not spec.beam.is_made_by_limits:
        remedy += advice(
            f", or leave it out with {term('outer_deg')} below about {np.degrees(outer):.3g}"
        )
    return f"A grating lobe at {direction_in_words(nearest)} repeats the main lobe. {remedy}."


def _outer_angle_short_of(spec: Spec, copy: Floats, copy_angle: float, half_width: float) -> float:
    """Return the largest angle from the beam, toward a copy, that stays clear of its flank.

    The copy is as wide as the beam in the phases across the array, though not in angle. So
    distances are measured by the spread of those phases.
    """
    look = spec.region.look
    angles = np.linspace(0, copy_angle, _PATH_SAMPLES)
    path = travel(look, frame_about(look, copy)[0], angles)
    phases = path @ spec.response.isotropic.positions.T
    from_beam = np.std(phases - phases[0], axis=1)
    from_copy = np.std(phases - phases[-1], axis=1)
    flank = np.interp(half_width, angles, from_beam)
    return angles[from_copy > _FLANK_CLEARANCE * flank].max(initial=0)


@dataclass(frozen=True, eq=False)
class _ArrayFactor:
    """The pattern of equal weights, against the offset c of the module's docstring."""

    spec: Spec
    axes: Floats  # (d, 3): those of the array's principal axes along which it is not thin
    length: float  # the array's, in wavelengths
    width: float  # the half-width of the beam, and so of every copy
    beam_top: Floats  # (K, d): the offsets at which the beam is at its full height

    @classmethod
    def of(cls, spec: Spec, half_width: float) -> "_ArrayFactor":
        """Return it for a beam of this half-width, in radians."""
        axes, extents = principal_axes(spec.response.array.positions)
        length = extents[0]
        axes = axes[extents > _THIN_SHARE * min(length, _LONG_ARRAY)]
        # Turning from the look direction by the half-width moves a point back along it, and aside.
        back = np.abs((np.cos(half_width) - 1) * axes @ spec.region.look).max()
        aside = np.sin(half_width) * np.linalg.norm(axes @ spec.region.ways.T, axis=0).max()
        return cls(spec, axes, length, back + aside, _beam_top(spec) @ axes.T)

    def likeness(self, offsets: Floats) -> Floats:
        """Return the field at (..., d) offsets, as a share of the beam's."""
        array = FastManifold(self.spec.response.array.positions)
        count = len(array.positions)
        return array.magnitude(np.ones(count, dtype=complex), offsets @ self.axes) / count

    def places(self, copy: Floats, ranges: Ranges) -> Floats:
        """Return (S, K, d): c + m s, for each scan setting and each point of the beam's top."""
        steering = _scan_settings(ranges).steering @ self.axes.T
        return copy + ranges.band[1] * (steering[:, None] + self.beam_top)

    def gap(self, copy: Floats, ranges: Ranges) -> float:
        """Return how far a copy of the beam stays out of view; negative if it is in view."""
        top = ranges.band[1]
        places = self.places(copy, ranges)
        if ranges.region.view is None:
            return float(np.linalg.norm(places, axis=-1).min() - top)
        distances, _ = self._view_tree.query(places / top)
        return float(top * (distances.min() - _VIEW_CELL))

    def nearest_in_view(self, places: Floats) -> Floats:
        """Return the directions at which places beyond the view are nearest to coming in."""
        ranges = self.spec.ranges
        if ranges.region.view is None:
            return normalized(places @ self.axes)
        _, nearest = self._view_tree.query(places / ranges.band[1])
        return self._view[nearest]

    @cached_property
    def _view(self) -> Floats:
        """Directions all over a field of view."""
        return replace(self.spec.region, outer=np.pi).samples(_VIEW_SAMPLES)

    @cached_property
    def _view_tree(self) -> Any:
        return scipy.spatial.KDTree(self._view @ self.axes.T)


def _scan_settings(ranges: Ranges) -> Points:
    """Return the scan's middle and its rim, at the band's top."""
    return ranges.settings(_SCAN_DIRECTIONS, 1).in_full()


def _beam_top(spec: Spec) -> Floats:
    """Return (K, 3) offsets from the look direction: 0, and those over any lower limits."""
    nominal = spec.ranges.nominal
    samples = [
        patch.samples(_BEAM_TOP_STEP, nominal)
        for block in spec.blocks
        if block.role == "lower"
        for patch in block.patches
        if patch.kind == "window"
    ]
    return joined([nominal.flat(), *samples]).direction - spec.region.look


def _tops_near_view(factor: _ArrayFactor, equal: Evaluation) -> tuple[Floats, Floats]:
    """Return the offsets and heights of the array factor's high tops, in view or just beyond."""
    spec = factor.spec
    lobes = (spec.response.waves(equal.points) - spec.region.look) @ factor.axes.T
    # The tiny term gives a way to a lobe that lies at right angles to all the axes.
    outward = normalized(equal.points.direction @ factor.axes.T + 1e-100)
    reach = factor.width + spec.ranges.band[1] * np.linalg.norm(factor.beam_top, axis=1).max()
    distances = np.linspace(0, reach, int(_TRIALS_PER_WIDTH * reach / factor.width))
    trials = lobes[:, None] + distances[:, None] * outward[:, None]
    trials = trials[np.linalg.norm(trials, axis=-1) > factor.width]  # not on the beam itself
    seeds = trials[np.argsort(-factor.likeness(trials))[:_MOST_SEEDS]]

    step = 1 / (_STEPS_PER_LOBE * factor.length + _STEPS_PER_LOBE)
    steps = np.full(len(factor.axes), step)
    return climb(lambda offsets, _: (factor.likeness(offsets), None), seeds, steps)


def _worst_copy(factor: _ArrayFactor, tops: Floats, heights: Floats) -> Floats | None:
    """Return the highest of the tops that are copies, and whose flank at least is in view."""
    ranges = factor.spec.ranges
    gaps = np.array([factor.gap(top, ranges) for top in tops])
    distances = np.linalg.norm(tops, axis=1)
    is_near_view = (distances > factor.width) & (gaps < factor.width)

    scores = heights
    if not ranges.is_fixed:
        # A lesser copy counts too, and comes first, if it is the ranges that bring it into view.
        lowest = ranges.band[0]
        narrowest = replace(ranges, band=(lowest, lowest), scan=0)
        starts_hidden = np.array([factor.gap(top, narrowest) > 0 for top in tops], dtype=bool)
        enters = starts_hidden & (gaps <= 0)
        scores = np.where(enters & (heights > _GRATING), heights + 1, heights)

    copies = np.flatnonzero(is_near_view & (scores > ALIKE))
    if not copies.size:
        return None
    # The scores are rounded, so that of about equal copies the nearest to the beam wins.
    order = np.lexsort((distances[copies], -scores[copies].round(1)))
    return tops[copies[order[0]]]


def _first_of_its_row(factor: _ArrayFactor, copy: Floats) -> Floats:
    """Return the copy of which this is a whole multiple, since that enters the view first."""
    divisors = np.arange(1, np.linalg.norm(copy) / factor.width)
    fractions = copy / divisors[:, None]
    is_copy = factor.likeness(fractions) >= _AS_HIGH * factor.likeness(copy)
    return fractions[is_copy][-1]


def _entry(factor: _ArrayFactor, copy: Floats) -> tuple[str, str]:
    """Say from which frequency and scan angle a copy of the beam is in view; and how high it is."""
    ranges = factor.spec.ranges
    low, top = ranges.band

    def gap_at_ratio(ratio: float) -> float:
        return factor.gap(copy, replace(ranges, band=(ratio, ratio)))

    def gap_at_scan(scan: float) -> float:
        return factor.gap(copy, replace(ranges, scan=scan))

    onsets = []
    if low < top:
        ratio = _where_gap_closes(gap_at_ratio, low, top)
        onset = f"from {frequencies_in_words(round(ratio, 2))}"
        if ranges.scan:
            onset += " at full scan"
        onsets.append(onset)
    if ranges.scan and gap_at_scan(0) > 0:
        scan = _where_gap_closes(gap_at_scan, 0, ranges.scan)
        onset = f"from a scan of {np.degrees(scan):.3g}°"
        if low < top:
            onset += " at the band's top"
        onsets.append(onset)

    when = ", and ".join(onsets) or "at this frequency"
    height_db = 20 * np.log10(float(factor.likeness(copy)))
    note = (
        f"In the array factor of equal weights, the grating lobe stands at {height_db:z.1f} dB. "
        "Its flank comes in sooner than its top."
    )
    return f"A grating lobe enters {when}.", note


def _where_gap_closes(gap: Callable[[float], float], start: float, stop: float) -> float:
    """Return, by bisection, the last value from `start` to `stop` at which the gap is open."""
    for _ in range(_BISECTIONS):
        middle = (start + stop) / 2
        if gap(middle) <= 0:
            stop = middle
        else:
            start = middle
    return start


def _flank(factor: _ArrayFactor, copy: Floats, evaluation: Evaluation) -> str:
    """Say where a copy's flank enters the region, if the design's pattern is high there."""
    ranges = factor.spec.ranges
    places = factor.places(copy, ranges).reshape(-1, len(factor.axes))
    edges = factor.nearest_in_view(places)
    nearest = int(np.linalg.norm(places - ranges.band[1] * edges @ factor.axes.T, axis=1).argmin())
    setting = _scan_settings(ranges)[nearest // len(factor.beam_top), None]
    flank = setting.toward(edges[nearest, None])
    if replace(evaluation, points=flank).heights[0] < _high_field(evaluation):
        return ""
    where = direction_in_words(flank.direction[0])
    return f"The flank of a grating lobe enters the region at {where}."


def _remedies(ranges: Ranges, dimensions: int) -> str:
    """Return a sentence on what would keep a grating lobe out of view."""
    remedies = []
    if ranges.has_band:
        remedies.append("narrow the band")
    if ranges.scan:
        remedies.append("narrow the scan")
    if ranges.region.view:
        remedies.append("narrow the field of view")
    elif ranges.scan and current_vocabulary().has_arguments:
        remedies.append(f"set a {term('field_of_view_deg')}")
    if not remedies and dimensions < 3:
        remedies.append("steer less far")
    if not remedies:
        return "Space the elements closer."
    return f"{', '.join(remedies)}, or space the elements closer.".capitalize()
