"""A recording, in one sound file or in several, as blocks of the microphones' channels."""

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...core.checks import Floats, Mask, as_count
from ...core.pattern import decibels
from ...core.progress import report
from ...core.wording import term
from ..filters.bank import BLOCK, check_rate

_UNKNOWN_SIZE = 2**32 - 1  # what a header states if its writer did not know the size
_HEADER_SLACK = 8  # bytes; some writers count the container's own header in its size
_MOST_SURE_BITS = 16  # a wider sample may hold a narrower one, which clips a little sooner
_COMPANDED_FULL_SCALE = 0.98  # where A-law and µ-law end
_FAINT = 10 ** (-40 / 20)  # of the strongest channel's swing; no live microphone is so much weaker
_MOST_ZEROS = 0.25  # the share of a channel's samples that may be 0, beyond that of the others
_NIST_HEADER_BYTES = 1024
_LONGEST_OGG_PAGE = 65_307  # bytes
_OGG_PAGE_HEADER = 27  # bytes, of which the last counts the lengths that follow

# What libsndfile's log says of a file that is cut short. The size stated, and the size found:
_SAMPLES_SIZE = re.compile(r"(?m)^ *(?:data|SSND|Data Size) *: (\d+) \(should be (\d+)\)")
_WHOLE_SIZE = re.compile(r"(?mi)^ *(?:riff|rifx|form|riff size) *: (\d+) \(should be (\d+)\)")
_STATED_FRAMES = re.compile(r"(?:Frames +:|Cols *:|'ds64' chunk of|sample_count -i) (\d+)")
# "PCM_16" or "PCM_U8", with the bits in the group
_INTEGER_SUBTYPE = re.compile(r"PCM_[SU]?(\d+)")


def opened(path: Path) -> Any:
    """Return a sound file, open for reading."""
    import soundfile

    try:
        with path.open("rb"):  # for the system's own words on a file that cannot be opened
            return soundfile.SoundFile(path)
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    except (RuntimeError, TypeError) as error:
        cause = getattr(error, "error_string", error)
        raise ValueError(
            f"{path.name} is no sound file that can be read, or is cut short: {cause}"
        ) from None


def is_cut_short(sound: Any) -> bool:
    """Tell whether a sound file holds less than its header says."""
    if sound.format == "OGG":
        return not _ends_its_ogg_stream(Path(sound.name))
    log = sound.extra_info
    if sound.format == "NIST":  # its header is text, which the log does not repeat
        with open(sound.name, "rb") as file:
            log = file.read(_NIST_HEADER_BYTES).decode("latin-1")
    for sizes, slack in (_SAMPLES_SIZE, 0), (_WHOLE_SIZE, _HEADER_SLACK):
        for stated, found in sizes.findall(log):
            if int(found) + slack < int(stated) != _UNKNOWN_SIZE:
                return True
    stated_frames = max(map(int, _STATED_FRAMES.findall(log)), default=0)
    return stated_frames > sound.frames or "truncated" in log.replace(sound.name, "")


