"""From the layout file and the frequency to positions in wavelengths."""

from argparse import Namespace
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path

from ...core.checks import Complexes, Floats, as_number
from ...core.wording import Vocabulary, hertz, speaking
from ..io.files import read_bytes
from ..io.layouts import Layout, read_layout
from ..io.text.units import LIGHT_M_PER_S
from ..io.weights.schema import FORMAT, MOST_BYTES, SUFFIXES
from ..io.weights.stored_weights import StoredWeights, layout_of
from ..io.weights.weights_files import read_weights
from .wording import in_terms_of_flags, printed_warnings


@dataclass(frozen=True, eq=False)
class Array:
    """A layout at the frequency of the run; `positions` are local, and in wavelengths."""

    layout: Layout
    positions: Floats
    wavelength_m: float | None
    frequency_hz: float | None
    calibration: Complexes | None = None  # for `paperlib measure`, as its flags give it

    @property
    def positions_m(self) -> Floats:
        """The local positions in metres, for a layout that is in a unit of length."""
        return self.layout.in_wavelengths(1.0)

    def words(self, args: Namespace) -> AbstractContextManager[None]:
        """Have the messages of a `with` block speak of this array as the user does."""
        layout = self.layout
        frame = "x, y and z are east, north and up of the array's middle" if layout.site_deg else ""
        has_many_frequencies = args.command == "filters" or getattr(args, "frequencies", None)
        wave = (None, None) if has_many_frequencies else (self.wavelength_m, self.frequency_hz)
        return in_terms_of_flags(args, *wave, layout.unit, layout.names, frame)


def is_marked(path: Path, mark: str) -> bool:
    """Tell whether a file bears the name of one of our formats, without parsing it."""
    if path.suffix.lower() not in SUFFIXES:
        return False
    content = read_bytes(path, MOST_BYTES)
    # A spreadsheet may save text as UTF-16, and NumPy stores it as UTF-32.
    return any(mark.encode(encoding) in content for encoding in ("utf-8", "utf-16-le", "utf-32-le"))


def stored_in(path: Path, frequency_hz: float | None, beam: int | None) -> StoredWeights | None:
    """Return the content of a file, if it is one of our weights files: one frequency, one beam."""
    if not is_marked(path, FORMAT):
        return None
    # Its keys are not flags, even where they have the names of arguments.
    with printed_warnings(), speaking(Vocabulary()):
        stored = read_weights(path)
    if stored.by_beam:
        if beam is None:
            raise ValueError(f"{path.name} holds several beams; choose one with --beam")
        return stored.beam(beam)
    if stored.by_frequency:
        if frequency_hz is None:
            raise ValueError(f"{path.name} holds several frequencies; choose one with --frequency")
        return stored.at(frequency_hz)
    return stored


def stored_array(args: Namespace, stored: StoredWeights) -> Array:
    """Return a weights file's own array, at its own frequency unless the flags give another.

    Unless --speed is given, this sets it to the file's, so that sound stays sound.
    """
    layout = layout_of(stored)
    layout = replace(layout, unit=args.unit or layout.unit)
    own_wavelength_m = _stored_number(args.file, stored, "wavelength_m")
    own_frequency_hz = _stored_number(args.file, stored, "frequency_hz")
    is_retuned = args.frequency or args.wavelength

    if own_wavelength_m and own_frequency_hz and args.speed is None:
        args.speed = own_wavelength_m * own_frequency_hz
    elif args.speed and not is_retuned:
        raise ValueError("--speed needs --frequency here")

    if own_wavelength_m and not is_retuned:
        positions = layout.in_wavelengths(own_wavelength_m)
        return Array(layout, positions, own_wavelength_m, own_frequency_hz)
    if is_retuned and layout.unit == "wavelengths":
        if not own_wavelength_m:
            raise ValueError(f"{args.file.name} is in wavelengths, so it has no other frequency")
        layout = replace(layout, positions=layout.positions * own_wavelength_m, unit="m")
    return _at_the_flags_frequency(args, layout)


def _stored_number(path: Path, stored: StoredWeights, key: str) -> float | None:
    """Return a positive number of the metadata; None if it is missing, or 0."""
    return as_number(f"{path.name}: {key}", stored.metadata.get(key, 0), 0) or None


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
        radius=args.radius,
    )
    return _at_the_flags_frequency(args, layout)


def _at_the_flags_frequency(args: Namespace, layout: Layout) -> Array:
    wavelength_m, frequency_hz = wave_of(args, layout.unit)
    return Array(layout, layout.in_wavelengths(wavelength_m), wavelength_m, frequency_hz)


def wave_of(args: Namespace, unit: str | None) -> tuple[float | None, float | None]:
    """Return the wavelength in metres and the frequency in hertz, for positions in this unit."""
    speed = args.speed or LIGHT_M_PER_S
    if args.frequency:
        return speed / args.frequency, args.frequency
    if getattr(args, "frequencies", None):
        lowest = args.frequencies[0]
        return speed / lowest, lowest
    if args.wavelength:  # without a speed, the frequency is not known
        return args.wavelength, args.speed / args.wavelength if args.speed else None
    if unit == "wavelengths":
        return None, None
    if args.band and not args.band.are_ratios:
        middle = (args.band.low * args.band.high) ** 0.5
        nominal = hertz(middle, digits=6)
        print(f"note: Widths and weights are for the band's geometric middle, {nominal}.")
        return speed / middle, middle
    raise ValueError(
        "give --frequency or --wavelength; or --unit wavelengths, if the positions are in those"
    )


def frequency_of(
    frequency_hz: float | None, wavelength_m: float | None, speed: float | None = None
) -> float | None:
    """Return the frequency if it is known, or else that of the wavelength; by default, in light."""
    if frequency_hz:
        return frequency_hz
    if wavelength_m:
        return (speed or LIGHT_M_PER_S) / wavelength_m
    return None
