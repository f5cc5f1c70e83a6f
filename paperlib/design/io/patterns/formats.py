"""Pattern files as samples: HFSS's .ffd, CST's .ffs, and plain tables."""

import io
import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ....core.checks import Complexes, Floats
from ....core.wording import term
from ..complex_columns import combined, part_of, tokens
from ..layouts.splitting import split_table
from ..layouts.structure import sections
from ..layouts.table import numbers
from ..layouts.text import is_number

MOST_SAMPLES = 10_000_000  # in all files together
_SAME_FREQUENCY = 1e-3
_ANGLES = {
    "theta": {"theta", "θ"},
    "azimuth": {"phi", "φ", "azimuth", "az"},
    "elevation": {"elevation", "elev", "el"},
    "frequency": {"frequency", "freq"},
    "angle": {"angle"},
}
_HERTZ = {"khz": 1e3, "mhz": 1e6, "ghz": 1e9}


@dataclass(frozen=True, eq=False)
class Samples:
    """A file's far field at one frequency. θ is from +z, and φ from +x toward +y."""

    theta_deg: Floats
    phi_deg: Floats
    fields: Complexes  # (K, 2): E_θ and E_φ; or (K, 1) for a field whose polarisation is not given
    frequency_hz: float | None = None
    has_phase: bool = True


def samples_in(text: str, suffix: str, frequency_hz: float | None) -> Samples:
    """Return the samples in a file's text."""
    if suffix == ".ffs" or "CST Farfield Source" in text[:200]:
        return _cst(text, frequency_hz)
    return _hfss(text, frequency_hz) if suffix == ".ffd" else _table(text, frequency_hz)


def _block_at(frequencies: Sequence[float], wanted: float | None) -> int:
    """Return which of a file's frequencies is meant."""
    listed = ", ".join(f"{each / 1e6:.9g}" for each in frequencies[:40]) + " MHz"
    if wanted is None:
        if len(frequencies) > 1:
            raise ValueError(
                f"it holds {len(frequencies)} frequencies ({listed}); set {term('frequency_hz')}"
            )
        return 0
    misses = np.abs(np.array(frequencies) / wanted - 1)
    if misses.min() > _SAME_FREQUENCY:
        raise ValueError(f"it has no pattern at {wanted / 1e6:.9g} MHz, only at {listed}")
    return int(misses.argmin())


def _first_fault(text: str, columns: int) -> str:
    """Say which row of a block is not `columns` numbers."""
    rows = (re.findall(r"[^\s,;]+", line.split("//")[0]) for line in text.splitlines())
    for number, cells in enumerate(filter(None, rows), 1):
        if len(cells) != columns or not all(map(is_number, cells)):
            return f"sample {number} is {' '.join(cells)!r:.80}, and not {columns} numbers"
    return "its samples are not all plain numbers"


def _matrix(text: str, rows: int, columns: int) -> Floats:
    """Return a block of numbers, which must be whole."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of an empty block
            block = np.loadtxt(
                io.StringIO(text.replace(",", " ").replace(";", " ")), comments="//", ndmin=2
            )
    except ValueError:
        raise ValueError(f"it is truncated or damaged: {_first_fault(text, columns)}") from None
    if block.shape != (rows, columns):
        raise ValueError(
            f"it is truncated or damaged: {rows:,} rows of {columns} numbers are announced, and "
            f"{len(block):,} of {block.shape[1]} follow"
        )
    if not np.isfinite(block).all():
        raise ValueError(f"sample {np.argwhere(~np.isfinite(block))[0, 0] + 1} is NaN or infinite")
    return block


def _check_size(count: float) -> None:
    if not 0 < count <= MOST_SAMPLES:
        raise ValueError(f"it announces {count:,.0f} samples, and the limit is {MOST_SAMPLES:,}")


def _check_blocks(blocks: list[str], count: float, rows: int) -> None:
    """Refuse a file that is cut short, even if the block that is wanted is whole."""
    if len(blocks) != count or blocks[-1].strip().count("\n") + 1 < rows:
        raise ValueError(f"it is truncated: {count:g} block(s) of {rows:,} rows are announced")


def _hfss(text: str, frequency_hz: float | None) -> Samples:
    """Read two sweeps, as start, stop and count; then a block for each frequency, φ fastest."""
    first, second, rest = [*text.lstrip().split("\n", 2), "", ""][:3]
    try:
        sweeps = np.array(
            [re.split(r"[\s,;]+", line.strip()) for line in (first, second)], dtype=float
        ).reshape(2, 3)
    except ValueError:
        raise ValueError(
            "its first two lines must give start, stop and count, of θ and of φ"
        ) from None
    _check_size(sweeps[:, 2].min() and np.abs(sweeps[:, 2]).prod())
    theta, phi = np.meshgrid(*(np.linspace(a, b, int(n)) for a, b, n in sweeps), indexing="ij")
    found = None
    if announced := re.match(r"\s*freq\w*[ \t,]+(\d+)\s*\n", rest, re.IGNORECASE):
        parts = re.split(r"[Ff](?:requency|REQUENCY)[ \t,]+([\d.eE+]+)", rest[announced.end() :])
        frequencies, blocks = [float(each) for each in parts[1::2]], parts[2::2]
        _check_blocks(blocks or [""], int(announced[1]), theta.size)
        index = _block_at(frequencies, frequency_hz)
        found, rest = frequencies[index], blocks[index]
    return Samples(theta.ravel(), phi.ravel(), _matrix(rest, theta.size, 4).view(complex), found)


def _cst(text: str, frequency_hz: float | None) -> Samples:
    """Read a head of entries, each under a // line; then a block for each frequency."""
    head, *blocks = re.split(r"// *>> *Total[^\n]*\n", text)

    def entry(title: str) -> Floats:
        found = re.search(rf"// *{title}[^\n]*\n([^/]*)", head, re.IGNORECASE)
        try:
            return np.array(found[1].split() if found else [], dtype=float)
        except ValueError:
            raise ValueError(f"its entry {title!r} is damaged") from None

    frequencies = entry("Radiated")[3::4].tolist()  # each follows three powers
    counts = re.match(r"\s*(\d+)\s+(\d+)[ \t]*\n", blocks[0]) if blocks else None
    if not frequencies or counts is None:
        raise ValueError("it is truncated, or no far-field source of CST's version 3")
    for title, axis in ("zAxis", [0, 0, 1]), ("xAxis", [1, 0, 0]):
        if entry(title).size and not np.allclose(entry(title), axis, atol=1e-6):
            raise ValueError(f"its {title} is turned; export the pattern in the global axes")
    _check_size(rows := int(counts[1]) * int(counts[2]))
    _check_blocks(blocks, len(frequencies), rows)
    index = _block_at(frequencies, frequency_hz)
    block = _matrix(blocks[index].lstrip().partition("\n")[2], rows, 6)
    return Samples(block[:, 1], block[:, 0], block[:, 2:].copy().view(complex), frequencies[index])


