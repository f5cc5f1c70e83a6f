"""Designs that hardware can set: the search over its settings, at as wide a beam as that needs.

The search over codes, in `quantize/`, starts from the ideal weights for one main lobe. This module
chooses that main lobe.

- For a given level, the steps of the hardware raise the sidelobes, so the ideal weights must be
  deeper than the target. Their extra depth grows, and the beam widens with it, until the codes
  meet the target. Bisection then takes back the depth that was not needed.
- For a given half-width, the codes may leave a high lobe inside it. Codes for narrower beams, in
  which that lobe counts as a sidelobe, are then tried too.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from ...core.wording import advice, term
from ..measure.evaluate import Evaluation
from ..quantize.pointing import HIGHEST_NULL_DB
from ..quantize.search import best_settings, rank
from ..quantize.trials import Trial
from ..solver.attempt import Attempt, proven_for
from ..solver.beam_ellipse import depth_of
from ..solver.problem import Problem
from ..solver.width_search import WidthSearch
from .outcome import Verdict, final_evaluation, level_in_words, users_weights
from .result import Design, Unreachable

# Widening. The "extra" is by how much the ideal weights are deeper than the target. Larger steps
# need fewer searches over codes, but overshoot the narrowest beam by more.
_FIRST_EXTRA_DB = 0.4
_MOST_EXTRA_DB = 40
_EXTRA_GROWTH = 1.5  # a factor at each step
_EXTRA_PER_SHORTFALL = 1.2  # dB added to that, for each dB by which the last codes fell short
_MOST_ADDED_DB = 6
_LEAST_GAIN_DB = 0.1  # a step that lowers the level by less is idle
_NEARLY_DB = 0.7  # about how much the search's luck varies from width to width
_MOST_IDLE = 1  # steps in a row
_MOST_IDLE_WHEN_NEARLY_MET = 4  # since the next width may be a luckier one
_BISECTIONS = 3
_CLOSE_ENOUGH_DB = 1  # an interval of the extra that is not worth halving

# Narrowing. Widths are shares of the one asked for.
_NARROWER = 0.8  # a factor at each step
_NARROWEST = 0.2
_SETS_THE_LEVEL = 0.9  # share of the level from which a lobe may be what holds it up
_AS_GOOD_AS_IDEAL_DB = 0.1  # codes this near the ideal level leave nothing to gain

_ONE_BIT_MIRROR_DB = -3  # a level above this is taken for the mirrored beam of one-bit phases

# What the codes fail to do, for each cause in `Trial.misses_db`.
_MISSED = {
    "limits": "keep the limits",
    "efficiency floor": "keep the efficiency floor",
    "taper loss": "keep the taper loss",
    "nulls": f"keep the null below {HIGHEST_NULL_DB:g} dB",
    "pinned peak": "hold the peak within a tenth of the beamwidth of the look direction",
}


@dataclass(frozen=True, eq=False)
class Settings:
    """For one main lobe: the ideal weights, their plain rounding, and the best settings found."""

    attempt: Attempt
    ideal: Evaluation
    rounding: Trial
    best: Trial

    @classmethod
    def near(cls, attempt: Attempt, ideal: Evaluation, bound_db: float | None = None) -> "Settings":
        """Search from the ideal weights, in the phase in which users would get them."""
        weights = users_weights(ideal)[ideal.spec.live]
        if bound_db is None:
            bound_db = attempt.bound_db
        rounding, best = best_settings(ideal.spec, weights, bound_db)
        return cls(attempt, ideal, rounding, best)

    @property
    def total_miss_db(self) -> float:
        """By how much the best settings miss all demands but the level, added up."""
        return sum(self.best.misses_db.values())

    @property
    def merit(self) -> tuple[float, float]:
        """Least for the best: the demands come first, and then the level."""
        return self.total_miss_db, self.best.level_db


def settings_for(search: WidthSearch, attempt: Attempt, ideal: Evaluation) -> Settings:
    """Return the best settings at the half-width, or the narrowest found that meet the target."""
    target_db = ideal.spec.request.sidelobe_db
    if target_db is None or ideal.spec.half_widths_deg:
        return _with_one_main_lobe(search, Settings.near(attempt, ideal))
    if (ideal.level_db or 0) > target_db:  # no beam was wide enough, even for ideal weights
        return Settings.near(attempt, ideal)

    def deeper_by(extra_db: float) -> tuple[Settings, bool]:
        factor = depth_of(target_db - extra_db) / depth_of(target_db)
        settings = _at_scaled_width(search, attempt, factor)
        return settings, min(settings.attempt.sizes) >= search.widest

    return deepened(deeper_by, target_db)


def _at_scaled_width(search: WidthSearch, attempt: Attempt, factor: float) -> Settings:
    """Return the settings for a main lobe that is `factor` times as wide as the attempt's."""
    sizes = search.scaled(attempt, factor)
    other = WidthSearch(search.problem).lowest_level(sizes)
    return Settings.near(other, final_evaluation(search.problem, other))


