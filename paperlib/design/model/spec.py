"""The `Spec`: a request made ready for one array. Every figure and every design comes from one.

The design tool is written in these terms:

region
    The directions in which sidelobes count. It is a *cut* if they lie in one plane.
setting
    A frequency ratio, with a direction to which the beam is steered. The weights are given for the
    *nominal* setting: a ratio of 1, and the look direction. A band or a scan adds other settings.
point
    A direction at a setting. The pattern has one value at each point (`points.py`).
response
    What each element radiates at a point. The pattern is that *row* times the weights
    (`response.py`).
beam
    Sum, difference or shaped. It says which field counts as 0 dB, and which equalities hold the
    beam in place (`beams/`).
block
    A set of points with one demand on their field. Either it counts in the sidelobe level, or it
    must keep an upper or a lower limit (`constraints.py`).
patch
    An area, a curve or a corner on the sphere, in coordinates that a search can climb in. A block's
    maxima are sought on its patches (`domains.py`).
wall
    A boundary that crosses a patch. It is a function of points that is negative on the wrong side.

For example, a line with a half-width of 10° and an upper limit from 120° to 140° has two blocks.
One holds all of the half-plane that is at least 10° from the look direction, and its highest field
is the sidelobe level. The other holds the limit's arc.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.checks import Complexes, Floats, Indices, Mask
from ...core.directions import unit_vectors
from ...core.elements import Element, of_live
from ...core.regions import Region
from .band_scan import Ranges
from .beams import Beam, SumBeam
from .charts import Pair, chart_for
from .constraints import Block
from .fast_manifold import FastManifold
from .hardware import Hardware, phase_step
from .limits import Limit, Sector
from .main_lobe import Ellipse, LimitedAreas, MainLobe
from .near_field import manifold, response_of
from .points import Points
from .request import NO_FLOOR_DB, Request
from .response import Response
from .subarrays import Subarrays

_LEAST_PATH = 1e-9  # wavelengths; a shorter difference of paths is taken for rounding error


@dataclass(frozen=True, eq=False)
class Spec:
    """A request, with the response, the beam and the blocks that it gives on an array.

    The first block is the whole region. The sectors follow, then each side of each limit.
    """

    positions: Floats  # about the user's origin; the response's are centred
    request: Request  # with its region, polarisation and difference axis settled
    response: Response
    beam: Beam
    blocks: tuple[Block, ...]

    @classmethod
    def of(cls, positions: Floats, request: Request, ranges: Ranges, beam: Beam) -> "Spec":
        """Build the response and the blocks, with no checks; those are in `preparing.py`.

        Only a shaped beam has a main lobe yet, namely its limits. Other beams get one by `outside`.
        """
        ranges = _with_squint(ranges, positions, beam, request.hardware)
        array = manifold(positions, request.element, request.distance, _calibration_of(request))
        response = response_of(array, ranges)
        subarrays = _subarrays_of(request)
        if subarrays:
            response = _with_group_delays(response, positions, subarrays, request.distance)
        if request.delays is not None and ranges.has_band:
            response = _with_given_delays(response, np.array(request.delays))

        live_positions = positions[_live(request, len(positions))]
        main_lobe = beam.main_lobe(tuple(request.limits), live_positions, ranges)
        return cls(positions, request, response, beam, _blocks(request, ranges, main_lobe))

    def rebuilt(
        self,
        request: Request | None = None,
        *,
        positions: Floats | None = None,
        ranges: Ranges | None = None,
    ) -> "Spec":
        """Return it for another request, other positions or other ranges, with no checks.

        The beam and its ellipse stay. So do the region, the band and the scan, unless `ranges`
        are given. The new spec holds none of the grids that searches have kept. Its response is of
        all the elements, even if this one is `on_live_elements`.
        """
        spec = Spec.of(
            self.positions if positions is None else positions,
            request or self.request,
            ranges or replace(self.ranges),  # a copy, without the patches that hold those grids
            self.beam,
        )
        ellipse = self.main_lobe
        if not isinstance(ellipse, Ellipse):
            return spec
        if ranges:
            moving = Ellipse.on(ellipse.chart, spec.positions[spec.live], spec.ranges)
            ellipse = replace(moving, sizes=ellipse.sizes)
        return spec.outside(ellipse)

    def plain(self, region: Region) -> "Spec":
        """Return a spec for the lobes of a sum beam in another region, at the nominal setting."""
        return Spec.of(self.positions, self.request.plain(), Ranges(region), SumBeam())

    def unpinned(self) -> "Spec":
        """Return it with a beam whose top may leave the look direction."""
        if not self.beam.pinned:
            return self
        request = replace(self.request, pin_peak=False)
        return replace(self, request=request, beam=self.beam.unpinned())

    def outside(self, main_lobe: MainLobe | None) -> "Spec":
        """Return it with the level counted outside another main lobe; with none, on lobes alone."""
        blocks = tuple(
            replace(block, outside=main_lobe) if block.role == "level" else block
            for block in self.blocks
        )
        return replace(self, blocks=blocks)

    def lobes_only(self) -> "Spec":
        """Return it without the main lobe's edge in the level, which errors may move either way."""
        if not isinstance(self.main_lobe, Ellipse):
            return self
        return replace(self.unpinned(), blocks=(Block(self.ranges), *self.blocks[1:]))

    def ellipse(self) -> Ellipse:
        """Return the main lobe for the half-widths; without them, one of size 1 on its chart."""
        positions = self.positions[self.live]
        has_one_half_width = len(set(self.half_widths_deg or ())) == 1
        is_cone = has_one_half_width or bool(self.request.half_power_width_deg)
        chart = chart_for(positions, self.region, cone=is_cone, first=self.beam.first_axis)
        sizes: Pair = (1, 1)
        if self.half_widths_deg:
            sizes = chart.sizes(tuple(np.radians(self.half_widths_deg)))
        return replace(Ellipse.on(chart, positions, self.ranges), sizes=sizes)

    def on_live_elements(self) -> "Spec":
        """Return it with a response of the live elements alone, as the solver sees them."""
        element = of_live(self.element, self.live)
        positions = self.positions[self.live]
        up = self.region.frame[2]
        if self.region.is_cut and not self.distance and not (self.nulls @ up).any():
            # All directions that matter lie in the cut's plane, so height has no effect.
            positions = positions - np.outer(positions @ up, up)
        calibration = None if self.calibration is None else self.calibration[self.live]
        array = manifold(positions, element, self.distance, calibration)

        in_groups = self.response.in_groups
        if in_groups is not None:
            in_groups = in_groups[self.live]
        return replace(self, response=replace(self.response, array=array, in_groups=in_groups))

    def ties(self) -> Any:
        """Return the sparse matrix from the weights that are free to those of the live elements."""
        subarrays = self.subarrays or Subarrays(np.arange(len(self.positions)))
        step = phase_step(self.hardware) if self.hardware else 0
        return subarrays.ties(self.look_response, self.live, step)

    def steering_phases(self, steering: Floats, ratio: float) -> Complexes:
        """Return the factors on the weights that steer the beam, at a frequency ratio."""
        look_and_steering = np.array([self.region.look, steering])
        centres = self.positions
        if self.subarrays:  # each group has one delay, for its centre
            centres = self.positions - self.subarrays.offsets(self.positions)
        leads = self.about_origin.leads(look_and_steering, centres)

        # A delay's phase grows with the frequency. A phase shifter's does not.
        growth = 1 if self.hardware else ratio
        turns = leads[0] - growth * leads[1]
        if self.subarrays and self.subarrays.steered:
            within_groups = self.about_origin.leads(look_and_steering, self.positions) - leads
            turns += within_groups[0] - within_groups[1]
        if self.response.excess_delays is not None:
            turns += (1 - ratio) * self.response.excess_delays
        return np.exp(2j * np.pi * turns)

    @property
    def element(self) -> Element:
        """What each element radiates."""
        return self.request.element

    @cached_property
    def calibration(self) -> Complexes | None:
        """Each channel's measured gain, dead or alive."""
        return _calibration_of(self.request)

    @property
    def look_deg(self) -> tuple[float, float]:
        """The look direction's azimuth and elevation, as the user gave them."""
        return self.request.azimuth_deg, self.request.elevation_deg

    @property
    def distance(self) -> float | None:
        """Of the sources, from the user's origin; None for the far field."""
        return self.request.distance

    @property
    def hardware(self) -> Hardware | None:
        """What sets the weights, if not ideal gains and delays."""
        return self.request.hardware

    @property
    def limits(self) -> tuple[Limit, ...]:
        """The bounds on the pattern, beside its sidelobe level."""
        return tuple(self.request.limits)

    @cached_property
    def subarrays(self) -> Subarrays | None:
        """The groups of elements that share a weight."""
        return _subarrays_of(self.request)

    @cached_property
    def nulls(self) -> Floats:
        """The directions in which the pattern must vanish, as (K, 3) unit vectors."""
        azimuths, elevations = np.reshape(self.request.nulls_deg, (-1, 2)).T
        return unit_vectors(azimuths, elevations)

    @property
    def half_widths_deg(self) -> Pair | None:
        """The half-widths that are asked for: along the array's long axis, then its short one."""
        asked = self.request.half_width_deg
        return (asked, asked) if isinstance(asked, float) else asked

    @property
    def floor_db(self) -> float | None:
        """The least efficiency. An "auto" floor is none, until the design has settled it."""
        asked = self.request.min_efficiency_db
        return None if asked == "auto" else asked

    @property
    def ranges(self) -> Ranges:
        """The region, the band and the scan."""
        return self.response.ranges

    @property
    def region(self) -> Region:
        """Where the pattern counts."""
        return self.response.ranges.region

    @property
    def main_lobe(self) -> MainLobe | None:
        """The part of the region in which only the tops of other lobes count in the level."""
        return self.blocks[0].outside

    @property
    def sectors(self) -> tuple[Sector, ...]:
        """The directions that must lie deeper."""
        return tuple(block.area for block in self.blocks if isinstance(block.area, Sector))

    @property
    def live(self) -> Mask:
        """Which elements are not dead."""
        return _live(self.request, len(self.positions))

    @property
    def about_origin(self) -> FastManifold:
        """Every element, with phases about the user's own origin."""
        return manifold(
            self.positions, self.element, self.distance, self.calibration, centred=False
        )

    @property
    def look_response(self) -> Complexes:
        """Every element's response to the look direction, about the user's own origin."""
        return self.about_origin.steering(self.region.look[None])[0]

    @cached_property
    def held_row(self) -> Complexes:
        """The row that efficiency and taper loss refer to. A beam's dead elements count."""
        return self.beam.efficiency_row(self.response.array, self.region, self.look_response)

    @property
    def least_efficiency_db(self) -> float:
        """The floor, or what stands in for none."""
        return NO_FLOOR_DB if self.floor_db is None else self.floor_db

    @cached_property
    def roles(self) -> NDArray[np.str_]:
        """Each block's role."""
        return np.array([block.role for block in self.blocks])

    @cached_property
    def is_limit(self) -> Mask:
        """Which blocks are limits."""
        return self.roles != "level"

    def by_block(self, points: Points) -> list[tuple[Block, slice | Indices]]:
        """Return each block that a list of points has, with the indices of its points."""
        if points.block.ndim == 0:  # they all share one
            return [(self.blocks[points.block], slice(None))]
        numbers = np.unique(points.block)
        return [(self.blocks[number], np.flatnonzero(points.block == number)) for number in numbers]

    def holds(self, points: Points) -> Mask:
        """Tell which points of a list belong to their blocks."""
        held = np.empty(len(points), dtype=bool)
        for block, own in self.by_block(points):
            held[own] = block.holds(points[own])
        return held

    def scales(self, points: Points) -> Floats:
        """Return the factor that each point's block puts on the field."""
        scales = np.empty(len(points))
        for block, own in self.by_block(points):
            scales[own] = block.scale(points[own]) if callable(block.scale) else block.scale
        return scales


