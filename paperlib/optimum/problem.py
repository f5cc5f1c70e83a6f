"""The one problem that is solved: its rows, and where a pattern is highest among them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..analysis.lobes import cap_step, cut_step, find_lobes
from ..analysis.maxima import Shortcuts
from ..core.checks import Floats, Mask
from ..core.pattern import Manifold
from ..core.regions import Region
from .charts import Chart, Pair
from .minimax import Constraints
from .normal import Rows
from .sampling import spread
from .sectors import Sector
from .sidelobes import Sidelobes
from .symmetry import Symmetry


@dataclass(frozen=True, eq=False)
class Problem:
    """What stays fixed while the half-widths vary."""

    manifold: Manifold
    region: Region
    chart: Chart
    sectors: tuple[Sector, ...]
    symmetry: Symmetry
    limits: Constraints
    has_floor: bool
    pinned: bool
    report: Callable[[str], None]

    @cached_property
    def plainest(self) -> Floats:
        """The most efficient unknowns that meet the equalities."""
        return self.limits.values @ self.limits.rows

    @property
    def freedom(self) -> int:
        """The number of complex weights that the unknowns amount to, in rows that they can pin."""
        return max(len(self.manifold.positions) // len(self.symmetry.maps), 1)

    def sidelobes(self, sizes: Pair) -> Sidelobes:
        """Return the sidelobe region outside a main lobe."""
        return Sidelobes(self.region, self.chart, sizes, self.sectors)

    def rows(self, sidelobes: Sidelobes, directions: Floats) -> Rows:
        """Return the solver's row for each direction."""
        rows = self.manifold.steering(directions)
        if self.sectors:
            rows *= sidelobes.emphasis(directions)[:, None]
        return self.symmetry.reduced(rows)

    def first_directions(self, sidelobes: Sidelobes) -> Floats:
        """Return directions spread over the sidelobe region."""
        everywhere = spread(self.manifold.positions, sidelobes, len(self.symmetry.maps))
        normals = np.reshape(self.symmetry.mirrors, (-1, 3))
        in_wedge = (everywhere @ normals.T > -1e-9).all(axis=1)
        return np.vstack([everywhere[in_wedge], self._folded(sidelobes.corners)])

    def edge_peaks(self, sidelobes: Sidelobes, unknowns: Floats) -> Floats:
        """Return the maxima along the sidelobe region's boundaries."""
        return self._folded(
            sidelobes.boundary_peaks(self.manifold, self.symmetry.weights(unknowns))
        )

    def peaks(
        self, sidelobes: Sidelobes, unknowns: Floats, floor: float = 0
    ) -> tuple[Floats, Mask]:
        """Return the highest maxima but the main one, and which of them lie inside the main lobe.

        Those below `floor` may be left out.
        """
        manifold, weights, most = (
            self.manifold,
            self.symmetry.weights(unknowns),
            8 * self.freedom + 200,
        )
        shortcuts = Shortcuts(most, floor, mirrors=self.symmetry.mirrors)
        if self.sectors:  # a low lobe may count high
            shortcuts = Shortcuts(None, floor * 10 ** (min(s.extra_db for s in self.sectors) / 20))
        lobes = find_lobes(manifold, weights, self.region, shortcuts=shortcuts)
        # A top outside the half-width is no main lobe; nor is one that overtops a pinned peak.
        strayed = sidelobes.counts(lobes.directions) | (self.pinned & (lobes.heights > 1.001))
        peaks = self._folded(lobes.directions[lobes.sides | strayed])
        peaks = np.vstack([peaks, self.edge_peaks(sidelobes, unknowns)])
        if len(peaks) > most:
            order = np.argsort(-manifold.magnitude(weights, peaks) * sidelobes.emphasis(peaks))
            outside = sidelobes.counts(peaks)[order]
            peaks = peaks[np.concatenate([order[outside][:most], order[~outside][:most]])]
        return peaks, ~sidelobes.counts(peaks)

    def _folded(self, directions: Floats) -> Floats:
        step = (cut_step if self.region.is_cut else cap_step)(self.manifold)
        return self.symmetry.folded(directions, step / 100)
