"""A result's pattern as levels to draw."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from ..analysis.surface import Weighted, as_weighted
from ..core.checks import Floats, as_level
from ..core.directions import angles_deg, normalized
from ..core.elements import known_in
from ..core.pattern import Manifold, decibels

_BELOW_THE_SIDELOBES_DB = 15  # at least so much of the lobes' shape shows
_USUAL_LEVEL_DB = -15  # for a pattern with higher sidelobes, or with none
_DEEPEST_LEVEL_DB = -150


def as_named(results: Mapping[Any, Weighted] | Weighted) -> dict[Hashable, Weighted]:
    """Return one result or several, by name."""
    if not isinstance(results, Mapping):
        return {"pattern": as_weighted("results", results)}
    if not results:
        raise ValueError("results is empty, so there is nothing to draw")
    return {name: as_weighted(f"results[{name!r}]", result) for name, result in results.items()}


def span_of(result: Weighted) -> float:
    """Return about how many lobes the pattern has in a radian."""
    return Manifold.centred(result.measure().positions).span


def floor_for(
    results: Iterable[Weighted], floor_db: float | None, marks_db: Iterable[float] = ()
) -> float:
    """Return the lowest level to show: the user's, or a round one below sidelobes and marks."""
    if floor_db is not None:
        return as_level(floor_db, "floor_db")
    levels_db = [result.sidelobe_db or 0 for result in results]
    levels_db += [*marks_db, _USUAL_LEVEL_DB]
    lowest_db = min(level for level in levels_db if level > _DEEPEST_LEVEL_DB)
    return float(10 * np.floor(round(lowest_db - _BELOW_THE_SIDELOBES_DB) / 10))


def levels_db(result: Weighted, directions: Floats) -> Floats:
    """Return the levels in (..., 3) directions; NaN where the element patterns are not known."""
    measured = result.measure()
    is_known = known_in(measured.element, directions)
    if measured.distance and measured.element is not None:  # each element has its own bearing
        for position in measured.positions:
            bearings = normalized(measured.distance * directions - position)
            is_known = is_known & known_in(measured.element, bearings)
    levels = np.full(directions.shape[:-1], np.nan)
    if is_known.any():
        levels[is_known] = decibels(result.pattern(*angles_deg(directions[is_known])))
    return levels
