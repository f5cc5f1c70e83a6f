"""`paperlib filters`: design a FIR filter for each microphone, or filter a recording."""

import glob
from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import Any

from ... import _tool
from ...core.pattern import decibels
from ...core.progress import report
from ...core.results import rows_of, table_text
from ...core.wording import hertz
from ..filters.bank import Filters
from ..filters.beams import FilterBeams, design_filter_beams, designs_in, worst_of
from ..filters.designer import design_filters
from ..filters.result import FilterDesign, request_of
from ..io import filter_files
from ..io.files import files_named
from ..io.recordings import recording_in
from . import elements, options, outputs, refusals, request_flags, summary
from .follow_up import tolerance_check
from .reading import Array, is_marked, read_array
from .wording import flag_of, printed_warnings

_NEEDED = "sample_rate", "taps", "band", "speed"
_NEEDED_FOR_A_WIDTH = "half_width", "sidelobe_db"
_OF_ONE_LOOK = "azimuth_deg", "elevation_deg"
_OF_STORED_FILTERS = "command", "typed", "file", "apply", "channels", "output"


def run(args: Namespace) -> None:
    """Run the command. Whatever can be refused is refused before the design."""
    _settle_the_files(args)
    refusals.check_outputs(args, (*filter_files.SUFFIXES, *outputs.PICTURES))
    wavs = [path for path in args.output if path.suffix.lower() == ".wav"]
    if args.apply and len(wavs) != 1:
        raise ValueError("--apply needs one --output that ends in .wav, for the filtered sound")
    # With --apply, the .wav is for the sound. All other paths are for the filters.
    paths = [path for path in args.output if path not in wavs] if args.apply else args.output

    filters: Filters | FilterBeams
    contents: dict[Path, bytes] = {}
    if args.file.suffix.lower() == ".wav" or is_marked(args.file, filter_files.FORMAT):
        filters = _stored(args, paths)
        for path in paths:
            contents |= filter_files.contents_for(path, filters)
        for path in contents:  # each beam has a .wav of its own
            refusals.check_path(args, "--output", path)
    else:
        _check_design_flags(args, paths, writes_wav=bool(wavs))
        array = _microphones(args)
        filters, table = _designed(args, array)
        for path in paths:
            contents |= _contents(args, array, filters, table, path)
    if contents:
        outputs.deliver(contents)

    if args.apply:
        if len(args.apply) > 1:
            print(f"note: The files are taken in this order: {', '.join(map(str, args.apply))}.")
        with printed_warnings():
            peak = filters.apply_to_file(args.apply, wavs[0], channels=args.channels)
            print(f"Wrote the filtered sound to {wavs[0]}; it peaks at {decibels(peak):z.1f} dBFS")


def _settle_the_files(args: Namespace) -> None:
    """Find the first argument, which may follow the files of --apply; and put those in order."""
    if args.file is None:
        if len(args.apply or ()) < 2:
            raise ValueError("the following arguments are required: FILE")
        args.file = args.apply.pop()
    if args.apply:
        args.apply = files_named("recording", args.apply)
    else:
        refusals.refuse_flags(args, ("channels",), "needs --apply")


def _stored(args: Namespace, paths: list[Path]) -> Filters | FilterBeams:
    """Read filters that were written earlier, and print their figures."""
    unused = tuple(name for name in vars(args) if name not in _OF_STORED_FILTERS)
    refusals.refuse_flags(args, unused, f"is for a design, and {args.file.name} holds filters")
    if outputs.any_ends_in(paths, outputs.PICTURES):
        raise ValueError("a report needs the layout, which a file of filters does not stand for")
    with printed_warnings():
        filters = filter_files.read_filters(args.file)
    print(table_text(args.file.name, rows_of(filters)))
    return filters


