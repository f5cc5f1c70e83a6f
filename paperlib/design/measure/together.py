"""The sidelobe levels of many slightly different arrays, whose climbs are made together.

A search over the sphere spends its time on the many small steps of its climbs, and those take
hardly longer for a thousand seeds than for ten. So the trials of a tolerance check share them:

1. Grids give each trial's seeds, as in `peak_search.py`. If the errors of position are small, one
   set of steering vectors serves all trials.
2. All seeds climb at once; so does each trial's look direction, to the top of its beam.
3. A trial's highest top that a dip parts from the beam sets its level, if the case is *plain*:
   that top is lower than the beam, its dip is no dent, it leads no higher past a ripple, and no
   seed can have missed a higher lobe, by climbing past it or by never getting into the region.

The lobe rule says nothing else about a plain case. Any other gets no level here, and is left to
`evaluate`, as is every request that `suits` turns down.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from ...core.checks import Complexes, Floats, Indices, Mask
from ...core.directions import normalized, separation, tangents
from ...core.pattern import decibels
from ..model.climb import Sample, climb
from ..model.creep import creep
from ..model.fast_manifold import by_series, series_terms
from ..model.phasors import turned
from ..model.points import Points
from ..model.response import Response
from ..model.spec import Spec
from ..model.uphill import step_for, stride_for
from .evaluate import is_lobe_against_lobe
from .grids import Shortcuts
from .lobe_rule import RIPPLE
from .peak_search import Pattern, seeds_on

_Heights: TypeAlias = Callable[[Floats, Indices], Floats]

_MOST_ELEMENTS = 256  # with more, the sums outweigh the steps, and one trial at a time is as fast
_SOFT_EDGE = 0.5  # the least power at which an element's field ends without a cliff
_MOST_RISE = 1.15  # of a top over its seed's estimate
_MOST_FLANK_TOPS = 3  # on a main lobe that reaches the horizon; a trial with more is not plain
# Shares of a top's height, to which the way to the beam must fall
_BELOW_A_RIPPLE = 1 - 2 * RIPPLE
_BELOW_A_DENT = 0.7
_WAY_TO_THE_BEAM = np.sin(np.linspace(0, np.pi / 2, 40))[:, None] ** 2  # crowded at both ends


def suits(spec: Spec) -> bool:
    """Tell whether a level is that of a sum beam's smooth lobes, over more than a cut."""
    response = spec.response
    if spec.region.is_cut or len(spec.blocks) > 1 or len(spec.positions) > _MOST_ELEMENTS:
        return False
    if not is_lobe_against_lobe(spec) or spec.beam.pinned:
        return False
    if not response.is_separable or response.line is not None:
        return False
    return all(edge is None or edge.power >= _SOFT_EDGE for edge in response.array.edges)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Displaced(Pattern):
    """A trial's pattern. Its sketches come from the rows of the array without errors."""

    exact: Response

    def sketch(self, grid: Points) -> Floats:
        errors = self.response.array.positions - self.exact.array.positions
        shared = self.exact.sketch_displaced(self.weights, grid, errors) if errors.any() else None
        return super().sketch(grid) if shared is None else shared


class _Trial(NamedTuple):
    """One array, and where its climbs start."""

    positions: Floats
    weights: Complexes  # as radiated
    starts: Floats  # the look direction, and then the seeds, with the highest first
    estimates: Floats  # of their tops


