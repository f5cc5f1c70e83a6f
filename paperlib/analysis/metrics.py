"""Figures of merit, measured from positions and weights."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..core.checks import Complexes, Floats, as_positions, as_weights
from ..core.directions import UP, angles_deg, frame_about, normalized, tangents, unit_vectors
from ..core.elements import Element, cross_polar
from ..core.geometry import principal_axes, shape_of
from ..core.pattern import Manifold, decibels, efficiency_db
from ..core.regions import Region
from ..core.results import Result, draw, rows_of, show, show_width
from .beam_shape import minimum_angles, widths_deg
from .directivity import directivity_db
from .lobes import check_searchable, cut_step, find_lobes
from .maxima import Shortcuts

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Measurement(Result):
    """The outcome of `measure`. A figure is None where the pattern does not define it.

    Attributes
    ----------
    positions, weights, element, region, outer_deg
        What was measured, and where.
    azimuth_deg, elevation_deg : float
        The look direction: as given, or else the beam's.
    sidelobe_db : float or None
        The highest lobe but the main one, relative to the main lobe's top.
    beam_azimuth_deg, beam_elevation_deg : float
        The direction of that top.
    half_power_width_deg, first_null_width_deg : float or None
        Full widths across the beam, in the azimuth direction (along x for a beam on the z-axis),
        or along the region if that is a cut.
        The first nulls are the first minima, however shallow.
    cross_half_power_width_deg, cross_first_null_width_deg : float or None
        The same at right angles to that; None if the region is a cut.
    efficiency_db : float
        `|P(look)|² / (N Σ|wₙ|²)`, with N replaced by `Σ|gₙ(look)|²` for element patterns g.
    lobe_azimuths_deg, lobe_elevations_deg, lobe_levels_db : ndarray
        Every lobe, the main one included, by rising azimuth.
    minimum_azimuths_deg, minimum_levels_db : ndarray
        The minima between neighbouring lobes of a cut; empty for other regions.
    band, scan_deg, worst_multiple, worst_steering_deg
        As in a `Design`. Only `sidelobe_db` covers these ranges.
    """

    positions: Floats
    weights: Complexes
    element: Element
    region: str
    outer_deg: float | None
    azimuth_deg: float
    elevation_deg: float
    sidelobe_db: float | None
    beam_azimuth_deg: float
    beam_elevation_deg: float
    half_power_width_deg: float | None
    first_null_width_deg: float | None
    cross_half_power_width_deg: float | None
    cross_first_null_width_deg: float | None
    efficiency_db: float
    lobe_azimuths_deg: Floats
    lobe_elevations_deg: Floats
    lobe_levels_db: Floats
    minimum_azimuths_deg: Floats
    minimum_levels_db: Floats
    band: tuple[float, float] | None = None
    scan_deg: float | None = None
    worst_multiple: float = 1.0
    worst_steering_deg: tuple[float, float] | None = None

    @cached_property
    def directivity_db(self) -> float | None:
        """In the look direction, in dBi; found on demand, as it takes the whole sphere."""
        manifold, weights = (
            Manifold.centred(self.positions, self.element),
            self.weights / np.abs(self.weights).max(),
        )
        return directivity_db(
            manifold, weights, float(abs(manifold.direct_field(weights, region_of(self).look)))
        )

    @cached_property
    def cross_polar_db(self) -> float | None:
        """The highest cross-polar level, relative to the beam; for `read_patterns` only."""
        if (crossed := cross_polar(self.element)) is None:
            return None
        beam = unit_vectors([self.beam_azimuth_deg], self.beam_elevation_deg)
        top = Manifold.centred(self.positions, self.element).magnitude(self.weights, beam)[0]
        lobes = find_lobes(
            Manifold.centred(self.positions, crossed),
            self.weights,
            region_of(self),
            at_look=False,
            shortcuts=Shortcuts(most=40),
        )
        return float(decibels(lobes.heights.max() / top))

    def measure(self) -> "Measurement":
        """Return itself, so that every kind of result can be measured alike."""
        return self

    def plot(self) -> "Figure":
        """Draw the layout, the pattern and the weights."""
        return draw("report.report", self, rows_of(self))

    def _rows(self) -> dict[str, str]:
        def widths(along: float | None, across: float | None) -> str:
            return show_width(along) + ("" if across is None else f" by {show_width(across)}")

        rows = {
            "region": self.region,
            "peak sidelobe": show(self.sidelobe_db, " dB"),
            "sidelobes": str(len(self.lobe_levels_db) - 1),
            "beam": f"azimuth {self.beam_azimuth_deg:z.1f}°, "
            * (abs(self.beam_elevation_deg) < 89.95)
            + f"elevation {self.beam_elevation_deg:z.1f}°",
            "half-power width": widths(self.half_power_width_deg, self.cross_half_power_width_deg),
            "first-null width": widths(self.first_null_width_deg, self.cross_first_null_width_deg),
            "efficiency": show(self.efficiency_db, " dB"),
            "directivity": show(self.directivity_db, " dBi"),
        }
        if self.cross_polar_db is not None:
            wanted = getattr(self.element, "polarization", "")
            rows["cross-polar"] = show(self.cross_polar_db, f" dB (co-polar: {wanted})")
        if self.worst_steering_deg is None:
            return rows
        from ..design.ranges import range_rows

        return rows | range_rows(self)


def region_of(measured: Measurement) -> Region:
    """Return the region in which a pattern was measured."""
    array = Manifold.centred(measured.positions, measured.element)
    return Region.around(
        measured.azimuth_deg, measured.elevation_deg, measured.region, measured.outer_deg, array
    )


def remeasured(measured: Measurement, **changes: Any) -> Measurement:
    """Measure again, with other positions, weights, element or look direction."""
    kept = "positions", "weights", "azimuth_deg", "elevation_deg", "region", "outer_deg", "element"
    return measure(**{name: getattr(measured, name) for name in kept} | changes)


class Measurable(Protocol):
    """Any result that holds an array and its weights: a Synthesis, Design or Measurement."""

    @property
    def positions(self) -> Floats:
        """(N, 3), in wavelengths."""

    @property
    def weights(self) -> Complexes:
        """(N,)."""

    @property
    def sidelobe_db(self) -> float | None:
        """The level of the highest sidelobe, if there is one."""

    def measure(self) -> Measurement:
        """Measure the pattern."""


def broadside(positions: Floats) -> tuple[float, float]:
    """Return the azimuth and elevation that a layout faces: toward +z or +y, if it can."""
    axes = principal_axes(positions)[0]
    if shape_of(positions) == "line":
        normal = frame_about(axes[0], np.array([0, 1, 0]))[0]
    else:
        normal = axes[2] * np.copysign(1, axes[2] @ (1e-6, 1e-3, 1))
    azimuth, elevation = angles_deg(normal)
    return float(azimuth), float(elevation)


def measure(
    positions: ArrayLike,
    weights: ArrayLike,
    *,
    azimuth_deg: float | None = None,
    elevation_deg: float | None = None,
    region: str | None = None,
    outer_deg: float | None = None,
    element: Element = None,
    band: tuple[float, float] | None = None,
    scan_deg: float | None = None,
) -> Measurement:
    """Measure a pattern's lobes, widths, efficiency and directivity, between grid points too.

    Parameters
    ----------
    positions : (N,), (N, 2) or (N, 3) array_like
        In wavelengths.
    weights : (N,) array_like
    azimuth_deg, elevation_deg : float, optional
        The look direction; the lobe that holds it is the main lobe. If one is given, the other
        defaults to 90 and 0. If neither is, the look direction is the region's highest point.
    region : {"half-plane", "plane", "hemisphere", "sphere", "front"}, optional
        Where lobes count. By default, the first of these that holds the look direction; but
        "front" if that one holds a copy of the beam which the array's shape forces.
    outer_deg : float, optional
        Ignore lobes further than this from the look direction.
    element : callable or list of callables, optional
        The field pattern of the elements.
    band, scan_deg : optional
        As for `optimize`. `sidelobe_db` is then the highest within them; see docs/beams.md.

    Examples
    --------
    >>> round(measure(0.5 * np.arange(9), np.ones(9)).sidelobe_db, 2)
    -12.9
    """
    points = as_positions(positions)
    drive = as_weights(weights, len(points))
    aimed = azimuth_deg is not None or elevation_deg is not None
    if outer_deg is not None and not aimed:
        raise ValueError("outer_deg is an angle from the look direction; give azimuth_deg too")
    manifold = Manifold.centred(points, element)
    if aimed:
        aim = 90 if azimuth_deg is None else azimuth_deg, elevation_deg or 0
    else:  # of equal lobes, the one nearest to this direction is the main one
        region = region or "half-plane"
        aim = (
            broadside(points)
            if region == "front"
            else (90, 90 * (region in ("hemisphere", "sphere")))
        )
    zone = Region.around(*aim, region, outer_deg, manifold)
    check_searchable(manifold, zone)
    element = zone.fitted(element)
    manifold = Manifold.centred(points, element)
    if not drive.any():
        raise ValueError("weights are all zero, so there is no pattern to measure")
    scaled = drive / np.abs(drive).max()
    lobes = find_lobes(manifold, scaled, zone, at_look=aimed)
    beam, peak = lobes.directions[lobes.main], lobes.heights[lobes.main]
    step = cut_step(manifold)
    if np.hypot(*beam[:2]) < step / 100:  # on the z-axis, where the azimuth is rounding noise
        beam = UP * np.sign(beam[2])
    look = zone.look if aimed else beam
    response = manifold.steering(look[None])[0]
    if peak <= 1e-14 * np.abs(response * scaled).sum() or not response.any():
        raise ValueError("weights and element give no field in the look direction or around it")

    height = partial(manifold.magnitude, scaled / peak)
    frame = tangents(look)
    along, across = (
        normalized(frame - (frame @ beam)[:, None] * beam) if look @ beam > 0.9 else tangents(beam)
    )
    along = np.cross(zone.frame[2], beam) if zone.is_cut else along
    widths = widths_deg(height, beam, along, zone, step)
    cross_widths = (None, None) if zone.is_cut else widths_deg(height, beam, across, zone, step)
    azimuths, elevations = angles_deg(lobes.directions)
    order = np.argsort(azimuths)
    minima = zone.at(minimum_angles(height, lobes, zone))
    aim_azimuths, aim_elevations = angles_deg(np.array([look, beam]))
    measured = Measurement(
        positions=points,
        weights=drive,
        element=element,
        region=zone.name,
        outer_deg=outer_deg,
        azimuth_deg=float(aim_azimuths[0]),
        elevation_deg=float(aim_elevations[0]),
        sidelobe_db=lobes.sidelobe_db,
        beam_azimuth_deg=float(aim_azimuths[1]),
        beam_elevation_deg=float(aim_elevations[1]),
        half_power_width_deg=widths[0],
        first_null_width_deg=widths[1],
        cross_half_power_width_deg=cross_widths[0],
        cross_first_null_width_deg=cross_widths[1],
        efficiency_db=efficiency_db(response, scaled),
        lobe_azimuths_deg=azimuths[order],
        lobe_elevations_deg=elevations[order],
        lobe_levels_db=lobes.levels_db[order],
        minimum_azimuths_deg=angles_deg(minima)[0],
        minimum_levels_db=decibels(height(minima)),
    )
    if band is None and scan_deg is None:
        return measured
    from ..design.search.peak_search import worst_figures

    return replace(
        measured, **worst_figures(manifold, scaled, replace(zone, look=look), beam, band, scan_deg)
    )
