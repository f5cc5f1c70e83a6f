"""What each command's help shows beside its flags: the common ones, and examples."""

from dataclasses import dataclass

_EXIT_STATUS = "exit status: 0 done, 2 bad input, 3 unreachable"


@dataclass(frozen=True)
class Guide:
    """The flags that a command lists first, and its examples by purpose, the simplest first."""

    common_flags: tuple[str, ...]
    examples: dict[str, str]

    @property
    def opening(self) -> str:
        """The first example, which comes before the flags."""
        return f"example:\n{self.blocks[0]}"

    @property
    def closing(self) -> str:
        """The other examples, and the exit status."""
        return "more examples:\n" + "\n\n".join([*self.blocks[1:], _EXIT_STATUS])

    @property
    def blocks(self) -> list[str]:
        """Each example under its purpose."""
        return [f"  {purpose}\n    {command}" for purpose, command in self.examples.items()]


def _command(*lines: str) -> str:
    return " \\\n        ".join(lines)


_DESIGN = Guide(
    ("--frequency", "--speed", "--sidelobe-db", "--goal", "--half-width", "--azimuth",
     "--elevation", "--unit", "--output"),
    {
        "a line of antennas, the highest gain with -25 dB sidelobes": _command(
            "paperlib design line.csv --frequency 2.4GHz --sidelobe-db -25",
            "--goal gain --output weights.csv",
        ),
        "a planar microphone array, the lowest sidelobes outside 14 degrees": _command(
            "paperlib design mics.csv --frequency 1.5kHz --speed 343 --elevation 90",
            "--half-width 14 --output weights.json --output report.pdf",
        ),
        "will it hold with errors of 1 mm and 3 degrees?": _command(
            "paperlib design line.csv --frequency 2.4GHz --sidelobe-db -25",
            "--position-error 1mm --phase-error 3 --output weights.csv",
        ),
        "one taper for a band and a scan, below -40 dB from 120 to 140 degrees": _command(
            "paperlib design line.csv --band 2GHz:2.6GHz --scan 15 --half-width 9",
            "--limit 120,140,-40 --output weights.csv",
        ),
        "a chip's table of 5 beams, for 6-bit phases and steps of 0.5 dB": _command(
            "paperlib design line.csv --frequency 2.4GHz --sidelobe-db -25",
            "--azimuths 74:106:8 --shifter-bits 6 --attenuation-step-db 0.5",
            "--max-attenuation-db 31.5 --codes table.csv",
        ),
    },
)  # fmt: skip
_MEASURE = Guide(
    ("--frequency", "--speed", "--weights", "--steer", "--azimuth", "--elevation", "--unit",
     "--json", "--output"),
    {
        "what does my taper give, if it is steered to 70 degrees?": _command(
            "paperlib measure line.csv --frequency 2.4GHz --weights taper.csv",
            "--steer --azimuth 70",
        ),
        "a file that paperlib wrote, with a report": _command(
            "paperlib measure weights.csv --output report.pdf"
        ),
        "does it stay below -30 dB from 120 to 140 degrees, with errors?": _command(
            "paperlib measure weights.csv --limit 120,140,-30 --phase-error 3"
        ),
        "equal weights on a planar microphone array, as JSON": _command(
            "paperlib measure mics.csv --frequency 1.5kHz --speed 343 --json"
        ),
    },
)  # fmt: skip
_PLACE = Guide(
    ("--count", "--length", "--diameter", "--rectangle", "--polygon", "--min-spacing",
     "--frequency", "--speed", "--scan", "--output"),
    {
        "40 microphones in a disc of 60 cm, for a camera that steers by 30 degrees": _command(
            "paperlib place --count 40 --diameter 0.6 --min-spacing 0.04",
            "--frequency 4kHz --speed 343 --scan 30 --output layout.csv",
        ),
        "12 antennas on a line of 1 m, with their weights and a report": _command(
            "paperlib place --count 12 --length 1 --frequency 2.4GHz --free-weights",
            "--output layout.json --output report.pdf",
        ),
    },
)  # fmt: skip
_FILTERS = Guide(
    ("--sample-rate", "--taps", "--band", "--speed", "--half-width", "--sidelobe-db", "--goal",
     "--azimuth", "--elevation", "--apply", "--output"),
    {
        "a FIR filter for each microphone of a bar": _command(
            "paperlib filters bar.csv --sample-rate 16kHz --taps 64 --band 500:4kHz",
            "--speed 343 --half-width 35 --sidelobe-db -30 --output filters.wav",
        ),
        "a recording, filtered by them": _command(
            "paperlib filters filters.wav --apply recording.wav --output beam.wav"
        ),
        "six superdirective beams from a ring": _command(
            "paperlib filters ring.csv --sample-rate 16kHz --taps 64 --band 300:7kHz",
            "--speed 343 --goal directivity --min-white-noise-gain-db -10",
            "--azimuths 0:300:60 --output beams.npz",
        ),
    },
)  # fmt: skip

GUIDES = {"design": _DESIGN, "measure": _MEASURE, "place": _PLACE, "filters": _FILTERS}
OVERVIEW = (
    f"{_DESIGN.opening}\n\nEach command has its own examples: paperlib design --help\n\n"
    f"{_EXIT_STATUS}"
)
