"""The checked arguments of `place`. What cannot be had is refused before the search."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ...core.checks import (
    Complexes,
    Floats,
    Mask,
    as_count,
    as_jobs,
    as_number,
    as_positive,
    as_reals,
    as_switch,
)
from ...core.elements import Element
from ...core.wording import region_term, term
from ..model.limits import Limit, name_of, shaping
from ..model.near_field import checked_distance
from ..model.preparing import spec_to_weight
from ..model.request import Request
from ..model.spec import Spec
from . import seeds
from .goal import Goal
from .main_lobe import natural_widths
from .outlines import Outline, as_pairs, as_points
from .rules import ROUNDING, Rules
from .sizes import check_size

MOST_ELEMENTS = 1024
_MOST_STARTS = 10_000  # without a time limit
_SLACK = 1e-9  # wavelengths by which a given position may be off

# Repairing a random layout is dear for many elements, so they get one try.
_RANDOM_TRIES = 6
_MANY_ELEMENTS = 128

_FEWEST_FILLING_POINTS = 20
_STAND_IN_POINTS = 200  # at most, in the layout that a request is checked with

# The half-width that free weights get by default
_LEAST_FORESHORTENING = 0.4  # toward endfire, 1 / cosine would widen the beam without bound
_LINE_WIDENING = 1.2  # of `natural_widths`, for a line
_WIDEST_SINE = 0.8
_ROUND_BEAM = 1.1  # the ratio of its two widths below which a beam counts as round


def check_counts(count: int, starts: int | None, jobs: int, *, is_timed: bool) -> None:
    """Check the numbers of elements, starts and processes."""
    as_number("count", as_count("count", count, 2), 2, MOST_ELEMENTS)
    as_jobs(jobs)
    if starts is not None and as_count("starts", starts, 1) > _MOST_STARTS and not is_timed:
        raise ValueError(
            f"{term('starts')} of {starts:,} would take too long; give up to {_MOST_STARTS:,}, or "
            f"set {term('time_limit_s')}"
        )


# The rules


def checked_rules(
    count: int,
    outline: Outline,
    min_spacing: float,
    start: Floats | None,
    fixed: ArrayLike,
    max_move: float | None,
) -> Rules:
    """Return the rules. The outermost elements of a line are held at its ends."""
    spacing = as_positive("min_spacing", min_spacing)
    held = as_reals("fixed", fixed).ravel()
    most = outline.most(spacing)
    if count > most:
        raise ValueError(
            f"{count} elements cannot fit: at this {term('min_spacing')}, the outline holds no "
            f"more than {int(most)}"
        )
    if start is None and (len(held) or max_move is not None):
        raise ValueError(f"{term('fixed')} and {term('max_move')} need a {term('start')} to hold")
    if not np.isin(held, np.arange(count)).all():
        raise ValueError(f"{term('fixed')} must list element indices from 0 to {count - 1}")

    anchors = seeds.grid(outline, count) if start is None else _checked_start(start, count, outline)
    reach = np.inf if max_move is None else as_positive("max_move", max_move)
    free = ~np.isin(np.arange(count), held)
    if outline.is_line:
        _hold_ends(outline, anchors, free, reach)
    _check_held(outline, spacing, anchors[~free])
    return Rules(outline, spacing, anchors, free, reach)


def _checked_start(start: Floats, count: int, outline: Outline) -> Complexes:
    if len(start) != count:
        raise ValueError(
            f"{term('start')} holds {len(start)} elements, and {term('count')} is {count}"
        )
    strays = start[:, 1:] if outline.is_line else start[:, 2:]
    if np.abs(strays).max() > _SLACK:
        where = "x-axis" if outline.is_line else "xy-plane"
        raise ValueError(f"{term('start')} must lie on the {where}")
    if np.ptp(start, axis=0).max() > 10 * max(*outline.extents, 1):
        raise ValueError(
            f"{term('start')} is over ten times as wide as the outline. Check the unit"
        )
    points = as_points(start)
    return points.real.astype(complex) if outline.is_line else points


def _hold_ends(line: Outline, anchors: Complexes, free: Mask, reach: float) -> None:
    """Move the outermost `anchors` to the line's ends, and mark them as not `free`; in place."""
    ends = [anchors.real.argmin(), anchors.real.argmax()]
    moves = np.abs(anchors[ends] - line.corners)
    allowed_moves = np.where(free[ends], reach, 0)
    if (moves > allowed_moves + _SLACK).any():
        raise ValueError(
            f"the ends of {term('start')} must be {term('length')} apart, or free to move there"
        )
    anchors[ends] = np.where(moves > _SLACK, line.corners, anchors[ends])
    free[ends] = False


