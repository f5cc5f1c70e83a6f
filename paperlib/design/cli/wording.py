"""The library's messages, for someone who types flags."""

import math
import re

_FLAG_OF = {
    "pin_peak=False": "--no-pin-peak",
    "half_width_deg": "--half-width",
    "azimuth_deg": "--azimuth",
    "elevation_deg": "--elevation",
    "outer_deg": "--outer",
    "scan_deg": "--scan",
    "half_power_width_deg": "--half-power-width",
    "a limit with only an upper_db": "a --limit",
    "nulls_deg": "--null",
    "phase_error_deg": "--phase-error",
    "frequency_hz": "--frequency",
    "phase_origin": "--phase-origin",
    "read_patterns": "--patterns",
    "level_db": "--tolerance-level-db",
    **{
        name: "--" + name.replace("_", "-")
        for name in (
            "sidelobe_db",
            "min_spacing",
            "max_move",
            "keep_out",
            "min_efficiency_db",
            "position_error",
            "gain_error_db",
            "amplitude_bits",
            "phase_bits",
            "source_impedance",
        )
    },
    **{
        f"set {name}": f"set --{name}"
        for name in ("columns", "key", "transpose", "decimal", "encoding", "unit")
    },
    "with dead": "with --dead",
}


def in_flags(message: str) -> str:
    """Return a message of the library with its argument names turned into flags."""
    message = re.sub(r"\b[Tt]he region '([\w-]+)'", r"--region \1", message)
    return re.sub(rf"(?<![\w/.-])({'|'.join(_FLAG_OF)})\b", lambda name: _FLAG_OF[name[0]], message)


def in_hertz(message: str, frequency_hz: float | None) -> str:
    """Add to each multiple of the frequency what it is in hertz."""

    def with_hertz(found: re.Match[str]) -> str:
        hertz = [float(each) * (frequency_hz or 0) for each in found.groups() if each]
        scale = min(max(int(math.log10(hertz[-1]) // 3), 0), 3)
        ends = " to ".join(f"{each / 1000**scale:.3g}" for each in hertz)
        return f"{found[0]} ({ends} {('Hz', 'kHz', 'MHz', 'GHz')[scale]})"

    pattern = r"(?:([\d.]+) to )?([\d.]+) times the frequency"
    return re.sub(pattern, with_hertz, message) if frequency_hz else message
