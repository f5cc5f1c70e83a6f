"""Recordings: filtered from file to file in blocks, so that their length costs no memory."""

import os
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from ...core.checks import Floats, as_path
from ...core.files import drafted
from ...core.pattern import decibels
from ...core.progress import shown
from ..filters.bank import filtered
from .files import PathLike, files_named
from .recordings import Recording, recording_in

_MOST_WAV_SAMPLES = 2**30 - 2**10  # of four bytes; a longer file needs the header of RF64
_STACKLEVEL = 5  # warnings point at the caller of `Filters.apply_to_file`


@shown("filtering")
def filter_file(
    taps: Floats,
    sample_rate_hz: float,
    recording: PathLike | Iterable[PathLike],
    output: PathLike,
    channels: Sequence[int] | None,
) -> float:
    """Do as `Filters.apply_to_file` says. For (B, N, taps), each beam gets a channel."""
    files = files_named("recording", recording)
    target = as_path("output", output)
    if target.suffix.lower() != ".wav":
        raise ValueError(f"the filtered sound is a WAV file, so {target} must end in .wav")
    with recording_in(files, channels, taps.shape[-2], sample_rate_hz) as source:
        if os.path.exists(target) and any(map(target.samefile, files)):
            raise ValueError(f"{target} is the recording itself; choose another name")
        with drafted([target]) as (draft,):
            try:
                peak = _write_filtered(taps, source, draft)
            except RuntimeError as error:
                raise ValueError(
                    f"{source.name} is damaged or cut short, or {target} cannot be written: {error}"
                ) from None
    for complaint in source.complaints:
        warnings.warn(complaint, stacklevel=_STACKLEVEL)
    if peak > 1:
        warnings.warn(
            f"{target.name} peaks {decibels(peak):.2f} dB above full scale. Its floating-point "
            "samples are whole, but turn it down by that much before you play or convert it",
            stacklevel=_STACKLEVEL,
        )
    return peak


def _write_filtered(taps: Floats, source: Recording, path: Path) -> float:
    """Write the filtered sound as 32-bit floats, and return its peak."""
    import soundfile

    first = source.sounds[0]
    by_beam = taps.reshape(-1, *taps.shape[-2:])
    is_long = (first.frames + taps.shape[-1]) * len(by_beam) > _MOST_WAV_SAMPLES
    container = "RF64" if is_long else "WAV"
    blocks = source.blocks(is_live=np.asarray(by_beam.any(axis=(0, 2))))
    peak = 0.0
    with soundfile.SoundFile(
        path, "w", first.samplerate, channels=len(by_beam), subtype="FLOAT", format=container
    ) as output:
        for part in filtered(by_beam, blocks, source.name):
            peak = max(peak, float(np.abs(part).max(initial=0)))
            try:
                output.write(np.ascontiguousarray(part.T))
            except AssertionError:  # which is how soundfile tells of a short write
                raise RuntimeError("the disk may be full") from None
    return peak
