"""Can the limits hold at all? If not, which of them conflict, and by how much."""

from dataclasses import replace

import numpy as np

from ..limits import Limit, name_of
from ..spec import Request
from .build_problem import Conflict
from .exchange import Attempt, lowest_level
from .problem import Problem

NO_BEAM = 1e-3, 1e-3  # the sizes of a main lobe, where it plays no part
LEAST_MARGIN_DB = 0.002  # limits that hold by less leave the solver no room


def least_miss(problem: Problem, near: Attempt | None = None) -> Attempt:
    """Return weights whose `level_db` is their worst miss of a limit: the least, if above 0."""
    return lowest_level(replace(problem, bounds_only=True), NO_BEAM, 0.004, near, target_db=0)


def binding(problem: Problem, attempt: Attempt) -> list[Limit]:
    """Return the limits on which an attempt's proof rests."""
    proof = attempt.proof
    shares = np.bincount(proof.points[:, 7].astype(int), proof.multipliers, len(problem.bounds) + 1)
    least = 0.01 * 10 ** (attempt.level_db / 10) if shares[0] else 0.01
    pairs = zip(problem.bounds, shares[1:], strict=True)
    return list(dict.fromkeys(bound.limit for bound, share in pairs if share > least))


def named(limits: list[Limit]) -> str:
    """Return some limits as the subject of a sentence."""
    names = [*map(name_of, limits[:5]), *[f"{len(limits) - 5} more"] * (len(limits) > 5)]
    return f"The limit{'s' * (len(limits) > 1)} " + " and ".join(names)


def check_limits(request: Request, problem: Problem) -> None:
    """Raise `Conflict` if no beam in the look direction keeps the ceilings."""
    if not problem.bounds or (rough := least_miss(problem)).level_db < -LEAST_MARGIN_DB:
        return
    attempt = lowest_level(replace(problem, bounds_only=True), NO_BEAM, 0.01, rough)
    culprits = binding(problem, attempt) or list(request.limits)
    reason = (
        f"{named(culprits)} cannot be met beside a beam in the look direction{given(request)}: "
        f"the nearest weights miss by {max(attempt.level_db, LEAST_MARGIN_DB):.3g} dB."
    )
    others = tuple(each for each in request.limits if each not in culprits)
    raise Conflict("limits", reason, replace(request, limits=others))


def given(request: Request, *more: str) -> str:
    """Return, in brackets, the constraints under which a claim holds."""
    terms = [
        "the peak pinned" * request.pin_peak,
        "" if request.floor_db is None else f"an efficiency of {request.floor_db:.3g} dB or more",
        "the nulls" * bool(len(request.nulls)),
        "the band" * (request.ranges.band != (1, 1)),
        "the scan" * bool(request.ranges.scan),
        "the half-power width" * bool(request.half_power_deg),
        *more,
    ]
    return f" (given {' and '.join(filter(None, terms))})" if any(terms) else ""
