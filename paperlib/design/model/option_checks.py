"""Checks of single options. Each takes the option's name and a value, and returns it clean.

A clean value passes its check unchanged, so a `Request` can be copied with `replace`.
"""

from typing import Any

import numpy as np

from ...core.checks import (
    as_azimuth,
    as_count,
    as_elevation,
    as_level,
    as_number,
    as_positive,
    as_reals,
)
from ...core.wording import term
from .hardware import Hardware
from .limits import Limit, Sector
from .options import Check


def optional(check: Check) -> Check:
    """Return a check that lets None pass too."""
    return lambda name, value: None if value is None else check(name, value)


def one_of(*choices: str) -> Check:
    """Return the check of a word."""

    def check(name: str, value: object) -> str:
        if not isinstance(value, str) or value not in choices:
            raise ValueError(f"{name} must be one of {', '.join(choices)}; not {value!r:.60}")
        return value

    return check


def as_given(name: str, value: object) -> object:
    """Let any value pass."""
    return value


def as_seed(name: str, value: object) -> int:
    """Return a whole number from 0."""
    return as_count(name, value, 0)


def as_target(name: str, value: object) -> float:
    """Return a level below the beam."""
    return as_level(value, name)


def as_floor(name: str, value: object) -> float | str | None:
    """Return a level, "auto" or None."""
    if value is None or (isinstance(value, str) and value == "auto"):
        return value
    return as_number(name, value)


def as_width(name: str, value: object) -> float:
    """Return an angle above 0, and up to 180°."""
    return as_positive(name, value, 180)


def as_half_widths(name: str, value: Any) -> tuple[float, float]:
    """Return one angle or two as a pair."""
    angles = as_reals(name, value)
    if angles.shape not in ((), (2,)):
        raise ValueError(f"{term(name)} must be one angle, or two: along the long and short axis")
    first, second = np.broadcast_to(angles, 2)
    return as_width(name, first), as_width(name, second)


def as_outer_angle(name: str, value: object) -> float | None:
    """Return an angle; None if it leaves nothing out."""
    angle = as_width(name, value)
    return angle if angle < 180 else None


def as_scan(name: str, value: object) -> float | None:
    """Return an angle; None for 0."""
    return as_number(name, value, 0, 180) or None


def as_band(name: str, value: Any) -> tuple[float, float] | None:
    """Return two frequency ratios; None if both are 1."""
    ratios = as_reals(name, value)
    if ratios.shape != (2,) or not 0 < ratios[0] <= ratios[1]:
        raise ValueError(
            f"{term(name)} must be two rising frequency ratios, where 1 is the frequency for "
            f"which the positions are given, such as (0.8, 1.2); not {value!r}"
        )
    low, top = ratios.tolist()
    return None if low == top == 1 else (low, top)


def as_vector(name: str, value: Any) -> tuple[float, float, float]:
    """Return x, y and z."""
    x, y, z = as_reals(name, value).tolist()
    return x, y, z


def as_list(name: str, value: Any) -> tuple[float, ...]:
    """Return a number for each element."""
    return tuple(as_reals(name, value).ravel().tolist())


def as_direction(name: str, value: Any) -> tuple[float, float]:
    """Return an azimuth and an elevation; a single angle is an azimuth at elevation 0."""
    angles = as_reals(name, value)
    if angles.shape not in ((), (2,)):
        raise ValueError(f"{term(name)} must be an azimuth and an elevation, not {value!r:.60}")
    azimuth, elevation = angles if angles.shape else (angles, 0)
    azimuth = as_azimuth(name, azimuth)
    return azimuth, as_elevation(f"the elevation of {term(name)}", elevation, azimuth)


def as_nulls(name: str, value: Any) -> tuple[tuple[float, float], ...]:
    """Return an azimuth and an elevation for each null."""
    angles = np.atleast_1d(as_reals(name, value))
    if angles.ndim == 1:
        angles = np.column_stack([angles, np.zeros(len(angles))])
    if angles.ndim > 2 or angles.shape[1] != 2:
        raise ValueError(f"{name} must list azimuths, or rows of (azimuth, elevation)")
    for azimuth, elevation in angles:
        try:
            as_elevation(f"the elevation of {term(name)}", elevation, azimuth)
        except ValueError as refusal:
            raise ValueError(
                f"{refusal}. A null is an azimuth, or one with its elevation"
            ) from None
    return tuple((azimuth, elevation) for azimuth, elevation in angles.tolist())


def as_indices(name: str, value: Any) -> tuple[int, ...]:
    """Return the indices of elements, in rising order and without repeats."""
    indices = np.unique(as_reals(name, value))
    if (indices < 0).any() or (indices % 1).any():
        raise ValueError(
            f"{name} must list element indices, which are whole numbers from 0; not {value!r:.60}"
        )
    return tuple(int(index) for index in indices)


def as_groups(name: str, value: Any) -> tuple[int, ...]:
    """Return each element's group, numbered from 0 in the order in which the groups first come."""
    labels = np.asarray(value, dtype=object)
    if labels.ndim != 1 or any(np.ndim(label) for label in labels):
        raise ValueError(
            f"{term(name)} must name a group for each of the elements, as 0, 0, 1, 1 does for "
            f"four; not {value!r:.60}"
        )
    numbers: dict[Any, int] = {}
    for index, label in enumerate(labels):
        if not _names_a_group(label):
            raise ValueError(
                f"{term(name)} has {label!r:.20} for element {index + 1} of {len(labels)}; "
                "a group is named by a text or a whole number"
            )
        numbers.setdefault(label, len(numbers))
    return tuple(numbers[label] for label in labels)


def _names_a_group(label: object) -> bool:
    if isinstance(label, str):
        return bool(label.strip())
    is_whole_float = isinstance(label, float | np.floating) and float(label).is_integer()
    return is_whole_float or isinstance(label, int | np.integer)


def as_sectors(name: str, value: object) -> tuple[Sector, ...]:
    """Return a list of sectors as a tuple."""
    if not isinstance(value, list | tuple) or not all(isinstance(item, Sector) for item in value):
        raise ValueError(f"{name} must be a list such as [Sector((120, 150), extra_db=15)]")
    return tuple(value)


def as_limits(name: str, value: object) -> tuple[Limit, ...]:
    """Return a list of limits as a tuple."""
    if not isinstance(value, list | tuple) or not all(isinstance(item, Limit) for item in value):
        raise ValueError(f"{name} must be a list such as [Limit((120, 140), upper_db=-50)]")
    return tuple(value)


def as_hardware(name: str, value: object) -> Hardware:
    """Return a `Hardware`."""
    if not isinstance(value, Hardware):
        raise ValueError(f"{name} must be such as Hardware(phase_bits=6), not {value!r:.60}")
    return value
