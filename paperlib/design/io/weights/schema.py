"""What a weights file holds in each version of its format, whatever its extension."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

SUFFIXES = (".csv", ".json", ".npz", ".mat")
FORMAT = "paperlib weights"

# The versions of the format
ONE_FREQUENCY = 1
MANY_FREQUENCIES = 2
MANY_BEAMS = 3
# Any of those three, as its counts tell, with a calibration or a field of view. Earlier releases
# would pass over those, and measure another pattern.
WITH_NEW_OPTIONS = 4

CODES = ("phase_code", "attenuation_code", "enabled", "subarray")  # whole numbers, for each weight
WHOLE_KEYS = (
    "format_version", "element_count", "frequency_count", "beam_count", "phase_bits", "segments",
    "tolerance_trials", "tolerance_amplitude_bits", "tolerance_phase_bits", "tolerance_worst_beam",
)  # fmt: skip
LARGEST_WHOLE = 2**53  # numbers are read as floats, which skip whole numbers beyond this
MOST_ROWS = 200_000
MOST_BYTES = 200_000_000  # room for that many rows of JSON

_OUTCOME = ("sidelobe_db", "lower_bound_db", "half_width_deg", "efficiency_db")
_NOT_OF_A_SHAPED_BEAM = ("lower_bound_db", "half_width_deg")


@dataclass(frozen=True)
class Series:
    """What a file holds several of, and the figures of each. The first figure tells them apart."""

    noun: str
    plural: str
    figures: tuple[str, ...]


SERIES = {
    MANY_FREQUENCIES: Series("frequency", "frequencies", ("frequency_hz", *_OUTCOME)),
    MANY_BEAMS: Series(
        "beam", "beams", ("beam_number", "azimuth_deg", "elevation_deg", *_OUTCOME, "taper_loss_db")
    ),
}


def layout_of_rows(entries: Mapping[str, Any]) -> int:
    """Return the version, from 1 to 3, whose layout a file has."""
    version = int(entries["format_version"])
    if version != WITH_NEW_OPTIONS:
        return version
    counted = (number for number, series in SERIES.items() if f"{series.noun}_count" in entries)
    return next(counted, ONE_FREQUENCY)


def version_for(layout: int, entries: Mapping[str, Any]) -> int:
    """Return the version for these entries, in the layout of another version."""
    return WITH_NEW_OPTIONS if entries["format_version"] == WITH_NEW_OPTIONS else layout


def series_keys(entries: Mapping[str, Any]) -> list[str]:
    """Return the keys that a file holds for each frequency or beam; none, if it has only one."""
    series = SERIES.get(layout_of_rows(entries))
    if series is None:
        return []
    if str(entries.get("beam")) == "shaped":
        return [key for key in series.figures if key not in _NOT_OF_A_SHAPED_BEAM]
    return list(series.figures)


def check_suffix(suffix: str) -> None:
    """Refuse an extension that names none of the formats."""
    if suffix not in SUFFIXES:
        raise ValueError(f"path must end in one of {', '.join(SUFFIXES)}, not {suffix!r}")


def check_size(count: int, elements: int, plural: str = "frequencies") -> None:
    """Refuse more weights than a file holds."""
    if count * elements > MOST_ROWS:
        raise ValueError(
            f"a weights file holds at most {MOST_ROWS:,} weights, and {count:,} {plural} "
            f"of {elements:,} elements are more; put up to {MOST_ROWS // elements:,} {plural} "
            "in each file"
        )


def check_format(entries: Any) -> None:
    """Refuse what is not a weights file, or is of a version that we cannot read."""
    if not isinstance(entries, dict) or str(entries.get("format")) != FORMAT:
        raise ValueError("it is not a paperlib weights file; for a layout, use read_positions")
    version = entries["format_version"]
    if isinstance(version, str):
        raise ValueError(f"its format_version is the text {version!r}, not a number")
    if version not in (ONE_FREQUENCY, MANY_FREQUENCIES, MANY_BEAMS, WITH_NEW_OPTIONS):
        raise ValueError(
            f"its format version is {version!r}, and this paperlib reads "
            f"up to {WITH_NEW_OPTIONS}; upgrade paperlib"
        )
