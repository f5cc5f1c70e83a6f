"""The noise of a measured pattern: told from its true shape by cross-validation, and taken out."""

from typing import NamedTuple

import numpy as np
import scipy

from ....core.checks import Complexes
from .grids import Grid, Sweep

_COARSEST_DEG = 3  # between coarser samples, noise cannot be told from a fast pattern
_WIDEST_DEG, _DEGREE = 45, 4  # of the local polynomials
_LEAST_NOISE = 1e-3  # of the peak


class Smoothed(NamedTuple):
    """Fields; the widest window that was used; and the noise taken out, as a share of the peak."""

    fields: Complexes
    window_deg: float = 0
    noise: float = 0


def smoothed(grid: Grid, fields: Complexes) -> Smoothed:
    """Fit local polynomials along θ and φ, if that foretells left-out samples better than none."""
    found = Smoothed(fields)
    for axis, sweep in enumerate((grid.theta, grid.phi)):
        steps = np.diff(sweep.angles)
        if len(steps) < 20 or steps.max() > min(_COARSEST_DEG, 1.5 * steps.min()):
            continue
        along = found.fields.swapaxes(0, axis)
        window, noise = _best_window(sweep, along[:, :: along.shape[1] // 12 + 1, :, :4])
        if window:
            fitted = _fitted(sweep, along, window).swapaxes(0, axis)
            widest = max(found.window_deg, window * sweep.step)
            found = Smoothed(fitted, widest, max(found.noise, noise))
    return found


def _best_window(sweep: Sweep, values: Complexes) -> tuple[int, float]:
    """Return the number of samples in it, or 0 for none; and the noise."""
    widest = min(_WIDEST_DEG / sweep.step, len(values) - 1)
    windows = np.unique(np.geomspace(_DEGREE + 3, max(widest, _DEGREE + 3), 10).astype(int) | 1)
    misses = []
    for window in windows:
        own_share = scipy.signal.savgol_coeffs(window, _DEGREE)[window // 2]
        left_out = (values - _fitted(sweep, values, window)) / (1 - own_share)
        misses.append(np.sqrt(np.mean(np.abs(left_out) ** 2)) / np.abs(values).max())
        if misses[0] < _LEAST_NOISE:
            return 0, 0.0
    best = int(np.argmin(misses))
    return (int(windows[best]), float(misses[best])) if best else (0, 0.0)


def _fitted(sweep: Sweep, values: Complexes, window: int) -> Complexes:
    mode = "wrap" if sweep.closed else "interp"
    real, imag = (
        scipy.signal.savgol_filter(each, window, _DEGREE, axis=0, mode=mode)
        for each in (values.real, values.imag)
    )
    return real + 1j * imag
