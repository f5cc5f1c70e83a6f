"""The library's messages as the command gives them: with flags in place of arguments."""

import sys
import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from ...core.regions import REGION_NAMES
from ...core.wording import Vocabulary, hertz, speaking
from ..io.text.units import METRES
from ..model.request import GOALS, OPTIONS


def flag_of(name: str) -> str:
    """Return the flag that argparse stores under this name: "--half-width" for "half_width"."""
    return "--" + name.replace("_", "-")


# The library's arguments, beside a request's options, whose flags have the same names
_SAME_NAME = (
    "speed", "position_error", "gain_error_db", "amplitude_bits", "phase_bits", "trials",
    "source_impedance", "segments", "columns", "key", "transpose", "decimal", "encoding", "unit",
    "polarization", "phase_origin", "count", "diameter", "rectangle", "polygon", "keep_out",
    "min_spacing", "max_move", "start", "fixed", "starts", "jobs", "weights_as", "mask_as",
    "mask_angles", "pair_by", "boresight", "attenuation_step_db", "max_attenuation_db", "taps",
    "best_effort", "shifter_bits", "channels", "calibration_as",
)  # fmt: skip
_TERMS = {
    **{option.name: option.flags[0].name for option in OPTIONS if option.flags},
    **{name: flag_of(name) for name in _SAME_NAME},
    **{f"the region {name!r}": f"--region {name}" for name in REGION_NAMES},
    **{f'goal="{name}"': f"--goal {name}" for name in GOALS},
    "optimize_frequencies": "--frequencies",
    "measure": "paperlib measure",
    "position_error_m": "--position-error",
    "distance_m": "--distance",
    "band_hz": "--band",
    "sample_rate_hz": "--sample-rate",
    "upper_db": "the upper level",
    "lower_db": "the lower level",
    "a limit with only an upper_db": "a --limit",
    "pin_peak=False": "--no-pin-peak",
    "steer=True": "--steer",
    "outside_db": "the level outside the region",
    "optimize": "paperlib design",
    "shape_beam": "--shape",
    "frequency_hz": "--frequency",
    "frequencies_hz": "--frequencies",
    "phase_error_deg": "--phase-error",
    "level_db": "--tolerance-level-db",
    "time_limit_s": "--time-limit",
    "oriented": "--facing, or a layout that has normals",
    "read_patterns": "--patterns",
    "hardware": "the hardware's flags",
    "codebook": "--azimuths",
    "azimuths_deg": "--azimuths",
    "beam": "--beam",
    "wavelength_m": "--frequency",
    "the layout's column": "--subarrays",
    "power": "--cosine-power",
    "axis": "--dipole-axis",
    "axes": "--dipole-axis",
    "radius": "--dipole-radius",
    "layout radius": "--radius",
}
FOR_PATTERNS = Vocabulary(_TERMS | {"columns": "--patterns-as"})  # --columns is the layout's
FOR_HARDWARE = Vocabulary(_TERMS | {"phase_bits": "--shifter-bits"})


@contextmanager
def printed_warnings() -> Iterator[None]:
    """Print the library's warnings as the command's own, once a `with` block has ended well."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield
    for warning in caught:
        print(f"paperlib: warning: {warning.message}", file=sys.stderr)


def in_terms_of_flags(
    args: Namespace,
    wavelength_m: float | None = None,
    frequency_hz: float | None = None,
    unit: str | None = None,
    names: tuple[str, ...] = (),
    frame: str = "",
) -> AbstractContextManager[None]:
    """Have the messages and reports of a `with` block use flags, and the run's units and names."""
    if not wavelength_m or unit == "wavelengths":
        unit = "wavelengths"
        wavelength = 1.0
    else:
        unit = unit or "m"
        wavelength = wavelength_m / METRES[unit]

    nominal = []
    if frequency_hz:
        nominal.append(hertz(frequency_hz, digits=7))
    if wavelength_m:
        shown = f"{wavelength_m:.5g} m" if unit == "wavelengths" else f"{wavelength:.5g} {unit}"
        nominal.append(f"a wavelength of {shown}")

    length_flag = "--length" if args.command == "place" else "--dipole-length"
    vocabulary = Vocabulary(
        terms=_TERMS | {"length": length_flag},
        frequency_hz=frequency_hz,
        unit=unit,
        wavelength=wavelength,
        element_names=names,
        run={
            "Input": ", ".join(_input_files(args)),
            "Command": args.typed,
            "Nominal": ", ".join(nominal),
            "Axes": frame,
        },
    )
    return speaking(vocabulary)


def _input_files(args: Namespace) -> Iterator[str]:
    for name in (
        "file",
        "start",
        "polygon",
        "keep_out",
        "weights",
        "mask",
        "patterns",
        "calibration",
    ):
        given = getattr(args, name, None)
        values = given if isinstance(given, list) else [given]
        for value in values:
            if isinstance(value, Path | str):  # a --keep-out may be a disc
                yield str(value)
