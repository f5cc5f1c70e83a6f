"""`paperlib design`: read, say what was understood, solve, check, write."""

import os
from argparse import Namespace
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .. import nec
from ..analysis.tolerance import check_errors, check_tolerance
from ..core.checks import Floats, as_count, as_level
from ..core.elements import Element, cosine_element, dipole_element
from ..core.files import figure_bytes, write_whole
from ..core.regions import Region, Sector
from ..core.results import show, table_text
from ..io import weights_files
from ..io.layouts import Layout, read_layout
from ..io.layouts.units import METRES
from ..optimum.design import Design
from ..optimum.optimizer import optimize
from ..synthesis import Synthesis, synthesize
from . import summary
from .arguments import in_flags

LIGHT_M_PER_S = 299_792_458.0
_PICTURES = (".png", ".pdf")
_OPTIMIZER_ONLY = (
    "half_width", "min_efficiency_db", "no_pin_peak", "null", "sector", "outer", "dead", "element",
    "coupling",
)  # fmt: skip


class NotConverged(Exception):  # noqa: N818
    """The paper's iteration did not reach the level."""


def design(args: Namespace) -> None:
    """Run the command. Whatever can be refused is refused before the solve."""
    _check_combinations(args)
    _check_outputs(args)
    layout = read_layout(
        args.file,
        columns=args.columns,
        key=args.key,
        transpose=args.transpose,
        decimal=args.decimal,
        encoding=args.encoding,
    )
    if args.unit:
        overruled = [f"The file states {layout.unit}; --unit overrules it."] * (
            layout.unit not in (None, args.unit)
        )
        layout = replace(layout, unit=args.unit, notes=(*layout.notes, *overruled))
    wavelength_m, frequency_hz = _wave(args, layout)
    positions = layout.in_wavelengths(wavelength_m)
    look: dict[str, Any] = {
        "azimuth_deg": 90.0 if args.azimuth is None else args.azimuth,
        "elevation_deg": args.elevation or 0.0,
    }
    region = Region.around(look["azimuth_deg"], look["elevation_deg"], args.region, args.outer)
    print(table_text(args.file.name, summary.understood(layout, positions, wavelength_m, region)))
    default_look = args.azimuth is None and args.elevation is None
    hints = summary.hints(positions, default_look=default_look, default_speed=args.speed is None)
    for line in [f"note: {note}" for note in layout.notes] + [f"hint: {hint}" for hint in hints]:
        print(in_flags(line))
    if summary.sizes(positions)[0] < 1e-3:
        raise ValueError(f"no beam can be formed. {hints[0]}")
    errors = _errors(args, layout, wavelength_m)

    model = nec.dipoles(positions, **_dipole_options(args)) if args.coupling else None
    if args.method == "paper":
        result: Design | Synthesis = _iterate(args, positions, region)
    else:
        element = model.co_polar if model else _element(args, region)
        result = optimize(positions, **look, **_constraints(args, layout), element=element)
    rows, entries = _further_checks(args, result, model, errors)
    print(in_flags(table_text("Result", {**result.measure()._rows(), **result._rows(), **rows})))

    stored = weights_files.collect(result, layout, wavelength_m, frequency_hz, entries)
    contents = {}
    for path in args.output:
        suffix = path.suffix.lower()
        if suffix in _PICTURES:
            wave = {"frequency": f"{frequency_hz:.9g} Hz"} if frequency_hz else {}
            contents[path] = _picture(result, {**wave, **rows}, suffix)
        elif model and suffix == ".nec":
            frequency = frequency_hz or LIGHT_M_PER_S
            contents[path] = nec.deck(
                model, result.weights, frequency_hz=frequency, whole_sphere=not region.is_cut
            ).encode()
        else:
            contents[path] = weights_files.encode(stored, suffix)
    write_whole(contents)
    print("Wrote", ", ".join(map(str, contents)))


