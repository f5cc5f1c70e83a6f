"""The one rule for every table: a column of numbers is used, known not to matter, or refused."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from ....core.checks import Floats, Mask
from ....core.wording import term
from ..layouts.fitting import counts_up
from ..layouts.text import is_number
from .sheet import Column, Sheet, remarks_of
from .vocabulary import (
    ANGLES,
    PHASORS,
    SIZES,
    UNITS,
    UNKNOWN,
    Kind,
    Meaning,
    meaning_of,
    names_a_quantity,
    unit_in,
    words_of,
)

_STATED_UNIT = re.compile(r"(?:\bin\s+|[(\[:=]\s*|^\s*(?=\w+\s*$))([^\W\d_]+)")
_OTHER_SENSES = {  # that a remark may give a column, with the words for them
    "attenuation": r"atten|loss|suppress|reject",
    "power": r"(?<!half.)power",
    "lag": r"\blag|delay",
}
_SAME_FREQUENCY = 1e-3
_UNITS_MATTER = *PHASORS, *ANGLES, "delay", "frequency", "x", "y", "z"


def asking(kind: Kind, column: Column, problem: str, *headings: str) -> ValueError:
    """Return a refusal that says how to settle a column, with one of these headings or any."""
    ways = " or ".join(f"'{column.number}={each}'" for each in headings)
    ways = ways or (
        f"'{column.number}=' and what it holds, such as {kind.examples}; or, if it does not "
        f"matter, to '{column.number}=ignore'"
    )
    return ValueError(f"{column.name} {problem}; set {term(kind.option)} to {ways}")


def understood(sheet: Sheet, kind: Kind, choice: str | None, *, gaps: bool = False) -> list[Column]:
    """Return the columns with their meanings, and with their values in one unit each.

    A column of numbers that is unknown, but the same in all rows, gets the quantity "constant".
    Empty cells are refused, unless they may be `gaps`.
    """
    columns = [_as_headed(each, kind) for each in sheet.columns]
    columns = [_with_remarks(each, sheet, kind) for each in columns]
    columns = _as_chosen(columns, kind, choice) if choice else columns
    numeric = [each for each in columns if _is_numeric(each)]
    if not any(each.heading or each.meaning.quantity for each in numeric):
        raise ValueError(
            f"it has no header that fits its {len(numeric)} column(s) of numbers; set "
            f"{term(kind.option)} to what they hold, in order and with commas between, such as "
            f"{kind.examples}"
        )
    return [_checked(each, sheet, kind, gaps=gaps) for each in columns]


def described(columns: Sequence[Column]) -> dict[str, str]:
    """Return a table's rows on what each column was taken for."""
    unused = {"ignore": "not used", "constant": "not used; it is the same in all rows"}
    return {each.name: unused.get(each.meaning.quantity, str(each.meaning)) for each in columns}


def only(columns: Sequence[Column], kind: Kind, *quantities: str) -> Column | None:
    """Return the column with one of these quantities; a second one is refused."""
    found = [each for each in columns if each.meaning.quantity in quantities]
    if len(found) > 1:
        raise asking(kind, found[1], f"stands for the same as {found[0].name}")
    return found[0] if found else None


def values_of(column: Column) -> Floats:
    """Return the numbers: in degrees, dB, volts, watts, seconds, hertz or metres."""
    assert column.values is not None
    return column.values


def block_at(frequencies: Sequence[float], wanted: float | None) -> int:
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
        raise ValueError(f"it has nothing at {wanted / 1e6:.9g} MHz, only at {listed}")
    return int(misses.argmin())


def at_frequency(
    columns: list[Column], kind: Kind, wanted: float | None
) -> tuple[list[Column], float | None]:
    """Return the rows at one frequency, and that frequency, if the table has a column for it."""
    if (column := only(columns, kind, "frequency")) is None:
        return columns, None
    frequencies = np.unique(values_of(column)).tolist()
    if not column.meaning.unit and not (wanted and np.isclose(frequencies, wanted, 1e-3).any()):
        raise asking(kind, column, "states no unit", "frequency (Hz)", "frequency (GHz)")
    found = frequencies[block_at(frequencies, wanted)]
    return [_rows_of(each, values_of(column) == found) for each in columns], found


def _rows_of(column: Column, wanted: Mask) -> Column:
    values = None if column.values is None else column.values[wanted]
    cells, units = compress(column.cells, wanted), compress(column.units, wanted)
    return replace(column, cells=[*cells], values=values, units=(*units,))


def _is_numeric(column: Column) -> bool:
    """Tell whether a column is one of numbers, though some cells may be damaged."""
    filled = list(filter(None, column.cells))
    return column.values is not None or 2 * sum(map(is_number, filled)) >= len(filled)


