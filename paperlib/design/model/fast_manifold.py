"""Faster ways to the same pattern: a table of phasors, FINUFFT, a series, single precision.

Each gives the array factor F(û) = Σ wₙ exp(j2π rₙ·û). The *direct sum* takes one phasor for each
element and direction, which is one *term*. Its phasors come from the table in `phasors.py`.

FINUFFT
    F is a Fourier transform from scattered positions to scattered directions, of type 3. Its time
    grows with the number of elements plus that of directions, not with their product. But it is
    slow to start and needs a grid, so `nufft_pays` compares the costs.
A series
    A climb samples small clusters of directions. With kₙ = j2π rₙ, and a step d from the middle û,

        F(û + d) ≈ Σ wₙ exp(kₙ·û) (1 + kₙ·d + (kₙ·d)² / 2).

    So one phasor for each element serves the whole cluster.
Single precision
    That is enough to find the lobes on a grid, unless they sink into `rough_noise`. Whatever is
    called *rough* here is in single precision.
"""

from functools import cache, cached_property
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.checks import Complexes, Floats
from ...core.edges import Edge
from ...core.elements import edges_of, element_gains, is_shared
from ...core.geometry import principal_axes
from ...core.pattern import Manifold, power
from .phasors import phasors, rough_exp, rough_phase
from .points import distinct_rows

_LEAST_SERIES_TERMS = 20_000  # below this, the series saves less than its extra steps take
_LEAST_TO_SIFT = 50  # directions, from which it pays to look for repeats
_REPEAT_PROBES = 7
_SINGLE_SPAN = 100  # wavelengths, up to which single precision holds a phase
_SINGLE_ACCURACY = 1e-7
_NO_EXTENT = 1e-12  # wavelengths; an axis along which the array is no wider is not transformed

# FINUFFT's time, in terms of the direct sum. Each cell of its grid counts as one term too.
_NUFFT_START_COST = 40_000
_NUFFT_POINT_COST = {1: 6, 2: 14, 3: 110}  # for each direction, by the number of dimensions
_NUFFT_LEAST_ELEMENTS = 32  # with fewer, a direction costs too little in the direct sum
_NUFFT_MOST_CELLS = 2e7  # which bounds its memory
_NUFFT_KERNEL_CELLS = 14  # what its spreading kernel is taken to add to each side of the grid
_NUFFT_LEAST_OVER_ERROR = 1e4  # a pattern's upper quartile over the transform's error: 80 dB


@cache
def has_finufft() -> bool:
    """Tell whether FINUFFT is installed. Without it the results are the same, only slower."""
    return find_spec("finufft") is not None


def series_terms(positions: Floats) -> Complexes:
    """Return (N, 13): for each element 1, the three parts of k, and the nine of k kᵀ / 2."""
    k = 2j * np.pi * positions
    second_order = (k[:, :, None] * k[:, None]).reshape(-1, 9) / 2
    return np.column_stack([np.ones(len(k)), k, second_order])


def by_series(sums: Complexes, steps: Floats) -> Floats:
    """Return |array factor| at (K, S, 3) steps from K directions, from those terms' sums there."""
    field = sums[:, :1]
    gradient = sums[:, None, 1:4]
    half_hessian = sums[:, 4:].reshape(-1, 3, 3)
    mean_slopes = gradient + steps @ half_hessian
    return np.abs(field + np.einsum("ksi,ksi->ks", mean_slopes, steps))


