"""What each element radiates at any point: in a direction, at a frequency ratio and a steering.

At the ratio m, with delays that steer the beam to ŝ, element n gives in the direction û

    aₙ = gₙ(û) exp(j2π rₙ·v),    v = m (û - ŝ) + look.

These aₙ are the point's *row*, and the pattern is the row times the weights. The vector v is the
point's *wave*: the direction that stands for it in the nominal pattern, though it need not have
length 1. If the phases stay fixed over a band, as with phase shifters, v = m û.

So a band and a scan only move the places at which one array factor is sampled. If the elements
also share one pattern, the response is *separable*:

    |P| = |g(û)| |Σ wₙ exp(j2π rₙ·v)|,

and the fast sums of `fast_manifold.py` apply. Otherwise the rows are built in full. That is so for
a pattern for each element, and for three things that each add a phase of their own: errors in the
positions, an element's place within its subarray, and given delays that are not the exact ones.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from ...core.checks import Complexes, Floats
from ...core.directions import travel
from ...core.elements import is_round_about
from ...core.geometry import principal_axes
from ...core.pattern import BLOCK_TERMS
from .band_scan import Ranges
from .creases import creases_of
from .domains import Patch
from .fast_manifold import FastManifold
from .main_lobe import Motion
from .points import Points

# A term is one element at one point.
CACHED_TERMS = 2**16  # rows are built in parts of this size, which stay in the processor's cache
_MOST_KEPT_TERMS = 2**25  # of all the grids whose rows are kept: 256 MB in single precision

# The time for a term in single precision, over that for a term of the direct sum
_ROUGH_TERM_COST = 0.2
_KEPT_TERM_COST = 0.04  # if its row is at hand

_SKETCH_ACCURACY = 1e-7  # asked of FINUFFT: about that of single precision
_SKETCH_SAMPLES = 300  # about this many values of a sketch give its median
_LEAST_OVER_NOISE = 300  # a sketch's median over its rounding noise, about 50 dB
_MOST_LINEAR_ERROR = 0.012  # wavelengths RMS; what a sketch leaves out is then 7 % of their effect

# What is too slight to count
_NO_PHASE_ERROR = 1e-5  # turns RMS
_NO_HEIGHT = 1e-9  # wavelengths, across a flat array
_NO_WIDTH = 1e-3  # wavelengths, across a line

_GAIN_SAMPLES = 201  # across the scan
_LEAST_SWING = 0.003  # of the gain; about 0.03 dB


@dataclass(frozen=True, eq=False)
class Response:
    """An array's rows and pattern, at any point of its ranges."""

    array: FastManifold
    ranges: Ranges
    errors: Floats | None = None  # of the positions; the delays do not know of them
    in_groups: Floats | None = None  # each position about the centre that its group's delay is for
    steers_elements: bool = False  # whether phase shifters make up for that, at a ratio of 1
    excess_delays: Floats | None = None  # periods, beyond those that steer to the look direction

    @cached_property
    def isotropic(self) -> FastManifold:
        """The array in the far field, without its element patterns."""
        return FastManifold(self.array.positions, calibration=self.array.calibration)

    @property
    def far(self) -> "Response":
        """The response of the same elements to far sources."""
        return self

    @cached_property
    def without_patterns(self) -> "Response":
        """The response of isotropic elements in their place, with the same errors and groups."""
        return replace(self, array=replace(self.array, element=None))

    @property
    def has_only_waves(self) -> bool:
        """Whether the phases depend on the wave alone."""
        return self.errors is None and self.has_exact_delays

    @property
    def has_exact_delays(self) -> bool:
        """Whether each element has the delay that its own position asks for."""
        return self.in_groups is None and self.excess_delays is None

    @cached_property
    def keeps_its_gain(self) -> bool:
        """Whether the field on the beam is the same at all settings, but for a shared pattern."""
        ranges = self.ranges
        if not self.has_exact_delays:
            return False
        if ranges.beam_moves and not self.array.shares_one_pattern:
            return False
        if not ranges.squint:
            return True
        band_ends = ranges.settings(around=1, ratios=2)
        return bool(self.phase_errors(band_ends).max() < _NO_PHASE_ERROR)

    def phase_errors(self, points: Points) -> Floats:
        """Return the RMS error in turns between the elements, if they are in phase at the look."""
        misses = self.waves(points) - self.ranges.region.look
        return np.std(misses @ self.array.positions.T, axis=-1)

    @cached_property
    def is_separable(self) -> bool:
        """Whether the pattern is an array factor of the wave, times one element pattern."""
        return self.has_only_waves and self.array.shares_one_pattern

    @cached_property
    def is_flat(self) -> bool:
        """Whether the pattern depends only on the wave's part along the region's horizon."""
        pole = self.ranges.pole
        if pole is None or self.ranges.cone_wall:
            return False
        if self.array.element is not None or not self.has_only_waves:
            return False
        return bool(np.ptp(self.array.positions @ pole) < _NO_HEIGHT)

    @cached_property
    def line(self) -> Floats | None:
        """The axis, if the region is no cut and the pattern is the same all around an axis."""
        if self.ranges.region.is_cut or not self.has_only_waves:
            return None
        positions = self.array.positions
        (axis, _, _), (_, width, _) = principal_axes(positions)
        if width < _NO_WIDTH and is_round_about(self.array.element, axis, len(positions)):
            return np.asarray(axis)
        return None

    @cached_property
    def motion(self) -> Motion:
        """How its beam moves with the setting."""
        if self.ranges.is_fixed:
            return Motion(self.ranges.region)
        return Motion.of(self.array.positions, self.ranges)

    @cached_property
    def creases(self) -> list[Patch]:
        """Where the elements' fields end: the pattern may have spikes there."""
        patches = creases_of(self.array, self.ranges.region)
        return [patch.within(self.ranges.wall) for patch in patches]

    def waves(self, points: Points) -> Floats:
        """Return the points' waves."""
        if points.steering is self.ranges.region.look and points.ratio is self.ranges.nominal.ratio:
            return points.direction  # at the nominal setting, each direction is its own wave
        if self.ranges.squint:
            return points.ratio[..., None] * points.direction
        away = points.direction - points.steering
        return points.ratio[..., None] * away + self.ranges.region.look

    def rows(self, points: Points) -> Complexes:
        """Return (M, N): each element's response at each point of a list."""
        return self._completed(self.isotropic.steering(self.waves(points)), points)

    def gain(self, directions: Floats) -> Floats:
        """Return the root-mean-square field of the elements in (..., 3) directions."""
        if self.array.element is None or not directions.size:
            return np.ones(())
        squares = np.abs(self.array.gains(directions.reshape(-1, 3))) ** 2
        return np.sqrt(squares.mean(axis=1)).reshape(directions.shape[:-1])

    @cached_property
    def gain_swings(self) -> int:
        """How often that gain rises or falls across the scan; 0 if it has no ripple there."""
        ranges = self.ranges
        if not ranges.scan or self.array.element is None:
            return 0
        angles = np.linspace(-ranges.scan, ranges.scan, _GAIN_SAMPLES)
        counts = []
        for way in ranges.region.ways:
            gains = self.gain(travel(ranges.region.look, way, angles))
            is_turn = np.diff(np.diff(gains) > 0)
            swings = np.abs(np.diff(gains[1:-1][is_turn]))
            counts.append(int((swings > _LEAST_SWING * gains.max()).sum()))
        most = max(counts)
        return most + 2 if most else 0  # with the stretches before and after all turns

    def magnitude(self, weights: Complexes, points: Points) -> Floats:
        """Return |pattern| at points of any shape."""
        if self.is_separable:
            return self._with_gain(self.factor(weights, points), points)
        parts = [np.abs(self.rows(part) @ weights) for part in self._parts(points)]
        return np.concatenate(parts).reshape(points.shape)

    def on_beam(self, weights: Complexes, points: Points) -> Floats:
        """Return |pattern| in the direction to which each point's beam is steered."""
        return self.magnitude(weights, points.settings)

    def factor(self, weights: Complexes, points: Points) -> Floats:
        """Return |array factor|: the pattern without the element patterns."""
        return self.isotropic.magnitude(weights, self.waves(points))

    def magnitude_around(self, weights: Complexes, clusters: Points) -> Floats:
        """Return |pattern| on (K, S) small clusters of points, exact at each middle one."""
        if not self.is_separable:
            return self.magnitude(weights, clusters)
        waves = self.waves(clusters)
        return self._with_gain(self.isotropic.magnitude_around(weights, waves), clusters)

    def sketch(self, weights: Complexes, grid: Points) -> Floats:
        """Return |pattern| on a large grid, just accurately enough to find its lobes.

        If the very same grid comes again, its rows are kept, in single precision.
        """
        values = self._rough_magnitude(weights, grid)
        if self._is_lost_in_rounding(values, weights):
            return self.magnitude(weights, grid)
        return values.reshape(grid.shape).astype(float, copy=False)

    def sketch_displaced(self, weights: Complexes, grid: Points, errors: Floats) -> Floats | None:
        """Return the sketch for elements with (N, 3) errors of position, from the kept rows.

        It takes exp(j2π e·û) as 1 + j2π e·û, at the nominal setting of a separable pattern. It is
        None if that is too rough, or the rows cannot be kept.
        """
        largest_rms = np.linalg.norm(errors, 2) / np.sqrt(len(errors))  # along any direction
        if largest_rms > _MOST_LINEAR_ERROR:
            return None
        rows = self._kept_rows.get(grid)
        if rows is None:
            if not self._has_room_for(int(np.prod(grid.shape)) * len(weights)):
                return None
            rows = self._kept_rows[grid] = np.concatenate(list(self._rough_rows(grid)))
        terms = weights * np.vstack([np.ones(len(errors)), 2j * np.pi * errors.T])
        field, *slopes = terms.astype(np.complex64) @ rows.T
        for slope, cosines in zip(slopes, grid.direction.reshape(-1, 3).T, strict=True):
            field = field + slope * cosines
        values = np.abs(field).reshape(grid.shape)
        return None if self._is_lost_in_rounding(values, weights) else values

    def _rough_magnitude(self, weights: Complexes, grid: Points) -> NDArray[Any]:
        """Return a rough |pattern| in the cheapest way; flat, or in the grid's shape."""
        single_weights = weights.astype(np.complex64)
        rows = self._kept_rows.get(grid)
        if rows is not None:
            return np.abs(rows @ single_weights)

        terms = int(np.prod(grid.shape)) * len(weights)
        keeps_rows = self._is_worth_keeping(grid, terms)
        self._kept_rows[grid] = None  # so that it is known if it comes again
        term_cost = _KEPT_TERM_COST if keeps_rows else _ROUGH_TERM_COST
        waves = self.waves(grid).reshape(-1, 3)

        if self.is_separable and self.isotropic.nufft_pays(waves, term_cost):
            factor = self.isotropic.transformed(weights, waves, _SKETCH_ACCURACY)
            return self._with_gain(factor.reshape(grid.shape), grid)
        if keeps_rows:
            rows = np.concatenate(list(self._rough_rows(grid)))
            self._kept_rows[grid] = rows
            return np.abs(rows @ single_weights)
        if self.is_separable:
            parts = np.array_split(waves, terms // CACHED_TERMS + 1)
            factor = np.concatenate([self.isotropic.rough_factor(weights, part) for part in parts])
            return self._with_gain(factor.reshape(grid.shape), grid)
        return np.concatenate([np.abs(part @ single_weights) for part in self._rough_rows(grid)])

    def _is_worth_keeping(self, grid: Points, terms: int) -> bool:
        """Tell whether to keep a grid's rows: if it is small or has come before, and they fit."""
        return self._has_room_for(terms) and (grid in self._kept_rows or terms <= BLOCK_TERMS)

    def _has_room_for(self, terms: int) -> bool:
        kept_terms = sum(rows.size for rows in self._kept_rows.values() if rows is not None)
        return kept_terms + terms <= _MOST_KEPT_TERMS

    def _is_lost_in_rounding(self, values: NDArray[Any], weights: Complexes) -> bool:
        """Tell whether rough values sink into noise, as in a deep or superdirective design."""
        sample = values.ravel()[:: values.size // _SKETCH_SAMPLES + 1]
        sample = np.sort(sample[sample > 0])  # where the elements have no field, 0 is exact
        if not len(sample):
            return True
        median = sample[len(sample) // 2]
        return bool(median < _LEAST_OVER_NOISE * self.array.rough_noise(weights))

    @cached_property
    def _kept_rows(self) -> WeakKeyDictionary[Points, NDArray[np.complex64] | None]:
        """Each grid that has been sketched and is still in use, with its rows if they are kept."""
        return WeakKeyDictionary()

    def _with_gain(self, factor: Floats, points: Points) -> Floats:
        return factor if self.array.element is None else factor * self.gain(points.direction)

    def _completed(self, phasors: NDArray[Any], points: Points) -> NDArray[Any]:
        """Bring the errors, the delays and the element patterns into an array factor's rows."""
        if self.errors is not None:
            _shift(phasors, self.errors, points.ratio[..., None] * points.direction)
        if self.in_groups is not None:
            # The wave assumes a delay for each element, so the part within the group is taken back.
            # In its place is a fixed phase, for the steered direction or for the look direction.
            phased_for = points.steering if self.steers_elements else self.ranges.region.look
            _shift(phasors, self.in_groups, points.ratio[..., None] * points.steering - phased_for)
        if self.excess_delays is not None:
            phasors *= np.exp(2j * np.pi * (1 - points.ratio[..., None]) * self.excess_delays)
        return self.array.with_gains(phasors, points.direction)

    def _rough_rows(self, points: Points) -> Iterator[NDArray[np.complex64]]:
        """Yield the rows in single precision, a part at a time."""
        for part in self._parts(points):
            yield self._completed(self.isotropic.rough_phasors(self.waves(part)), part)

    def _parts(self, points: Points) -> Iterator[Points]:
        """Yield the points as lists whose rows fit the cache; for no points, one empty list."""
        flat = points.flat()
        size = max(1, CACHED_TERMS // len(self.array.positions))
        for start in range(0, max(len(flat), 1), size):
            yield flat[start : start + size]


def _shift(phasors: NDArray[Any], offsets: Floats, waves: Floats) -> None:
    """Multiply (M, N) phasors by exp(j2π offsetₙ·wave), in place and in their own precision."""
    array = FastManifold(offsets)
    waves = np.atleast_2d(waves)
    if phasors.dtype == np.complex64:
        phasors *= array.rough_phasors(waves)
    else:
        phasors *= array.steering(waves)
