"""The commands and their flags."""

import argparse
import re
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...version import __version__
from ..io.tables.pairing import WAYS
from . import flags, guides, values
from .parser import Parser
from .request_flags import add_request_flags


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """Return the arguments, or exit with status 2."""
    parser = Parser(
        prog="paperlib",
        description="Low-sidelobe weights for irregular arrays.",
        epilog=guides.OVERVIEW,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"paperlib {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for add_command in _add_design, _add_measure, _add_place, _add_filters:
        add_command(commands)
    for name, command in commands.choices.items():
        command.show_first(guides.GUIDES[name].common_flags)
    typed = shlex.join(["paperlib", *argv])  # a report quotes the command
    return parser.parse_args(_with_negatives_attached(argv), argparse.Namespace(typed=typed))


def _with_negatives_attached(argv: Sequence[str]) -> list[str]:
    """Turn `--null -30,10` into `--null=-30,10`, since argparse takes such a value for a flag.

    A typographic minus, as in a command that was copied from a document, becomes a plain one.
    """
    words: list[str] = []
    for word in argv:
        is_negative = re.match(r"[-−][\d.]", word)
        follows_a_flag = words and re.fullmatch(r"--[\w-]+", words[-1])
        if is_negative and follows_a_flag:
            words[-1] += "=" + word.replace("−", "-")
        else:
            words.append(word)
    return words


def _command(commands: Any, name: str, summary: str, usage: str) -> Parser:
    guide = guides.GUIDES[name]
    parser = commands.add_parser(
        name,
        help=summary,
        usage=f"paperlib {name} {usage} [options]",
        description=f"{summary[0].upper()}{summary[1:]}. Angles are in degrees.\n\n{guide.opening}",
        epilog=guide.closing,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # a later flag must not break a script that abbreviated
    )
    parser.prog = f"paperlib {name}"
    return parser


def _add_shared(parser: Parser, *, designs: bool) -> None:
    parser.add_argument(
        "file",
        type=Path,
        metavar="FILE",
        help="the layout: a table, .xlsx, .json, .npy, .npz, .mat, or Acoular's, CASA's or OSKAR's",
    )
    flags.add_wave(parser, several=designs)
    flags.add_output(
        parser,
        "weights as .csv, .json, .npz or .mat; a report as .png or .pdf; a deck as .nec",
    )
    flags.add_shapes_and_masks(parser)
    flags.add_sources(parser)
    flags.add_hardware(parser, designs=designs)
    flags.add_elements(parser)
    flags.add_reading(parser)
    flags.add_calibration(parser, has_pair_by=not designs)
    flags.add_tolerance(parser, has_seed=designs)
    flags.add_coupling(parser)


def _add_design(commands: Any) -> None:
    parser = _command(
        commands,
        "design",
        "find low-sidelobe weights for the array in a file",
        "FILE (--frequency F [--speed C] | --wavelength L)\n"
        "                       (--sidelobe-db DB | --half-width DEG | --shape ...) --output PATH",
    )
    add_request_flags(parser, "design")
    parser.add_argument(
        "--method",
        choices=("optimize", "paper"),
        default="optimize",
        help="'paper' is Miller's iteration (default: optimize)",
    )
    flags.add_best_effort(parser)
    flags.add_codebook(parser)
    _add_shared(parser, designs=True)


def _add_measure(commands: Any) -> None:
    parser = _command(
        commands,
        "measure",
        "measure what an array does with given weights",
        "(WEIGHTS_FILE | FILE --frequency F [--weights TABLE])",
    )
    add = parser.add_argument
    add(
        "--weights",
        type=Path,
        metavar="TABLE",
        help="a weights file, a table with a row for each element, or FIR filters (default: equal "
        "weights)",
    )
    add(
        "--sample-rate",
        type=values.frequency,
        metavar="F",
        help="of FIR filters that are a bare matrix of taps; a WAV file states its own",
    )
    add(
        "--weights-as",
        metavar="HEADINGS",
        help="what the table's columns hold, where it does not say: 'amplitude,phase' for all "
        "columns of numbers, or '2=power (W),4=ignore' for some",
    )
    add(
        "--pair-by",
        choices=WAYS,
        help="how rows pair with elements (default: by all that the table has)",
    )
    add(
        "--conjugate",
        action="store_true",
        default=None,
        help="for weights from tools that form w^H a",
    )
    add(
        "--steer",
        action="store_true",
        default=None,
        help="take the table for a taper, and steer it to --azimuth and --elevation",
    )
    add("--beam", type=int, metavar="N", help="which one of a file's beams, from 1")
    add(
        "--json",
        action="store_true",
        help="print the figures as JSON, and all else on standard error",
    )
    add_request_flags(parser, "measure")
    _add_shared(parser, designs=False)


def _add_place(commands: Any) -> None:
    parser = _command(
        commands,
        "place",
        "find where the elements should go",
        "--count N (--length L | --diameter L | --rectangle W,H | --polygon FILE)\n"
        "                      --frequency F [--speed C] --output PATH",
    )
    add = parser.add_argument
    add("--count", type=int, metavar="N", help="of the elements (default: as in --start)")
    flags.add_wave(parser)
    add("--free-weights", action="store_true", help="find weights too, in place of equal ones")
    flags.add_output(
        parser,
        "the layout as .csv or Acoular's .xml; with its weights as .json, .npz or .mat; a "
        "report as .png or .pdf",
        required=True,
    )
    flags.add_outline(parser)
    add_request_flags(parser, "place")
    flags.add_shapes_and_masks(parser, shapes=False)
    flags.add_elements(parser)
    flags.add_search(parser)
    # Code that the commands share reads these, though this one has no such flags.
    parser.set_defaults(file=None, coupling=None, shape=None)


def _add_filters(commands: Any) -> None:
    parser = _command(
        commands,
        "filters",
        "design a FIR filter for each microphone, or filter a recording",
        "LAYOUT --sample-rate F --taps N --band LOW:HIGH --speed C\n"
        "                        (--half-width DEG --sidelobe-db DB | --goal directivity)\n"
        "                        --output PATH [options]\n"
        "       paperlib filters FILTERS --apply RECORDING --output SOUND.wav",
    )
    add = parser.add_argument
    add(
        "file",
        type=Path,
        nargs="?",  # --apply takes it along, if it follows the recording
        metavar="FILE",
        help="the layout; or filters that were written earlier",
    )
    add("--sample-rate", type=values.frequency, metavar="F", help="such as 16000 or 48kHz")
    add("--taps", type=int, metavar="N", help="the length of each filter")
    add("--band", type=values.band, metavar="LOW:HIGH", help="where sidelobes count: 500:4kHz")
    add("--speed", type=values.positive, metavar="C", help="in m/s: 343 in air, 1500 in water")
    add(
        "--sidelobe-db",
        type=values.number,
        metavar="DB",
        help="the aim; where the array cannot reach it, the filters come near the best that it can",
    )
    add_request_flags(parser, "filters")
    add(
        "--apply",
        type=Path,
        nargs="+",
        action="extend",
        metavar="RECORDING",
        help="a sound file to be filtered; or several that make one recording, in their order",
    )
    add(
        "--channels",
        type=values.channels,
        metavar="LIST",
        help="each microphone's channel, counted from 1: 2,3,4 or 2-4 (default: all, in order)",
    )
    flags.add_output(
        parser,
        "the filters as .wav, .csv, .npz or .mat; a report as .png or .pdf. With --apply, the "
        ".wav is the filtered sound",
        required=True,
    )
    flags.add_codebook(parser, has_jobs=False)
    flags.add_elements(parser)
    flags.add_calibration(parser)
    flags.add_reading(parser)
    flags.add_tolerance(parser, has_seed=False, has_bits=False)
    # Code that the commands share reads these, though this one has no such flags.
    parser.set_defaults(
        coupling=None, frequency=None, wavelength=None, amplitude_bits=None, phase_bits=None
    )
