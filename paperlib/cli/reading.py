"""From the layout file and the frequency to positions in wavelengths."""

from argparse import Namespace
from dataclasses import dataclass

from ..core.checks import Floats
from ..io.layouts import Layout, read_layout

LIGHT_M_PER_S = 299_792_458.0


@dataclass(frozen=True, eq=False)
class Array:
    """A layout at the frequency of the run; `positions` are local, and in wavelengths."""

    layout: Layout
    positions: Floats
    wavelength_m: float | None
    frequency_hz: float | None


def read_array(args: Namespace) -> Array:
    """Read the layout as the flags say."""
    layout = read_layout(
        args.file,
        columns=args.columns,
        key=args.key,
        transpose=args.transpose,
        decimal=args.decimal,
        encoding=args.encoding,
        unit=args.unit,
    )
    wavelength_m, frequency_hz = _wave(args, layout)
    return Array(layout, layout.in_wavelengths(wavelength_m), wavelength_m, frequency_hz)


def _wave(args: Namespace, layout: Layout) -> tuple[float | None, float | None]:
    """Return the wavelength in metres and the frequency in hertz."""
    speed = args.speed or LIGHT_M_PER_S
    if args.frequency:
        return speed / args.frequency, args.frequency
    if args.wavelength:  # without a speed, the frequency is not known
        return args.wavelength, args.speed and args.speed / args.wavelength
    if layout.unit != "wavelengths":
        raise ValueError(
            "give --frequency or --wavelength; or --unit wavelengths, if the positions are in those"
        )
    return None, None
