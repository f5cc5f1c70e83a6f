"""A chip's table: the codes of its phase shifters and attenuators, as `Hardware` defines them."""

import re
from dataclasses import replace

import numpy as np

from ....core.wording import term
from ...model.hardware import Hardware, deepest_db, phase_step
from ..text.units import CODES, DECIBELS, DEGREES
from ..text.words import words
from .columns import asking, heading_for, holding, values_of
from .sheet import Column
from .vocabulary import Kind

_WORDS_OF_A_CHIP = {"setting", "shifter"}  # in a heading whose whole numbers may be codes
_BINARY = re.compile(r"[01]{4,}")  # "001011"


def check_codes(columns: list[Column], kind: Kind, hardware: Hardware | None) -> None:
    """Refuse codes whose steps are not given, or which the hardware does not have."""
    hardware = hardware or Hardware()
    coded = [column for column in columns if column.meaning.unit == CODES]
    lacking = []
    if holding(coded, "phase", "lag") and not hardware.phase_bits:
        lacking.append(term("shifter_bits"))
    if holding(coded, "attenuation") and not hardware.attenuation_step_db:
        lacking.append(term("attenuation_step_db"))
    if lacking:
        names = " and ".join(column.name for column in coded)
        raise ValueError(
            f"it has codes in {names}, whose steps it does not state; give {' and '.join(lacking)}"
        )
    for column in coded:
        _check_range(column, kind, hardware)


def _check_range(column: Column, kind: Kind, hardware: Hardware) -> None:
    codes = values_of(column)
    if all(map(_BINARY.fullmatch, column.cells)) and codes.max() > 1:
        raise ValueError(f"{column.name} seems to be binary; write its codes as 11, 0x0B or 0b1011")
    if column.meaning.quantity == "attenuation":
        lowest = 0
        highest = round(deepest_db(hardware) / (hardware.attenuation_step_db or 1))
    else:
        count = 2 ** (hardware.phase_bits or 0)
        lowest = -count // 2 if codes.min() < 0 else 0  # signed codes lie about 0
        highest = count // 2 if lowest else count - 1
    is_wrong = (codes % 1 != 0) | (codes < lowest) | (codes > highest)
    if is_wrong.any():
        raise ValueError(
            f"{column.name} has {codes[is_wrong][0]:g}, but with {hardware}, its codes are whole "
            f"numbers from {lowest} to {highest}. Check the hardware's flags, or say what it holds "
            f"with {term(kind.option)}"
        )


def doubts_about_codes(
    columns: list[Column], kind: Kind, hardware: Hardware | None
) -> dict[str, str]:
    """Return rows on bare phases that may be codes; refuse those whose heading suggests it too."""
    rows = {}
    for column in holding(columns, "phase", "lag"):
        values = values_of(column)
        may_be_codes = values.any() and values.min() >= 0 and not (values % 1).any()
        if column.meaning.unit or not may_be_codes:
            continue
        quantity = column.meaning.quantity
        if not _WORDS_OF_A_CHIP.isdisjoint(words(column.heading)):
            headings = heading_for("", quantity, "deg"), f"{quantity} code"
            raise asking(kind, column, "may hold degrees or codes", *headings)
        if hardware and hardware.phase_bits and values.max() < 2**hardware.phase_bits:
            rows[column.name] = (
                f"{quantity}, in degrees; if it holds codes, set {term(kind.option)} to "
                f"'{column.number}={quantity} code'"
            )
    return rows


def decoded(column: Column, hardware: Hardware | None) -> Column:
    """Return a column of codes in degrees or dB, and any other as it is."""
    if column.meaning.unit != CODES:
        return column
    assert hardware is not None
    if column.meaning.quantity == "attenuation":
        unit = DECIBELS
        step = hardware.attenuation_step_db or 0
    else:
        unit = DEGREES
        step = np.degrees(phase_step(hardware))
    return replace(
        column, values=values_of(column) * step, meaning=replace(column.meaning, unit=unit)
    )
