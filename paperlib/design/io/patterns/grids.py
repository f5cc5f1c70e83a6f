"""Samples put in order, and splines through them: over a grid of θ and φ, or along one cut."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import scipy

from ....core.checks import Complexes, Floats, Mask
from ....core.directions import angles_deg, unit_vectors
from .samples import Samples

Interpolant: TypeAlias = Callable[[Floats], Complexes]  # from (M, 3) directions to (M, N)

COARSEST_DEG = 20
_SLACK_DEG = 1e-3
_PAST_THE_POLE = 8  # rows, which make a spline's end conditions harmless


@dataclass(frozen=True, eq=False)
class Sweep:
    """Rising angles in degrees, which may close to a full turn."""

    angles: Floats
    closed: bool = False

    @classmethod
    def around(cls, angles: Floats) -> "Sweep":
        """Return the sweep of angles on a circle; an open one starts after the widest gap."""
        values = np.unique(np.round(angles, 4) % 360)
        gaps = np.diff(values, append=values[0] + 360)
        if len(values) > 1 and gaps.max() <= 1.01 * np.sort(gaps)[-2]:
            return cls(values, closed=True)
        start = values[(gaps.argmax() + 1) % len(values)]
        return cls(np.sort((values - start) % 360) + start)

    @property
    def step(self) -> float:
        """The widest gap."""
        return float(np.diff(self.angles).max(initial=0)) or 360.0

    def wrapped(self, angles: Floats) -> Floats:
        """Return the angles within half a turn of the sweep's middle."""
        start = self.angles[0] - _SLACK_DEG if self.closed else self.angles[[0, -1]].mean() - 180
        return (angles - start) % 360 + start

    def holds(self, angles: Floats) -> Mask:
        """Tell which angles lie within the sweep."""
        return self.closed | (np.abs(self.wrapped(angles) - self.held(angles)) < _SLACK_DEG)

    def held(self, angles: Floats) -> Floats:
        """Return the angles for a spline; beyond an open end, the end's."""
        return np.clip(
            self.wrapped(angles),
            self.angles[0],
            self.angles[0] + 360 if self.closed else self.angles[-1],
        )

    def index(self, angles: Floats) -> Any:
        """Return where the sweep's own angles stand in it."""
        return np.searchsorted(self.angles, self.wrapped(angles) - _SLACK_DEG)

    def spline(self, values: Any) -> Any:
        """Return the cubic spline through values along the first axis."""
        if not self.closed:
            return scipy.interpolate.make_interp_spline(self.angles, values)
        # Repeated samples beyond both ends make it periodic, to rounding.
        reach = np.arange(-20, len(values) + 21)
        turns, which = np.divmod(reach, len(values))
        return scipy.interpolate.make_interp_spline(self.angles[which] + 360 * turns, values[which])


