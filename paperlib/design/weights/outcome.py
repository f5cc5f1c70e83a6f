"""From the solver's attempt to the fields of a design: its figures, its proof and its message."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.checks import Complexes
from ...core.directions import angles_deg
from ...core.elements import polarization_of
from ...core.pattern import decibels, power
from ...core.results import show_level
from ...core.wording import advice, goal_term, term
from ..measure.evaluate import Evaluation, evaluate
from ..measure.grids import Shortcuts
from ..measure.measurement import shared_fields, spec_of
from ..measure.needles import aimed_needle_db
from ..measure.noisy_patterns import level_with_noise_db
from ..measure.peak_search import Pattern
from ..model.areas import leaves_the_region
from ..model.band_scan import worst_setting
from ..model.charts import Cosines, Pair
from ..model.descriptions import floor_of, on_steering
from ..model.hardware import codes_of
from ..model.request import DEFAULT_FLOOR_DB
from ..model.spec import Spec
from ..solver.attempt import Attempt
from ..solver.exchange import PROMISED_GAP_DB
from ..solver.feasibility import named
from ..solver.problem import NO_SPLIT, Problem, ellipse_of
from .diagnosis import UnavoidableLobe
from .outside import Outside, glance_outside
from .result import Certificate, Design

NO_BOUND_DB = float(decibels(0))
BOUND_ROUNDING_DB = 1e-6  # by which a bound is eased, so that rounding does not make it false
_RESOLUTION_DB = -230.0  # level plus efficiency; below it, rounding shows in the level
_ARITHMETIC_LIMIT_DB = -120  # below this level or efficiency, an open gap is put down to rounding
_NOTABLE_RISE_DB = 0.1  # of the level, from noise in the patterns
_POOR_EFFICIENCY_DB = -3
_BINDS_DB = 0.1  # a figure this near its floor or limit is held there by it

# What the final evaluation may leave out. Each trades time against the risk of a missed lobe.
_LEAST_CLIMBED = 0.5  # share of the solver's level; lower samples are not climbed
_CLIMBS_PER_FREEDOM = 30  # over a band or a scan; see `Problem.freedom`
_SPARE_CLIMBS = 1000
_SUPERDIRECTIVE = 1e4  # 1 over the efficiency; from here on, rounding may break a symmetry


class Verdict(NamedTuple):
    """How good a design is, in a sentence; and the small print."""

    sentence: str
    notes: tuple[str, ...] = ()


def final_evaluation(problem: Problem, attempt: Attempt) -> Evaluation:
    """Measure an attempt's weights afresh: thoroughly, and on every lobe that may matter."""
    weights = problem.weights(attempt.solution.unknowns)
    shortcuts = _safe_shortcuts(problem, attempt, weights)
    # The proof's points count too, so that the level cannot come out below its bound.
    known = attempt.proof.points.in_full()
    known = known[known.block != NO_SPLIT]
    reference = attempt.reference if problem.follows_weights else None
    return evaluate(attempt.spec, weights, shortcuts, known, reference)


def _safe_shortcuts(problem: Problem, attempt: Attempt, weights: Complexes) -> Shortcuts:
    """Return the work that the final evaluation can spare."""
    spec = attempt.spec
    # Unless the pattern merely shifts, a low sample may lead to a high lobe at another setting.
    # And with `limits_only`, the attempt's level is the miss of a limit, not a sidelobe level.
    merely_shifts = spec.ranges.is_fixed or spec.response.is_flat
    floor = 0.0
    if merely_shifts and not problem.limits_only and spec.main_lobe is not None:
        floor = _LEAST_CLIMBED * 10 ** (attempt.level_db / 20)

    most = None
    if not spec.ranges.is_fixed:
        most = _CLIMBS_PER_FREEDOM * problem.freedom + _SPARE_CLIMBS

    keeps_symmetry = power(spec.held_row) * power(weights) < _SUPERDIRECTIVE
    mirrors = problem.symmetry.mirrors if keeps_symmetry else ()
    return Shortcuts(most, floor, mirrors=mirrors, maps=tuple(problem.symmetry.maps[1:]))