def _check_combinations(args: Namespace) -> None:
    """Refuse flags that would otherwise be ignored."""

    def refuse(names: tuple[str, ...], reason: str) -> None:
        for name in names:
            if getattr(args, name) is not None:
                raise ValueError(f"--{name.replace('_', '-')} {reason}")

    if args.method == "paper":
        refuse(_OPTIMIZER_ONLY, "does not go with --method paper")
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


def _check_outputs(args: Namespace) -> None:
    known = (*weights_files.SUFFIXES, *_PICTURES, ".nec")
    for path in args.output:
        if path.suffix.lower() not in known:
            raise ValueError(f"--output {path} must end in one of {', '.join(known)}")
        if path.suffix.lower() == ".nec" and not args.coupling:
            raise ValueError(f"--output {path} is a deck of wires, and needs --coupling dipole")
        if os.path.exists(path) and os.path.exists(args.file) and path.samefile(args.file):
            raise ValueError(f"--output {path} is the input file; choose another name")
        if os.path.isdir(path) or not os.path.isdir(path.parent):
            raise ValueError(f"--output {path} must be a file in a folder that exists")


def _wave(args: Namespace, layout: Layout) -> tuple[float | None, float | None]:
    """Return the wavelength in metres and the frequency in hertz."""
    speed = args.speed or LIGHT_M_PER_S
    if args.frequency or args.wavelength:
        return args.wavelength or speed / args.frequency, args.frequency or speed / args.wavelength
    if layout.unit != "wavelengths":
        raise ValueError(
            "give --frequency or --wavelength; or --unit wavelengths, if the positions are in those"
        )
    return None, None


def _given(**options: Any) -> dict[str, Any]:
    """Return the options that were set, so that the library's defaults stand for the rest."""
    return {name: value for name, value in options.items() if value is not None}


def _errors(args: Namespace, layout: Layout, wavelength_m: float | None) -> dict[str, Any]:
    """Return the checked sources of error for `check_tolerance`."""
    errors = _given(
        gain_error_db=args.gain_error_db,
        phase_error_deg=args.phase_error,
        amplitude_bits=args.amplitude_bits,
        phase_bits=args.phase_bits,
        trials=args.trials,
    )
    if args.position_error:
        size, unit = args.position_error[0], args.position_error[1] or layout.unit or "m"
        if unit != "wavelengths":
            if wavelength_m is None:
                raise ValueError(f"--position-error in {unit} needs --frequency or --wavelength")
            size *= METRES[unit] / wavelength_m
        errors["position_error"] = size
    check_errors(**errors)
    as_count("--seed", args.seed or 0, 0)
    if args.tolerance_level_db is not None:
        as_level(args.tolerance_level_db, "level_db")
    return errors


def _dipole_options(args: Namespace) -> dict[str, Any]:
    return _given(
        length=args.dipole_length,
        radius=args.dipole_radius,
        axes=args.dipole_axis,
        source_impedance=args.source_impedance,
        segments=args.segments,
    )


def _element(args: Namespace, region: Region) -> Element:
    if args.element == "cosine":
        azimuth, elevation = args.facing or (90, 90 if region.look[2] > 0 else 0)
        print(f"note: The cosine elements face azimuth {azimuth:g}°, elevation {elevation:g}°.")
        return cosine_element(
            **_given(power=args.cosine_power), azimuth_deg=azimuth, elevation_deg=elevation
        )
    return (
        dipole_element(**_given(axis=args.dipole_axis, length=args.dipole_length))
        if args.element
        else None
    )


