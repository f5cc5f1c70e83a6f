"""Sources at a finite distance: a direction û stands for the point R û, from the user's origin.

An element at the distance dₙ from that source gives

    aₙ = gₙ (R / dₙ) exp(j2π lₙ),    lₙ = d - dₙ,

where d is the distance from the array's centre. The *lead* lₙ takes the place of the far field's
rₙ·û, and tends to it as R grows. The pattern gₙ is taken in the direction in which the element sees
the source.

Delays steer the focus to R ŝ by the exact paths. At the frequency ratio m, the phase in turns is

    m (lₙ(û) - lₙ(ŝ)) + lₙ(look).

This is no function of one wave, so the short cuts of the far field do not apply.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.checks import Complexes, Floats, Indices, as_positive
from ...core.edges import Edge
from ...core.elements import Element, aimed, near_gains
from ...core.geometry import principal_axes
from ...core.pattern import Manifold
from ...core.radiator import Rays
from ...core.wording import term
from .band_scan import Ranges
from .fast_manifold import FastManifold
from .phasors import rough_turned, turned
from .points import Points, distinct_rows
from .response import CACHED_TERMS, Response

_CLEARANCE = 1.01  # the least distance, over that of the furthest element
_FARTHEST = 1e12  # wavelengths; from there on, nothing changes within the arithmetic
_OFF_CENTRE = 0.2  # of the furthest element's distance; a centre so far out is worth a remark
_ADVICE_MARGIN = 1.001  # so that the advice still holds when it is rounded to four digits
_LEAST_TO_SIFT = 50  # steerings, above which it pays to look for repeats

# Whether a line or a plane holds the origin
_THIN = 0.05  # of the longest extent; the array has no width along an axis with less
_NEAR_THE_ORIGIN = 1e-6  # of the distance


def checked_distance(distance: object, positions: Floats) -> float:
    """Refuse a distance at which sources would lie on an element, or inside the array."""
    radius = as_positive("distance", distance)
    reach = float(np.linalg.norm(positions, axis=1).max())
    if radius >= _CLEARANCE * reach:
        return radius
    advice = f"Give at least {_CLEARANCE * reach / radius * _ADVICE_MARGIN:.4g} times as much"
    if np.linalg.norm(positions.mean(axis=0)) > _OFF_CENTRE * reach:
        advice += ", or move the origin to the array's centre"
    raise ValueError(
        f"this {term('distance')} puts sources on an element or inside the array, as it is "
        f"taken from the origin of the positions. {advice}"
    )


def manifold(
    positions: Floats,
    element: Element,
    distance: float | None,
    calibration: Complexes | None,
    *,
    centred: bool = True,
) -> FastManifold:
    """Return an array's response to sources at a distance, or far away.

    Its phases are relative to the array's centre, or else to the origin.
    """
    centre = positions.mean(axis=0) if centred else np.zeros(3)
    if distance is None:
        return FastManifold(positions - centre, element, calibration=calibration)
    distance = min(distance, _FARTHEST)
    return FocusedManifold(positions - centre, element, distance, centre, calibration=calibration)


def response_of(array: FastManifold, ranges: Ranges) -> Response:
    """Return the kind of response that suits the array."""
    if isinstance(array, FocusedManifold):
        return FocusedResponse(array, ranges)
    return Response(array, ranges)


def checked_manifold(far: Manifold, distance: object, directions: Floats) -> FastManifold:
    """Return an array at a distance; its patterns must be known wherever it sees these sources."""
    radius = checked_distance(distance, far.positions)
    array = manifold(far.positions, far.element, radius, far.calibration, centred=False)
    assert isinstance(array, FocusedManifold)
    what = "the directions in which the elements see the sources"
    aimed(array.element, None, lambda: array.rays(directions).bearings().reshape(-1, 3), what)
    return array


@dataclass(frozen=True, eq=False)
class FocusedManifold(FastManifold):
    """An array's response to sources at `distance` from the origin.

    The positions are about `centre`, and the phase that a source has there is left out.
    """

    distance: float = np.inf
    centre: Floats = field(default_factory=lambda: np.zeros(3))

    @cached_property
    def far(self) -> FastManifold:
        """The same elements, for far sources."""
        return FastManifold(self.positions, self.element, calibration=self.calibration)

    @cached_property
    def span(self) -> float:
        """The width of a far array with lobes as narrow, or with a rise as sharp at an element."""
        reach = float(np.linalg.norm(self.positions + self.centre, axis=1).max())
        # How many times nearer a source can come to an element than it is to the origin
        nearness = self.distance / max(self.distance - reach, (_CLEARANCE - 1) * reach)
        width = self.far.span
        is_centred = np.linalg.norm(self.centre) < 1e-9
        if not is_centred:  # a source that passes near it then sweeps through its lobes faster
            width = min(width * nearness, 2 * reach)
        return max(width, nearness - 1)

    @cached_property
    def extents(self) -> Floats:
        """The sizes along its axes; a curved wavefront acts as depth does."""
        off_centre = float(np.linalg.norm(self.centre))
        depth = self.span * (self.span / 4 + off_centre) / self.distance
        return np.maximum(self.far.extents, depth)

    @cached_property
    def shares_one_pattern(self) -> bool:
        """Whether the element pattern can be taken out of the sum: each sees a source elsewhere."""
        return self.element is None

    @cached_property
    def edges(self) -> list[Edge | None]:
        """Each field ends in its element's own plane, which need not pass through the origin."""
        far_edges = self.far.edges
        if len(far_edges) == 1:
            far_edges = far_edges * len(self.positions)
        edges: list[Edge | None] = []
        for edge, place in zip(far_edges, self.positions + self.centre, strict=True):
            if edge is None:
                edges.append(None)
            else:
                shift = float(edge.facing @ place) / self.distance
                edges.append(edge._replace(cosine=edge.cosine + shift))
        return edges

    @cached_property
    def mirrors_itself(self) -> bool:
        """Whether a line's or a plane's images are exact, as they are if it holds the origin."""
        return self.element is None and self.holds_the_origin

    @cached_property
    def holds_the_origin(self) -> bool:
        """Whether the origin lies on the array's line, or in its plane."""
        axes, extents = principal_axes(self.positions)
        normals = axes[extents < _THIN * extents[0]]
        from_origin = np.abs(normals @ self.centre).max(initial=0)
        return bool(from_origin < _NEAR_THE_ORIGIN * self.distance)

    def leads(self, directions: Floats, positions: Floats) -> Floats:
        """Return (M, N): by how many wavelengths each position is nearer to each source."""
        leads, _ = self._paths(directions, positions)
        return leads

    def rays(self, directions: Floats, distances: Floats | None = None) -> Rays:
        """Return the rays from each element to each source; their `distances` may be at hand."""
        if distances is None:
            _, distances = self._paths(directions, self.positions)
        return Rays(self.positions, self.distance * directions - self.centre, distances)

    def gains(self, directions: Floats) -> NDArray[Any]:
        """Return the (M, N) element patterns."""
        return near_gains(self.element, self.rays(directions))

    def steering(self, directions: Floats) -> Complexes:
        """Return (M, N): the steering vector for each of the (M, 3) directions."""
        return self.shifted(directions, ratio=1.0, turns=0.0)

    def shifted(
        self, directions: Floats, ratio: Floats | float, turns: Floats | float, rough: bool = False
    ) -> NDArray[Any]:
        """Return the steering vectors at a frequency ratio, with further turns of phase."""
        leads, distances = self._paths(directions, self.positions)
        phases = ratio * leads + turns
        rows = rough_turned(phases) if rough else turned(phases)
        rows *= (self.distance / distances).astype(rows.real.dtype)
        if self.element is not None and len(directions):
            rows *= near_gains(self.element, self.rays(directions, distances))
        return self.calibrated(rows)

    def amplitudes(self, directions: Floats) -> Complexes:
        """Return the steering vectors without the phases of their paths."""
        _, distances = self._paths(directions, self.positions)
        spreading = (self.distance / distances).astype(complex)
        return self.with_gains(self.calibrated(spreading), directions)

    def nufft_pays(self, directions: Floats, term_cost: float) -> bool:
        """Tell that it does not: the pattern is no Fourier transform."""
        return False

    def _paths(self, directions: Floats, positions: Floats) -> tuple[Floats, Floats]:
        """Return the leads and the distances, without subtracting one long path from another.

        For a source at s and an element at r, both about the centre, d² - dₙ² = 2 s·r - |r|².
        The lead d - dₙ is that over d + dₙ.
        """
        sources = self.distance * directions - self.centre
        squared_to_centre = (sources**2).sum(axis=-1, keepdims=True)
        squares_apart = sources @ (2 * positions.T)
        squares_apart -= (positions**2).sum(axis=-1)
        distances = np.sqrt(squared_to_centre - squares_apart)
        leads = np.divide(squares_apart, np.sqrt(squared_to_centre) + distances, out=squares_apart)
        return leads, distances


