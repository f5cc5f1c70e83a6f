"""Whether a design did what was asked, in words that a failure cannot hide behind."""

from typing import NamedTuple

from ...analysis.metrics import Measurable
from ...convergence import Synthesis
from ...core.pattern import array_factor, decibels

TOLERANCE_DB = 0.05  # the iteration's own, by default
_HALF_POWER_DB = -3
_MOST_SQUINT_DEG = 10  # however wide the beam
_WHY_BEAMS_STRAY = (
    " The iteration sets only the heights of the lobes, so even a slight move can send the beam "
    "astray; pl.optimize holds it on the aim."
)
_DEMANDS = {
    "extrema": "sets the extrema of the pattern's real part, which may lie far from those tops",
    "alternate": "also makes them real and of alternating sign, which may not suit the array",
    "sign": "also makes them real, which may not suit the array",
}


class Outcome(NamedTuple):
    """A few words on what a design misses, if anything; and the library's own account of it."""

    failure: str = ""
    remark: str = ""


def outcome_of(result: Measurable, target_db: float | None = None) -> Outcome:
    """Judge a result by its true level; and an iteration also by where its beam points.

    `target_db` is for a result that has no target of its own.
    """
    if not isinstance(result, Synthesis):
        return _by_level(result.sidelobe_db, getattr(result, "target_db", None) or target_db)
    missed, remark = [], result.message
    if not _meets_level(result):
        missed.append("the level")
    if not _covers_aim(result):
        missed.append("its aim")
        remark += _WHY_BEAMS_STRAY
    if missed:
        return Outcome(f"Misses {' and '.join(missed)}.", remark)
    if result.converged:
        return Outcome(remark=remark)
    return Outcome(remark=f"No sidelobe is above the level, but they are not all on it. {remark}")


def _by_level(sidelobe_db: float | None, target_db: float | None) -> Outcome:
    if sidelobe_db is None:
        return Outcome(remark="No sidelobe has a top of its own, so read the level off the curve.")
    if target_db is None or sidelobe_db <= -abs(target_db) + TOLERANCE_DB:
        return Outcome()
    excess_db = sidelobe_db + abs(target_db)
    return Outcome("Misses the level.", f"Its highest sidelobe is {excess_db:.2f} dB too high.")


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
    return result.sidelobe_db <= result.target_db + TOLERANCE_DB


def _covers_aim(result: Synthesis) -> bool:
    """Tell whether the aim lies near the beam's top, and within its half-power points."""
    if abs(result.squint_deg) > _MOST_SQUINT_DEG:
        return False
    aim_deg = result.beam_azimuth_deg - result.squint_deg
    return bool(decibels(array_factor(result.positions, result.weights, aim_deg)) >= _HALF_POWER_DB)


def why_keep_is_drawn(reading: str) -> str:
    """Return a sentence on how "keep" differs from a reading that has failed."""
    return (
        "“keep” is drawn too, as it is harder to upset: it sets only the heights of the true tops, "
        f"whereas “{reading}” {_DEMANDS[reading]}."
    )
