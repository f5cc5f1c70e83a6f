"""Directions, settings and margins in words."""

from typing import Protocol

import numpy as np

from ..analysis.metrics import Measurement
from ..core.checks import Floats
from ..core.directions import angles_deg
from ..core.pattern import decibels
from ..core.regions import Region
from ..core.results import show, show_direction
from ..core.wording import frequencies_in_words, region_term, term
from .areas import leaves_the_region
from .limits import Limit, name_of
from .ranges import Ranges
from .spec import Spec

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
    """Return a unit vector by its angles."""
    return show_direction(*map(float, angles_deg(direction)))


def other_region(spec: Spec, name: str) -> str:
    """Return a region as advice names it, with a warning if the scan would leave it."""
    region = Region.around(*spec.look_deg, name, None, spec.response.array)
    room = Ranges(region).room
    warning = " with less of a scan" if room > 1e-3 else " without a scan"
    return region_term(name) + warning * (room < spec.ranges.scan)


def on_steering(spec: Spec) -> str:
    """Return a sentence, after a blank, if subarrays lose much by not steering their elements."""
    if not spec.subarrays or spec.subarrays.steered:
        return ""
    response = spec.look_response[spec.live]
    loss_db = -decibels(np.abs(response @ spec.ties()).sum() / np.abs(response).sum())
    return (
        f" Within the subarrays, the elements are out of phase in the look direction, which costs "
        f"{loss_db:.1f} dB; {term('steer_elements')} would steer them."
    ) * bool(loss_db > 1)


def worst_in_words(result: Ranged) -> str:
    """Return the frequency and the steering at which a result's level is highest."""
    parts = [
        f"at {frequencies_in_words(result.worst_multiple)}" * bool(result.band),
        f"steered to {show_direction(*result.worst_steering_deg or (0, 0))}"
        * bool(result.scan_deg),
    ]
    return ", ".join(filter(None, parts))


def range_rows(result: Ranged, spec: Spec) -> dict[str, str]:
    """Return a table's rows on a result's distance, band and scan."""
    how = "with fixed phases" if spec.hardware else "steered by true time delays"
    how += ", one for each subarray" * bool(spec.subarrays and not spec.hardware)
    return {
        "distance": f"{spec.distance:.4g} wavelengths from the origin" if spec.distance else "",
        "band": f"{frequencies_in_words(*result.band)}, {how}" if result.band else "",
        "scan": f"up to {result.scan_deg:g}° from the look direction" if result.scan_deg else "",
        "level is highest": worst_in_words(result),
    }


def hardware_rows(spec: Spec, measured: Measurement | None) -> dict[str, str]:
    """Return a table's rows on the hardware and the subarrays, and on a squint that is measured."""
    rows = {"hardware": str(spec.hardware or "")}
    if groups := spec.subarrays:
        rows["subarrays"] = (
            f"{groups.groups.max() + 1}" + ", with steered elements" * groups.steered
        )
    ends = "{} at the band's bottom, {} at its top"
    if measured and measured.band_squint_deg is not None:
        rows["squint"] = ends.format(*(show(each, "°") for each in measured.band_squint_deg))
    if measured and measured.band_squint_loss_db is not None:
        rows["squint loss"] = ends.format(
            *(show(each, " dB") for each in measured.band_squint_loss_db)
        )
    return rows


def margin_rows(limits: tuple[Limit, ...], margins_db: Floats, region: Region) -> dict[str, str]:
    """Return a row for each limit; of many, for those with the least margin."""
    shown = sorted(sorted(range(len(limits)), key=lambda n: margins_db[n])[:_MOST_LIMIT_ROWS])
    rows = {
        f"limit {n + 1}": f"margin {margins_db[n]:+z.2f} dB, {name_of(limits[n])}"
        + f", within the region{' and the outer angle' * (region.outer < np.pi)} only"
        * leaves_the_region(limits[n], region)
        for n in shown
    }
    others = len(limits) - len(shown)
    return rows | {"other limits": f"{others}, each with a larger margin" * bool(others)}
