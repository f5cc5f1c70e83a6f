"""`design_filters`: check the request, solve for the taps, and measure the result."""

from numpy.typing import ArrayLike

from ...core.checks import (
    Floats,
    as_count,
    as_level,
    as_number,
    as_positions,
    as_positive,
    as_reals,
)
from ...core.elements import Element
from ...core.progress import shown
from ...core.wording import term
from ..model.preparing import spec_to_design
from ..model.request import Request
from ..solver.build_problem import solvable
from ..solver.threads import few_threads
from .aims import Aims, FilterRequest, aims_for
from .exchange import Round, best_round
from .measuring import (
    confirmed,
    highest_inner_lobe,
    levels_over_band,
    look_figures,
    stretches_above,
)
from .result import FilterDesign
from .sampling import delay_s
from .verdict import advice, inner_lobe_warning, verdict

MOST_UNKNOWNS = 16_384  # microphones times taps; their matrix takes 2 GB
MOST_MICROPHONES = 128
_MOST_OVERSAMPLING = 100_000  # the grid of frequencies up to half the sample rate grows with it
_MANY_UNKNOWNS = 1000  # beyond this, the factorisations are large enough for more threads


def design_filters(
    positions_m: ArrayLike,
    *,
    sample_rate_hz: float,
    taps: int,
    band_hz: tuple[float, float],
    speed: float,
    half_width_deg: float,
    sidelobe_db: float,
    azimuth_deg: float = 90.0,
    elevation_deg: float = 0.0,
    region: str | None = None,
    outer_deg: float | None = None,
    distance_m: float | None = None,
    min_efficiency_db: float = -10.0,
    element: Element = None,
    dead: ArrayLike = (),
    progress: bool = True,
) -> FilterDesign:
    """Find a real FIR filter for each microphone, for a beam with low sidelobes over a band.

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
        The frequencies between which the sidelobes count.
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
    with shown("checking the request", wanted=progress):
        points = as_positions(positions_m, "positions_m")
        speed = as_positive("speed", speed)
        rate_hz = as_positive("sample_rate_hz", sample_rate_hz)
        low_hz, top_hz = _checked_band(band_hz, rate_hz)
        if distance_m is not None:
            distance_m = as_positive("distance_m", distance_m)
        # The spec's lengths are in wavelengths at the band's top.
        at_the_top = Request(
            half_width_deg=as_positive("half_width_deg", half_width_deg),
            azimuth_deg=azimuth_deg,
            elevation_deg=elevation_deg,
            region=region,
            outer_deg=outer_deg,
            distance=None if distance_m is None else distance_m * top_hz / speed,
            element=element,
            min_efficiency_db=as_number("min_efficiency_db", min_efficiency_db, -60, -0.5),
            dead=dead,
        )
        spec = spec_to_design(points * top_hz / speed, at_the_top)
        solvable(spec)  # only to refuse early; the taps are for all the microphones
        taps = _checked_taps(taps, int(spec.live.sum()))
        request = FilterRequest(spec, rate_hz, taps, (low_hz, top_hz), as_level(sidelobe_db))

        aims = aims_for(request)
        with few_threads(large=taps * len(points) > _MANY_UNKNOWNS):
            best = best_round(request, aims)
            return _measured(request, aims, best, points, speed, distance_m)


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


def _checked_taps(taps: int, live: int) -> int:
    if live > MOST_MICROPHONES:
        raise ValueError(f"filters can be designed for {MOST_MICROPHONES} microphones, not {live}")
    if as_count("taps", taps, 1) * live > MOST_UNKNOWNS:
        raise ValueError(
            f"{term('taps')} times microphones may be up to {MOST_UNKNOWNS:,}, so {live} "
            f"microphones can have {MOST_UNKNOWNS // live:,} taps each, and not {taps:,}"
        )
    return int(taps)


def _measured(
    request: FilterRequest,
    aims: Aims,
    best: Round,
    positions_m: Floats,
    speed: float,
    distance_m: float | None,
) -> FilterDesign:
    """Measure the filters between the bins too, and return them with their figures."""
    filters = best.filters
    low, high = request.band_hz
    in_band = {frequency: tops for frequency, tops in best.tops.items() if low <= frequency <= high}
    known_db = {frequency: tops.level_db for frequency, tops in in_band.items()}
    frequencies, levels_db = levels_over_band(request, filters, known_db, aims)
    look_error_db, efficiency_db = look_figures(request, filters)

    aims = confirmed(request, aims, frequencies, levels_db)
    aims_db = aims.at(frequencies)
    excess_db = levels_db - aims_db
    shortfall_db = max(float(excess_db.max()), 0.0)
    unreachable_hz = stretches_above(aims.frequencies_hz, aims.best_db - request.aim_db)
    missed_hz = stretches_above(frequencies, levels_db - request.aim_db)

    sentences = verdict(request.aim_db, unreachable_hz, missed_hz, shortfall_db)
    sentences += advice(request, frequencies, excess_db)
    inner_lobe_db = None
    inner_lobe = highest_inner_lobe(in_band, request.aim_db)
    if inner_lobe is not None:
        inner_lobe_db, inner_lobe_hz = inner_lobe
        sentences.append(inner_lobe_warning(inner_lobe_db, inner_lobe_hz))

    spec = request.spec
    assert spec.half_widths_deg is not None
    return FilterDesign(
        taps=filters.taps,
        sample_rate_hz=filters.sample_rate_hz,
        sidelobe_db=float(levels_db.max()),
        frequencies_hz=frequencies,
        levels_db=levels_db,
        target_db=request.aim_db,
        aims_db=aims_db,
        shortfall_db=shortfall_db,
        unreachable_hz=unreachable_hz,
        missed_hz=missed_hz,
        inner_lobe_db=inner_lobe_db,
        delay_s=delay_s(request),
        look_error_db=look_error_db,
        efficiency_db=efficiency_db,
        message=" ".join(sentences),
        positions_m=positions_m,
        speed=speed,
        band_hz=request.band_hz,
        half_width_deg=spec.half_widths_deg[0],
        azimuth_deg=spec.look_deg[0],
        elevation_deg=spec.look_deg[1],
        region=spec.region.name,
        distance_m=distance_m,
        _request=request,
    )
