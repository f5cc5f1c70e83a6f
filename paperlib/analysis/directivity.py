"""Directivity: in closed form for isotropic elements, and otherwise by quadrature."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..core.checks import Complexes, Floats
from ..core.directions import unit_vectors
from ..core.elements import known_in, other_field
from ..core.pattern import Manifold, decibels
from ..core.progress import report, shown

_MOST_QUADRATURE_POINTS = 4e6
_RINGS_AT_ONCE = 32  # which bounds the memory


@shown("directivity")
def directivity_db(manifold: Manifold, weights: Complexes, look_field: float) -> float | None:
    """Return the power in the look direction over the sphere's mean, of both polarisations."""
    if manifold.element is None:  # the mean of exp(j2π d·û) is sinc(2|d|)
        mean_power = 0.0
        radiated = manifold.calibrated(weights)
        for start in range(0, len(weights), 256):
            share = start / len(weights)
            report(f"directivity, {share:.0%} of the elements", share)
            block = slice(start, start + 256)
            distances = np.linalg.norm(
                manifold.positions[block, None] - manifold.positions, axis=-1
            )
            mean_power += (radiated[block].conj() @ np.sinc(2 * distances) @ radiated).real
        if mean_power < 1e-13 * np.abs(radiated).sum() ** 2:  # lost in rounding: superdirective
            mean_power = _mean_power(manifold, weights)
    else:
        mean_power = _mean_power(manifold, weights)
        if (other := other_field(manifold.element)) is not None:
            mean_power += _mean_power(replace(manifold, element=other), weights)
    return float(decibels(look_field / np.sqrt(mean_power))) if mean_power > 0 else None


def _mean_power(manifold: Manifold, weights: Complexes) -> float:
    """Integrate |P|² over the sphere; NaN if that cannot be done."""
    if not can_integrate(manifold):
        return np.nan
    total = 0.0
    covered = 0.0
    for directions, shares in sphere_rule(manifold):
        total += float(manifold.magnitude(weights, directions) ** 2 @ shares)
        covered += shares.sum()
        report(f"directivity, {covered:.0%} of the sphere", covered)
    return total


def can_integrate(manifold: Manifold) -> bool:
    """Tell whether the patterns cover the sphere, and the array has few enough lobes."""
    all_around = unit_vectors(np.arange(360.0), np.arange(-90.0, 91, 5)[:, None])
    is_known = bool(known_in(manifold.element, all_around).all())
    return is_known and 8 * _order(manifold) ** 2 <= _MOST_QUADRATURE_POINTS


def sphere_rule(manifold: Manifold) -> Iterator[tuple[Floats, Floats]]:
    """Yield (M, 3) directions and their shares of the sphere: Gauss's rule on each hemisphere."""
    order = _order(manifold)
    nodes, ring_shares = np.polynomial.legendre.leggauss(order)
    elevations = np.degrees(np.arcsin((nodes + 1) / 2)) * np.array([[1], [-1]])
    azimuths = (np.arange(4 * order) + 0.5) * 90 / order
    for rings in np.array_split(np.arange(order), order // _RINGS_AT_ONCE + 1):
        directions = unit_vectors(azimuths, elevations[:, rings, None])
        shares = np.broadcast_to(ring_shares[rings, None], directions.shape[:-1])
        yield directions.reshape(-1, 3), shares.ravel() / (4 * len(azimuths))


def _order(manifold: Manifold) -> int:
    """Return the number of rings on each hemisphere."""
    return int(2.5 * manifold.span) + 48