@dataclass(frozen=True, eq=False)
class Grid:
    """All pairs of θ and φ. With one θ or one φ only, it is a cut, and θ may go all round."""

    theta: Sweep
    phi: Sweep

    @property
    def is_cut(self) -> bool:
        """Whether the samples lie on one great circle."""
        return min(self.shape) == 1

    @property
    def shape(self) -> tuple[int, int]:
        """The number of θ and of φ."""
        return len(self.theta.angles), len(self.phi.angles)

    @property
    def directions(self) -> Floats:
        """The (θ, φ, 3) unit vectors."""
        return unit_vectors(self.phi.angles, 90 - self.theta.angles[:, None])

    def __str__(self) -> str:
        return " and ".join(
            f"all {name}"
            if sweep.closed
            else f"{name} " + " to ".join(dict.fromkeys(f"{a:g}°" for a in sweep.angles[[0, -1]]))
            for name, sweep in (("θ", self.theta), ("φ", self.phi))
        )

    def _angles(self, directions: Floats) -> tuple[Floats, Floats]:
        azimuth, elevation = angles_deg(directions)
        if self.shape[1] == 1:
            across = directions @ unit_vectors(self.phi.angles[0])
            return np.degrees(np.arctan2(across, directions[..., 2])), azimuth
        return 90 - elevation, azimuth

    def covers(self, directions: Floats) -> Mask:
        """Tell which directions lie among the samples."""
        theta, phi = self._angles(directions)
        if self.shape[1] == 1:
            in_plane = np.abs(directions @ unit_vectors(self.phi.angles[0] + 90)) < np.radians(0.1)
            return in_plane & self.theta.holds(theta)
        on_axis = np.abs(theta - 90) > 90 - _SLACK_DEG
        return self.theta.holds(theta) & (self.phi.holds(phi) | on_axis)

    def interpolant(self, values: Complexes, flip: float, single: tuple[int, ...]) -> Interpolant:
        """Return a smooth function through (θ, φ, N) values.

        `flip` is their sign past a pole, and `single` lists the poles at which they are defined.
        """
        if self.is_cut:
            axis = int(self.shape[0] == 1)
            sweep = (self.theta, self.phi)[axis]
            return partial(
                self._along_cut, axis, sweep.spline(values.reshape(-1, values.shape[-1]))
            )
        theta, phi = self.theta.angles, self.phi
        if phi.closed:  # carry on over the poles, down the far side
            for pole, inward in (
                (0, slice(_PAST_THE_POLE, 0, -1)),
                (180, slice(-2, -2 - _PAST_THE_POLE, -1)),
            ):
                if pole in (theta[0], theta[-1]):
                    if (
                        pole in single
                    ):  # one direction has one value, which a measurement only nears
                        values = np.where(
                            (theta == pole)[:, None, None],
                            values[theta == pole].mean(axis=1),
                            values,
                        )
                    far = phi.spline(values[inward].swapaxes(0, 1))(
                        phi.held(phi.angles + 180)
                    ).swapaxes(0, 1)
                    order = slice(None, None, 1 if pole else -1)
                    values = np.concatenate([values, flip * far][order])
                    theta = np.concatenate([theta, 2 * pole - theta[inward]][order])
        along_phi = phi.spline(values.swapaxes(0, 1))
        both = Sweep(theta).spline(along_phi.c.swapaxes(0, 1))
        coefficients = np.ascontiguousarray(both.c).view(float)
        return partial(
            self._over_grid, scipy.interpolate.NdBSpline((both.t, along_phi.t), coefficients, 3)
        )

    def plain_interpolant(self, values: Complexes) -> Interpolant:
        """Return the same for a field that may be one polarisation, and so turn about a pole."""
        rows = {pole: values[self.theta.angles == pole] for pole in (0, 180)}
        rows = {pole: row[0] for pole, row in rows.items() if len(row)}
        peak = np.abs(values).max()
        single = tuple(pole for pole, row in rows.items() if row.std(axis=0).max() < 0.1 * peak)
        others = [row for pole, row in rows.items() if pole not in single]
        is_odd = any(np.abs(row.mean(axis=0)).max() < 0.2 * np.abs(row).max() for row in others)
        return self.interpolant(values, -1 if is_odd else 1, single)

    def _along_cut(self, axis: int, spline: Any, directions: Floats) -> Complexes:
        return spline((self.theta, self.phi)[axis].held(self._angles(directions)[axis]))

    def _over_grid(self, spline: Any, directions: Floats) -> Complexes:
        theta, phi = self._angles(directions)
        return spline(np.column_stack([self.theta.held(theta), self.phi.held(phi)])).view(complex)

    def error(self, values: Complexes) -> float:
        """Estimate the error, relative to the peak, by leaving out every other sample."""
        worst = 0.0
        for axis, sweep in enumerate((self.theta, self.phi)):
            if len(sweep.angles) >= 8:
                along = values.swapaxes(0, axis)
                inner = slice(1, len(along) - 1 + len(along) % 2, 2)
                coarse = Sweep(sweep.angles[::2], sweep.closed).spline(along[::2])
                worst = max(
                    worst, np.quantile(np.abs(coarse(sweep.angles[inner]) - along[inner]), 0.99)
                )
        return float(worst / 10 / np.abs(values).max())  # in the limit, half the step leaves a 16th


