"""Which columns are x, y and z, in a table that has no header.

Every plausible choice is listed, and the file is read only if there is exactly one:

- of more than three columns of numbers, three neighbours that lie on the Earth's surface;
- all the columns of numbers, if there are at most three;
- all but the first or the last, if that one numbers the rows;
- the first three of four, if the last is one diameter for all.

Numbers that may be latitudes and longitudes are refused, or taken as lengths with a note.
"""

import re
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from ....core.checks import Floats
from ....core.wording import term
from ..text.cells import plain
from ..text.header_fitting import counts_up, whole_numbers
from .layout import on_the_ground

_ByColumn: TypeAlias = list[tuple[str, ...]]  # each column's cells

_SAMPLE_ROWS = 1000
_LARGEST_SAMPLE = 1e30  # values are clipped to this, so that their squares stay finite
_LEAST_DISTINCT_SHARE = 0.9  # of the rows, that keep a place of their own without their index

# The spreads within which pairs of numbers far from the origin are suspected of being degrees.
# Wider ones would catch more arrays in degrees, but also more that are truly in lengths.
_REFUSED_SPREAD = 0.02
_REFUSED_SPREAD_IF_TALL = 5
_NOTED_SPREAD = 2
_TALL_RATIO = 20  # heights in metres spread far more than degrees do
# Nearer to the origin than these, the smaller and the larger of a pair pass for lengths.
_LEAST_SMALLER_DEG = 1
_LEAST_LARGER_DEG = 15

# The "0.2" of "0.2S"
_STARTS_WITH_DECIMALS = re.compile(r"[-+]?\d*[.,]\d")


def xyz_columns(cells: _ByColumn, numeric: list[int], notes: list[str]) -> list[int] | None:
    """Return which of the columns are x, y and z; None if no choice is plausible."""
    choices = _plausible(cells, _with_damaged(cells, numeric))
    if not choices:
        return None
    if len(choices) > 1:
        ways = " or to ".join(_listed(choice, ",") for choice in choices)
        raise ValueError(
            "it has no header, and one column may be a coordinate or may number the "
            f"elements; set {term('columns')} to {ways}"
        )
    (chosen,) = choices
    _check_for_degrees(_sample(cells, chosen), notes)
    if len(chosen) < len(cells):
        axes = ", ".join("xyz"[: len(chosen)])
        notes.append(f"With no header, {axes} were taken from column(s) {_listed(chosen, ', ')}.")
    return chosen


def _listed(columns: list[int], separator: str) -> str:
    return separator.join(str(column + 1) for column in columns)


def _with_damaged(cells: _ByColumn, numeric: list[int]) -> list[int]:
    """Add the columns of damaged numbers, which must be reported and not pass for names."""
    columns = list(numeric)
    for column in range(min(numeric, default=0), len(cells)):
        if len(columns) >= 3 or column in columns:
            continue
        if any(_STARTS_WITH_DECIMALS.match(plain(cell)) for cell in cells[column]):
            columns.append(column)
    return sorted(columns)


def _plausible(cells: _ByColumn, numeric: list[int]) -> list[list[int]]:
    """Return each choice of columns that may be x, y and z."""
    count = len(numeric)
    if count > 3 and (on_earth := _earth_centred_triples(cells, numeric)):
        return on_earth
    choices = []
    if 1 <= count <= 3:
        choices.append(numeric)
    if 2 <= count <= 4:
        choices += _without_an_index(cells, numeric)
    if count == 4 and not choices and _ends_in_a_diameter(cells, numeric):
        choices.append(numeric[:3])
    return choices


def _earth_centred_triples(cells: _ByColumn, numeric: list[int]) -> list[list[int]]:
    """Return the neighbouring columns that put most rows on the ground; the first three win."""
    triples = [numeric[start : start + 3] for start in range(len(numeric) - 2)]
    on_earth = [triple for triple in triples if on_the_ground(_sample(cells, triple)).mean() > 0.5]
    return triples[:1] if triples[0] in on_earth else on_earth


def _without_an_index(cells: _ByColumn, numeric: list[int]) -> list[list[int]]:
    """Return the choices that leave out a first or a last column which numbers the rows."""
    has_one_too_many = len(numeric) == 4
    choices = []
    for index in numeric[0], numeric[-1]:
        rest = [column for column in numeric if column != index]
        # Without its index, a table of positions still has one place for each element.
        places = set(zip(*(cells[column] for column in rest), strict=True))
        are_distinct = len(places) > _LEAST_DISTINCT_SHARE * len(cells[index])
        if not (are_distinct or has_one_too_many):
            continue
        if _numbers_the_rows(cells[index], is_last=index == numeric[-1]):
            choices.append(rest)
            if has_one_too_many and counts_up(cells[index]):  # this leaves no doubt
                break
    return choices


def _numbers_the_rows(cells: Sequence[str], *, is_last: bool) -> bool:
    """Tell whether whole numbers rise mostly by one, as an index with a few gaps does."""
    values = whole_numbers(cells)
    if values is None:
        return False
    # Two rows prove little, so their index must stand first and be in bare digits.
    if len(cells) < 3 and (is_last or not cells[0].isdecimal()):
        return False
    steps = np.diff(values)
    return bool(values[0] >= 0 and steps.min() > 0 and np.mean(steps == 1) >= 0.5)


def _ends_in_a_diameter(cells: _ByColumn, numeric: list[int]) -> bool:
    """Tell whether the last column is one positive number, and the first cannot be an index."""
    last = _sample(cells, numeric[-1:])
    return bool(last.min() == last.max() > 0) and whole_numbers(cells[numeric[0]]) is None


def _sample(cells: _ByColumn, columns: list[int]) -> Floats:
    """Return the first rows of some columns as numbers, with 0 for whatever is none."""
    values = [[rough_value(cell) for cell in cells[column][:_SAMPLE_ROWS]] for column in columns]
    return np.array(values).T


def rough_value(cell: str) -> float:
    """Return a cell as a number; 0 if it is none."""
    try:
        value = float(plain(cell).replace(",", "."))
    except ValueError:
        return 0.0
    return min(max(value, -_LARGEST_SAMPLE), _LARGEST_SAMPLE)


def _check_for_degrees(values: Floats, notes: list[str]) -> None:
    """Refuse numbers that are likely latitudes and longitudes, and remark on those that may be."""
    if values.shape[1] < 2:
        return
    smaller, larger = np.sort(np.abs(values[:, :2]).max(axis=0))
    if not (_LEAST_SMALLER_DEG < smaller <= 90 and _LEAST_LARGER_DEG < larger <= 360):
        return
    spreads = np.ptp(values, axis=0)
    spread = spreads[:2].max()
    is_tall = len(spreads) == 3 and spreads[2] > _TALL_RATIO * spread
    refused_spread = _REFUSED_SPREAD_IF_TALL if is_tall else _REFUSED_SPREAD
    if 0 < spread < refused_spread:
        raise ValueError(
            "it has no header, and its numbers may be latitudes and longitudes; add those "
            f"headings, or set {term('columns')} to take them as lengths"
        )
    if 0 < spread < _NOTED_SPREAD:
        notes.append(
            "If these are latitudes and longitudes, add those headings. They are taken as lengths."
        )
