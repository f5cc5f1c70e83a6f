"""The solvers' own pattern files as samples: HFSS's .ffd, CST's .ffs and FEKO's .ffe.

Each has a block of rows for each frequency, and says beforehand how many rows there are. A row
holds the real and the imaginary part of E_θ, and then of E_φ.
"""

import io
import re
import warnings

import numpy as np

from ....core.checks import Complexes, Floats
from ..tables.columns import frequency_index
from ..text.cells import is_number
from .samples import MOST_SAMPLES, Samples

_TOP_CHARACTERS = 200  # in which a file names its format
_AXIS_ROUNDING = 1e-6

_CELL = re.compile(r"[^\s,;]+")  # each number of "1.0, 2.0;3.0"

_HFSS_SEPARATOR = re.compile(r"[\s,;]+")  # between the numbers of "0, 180 91"
_HFSS_BLOCK_COUNT = re.compile(r"(?i)\s*freq\w*[ \t,]+(\d+)\s*\n")  # "Frequencies 5", "Freq 5"
_HFSS_BLOCK_START = re.compile(r"[Ff](?:requency|REQUENCY)[ \t,]+([\d.eE+]+)")  # "Frequency 3e9"

# "// >> Total #phi samples, total #theta samples"
_CST_BLOCK_START = re.compile(r"// *>> *Total[^\n]*\n")
_CST_COUNTS = re.compile(r"\s*(\d+)\s+(\d+)[ \t]*\n")  # the line below that: "181 91"
_CST_ENTRY = r"(?i)// *{title}[^\n]*\n([^/]*)"  # "// Position", and what follows up to the next //

_FEKO_FILE_TYPE = re.compile(r"(?i)##\s*File Type:\s*Far")  # "##File Type: Far field"
_FEKO_REMARK = re.compile(r"(?m)^[ \t]*(##|\*\*).*\n?")  # "##File Format: 8", "** a comment"
_FEKO_HEAD = re.compile(r"(?m)((?:^[ \t]*#.*\n\s*)+)")  # a run of lines such as "#Frequency: 2E9"
_FEKO_ENTRY = r"(?mi)^\s*#\s*{key}\s*:(.*)"  # "#Result Type: Gain"
_FEKO_SEPARATOR = re.compile(r"[\s,]+")  # between the numbers of "(1, 0, 0)"
_FEKO_HEADING = re.compile(r'"([^"]*)"')  # "Re(Etheta)", with its quotes
_FEKO_COLUMNS = ["theta", "phi", "re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)"]


def solver_samples(text: str, suffix: str, frequency_hz: float | None) -> Samples | None:
    """Return the samples in a file's text, if it is in one of these formats."""
    top = text[:_TOP_CHARACTERS]
    if suffix == ".ffs" or "CST Farfield Source" in top:
        return _cst(text, frequency_hz)
    if suffix == ".ffe" or _FEKO_FILE_TYPE.search(top):
        return _feko(text, frequency_hz)
    if suffix == ".ffd":
        return _hfss(text, frequency_hz)
    return None


def _hfss(text: str, frequency_hz: float | None) -> Samples:
    """Read two sweeps, as start, stop and count; then a block for each frequency, φ fastest."""
    theta_line, _, rest = text.lstrip().partition("\n")
    phi_line, _, rest = rest.partition("\n")
    theta, phi = _hfss_angles(theta_line, phi_line)

    frequency = None
    block = rest
    if announced := _HFSS_BLOCK_COUNT.match(rest):
        pieces = _HFSS_BLOCK_START.split(rest[announced.end() :])
        frequencies = [float(piece) for piece in pieces[1::2]]
        blocks = pieces[2::2]
        _check_blocks(blocks or [""], int(announced[1]), theta.size)
        index = frequency_index(frequencies, frequency_hz)
        frequency = frequencies[index]
        block = blocks[index]
    fields = _matrix(block, theta.size, 4).view(complex)
    return Samples(theta, phi, fields, frequency)


