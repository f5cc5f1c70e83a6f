"""The flags of `paperlib design`."""

import argparse
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from ..core.regions import REGION_NAMES
from ..io.layouts.units import UNITS
from ..version import __version__
from . import values

_EXAMPLES = """examples:
  a line of antennas, the narrowest beam with -25 dB sidelobes
    paperlib design line.csv --frequency 2.4GHz --sidelobe-db -25 --output weights.csv

  a planar microphone array, the lowest sidelobes outside 14 degrees, with a report
    paperlib design mics.xml --frequency 1.5kHz --speed 343 --elevation 90 --half-width 14 \\
        --output weights.json --output report.pdf

  will it hold with 1 mm position errors and 6-bit phase shifters?
    paperlib design line.csv --frequency 2.4GHz --sidelobe-db -25 --output weights.csv \\
        --position-error 1mm --phase-bits 6 --tolerance-level-db -22

exit status: 0 done, 2 bad input, 3 unreachable"""

_FLAG_OF = {
    "pin_peak=False": "--no-pin-peak",
    "half_width_deg": "--half-width",
    "azimuth_deg": "--azimuth",
    "elevation_deg": "--elevation",
    "outer_deg": "--outer",
    "nulls_deg": "--null",
    "phase_error_deg": "--phase-error",
    "level_db": "--tolerance-level-db",
    **{
        name: "--" + name.replace("_", "-")
        for name in (
            "sidelobe_db",
            "min_efficiency_db",
            "position_error",
            "gain_error_db",
            "amplitude_bits",
            "phase_bits",
            "source_impedance",
        )
    },
    **{
        f"set {name}": f"set --{name}"
        for name in ("columns", "key", "transpose", "decimal", "encoding", "unit")
    },
    "with dead": "with --dead",
}


