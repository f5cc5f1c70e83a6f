"""Formats of patterns that we recognise but do not read, and what to save in their place."""

import re
from dataclasses import dataclass

from ..text.foreign import check_touchstone

_TOP_BYTES = 50_000  # in which a format's sign is looked for

_GRASP_HEAD = re.compile(
    r"\A.*\n"  # a title: "Field data in cuts"
    r" *(\S+ +){2}\d+ +\S+ +[1-9] +[12] +[23]\s*\n"  # the cut: "-7.16 0.089 161 0.0 1 1 2"
    r" *(\S+ +){3}(\S+ +\S+ +)?\S+\s*\n"  # a row of four or six numbers
)
_MSI_BLOCK = re.compile(r"(?m)^HORIZONTAL\s+\d+\s*$")  # "HORIZONTAL 360"
# "NUMERICAL ELECTROMAGNETICS CODE", "--- RADIATION PATTERNS ---"
_NEC_TITLE = re.compile(r"NUMERICAL ELECTROMAGNETICS? CODE|- RADIATION PATTERNS -")
_SOFA_IN_HDF5 = re.compile(r"\A\x89HDF[\s\S]*SOFA")  # "\x89HDF", and "SOFA" somewhere after it


@dataclass(frozen=True)
class _Format:
    name: str
    suffixes: tuple[str, ...]
    sign: re.Pattern[str]
    way_out: str


_FORMATS = (
    _Format(
        "GRASP's .cut",
        (".cut", ".grd"),
        _GRASP_HEAD,
        "save theta, phi and the field as a table, which the package graspfile can do",
    ),
    _Format(
        "an MSI (Planet) pattern",
        (".msi", ".pln"),
        _MSI_BLOCK,
        "save its HORIZONTAL block as a table headed azimuth and attenuation (dB)",
    ),
    _Format(
        "NEC's output",
        (),
        _NEC_TITLE,
        "save the columns THETA, PHI, E(THETA) and E(PHI) as a table headed theta, phi, mag theta, "
        "phase theta (deg), mag phi, phase phi (deg)",
    ),
    _Format(
        "a SOFA file",
        (".sofa",),
        _SOFA_IN_HDF5,
        "save azimuth, elevation, real and imag at one frequency as a table, which the package "
        "sofar can do",
    ),
)


def check_readable(content: bytes, suffix: str) -> None:
    """Refuse a format that we know of, but do not read."""
    if suffix in (".ffd", ".ffs", ".ffe"):
        return
    check_touchstone(content, suffix)
    top = content[:_TOP_BYTES].decode("latin-1")
    for known in _FORMATS:
        if suffix in known.suffixes or known.sign.search(top):
            raise ValueError(f"this is {known.name}, a format that we do not read; {known.way_out}")
