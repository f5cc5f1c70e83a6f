"""Where, within a band and a scan range, a grating lobe enters."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..search.peak_search import Steerable

_GRATING_DB = -9.0  # with equal weights, no ordinary sidelobe is this high
_BISECTIONS = 11


def grating_entry(steerable: Steerable) -> tuple[str, str] | None:
    """Return the cause and a sentence on it, if the ranges let in a lobe that the array repeats."""
    array, ranges = steerable.array, steerable.ranges
    if ranges.is_trivial:
        return None
    look, (low, top) = ranges.region.look, ranges.band
    equal = array.steering(look[None])[0].conj()

    def level_db(multiple: float, scan: float) -> float:
        part = Steerable(array, replace(ranges, band=(multiple, multiple), scan=scan))
        return (part.worst_lobe(equal, look, floor=0.25) or (-np.inf,))[0]

    worst_db = level_db(top, ranges.scan)
    if worst_db < _GRATING_DB or level_db(low, 0) > worst_db - 1:
        return None

    def entry(is_in: Callable[[float], bool], start: float, stop: float) -> float:
        if is_in(start):
            return start
        for _ in range(_BISECTIONS):
            middle = (start + stop) / 2
            start, stop = (start, middle) if is_in(middle) else (middle, stop)
        return stop

    ways = []
    if low < top:
        multiple = entry(lambda each: level_db(each, ranges.scan) > worst_db - 0.05, low, top)
        ways.append(
            f"from {multiple:.3g} times the frequency" + " at full scan" * bool(ranges.scan)
        )
    if ranges.scan:
        scan = entry(lambda each: level_db(top, each) > worst_db - 0.05, 0, ranges.scan)
        ways.append(f"from a scan of {np.degrees(scan):.3g}°" + " at the band's top" * (low < top))
    return "grating lobe", (
        f"A grating lobe enters: with equal weights it stands at {worst_db:z.1f} dB "
        f"{', and '.join(ways)}. Its flank comes in sooner. Narrow the ranges, or space the "
        "elements closer."
    )
