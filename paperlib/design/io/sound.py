"""Recordings: filtered from file to file in blocks, so that their length costs no memory."""

import os
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...core.checks import Floats
from ...core.files import drafted
from ...core.pattern import decibels
from ...core.progress import report, shown
from ..filters.bank import BLOCK, Filters, check_rate, filtered

_MOST_WAV_SAMPLES = 2**30 - 2**10  # of four bytes; a longer file needs the header of RF64


def opened(path: Path) -> Any:
    """Return a sound file, open for reading."""
    import soundfile

    try:
        with path.open("rb"):
            return soundfile.SoundFile(path)
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    except (RuntimeError, TypeError) as error:
        cause = getattr(error, "error_string", error)
        raise ValueError(f"{path.name} is no sound file that can be read: {cause}") from None


def is_cut_short(sound: Any) -> bool:
    """Tell whether a WAV file holds less than its header says."""
    sizes = re.search(r"^data *: (\d+) \(should be (\d+)\)", sound.extra_info, re.MULTILINE)
    return bool(sizes and int(sizes[2]) < int(sizes[1]) < 2**32 - 1)


def check_recording(sound: Any, microphones: int, rate_hz: float) -> None:
    """Refuse a recording that is not for filters of this count and sample rate."""
    name = Path(sound.name).name
    if sound.channels != microphones:
        raise ValueError(
            f"{name} has {sound.channels} channel{'s' * (sound.channels > 1)}, and the filters are "
            f"for {microphones} microphones; it needs one channel for each, in their order"
        )
    check_rate(rate_hz, sound.samplerate, f"{name} is")
    if not sound.frames:
        raise ValueError(f"{name} holds no samples")


@shown("filtering")
def filter_file(
    filters: Filters, recording: str | os.PathLike[str], output: str | os.PathLike[str]
) -> float:
    """Do as `Filters.apply_to_file` says."""
    import soundfile

    source, target, peak = Path(recording), Path(output), 0.0
    if target.suffix.lower() != ".wav":
        raise ValueError(f"the filtered sound is a WAV file, so {target} must end in .wav")
    with opened(source) as sound:
        if target.exists() and target.samefile(source):
            raise ValueError(f"{target} is the recording itself; choose another name")
        check_recording(sound, len(filters.taps), filters.sample_rate_hz)
        is_long = sound.frames + filters.taps.shape[1] > _MOST_WAV_SAMPLES
        layout = {"subtype": "FLOAT", "format": "RF64" if is_long else "WAV"}
        with drafted([target]) as (draft,):
            try:
                with soundfile.SoundFile(draft, "w", sound.samplerate, 1, **layout) as out:
                    for part in filtered(filters, _blocks(sound, source.name), source.name):
                        peak = max(peak, float(np.abs(part).max(initial=0)))
                        out.write(part)
            except RuntimeError as error:
                raise ValueError(
                    f"{source.name} is damaged or cut short, or {target} cannot be written: {error}"
                ) from None
    if peak > 1:
        warnings.warn(
            f"{target.name} peaks {decibels(peak):.2f} dB above full scale. Its floating-point "
            "samples are whole, but turn it down by that much before you play or convert it",
            stacklevel=4,
        )
    return peak


def _blocks(sound: Any, name: str) -> Iterator[Floats]:
    """Yield (channels, samples) blocks; at the end, warn of what is wrong with the recording."""
    bits = re.fullmatch(r"PCM_[SU]?(\d+)", sound.subtype)
    # A wide sample may hold a narrower one; A-law and µ-law end at 0.98.
    full_scale = 1 - 2.0 ** (1 - min(int(bits[1]), 16)) if bits else np.inf
    full_scale = 0.98 if sound.subtype in ("ALAW", "ULAW") else full_scale
    clipped, done = np.zeros(sound.channels, dtype=int), 0
    while len(block := sound.read(BLOCK, always_2d=True)):
        report(f"filtering, {done / sound.frames:.0%} of {name}")
        clipped, done = clipped + (np.abs(block) >= full_scale).sum(axis=0), done + len(block)
        yield block.T
    if clipped.max() > 1:  # one such sample is a peak that was scaled to fit
        channels = ", ".join(map(str, np.flatnonzero(clipped > 1) + 1))
        warnings.warn(
            f"{name} has {clipped[clipped > 1].sum():,} samples at full scale, in channel "
            f"{channels}. If it has clipped, the sidelobe level does not hold there",
            stacklevel=6,
        )
    if is_cut_short(sound):
        warnings.warn(
            f"{name} is shorter than its header says; the {done:,} samples in it were filtered",
            stacklevel=6,
        )
