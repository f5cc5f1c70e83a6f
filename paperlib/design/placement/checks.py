"""The checked arguments of `place`. What cannot be had is refused before the search."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ...core.checks import Complexes, Floats, as_count, as_number, as_positive, as_reals
from ..request import sum_spec
from . import seeds
from .goal import Goal
from .outlines import Outline, as_pairs
from .rules import ROUNDING, Rules
from .samples import natural_widths

MOST_ELEMENTS = 1024
_MOST_LOBES = 30_000  # beyond that, the samples take gigabytes


def checked_rules(
    count: int,
    outline: Outline,
    min_spacing: float,
    start: Floats | None,
    fixed: ArrayLike,
    max_move: float | None,
) -> Rules:
    """Return the rules. The outermost elements of a line are held at its ends."""
    as_number("count", as_count("count", count, 2), 2, MOST_ELEMENTS)
    spacing, held = as_positive("min_spacing", min_spacing), as_reals("fixed", fixed).ravel()
    if count > (most := outline.most(spacing)):
        raise ValueError(
            f"{count} elements cannot fit: at this min_spacing, the outline holds no more than "
            f"{int(most)}"
        )
    if start is None and (len(held) or max_move is not None):
        raise ValueError("fixed and max_move need a start, whose elements they hold")
    if not np.isin(held, np.arange(count)).all():
        raise ValueError(f"fixed must list element indices from 0 to {count - 1}")
    if start is not None and len(start) != count:
        raise ValueError(f"start holds {len(start)} elements, and count is {count}")
    if start is not None and np.abs(start[:, 1 if outline.is_line else 2 :]).max() > 1e-9:
        raise ValueError(f"start must lie on the {'x-axis' if outline.is_line else 'xy-plane'}")
    reach = np.inf if max_move is None else as_positive("max_move", max_move)
    anchors = seeds.grid(outline, count)
    if start is not None:
        anchors = start[:, 0] + 1j * start[:, 1] * (not outline.is_line)
    free = ~np.isin(np.arange(count), held)
    if outline.is_line:
        ends = [anchors.real.argmin(), anchors.real.argmax()]
        moves = np.abs(anchors[ends] - outline.corners)
        if (moves > np.where(free[ends], reach, 0) + 1e-9).any():
            raise ValueError("the ends of start must be length apart, or free to move there")
        anchors[ends], free[ends] = np.where(moves > 1e-9, outline.corners, anchors[ends]), False
    _check_held(outline, spacing, anchors[~free])
    return Rules(outline, spacing, anchors, free, reach)


def _check_held(outline: Outline, spacing: float, points: Complexes) -> None:
    if len(points) and not outline.holds(points, 1e-9).all():
        raise ValueError("fixed holds an element outside the outline, or within keep_out")
    if scipy.spatial.distance.pdist(as_pairs(points)).min(initial=np.inf) < spacing - 1e-9:
        raise ValueError("fixed holds elements that are nearer to each other than min_spacing")


def first_layout(rules: Rules, tries: list[Complexes]) -> Complexes:
    """Return any layout that keeps to the rules, from these or a few others."""
    count, generator = len(rules.anchors), np.random.default_rng(0)
    tightest = partial(seeds.grid, rules.outline, count, pitch=rules.spacing)
    tries = [*tries, tightest(), tightest(hexagonal=True)]
    tries += [seeds.scattered(rules, generator) for _ in range(6 if count <= 128 else 1)]
    for points in tries:
        if rules.allow(points, ROUNDING):
            return points
    for points in tries if rules.free.any() else ():
        if (repaired := rules.repaired(points)) is not None:
            return repaired
    given = " and within max_move" * (rules.reach < np.inf)
    raise ValueError(
        f"{count} elements do not fit: no way was found to keep them min_spacing apart in the "
        f"outline{given}. Lower the count or min_spacing"
    )


def checked_goal(
    outline: Outline,
    equal_weights: bool,
    half_width_deg: float | None,
    elevation_deg: float | None,
    **options: Any,
) -> Goal:
    """Return the goal; `options` are those of `optimize`."""
    if not isinstance(equal_weights, bool | np.bool_):
        raise ValueError(f"equal_weights must be True or False, not {equal_weights!r}")
    element = options["element"]
    if isinstance(element, list | tuple) or (
        callable(element) and np.size(element(np.full(1, 90.0), np.zeros(1))) > 1
    ):
        raise ValueError("element must be one pattern that all elements share")
    if half_width_deg is not None:
        as_positive("half_width_deg", half_width_deg, 180)
    filling = outline.filling[:: len(outline.filling) // 200 + 1]  # stands for any layout
    request = sum_spec(
        as_pairs(filling),
        None if half_width_deg else -1,
        half_width_deg=half_width_deg,
        elevation_deg=(0 if outline.is_line else 90) if elevation_deg is None else elevation_deg,
        **options,
    )
    region = request.region
    if region.extent == "sphere" or (outline.is_line and region.extent != "half-plane"):
        raise ValueError(
            f"the {region.name} region holds a mirror image of the beam, which no layout removes; "
            "use the region 'front'"
        )
    furthest = request.ranges.band[1] * min(2, 1 + np.hypot(*region.look[:2]) + request.ranges.scan)
    furthest = min(furthest, request.ranges.band[1] * region.outer)
    if np.prod(np.maximum(furthest * np.array(outline.extents), 1)) > _MOST_LOBES:
        raise ValueError(
            "the outline is too many wavelengths wide; count fewer lobes with outer_deg"
        )
    widths = request.half_widths_deg
    if widths is None and not equal_weights:  # weights could buy any level with a wider beam
        widths = _natural_half_widths_deg(
            outline, max(abs(region.look @ region.frame[2 - region.is_cut]), 0.4), region.is_cut
        )
    return Goal(replace(request, target_db=None, half_widths_deg=widths), bool(equal_weights))


def _natural_half_widths_deg(
    outline: Outline, foreshortening: float, is_cut: bool
) -> tuple[float, float]:
    rays = np.exp(1j * np.pi * np.arange(1 if outline.is_line else 24) / 24)
    sines = natural_widths(outline, rays) * (1.2 if outline.is_line else 1) / foreshortening
    narrow, wide = np.degrees(np.arcsin(np.minimum([sines.min(), sines.max()], 0.8))).tolist()
    return (wide, wide) if is_cut or wide < 1.1 * narrow else (narrow, wide)
