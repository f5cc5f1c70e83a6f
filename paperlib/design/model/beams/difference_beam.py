"""The monopulse beam: a null on the look direction, between twin peaks."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ....core.checks import Complexes, Floats
from ....core.directions import normalized, travel
from ....core.pattern import Manifold
from ....core.regions import Region
from ..points import Points, distinct_rows
from ..response import Response
from ..slopes import slopes_at
from ..uphill import uphill
from .beam import Beam
from .reference import Reference, least_field

# The peaks are first sought on two rays from the null.
_RAY_PHASE = 1.8  # radians RMS over the elements at a ray's end; on an even line, a lobe's width
_LONGEST_RAY = 0.5  # radians
_RAY_SHARES = np.linspace(0, 1, 25) ** 1.5  # of a ray's length; closest together at the null
_HALFWAY_SAMPLES = 41  # odd, so that the middle one lies on the shortest way to the peak
_NEAR_IN_PHASE = 0.03  # turns RMS; directions whose phases differ by less are on the same lobe


@dataclass(frozen=True, eq=False)
class DifferenceBeam(Beam):
    """A null between twin peaks, along `axis`. Levels are relative to the lower peak."""

    axis: Floats
    near: Floats | None = None  # (2, 3): its peaks before errors, which fill the null with ripples

    kind = "difference"
    top_count = 2
    widening = 1.5
    held_in_words = "the slope"
    gain_place_in_words = "at the first peak"

    @property
    def first_axis(self) -> Floats:
        """The way along which the peaks lie."""
        return self.axis

    def starts(self, response: Response, settings: Points, own: Points) -> Points:
        """Return (K, 2) points from which the peaks lie uphill: half way to the nominal `own`."""
        halfway = np.array([_halfway(response, peak) for peak in own.direction])
        return _carried(response, halfway, settings.settings.flat()[:, None])

    def peaks(self, response: Response, weights: Complexes) -> Points:
        """Return the two peaks at the nominal setting."""
        directions = self._first_maxima(response, weights) if self.near is None else self.near
        starts = _carried(response, directions, response.ranges.nominal.flat()[:, None])
        return uphill(response, weights, starts.flat())

    def _first_maxima(self, response: Response, weights: Complexes) -> Floats:
        """Return (2, 3): the first maximum on a ray to each side of the null, or else its end."""
        ranges = response.ranges
        phase_rate = 2 * np.pi * np.std(response.array.positions @ self.axis)
        length = np.minimum(_RAY_PHASE / (phase_rate + 1e-9), _LONGEST_RAY)
        rays = travel(ranges.region.look, self.axis, np.outer([length, -length], _RAY_SHARES))

        rises = np.diff(response.magnitude(weights, ranges.nominal.toward(rays))) > 0
        is_top = np.zeros(rays.shape[:2], dtype=bool)
        is_top[:, 1:-1] = rises[:, :-1] & ~rises[:, 1:]
        is_top[:, -1] = True
        return rays[[0, 1], is_top.argmax(axis=1)]

    def width_taken_at(
        self, response: Response, weights: Complexes, way: Floats
    ) -> tuple[Floats, Floats]:
        """Return the first peak along `way` from the null, and that way at the peak."""
        peak = DifferenceBeam(way).peaks(response, weights).direction[0]
        return peak, normalized(way - (way @ peak) * peak)

    def reference(self, response: Response, weights: Complexes) -> Reference:
        """Return what counts as 0 dB."""
        twins = self.peaks(response, weights)
        field = float(response.magnitude(weights, twins).min()) + least_field(weights)
        if _keep_their_heights(response, twins):
            return Reference(field, peaks=twins)

        # Each setting takes two climbs, so a search is steered by a fit of their results.
        peak_fields = partial(self._peak_fields, response, weights, twins)
        fitted_logs = response.ranges.fitted(lambda settings: np.log(peak_fields(settings)))
        return Reference(
            field,
            exactly=lambda points: peak_fields(points.settings).min(axis=-1),
            nearly=lambda points: np.exp(fitted_logs(points).min(axis=-1)),
            peaks=twins,
        )

    def _peak_fields(
        self, response: Response, weights: Complexes, twins: Points, settings: Points
    ) -> Floats:
        """Return (..., 2): the field at both peaks for each setting, given the nominal `twins`."""
        # Most settings lie at the ends of the ranges, so many repeat. Each is climbed only once.
        flat = settings.flat().in_full()
        first, places = distinct_rows(np.column_stack([flat.steering, flat.ratio]).round(9))
        starts = self.starts(response, flat[first], twins).flat()
        peaks = uphill(response, weights, starts)
        fields = response.magnitude(weights, peaks) + least_field(weights)
        return fields.reshape(-1, 2)[places.reshape(settings.shape)]

    def follows_weights(self, response: Response) -> bool:
        """Return True, since the equalities hold the slope and leave the peaks free."""
        return True

    def at_unit_reference(
        self, weights: Complexes, look_response: Complexes, reference: Reference
    ) -> Complexes:
        """Return the weights whose lower peak is 1. The 1j makes a broadside line's real."""
        return weights / (1j * reference.nominal)

    def unit_row(self, array: Manifold, region: Region) -> Complexes:
        """Return the row that is held at 1: the slope at the null, over the array's own scale."""
        slope = slopes_at(array, region.look, self.axis[None])[0]
        return slope / (2 * np.pi * np.std(array.positions @ self.axis))

    def zero_rows(self, array: Manifold, region: Region) -> list[Complexes]:
        """Return rows whose real parts are held at 0: a null that neither bends nor leans."""
        along = array.positions @ self.axis
        bend = self.unit_row(array, region) * along / np.std(along)
        lean = slopes_at(array, region.look, region.ways)[1:] / (1 + array.span)
        rows = np.vstack([array.steering(region.look[None]), bend, lean])
        return [rows, 1j * rows]  # the second holds the imaginary parts

    def efficiency_row(
        self, array: Manifold, region: Region, look_response: Complexes
    ) -> Complexes:
        """Return the slope's row, since there is no field in the look direction."""
        return self.unit_row(array, region)

    @property
    def equalities_in_words(self) -> str:
        """All of them."""
        return "this null and slope"

    def assumption_in_words(self, response: Response) -> str:
        """Return what a bound takes as given."""
        return "the same slope at the null"