def _live(request: Request, count: int) -> Mask:
    live = np.ones(count, dtype=bool)
    live[np.array(request.dead, dtype=int)] = False
    return live


def _calibration_of(request: Request) -> Complexes | None:
    return None if request.calibration is None else np.array(request.calibration, dtype=complex)


def _subarrays_of(request: Request) -> Subarrays | None:
    if request.subarrays is None:
        return None
    return Subarrays(np.array(request.subarrays), request.steer_elements)


def _with_squint(
    ranges: Ranges, positions: Floats, beam: Beam, hardware: Hardware | None
) -> Ranges:
    """Return the ranges with the squint that phase shifters give over a band, or with none."""
    if not hardware or not ranges.has_band:
        return replace(ranges, squint=None) if ranges.squint else ranges
    return replace(ranges, squint=beam.squint(positions, ranges))


def _with_group_delays(
    response: Response, positions: Floats, subarrays: Subarrays, distance: float | None
) -> Response:
    """Return the response with one delay for each subarray, if that changes anything."""
    ranges = response.ranges
    if ranges.is_fixed or ranges.squint:  # there are no delays
        return response
    offsets = subarrays.offsets(positions)
    # Over a band alone, elements that lie side by side in a plane wave need the same delay anyway.
    if ranges.scan or distance or np.abs(offsets @ ranges.region.look).max() > _LEAST_PATH:
        return replace(response, in_groups=offsets, steers_elements=subarrays.steered)
    return response


def _with_given_delays(response: Response, delays: Floats) -> Response:
    """Return the response with these delays in place of the exact ones, if they differ."""
    array = response.array
    excess = delays - array.leads(response.ranges.region.look[None], array.positions)[0]
    if np.ptp(excess) < _LEAST_PATH:
        return response
    return replace(response, excess_delays=excess - excess.mean())


def _blocks(request: Request, ranges: Ranges, main_lobe: LimitedAreas | None) -> tuple[Block, ...]:
    """Return the blocks, in the order that `Spec` describes."""
    blocks = [Block(ranges, outside=main_lobe)]
    for sector in request.sectors:
        blocks.append(Block(ranges, "level", sector, sector.extra_db, outside=main_lobe))

    # Only a shaped beam's limits move, and only in a scan.
    motion = main_lobe.motion if main_lobe and ranges.scan else None
    for limit in request.limits:
        if limit.upper_db is not None:
            blocks.append(Block(ranges, "upper", limit, limit.upper_db, motion=motion))
        if limit.lower_db is not None:
            blocks.append(Block(ranges, "lower", limit, limit.lower_db, motion=motion))
    return tuple(blocks)
