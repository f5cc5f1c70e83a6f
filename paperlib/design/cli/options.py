"""From flags to the library's arguments, where that takes several flags, the layout or the wave."""

from argparse import Namespace
from collections import Counter
from collections.abc import Callable
from textwrap import shorten
from typing import Any

import numpy as np

from ...core.checks import Complexes, Floats, as_count, as_level
from ...core.elements import Element
from ...core.pattern import Manifold
from ...core.regions import Region
from ...core.results import table_text
from ...core.wording import speaking
from .. import nec
from ..io.layouts import Layout
from ..io.tables.calibration import calibration_headings, read_own_columns, read_table
from ..io.tables.masks import read_mask
from ..io.tables.weights import Reading
from ..io.text.units import METRES
from ..model.field_of_view import centred_on_beams, in_field_of_view
from ..model.hardware import Hardware, restricts
from ..model.limits import Limit, name_of
from ..model.request import Request
from ..tolerance.check import check_errors
from ..weights.codebook import as_looks, shared_region
from .reading import Array, frequency_of
from .request_flags import ALL_ELEVATIONS, asked
from .values import Length
from .wording import FOR_HARDWARE

OF_THE_VIEW = "field_of_view_deg", "field_of_view_center_deg"
_MOST_NOTE_CHARACTERS = 300
# A band in hertz that is over this factor away from the frequency was probably meant as ratios.
_MOST_BAND_RATIO = 10
# An upper limit this far above the beam was probably meant as a depth, and lacks its minus sign.
_SUSPECT_LIMIT_DB = 6


def given(**options: Any) -> dict[str, Any]:
    """Return the options that were set, so that the library's defaults stand for the rest."""
    return {name: value for name, value in options.items() if value is not None}


def errors(args: Namespace, layout: Layout, wavelength_m: float | None) -> dict[str, Any]:
    """Return the checked sources of error for `check_tolerance`."""
    sources = given(
        gain_error_db=args.gain_error_db,
        phase_error_deg=args.phase_error,
        amplitude_bits=args.amplitude_bits,
        phase_bits=args.phase_bits,
        trials=args.trials,
    )
    if args.position_error:
        size = args.position_error.size
        unit = args.position_error.unit or layout.unit or "m"
        if unit != "wavelengths":
            if wavelength_m is None:
                raise ValueError(f"--position-error in {unit} needs --frequency or --wavelength")
            size *= METRES[unit] / wavelength_m
        sources["position_error"] = size
    check_errors(**sources)
    as_count("--seed", args.seed or 0, 0)
    if args.tolerance_level_db is not None:
        as_level(args.tolerance_level_db, "level_db")
    return sources


def dipoles(args: Namespace) -> dict[str, Any]:
    """Return the options of `nec.dipoles`."""
    return given(
        length=args.dipole_length,
        radius=args.dipole_radius,
        axes=args.dipole_axis,
        source_impedance=args.source_impedance,
        segments=args.segments,
    )


def coupling(args: Namespace, array: Array) -> nec.Dipoles | None:
    """Return the coupled dipoles, if the flags ask for them."""
    if not args.coupling:
        return None
    # No thread can show progress while NEC factors its matrix.
    print("Solving the wires, which takes a while for many dipoles...")
    return nec.dipoles(array.positions, **dipoles(args))


def hardware(args: Namespace) -> Hardware | None:
    """Return the hardware, if any flag describes it."""
    most_db = 0 if args.phase_only else args.max_attenuation_db
    with speaking(FOR_HARDWARE):
        described = Hardware(args.shifter_bits, args.attenuation_step_db, most_db)
    return described if args.phase_shifters or restricts(described) else None


def subarrays(args: Namespace, layout: Layout) -> list[str] | None:
    """Return each element's group, from a list or from a column of the layout."""
    text = args.subarrays
    if text is None:
        return None
    cells = text.split(",") if "," in text else layout.column(text)
    labels = [cell.strip() for cell in cells]
    sizes = ", ".join(f"{label} ({count})" for label, count in Counter(labels).items())
    sizes = shorten(sizes, _MOST_NOTE_CHARACTERS)
    print(f"note: The subarrays, and how many elements each has: {sizes}")
    return labels


def calibration(args: Namespace, array: Array) -> Complexes | None:
    """Return the channels' gains, and say how they were read; or that the layout's went unused."""
    if args.calibration is None:
        if headings := calibration_headings(array.layout):
            print(
                f"note: The layout's columns {', '.join(headings)} went unused. If they are a "
                "calibration, a bare --calibration applies them."
            )
        return None

    has_many_frequencies = args.command == "filters" or getattr(args, "frequencies", None)
    frequency_hz = frequency_of(array.frequency_hz, array.wavelength_m, args.speed)
    reading = Reading(
        array.layout,
        array.wavelength_m,
        None if has_many_frequencies else frequency_hz,
        args.calibration_as,
        args.pair_by,
    )
    is_own = args.calibration is True or args.calibration.resolve() == args.file.resolve()
    if is_own:
        table = read_own_columns(args.file, reading, args.key, args.encoding)
    else:
        table = read_table(args.calibration, reading)
    print(table_text("Calibration", table.understood))
    return table.gains


