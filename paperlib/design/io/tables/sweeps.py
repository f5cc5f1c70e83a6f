"""HFSS's reports, which have a column, or trace, for each value of a sweep.

    Theta [deg], dB(Gain) [] - Phi='0deg', dB(Gain) [] - Phi='90deg'

becomes three columns, Theta, dB(Gain) and Phi, with the rows of one trace below those of the other.
"""

import re
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ..text.cell_units import number_and_unit
from ..text.cells import is_number
from .columns import refuse_text, values_of
from .headings import without_sweep
from .sheet import Column, Sheet

_Settings: TypeAlias = tuple[tuple[str, str], ...]  # each variable's name and value

_SETTING = re.compile(r"(\$?\w+)='([^']*)'")  # "Phi='90deg'", "$gap='2mm'"


def stacked(sheet: Sheet) -> Sheet:
    """Turn HFSS's column for each value of a sweep into rows, with a column for each variable."""
    traces: dict[_Settings, list[Column]] = {}
    for column in sheet.columns:
        settings = tuple(_SETTING.findall(column.heading))
        bare = replace(column, heading=without_sweep(column.heading))
        traces.setdefault(settings, []).append(bare)
    shared = traces.pop((), [])
    if not traces:
        return sheet

    first_free = len(sheet.columns) + 1
    blocks = [_block(shared + own, settings, first_free) for settings, own in traces.items()]
    for block in blocks:
        refuse_text(block)
    if len({tuple(column.heading for column in block) for block in blocks}) > 1:
        raise ValueError("its traces differ in their quantities or units; export them alike")
    columns = [
        replace(pieces[0], values=np.concatenate([values_of(piece) for piece in pieces]))
        for pieces in zip(*blocks, strict=True)
    ]
    return replace(sheet, columns=columns)


def _block(columns: list[Column], settings: _Settings, first_free: int) -> list[Column]:
    """Return the columns, and a constant one for each setting, numbered from `first_free`."""
    block = list(columns)
    for number, (name, text) in enumerate(settings, first_free):
        value, unit = number_and_unit(text)
        if columns[0].values is not None and is_number(value):
            heading = f"{name} [{unit}]" if unit else name
            values = np.full_like(columns[0].values, float(value))
            block.append(Column(number, heading, [value], values))
    return block
