"""Whether a pattern is a difference beam: a peak on each side of the null, at every setting."""

import numpy as np

from ...core.pattern import decibels
from ...core.wording import frequencies_in_words, term
from ..beams import DifferenceBeam
from ..evaluate import Evaluation
from ..points import Points
from ..search.peak_search import uphill
from ..wording import direction_in_words

_LEAST_TWIN = 10 ** (-10 / 20)  # how far a peak may lie below the other, or below a sidelobe
_JUMP_DB = 0.3


def check_twins(beam: DifferenceBeam, evaluation: Evaluation) -> None:
    """Refuse a pattern that is no difference beam, and so has no level."""
    spec, tops = evaluation.spec, evaluation.tops
    if spec.holds(tops).any():
        raise ValueError(
            f"there is no room for a peak on each side of the null; widen "
            f"{term('half_width_deg')}, or look further from the end of the region"
        )
    one, other = tops.direction @ spec.region.ways.T
    least = _LEAST_TWIN ** (2 if spec.ranges.scan else 1)  # a scan may weaken a true peak
    if one @ other >= 0 or (least * evaluation.heights * (evaluation.points.block == 0) > 1).any():
        raise ValueError(
            "the pattern has no peak on each side of the null; set "
            f"{term('plane')} along a wider side of the array, narrow {term('half_width_deg')}, "
            "or look further from the end of the region"
        )
    if spec.ranges.scan and spec.ranges.wall:
        starts = beam.starts(spec.response, spec.ranges.settings(12, 2), tops).flat()
        peaks = uphill(spec.response, evaluation.weights, starts)
        fields = spec.response.magnitude(evaluation.weights, peaks).reshape(-1, 2)
        is_faint = (fields < _LEAST_TWIN * fields[:, ::-1]).ravel()
        if (is_faint & (spec.ranges.wall(peaks) < 0.1)).any():
            raise ValueError(
                f"{term('scan_deg')} steers one peak to the end of the region, where it falls more "
                "than 10 dB below the other; scan less far"
            )
    if (lost := _setting_of_a_jump(evaluation)) is not None:
        names, places = [], []
        if spec.ranges.band != (1, 1):
            names, places = [term("band")], [f"at {frequencies_in_words(float(lost.ratio))}"]
        if spec.ranges.scan:
            names.append(term("scan_deg"))
            places.append(f"steered to {direction_in_words(lost.steering)}")
        raise ValueError(
            f"one of the two peaks merges with a sidelobe {', '.join(places)}, which leaves no "
            f"difference beam; narrow {' or '.join(names)}"
        )


def _setting_of_a_jump(evaluation: Evaluation) -> Points | None:
    """Return a setting at which the lower peak's height jumps, on the way to the ranges' ends."""
    ranges, lower_peak = evaluation.spec.ranges, evaluation.reference.exactly
    if lower_peak is None:
        return None
    stops = ranges.free_grid(12, 3)
    starts = np.zeros_like(stops)
    for _ in range(3):  # zoom in on each way's steepest step
        ways = np.linspace(starts, stops, 17, axis=1)
        steps_db = np.abs(np.diff(decibels(lower_peak(ranges.at(ways)))))
        if not (steep := np.flatnonzero(steps_db.max(axis=1) > _JUMP_DB)).size:
            return None
        before = steps_db[steep].argmax(axis=1)
        starts, stops = ways[steep, before], ways[steep, before + 1]
    return ranges.at(starts[np.abs(starts).sum(axis=1).argmin()])
