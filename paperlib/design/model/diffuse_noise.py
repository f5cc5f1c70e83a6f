"""The power that weights pick up from noise which comes evenly from all around, and from afar.

That power is the mean of |P|² over the sphere, in both polarisations, and the directivity is
|P(look)|² over it. As a quadratic form it is wᴴΓw = ‖Rw‖², where Γ is the noise's covariance.
"""

from dataclasses import replace

import numpy as np

from ...analysis.directivity import can_integrate, sphere_rule
from ...core.checks import Complexes
from ...core.elements import other_field
from ...core.pattern import BLOCK_TERMS, Manifold
from ...core.progress import report
from ...core.wording import goal_term
from .near_field import manifold
from .spec import Spec

# Below this efficiency, the noise may sink into the rounding error of Γ. R has twice the digits.
_LEAST_FOR_COVARIANCE_DB = -80


def check_has_directivity(spec: Spec) -> None:
    """Refuse an array whose mean power cannot be found."""
    if spec.element is not None and not can_integrate(_far(spec)):
        raise ValueError(
            f"{goal_term('directivity')} needs element patterns that are known in all directions, "
            "on an array of at most 260 wavelengths"
        )


def noise_rows(spec: Spec) -> Complexes:
    """Return R, which has a column for each live element."""
    far = _far(spec)
    may_sink = spec.least_efficiency_db < _LEAST_FOR_COVARIANCE_DB
    if spec.element is None and not (may_sink and can_integrate(far)):
        # The mean of exp(j2π d·û) is sinc(2|d|).
        distances = np.linalg.norm(far.positions[:, None] - far.positions, axis=-1)
        powers, modes = np.linalg.eigh(np.sinc(2 * distances))
        rows = far.calibrated((modes * np.sqrt(np.maximum(powers, 0))).T.astype(complex))
        return np.ascontiguousarray(rows[:, spec.live])

    arrays = [far]
    if (other := other_field(spec.element)) is not None:
        arrays.append(replace(far, element=other))
    rows = np.empty((0, spec.live.sum()), dtype=complex)
    for array in arrays:
        rows = _with_integral(rows, array, spec)
    return rows


def _far(spec: Spec) -> Manifold:
    return manifold(spec.positions, spec.element, None, spec.calibration)


def _with_integral(rows: Complexes, array: Manifold, spec: Spec) -> Complexes:
    """Return rows whose squares add up to those of `rows`, plus the array's mean power."""
    report("integrating the noise over the sphere")
    for directions, shares in sphere_rule(array):
        parts = len(shares) * len(array.positions) // (4 * BLOCK_TERMS) + 1
        for part in np.array_split(np.arange(len(shares)), parts):
            heard = array.steering(directions[part])[:, spec.live] * np.sqrt(shares[part, None])
            rows = np.asarray(np.linalg.qr(np.vstack([rows, heard]), "r"))
    return np.ascontiguousarray(rows)