def design_fields(
    evaluation: Evaluation,
    verdict: Verdict,
    lobe: UnavoidableLobe | None = None,
    *,
    brief: bool = False,
) -> dict[str, Any]:
    """Return what every kind of design says alike, for the user's own elements and origin.

    The message has the result, the `verdict`, what would improve it, and where it may not hold.
    Only a lobe outside the region that spoils the design comes before those. All else is in the
    notes. The `lobe` is one that no weights remove. A `brief` message is one that nobody reads.
    """
    spec = evaluation.spec
    level_db = -np.inf if evaluation.level_db is None else evaluation.level_db
    weights = users_weights(evaluation)
    outside = Outside() if brief else glance_outside(spec, weights, level_db)

    remedies = _remedies(evaluation, level_db, lobe)
    caveats = [
        on_steering(spec),
        _on_clipped_limits(spec),
        *_on_patterns(spec, level_db),
        _on_noise(evaluation, level_db),
        _on_a_needle(evaluation),
        outside.fact,
    ]
    sentences = [outside.warning, verdict.sentence, *remedies[:1], *caveats]
    notes = [*remedies[1:], *(lobe.notes if lobe else ()), *verdict.notes]

    return {
        **shared_fields(spec),
        **worst_setting(evaluation.worst),
        "weights": weights,
        "sidelobe_db": level_db,
        "limit_margins_db": evaluation.limit_margins_db,
        "efficiency_db": evaluation.efficiency_db,
        "efficiency_floor_binds": _floor_binds(evaluation),
        "taper_loss_db": evaluation.taper_loss_db,
        "subarrays": spec.subarrays.groups.copy() if spec.subarrays else None,
        "hardware": spec.hardware,
        **codes_of(spec.hardware, weights),
        "target_db": spec.request.sidelobe_db,
        "goal": spec.request.goal,
        "sectors": spec.sectors,
        "_glance": outside,
        "message": " ".join(filter(None, sentences)),
        "notes": tuple(filter(None, notes)),
    }


def _remedies(evaluation: Evaluation, level_db: float, lobe: UnavoidableLobe | None) -> list[str]:
    """Return what would give a better design, with the likeliest help first."""
    spec = evaluation.spec
    remedies = [lobe.sentence] if lobe else []
    if burns_gain(spec, evaluation.efficiency_db, level_db):
        remedies.append(gain_note(evaluation.efficiency_db))
    elif _floor_binds(evaluation):
        remedies.append(floor_note(spec))
    if loss_binds(evaluation):
        remedies.append(loss_note(spec))
    return remedies


def level_in_words(evaluation: Evaluation, half_widths_deg: Sequence[float] = ()) -> str:
    """Return a sentence on the sidelobe level, and on the half-width if there is one."""
    if evaluation.level_db is None:
        return "There is no sidelobe."
    sentence = f"The sidelobe level is {show_level(evaluation.level_db)}"
    if any(half_widths_deg):
        sentence += f" at a half-width of {widths_in_words(half_widths_deg)}"
    return f"{sentence}."


def widths_in_words(half_widths_deg: Sequence[float]) -> str:
    """Return the half-widths of an ellipse, or the one of a circle."""
    return " by ".join(dict.fromkeys(f"{width_deg:.3g}°" for width_deg in half_widths_deg))


def users_weights(evaluation: Evaluation) -> Complexes:
    """Return a weight for every element, dead or alive, scaled so that 0 dB is a field of 1."""
    spec = evaluation.spec
    weights = np.zeros(len(spec.positions), dtype=complex)
    weights[spec.live] = evaluation.weights
    return spec.beam.at_unit_reference(weights, spec.look_response, evaluation.reference)


def _floor_binds(evaluation: Evaluation) -> bool:
    floor_db = evaluation.spec.floor_db
    return floor_db is not None and evaluation.efficiency_db < floor_db + _BINDS_DB


def loss_binds(evaluation: Evaluation) -> bool:
    """Tell whether the taper loss is at its limit."""
    most_db = evaluation.spec.request.max_taper_loss_db
    return most_db is not None and evaluation.taper_loss_db > most_db - _BINDS_DB


def burns_gain(spec: Spec, efficiency_db: float, level_db: float) -> bool:
    """Tell whether the narrowest beam has cost much gain, which the user has not asked to spend."""
    request = spec.request
    if request.goal != "width" or request.beam != "sum" or request.half_power_width_deg:
        return False
    meets_a_target = request.sidelobe_db is not None and level_db <= request.sidelobe_db
    has_own_floor = spec.floor_db != DEFAULT_FLOOR_DB or request.min_white_noise_gain_db is not None
    return meets_a_target and not has_own_floor and efficiency_db < _POOR_EFFICIENCY_DB


