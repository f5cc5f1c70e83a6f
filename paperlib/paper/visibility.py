"""A pattern as a reader of its plot sees it, without the ripples that only a computer finds."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..analysis.metrics import Measurable
from ..core.checks import Floats

LEAST_DIP_DB = 1.0  # that shows between two lobes; about three widths of a plotted line


class Visible(NamedTuple):
    """The lobes and minima that show, by rising azimuth."""

    sidelobe_azimuths_deg: Floats
    sidelobe_levels_db: Floats
    minimum_depths_db: Floats
    first_null_width_deg: float | None  # between the minima next to the beam


def visible(result: Measurable) -> Visible:
    """Merge each lobe into a higher neighbour, unless a dip of 1 dB parts them."""
    measured = result.measure()
    if measured.region != "half-plane":
        raise ValueError(f"this needs a pattern on the half-plane, not on the {measured.region}")
    tops, levels = measured.lobe_azimuths_deg, measured.lobe_levels_db
    dips, floors = measured.minimum_azimuths_deg, measured.minimum_levels_db
    main_deg = measured.beam_azimuth_deg
    while len(depths := np.minimum(levels[:-1], levels[1:]) - floors):
        if depths[slightest := int(depths.argmin())] >= LEAST_DIP_DB:
            break
        lower = slightest + int(levels[slightest + 1] < levels[slightest])
        tops, levels = np.delete(tops, lower), np.delete(levels, lower)
        dips, floors = np.delete(dips, slightest), np.delete(floors, slightest)
    main, width = int(np.searchsorted(dips, main_deg)), measured.first_null_width_deg
    if len(tops) < len(measured.lobe_levels_db):
        width = float(dips[main] - dips[main - 1]) if 0 < main < len(dips) else None
    return Visible(np.delete(tops, main), np.delete(levels, main), depths, width)


def minimum_depths_db(result: Measurable) -> Floats:
    """Return how far each minimum lies below the lower lobe beside it, from 0° to 180°.

    Dips of less than 1 dB are left out, as they hardly show on a plot.
    """
    return visible(result).minimum_depths_db


def median_depth_db(result: Measurable) -> float:
    """Return the median of those depths, by which the statements on the minima are judged."""
    return float(np.median(minimum_depths_db(result)))
