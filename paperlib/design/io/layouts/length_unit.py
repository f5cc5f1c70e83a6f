"""The unit of a layout: as the user chose it, or else from its cells, its headings or a remark.

Positions stay in the file's unit if that is one of `UNITS`. Those in any other unit, or in cells
of several units, are converted to metres or to wavelengths.
"""

from collections.abc import Mapping

import numpy as np

from ....core.checks import Floats
from ....core.wording import term
from ..text import headers
from ..text.cell_units import in_base_unit, lone_unit, unit_of_each
from ..text.cells import Row
from ..text.structure import Sections
from ..text.units import LENGTHS, NO_UNIT, UNITS, Unit, unknown
from ..text.words import words
from .columns import label
from .remarks import check_unscaled, remarked_unit


class _MixedUnitsError(ValueError):
    """The coordinates differ in their unit, which no chosen unit can overrule."""


def lengths_and_unit(
    table: Sections,
    columns: Mapping[str, int],
    values: Mapping[str, Floats],
    free: list[int],
    remarks: list[Row],
    chosen: str | None,
    notes: list[str],
) -> tuple[dict[str, Floats], str | None]:
    """Return the values of the `columns` of lengths, by role; and their one unit."""
    lengths = {role: values[role] for role in columns}
    try:
        shared = _unit_in_a_column(table, free)
        units = {role: _units_of(table, columns[role], lengths[role], shared) for role in columns}
        units = _with_remarked_unit(units, lengths, remarks, notes if chosen is None else [])
        stated = {unit for of_column in units.values() for unit in of_column if unit}
    except ValueError as error:
        if chosen is None or isinstance(error, _MixedUnitsError):
            raise
        stated = {unknown("another unit")}

    names = " and ".join(sorted(map(str, stated)))
    has_cell_units = any(any(table.units(column)) for column in columns.values())
    may_differ = has_cell_units and not chosen  # headings that differ are more likely a slip
    if len(stated) > 1 and not (may_differ and _can_be_converted(stated, units, lengths)):
        raise ValueError(f"its coordinates are in {names}; convert them to one known unit")
    if chosen and names not in ("", chosen):
        notes.append(f"The file states {names}, which was overruled.")
    if chosen or names in ("", *UNITS):
        return lengths, chosen or names or None

    some_unit = min(stated, key=str)
    base = "m" if some_unit.dimension == "length" else "wavelengths"
    notes.append(f"The positions were converted from {names} to {base}.")
    for role, of_column in units.items():
        lengths[role] = in_base_unit(lengths[role], [unit or some_unit for unit in of_column])
    return lengths, base


def _with_remarked_unit(
    units: dict[str, list[Unit]],
    lengths: Mapping[str, Floats],
    remarks: list[Row],
    notes: list[str],
) -> dict[str, list[Unit]]:
    """Give the columns that state no unit that of a remark."""
    bare = [role for role in units if not any(units[role])]
    if len(bare) < len(units):  # then a column of zeros needs none
        bare = [role for role in bare if np.any(lengths[role])]
    if not bare:
        return units
    mention = remarked_unit(remarks)
    others = [remark for remark in remarks if not mention or remark != mention.remark]
    is_a_multiple = mention and mention.unit.name not in UNITS
    check_unscaled(
        others if is_a_multiple else remarks, np.hstack([lengths[role] for role in bare])
    )
    if mention is None:
        if len(bare) < len(units):
            notes.append(
                f"No unit is stated for {' and '.join(bare)}, so it is that of the others."
            )
        return units
    unit = _checked(mention.unit, mention.remark.place)
    notes.append(f"The unit, {unit}, was taken from {mention.remark.place}.")
    return units | {role: [unit] * len(lengths[role]) for role in bare}


def _can_be_converted(
    stated: set[Unit], units: Mapping[str, list[Unit]], lengths: Mapping[str, Floats]
) -> bool:
    """Tell whether several units have one dimension, and every length but 0 has one of them."""
    is_open = [not all(units[role]) and np.any(lengths[role]) for role in units]
    return len({unit.dimension for unit in stated}) == 1 and not any(is_open)


def _units_of(table: Sections, column: int, values: Floats, shared: Unit) -> list[Unit]:
    """Return each cell's unit. A `shared` one is that of a column of units."""
    name = label(table.headings, column)
    heading = table.headings[column]
    in_heading = _checked(headers.unit_of(heading), f"the heading {heading!r}")
    if shared and in_heading and shared != in_heading:
        raise ValueError(f"{name} is also said to be in {shared}; set {term('unit')}")
    in_cells = [_checked(unit, name) for unit in table.units(column)]
    return unit_of_each(in_cells, in_heading or shared, values, name)


def _checked(unit: Unit, place: str) -> Unit:
    if unit and unit.dimension not in LENGTHS:
        raise ValueError(
            f"{place} gives the unit {unit.name!r}, which we do not know as one of length; convert "
            f"the positions, or set {term('unit')} to overrule it"
        )
    return unit


def _unit_in_a_column(table: Sections, free: list[int]) -> Unit:
    units = set()
    for column in free:
        spellings = {row.cells[column] for row in table.rows} - {""}
        if _holds_units(table.headings[column], spellings, len(table.rows)):
            name = label(table.headings, column)
            units |= {_checked(lone_unit(cell) or unknown(cell), name) for cell in spellings}
    if len(units) > 1:
        names = " and ".join(sorted(map(str, units)))
        raise _MixedUnitsError(f"its coordinates are in {names}; convert them to one known unit")
    return units.pop() if units else NO_UNIT


def _holds_units(heading: str, spellings: set[str], row_count: int) -> bool:
    """Tell whether a column, with these distinct cells, gives each row's unit."""
    are_units = all(
        cell.islower() and lone_unit(cell).dimension in (*LENGTHS, "unknown") for cell in spellings
    )
    if words(heading) in (["unit"], ["units"]):
        # If it differs in every row, a "unit" is more likely the element itself.
        return are_units or len(spellings) < row_count
    return are_units and not heading
