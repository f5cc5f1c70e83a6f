"""Designs for the highest gain or directivity: from the solver's search to a `Design`."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..measure.evaluate import Evaluation
from ..model.hardware import restricts
from ..solver.attempt import Attempt
from ..solver.build_problem import is_round
from ..solver.exchange import PROMISED_GAP_DB
from ..solver.gain_search import Found, GainSearch
from ..solver.least_noise import SPARE_DB
from ..solver.noise import Noise
from ..solver.problem import ellipse_of
from ..solver.width_search import WidthSearch
from . import quantized
from .outcome import (
    BOUND_ROUNDING_DB,
    NO_BOUND_DB,
    Verdict,
    certificate_of,
    design_fields,
    final_evaluation,
    level_in_words,
    notes_on_the_bound,
)
from .result import Certificate, Design


@dataclass(frozen=True, eq=False)
class Best:
    """What a search has found for a target, with a fresh measurement of it."""

    noise: Noise
    target_db: float | None
    found: Found
    evaluation: Evaluation


def meets(evaluation: Evaluation, target_db: float | None) -> bool:
    """Tell whether measured weights keep the limits, and any target."""
    level_db = evaluation.level_db
    meets_level = target_db is None or level_db is None or level_db <= target_db
    return meets_level and evaluation.keeps_limits


def best_at(noise: Noise, target_db: float | None, start: Attempt | None = None) -> Best | None:
    """Return the best weights that meet a level; None if none are found."""
    found = GainSearch(noise, target_db).best(start)
    if found is None:
        return None
    attempt = found.attempt
    if target_db is None:  # then there is no half-width, and only lobes count in the level
        attempt = replace(attempt, spec=attempt.spec.outside(None))
    evaluation = final_evaluation(noise.problem, attempt)
    if meets(evaluation, target_db):
        return Best(noise, target_db, found, evaluation)
    if noise.problem.is_thorough:
        return None
    # The solver's quick searches have overlooked a maximum.
    thorough = replace(noise, problem=replace(noise.problem, is_thorough=True))
    return best_at(thorough, target_db, start)


def design_of(best: Best, *, brief: bool) -> Design:
    """Return the design, as its hardware can set it."""
    if restricts(best.evaluation.spec.hardware):
        return _with_hardware(best)
    fields, verdict = _proven_fields(best)
    return Design(**fields, **design_fields(best.evaluation, verdict, brief=brief))


def _proven_fields(best: Best) -> tuple[dict[str, Any], Verdict]:
    """Return the fields on the half-width and the proof, and a verdict in words."""
    found = best.found
    spec = best.evaluation.spec
    half_widths_deg = (0.0, 0.0)
    if best.target_db is not None:
        half_widths_deg = spec.half_widths_deg or ellipse_of(spec).half_widths_deg

    gain_db = best.noise.gain_db(best.noise.power(found.attempt.solution.unknowns))
    bound_db = max(found.upper_bound_db, gain_db) + BOUND_ROUNDING_DB
    gap_db = bound_db - gain_db
    notes = notes_on_the_bound(spec, half_widths_deg)
    if any(half_widths_deg) and not spec.half_widths_deg:
        notes += ("The half-width is the best that a search found; the bound is for it alone.",)
    if gap_db > PROMISED_GAP_DB and found.hides_a_lobe:
        notes += ("The bound allows higher lobes inside the half-width.",)
    where = "" if best.target_db is None else " there"
    sentence = _gain_in_words(spec.request.goal, gain_db, gap_db, where)
    if best.target_db is not None:
        sentence = f"{level_in_words(best.evaluation, half_widths_deg)} {sentence}"
    verdict = Verdict(sentence, notes)

    fields = {
        "lower_bound_db": NO_BOUND_DB,
        "upper_bound_db": bound_db,
        "optimal": gap_db <= PROMISED_GAP_DB,
        "certificate": _certificate(best),
        "half_width_deg": max(half_widths_deg),
        "half_widths_deg": tuple(half_widths_deg),
    }
    return fields, verdict


def _gain_in_words(goal: str, gain_db: float, gap_db: float, where: str) -> str:
    """Say what the goal's own figure is, and how near its bound."""
    if goal == "gain":
        figure = f"The efficiency is {gain_db:z.2f} dB"
    else:
        figure = f"The directivity is {gain_db:z.2f} dBi"
    if gap_db <= PROMISED_GAP_DB:
        return f"{figure}, within {PROMISED_GAP_DB} dB of the highest possible{where}."
    return f"{figure}. It is not proven optimal: the bound lies {gap_db:.2f} dB higher."


def _certificate(best: Best) -> Certificate:
    """Return the proof, in which the sidelobes have a ceiling too: the target."""
    certificate = certificate_of(best.noise.problem, best.found.attempt)
    assert certificate.ceilings is not None
    over_target = np.where(certificate.ceilings, 1, 10 ** (-(best.target_db or 0) / 20))
    return replace(
        certificate,
        scales=certificate.scales * over_target,
        ceilings=np.ones_like(certificate.ceilings),
    )


def from_the_narrowest(noise: Noise, level_db: float) -> Best | None:
    """Return the best weights at a level that widening the narrowest beam gives."""
    spec = noise.problem.spec
    search = WidthSearch(noise.problem, brief=False)
    narrowest = search.narrowest_beam(level_db - SPARE_DB, round_beam=is_round(spec))
    return best_at(noise, level_db, narrowest) if narrowest.level_db <= level_db else None


def _with_hardware(at_target: Best) -> Design:
    """Search for codes near ideal weights that are just deep enough for those to meet the level."""
    target_db = at_target.target_db
    assert target_db is not None
    ideals: dict[quantized.Settings, Best] = {}

    def deeper_by(extra_db: float) -> tuple[quantized.Settings, bool]:
        level_db = target_db - extra_db
        deeper = best_at(at_target.noise, level_db) or from_the_narrowest(at_target.noise, level_db)
        ideal = deeper or at_target
        # Codes that lie lower than these ideal weights would pay for that with gain.
        settings = quantized.Settings.near(
            ideal.found.attempt, ideal.evaluation, bound_db=ideal.target_db
        )
        ideals[settings] = ideal
        return settings, deeper is None

    settings = quantized.deepened(deeper_by, target_db)
    fields, _ = _proven_fields(ideals[settings])
    fields |= quantized.compared_fields(settings)
    fields |= design_fields(settings.best.evaluation, quantized.verdict_on(settings))
    design = Design(**fields | {"upper_bound_db": None})  # the bound is for the deeper level
    quantized.check_settings(settings, design, at_target.evaluation)
    return design
