"""Tabulated patterns as the `element` of a design."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ....core.checks import Complexes, Floats, Mask
from ....core.directions import angles_deg
from ....core.elements import Tabulated
from ....core.results import Result
from ....core.wording import term
from .grids import Grid, Interpolant
from .polarization import CROSS, bases, check_defined, part, strongest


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

    def __call__(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike = 0.0) -> Complexes:
        """Return the co-polar field: (...) for one file, and (..., N) for several."""
        return self._at(azimuth_deg, elevation_deg)

    @property
    def _is_vector(self) -> bool:
        return self._fields.shape[2] == 2 and not self._is_named

    def _gains(self, directions: Floats) -> Complexes:
        return self._about_the_origin(self._interpolant(directions), directions)

    def _vectors(self, directions: Floats) -> Complexes:
        """Return the first file's field along x, y and z."""
        return self._about_the_origin(self._vector_interpolant(directions), directions)

    def _about_the_origin(self, fields: Complexes, directions: Floats) -> Complexes:
        if not self._centre.any():
            return fields
        return fields * np.exp(2j * np.pi * directions @ self._centre)[:, None]

    def _covers(self, directions: Floats) -> Mask:
        return self._grid.covers(directions)

    def _require(self, directions: Floats, what: str) -> None:
        if len(missed := directions[~self._covers(directions)]):
            azimuth, elevation = angles_deg(missed[len(missed) // 2])
            raise ValueError(
                f"the patterns do not cover {what}: they have {self._grid} (θ from +z), and so "
                f"lack azimuth {azimuth:.1f}°, elevation {elevation:z.1f}°"
                + f". Choose a smaller region, or set {term('outer_deg')}"
                * ("region" in what)
            )

    def _aimed(self, look: Floats) -> "Patterns":
        if not self._is_vector:
            return self
        check_defined(chosen := self.polarization or self._strongest(look), look)
        return self if self.polarization else replace(self, polarization=chosen)

    def _crossed(self) -> "Patterns | None":
        if self.polarization is None or self._fields.shape[2] == 1:
            return None
        fields = self._fields[:, :, ::-1] if self._is_named else self._fields
        return replace(self, polarization=CROSS[self.polarization], _fields=fields)

    def _strongest(self, look: Floats) -> str:
        row, column = np.unravel_index((self._grid.directions @ look).argmax(), self._grid.shape)
        phi = self._grid.phi.angles
        there = self._fields[row, column, None], phi[column, None]
        return strongest(look, there, (self._fields[..., :4], phi))

    @cached_property
    def _interpolant(self) -> Interpolant:
        if not self._is_vector:
            return self._grid.plain_interpolant(self._fields[:, :, 0])
        power = (np.abs(self._fields) ** 2).sum(axis=(2, 3))
        chosen = self.polarization or self._strongest(
            self._grid.directions.reshape(-1, 3)[power.argmax()]
        )
        values = part(chosen, self._fields, self._grid.phi.angles)
        return self._grid.interpolant(
            values, *((-1, ()) if chosen in ("theta", "phi") else (1, (0,)))
        )

    @cached_property
    def _vector_interpolant(self) -> Interpolant:
        angles = np.broadcast_arrays(self._grid.theta.angles[:, None], self._grid.phi.angles)
        vectors = np.einsum("tpc,tpck->tpk", self._fields[..., 0], bases(*angles))
        return self._grid.interpolant(vectors, 1, (0, 180))

    def _rows(self) -> dict[str, str]:
        shared = len(self.files) == 1
        origin = {"element": "each to its own element", "common": "all to one common origin"}
        return {
            "files": f"{self.files[0]}, for all elements"
            if shared
            else f"{len(self.files)}, from {self.files[0]} to {self.files[-1]}",
            "frequency": f"{self.frequency_hz / 1e6:.9g} MHz"
            if self.frequency_hz
            else "not stated",
            **dict(self._understood),
            "samples": f"{self._grid.shape[0]} by {self._grid.shape[1]}: {self._grid}",
            **({} if shared else {"phases": f"referred {origin[self.phase_origin]}"}),
            "polarization": self.polarization
            or ("the strongest in the look direction" if self._is_vector else "as in the table"),
            "interpolation": f"errors of about {self.error_db:.0f} dB",
        }
