"""Directions, settings and margins in words."""

from typing import Protocol

from ..core.checks import Floats
from ..core.directions import angles_deg
from ..core.regions import Region
from ..core.wording import frequencies_in_words
from .areas import leaves_the_region
from .limits import Limit, name_of

_MOST_LIMIT_ROWS = 6


class Ranged(Protocol):
    """A result that holds over a band and a scan."""

    @property
    def band(self) -> tuple[float, float] | None: ...  # noqa: D102
    @property
    def scan_deg(self) -> float | None: ...  # noqa: D102
    @property
    def worst_multiple(self) -> float: ...  # noqa: D102
    @property
    def worst_steering_deg(self) -> tuple[float, float] | None: ...  # noqa: D102


def direction_in_words(direction: Floats) -> str:
    """Return a direction; on the z-axis, without an azimuth."""
    azimuth, elevation = angles_deg(direction)
    return (
        f"azimuth {azimuth:.1f}°, " * bool(abs(elevation) < 89.95) + f"elevation {elevation:z.1f}°"
    )


def worst_in_words(result: Ranged) -> str:
    """Return the frequency and the steering at which a result's level is highest."""
    azimuth, elevation = result.worst_steering_deg or (0, 0)
    parts = [
        f"at {frequencies_in_words(result.worst_multiple)}" * bool(result.band),
        f"steered to azimuth {azimuth:z.1f}°, elevation {elevation:z.1f}°" * bool(result.scan_deg),
    ]
    return ", ".join(filter(None, parts))


def range_rows(result: Ranged) -> dict[str, str]:
    """Return a table's rows on a result's band and scan."""
    return {
        "band": frequencies_in_words(*result.band) if result.band else "",
        "scan": f"up to {result.scan_deg:g}° from the look direction" if result.scan_deg else "",
        "level is highest": worst_in_words(result),
    }


def margin_rows(limits: tuple[Limit, ...], margins_db: Floats, region: Region) -> dict[str, str]:
    """Return a row for each limit; of many, for those with the least margin."""
    shown = sorted(sorted(range(len(limits)), key=lambda n: margins_db[n])[:_MOST_LIMIT_ROWS])
    rows = {
        f"limit {n + 1}": f"margin {margins_db[n]:+z.2f} dB, {name_of(limits[n])}"
        + ", within the region only" * leaves_the_region(limits[n], region)
        for n in shown
    }
    others = len(limits) - len(shown)
    return rows | {"other limits": f"{others}, each with a larger margin" * bool(others)}
