"""What the command understood, and hints where that looks like a mistake."""

import sys
from argparse import Namespace
from dataclasses import dataclass

import numpy as np

from ...analysis.metrics import is_a_bent_line
from ...core.checks import Floats
from ...core.directions import angles_deg
from ...core.elements import Element
from ...core.geometry import principal_axes, shape_of
from ...core.regions import Region
from ...core.results import table_text
from ..io.layouts import Layout
from ..weights.result import Design
from .elements import facing_hints
from .reading import Array

# In wavelengths. A smaller array, or a sparser one, suggests a wrong unit or speed.
_SMALL_APERTURE = 0.2
_SPARSE_SPACING = 2
_POINT_APERTURE = 1e-3  # below this, the array is refused

_FLAT_ASPECT = 0.1  # an array is planar if its thickness is below this share of its width
_NEARLY_UPWARD_DEG = 85
# Of a plane's two normals, this picks the one toward +z; failing that +y, and then +x.
_PREFERRED_SIDE = (1e-6, 1e-3, 1)

_USELESS_DB = -6  # a grating lobe, or its flank


@dataclass(frozen=True)
class _Sizes:
    """An array's sizes in wavelengths. A spacing is the distance to the nearest neighbour."""

    aperture: float
    least_spacing: float
    median_spacing: float


def announce(
    args: Namespace, array: Array, region: Region, element: Element, *, aimed: bool = False
) -> None:
    """Print what was understood, with notes and hints; refuse an array that is a mere point."""
    rows = _understood(array.layout, array.positions, array.wavelength_m, region)
    print(table_text(args.file.name, rows))

    positions = _positions_to_judge(args, array)
    sizes = _sizes(positions)
    hints = _scale_hints(sizes, default_speed=args.speed is None)
    if args.azimuth is None and args.elevation is None and not aimed:
        hints += _default_look_hints(positions)
    hints += facing_hints(region.fitted(element), len(positions), region.look)

    # The reader does not know that these flags may use some of the other columns.
    uses_columns = getattr(args, "subarrays", None) or args.calibration in (True, args.file)
    for note in array.layout.notes:
        if not (uses_columns and "Not used" in note):
            print(f"note: {note}")
    for hint in hints:
        print(f"hint: {hint}")
    if sizes.aperture < _POINT_APERTURE:
        raise ValueError(f"no beam can be formed. {hints[0]}")


def _positions_to_judge(args: Namespace, array: Array) -> Floats:
    """Return the positions in wavelengths, at the highest frequency if the lowest leaves it small.

    An array that is small at the lowest frequency alone is no sign of a wrong unit.
    """
    frequencies = getattr(args, "frequencies", None)
    if frequencies and _sizes(array.positions).aperture < _SMALL_APERTURE:
        return array.positions * (frequencies[-1] / frequencies[0])
    return array.positions


def if_useless(design: Design) -> str:
    """Return words for a warning, if the lowest level that a design found is of no use."""
    if design.goal == "width" and design.target_db is None and design.sidelobe_db > _USELESS_DB:
        return f"the sidelobes are too high to be of use. {design.message}"
    return ""


def warn(warning: str) -> None:
    """Print a warning, if there is one."""
    if warning:
        print(f"paperlib: warning: {warning}", file=sys.stderr)


def _sizes(positions: Floats) -> _Sizes:
    from scipy.spatial import KDTree

    distinct = np.unique(positions, axis=0)
    if len(distinct) == 1:
        return _Sizes(0.0, 0.0, 0.0)
    distances, _ = KDTree(distinct).query(distinct, k=2)
    spacings = distances[:, 1]  # the nearest point of all is the element itself
    some_coincide = len(distinct) < len(positions)
    _, extents = principal_axes(positions)
    return _Sizes(
        aperture=float(extents.max()),
        least_spacing=0.0 if some_coincide else float(spacings.min()),
        median_spacing=float(np.median(spacings)),
    )


def _understood(
    layout: Layout, positions: Floats, wavelength_m: float | None, region: Region
) -> dict[str, str]:
    """Return the rows of the table that is printed before solving."""
    sizes = _sizes(positions)
    azimuth, elevation = angles_deg(region.look)
    rows = {
        "elements": str(len(positions)),
        "shape": shape_of(positions),
        "unit": layout.unit or "m (the file states none)",
        "wavelength": f"{wavelength_m:.6g} m" if wavelength_m else "not needed",
        "aperture": f"{sizes.aperture:.4g} wavelengths",
        "spacing": (
            f"{sizes.median_spacing:.3g} wavelengths "
            f"(median to the nearest; least {sizes.least_spacing:.3g})"
        ),
        "look direction": f"azimuth {azimuth:.6g}°, elevation {elevation.round(4):z.6g}°",
        "region": region.name,
    }
    if site := layout.site_deg:
        latitude, longitude = site
        rows["frame"] = (
            "Earth-centred, turned to local east (x), north (y) and up (z) at latitude "
            f"{latitude:.4f}°, longitude {longitude:.4f}°"
        )
    return rows


def _scale_hints(sizes: _Sizes, *, default_speed: bool) -> list[str]:
    """Return a hint if the array's size suggests a wrong unit, speed or frequency."""
    if sizes.aperture < _SMALL_APERTURE:
        hint = f"The array is only {sizes.aperture:.2g} wavelengths wide. "
        if default_speed:
            hint += "For sound, set --speed (343 in air, 1500 in water). "
        return [hint + "Check --unit and the frequency."]
    if sizes.median_spacing > _SPARSE_SPACING:
        return [
            f"Neighbours lie {sizes.median_spacing:.3g} wavelengths apart, so expect grating lobes "
            "or high sidelobes. If that is a surprise, check --unit, --speed and the frequency."
        ]
    return []


def _default_look_hints(positions: Floats) -> list[str]:
    """Return a hint if the array is planar, since the default look direction suits a line."""
    axes, (_, width, thickness) = principal_axes(positions)
    is_planar = shape_of(positions) != "line" and thickness < _FLAT_ASPECT * width
    if not is_planar or is_a_bent_line(positions):
        return []
    normal = axes[2] * np.copysign(1, axes[2] @ _PREFERRED_SIDE)
    azimuth, elevation = angles_deg(normal)
    if elevation > _NEARLY_UPWARD_DEG:
        flags = "--elevation 90"
    else:
        flags = f"--azimuth {azimuth:.0f} --elevation {elevation:z.0f} --region front"
    return [
        "The array is planar, and the default look direction controls one cut only, at "
        f"elevation 0. To look straight out of its plane, set {flags}."
    ]
