"""A calibration: a table of each channel's measured gain and phase, or of their corrections.

A correction is the reciprocal of a gain, so to take one for the other doubles every error. The
headings must therefore say which it is, or else the user must.
"""

from __future__ import annotations

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ....core.checks import Complexes, Indices, as_path, as_positive, as_text
from ....core.wording import term
from ..files import read_bytes
from ..layouts import Layout
from ..layouts.reader import table_in
from ..text.names import names_or_numbers
from ..text.units import PERCENT
from ..text.words import heading_words
from .columns import at_frequency, described, holding, refuse_constants, values_of
from .pairing import WAYS
from .phasors import phasors_in, with_degrees
from .reader import understood
from .sheet import Column, Sheet, remarks_of, sheet_of
from .vectors import with_complex_parted
from .vocabulary import PHASORS, SIZES, Kind, by_spelling
from .weights import SMALL_STEPS, Reading, pairing_in_words, pairing_of, table_for

_SENSES = "gains", "corrections"
# Words of a heading that say which it is; that may mean either; and that say so unless the table
# speaks of corrections anywhere else.
_SAYS = by_spelling(
    {
        "corrections": "correction corrections corr compensation comp trim equalization "
        "equalisation",
        "gains": "measured meas response error errors mismatch imbalance deviation insertion s21 "
        "sensitivity",
    }
)
_VAGUE = {"cal", "calibration", "calibrated", "factor", "offset", "setting", "coefficient", "coeff"}
_SUGGESTS_GAINS = {"gain", "gains"}
_OF_CORRECTIONS = re.compile(
    r"(?i)correct|compensat|equali[sz]|reciprocal|multipl(y|ier)"
    r"|(?<![a-z])(trim|inver[st]|apply|(corr|comp|inv)(?![a-z]))"
)
# A heading with one of these may hold departures from 1, and not the gains themselves.
_OF_ERRORS = re.compile(r"(?i)err|mismatch|imbalance|deviation|offset")
_OF_DEPARTURES = re.compile(rf"{_OF_ERRORS.pattern}|corr|trim|comp(?!l)")
_IN_A_LAYOUT = re.compile(
    r"(?i)gain|phase|ampl|magn?(\b|_|itude)|corr|calib|(\b|_)cal(\b|_)|sensitiv|s21|real|imag"
)

_CALIBRATION = Kind(
    option="calibration_as",
    quantities=(*PHASORS, "frequency", "label", "x", "y", "z"),
    examples="index, gain (dB), amplitude (linear), phase (deg), phase (rad), real, imag",
    words=by_spelling({"phase": "angle", "gain": "sensitivity", "x": "x", "y": "y", "z": "z"}),
    fillers=frozenset({*_SAYS, *_VAGUE, "complex"}),
)
# A gain without a unit is a field if all its values lie in this range; in dB, some would not.
_AROUND_ONE = 0.4, 2.5


class CalibrationTable(NamedTuple):
    """Each element's gain, and rows that say what was understood."""

    gains: Complexes
    understood: dict[str, str]


def read_calibration(
    path: str | os.PathLike[str],
    layout: Layout | None = None,
    *,
    calibration_as: str | None = None,
    frequency_hz: float | None = None,
    pair_by: str | None = None,
) -> Complexes:
    """Read a table of gains or of corrections, and return the gains, for `calibration`.

    Parameters
    ----------
    path : path-like
        A table with a row for each element; it may be the layout's own file. See docs/tables.md.
    layout : Layout, optional
        The rows then pair with its elements by name, number or position. Otherwise they must be
        in the elements' order.
    calibration_as : str, optional
        What the headings leave open: "gains" or "corrections", then any headings, with commas.
    frequency_hz : float, optional
        Picks the rows, if the table has several frequencies.
    pair_by : {"name", "index", "position", "order"}, optional

    Returns
    -------
    (N,) ndarray
        Each channel's complex gain. A table of corrections gives their reciprocals.
    """
    if not isinstance(layout, Layout | None):
        raise ValueError(f"layout must come from read_layout, not {layout!r:.60}")
    if as_text("pair_by", pair_by) not in (None, *WAYS):
        raise ValueError(f"pair_by must be one of {', '.join(WAYS)}; not {pair_by!r:.60}")
    if frequency_hz is not None:
        frequency_hz = as_positive("frequency_hz", frequency_hz)
    choice = as_text("calibration_as", calibration_as)
    file = as_path("path", path)
    if layout is not None:
        return read_table(file, Reading(layout, None, frequency_hz, choice, pair_by)).gains

    content = read_bytes(file)
    try:
        table = with_complex_parted(table_in(content, file.name.lower(), None, None, []))
        columns, is_correction = _understood(
            sheet_of(table, _CALIBRATION), file, choice, frequency_hz
        )
        if pair_by != "order":
            _check_in_order(columns)
        return _gains(columns, is_correction)
    except ValueError as error:
        raise ValueError(f"{file.name}: {error}") from None


