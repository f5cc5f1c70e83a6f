"""Flags that contradict each other, and outputs that cannot be written: refused before a solve."""

import os
from argparse import Namespace

import numpy as np

from ..io import weights_files
from .outputs import PICTURES
from .reading import LIGHT_M_PER_S

_OPTIMIZER_ONLY = (
    "half_width", "min_efficiency_db", "no_pin_peak", "null", "sector", "outer", "dead", "element",
    "coupling", "patterns",
)  # fmt: skip


def check_combinations(args: Namespace) -> None:
    """Refuse flags that would otherwise be ignored."""

    def refuse(names: tuple[str, ...], reason: str) -> None:
        for name in names:
            if getattr(args, name, None) is not None:
                raise ValueError(f"--{name.replace('_', '-')} {reason}")

    if getattr(args, "method", None) == "paper":
        refuse(_OPTIMIZER_ONLY, "does not go with --method paper")
    if args.patterns is None:
        refuse(("polarization", "phase_origin"), "needs --patterns")
    else:
        refuse(("element", "coupling"), "does not go with --patterns")
    if not getattr(args, "weights", None):
        refuse(("weights_as",), "needs --weights")
    if args.element != "cosine":
        refuse(("cosine_power", "facing"), "needs --element cosine")
    if args.coupling:
        refuse(("element",), "does not go with --coupling, which finds the element patterns itself")
        if not np.isclose(args.speed or LIGHT_M_PER_S, LIGHT_M_PER_S, rtol=1e-2):
            raise ValueError("--coupling models wires in free space; leave out --speed")
    else:
        refuse(("dipole_radius", "source_impedance", "segments"), "needs --coupling dipole")
        if args.element != "dipole":
            refuse(("dipole_length", "dipole_axis"), "needs --element dipole or --coupling dipole")
    sources = (
        args.position_error,
        args.gain_error_db,
        args.phase_error,
        args.amplitude_bits,
        args.phase_bits,
    )
    if all(source is None for source in sources):
        refuse(
            ("tolerance_level_db", "trials", "seed"),
            "needs an error to simulate, such as --phase-error 2",
        )


def check_outputs(args: Namespace) -> None:
    """Refuse paths that cannot be written, or must not be."""
    known = (*weights_files.SUFFIXES, *PICTURES, ".nec")
    inputs = [args.file, getattr(args, "weights", None), *(args.patterns or [])]
    for path in args.output or []:
        if path.suffix.lower() not in known:
            raise ValueError(f"--output {path} must end in one of {', '.join(known)}")
        if path.suffix.lower() == ".nec" and not args.coupling:
            raise ValueError(f"--output {path} is a deck of wires, and needs --coupling dipole")
        if os.path.exists(path) and any(
            each and each.exists() and path.samefile(each) for each in inputs
        ):
            raise ValueError(f"--output {path} is the input file; choose another name")
        if os.path.isdir(path) or not os.path.isdir(path.parent):
            raise ValueError(f"--output {path} must be a file in a folder that exists")
