"""What to say when a level is not reached: what is proven, what can be had instead, and why."""

from dataclasses import replace

import numpy as np

from ...core.results import show, show_level
from ..measure.evaluate import Evaluation
from ..model.descriptions import on_steering, worst_in_words
from ..model.spec import Spec
from ..solver.attempt import Attempt
from ..solver.feasibility import given, named
from ..solver.problem import ellipse_of
from ..solver.width_search import WidthSearch
from .diagnosis import UnavoidableLobe, limits_at_fault
from .outcome import certificate_of, floor_note, loss_binds, loss_note, widths_in_words
from .result import Design, Unreachable


def unreachable(
    search: WidthSearch, evaluation: Evaluation, design: Design, lobe: UnavoidableLobe | None
) -> Unreachable:
    """Say what the search has proved about a level that it did not reach, and no more."""
    target_db = evaluation.spec.request.sidelobe_db
    assert target_db is not None
    spec = evaluation.spec
    cause, reasons = _cause_and_reasons(evaluation, design, lobe, target_db)
    notes = [*reasons[1:], *(lobe.notes if lobe else ())]
    if not spec.ranges.is_fixed:
        notes.append(f"The level is highest {worst_in_words(design)}.")

    claim = f"No design with {target_db:g} dB sidelobes was found"
    proven_deg = None
    certificate = None
    failure = search.widest_failure(target_db)
    if failure is None:
        claim += ", though none is ruled out"
    else:
        proven_deg = float(max(ellipse_of(failure.spec).half_widths_deg))
        certificate = certificate_of(search.problem, failure)
        notes.append(
            f"No weights reach {target_db:g} dB in the {design.region} region with a half-width up "
            f"to {_proven_widths_in_words(failure)}."
        )
        notes += _conditions(spec)
        if spec.half_widths_deg is None and min(failure.sizes) < search.widest:
            notes.append("No wider beam was found that does so with a single main lobe.")
        else:
            claim = f"No weights reach {target_db:g} dB under these constraints"
    message = " ".join(
        [f"{claim}.", f"Instead, {offer(design)}", *reasons[:1], on_steering(spec)]
    ).strip()
    return Unreachable(message, design, cause, proven_deg, certificate, notes=notes)


def offer(best: Design) -> str:
    """Return the end of a sentence on what can be had."""
    if not best.half_width_deg:  # its goal is directivity alone
        return f"the best design has a directivity of {show(best.directivity_db, ' dBi')}."
    widths = widths_in_words(best.half_widths_deg)
    return (
        f"the best design has {show_level(best.sidelobe_db)} sidelobes at a half-width of {widths}."
    )


def _cause_and_reasons(
    evaluation: Evaluation, design: Design, lobe: UnavoidableLobe | None, target_db: float
) -> tuple[str | None, list[str]]:
    """Return the main cause by name, if one is known, and all that play a part; that one first."""
    spec = evaluation.spec
    as_for_the_level = replace(spec, request=replace(spec.request, goal="width"))
    reasons: dict[str, str] = {}
    if lobe is not None:
        reasons[lobe.cause] = lobe.sentence
    elif design.efficiency_floor_binds:
        reasons["efficiency floor"] = floor_note(as_for_the_level)
    elif loss_binds(evaluation):
        reasons["taper loss"] = loss_note(as_for_the_level)
    if culprits := limits_at_fault(evaluation, target_db):
        verb = "holds" if len(culprits) == 1 else "hold"
        reasons["limits"] = f"{named(culprits)} {verb} the level up."
    return next(iter(reasons), None), list(reasons.values())


def _proven_widths_in_words(failure: Attempt) -> str:
    """Return its half-widths to three digits; rounded down, so as to claim only what is proven."""
    widths_deg = np.array(ellipse_of(failure.spec).half_widths_deg)
    scales = 10 ** (2 - np.floor(np.log10(widths_deg)))
    rounded_deg = np.floor(widths_deg * scales) / scales
    distinct = dict.fromkeys(f"{width_deg:g}°" for width_deg in rounded_deg)
    return " by ".join(distinct)


def _conditions(spec: Spec) -> tuple[str, ...]:
    """Return a note on the constraints that the proof takes as given."""
    more = []
    if spec.sectors:
        more.append("the sectors")
    if spec.limits:
        more.append("the limits")
    return given(spec, *more)
