"""A layout as its file gives it, and its conversion to local positions in wavelengths."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....core.checks import Floats, Mask, as_positive
from ....core.results import Result
from ..text.headers import chosen_column
from ..text.units import METRES

# The ellipsoid of WGS 84.
_EQUATOR_M = 6_378_137.0
_FLATTENING = 1 / 298.257223563
# Heights above it at which an array may stand.
_LOWEST_GROUND_M = -1_000
_HIGHEST_GROUND_M = 10_000
# A UTM zone has its middle at an easting of 500 km, and counts northings from the equator or
# from far south of it.
_LEAST_EASTING_M = 1e5
_MOST_EASTING_M = 9e5
_LEAST_NORTHING_M = 1e4


def in_metres(positions: Floats, unit: str | None) -> Floats:
    """Return positions in metres, to tell where on Earth they are; zeros if in wavelengths."""
    return positions * METRES.get(unit or "m", 0)


def on_the_ground(metres: Floats) -> Mask:
    """Tell which positions, taken as Earth-centred, lie on the Earth's surface."""
    on_a_sphere = metres / (1, 1, 1 - _FLATTENING)
    heights = np.linalg.norm(on_a_sphere, axis=1) - _EQUATOR_M
    return (heights > _LOWEST_GROUND_M) & (heights < _HIGHEST_GROUND_M)


def is_map_grid(metres: Floats) -> bool:
    """Tell whether positions look like UTM's, which can be as large as Earth-centred ones."""
    easting, northing, height = np.median(metres, axis=0)
    return bool(
        _LEAST_EASTING_M < easting < _MOST_EASTING_M
        and northing > _LEAST_NORTHING_M
        and abs(height) < _HIGHEST_GROUND_M
    )


def _local_axes(site_deg: tuple[float, float]) -> Floats:
    """Return east, north and up at a latitude and longitude, as rows of Earth-centred vectors."""
    latitude, longitude = np.radians(site_deg)
    east = np.array([-np.sin(longitude), np.cos(longitude), 0])
    from_the_axis = np.array([np.cos(longitude), np.sin(longitude)])
    up = np.append(np.cos(latitude) * from_the_axis, np.sin(latitude))
    north = np.cross(up, east)
    return np.array([east, north, up])


@dataclass(frozen=True, eq=False, repr=False)
class Layout(Result):
    """The outcome of `read_layout`.

    Attributes
    ----------
    positions : (N, 3) ndarray
        In the file's own unit, frame and order; but angles are turned to lengths, and depth to z.
    names : tuple of str
        The file's names for the elements, or else "1", "2", ….
    unit : str or None
        "m", "cm", "mm", "um", "km", "in", "ft" or "wavelengths", if the file states it.
    notes : tuple of str
        Whatever the reader skipped or assumed.
    earth_centred : bool or None
        As the file states. If it does not, positions on the Earth's surface are taken to be so.
    normals : (N, 3) ndarray or None
        Where each element faces, if the file has columns for that; see `oriented`.
    """

    positions: Floats
    names: tuple[str, ...]
    unit: str | None = None
    notes: tuple[str, ...] = ()
    earth_centred: bool | None = None
    normals: Floats | None = None
    _columns: tuple[tuple[str, ...], ...] = ()  # each is a heading, and then the cells

    def column(self, heading: str | int) -> tuple[str, ...]:
        """Return the text in one of the file's columns, by its heading or its number from 1."""
        if not self._columns:
            raise ValueError("this layout was not read from a table, and so has no columns")
        headings = [column[0] for column in self._columns]
        chosen = chosen_column(heading, headings, "the layout's column")
        return self._columns[chosen][1:]

    @property
    def site_deg(self) -> tuple[float, float] | None:
        """The latitude and longitude, if the positions are Earth-centred."""
        metres = in_metres(self.positions, self.unit)
        is_earth_centred = self.earth_centred
        if is_earth_centred is None:
            is_earth_centred = bool(on_the_ground(metres).all()) and not is_map_grid(metres)
        if not is_earth_centred:
            return None
        x, y, z = metres.mean(axis=0)
        # The geodetic latitude is that of the ellipsoid's normal, not of the line to its centre.
        latitude = np.arctan2(z, np.hypot(x, y) * (1 - _FLATTENING) ** 2)
        longitude = np.arctan2(y, x)
        return float(np.degrees(latitude)), float(np.degrees(longitude))

    def in_wavelengths(self, wavelength_m: float | None = None) -> Floats:
        """Return (N, 3) positions for the solvers; a file that states no unit is taken as metres.

        Earth-centred positions become east, north and up, about their mean.
        """
        if self.unit == "wavelengths":
            return self.positions.copy()
        positions = self.positions
        site_deg = self.site_deg
        if site_deg is not None:
            positions = (positions - positions.mean(axis=0)) @ _local_axes(site_deg).T
        return positions * METRES[self.unit or "m"] / as_positive("wavelength_m", wavelength_m)

    def _rows(self) -> dict[str, str]:
        return {
            "elements": f"{len(self.names)}, from {self.names[0]} to {self.names[-1]}",
            "unit": self.unit or "not stated",
            "extent": " × ".join(f"{size:.4g}" for size in np.ptp(self.positions, axis=0)),
            "normals": "" if self.normals is None else "one for each element",
            "notes": " ".join(self.notes) or "none",
        }
