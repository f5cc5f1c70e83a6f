"""What to say when a level is not reached: what is proven, what can be had instead, and why."""

from dataclasses import replace

import numpy as np

from ...core.results import show
from ..measure.evaluate import Evaluation
from ..model.descriptions import on_steering, worst_in_words
from ..model.spec import Spec
from ..solver.attempt import Attempt
from ..solver.feasibility import given, named
from ..solver.problem import ellipse_of
from ..solver.width_search import WidthSearch
from .diagnosis import UnavoidableLobe, limits_at_fault
from .outcome import certificate_of, floor_note, loss_binds, loss_note
from .result import Design, Unreachable


def unreachable(
    search: WidthSearch, evaluation: Evaluation, design: Design, lobe: UnavoidableLobe | None
) -> Unreachable:
    """Say what the search has proved about a level that it did not reach, and no more."""
    target_db = evaluation.spec.request.sidelobe_db
    assert target_db is not None
    cause, reason = _cause_and_reason(evaluation, design, lobe, target_db)
    instead = f"Instead, {offer(design)} {reason}".strip()

    failure = search.widest_failure(target_db)
    if failure is None:
        claim = f"No design with {target_db:g} dB sidelobes was found, though none is ruled out."
        return Unreachable(f"{claim} {instead}", design, cause)

    claim = f"No weights reach {target_db:g} dB in the {design.region} region"
    claim += f" with a half-width up to {_proven_widths_in_words(failure)}"
    claim += _conditions(evaluation.spec)
    if evaluation.spec.half_widths_deg is None and min(failure.sizes) < search.widest:
        claim += ", and no wider beam was found that does so with a single main lobe"
    proven_deg = float(max(ellipse_of(failure.spec).half_widths_deg))
    certificate = certificate_of(search.problem, failure)
    return Unreachable(f"{claim}. {instead}", design, cause, proven_deg, certificate)


def offer(best: Design) -> str:
    """Return the end of a sentence on what can be had."""
    if not best.half_width_deg:  # its goal is directivity alone
        return f"the best design has a directivity of {show(best.directivity_db, ' dBi')}."
    distinct_deg = dict.fromkeys(best.half_widths_deg)
    widths = " by ".join(f"{width_deg:.3g}°" for width_deg in distinct_deg)
    return (
        f"the best design found has {best.sidelobe_db:z.2f} dB sidelobes "
        f"at a half-width of {widths}."
    )


def _cause_and_reason(
    evaluation: Evaluation, design: Design, lobe: UnavoidableLobe | None, target_db: float
) -> tuple[str | None, str]:
    """Return the main cause by name, if one is known, and sentences on all that play a part."""
    spec = evaluation.spec
    as_for_the_level = replace(spec, request=replace(spec.request, goal="width"))
    cause = None
    reason = ""
    if lobe is not None:
        cause = lobe.cause
        reason = lobe.sentence
    elif design.efficiency_floor_binds:
        cause = "efficiency floor"
        reason = floor_note(as_for_the_level)
    elif loss_binds(evaluation):
        cause = "taper loss"
        reason = loss_note(as_for_the_level)

    if culprits := limits_at_fault(evaluation, target_db):
        cause = cause or "limits"
        verb = "holds" if len(culprits) == 1 else "hold"
        miss_db = design.sidelobe_db - target_db
        reason += (
            f" {named(culprits)} {verb} the level up, and the level misses by {miss_db:.2f} dB."
        )
    if lobe is None and not spec.ranges.is_fixed:
        reason += f" The level is highest {worst_in_words(design)}."
    reason += on_steering(spec)
    return cause, reason.strip()


def _proven_widths_in_words(failure: Attempt) -> str:
    """Return its half-widths to three digits; rounded down, so as to claim only what is proven."""
    widths_deg = np.array(ellipse_of(failure.spec).half_widths_deg)
    scales = 10 ** (2 - np.floor(np.log10(widths_deg)))
    rounded_deg = np.floor(widths_deg * scales) / scales
    distinct = dict.fromkeys(f"{width_deg:g}°" for width_deg in rounded_deg)
    return " by ".join(distinct)


def _conditions(spec: Spec) -> str:
    """Return, in brackets, the constraints that the proof takes as given."""
    more = []
    if spec.sectors:
        more.append("the sectors")
    if spec.limits:
        more.append("the limits")
    return given(spec, *more)