def _check_design_flags(args: Namespace, paths: list[Path], *, writes_wav: bool) -> None:
    # argparse cannot require these, since stored filters need none of them.
    needed = _NEEDED if args.goal == "directivity" else (*_NEEDED, *_NEEDED_FOR_A_WIDTH)
    lacking = [flag_of(name) for name in needed if getattr(args, name) is None]
    if lacking:
        raise ValueError(f"the following arguments are required: {', '.join(lacking)}")
    refusals.check_combinations(args)
    if args.band.are_ratios:
        raise ValueError("--band must be in hertz here, such as 500:4kHz")
    if writes_wav:
        filter_files.check_wav_rate(args.sample_rate)
    if _has_several_beams(args):
        for wav in (path for path in paths if path.suffix.lower() == ".wav"):
            each_beam = filter_files.wav_paths(wav, len(options.looks_deg(args)))
            for path in each_beam:
                refusals.check_path(args, "--output", path)
            numbered = wav.parent.glob(f"{glob.escape(wav.stem)}-[0-9]*{wav.suffix}")
            if stale := sorted(path.name for path in set(numbered) - set(each_beam)):
                print(f"note: These files are not of this design, and stay: {', '.join(stale)}.")


def _has_several_beams(args: Namespace) -> bool:
    return bool(args.azimuths or args.elevations)


def _microphones(args: Namespace) -> Array:
    """Read the layout, at the top of the band, and check that any recording fits it."""
    args.frequency = args.band.high
    array = read_array(args)
    distance_unit = args.distance.unit if args.distance else None
    if "wavelengths" in (array.layout.unit, distance_unit):
        raise ValueError("filters need the positions, and any --distance, in a unit of length")
    if args.apply:
        with recording_in(args.apply, args.channels, len(array.positions), args.sample_rate):
            pass
    return array


def _designed(args: Namespace, array: Array) -> tuple[FilterDesign | FilterBeams, dict[str, str]]:
    """Say what was understood, design and check the filters, and print their table."""
    _, elevation = options.middle_look_deg(args)
    element = elements.element(args, array, elevation)
    region = options.region(args, array, element)
    print(f"note: Wavelengths are for the band's top, {hertz(args.band.high)}.")
    summary.announce(args, array, region, element, aimed=_has_several_beams(args))
    wavelength_m = args.speed / args.band.high
    distance = options.distance(args, array.layout.unit, wavelength_m)
    errors = options.errors(args, array.layout, wavelength_m)
    if "position_error" in errors:
        errors["position_error_m"] = errors.pop("position_error") * wavelength_m

    asked = request_flags.asked(args) | {
        "sample_rate_hz": args.sample_rate,
        "taps": args.taps,
        "band_hz": (args.band.low, args.band.high),
        "speed": args.speed,
        "sidelobe_db": args.sidelobe_db,
        "region": region.name,
        "element": element,
        "distance_m": None if distance is None else distance * wavelength_m,
        "dead": options.dead(args, array.layout),
        "calibration": options.calibration(args, array),
    }
    report("solving")
    filters = _solved(args, array, asked)
    table = rows_of(filters)
    if errors:
        designs = designs_in(filters) if isinstance(filters, FilterBeams) else [filters]
        level_db = max(design.sidelobe_db for design in designs)
        table |= tolerance_check(args, filters, level_db, errors)[0]
    print(table_text("Result", table))
    summary.warn(table.get("warning", ""))
    return filters, table


def _solved(args: Namespace, array: Array, asked: dict[str, Any]) -> FilterDesign | FilterBeams:
    if not _has_several_beams(args):
        return design_filters(array.positions_m, **asked)
    azimuths, elevations = options.looks_deg(args).T
    shared = {name: value for name, value in asked.items() if name not in _OF_ONE_LOOK}
    return design_filter_beams(
        array.positions_m, azimuths_deg=azimuths, elevations_deg=elevations, **shared
    )


def _contents(
    args: Namespace,
    array: Array,
    filters: FilterDesign | FilterBeams,
    table: dict[str, str],
    path: Path,
) -> dict[Path, bytes]:
    """Return a report on new filters, or their files."""
    suffix = path.suffix.lower()
    if suffix not in outputs.PICTURES:
        return filter_files.contents_for(path, filters, array.layout.names)
    shown = worst_of(filters) if isinstance(filters, FilterBeams) else filters
    with array.words(args):
        page = partial(_tool.filters_report, shown, request_of(shown), table)
        return {path: outputs.picture(suffix, page)}
