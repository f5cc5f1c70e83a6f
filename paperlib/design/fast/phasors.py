"""exp(j2πt) for many t, several times faster than NumPy's cosine and sine, and as accurate."""

import numpy as np

from ...core.checks import Complexes, Floats

_ENTRIES = 4096
_TABLE = np.exp(2j * np.pi * np.fft.fftfreq(_ENTRIES))
_BLOCK = 8192  # terms that are worked on together, in the cache
_LEAST_TERMS = 2000


def phasors(directions: Floats, positions: Floats) -> Complexes:
    """Return (M, N): exp(+j2π rₙ·û) for (M, 3) directions and (N, 3) positions."""
    result = np.empty((len(directions), len(positions)), dtype=complex)
    if result.size < _LEAST_TERMS:
        phase = directions @ (2 * np.pi * positions.T)
        np.cos(phase, out=result.real)
        np.sin(phase, out=result.imag)
        return result
    scaled, block = _ENTRIES * positions.T, max(1, _BLOCK // len(positions))
    for start in range(0, len(directions), block):
        # The nearest entry of a table, times a short series for the angle that is left
        steps, part = directions[start : start + block] @ scaled, result[start : start + block]
        whole = np.rint(steps)
        angle = (steps - whole) * (2 * np.pi / _ENTRIES)
        square = angle * angle
        part.real = 1 - square * (1 / 2 - square * (1 / 24))
        part.imag = angle * (1 - square * (1 / 6))
        part *= _TABLE.take(whole.astype(np.int64) & (_ENTRIES - 1))
    return result
