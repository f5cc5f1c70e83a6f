"""From a request to its cone program: the directions and frequencies at which the taps are held.

The frequencies are the bins of an FFT, from 0 Hz to half the sample rate. With P the pattern:

- In every bin, P in the look direction is within 1 % of a pure delay, and the responses' norm is
  within the budget that the efficiency floor allows.
- In the band's bins, beyond the main lobe's edge, |P| is at most the level times the bin's target.
- Within that edge, |P| has a fixed ceiling, so that the beam's top stays on the look direction.

Each row is divided by its target or ceiling, so that `program.py` sees only the level and 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import scipy

from ...core.checks import Complexes, Floats, Indices, Mask
from ...core.directions import Circle, separation, travel
from ...core.pattern import power
from ...core.regions import Region
from ...core.wording import term
from ..model.descriptions import floor_of
from .aims import Aims, FilterRequest
from .bank import Filters
from .path import Solution
from .program import TapProgram
from .targets import Targets

Size = TypeVar("Size", float, Floats)

_REAL_WEIGHTS_DB = -3.2  # the efficiency that real weights have at least, with a margin
_LOOK_ERROR = 0.01  # of the field: 0.087 dB, or 0.57°
_BINS_PER_RIPPLE = 32  # so that a ceiling is overstepped by at most 0.5 % between two bins
_BETWEEN_BINS = float(np.cos(np.pi / _BINS_PER_RIPPLE))
_BEAM_CEILING = 1.02  # within the main lobe, over the look direction or plain delay-and-sum

# The share of the squared level that is paid for the noise of delay-and-sum. Filters that are too
# short pay more, or they would amplify all outside the band for a slight gain within it.
_RIDGE = 0.02
_SHORT_RIDGE = 0.05

_GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly between 0 and 1
_MOST_TERMS = 1.2e8  # samples times microphones; their rows take 2 GB
_AREA_STEPS = 50  # from the look direction to the region's end, to measure its area
_TERMS_AT_ONCE = 2**18  # while the rows are built; it bounds the memory
_BIN_SLACK = 1e-9  # so that rounding adds no bin beyond a band that ends on one


@dataclass(frozen=True, eq=False)
class Samples:
    """Directions, each in a frequency bin. Those that are `fixed` lie within the main lobe."""

    bins: Indices
    directions: Floats
    fixed: Mask

    @classmethod
    def of_sidelobes(cls, number: int, directions: Floats) -> "Samples":
        """Return directions outside the main lobe, all in the bin of this number."""
        count = len(directions)
        return cls(np.full(count, number), directions, np.zeros(count, dtype=bool))

    @classmethod
    def joined(cls, parts: Sequence["Samples"]) -> "Samples":
        """Return several as one."""
        return cls(
            np.concatenate([part.bins for part in parts]),
            np.concatenate([part.directions for part in parts]),
            np.concatenate([part.fixed for part in parts]),
        )

    def only(self, kept: Mask) -> "Samples":
        """Return some of them."""
        return Samples(self.bins[kept], self.directions[kept], self.fixed[kept])


def bin_frequencies(request: FilterRequest) -> Floats:
    """Return the even grid from 0 Hz to half the sample rate."""
    needed = _BINS_PER_RIPPLE * request.sample_rate_hz / 2 / request.finest_hz
    steps = scipy.fft.next_fast_len(int(needed) + 8)
    return np.linspace(0, request.sample_rate_hz / 2, steps + 1)


def band_bins(request: FilterRequest) -> Indices:
    """Return every other bin of the band, and those at or just beyond its ends."""
    low, high = np.divide(request.band_hz, bin_frequencies(request)[1])
    first = max(int(low + _BIN_SLACK), 1)
    last = int(np.ceil(high - _BIN_SLACK))
    return np.unique([*range(first, last, 2), last])


def delay_s(request: FilterRequest) -> float:
    """Return the beam's delay after the origin.

    It is a whole number of samples after the middle microphone, as real taps can make no other at
    half the sample rate.
    """
    (leads_s,), (amplitudes,) = request.paths(request.spec.region.look[None])
    leads_s = leads_s[request.spec.live & (np.abs(amplitudes) > 0)]
    halfway_s = (leads_s.min() + leads_s.max()) / 2
    middle_s = leads_s[np.abs(leads_s - halfway_s).argmin()]
    return request.taps // 2 / request.sample_rate_hz - float(middle_s)


# The directions


def check_sample_count(request: FilterRequest) -> None:
    """Refuse, before any work, an array that is so wide that its samples would not fit."""
    spec = request.spec
    region = spec.region
    spans = spec.response.array.span * bin_frequencies(request)[band_bins(request)]
    spans /= request.band_hz[1]
    if spec.request.goal == "directivity":  # it has no samples, but is measured all over the band
        counts = 2 * np.pi * _per_radian(spans)
    elif region.is_cut:
        counts = np.ptp(region.arc) * _per_radian(spans)
    else:
        step = region.reach / _AREA_STEPS
        area = region.contains(_spiral(region, step, 0.5)).sum() * step**2
        counts = area / _sphere_step(spans) ** 2
    if counts.sum() * len(spec.positions) > _MOST_TERMS:
        raise ValueError(
            f"the array is {spec.response.array.span:.3g} wavelengths wide at the band's top, and "
            f"has too many lobes for so many taps. Check the unit; or lower {term('taps')}, the "
            f"top of {term('band_hz')}, or {term('outer_deg')}"
        )


def _per_radian(span: Size) -> Size:
    return 6 * span + 16  # six samples to a lobe, and some for an array too small to have lobes


def _sphere_step(span: Size) -> Size:
    return 1 / (2 * span + 4)  # only two to a lobe, since their number goes with the square


def first_samples(request: FilterRequest, aims: Aims) -> Samples:
    """Return directions all over the region, and the main lobe's edge, across the band.

    A pattern changes little from bin to bin, so each bin's grid lies between its neighbours'.
    """
    spec = request.spec
    frequencies = bin_frequencies(request)
    sample_bin = _along_cut if spec.region.is_cut else _over_sphere
    parts = []
    for index, number in enumerate(band_bins(request)):
        span = spec.response.array.span * frequencies[number] / request.band_hz[1]
        shift = index * _GOLDEN % 1
        grid, reach, edge = sample_bin(request, span, aims.edges_at(frequencies[number]), shift)
        is_in_main_lobe = separation(grid, spec.region.look) < reach
        on_grid = Samples(np.full(len(grid), number), grid, is_in_main_lobe)
        part = Samples.joined([on_grid, Samples.of_sidelobes(number, edge)])
        part = part.only(spec.region.contains(part.directions))
        parts.append(part)
    return Samples.joined(parts)


def _along_cut(
    request: FilterRequest, span: float, edges: Floats, shift: float
) -> tuple[Floats, Floats, Floats]:
    """Return a grid, the main lobe's reach toward each of its directions, and that lobe's edge.

    The array is `span` wavelengths wide, its main lobe ends at `edges` along the request's rays,
    and the grid is shifted by `shift` steps.
    """
    region = request.spec.region
    steps = int(np.ptp(region.arc) * _per_radian(span))
    shares = np.append((np.arange(steps) + shift) / steps, [0, 1])
    grid = region.at(region.arc[0] + np.ptp(region.arc) * shares)
    reach = np.where(grid @ request.rays[0] > 0, edges[0], edges[1])
    return grid, reach, travel(region.look, request.rays, edges)


def _over_sphere(
    request: FilterRequest, span: float, edges: Floats, shift: float
) -> tuple[Floats, Floats, Floats]:
    """Return the same as `_along_cut`, for a region that is not a cut."""
    region = request.spec.region
    step = _sphere_step(span)
    rims = [rim.at(_turns(rim.radius, step, shift)) for rim in region.rims]
    grid = np.vstack([_spiral(region, step, shift), *rims])
    along, across = (grid @ region.ways.T).T
    reach = _edge_at(edges, np.arctan2(across, along))

    turns = _turns(min(edges.max(), np.pi / 2), step, shift)
    ways = np.column_stack([np.cos(turns), np.sin(turns)]) @ region.ways
    return grid, reach, travel(region.look, ways, _edge_at(edges, turns))


def _spiral(region: Region, step: float, shift: float) -> Floats:
    """Return a Fibonacci spiral around the look direction, with a point to each step squared."""
    depth = 1 - np.cos(region.reach)  # of the cap, whose area is 2π times this
    numbers = np.arange(int(2 * np.pi * depth / step**2) + 30)
    radii = np.arccos(1 - depth * (numbers + shift) / len(numbers))
    offsets = radii * np.exp(2j * np.pi * (_GOLDEN * numbers + shift * 7))
    return Circle(region.look, 0, region.side).chart(offsets[:, None].view(float))


def _turns(radius: float, step: float, shift: float) -> Floats:
    """Return angles around a circle of this angular radius, for points half a step apart."""
    count = int(4 * np.pi * np.sin(radius) / step) + 6
    return 2 * np.pi * (np.arange(count) + shift) / count


def _edge_at(edges: Floats, turns: Floats) -> Floats:
    """Return the main lobe's end between the rays."""
    rays = 2 * np.pi * np.arange(len(edges)) / len(edges)
    return np.interp(turns, rays, edges, period=2 * np.pi)


