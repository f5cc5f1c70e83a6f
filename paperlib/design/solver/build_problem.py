"""From a `Spec` to the problem that is solved.

That takes the symmetry, which sets the unknowns, and three kinds of constraint on them:

- Equalities: a field of 1 in the look direction, the beam's own conditions there, and the nulls.
  They are made orthonormal, so that the most efficient weights are simply values @ rows.
- A budget for Σ|wₙ|², from the efficiency floor.
- A cap on each |wₙ|, from the limit on the taper loss.

If no weights meet these, a `Conflict` says which one is to blame.
"""

from dataclasses import replace

import numpy as np
import scipy

from ...core.checks import Complexes, Floats
from ...core.directions import travel
from ...core.pattern import decibels, power
from ...core.wording import advice, listed, term
from ..measure.grids import check_searchable
from ..model.descriptions import floor_of, on_steering
from ..model.spec import Spec
from . import minimax
from .beam_ellipse import looks_round
from .normal_equations import Rows, field
from .problem import Problem, ellipse_of
from .socp import Constraints
from .symmetry import NONE, Symmetry, symmetry_of, tied

_LEAST_FOR_SYMMETRY = 16  # elements; below that, looking for one costs more than it saves
_MOST_BUDGET_SLACK = 20  # with more, an assumed symmetry leaves the bound too loose
_AMPLE_BUDGET = 2  # times what the most efficient weights need
_USELESS_DB = -30  # an efficiency at which the look direction is a dip between far higher lobes
_BLIND_FIELD = 1e-12  # an element with less has none, but for rounding
_LEAST_SINGULAR_VALUE = 1e-8  # relative; a smaller one belongs to an equality that repeats others
_NEAR_THE_CAP = 0.9  # weights that stay below this share of their cap are well inside it
_EASING_DB = 1  # how far beyond the best possible value a conflict's easier spec lies


class Conflict(Exception):  # noqa: N818
    """Constraints that no weights meet.

    Its `args` are the cause, a sentence, an easier spec, and then any notes.
    """


def solvable(spec: Spec) -> Spec:
    """Return the spec on its live elements; refuse it if they cannot be searched, or are blind."""
    spec = spec.on_live_elements()
    check_searchable(spec.response.array, spec.ranges)
    if np.abs(spec.look_response[spec.live]).max() < _BLIND_FIELD:
        raise ValueError("element has no field in the look direction; turn it, or look elsewhere")
    return spec


def build_problem(spec: Spec, *, may_assume: bool = False) -> Problem:
    """Return the problem for a sum or difference beam. Raise `Conflict` if there is none.

    If the caller checks afterwards that the efficiency floor does not bind, it `may_assume` a
    symmetry that a calibration would otherwise break.
    """
    spec = solvable(spec).outside(spec.ellipse())
    symmetry = _symmetry(spec)
    if symmetry.is_assumed and not (may_assume and _is_likely_to_hold(spec, symmetry)):
        symmetry = NONE
    constraints = _constraints(spec, symmetry)
    return Problem(spec, symmetry, _capped(spec, symmetry, constraints))


def shaped_problem(spec: Spec, guide: Complexes) -> Problem:
    """Return the problem for a shaped beam; its last complex unknown is held at 1."""
    held = np.eye(1, len(guide) + 1, len(guide), dtype=complex)
    nulls = np.pad(spec.response.array.steering(spec.nulls), ((0, 0), (0, 1)))
    symmetry = NONE
    if spec.subarrays:
        symmetry = tied(scipy.sparse.block_diag([spec.ties(), [[1]]], "csc"))
    equalities = _orthonormal(held, [nulls, 1j * nulls], symmetry)
    assert equalities is not None
    constraints = Constraints(*equalities, 1 + _budget(spec))  # the held unknown spends the 1
    return Problem(spec, symmetry, _capped(spec, symmetry, constraints), guide)


def is_round(spec: Spec) -> bool:
    """Tell whether the main lobe is a circle on its chart, whatever its size."""
    has_one_half_width = len(set(spec.half_widths_deg or ())) == 1
    if spec.region.is_cut or has_one_half_width or spec.request.half_power_width_deg:
        return True
    if spec.request.sidelobe_db is None or spec.half_widths_deg or spec.beam.first_axis is not None:
        return False
    return looks_round(
        spec.response.array.positions, ellipse_of(spec).chart, spec.request.sidelobe_db
    )


