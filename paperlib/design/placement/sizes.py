"""Refusing, before anything is allocated, a search whose samples would take gigabytes.

The estimates follow the fine samples of `samples.py` and `focus_samples.py`. A *term* is one
element's phasor at one sample.
"""

import numpy as np

from ...core.wording import term
from ..measure.grids import check_searchable
from ..model.band_scan import Ranges
from ..model.spec import Spec
from . import focus_samples, samples
from .outlines import Outline

_MOST_LOBES = 30_000
_MOST_TERMS = 25_000_000  # in the tables of phasors, which the descent holds three times over
_SCAN_TERMS = 300  # the memory of a listed sample at all of a scan's settings, in terms
_CUT_SETTINGS = 21  # at which a flat layout's cut is listed: 12 at random, and 3 by 3 on a grid
_FOCUS_FREQUENCIES = 3  # at which the level is sampled at a distance
_FOCUS_CUT_SAMPLES = 20  # along a cut at a distance, for each lobe across the region


def check_size(outline: Outline, count: int, request: Spec) -> None:
    """Refuse an outline with too many lobes for this many elements, and say what would help."""
    ranges = request.ranges
    outer = np.pi if _has_wide_limits(outline, request) else _furthest_angle(ranges)
    furthest = _furthest_wave(outline, request, outer)
    lobes = float(np.prod(np.maximum(furthest * np.array(outline.extents), 1)))
    terms = _far_terms(outline, count, request, outer)
    if request.distance:
        terms = max(terms, _focus_terms(outline, count, request, outer))
    if lobes > _MOST_LOBES or terms > _MOST_TERMS:
        raise ValueError(_refusal(outline, count, request, lobes))
    check_searchable(request.response.array, ranges)


def _furthest_angle(ranges: Ranges) -> float:
    """Return a bound on the angle from the steered beam to a direction that counts."""
    region = ranges.region
    return min(region.outer, region.reach + ranges.scan) if region.view else region.outer


def _has_wide_limits(outline: Outline, request: Spec) -> bool:
    """Tell whether a flat layout has limits, which are searched beyond the outer angle too."""
    return bool(request.limits) and not outline.is_line


def _furthest_wave(outline: Outline, request: Spec, outer: float) -> float:
    """Return a bound on the length of the waves in the region."""
    ranges = request.ranges
    look = ranges.region.look
    off_broadside = abs(look[0]) if outline.is_line else np.hypot(*look[:2])
    return ranges.band[1] * min(2, 1 + off_broadside + ranges.scan, outer)


def _far_terms(outline: Outline, count: int, request: Spec, outer: float) -> float:
    """Return the terms of the far field's samples: the grid's two axes, and the list."""
    ranges = request.ranges
    width, height = outline.extents
    furthest = _furthest_wave(outline, request, outer)
    if outline.is_line:
        return count * samples.LINE_PER_LOBE.fine * furthest * width

    lobes_around = 2 * np.pi * ranges.band[1] * max(width, height)
    terms_per_listed = count
    if ranges.region.is_cut:
        settings = 1 if ranges.is_fixed else _CUT_SETTINGS
        listed = lobes_around * min(1, (outer + ranges.scan) / np.pi) * settings
    else:
        listed = lobes_around * min(outer, 1)
        if ranges.scan:
            terms_per_listed = max(count, _SCAN_TERMS)
    on_axes = count * furthest * (width + 2 * height)
    return samples.PLANE_PER_LOBE.fine * (on_axes + terms_per_listed * listed)


def _focus_terms(outline: Outline, count: int, request: Spec, outer: float) -> float:
    """Return the terms at a distance, where every sample is summed in full."""
    ranges = request.ranges
    lobes_across = 2 * min(1, outer + ranges.scan) * ranges.band[1] * max(outline.extents)
    if ranges.region.is_cut:
        directions = _FOCUS_CUT_SAMPLES * lobes_across
    else:
        directions = (focus_samples.PLANE_PER_LOBE.fine * lobes_across) ** 2
    return _FOCUS_FREQUENCIES * count * directions


def _refusal(outline: Outline, count: int, request: Spec, lobes: float) -> str:
    top = request.ranges.band[1]
    remedies = ["Check the unit"]
    if top > 1:
        remedies.append(f"lower the top of {term('band')}")
    if lobes <= _MOST_LOBES and count > _SCAN_TERMS:
        remedies.append(f"lower {term('count')}")
    fewer_lobes = f"count fewer lobes with {term('outer_deg')}"
    if _has_wide_limits(outline, request):
        fewer_lobes += f" and no {term('limits')}"
    remedies.append(fewer_lobes)

    at_top = "" if top == 1 else f" at the top of {term('band')}"
    return (
        f"the outline is {top * max(outline.extents):,.0f} wavelengths wide{at_top}, and has too "
        f"many lobes to search with {count:,} elements. {', or '.join(remedies)}"
    )