def _keep_their_heights(response: Response, peaks: Points) -> bool:
    """Tell whether these nominal peaks are equally high at every setting."""
    ranges = response.ranges
    if ranges.is_fixed:
        return True
    if ranges.pole is None or not response.is_flat:
        return False
    if response.motion.flat_axes is None:  # then the motion is only near that of the lobes
        return False  # Case: "a twin in a flat array's own plane leaves the view over the band".
    # A flat array's pattern only shifts and shrinks, so a peak keeps its height while in view.
    settings = ranges.settings(around=24, ratios=2)[:, None]
    moved = response.motion.from_nominal(peaks.direction[None], settings)
    return bool((moved @ ranges.pole).min(initial=1) > 0)


def _halfway(response: Response, peak: Floats) -> Floats:
    """Return a direction half way from the null to a peak, on that peak's own lobe.

    A long array's lobe is a narrow, curved ridge, which the shortest way may leave. Then it takes
    the direction beside that way in which the elements' phases are nearest to half way.
    """
    region = response.ranges.region
    midpoint = (peak + region.look) / 2
    if region.is_cut:
        return normalized(midpoint)

    aside = np.cross(peak, region.look)
    candidates = normalized(midpoint + np.outer(np.linspace(-1, 1, _HALFWAY_SAMPLES), aside))
    phase_errors = np.std((candidates - midpoint) @ response.array.positions.T, axis=1)
    shortest = _HALFWAY_SAMPLES // 2
    if phase_errors[shortest] < _NEAR_IN_PHASE:
        return candidates[shortest]
    return candidates[np.where(region.contains(candidates), phase_errors, np.inf).argmin()]


def _carried(response: Response, directions: Floats, settings: Points) -> Points:
    """Move nominal directions with the beam. Those that would sink below the horizon stay on it."""
    moved = response.motion.from_nominal(directions[None], settings)
    pole = response.ranges.pole
    if pole is None or (moved @ pole).min(initial=1) > 0:
        return settings.toward(moved)
    sunk = np.minimum(moved @ pole, 0)[..., None]
    return settings.toward(normalized(moved - sunk * pole))
