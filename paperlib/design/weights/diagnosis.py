"""Why a level cannot be had: lobes that no weights remove, and limits that hold the level up.

No weights can lower the pattern in a direction whose phases across the array are those of the look
direction. The geometry can force that in three ways, which are tried in turn.

1. Unresolved: seen from the region, the array has no width.
2. A mirror lobe: a line responds alike all around its axis, and a plane on both of its sides.
3. A grating lobe: the phases differ, but by whole turns. See `grating_lobes.py`.

The last two show in the pattern of equal weights, as lobes that are about as high as the beam.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...core.geometry import principal_axes, shape_of
from ...core.pattern import power
from ..measure.evaluate import Evaluation, evaluate
from ..measure.grids import Shortcuts
from ..model.beams import SumBeam
from ..model.constraints import Block
from ..model.descriptions import direction_in_words, other_region
from ..model.limits import Limit
from ..model.main_lobe import Ellipse
from ..model.spec import Spec
from ..solver.beam_ellipse import dolph_sizes
from .grating_lobes import ALIKE, angles_from_beam, grating_lobe

_POOR_LEVEL_DB = -10  # without a target, only a level above this needs explaining
_USUAL_TARGET_DB = -20  # without a target, the beam is taken to be as wide as this level needs
_LEAST_WIDTH = 0.05  # wavelengths; an array that is narrower along a cut resolves nothing there
_ENDFIRE_TURNS = 0.25  # of phase along a line, between the look direction and the line's axis
_MIRROR_TURNS = 0.3  # of phase across the array; a grating lobe is a turn or more from the beam
_PRESSED = 0.995  # share of a limit from which the pattern presses against it
_DIMENSIONS = {"line": 1, "plane": 2, "volume": 3}
# Only the highest lobes of equal weights matter, and only roughly where they are.
_ROUGH_SEARCH = Shortcuts(most=400, is_rough=True, is_thorough=False)


@dataclass(frozen=True)
class UnavoidableLobe:
    """A cause, as `Unreachable` names it, and what to tell the user about it."""

    cause: str
    sentence: str
    notes: tuple[str, ...] = ()


def unavoidable_lobe(evaluation: Evaluation) -> UnavoidableLobe | None:
    """Return the lobe by which the geometry itself keeps the level up, if there is one."""
    spec = evaluation.spec
    wanted_db = _POOR_LEVEL_DB if spec.request.sidelobe_db is None else spec.request.sidelobe_db
    if (evaluation.level_db or 0) <= wanted_db or spec.main_lobe is None:
        return None
    if sentence := _unresolved(spec):
        return UnavoidableLobe("unresolved", sentence)
    if sentence := _cone_of_a_line(evaluation):
        return UnavoidableLobe("mirror lobe", sentence)

    equal = _with_equal_weights(spec)
    if sentence := _mirror_lobe(spec, equal):
        return UnavoidableLobe("mirror lobe", sentence)
    sentence, note = grating_lobe(evaluation, equal, _needed_half_width(spec))
    if not sentence:
        return None
    notes = [note] if note else []
    if spec.distance:
        notes.append("The lobe's place is given for the far field, and shifts at this distance.")
    return UnavoidableLobe("grating lobe", sentence, tuple(notes))


def limits_at_fault(evaluation: Evaluation, target_db: float) -> list[Limit]:
    """Return the limits that the pattern presses against, where the level alone would not."""
    spec = evaluation.spec
    points = evaluation.points
    is_in_main_lobe = ~spec.blocks[0].holds(points)
    is_below_target = spec.scales(points) > 10 ** (-target_db / 20)
    is_pressed = evaluation.is_limit & (evaluation.heights > _PRESSED)
    at_fault = points[is_pressed & (is_in_main_lobe | is_below_target)].in_full()
    areas = (spec.blocks[number].area for number in np.unique(at_fault.block))
    return [area for area in areas if isinstance(area, Limit)]


def _unresolved(spec: Spec) -> str:
    """Return a sentence if the array has no width in the plane of a cut."""
    region = spec.region
    if not region.is_cut:
        return ""
    in_plane = spec.response.array.positions @ region.frame[:2].T
    if np.ptp(in_plane, axis=0).max() >= _LEAST_WIDTH:
        return ""
    if region.name == "front":  # it is turned to fit the array, which must then be tiny
        remedy = "Check the unit."
    else:
        remedy = f"Use {other_region(spec, 'front')}, or look elsewhere."
    return (
        f"The array cannot resolve directions in the {region.name} region: seen from there, "
        f"it has no width. {remedy}"
    )


def _cone_of_a_line(evaluation: Evaluation) -> str:
    """Return a sentence if the level is set by the cone that a line's beam makes about it."""
    spec = evaluation.spec
    array = spec.response.array
    look = spec.region.look
    if spec.region.is_cut or shape_of(array.positions) != "line":
        return ""
    axes, extents = principal_axes(array.positions)
    axis = axes[0]
    length = extents[0]
    if abs(axis @ look) >= 1 - _ENDFIRE_TURNS / max(length, _ENDFIRE_TURNS):
        return ""  # at endfire, the cone closes into one beam

    cone = "A line has a mirror lobe: its beam is a whole cone about it."
    if array.element is None:
        return f"{cone} {_mirror_remedy(spec)}"
    # Element patterns may weaken the cone. It is to blame only if the worst point lies on it,
    # which is to say less than a turn of phase along the line from the beam.
    turns = abs((spec.response.waves(evaluation.worst) - look) @ axis) * length
    if turns < 1:
        return f"{cone} Use {other_region(spec, 'front')}, or add a second row."
    return ""


def _with_equal_weights(spec: Spec) -> Evaluation:
    """Return the sidelobes of the untapered beam, whose field in the look direction is 1."""
    look_row = spec.response.array.steering(spec.region.look[None])[0]
    lobes_only = replace(spec, beam=SumBeam(), blocks=(Block(spec.ranges),))
    return evaluate(lobes_only, look_row.conj() / power(look_row), _ROUGH_SEARCH)


def _mirror_lobe(spec: Spec, equal: Evaluation) -> str:
    """Return a sentence if a lobe of `equal` weights has the beam's own phases on the array."""
    positions = spec.response.array.positions
    shape = shape_of(positions)
    axes, extents = principal_axes(positions)
    spanned = _DIMENSIONS[shape]
    from_beam = spec.response.waves(equal.points) - spec.region.look
    turns = np.abs(from_beam @ axes[:spanned].T) @ extents[:spanned]
    mirrors = equal.points[(equal.heights > ALIKE) & (turns < _MIRROR_TURNS)]
    if not len(mirrors):
        return ""

    where = direction_in_words(mirrors.direction[angles_from_beam(mirrors).argmin()])
    if spec.region.name == "front":  # which leaves out the mirror lobes of an exact line or plane
        return (
            f"The array is too thin to tell the look direction from {where}. "
            "Make it wider, or use elements that face one way."
        )
    return f"A {shape} has a mirror lobe, here at {where}. {_mirror_remedy(spec)}"


def _mirror_remedy(spec: Spec) -> str:
    return f"Use {other_region(spec, 'front')}, or elements that face one way."


def _needed_half_width(spec: Spec) -> float:
    """Estimate, in radians, the wider half-width of a beam that has the wanted level."""
    ways = spec.region.ways
    if isinstance(spec.main_lobe, Ellipse):
        ways = spec.main_lobe.chart.axes[: len(ways)]
    sines = dolph_sizes(
        spec.response.array.positions, ways, spec.request.sidelobe_db or _USUAL_TARGET_DB
    )
    return float(np.arcsin(sines.max()))
