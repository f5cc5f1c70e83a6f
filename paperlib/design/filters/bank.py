"""Filters as such, without the array: their responses, and what they make of signals."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from ... import _tool
from ...core.checks import Complexes, Floats, as_positive, as_reals
from ...core.results import Result
from ...core.wording import hertz

BLOCK = 2**15  # samples that are filtered at once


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

    def _rows(self) -> dict[str, str]:
        return {
            "microphones": str(len(self.taps)),
            "taps": f"{self.taps.shape[1]}, at {hertz(self.sample_rate_hz)}",
        }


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
