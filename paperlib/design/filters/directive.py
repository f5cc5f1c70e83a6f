"""Filters for the highest directivity over a band, under a floor on the white-noise gain.

At one frequency, weights w let in the diffuse noise wᴴΓw (`diffuse_noise.py`). Under the equalities
Cw = (1, 0, …), for the look direction and the nulls, and under the floor, the least is at

    w = (Γ + μI)⁻¹Cᴴ (C(Γ + μI)⁻¹Cᴴ)⁻¹ (1, 0, …),

where μ is the least diagonal loading that keeps the floor. The taps minimise the sum of their noise
over that least noise, across the band's bins. If a stretch of the band then falls well short, it is
given more weight, and they are solved for again.

At 0 Hz all directions are alike, and short filters cannot go from there to an exact null at the
band's bottom. So a null counts as a strong source of noise, and its depth is measured afterwards.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy

from ...core.checks import Complexes, Floats, Indices
from ...core.pattern import decibels, power
from ...core.wording import hertz, term
from ..model.descriptions import floor_of
from ..model.diffuse_noise import noise_rows
from .aims import FilterRequest
from .bank import Filters
from .path import solve
from .sampling import band_bins, bin_frequencies, filters_of, no_filters, program_on

_SPARE_NODES = 16  # beyond those that Γ's fastest ripple needs, for an error near rounding
_LOADINGS = 1e-14, 1e8  # over Γ's trace
_BISECTIONS = 40
_FINE_PER_BIN = 2

_TOLERANCE = 1e-3  # of the cone program's duality gap, over the mean of the relative noise
_RIDGE = 1e-6  # keeps the taps' matrix definite
# Outside the band, what the white noise of delay-and-sum costs in a bin, over the best diffuse
# noise in a bin of the band. Without that, the taps would amplify all that lies outside.
_OUT_OF_BAND = 0.003
_NULL_COST = 3e3  # of a field of 1 in a null; so one at -50 dB costs 3 % of the best noise

_CLOSE_DB = 0.35  # a shortfall that is not worth another round
_MOST_ROUNDS = 4
_STRESS = 8  # the factor on the weight of the worst bin, in a further round
_LEAST_GAIN_DB = 0.03  # of a round that is worth another


@dataclass(frozen=True, eq=False)
class NoisyBand:
    """The diffuse noise on the live microphones, at any frequency of the band."""

    request: FilterRequest
    covariances: Callable[[Floats], Complexes]  # Γ, as (F, N, N)

    @classmethod
    def of(cls, request: FilterRequest) -> "NoisyBand":
        """Find Γ at Chebyshev's nodes. It is smooth in the frequency, so they give the rest."""
        low, high = bin_frequencies(request)[band_bins(request)[[0, -1]]]
        low = min(low, request.band_hz[0])
        ripples = np.pi * request.spec.response.array.span * (high - low) / request.band_hz[1]
        count = int(1.2 * ripples) + _SPARE_NODES
        nodes_hz = low + (high - low) * (1 + np.polynomial.chebyshev.chebpts2(count)) / 2
        rows = [noise_rows(request.at(frequency_hz)) for frequency_hz in nodes_hz]
        known = np.array([root.conj().T @ root for root in rows])
        node_weights = (-1.0) ** np.arange(count)
        node_weights[[0, -1]] /= 2
        return cls(
            request, scipy.interpolate.BarycentricInterpolator(nodes_hz, known, wi=node_weights)
        )

    @property
    def fine_frequencies_hz(self) -> Floats:
        """Frequencies all over the band, closer together than the bins."""
        low, high = self.request.band_hz
        bins = (high - low) / bin_frequencies(self.request)[1]
        return np.linspace(low, high, _FINE_PER_BIN * int(bins) + 9)

    def directivities_db(self, filters: Filters, frequencies_hz: Floats) -> Floats:
        """Return the filters' gain over diffuse noise."""
        weights = filters.weights_at(frequencies_hz)[:, self.request.spec.live]
        fields = (self.equalities(frequencies_hz)[:, 0] * weights).sum(axis=1)
        noise = np.einsum("fm,fmn,fn->f", weights.conj(), self.covariances(frequencies_hz), weights)
        return 10 * np.log10(np.abs(fields) ** 2 / noise.real)

    def best_db(self, frequencies_hz: Floats) -> Floats:
        """Return the highest directivity that any weights have."""
        spec = self.request.spec
        strengths, modes = np.linalg.eigh(self.covariances(frequencies_hz))
        strengths = np.maximum(strengths, 0)
        equalities = self.equalities(frequencies_hz) @ modes
        budget = 10 ** (-spec.least_efficiency_db / 10) / power(spec.held_row)

        def powers_in_modes(log_loadings: Floats) -> Floats:
            loaded = strengths + np.exp(log_loadings)[:, None]
            spread = equalities.conj().swapaxes(1, 2) / loaded[:, :, None]
            weights = spread @ np.linalg.pinv(equalities @ spread, hermitian=True)[:, :, :1]
            return np.abs(weights[..., 0]) ** 2

        low, high = np.log(np.multiply.outer(_LOADINGS, strengths.sum(axis=1)))
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            keeps_floor = powers_in_modes(middle).sum(axis=1) <= budget
            low = np.where(keeps_floor, low, middle)
            high = np.where(keeps_floor, middle, high)
        return -10 * np.log10((powers_in_modes(high) * strengths).sum(axis=1))

    def shortfalls_db(self, filters: Filters, frequencies_hz: Floats) -> Floats:
        """Return how far the filters lie below the highest directivity."""
        return self.best_db(frequencies_hz) - self.directivities_db(filters, frequencies_hz)

    def null_levels_db(self, filters: Filters, frequencies_hz: Floats) -> Floats:
        """Return the level of the shallowest null, relative to the look direction."""
        weights = filters.weights_at(frequencies_hz)[:, self.request.spec.live]
        fields = np.abs(self.equalities(frequencies_hz) @ weights[:, :, None])[..., 0]
        return decibels(fields[:, 1:].max(axis=1) / fields[:, 0])

    def equalities(self, frequencies_hz: Floats) -> Complexes:
        """Return C, as (F, 1 + nulls, N): the rows of the look direction, and of each null."""
        spec = self.request.spec
        leads_s, amplitudes = self.request.paths(np.vstack([spec.region.look, spec.nulls]))
        rows = amplitudes * np.exp(2j * np.pi * frequencies_hz[:, None, None] * leads_s)
        return rows[..., spec.live]


