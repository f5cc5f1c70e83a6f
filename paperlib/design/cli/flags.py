"""Groups of flags that the commands share. Those of a `Request` are declared with it."""

# ruff: noqa: D103  (each function adds the group that it is named for)

import argparse
from pathlib import Path
from typing import Any

from ..io.tables.masks import ANGLES
from ..io.tables.pairing import WAYS
from ..io.text.units import UNITS
from ..model.request import BEAMS, CALIBRATION, LIMITS, TOLERANCE
from . import values
from .parser import Parser

# A switch that is not given is None, like any other flag, which is what `refusals.py` tests for.
_SWITCH: dict[str, Any] = {"action": "store_true", "default": None}


def add_wave(parser: Parser, *, several: bool = False) -> None:
    wave = parser.add_mutually_exclusive_group().add_argument
    wave("--frequency", type=values.frequency, metavar="F", help="such as 1500, 1.5kHz or 2.4GHz")
    wave(
        "--wavelength", type=values.wavelength, metavar="L", help="in metres, or with a unit: 21cm"
    )
    if several:
        wave(
            "--frequencies",
            type=values.frequencies,
            metavar="LIST",
            help="weights for each, in one file: 1kHz,2kHz,4kHz or FIRST:LAST:STEP",
        )
    parser.add_argument(
        "--speed",
        type=values.positive,
        metavar="C",
        help="in m/s: 343 in air, 1500 in water (default: light)",
    )


def add_output(parser: Parser, kinds: str, *, required: bool = False) -> None:
    parser.add_argument(
        "--output",
        type=Path,
        action="append",
        required=required,
        metavar="PATH",
        help=f"{kinds}. May repeat",
    )


def add_shapes_and_masks(parser: Parser, *, shapes: bool = True) -> None:
    add = parser.group(LIMITS).add_argument
    if shapes:
        add(
            "--shape",
            type=values.numbers(4, 6),
            action="append",
            metavar="FROM,TO,LOWER,UPPER[,LOW,HIGH]",
            help="a shaped beam, between these levels; give it room to fall with --limit. May "
            "repeat",
        )
    mask_help = "rows of angle and upper level"
    if shapes:
        mask_help += "; or of angle, lower and upper level, for a shaped beam"
    add("--mask", type=Path, metavar="TABLE", help=mask_help)
    add(
        "--mask-angles",
        choices=ANGLES,
        help="what the table's angles are; an offset is added to the look's azimuth (default: as "
        "its header says, else azimuth)",
    )
    add("--mask-as", metavar="HEADINGS", help="what its columns hold, such as '2=attenuation (dB)'")


def add_best_effort(parser: Parser) -> None:
    parser.group(BEAMS).add_argument(
        "--best-effort",
        help="with --frequencies, write the best that was found where the request is not met",
        **_SWITCH,
    )


def add_hardware(parser: Parser, *, designs: bool) -> None:
    job = "the codes are searched for" if designs else "the weights are rounded to its codes"
    add = parser.add_argument_group(
        f"hardware ({job}; over a band, phases stay fixed)"
    ).add_argument
    add(
        "--shifter-bits",
        type=int,
        metavar="N",
        help="of the phase shifters, whose codes are written; --phase-bits only simulates "
        "their rounding, in a tolerance check (default: no steps)",
    )
    add("--attenuation-step-db", type=values.number, metavar="DB", help="(default: no steps)")
    add("--max-attenuation-db", type=values.number, metavar="DB", help="(default: any)")
    add("--phase-only", help="there are no attenuators", **_SWITCH)
    add("--phase-shifters", help="they steer the beam, in place of true time delays", **_SWITCH)
    add("--codes", type=Path, metavar="PATH", help="write a plain .csv of channel, beam and codes")


def add_calibration(parser: Parser, *, has_pair_by: bool = False) -> None:
    add = parser.group(CALIBRATION).add_argument
    add(
        "--calibration-as",
        metavar="SENSE[,HEADINGS]",
        help="what its headings leave open: gains or corrections, then such as '2=gain (dB)'",
    )
    if not has_pair_by:
        add("--pair-by", choices=WAYS, help="how its rows pair with the elements")


def add_codebook(parser: Parser, *, has_jobs: bool = True) -> None:
    add = parser.add_argument_group("a codebook: one file, with a beam for each angle").add_argument
    add("--azimuths", type=values.angles, metavar="LIST", help="60,90,120 or FIRST:LAST:STEP")
    add("--elevations", type=values.angles, metavar="LIST", help="each goes with every azimuth")
    if has_jobs:
        add("--jobs", type=int, metavar="N", help="processes (default: all cores)")


def add_sources(parser: Parser) -> None:
    add = parser.add_argument_group("tables of sources for field solvers").add_argument
    add("--hfss", type=Path, metavar="PATH", help="a .csv for Edit Sources, with powers for modes")
    add("--hfss-terminal", type=Path, metavar="PATH", help="the same, with voltages for terminals")
    add("--cst", type=Path, metavar="PATH", help="a .tsv for an array task")


