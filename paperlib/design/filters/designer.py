"""`design_filters`: check the request, solve for the taps, and measure the result."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...core.checks import Floats, as_count, as_number, as_positions, as_positive, as_reals
from ...core.elements import Element
from ...core.pattern import Calibration
from ...core.progress import shown
from ...core.wording import goal_term, term
from ..measure.evaluate import evaluate
from ..model.preparing import spec_to_design
from ..model.request import Request
from ..solver.build_problem import solvable
from ..solver.threads import few_threads
from .aims import Aims, FilterRequest, aims_for
from .bank import Filters
from .directive import NoisyBand, most_directive
from .exchange import best_round
from .measuring import (
    confirmed,
    highest_inner_lobe,
    levels_over_band,
    look_figures,
    sampled_and_climbed,
    stretches_above,
)
from .outside import outside_over_band
from .result import FilterDesign
from .sampling import check_sample_count, delay_s
from .verdict import advice, directivity_verdict, inner_lobe_warning, null_verdict, verdict

MOST_UNKNOWNS = 16_384  # microphones times taps; their matrix takes 2 GB
MOST_MICROPHONES = 128
_MOST_OVERSAMPLING = 100_000  # the grid of frequencies up to half the sample rate grows with it
_FLOORS_DB = -60, -0.5  # the range of the efficiency floor
_SIDELOBE_FREQUENCIES = 33  # for directivity, whose patterns change smoothly with the frequency
_MANY_UNKNOWNS = 1000  # beyond this, the factorisations are large enough for more threads


def design_filters(
    positions_m: ArrayLike,
    *,
    sample_rate_hz: float,
    taps: int,
    band_hz: tuple[float, float],
    speed: float,
    half_width_deg: float | None = None,
    sidelobe_db: float | None = None,
    azimuth_deg: float = 90.0,
    elevation_deg: float = 0.0,
    region: str | None = None,
    outer_deg: float | None = None,
    distance_m: float | None = None,
    min_efficiency_db: float = -10.0,
    element: Element = None,
    dead: ArrayLike = (),
    progress: bool = True,
    goal: str = "width",
    min_white_noise_gain_db: float | None = None,
    nulls_deg: ArrayLike = (),
    calibration: Calibration = None,
    field_of_view_deg: float | None = None,
    field_of_view_center_deg: tuple[float, float] | None = None,
) -> FilterDesign:
    """Find a real FIR filter for each microphone, for low sidelobes or directivity over a band.

    From 0 Hz to half the sample rate, the look direction is a pure delay within 0.1 dB, and the
    efficiency floor holds. Outside the band, the other directions are not controlled.
    Arguments that are not listed here are as for `optimize`.

    Parameters
    ----------
    positions_m : (N,), (N, 2) or (N, 3) array_like
        In metres.
    sample_rate_hz : float
    taps : int
        The length of each filter.
    band_hz : (float, float)
        The frequencies between which the goal counts.
    speed : float
        In m/s: 343 in air, 1500 in water.
    half_width_deg : float
        The angle from the look direction at which sidelobes start.
    sidelobe_db : float
        The aim. Where the array cannot reach it, the aim is the best that `optimize` reaches at
        that frequency, and the result names those frequencies.
    distance_m : float, optional
        Of the sources, from the origin of the positions; by default they are far away.
    min_efficiency_db : float
        The floor on the white-noise gain, relative to that of delay-and-sum.
    goal : {"width", "directivity"}
        The first needs `half_width_deg` and `sidelobe_db`. The second takes neither, and comes as
        near as it can to each frequency's highest directivity, with the peak not pinned.
    nulls_deg : (K,) or (K, 2) array_like
        For directivity only: directions that are held as far down as the taps allow.

    Returns
    -------
    FilterDesign
        The taps, and the levels that they reach over the band.

    Examples
    --------
    >>> import numpy as np
    >>> filters = design_filters(
    ...     0.04 * np.arange(6), sample_rate_hz=16000, taps=24, band_hz=(2000, 4000), speed=343,
    ...     half_width_deg=45, sidelobe_db=-20,
    ... )
    >>> filters.taps.shape, filters.sidelobe_db < -20
    ((6, 24), True)
    """
    request = Request(
        goal=goal,
        half_width_deg=None
        if half_width_deg is None
        else as_positive("half_width_deg", half_width_deg),
        sidelobe_db=sidelobe_db,
        azimuth_deg=azimuth_deg,
        elevation_deg=elevation_deg,
        region=region,
        outer_deg=outer_deg,
        element=element,
        min_efficiency_db=min_efficiency_db,
        min_white_noise_gain_db=min_white_noise_gain_db,
        nulls_deg=nulls_deg,
        dead=dead,
        calibration=calibration,
        field_of_view_deg=field_of_view_deg,
        field_of_view_center_deg=field_of_view_center_deg,
    )
    with shown("checking the request", wanted=progress):
        setup = Setup.checked(positions_m, sample_rate_hz, taps, band_hz, speed, distance_m)
        return setup.designed(request)


@dataclass(frozen=True, eq=False)
class Setup:
    """The microphones and the filters' size: all that is asked beside a `Request`."""

    positions_m: Floats
    sample_rate_hz: float
    taps: int
    band_hz: tuple[float, float]
    speed: float
    distance_m: float | None

    @classmethod
    def checked(
        cls,
        positions_m: ArrayLike,
        sample_rate_hz: float,
        taps: int,
        band_hz: tuple[float, float],
        speed: float,
        distance_m: float | None,
    ) -> Setup:
        """Check a user's arguments."""
        rate_hz = as_positive("sample_rate_hz", sample_rate_hz)
        return cls(
            as_positions(positions_m, "positions_m"),
            rate_hz,
            as_count("taps", taps, 1),
            _checked_band(band_hz, rate_hz),
            as_positive("speed", speed),
            None if distance_m is None else as_positive("distance_m", distance_m),
        )

    def prepared(self, request: Request) -> FilterRequest:
        """Return the request for the band's top, where lengths are in wavelengths; or refuse it."""
        _check_goal(request)
        _check_floor(request, len(self.positions_m))
        top_hz = self.band_hz[1]
        at_the_top = replace(
            request,
            sidelobe_db=None,  # it is an aim, and each frequency is solved for its half-width
            pin_peak=request.goal == "width",
            distance=None if self.distance_m is None else self.distance_m * top_hz / self.speed,
        )
        spec = spec_to_design(self.positions_m * top_hz / self.speed, at_the_top)
        solvable(spec)  # only to refuse early; the taps are for all the microphones
        _check_size(self.taps, int(spec.live.sum()))
        prepared = FilterRequest(spec, self.sample_rate_hz, self.taps, self.band_hz)
        check_sample_count(prepared)
        return prepared

    def designed(self, request: Request) -> FilterDesign:
        """Solve for the taps, and return them with their figures."""
        prepared = self.prepared(request)
        is_large = self.taps * len(self.positions_m) > _MANY_UNKNOWNS
        if request.sidelobe_db is None:
            with few_threads(large=is_large):
                filters, figures = _for_directivity(prepared)
        else:
            aims = aims_for(prepared, request.sidelobe_db)
            with few_threads(large=is_large):
                filters, figures = _for_low_sidelobes(prepared, aims)

        spec = prepared.spec
        look_error_db, efficiency_db = look_figures(prepared, filters)
        return FilterDesign(
            **figures,
            taps=filters.taps,
            sample_rate_hz=filters.sample_rate_hz,
            sidelobe_db=float(figures["levels_db"].max()),
            target_db=request.sidelobe_db,
            delay_s=delay_s(prepared),
            look_error_db=look_error_db,
            efficiency_db=efficiency_db,
            positions_m=self.positions_m,
            speed=self.speed,
            band_hz=self.band_hz,
            half_width_deg=spec.half_widths_deg[0] if spec.half_widths_deg else None,
            azimuth_deg=spec.look_deg[0],
            elevation_deg=spec.look_deg[1],
            region=spec.region.name,
            distance_m=self.distance_m,
            goal=request.goal,
            _request=prepared,
        )


