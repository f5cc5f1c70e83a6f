"""Dolph-Chebyshev weights: the closed form that every other design is compared with."""

import warnings

from .core.checks import Floats, as_count, as_level


def dolph_weights(count: int, sidelobe_db: float) -> Floats:
    """Return the weights, of sum 1, that give a uniform line equal sidelobes at a level.

    At half-wave spacing no weights give a narrower beam (C. L. Dolph, 1946).

    >>> dolph_weights(3, -20).round(3)
    array([0.275, 0.45 , 0.275])
    """
    from scipy.signal.windows import chebwin

    with warnings.catch_warnings():  # its warning below 45 dB concerns spectral analysis
        warnings.filterwarnings("ignore", "This window is not suitable")
        window = chebwin(as_count("count", count, 2), -as_level(sidelobe_db))
    return window / window.sum()
