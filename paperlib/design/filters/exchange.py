"""The exchange loop whose unknowns are the taps.

1. Solve the cone program on samples of direction and frequency. Its level is the greatest excess
   of the sidelobes over their targets.
2. If that excess shows that the taps are too few, ease the targets and go back to 1.
3. Measure the true pattern across the band. Stop if its excess is about that on the samples.
4. Add its high maxima to the samples, and go back to 1. The targets now stay as they are.

The round with the lowest true excess gives the filters.
"""

from dataclasses import dataclass
from itertools import count

import numpy as np

from .aims import Aims, FilterRequest
from .bank import Filters
from .measuring import Tops, tops_at
from .path import Solution, solve
from .sampling import (
    Samples,
    band_bins,
    bin_frequencies,
    filters_of,
    first_samples,
    no_filters,
    program_for,
)
from .targets import Targets

_MOST_ROUNDS = 4
_SETTLED_DB = 0.15  # by which the true level may lie above that on the samples
_TOLERANCE = 2e-3  # of the cone program's duality gap, over its squared level
_HIGH_DB = 3  # a maximum that comes this near to the level joins the samples


@dataclass(frozen=True, eq=False)
class Round:
    """Filters, and what they were found to do in the band's bins."""

    filters: Filters
    tops: dict[float, Tops]  # by frequency
    excess_db: float  # of the true level over the targets
    peaks: Samples


def best_round(request: FilterRequest, aims: Aims) -> Round:
    """Solve on samples, and again with the pattern's true maxima, while those stand out."""
    samples = first_samples(request, aims)
    frequencies = bin_frequencies(request)
    targets = Targets.first(aims, frequencies)
    rounds: list[Round] = []
    start = None
    for number in count(1):
        solution = solve(
            program_for(request, targets, samples), _TOLERANCE, f"round {number}", start
        )
        if solution is None:
            break
        eased = None if rounds else targets.eased(request, frequencies, solution)
        if eased is not None:
            targets = eased
            continue
        latest = _judged(request, targets, solution)
        rounds.append(latest)
        if latest.excess_db < solution.level_db + _SETTLED_DB or len(rounds) == _MOST_ROUNDS:
            break
        samples = Samples.joined([samples, latest.peaks])
        start = solution.waypoint
    if not rounds:
        raise no_filters(request)
    return min(rounds, key=lambda judged: judged.excess_db)


def _judged(request: FilterRequest, targets: Targets, solution: Solution) -> Round:
    """Measure a solution's true pattern in the band's bins."""
    filters = filters_of(request, solution)

    # The samples lie up to the solution's level above their targets, but a conceded bin's stay
    # below its ceiling. That is lowered by the level here, so that all bins compare alike.
    targets_db = targets.levels_db - solution.level_db * targets.conceded
    frequencies = bin_frequencies(request).tolist()
    tops_by_frequency = {}
    excess_db = -np.inf
    peaks = []
    for number in band_bins(request):
        tops = tops_at(request, filters, frequencies[number])
        tops_by_frequency[frequencies[number]] = tops
        excess_db = max(excess_db, tops.level_db - targets_db[number])
        is_high = tops.levels_db > targets_db[number] + solution.level_db - _HIGH_DB
        peaks.append(Samples.of_sidelobes(number, tops.directions[is_high]))
    return Round(filters, tops_by_frequency, excess_db, Samples.joined(peaks))
