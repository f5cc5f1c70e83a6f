"""A layout as its file gives it, and its conversion to local positions in wavelengths."""

from dataclasses import dataclass

import numpy as np

from ...core.checks import Floats, as_positive
from ...core.results import Result
from .units import METRES

_EQUATOR_M, _FLATTENING = 6_378_137.0, 1 / 298.257223563  # WGS 84
_GROUND_M = -1_000, 10_000  # heights above the ellipsoid at which an array may stand


@dataclass(frozen=True, eq=False, repr=False)
class Layout(Result):
    """The outcome of `read_layout`.

    Attributes
    ----------
    positions : (N, 3) ndarray
        In the file's own unit, frame and order.
    names : tuple of str
        The file's names for the elements, or else "1", "2", ….
    unit : str or None
        "m", "cm", "mm", "um", "km", "in", "ft" or "wavelengths", if the file states it.
    notes : tuple of str
        Whatever the reader skipped or assumed.
    """

    positions: Floats
    names: tuple[str, ...]
    unit: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def site_deg(self) -> tuple[float, float] | None:
        """The latitude and longitude, if the positions are Earth-centred."""
        metres = self.positions * METRES.get(self.unit or "m", 0)
        x, y, z = metres.mean(axis=0)
        polar_m = _EQUATOR_M * (1 - _FLATTENING)
        radii = np.linalg.norm(metres / (_EQUATOR_M, _EQUATOR_M, polar_m), axis=1)
        heights = (radii - 1) * _EQUATOR_M
        on_ground = _GROUND_M[0] < heights.min() and heights.max() < _GROUND_M[1]
        like_utm = 1e5 < x < 9e5 and y > 0 and abs(z) < _GROUND_M[1]  # can be of the same size
        if like_utm or not on_ground:
            return None
        latitude = np.arctan2(z, np.hypot(x, y) * (1 - _FLATTENING) ** 2)
        return float(np.degrees(latitude)), float(np.degrees(np.arctan2(y, x)))

    def in_wavelengths(self, wavelength_m: float | None = None) -> Floats:
        """Return (N, 3) positions for the solvers; a file that states no unit is taken as metres.

        Earth-centred positions become east, north and up, about their mean.
        """
        if self.unit == "wavelengths":
            return self.positions.copy()
        positions = self.positions
        if self.site_deg is not None:
            latitude, longitude = np.radians(self.site_deg)
            east = np.array([-np.sin(longitude), np.cos(longitude), 0])
            up = np.append(np.cos(latitude) * np.array([east[1], -east[0]]), np.sin(latitude))
            positions = (positions - positions.mean(axis=0)) @ np.array(
                [east, np.cross(up, east), up]
            ).T
        return positions * METRES[self.unit or "m"] / as_positive("wavelength_m", wavelength_m)

    def _rows(self) -> dict[str, str]:
        return {
            "elements": f"{len(self.names)}, from {self.names[0]} to {self.names[-1]}",
            "unit": self.unit or "not stated",
            "extent": " × ".join(f"{size:.4g}" for size in np.ptp(self.positions, axis=0)),
            "notes": " ".join(self.notes) or "none",
        }