def add_outline(parser: Parser) -> None:
    group = parser.add_argument_group("outline and rules (lengths in metres, or with a unit: 4cm)")
    one = group.add_mutually_exclusive_group(required=True).add_argument
    add = group.add_argument
    one("--length", type=values.length, metavar="L", help="a line on x, whose ends are L apart")
    one("--diameter", type=values.length, metavar="L", help="a disc about the origin")
    one("--rectangle", type=values.lengths(2), metavar="W,H", help="about the origin")
    one("--polygon", type=Path, metavar="FILE", help="its corners, as a layout file")
    add(
        "--keep-out",
        type=values.disc_or_file,
        action="append",
        metavar="X,Y,R|FILE",
        help="a disc, or a polygon's corners, without elements. May repeat",
    )
    add("--min-spacing", type=values.length, metavar="L", help="(default: half a wavelength)")
    add("--start", type=Path, metavar="FILE", help="a layout to improve")
    add("--fixed", action="append", metavar="NAMES", help="its elements that must stay")
    add("--max-move", type=values.length, metavar="L", help="how far the others may move")
    add("--unit", choices=UNITS, help="of lengths and files that state none (default: m)")


def add_search(parser: Parser) -> None:
    add = parser.add_argument_group("the search (Ctrl-C gives the best so far)").add_argument
    add("--starts", type=int, metavar="N", help="(default: 12, or fewer for large arrays)")
    add("--seed", type=int, dest="search_seed", metavar="N", help="(default: 0)")
    add("--jobs", type=int, metavar="N", help="processes (default: all cores)")
    add("--time-limit", type=values.positive, metavar="SECONDS")


def add_elements(parser: Parser) -> None:
    add = parser.add_argument_group("element patterns (default: isotropic)").add_argument
    add(
        "--patterns",
        type=Path,
        nargs="*",
        metavar="FILE",
        help=".ffd, .ffs, .ffe or a table: one for all elements, or one for each. With none, those "
        "that the layout names, if it is HFSS's list",
    )
    add("--patterns-as", metavar="HEADINGS", help="what a table's columns hold: '3=power (linear)'")
    add(
        "--polarization",
        metavar="P",
        help="x, y, theta, phi, rhcp or lhcp (default: the strongest in the look direction)",
    )
    add(
        "--phase-origin",
        choices=("element", "common"),
        help="of the files' phases (default: told from the data)",
    )
    add("--element", choices=("cosine", "dipole", "isotropic"), help="a formula in place of files")
    add("--cosine-power", type=values.number, metavar="Q", help="of the field (default: 1)")
    add(
        "--facing",
        type=lambda text: text if text == "outward" else values.numbers(2)(text),
        metavar="AZ,EL|outward",
        help="where cosine elements, or those of one pattern file, face; outward is from a ring, "
        "an arc, a cylinder or a sphere (default: along the layout's normals; else a cosine faces "
        "+z for a look direction above the xy-plane, or +y)",
    )
    add(
        "--boresight",
        type=values.numbers(2),
        metavar="AZ,EL",
        help="where that file's pattern faces on its own axes (default: +z; 0,0 for a level cut)",
    )
    add("--roll", type=values.number, metavar="DEG", help="a further turn about each normal")
    add("--dipole-length", type=values.positive, metavar="L", help="in wavelengths (default: 0.5)")
    add("--dipole-axis", type=values.axis, metavar="AXIS", help="x, y, z or X,Y,Z (default: z)")


def add_reading(parser: Parser) -> None:
    add = parser.add_argument_group("reading the file").add_argument
    add("--unit", choices=UNITS, help="of the positions (default: what the file states, else m)")
    add("--columns", metavar="X,Y,Z", help="by heading, or by number from 1")
    add("--radius", metavar="L", help="of a ring or a sphere, if the file has only angles: 42mm")
    add("--key", help="the JSON key, the .mat or .npz variable, or the .xlsx sheet")
    add(
        "--transpose",
        action=argparse.BooleanOptionalAction,
        help="whether each row is a coordinate",
    )
    add("--decimal", choices=(".", ","), metavar="MARK", help="'.' or ','")
    add("--encoding", metavar="NAME", help="such as cp1251")


def add_tolerance(parser: Parser, *, has_seed: bool, has_bits: bool = True) -> None:
    add = parser.group(TOLERANCE).add_argument
    add(
        "--position-error",
        type=values.length,
        metavar="L",
        help="along each axis, in the file's unit or with one: 1mm",
    )
    add("--gain-error-db", type=values.number, metavar="DB")
    add("--phase-error", type=values.number, metavar="DEG")
    if has_bits:
        add("--amplitude-bits", type=int, metavar="N", help="rounds the weights for the check only")
        add(
            "--phase-bits",
            type=int,
            metavar="N",
            help="rounds the phases for the check only, and leaves the weights as they are; "
            "--shifter-bits finds codes for such phase shifters",
        )
    add(
        "--tolerance-level-db",
        type=values.number,
        metavar="DB",
        help="report the share of trials that meet this (default: 3 dB above the design)",
    )
    add("--trials", type=int, metavar="N", help="(default: 200)")
    if not has_seed:  # a design's request has a seed, which serves the trials too
        add("--seed", type=int, metavar="N", help="(default: 0)")


def add_coupling(parser: Parser) -> None:
    add = parser.add_argument_group("coupled dipoles").add_argument
    add(
        "--coupling",
        choices=("dipole",),
        help="include mutual coupling, by NEC-2; the weights are then voltages",
    )
    add(
        "--dipole-radius", type=values.positive, metavar="A", help="in wavelengths (default: 0.001)"
    )
    add(
        "--source-impedance", type=complex, metavar="OHMS", help="such as 50 or 73-42j (default: 0)"
    )
    add("--segments", type=int, metavar="N", help="per dipole, odd (default: 21)")
