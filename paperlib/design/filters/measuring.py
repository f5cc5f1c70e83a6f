"""The figures of given taps, from the one measurement at each frequency."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from ...core.checks import Floats
from ...core.pattern import decibels, power
from ...core.progress import report
from ..measure.evaluate import evaluate
from .aims import Aims, FilterRequest
from .bank import Filters
from .sampling import bin_frequencies

_FEWEST_FREQUENCIES = 9  # at which a narrow band, with few bins, is measured
_NEAR_DB = 0.5  # a maximum over the frequency is climbed if it comes this near to the highest
_MOST_CLIMBS = 12
_NO_LEVEL_DB = -1000.0  # stands in for a frequency without a lobe, so that a climb can pass it
_MOST_CONFIRMATIONS = 12
_INNER_MARGIN_DB = 0.1  # by which a lobe within the half-width must stand out to be reported
_LOOK_POINTS_PER_BIN = 8  # the program holds the look direction only in the bins themselves


@dataclass(frozen=True, eq=False)
class Tops:
    """One frequency's maxima outside the half-width, and its highest sidelobe within that."""

    directions: Floats
    levels_db: Floats
    inner_db: float

    @property
    def level_db(self) -> float:
        """The highest level outside the half-width."""
        return float(self.levels_db.max())


def tops_at(request: FilterRequest, filters: Filters, frequency_hz: float) -> Tops:
    """Measure one frequency."""
    report(f"measuring at {frequency_hz:.0f} Hz")
    found = evaluate(request.measured_at(frequency_hz), filters.weights_at(frequency_hz))
    is_outside = found.spec.holds(found.points)
    levels_db = decibels(found.heights)
    inner_db = float(levels_db[~is_outside].max(initial=-np.inf))
    return Tops(found.points.direction[is_outside], levels_db[is_outside], inner_db)


def highest_inner_lobe(tops: dict[float, Tops], aim_db: float) -> tuple[float, float] | None:
    """Return the level and the frequency of the highest lobe that the half-width hides, if any."""
    lobes = [
        (found.inner_db, frequency_hz)
        for frequency_hz, found in tops.items()
        if found.inner_db > max(found.level_db, aim_db) + _INNER_MARGIN_DB
    ]
    return max(lobes, default=None)


@dataclass(frozen=True, eq=False)
class Levels:
    """A level against frequency. It keeps all that it has measured, which is its result."""

    measure_db: Callable[[float], float]
    known_db: dict[float, float]

    def at(self, frequency_hz: float) -> float:
        """Return the level."""
        if frequency_hz not in self.known_db:
            self.known_db[frequency_hz] = self.measure_db(frequency_hz)
        return self.known_db[frequency_hz]

    def so_far(self) -> tuple[Floats, Floats]:
        """Return the frequencies, rising, and their levels."""
        frequencies = np.array(sorted(self.known_db))
        return frequencies, np.array([self.known_db[frequency] for frequency in frequencies])


def levels_over_band(
    request: FilterRequest, filters: Filters, known: dict[float, float], aims: Aims
) -> tuple[Floats, Floats]:
    """Return frequencies and their levels: those `known`, the band's ends, and the tops between."""
    levels = Levels(
        lambda frequency_hz: tops_at(request, filters, frequency_hz).level_db, dict(known)
    )
    for frequency in _grid(request, len(known)).tolist():
        levels.at(frequency)
    frequencies, sampled_db = levels.so_far()

    # The peak sidelobe; the largest shortfall; and tops that may cross the aim between samples
    _climb(levels, frequencies, sampled_db, base_db=np.zeros_like)
    _climb(levels, frequencies, sampled_db, base_db=aims.at)
    _climb(levels, frequencies, sampled_db, base_db=np.zeros_like, most_db=aims.aim_db)
    return levels.so_far()


