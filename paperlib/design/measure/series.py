"""Several results side by side: beams, frequencies, or whatever a user names."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ...analysis.surface import Weighted, look_deg_of
from ...core.checks import Complexes
from ...core.frames import frame, require_pandas
from ...core.progress import each_of, shown

if TYPE_CHECKING:
    from pandas import DataFrame


def figures_of(result: Weighted) -> dict[str, float | None]:
    """Return the figures that every result has, and the directions that they are for."""
    measured = result.measure()
    azimuth_deg, elevation_deg = look_deg_of(result)
    return {
        "azimuth_deg": azimuth_deg,
        "elevation_deg": elevation_deg,
        "sidelobe_db": result.sidelobe_db,
        "half_power_width_deg": result.half_power_width_deg,
        "cross_half_power_width_deg": measured.cross_half_power_width_deg,
        "directivity_db": result.directivity_db,
        "efficiency_db": result.efficiency_db,
        "taper_loss_db": result.taper_loss_db,
        "common_phase_deg": result.common_phase_deg,
    }


def series_frame(
    noun: str, labels: Sequence[Any], result_at: Callable[[int], Weighted], **more: ArrayLike
) -> DataFrame:
    """Return a row of figures for each label, with `more` columns. An undefined figure is NaN.

    `result_at` gives the result for a row, counted from 0.
    """
    require_pandas()
    with shown("measuring"):
        rows = each_of(range(len(labels)), "row", lambda row: figures_of(result_at(row)))
    columns = {name: np.array([row[name] for row in rows], dtype=float) for name in rows[0]}
    if np.isnan(columns["common_phase_deg"]).all():
        del columns["common_phase_deg"]
    return frame(noun, labels, {**columns, **more})


def stacked_patterns(
    results: Iterable[Weighted], azimuth_deg: ArrayLike, elevation_deg: ArrayLike
) -> Complexes:
    """Return the results' patterns along a new first axis."""
    return np.array([result.pattern(azimuth_deg, elevation_deg) for result in results])