def most_directive(band: NoisyBand) -> Filters:
    """Return the filters whose largest shortfall is the least that was found."""
    request = band.request
    spec = request.spec
    _check_floor(band)
    all_hz = bin_frequencies(request)
    first, last = band_bins(request)[[0, -1]]
    bins: Indices = np.arange(first, last + 1)
    in_band_hz = np.clip(all_hz[bins], *request.band_hz)
    best_db = band.best_db(in_band_hz)
    relative = band.covariances(all_hz[bins]) * 10 ** (best_db / 10)[:, None, None]

    nulls = band.equalities(all_hz[bins])[:, 1:]
    in_nulls = _NULL_COST * nulls.conj().swapaxes(1, 2) @ nulls

    microphones = int(spec.live.sum())
    no_rows = np.empty((0, microphones), dtype=complex)
    program = program_on(request, no_rows, bins[:0], np.empty(0, dtype=bool), _RIDGE)
    white = _OUT_OF_BAND * power(spec.held_row) * np.eye(microphones, dtype=complex)

    emphasis = np.ones(len(bins))
    best = None
    least_db = np.inf
    for number in range(1, _MOST_ROUNDS + 1):
        noise = np.tile(white, (len(all_hz), 1, 1))
        noise[bins] = (relative + in_nulls) * emphasis[:, None, None]
        solution = solve(
            replace(program, noise=noise / emphasis.sum()), _TOLERANCE, f"round {number}"
        )
        if solution is None:
            break
        filters = filters_of(request, solution)
        shortfalls_db = best_db - band.directivities_db(filters, in_band_hz)
        gain_db = least_db - shortfalls_db.max()
        if gain_db > 0:
            best = filters
            least_db = shortfalls_db.max()
        if least_db < _CLOSE_DB or gain_db < _LEAST_GAIN_DB:
            break
        emphasis *= _STRESS ** np.maximum(shortfalls_db / least_db, 0)
    if best is None:
        raise no_filters(request)
    return best


def _check_floor(band: NoisyBand) -> None:
    """Refuse nulls or dead microphones that leave no weights above the floor, at some frequency."""
    spec = band.request.spec
    frequencies_hz = band.fine_frequencies_hz
    equalities = band.equalities(frequencies_hz)
    # The most efficient weights follow what is left of the look's row, beside the nulls' rows.
    look = equalities[:, :1]
    nulls = equalities[:, 1:]
    left = look - look @ np.linalg.pinv(nulls) @ nulls
    efficiencies = (np.abs(left) ** 2).sum(axis=(1, 2)) / power(spec.held_row)
    fails = efficiencies < 10 ** (spec.least_efficiency_db / 10)
    if fails.any():
        floor = floor_of(spec)
        cause = "these nulls" if len(spec.nulls) else "these dead microphones"
        where = hertz(*dict.fromkeys(frequencies_hz[fails][[0, -1]]), digits=4)
        raise ValueError(
            f"with {cause}, no weights keep {floor.in_words} at some frequencies of {where}. Lower "
            f"{floor.option}, or narrow {term('band_hz')}"
        )
