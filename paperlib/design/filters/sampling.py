"""From a request to its cone program: the directions and frequencies at which the taps are held."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from ...core.checks import Complexes, Floats, Indices, Mask
from ...core.directions import Circle, separation, travel
from ...core.pattern import power
from ...core.wording import term
from .aims import Aims, Request
from .program import TapProgram
from .targets import Targets

_LOOK_ERROR = 0.01  # of the field: 0.087 dB, or 0.57°
_BINS_PER_RIPPLE = 32  # so that a ceiling is overstepped by at most 0.5 % between two bins
_BETWEEN_BINS = float(np.cos(np.pi / _BINS_PER_RIPPLE))
_BEAM_CEILING = 1.02  # within the main lobe, over the look direction or plain delay-and-sum
# The share of the squared level that is paid for the noise of delay-and-sum. Filters that are too
# short pay more, or they would amplify all outside the band for a slight gain within it.
_RIDGE, _SHORT_RIDGE = 0.02, 0.05
_GOLDEN = (5**0.5 - 1) / 2
_MOST_TERMS = 1.2e8


@dataclass(frozen=True, eq=False)
class Samples:
    """Directions, each in a frequency bin. Those that are `fixed` lie within the main lobe."""

    bins: Indices
    directions: Floats
    fixed: Mask

    @classmethod
    def joined(cls, parts: Sequence["Samples"]) -> "Samples":
        """Return several as one."""
        fields = zip(*(vars(each).values() for each in parts), strict=True)
        return cls(*map(np.concatenate, fields))

    def only(self, kept: Mask) -> "Samples":
        """Return some of them."""
        return Samples(self.bins[kept], self.directions[kept], self.fixed[kept])


def bin_frequencies(request: Request) -> Floats:
    """Return the even grid from 0 Hz to half the sample rate."""
    count = _BINS_PER_RIPPLE * request.sample_rate_hz / 2 / request.finest_hz
    return np.linspace(0, request.sample_rate_hz / 2, scipy.fft.next_fast_len(int(count) + 8) + 1)


def band_bins(request: Request) -> Indices:
    """Return every other bin of the band, and those at or just beyond its ends."""
    low, high = np.divide(request.band_hz, bin_frequencies(request)[1])
    first, last = max(int(low + 1e-9), 1), int(np.ceil(high - 1e-9))
    return np.unique([*range(first, last, 2), last])


def delay_s(request: Request) -> float:
    """Return the beam's delay after the origin.

    It is a whole number of samples after the middle microphone, as real taps can make no other at
    half the sample rate.
    """
    leads_s, amplitudes = (each[0] for each in request.paths(request.spec.region.look[None]))
    leads_s = leads_s[request.spec.live & (np.abs(amplitudes) > 0)]
    middle_s = leads_s[np.abs(leads_s - (leads_s.min() + leads_s.max()) / 2).argmin()]
    return request.taps // 2 / request.sample_rate_hz - float(middle_s)


def first_samples(request: Request, aims: Aims) -> Samples:
    """Return directions all over the region, and the main lobe's edge, across the band.

    A pattern changes little from bin to bin, so each bin's grid lies between its neighbours'.
    """
    region, frequencies, parts, terms = request.spec.region, bin_frequencies(request), [], 0
    for count, number in enumerate(band_bins(request)):
        span = request.spec.response.array.span * frequencies[number] / request.band_hz[1]
        edges, shift = aims.edges_at(frequencies[number]), count * _GOLDEN % 1
        if region.is_cut:
            steps = int(np.ptp(region.arc) * (6 * span + 16))
            shares = np.append((np.arange(steps) + shift) / steps, [0, 1])
            grid = region.at(region.arc[0] + np.ptp(region.arc) * shares)
            edge = travel(region.look, request.rays, edges)
            reach = np.where(grid @ request.rays[0] > 0, edges[0], edges[1])
        else:
            step = 1 / (2 * span + 4)
            grid = _over_sphere(request, step, shift)
            turns = _turns(step / np.sin(min(edges.max(), np.pi / 2)) / 2, shift)
            ways = np.column_stack([np.cos(turns), np.sin(turns)]) @ region.ways
            edge = travel(region.look, ways, _around(edges, turns))
            reach = _around(edges, np.arctan2(*(grid @ region.ways.T).T[::-1]))
        fixed = np.append(separation(grid, region.look) < reach, np.zeros(len(edge), dtype=bool))
        directions = np.vstack([grid, edge])
        part = Samples(np.full(len(directions), number), directions, fixed)
        parts.append(part.only(region.contains(directions)))
        if (terms := terms + len(parts[-1].bins) * len(request.spec.positions)) > _MOST_TERMS:
            raise ValueError(
                f"the array is {request.spec.response.array.span:.3g} wavelengths wide at the "
                f"band's top, and has too many lobes for so many taps. Check the unit; or lower "
                f"{term('taps')}, the top of {term('band_hz')}, or {term('outer_deg')}"
            )
    return Samples.joined(parts)


def _rows(request: Request, targets: Targets, samples: Samples) -> Complexes:
    """Return each sample's row on the live microphones' responses, over its ceiling."""
    frequencies, live = bin_frequencies(request)[samples.bins], request.spec.live
    rows = np.empty((len(frequencies), live.sum()), dtype=complex)
    for part in np.array_split(np.arange(len(rows)), rows.size // 2**18 + 1):
        leads_s, amplitudes = request.paths(samples.directions[part])
        heard = (amplitudes * np.exp(2j * np.pi * frequencies[part, None] * leads_s))[:, live]
        ceilings, fixed = 10 ** (targets.levels_db[samples.bins[part]] / 20), samples.fixed[part]
        look = request.look_rows(frequencies[part][fixed])[:, live]
        plain = np.abs((heard[fixed] * look.conj()).sum(axis=1)) / (np.abs(look) ** 2).sum(axis=1)
        ceilings[fixed] = _BEAM_CEILING * np.maximum(plain, 1)
        rows[part] = heard / ceilings[:, None]
    return rows


def program_for(request: Request, targets: Targets, samples: Samples) -> TapProgram:
    """Return the program on these samples, with the look direction held in every bin."""
    spec, frequencies = request.spec, bin_frequencies(request)
    wanted, bins = np.exp(-2j * np.pi * frequencies * delay_s(request)), np.arange(len(frequencies))
    # A phase that the microphones' own patterns share stays; real taps have none at 0 Hz.
    wanted *= np.exp(0.5j * np.angle((request.look_rows(frequencies[:1])[0, spec.live] ** 2).sum()))
    order, gain = np.argsort(np.append(bins, samples.bins), kind="stable"), power(spec.held_row)
    look = request.look_rows(frequencies)[:, spec.live] / _LOOK_ERROR
    is_fixed = samples.fixed | targets.conceded[samples.bins]
    ridge = _SHORT_RIDGE * 10 ** (targets.shortfall_db / 10) if targets.shortfall_db else _RIDGE
    least_field = (1 - _LOOK_ERROR / _BETWEEN_BINS) * _BETWEEN_BINS
    return TapProgram(
        rows=np.vstack([look, _rows(request, targets, samples)])[order],
        offsets=np.pad(-wanted / _LOOK_ERROR, (0, len(samples.bins)))[order],
        fixed=np.append(np.ones(len(bins), dtype=bool), is_fixed)[order],
        bins=np.append(bins, samples.bins)[order],
        size=2 * (len(bins) - 1),
        taps=request.taps,
        budget=10 ** (-spec.least_efficiency_db / 10) / gain * least_field**2,
        ridge=ridge * gain,
    )


def _turns(step: float, shift: float) -> Floats:
    count = int(2 * np.pi / step) + 6
    return 2 * np.pi * (np.arange(count) + shift) / count


def _around(edges: Floats, turns: Floats) -> Floats:
    """Return the main lobe's end between the rays."""
    rays = 2 * np.pi * np.arange(len(edges)) / len(edges)
    return np.interp(turns, rays, edges, period=2 * np.pi)


def _over_sphere(request: Request, step: float, shift: float) -> Floats:
    """Return a Fibonacci spiral around the look direction, and the region's rims."""
    region = request.spec.region
    depth = 1 - np.cos(region.reach)
    numbers = np.arange(int(2 * np.pi * depth / step**2) + 30)
    radii = np.arccos(1 - depth * (numbers + shift) / len(numbers))
    offsets = radii * np.exp(2j * np.pi * (_GOLDEN * numbers + shift * 7))
    spiral = Circle(region.look, 0, region.side).chart(offsets[:, None].view(float))
    rims = [each.at(_turns(step / np.sin(each.radius) / 2, shift)) for each in region.rims]
    return np.vstack([spiral, *rims])
