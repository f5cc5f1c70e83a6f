"""The problem over a band and a scan range: the same rows, at every setting of the beam."""

from functools import cached_property, partial

import numpy as np

from ...core.checks import Complexes, Floats, Mask
from ...core.directions import frame_about
from ...core.geometry import principal_axes
from ..charts import Angles, Cosines, lifted_cosines
from ..limits import patches_of
from ..main_lobe import Sidelobes
from ..ranges import carried, joined
from ..search.climb import Patch
from .problem import Problem
from .sampling import spread


class RangedProblem(Problem):
    """The main lobe is given at the nominal setting, and moves and shrinks as the beam does."""

    @property
    def freedom(self) -> int:
        """Off a cut, a lobe can peak at several settings, and searching costs more than rows do."""
        return super().freedom * (1 if self.region.is_cut else 3)

    @cached_property
    def _flat_axes(self) -> Floats | None:
        """A flat array's own axes, then its normal; steering only shifts its direction cosines."""
        region, positions = self.region, self.manifold.positions
        if region.extent == "half-plane":
            along = frame_about(region.frame[2], principal_axes(positions)[0][0])[0]
            normal = np.cross(region.frame[2], along)
            axes = np.array([along, normal * np.copysign(1, normal @ region.look)])
            if abs(along @ region.frame[0]) < 0.95:
                return None
        elif region.extent == "hemisphere":
            axes = region.frame
        else:
            return None
        spreads = np.std(positions @ axes.T, axis=0)
        is_flat = isinstance(self.chart, Cosines) or spreads[-1] < 0.25 * spreads[:-1].min()
        return axes if is_flat and region.look @ axes[-1] > 0.2 else None

    def _nominal(self, points: Floats) -> Floats:
        """Return the directions that stand to the nominal beam as the points do to theirs."""
        if (axes := self._flat_axes) is not None:
            return lifted_cosines(axes[-1], axes[:-1], self.steerable.waves(points) @ axes[:-1].T)
        chart = self._angles
        angles = (
            chart.points(carried(points[..., :3], points[..., 3:6], chart.look)) * points[..., 6:]
        )
        return chart.directions(
            angles
            * np.minimum(1, np.pi / (np.linalg.norm(angles, axis=-1, keepdims=True) + 1e-300))
        )

    def _actual(self, nominal: Floats, settings: Floats) -> Floats:
        """Undo `_nominal`."""
        beam, multiple = settings[..., :3], settings[..., 3:]
        if (axes := self._flat_axes) is not None:
            cosines = (beam + (nominal - self.region.look) / multiple) @ axes[:-1].T
            return lifted_cosines(axes[-1], axes[:-1], cosines)
        chart = self._angles
        return carried(chart.directions(chart.points(nominal) / multiple), chart.look, beam)

    @cached_property
    def _angles(self) -> Angles:
        return Angles(self.region.look, np.vstack([self.region.ways, self.region.frame[2]])[:2])

    @cached_property
    def _whole(self) -> list[Patch]:
        sectors = [patch for each in self.sectors for patch in patches_of(each, self.region)]
        return self.steerable.patches + sectors

    def _reach(self, sidelobes: Sidelobes, points: Floats) -> Floats:
        """Return how far the points lie from the beam, in half-widths."""
        return np.hypot(*sidelobes.offsets(self._nominal(points)).T)

    def _beyond(self, sidelobes: Sidelobes, points: Floats) -> Mask:
        return (self._reach(sidelobes, points) > 1 - 1e-7) & self.steerable.ranges.holds(points)

    def _stretched(self, points: Floats, old: Sidelobes, new: Sidelobes) -> Floats:
        on_edge = np.abs(self._reach(old, points) - 1) < 1e-7
        moved = self._actual(new.at(old.offsets(self._nominal(points))), points[:, 3:])
        return np.where(on_edge[:, None], moved, points[:, :3])

    def _spread(self, sidelobes: Sidelobes) -> Floats:
        directions = spread(self.manifold.positions, sidelobes, 1)
        settings = self.steerable.ranges.settings(6, 2)
        top = settings[settings[:, 3] == settings[0, 3]]
        turns = np.arange(16) * np.pi / 8 if len(self.region.ways) > 1 else np.array([0, np.pi])
        edge = joined(self._actual(sidelobes.edge(turns), settings[0]), settings[0])
        points = np.vstack(
            [
                edge,
                *(
                    joined(directions[n % 2 :: 1 + (len(top) > 1)], each)
                    for n, each in enumerate(top)
                ),
            ]
        )
        return points[self._beyond(sidelobes, points)]

    def _edge_peaks(self, sidelobes: Sidelobes, weights: Complexes) -> Floats:
        def at(turn: float, free: Floats, settings: Floats) -> Floats:
            return self._actual(sidelobes.edge(free.sum(axis=-1) + turn), settings)

        if self.region.is_cut:
            patches = [
                Patch(partial(at, turn), (), lambda _: np.empty((1, 0))) for turn in (0, np.pi)
            ]
        else:
            radius = max(sidelobes.sizes)
            patches = [
                Patch(
                    partial(at, 0),
                    (radius,),
                    lambda step: np.arange(0, 2 * np.pi, min(step / radius / 2, 0.1))[:, None],
                )
            ]
        return np.vstack([self.steerable.maxima(weights, each, keep=False) for each in patches])

    def lobes(self, sidelobes: Sidelobes, weights: Complexes, floor: float) -> Floats:
        """Return the tops of all lobes but the main one, at the settings that raise them most."""
        floor *= 10 ** (min((each.extra_db for each in self.sectors), default=0) / 20)
        points = np.vstack([self.steerable.maxima(weights, each, floor) for each in self._whole])
        inside = np.flatnonzero(~self._beyond(sidelobes, points))
        return np.delete(
            points,
            inside[self.steerable.on_main_lobe(weights, points[inside], self.region.look)],
            axis=0,
        )
