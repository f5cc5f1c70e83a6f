"""The bytes of the source tables that Ansys HFSS and CST Studio Suite import."""

import re
from collections.abc import Sequence

import numpy as np

from ....core.checks import Complexes, Floats, as_text
from ....core.wording import term

TOOLS = ("hfss", "hfss-terminal", "cst")
# A name must match its port's, so one that would need a guard or an encoding is refused.
_SAFE_NAME = re.compile(r"\w(?:[\w.,:()\[\]+-]| (?=\w))*", re.ASCII)
_CST_COLUMNS = ("Element", "X", "Y", "Z", "Magnitude", "Phase", "Phi", "Theta", "Gamma")
_CST_NOT_TURNED = ("0", "0", "0")  # Phi, Theta and Gamma would turn the element
_WEIGHT_DIGITS = 12
_GEOMETRY_DIGITS = 15  # for positions, and the frequency


def encode_sources(
    tool: str,
    names: Sequence[str],
    weights: Complexes,
    positions_m: Floats | None,
    frequency_hz: float | None,
) -> bytes:
    """Return a table with a row for each element, the largest at 1 W, 1 V or 1.

    `weights` are field amplitudes. The solvers' phasors turn as exp(+jωt), as ours do, so phases
    keep their sign. HFSS finds a source by its name; CST's rows are numbered, and hold positions.
    """
    if as_text("tool", tool) not in TOOLS:
        raise ValueError(f"{term('tool')} must be one of codes, {', '.join(TOOLS)}, not {tool!r}")
    if weights.shape != (len(names),):
        raise ValueError(
            f"a source table holds one weight for each of {len(names)} elements, at one "
            f"frequency; these weights have the shape {weights.shape}"
        )
    amplitudes, phases = _polar(weights)
    if tool == "cst":
        lines = _cst(amplitudes, phases, positions_m, frequency_hz)
    else:
        lines = _hfss(names, amplitudes, phases, is_modal=tool == "hfss")
    return ("\n".join(lines) + "\n").encode("ascii")


def _polar(weights: Complexes) -> tuple[Floats, Floats]:
    """Return amplitudes of at most 1, and phases in (-180°, 180°]; a dead element's is 0."""
    sizes = np.abs(weights)
    if not (np.isfinite(sizes).all() and sizes.any()):
        raise ValueError("the weights must be finite, and not all zero")
    # Rounding gives a real weight a phase of exactly 0 or ±180°, in spite of noise in it.
    phases = np.where(sizes > 0, np.angle(weights, deg=True).round(9), 0.0)
    return sizes / sizes.max(), np.where(phases == -180, 180.0, phases)


def _number(value: float, digits: int = _WEIGHT_DIGITS) -> str:
    return f"{value + 0.0:.{digits}g}"  # the sum turns -0 into 0


def _hfss(names: Sequence[str], amplitudes: Floats, phases: Floats, is_modal: bool) -> list[str]:
    """Return the CSV file of Edit Sources: a mode takes a power, and a terminal a voltage."""
    if is_modal:
        magnitudes = amplitudes**2
        unit = "W"
    else:
        magnitudes = amplitudes
        unit = "V"
    lines = ["Source,Magnitude,Phase"]
    for source, magnitude, phase in zip(_sources(names, is_modal), magnitudes, phases, strict=True):
        lines.append(f"{source},{_number(magnitude)}{unit},{_number(phase)}deg")
    return lines


def _sources(names: Sequence[str], is_modal: bool) -> list[str]:
    """Return the cells that name the sources: "port:mode", or the terminal."""
    cells: dict[str, str] = {}
    for name in names:
        if not _SAFE_NAME.fullmatch(name):
            raise ValueError(
                f"the name {name!r} cannot be written safely for HFSS; use words of ASCII letters, "
                "digits and _, with any of . , : ( ) [ ] + - after a word's first character"
            )
        source = f"{name}:1" if is_modal and ":" not in name else name
        if source.lower() in cells:
            raise ValueError(
                f"the source {source!r} repeats, in this or another case; HFSS needs a name of "
                "its own for each element"
            )
        cells[source.lower()] = f'"{source}"' if "," in source else source  # as in A[1,1]P1:1
    return list(cells.values())


def _cst(
    amplitudes: Floats, phases: Floats, positions_m: Floats | None, frequency_hz: float | None
) -> list[str]:
    """Return the array task's .tsv file."""
    if frequency_hz is None:
        raise ValueError(f"CST's table states the design frequency; give {term('frequency_hz')}")
    if positions_m is None:
        raise ValueError(f"CST's table holds positions in metres; give {term('wavelength_m')}")
    if positions_m.shape != (len(amplitudes), 3) or not np.isfinite(positions_m).all():
        raise ValueError(f"CST's table needs a finite x, y and z for {len(amplitudes)} elements")
    if not 0 < frequency_hz < np.inf:
        raise ValueError(f"{term('frequency_hz')} must be positive and finite, not {frequency_hz}")
    lines = [
        "# Created by paperlib",
        "# Linear amplitudes and phases in degrees",
        "# unit: meters",
        f"# design frequency: {_number(frequency_hz, _GEOMETRY_DIGITS)} Hz",
        "# " + "\t".join(_CST_COLUMNS),
    ]
    for index, position in enumerate(positions_m):
        coordinates = [_number(coordinate, _GEOMETRY_DIGITS) for coordinate in position]
        weight = [_number(amplitudes[index]), _number(phases[index])]
        lines.append("\t".join([str(index + 1), *coordinates, *weight, *_CST_NOT_TURNED]))
    return lines
