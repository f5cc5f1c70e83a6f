"""The trials of one set of weights.

The weights are rounded once. Each trial then draws errors of position, phase and gain, and
measures the pattern that they give. Only lobes count in it: errors move the main lobe's edge
either way, so the field at the half-width is left out.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ...analysis.directivity import directivity_db
from ...core.checks import Complexes, Floats
from ...core.directions import separation
from ...core.perturbation import perturb_positions, perturb_weights
from ...core.progress import report, shown
from ..measure import together
from ..measure.evaluate import Evaluation, evaluate
from ..measure.grids import Shortcuts, check_searchable
from ..measure.twins import check_peaks_stand_out, check_twins
from ..model.beams import DifferenceBeam
from ..model.hardware import snapped
from ..model.near_field import manifold
from ..model.spec import Spec
from ..model.uphill import step_for

_Draw: TypeAlias = tuple[Floats, Complexes]  # one trial's positions and weights

# Errors leave a few lobes above the others, so a trial needs only a coarse grid and a few climbs.
AT_ONE_SETTING = Shortcuts(most=40, coarseness=1.6)
_OVER_A_BAND_OR_SCAN = Shortcuts(most=300, coarseness=1.6)
# The trials that are searched together have about so many elements in all. More gain little.
_BATCH_ELEMENTS = 2400
_FIRST_BATCH = 12  # trials, which show whether sharing pays
_LEAST_PLAIN_SHARE = 0.3  # with fewer plain cases, the shared search is mostly wasted


@dataclass(frozen=True, eq=False)
class Errors:
    """The sizes of the errors, and the bits to which the weights are rounded."""

    position: ArrayLike  # in wavelengths
    gain_db: float
    phase_deg: float
    amplitude_bits: int | None
    phase_bits: int | None  # where it is left for `drawn`, the rounding acts as a uniform error

    def drawn(
        self, positions: Floats, weights: Complexes, generator: np.random.Generator
    ) -> tuple[Floats, Complexes]:
        """Return one trial's positions and weights."""
        moved = perturb_positions(positions, self.position, seed=generator, distribution="normal")
        weights = perturb_weights(weights, 0, self.phase_deg, seed=generator, distribution="normal")
        weights *= 10 ** (self.gain_db * generator.standard_normal(len(weights)) / 20)
        if self.phase_bits:
            half_a_step_deg = 180 / 2**self.phase_bits
            weights = perturb_weights(weights, 0, half_a_step_deg, seed=generator)
        return moved, weights


@dataclass(frozen=True, eq=False)
class Trials:
    """What each trial of one beam has given."""

    spec: Spec
    levels_db: Floats
    margins_db: Floats  # (trials, limits)
    directivity_losses_db: Floats | None


def run_trials(
    spec: Spec, weights: Complexes, errors: Errors, count: int, generator: np.random.Generator
) -> Trials:
    """Measure weights with `count` draws of the errors."""
    spec = spec.lobes_only()
    check_searchable(spec.response.array, spec.ranges)
    spec = _with_known_peaks(spec, weights)

    # Phases that are set anew at each setting have no one rounding, so it acts as a random error.
    rounds_once = spec.ranges.is_fixed or bool(spec.ranges.squint)
    phase_bits = errors.phase_bits if rounds_once else None
    rounded = _quantised(spec, weights, errors.amplitude_bits, phase_bits)
    if rounds_once:
        errors = replace(errors, phase_bits=None)

    shortcuts = AT_ONE_SETTING if spec.ranges.is_fixed else _OVER_A_BAND_OR_SCAN
    has_directivity = spec.request.goal == "directivity"
    levels_db = np.empty(count)
    margins_db = np.empty((count, len(spec.limits)))
    directivities_db = np.empty(count)
    draws = (errors.drawn(spec.positions, rounded, generator) for _ in range(count))
    for trial, (draw, plain_db) in enumerate(_with_plain_levels(spec, draws, shortcuts)):
        report(f"trial {trial + 1} of {count}", trial / count)
        positions, built_weights = draw
        levels_db[trial] = plain_db
        if np.isnan(plain_db):
            found = evaluate(as_built(spec, positions), built_weights, shortcuts)
            levels_db[trial] = _level_db(found)
            margins_db[trial] = found.limit_margins_db
        if has_directivity:
            directivities_db[trial] = directivity_as_built_db(spec, positions, built_weights)

    losses_db = None
    if has_directivity:
        losses_db = directivity_as_built_db(spec, spec.positions, weights) - directivities_db
    return Trials(spec.rebuilt(), levels_db, margins_db, losses_db)


