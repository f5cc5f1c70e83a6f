"""Measurements over a band and a scan range."""

from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.beam_shape import widths_deg
from ..analysis.lobes import cut_step
from ..analysis.metrics import Measurement, region_of, remeasured
from ..core.checks import Floats
from ..core.directions import angles_deg, travel
from ..core.pattern import Manifold
from .ranges import Ranges, steered
from .search.peak_search import Steerable

Sweep: TypeAlias = tuple[Floats, Floats, Floats]


def steerable_of(
    measured: Measurement, band: ArrayLike | None = None, scan_deg: float | None = None
) -> Steerable:
    """Return the measured array at all settings; ranges that are not given are its own."""
    array = Manifold.centred(measured.positions, measured.element)
    band = measured.band if band is None else band
    scan_deg = measured.scan_deg if scan_deg is None else scan_deg
    return Steerable(array, Ranges.checked(array, region_of(measured), band, scan_deg))


def against_frequency(measured: Measurement, count: int = 13) -> Sweep:
    """Return multiples across the band, the worst level over the scan at each, and the width."""
    multiples = np.linspace(*steerable_of(measured).ranges.band, count)
    figures = [_at(measured, 0, each, scan_deg=measured.scan_deg) for each in multiples]
    return multiples, *np.array(figures, dtype=float).T


def against_scan(measured: Measurement, count: int = 13) -> Sweep:
    """Return angles across the scan, the worst level over the band at each, and the width.

    The beam moves along the region if that is a cut, and else along the array's long axis.
    """
    angles = np.linspace(-1, 1, count) * (steerable_of(measured).ranges.scan - 2e-6)
    figures = [_at(measured, each, 1, band=measured.band) for each in angles]
    return np.degrees(angles), *np.array(figures, dtype=float).T


def _at(
    measured: Measurement, angle: float, multiple: float, **ranges: Any
) -> tuple[float | None, float | None]:
    """Return the level, and the half-power width in the plane of the scan."""
    look, way = region_of(measured).look, region_of(measured).ways[0]
    beam, along = travel(look, way, np.array([angle, angle + np.pi / 2]))
    azimuth, elevation = map(float, angles_deg(beam))
    there = remeasured(
        measured,
        positions=multiple * measured.positions,
        weights=steered(measured.positions, measured.weights, look, np.append(beam, multiple)),
        azimuth_deg=azimuth,
        elevation_deg=elevation,
        **ranges,
    )
    array = Manifold.centred(there.positions, there.element)
    height = partial(array.magnitude, there.weights / array.magnitude(there.weights, beam[None])[0])
    return there.sidelobe_db, widths_deg(height, beam, along, region_of(there), cut_step(array))[0]
