"""Will the level hold in a real build? A seeded Monte Carlo over errors and quantisation."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.lobes import find_lobes
from ..analysis.maxima import Shortcuts
from ..analysis.metrics import Measurable
from ..core.checks import (
    Complexes,
    Floats,
    Seed,
    as_count,
    as_generator,
    as_level,
    as_number,
    as_reals,
)
from ..core.directions import unit_vectors
from ..core.pattern import Manifold
from ..core.perturbation import perturb_positions, perturb_weights
from ..core.progress import report, shown
from ..core.results import Result, draw, show
from .sweeps import steerable_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_TRIALS = 1_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Tolerance(Result):
    """The outcome of `check_tolerance`.

    Attributes
    ----------
    levels_db : (trials,) ndarray
        Each build's peak sidelobe, relative to its own main lobe; -inf if it has none.
    median_db, percentile_95_db : float
        Half of the builds, and 95 % of them, are at or below these.
    level_db, share_meeting : float or None
        The level stated, and the share of builds, from 0 to 1, that meet it.
    region : str
    """

    levels_db: Floats
    median_db: float
    percentile_95_db: float
    level_db: float | None
    share_meeting: float | None
    region: str

    def plot(self) -> "Figure":
        """Draw the share of builds that meet each level."""
        return draw("report.tolerance_report", self.levels_db, self.level_db, self.region)

    def _rows(self) -> dict[str, str]:
        rows = {
            "builds": str(len(self.levels_db)),
            "region": self.region,
            "median sidelobe": show(self.median_db, " dB"),
            "95th percentile": show(self.percentile_95_db, " dB"),
        }
        if self.share_meeting is not None:
            rows[f"meet {self.level_db:g} dB"] = f"{100 * self.share_meeting:.1f} % of builds"
        return rows


def check_tolerance(
    result: Measurable,
    *,
    position_error: ArrayLike = 0.0,
    gain_error_db: float = 0.0,
    phase_error_deg: float = 0.0,
    amplitude_bits: int | None = None,
    phase_bits: int | None = None,
    level_db: float | None = None,
    trials: int = 200,
    seed: Seed = 0,
    progress: bool = True,
    band: tuple[float, float] | None = None,
    scan_deg: float | None = None,
) -> Tolerance:
    """Build the array many times with independent, normally distributed errors.

    Parameters
    ----------
    result : Design, Synthesis or Measurement
        Gives the array, weights, look direction, region and element patterns.
    position_error : float or (3,) array_like
        The standard deviation along each axis, in wavelengths.
    gain_error_db, phase_error_deg : float
        Standard deviations.
    amplitude_bits, phase_bits : int, optional
        The weights are first rounded to 2**bits equal steps: from 0 to the largest amplitude,
        and around the circle.
    level_db : float, optional
        The level for `share_meeting`.
    trials : int
    seed : int or numpy.random.Generator
    progress : bool
        Report on standard error once the check has taken two seconds.
    band, scan_deg : optional
        A build's level is its highest within these; by default, within the result's own. Each
        setting rounds its phases anew, so `phase_bits` then acts as a random error of that size.

    Examples
    --------
    >>> from paperlib import optimize
    >>> design = optimize(0.5 * np.arange(9), sidelobe_db=-30)
    >>> check_tolerance(design, phase_error_deg=1, level_db=-25).share_meeting
    1.0
    """
    if not hasattr(result, "measure"):
        raise ValueError(
            "result must come from optimize, synthesize or measure(positions, weights)"
        )
    if hasattr(result, "ripple_db") or hasattr(result, "peaks_deg"):
        raise ValueError("the tolerance check is for a single beam, not a shaped or difference one")
    check_errors(position_error, gain_error_db, phase_error_deg, amplitude_bits, phase_bits, trials)
    level_db = None if level_db is None else as_level(level_db, "level_db")
    nominal, generator = result.measure(), as_generator(seed)
    steerable = steerable_of(nominal, band, scan_deg)
    region, is_fixed = steerable.ranges.region, steerable.ranges.is_trivial
    beam = unit_vectors(nominal.beam_azimuth_deg, nominal.beam_elevation_deg)
    rounded = _quantised(nominal.weights, amplitude_bits, phase_bits if is_fixed else None)
    levels = np.empty(trials)
    with shown("Monte Carlo trials", wanted=progress):
        for trial in range(trials):
            report(f"build {trial + 1} of {trials}")
            positions = perturb_positions(
                nominal.positions, position_error, seed=generator, distribution="normal"
            )
            weights = perturb_weights(
                rounded, 0, phase_error_deg, seed=generator, distribution="normal"
            )
            weights *= 10 ** (gain_error_db * generator.standard_normal(len(weights)) / 20)
            if is_fixed:
                array, shortcuts = (
                    Manifold.centred(positions, nominal.element),
                    Shortcuts(most=40, coarseness=1.6),
                )
                level = find_lobes(array, weights, region, shortcuts=shortcuts).sidelobe_db
            else:
                if phase_bits:
                    weights = perturb_weights(weights, 0, 180 / 2**phase_bits, seed=generator)
                errors = positions - nominal.positions
                build = replace(steerable, errors=errors) if errors.any() else steerable
                floor = 0.6 * 10 ** ((nominal.sidelobe_db or -60) / 20)
                lobe = build.worst_lobe(weights, beam, floor, keep=build is steerable)
                level = (lobe or build.worst_lobe(weights, beam) or (None,))[0]
            levels[trial] = -np.inf if level is None else level
    median, high = np.quantile(levels, [0.5, 0.95], method="inverted_cdf")
    share = None if level_db is None else float(np.mean(levels <= level_db))
    return Tolerance(levels, float(median), float(high), level_db, share, region.name)


def check_errors(
    position_error: ArrayLike = 0.0,
    gain_error_db: float = 0.0,
    phase_error_deg: float = 0.0,
    amplitude_bits: int | None = None,
    phase_bits: int | None = None,
    trials: int = 1,
) -> None:
    """Refuse impossible errors; the command line does so before its long solve."""
    sizes = as_reals("position_error", position_error)
    if sizes.shape not in ((), (3,)) or (sizes < 0).any() or (sizes > 10).any():
        raise ValueError(
            "position_error must be one number or three, each from 0 to 10 wavelengths"
        )
    as_number("gain_error_db", gain_error_db, 0, 60)
    as_number("phase_error_deg", phase_error_deg, 0)
    as_number("trials", as_count("trials", trials, 1), 1, MOST_TRIALS)
    for name, bits in ("amplitude_bits", amplitude_bits), ("phase_bits", phase_bits):
        if bits is not None:
            as_number(name, as_count(name, bits, 1), 1, 52)


def _quantised(weights: Complexes, amplitude_bits: int | None, phase_bits: int | None) -> Complexes:
    amplitudes, phases = np.abs(weights) / np.abs(weights).max(), np.angle(weights)
    if amplitude_bits is not None:
        amplitudes = np.round(amplitudes * (2**amplitude_bits - 1))
    if phase_bits is not None:
        step = 2 * np.pi / 2**phase_bits
        phases = step * np.round(phases / step)
    return amplitudes * np.exp(1j * phases)
