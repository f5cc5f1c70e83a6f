"""Flags that contradict each other, and outputs that cannot be written: refused before a solve."""

import os
from argparse import Namespace
from pathlib import Path

import numpy as np

from ..io.text.units import LIGHT_M_PER_S
from ..io.weights.schema import SUFFIXES, check_size
from ..io.weights.source_tables import encode_sources
from .outputs import PICTURES, SOURCES, any_ends_in, source_tables
from .reading import Array
from .request_flags import flags_of
from .wording import flag_of

# Flags go by the names under which argparse stores them. A command need not have them all.
_HARDWARE = (
    "shifter_bits", "attenuation_step_db", "max_attenuation_db", "phase_only", "phase_shifters",
)  # fmt: skip
_OF_THE_PAPERS_METHOD = ("sidelobe_db", "azimuth", "elevation", "region", "seed")  # of a request's
_OPTIMIZER_ONLY = (
    *_HARDWARE, "azimuths", "elevations",
    *(flag.dest for _, flag in flags_of("design") if flag.dest not in _OF_THE_PAPERS_METHOD),
    "element", "coupling", "patterns", "shape", "mask", "frequencies",
)  # fmt: skip
_ERRORS = ("position_error", "gain_error_db", "phase_error", "amplitude_bits", "phase_bits")
_OF_ONE_BEAM = ("frequencies", "difference", "shape", *SOURCES)
_NOT_WITH = {
    "difference": ("shape", "no_pin_peak", "half_power_width"),
    "frequencies": ("band", "patterns", "coupling", *_ERRORS, *SOURCES),
    "min_white_noise_gain_db": ("min_efficiency_db",),
    "phase_only": ("attenuation_step_db", "max_attenuation_db"),
    "azimuths": ("azimuth", *_OF_ONE_BEAM),
    "elevations": ("elevation", *_OF_ONE_BEAM),
}
_NEEDS = {
    "half_power_width": "frequencies",
    "best_effort": "frequencies",
    "steer_elements": "subarrays",
    "mask_angles": "mask",
    "mask_as": "mask",
    "weights_as": "weights",
    "steer": "weights",
    "calibration_as": "calibration",
    "field_of_view_center": "field_of_view",
    "polarization": "patterns",
    "phase_origin": "patterns",
    "patterns_as": "patterns",
    "boresight": "patterns",
    "roll": "patterns",
}
_NOT_WITH_A_SHAPE = (
    "sidelobe_db", "half_width", "half_power_width", "azimuth", "elevation", "outer", "sector",
    "no_pin_peak", "difference", "azimuths", "elevations", "goal", "min_white_noise_gain_db",
)  # fmt: skip
_INPUT_FILES = ("file", "weights", "mask", "start", "polygon", "calibration")
_LIGHT_TOLERANCE = 1e-2  # relative, so that a rounded speed such as 3e8 passes for that of light


def _is_given(args: Namespace, *names: str) -> bool:
    """Tell whether any of these flags was given."""
    return any(getattr(args, name, None) is not None for name in names)


def refuse_flags(args: Namespace, names: tuple[str, ...], reason: str) -> None:
    """Raise for the first of these flags that was given."""
    for name in names:
        if _is_given(args, name):
            raise ValueError(f"{flag_of(name)} {reason}")


def check_goal(args: Namespace, *, is_shaped: bool) -> None:
    """Refuse a design with no goal, or with two."""
    if is_shaped:
        refuse_flags(
            args, _NOT_WITH_A_SHAPE, "does not go with a shaped beam, which its limits set"
        )
    elif args.goal not in (None, "width"):
        return  # the library says what those goals need
    elif args.sidelobe_db is None and args.half_width is None:
        raise ValueError("one of the arguments --sidelobe-db --half-width --shape is required")
    elif args.sidelobe_db is not None:
        refuse_flags(args, ("half_width",), "is not allowed with --sidelobe-db")


def check_combinations(args: Namespace) -> None:
    """Refuse flags that would otherwise be ignored."""
    for name, others in _NOT_WITH.items():
        if _is_given(args, name):
            refuse_flags(args, others, f"does not go with {flag_of(name)}")
    for name, needed in _NEEDS.items():
        if not _is_given(args, needed):
            refuse_flags(args, (name,), f"needs {flag_of(needed)}")
    if not _is_given(args, "weights", "calibration"):
        needed = "--weights" if args.command == "measure" else "--calibration"
        refuse_flags(args, ("pair_by",), f"needs {needed}")
    if getattr(args, "method", None) == "paper":
        refuse_flags(args, _OPTIMIZER_ONLY, "does not go with --method paper")
    if args.command == "design" and not _is_given(args, "shifter_bits", "attenuation_step_db"):
        refuse_flags(args, ("codes",), "needs --shifter-bits or --attenuation-step-db")
    _check_element_flags(args)
    _check_coupling_flags(args)
    _check_tolerance_flags(args)
    if args.command == "design" and not (args.azimuths or args.elevations):
        refuse_flags(args, ("jobs",), "needs --azimuths or --elevations")


