"""Splines through a pattern's samples: over a grid of θ and φ, or along one cut.

The complex field is interpolated by a cubic spline along φ, and its coefficients by another along
θ, which gives a tensor-product spline. A spline is least accurate at its ends, and a sphere has
none, so the samples are first continued:

- A sweep that goes all round is repeated beyond both ends.
- Past a pole, f(-θ, φ) = ±f(θ, φ + 180°). The sign is minus for E_θ and E_φ, whose unit vectors
  turn over there, and plus for a field along fixed axes.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import scipy

from ....core.checks import Complexes, Floats, Mask
from ....core.directions import angles_deg, unit_vectors

Interpolant: TypeAlias = Callable[[Floats], Complexes]  # from (M, 3) directions to (M, N)

ANGLE_DECIMALS = 4  # angles that agree to these are the same
SLACK_DEG = 1e-3  # by which an angle may miss a sample, or pass a sweep's end
POLES = 0, 180

_CLOSING_GAP = 1.01  # a sweep goes all round if no gap exceeds the next widest by more than this
_OFF_THE_CUT_DEG = 0.1  # so far may a direction lie from the plane of a cut through the poles
_PAST_THE_POLE = 8  # rows, which make a spline's end conditions harmless
_PAST_A_FULL_TURN = 20  # repeated samples, which make a spline periodic to rounding

# A field of unknown polarisation shows its kind in its samples at a pole, which have all φ.
_CONSTANT_SPREAD = 0.1  # of the peak: with a smaller standard deviation, they are one value
_ODD_MEAN = 0.2  # of their largest: with a smaller mean, they change sign as cos φ does

_LEAST_TO_ESTIMATE = 8  # samples, since half of them must carry a cubic spline
_ERROR_QUANTILE = 0.99  # so that a few stray samples do not set the estimate
# Half the step leaves a 16th of a cubic spline's error, but only in the limit of small steps.
_GAIN_OF_HALF_STEP = 10


@dataclass(frozen=True, eq=False)
class Sweep:
    """Rising angles in degrees, which may close to a full turn."""

    angles: Floats
    closed: bool = False

    @classmethod
    def around(cls, angles: Floats) -> "Sweep":
        """Return the sweep of angles on a circle; an open one starts after the widest gap."""
        distinct = np.unique(np.round(angles, ANGLE_DECIMALS) % 360)
        gaps = np.diff(distinct, append=distinct[0] + 360)
        if len(distinct) > 1 and gaps.max() <= _CLOSING_GAP * np.sort(gaps)[-2]:
            return cls(distinct, closed=True)
        start = distinct[(gaps.argmax() + 1) % len(distinct)]
        return cls(np.sort((distinct - start) % 360) + start)

    @property
    def step(self) -> float:
        """The widest gap; a full turn for a single angle."""
        return float(np.diff(self.angles).max(initial=0)) or 360.0

    def described(self, name: str) -> str:
        """Return words such as "all φ", "θ 0° to 90°" or "θ 90°"."""
        if self.closed:
            return f"all {name}"
        first, last = (f"{angle:g}°" for angle in self.angles[[0, -1]])
        if first == last:
            return f"{name} {first}"
        return f"{name} {first} to {last}"

    def wrapped(self, angles: Floats) -> Floats:
        """Return the angles within half a turn of the sweep's middle."""
        if self.closed:
            start = self.angles[0] - SLACK_DEG
        else:
            middle = self.angles[[0, -1]].mean()
            start = middle - 180
        return (angles - start) % 360 + start

    def holds(self, angles: Floats) -> Mask:
        """Tell which angles lie within the sweep."""
        return self.closed | (np.abs(self.wrapped(angles) - self.clamped(angles)) < SLACK_DEG)

    def clamped(self, angles: Floats) -> Floats:
        """Return the angles for a spline; beyond an open end, the end's."""
        end = self.angles[0] + 360 if self.closed else self.angles[-1]
        return np.clip(self.wrapped(angles), self.angles[0], end)

    def index(self, angles: Floats) -> Any:
        """Return where the sweep's own angles stand in it."""
        return np.searchsorted(self.angles, self.wrapped(angles) - SLACK_DEG)

    def spline(self, values: Any) -> Any:
        """Return the cubic spline through values along the first axis."""
        if not self.closed:
            return scipy.interpolate.make_interp_spline(self.angles, values)
        continued = np.arange(-_PAST_A_FULL_TURN, len(values) + 1 + _PAST_A_FULL_TURN)
        turns, which = np.divmod(continued, len(values))
        return scipy.interpolate.make_interp_spline(self.angles[which] + 360 * turns, values[which])


