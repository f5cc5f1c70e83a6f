"""Why a level cannot be had: lobes that no weights remove, and limits that hold the level up."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...core.checks import Floats
from ...core.directions import normalized, separation
from ...core.geometry import principal_axes, shape_of
from ...core.pattern import power
from ...core.wording import frequencies_in_words, term
from ..beams import SumBeam
from ..blocks import Block
from ..evaluate import Evaluation, evaluate
from ..limits import Limit
from ..points import Points
from ..ranges import Ranges
from ..search.climb import climb
from ..search.grids import Shortcuts
from ..wording import direction_in_words, other_region

_ALIKE = 0.9  # two directions whose responses correlate this well are as good as one
_GRATING = 0.5  # with equal weights, no ordinary sidelobe is this high
_BISECTIONS = 14


def unavoidable_lobe(design: Evaluation, beam: float) -> tuple[str, str] | None:
    """Return the cause and a sentence on it, if the geometry itself keeps the level up.

    `beam` is the half-width that a main lobe at the wanted level needs, in radians.
    """
    spec = design.spec
    array, region = spec.response.array, spec.region
    shape, (axes, extents) = shape_of(array.positions), principal_axes(array.positions)
    advice = f"Use {other_region(spec, 'front')}, or elements that face one way."
    if region.is_cut and np.ptp(array.positions @ region.frame[:2].T, axis=0).max() < 0.05:
        return "unresolved", (
            f"The array cannot resolve directions in the {region.name} region: seen from there, "
            f"it has no width. Use {other_region(spec, 'front')}, or look elsewhere."
        )
    endfire = abs(axes[0] @ region.look) >= 1 - 0.25 / max(extents[0], 0.25)
    if shape == "line" and not (region.is_cut or endfire) and array.element is None:
        return (
            "mirror lobe",
            f"A line has a mirror lobe: its beam is a whole cone about it. {advice}",
        )
    row = array.steering(region.look[None])[0]
    plain = replace(spec, beam=SumBeam(), blocks=(Block(spec.ranges),))
    equal = evaluate(
        plain, row.conj() / power(row), Shortcuts(most=400, is_rough=True, is_thorough=False)
    )
    spanned = {"line": 1, "plane": 2, "volume": 3}[shape]
    waves = spec.response.waves(equal.points) - region.look
    phase_apart = np.abs(waves @ axes[:spanned].T) @ extents[:spanned]
    if len(mirrors := equal.points[(equal.heights > _ALIKE) & (phase_apart < 0.3)]):
        where = direction_in_words(mirrors.direction[_away(mirrors).argmin()])
        if region.name == "front":  # which leaves out the mirror lobes of an exact line or plane
            return "mirror lobe", (
                f"The array is too thin to tell the look direction from {where}. "
                "Make it wider, or use elements that face one way."
            )
        return "mirror lobe", f"A {shape} has a mirror lobe, here at {where}. {advice}"
    sentence = _grating_lobe(design, equal, beam)
    return ("grating lobe", sentence) if sentence else None


def limits_at_fault(evaluation: Evaluation, target_db: float) -> list[Limit]:
    """Return the limits that the pattern presses against, where the level alone would not."""
    spec, points = evaluation.spec, evaluation.points
    is_stricter = ~spec.blocks[0].holds(points) | (spec.scales(points) > 10 ** (-target_db / 20))
    pressed = points[evaluation.is_limit & (evaluation.heights > 0.995) & is_stricter].in_full()
    areas = (spec.blocks[each].area for each in np.unique(pressed.block))
    return [each for each in areas if isinstance(each, Limit)]


def _away(points: Points) -> Floats:
    return separation(points.direction, points.steering).round(3)


def _grating_lobe(design: Evaluation, equal: Evaluation, beam: float) -> str:
    """Look for a copy of the beam among the lobes of equal weights, or just out of view."""
    spec = design.spec
    ranges, positions, look = spec.ranges, spec.response.array.positions, spec.region.look
    axes, extents = principal_axes(positions)
    axes = axes[extents > 0.25 * min(extents[0], 2)]
    if ranges.is_fixed and len(twins := equal.points[equal.heights > _ALIKE]):
        where = direction_in_words(twins.direction[_away(twins).argmin()])
        return (
            f"A grating lobe at {where} repeats the main lobe. Space the elements closer, or "
            f"leave it out with {term('outer_deg')} below {np.degrees(_away(twins).min()):.3g}."
        )

    def likeness(cosines: Floats) -> Floats:
        return spec.response.isotropic.magnitude(
            np.ones(len(positions), dtype=complex), cosines @ axes
        ) / len(positions)

    # In the array's own direction cosines every copy of the beam has the beam's width.
    width = np.abs((np.cos(beam) - 1) * axes @ look).max()
    width += np.sin(beam) * np.linalg.norm(axes @ spec.region.ways.T, axis=0).max()
    seen = (spec.response.waves(equal.points) - look) @ axes.T
    outward = normalized(equal.points.direction @ axes.T + 1e-100)
    trials = seen[:, None] + np.linspace(0, width, 12)[:, None] * outward[:, None]
    trials = trials[np.linalg.norm(trials, axis=-1) > width]
    seeds = trials[np.argsort(-likeness(trials))[:60]]
    steps = np.full(len(axes), 1 / (5 * extents[0] + 5))
    copies, heights = climb(lambda cosines, _: (likeness(cosines), None), seeds, steps)
    gaps = np.array([_gap(each, axes, ranges) for each in copies])
    is_near = (np.linalg.norm(copies, axis=1) > width) & (gaps < width)
    if not ranges.is_fixed:  # a lesser copy counts if it is the ranges that bring it into view
        narrowest = replace(ranges, band=(ranges.band[0],) * 2, scan=0)
        enters = np.array([_gap(each, axes, narrowest) > 0 for each in copies], dtype=bool) & (
            gaps <= 0
        )
        heights = np.where(enters & (heights > _GRATING), heights + 1, heights)
    if not (found := np.flatnonzero(is_near & (heights > _ALIKE))).size:
        return ""
    index = found[np.lexsort((np.linalg.norm(copies[found], axis=1), -heights[found].round(1)))[0]]
    if gaps[index] <= 0:
        return _entry(copies[index], axes, ranges, float(likeness(copies[index]))) * (
            not ranges.is_fixed
        )
    settings = ranges.settings(72, 1).in_full()
    beyond = copies[index] + ranges.band[1] * settings.steering @ axes.T
    nearest = int(np.linalg.norm(beyond, axis=1).argmin())
    flank = settings[nearest, None].toward(normalized(beyond[nearest, None] @ axes))
    if replace(design, points=flank).heights[0] < 0.7 * 10 ** ((design.level_db or 0) / 20):
        return ""  # it is not what holds the level up
    where = direction_in_words(flank.direction[0])
    return f"The flank of a grating lobe enters the region at {where}. {_advice(ranges, len(axes))}"


def _advice(ranges: Ranges, dimensions: int) -> str:
    ways = ["narrow the band"] * (ranges.band != (1, 1)) + ["narrow the scan"] * bool(ranges.scan)
    ways = ways or ["steer less far"] * (dimensions < 3)
    return f"{', '.join(ways)}{', or ' * bool(ways)}space the elements closer.".capitalize()


def _gap(copy: Floats, axes: Floats, ranges: Ranges) -> float:
    """Return how far a copy of the beam stays out of view, in cosines; negative if in view."""
    steering, top = ranges.settings(72, 1).in_full().steering @ axes.T, ranges.band[1]
    return float(np.linalg.norm(copy + top * steering, axis=1).min() - top)


def _entry(copy: Floats, axes: Floats, ranges: Ranges, height: float) -> str:
    """Say from which frequency, and from which scan angle, a copy of the beam is in view."""

    def first(narrowed: Callable[[float], Ranges], start: float, stop: float) -> float:
        for _ in range(_BISECTIONS):
            middle = (start + stop) / 2
            start, stop = (
                (start, middle) if _gap(copy, axes, narrowed(middle)) <= 0 else (middle, stop)
            )
        return start

    (low, top), ways = ranges.band, []
    if low < top:
        ratio = first(lambda each: replace(ranges, band=(each, each)), low, top)
        ways.append(
            f"from {frequencies_in_words(round(ratio, 2))}" + " at full scan" * bool(ranges.scan)
        )
    if ranges.scan and _gap(copy, axes, replace(ranges, scan=0)) > 0:
        scan = first(lambda each: replace(ranges, scan=each), 0, ranges.scan)
        ways.append(f"from a scan of {np.degrees(scan):.3g}°" + " at the band's top" * (low < top))
    return (
        f"A grating lobe enters: with equal weights it stands at {20 * np.log10(height):z.1f} dB "
        f"{', and '.join(ways) or 'at this frequency'}. Its flank comes in sooner. "
        f"{_advice(ranges, len(axes))}"
    )
