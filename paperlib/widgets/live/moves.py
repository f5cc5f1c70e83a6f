"""How far the reader has dragged each element."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import Floats, as_positions

# An array's name, or None for every array; and the index of an element in it.
Place = tuple[str | None, int]


@dataclass(frozen=True)
class Moves:
    """Displacements along x and y, in wavelengths. Call it on positions to apply them."""

    steps: Mapping[Place, tuple[float, float]] = field(default_factory=dict)

    def __call__(self, positions: ArrayLike, name: str | None = None) -> Floats:
        """Return (N, 3) positions with the moves for every array, and those for the one named."""
        points = as_positions(positions)
        points[:, :2] += self.of(None, len(points))
        if name is not None:
            points[:, :2] += self.of(name, len(points))
        return points

    def of(self, name: str | None, count: int) -> Floats:
        """Return (count, 2): each element's displacement."""
        return np.array([self.steps.get((name, index), (0.0, 0.0)) for index in range(count)])

    def with_step(self, name: str | None, index: int, x: float, y: float) -> "Moves":
        """Return these moves, with one element's displacement replaced."""
        return Moves({**self.steps, (name, index): (x, y)})

    def scaled(self, factor: float) -> "Moves":
        """Return the same moves in wavelengths that are `factor` times shorter."""
        return Moves({place: (factor * x, factor * y) for place, (x, y) in self.steps.items()})
