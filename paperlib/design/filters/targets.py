"""The levels that the taps strive for, and how those give way if the taps are too few.

The greatest excess over the targets is minimised. Left at that, one hard stretch of the band would
lift all the others with it. So a large excess eases the targets, in one of two ways:

1. If a short stretch holds the excess up, it is *conceded*. It gets a fixed ceiling at the level
   that it had, and the rest of the band is solved without regard to it.
2. Otherwise the excess is shared out by the depth of each target. Nothing is eased after that.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from ...core.checks import Floats, Mask
from .aims import SPARE_DB, Aims, FilterRequest
from .path import Solution

_TOO_SHORT_DB = 1.5  # an excess from which the targets give way
_HARD_SHARE = 0.9  # the hard bins together bear this much of the level
_MOST_CONCESSIONS = 2
_LEAST_KEPT = 0.6  # of the band, after all concessions
_ROOM_DB = 0.3  # for a conceded stretch, beyond what it had
_SHALLOW_EXCESS_DB = 1  # what a target near 0 dB bears of an excess that is shared out


@dataclass(frozen=True, eq=False)
class Targets:
    """A level for each frequency bin. In a `conceded` bin it is a ceiling, and not a target."""

    levels_db: Floats
    conceded: Mask
    concessions: int = 0
    shortfall_db: float = 0.0  # the excess that the other bins are known to have

    @classmethod
    def first(cls, aims: Aims, frequencies_hz: Floats) -> "Targets":
        """Return the aim with a little to spare, or the best level that can be had."""
        # The bins start at 0 Hz, which has no logarithm to interpolate by.
        best_db = aims.best_at(np.maximum(frequencies_hz, aims.frequencies_hz[0]))
        levels_db = np.maximum(best_db, aims.aim_db - SPARE_DB)
        return cls(levels_db, conceded=np.zeros(len(levels_db), dtype=bool))

    def eased(
        self, request: FilterRequest, frequencies_hz: Floats, found: Solution
    ) -> "Targets | None":
        """Return targets that suit these taps better; None if they need no change."""
        if found.level_db < _TOO_SHORT_DB or self.shortfall_db:
            return None
        is_hard = _hard_bins(request, frequencies_hz, found.shares) & ~self.conceded
        low, high = request.band_hz
        in_band = (low <= frequencies_hz) & (frequencies_hz <= high)
        is_kept = in_band & ~is_hard & ~self.conceded
        if self.concessions < _MOST_CONCESSIONS and is_kept.sum() > _LEAST_KEPT * in_band.sum():
            return self._conceding(is_hard, found.level_db)
        return self._sharing_out(found.level_db)

    def _conceding(self, is_hard: Mask, excess_db: float) -> "Targets":
        levels_db = self.levels_db + is_hard * (excess_db + _ROOM_DB)
        return Targets(levels_db, self.conceded | is_hard, self.concessions + 1)

    def _sharing_out(self, excess_db: float) -> "Targets":
        """Lower shallow targets, which an excess that deep ones bear would lift above the beam."""
        deepest_db = min(self.levels_db.min(), -1)
        depths = np.clip(self.levels_db / deepest_db, 0, 1)
        lowered_db = (excess_db - _SHALLOW_EXCESS_DB) * (1 - depths) * ~self.conceded
        return replace(self, levels_db=self.levels_db - lowered_db, shortfall_db=excess_db)


def _hard_bins(request: FilterRequest, frequencies_hz: Floats, shares: Floats) -> Mask:
    """Tell which bins hold the level up, and as far around them as the taps blur."""
    order = np.argsort(-shares)
    count = (shares[order].cumsum() < _HARD_SHARE).sum() + 1
    is_hard = np.zeros(len(shares), dtype=bool)
    is_hard[order[:count]] = True
    resolution_hz = request.sample_rate_hz / request.taps
    blur = int(resolution_hz / frequencies_hz[1])
    return scipy.ndimage.maximum_filter1d(is_hard, 2 * blur + 1)
