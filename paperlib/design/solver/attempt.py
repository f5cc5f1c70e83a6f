"""What the exchange returns: weights for one main lobe, and a proof of how low any can go."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.checks import Floats
from ...core.pattern import decibels
from ..model.beams import Reference
from ..model.charts import Pair
from ..model.points import Points
from ..model.spec import Spec
from . import minimax
from .fourier import FourierRows
from .minimax import Solution
from .normal_equations import Rows
from .problem import Problem, ellipse_of, is_counted

_SAME_LEVEL_DB = 0.01  # a hidden lobe must top the others by more than this to matter


@dataclass(frozen=True, eq=False)
class Proof:
    """Multipliers that show that no weights go below `bound_db` on `points`."""

    bound_db: float
    points: Points
    multipliers: Floats
    budget_multiplier: float
    cap_multipliers: Floats
    reference: Reference


@dataclass(frozen=True, eq=False)
class Attempt:
    """The best weights found for one main lobe, which the `spec` holds."""

    spec: Spec
    solution: Solution
    points: Points  # those that the solution was found on
    fresh: Points  # the maxima that a further round would add
    reference: Reference
    proof: Proof
    beyond_db: float  # the highest level beyond the half-width
    hidden_db: float  # that of the highest lobe inside it, the main lobe aside
    excess_db: float  # by how much the worst limit is missed
    suppressed: bool = False  # whether hidden lobes were pushed down

    @property
    def sizes(self) -> Pair:
        """The main lobe's semi-axes."""
        return ellipse_of(self.spec).sizes

    @property
    def level_db(self) -> float:
        """The sidelobe level."""
        return max(self.beyond_db, self.hidden_db)

    @property
    def bound_db(self) -> float:
        """The level that the proof shows cannot be beaten."""
        return self.proof.bound_db

    @property
    def mean_db(self) -> float:
        """The level as the multipliers weigh it. Even a rough attempt has this near the optimum."""
        return 10 * float(np.log10(self.solution.mean_square))

    @property
    def hides_a_lobe(self) -> bool:
        """Whether a lobe inside the half-width stands above those outside."""
        return self.hidden_db > self.beyond_db + _SAME_LEVEL_DB


def proven(problem: Problem, rows: Rows, proof: Proof, fourier: FourierRows | None = None) -> Proof:
    """Return the proof with the bound that its multipliers give, on the `rows` of its points.

    The bound is that of the problem as asked, without the exchange's tie-break.
    """
    fixed = problem.has_fixed_limit(proof.points)
    multipliers = np.append(proof.multipliers, proof.cap_multipliers)
    # So that it holds for weights without an assumed symmetry too
    budget = problem.constraints.budget * problem.symmetry.budget_slack
    constraints = replace(problem.constraints, budget=budget)
    squared_bound = minimax.dual_bound(
        rows, fixed, multipliers, proof.budget_multiplier, constraints, fourier
    )
    return replace(proof, bound_db=float(decibels(np.sqrt(squared_bound))))


def proven_for(problem: Problem, spec: Spec, proof: Proof, reference: Reference) -> Proof:
    """Evaluate a proof's multipliers anew, for this problem and reference."""
    factor = (proof.reference.nominal / reference.nominal) ** 2
    rescaled = replace(
        proof,
        budget_multiplier=factor * proof.budget_multiplier,
        cap_multipliers=factor * proof.cap_multipliers,
        reference=reference,
    )
    return proven(problem, problem.rows(spec, proof.points, reference), rescaled)


def with_proof(problem: Problem, attempt: Attempt, proof: Proof) -> Attempt:
    """Give an attempt a proof for its main lobe, evaluated for the attempt's own reference."""
    if problem.follows_weights and proof.reference is not attempt.reference:
        proof = proven_for(problem, attempt.spec, proof, attempt.reference)
    return replace(attempt, proof=proof)


def judged_as(problem: Problem, attempt: Attempt, other: Attempt) -> Attempt:
    """Measure an attempt's weights for another's main lobe, and give it the other's proof."""
    spec = other.spec
    unknowns = attempt.solution.unknowns
    peaks = problem.peaks(spec, unknowns, attempt.reference)
    heights = problem.heights(spec, peaks, unknowns, attempt.reference)
    is_level = ~problem.has_fixed_limit(peaks)
    is_hidden = ~is_counted(spec, peaks)
    judged = replace(
        attempt,
        spec=spec,
        beyond_db=highest_db(heights[is_level & ~is_hidden]),
        hidden_db=highest_db(heights[is_level & is_hidden]),
        suppressed=True,
    )
    return with_proof(problem, judged, other.proof)


def highest_db(*groups: Floats) -> float:
    """Return the level of the highest field in any of these arrays, which may be empty."""
    return float(decibels(max(heights.max(initial=0) for heights in groups)))
