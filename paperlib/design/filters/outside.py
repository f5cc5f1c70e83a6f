"""What filters do where their region does not look, anywhere in their band."""

from dataclasses import replace

import numpy as np

from ...core.checks import Floats
from ...core.regions import Region
from ...core.wording import hertz
from ..weights.outside import Lobe, Outside, highest_lobe, in_words, where_to_search
from .aims import FilterRequest
from .bank import Filters
from .measuring import sampled_and_climbed

# The frequencies that are searched before the highest tops between them are climbed
_SAMPLES_PER_RIPPLE = 3
_FEWEST_FREQUENCIES = 9
_MOST_FREQUENCIES = 200


def outside_over_band(
    request: FilterRequest, filters: Filters, frequencies_hz: Floats, levels_db: Floats
) -> Outside:
    """Return the highest lobe that is left out, judged beside the level at its own frequency."""

    def level_db(frequency_hz: float) -> float:
        return float(levels_db[np.abs(frequencies_hz - frequency_hz).argmin()])

    def lobe_at(frequency_hz: float, whole: Region) -> Lobe | None:
        weights = filters.weights_at(frequency_hz)
        return highest_lobe(request.at(frequency_hz), weights, level_db(frequency_hz), whole)

    def highest_in(whole: Region) -> tuple[float, Lobe | None]:
        lobes: dict[float, Lobe | None] = {}

        def height_db(frequency_hz: float) -> float | None:
            lobe = lobes[frequency_hz] = lobe_at(frequency_hz, whole)
            return lobe.level_db if lobe else None

        searched_hz, heights_db = sampled_and_climbed(height_db, _frequencies(request))
        worst_hz = float(searched_hz[heights_db.argmax()])
        return worst_hz, lobes[worst_hz]

    regions, caveat = where_to_search(request.spec)
    found = [
        (frequency_hz, replace(lobe, setting=f", at {hertz(frequency_hz, digits=4)}"))
        for frequency_hz, lobe in map(highest_in, regions)
        if lobe is not None
    ]
    if not found:
        return Outside(fact=caveat)
    worst_hz, _ = max(found, key=lambda pair: pair[1].level_db)
    return in_words(request.spec, [lobe for _, lobe in found], level_db(worst_hz), caveat)


def _frequencies(request: FilterRequest) -> Floats:
    low, high = request.band_hz
    wanted = _SAMPLES_PER_RIPPLE * (high - low) / request.finest_hz
    return np.linspace(low, high, int(np.clip(wanted, _FEWEST_FREQUENCIES, _MOST_FREQUENCIES)))
