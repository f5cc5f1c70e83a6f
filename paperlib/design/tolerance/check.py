"""`check_tolerance`: check the errors, run the trials of each beam, and take each trial's worst."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ...analysis.metrics import Measurable
from ...core.checks import Seed, as_count, as_generator, as_level, as_number, as_reals
from ...core.progress import part, shown
from ...core.wording import term
from ..filters.bank import Filters
from ..filters.beams import FilterBeams
from ..filters.result import FilterDesign
from ..measure.evaluate import MOST_MISS_DB
from ..measure.measurement import spec_of
from ..model.limits import Limit
from ..model.preparing import with_other_demands
from ..solver.threads import few_threads
from ..weights.codebook import Codebook
from .filter_trials import run_filter_trials
from .result import Tolerance, percentiles_db
from .trials import Errors, Trials, run_trials

MOST_TRIALS = 1_000_000
_MOST_BITS = 52  # as many as a float's fraction has

_Run: TypeAlias = Callable[[int, np.random.Generator], Trials]  # for a number of trials
_Demands: TypeAlias = dict[str, Any]  # those that replace the result's own


def check_tolerance(
    result: Measurable | Codebook | FilterDesign | FilterBeams,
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
    limits: Sequence[Limit] | None = None,
    distance: float | None = None,
    position_error_m: ArrayLike = 0.0,
) -> Tolerance:
    """Run Monte Carlo trials of the array, with independent, normally distributed errors.

    Parameters
    ----------
    result : Design, Synthesis, Measurement, Codebook, FilterDesign or FilterBeams
        Gives the array, weights, kind of beam, look direction, region, sectors and patterns.
        Several beams share each trial's errors, and the worst counts. For filters, the errors
        are a mismatch of the microphones that is the same at all frequencies.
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
        Show a bar once the check has taken two seconds.
    band, scan_deg : optional
        A trial's level is its highest within these; by default, within the result's own. The
        phases are rounded anew at each frequency and scan angle, so `phase_bits` then acts as a
        random error of that size.
    limits : sequence of Limit, optional
        A trial passes only if they hold too; by default, the result's own. A design presses
        against its limits, so design for stricter ones than you check.
    distance : float, optional
        Of the sources; by default, the result's own. The weights are not focused anew.
    position_error_m : float or (3,) array_like
        For filters, in place of `position_error`: in metres.

    Returns
    -------
    Tolerance
        Each trial's sidelobe level, their median and 95th percentile, and the share that pass.

    Examples
    --------
    >>> from paperlib import optimize
    >>> design = optimize(0.5 * np.arange(9), sidelobe_db=-30)
    >>> check_tolerance(design, phase_error_deg=1, level_db=-25).share_meeting
    1.0
    """
    check_errors(position_error, gain_error_db, phase_error_deg, amplitude_bits, phase_bits, trials)
    if level_db is not None:
        level_db = as_level(level_db, "level_db")
    errors = Errors(position_error, gain_error_db, phase_error_deg, amplitude_bits, phase_bits)
    demands = {"band": band, "scan_deg": scan_deg, "limits": limits, "distance": distance}
    if isinstance(result, Filters | FilterBeams):
        runs = _filter_runs(result, errors, position_error_m, demands)
    else:
        runs = _weight_runs(result, errors, position_error_m, demands)

    # Each beam draws the same errors. The last one moves the caller's generator on.
    generator = as_generator(seed)
    generators = [*(deepcopy(generator) for _ in runs[1:]), generator]
    with shown("Monte Carlo trials", wanted=progress), few_threads():
        beams = []
        for index, run in enumerate(runs):
            with part(index, len(runs)):
                beams.append(run(trials, generators[index]))

    beam_levels_db = np.column_stack([beam.levels_db for beam in beams])
    levels_db = beam_levels_db.max(axis=1)
    margins_db = np.min([beam.margins_db for beam in beams], axis=0)
    losses_db = [beam.directivity_losses_db for beam in beams]
    median_db, percentile_95_db = percentiles_db(levels_db).tolist()
    share_meeting = None
    if level_db is not None:
        keeps_limits = (margins_db >= -MOST_MISS_DB).all(axis=1)
        share_meeting = float(np.mean((levels_db <= level_db) & keeps_limits))
    worst = max(beams, key=_badness_db)
    has_beams = isinstance(result, Codebook | FilterBeams)
    return Tolerance(
        levels_db=levels_db,
        median_db=median_db,
        percentile_95_db=percentile_95_db,
        level_db=level_db,
        share_meeting=share_meeting,
        region=worst.spec.region.name,
        limit_margins_db=margins_db,
        position_error=_along_each_axis(position_error),
        position_error_m=_along_each_axis(position_error_m),
        gain_error_db=gain_error_db,
        phase_error_deg=phase_error_deg,
        amplitude_bits=amplitude_bits,
        phase_bits=phase_bits,
        beam_levels_db=beam_levels_db if has_beams else None,
        worst_beam=beams.index(worst) + 1 if has_beams else None,
        directivity_losses_db=None if losses_db[0] is None else np.array(losses_db).max(axis=0),
        _spec=worst.spec,
    )


def _badness_db(beam: Trials) -> float:
    """Return the 95th percentile of the level; or of the directivity's loss, if no SLL is asked."""
    if beam.directivity_losses_db is None or beam.spec.request.sidelobe_db is not None:
        return float(percentiles_db(beam.levels_db)[1])
    return float(percentiles_db(beam.directivity_losses_db)[1])


