"""Filters as such, without the array: their responses, and what they make of signals."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from ... import _tool
from ...analysis.metrics import Measurement, measure
from ...core.checks import Complexes, Floats, as_positions, as_positive, as_reals
from ...core.progress import each_of, shown
from ...core.results import Result
from ...core.wording import hertz
from ..measure.comparison import Comparison

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

BLOCK = 2**15  # samples that are filtered at once
_NO_LAYOUT = (
    "these filters do not know their layout; give it, as in "
    "filters.measure(positions_m, [1000, 2000], speed=343).{}()"
)


@dataclass(frozen=True, eq=False, repr=False)
class Filters(Result):
    """A real FIR filter for each microphone. The output is the sum of the filtered signals.

    Attributes
    ----------
    taps : (N, taps) ndarray
    sample_rate_hz : float
    """

    taps: Floats
    sample_rate_hz: float

    def __post_init__(self) -> None:
        taps = as_reals("taps", self.taps)
        if taps.ndim != 2 or not taps.size:
            raise ValueError(
                f"taps must have a row for each microphone, not the shape {taps.shape}"
            )
        as_positive("sample_rate_hz", self.sample_rate_hz)
        object.__setattr__(self, "taps", taps)
        super().__post_init__()

    def weights_at(self, frequencies_hz: ArrayLike) -> Complexes:
        """Return the filters' responses, which are the array's weights: (N,), or (F, N)."""
        frequencies = as_reals("frequencies_hz", frequencies_hz)
        if ((frequencies < 0) | (frequencies > self.sample_rate_hz / 2)).any():
            raise ValueError(
                f"frequencies_hz must lie from 0 to half the sample rate, "
                f"{self.sample_rate_hz / 2:g} Hz"
            )
        turns = frequencies[..., None] / self.sample_rate_hz * np.arange(self.taps.shape[1])
        return np.exp(-2j * np.pi * turns) @ self.taps.T

    def apply(self, signals: ArrayLike, *, sample_rate_hz: float | None = None) -> Floats:
        """Return the sum of each signal convolved with its filter: taps - 1 samples longer.

        Parameters
        ----------
        signals : (N, samples) array_like
            A row for each microphone. It is read in blocks, so a memory map stays on disk.
        sample_rate_hz : float, optional
            The signals' rate, which is refused unless it is the filters' own.
        """
        given = _checked_signals(signals, len(self.taps))
        if sample_rate_hz is not None:
            rate_hz = as_positive("sample_rate_hz", sample_rate_hz)
            check_rate(self.sample_rate_hz, rate_hz, "the signals are")
        blocks = (given[:, start : start + BLOCK] for start in range(0, given.shape[1], BLOCK))
        output = np.empty(given.shape[1] + self.taps.shape[1] - 1)
        done = 0
        for part in filtered(self.taps, blocks, "signals"):
            output[done : done + len(part)] = part
            done += len(part)
        return output

    def apply_to_file(
        self,
        recording: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
        output: str | os.PathLike[str],
        *,
        channels: Sequence[int] | None = None,
    ) -> float:
        """Filter a recording block by block, and return the output's peak; 1 is full scale.

        The output is a WAV file of 32-bit floats, which cannot clip. A peak above 1 gives a
        warning. So does a recording that has clipped, is cut short, or has a silent channel.

        Parameters
        ----------
        recording : path-like, or several
            A sound file; or a list or a wildcard of files, such as one for each microphone.
        output : path-like
        channels : sequence of int, optional
            Each microphone's channel, counted from 1 through all the files. By default, the
            recording must have just those channels, in the microphones' order.
        """
        return _tool.filter_file(self.taps, self.sample_rate_hz, recording, output, channels)

    def measure(
        self,
        positions_m: ArrayLike,
        frequencies_hz: ArrayLike,
        *,
        speed: float,
        distance_m: float | None = None,
        **options: Any,
    ) -> Comparison:
        """Measure what the filters make of a layout, which a file of filters does not give.

        `options` are those of `paperlib.measure`, such as `azimuth_deg`. The result has a row for
        each frequency, with `.to_frame()`, `.pattern()` and `.plot()`.
        """
        points_m = as_positions(positions_m, "positions_m")
        if len(points_m) != len(self.taps):
            raise ValueError(
                f"positions_m holds {len(points_m)} microphones, and the filters {len(self.taps)}"
            )
        if in_wavelengths := {"distance", "band"} & options.keys():
            raise ValueError(
                f"{min(in_wavelengths)} does not go with filters; they take distance_m and "
                "frequencies_hz"
            )
        speed = as_positive("speed", speed)
        source_m = None if distance_m is None else as_positive("distance_m", distance_m)

        def measured_at(frequency_hz: float) -> Measurement:
            per_metre = frequency_hz / speed
            distance = None if source_m is None else source_m * per_metre
            weights = self.weights_at(frequency_hz)
            return measure(points_m * per_metre, weights, distance=distance, **options)

        frequencies = as_frequencies(frequencies_hz, self.sample_rate_hz)
        with shown("measuring"):
            results = each_of(frequencies, "frequency", measured_at)
        return Comparison(tuple(frequencies), tuple(results), _noun="frequency_hz")

    def to_frame(self) -> DataFrame:
        """Refuse, as bare filters have no figures; `measure()` takes their layout."""
        raise ValueError(_NO_LAYOUT.format("to_frame"))

    def plot(self) -> Figure:
        """Refuse, as bare filters have no pattern; `measure()` takes their layout."""
        raise ValueError(_NO_LAYOUT.format("plot"))

    def _rows(self) -> dict[str, str]:
        return {
            "microphones": str(len(self.taps)),
            "taps": f"{self.taps.shape[1]}, at {hertz(self.sample_rate_hz)}",
        }


def as_frequencies(frequencies_hz: ArrayLike, sample_rate_hz: float) -> list[float]:
    """Return one frequency or several, at which filters have a pattern; each only once."""
    frequencies = np.atleast_1d(as_reals("frequencies_hz", frequencies_hz))
    is_possible = (frequencies > 0) & (frequencies <= sample_rate_hz / 2)
    if frequencies.ndim != 1 or not frequencies.size or not is_possible.all():
        raise ValueError(
            "frequencies_hz must list frequencies from above 0 up to half the sample rate, "
            f"{sample_rate_hz / 2:g} Hz"
        )
    return list(dict.fromkeys(frequencies.tolist()))


def _checked_signals(signals: ArrayLike, microphones: int) -> NDArray[Any]:
    """Check the shape only. The samples are checked block by block, as they are read."""
    try:
        given = np.asanyarray(signals)
    except ValueError:
        raise ValueError("signals must be rows of equal length") from None
    if given.ndim != 2 or len(given) != microphones:
        is_transposed = given.ndim == 2 and given.shape[-1] == microphones
        hint = "; transpose it" if is_transposed else ""
        raise ValueError(
            f"signals must have a row for each of the {microphones} microphones, and not "
            f"the shape {given.shape}{hint}"
        )
    return given


def check_rate(wanted_hz: float, rate_hz: float, subject: str) -> None:
    """Refuse signals at another sample rate."""
    if not np.isclose(rate_hz, wanted_hz, rtol=1e-9, atol=0):
        raise ValueError(
            f"{subject} sampled at {rate_hz:g} Hz, and the filters are for a sample rate of "
            f"{wanted_hz:g} Hz; resample the sound, or design filters for its rate"
        )


def filtered(taps: Floats, blocks: Iterable[ArrayLike], name: str) -> Iterator[Floats]:
    """Yield the output for each (N, samples) block, by overlap and add; and last, what rings on.

    For (B, N, taps) of several beams, each output has a row for each beam.
    """
    overlap = taps.shape[-1] - 1
    ringing = np.zeros((*taps.shape[:-2], overlap))
    size = scipy.fft.next_fast_len(BLOCK + overlap, real=True)
    responses = scipy.fft.rfft(taps, size)
    done = 0
    for given in blocks:
        block = _checked_block(given, name, done)
        spectrum = np.einsum("nk,...nk->...k", scipy.fft.rfft(block, size), responses)
        output = scipy.fft.irfft(spectrum, size)
        output[..., :overlap] += ringing
        count = block.shape[1]
        ringing = output[..., count : count + overlap]
        done += count
        yield output[..., :count]
    yield ringing


def _checked_block(given: ArrayLike, name: str, start: int) -> Floats:
    """Check a block that follows `start` earlier samples."""
    block = np.asanyarray(given)
    if block.dtype.kind not in "if":  # unsigned samples would have an offset
        raise ValueError(f"{name} must hold signed, real numbers, not {block.dtype}")
    is_bad = ~np.isfinite(np.ma.getdata(block)) | np.ma.getmask(block)
    if is_bad.any():
        sample, channel = np.argwhere(is_bad.T)[0]
        fault = "is masked" if np.ma.getmaskarray(block)[channel, sample] else "is not finite"
        raise ValueError(f"{name}: sample {start + sample + 1} of channel {channel + 1} {fault}")
    return block.astype(float)
