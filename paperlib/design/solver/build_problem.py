"""From a `Spec` to the problem that is solved."""

from dataclasses import replace

import numpy as np

from ...core.checks import Complexes, Floats
from ...core.directions import travel
from ...core.pattern import power
from ...core.wording import advice, term
from ..beams import DifferenceBeam, ShapedBeam, SumBeam
from ..search.grids import check_searchable
from ..spec import NO_FLOOR_DB, Spec
from .beam_ellipse import looks_round
from .problem import Problem, ellipse_of
from .socp import Constraints
from .symmetry import NONE, Symmetry, symmetry_of

_LEAST_FOR_SYMMETRY = 16  # elements; below that, looking for one costs more than it saves
_USELESS_DB = -30  # an efficiency at which the look direction is a dip between far higher lobes


class Conflict(Exception):  # noqa: N818
    """Constraints that no weights meet. Its `args`: the cause, a sentence, and an easier spec."""


def solvable(spec: Spec) -> Spec:
    """Return the spec on its live elements; refuse it if they cannot be searched, or are blind."""
    spec = spec.on_live_elements()
    check_searchable(spec.response.array, spec.ranges)
    if np.abs(spec.look_response[spec.live]).max() < 1e-12:
        raise ValueError("element has no field in the look direction; turn it, or look elsewhere")
    return spec


def build_problem(spec: Spec) -> Problem:
    """Return the problem for a sum or difference beam. Raise `Conflict` if there is none."""
    spec = solvable(spec).outside(spec.ellipse())
    array, symmetry = spec.response.array, NONE
    if array.element is None and len(array.positions) >= _LEAST_FOR_SYMMETRY:
        is_uneven = len(spec.blocks) > 1 or len(spec.nulls) or spec.half_power_deg
        axis = None if is_round(spec) else ellipse_of(spec).chart.axes[0]
        even = isinstance(spec.beam, SumBeam) and not is_uneven
        symmetry = symmetry_of(array.positions, spec.region, axis=axis, even=even)
    return Problem(spec, symmetry, _constraints(spec, symmetry))


def shaped_problem(spec: Spec, guide: Complexes) -> Problem:
    """Return the problem for a shaped beam; its last complex unknown is held at 1."""
    held = np.eye(1, len(guide) + 1, len(guide), dtype=complex)
    nulls = np.pad(spec.response.array.steering(spec.nulls), ((0, 0), (0, 1)))
    equalities = _orthonormal(held, [nulls, 1j * nulls], NONE)
    assert equalities is not None
    return Problem(spec, NONE, Constraints(*equalities, 1 + _budget(spec)), guide)


def is_round(spec: Spec) -> bool:
    """Tell whether the main lobe is a circle on its chart, whatever its size."""
    if spec.region.is_cut or len(set(spec.half_widths_deg or ())) == 1 or spec.half_power_deg:
        return True
    if spec.target_db is None or not isinstance(spec.beam, SumBeam):
        return False
    return looks_round(spec.response.array.positions, ellipse_of(spec).chart, spec.target_db)


def full_gain(spec: Spec) -> float:
    """Return 1/Σ|wₙ|² at an efficiency of 0 dB. A beam's dead elements count against it."""
    if isinstance(spec.beam, DifferenceBeam):
        return power(spec.beam.unit_row(spec.response.array, spec.region))
    return power(spec.look_response)


def _budget(spec: Spec) -> float:
    return 10 ** (-(NO_FLOOR_DB if spec.floor_db is None else spec.floor_db) / 10) / full_gain(spec)


def _equalities(spec: Spec, symmetry: Symmetry) -> tuple[Floats, Floats] | None:
    """Return the equalities for the beam and the nulls; None if they conflict."""
    array, region, beam = spec.response.array, spec.region, spec.beam
    assert not isinstance(beam, ShapedBeam)
    held, nulls = [beam.unit_row(array, region)[None]], array.steering(spec.nulls)
    if spec.half_power_deg:
        half = np.radians(spec.half_power_deg) / 2
        held += [
            2**0.5 * array.steering(travel(region.look, region.ways, s)) for s in (half, -half)
        ]
    return _orthonormal(
        np.vstack(held), [nulls, 1j * nulls, *beam.zero_rows(array, region)], symmetry
    )


