"""Figures of merit, measured from positions and weights."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from .. import _tool
from ..core.checks import Complexes, Floats, Indices, as_drive, as_positions, as_switch
from ..core.directions import (
    UP,
    angles_deg,
    frame_about,
    is_overhead,
    normalized,
    tangents,
    unit_vectors,
    ways_off,
)
from ..core.elements import Element, cross_polar, polarization_of
from ..core.geometry import principal_axes, shape_of
from ..core.pattern import Calibration, Manifold, decibels, efficiency_db
from ..core.regions import Region
from ..core.results import show, show_direction, show_width
from .beam_shape import minimum_angles, widths_deg
from .directivity import directivity_db
from .lobes import Lobes, cut_step, find_lobes
from .steering import hint_not_to_steer, hint_to_steer, steered
from .surface import Weighted

if TYPE_CHECKING:
    from ..design.model.hardware import Hardware
    from ..design.model.limits import Limit
    from ..design.model.spec import Spec

WEAKEST_BEAM = 0.2  # of all elements in phase; a bent line with less may have its beam elsewhere
# Elements times wavelengths, up to which the plain sum is fast enough. It covers all that the
# explorer takes, as the faster search needs SciPy, which a browser lacks.
_MOST_PLAIN_SIZE = 4000


@dataclass(frozen=True, eq=False, repr=False)
class Measurement(Weighted):
    """The outcome of `measure`. A figure is None where the pattern does not define it.

    Attributes
    ----------
    positions, element, region, outer_deg, distance, weights
        What was measured, and where.
    calibration, field_of_view_deg, field_of_view_center_deg
        As in a `Design`.
    azimuth_deg, elevation_deg : float
        The look direction: as given, or else the beam's.
    sidelobe_db : float or None
        The sidelobe level (SLL): the highest lobe but the main one, relative to the main lobe's
        top. For a difference or shaped beam, or a weights file, it is as in the design.
    beam_azimuth_deg, beam_elevation_deg : float
        The direction of that top.
    half_power_width_deg, first_null_width_deg : float or None
        Full widths across the beam, in the azimuth direction (along x for a beam on the z-axis),
        or along the region if that is a cut.
        The first nulls are the first minima, however shallow; but one above half power is passed
        over if only the element patterns make it.
    cross_half_power_width_deg, cross_first_null_width_deg : float or None
        The same at right angles to that; None if the region is a cut.
    efficiency_db : float
        `|P(look)|² / (N Σ|wₙ|²)`, with N replaced by `Σ|gₙ(look)|²` for element patterns g.
    lobe_azimuths_deg, lobe_elevations_deg, lobe_levels_db : ndarray
        Every lobe, the main one included, by rising azimuth.
    minimum_azimuths_deg, minimum_levels_db : ndarray
        The minima between neighbouring lobes of a cut; empty for other regions.
    band, scan_deg, worst_multiple, worst_steering_deg
        As in a `Design`. Only `sidelobe_db` and the margins cover the band and the scan.
    limits, limit_margins_db : tuple of Limit, ndarray
        The limits, and by how much each holds; negative where it is missed.
    taper_loss_db, hardware, phase_codes, attenuation_codes
        As in a `Design`.
    band_squint_deg, band_squint_loss_db : (2,) ndarray or None
        With hardware, at the bottom and the top of a band: the angle from the look direction to
        the beam; and for a sum beam, how far the field in the look direction has fallen.
    hint : str
        Advice on `steer`, if that or its lack makes the beam miss the look direction; else empty.
    """

    positions: Floats
    weights: Complexes
    element: Element
    region: str
    outer_deg: float | None
    azimuth_deg: float
    elevation_deg: float
    sidelobe_db: float | None = field()
    beam_azimuth_deg: float
    beam_elevation_deg: float
    half_power_width_deg: float | None = field()
    first_null_width_deg: float | None
    cross_half_power_width_deg: float | None
    cross_first_null_width_deg: float | None
    efficiency_db: float = field()
    lobe_azimuths_deg: Floats
    lobe_elevations_deg: Floats
    lobe_levels_db: Floats
    minimum_azimuths_deg: Floats
    minimum_levels_db: Floats
    band: tuple[float, float] | None = None
    scan_deg: float | None = None
    worst_multiple: float = 1.0
    worst_steering_deg: tuple[float, float] | None = None
    limits: tuple[Limit, ...] = ()
    limit_margins_db: Floats = field(default_factory=lambda: np.empty(0))
    _spec: Spec | None = None  # None for a plain cut
    hardware: Hardware | None = None
    band_squint_deg: Floats | None = None
    band_squint_loss_db: Floats | None = None
    phase_codes: Indices | None = None
    attenuation_codes: Indices | None = None
    taper_loss_db: float = 0.0
    distance: float | None = None
    _: KW_ONLY
    calibration: Complexes | None = None
    field_of_view_deg: float | None = None
    field_of_view_center_deg: tuple[float, float] | None = None
    hint: str = ""
    _names: tuple[str, ...] = ()  # of the elements, if they came from a file

    @cached_property
    def directivity_db(self) -> float | None:
        """In the look direction, in dBi; found on demand, as it takes the whole sphere.

        With a `distance`, it is the gain for the focus over noise from far away.
        """
        weights = self.weights / np.abs(self.weights).max()
        look_field = float(array_of(self).magnitude(weights, region_of(self).look))
        return directivity_db(array_of(replace(self, distance=None)), weights, look_field)

    @cached_property
    def cross_polar_db(self) -> float | None:
        """The highest cross-polar level, relative to the beam; for `read_patterns` only."""
        if cross_polar(self.element) is None:
            return None
        return _tool.cross_polar_db(self)

    def measure(self) -> Measurement:
        """Return itself, so that every kind of result can be measured alike."""
        return self

    @property
    def _element_labels(self) -> Sequence[Hashable]:
        return self._names or super()._element_labels

    @cached_property
    def _zero_db_field(self) -> complex:
        if self._spec is not None:
            return _tool.zero_db_field(self)
        return complex(self._field(self.beam_azimuth_deg, self.beam_elevation_deg))

    def _rows(self) -> dict[str, str]:
        def widths(along: float | None, across: float | None) -> str:
            if across is None:
                return show_width(along)
            overhead = is_overhead(unit_vectors(self.azimuth_deg, self.elevation_deg))
            planes = ("the xz-plane", "the yz-plane") if overhead else ("azimuth", "elevation")
            return f"{show_width(along)} in {planes[0]}, {show_width(across)} in {planes[1]}"

        rows = {
            "hint": self.hint,
            "region": self.region,
            "peak sidelobe": show(self.sidelobe_db, " dB"),
            "sidelobes": str(len(self.lobe_levels_db) - 1),
            "beam": show_direction(self.beam_azimuth_deg, self.beam_elevation_deg),
            "half-power width": widths(self.half_power_width_deg, self.cross_half_power_width_deg),
            "first-null width": widths(self.first_null_width_deg, self.cross_first_null_width_deg),
            "efficiency": show(self.efficiency_db, " dB"),
            "taper loss": show(self.taper_loss_db, " dB"),
            "directivity": show(self.directivity_db, " dBi"),
        }
        if self.cross_polar_db is not None:
            wanted = polarization_of(self.element)
            rows["cross-polar"] = show(self.cross_polar_db, f" dB (co-polar: {wanted})")
        return rows | (_tool.further_rows(self) if self._spec else {})


def array_of(measured: Measurement) -> Manifold:
    """Return the array that was measured, about its centre."""
    if measured._spec is None:  # noqa: SLF001
        return Manifold.centred(measured.positions, measured.element)
    return _tool.manifold(
        measured.positions, measured.element, measured.distance, measured.calibration
    )


def region_of(measured: Measurement) -> Region:
    """Return the region in which a pattern was measured."""
    array = Manifold.centred(measured.positions, measured.element)
    region = Region.around(
        measured.azimuth_deg, measured.elevation_deg, measured.region, measured.outer_deg, array
    )
    return region.seeing(measured.field_of_view_deg, measured.field_of_view_center_deg)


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


def is_a_bent_line(positions: Floats) -> bool:
    """Tell whether the elements run in single file along x, as the paper's do."""
    (length, *others), gaps = np.ptp(positions, axis=0), np.diff(np.sort(positions[:, 0]))
    if max(others) > min(1.2, length) or gaps.min() < 1e-6:
        return False
    return bool(max(others) < 0.3 or np.quantile(gaps, 0.25) > 0.26)  # else it is a turned grid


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
    limits: Sequence[Limit] = (),
    hardware: Hardware | None = None,
    distance: float | None = None,
    calibration: Calibration = None,
    field_of_view_deg: float | None = None,
    field_of_view_center_deg: tuple[float, float] | None = None,
    steer: bool = False,
) -> Measurement:
    """Measure a pattern's lobes, widths, efficiency and directivity, between grid points too.

    Parameters
    ----------
    positions : (N,), (N, 2) or (N, 3) array_like
        In wavelengths.
    weights : (N,) array_like
    azimuth_deg, elevation_deg : float, optional
        The look direction; the lobe uphill of it is the main lobe. If one is given, the other
        defaults to 90 and 0. If neither is, the look direction is the region's highest point;
        without a region, the half-plane's, unless the beam is plainly elsewhere.
    region : {"half-plane", "plane", "hemisphere", "sphere", "front"}, optional
        Where lobes count. By default, the first of these that holds the look direction; but
        "front" if that one holds a copy of the beam which the array's shape forces.
    outer_deg : float, optional
        Ignore lobes further than this from the look direction, or from a scanned beam.
    element : callable or list of callables, optional
        The field pattern of the elements.
    band, scan_deg : optional
        As for `optimize`. `sidelobe_db` is then the highest within them; see docs/beams.md.
    limits : sequence of Limit
        `limit_margins_db` tells how well each holds. One with a `lower_db` makes the pattern a
        shaped beam, which is measured as `shape_beam` does.
    hardware : Hardware, optional
        The weights are rounded to its codes, and over a band their phases stay fixed.
    distance : float, optional
        Of the sources, as for `optimize`. Only `steer` focuses the weights there.
    calibration, field_of_view_deg, field_of_view_center_deg : optional
        As for `optimize`. The array radiates ``weights * calibration``.
    steer : bool
        Take the weights for a taper, such as a window, and add the phases that steer it to the
        look direction. Those come from the positions alone, and do not undo a calibration.

    Returns
    -------
    Measurement
        The sidelobe level, the beam's direction and widths, and every lobe.

    Examples
    --------
    >>> round(measure(0.5 * np.arange(9), np.ones(9)).sidelobe_db, 2)
    -12.9
    """
    points = as_positions(positions)
    drive = as_drive(weights, len(points))
    is_aimed = azimuth_deg is not None or elevation_deg is not None
    as_given = drive
    if as_switch("steer", steer):
        drive = steered(points, drive, azimuth_deg, elevation_deg, distance)
    beyond_the_paper: dict[str, Any] = {
        "elevation_deg": elevation_deg,
        "outer_deg": outer_deg,
        "element": element,
        "band": band,
        "scan_deg": scan_deg,
        "limits": limits,
        "hardware": hardware,
        "distance": distance,
        "calibration": calibration,
        "field_of_view_deg": field_of_view_deg,
        "field_of_view_center_deg": field_of_view_center_deg,
    }
    given = {name: value for name, value in beyond_the_paper.items() if _is_given(value)}
    result = None if given else _on_the_papers_cut(points, drive, azimuth_deg, region)
    if result is None:
        request = _tool.request_class()(
            azimuth_deg=90 if azimuth_deg is None else azimuth_deg, region=region, **given
        )
        result = _tool.measure_any(points, drive, request, is_aimed=is_aimed)
    if steer:
        return replace(result, hint=hint_not_to_steer(result, as_given))
    return replace(result, hint=hint_to_steer(result, drive)) if is_aimed else result


