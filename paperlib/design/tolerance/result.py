"""What `check_tolerance` gives back."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ... import _tool
from ...core.checks import Floats
from ...core.results import Result, show
from ...core.wording import length_in_words
from ..measure.evaluate import MOST_MISS_DB
from ..model.spec import Spec

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def percentiles_db(values_db: Floats) -> Floats:
    """Return the median and the 95th percentile along the first axis, as values that occur."""
    return np.quantile(values_db, [0.5, 0.95], axis=0, method="inverted_cdf")


@dataclass(frozen=True, eq=False, repr=False)
class Tolerance(Result):
    """The outcome of `check_tolerance`.

    Attributes
    ----------
    levels_db : (trials,) ndarray
        Each trial's peak sidelobe, relative to its own main lobe; -inf if it has none. Of several
        beams it is the highest, and for filters the highest over the band.
    median_db, percentile_95_db : float
        Half of the trials, and 95 % of them, are at or below these; -inf if so many have no
        sidelobe.
    level_db, share_meeting : float or None
        The level stated, and the share of trials, from 0 to 1, that meet it and keep all limits.
    region : str
    limit_margins_db : (trials, limits) ndarray
        By how much each limit holds in each trial; negative where it is missed.
    beam_levels_db : (trials, B) ndarray or None
        For several beams, which share each trial's errors: the level of each.
    worst_beam : int or None
        Of several beams, which count from 1, the one with the highest 95th percentile: of its
        level, or of its loss if the goal was directivity alone.
    directivity_losses_db : (trials,) ndarray or None
        If the goal was directivity: by how much that falls, at the worst frequency and beam.
    position_error, position_error_m, gain_error_db, phase_error_deg, amplitude_bits, phase_bits
        The errors that were assumed.
    """

    levels_db: Floats
    median_db: float
    percentile_95_db: float
    level_db: float | None
    share_meeting: float | None
    region: str
    limit_margins_db: Floats = field(default_factory=lambda: np.empty((0, 0)))
    _: KW_ONLY
    position_error: tuple[float, ...] = (0.0, 0.0, 0.0)
    gain_error_db: float = 0.0
    phase_error_deg: float = 0.0
    amplitude_bits: int | None = None
    phase_bits: int | None = None
    position_error_m: tuple[float, ...] = (0.0, 0.0, 0.0)
    beam_levels_db: Floats | None = None
    worst_beam: int | None = None
    directivity_losses_db: Floats | None = None
    _spec: Spec | None = None

    def plot(self) -> Figure:
        """Draw the share of trials that meet each level, and that keep the limits."""
        return _tool.tolerance_report(self, self._spec)

    def _rows(self) -> dict[str, str]:
        rows = {
            "errors assumed": errors_in_words(self),
            "trials": str(len(self.levels_db)),
            "region": self.region,
            "median sidelobe": show(self.median_db, " dB"),
            "95th percentile": show(self.percentile_95_db, " dB"),
        }
        if self.beam_levels_db is not None:
            rows["worst beam"] = (
                f"{self.worst_beam} of {self.beam_levels_db.shape[1]}; the figures are for each "
                "trial's worst beam"
            )
        if self.directivity_losses_db is not None:
            median_db, high_db = percentiles_db(self.directivity_losses_db)
            rows["directivity loss"] = (
                f"a median of {show(median_db, ' dB')}; a 95th percentile of {show(high_db, ' dB')}"
            )
        count = np.isneginf(self.levels_db).sum()
        if count:
            rows["no sidelobe"] = f"in {count} of the trials, whose main lobe fills the region"
        has_limits = self.limit_margins_db.size > 0
        if has_limits:
            least = self.limit_margins_db.min(axis=1)
            rows["keep the limits"] = (
                f"{100 * np.mean(least >= -MOST_MISS_DB):.1f} % of trials; "
                f"median margin {np.median(least):+z.2f} dB"
            )
        if self.share_meeting is not None:
            share = f"{100 * self.share_meeting:.1f} % of trials"
            if has_limits:
                share += ", limits included"
            rows[f"meet {self.level_db:g} dB"] = share
        return rows


def errors_in_words(check: Tolerance) -> str:
    """Return the errors that a check has assumed."""
    normal = []
    if any(check.position_error + check.position_error_m):
        normal.append(f"position {_position_error_in_words(check)}")
    if check.gain_error_db:
        normal.append(f"gain {check.gain_error_db:g} dB")
    if check.phase_error_deg:
        normal.append(f"phase {check.phase_error_deg:g}°")

    parts = []
    if normal:
        parts.append(f"{', '.join(normal)} (normal, standard deviations)")
    if check.amplitude_bits:
        parts.append(f"amplitudes rounded to {check.amplitude_bits} bits")
    if check.phase_bits:
        parts.append(f"phases rounded to {check.phase_bits} bits")
    return "; ".join(parts) or "none"


def _position_error_in_words(check: Tolerance) -> str:
    sizes = [length_in_words(size) for size in check.position_error]
    if any(check.position_error_m):
        sizes = [f"{1e3 * size:.4g} mm" for size in check.position_error_m]
    if len(set(sizes)) == 1:
        return f"{sizes[0]} along each axis"
    return ", ".join(f"{size} along {axis}" for size, axis in zip(sizes, "xyz", strict=True))
