"""A filter design's outcome in words: where it misses its aim, and what would help."""

from ...core.checks import Floats
from ...core.wording import hertz, listed, term
from ..model.descriptions import floor_of
from .aims import FilterRequest
from .measuring import stretches_above

_CLOSE_DB = 1.0  # a shortfall up to this needs no advice
_DEEP_NULL_DB = -40
_MOST_LISTED = 3  # stretches of frequencies; of more, only the ends are named
_AT_THE_END = 0.49  # of the sample rate: as good as half of it


def verdict(
    aim_db: float, unreachable_hz: Floats, missed_hz: Floats, shortfall_db: float
) -> list[str]:
    """Return sentences on the (K, 2) stretches that the filters miss, and that any would."""
    if not len(missed_hz):
        return [f"The filters meet {aim_db:g} dB over the whole band."]
    sentences = [f"The filters miss {aim_db:g} dB {_in_words(missed_hz)}."]
    aim = "it"
    if len(unreachable_hz):
        where = _in_words(unreachable_hz)
        sentences.append(f"With its beam on the look direction, the array cannot reach it {where}.")
        aim = "that level, or of the best that can be had"
    sentences.append(f"They stay within {shortfall_db:.2f} dB of {aim}.")
    return sentences


def directivity_verdict(request: FilterRequest, shortfall_db: float) -> str:
    """Return a sentence on how near filters come to the highest directivity."""
    return (
        f"Over the band, the filters come within {shortfall_db:.2f} dB of the highest directivity "
        f"that keeps {floor_of(request.spec).in_words}."
    )


def null_verdict(frequencies_hz: Floats, levels_db: Floats) -> str:
    """Return sentences on the depth of the nulls, from the level of the shallowest."""
    worst = f"{levels_db.max():z.1f} dB"
    if levels_db.max() <= _DEEP_NULL_DB:
        return f"The nulls stay below {worst}."
    shallow_hz = stretches_above(frequencies_hz, levels_db - _DEEP_NULL_DB)
    return (
        f"A null rises above {_DEEP_NULL_DB} dB {_in_words(shallow_hz)}, and reaches {worst}; more "
        f"{term('taps')} would deepen it."
    )


def advice(request: FilterRequest, frequencies_hz: Floats, excess_db: Floats) -> list[str]:
    """Return sentences on the frequencies at which the filters fall far short."""
    far_hz = frequencies_hz[excess_db > _CLOSE_DB]
    too_few_taps_hz = far_hz
    misses_the_end = far_hz.max(initial=0) > _AT_THE_END * request.sample_rate_hz
    if misses_the_end:  # the taps blur that miss over about twice their resolution
        blurred_from_hz = request.sample_rate_hz * (0.5 - 2 / request.taps)
        too_few_taps_hz = far_hz[far_hz <= blurred_from_hz]

    sentences = []
    if len(too_few_taps_hz):
        sentences.append(f"Raise {term('taps')} to bring them closer.")
    if len(too_few_taps_hz) < len(far_hz):
        sentences.append(
            "At half the sample rate, real taps have no phase to form a beam with; end "
            f"{term('band_hz')} below it."
        )
    if request.has_a_doubtful_unit:
        sentences.append(
            f"The microphones are {request.least_spacing:.0f} wavelengths or more apart at the "
            "band's top; check the unit."
        )
    return sentences


def inner_lobe_warning(level_db: float, frequency_hz: float) -> str:
    """Return a sentence on a lobe that the reported level leaves out."""
    where = hertz(frequency_hz, digits=4)
    return f"Within the half-width, a second lobe stands at {level_db:z.1f} dB, at {where}."


def _in_words(stretches_hz: Floats) -> str:
    """Return stretches of frequencies; of many, only their ends."""
    if len(stretches_hz) > _MOST_LISTED:
        ends = hertz(stretches_hz[0, 0], stretches_hz[-1, 1], digits=4)
        return f"in {len(stretches_hz)} stretches from {ends}"
    return listed([f"from {hertz(*stretch, digits=4)}" for stretch in stretches_hz])