def _ends_its_ogg_stream(path: Path) -> bool:
    """Tell whether a file's last page is whole, and is marked as the end of its stream."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - _LONGEST_OGG_PAGE, 0))
        tail = file.read()
    page = tail[tail.rfind(b"OggS") :]
    if len(page) < _OGG_PAGE_HEADER:
        return False
    start = _OGG_PAGE_HEADER + page[_OGG_PAGE_HEADER - 1]
    is_marked = page[5] & 4
    return bool(is_marked) and len(page) >= start + sum(page[_OGG_PAGE_HEADER:start])


@dataclass(frozen=True, eq=False)
class Recording:
    """Open sound files, whose channels are numbered from 1 through all of them."""

    sounds: list[Any]
    channels: list[int]  # the microphones', in their order
    complaints: list[str] = field(default_factory=list)  # filled once all blocks have been read

    @property
    def name(self) -> str:
        """What a message calls it."""
        return _name_of(self.sounds)

    def blocks(self, is_live: Mask) -> Iterator[Floats]:
        """Yield (microphones, samples) blocks. Dead microphones get no complaint."""
        chosen = np.array(self.channels) - 1
        full_scales = np.repeat(
            [_full_scale(sound.subtype) for sound in self.sounds],
            [sound.channels for sound in self.sounds],
        )[chosen, None]
        at_full_scale = np.zeros(len(chosen), dtype=int)
        zeros = np.zeros(len(chosen), dtype=int)
        lowest = np.full(len(chosen), np.inf)
        highest = -lowest
        done = 0
        while True:
            parts = [sound.read(BLOCK, always_2d=True) for sound in self.sounds]
            if len({len(part) for part in parts}) > 1:
                raise ValueError(f"one of {self.name} is cut short")
            block = np.hstack(parts)[:, chosen].T
            if not block.size:
                break
            share = done / self.sounds[0].frames
            report(f"filtering, {share:.0%} of {self.name}", share)
            at_full_scale += (np.abs(block) >= full_scales).sum(axis=1)
            zeros += (block == 0).sum(axis=1)
            lowest = np.minimum(lowest, block.min(axis=1))
            highest = np.maximum(highest, block.max(axis=1))
            done += block.shape[1]
            yield block

        self.complaints.extend(self._of_clipping(at_full_scale * is_live))
        if done > 1:
            self.complaints.extend(self._of_silence(lowest, highest, zeros / done, is_live))
        for sound in self.sounds:
            if is_cut_short(sound) or done < sound.frames:
                self.complaints.append(
                    f"{Path(sound.name).name} is shorter than its header says; the {done:,} "
                    "samples in it were filtered"
                )

    def _of_clipping(self, at_full_scale: Any) -> Iterator[str]:
        is_clipped = at_full_scale > 1  # one such sample is a peak that was scaled to fit
        if is_clipped.any():
            channels = ", ".join(map(str, np.array(self.channels)[is_clipped]))
            yield (
                f"{self.name} has {at_full_scale[is_clipped].sum():,} samples at full scale, in "
                f"channel {channels}. If it has clipped, the sidelobe level does not hold there"
            )

    def _of_silence(
        self, lowest: Floats, highest: Floats, zero_shares: Floats, is_live: Mask
    ) -> Iterator[str]:
        swings = highest - lowest
        widest = swings[is_live].max(initial=0)
        is_faint = swings <= _FAINT * widest
        drops_out = zero_shares > zero_shares[is_live].min(initial=1) + _MOST_ZEROS
        for index in np.flatnonzero(is_live & (is_faint | drops_out)):
            if not swings[index]:
                state = "silent: it is " + ("constant" if highest[index] else "all zeros")
            elif is_faint[index]:
                below_db = decibels(widest / swings[index])
                state = f"nearly silent, {below_db:.0f} dB below the strongest"
            else:
                state = f"zero for {zero_shares[index]:.0%} of the time"
            yield (
                f"in {self.name}, channel {self.channels[index]} is {state}. Without that "
                f"microphone the sidelobe level does not hold; check {term('channels')}, or "
                f"design with {term('dead')}"
            )


@contextmanager
def recording_in(
    files: Sequence[Path], channels: Sequence[int] | None, microphones: int, rate_hz: float
) -> Iterator[Recording]:
    """Open a recording; refuse one that is not for filters of this count and sample rate."""
    if not files:
        raise ValueError("recording must name at least one file")
    with ExitStack() as stack:
        sounds = [stack.enter_context(opened(file)) for file in files]
        for file, sound in zip(files, sounds, strict=True):
            if sum(map(file.samefile, files)) > 1:
                raise ValueError(f"{file.name} is given twice")
            check_rate(rate_hz, sound.samplerate, f"{file.name} is")
            if not sound.frames:
                raise ValueError(f"{file.name} holds no samples")
            if sound.frames != sounds[0].frames:
                raise ValueError(
                    f"{file.name} has {sound.frames:,} samples, and {files[0].name} "
                    f"{sounds[0].frames:,}. One is cut short, or they are not one recording"
                )
        yield Recording(sounds, _chosen(sounds, channels, microphones))


def _chosen(sounds: list[Any], channels: Sequence[int] | None, microphones: int) -> list[int]:
    count = sum(sound.channels for sound in sounds)
    holding = f"{_name_of(sounds)} has {count} {'channels' if count > 1 else 'channel'}"
    if channels is None:
        if count == microphones:
            return list(range(1, count + 1))
        remedy = "it needs one channel for each, in their order, or a file for each"
        if count > microphones:
            remedy = f"say which channels they are with {term('channels')}, counted from 1"
        raise ValueError(f"{holding}, and the filters are for {microphones} microphones; {remedy}")

    if isinstance(channels, str) or np.ndim(np.array(channels, dtype=object)) != 1:
        raise ValueError(f"channels must be a list such as [2, 3, 4], not {channels!r:.60}")
    chosen = [as_count("channels", channel, 1) for channel in channels]
    if len(chosen) != microphones or len(set(chosen)) != microphones:
        raise ValueError(
            f"{term('channels')} must name a different channel for each of the {microphones} "
            "microphones"
        )
    if max(chosen) > count:
        raise ValueError(f"{term('channels')} names channel {max(chosen)}, but {holding}")
    return chosen


def _name_of(sounds: list[Any]) -> str:
    first, *others = (Path(sound.name).name for sound in sounds)
    return f"the recording in {first} to {others[-1]}" if others else first


def _full_scale(subtype: str) -> float:
    """Return the size at which a kind of sample clips; infinity if it has none that we know."""
    if subtype in ("ALAW", "ULAW"):
        return _COMPANDED_FULL_SCALE
    if integer := _INTEGER_SUBTYPE.fullmatch(subtype):
        bits = min(int(integer[1]), _MOST_SURE_BITS)
        return 1 - 2.0 ** (1 - bits)
    return np.inf