def _check_goal(request: Request) -> None:
    """Refuse the options that the goal lacks, or has no use for."""
    of_a_width = "half_width_deg", "sidelobe_db"
    given = [name for name in of_a_width if getattr(request, name) is not None]
    directivity = goal_term("directivity")
    if request.goal == "gain":
        raise ValueError(
            f"filters have no {goal_term('gain')}; by default, they already spend on gain whatever "
            "their aim leaves to spare"
        )
    if request.goal == "directivity":
        if given:
            raise ValueError(f"filters for {directivity} take no {term(given[0])}")
    elif len(given) < len(of_a_width):
        raise ValueError(
            f"give both {term('half_width_deg')} and {term('sidelobe_db')}, or else {directivity}"
        )
    elif np.size(request.nulls_deg):
        raise ValueError(f"filters take {term('nulls_deg')} only with {directivity}")


def _check_floor(request: Request, count: int) -> None:
    """Refuse a floor that leaves the taps no room, or that is beyond their arithmetic."""
    if request.min_white_noise_gain_db is None:
        as_number("min_efficiency_db", request.min_efficiency_db, *_FLOORS_DB)
        return
    low_db, high_db = np.add(_FLOORS_DB, 10 * np.log10(count))
    if not low_db <= request.min_white_noise_gain_db <= high_db:
        raise ValueError(
            f"{term('min_white_noise_gain_db')} must be from {np.ceil(low_db):g} to "
            f"{np.floor(10 * high_db) / 10:g} dB for filters on {count} microphones, and not "
            f"{request.min_white_noise_gain_db:g}"
        )