@dataclass(frozen=True, eq=False)
class FocusedResponse(Response):
    """Delays steer the focus, by the exact paths. They leave the amplitudes as they are."""

    array: FocusedManifold

    @cached_property
    def far(self) -> Response:
        """The response of the same elements to far sources."""
        return Response(
            self.array.far,
            self.ranges,
            self.errors,
            self.in_groups,
            self.steers_elements,
            self.excess_delays,
        )

    @property
    def has_only_waves(self) -> bool:
        """Whether the phases depend on the wave alone."""
        return False

    @cached_property
    def keeps_its_gain(self) -> bool:
        """Whether the field on the beam is the same at all settings."""
        return self.has_exact_delays and not self.ranges.beam_moves

    @cached_property
    def line(self) -> Floats | None:
        """The axis, if the region is no cut and the pattern is the same all around an axis."""
        return self.far.line if self.array.holds_the_origin else None

    def rows(self, points: Points, rough: bool = False) -> Complexes:
        """Return (M, N): each element's response at each point of a list."""
        ratio = points.ratio[..., None]
        directions = np.atleast_2d(points.direction)
        turns = 0.0 if self.ranges.is_fixed else self._steering_turns(points.steering, ratio)
        if self.excess_delays is not None:
            turns = turns + (1 - ratio) * self.excess_delays
        return self._as_built.shifted(directions, ratio, turns, rough)

    def _steering_turns(self, steering: Floats, ratio: Floats) -> Floats:
        """Return the turns of phase that move the focus from the look to the steering."""
        steerings = np.atleast_2d(steering)
        places: slice | Indices = slice(None)
        if len(steerings) > _LEAST_TO_SIFT:  # a grid has few different ones
            first, places = distinct_rows(steerings)
            steerings = steerings[first]

        array = self.array
        look = self.ranges.region.look[None]
        delayed = array.positions  # the places that the delays are for
        if self.in_groups is not None:
            delayed = array.positions - self.in_groups
        delays = array.leads(steerings, delayed)[places]
        if self.steers_elements:  # their phases make up what the delay lacks at a ratio of 1
            fixed_turns = array.leads(look, array.positions) + delays
            fixed_turns -= array.leads(steerings, array.positions)[places]
        else:
            fixed_turns = array.leads(look, delayed)
        return fixed_turns - ratio * delays

    def on_beam(self, weights: Complexes, points: Points) -> Floats:
        """Return |pattern| at the focus, where exact delays leave only the amplitudes to change."""
        if self.errors is not None or not self.has_exact_delays:
            return super().on_beam(weights, points)
        array = self.array
        foci = points.steering.reshape(-1, 3)
        turns = array.leads(self.ranges.region.look[None], array.positions)[0]
        in_phase = weights * np.exp(2j * np.pi * turns)
        parts = np.array_split(foci, len(foci) * len(weights) // CACHED_TERMS + 1)
        fields = np.concatenate([array.amplitudes(part) @ in_phase for part in parts])
        magnitudes = np.abs(fields).reshape(points.steering.shape[:-1])
        return np.broadcast_to(magnitudes, points.settings.shape)

    def factor(self, weights: Complexes, points: Points) -> Floats:
        """Return |pattern| without the element patterns."""
        return self.without_patterns.magnitude(weights, points)

    @cached_property
    def _as_built(self) -> FocusedManifold:
        """The array with its errors of position."""
        if self.errors is None:
            return self.array
        return replace(self.array, positions=self.array.positions + self.errors)

    def _rough_rows(self, points: Points) -> Iterator[NDArray[Any]]:
        return (self.rows(part, rough=True) for part in self._parts(points))
