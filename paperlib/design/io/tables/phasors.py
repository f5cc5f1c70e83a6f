"""Fields from columns: a size in any of its forms, a phase, or real and imaginary parts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....core.checks import Complexes, Floats
from ....core.wording import term
from ..text.units import DEGREES
from .columns import asking, heading_for, holding, only, values_of
from .sheet import Column
from .vocabulary import FULL_TURN_RAD, SIZES, Kind

AGREEMENT = 0.02  # of the peak: columns that say the same may be rounded differently
_WIDEST_DB = 999  # levels are clipped to plus or minus this, so that no field overflows
# Amplitudes may have signs. If they reach this many times further below 0 than above, they look
# more like levels in dB.
_MOST_NEGATIVE = 1.5


class Phasors(NamedTuple):
    """A field in each row, and whether the table gave its phase."""

    values: Complexes
    has_phase: bool


def field_in(column: Column, kind: Kind) -> Floats:
    """Return the field that a column of sizes stands for; NaN stays NaN."""
    meaning = column.meaning
    values = values_of(column)
    lowest, highest = np.nanmin(values), np.nanmax(values)

    if meaning.quantity == "attenuation":
        if meaning.dimension != "dB":
            headings = ["attenuation (dB)"]
            if kind.has_codes:
                headings.append("attenuation code")
            raise asking(kind, column, "states no unit", *headings)
        if -lowest > max(highest, 0) and not column.is_chosen:
            raise asking(kind, column, "is negative", "level (dB)", "attenuation (dB)")
        return _from_decibels(-values)
    if meaning.dimension == "dB":
        return _from_decibels(values)

    if meaning.quantity in ("gain", "level") and meaning.dimension in ("", "linear"):
        headings = ["amplitude (linear)", "power (linear)"]
        if not meaning.unit:
            headings.append("level (dB)")
        problem = "does not say whether it is a field, a power or in dB"
        raise asking(kind, column, problem, *headings)

    if meaning.quantity == "power" or meaning.dimension == "power":
        if not meaning.unit and not 0 <= lowest <= highest <= 1:
            raise asking(kind, column, "states no unit", "power (linear)", "power (dB)")
        if lowest < 0:
            raise asking(kind, column, "holds a negative power", "power (dB)")
        return np.sqrt(values)

    is_signed = meaning.quantity != "magnitude" and -lowest < _MOST_NEGATIVE * highest
    if lowest < 0 and not is_signed and not meaning.unit:
        problem = "is negative, and may be in dB"
        raise asking(kind, column, problem, "amplitude (linear)", "level (dB)")
    return values


def _from_decibels(levels: Floats) -> Floats:
    return 10 ** (np.clip(levels, -_WIDEST_DB, _WIDEST_DB) / 20)


def with_degrees(column: Column, kind: Kind, share: float = 1) -> Column:
    """Return a column of phases with its unit. Without one, they must be too far apart for radians.

    That `share` of the steps between rows may be small, as those of unwrapped radians are.
    """
    meaning = column.meaning
    if meaning.quantity not in ("phase", "lag") or meaning.unit:
        return column
    steps = np.abs(np.diff(values_of(column), prepend=0))
    if steps.any() and np.quantile(steps[steps > 0], share) < FULL_TURN_RAD:
        headings = [heading_for(meaning.part, meaning.quantity, unit) for unit in ("deg", "rad")]
        raise asking(kind, column, "may be in degrees or radians", *headings)
    return replace(column, meaning=replace(meaning, unit=DEGREES))


def phasors_in(columns: Sequence[Column], kind: Kind) -> Phasors:
    """Return the one field that these columns give. Those that repeat it must agree with it."""
    real = only(columns, kind, "real")
    imag = only(columns, kind, "imag")
    phase = only(columns, kind, "phase", "lag")
    sizes = holding(columns, *SIZES)
    turns = _unit_phasors(phase)

    if real and imag:
        source = real
        field = values_of(real) + 1j * values_of(imag)
        repeats = [
            (size, np.abs(field_in(size, kind)) * np.exp(1j * np.angle(field))) for size in sizes
        ]
        if phase:
            repeats.append((phase, np.abs(field) * turns))
    elif lone := real or imag:
        raise asking(kind, lone, "lacks its other part, real or imaginary", "amplitude", "ignore")
    elif sizes:
        source = sizes[0]
        field = field_in(source, kind) * turns
        repeats = [(size, field_in(size, kind) * turns) for size in sizes[1:]]
    else:
        ones = np.ones(len(values_of(columns[0])), dtype=complex)
        return Phasors(turns * ones, has_phase=phase is not None)

    for column, repeat in repeats:
        if np.abs(_over_peak(field) - _over_peak(repeat)).max() > AGREEMENT:
            raise _disagreement(source, column, kind)
    return Phasors(np.asarray(field, dtype=complex), has_phase=bool(real or phase))


def _unit_phasors(phase: Column | None) -> Complexes | complex:
    if phase is None:
        return 1 + 0j
    radians = np.radians(values_of(phase))
    if phase.meaning.quantity == "lag":
        return np.exp(-1j * radians)
    return np.exp(1j * radians)


def _over_peak(field: Complexes) -> Complexes:
    return field / (np.abs(field).max() + 1e-300)  # the field may be 0 everywhere


def _disagreement(source: Column, other: Column, kind: Kind) -> ValueError:
    """Return a refusal that offers to ignore either column; or, if one is constant, that one."""
    constant = [column for column in (source, other) if not np.ptp(values_of(column))]
    ways = " or ".join(f"'{column.number}=ignore'" for column in constant or (source, other))
    return ValueError(
        f"{other.name} disagrees with {source.name}. If one of them is all that counts, "
        f"set {term(kind.option)} to {ways}; if both apply, combine them in one column"
    )
