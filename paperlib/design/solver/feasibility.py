"""Can the limits hold at all? If not, which of them conflict, and by how much.

The exchange answers this too. With `limits_only`, the sidelobes are left out, and the level that it
minimises is the worst ratio of the field to its limit. The limits can hold if that is below 0 dB.
If not, the proof's multipliers lie on the limits that conflict.
"""

from dataclasses import replace

import numpy as np

from ...core.wording import listed
from ..model.descriptions import floor_of
from ..model.limits import Limit, name_of
from ..model.spec import Spec
from .attempt import Attempt
from .build_problem import Conflict
from .exchange import lowest_level
from .problem import Problem
from .sampling import first_points

LEAST_MARGIN_DB = 0.002  # limits that hold by less leave the solver no room
_MOST_RISE_DB = 4.0  # by which a 0 dB that follows the weights may yet rise, and so ease a miss
_DECIDING_GAP_DB = 0.004  # to tell whether the limits hold
_REPORTED_GAP_DB = 0.01  # to tell by how much they are missed
_LEAST_BINDING_SHARE = 0.01  # of the multipliers, for a limit to be blamed
_MOST_NAMED = 5


def least_miss(problem: Problem, near: Attempt | None = None) -> Attempt:
    """Return weights whose `level_db` is their worst miss of a limit: the least, if above 0."""
    return lowest_level(
        replace(problem, limits_only=True), None, _DECIDING_GAP_DB, near, target_db=0
    )


def binding(attempt: Attempt) -> list[Limit]:
    """Return the limits on which the proof of a least miss rests."""
    proof = attempt.proof
    blocks = attempt.spec.blocks
    shares = np.bincount(proof.points.in_full().block, proof.multipliers, len(blocks))
    limits = [
        block.area
        for block, share in zip(blocks, shares, strict=True)
        if share > _LEAST_BINDING_SHARE and isinstance(block.area, Limit)
    ]
    return list(dict.fromkeys(limits))  # a limit with two sides has two blocks


def named(limits: list[Limit]) -> str:
    """Return some limits as the subject of a sentence."""
    names = [name_of(limit) for limit in limits[:_MOST_NAMED]]
    if len(limits) > _MOST_NAMED:
        names.append(f"{len(limits) - _MOST_NAMED} more")
    noun = "limits" if len(limits) > 1 else "limit"
    return f"The {noun} " + " and ".join(names)


def check_limits(problem: Problem) -> None:
    """Raise `Conflict` if no beam in the look direction keeps the upper limits."""
    spec = problem.spec
    if not spec.limits:
        return
    limits_alone = replace(problem, limits_only=True)
    if not len(first_points(limits_alone, spec)):
        return  # a limit that is barely in view is left to the design itself

    # Where 0 dB follows the weights, it is taken from the most efficient ones, and may yet rise.
    allowed_db = _MOST_RISE_DB if problem.follows_weights else -LEAST_MARGIN_DB
    rough = least_miss(problem)
    if rough.level_db < allowed_db:
        return

    attempt = lowest_level(limits_alone, None, _REPORTED_GAP_DB, rough)
    culprits = binding(attempt) or list(spec.limits)
    verb = "could not" if problem.follows_weights else "cannot"  # only the latter is proven
    miss_db = max(attempt.level_db, LEAST_MARGIN_DB)
    reason = (
        f"{named(culprits)} {verb} be met beside a beam in the look direction. The nearest weights "
        f"miss by {miss_db:.3g} dB."
    )
    others = tuple(limit for limit in spec.limits if limit not in culprits)
    raise Conflict(
        "limits", reason, spec.rebuilt(replace(spec.request, limits=others)), *given(spec)
    )


def given(spec: Spec, *more: str) -> tuple[str, ...]:
    """Return a note on the constraints under which a claim holds, if there are any."""
    terms = []
    if spec.beam.pinned:
        terms.append("a beam held on the look direction")
    if spec.floor_db is not None:
        terms.append(f"{floor_of(spec).in_words} or more")
    if len(spec.nulls):
        terms.append("the nulls")
    if spec.request.max_taper_loss_db is not None:
        terms.append(f"a taper loss of {spec.request.max_taper_loss_db:.3g} dB or less")
    if spec.subarrays:
        terms.append("the subarrays")
    if spec.ranges.has_band:
        terms.append("the band")
    if spec.ranges.scan:
        terms.append("the scan")
    if spec.request.half_power_width_deg:
        terms.append("the half-power width")
    assumption = spec.beam.assumption_in_words(spec.response)
    terms += [term for term in (assumption, *more) if term]
    return (f"That takes as given {listed(terms)}.",) if terms else ()
