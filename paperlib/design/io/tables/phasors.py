"""Fields from columns: a size in any of its forms, a phase, or real and imaginary parts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....core.checks import Complexes, Floats
from ....core.wording import term
from .columns import asking, only, values_of
from .sheet import Column
from .vocabulary import SIZES, Kind

_AGREEMENT = 0.02  # of the peak: columns that say the same may be rounded differently
_FULL_TURN = 2 * np.pi + 0.01
_ANY_SIZE = "amplitude (linear)", "power (linear)", "level (dB)"


def field_in(column: Column, kind: Kind) -> Floats:
    """Return the field that a column of sizes stands for; NaN stays NaN."""
    values, meaning = values_of(column), column.meaning
    quantity, lowest, highest = meaning.quantity, np.nanmin(values), np.nanmax(values)
    if meaning.dimension == "dB":
        if quantity == "attenuation" and -lowest > max(highest, 0) and not column.is_chosen:
            raise asking(kind, column, "is negative", "level (dB)", "attenuation (dB)")
        return 10 ** (np.clip(-values if quantity == "attenuation" else values, -999, 999) / 20)
    if quantity == "attenuation":
        raise asking(kind, column, "states no unit", "attenuation (dB)")
    is_power = quantity == "power" or meaning.dimension == "power"
    if quantity in ("gain", "level") and meaning.dimension in ("", "linear"):
        ways = _ANY_SIZE[: 3 - bool(meaning.unit)]
        raise asking(kind, column, "does not say whether it is a field, a power or in dB", *ways)
    if is_power and not meaning.unit and not 0 <= lowest <= highest <= 1:
        raise asking(kind, column, "states no unit", "power (linear)", "power (dB)")
    if is_power:
        if lowest < 0:
            raise asking(kind, column, "holds a negative power", "power (dB)")
        return np.sqrt(values)
    is_signed = quantity != "magnitude" and -lowest < 1.5 * highest
    if lowest < 0 and not (is_signed or meaning.unit):
        raise asking(kind, column, "is negative, and may be in dB", *_ANY_SIZE[::2])
    return values


def with_degrees(column: Column, kind: Kind, share: float = 1) -> Column:
    """Return a column of phases with its unit. Without one, they must be too far apart for radians.

    That `share` of the steps between rows may be small, as those of unwrapped radians are.
    """
    if column.meaning.quantity not in ("phase", "lag") or column.meaning.unit:
        return column
    steps = np.abs(np.diff(values_of(column), prepend=0))
    if steps.any() and np.quantile(steps[steps > 0], share) < _FULL_TURN:
        ways = (
            f"{column.meaning.part} {column.meaning.quantity} ({u})".strip() for u in ("deg", "rad")
        )
        raise asking(kind, column, "may be in degrees or radians", *ways)
    return replace(column, meaning=replace(column.meaning, unit="degrees"))


def phasors_in(columns: Sequence[Column], kind: Kind) -> tuple[Complexes, bool]:
    """Return the one field that these columns give, and whether they give its phase."""
    real, imag = (only(columns, kind, each) for each in ("real", "imag"))
    turn = only(columns, kind, "phase", "lag")
    sizes = [each for each in columns if each.meaning.quantity in SIZES]
    phases = 0.0 if turn is None else np.radians(values_of(turn))
    turns = np.exp(-1j * phases if turn and turn.meaning.quantity == "lag" else 1j * phases)
    if (lone := real or imag) and not (real and imag):
        raise asking(kind, lone, "lacks its other part, real or imaginary", "amplitude", "ignore")
    if real and imag:
        first, field = real, values_of(real) + 1j * values_of(imag)
        others = [(c, np.abs(field_in(c, kind)) * np.exp(1j * np.angle(field))) for c in sizes]
        others += [(turn, np.abs(field) * turns)] if turn else []
    elif sizes:
        first, field = sizes[0], field_in(sizes[0], kind) * turns
        others = [(each, field_in(each, kind) * turns) for each in sizes[1:]]
    else:
        return turns * np.ones(len(values_of(columns[0])), dtype=complex), turn is not None
    for column, other in others:
        one, two = (each / (np.abs(each).max() + 1e-300) for each in (field, other))
        if np.abs(one - two).max() > _AGREEMENT:
            flat = [each for each in (first, column) if not np.ptp(values_of(each))]
            ways = " or ".join(f"'{each.number}=ignore'" for each in flat or (first, column))
            raise ValueError(
                f"{column.name} disagrees with {first.name}. If one of them is all that counts, "
                f"set {term(kind.option)} to {ways}; if both apply, combine them in one column"
            )
    return np.asarray(field, dtype=complex), bool(real or turn)
