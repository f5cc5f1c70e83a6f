"""The noise of a measured pattern: told from its true shape by cross-validation, and taken out.

Along θ, and then along φ, each sample is replaced by the value of a polynomial that is fitted to a
window around it (a Savitzky-Golay filter). The window is the one that best predicts each sample
from the others. That needs no further fits: if a sample y has the weight h in its own fitted
value f, then a fit without it misses it by

    (y - f) / (1 - h).

On clean data the narrowest window predicts best, and the samples stay as they are. Otherwise the
best window's rms miss is taken for the noise.

Some noise is always left, and a coarse grid keeps all of it. `noise_map` finds it from differences
of high order along a sweep. With each order those of a smooth pattern shrink, while those of white
noise, once they are scaled, keep its variance.
"""

from math import comb
from typing import NamedTuple

import numpy as np
import scipy

from ....core.checks import Complexes, Floats
from .grids import Grid, Sweep

_DEGREE = 4  # of the local polynomials
_NARROWEST = _DEGREE + 3  # samples: the first odd window that the polynomial does not fit exactly
_WIDEST_DEG = 45
_WINDOWS_TRIED = 10
_LEAST_NOISE = 1e-3  # of the peak
# Such a fit over m samples leaves about this many m-ths of the variance of white noise: for a long
# window of degree 4, h tends to 225 / (64 m).
_VARIANCE_LEFT = 3.5

# The sweeps that can be smoothed
_COARSEST_DEG = 3  # between coarser samples, noise cannot be told from a fast pattern
_MOST_UNEVEN = 1.5  # the widest step over the narrowest; the filter takes all steps as equal
_LEAST_STEPS = 20

# The window is chosen on a part of the data, to save time.
_CUTS_TRIED = 12
_PATTERNS_TRIED = 4

# The map of the noise
_ORDERS = 6, 10  # of the differences
_STAYS_AS_HIGH = 0.6  # of the variance, from the one order to the other
_PATTERNS_MAPPED = 16  # at most
_MAP_SAMPLES = 9  # over which it is averaged, along each sweep


class Smoothed(NamedTuple):
    """Fields; the widest window that was used; and the noise taken out, as a share of the peak."""

    fields: Complexes
    window_deg: float = 0
    noise: float = 0
    variance_left: float = 1  # the share of the noise's


def smoothed(grid: Grid, fields: Complexes) -> Smoothed:
    """Fit local polynomials along θ and φ, if that foretells left-out samples better than none."""
    result = Smoothed(fields)
    for axis, sweep in enumerate((grid.theta, grid.phi)):
        if not _can_be_smoothed(sweep):
            continue
        along = result.fields.swapaxes(0, axis)
        stride = along.shape[1] // _CUTS_TRIED + 1
        window, noise = _best_window(sweep, along[:, ::stride, :, :_PATTERNS_TRIED])
        if window:
            result = Smoothed(
                fields=_fitted(sweep, along, window).swapaxes(0, axis),
                window_deg=max(result.window_deg, window * sweep.step),
                noise=max(result.noise, noise),
                variance_left=result.variance_left * _own_weight(window),
            )
    return result


def noise_left(grid: Grid, result: Smoothed) -> float:
    """Return the noise that remains in smoothed fields, as a share of the peak."""
    step = min(grid.theta.step, grid.phi.step)
    return result.noise * np.sqrt(_VARIANCE_LEFT * step / result.window_deg)


def noise_map(grid: Grid, fields: Complexes) -> Floats | None:
    """Return (θ, φ): the RMS noise about each sample, over all patterns. None if there is none."""
    axis = int(np.argmax(grid.shape))
    if grid.shape[axis] < _LEAST_STEPS:
        return None
    some = fields[..., :: fields.shape[-1] // _PATTERNS_MAPPED + 1]
    # The weaker polarisation may have no noise at all, so the noisier one stands for both.
    low, high = (_variances(some, order, axis).max(axis=2) for order in _ORDERS)
    has_field = low > 0
    if not has_field.any() or np.median(high[has_field] / low[has_field]) < _STAYS_AS_HIGH:
        return None
    smooth = scipy.ndimage.uniform_filter(high, _MAP_SAMPLES, mode="nearest")
    return np.sqrt(np.maximum(smooth, 0))


def _variances(fields: Complexes, order: int, axis: int) -> Floats:
    """Return (θ, φ, components): the variance of white noise that has such differences."""
    differences = np.diff(fields, order, axis=axis)
    variances = (np.abs(differences) ** 2).mean(axis=-1) / comb(2 * order, order)
    widths = [(0, 0)] * 3
    widths[axis] = (order // 2, order // 2)
    return np.pad(variances, widths, mode="edge")


def _can_be_smoothed(sweep: Sweep) -> bool:
    steps = np.diff(sweep.angles)
    if len(steps) < _LEAST_STEPS:
        return False
    return steps.max() <= min(_COARSEST_DEG, _MOST_UNEVEN * steps.min())


def _best_window(sweep: Sweep, values: Complexes) -> tuple[int, float]:
    """Return the number of samples in it, or 0 for none; and the noise."""
    widest = min(_WIDEST_DEG / sweep.step, len(values) - 1)
    sizes = np.geomspace(_NARROWEST, max(widest, _NARROWEST), _WINDOWS_TRIED).astype(int)
    windows = np.unique(sizes | 1)  # odd, so that each has a middle
    narrowest_miss = _miss(sweep, values, windows[0])
    if narrowest_miss < _LEAST_NOISE:
        return 0, 0.0
    misses = [narrowest_miss] + [_miss(sweep, values, window) for window in windows[1:]]
    best = int(np.argmin(misses))
    if best == 0:
        return 0, 0.0
    return int(windows[best]), float(misses[best])


def _miss(sweep: Sweep, values: Complexes, window: int) -> float:
    """Return the rms error with which a window predicts left-out samples, over the peak."""
    misses = (values - _fitted(sweep, values, window)) / (1 - _own_weight(window))
    return np.sqrt(np.mean(np.abs(misses) ** 2)) / np.abs(values).max()


def _own_weight(window: int) -> float:
    """Return h, which is also the share of white noise's variance that a fit leaves."""
    return float(scipy.signal.savgol_coeffs(window, _DEGREE)[window // 2])


def _fitted(sweep: Sweep, values: Complexes, window: int) -> Complexes:
    mode = "wrap" if sweep.closed else "interp"
    real = scipy.signal.savgol_filter(values.real, window, _DEGREE, axis=0, mode=mode)
    imag = scipy.signal.savgol_filter(values.imag, window, _DEGREE, axis=0, mode=mode)
    return real + 1j * imag