def _hfss_angles(theta_line: str, phi_line: str) -> tuple[Floats, Floats]:
    """Return θ and φ for each row of a block."""
    cells = [_HFSS_SEPARATOR.split(line.strip()) for line in (theta_line, phi_line)]
    try:
        sweeps = np.array(cells, dtype=float).reshape(2, 3)
    except ValueError:
        raise ValueError(
            "its first two lines must give start, stop and count, of θ and of φ"
        ) from None
    counts = sweeps[:, 2]
    if (counts < 0).any() or (counts % 1).any():
        raise ValueError("its first two lines must end in whole counts of samples, of θ and of φ")
    _check_size(counts.prod())
    angles = [np.linspace(start, stop, int(count)) for start, stop, count in sweeps]
    theta, phi = np.meshgrid(*angles, indexing="ij")
    return theta.ravel(), phi.ravel()


def _cst(text: str, frequency_hz: float | None) -> Samples:
    """Read a head of entries, each under a // line; then a block for each frequency."""
    head, *blocks = _CST_BLOCK_START.split(text)
    frequencies = _cst_entry(head, "Radiated")[3::4].tolist()  # each follows three powers
    counts = _CST_COUNTS.match(blocks[0]) if blocks else None
    if not frequencies or counts is None:
        raise ValueError("it is truncated, or no far-field source of CST's version 3")
    for title, global_axis in ("zAxis", [0, 0, 1]), ("xAxis", [1, 0, 0]):
        axis = _cst_entry(head, title)
        if axis.size and not np.allclose(axis, global_axis, atol=_AXIS_ROUNDING):
            raise ValueError(f"its {title} is turned; export the pattern in the global axes")

    size = int(counts[1]) * int(counts[2])
    _check_size(size)
    _check_blocks(blocks, len(frequencies), size)
    index = frequency_index(frequencies, frequency_hz)
    _, _, below_counts = blocks[index].lstrip().partition("\n")
    rows = _matrix(below_counts, size, 6)
    position = _cst_entry(head, "Position")
    if position.size not in (0, 3):
        raise ValueError("its entry 'Position' is damaged")
    return Samples(
        theta_deg=rows[:, 1],
        phi_deg=rows[:, 0],
        fields=_fields_after_angles(rows),
        frequency_hz=frequencies[index],
        origin_m=position if position.size else np.zeros(3),
    )


def _cst_entry(head: str, title: str) -> Floats:
    """Return the numbers under a title; none, if the head lacks it."""
    found = re.search(_CST_ENTRY.format(title=title), head)
    try:
        return np.array(found[1].split() if found else [], dtype=float)
    except ValueError:
        raise ValueError(f"its entry {title!r} is damaged") from None


def _feko(text: str, frequency_hz: float | None) -> Samples:
    """Read blocks, each of "#key: value" lines, a line of headings, and rows."""
    pieces = _FEKO_HEAD.split(_FEKO_REMARK.sub("", text))
    heads = pieces[1::2]
    blocks = pieces[2::2]
    if not heads:
        raise ValueError("it is truncated, or no far-field file of FEKO 6.1 or later")

    frequencies = [float(_feko_numbers(head, "Frequency")[0]) for head in heads]
    distinct = sorted(set(frequencies))
    frequency = distinct[frequency_index(distinct, frequency_hz)]
    if frequencies.count(frequency) > 1:
        raise ValueError(
            f"it holds {frequencies.count(frequency)} patterns at {frequency / 1e6:.9g} MHz; "
            "export each request or configuration to a file of its own"
        )
    index = frequencies.index(frequency)
    head, block = heads[index], blocks[index]

    _check_feko_head(head)
    _check_blocks(blocks, len(heads), _feko_size(heads[-1]))
    first_row, _, _ = block.lstrip().partition("\n")
    rows = _matrix(block, _feko_size(head), len(first_row.split()))
    if rows.shape[1] < len(_FEKO_COLUMNS):
        raise ValueError("it is truncated or damaged: its rows lack a part of the field")
    origin = np.resize(_feko_numbers(head, "Origin", "0"), 3)
    return Samples(rows[:, 0], rows[:, 1], _fields_after_angles(rows), frequency, origin_m=origin)