@dataclass(frozen=True, eq=False)
class Grid:
    """All pairs of θ and φ. With one θ or one φ only, it is a cut, and θ may go all round."""

    theta: Sweep
    phi: Sweep

    @property
    def is_level_cut(self) -> bool:
        """Whether it has one θ only, which is then 90°."""
        return len(self.theta.angles) == 1

    @property
    def is_polar_cut(self) -> bool:
        """Whether it has one φ only: a cut through the poles."""
        return len(self.phi.angles) == 1

    @property
    def shape(self) -> tuple[int, int]:
        """The number of θ and of φ."""
        return len(self.theta.angles), len(self.phi.angles)

    @property
    def directions(self) -> Floats:
        """The (θ, φ, 3) unit vectors."""
        return unit_vectors(self.phi.angles, 90 - self.theta.angles[:, None])

    def __str__(self) -> str:
        return f"{self.theta.described('θ')} and {self.phi.described('φ')}"

    def _angles(self, directions: Floats) -> tuple[Floats, Floats]:
        """Return θ and φ. On a cut through the poles, θ is negative on the far side."""
        azimuth, elevation = angles_deg(directions)
        if self.is_polar_cut:
            across = directions @ unit_vectors(self.phi.angles[0])
            return np.degrees(np.arctan2(across, directions[..., 2])), azimuth
        return 90 - elevation, azimuth

    def covers(self, directions: Floats) -> Mask:
        """Tell which directions lie among the samples."""
        theta, phi = self._angles(directions)
        if self.is_polar_cut:
            normal = unit_vectors(self.phi.angles[0] + 90)
            in_plane = np.abs(directions @ normal) < np.radians(_OFF_THE_CUT_DEG)
            return in_plane & self.theta.holds(theta)
        on_axis = np.abs(theta - 90) > 90 - SLACK_DEG
        return self.theta.holds(theta) & (self.phi.holds(phi) | on_axis)

    def nearest(self, directions: Floats) -> tuple[Any, Any]:
        """Return the row and the column of a sample next to each direction."""
        theta, phi = self._angles(directions)
        rows = self.theta.index(theta).clip(max=len(self.theta.angles) - 1)
        columns = self.phi.index(phi).clip(max=len(self.phi.angles) - 1)
        return rows, columns

    def interpolant(
        self, values: Complexes, *, sign: float, defined_at: tuple[int, ...]
    ) -> Interpolant:
        """Return a smooth function through (θ, φ, N) values.

        They take this `sign` past a pole. At the poles in `defined_at`, they do not depend on φ.
        """
        if self.is_level_cut:
            return partial(self._along_phi, self.phi.spline(values[0]))
        if self.is_polar_cut:
            return partial(self._along_theta, self.theta.spline(values[:, 0]))

        theta = self.theta.angles
        for pole in POLES:
            if self.phi.closed and pole in (theta[0], theta[-1]):
                if pole in defined_at:
                    values = _with_one_value_at(pole, theta, values)
                theta, values = self._continued_past(pole, theta, values, sign)
        along_phi = self.phi.spline(values.swapaxes(0, 1))
        along_both = Sweep(theta).spline(along_phi.c.swapaxes(0, 1))
        coefficients = np.ascontiguousarray(along_both.c).view(float)  # real and imaginary parts
        spline = scipy.interpolate.NdBSpline((along_both.t, along_phi.t), coefficients, 3)
        return partial(self._over_grid, spline)

    def plain_interpolant(self, values: Complexes) -> Interpolant:
        """Return the same for a field that may be one polarisation, and so turn about a pole."""
        peak = np.abs(values).max()
        defined_at = []
        sign = 1
        for pole in POLES:
            rows = values[self.theta.angles == pole]
            if not len(rows):
                continue
            at_pole = rows[0]
            if at_pole.std(axis=0).max() < _CONSTANT_SPREAD * peak:
                defined_at.append(pole)
            elif np.abs(at_pole.mean(axis=0)).max() < _ODD_MEAN * np.abs(at_pole).max():
                sign = -1
        return self.interpolant(values, sign=sign, defined_at=tuple(defined_at))

    def _continued_past(
        self, pole: int, theta: Floats, values: Complexes, sign: float
    ) -> tuple[Floats, Complexes]:
        """Return θ and the values with further rows, which go on down the far side of a pole."""
        # The rows beside the pole, in falling order, so that their mirror images rise.
        beside = slice(_PAST_THE_POLE, 0, -1) if pole == 0 else slice(-2, -2 - _PAST_THE_POLE, -1)
        spline = self.phi.spline(values[beside].swapaxes(0, 1))
        opposite = self.phi.clamped(self.phi.angles + 180)
        far_values = sign * spline(opposite).swapaxes(0, 1)
        far_theta = 2 * pole - theta[beside]
        if pole == 0:
            return np.concatenate([far_theta, theta]), np.concatenate([far_values, values])
        return np.concatenate([theta, far_theta]), np.concatenate([values, far_values])

    def _along_theta(self, spline: Any, directions: Floats) -> Complexes:
        theta, _ = self._angles(directions)
        return spline(self.theta.clamped(theta))

    def _along_phi(self, spline: Any, directions: Floats) -> Complexes:
        _, phi = self._angles(directions)
        return spline(self.phi.clamped(phi))

    def _over_grid(self, spline: Any, directions: Floats) -> Complexes:
        theta, phi = self._angles(directions)
        points = np.column_stack([self.theta.clamped(theta), self.phi.clamped(phi)])
        return spline(points).view(complex)

    def error(self, values: Complexes) -> float:
        """Estimate the error, relative to the peak, by leaving out every other sample."""
        worst = 0.0
        for axis, sweep in enumerate((self.theta, self.phi)):
            if len(sweep.angles) < _LEAST_TO_ESTIMATE:
                continue
            along = values.swapaxes(0, axis)
            coarse = Sweep(sweep.angles[::2], sweep.closed).spline(along[::2])
            left_out = slice(1, -1, 2)  # each between two samples that are kept
            misses = np.abs(coarse(sweep.angles[left_out]) - along[left_out])
            worst = max(worst, np.quantile(misses, _ERROR_QUANTILE))
        return float(worst / _GAIN_OF_HALF_STEP / np.abs(values).max())


def _with_one_value_at(pole: int, theta: Floats, values: Complexes) -> Complexes:
    """Average the samples at a pole: one direction has one value, which measurements only near."""
    is_pole = theta == pole
    return np.where(is_pole[:, None, None], values[is_pole].mean(axis=1), values)
