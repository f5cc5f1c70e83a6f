"""The noise that the goals "gain" and "directivity" minimise, with P(look) held at 1.

For gain it is white noise, ‖w‖². For directivity it is diffuse noise, ‖Rw‖² (`diffuse_noise.py`).

If only the equalities and the budget for ‖w‖² bind, the least noise has a closed form. It minimises
‖Rw‖² + μ‖w‖², where the *diagonal loading* μ is the least that keeps the budget.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from ...core.checks import Floats
from ...core.pattern import power
from ..model.diffuse_noise import noise_rows
from . import minimax
from .normal_equations import Rows, stacked
from .problem import Problem

# The range of the loading, in powers of the noise's strongest mode
_LEAST_LOADING = 1e-30
_MOST_LOADING = 1e15


@dataclass(frozen=True, eq=False)
class Noise:
    """A problem's noise. `rows` is R on its unknowns; or None, for white noise."""

    problem: Problem
    rows: Rows | None

    @classmethod
    def of(cls, problem: Problem) -> "Noise":
        """Return the noise for the problem's goal."""
        if problem.spec.request.goal == "gain":
            return cls(problem, None)
        return cls(problem, problem.symmetry.reduced(noise_rows(problem.spec)))

    @property
    def real_rows(self) -> Floats | None:
        """R, as real rows."""
        return None if self.rows is None else np.asarray(stacked(self.rows, self._count), float)

    def power(self, unknowns: Floats) -> float:
        """Return the noise that these unknowns let in."""
        rows = self.real_rows
        return power(unknowns if rows is None else rows @ unknowns)

    def gain_db(self, noise_power: float) -> float:
        """Return the efficiency or the directivity at which the noise has this power."""
        if self.rows is None:
            noise_power *= power(self.problem.spec.held_row)
        return -10 * float(np.log10(max(noise_power, 1e-40)))

    def least(self) -> tuple[Floats, float]:
        """Return the best unknowns under the equalities and the budget alone, and their loading."""
        start = self.problem.min_norm_unknowns
        rows = self.real_rows
        if rows is None:
            return start, 0.0

        # All other unknowns add a free part to the start. It is taken in the noise's own modes.
        free = scipy.linalg.null_space(self.problem.constraints.rows)
        if not free.size:
            return start, 0.0
        left, strengths, modes = np.linalg.svd(rows @ free, full_matrices=False)
        pulls = strengths * (rows @ start @ left)
        room = self.problem.constraints.budget - power(start)

        def amounts(log_loading: float) -> Floats:
            return -pulls / (strengths**2 + np.exp(log_loading))

        def excess(log_loading: float) -> float:
            return power(amounts(log_loading)) - room

        low, high = np.log(power(rows) * np.array([_LEAST_LOADING, _MOST_LOADING]))
        if excess(low) <= 0:
            return start + free @ (amounts(low) @ modes), 0.0
        log_loading = high if excess(high) >= 0 else scipy.optimize.brentq(excess, low, high)
        return start + free @ (amounts(log_loading) @ modes), float(np.exp(log_loading))

    def bound(
        self, rows: Rows, multipliers: Floats, cap_multipliers: Floats, loading: float
    ) -> float:
        """Return a power below which no weights go that keep each of the `rows` at 1 or below.

        It is the least of noise + Σ λᵢ(|aᵢ·w|² - 1) + μ(‖w‖² - budget), and likewise for the caps.
        """
        constraints = self.problem.constraints
        has_ceiling = np.ones(len(rows), dtype=bool)
        if self.rows is None:  # white noise adds 1 to μ, and nothing to μ·budget
            constraints = replace(constraints, budget=constraints.budget * loading / (1 + loading))
            loading += 1
        else:
            rows = np.vstack([rows, self.rows])
            has_ceiling = np.pad(has_ceiling, (0, len(self.rows)))
            multipliers = np.append(multipliers, np.ones(len(self.rows)))
        multipliers = np.append(multipliers, cap_multipliers)
        return minimax.dual_bound(rows, has_ceiling, multipliers, loading, constraints)

    @property
    def _count(self) -> int:
        return len(self.problem.min_norm_unknowns)