def _check_element_flags(args: Namespace) -> None:
    if args.patterns is not None:
        refuse_flags(args, ("element", "coupling"), "does not go with --patterns")
    if args.element != "cosine":
        refuse_flags(args, ("cosine_power",), "needs --element cosine")
        if args.patterns is None:
            refuse_flags(args, ("facing",), "needs --element cosine, or --patterns")


def _check_coupling_flags(args: Namespace) -> None:
    if not args.coupling:
        of_wires = ("dipole_radius", "source_impedance", "segments")
        refuse_flags(args, of_wires, "needs --coupling dipole")
        if args.element != "dipole":
            of_any_dipole = ("dipole_length", "dipole_axis")
            refuse_flags(args, of_any_dipole, "needs --element dipole or --coupling dipole")
        return
    reasons = {
        "element": "which finds the element patterns itself",
        "band": "which changes with the frequency",
        "distance": "whose patterns are for the far field",
    }
    for name, reason in reasons.items():
        refuse_flags(args, (name,), f"does not go with --coupling, {reason}")
    if args.speed and not np.isclose(args.speed, LIGHT_M_PER_S, rtol=_LIGHT_TOLERANCE):
        raise ValueError("--coupling models wires in free space; leave out --speed")


def _check_tolerance_flags(args: Namespace) -> None:
    if _is_given(args, *_ERRORS):
        return
    reason = "needs an error to simulate, such as --phase-error 2"
    refuse_flags(args, ("tolerance_level_db", "trials"), reason)
    searches_for_codes = args.command == "design" and _is_given(args, *_HARDWARE)
    if not searches_for_codes:  # that search takes a seed too
        refuse_flags(args, ("seed",), reason)


def check_writable(args: Namespace, array: Array) -> None:
    """Refuse frequencies, beams or names that the layout, or an output, cannot take."""
    layout = array.layout
    count = len(layout.names)
    if args.frequencies and layout.unit == "wavelengths":
        raise ValueError("--frequencies needs positions in a unit of length")
    if args.frequencies and args.distance and args.distance.unit == "wavelengths":
        raise ValueError("--frequencies needs a --distance in a unit of length")
    if any_ends_in(args.output or [], SUFFIXES) or args.codes:
        check_size(len(args.frequencies or ()), count)
        beams = len(args.azimuths or [args.azimuth]) * len(args.elevations or [args.elevation])
        check_size(beams, count, "beams")
    for tool in source_tables(args).values():
        # A trial with equal weights, whose table is thrown away. The wavelength stands in for the
        # frequency, since it only matters here whether the array has a scale.
        weights = np.ones(count, dtype=complex)
        encode_sources(tool, layout.names, weights, array.positions, array.wavelength_m)


def check_outputs(args: Namespace, known: tuple[str, ...] = (*SUFFIXES, *PICTURES, ".nec")) -> None:
    """Refuse paths that cannot be written, or must not be. --output takes the `known` suffixes."""
    wanted = [("--output", path, known) for path in args.output or []]
    for name, suffixes in (SOURCES | {"codes": (".csv",)}).items():
        if path := getattr(args, name, None):
            if any(os.path.realpath(path) == os.path.realpath(other) for _, other, _ in wanted):
                raise ValueError(f"two outputs would be written to {path}; choose another name")
            wanted.append((flag_of(name), path, suffixes))
    if args.command == "design" and not wanted:
        raise ValueError("the following arguments are required: --output")
    for flag, path, suffixes in wanted:
        _check_output(args, flag, path, suffixes)


def _check_output(args: Namespace, flag: str, path: Path, suffixes: tuple[str, ...]) -> None:
    suffix = path.suffix.lower()
    if suffix not in suffixes:
        raise ValueError(f"{flag} {path} must end in one of {', '.join(suffixes)}")
    if suffix == ".nec":
        if not args.coupling:
            raise ValueError(f"--output {path} is a deck of wires, and needs --coupling dipole")
        refuse_flags(
            args, ("azimuths", "elevations"), "does not go with a deck, which has one beam"
        )
    check_path(args, flag, path)


def check_path(args: Namespace, flag: str, path: Path) -> None:
    """Refuse an input, a folder, or a file in no folder."""
    if os.path.exists(path) and _is_an_input(args, path):
        raise ValueError(f"{flag} {path} is the input file; choose another name")
    if os.path.isdir(path) or not os.path.isdir(path.parent):
        raise ValueError(f"{flag} {path} must be a file in a folder that exists")


def _is_an_input(args: Namespace, path: Path) -> bool:
    given = [getattr(args, name, None) for name in _INPUT_FILES]
    given += args.patterns or []
    given += getattr(args, "keep_out", None) or []
    given += getattr(args, "apply", None) or []
    files = [value for value in given if isinstance(value, Path)]
    return any(os.path.exists(file) and path.samefile(file) for file in files)