def _as_headed(column: Column, kind: Kind) -> Column:
    if column.meaning.quantity == "units":
        return column
    found = meaning_of(column.heading, kind) or UNKNOWN
    if found.quantity not in (*kind.quantities, "ignore"):
        found = UNKNOWN
    if column.units and found.quantity in _UNITS_MATTER and found.unit in ("", "linear"):
        found = replace(found, unit=max(column.units))
    return replace(column, meaning=found)


def _with_remarks(column: Column, sheet: Sheet, kind: Kind) -> Column:
    """Take a missing unit from a remark such as "phases in radians"."""
    meaning = column.meaning
    said = {meaning_of(clause, kind) for _, clause in remarks_of(sheet)}
    found = {each for each in said if each and each.unit and replace(each, unit="") == meaning}
    return replace(column, meaning=found.pop()) if len(found) == 1 else column


def _as_chosen(columns: list[Column], kind: Kind, choice: str) -> list[Column]:
    """Apply "2=heading" entries, which overrule the file; and plain ones, which complete it."""
    entries = [each.rpartition("=") for each in choice.split(",")]
    listed = [_meaning_in(text, kind) for _, mark, text in entries if not mark]
    targets = [each for each in columns if _is_numeric(each) or len(listed) == len(columns)]
    if len(listed) > len(targets):
        raise ValueError(
            f"{term(kind.option)} names {len(listed)} columns, but the table has "
            f"{len(targets)} of numbers"
        )
    pairs = zip(targets[len(targets) - len(listed) :], listed, strict=True)
    chosen = {column.number: _completed(column, given, kind) for column, given in pairs}
    wanted = None
    for key, _, text in (each for each in entries if each[1]):
        column = _column_named(key, columns, kind)
        if is_number(text) and column.values is not None:  # it picks the rows with this value
            picked = np.isclose(column.values, float(text), 1e-8, 0)
            wanted, text = picked if wanted is None else wanted & picked, "ignore"
        given = _meaning_in(text, kind)
        unit = given.unit or max(column.units, default="") * (given.quantity in _UNITS_MATTER)
        chosen[column.number] = replace(column, meaning=replace(given, unit=unit), is_chosen=True)
    if wanted is not None and not wanted.any():
        raise ValueError(f"{term(kind.option)} picks a value that no row has")
    columns = [chosen.get(each.number, each) for each in columns]
    return columns if wanted is None else [_rows_of(each, wanted) for each in columns]


def _column_named(key: str, columns: list[Column], kind: Kind) -> Column:
    found = [c for c in columns if key.strip().casefold() in (str(c.number), c.heading.casefold())]
    if len(found) != 1:
        raise ValueError(
            f"{term(kind.option)} has {key!r}, which is no single one of "
            f"{', '.join(each.name for each in columns)}"
        )
    return found[0]


def _meaning_in(text: str, kind: Kind) -> Meaning:
    found = meaning_of(text, kind)
    if found is None or found.quantity not in (*kind.quantities, "ignore"):
        raise ValueError(
            f"{term(kind.option)} has {text.strip()!r}, which is no heading that we know; give one "
            f"such as {kind.examples}, or ignore"
        )
    return found


def _completed(column: Column, given: Meaning, kind: Kind) -> Column:
    """Return a column with what the file says of it, and else with what the option says."""
    own = column.meaning
    if given.quantity in ("ignore", "label"):
        return replace(column, meaning=given, is_chosen=True)
    if not own.quantity and (names_a_quantity(column.heading, kind) or _has_a_unit(column.heading)):
        raise asking(kind, column, "says more than we can read")
    unit = own.unit or max(column.units, default="")
    merged = Meaning(own.quantity or given.quantity, unit or given.unit, own.part or given.part)
    is_alike = own.quantity in ("", given.quantity) or {own.quantity, given.quantity} <= {*SIZES}
    if given.quantity in ("attenuation", "power") and own.quantity in ("level", "magnitude"):
        merged = replace(merged, quantity=given.quantity)
    elif given.quantity in ("attenuation", "power"):
        is_alike = own.quantity in ("", given.quantity)
    if (
        not (is_alike and merged.is_sound)
        or given.dimension not in ("", merged.dimension)
        or (given.dimension == "angle" and given.unit != merged.unit)
    ):
        raise asking(kind, column, f"is headed as something else than {given}")
    if merged.quantity in SIZES and not column.heading and counts_up(column.cells):
        raise asking(kind, column, "counts the rows, and is no size", "index", given.quantity)
    if merged.quantity in ("gain", "level") and not merged.unit:
        merged = replace(merged, quantity=given.quantity)
    return replace(column, meaning=merged, is_chosen=True)