@dataclass(frozen=True, eq=False)
class _Arrays:
    """T arrays with the same elements and region."""

    response: Response  # without errors
    positions: Floats  # (T, N, 3)
    weights: Complexes  # (T, N), as radiated

    def heights(self, directions: Floats, trials: Indices) -> Floats:
        """Return |pattern| at (K, S, 3) directions, each row of which is for its own trial."""
        turns = directions @ self.positions[trials].swapaxes(1, 2)
        phasors = turned(turns.reshape(-1, turns.shape[-1])).reshape(turns.shape)
        factor = np.abs(phasors @ self.weights[trials, :, None])[..., 0]
        return factor * self.response.gain(directions)

    def heights_around(self, clusters: Floats, trials: Indices) -> Floats:
        """Return the same on small clusters, by a series about each middle. The trials rise."""
        middles = clusters[:, clusters.shape[1] // 2]
        phasors = turned((self.positions[trials] @ middles[..., None])[..., 0])
        ends = np.searchsorted(trials, np.arange(len(self.weights) + 1))
        runs = zip(pairwise(ends), self._weighted_terms, strict=True)
        sums = np.vstack([phasors[first:stop] @ terms for (first, stop), terms in runs])
        return by_series(sums, clusters - middles[:, None]) * self.response.gain(clusters)

    @cached_property
    def _weighted_terms(self) -> Complexes:
        terms = series_terms(self.positions.reshape(-1, 3)).reshape(*self.weights.shape, -1)
        return self.weights[..., None] * terms

    def about(self, starts: Floats, trials: Indices, heights: _Heights) -> Sample:
        """Return those `heights` and the distances from the wall, by offsets from K starts."""
        ranges = self.response.ranges
        axes = tangents(starts)

        def sample(offsets: Floats, which: Indices) -> tuple[Floats, Floats | None]:
            directions = normalized(starts[which, None] + offsets @ axes[which])
            distances = ranges.wall(ranges.nominal.toward(directions)) if ranges.wall else None
            return heights(directions, trials[which]), distances

        return sample


def plain_levels_db(
    spec: Spec, built: Iterable[tuple[Response, Complexes]], shortcuts: Shortcuts
) -> Floats:
    """Return the level of each trial's array and weights, or NaN if its case is not plain."""
    # 1. Find the seeds. A pattern is then let go, since it keeps its grids' rows.
    patterns = (_Displaced(*trial, exact=spec.response) for trial in built)
    found = [_seeds_of(pattern, shortcuts) for pattern in patterns]
    arrays = _Arrays(
        spec.response,
        np.array([trial.positions for trial in found]),
        np.array([trial.weights for trial in found]),
    )
    starts = np.vstack([trial.starts for trial in found])
    estimates = np.concatenate([trial.estimates for trial in found])
    counts = np.array([len(trial.starts) for trial in found])
    trials = np.repeat(np.arange(len(found)), counts)
    beams = np.cumsum(counts) - counts  # where each trial's starts begin

    # 2. Climb, and take each trial's highest top that is not part of its main lobe.
    tops, heights = _climbed(arrays, starts, trials)
    lobes, is_parted, is_main = _highest_lobes(arrays, tops, heights, trials, beams)

    # 3. Keep the plain cases.
    is_plain = is_parted & (heights[lobes] < heights[beams])
    is_plain &= _leads_no_higher(arrays, tops[lobes], heights[lobes])
    is_high = _MOST_RISE * estimates > heights[lobes][trials]
    is_plain[trials[is_high & np.isnan(heights)]] = False  # a climb may fail in a region's corner
    joined = np.flatnonzero(is_high & is_main)
    floors = _floors(arrays, starts[joined], tops[beams][trials[joined]], trials[joined])
    is_plain[trials[joined][floors < 1 - RIPPLE]] = False  # those seeds may have passed a lobe
    return np.where(is_plain, decibels(heights[lobes]) - decibels(heights[beams]), np.nan)


def _highest_lobes(
    arrays: _Arrays, tops: Floats, heights: Floats, trials: Indices, beams: Indices
) -> tuple[Indices, Mask, Mask]:
    """Return each trial's highest sidelobe, and whether it surely is one; and the main lobes' tops.

    Where a main lobe reaches the horizon, errors leave tops on its flank, which are passed over.
    """
    near = step_for(arrays.response) / 2
    is_main = separation(tops, tops[beams][trials]) < near
    for _ in range(_MOST_FLANK_TOPS + 1):
        other_heights = np.where(is_main, 0, np.nan_to_num(heights))
        lobes = np.lexsort((-other_heights, trials))[beams]
        floors = _floors(arrays, tops[lobes], tops[beams], trials[beams])
        is_flank = (floors >= 1 - RIPPLE) & (heights[lobes] < heights[beams])
        if not is_flank.any():
            break
        is_main |= is_flank[trials] & (separation(tops, tops[lobes][trials]) < near)
    highest_floor = _BELOW_A_RIPPLE if arrays.response.array.element is None else _BELOW_A_DENT
    return lobes, floors < highest_floor, is_main


def _floors(arrays: _Arrays, starts: Floats, beam_tops: Floats, trials: Indices) -> Floats:
    """Return the lowest height on the way from each start to its beam, as a share of its own."""
    ways = starts[:, None] + _WAY_TO_THE_BEAM * (beam_tops - starts)[:, None]
    heights = arrays.heights(normalized(ways), trials)
    return heights.min(axis=1) / (heights[:, 0] + 1e-300)


def _seeds_of(pattern: Pattern, shortcuts: Shortcuts) -> _Trial:
    ranges = pattern.ranges
    found = [seeds_on(pattern, patch, shortcuts) for patch in [*ranges.areas, *ranges.rims]]
    directions = np.vstack([directions for directions, _ in found])
    heights = np.concatenate([heights for _, heights in found])

    order = np.argsort(-heights)
    starts = np.vstack([ranges.region.look, directions[order]])
    array = pattern.response.array
    estimates = np.append(0, heights[order])
    return _Trial(array.positions, array.calibrated(pattern.weights), starts, estimates)


def _climbed(arrays: _Arrays, starts: Floats, trials: Indices) -> tuple[Floats, Floats]:
    """Return the top uphill of each start, and its height; NaN if it is not in the region."""
    step = step_for(arrays.response)
    stride = stride_for(arrays.response, step)
    sample = arrays.about(starts, trials, arrays.heights_around)
    offsets, _ = climb(sample, np.zeros((len(starts), 2)), np.full(2, step), stride)
    heights, distances = sample(offsets[:, None], np.arange(len(starts)))
    tops = normalized(starts + (offsets[:, None] @ tangents(starts))[:, 0])
    if distances is None:
        return tops, heights[:, 0]
    return tops, np.where(distances >= 0, heights, np.nan)[:, 0]


def _leads_no_higher(arrays: _Arrays, tops: Floats, heights: Floats) -> Mask:
    """Tell which trials' tops are true ones, and not climbs that have stalled."""
    everyone = np.arange(len(tops))
    sample = arrays.about(tops, everyone, arrays.heights)
    offsets = creep(sample, np.zeros((len(tops), 2)), step_for(arrays.response), RIPPLE)
    reached, _ = sample(offsets[:, None], everyone)
    return reached[:, 0] <= (1 + RIPPLE) * heights
