"""Tabulated patterns as the `element` of a design."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ....core.checks import Complexes, Floats, Mask, as_reals
from ....core.directions import angles_deg, unit_vectors
from ....core.elements import Tabulated
from ....core.results import Result
from ....core.wording import term
from .grids import Grid, Interpolant

_CROSS = {"x": "y", "y": "x", "theta": "phi", "phi": "theta", "rhcp": "lhcp", "lhcp": "rhcp"}
POLARIZATIONS = tuple(_CROSS)


def _part(polarization: str, fields: Complexes, phi_deg: Floats) -> Complexes:
    """Return one polarisation of (..., φ, 2, N) fields, which are given as E_θ and E_φ."""
    theta, phi = fields[..., 0, :], fields[..., 1, :]
    if polarization in ("theta", "phi"):
        return theta if polarization == "theta" else phi
    cos, sin = np.cos(np.radians(phi_deg))[:, None], np.sin(np.radians(phi_deg))[:, None]
    x, y = theta * cos - phi * sin, theta * sin + phi * cos  # Ludwig's third definition
    a, b = {"x": (1, 0), "y": (0, 1), "rhcp": (1, 1j), "lhcp": (1, -1j)}[polarization]
    return (a * x + b * y) / np.hypot(abs(a), abs(b))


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

    def __call__(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike = 0.0) -> Complexes:
        """Return the co-polar field: (...) for one file, and (..., N) for several."""
        given = unit_vectors(
            as_reals("azimuth_deg", azimuth_deg), as_reals("elevation_deg", elevation_deg)
        )
        self._require(given.reshape(-1, 3), "these directions")
        gains = self._gains(given.reshape(-1, 3))
        return gains.reshape(given.shape[:-1] + gains.shape[1:] * (len(self.files) > 1))

    def _gains(self, directions: Floats) -> Complexes:
        gains = self._interpolant(directions)
        return (
            gains * np.exp(2j * np.pi * directions @ self._centre)[:, None]
            if self._centre.any()
            else gains
        )

    def _covers(self, directions: Floats) -> Mask:
        return self._grid.covers(directions)

    def _require(self, directions: Floats, what: str) -> None:
        if len(missed := directions[~self._covers(directions)]):
            azimuth, elevation = angles_deg(missed[len(missed) // 2])
            raise ValueError(
                f"the patterns do not cover {what}: they have {self._grid} (θ from +z), and so "
                f"lack azimuth {azimuth:.0f}°, elevation {elevation:z.0f}°. Choose a smaller "
                f"region, or set {term('outer_deg')}"
            )

    def _aimed(self, look: Floats) -> "Patterns":
        if self._fields.shape[2] == 1:
            return self
        chosen = self.polarization or self._strongest(look)
        if look[2] < -0.9999:
            raise ValueError("no polarization is defined along -z; turn the array to face +z")
        if chosen in ("theta", "phi") and abs(look[2]) > 0.9999:
            raise ValueError(f"polarization {chosen} is undefined on the z-axis; choose x or y")
        return self if self.polarization else replace(self, polarization=chosen)

    def _crossed(self) -> "Patterns | None":
        return replace(self, polarization=_CROSS[self.polarization]) if self.polarization else None

    def _strongest(self, look: Floats) -> str:
        """Return the strongest polarisation there; of near equals, the strongest all round."""
        directions = self._grid.directions
        row, column = np.unravel_index((directions @ look).argmax(), self._grid.shape)
        phi = self._grid.phi.angles
        names = [n for n in POLARIZATIONS if abs(look[2]) <= 0.9999 or n not in ("theta", "phi")]
        there = {n: np.linalg.norm(_part(n, self._fields[row], phi)[column]) for n in names}
        equals = [n for n in names if there[n] > 0.99 * max(there.values())]
        return max(
            equals, key=lambda n: float(np.linalg.norm(_part(n, self._fields[..., :4], phi)))
        )

    @cached_property
    def _interpolant(self) -> Interpolant:
        if self._fields.shape[2] == 1:
            return self._grid.interpolant(self._fields[:, :, 0], 1, (0, 180))
        power = (np.abs(self._fields) ** 2).sum(axis=(2, 3))
        chosen = self.polarization or self._strongest(
            self._grid.directions.reshape(-1, 3)[power.argmax()]
        )
        values = _part(chosen, self._fields, self._grid.phi.angles)
        return self._grid.interpolant(
            values, *((-1, ()) if chosen in ("theta", "phi") else (1, (0,)))
        )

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
            "samples": f"{self._grid.shape[0]} by {self._grid.shape[1]}: {self._grid}",
            **({} if shared else {"phases": f"referred {origin[self.phase_origin]}"}),
            "polarization": self.polarization
            or (
                "as in the table"
                if self._fields.shape[2] == 1
                else "the strongest in the look direction"
            ),
            "interpolation": f"errors of about {self.error_db:.0f} dB",
        }
