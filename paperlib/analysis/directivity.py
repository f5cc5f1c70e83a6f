"""Directivity: in closed form for isotropic elements, and otherwise by quadrature."""

from dataclasses import replace

import numpy as np

from ..core.checks import Complexes
from ..core.directions import unit_vectors
from ..core.elements import known_in, other_field
from ..core.pattern import Manifold, decibels
from ..core.progress import report, shown

_MOST_QUADRATURE_POINTS = 4e6


@shown("directivity")
def directivity_db(manifold: Manifold, weights: Complexes, look_field: float) -> float | None:
    """Return the power in the look direction over the sphere's mean, of both polarisations."""
    if manifold.element is None:  # the mean of exp(j2π d·û) is sinc(2|d|)
        mean_power = 0.0
        for start in range(0, len(weights), 256):
            report(f"directivity, {start / len(weights):.0%} of the elements")
            block = slice(start, start + 256)
            distances = np.linalg.norm(
                manifold.positions[block, None] - manifold.positions, axis=-1
            )
            mean_power += (weights[block].conj() @ np.sinc(2 * distances) @ weights).real
        if mean_power < 1e-13 * np.abs(weights).sum() ** 2:  # lost in rounding: superdirective
            mean_power = _mean_power(manifold, weights)
    else:
        mean_power = _mean_power(manifold, weights)
        if (other := other_field(manifold.element)) is not None:
            mean_power += _mean_power(replace(manifold, element=other), weights)
    return float(decibels(look_field / np.sqrt(mean_power))) if mean_power > 0 else None


def _mean_power(manifold: Manifold, weights: Complexes) -> float:
    """Integrate |P|² by Gauss's rule on each hemisphere; NaN if that cannot be done."""
    order = int(2.5 * manifold.span) + 48
    if (
        8 * order**2 > _MOST_QUADRATURE_POINTS
        or not known_in(
            manifold.element, unit_vectors(np.arange(360.0), np.arange(-90.0, 91, 5)[:, None])
        ).all()
    ):
        return np.nan
    nodes, shares = np.polynomial.legendre.leggauss(order)
    elevations = np.degrees(np.arcsin((nodes + 1) / 2)) * np.array([[1], [-1]])
    azimuths = (np.arange(4 * order) + 0.5) * 90 / order
    means: list[float] = []
    for rings in np.array_split(elevations, order // 32 + 1, axis=1):
        field = manifold.magnitude(weights, unit_vectors(azimuths, rings[..., None]))
        means.extend((field**2).mean(axis=(0, 2)))
        report(f"directivity, {len(means) / order:.0%} of the sphere")
    return float(np.array(means) @ shares / 2)
