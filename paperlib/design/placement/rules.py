"""What a layout must keep to: its outline, the least spacing, and how far elements may move."""

from dataclasses import dataclass

import numpy as np
import scipy

from ...core.checks import Complexes, Floats, Mask
from .outlines import Disc, Outline, as_pairs

_MARGIN = 1e-5  # wavelengths by which a repair overshoots, so that it ends strictly inside
ROUNDING = 1e-12  # by which a layout that was given, and not searched for, may miss


@dataclass(frozen=True, eq=False)
class Rules:
    """Elements that are not `free` stay at their `anchors`; the others within `reach` of them."""

    outline: Outline
    spacing: float
    anchors: Complexes
    free: Mask
    reach: float = np.inf

    def pack(self, points: Complexes) -> Floats:
        """Return the coordinates that may change."""
        return points.real[self.free] if self.outline.is_line else points[self.free].view(float)

    def unpack(self, coordinates: Floats) -> Complexes:
        """Undo `pack`."""
        points = self.anchors.copy()
        points[self.free] = coordinates if self.outline.is_line else coordinates.view(complex)
        return points

    def strain(self, points: Complexes, margin: float = _MARGIN) -> tuple[float, Complexes]:
        """Return the sum of the squared breaches, and its gradient."""
        one, two = (
            scipy.spatial.cKDTree(as_pairs(points))
            .query_pairs(self.spacing + margin, output_type="ndarray")
            .T
        )
        gaps = points[one] - points[two]
        overlaps = (self.spacing + margin - np.abs(gaps)) * (self.free[one] | self.free[two])
        pushes, gradient = 2 * overlaps * np.exp(1j * np.angle(gaps)), np.zeros_like(points)
        np.subtract.at(gradient, one, pushes)
        np.add.at(gradient, two, pushes)
        total, walls = overlaps @ overlaps, self.outline.depths(points)
        if self.reach < np.inf:
            walls.append(Disc(0, self.reach).depth(points - self.anchors))
        for depth, way in walls:
            breach = np.maximum(margin - depth, 0) * self.free
            total, gradient = total + breach @ breach, gradient - 2 * breach * way
        return float(total), gradient

    def allow(self, points: Complexes, slack: float = 0) -> bool:
        """Tell whether a layout keeps to all rules."""
        stays = np.abs(points - self.anchors)[~self.free].max(initial=0) <= slack
        return bool(stays and self.strain(points, -slack)[0] == 0)

    def crowds(self, points: Complexes, slack: float) -> bool:
        """Tell whether any two elements lie nearer together than the least spacing."""
        return bool(scipy.spatial.cKDTree(as_pairs(points)).query_pairs(self.spacing - slack))

    def repaired(self, points: Complexes) -> Complexes | None:
        """Return a layout near this one that keeps to all rules, if one is found."""

        def cost(coordinates: Floats) -> tuple[float, Floats]:
            total, gradient = self.strain(self.unpack(coordinates))
            return total, self.pack(gradient)

        options = {"maxiter": 600, "ftol": 0, "gtol": _MARGIN / 1000}
        found = scipy.optimize.minimize(
            cost, self.pack(points), jac=True, method="L-BFGS-B", options=options
        )
        points = self.unpack(found.x)
        return points if self.allow(points) else None