# The program


def program_for(request: FilterRequest, targets: Targets, samples: Samples) -> TapProgram:
    """Return the program for low sidelobes on these samples."""
    is_fixed = samples.fixed | targets.conceded[samples.bins]
    ridge = _SHORT_RIDGE * 10 ** (targets.shortfall_db / 10) if targets.shortfall_db else _RIDGE
    return program_on(request, _rows(request, targets, samples), samples.bins, is_fixed, ridge)


def program_on(
    request: FilterRequest, rows: Complexes, bins: Indices, is_fixed: Mask, ridge: float
) -> TapProgram:
    """Return the program on these rows, with the look direction and the floor held in every bin.

    The `ridge` is what the noise of delay-and-sum costs.
    """
    spec = request.spec
    frequencies = bin_frequencies(request)
    look_rows = request.look_rows(frequencies)[:, spec.live] / _LOOK_ERROR
    look_offsets = -_wanted_look(request, frequencies) / _LOOK_ERROR

    # The efficiency is |P(look)|² / (gain·‖W‖²). It must hold where the look direction's field is
    # lowest and the norm is highest, and either may overstep its bound between two bins.
    gain = power(spec.held_row)
    least_field = (1 - _LOOK_ERROR / _BETWEEN_BINS) * _BETWEEN_BINS
    budget = 10 ** (-spec.least_efficiency_db / 10) / gain * least_field**2

    all_bins = np.append(np.arange(len(frequencies)), bins)
    order = np.argsort(all_bins, kind="stable")
    return TapProgram(
        rows=np.vstack([look_rows, rows])[order],
        offsets=np.pad(look_offsets, (0, len(bins)))[order],
        fixed=np.append(np.ones(len(frequencies), dtype=bool), is_fixed)[order],
        bins=all_bins[order],
        size=2 * (len(frequencies) - 1),
        taps=request.taps,
        budget=budget,
        ridge=ridge * gain,
    )