def _has_many_repeats(directions: Floats) -> bool:
    """Guess whether it pays to sift out repeated directions, from a few that are spread evenly."""
    if len(directions) < _LEAST_TO_SIFT:
        return False
    keys = directions[:, 0] + np.pi * directions[:, 2]
    probes = keys[:: len(keys) // _REPEAT_PROBES]
    return bool(np.count_nonzero(keys == probes[:, None]) > 1.5 * len(probes))


class FastManifold(Manifold):
    """A `Manifold` for large jobs."""

    @cached_property
    def shares_one_pattern(self) -> bool:
        """Whether the element pattern can be taken out of the sum."""
        return self.element is None or is_shared(self.element, len(self.positions))

    @cached_property
    def edges(self) -> list[Edge | None]:
        """Where the field ends, if it does, as seen from the origin: for all, or for each."""
        return edges_of(self.element, len(self.positions))

    @cached_property
    def extents(self) -> Floats:
        """The sizes along its principal axes, which say how fast the lobes change."""
        return principal_axes(self.positions)[1]

    @cached_property
    def mirrors_itself(self) -> bool:
        """Whether a line's pattern is the same all around it, and a plane's on both sides."""
        return self.element is None

    def leads(self, directions: Floats, positions: Floats) -> Floats:
        """Return (M, N): by how many wavelengths each position is nearer to each source."""
        return directions @ positions.T

    def amplitudes(self, directions: Floats) -> Complexes:
        """Return the steering vectors without the phases of their paths."""
        ones = np.ones((len(directions), len(self.positions)), dtype=complex)
        return self.with_gains(self.calibrated(ones), directions)

    def gains(self, directions: Floats) -> NDArray[Any]:
        """Return the (M, 1) or (M, N) element patterns. A search asks for many directions twice."""
        count = len(self.positions)
        if self.shares_one_pattern or not _has_many_repeats(directions):
            return element_gains(self.element, directions, count)
        first, places = distinct_rows(directions)
        return element_gains(self.element, directions[first], count)[places]

    def with_gains(self, rows: Complexes, directions: Floats) -> Complexes:
        """Multiply (M, N) rows, in place, by the elements' patterns in these directions."""
        if self.element is not None and len(directions):
            rows *= self.gains(directions)
        return rows

    def steering(self, directions: Floats) -> Complexes:
        """Return (M, N): the steering vector for each of the (M, 3) directions."""
        return self.with_gains(self.calibrated(phasors(directions, self.positions)), directions)

    def magnitude(self, weights: Complexes, directions: Floats) -> Floats:
        """Return |pattern| at (..., 3) directions, by FINUFFT where that is faster."""
        flat = directions.reshape(-1, 3)
        if self.nufft_pays(flat, term_cost=1):
            accuracy = 1e-15 * max(self.span, 1000)  # as much as the phases have
            values = self.transformed(weights, flat, accuracy)
            # A deeper pattern would sink into the transform's errors, and so is summed after all.
            upper_quartile = np.quantile(values[:: len(values) // 100 + 1], 0.75)
            error = accuracy * np.abs(self.calibrated(weights)).sum()
            if upper_quartile > _NUFFT_LEAST_OVER_ERROR * error:
                return values.reshape(directions.shape[:-1])
        return super().magnitude(weights, directions)

    def magnitude_around(self, weights: Complexes, clusters: Floats) -> Floats:
        """Return |array factor| on (K, S, 3) small clusters, exact at each middle direction.

        The others come from a second-order series, which takes one sum in place of S.
        """
        if clusters.size * len(weights) < _LEAST_SERIES_TERMS:
            return self.magnitude(weights, clusters)
        middles = clusters[:, clusters.shape[1] // 2]
        sums = self.direct_field(weights[:, None] * self._series_terms, middles)
        return by_series(sums, clusters - middles[:, None])

    @cached_property
    def _series_terms(self) -> Complexes:
        return series_terms(self.positions)

    def rough_phasors(self, directions: Floats) -> NDArray[np.complex64]:
        """Return (M, N) steering vectors in single precision, without the element patterns."""
        return self.calibrated(rough_exp(self._rough_phases(directions)))

    def rough_factor(self, weights: Complexes, directions: Floats) -> Floats:
        """Return |array factor| in single precision. Real products spare building the rows."""
        phase = self._rough_phases(directions)
        # w exp(jφ) = w cos φ + jw sin φ. Both w and jw are read as (N, 2) real and imaginary parts.
        radiated = self.calibrated(weights)
        both = np.array([radiated, 1j * radiated], dtype=np.complex64)
        on_cosines, on_sines = both[..., None].view(np.float32)
        parts = np.cos(phase) @ on_cosines + np.sin(phase) @ on_sines
        return np.abs(parts.view(np.complex64)[:, 0])

    def _rough_phases(self, directions: Floats) -> NDArray[np.float32]:
        if self.span < _SINGLE_SPAN:
            return directions.astype(np.float32) @ (2 * np.pi * self.positions.T).astype(np.float32)
        return rough_phase(directions @ self.positions.T)

    def rough_noise(self, weights: Complexes) -> float:
        """Return the size of the errors in a pattern that is summed in single precision."""
        # A phase's error grows with the span. The elements' errors add up as powers.
        error_of_a_term = _SINGLE_ACCURACY * (3 + min(self.span, _SINGLE_SPAN))
        return error_of_a_term * power(self.calibrated(weights)) ** 0.5

    def transformed(self, weights: Complexes, directions: Floats, accuracy: float) -> Floats:
        """Return |pattern| at (M, 3) directions, by FINUFFT."""
        import finufft

        axes, _ = self.spanned
        by_dimensions = {1: finufft.nufft1d3, 2: finufft.nufft2d3, 3: finufft.nufft3d3}
        transform: Any = by_dimensions[len(axes)]
        sources = 2 * np.pi * axes @ self.positions.T
        targets = axes @ directions.T
        strengths = np.array(self.calibrated(weights), dtype=complex)
        field = transform(*sources, strengths, *targets, isign=1, eps=accuracy, nthreads=1)
        return np.abs(self.with_gains(field[:, None], directions)[:, 0])

    def nufft_pays(self, directions: Floats, term_cost: float) -> bool:
        """Tell whether FINUFFT beats a sum whose terms cost this share of the direct sum's."""
        sum_cost = term_cost * len(directions) * len(self.positions)
        if len(self.positions) < _NUFFT_LEAST_ELEMENTS or sum_cost < _NUFFT_START_COST:
            return False
        if not self.shares_one_pattern:
            return False
        axes, extents = self.spanned
        if not len(extents) or not has_finufft():
            return False

        # The transform's grid grows with the array's width times the spread of the directions.
        spreads = np.ptp(axes @ directions.T, axis=1)
        sides = np.maximum(2 * extents * spreads + _NUFFT_KERNEL_CELLS, 2 * _NUFFT_KERNEL_CELLS)
        cells = float(np.prod(2 * sides))  # it is oversampled twice
        nufft_cost = _NUFFT_START_COST + cells + len(directions) * _NUFFT_POINT_COST[len(extents)]
        return cells < _NUFFT_MOST_CELLS and nufft_cost < sum_cost

    @cached_property
    def spanned(self) -> tuple[Floats, Floats]:
        """The principal axes along which the array has a size, and those sizes."""
        axes, extents = principal_axes(self.positions)
        is_spanned = extents > _NO_EXTENT
        return axes[is_spanned], extents[is_spanned]
