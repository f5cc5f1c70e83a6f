"""The polarisations of a far field, and which of them counts."""

import numpy as np

from ....core.checks import Complexes, Floats
from ....core.directions import unit_vectors

OF_A_VECTOR = "x", "y", "theta", "phi", "rhcp", "lhcp"
_NAMES = *OF_A_VECTOR, "co", "cross", "horizontal", "vertical"  # the last four: as a table has them
CROSS = {name: _NAMES[number ^ 1] for number, name in enumerate(_NAMES)}
_ON_THE_AXIS = 0.9999


def bases(theta_deg: Floats, phi_deg: Floats) -> Floats:
    """Return (..., 2, 3): the unit vectors of θ and of φ."""
    along = unit_vectors(phi_deg, -theta_deg), unit_vectors(phi_deg + 90, 0 * theta_deg)
    return np.stack(along, axis=-2)


def part(polarization: str, fields: Complexes, phi_deg: Floats) -> Complexes:
    """Return one polarisation of (..., φ, 2, N) fields, which are given as E_θ and E_φ."""
    theta, phi = fields[..., 0, :], fields[..., 1, :]
    if polarization in ("theta", "phi"):
        return theta if polarization == "theta" else phi
    cos, sin = np.cos(np.radians(phi_deg))[:, None], np.sin(np.radians(phi_deg))[:, None]
    x, y = theta * cos - phi * sin, theta * sin + phi * cos  # Ludwig's third definition
    a, b = {"x": (1, 0), "y": (0, 1), "rhcp": (1, 1j), "lhcp": (1, -1j)}[polarization]
    return (a * x + b * y) / np.hypot(abs(a), abs(b))


def strongest(
    look: Floats, there: tuple[Complexes, Floats], around: tuple[Complexes, Floats]
) -> str:
    """Return the strongest polarisation `there`; of near equals, the strongest all `around`.

    Both are fields with their φ, as `part` takes them.
    """
    names = [n for n in OF_A_VECTOR if abs(look[2]) <= _ON_THE_AXIS or n not in ("theta", "phi")]
    sizes = {name: float(np.linalg.norm(part(name, *there))) for name in names}
    equals = [name for name in names if sizes[name] >= 0.99 * max(sizes.values())]
    return max(equals, key=lambda name: float(np.linalg.norm(part(name, *around))))


def check_defined(polarization: str, look: Floats) -> None:
    """Refuse a polarisation that has no meaning in the look direction."""
    if look[2] < -_ON_THE_AXIS:
        raise ValueError("no polarization is defined along -z; turn the array to face +z")
    if polarization in ("theta", "phi") and look[2] > _ON_THE_AXIS:
        raise ValueError(f"polarization {polarization} is undefined on the z-axis; choose x or y")