def gain_note(efficiency_db: float) -> str:
    """Return the sentence for a narrowest beam that burns gain."""
    remedy = advice(f"; {goal_term('gain')} finds the most efficient beam at this level")
    return f"The narrowest beam has an efficiency of only {efficiency_db:.1f} dB{remedy}."


def gain_note_on(designs: Sequence[Design], plural: str) -> str:
    """Return that note once for several beams or frequencies, if any of them needs it."""
    poor_db = [
        design.efficiency_db
        for design in designs
        if design.efficiency_db < _POOR_EFFICIENCY_DB
        and burns_gain(spec_of(design), design.efficiency_db, design.sidelobe_db)
    ]
    if not poor_db:
        return ""
    return f"{len(poor_db)} of the {len(designs)} {plural} lose gain. {gain_note(min(poor_db))}"


def floor_note(spec: Spec) -> str:
    """Return the sentence for a design whose efficiency is at its floor."""
    remedy = advice(f"; a lower {floor_of(spec).option} may give {_what_is_sought(spec)}")
    return f"The efficiency floor binds{remedy}."


def loss_note(spec: Spec) -> str:
    """Return the sentence for a design whose taper loss is at its limit."""
    remedy = advice(f"; a higher {term('max_taper_loss_db')} may give {_what_is_sought(spec)}")
    return f"The taper loss is at its limit{remedy}."


def _what_is_sought(spec: Spec) -> str:
    goal = spec.request.goal
    return "a better level" if goal == "width" else f"more {goal}"


def _on_clipped_limits(spec: Spec) -> str:
    """Return a sentence on the limits that reach beyond the region, if any do."""
    region = spec.region
    clipped = [limit for limit in spec.limits if leaves_the_region(limit, region)]
    if not clipped:
        return ""
    verb = "counts" if len(clipped) == 1 else "count"
    sentence = f"{named(clipped)} {verb} only within the {region.name} region"
    if region.outer < np.pi:
        sentence += f", and {np.degrees(region.outer):g}° of the look direction"
    if region.view:
        sentence += ", and the field of view"
    return f"{sentence}."


def _on_patterns(spec: Spec, level_db: float) -> list[str]:
    """Name the polarisation of tabulated patterns, and admit a level that they cannot support."""
    polarization = polarization_of(spec.element)
    error_db = getattr(spec.element, "error_db", -np.inf)
    files = getattr(spec.element, "files", ())
    sentences = []
    if polarization:
        sentences.append(f"The co-polar field is {polarization}.")
    if len(files) > 1 and level_db < error_db:
        sentences.append(
            f"The patterns are known only to about {error_db:.0f} dB between their samples."
        )
    return sentences


def _on_noise(evaluation: Evaluation, level_db: float) -> str:
    """Return a warning if measured patterns make the level look better than it will be."""
    if evaluation.spec.element is None:
        return ""
    likely_db = level_with_noise_db(evaluation)
    if likely_db is None or likely_db < level_db + _NOTABLE_RISE_DB:
        return ""
    return (
        "The patterns are noisy, and the design fits their noise too. On the true patterns, "
        f"allow for sidelobes up to about {likely_db - level_db:.1f} dB higher, at "
        f"{likely_db:z.1f} dB."
    )


def _on_a_needle(evaluation: Evaluation) -> str:
    """Return a warning if the field that counts as 0 dB is there in the look direction alone."""
    spec = evaluation.spec
    if not spec.beam.holds_look_field:
        return ""
    needle_db = aimed_needle_db(Pattern(spec.response, evaluation.weights))
    if needle_db <= PROMISED_GAP_DB:
        return ""
    return (
        "The look direction lies on the common edge of two baffles, and right beside it the beam "
        f"is {needle_db:.2f} dB lower. Look slightly aside for a level that does not count on both."
    )


