"""Filters as the weights of `paperlib measure`: ours, or those of another tool."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...core.checks import Complexes
from ...core.progress import report
from ...core.results import rows_of, table_text
from ...core.wording import hertz
from ..filters.bank import Filters
from ..filters.beams import FilterBeams
from ..io import filter_files
from ..io.bare_taps import read_bare_taps
from ..io.tables.pairing import paired
from ..io.tables.weights import pairing_in_words
from . import refusals
from .reading import Array, is_marked
from .wording import printed_warnings

_NOT_FOR_FILTERS = "weights_as", "conjugate"
_OF_ONE_FREQUENCY = "limit", "shape", "mask"

# A band is sampled so that the phase of the longest delay turns by no more than this at a step.
_TURNS_PER_STEP = 1 / 8
_LEAST_FREQUENCIES = 17
_MOST_FREQUENCIES = 1000
_NEAR_DB = 1  # a sample this near to the highest may lie beside a higher frequency
_MOST_ZOOMED = 4
_ZOOMS = 3  # each to a quarter of the step


def holds_filters(args: Namespace) -> bool:
    """Tell whether --weights names a file of filters."""
    if args.weights is None:
        return False
    is_wav = args.weights.suffix.lower() == ".wav"
    return is_wav or bool(args.sample_rate) or is_marked(args.weights, filter_files.FORMAT)


def given_filters(args: Namespace, array: Array) -> Filters:
    """Read the filters, and print their figures."""
    path = args.weights
    refusals.refuse_flags(args, _NOT_FOR_FILTERS, f"is for a table, and {path.name} holds filters")
    if args.band:
        refusals.refuse_flags(args, _OF_ONE_FREQUENCY, "does not go with filters and --band")
    if not (args.speed and array.frequency_hz) or array.layout.unit == "wavelengths":
        raise ValueError(
            "filters need --speed, --frequency or --band, and positions in a unit of length"
        )
    count = len(array.positions)
    if path.suffix.lower() == ".wav" or is_marked(path, filter_files.FORMAT):
        refusals.refuse_flags(args, ("sample_rate",), f"is not needed, as {path.name} states it")
        with printed_warnings():
            filters = _one_beam(args, filter_files.read_filters(path))
        labels = filter_files.names_in(path)
        if args.calibration is None and is_marked(path, filter_files.CALIBRATED):
            print("note: These filters are for calibrated channels, so give --calibration.")
    else:
        bare, labels = read_bare_taps(path, count, args.sample_rate)
        filters = _one_beam(args, bare)
    if len(filters.taps) != count:
        raise ValueError(
            f"{path.name} holds {len(filters.taps)} filters, and the layout {count} elements"
        )
    names = array.layout.names
    try:
        order, how = paired(names, labels, None, args.pair_by)
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from None
    pairing = pairing_in_words(names, order, how).replace("row ", "filter ")
    print(table_text(path.name, rows_of(filters) | {"pairing": pairing}))
    return Filters(filters.taps[order], filters.sample_rate_hz)


def _one_beam(args: Namespace, filters: Filters | FilterBeams) -> Filters:
    """Return the beam that --beam picks, and look its way unless the flags look elsewhere."""
    if isinstance(filters, Filters):
        refusals.refuse_flags(args, ("beam",), "needs a file of several beams")
        return filters
    count = len(filters.beams)
    if args.beam is None or not 1 <= args.beam <= count:
        raise ValueError(f"{args.weights.name} holds {count} beams; choose one with --beam, from 1")
    if args.azimuth is None and args.elevation is None:
        args.azimuth = float(filters.azimuths_deg[args.beam - 1])
        args.elevation = float(filters.elevations_deg[args.beam - 1])
    return filters.beams[args.beam - 1]


def weights_of(filters: Filters, array: Array) -> Complexes:
    """Return the filters' responses at the array's frequency."""
    assert array.frequency_hz
    if array.frequency_hz > filters.sample_rate_hz / 2:
        raise ValueError(
            f"the filters reach up to {hertz(filters.sample_rate_hz / 2)}, which is half their "
            f"sample rate, and not to {hertz(array.frequency_hz)}"
        )
    return filters.weights_at(array.frequency_hz)


def at_frequency(array: Array, frequency_hz: float) -> Array:
    """Return an array at another frequency."""
    assert array.frequency_hz and array.wavelength_m  # noqa: PT018
    ratio = frequency_hz / array.frequency_hz
    return replace(
        array,
        positions=array.positions * ratio,
        wavelength_m=array.wavelength_m / ratio,
        frequency_hz=frequency_hz,
    )


def worst_frequency_hz(
    filters: Filters,
    array: Array,
    band_hz: tuple[float, float],
    level_db: Callable[[float], float | None],
) -> float | None:
    """Return where in a band the sidelobe level is highest; None if it has no sidelobe at all."""
    assert array.frequency_hz
    low, high = band_hz
    across_s = np.linalg.norm(np.ptp(array.positions, axis=0)) / array.frequency_hz
    longest_s = filters.taps.shape[1] / filters.sample_rate_hz + across_s
    wanted = int((high - low) * longest_s / _TURNS_PER_STEP) + 2
    count = int(np.clip(wanted, _LEAST_FREQUENCIES, _MOST_FREQUENCIES))
    levels: dict[float, float] = {}

    def highest_of(frequencies: list[float]) -> float:
        for frequency in frequencies:
            if frequency not in levels:
                report(f"measuring at {frequency:.0f} Hz")
                level = level_db(frequency)
                levels[frequency] = -np.inf if level is None else level
        return max(frequencies, key=levels.__getitem__)

    samples = np.linspace(low, high, count).tolist()
    highest_db = levels[highest_of(samples)]
    if highest_db == -np.inf:
        return None
    tops = [
        frequency
        for index, frequency in enumerate(samples)
        if frequency == highest_of(samples[max(index - 1, 0) : index + 2])
        and levels[frequency] > highest_db - _NEAR_DB
    ]
    for top in sorted(tops, key=levels.__getitem__)[-_MOST_ZOOMED:]:
        step = (high - low) / (count - 1)
        for _ in range(_ZOOMS):
            step /= 4
            top = highest_of(np.clip(top + step * np.arange(-3, 4), low, high).tolist())
    print(f"note: The filters were measured at {len(levels)} frequencies, {hertz(low, high)}.")
    return highest_of(list(levels))