def read_table(path: Path, reading: Reading) -> CalibrationTable:
    """Return a table's gains, in the order of the layout's elements."""
    content = read_bytes(path)
    names = reading.layout.names
    try:
        headings = replace(reading, columns=_parted(reading.columns)[1])
        table = table_for(content, path.suffix.lower(), headings, _CALIBRATION)
        sheet = sheet_of(table, _CALIBRATION)
        columns, is_correction = _understood(sheet, path, reading.columns, reading.frequency_hz)
        _check_count(columns, len(names))
        order, how = pairing_of(columns, reading, _CALIBRATION)
        return _in_order(columns, is_correction, order, pairing_in_words(names, order, how))
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None


def read_own_columns(
    path: Path, reading: Reading, key: str | None, encoding: str | None
) -> CalibrationTable:
    """Return the gains in a layout's own file, whose other columns are left alone."""
    names = reading.layout.names
    if not calibration_headings(reading.layout):
        raise ValueError(
            f"{path.name} has no columns of gain or phase; give {term('calibration')} a table"
        )
    try:
        table = table_in(read_bytes(path), path.name.lower(), key, encoding, [])
        sheet = sheet_of(table, _CALIBRATION)
        own = [column for column in sheet.columns if _IN_A_LAYOUT.search(column.heading)]
        sheet = replace(sheet, columns=own)
        columns, is_correction = _understood(sheet, path, reading.columns, reading.frequency_hz)
        _check_count(columns, len(names))
        return _in_order(columns, is_correction, np.arange(len(names)), "")
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None


def calibration_headings(layout: Layout) -> list[str]:
    """Return the headings of a layout's columns that may hold a calibration."""
    headings = (column[0] for column in layout._columns)  # noqa: SLF001
    return [heading for heading in headings if _IN_A_LAYOUT.search(heading)]


def _understood(
    sheet: Sheet, path: Path, choice: str | None, frequency_hz: float | None
) -> tuple[list[Column], bool]:
    """Return the columns with their meanings, and whether they hold corrections."""
    sense, headings = _parted(choice)
    columns = understood(sheet, _CALIBRATION, headings)
    if frequency_hz is None:
        _check_one_frequency(columns)
    columns, _ = at_frequency(columns, _CALIBRATION, frequency_hz)
    columns = [with_degrees(column, _CALIBRATION, share=SMALL_STEPS) for column in columns]
    columns = [_as_a_field(_about_one(column)) for column in columns]
    used = holding(columns, *PHASORS)
    if not used:
        refuse_constants(columns, _CALIBRATION)
        raise ValueError(
            f"it has no column of gains or phases; say which is one with {term('calibration_as')}"
        )
    texts = [cell for column in columns if column.values is None for cell in column.cells]
    remarks = " ".join([path.stem, *texts, *(clause for _, clause in remarks_of(sheet))])
    return columns, _sense_of(used, remarks, sense) == "corrections"


def _check_one_frequency(columns: list[Column]) -> None:
    for sweep in holding(columns, "frequency"):
        if np.ptp(values_of(sweep)):
            raise ValueError(
                "it has several frequencies, and a calibration is the same at all those of a run. "
                f"Pick its rows, by setting {term('calibration_as')} to such as "
                f"'{sweep.number}={sweep.cells[0]}'"
            )


def _about_one(column: Column) -> Column:
    """Turn errors in percent into gains; refuse other numbers that may be departures from 1."""
    meaning = column.meaning
    is_linear = meaning.quantity in SIZES and meaning.dimension in ("", "linear")
    if not is_linear or column.is_chosen or not _OF_DEPARTURES.search(column.heading):
        return column
    values = values_of(column)
    names_a_factor = meaning.unit or not _OF_ERRORS.search(column.heading)
    if names_a_factor and values.min() >= _AROUND_ONE[0]:
        return column
    if meaning.unit == PERCENT and np.abs(values).max() < _AROUND_ONE[0]:
        return replace(column, values=1 + values)
    raise ValueError(
        f"{column.name} may be in dB, or hold departures from 1, which need the unit %. Otherwise "
        f"set {term('calibration_as')} to '{column.number}=gain (dB)' or "
        f"'{column.number}=amplitude (linear)'"
    )


