"""What a filter bank is asked for, and what the array can give at each frequency by itself.

No taps can beat the best weights of a single frequency. So those are solved for first, on a few
frequencies across the band. Then the stretch whose level bends the most is halved, again and
again, until straight lines join the levels well enough.

Each solution also tells where the main lobe ends. Where the array could form a much narrower beam
than the half-width, the most efficient taps would leave sidelobes within it. The level is then
held from the edge of a *guide*: the narrowest beam that is some dB deeper than the aim.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from heapq import heappop, heappush
from itertools import pairwise

import numpy as np
import scipy

from ...core.checks import DEEPEST_DB, Complexes, Floats
from ...core.directions import travel
from ...core.progress import report, shown
from ..model.spec import Spec
from ..weights.optimizer import fulfil
from ..weights.outcome import NO_BOUND_DB
from ..weights.result import Design, Unreachable

SPARE_DB = 1.0  # below the aim, for what the taps' limited number costs
_GUIDE_DB = 6.0  # below the aim: the level of the beam that shows how wide a main lobe must be
_DEEPEST_DB = 2 * _GUIDE_DB  # below the aim: a lower best level is of no use, and is cut off
_AMPLE_DB = 1.5 * _GUIDE_DB  # below the aim: a stretch that lies so low is not halved

# Each frequency costs a run of `optimize`, which is dearer over the sphere.
_MOST_CUT_FREQUENCIES = 240
_MOST_SPHERE_FREQUENCIES = 70
_FREQUENCIES_PER_WAVELENGTH = 12  # by which the array's span grows over the band
_NEAREST = 1.002  # the least ratio of two frequencies
_STRAIGHT_DB = 0.1  # a stretch is halved again if its middle lies this far from a straight line

_UNLIKELY_SPACING = 10  # wavelengths

_RAY_TURNS = np.arange(24) * np.pi / 12
_RAY_SAMPLES = 400  # from the look direction to the half-width
_EDGE_ROOM = 1.05  # the taps' main lobe may be this much wider than the guide's


@dataclass(frozen=True, eq=False)
class FilterRequest:
    """A `Spec` for the band's top frequency, and what only filters have."""

    spec: Spec
    sample_rate_hz: float
    taps: int
    band_hz: tuple[float, float]

    def at(self, frequency_hz: float, sidelobe_db: float | None = None) -> Spec:
        """Return the spec for one frequency. Its region and its half-width stay the same."""
        spec = self.spec
        ratio = frequency_hz / self.band_hz[1]
        distance = None if spec.distance is None else ratio * spec.distance
        request = replace(spec.request, distance=distance, sidelobe_db=sidelobe_db)
        return spec.rebuilt(request, positions=ratio * spec.positions)

    def measured_at(self, frequency_hz: float) -> Spec:
        """Return the same, for weights that need not hold the beam's top on the look direction."""
        spec = self.at(frequency_hz).unpinned()
        return spec.outside(spec.ellipse()) if spec.half_widths_deg else spec

    def paths(self, directions: Floats) -> tuple[Floats, Complexes]:
        """Return (M, N): how many seconds before the origin each microphone hears; how loudly."""
        array = self.spec.about_origin
        leads_s = array.leads(directions, array.positions) / self.band_hz[1]
        return leads_s, array.amplitudes(directions)

    def look_rows(self, frequencies_hz: Floats) -> Complexes:
        """Return (F, N): the steering vector of the look direction."""
        leads_s, amplitudes = self.paths(self.spec.region.look[None])
        return amplitudes * np.exp(2j * np.pi * frequencies_hz[:, None] * leads_s)

    @property
    def finest_hz(self) -> float:
        """The period of the fastest ripple that the taps and the paths can put on a pattern."""
        crossing_s = self.spec.response.array.span / self.band_hz[1]
        return 2 / (self.taps / self.sample_rate_hz + crossing_s)

    @cached_property
    def least_spacing(self) -> float:
        """In wavelengths at the band's top."""
        return float(min(scipy.spatial.distance.pdist(self.spec.positions), default=0))

    @property
    def has_a_doubtful_unit(self) -> bool:
        """Whether the layout looks like one in mm that was taken as metres."""
        return self.least_spacing >= _UNLIKELY_SPACING

    @property
    def rays(self) -> Floats:
        """Ways that lead off the look direction, all around."""
        ways = self.spec.region.ways
        if len(ways) == 1:
            return np.vstack([ways, -ways])
        return np.column_stack([np.cos(_RAY_TURNS), np.sin(_RAY_TURNS)]) @ ways

    @property
    def half_width(self) -> float:
        """In radians."""
        assert self.spec.half_widths_deg is not None
        return float(np.radians(self.spec.half_widths_deg[0]))