def in_flags(message: str) -> str:
    """Return a message of the library with its argument names turned into flags."""
    message = re.sub(r"\b[Tt]he region '([\w-]+)'", r"--region \1", message)
    return re.sub(rf"(?<![\w/.-])({'|'.join(_FLAG_OF)})\b", lambda name: _FLAG_OF[name[0]], message)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"paperlib: error: {message}; see '{self.prog} --help'\n")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """Return the arguments, or exit with status 2."""
    parser = _Parser(
        prog="paperlib",
        description="Low-sidelobe weights for irregular arrays.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"paperlib {__version__}")
    design = parser.add_subparsers(dest="command", required=True).add_parser(
        "design",
        help="from a layout file to weights",
        usage="paperlib design FILE (--frequency F [--speed C] | --wavelength L)\n"
        "                       (--sidelobe-db DB | --half-width DEG) --output PATH [options]",
        description="Find low-sidelobe weights for the array in FILE. Angles are in degrees.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # a later flag must not break a script that abbreviated
    )
    design.prog = "paperlib design"
    for add_flags in _add_essentials, _add_constraints, _add_reading, _add_tolerance, _add_coupling:
        add_flags(design)
    words: list[str] = []
    for word in argv:  # argparse takes a value such as -30,10 for a flag
        if re.match(r"[-−][\d.]", word) and words and re.fullmatch(r"--[\w-]+", words[-1]):
            words[-1] += "=" + word.replace("−", "-")
        else:
            words.append(word)
    return parser.parse_args(words)


def _add_essentials(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        type=Path,
        metavar="FILE",
        help="delimited text, .xlsx, .json, .npy, .npz, .mat, Acoular .xml, CASA .cfg or OSKAR "
        "layout.txt",
    )
    wave = parser.add_mutually_exclusive_group().add_argument
    wave("--frequency", type=values.frequency, metavar="F", help="such as 1500, 1.5kHz or 2.4GHz")
    wave(
        "--wavelength", type=values.wavelength, metavar="L", help="in metres, or with a unit: 21cm"
    )
    add(
        "--speed",
        type=values.positive,
        metavar="C",
        help="in m/s: 343 in air, 1500 in water (default: light)",
    )
    goal = parser.add_mutually_exclusive_group(required=True).add_argument
    goal(
        "--sidelobe-db",
        type=values.number,
        metavar="DB",
        help="find the narrowest beam at this level",
    )
    goal(
        "--half-width",
        type=values.numbers(1, 2),
        metavar="DEG[,DEG]",
        help="find the lowest level outside this angle from the look direction; or outside an "
        "ellipse, along the array's long axis and then its short one",
    )
    add(
        "--azimuth",
        type=values.number,
        metavar="DEG",
        help="look direction, from +x toward +y (default: 90)",
    )
    add(
        "--elevation",
        type=values.number,
        metavar="DEG",
        help="look direction, toward +z (default: 0)",
    )
    add(
        "--region",
        choices=REGION_NAMES,
        help="where sidelobes count (default: the first that holds the look direction; "
        "but front, if that holds a mirror image of the beam)",
    )
    add(
        "--method",
        choices=("optimize", "paper"),
        default="optimize",
        help="'paper' is Miller's iteration (default: optimize)",
    )
    add(
        "--output",
        type=Path,
        action="append",
        required=True,
        metavar="PATH",
        help="weights as .csv, .json, .npz or .mat; a report as .png or .pdf; a deck as .nec. May "
        "repeat",
    )


def _add_constraints(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("constraints").add_argument
    add(
        "--min-efficiency-db",
        type=lambda text: text.lower() if text.lower() == "none" else values.number(text),
        metavar="DB",
        help="the efficiency floor, or 'none' (default: -10)",
    )
    add(
        "--no-pin-peak",
        action="store_true",
        default=None,
        help="let the maximum leave the look direction",
    )
    add(
        "--null",
        type=values.numbers(1, 2),
        action="append",
        metavar="AZ[,EL]",
        help="an exact null. May repeat",
    )
    add(
        "--sector",
        type=values.numbers(3, 5),
        action="append",
        metavar="FROM,TO,DB[,LOW,HIGH]",
        help="azimuths, and elevations, that must lie DB deeper. May repeat",
    )
    add(
        "--outer",
        type=values.number,
        metavar="DEG",
        help="sidelobes further than this from the look direction do not count",
    )
    add(
        "--dead",
        action="append",
        metavar="NAMES",
        help="elements to keep at weight 0: their names, or else numbers from 1, with commas "
        "between",
    )
    add(
        "--element", choices=("cosine", "dipole"), help="the elements' pattern (default: isotropic)"
    )
    add("--cosine-power", type=values.number, metavar="Q", help="of the field (default: 1)")
    add(
        "--facing",
        type=values.numbers(2),
        metavar="AZ,EL",
        help="where cosine elements face (default: +z for a look direction above the xy-plane, "
        "else +y)",
    )


def _add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the file").add_argument
    add("--unit", choices=UNITS, help="of the positions (default: what the file states, else m)")
    add("--columns", metavar="X,Y,Z", help="by heading, or by number from 1")
    add("--key", help="the JSON key, the .mat or .npz variable, or the .xlsx sheet")
    add(
        "--transpose",
        action=argparse.BooleanOptionalAction,
        help="whether each row is a coordinate",
    )
    add("--decimal", choices=(".", ","), metavar="MARK", help="'.' or ','")
    add("--encoding", metavar="NAME", help="such as cp1251")


def _add_tolerance(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("tolerance check (errors are standard deviations)").add_argument
    add(
        "--position-error",
        type=values.length,
        metavar="L",
        help="along each axis, in the file's unit or with one: 1mm",
    )
    add("--gain-error-db", type=values.number, metavar="DB")
    add("--phase-error", type=values.number, metavar="DEG")
    add("--amplitude-bits", type=int, metavar="N")
    add("--phase-bits", type=int, metavar="N")
    add(
        "--tolerance-level-db",
        type=values.number,
        metavar="DB",
        help="report the share of builds that meet this (default: 3 dB above the design)",
    )
    add("--trials", type=int, metavar="N", help="(default: 200)")
    add("--seed", type=int, metavar="N", help="(default: 0)")


def _add_coupling(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("dipoles (lengths in wavelengths)").add_argument
    add(
        "--coupling",
        choices=("dipole",),
        help="include mutual coupling, by NEC-2; the weights are then voltages",
    )
    add("--dipole-length", type=values.positive, metavar="L", help="(default: 0.5)")
    add("--dipole-axis", type=values.axis, metavar="AXIS", help="x, y, z or X,Y,Z (default: z)")
    add("--dipole-radius", type=values.positive, metavar="A", help="(default: 0.001)")
    add(
        "--source-impedance", type=complex, metavar="OHMS", help="such as 50 or 73-42j (default: 0)"
    )
    add("--segments", type=int, metavar="N", help="per dipole, odd (default: 21)")
