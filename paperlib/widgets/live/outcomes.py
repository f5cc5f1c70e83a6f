"""Whether a design did what was asked, in words that a failure cannot hide behind."""

from typing import NamedTuple

from ...analysis.metrics import Measurable
from ...convergence import Synthesis
from ...core.pattern import array_factor, decibels

_TOLERANCE_DB = 0.05  # the iteration's own, by default
_HALF_POWER_DB = -3
_DEMANDS = {
    "extrema": "sets the extrema of the pattern's real part, which a slight move can upset",
    "alternate": "also makes them real and of alternating sign, which may not suit the array",
    "sign": "also makes them real, which may not suit the array",
}


class Outcome(NamedTuple):
    """A few words on what a design misses, if anything; and the library's own account of it."""

    failure: str = ""
    remark: str = ""


def outcome_of(result: Measurable) -> Outcome:
    """Judge an iteration by its true level, and by where its beam points."""
    if not isinstance(result, Synthesis):
        return Outcome()  # a measurement was asked for nothing
    missed = []
    if not _meets_level(result):
        missed.append("the level")
    if not _covers_aim(result):
        missed.append("its aim")
    if missed:
        return Outcome(f"Misses {' and '.join(missed)}.", result.message)
    if result.converged:
        return Outcome(remark=result.message)
    return Outcome(remark=f"The level is met, but not by every sidelobe exactly. {result.message}")


def avoids_the_miss(kept: Measurable, chosen: Measurable) -> bool:
    """Tell whether "keep" meets the level, and also the aim if only that was missed."""
    if not (isinstance(kept, Synthesis) and isinstance(chosen, Synthesis) and _meets_level(kept)):
        return False
    return not _meets_level(chosen) or (_covers_aim(kept) and not _covers_aim(chosen))


def _meets_level(result: Synthesis) -> bool:
    if result.converged:
        return True
    if result.sidelobe_db is None or result.target_db is None:
        return False
    return result.sidelobe_db <= result.target_db + _TOLERANCE_DB


def _covers_aim(result: Synthesis) -> bool:
    """Tell whether the aim lies within the half-power beam, as `synthesize` does for a warning."""
    aim_deg = result.beam_azimuth_deg - result.squint_deg
    return bool(decibels(array_factor(result.positions, result.weights, aim_deg)) >= _HALF_POWER_DB)


def why_keep_is_drawn(reading: str) -> str:
    """Return a sentence on how "keep" differs from a reading that has failed."""
    return (
        "“keep” is drawn too, as it avoids that miss: it sets only the heights of the true tops, "
        f"whereas “{reading}” {_DEMANDS[reading]}."
    )