def _checked_band(band_hz: ArrayLike, rate_hz: float) -> tuple[float, float]:
    ends = as_reals("band_hz", band_hz)
    if ends.shape != (2,) or not 0 < ends[0] < ends[1] <= rate_hz / 2:
        raise ValueError(
            f"{term('band_hz')} must be two rising frequencies, from above 0 up to half the sample "
            f"rate, which is {rate_hz / 2:g} Hz; not {band_hz!r:.60}"
        )
    if rate_hz > _MOST_OVERSAMPLING * ends[1]:
        raise ValueError(
            f"{term('sample_rate_hz')} is {rate_hz:g} Hz, over {_MOST_OVERSAMPLING:,} times the "
            f"top of {term('band_hz')}; check their units"
        )
    return float(ends[0]), float(ends[1])


def _check_size(taps: int, live: int) -> None:
    if live > MOST_MICROPHONES:
        raise ValueError(f"filters can be designed for {MOST_MICROPHONES} microphones, not {live}")
    if taps * live > MOST_UNKNOWNS:
        raise ValueError(
            f"{term('taps')} times microphones may be up to {MOST_UNKNOWNS:,}, so {live} "
            f"microphones can have {MOST_UNKNOWNS // live:,} taps each, and not {taps:,}"
        )


def _for_low_sidelobes(request: FilterRequest, aims: Aims) -> tuple[Filters, dict[str, Any]]:
    """Return the filters, and the goal's own figures, which are measured between the bins too."""
    best = best_round(request, aims)
    filters = best.filters
    low, high = request.band_hz
    in_band = {frequency: tops for frequency, tops in best.tops.items() if low <= frequency <= high}
    known_db = {frequency: tops.level_db for frequency, tops in in_band.items()}
    frequencies, levels_db = levels_over_band(request, filters, known_db, aims)

    aims = confirmed(request, aims, frequencies, levels_db)
    aims_db = aims.at(frequencies)
    excess_db = levels_db - aims_db
    shortfall_db = max(float(excess_db.max()), 0.0)
    unreachable_hz = stretches_above(aims.frequencies_hz, aims.best_db - aims.aim_db)
    missed_hz = stretches_above(frequencies, levels_db - aims.aim_db)
    outside = outside_over_band(request, filters, frequencies, levels_db)

    sentences = [outside.warning, *verdict(aims.aim_db, unreachable_hz, missed_hz, shortfall_db)]
    sentences += advice(request, frequencies, excess_db)
    inner_lobe_db = None
    inner_lobe = highest_inner_lobe(in_band, aims.aim_db)
    if inner_lobe is not None:
        inner_lobe_db, inner_lobe_hz = inner_lobe
        sentences.append(inner_lobe_warning(inner_lobe_db, inner_lobe_hz))

    return filters, {
        "frequencies_hz": frequencies,
        "levels_db": levels_db,
        "aims_db": aims_db,
        "shortfall_db": shortfall_db,
        "unreachable_hz": unreachable_hz,
        "missed_hz": missed_hz,
        "inner_lobe_db": inner_lobe_db,
        "message": " ".join(filter(None, sentences)),
        "_glance": outside,
    }


def _for_directivity(request: FilterRequest) -> tuple[Filters, dict[str, Any]]:
    """Return the filters, and the goal's own figures."""
    band = NoisyBand.of(request)
    filters = most_directive(band)
    fine_hz = band.fine_frequencies_hz
    shortfalls_db = band.shortfalls_db(filters, fine_hz)

    def level_db(frequency_hz: float) -> float | None:
        return evaluate(
            request.measured_at(frequency_hz), filters.weights_at(frequency_hz)
        ).level_db

    spread_hz = np.linspace(*request.band_hz, _SIDELOBE_FREQUENCIES)
    worst_hz = fine_hz[shortfalls_db.argmax()]
    frequencies, levels_db = sampled_and_climbed(level_db, np.union1d(spread_hz, worst_hz))

    shortfall_db = max(float(shortfalls_db.max()), 0.0)
    sentences = [
        directivity_verdict(request, shortfall_db),
        *advice(request, fine_hz, shortfalls_db),
    ]
    null_db = None
    if len(request.spec.nulls):
        null_levels_db = band.null_levels_db(filters, fine_hz)
        null_db = float(null_levels_db.max())
        sentences.append(null_verdict(fine_hz, null_levels_db))
    return filters, {
        "frequencies_hz": frequencies,
        "levels_db": levels_db,
        "aims_db": np.empty(0),
        "shortfall_db": shortfall_db,
        "unreachable_hz": np.empty((0, 2)),
        "missed_hz": np.empty((0, 2)),
        "inner_lobe_db": None,
        "message": " ".join(sentences),
        "null_db": null_db,
        "directivities_db": band.directivities_db(filters, frequencies),
        "best_directivities_db": band.best_db(frequencies),
    }