def _constraints(args: Namespace, layout: Layout) -> dict[str, Any]:
    options = _given(
        sidelobe_db=args.sidelobe_db,
        half_width_deg=args.half_width,
        region=args.region,
        outer_deg=args.outer,
        min_efficiency_db=args.min_efficiency_db,
    )
    if args.min_efficiency_db == "none":
        options["min_efficiency_db"] = None
    dead = [
        _element_index(name.strip(), layout)
        for names in args.dead or []
        for name in names.split(",")
    ]
    if dead:
        print(
            "note: Dead:",
            ", ".join(f"{layout.names[n]} (element {n + 1} of {len(layout.names)})" for n in dead),
        )
    return options | {
        "pin_peak": not args.no_pin_peak,
        "nulls_deg": [[*null, 0][:2] for null in args.null or []],
        "sectors": [
            Sector(tuple(s[:2]), s[2], tuple(s[3:]) or (-90, 90)) for s in args.sector or []
        ],
        "dead": dead,
    }


def _element_index(name: str, layout: Layout) -> int:
    if layout.names.count(name) == 1:
        return layout.names.index(name)
    if (
        name.isdecimal()
        and 1 <= int(name) <= len(layout.names)
        and not all(map(str.isdecimal, layout.names))
    ):
        return int(name) - 1
    raise ValueError(
        f"--dead has {name!r}, which names no single element; they run from {layout.names[0]} to "
        f"{layout.names[-1]}"
    )


def _iterate(args: Namespace, positions: Floats, region: Region) -> Synthesis:
    if region.name != "half-plane":
        raise ValueError(
            "--method paper works in the half-plane only: azimuth 0 to 180 at elevation 0"
        )
    result = synthesize(
        positions, args.sidelobe_db, azimuth_deg=np.degrees(region.azimuth), warn=False
    )
    if not result.converged:
        verdict = result.message.partition(" The best iterate")[0]
        raise NotConverged(
            f"{verdict} Its best level was {show(result.sidelobe_db, ' dB')}; try --method "
            "optimize."
        )
    return result


def _further_checks(
    args: Namespace, result: Design | Synthesis, model: nec.Dipoles | None, errors: dict[str, Any]
) -> tuple[dict[str, str], dict[str, str | float]]:
    """Return rows for the reader and entries for the files, on coupling and tolerance."""
    rows: dict[str, str] = {}
    entries: dict[str, str | float] = {"method": args.method}
    if model and isinstance(result, Design):
        ohms = (
            model.source_impedance if model.source_impedance.imag else model.source_impedance.real
        )
        rows["weights"] = f"source voltages, behind {ohms:g} ohms, with the coupling included"
        entries["weights_are"] = rows["weights"].replace(",", "")
        resistances = model.active_impedances(result.weights).real[result.weights != 0]
        rows["active resistance"] = f"{resistances.min():.1f} to {resistances.max():.1f} ohms"
        rows["segment check"] = _segment_check(args, result, model)
    if errors:
        level_db = args.tolerance_level_db or min(round((result.sidelobe_db or 0) + 3, 1), -0.1)
        print("Simulating builds with errors...")
        check = check_tolerance(result, **errors, level_db=level_db, seed=args.seed or 0)
        rows |= check._rows()
        figures = "median_db", "percentile_95_db", "level_db", "share_meeting"
        entries |= {f"tolerance_{name}": getattr(check, name) for name in figures}
        entries |= {f"tolerance_{name}": value for name, value in errors.items()}
    return rows, entries


def _segment_check(args: Namespace, result: Design, model: nec.Dipoles) -> str:
    """Say what level the same voltages give on a model with twice the segments."""
    segments = 2 * model._wires.segments - 1
    try:
        finer = nec.dipoles(result.positions, **_dipole_options(args) | {"segments": segments})
    except ValueError:
        return f"not made: {segments} segments are outside NEC's rules or the size limit"
    level = replace(result, element=finer.co_polar).measure().sidelobe_db
    return f"{show(level, ' dB')} sidelobes with {segments} segments"


def _picture(result: Design | Synthesis, rows: Mapping[str, str], suffix: str) -> bytes:
    import matplotlib as mpl

    mpl.use("agg")
    import matplotlib.pyplot as plt

    from ..plots.report import report

    figure = report(result, rows)
    plt.close(figure)
    return figure_bytes(figure, suffix)
