"""The trials of FIR filters, whose microphones differ in gain, phase and position.

A trial's level is defined as the filters' own, and is the highest over the band. To measure every
frequency in full would take too long. So the level outside the half-width is first sketched on a
grid at many frequencies, and then measured at the highest few.

Filters for directivity have no half-width. Their patterns change smoothly with the frequency, so
they are measured in full at a few frequencies.
"""

import numpy as np
import scipy

from ...core.checks import Complexes, Floats
from ...core.directions import separation, travel
from ...core.pattern import BLOCK_TERMS, decibels
from ...core.progress import report
from ..filters.aims import FilterRequest
from ..filters.result import FilterDesign, request_of
from ..filters.sampling import band_bins, bin_frequencies
from ..measure.evaluate import evaluate
from ..model.near_field import manifold
from ..model.phasors import rough_turned
from ..model.spec import Spec
from .trials import AT_ONE_SETTING, Errors, Trials, as_built, directivity_as_built_db

_SAMPLES_PER_LOBE = 10  # along a cut; over the sphere, half as many each way
_EDGE_SAMPLES = 72  # around the main lobe, over the sphere
_MEASURED_TOPS = 3  # of the sketch against frequency
_NEAR_DB = 0.3  # a top of the sketch that lies further below the highest is not measured
_DIRECTIVITY_FREQUENCIES = 12


def run_filter_trials(
    filters: FilterDesign, errors: Errors, count: int, generator: np.random.Generator
) -> Trials:
    """Measure filters with `count` draws of the errors. Positions are for the band's top."""
    request = request_of(filters)
    spec = request.spec
    matched = np.ones(len(spec.positions), dtype=complex)
    build = (
        _DirectiveBuild(filters) if filters.goal == "directivity" else _LowSidelobeBuild(filters)
    )
    levels_db = np.empty(count)
    losses_db = np.empty(count)
    for trial in range(count):
        report(f"trial {trial + 1} of {count}", trial / count)
        positions, mismatch = errors.drawn(spec.positions, matched, generator)
        levels_db[trial] = build.level_db(positions, mismatch)
        if isinstance(build, _DirectiveBuild):
            losses_db[trial] = build.loss_db(positions, mismatch)
    has_losses = isinstance(build, _DirectiveBuild)
    return Trials(
        spec.rebuilt(), levels_db, np.empty((count, 0)), losses_db if has_losses else None
    )


class _Build:
    """Filters at some frequencies. Positions are given in wavelengths at the band's top."""

    def __init__(self, filters: FilterDesign, frequencies_hz: Floats) -> None:
        self.request = request_of(filters)
        worst_hz = filters.frequencies_hz[filters.levels_db.argmax()]
        self.frequencies_hz = np.union1d(frequencies_hz, worst_hz)
        self.ratios = self.frequencies_hz / filters.band_hz[1]
        self.weights = filters.weights_at(self.frequencies_hz)
        self._specs: dict[int, Spec] = {}

    def spec(self, index: int) -> Spec:
        """Return the spec at one frequency. It is kept, and with it the grids of its searches."""
        if index not in self._specs:
            self._specs[index] = self.request.measured_at(self.frequencies_hz[index])
        return self._specs[index]

    def measured_db(self, index: int, positions: Floats, mismatch: Complexes) -> float:
        """Return the level at one frequency: outside the half-width, or else of any sidelobe."""
        spec = as_built(self.spec(index), self.ratios[index] * positions)
        found = evaluate(spec, self.weights[index] * mismatch, AT_ONE_SETTING)
        counts = spec.holds(found.points) if spec.half_widths_deg else slice(None)
        return float(decibels(found.heights[counts]).max(initial=-np.inf))


class _DirectiveBuild(_Build):
    def __init__(self, filters: FilterDesign) -> None:
        super().__init__(filters, np.geomspace(*filters.band_hz, _DIRECTIVITY_FREQUENCIES))
        self._ideal_db = self._directivities_db(self.request.spec.positions, np.ones(1, complex))

    def level_db(self, positions: Floats, mismatch: Complexes) -> float:
        """Return the highest sidelobe at any of the frequencies."""
        return max(
            self.measured_db(index, positions, mismatch) for index in range(len(self.ratios))
        )

    def loss_db(self, positions: Floats, mismatch: Complexes) -> float:
        """Return the most by which the directivity falls."""
        return float((self._ideal_db - self._directivities_db(positions, mismatch)).max())

    def _directivities_db(self, positions: Floats, mismatch: Complexes) -> Floats:
        built = self.weights * mismatch
        return np.array([
            directivity_as_built_db(self.spec(index), ratio * positions, built[index])
            for index, ratio in enumerate(self.ratios)
        ])  # fmt: skip


class _LowSidelobeBuild(_Build):
    def __init__(self, filters: FilterDesign) -> None:
        request = request_of(filters)
        bins_hz = bin_frequencies(request)[band_bins(request)]
        super().__init__(filters, np.clip(bins_hz, *filters.band_hz))
        self._directions = np.vstack([request.spec.region.look, _outside_half_width(request)])

    def level_db(self, positions: Floats, mismatch: Complexes) -> float:
        """Return the highest level outside the half-width, over the band."""
        sketch_db = self._sketch_db(positions, mismatch)
        is_top = sketch_db == scipy.ndimage.maximum_filter1d(sketch_db, 3)
        tops = np.flatnonzero(is_top & (sketch_db > sketch_db.max() - _NEAR_DB))
        highest = tops[np.argsort(-sketch_db[tops])][:_MEASURED_TOPS]
        return max(self.measured_db(index, positions, mismatch) for index in highest.tolist())

    def _sketch_db(self, positions: Floats, mismatch: Complexes) -> Floats:
        """Return the highest level on the grid, at each frequency."""
        spec = self.request.spec
        array = manifold(positions, spec.element, spec.distance, spec.calibration)
        leads = array.leads(self._directions, array.positions)
        amplitudes = (array.amplitudes(self._directions) * mismatch).astype(np.complex64)
        levels_db = np.empty(len(self.ratios))
        parts = len(self.ratios) * leads.size // BLOCK_TERMS + 1
        for part in np.array_split(np.arange(len(self.ratios)), min(parts, len(self.ratios))):
            rows = rough_turned(self.ratios[part, None, None] * leads) * amplitudes
            fields = np.abs(rows @ self.weights[part, :, None].astype(np.complex64))[..., 0]
            levels_db[part] = decibels(fields[:, 1:].max(axis=1) / fields[:, 0])
        return levels_db


def _outside_half_width(request: FilterRequest) -> Floats:
    """Return directions all over the region beyond the half-width, and along that edge."""
    region = request.spec.region
    lobes_per_radian = request.spec.response.array.span + 2
    if region.is_cut:
        count = int(_SAMPLES_PER_LOBE * lobes_per_radian * np.ptp(region.arc)) + 2
        grid = region.at(np.linspace(*region.arc, count))
    else:
        grid = region.samples(int(_SAMPLES_PER_LOBE * lobes_per_radian * region.caps[0].radius) + 5)
    ways = region.bearings(_EDGE_SAMPLES)[:, : len(region.ways)] @ region.ways
    edge = travel(region.look, ways, request.half_width)
    is_outside = separation(grid, region.look) >= request.half_width
    return np.vstack([grid[is_outside], edge[region.contains(edge)]])
