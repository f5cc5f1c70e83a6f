"""The levels that the taps strive for, and how those give way if the taps are too few.

The greatest excess over the targets is minimised. Left at that, one hard stretch of the band would
lift all the others with it.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from ...core.checks import Floats, Mask
from .aims import SPARE_DB, Aims, Request
from .program import Solution

_TOO_SHORT_DB = 1.5  # an excess from which the targets give way
_MOST_CONCESSIONS = 2
_ROOM_DB = 0.3  # for a conceded stretch, beyond what it had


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
        best_db = aims.best_at(np.maximum(frequencies_hz, aims.frequencies_hz[0]))
        return cls(np.maximum(best_db, aims.aim_db - SPARE_DB), np.zeros(len(best_db), dtype=bool))

    def eased(self, request: Request, frequencies_hz: Floats, found: Solution) -> "Targets | None":
        """Return targets that suit these taps better; None if they need no change."""
        if found.level_db < _TOO_SHORT_DB or self.shortfall_db:
            return None
        # The hard stretches: those bins that hold the level up, and as far as the taps blur them.
        order = np.argsort(-found.shares)
        is_hard = np.isin(
            np.arange(len(order)), order[: (found.shares[order].cumsum() < 0.9).sum() + 1]
        )
        blur = int(request.sample_rate_hz / request.taps / frequencies_hz[1])
        is_hard = scipy.ndimage.maximum_filter1d(is_hard, 2 * blur + 1) & ~self.conceded
        low, high = request.band_hz
        in_band = (low <= frequencies_hz) & (frequencies_hz <= high)
        if (
            self.concessions < _MOST_CONCESSIONS
            and (in_band & ~is_hard & ~self.conceded).sum() > 0.6 * in_band.sum()
        ):
            levels_db = self.levels_db + is_hard * (found.level_db + _ROOM_DB)
            return Targets(levels_db, self.conceded | is_hard, self.concessions + 1)
        # An excess that deep levels can bear would lift shallow ones above the beam.
        depths = np.clip(self.levels_db / min(self.levels_db.min(), -1), 0, 1)
        lowered_db = (found.level_db - 1) * (1 - depths) * ~self.conceded
        return replace(self, levels_db=self.levels_db - lowered_db, shortfall_db=found.level_db)
