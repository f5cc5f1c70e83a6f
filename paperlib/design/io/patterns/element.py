"""Tabulated patterns as the `element` of a design."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ....core.checks import Complexes, Floats, Mask
from ....core.directions import angles_deg
from ....core.edges import Edge
from ....core.radiator import Tabulated
from ....core.results import Result
from ....core.wording import term
from .grids import POLES, Grid, Interpolant
from .polarization import CROSS, bases, check_defined, part, strongest

_PATTERNS_COMPARED = 4  # over the whole grid, to choose between polarisations; more cost time
_ORIGINS_IN_WORDS = {"element": "each to its own element", "common": "all to one common origin"}


@dataclass(frozen=True, eq=False, repr=False)
class Patterns(Result, Tabulated):
    """The outcome of `read_patterns`: a function of azimuth and elevation, to pass as `element`.

    Attributes
    ----------
    files : tuple of str
        One for all elements, or one for each, in their order.
    frequency_hz : float or None
    phase_origin : {"element", "common"}
        To what the files refer their phases. The function always refers them to the elements.
    polarization : str or None
        As chosen. If None, a design takes the strongest in its look direction, and so does
        ``design.element``; a table of one field has none.
    error_db : float
        An estimate of the interpolation's error, relative to the patterns' peak.
    """

    files: tuple[str, ...]
    frequency_hz: float | None
    phase_origin: str
    polarization: str | None
    error_db: float
    _grid: Grid
    _fields: Complexes  # (θ, φ, components, N), with their phases taken about _centre
    _centre: Floats
    _is_named: bool = False  # whether the components are `polarization` and the other, not θ and φ
    _understood: tuple[tuple[str, str], ...] = ()  # further rows for its table
    _noise_left: Floats | None = None  # (θ, φ): its RMS in each field, after any smoothing

    def __call__(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike = 0.0) -> Complexes:
        """Return the co-polar field: (...) for one file, and (..., N) for several."""
        return self._at(azimuth_deg, elevation_deg)

    def _is_vector(self) -> bool:
        return self._fields.shape[2] == 2 and not self._is_named

    def _co_polar(self, directions: Floats) -> Complexes:
        return self._about_the_origin(self._interpolant(directions), directions)

    def _vectors(self, directions: Floats) -> Complexes:
        """Return the first file's field along x, y and z."""
        return self._about_the_origin(self._vector_interpolant(directions), directions)

    def _about_the_origin(self, fields: Complexes, directions: Floats) -> Complexes:
        """Put back the phase of the centre, which was taken out for the interpolation."""
        if not self._centre.any():
            return fields
        return fields * np.exp(2j * np.pi * directions @ self._centre)[:, None]

    def _noise(self, directions: Floats) -> Floats:
        if self._noise_left is None:
            return super()._noise(directions)
        return self._noise_left[self._grid.nearest(directions)][:, None]

    def _edges(self, count: int) -> list[Edge | None]:
        return [None]  # splines are smooth everywhere

    def _boresight(self) -> Floats | None:
        return np.array([1.0, 0, 0]) if self._grid.is_level_cut else None

    def _covers(self, directions: Floats) -> Mask:
        return self._grid.covers(directions)

    def _require(self, directions: Floats, what: str) -> None:
        missed = directions[~self._covers(directions)]
        if not len(missed):
            return
        azimuth, elevation = angles_deg(missed[len(missed) // 2])
        message = (
            f"the patterns do not cover {what}: they have {self._grid} (θ from +z), and so "
            f"lack azimuth {azimuth:.1f}°, elevation {elevation:z.1f}°"
        )
        if "region" in what:
            message += f". Choose a smaller region, or set {term('outer_deg')}"
        raise ValueError(message)

    def _aimed(self, look: Floats) -> Patterns:
        """Return the patterns with the polarisation that counts for this look direction."""
        if not self._is_vector():
            return self
        chosen = self.polarization or self._strongest(look)
        check_defined(chosen, look)
        return self if self.polarization else replace(self, polarization=chosen)

    def _crossed(self) -> Patterns | None:
        """Return the cross-polar patterns, if they are known."""
        if self.polarization is None or self._fields.shape[2] == 1:
            return None
        fields = self._fields[:, :, ::-1] if self._is_named else self._fields
        return replace(self, polarization=CROSS[self.polarization], _fields=fields)

    def _strongest(self, look: Floats) -> str:
        """Return the strongest polarisation at the sample nearest to the look direction."""
        nearest = (self._grid.directions @ look).argmax()
        row, column = np.unravel_index(nearest, self._grid.shape)
        phi = self._grid.phi.angles
        there = self._fields[row, column, None], phi[column, None]
        around = self._fields[..., :_PATTERNS_COMPARED], phi
        return strongest(look, there, around)

    def _strongest_at_the_peak(self) -> str:
        power = (np.abs(self._fields) ** 2).sum(axis=(2, 3))
        return self._strongest(self._grid.directions.reshape(-1, 3)[power.argmax()])

    @cached_property
    def _interpolant(self) -> Interpolant:
        if not self._is_vector():
            return self._grid.plain_interpolant(self._fields[:, :, 0])
        chosen = self.polarization or self._strongest_at_the_peak()
        values = part(chosen, self._fields, self._grid.phi.angles)
        if chosen in ("theta", "phi"):
            return self._grid.interpolant(values, sign=-1, defined_at=())
        # Ludwig's x and y are smooth through +z, but have no one direction at -z.
        return self._grid.interpolant(values, sign=1, defined_at=(0,))

    @cached_property
    def _vector_interpolant(self) -> Interpolant:
        theta, phi = np.broadcast_arrays(self._grid.theta.angles[:, None], self._grid.phi.angles)
        vectors = np.einsum("tpc,tpck->tpk", self._fields[..., 0], bases(theta, phi))
        return self._grid.interpolant(vectors, sign=1, defined_at=POLES)

    def _rows(self) -> dict[str, str]:
        is_shared = len(self.files) == 1
        rows = {}
        if is_shared:
            rows["files"] = f"{self.files[0]}, for all elements"
        else:
            rows["files"] = f"{len(self.files)}, from {self.files[0]} to {self.files[-1]}"
        if self.frequency_hz:
            rows["frequency"] = f"{self.frequency_hz / 1e6:.9g} MHz"
        else:
            rows["frequency"] = "not stated"
        rows.update(self._understood)
        rows["samples"] = f"{self._grid.shape[0]} by {self._grid.shape[1]}: {self._grid}"
        if not is_shared:
            rows["phases"] = f"referred {_ORIGINS_IN_WORDS[self.phase_origin]}"
        default = "the strongest in the look direction" if self._is_vector() else "as in the table"
        rows["polarization"] = self.polarization or default
        rows["interpolation"] = f"errors of about {self.error_db:.0f} dB"
        return rows