@dataclass(frozen=True, eq=False)
class Aims:
    """At some frequencies: the best level of free weights, and where their main lobe ends."""

    aim_db: float
    frequencies_hz: Floats
    best_db: Floats
    edges: Floats  # (F, rays): radians from the look direction

    def at(self, frequencies_hz: Floats) -> Floats:
        """Return the aim; or where that cannot be had, the best level."""
        return np.maximum(self.best_at(frequencies_hz), self.aim_db)

    def best_at(self, frequencies_hz: Floats) -> Floats:
        """Return the best level between those frequencies."""
        return np.interp(np.log(frequencies_hz), np.log(self.frequencies_hz), self.best_db)

    def solved_at(self, request: FilterRequest, frequencies_hz: Floats) -> "Aims":
        """Return them with the best level at these frequencies too."""
        levels_db = dict(zip(self.frequencies_hz, self.best_db, strict=True))
        edges = dict(zip(self.frequencies_hz, self.edges, strict=True))
        # A layout in the wrong unit takes minutes, so this hint must not wait for the result.
        hint = "; check the layout's unit" if request.has_a_doubtful_unit else ""
        for frequency in sorted(set(frequencies_hz) - levels_db.keys()):
            report(f"the best level at {frequency:.0f} Hz{hint}")
            with shown("", wanted=False):  # the solver's status would replace this one
                best_db, edges[frequency] = _best(request, self.aim_db, frequency)
            levels_db[frequency] = max(best_db, self.aim_db - _DEEPEST_DB)
        rising = sorted(levels_db)
        return Aims(
            self.aim_db,
            np.array(rising),
            np.array([levels_db[frequency] for frequency in rising]),
            np.array([edges[frequency] for frequency in rising]),
        )

    def edges_at(self, frequency_hz: float) -> Floats:
        """Return the main lobe's end along each ray."""
        return np.array([np.interp(frequency_hz, self.frequencies_hz, ray) for ray in self.edges.T])


def aims_for(request: FilterRequest, aim_db: float) -> Aims:
    """Solve single frequencies, closer together wherever the best level bends."""
    most = _MOST_CUT_FREQUENCIES if request.spec.region.is_cut else _MOST_SPHERE_FREQUENCIES
    unsolved = Aims(aim_db, np.empty(0), np.empty(0), np.empty((0, len(request.rays))))
    aims = unsolved.solved_at(request, _first_frequencies(request, most))

    # A heap of (-bend, low, high): the most bent comes first, but each first stretch before those.
    stretches = [(-np.inf, low, high) for low, high in pairwise(aims.frequencies_hz)]
    while stretches and len(aims.frequencies_hz) < most:
        _, low, high = heappop(stretches)
        middle = (low * high) ** 0.5
        three = np.array([low, middle, high])
        if high / low < _NEAREST or aims.best_at(three).max() < aim_db - _AMPLE_DB:
            continue
        aims = aims.solved_at(request, np.array([middle]))
        levels_db = aims.best_at(three)
        bend_db = float(abs(levels_db @ [-0.5, 1, -0.5]))
        sets_a_target = levels_db.max() > aim_db - SPARE_DB
        if bend_db > _STRAIGHT_DB and sets_a_target:
            heappush(stretches, (-bend_db, low, middle))
            heappush(stretches, (-bend_db, middle, high))
    return aims


def _first_frequencies(request: FilterRequest, most: int) -> Floats:
    """Return a few frequencies at even ratios, and up to a third of `most` at even steps."""
    low, high = request.band_hz
    # A ring is deaf to one of its modes within narrow stretches, which a few samples would miss.
    wanted = _FREQUENCIES_PER_WAVELENGTH * request.spec.response.array.span * (1 - low / high)
    count = int(min(wanted, most / 3)) + 2
    return np.append(np.geomspace(low, high, 9)[1:-1], np.linspace(low, high, count))


def _best(request: FilterRequest, aim_db: float, frequency_hz: float) -> tuple[float, Floats]:
    """Return the lowest level outside the half-width, and the main lobe's end along each ray."""
    spec = request.at(frequency_hz, sidelobe_db=aim_db)
    design = _solved(spec)
    has_bound = design.lower_bound_db > NO_BOUND_DB
    if design.sidelobe_db > aim_db and has_bound and not design.optimal:
        # This design also holds down lobes within the half-width, which the taps need not do.
        # The bound leaves those free, so it is the level that counts.
        return design.lower_bound_db, np.full(len(request.rays), request.half_width)

    guide = design
    guide_db = max(aim_db - _GUIDE_DB, DEEPEST_DB)
    if design.sidelobe_db < guide_db:
        at_that_level = replace(spec.request, half_width_deg=None, sidelobe_db=guide_db)
        narrow = _solved(spec.rebuilt(at_that_level))
        if narrow.sidelobe_db <= guide_db:
            guide = narrow
    return design.sidelobe_db, _edges(request, spec, guide)


def _edges(request: FilterRequest, spec: Spec, guide: Design) -> Floats:
    """Return, along each ray, where a beam has fallen to its sidelobes; at most the half-width."""
    angles = np.linspace(0, request.half_width, _RAY_SAMPLES)
    directions = travel(spec.region.look, request.rays[:, None], angles)
    fields = spec.about_origin.magnitude(guide.weights, directions)
    is_down = fields < 10 ** (guide.sidelobe_db / 20)
    edges = np.where(is_down.any(axis=1), _EDGE_ROOM * angles[is_down.argmax(axis=1)], np.inf)
    return np.minimum(edges, request.half_width)


def _solved(spec: Spec) -> Design:
    """Return the design; or the nearest to it, if the spec cannot be met."""
    try:
        return fulfil(spec, brief=True)
    except Unreachable as failure:
        return failure.best