def _on_the_papers_cut(
    positions: Floats, weights: Complexes, azimuth_deg: float | None, region: str | None
) -> Measurement | None:
    """Measure the paper's case, which does not load the design tool; None if this is another."""
    array = Manifold.centred(positions)
    if len(positions) * array.span >= _MOST_PLAIN_SIZE:
        return None
    aimed = azimuth_deg is not None
    cut = Region.around(90 if azimuth_deg is None else azimuth_deg, 0, region, None, array)
    is_asked_for = aimed or bool(region)
    if cut.name != "half-plane" or not (is_asked_for or is_a_bent_line(positions)):
        return None
    scaled = weights / np.abs(weights).max()
    lobes = find_lobes(array, scaled, cut, at_look=aimed)
    if is_asked_for or lobes.heights.max() > WEAKEST_BEAM * np.abs(scaled).sum():
        return measurement_of(positions, weights, array, cut, lobes, aimed=aimed)
    return None


def _is_given(option: object) -> bool:
    is_empty = isinstance(option, tuple) and not option
    return option is not None and not is_empty


def measurement_of(
    positions: Floats,
    weights: Complexes,
    array: Manifold,
    region: Region,
    lobes: Lobes,
    *,
    aimed: bool,
) -> Measurement:
    """Measure what lies between the lobes. Unless `aimed`, the look direction is the beam's."""
    scaled, beam, step = (
        weights / np.abs(weights).max(),
        lobes.directions[lobes.main],
        cut_step(array),
    )
    peak = float(array.magnitude(scaled, beam))
    if np.hypot(*beam[:2]) < step / 100:  # on the z-axis, where the azimuth is rounding noise
        beam = UP * np.sign(beam[2])
    look = region.look if aimed else beam
    response = array.steering(look[None])[0]
    if peak <= 1e-14 * np.abs(response * scaled).sum() or np.abs(response).max() < 1e-12:
        raise ValueError("weights and element give no field in the look direction or around it")

    height = partial(array.magnitude, scaled / peak)
    frame = ways_off(look)
    along, across = (
        normalized(frame - (frame @ beam)[:, None] * beam) if look @ beam > 0.9 else tangents(beam)
    )
    along = np.cross(region.frame[2], beam) if region.is_cut else along
    factor = None
    if array.element is not None:
        factor = partial(replace(array, element=None).magnitude, array.frozen_weights(scaled, look))
    widths_along = partial(widths_deg, height, beam, region=region, step=step, factor=factor)
    widths = widths_along(along)
    cross_widths = (None, None) if region.is_cut else widths_along(across)
    azimuths, elevations = angles_deg(lobes.directions)
    order = np.argsort(azimuths)
    minima = region.at(minimum_angles(height, lobes, region))
    aim_azimuths, aim_elevations = angles_deg(np.array([look, beam]))
    return Measurement(
        positions=positions,
        weights=weights,
        element=array.element,
        region=region.name,
        outer_deg=None,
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
        taper_loss_db=-float(decibels(response @ scaled / np.abs(response).sum())),
    )
