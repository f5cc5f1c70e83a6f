"""`paperlib place`: find where the elements should go, and write the layout."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from ...core.elements import Element
from ...core.progress import report
from ...core.regions import Region
from ...core.results import rows_of, table_text
from ..io.layouts import Layout, layout_writer, read_layout
from ..io.weights import collecting, weights_files
from ..io.weights.schema import SUFFIXES
from ..placement.placer import place
from ..placement.result import Placement, was_interrupted
from . import elements, options, outputs, refusals, request_flags
from .reading import Array, wave_of
from .values import Length
from .wording import in_terms_of_flags

_OUTPUTS = (".xml", *SUFFIXES, *outputs.PICTURES)
_LAYOUT_ONLY = (".csv", ".xml")
_WITH_WEIGHTS = (".json", ".npz", ".mat")
_OUTLINE_AND_RULES = ("length", "diameter", "rectangle", "polygon", "min_spacing", "max_move")


def run(args: Namespace) -> None:
    """Run the command. Whatever can be refused is refused before the search."""
    refusals.check_combinations(args)
    if not args.free_weights:
        refusals.refuse_flags(args, ("min_efficiency_db",), "needs --free-weights")
    refusals.check_outputs(args, _OUTPUTS)
    wavelength_m, frequency_hz = wave_of(args, args.unit)
    if wavelength_m is None and outputs.any_ends_in(args.output, (".xml",)):
        raise ValueError("Acoular's XML is in metres; give --frequency or --wavelength")
    start = _read(args.start, args) if args.start else None
    names = start.names if start else ()
    with in_terms_of_flags(args, wavelength_m, frequency_hz, _users_unit(args, start), names):
        _place(args, start, wavelength_m, frequency_hz)


def _users_unit(args: Namespace, start: Layout | None) -> str | None:
    """Return the unit for messages: that of the outline, of the starting layout, or of --unit."""
    size = args.rectangle[0] if args.rectangle else args.length or args.diameter
    if size and size.unit:
        return size.unit
    return start.unit if start else args.unit


def _place(
    args: Namespace, start: Layout | None, wavelength_m: float | None, frequency_hz: float | None
) -> None:
    count = _count(args, start)
    asked = _arguments(args, start, wavelength_m, frequency_hz)
    heading = f"Placing {count} elements"
    if wavelength_m:
        heading += f", at a wavelength of {wavelength_m:.6g} m"
    print(heading)
    report("placing")
    result = place(count, **asked)

    if was_interrupted(result):  # whoever pressed Ctrl-C does not want to wait
        rows = rows_of(result)
    else:
        report("measuring")
        rows = rows_of(result.measure(), result)
    print(table_text("Result", rows))
    names = start.names if start else collecting.numbered_names(count)
    _write(args.output, result, names, wavelength_m, frequency_hz)
    if args.free_weights and not outputs.any_ends_in(args.output, _WITH_WEIGHTS):
        flags = f"--half-width {result.half_width_deg:.4g}"
        if args.distance:
            flags += " and this --distance"
        print(f"note: No weights were written; paperlib design with {flags} finds them again.")


def _count(args: Namespace, start: Layout | None) -> int:
    if args.count is not None:
        return args.count
    if start is None:
        raise ValueError("give --count, or a layout to improve with --start")
    return len(start.names)


def _arguments(
    args: Namespace, start: Layout | None, wavelength_m: float | None, frequency_hz: float | None
) -> dict[str, Any]:
    """Return the arguments of `place`, but for the count."""
    asked = _geometry(args, start, wavelength_m)
    asked |= request_flags.asked(args)
    asked |= options.given(
        starts=args.starts, seed=args.search_seed, jobs=args.jobs, time_limit_s=args.time_limit
    )
    asked["band"] = options.band(args, frequency_hz, wavelength_m)
    asked["equal_weights"] = not args.free_weights
    asked["distance"] = options.distance(args, args.unit, wavelength_m)

    # The element and a mask need the look direction, so `place`'s defaults are repeated here.
    azimuth = asked.get("azimuth_deg", 90)
    elevation = asked.get("elevation_deg", 0 if args.length else 90)
    asked["element"] = _shared_element(args, elevation, wavelength_m, frequency_hz)
    limits = options.limits(
        args, lambda: Region.around(azimuth, elevation, args.region, args.outer)
    )
    if limits:
        asked["limits"] = limits
    return asked


def _shared_element(
    args: Namespace, elevation_deg: float, wavelength_m: float | None, frequency_hz: float | None
) -> Element:
    """Return the one pattern of all elements. There is no array yet, so any two stand in for it."""
    if args.patterns is not None and len(args.patterns) != 1:
        raise ValueError("--patterns must be one file here, which all elements share")
    stand_in = Array(Layout(np.eye(2, 3), ("1", "2")), np.eye(2, 3), wavelength_m, frequency_hz)
    return elements.element(args, stand_in, elevation_deg)


def _geometry(args: Namespace, start: Layout | None, wavelength_m: float | None) -> dict[str, Any]:
    """Return the outline and the rules, in wavelengths."""
    geometry = {}
    for name in _OUTLINE_AND_RULES:
        if value := getattr(args, name):
            geometry[name] = _in_wavelengths(value, args, wavelength_m)
    geometry["keep_out"] = [
        _in_wavelengths(area, args, wavelength_m) for area in args.keep_out or []
    ]
    if start is None:
        refusals.refuse_flags(args, ("fixed", "max_move"), "needs --start")
    else:
        geometry["fixed"] = options.elements_named(args.fixed, start, "--fixed")
        geometry["start"] = start.in_wavelengths(wavelength_m)
    return geometry


def _in_wavelengths(
    value: Length | list[Length] | Path, args: Namespace, wavelength_m: float | None
) -> Any:
    """Convert a length, a list of them, or a file of a polygon's corners."""
    if isinstance(value, Path):
        return _read(value, args).in_wavelengths(wavelength_m)[:, :2]
    if isinstance(value, list):
        return [_in_wavelengths(length, args, wavelength_m) for length in value]
    unit = value.unit or args.unit or "m"
    return options.in_wavelengths("a length", value.size, unit, wavelength_m)


def _read(path: Path, args: Namespace) -> Layout:
    """Read a file whose unit, unless it states one, is that of the flags."""
    layout = read_layout(path)
    for note in layout.notes:
        print(f"note: {path.name}: {note}")
    return Layout(layout.positions, layout.names, layout.unit or args.unit or "m")


def _write(
    paths: list[Path],
    result: Placement,
    names: tuple[str, ...],
    wavelength_m: float | None,
    frequency_hz: float | None,
) -> None:
    """Write all files or none. Positions are in metres, if the wavelength is known."""
    report("writing")
    unit = "m" if wavelength_m else "wavelengths"
    layout = Layout(result.positions * (wavelength_m or 1), names, unit)
    contents = {}
    for path in paths:
        suffix = path.suffix.lower()
        if suffix in outputs.PICTURES:
            contents[path] = outputs.picture(suffix, result.plot)
        elif suffix in _LAYOUT_ONLY:
            contents[path] = layout_writer.encode(layout.positions, unit, names, suffix)
        else:
            stored = collecting.collect(result, layout, wavelength_m, frequency_hz)
            contents[path] = weights_files.encode(stored, suffix)
    outputs.deliver(contents)