def gridded(samples: Samples) -> tuple[Grid, Complexes]:
    """Return the grid that the samples fill, and their (θ, φ, components) fields."""
    theta, phi, fields = samples.theta_deg, samples.phi_deg, samples.fields
    _check_repeats(theta, phi, fields)
    flip = -1 if samples.is_vector else 1  # θ's and φ's unit vectors turn over at a pole
    off_axis = np.abs(np.sin(np.radians(theta))) > 1e-6
    first = phi[off_axis.argmax()]
    turned = np.cos(np.radians(phi - first))
    if np.ptp(theta) > 0 and (np.abs(turned) > 1 - 1e-9).all():  # a cut through the poles
        theta, fields = theta * np.sign(turned), fields * np.where(turned < 0, flip, 1)[:, None]
        grid, phi = Grid(Sweep.around(theta), Sweep(np.array([first]))), np.full(len(phi), first)
    else:
        theta = np.round((theta + 180) % 360 - 180, 4)
        other = (theta <= 0) | (theta == 180)  # these have a place at φ + 180°, if it is needed
        plain = (theta >= 0) | (theta == -180)
        sweep = Sweep.around(np.where(theta < 0, phi + 180, phi)[off_axis])
        theta = np.abs(np.concatenate([theta[plain], theta[other]]))
        phi = np.concatenate([phi[plain], phi[other] + 180])
        fields = np.concatenate([fields[plain], flip * fields[other]])
        grid = Grid(Sweep(np.unique(theta)), sweep)
    if grid.shape[0] == 1 and grid.theta.angles[0] != 90:
        raise ValueError(
            "its cut is a cone; only a cut at elevation 0, or through the z-axis, can serve"
        )
    steps = [
        s.step if len(s.angles) > 3 else 360 for s in (grid.theta, grid.phi) if len(s.angles) > 1
    ]
    if max(steps, default=360) > COARSEST_DEG:
        raise ValueError(
            f"its grid of {grid.shape[0]} θ by {grid.shape[1]} φ is too coarse to trust; export it "
            f"in steps of {COARSEST_DEG}° or less, and best of 5° or less"
        )
    if np.prod(grid.shape) > 2 * len(theta):
        raise ValueError("its angles do not form a full grid of θ and φ")
    values = np.full((*grid.shape, fields.shape[1]), np.nan, dtype=complex)
    rows, columns = grid.theta.index(theta), grid.phi.index(phi) % grid.shape[1]
    fits = np.abs(grid.phi.angles[columns] - grid.phi.wrapped(phi)) < 2 * _SLACK_DEG
    values[rows[fits][::-1], columns[fits][::-1]] = fields[fits][::-1]  # of twins, the first counts
    if np.isnan(values).any():
        row, column = np.argwhere(np.isnan(values))[0, :2]
        raise ValueError(
            f"it is truncated, or no full grid: it has no sample at θ {grid.theta.angles[row]:g}°, "
            f"φ {grid.phi.angles[column]:g}°"
        )
    # Twins, such as φ = 0° and 360°, may differ by a measurement's drift.
    kept, twins = values[rows[fits], columns[fits]], fields[fits]
    if not samples.is_vector:  # whose sign past a pole is not known
        kept, twins = np.abs(kept), np.abs(twins)
    _check_agreement(theta[fits], phi[fits], kept, twins, 0.25)
    return grid, values


def _check_repeats(theta: Floats, phi: Floats, fields: Complexes) -> None:
    order = np.lexsort((theta.round(4), phi.round(4)))
    is_same = (np.diff(theta[order].round(4)) == 0) & (np.diff(phi[order].round(4)) == 0)
    first, second = order[:-1][is_same], order[1:][is_same]
    if len(first):
        slack = 1e-3 * np.abs(fields).max()
        _check_agreement(theta[first], phi[first], fields[first], fields[second], 0.01, slack)


def _check_agreement(
    theta: Floats,
    phi: Floats,
    one: Complexes,
    two: Complexes,
    share: float,
    slack: float | None = None,
) -> None:
    """Refuse two samples of one direction that differ by more than a `share` and some `slack`."""
    sizes = np.linalg.norm(one, axis=1)
    slack = 0.02 * sizes.max() if slack is None else slack
    if (differ := np.linalg.norm(one - two, axis=1) > share * sizes + slack).any():
        raise ValueError(
            f"two of its rows disagree about θ {theta[differ.argmax()]:g}°, φ "
            f"{phi[differ.argmax()]:g}°; keep one sweep in a file, and check what its angles are"
        )