def _symmetry(spec: Spec) -> Symmetry:
    """Return what ties the weights together: the subarrays, or else the array's own symmetry."""
    if spec.subarrays:
        return tied(spec.ties())
    array = spec.response.array
    if len(array.positions) < _LEAST_FOR_SYMMETRY:
        return NONE
    if array.element is not None or spec.request.max_taper_loss_db is not None:
        return NONE
    if spec.ranges.squint or spec.distance or spec.request.goal == "directivity":
        return NONE
    singles_out_directions = (
        len(spec.blocks) > 1 or len(spec.nulls) or spec.request.half_power_width_deg
    )
    even = spec.beam.first_axis is None and not singles_out_directions
    axis = None if is_round(spec) else ellipse_of(spec).chart.axes[0]
    symmetry = symmetry_of(array.positions, spec.region, axis=axis, even=even)
    return symmetry if array.calibration is None else symmetry.calibrated(array.calibration)


def _is_likely_to_hold(spec: Spec, symmetry: Symmetry) -> bool:
    """Tell whether an assumed symmetry is worth a try: Σ|wₙ|² seems to be of no account."""
    if spec.request.goal != "width" or spec.limits or symmetry.budget_slack > _MOST_BUDGET_SLACK:
        return False
    equalities = _equalities(spec, symmetry)
    return equalities is not None and _AMPLE_BUDGET * power(equalities[1]) < _budget(spec)


def _capped(spec: Spec, symmetry: Symmetry, constraints: Constraints) -> Constraints:
    """Add the cap that the taper loss puts on each weight. Raise `Conflict` if it cannot hold."""
    most_loss_db = spec.request.max_taper_loss_db
    if most_loss_db is None:
        return constraints
    most_efficient = constraints.values @ constraints.rows
    elements = len(spec.response.array.positions)
    columns = len(symmetry.weights(most_efficient))  # a shaped beam has one more
    caps = symmetry.reduced(np.eye(elements, columns, dtype=complex))
    caps *= np.abs(spec.held_row).sum() * 10 ** (-most_loss_db / 20)

    inside = _well_within(caps, constraints, most_efficient)
    highest = np.abs(field(caps, inside)).max()
    if highest > 1 + 1e-6:  # more than the solver's error
        least_db = most_loss_db + float(decibels(highest))
        reason = (
            f"No weights keep the taper loss within {most_loss_db:g} dB: with {_held(spec)} "
            f"the least is {least_db:.3g} dB." + advice(f" Raise {term('max_taper_loss_db')}.")
        )
        easier = replace(spec.request, max_taper_loss_db=least_db + _EASING_DB)
        raise Conflict("taper loss", reason, spec.rebuilt(easier))
    # A cap that only just holds is eased, as the solver needs a point strictly inside.
    easing = max(highest * (1 + 1e-9), 1)
    return replace(constraints, caps=caps / easing, within_caps=inside)


def _well_within(caps: Rows, constraints: Constraints, most_efficient: Floats) -> Floats:
    """Return unknowns that meet the constraints well within the caps, or else as far as can be."""
    sizes = np.abs(field(caps, most_efficient))
    are_equal = np.ptp(sizes) <= 1e-12  # no others then have a smaller largest weight
    if sizes.max() <= _NEAR_THE_CAP or are_equal:
        return most_efficient
    # The least largest weight is a minimax problem too, with the caps in place of the sidelobes.
    count = len(caps)
    guess = minimax.Solution(
        most_efficient,
        multipliers=np.full(count, 1 / count),
        budget_multiplier=1e-3 / constraints.budget,
        cap_multipliers=np.empty(0),
    )
    fixed = np.zeros(count, dtype=bool)
    flattest = minimax.solve(caps, fixed, constraints, guess, ridge=1e-9, tolerance=1e-7, cold=True)
    if np.abs(field(caps, flattest.unknowns)).max() < sizes.max():
        return flattest.unknowns
    return most_efficient


def _held(spec: Spec) -> str:
    """Return in words what keeps the weights from being equal."""
    causes = []
    if spec.beam.equalities_in_words:
        causes.append(spec.beam.equalities_in_words)
    if len(spec.nulls):
        causes.append("these nulls")
    if not spec.live.all():
        causes.append("these dead elements")
    if spec.subarrays:
        causes.append("these subarrays")
    return listed(causes or ["these elements"])


def _budget(spec: Spec) -> float:
    """Return the Σ|wₙ|² at which a held field of 1 has the least efficiency allowed."""
    return 10 ** (-spec.least_efficiency_db / 10) / power(spec.held_row)


def _equalities(spec: Spec, symmetry: Symmetry) -> tuple[Floats, Floats] | None:
    """Return the equalities for the beam and the nulls; None if they conflict."""
    array = spec.response.array
    region = spec.region
    unit_row = spec.beam.unit_row(array, region)
    assert unit_row is not None
    held = [unit_row[None]]
    if spec.request.half_power_width_deg:
        half_width = np.radians(spec.request.half_power_width_deg) / 2
        for angle in half_width, -half_width:
            held.append(2**0.5 * array.steering(travel(region.look, region.ways, angle)))
    nulls = array.steering(spec.nulls)
    zero = [nulls, 1j * nulls, *spec.beam.zero_rows(array, region)]
    return _orthonormal(np.vstack(held), zero, symmetry)