def _level_db(found: Evaluation) -> float:
    """Return a trial's level. It is at least 0 dB if a difference beam's peaks have merged.

    Case: "errors swamp a superdirective difference beam".
    """
    level_db = -np.inf if found.level_db is None else found.level_db
    if isinstance(found.spec.beam, DifferenceBeam):
        has_merged = separation(*found.tops.direction) < step_for(found.spec.response)
        if has_merged:
            return max(level_db, 0.0)
    return level_db


def _with_plain_levels(
    spec: Spec, draws: Iterator[_Draw], shortcuts: Shortcuts
) -> Iterator[tuple[_Draw, float]]:
    """Yield each draw with its level from a shared search; with NaN if it needs its own."""
    is_worth_sharing = together.suits(spec)
    size = _FIRST_BATCH
    while is_worth_sharing and (batch := list(islice(draws, size))):
        built = ((as_built(spec, moved).response, weights) for moved, weights in batch)
        levels_db = together.plain_levels_db(spec, built, shortcuts)
        yield from zip(batch, levels_db, strict=True)
        is_worth_sharing = np.isfinite(levels_db).mean() > _LEAST_PLAIN_SHARE
        size = _BATCH_ELEMENTS // len(spec.positions)
    for draw in draws:
        yield draw, np.nan


def directivity_as_built_db(spec: Spec, positions: Floats, weights: Complexes) -> float:
    """Return the gain over diffuse noise, for elements at these positions."""
    focused = manifold(positions, spec.element, spec.distance, spec.calibration)
    far = manifold(positions, spec.element, None, spec.calibration)
    with shown("", wanted=False):  # its status would replace that of the trials
        found_db = directivity_db(far, weights, float(focused.magnitude(weights, spec.region.look)))
    return np.nan if found_db is None else found_db


def _with_known_peaks(spec: Spec, weights: Complexes) -> Spec:
    """Tell a difference beam where its peaks lie without errors, so that each trial finds them.

    Case: "errors leave a ripple in a flat null".
    """
    if not isinstance(spec.beam, DifferenceBeam):
        return spec
    exact = evaluate(spec, weights)
    check_twins(spec.beam, exact)
    check_peaks_stand_out(exact, "once there are errors. Check a design with lower sidelobes.")
    return replace(spec, beam=replace(spec.beam, near=exact.tops.direction))


def as_built(spec: Spec, positions: Floats) -> Spec:
    """Return the spec for elements that lie elsewhere than the delays assume."""
    errors = positions - spec.positions
    if not errors.any():
        return spec
    if spec.ranges.is_fixed:  # at one setting, that is just another array
        array = manifold(positions, spec.element, spec.distance, spec.calibration)
        return replace(spec, response=replace(spec.response, array=array))
    return replace(spec, response=replace(spec.response, errors=errors))


def _quantised(
    spec: Spec, weights: Complexes, amplitude_bits: int | None, phase_bits: int | None
) -> Complexes:
    # Hardware's phases lie on steps from any one of them, and not from 0.
    common_phase = np.sign(weights[np.abs(weights).argmax()]) if spec.hardware else 1
    weights = weights / common_phase
    amplitudes = np.abs(weights)
    phases = np.angle(weights)
    if amplitude_bits is not None:
        amplitudes = snapped(amplitudes, amplitudes.max() / (2**amplitude_bits - 1))
    if phase_bits is not None:
        phases = snapped(phases, 2 * np.pi / 2**phase_bits)
    return amplitudes * np.exp(1j * phases)
