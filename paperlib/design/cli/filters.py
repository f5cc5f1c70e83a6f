"""`paperlib filters`: design a FIR filter for each microphone, or filter a recording."""

from argparse import Namespace
from pathlib import Path

from ...core.pattern import Manifold, decibels
from ...core.progress import report
from ...core.regions import Region
from ...core.results import rows_of, table_text
from ...core.wording import hertz
from ..filters.bank import Filters
from ..filters.designer import design_filters
from ..filters.result import FilterDesign
from ..io import filter_files
from ..io.files import files_named
from ..io.recordings import recording_in
from . import elements, options, outputs, refusals, request_flags, summary
from .reading import Array, is_marked, read_array
from .wording import flag_of, printed_warnings

_NEEDED = "sample_rate", "taps", "band", "speed", "half_width", "sidelobe_db"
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

    if args.file.suffix.lower() == ".wav" or is_marked(args.file, filter_files.FORMAT):
        filters = _stored(args, paths)
        contents = {path: filter_files.encode(filters, path.suffix.lower(), None) for path in paths}
    else:
        _check_design_flags(args, writes_wav=bool(wavs))
        array = _microphones(args)
        filters = _designed(args, array)
        contents = {path: _content(args, array, filters, path.suffix.lower()) for path in paths}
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


def _stored(args: Namespace, paths: list[Path]) -> Filters:
    """Read filters that were written earlier, and print their figures."""
    unused = tuple(name for name in vars(args) if name not in _OF_STORED_FILTERS)
    refusals.refuse_flags(args, unused, f"is for a design, and {args.file.name} holds filters")
    if outputs.any_ends_in(paths, outputs.PICTURES):
        raise ValueError("a report needs the layout, which a file of filters does not stand for")
    with printed_warnings():
        filters = filter_files.read_filters(args.file)
    print(table_text(args.file.name, rows_of(filters)))
    return filters


def _check_design_flags(args: Namespace, *, writes_wav: bool) -> None:
    # argparse cannot require these, since stored filters need none of them.
    lacking = [flag_of(name) for name in _NEEDED if getattr(args, name) is None]
    if lacking:
        raise ValueError(f"the following arguments are required: {', '.join(lacking)}")
    refusals.check_combinations(args)
    if args.band.are_ratios:
        raise ValueError("--band must be in hertz here, such as 500:4kHz")
    if writes_wav:
        filter_files.check_wav_rate(args.sample_rate)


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


def _designed(args: Namespace, array: Array) -> FilterDesign:
    """Say what was understood, design the filters, and print their figures."""
    azimuth = 90 if args.azimuth is None else args.azimuth
    elevation = args.elevation or 0
    element = elements.element(args, array, elevation)
    manifold = Manifold.centred(array.positions, element)
    region = Region.around(azimuth, elevation, args.region, args.outer, manifold)
    print(f"note: Wavelengths are for the band's top, {hertz(args.band.high)}.")
    summary.announce(args, array, region, element)
    distance = options.distance(args, array.layout.unit, array.wavelength_m)

    report("solving")
    filters = design_filters(
        array.positions_m,
        sample_rate_hz=args.sample_rate,
        taps=args.taps,
        band_hz=(args.band.low, args.band.high),
        speed=args.speed,
        sidelobe_db=args.sidelobe_db,
        element=element,
        distance_m=None if distance is None else distance * args.speed / args.band.high,
        dead=options.dead(args, array.layout),
        **request_flags.asked(args) | {"region": region.name},
    )
    print(table_text("Result", rows_of(filters)))
    return filters


def _content(args: Namespace, array: Array, filters: FilterDesign, suffix: str) -> bytes:
    """Return a report on new filters, or a file of them."""
    if suffix in outputs.PICTURES:
        with array.words(args):
            return outputs.picture(suffix, filters.plot)
    return filter_files.encode(filters, suffix, array.layout.names)