def _parted(choice: str | None) -> tuple[str | None, str | None]:
    """Return the sense and the headings that the user's option gives."""
    entries = [entry.strip() for entry in (choice or "").split(",") if entry.strip()]
    senses = {entry.lower() for entry in entries if entry.lower() in _SENSES}
    if len(senses) > 1:
        raise ValueError(f"{term('calibration_as')} must say either gains or corrections")
    headings = ",".join(entry for entry in entries if entry.lower() not in _SENSES)
    return next(iter(senses), None), headings or None


def _sense_of(columns: list[Column], remarks: str, chosen: str | None) -> str:
    """Return "gains" or "corrections", as the user or else the headings say; or ask."""
    words = [{word.text for word in heading_words(column.heading)} for column in columns]
    said = [{_SAYS[word] for word in own & _SAYS.keys()} for own in words]
    senses = set().union(*said)
    if {"gains"} in said and {"corrections"} in said:
        raise ValueError(
            "some of its columns hold measured gains, and others corrections; keep one kind, and "
            f"set {term('calibration_as')} to such as '{columns[-1].number}=ignore'"
        )
    if chosen:
        return chosen
    is_bare_gain = any(
        own & _SUGGESTS_GAINS and not (sense or own & _VAGUE)
        for own, sense in zip(words, said, strict=True)
    )
    is_vague = any(own & _VAGUE for own in words)

    if senses == {"corrections"} and not is_bare_gain:
        return "corrections"
    problem = "its headings do not say whether it holds measured gains or their corrections"
    if "corrections" in senses:
        problem = "some of its headings speak of corrections, and others of gains"
    elif _OF_CORRECTIONS.search(remarks):
        problem = "its name, a remark or a cell speaks of corrections, but its headings do not"
    elif senses or (is_bare_gain and not is_vague):
        return "gains"
    raise ValueError(f"{problem}; set {term('calibration_as')} to gains or corrections")


def _as_a_field(column: Column) -> Column:
    """Take a gain without a unit for a field, if its values lie about 1."""
    meaning = column.meaning
    if meaning.quantity != "gain" or meaning.dimension not in ("", "linear"):
        return column
    low, high = _AROUND_ONE
    if not meaning.unit and not low <= values_of(column).min() <= values_of(column).max() <= high:
        return column
    return replace(column, meaning=replace(meaning, quantity="amplitude"))


def _check_count(columns: list[Column], count: int) -> None:
    rows = len(columns[0].cells)
    if rows != count:
        raise ValueError(f"it holds {rows} rows, and the layout {count} elements")


def _check_in_order(columns: list[Column]) -> None:
    """Refuse labels that may pair the rows otherwise than their order does."""
    count = len(columns[0].cells)
    numbered = Layout(np.zeros((count, 3)), tuple(names_or_numbers(None, count)))
    labels = [*holding(columns, "label"), *holding(columns, *PHASORS)]
    order, _ = pairing_of(labels, Reading(numbered), _CALIBRATION)
    if (np.diff(order) < 0).any():
        raise ValueError(
            "its rows are not in the order of their numbers; give read_calibration the layout, "
            "so that they pair with its elements"
        )


def _in_order(
    columns: list[Column], is_correction: bool, order: Indices, pairing: str
) -> CalibrationTable:
    taken_as = "corrections, the reciprocals of the gains" if is_correction else "measured gains"
    rows = {"taken as": taken_as} | described(columns)
    for sweep in holding(columns, "frequency"):
        rows["rows used"] = f"those at {sweep.cells[0]} in {sweep.name}, for the whole run"
    if pairing:
        rows["pairing"] = pairing
    return CalibrationTable(_gains(columns, is_correction)[order], rows)


def _gains(columns: list[Column], is_correction: bool) -> Complexes:
    values = phasors_in(holding(columns, *PHASORS), _CALIBRATION).values
    for size in holding(columns, *SIZES):
        if size.meaning.dimension != "dB" and not size.is_chosen and values_of(size).min() < 0:
            raise ValueError(
                f"{size.name} is negative, and may be in dB; set {term('calibration_as')} to "
                f"'{size.number}=gain (dB)' or '{size.number}=amplitude (linear)'"
            )
    if not is_correction:
        return values
    if not values.all():
        raise ValueError(
            f"row {np.abs(values).argmin() + 1} has a correction of 0, which no gain has. Give a "
            f"broken channel the correction 1, and list it in {term('dead')}"
        )
    return 1 / values
