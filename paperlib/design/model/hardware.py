"""What a beamformer can set: the steps of its phase shifters and attenuators, and their range."""

from dataclasses import dataclass

import numpy as np

from ...core.checks import Complexes, Floats, Indices, as_count, as_number, as_positive
from ...core.pattern import decibels
from ...core.wording import term

DB_PER_NEPER = 20 / np.log(10)
_MOST_BITS = 24
_WIDEST_RANGE_DB = 150.0  # also stands in for a range that is not given
_FINEST_STEP_DB = 1e-6
_ON_A_CODE = 1e-6  # of each weight; one that misses a setting by less can be set


@dataclass(frozen=True)
class Hardware:
    """A phase shifter and an attenuator for each element. A part that is not given is continuous.

    Up to one constant, a weight is
    ``10**(-attenuation_code * attenuation_step_db / 20) * exp(2j * pi * phase_code / 2**bits)``.
    Over a band, the phases stay fixed, and so a steered beam squints.

    Parameters
    ----------
    phase_bits : int, optional
        The phase shifters have 2**bits equal steps around the circle.
    attenuation_step_db : float, optional
    max_attenuation_db : float, optional
        The attenuators' range. With 0 there are none, and only the phases can be set.

    Examples
    --------
    >>> print(Hardware(phase_bits=6, attenuation_step_db=0.5, max_attenuation_db=31.5))
    6-bit phases; attenuation in 0.5 dB steps up to 31.5 dB
    """

    phase_bits: int | None = None
    attenuation_step_db: float | None = None
    max_attenuation_db: float | None = None

    def __post_init__(self) -> None:
        if self.phase_bits is not None:
            bits = as_count("phase_bits", self.phase_bits, 1)
            bits = int(as_number("phase_bits", bits, 1, _MOST_BITS))
            object.__setattr__(self, "phase_bits", bits)
        if self.attenuation_step_db is not None:
            step = as_positive("attenuation_step_db", self.attenuation_step_db)
            step = as_number("attenuation_step_db", step, _FINEST_STEP_DB)
            object.__setattr__(self, "attenuation_step_db", step)
        if self.max_attenuation_db is not None:
            most = as_number("max_attenuation_db", self.max_attenuation_db, 0, _WIDEST_RANGE_DB)
            object.__setattr__(self, "max_attenuation_db", most)

        if self.attenuation_step_db is not None and self.attenuation_step_db > _range_db(self):
            raise ValueError(
                f"{term('attenuation_step_db')} of {self.attenuation_step_db:g} dB is above the "
                f"attenuators' range of {_range_db(self):g} dB; for phase only, leave the step out"
            )

    def __str__(self) -> str:
        phases = f"{self.phase_bits}-bit phases" if self.phase_bits else "continuous phases"
        if self.max_attenuation_db == 0:
            return f"{phases}; no attenuators"
        step = self.attenuation_step_db
        attenuation = f"attenuation in {step:g} dB steps" if step else "continuous attenuation"
        if self.max_attenuation_db:
            attenuation += f" up to {self.max_attenuation_db:g} dB"
        return f"{phases}; {attenuation}"


def restricts(hardware: Hardware | None) -> bool:
    """Tell whether there are weights that it cannot set."""
    return hardware not in (None, Hardware())


def phase_step(hardware: Hardware) -> float:
    """Return the step in radians; 0 if there is none."""
    return 2 * np.pi / 2**hardware.phase_bits if hardware.phase_bits else 0.0


def log_steps(hardware: Hardware) -> Floats:
    """Return the steps of a weight's logarithm: in nepers, and in radians."""
    return np.array([(hardware.attenuation_step_db or 0) / DB_PER_NEPER, phase_step(hardware)])


def deepest_db(hardware: Hardware) -> float:
    """Return the highest attenuation that can be set."""
    step = hardware.attenuation_step_db
    if not step:
        return _range_db(hardware)
    whole_steps = int(_range_db(hardware) / step + 1e-9)  # rounding must not lose the last one
    return step * whole_steps


def _range_db(hardware: Hardware) -> float:
    if hardware.max_attenuation_db is None:
        return _WIDEST_RANGE_DB
    return hardware.max_attenuation_db


def snapped(values: Floats, step: float | None) -> Floats:
    """Return the nearest multiples of a step, if there is one."""
    return step * np.round(values / step) if step else values


def attenuations_db(weights: Complexes) -> Floats:
    """Return how far each weight lies below the largest, along the last axis."""
    return -decibels(weights / np.abs(weights).max(axis=-1, keepdims=True))


def from_polar(attenuation_db: Floats, phases: Floats) -> Complexes:
    """Return the weights for these attenuations, and phases in radians."""
    return np.exp(1j * phases - attenuation_db / DB_PER_NEPER)


def rounded(hardware: Hardware, weights: Complexes) -> Complexes:
    """Return the nearest weights that can be set, with the largest at no attenuation.

    Weights of 0 stay so. If the weights can be set already, up to one constant, the very same
    array is returned.
    """
    levels = snapped(attenuations_db(weights), hardware.attenuation_step_db)
    levels = np.minimum(levels, deepest_db(hardware))
    is_live = weights != 0
    sizes = from_polar(levels, np.zeros(1)) * is_live

    def nearest_with(constant: complex) -> Complexes:
        phases = snapped(np.angle(weights / constant), phase_step(hardware))
        return constant * sizes * np.exp(1j * phases)

    largest = weights[np.abs(weights).argmax()]
    if np.allclose(nearest_with(largest), weights, rtol=_ON_A_CODE, atol=0):
        return weights
    return nearest_with(abs(largest))


def codes_of(hardware: Hardware | None, weights: Complexes) -> dict[str, Indices]:
    """Return the codes that there are, by their names; none, if the weights cannot be set.

    The first live element has the phase code 0. A dead one has 0 too, and the most attenuation.
    """
    if hardware is None or rounded(hardware, weights) is not weights:
        return {}
    codes = {}
    if hardware.phase_bits:
        is_live = weights != 0
        steps = np.round(np.angle(weights / weights[is_live][0]) / phase_step(hardware))
        codes["phase_codes"] = (steps * is_live).astype(np.intp) % 2**hardware.phase_bits
    step = hardware.attenuation_step_db
    if step or hardware.max_attenuation_db == 0:
        levels = np.minimum(attenuations_db(weights), deepest_db(hardware))
        codes["attenuation_codes"] = np.round(levels / (step or 1)).astype(np.intp)
    return codes