def _check_feko_head(head: str) -> None:
    """Refuse a block that is not an antenna's E_θ and E_φ on the global axes."""
    if _feko_entry(head, "Result Type").upper() == "RCS":
        raise ValueError("it holds a radar cross section, and no antenna's pattern")
    headings = [heading.lower() for heading in _FEKO_HEADING.findall(head)]
    if headings[: len(_FEKO_COLUMNS)] != _FEKO_COLUMNS:
        raise ValueError("its columns are not θ, φ and their fields; export it in spherical form")
    for key, global_axis in ("U-?Vector", "1 0 0"), ("V-?Vector", "0 1 0"):  # "-?": hyphen or not
        axis = np.resize(_feko_numbers(head, key, global_axis), 3)
        unturned = np.linalg.norm(axis) * np.array(global_axis.split(), float)
        if not np.allclose(axis, unturned, atol=_AXIS_ROUNDING):
            raise ValueError("its axes are turned; export the pattern in the global axes")


def _feko_entry(head: str, key: str) -> str:
    found = re.search(_FEKO_ENTRY.format(key=key), head)
    return found[1].strip() if found else ""


def _feko_numbers(head: str, key: str, default: str = "") -> Floats:
    text = _feko_entry(head, key) or default
    try:
        return np.array(_FEKO_SEPARATOR.split(text.strip("() ")), float)
    except ValueError:
        name = key.replace("-?", "-")
        raise ValueError(f"it is truncated or damaged: a block has no sound {name!r}") from None


def _feko_size(head: str) -> int:
    """Return the number of rows that a head announces."""
    counts = [_feko_numbers(head, f"No. of {angle} Samples")[0] for angle in ("Theta", "Phi")]
    fewest = min(counts)
    _check_size(np.abs(counts).prod() if fewest else fewest)
    return int(np.prod(counts))


def _check_size(count: float) -> None:
    if not 0 < count <= MOST_SAMPLES:
        raise ValueError(f"it announces {count:,.0f} samples, and the limit is {MOST_SAMPLES:,}")


def _check_blocks(blocks: list[str], count: float, rows: int) -> None:
    """Refuse a file that is cut short, even if the block that is wanted is whole."""
    if len(blocks) != count or blocks[-1].strip().count("\n") + 1 < rows:
        raise ValueError(f"it is truncated: {count:g} block(s) of {rows:,} rows are announced")


def _matrix(text: str, rows: int, columns: int) -> Floats:
    """Return a block of numbers, which must be whole."""
    with_blanks = text.replace(",", " ").replace(";", " ")
    comments = "//" if "//" in text else None  # NumPy reads more quickly without
    try:
        with warnings.catch_warnings(action="ignore"):  # an empty block is refused below
            block = np.loadtxt(io.StringIO(with_blanks), comments=comments, ndmin=2)
    except ValueError:
        raise ValueError(f"it is truncated or damaged: {_first_fault(text, columns)}") from None
    if block.shape != (rows, columns):
        raise ValueError(
            f"it is truncated or damaged: {rows:,} rows of {columns} numbers are announced, and "
            f"{len(block):,} of {block.shape[1]} follow"
        )
    is_finite = np.isfinite(block)
    if not is_finite.all():
        raise ValueError(f"sample {is_finite.all(axis=1).argmin() + 1} is NaN or infinite")
    return block


def _first_fault(text: str, columns: int) -> str:
    """Say which row of a block is not `columns` numbers."""
    rows = (_CELL.findall(line.split("//")[0]) for line in text.splitlines())
    for number, cells in enumerate(filter(None, rows), 1):
        if len(cells) != columns or not all(map(is_number, cells)):
            return f"sample {number} is {' '.join(cells)!r:.80}, and not {columns} numbers"
    return "its samples are not all plain numbers"


def _fields_after_angles(rows: Floats) -> Complexes:
    """Return (K, 2) E_θ and E_φ from rows that start with two angles."""
    return rows[:, 2:6].copy().view(complex)
