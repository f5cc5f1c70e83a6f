"""What the measurements work with: the iteration under one reading, and figures of its patterns."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ...convergence import Synthesis
from ...core.checks import Floats, as_positions
from ...core.pattern import array_factor
from ...synthesis import synthesize
from ..visibility import visible

DRAWS = 50


class NotConverged(Exception):  # noqa: N818
    """A pattern that a statement describes was not reached."""


@dataclass(frozen=True)
class Bench:
    """Runs the iteration with one reading of the paper."""

    reading: str

    def attempt(self, positions: ArrayLike, level_db: float = -20) -> Synthesis:
        """Return the outcome, converged or not."""
        return _synthesis(as_positions(positions).tobytes(), level_db, self.reading)

    def design(self, positions: ArrayLike, level_db: float = -20) -> Synthesis:
        """Return a design at which the paper's rule stops the iteration."""
        outcome = self.attempt(positions, level_db)
        if not outcome.converged_on_samples:
            raise NotConverged
        return outcome


@lru_cache(maxsize=512)
def _synthesis(positions: bytes, level_db: float, reading: str) -> Synthesis:
    points = np.frombuffer(positions).reshape(-1, 3)
    return synthesize(points, level_db, target_phases=reading, warn=False)


def width(design: Synthesis) -> float:
    """Return the half-power width."""
    return design.measure().half_power_width_deg or np.nan


def sidelobes(design: Synthesis) -> int:
    """Return how many show on a plot."""
    return len(visible(design).sidelobe_azimuths_deg)


def reaches(design: Synthesis) -> bool:
    """Tell whether the true top of every sidelobe that shows is within 0.05 dB of the target."""
    misses = np.abs(visible(design).sidelobe_levels_db - (design.target_db or 0))
    return bool(len(misses) and misses.max() <= 0.05)


def patterns_needed(design: Synthesis) -> int:
    """Count the iterations as the paper numbers them, with the starting pattern as the first."""
    return design.iterations + 1


def supergain_ratio(design: Synthesis) -> float:
    """Return Σ|w|² over the mean of |P|² on the sphere, which is 1 for a half-wave line."""
    overlaps = np.sinc(2 * np.linalg.norm(design.positions[:, None] - design.positions, axis=-1))
    weights = design.weights
    return float((np.vdot(weights, weights) / np.vdot(weights, overlaps @ weights)).real)


def imaginary_share(design: Synthesis) -> float:
    """Return the largest imaginary part, once the largest weight is turned real and 1."""
    scaled = design.weights / design.weights[np.abs(design.weights).argmax()]
    return float(np.abs(scaled.imag).max())


def field(design: Synthesis) -> Floats:
    """Return |P| on the paper's grid."""
    return np.abs(array_factor(design.positions, design.weights, np.linspace(0, 180, 901)))


def listed(values: Iterable[float], digits: int = 1) -> str:
    """Format two or more values as in "1, 2 and 3"."""
    *first, last = (f"{value:z.{digits}f}" for value in values)
    return f"{', '.join(first)} and {last}"


def span(values: ArrayLike, digits: int = 1) -> str:
    """Format the least and the largest value."""
    return f"{np.min(values):.{digits}f} to {np.max(values):.{digits}f}"


def tiny(value: float) -> str:
    """Give rounding noise as a bound, since it differs between machines."""
    return "below 1e-9" if value < 1e-9 else f"{value:.0e}"
