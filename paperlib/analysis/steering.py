"""Steering a taper to a look direction, and telling when weights want that."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .. import _tool
from ..core.checks import Complexes, Floats, as_look
from ..core.directions import separation, unit_vectors
from ..core.pattern import Manifold, in_phase
from ..core.wording import advice, term

if TYPE_CHECKING:
    from .metrics import Measurement

_REAL = 1e-6  # of the largest weight; smaller imaginary parts are rounding
_OFF_THE_BEAM = 0.1  # of the half-power width
# How much more field steering would put in the look direction
_ANY_GAIN = 1.001
_CLEAR_GAIN = np.sqrt(2)


def steering_phases(positions: Floats, look: Floats, distance: float | None) -> Complexes:
    """Return the phases that bring isotropic elements into phase for a source."""
    array = Manifold(positions)
    if distance is not None:
        array = _tool.checked_manifold(array, distance, look[None])
    return in_phase(array.steering(look[None])[0])


def steered(
    positions: Floats,
    taper: Complexes,
    azimuth_deg: float | None,
    elevation_deg: float | None,
    distance: float | None,
) -> Complexes:
    """Return a taper's weights for a look direction, of which the user must give an angle."""
    if azimuth_deg is None and elevation_deg is None:
        raise ValueError(
            f"{term('steer=True')} needs a look direction; give {term('azimuth_deg')} or "
            f"{term('elevation_deg')}"
        )
    look_deg = as_look(
        90 if azimuth_deg is None else azimuth_deg, 0 if elevation_deg is None else elevation_deg
    )
    return taper * steering_phases(positions, unit_vectors(*look_deg), distance)


def hint_to_steer(measured: Measurement, weights: Complexes) -> str:
    """Return advice if real weights miss the look direction, and steering them would help."""
    is_shaped = any(limit.lower_db is not None for limit in measured.limits)
    if is_shaped or not _are_real(weights):
        return ""
    look = unit_vectors(measured.azimuth_deg, measured.elevation_deg)
    top = unit_vectors(measured.beam_azimuth_deg, measured.beam_elevation_deg)
    width_deg = measured.half_power_width_deg or np.inf
    is_aside = np.degrees(separation(top, look)) > _OFF_THE_BEAM * width_deg
    as_given, if_steered = _look_fields(measured, weights)
    if if_steered <= (_ANY_GAIN if is_aside else _CLEAR_GAIN) * as_given:
        return ""
    remedy = advice(f" {term('steer=True')} adds the phases that steer them.")
    return f"These weights are real, and their beam misses the look direction.{remedy}"


def hint_not_to_steer(measured: Measurement, taper: Complexes) -> str:
    """Return advice if weights that were taken for a taper were steered already."""
    if _are_real(taper):
        return ""
    as_given, if_steered = _look_fields(measured, taper)
    if as_given <= _CLEAR_GAIN * if_steered:
        return ""
    return f"These weights were steered already, so leave out {term('steer=True')}."


def _are_real(weights: Complexes) -> bool:
    """Tell whether they are real, but for a common phase."""
    return bool(np.abs((weights / weights[np.abs(weights).argmax()]).imag).max() <= _REAL)


def _look_fields(measured: Measurement, weights: Complexes) -> tuple[float, float]:
    """Return the array factor in the look direction: as the weights are, and if steered."""
    look = unit_vectors(measured.azimuth_deg, measured.elevation_deg)
    paths = steering_phases(measured.positions, look, measured.distance).conj()
    rounding = _REAL * np.abs(weights).max()  # so that two nulls compare as equal
    return abs(weights @ paths) + rounding, abs(weights.sum()) + rounding
