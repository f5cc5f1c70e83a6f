"""Refuse a band or a scan over which there would be no beam to speak of."""

from dataclasses import replace

import numpy as np

from ...core.checks import Mask
from ...core.directions import normalized, separation
from ...core.elements import aimed
from ...core.wording import frequencies_in_words, term
from .points import Points
from .spec import Spec

_STEERINGS = 32  # that are checked around the rim of the scan, at both ends of the band
_MOST_PHASE_ERROR = 0.125  # turns RMS; it costs about 3 dB
_SIDESTEP = 0.02  # radians from a squinted beam, where its phases must agree no better
_LEAST_HEIGHT = 0.05  # the sine of a squinted beam's angle above the horizon
_LEAST_GAIN = 1e-3  # of the elements' highest field at those steerings: -60 dB


def check_steering(spec: Spec) -> None:
    """Refuse settings at which the beam is lost, or the elements are blind or not known."""
    _check_phase_shifters(spec)
    if not spec.ranges.beam_moves:
        return
    ends = spec.ranges.settings(around=_STEERINGS, ratios=2).in_full()
    if spec.ranges.squint and spec.beam.top_count:  # without a top, there is none to lose
        _check_squint(spec, ends)
    if spec.ranges.squint and spec.ranges.view_wall and spec.ranges.view_wall(ends).min() < 0:
        raise ValueError(
            f"with fixed phases the beam squints out of the field of view; narrow {term('band')}, "
            f"or widen {term('field_of_view_deg')}"
        )
    if spec.element is not None:
        _check_elements(spec, ends)


def _check_phase_shifters(spec: Spec) -> None:
    """Refuse what one set of phases cannot do."""
    ranges = spec.ranges
    if spec.hardware and ranges.scan and (spec.hardware.phase_bits or ranges.squint):
        if ranges.squint:
            other = f"{term('hardware')} and {term('band')} together"
        else:
            other = f"{term('hardware')} that has stepped phases"
        raise ValueError(
            f"{term('scan_deg')} does not go with {other}, as each angle then needs settings of "
            f"its own; use {term('codebook')}"
        )
    if spec.request.delays is not None and ranges.squint:
        raise ValueError(
            f"the weights hold delays, which do not go with {term('hardware')} and {term('band')} "
            "together, as those keep all phases fixed"
        )
    if spec.distance and ranges.squint:
        raise ValueError(
            f"{term('distance')} does not go with {term('hardware')} and {term('band')} together, "
            "as fixed phases focus at another distance at each frequency"
        )


def _check_squint(spec: Spec, ends: Points) -> None:
    is_lost = _is_lost(spec, ends)
    if is_lost.any():
        where = frequencies_in_words(ends.ratio[is_lost][0])
        raise ValueError(
            f"with fixed phases the beam is lost at {where}: it splits, leaves the region, or "
            f"its elements fall out of phase. Narrow {term('band')}, or leave out "
            f"{term('hardware')} to steer by delays"
        )


def _is_lost(spec: Spec, settings: Points) -> Mask:
    """Tell at which settings a squinted beam falls out of phase, splits or meets the horizon."""
    errors = spec.response.phase_errors(settings)
    is_lost = errors > _MOST_PHASE_ERROR

    # From endfire, a rising frequency parts the beam to both sides, where the phases agree better.
    aside = settings.toward(normalized(settings.steering + _SIDESTEP * spec.region.ways[:, None]))
    is_lost |= spec.response.phase_errors(aside).min(axis=0) < errors * (1 - 1e-6)

    # A beam that reaches the horizon merges with its image. One that starts near the horizon may
    # still come about half way to it.
    ranges = spec.ranges
    if ranges.pole is not None:
        least_height = min(_LEAST_HEIGHT, ranges.room / 2 - 1e-3)
        is_lost |= settings.steering @ ranges.pole < least_height
    return is_lost


def _check_elements(spec: Spec, ends: Points) -> None:
    """Refuse patterns that do not cover all that the beam sweeps, or have no field at its ends."""
    reach = separation(ends.steering, spec.region.look).max()
    swept = replace(spec.region, outer=min(spec.region.outer + reach, np.pi))
    aimed(spec.element, None, swept.samples, f"the {swept.name} region, as the beam is scanned")

    gains = spec.response.gain(ends.steering)
    if gains.min() < _LEAST_GAIN * gains.max():
        if spec.ranges.scan:
            raise ValueError(
                f"element has no field at the end of the scan; lower {term('scan_deg')}"
            )
        raise ValueError(f"element has no field at the end of the squint; narrow {term('band')}")