def _check_held(outline: Outline, spacing: float, points: Complexes) -> None:
    if len(points) and not outline.holds(points, _SLACK).all():
        raise ValueError(
            f"{term('fixed')} holds an element outside the outline, or within {term('keep_out')}"
        )
    nearest = scipy.spatial.distance.pdist(as_pairs(points)).min(initial=np.inf)
    if nearest < spacing - _SLACK:
        raise ValueError(
            f"{term('fixed')} holds elements that are nearer together than {term('min_spacing')}"
        )


def first_layout(rules: Rules, given: list[Complexes]) -> Complexes:
    """Return any layout that keeps to the rules, from these or a few others."""
    tried = []
    for points in _layouts_to_try(rules, given):
        if rules.allow(points, ROUNDING):
            return points
        tried.append(points)
    if rules.free.any():
        for points in tried:
            repaired = rules.repaired(points)
            if repaired is not None:
                return repaired
    spacing = term("min_spacing")
    within_reach = f" and within {term('max_move')}" if rules.reach < np.inf else ""
    raise ValueError(
        f"{rules.count} elements do not fit: no way was found to keep them {spacing} apart in the "
        f"outline{within_reach}. Lower {term('count')} or {spacing}"
    )


def _layouts_to_try(rules: Rules, given: list[Complexes]) -> Iterator[Complexes]:
    """Yield the given layouts, then the tightest grids, and then random layouts."""
    yield from given
    yield seeds.grid(rules.outline, rules.count, pitch=rules.spacing)
    yield seeds.grid(rules.outline, rules.count, pitch=rules.spacing, hexagonal=True)
    generator = np.random.default_rng(0)
    for _ in range(_RANDOM_TRIES if rules.count <= _MANY_ELEMENTS else 1):
        yield seeds.scattered(rules, generator)


# The goal


def checked_goal(count: int, outline: Outline, request: Request, equal_weights: bool) -> Goal:
    """Return the goal, with a half-width wherever the weights are free."""
    equal_weights = as_switch("equal_weights", equal_weights)
    _check_shared(request.element)
    _check_upper_only(request.limits)
    if len(outline.filling) < _FEWEST_FILLING_POINTS:
        raise ValueError(f"the outline, less {term('keep_out')}, has next to no area")
    if request.distance is not None:
        checked_distance(request.distance, as_pairs(outline.shape.boundary))

    # The positions are yet to be found, so points all over the outline stand in for them.
    stride = len(outline.filling) // _STAND_IN_POINTS + 1
    spec = spec_to_weight(as_pairs(outline.filling[::stride]), request)
    _check_no_mirror_image(outline, spec)
    check_size(outline, count, spec)

    if request.half_width_deg is None and not equal_weights:
        # Weights could buy any level with a wider beam.
        widths_deg = _natural_half_widths_deg(outline, spec)
        spec = spec.rebuilt(replace(spec.request, half_width_deg=widths_deg))
    return Goal(spec, equal_weights)


def _check_shared(element: Element) -> None:
    is_several = isinstance(element, list | tuple)
    if callable(element):  # one function may give a gain for each element
        is_several = np.size(element(np.full(1, 90.0), np.zeros(1))) > 1
    if is_several:
        raise ValueError("element must be one pattern that all elements share")


def _check_upper_only(limits: Sequence[Limit]) -> None:
    if lower_limits := shaping(limits):
        raise ValueError(
            f"the limit {name_of(lower_limits[0])} has a {term('lower_db')}, and elements are "
            f"placed under upper limits only; use {term('shape_beam')} on a given layout"
        )


def _check_no_mirror_image(outline: Outline, spec: Spec) -> None:
    region = spec.region
    if region.extent == "sphere" or (outline.is_line and region.extent != "half-plane"):
        raise ValueError(
            f"the {region.name} region holds a mirror image of the beam, which no layout removes; "
            f"use {region_term('front')}"
        )


def _natural_half_widths_deg(outline: Outline, spec: Spec) -> tuple[float, float]:
    """Return the narrow and the wide half-width of the beam that suits the outline."""
    region = spec.region
    broadside = region.frame[1] if region.is_cut else region.frame[2]
    foreshortening = max(abs(region.look @ broadside), _LEAST_FORESHORTENING)
    sines = natural_widths(outline, spec.distance) / foreshortening
    if outline.is_line:
        sines *= _LINE_WIDENING
    extremes = np.minimum([sines.min(), sines.max()], _WIDEST_SINE)
    narrow, wide = np.degrees(np.arcsin(extremes)).tolist()
    if region.is_cut or wide < _ROUND_BEAM * narrow:
        return wide, wide
    return narrow, wide