def proven_fields(
    problem: Problem, attempt: Attempt, evaluation: Evaluation
) -> tuple[dict[str, Any], Verdict]:
    """Return the fields on a sum or difference beam's width and proof, and a verdict in words."""
    spec = attempt.spec
    level_db = evaluation.level_db or 0
    efficiency_db = evaluation.efficiency_db
    half_widths_deg = spec.half_widths_deg or ellipse_of(spec).half_widths_deg
    bound_db = _bound_db(problem, attempt, evaluation)
    gap_db = level_db - bound_db
    is_resolved = level_db + efficiency_db > _RESOLUTION_DB
    optimal = is_resolved and 0 <= gap_db <= PROMISED_GAP_DB

    notes = notes_on_the_bound(spec, half_widths_deg)
    if optimal:
        proof = f"That is within {PROMISED_GAP_DB} dB of the best possible."
    elif not is_resolved or min(level_db, efficiency_db) < _ARITHMETIC_LIMIT_DB or gap_db < 0:
        proof = "It is not proven optimal, as it is at the limit of the arithmetic."
    else:
        proof = f"It is not proven optimal: the bound lies {gap_db:.2f} dB lower."
        if attempt.suppressed or attempt.hides_a_lobe:
            notes += ("The bound allows other lobes inside the half-width.",)
    verdict = Verdict(f"{level_in_words(evaluation, half_widths_deg)} {proof}", notes)

    fields = {
        # A bound above the level is refuted by these very weights.
        "lower_bound_db": bound_db if bound_db <= level_db else NO_BOUND_DB,
        "optimal": optimal,
        "certificate": certificate_of(problem, attempt),
        "half_width_deg": max(half_widths_deg),
        "half_widths_deg": tuple(half_widths_deg),
    }
    return fields, verdict


def notes_on_the_bound(spec: Spec, half_widths_deg: Pair) -> tuple[str, ...]:
    """Say for which main lobe and which weights a bound holds, where that is not plain."""
    notes = []
    first, second = half_widths_deg
    if first and not spec.region.is_cut:
        shape = "a circular main lobe" if first == second else "an elliptical main lobe"
        if first != second and isinstance(ellipse_of(spec).chart, Cosines):
            shape += " in direction cosines"
        notes.append(f"The bound is for {shape}.")
    if assumption := spec.beam.assumption_in_words(spec.response):
        notes.append(f"The bound is for weights with {assumption}.")
    return tuple(notes)


def _bound_db(problem: Problem, attempt: Attempt, evaluation: Evaluation) -> float:
    """Return the proof's bound, for weights that may miss the limits as slightly as these do.

    A limit's row says |P|² ≤ 1. Raising that 1 lowers the squared bound by as much, times the
    row's multiplier.
    """
    proof = attempt.proof
    miss_db = -evaluation.limit_margins_db.min(initial=0)
    on_limits = proof.multipliers @ problem.has_fixed_limit(proof.points)
    squared = 10 ** (proof.bound_db / 10) - on_limits * (10 ** (miss_db / 10) - 1)
    bound_db = float(decibels(np.sqrt(max(squared, 0))))
    return max(bound_db - BOUND_ROUNDING_DB, NO_BOUND_DB)


def certificate_of(problem: Problem, attempt: Attempt) -> Certificate:
    """Return the proof for the weights as users get them, whose nominal reference is 1."""
    proof = attempt.proof
    spec = attempt.spec
    unit = proof.reference.nominal  # the solver's weights are this many times the user's
    points, multipliers = problem.symmetry.unfolded(proof.points, proof.multipliers)
    points = points.in_full()

    weight_budget = 0.0
    if spec.floor_db is not None:
        weight_budget = float(problem.constraints.budget / unit**2)

    largest_weight = None
    weight_multipliers = None
    if spec.request.max_taper_loss_db is not None:
        largest_weight = (
            10 ** (spec.request.max_taper_loss_db / 20) / np.abs(spec.held_row).sum() / unit
        )
        weight_multipliers = np.zeros(len(spec.positions))
        weight_multipliers[spec.live] = proof.cap_multipliers / largest_weight**2

    return Certificate(
        *angles_deg(points.direction),
        multipliers=multipliers,
        scales=problem.scales(spec, points) * unit / proof.reference.at(points),
        efficiency_multiplier=float(
            proof.budget_multiplier * problem.symmetry.budget_slack * unit**2
        ),
        weight_budget=weight_budget,
        ceilings=spec.is_limit[points.block],
        multiples=points.ratio.copy(),
        steering_deg=np.column_stack(angles_deg(points.steering)),
        weight_multipliers=weight_multipliers,
        largest_weight=largest_weight,
    )