def _with_one_main_lobe(search: WidthSearch, settings: Settings) -> Settings:
    """Try narrower beams, where the level is that of a lobe within the half-width, or may be."""
    rounding = settings.rounding
    bound_db = settings.attempt.bound_db
    factor = 1.0
    while factor > _NARROWEST and _may_gain_by_narrowing(settings):
        is_first_try = factor == 1
        factor *= _NARROWER
        narrower = _at_scaled_width(search, settings.attempt, factor)
        # Its codes are judged at the half-width that was asked for.
        trial = Trial.of(settings.ideal.spec, narrower.best.weights)
        if rank(trial, rounding, bound_db) < rank(settings.best, rounding, bound_db):
            settings = replace(settings, best=trial)
        elif not is_first_try:
            break
    return settings


def _may_gain_by_narrowing(settings: Settings) -> bool:
    """Tell whether a lobe inside the half-width keeps the codes from the ideal level."""
    found = settings.best.evaluation
    level = 10 ** (settings.best.level_db / 20)
    is_hidden = ~settings.ideal.spec.holds(found.points)
    is_high = found.heights > _SETS_THE_LEVEL * level
    if not (is_hidden & is_high).any():
        return False
    ideal_db = settings.ideal.level_db or 0
    return not settings.best.reaches(ideal_db + _AS_GOOD_AS_IDEAL_DB)


def deepened(deeper_by: Callable[[float], tuple[Settings, bool]], target_db: float) -> Settings:
    """Deepen the ideal weights until the settings meet the target, or gain nothing; then ease off.

    `deeper_by` returns the settings for an extra depth, and whether there is no going deeper.
    """
    too_little_db = 0.0  # the largest extra that is known to fail
    extra_db = _FIRST_EXTRA_DB
    latest, is_deepest = deeper_by(extra_db)
    best = latest
    idle = 0
    while not latest.best.reaches(target_db):
        if idle > _patience(best, target_db) or extra_db > _MOST_EXTRA_DB or is_deepest:
            return best
        too_little_db = extra_db
        extra_db = _next_extra_db(extra_db, latest, target_db)
        latest, is_deepest = deeper_by(extra_db)
        if latest.merit < (best.total_miss_db, best.best.level_db - _LEAST_GAIN_DB):
            idle = 0
        else:
            idle += 1
        if latest.merit < best.merit:
            best = latest

    for _ in range(_BISECTIONS):
        if extra_db - too_little_db < _CLOSE_ENOUGH_DB:
            break
        middle_db = (too_little_db + extra_db) / 2
        middle, _ = deeper_by(middle_db)
        if middle.best.reaches(target_db):
            latest = middle
            extra_db = middle_db
        else:
            too_little_db = middle_db
    return latest