def _orthonormal(
    held: Complexes, zero: list[Complexes], symmetry: Symmetry
) -> tuple[Floats, Floats] | None:
    """Return orthonormal rows and values that hold some rows at 1, and others' real parts at 0."""
    on_weights = np.vstack([held, 1j * held, *zero])
    rows = symmetry.real_parts(on_weights)
    left, singular_values, basis = np.linalg.svd(rows, full_matrices=False)
    # Subarrays with a null in the look direction cancel whole rows, and leave only rounding errors.
    # So the scale is no less than that of the rows before the weights were tied.
    scale = max(singular_values[0], np.linalg.norm(on_weights, axis=1).max())
    rank = int((singular_values > _LEAST_SINGULAR_VALUE * scale).sum())
    # Project the right side, (1, …, 1, 0, …, 0), on the rows' range. If that shortens it, then no
    # weights give it.
    projected = left[: len(held), :rank].sum(axis=0)
    if power(projected) < len(held) * (1 - 2e-9):
        return None
    return basis[:rank], projected / singular_values[:rank]


def _constraints(spec: Spec, symmetry: Symmetry) -> Constraints:
    """Return the equalities and the budget. Raise an error if no weights meet them."""
    equalities = _equalities(spec, symmetry)
    if equalities is None:
        raise _equality_conflict(spec, symmetry)
    rows, values = equalities
    least_norm = power(values)
    budget = _budget(spec)
    if least_norm <= budget * (1 + 2e-7):
        # A floor that only just holds is eased, as the solver needs a point strictly inside.
        return Constraints(rows, values, max(budget, least_norm * (1 + 1e-9)))
    raise _efficiency_conflict(spec, symmetry, least_norm)


def _efficiency_conflict(spec: Spec, symmetry: Symmetry, least_norm: float) -> Conflict:
    """Say why even the most efficient weights, of this Σ|wₙ|², miss the efficiency floor."""
    highest_db = -10 * float(np.log10(power(spec.held_row) * least_norm))
    if highest_db < _USELESS_DB:
        useful_budget = 10 ** (-_USELESS_DB / 10) / power(spec.held_row)
        if unpinned := _unpinned(spec, symmetry, useful_budget):
            reason = (
                f"Weights that put the peak on the look direction have an efficiency of at most "
                f"{highest_db:.0f} dB{_unpinning()}."
            )
            return Conflict("pinned peak", reason, unpinned)
    if spec.request.half_power_width_deg:
        cause = "this half-power width"
        easier = replace(spec.request, half_power_width_deg=None)
    else:
        cause = _held(spec)
        easier = replace(
            spec.request, min_efficiency_db=highest_db - _EASING_DB, min_white_noise_gain_db=None
        )
    floor = floor_of(spec)
    remedy = on_steering(spec) or advice(f"Lower {floor.option}.")
    reason = (
        f"No weights reach {floor.in_words}: with {cause} the highest is "
        f"{highest_db + floor.offset_db:.2f} dB. {remedy}"
    ).strip()
    return Conflict("efficiency floor", reason, spec.rebuilt(easier))


def _unpinning() -> str:
    return advice(f"; set {term('pin_peak=False')}")


def _unpinned(spec: Spec, symmetry: Symmetry, budget: float = np.inf) -> Spec | None:
    """Return the spec without its pinned peak, if the equalities can then be met on this budget."""
    if not spec.beam.pinned:
        return None
    unpinned = spec.unpinned()
    equalities = _equalities(unpinned, symmetry)
    if equalities is None:
        return None
    _, values = equalities
    return unpinned if power(values) <= budget else None


def _equality_conflict(spec: Spec, symmetry: Symmetry) -> Exception:
    """Find the equality without which the others can be met."""
    if unpinned := _unpinned(spec, symmetry):
        reason = f"No weights put the peak on the look direction{_unpinning()}."
        return Conflict("pinned peak", reason, unpinned)
    if len(spec.nulls):
        reason = (
            "No weights give these nulls and a beam too: there are too many, or one lies where "
            "the array responds as it does in the look direction."
        )
        return Conflict("nulls", reason, spec.rebuilt(replace(spec.request, nulls_deg=())))
    if spec.subarrays:
        return ValueError(
            f"{term('subarrays')} cannot form such a beam in the look direction: they are too few, "
            f"or have a null there. Make more groups, or set {term('steer_elements')}"
        )
    return ValueError("positions have too few elements across the look direction for such a beam")
