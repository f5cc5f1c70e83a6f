"""Argument checks. Each returns a clean value or raises a ValueError that names the argument."""

from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .wording import term

Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]
Seed: TypeAlias = int | np.random.Generator

DEEPEST_DB = -150.0  # rounding errors take over below this
MOST_IN_A_LINE = 10**8  # their positions alone take gigabytes
_LARGEST_FLOAT = 1.7e308
_LARGEST_AZIMUTH_DEG = 1e9  # beyond it, a float no longer holds the angle within a turn
_MOST_JOBS = 1024


def _too_large(name: str) -> ValueError:
    return ValueError(f"{term(name)} holds a number that is too large to compute with")


def _finite_array(name: str, value: ArrayLike, kinds: str, wanted: str) -> NDArray[Any]:
    try:
        array = np.asarray(value)
        if array.dtype == object and value is not None:
            array = array.astype(complex if "c" in kinds else float)
    except OverflowError:
        raise _too_large(name) from None
    except (TypeError, ValueError):
        raise ValueError(f"{term(name)} must be {wanted}, in rows of equal length") from None
    if array.dtype.kind not in kinds:
        raise ValueError(f"{term(name)} must be {wanted}, not {value!r:.60}")
    bad = ~np.isfinite(array) | np.ma.getmask(value)
    if bad.any():
        where = f"[{', '.join(map(str, np.argwhere(bad)[0]))}]" if array.ndim else ""
        raise ValueError(f"{term(name)}{where} is NaN, infinite or masked; give a finite number")
    return array


def as_reals(name: str, value: ArrayLike) -> Floats:
    """Return a finite float array of any shape, always a copy."""
    return _finite_array(name, value, "iuf", "real numbers").astype(float)


def as_number(name: str, value: object, low: float = -np.inf, high: float = np.inf) -> float:
    """Return one finite number from `low` to `high`."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, int) and abs(value) > _LARGEST_FLOAT:
        raise _too_large(name)
    if isinstance(value, bool) or not isinstance(value, Real) or not np.isfinite(float(value)):
        raise ValueError(f"{term(name)} must be one finite number, not {value!r:.60}")
    number = float(value)
    if not low <= number <= high:
        limits = f"at least {low:g}" if high == np.inf else f"from {low:g} to {high:g}"
        limits = f"at most {high:g}" if low == -np.inf else limits
        raise ValueError(f"{term(name)} must be {limits}, not {number:g}")
    return number


def as_positive(name: str, value: object, high: float = np.inf) -> float:
    """Return one finite number above zero."""
    if as_number(name, value, high=high) <= 0:
        raise ValueError(f"{term(name)} must be above 0, not {value}")
    return as_number(name, value)


def as_azimuth(name: str, value: object) -> float:
    """Return one angle in degrees, which may be many turns."""
    return as_number(name, value, -_LARGEST_AZIMUTH_DEG, _LARGEST_AZIMUTH_DEG)


def as_elevation(name: str, value: object, azimuth_deg: float) -> float:
    """Return one angle from -90 to 90 degrees; refuse another, and say what direction it is."""
    elevation_deg = as_azimuth(name, value)
    if abs(elevation_deg) <= 90:
        return elevation_deg
    folded_deg = (elevation_deg + 180) % 360 - 180
    if abs(folded_deg) > 90:  # it has passed over the pole
        folded_deg = float(np.copysign(180, folded_deg)) - folded_deg
        azimuth_deg += 180
    raise ValueError(
        f"{term(name)} must be from -90 to 90, not {elevation_deg:g}; the same direction is "
        f"azimuth {azimuth_deg % 360:g}°, elevation {folded_deg:zg}°"
    )


def as_look(azimuth_deg: object, elevation_deg: object) -> tuple[float, float]:
    """Return the arguments of these names."""
    azimuth = as_azimuth("azimuth_deg", azimuth_deg)
    return azimuth, as_elevation("elevation_deg", elevation_deg, azimuth)


def as_count(name: str, value: object, least: int, most: float = np.inf) -> int:
    """Return one whole number, from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{term(name)} must be a whole number, {least} or more, not {value!r:.60}")
    if int(value) > most:
        raise ValueError(f"{term(name)} must be at most {most:,}")
    return int(value)


def as_switch(name: str, value: object) -> bool:
    """Return True or False."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r:.60}")
    return bool(value)


def as_text(name: str, value: object) -> str | None:
    """Return the name of a choice, or None. An array would compare with each choice by entry."""
    if value is None or isinstance(value, str):
        return value
    raise ValueError(f"{term(name)} must be a text, not {value!r:.60}")


def as_path(name: str, value: object) -> Path:
    """Return the path of a file."""
    if not isinstance(value, str | PathLike) or "\0" in str(value):
        raise ValueError(f"{term(name)} must be the path of a file, not {value!r:.60}")
    return Path(value)


def as_jobs(jobs: int) -> int:
    """Return a number of processes, or -1 for all cores."""
    if np.isscalar(jobs) and jobs == -1:
        return -1
    return min(as_count("jobs", jobs, 1), _MOST_JOBS)


def as_generator(seed: Seed) -> np.random.Generator:
    """Return the random generator for a seed; None is refused, as it would not repeat."""
    if isinstance(seed, np.random.Generator):
        return seed
    return np.random.default_rng(as_count("seed", seed, 0))


def as_positions(positions: ArrayLike, name: str = "positions") -> Floats:
    """Return positions as (N, 3), with zeros for the coordinates not given."""
    given = as_reals(name, positions)
    columns = given[:, None] if given.ndim == 1 else given
    if columns.ndim != 2 or not 1 <= columns.shape[1] <= 3:
        hint = "; transpose it" if columns.ndim == 2 and len(columns) <= 3 else ""
        raise ValueError(f"{name} must have shape (N,), (N, 2) or (N, 3), not {given.shape}{hint}")
    if len(columns) < 2:
        raise ValueError(f"{name} must hold at least two elements, not {len(columns)}")
    padded = np.zeros((len(columns), 3))
    padded[:, : columns.shape[1]] = columns
    return padded


def as_weights(weights: ArrayLike, count: int | None, name: str = "weights") -> Complexes:
    """Return complex weights, one per element."""
    array = _finite_array(name, weights, "iufc", "real or complex numbers").astype(complex)
    if array.ndim != 1 or count not in (None, len(array)):
        raise ValueError(
            f"{term(name)} must have shape ({count or 'N'},), one per element, not {array.shape}"
        )
    return array


def as_drive(weights: ArrayLike, count: int) -> Complexes:
    """Return weights that are to be measured, and so must not all be zero."""
    drive = as_weights(weights, count)
    if not drive.any():
        raise ValueError("weights are all zero, so there is no pattern to measure")
    return drive


def as_level(value: object, name: str = "sidelobe_db") -> float:
    """Return a level in dB as a negative number, whichever sign it came with."""
    level = -abs(as_number(name, value))
    if not DEEPEST_DB <= level < 0:
        raise ValueError(
            f"{term(name)} must lie below the main lobe (0 dB) and no deeper than "
            f"{DEEPEST_DB:g} dB, not {value}; a usual value is -20"
        )
    return level
