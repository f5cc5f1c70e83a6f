"""From flags to the elements' pattern: a formula or files, and where each element faces."""

from argparse import Namespace

import numpy as np

from ...core.checks import Floats
from ...core.directions import separation, unit_vectors
from ...core.elements import Element, element_gains, known_in
from ...core.formulas import cosine_element, dipole_element
from ...core.pattern import decibels
from ...core.wording import speaking
from ..io.layouts.hfss import listed_files
from ..io.layouts.normals import outward
from ..io.patterns import Patterns, oriented, read_patterns
from ..model.descriptions import direction_in_words
from .options import given
from .reading import Array, frequency_of
from .wording import FOR_PATTERNS

# A look direction earns a hint if it is both this far from the element's peak and this far down.
_FAR = np.radians(45)
_WEAK_DB = -3
_PEAK_STEP_DEG = 5  # of the grid on which that peak is sought; a hint needs no finer one
_AS_HIGH_AS_THE_PEAK = 0.999  # a peak may be a whole ring, as a dipole's is
_MOST_SHOWN_DB = 99  # a null is infinitely deep


def element(args: Namespace, array: Array, elevation_deg: float) -> Element:
    """Return the elements' pattern. By default, the look's elevation decides where cosines face."""
    if args.patterns is None and args.file and listed_files(args.file):
        print("hint: The layout lists pattern files; --patterns would use them.")
    if args.element == "cosine":
        cosine = cosine_element(**given(power=args.cosine_power))
        normals = _normals(args, array, "cosine elements", is_upward=elevation_deg > 0)
        return oriented(cosine, normals)

    has_normals = array.layout.normals is not None
    patterns = None
    if args.patterns is not None:
        patterns = _patterns(args, array)
        if len(patterns.files) == 1 and (args.facing or has_normals):
            boresight = unit_vectors(*args.boresight) if args.boresight else None
            normals = _normals(args, array, "elements")
            return oriented(patterns, normals, boresight, roll_deg=args.roll or 0)
        if args.facing:
            raise ValueError(
                "--facing turns one shared pattern; files for each element face as they are"
            )

    # From here on, nothing is turned.
    if args.boresight or args.roll:
        raise ValueError("--boresight and --roll need --facing, or normals in the layout")
    if has_normals:
        print(
            "note: The layout's normals count only with --element cosine, or one --patterns file."
        )
    if args.element == "dipole":
        return dipole_element(**given(axis=args.dipole_axis, length=args.dipole_length))
    return patterns


def facing_hints(pattern: Element, count: int, look: Floats) -> list[str]:
    """Return a sentence if no element has its peak anywhere near the look direction."""
    if pattern is None or not known_in(pattern, look[None]).all():
        return []
    azimuths = np.arange(0.0, 360, _PEAK_STEP_DEG)
    elevations = np.arange(-90.0, 91, _PEAK_STEP_DEG)
    grid = unit_vectors(azimuths, elevations[:, None]).reshape(-1, 3)
    directions = np.vstack([look, grid[known_in(pattern, grid)]])
    gains = np.abs(element_gains(pattern, directions, count)).max(axis=1)
    if not gains.any():
        return []

    peaks = directions[gains >= _AS_HIGH_AS_THE_PEAK * gains.max()]
    nearest_peak = peaks[separation(peaks, look).argmin()]
    look_db = decibels(gains[0] / gains.max())
    if separation(nearest_peak, look) <= _FAR or look_db > _WEAK_DB:
        return []
    hint = (
        f"The element's peak is at {direction_in_words(nearest_peak)}, and the look direction lies "
        f"{min(-look_db, _MOST_SHOWN_DB):.1f} dB below it."
    )
    if isinstance(pattern, Patterns) and len(pattern.files) == 1:
        hint += (
            " If the file has its own axes, as a chamber's cut with 0° at boresight does, turn it "
            "with --facing AZ,EL."
        )
    return [hint]


def _normals(args: Namespace, array: Array, noun: str, *, is_upward: bool = False) -> Floats:
    """Return where the elements face, and say so."""
    if args.facing == "outward":
        if args.command == "place":
            raise ValueError("--facing must be one direction here, which all elements share")
        normals, shape = outward(array.positions)
        print(f"note: The {noun} face outward from their {shape}.")
        return normals
    if args.facing is None and array.layout.normals is not None:
        print(f"note: The {noun} face along the layout's normals.")
        return array.layout.normals
    default = (90, 90) if is_upward else (90, 0)  # +z or +y
    azimuth, elevation = args.facing or default
    if abs(elevation) > 90:
        raise ValueError(f"--facing has the elevation {elevation:g}, which must be from -90 to 90")
    print(f"note: The {noun} face azimuth {azimuth:g}°, elevation {elevation:g}°.")
    return unit_vectors(azimuth, elevation)


def _patterns(args: Namespace, array: Array) -> Patterns:
    """Read the pattern files, and say what they hold and which element each is for."""
    if not args.patterns and not listed_files(args.file):
        raise ValueError("--patterns needs files, unless the layout is HFSS's list of them")
    with speaking(FOR_PATTERNS):
        patterns = read_patterns(
            args.patterns or args.file,
            array.positions,
            polarization=args.polarization,
            frequency_hz=frequency_of(array.frequency_hz, array.wavelength_m),
            phase_origin=args.phase_origin,
            columns=args.patterns_as,
        )
    print(patterns)
    if len(patterns.files) > 1:
        pairs = zip(array.layout.names, patterns.files, strict=True)
        print("Pairing", *(f"  {name}  {file}" for name, file in pairs), sep="\n")
    return patterns