def _weight_runs(
    result: Measurable | Codebook, errors: Errors, position_error_m: ArrayLike, demands: _Demands
) -> list[_Run]:
    """Return what runs the trials of each beam."""
    beams = result.designs if isinstance(result, Codebook) else (result,)
    if not hasattr(beams[0], "measure"):
        raise ValueError(
            "result must come from optimize, synthesize, codebook, design_filters or "
            "measure(positions, weights)"
        )
    if as_reals("position_error_m", position_error_m).any():
        raise ValueError("position_error_m is for filters; give position_error, in wavelengths")
    if isinstance(result, Codebook) and demands["limits"] is None:
        # A beam that could not meet the book's limits has shed them, but is judged by them still.
        demands = demands | {"limits": max((beam.limits for beam in result.designs), key=len)}
    return [
        partial(run_trials, with_other_demands(spec_of(beam), **demands), beam.weights, errors)
        for beam in beams
    ]


def _filter_runs(
    result: Filters | FilterBeams, errors: Errors, position_error_m: ArrayLike, demands: _Demands
) -> list[_Run]:
    """Return what runs the trials of each beam; refuse what filters have no use for."""
    if np.any(errors.position):
        raise ValueError(
            "position_error is in wavelengths, which vary over the filters' band; give "
            "position_error_m, in metres"
        )
    unused = demands | {"amplitude_bits": errors.amplitude_bits, "phase_bits": errors.phase_bits}
    for name, value in unused.items():
        if value is not None:
            raise ValueError(
                f"{term(name)} does not go with filters, which are checked as designed"
            )

    runs: list[_Run] = []
    for beam in result.beams if isinstance(result, FilterBeams) else (result,):
        if not isinstance(beam, FilterDesign):
            raise ValueError(
                "these filters do not know their layout; check those of design_filters"
            )
        at_the_top = as_reals("position_error_m", position_error_m) * beam.band_hz[1] / beam.speed
        _check_position_error("position_error_m", at_the_top)
        runs.append(partial(run_filter_trials, beam, replace(errors, position=at_the_top)))
    return runs


def _along_each_axis(error: ArrayLike) -> tuple[float, ...]:
    return tuple(np.broadcast_to(np.asarray(error, float), 3).tolist())


def _check_position_error(name: str, wavelengths: ArrayLike) -> None:
    sizes = as_reals(name, wavelengths)
    if sizes.shape not in ((), (3,)) or (sizes < 0).any() or (sizes > 10).any():
        raise ValueError(f"{term(name)} must be one number or three, each from 0 to 10 wavelengths")


def check_errors(
    position_error: ArrayLike = 0.0,
    gain_error_db: float = 0.0,
    phase_error_deg: float = 0.0,
    amplitude_bits: int | None = None,
    phase_bits: int | None = None,
    trials: int = 1,
) -> None:
    """Refuse impossible errors; the command line does so before its long solve."""
    _check_position_error("position_error", position_error)
    as_number("gain_error_db", gain_error_db, 0, 60)
    as_number("phase_error_deg", phase_error_deg, 0)
    as_number("trials", as_count("trials", trials, 1), 1, MOST_TRIALS)
    for name, bits in ("amplitude_bits", amplitude_bits), ("phase_bits", phase_bits):
        if bits is not None:
            as_number(name, as_count(name, bits, 1), 1, _MOST_BITS)
