"""Dolph-Chebyshev weights: the closed form that every other design is compared with."""

from __future__ import annotations

import numpy as np

from .core.checks import MOST_IN_A_LINE, Floats, as_count, as_level


def dolph_weights(count: int, sidelobe_db: float) -> Floats:
    """Return the weights, of sum 1, that give a uniform line equal sidelobes at a level.

    At half-wave spacing no weights give a narrower beam (C. L. Dolph, 1946).

    >>> dolph_weights(3, -20).round(3)
    array([0.275, 0.45 , 0.275])
    """
    count = as_count("count", count, 2, MOST_IN_A_LINE)
    degree = count - 1
    beam_over_sidelobes = 10 ** (-as_level(sidelobe_db) / 20)

    # The pattern is the Chebyshev polynomial T(x₀ cos(ψ/2)), where ψ is the phase step between
    # neighbours. T swings between ±1 over the sidelobes, and T(x₀) is the beam.
    x0 = np.cosh(np.arccosh(beam_over_sidelobes) / degree)
    psi = 2 * np.pi * np.arange(count) / count
    pattern = np.cos(degree * np.arccos(x0 * np.cos(psi / 2) + 0j)).real

    # Taken about the first element, those samples are the weights' Fourier transform.
    weights = np.fft.fft(pattern * np.exp(0.5j * degree * psi)).real
    weights = weights + weights[::-1]  # symmetric to the last digit
    return weights / weights.sum()