def _orthonormal(
    held: Complexes, zero: list[Complexes], symmetry: Symmetry
) -> tuple[Floats, Floats] | None:
    """Return orthonormal rows and values that hold some rows at 1, and others' real parts at 0."""
    rows = symmetry.real_parts(np.vstack([held, 1j * held, *zero]))
    left, sizes, basis = np.linalg.svd(rows, full_matrices=False)
    rank = int((sizes > 1e-8 * sizes[0]).sum())
    values = left[: len(held), :rank].sum(axis=0)
    if power(values) < len(held) * (1 - 2e-9):  # those rows are 1 for no weights
        return None
    return basis[:rank], values / sizes[:rank]


def _constraints(spec: Spec, symmetry: Symmetry) -> Constraints:
    if (equalities := _equalities(spec, symmetry)) is None:
        raise _conflict(spec, symmetry)
    budget, least_norm = _budget(spec), power(equalities[1])
    if least_norm <= budget * (1 + 2e-7):
        return Constraints(*equalities, max(budget, least_norm * (1 + 1e-9)))
    highest_db = -10 * float(np.log10(full_gain(spec) * least_norm))
    useful = 10 ** (-_USELESS_DB / 10) / full_gain(spec)
    if highest_db < _USELESS_DB and (unpinned := _unpinned(spec, symmetry, useful)):
        reason = (
            f"Weights that put the peak on the look direction have an efficiency of at most "
            f"{highest_db:.0f} dB{_unpinning()}."
        )
        raise Conflict("pinned peak", reason, unpinned)
    held = ["this null and slope"] if isinstance(spec.beam, DifferenceBeam) else []
    held += ["the pinned peak"] * (isinstance(spec.beam, SumBeam) and spec.beam.pinned)
    held += ["these nulls"] * bool(len(spec.nulls)) + ["these dead elements"] * bool(spec.dead)
    given, easier = " and ".join(held) or "these elements", replace(spec, floor_db=highest_db - 1)
    if spec.half_power_deg:
        given, easier = "this half-power width", replace(spec, half_power_deg=None)
    floor_db = NO_FLOOR_DB if spec.floor_db is None else spec.floor_db
    reason = (
        f"No weights reach an efficiency of {floor_db:g} dB: with {given} the highest is "
        f"{highest_db:.2f} dB."
    ) + advice(f" Lower {term('min_efficiency_db')}.")
    raise Conflict("efficiency floor", reason, easier)


def _unpinning() -> str:
    return advice(f"; set {term('pin_peak=False')}")


def _unpinned(spec: Spec, symmetry: Symmetry, budget: float = np.inf) -> Spec | None:
    """Return the spec without its pinned peak, if the equalities can then be met on this budget."""
    unpinned = replace(spec, beam=SumBeam())
    equalities = _equalities(unpinned, symmetry) if isinstance(spec.beam, SumBeam) else None
    return unpinned if equalities and power(equalities[1]) <= budget else None


def _conflict(spec: Spec, symmetry: Symmetry) -> Exception:
    """Find the equality without which the others can be met."""
    if unpinned := _unpinned(spec, symmetry):
        reason = f"No weights put the peak on the look direction{_unpinning()}."
        return Conflict("pinned peak", reason, unpinned)
    if len(spec.nulls):
        reason = (
            "No weights give these nulls and a beam too: there are too many, or one lies where "
            "the array responds as it does in the look direction."
        )
        return Conflict("nulls", reason, replace(spec, nulls=np.empty((0, 3))))
    return ValueError("positions have too few elements across the look direction for such a beam")