def looks_deg(args: Namespace) -> Floats:
    """Return (B, 2) look directions: each of the elevations goes with every azimuth."""
    azimuths = args.azimuths or [90.0 if args.azimuth is None else args.azimuth]
    elevations = args.elevations or [args.elevation or 0.0]
    return as_looks(azimuths, np.array(elevations)[:, None])


def middle_look_deg(args: Namespace) -> tuple[float, float]:
    """Return the look direction. Of several, the middle one stands for all."""
    looks = looks_deg(args).reshape(len(args.elevations or [0]), -1, 2)
    azimuth, elevation = looks[len(looks) // 2, looks.shape[1] // 2].tolist()
    return azimuth, elevation


def region(args: Namespace, array: Array, element: Element) -> Region:
    """Return where sidelobes count. Several beams share one kind of region."""
    manifold = Manifold.centred(array.positions, element)
    looks = looks_deg(args)
    name = shared_region(
        Region.around(azimuth, elevation, args.region, None, manifold).name
        for azimuth, elevation in looks
    )
    flags = asked(args)
    view = Request(**{name: flags[name] for name in OF_THE_VIEW if name in flags})
    if len(looks) > 1:
        view = centred_on_beams(view, looks)
    return in_field_of_view(Region.around(*middle_look_deg(args), name, args.outer, manifold), view)


def band(
    args: Namespace, frequency_hz: float | None, wavelength_m: float | None
) -> tuple[float, float] | None:
    """Return the band in multiples of the run's frequency."""
    if args.band is None:
        return None
    low, high = args.band.low, args.band.high
    if not args.band.are_ratios:
        nominal = frequency_of(frequency_hz, wavelength_m, args.speed)
        if not nominal or not low / _MOST_BAND_RATIO < nominal < _MOST_BAND_RATIO * high:
            raise ValueError(
                f"--band {low:g}:{high:g} is in hertz, and needs a --frequency near it; write "
                "frequency ratios as 0.8x:1.2x"
            )
        low, high = low / nominal, high / nominal
    if getattr(args, "patterns", None) is not None:
        print("note: The element pattern is taken to be the same across the band.")
    return low, high


def distance(args: Namespace, unit: str | None, wavelength_m: float | None) -> float | None:
    """Return the sources' distance in wavelengths; one without a unit is in the positions' own."""
    if args.distance is None:
        return None
    size = args.distance.size
    unit = args.distance.unit or unit or "m"
    if not args.distance.unit:
        print(f"note: --distance is taken as {size:g} {unit}.")
        args.distance = Length(size, unit)  # so that a second call does not repeat the note
    return in_wavelengths("--distance", size, unit, wavelength_m)


def in_wavelengths(name: str, size: float, unit: str, wavelength_m: float | None) -> float:
    """Return a length in wavelengths. `name` is what a refusal calls it."""
    if unit == "wavelengths":
        return size
    if wavelength_m is None:
        raise ValueError(f"{name} in {unit} needs --frequency or --wavelength")
    return size * METRES[unit] / wavelength_m


def limits(args: Namespace, region: Callable[[], Region]) -> list[Limit]:
    """Return the limits that the flags and the mask give. Only a mask needs the region."""
    found = []
    for first, last, lower_db, upper_db, *elevations in args.shape or []:
        found.append(_limit([first, last], lower_db, upper_db, elevations))
    for first, last, upper_db, *elevations in args.limit or []:
        found.append(_limit([first, last], None, upper_db, elevations))
    for _, _, upper_db, *_ in args.limit or []:
        if upper_db > _SUSPECT_LIMIT_DB and not args.shape:
            print(
                f"hint: A limit of {upper_db:+g} dB lies above the beam; a depth is negative here."
            )
    if args.mask:
        mask, understood = read_mask(args.mask, region(), args.mask_angles, args.mask_as)
        print(table_text(args.mask.name, understood))
        print(f"note: The mask gives {len(mask)} limits, the first {name_of(mask[0])}.")
        found += mask
    return found


def _limit(azimuths: Any, lower_db: float | None, upper_db: float, elevations: Any) -> Limit:
    return Limit(azimuths, lower_db, upper_db, elevations or ALL_ELEVATIONS)


def dead(args: Namespace, layout: Layout) -> list[int]:
    """Return the indices of the dead elements."""
    indices = elements_named(args.dead, layout, "--dead")
    if indices:
        count = len(layout.names)
        listed = ", ".join(f"{layout.names[n]} (element {n + 1} of {count})" for n in indices)
        print(f"note: Dead: {listed}")
    return indices


def elements_named(lists: list[str] | None, layout: Layout, flag: str) -> list[int]:
    """Return the indices of the elements that a flag names."""
    named = [name.strip() for names in lists or [] for name in names.split(",")]
    return [_element_index(name, layout, flag) for name in named]


def _element_index(name: str, layout: Layout, flag: str) -> int:
    if layout.names.count(name) == 1:
        return layout.names.index(name)
    # Where the names are numbers themselves, a number that is none of them is a mistake.
    names_are_numbers = all(map(str.isdecimal, layout.names))
    if name.isdecimal() and 1 <= int(name) <= len(layout.names) and not names_are_numbers:
        return int(name) - 1
    raise ValueError(
        f"{flag} has {name!r}, which names no single element; they run from {layout.names[0]} to "
        f"{layout.names[-1]}"
    )