def filters_of(request: FilterRequest, solution: Solution) -> Filters:
    """Return a solution's taps, with zeros for the dead microphones."""
    taps = np.zeros((len(request.spec.positions), request.taps))
    taps[request.spec.live] = solution.taps
    return Filters(taps, request.sample_rate_hz)


def no_filters(request: FilterRequest) -> ValueError:
    """Return the refusal for a program that has no solution."""
    spec = request.spec
    floor = floor_of(spec)
    message = (
        f"no filters of {request.taps} taps were found that make the look direction a pure delay, "
        f"and keep {floor.in_words}, up to half the sample rate. "
    )
    if spec.least_efficiency_db > _REAL_WEIGHTS_DB:
        message += f"Real taps cannot steer there, so lower {floor.option}"
    else:
        message += f"Raise {term('taps')}, or lower {floor.option}"
    if spec.calibration is not None and np.angle(spec.calibration).any():
        message += ". At 0 Hz, real taps cannot undo the phases of a calibration"
    return ValueError(message)


def _wanted_look(request: FilterRequest, frequencies_hz: Floats) -> Complexes:
    """Return the field that is wanted in the look direction: a pure delay."""
    wanted = np.exp(-2j * np.pi * frequencies_hz * delay_s(request))
    # Real taps have no phase at 0 Hz, so they cannot undo one that the microphones' patterns
    # share, and it stays. They can undo a sign, which the squares remove.
    at_0_hz = request.look_rows(frequencies_hz[:1])[0, request.spec.live]
    wanted *= np.exp(0.5j * np.angle((at_0_hz**2).sum()))
    return wanted


def _rows(request: FilterRequest, targets: Targets, samples: Samples) -> Complexes:
    """Return each sample's row on the live microphones' responses, over its ceiling."""
    frequencies = bin_frequencies(request)[samples.bins]
    live = request.spec.live
    rows = np.empty((len(frequencies), live.sum()), dtype=complex)
    for part in np.array_split(np.arange(len(rows)), rows.size // _TERMS_AT_ONCE + 1):
        leads_s, amplitudes = request.paths(samples.directions[part])
        heard = (amplitudes * np.exp(2j * np.pi * frequencies[part, None] * leads_s))[:, live]
        ceilings = 10 ** (targets.levels_db[samples.bins[part]] / 20)

        # Near sources or directive microphones can lift even delay-and-sum above 1 beside the beam.
        fixed = samples.fixed[part]
        look = request.look_rows(frequencies[part][fixed])[:, live]
        look_power = (np.abs(look) ** 2).sum(axis=1)
        delay_and_sum = np.abs((heard[fixed] * look.conj()).sum(axis=1)) / look_power
        ceilings[fixed] = _BEAM_CEILING * np.maximum(delay_and_sum, 1)
        rows[part] = heard / ceilings[:, None]
    return rows
