"""The sampled pattern at one setting as a landscape: its tops, and the saddles between them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .scenes import join


@dataclass(frozen=True, eq=False)
class Landscape:
    setting: np.ndarray
    directions: np.ndarray
    neighbours: np.ndarray
    heights: np.ndarray  # 0 outside the zone

    @cached_property
    def tops(self):
        """The samples that no neighbour exceeds. On a slanting ridge, some are not true tops."""
        tops = np.flatnonzero(self.heights > 0)
        for column in self.neighbours.T:
            tops = tops[self.heights[tops] >= self.heights[column[tops]]]
        return tops

    @property
    def top_points(self):
        return join(self.directions[self.tops], self.setting)

    @cached_property
    def basins(self):
        """For each sample, the number of the top that it leads up to; -1 if there is no field."""
        index = np.arange(len(self.heights))
        uphill = self.neighbours[index, self.heights[self.neighbours].argmax(axis=1)]
        uphill = np.where((self.heights[uphill] > self.heights) & (self.heights > 0), uphill, index)
        while not np.array_equal(further := uphill[uphill], uphill):
            uphill = further
        numbers = np.full(len(index), -1)
        numbers[self.tops] = np.arange(len(self.tops))
        return numbers[uphill]

    def basin_of(self, u):
        return self.basins[np.where(self.heights > 0, self.directions @ u, -2).argmax()]

    @cached_property
    def saddles(self):
        """The height of the pass between each two basins that touch, highest first."""
        one, column = np.nonzero(self.basins[:, None] != self.basins[self.neighbours])
        other = self.neighbours[one, column]
        passes = np.minimum(self.heights[one], self.heights[other])
        order = np.argsort(-passes)[: np.count_nonzero(passes)]
        pairs = np.sort([self.basins[one[order]], self.basins[other[order]]], axis=0)
        first = np.sort(np.unique(pairs[0] * len(self.tops) + pairs[1], return_index=True)[1])
        return list(zip(passes[order][first].tolist(), *pairs[:, first].tolist(), strict=True))

    def leaders(self, prominence_db, same=()):
        """Let the water fall, and return for each top the top of the lobe that it is part of.

        Where two islands meet, the lower is a lobe of its own only if it stands out this far.
        `same` lists pairs of tops that are known to be one.
        """
        heights, ratio = self.heights[self.tops].tolist(), 10 ** (prominence_db / 20)
        island, lobe = list(range(len(heights))), list(range(len(heights)))

        def root(parents, top):
            while parents[top] != top:
                top = parents[top]
            return top

        for level, one, other in [(np.inf, *pair) for pair in same] + self.saddles:
            low, high = sorted((root(island, one), root(island, other)), key=heights.__getitem__)
            if low != high:
                if heights[low] < level * ratio:
                    lobe[low] = other if root(island, one) == low else one
                island[low] = high
        return np.array([root(lobe, top) for top in range(len(lobe))], dtype=int)


def landscapes(scene, settings):
    """Sample the pattern all over the zone, at each setting."""
    zone, found = scene.zone, []
    mesh, neighbours = zone.mesh(scene.step)
    for ratio in np.unique(settings[:, 3]):
        arrivals = scene.arrivals(mesh, ratio)
        for setting in settings[settings[:, 3] == ratio]:
            s = setting[:3]
            land = Landscape(setting, mesh, neighbours, np.abs(arrivals @ scene.drives(s, ratio)))
            has_cones = zone.outer < np.pi or zone.view
            found.append(_cut_at_cones(scene, land) if has_cones else land)
    return found


def _cut_at_cones(scene, land):
    """Move the samples just beyond a cone of the zone onto it, and drop those further out."""
    s, directions, heights = land.setting[:3], land.directions.copy(), land.heights.copy()
    beyond = scene.zone.beyond_cones(directions, s)
    near = (beyond > 0) & (beyond < scene.step)
    directions[near] = scene.zone.snap(directions[near], s)
    heights[beyond > 0] = 0
    heights[near] = scene.field(join(directions[near], land.setting))
    return replace(land, directions=directions, heights=heights)
