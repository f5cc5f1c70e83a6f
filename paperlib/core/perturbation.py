"""Seeded errors in position and excitation."""

from __future__ import annotations

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .checks import (
    Complexes,
    Floats,
    Seed,
    as_generator,
    as_number,
    as_positions,
    as_reals,
    as_text,
    as_weights,
)

Distribution = Literal["uniform", "normal"]


def _draw(seed: Seed, shape: tuple[int, ...], distribution: Distribution) -> Floats:
    generator = as_generator(seed)
    if as_text("distribution", distribution) == "uniform":
        return generator.uniform(-1, 1, shape)
    if distribution == "normal":
        return generator.standard_normal(shape)
    raise ValueError(f"distribution must be 'uniform' or 'normal', not {distribution!r}")


def perturb_positions(
    positions: ArrayLike, error: ArrayLike, *, seed: Seed, distribution: Distribution = "uniform"
) -> Floats:
    """Return the positions, in the shape given, with an independent error on each coordinate.

    `error` is in wavelengths: the peak of a uniform distribution, or the standard deviation of
    a normal one. It broadcasts, so that `(0.05, 0)` moves (N, 2) positions along x alone.

    >>> perturb_positions([[0, 0], [1, 0]], (0.05, 0), seed=1)[:, 1]
    array([0., 0.])
    """
    as_positions(positions)
    nominal, size = as_reals("positions", positions), as_reals("error", error)
    if (size < 0).any():
        raise ValueError("error must not be negative")
    try:
        size = np.broadcast_to(size, nominal.shape)
    except ValueError:
        raise ValueError(
            f"error has shape {size.shape}; give one number, or a shape that broadcasts to "
            f"that of positions, {nominal.shape}"
        ) from None
    return nominal + size * _draw(seed, nominal.shape, distribution)


def perturb_weights(
    weights: ArrayLike,
    amplitude_error: float = 0.0,
    phase_error_deg: float = 0.0,
    *,
    seed: Seed,
    distribution: Distribution = "uniform",
) -> Complexes:
    """Return the weights with independent errors in amplitude (a fraction of each) and phase.

    Both are peaks of a uniform distribution, or standard deviations of a normal one.

    >>> abs(perturb_weights([1, 2], phase_error_deg=5, seed=1))
    array([1., 2.])
    """
    nominal = as_weights(weights, None)
    gain, turn = _draw(seed, (2, len(nominal)), distribution)
    gain *= as_number("amplitude_error", amplitude_error, 0)
    turn *= np.radians(as_number("phase_error_deg", phase_error_deg, 0))
    return nominal * (1 + gain) * np.exp(1j * turn)
