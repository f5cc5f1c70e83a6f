"""A measured pattern as the points of a curve, for Matplotlib or for a browser to draw."""

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import Floats
from ..core.directions import unit_vectors
from ..core.pattern import Manifold, decibels
from .metrics import Measurement, array_of

_NULL_DEPTH_DB = 70  # below the sidelobes; how much deeper a null goes is up to rounding


def settled(values: ArrayLike) -> Floats:
    """Drop the last digits, which would decide the pixel of a marker that lies between two."""
    given = np.asarray(values, dtype=float)
    largest = np.abs(given[np.isfinite(given)]).max(initial=1e-100)
    return given.round(10 - round(np.log10(largest)))


def relative_db(measured: Measurement, directions: Floats) -> Floats:
    """Return the pattern in dB, relative to the top of its main lobe."""
    manifold = array_of(measured)
    beam = unit_vectors([measured.beam_azimuth_deg], measured.beam_elevation_deg)
    top = manifold.magnitude(measured.weights, beam)
    return decibels(manifold.magnitude(measured.weights, directions) / top)


def azimuth_cut(
    measured: Measurement, stop_deg: float = 180, floor_db: float = -np.inf
) -> tuple[Floats, Floats]:
    """Return azimuths from 0 to `stop_deg`, fine enough for every lobe, and the pattern in dB.

    Nulls end at one depth, which is out of sight in axes that reach down to `floor_db`.
    """
    per_degree = int(np.clip(Manifold.centred(measured.positions).span / 4, 5, 200))
    azimuths = np.linspace(0, stop_deg, int(stop_deg) * per_degree + 1)
    minima = _minima_deg(measured, 0.02 / per_degree)  # with these, no null is cut short
    azimuths = np.unique(settled(np.append(azimuths, minima[minima < stop_deg])))
    deepest_db = min(round(measured.sidelobe_db or 0) - _NULL_DEPTH_DB, floor_db - 10)
    return azimuths, np.maximum(relative_db(measured, unit_vectors(azimuths)), deepest_db)


def _minima_deg(measured: Measurement, step_deg: float) -> Floats:
    """Return the minima's azimuths, each from a parabola through the power around it.

    A search by comparison finds only half the digits of a smooth minimum. The rest are noise,
    which is enough to move a curve's dashes.
    """
    rough = measured.minimum_azimuths_deg
    around = unit_vectors(rough + step_deg * np.array([[-1], [0], [1]]))
    before, centre, after = 10 ** (relative_db(measured, around) / 10)
    bend = np.maximum(before - 2 * centre + after, np.abs(before - after) + 1e-300)
    return (rough + step_deg * (before - after) / (2 * bend)) % 360