def _checked(column: Column, sheet: Sheet, kind: Kind, *, gaps: bool) -> Column:
    meaning = column.meaning
    if meaning.quantity in ("ignore", "label", "units"):
        return column
    if not meaning.quantity:
        return replace(column, meaning=Meaning(_unheaded(column, sheet, kind)))
    if column.values is None:
        raise ValueError(column.fault)
    if not gaps and (is_empty := np.isnan(column.values)).any():
        place = sheet.places[int(is_empty.argmax()) % len(sheet.places)]
        raise ValueError(f"{place}, {column.name}: the cell is empty")
    if not column.is_chosen or not meaning.unit:
        _check_remarks(column, sheet, kind)
    if not meaning.unit:
        is_degrees = column.is_chosen and meaning.quantity in ("phase", "lag", *ANGLES)
        return replace(column, meaning=replace(meaning, unit="degrees" * is_degrees))
    units = [UNITS[each or meaning.unit] for each in column.units or [meaning.unit]]
    if not meaning.is_sound or {each.dimension for each in units} != {meaning.dimension}:
        listed = " and ".join(sorted({*filter(None, column.units), meaning.unit}))
        raise ValueError(f"{column.name} cannot have its {meaning.quantity} in {listed}")
    sizes = np.array([each.size for each in units])
    values = column.values + sizes if meaning.dimension == "dB" else column.values * sizes
    return replace(column, values=values)


def _unheaded(column: Column, sheet: Sheet, kind: Kind) -> str:
    """Return the quantity of a column whose heading is missing or unknown; or refuse it."""
    distinct = {cell.lower() for cell in column.cells}
    takes_labels = "label" in kind.quantities
    if not _is_numeric(column):
        if distinct & kind.parts.keys():
            raise asking(kind, column, "tells what only a heading may", "ignore")
        if "unit" in column.heading.lower() or all(map(unit_in, distinct)):
            raise asking(kind, column, "holds units that we cannot apply", "ignore")
        if 1 < len(distinct) < len(column.cells):
            raise asking(kind, column, "may be a switch, which we cannot apply", "ignore")
        if any(re.match(r"[-+]?\d*[.,]\d", cell) for cell in distinct):
            raise asking(kind, column, "holds numbers in a form or a unit that we do not know")
        return "label" if takes_labels and len(distinct) == len(column.cells) else "ignore"
    if column.number == sheet.columns[0].number:
        count = len(column.cells)
        ranked = sorted(column.cells, key=lambda cell: (len(cell), cell))
        if not column.heading and counts_up(ranked if takes_labels else column.cells) and count > 1:
            return "label" if takes_labels else "ignore"
    if meaning_of(column.heading, kind) == Meaning("label") and counts_up(column.cells):
        return "ignore"
    if not column.heading:
        raise asking(kind, column, "has no heading")
    if column.values is not None and not names_a_quantity(column.heading, kind):
        values, counts = np.unique(column.values, return_counts=True)
        if len(values) == 1:
            return "constant"
        if (
            counts.min() == counts.max() > 3
            and len(values) <= 12
            and "frequency" in kind.quantities
        ):
            problem = "is unknown to us. If it tells sweeps apart, pick one"
            raise asking(kind, column, problem, *(f"{each:.9g}" for each in values))
    raise asking(kind, column, "has a heading, or a unit, that we do not know")


def _has_a_unit(heading: str) -> bool:
    return bool(re.search(r"[(\[/]", heading)) or any(map(unit_in, words_of(heading)))


def _check_remarks(column: Column, sheet: Sheet, kind: Kind) -> None:
    """Refuse a column if a remark gives it a unit or a sense that its heading lacks."""
    meaning = column.meaning

    def headed(quantity: str, unit: str) -> str:
        return f"{meaning.part} {quantity} ({unit})".strip()

    sense = "lag" if meaning.quantity == "phase" else ""
    if meaning.quantity in SIZES[2:] and meaning.dimension == "dB":
        sense = "attenuation" * bool(np.nanmin(values_of(column), initial=0) >= 0)
    elif meaning.quantity in SIZES[2:] and not meaning.unit:
        sense = "power"
    is_taken = any(re.search(_OTHER_SENSES.get(sense, "^"), c.heading, re.I) for c in sheet.columns)
    for place, clause in remarks_of(sheet):
        said = _STATED_UNIT.findall(clause) + ["dB"] * bool(re.search(r"[12]0\W?log", clause))
        for unit in filter(None, map(unit_in, said * (not meaning.unit))):
            other = replace(meaning, unit=unit)
            if other.is_sound and (unit == "radians" or other.dimension in ("dB", "power")):
                ways = (
                    headed(meaning.quantity, u)
                    for u in (unit, "deg" if unit == "radians" else "linear")
                )
                raise asking(kind, column, f"states no unit, but {place} speaks of {unit}", *ways)
        if not (is_taken or column.is_chosen) and re.search(_OTHER_SENSES[sense], clause, re.I):
            units = (
                [meaning.unit] if meaning.unit else ["deg", "rad"] if sense == "lag" else ["linear"]
            )
            ways = (headed(name, unit) for name in (sense, meaning.quantity) for unit in units)
            raise asking(kind, column, f"may hold the {sense} that {place} speaks of", *ways)