def sampled_and_climbed(
    measure_db: Callable[[float], float | None], frequencies_hz: Floats
) -> tuple[Floats, Floats]:
    """Return a level at these frequencies and at its highest tops between; -inf for None."""

    def finite_db(frequency_hz: float) -> float:
        report(f"measuring at {frequency_hz:.0f} Hz")
        level_db = measure_db(frequency_hz)
        return _NO_LEVEL_DB if level_db is None else level_db

    levels = Levels(finite_db, {})
    sampled_db = np.array([levels.at(frequency) for frequency in frequencies_hz.tolist()])
    if sampled_db.max() > _NO_LEVEL_DB:
        _climb(levels, frequencies_hz, sampled_db, base_db=np.zeros_like, most_climbs=3)
    frequencies, levels_db = levels.so_far()
    return frequencies, np.where(levels_db > _NO_LEVEL_DB, levels_db, -np.inf)


def _grid(request: FilterRequest, known_count: int) -> Floats:
    """Return the frequencies to measure before any climb."""
    low, high = request.band_hz
    count = 2 if known_count >= _FEWEST_FREQUENCIES else _FEWEST_FREQUENCIES
    grid = np.linspace(low, high, count)
    if not request.spec.region.is_cut:
        return grid
    bins = bin_frequencies(request)  # a cut is cheap enough to measure in every one
    return np.append(grid, bins[(low < bins) & (bins < high)])


def _climb(
    levels: Levels,
    frequencies: Floats,
    sampled_db: Floats,
    *,
    base_db: Callable[[Floats], Floats],
    most_db: float = np.inf,
    most_climbs: int = _MOST_CLIMBS,
) -> None:
    """Measure toward the highest maxima of the level over a base, of those up to `most_db`."""

    def depth_db(frequency_hz: float) -> Floats:
        return base_db(np.array(frequency_hz)) - levels.at(float(frequency_hz))

    heights = sampled_db - base_db(frequencies)
    is_near = (heights <= most_db) & (heights > min(heights.max(), most_db) - _NEAR_DB)
    is_top = heights == scipy.ndimage.maximum_filter1d(heights, 3)
    tops = np.flatnonzero(is_near & is_top)
    for top in tops[np.argsort(-heights[tops])][:most_climbs]:
        ends = frequencies[[max(top - 1, 0), min(top + 1, len(heights) - 1)]]
        scipy.optimize.minimize_scalar(depth_db, bounds=ends, options={"xatol": np.ptp(ends) / 10})


def confirmed(
    request: FilterRequest, aims: Aims, frequencies_hz: Floats, levels_db: Floats
) -> Aims:
    """Solve for the best level where the shortfall is largest, so that it is not interpolated."""
    for _ in range(_MOST_CONFIRMATIONS):
        worst_hz = frequencies_hz[(levels_db - aims.at(frequencies_hz)).argmax()]
        if worst_hz in aims.frequencies_hz:
            break
        aims = aims.solved_at(request, np.array([worst_hz]))
    return aims


def look_figures(request: FilterRequest, filters: Filters) -> tuple[float, float]:
    """Return the look direction's largest error, and the lowest efficiency, at any frequency."""
    size = 2 * _LOOK_POINTS_PER_BIN * (len(bin_frequencies(request)) - 1)
    weights = scipy.fft.rfft(filters.taps, size).T
    rows = request.look_rows(scipy.fft.rfftfreq(size, 1 / request.sample_rate_hz))
    fields = (rows * weights).sum(axis=1)
    efficiencies = fields / np.linalg.norm(weights, axis=1) / power(rows[0]) ** 0.5
    return float(np.abs(decibels(fields)).max()), float(decibels(efficiencies).min())


def stretches_above(frequencies_hz: Floats, excess_db: Floats) -> Floats:
    """Return (K, 2): where an excess is positive, with straight lines between its samples."""
    is_above = excess_db > 0
    before = np.flatnonzero(is_above[:-1] != is_above[1:])
    shares = excess_db[before] / (excess_db[before] - excess_db[before + 1])
    ends = frequencies_hz[before] + shares * np.diff(frequencies_hz)[before]
    if is_above[0]:
        ends = np.append(frequencies_hz[0], ends)
    if is_above[-1]:
        ends = np.append(ends, frequencies_hz[-1])
    return ends.reshape(-1, 2)