def _patience(settings: Settings, target_db: float) -> int:
    """Return how many idle steps to allow, when these are the best settings so far."""
    if settings.best.reaches(target_db + _NEARLY_DB):
        return _MOST_IDLE_WHEN_NEARLY_MET
    return _MOST_IDLE


def _next_extra_db(extra_db: float, failed: Settings, target_db: float) -> float:
    """Return a greater extra depth; the more so, the further the last settings fell short."""
    shortfall_db = max(failed.best.level_db - target_db, 0) + failed.total_miss_db
    return _EXTRA_GROWTH * extra_db + min(_EXTRA_PER_SHORTFALL * shortfall_db, _MOST_ADDED_DB)


def compared_fields(settings: Settings) -> dict[str, Any]:
    """Return the fields that set a design beside the ideal weights and their plain rounding."""
    return {
        "optimal": False,
        "ideal_weights": users_weights(settings.ideal),
        "ideal_sidelobe_db": settings.ideal.level_db,
        "rounded_weights": users_weights(settings.rounding.evaluation),
        "rounded_sidelobe_db": settings.rounding.level_db,
    }


def verdict_on(settings: Settings) -> Verdict:
    """Return a design's first sentences, and notes on plain rounding and the pointing."""
    best = settings.best
    spec = settings.ideal.spec
    sentences = [
        level_in_words(best.evaluation),
        "These are the best codes that a search found; they are not proven optimal.",
    ]
    if spec.hardware and spec.hardware.phase_bits == 1 and best.level_db > _ONE_BIT_MIRROR_DB:
        sentences.append("Phases of one bit mirror a steered beam about broadside.")
    notes = [best.pointing.in_words()]
    if settings.rounding.misses_db and not best.misses_db:
        first_miss = next(iter(settings.rounding.misses_db))
        notes.append(f"Plain rounding does not {_MISSED[first_miss]}.")
    return Verdict(" ".join(sentences), tuple(notes))


def eased(problem: Problem, settings: Settings) -> Attempt:
    """Return the attempt; if the settings beat its bound, with one for their own pointing.

    The bound is for weights that meet the equalities exactly, and codes do not. So the same
    multipliers are evaluated again, with each equality set to the value that the codes give it.
    """
    attempt = settings.attempt
    if settings.best.level_db >= attempt.bound_db:
        return attempt
    spec = settings.best.evaluation.spec
    unit_row = spec.beam.unit_row(problem.array, spec.region)
    assert unit_row is not None
    weights = settings.best.weights / (unit_row @ settings.best.weights)
    unknowns = problem.symmetry.real_parts(weights.conj()[None])[0]
    constraints = replace(problem.constraints, values=problem.constraints.rows @ unknowns)
    reference = spec.beam.reference(spec.response, weights)
    as_pointed = replace(problem, constraints=constraints)
    return replace(attempt, proof=proven_for(as_pointed, attempt.spec, attempt.proof, reference))


def check_settings(settings: Settings, design: Design, ideal: Evaluation) -> None:
    """Refuse settings that miss a demand or the target. That is no proof that none meet it."""
    best = settings.best
    if best.misses_db:
        cause = max(best.misses_db, key=lambda demand: best.misses_db[demand])
        reason = f"No settings of this hardware were found that {_MISSED[cause]}."
        if cause == "pinned peak":
            reason += advice(f" To let it go, set {term('pin_peak=False')}.")
        else:
            reason += f" The nearest miss by {best.misses_db[cause]:.2f} dB."
        raise Unreachable(reason, design, cause)

    # The hardware is to blame only if ideal weights meet the target.
    target_db = design.target_db
    if target_db is not None and best.level_db > target_db >= (ideal.level_db or 0):
        raise Unreachable(
            f"No settings of this hardware were found with {target_db:g} dB sidelobes. The best "
            f"give {best.level_db:z.2f} dB, at a half-width of {design.half_width_deg:.3g}°. Ideal "
            "weights meet the level, so finer steps or more range may help.",
            design,
            "hardware",
        )
