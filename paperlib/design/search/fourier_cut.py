"""The pattern along a cut, from its Fourier series: two samples to a lobe fix all the others."""

from functools import lru_cache

import numpy as np
import scipy

from ...core.checks import Complexes, Floats
from ...core.pattern import Manifold
from ...core.regions import Region

_MOST_TERMS = 2**19


def has_short_series(manifold: Manifold, region: Region) -> bool:
    """Tell whether `along_cut` applies, and needs little memory."""
    terms = _sample_count(manifold) * len(manifold.positions)
    return manifold.element is None and region.outer >= np.pi and terms <= _MOST_TERMS


def along_cut(manifold: Manifold, weights: Complexes, region: Region, count: int) -> Floats:
    """Return |pattern| at `count` even steps over a half or a whole circle, its ends included."""
    harmonics = scipy.fft.fft(_samples(manifold, region) @ weights, norm="forward")
    around = round((count - 1) * 2 * np.pi / np.ptp(region.arc))
    # Moving all harmonics up by the same number changes only the phase.
    field = scipy.fft.ifft(scipy.fft.fftshift(harmonics), around, norm="forward")
    return np.abs(np.resize(field, count))


def _sample_count(manifold: Manifold) -> int:
    edge = np.pi * manifold.span  # harmonics beyond it die out, as Bessel functions do
    return int(scipy.fft.next_fast_len(2 * int(edge + 12 * np.cbrt(edge)) + 1))


@lru_cache(maxsize=1)
def _samples(manifold: Manifold, region: Region) -> Complexes:
    turns = np.linspace(0, 2 * np.pi, _sample_count(manifold), endpoint=False)
    return manifold.steering(region.at(region.arc[0] + turns))