def _roles(headings: Sequence[str]) -> dict[str, int] | None:
    """Return the columns of the angles, and those of the field as "theta real", " db" and so on."""
    roles: dict[str, int] = {}
    for column, heading in enumerate(headings):
        words = tokens(heading)
        angle = next((name for name, spellings in _ANGLES.items() if spellings & words), None)
        part = part_of(heading)
        if part and words & {"cross", "xpol", "cx", "ratio"}:
            continue
        role = f"{angle if angle in ('theta', 'azimuth') else ''} {part}" if part else angle
        if role and roles.setdefault(role, column) != column:
            raise ValueError(
                f"its header has both {headings[roles[role]]!r} and {heading!r}; keep one"
            )
    has_both = roles.keys() & _ANGLES.keys() - {"frequency"} and roles.keys() - _ANGLES.keys()
    return roles if has_both else None


def _columns(text: str) -> tuple[dict[str, Floats], dict[str, str]]:
    """Return a table's values and headings by role. Only its top takes the slow, general way."""
    lines = text.split("\n", 60)
    table = split_table("\n".join(lines[:60]))
    found = sections(table, _roles, strict=False) if table.rows else None
    if not found or not (roles := _roles(found.headings)):
        raise ValueError(
            "its header must name the angles (theta and phi, or azimuth and elevation) and the "
            "field (dB and phase, amplitude and phase, or real and imag)"
        )
    headings = {role: found.headings[column] for role, column in roles.items()}
    if text.count("\n") > 60 and "." in lines[59]:
        with suppress(ValueError):
            block = np.loadtxt(
                io.StringIO(text), delimiter=None if table.delimiter == " " else table.delimiter,
                skiprows=int(found.rows[0].place.split()[-1]) - 1,
            )  # fmt: skip
            if block.shape[1] == len(found.headings) and np.isfinite(block).all():
                return {role: block[:, column] for role, column in roles.items()}, headings
    table = split_table(text, most=MOST_SAMPLES // 10)
    return numbers(sections(table, _roles, strict=False), roles, None, table.delimiter), headings


def _table(text: str, frequency_hz: float | None) -> Samples:
    values, headings = _columns(text)
    found = None
    if "frequency" in values:
        unit = next((_HERTZ[w] for w in _HERTZ if w in headings["frequency"].lower()), 1)
        frequencies = np.unique(values["frequency"])
        chosen = frequencies[_block_at((unit * frequencies).tolist(), frequency_hz)]
        values, found = (
            {k: v[values["frequency"] == chosen] for k, v in values.items()},
            float(unit * chosen),
        )
    angles = {
        role: np.degrees(values[role])
        if tokens(headings[role]) & {"rad", "radians"}
        else values[role]
        for role in values.keys() & _ANGLES.keys() - {"frequency"}
    }
    phi = angles.get("azimuth", angles.get("angle") if len(angles) == 1 else None)
    if phi is None:
        raise ValueError(
            "it does not say in which plane its cut lies; add a column phi, or head the "
            "angle azimuth"
        )
    theta = angles.get("theta", 90 - angles.get("elevation", 0 * phi))
    if max(np.ptp(theta), np.ptp(phi)) < 2 * np.pi + 0.01:
        raise ValueError(
            "its angles span less than 7°; if they are radians, head them so, as in phi_rad"
        )
    kinds = (
        ["theta", "azimuth"]
        if any(role.startswith("azimuth ") for role in values)
        else ["theta" if any(role.startswith("theta ") for role in values) else ""]
    )
    parts = [{r.split(" ")[1]: r for r in values if r.startswith(f"{kind} ")} for kind in kinds]
    parts = [each for each in parts if each]
    fields = [
        combined({p: values[r] for p, r in each.items()}, {p: headings[r] for p, r in each.items()})
        for each in parts
    ]
    return Samples(
        theta,
        phi,
        np.column_stack(fields),
        found,
        all(each.keys() & {"phase", "imag"} for each in parts),
    )
