"""A design for each of a list of beams, as a beamformer's table holds them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ... import _tool
from ...core.checks import Complexes, Floats, Indices, as_jobs, as_reals
from ...core.directions import angles_deg
from ...core.progress import report, shown
from ...core.regions import REGION_NAMES
from ...core.results import Result, show, show_direction, show_width
from ...core.wording import Vocabulary, current_vocabulary, speaking, term
from ..measure.measurement import spec_of
from ..measure.series import series_frame, stacked_patterns
from ..model.descriptions import hardware_rows, setting_rows
from ..model.field_of_view import centred_on_beams
from ..model.request import Request
from ..model.spec import Spec
from .any_beam import check_names, checked_early, design_for
from .crossovers import Crossovers, find_crossovers, gain_db, look_of
from .outcome import gain_note_on
from .outside import of_several
from .result import Design, Unreachable, design_columns, outside_of, shortfall_in_words

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

MOST_BEAMS = 4096
_MOST_ROWS = 40  # beams that the printed table lists one by one


@dataclass(frozen=True, eq=False, repr=False)
class Codebook(Result):
    """The outcome of `codebook`.

    A beam's *gain* is `|P|² / Σ|wₙ|²` in dB: that of the array over one element of field 1.

    Attributes
    ----------
    designs : tuple of Design
        One for each beam, in the order asked for.
    """

    designs: tuple[Design, ...]

    @property
    def weights(self) -> Complexes:
        """The (B, N) weights, with a row for each beam."""
        return np.array([design.weights for design in self.designs])

    @property
    def phase_codes(self) -> Indices | None:
        """The (B, N) phase codes, if the hardware has them."""
        return _stacked([design.phase_codes for design in self.designs])

    @property
    def attenuation_codes(self) -> Indices | None:
        """The (B, N) attenuation codes, if the hardware has them."""
        return _stacked([design.attenuation_codes for design in self.designs])

    @property
    def gains_db(self) -> Floats:
        """Each beam's gain in its look direction, as (B,)."""
        return np.array([gain_db(design, look_of(design)) for design in self.designs])

    @property
    def neighbours(self) -> Indices:
        """The (K, 2) pairs of beams to both of which no third one is nearer than they are."""
        return self._crossovers.pairs.copy()

    @property
    def crossovers_deg(self) -> Floats:
        """The (K, 2) azimuths and elevations where the better of two `neighbours` is weakest."""
        return np.column_stack(angles_deg(self._crossovers.directions))

    @property
    def crossover_gains_db(self) -> Floats:
        """The gain at each of the `crossovers_deg`, as (K,)."""
        return self._crossovers.gains_db.copy()

    @cached_property
    def _crossovers(self) -> Crossovers:
        return find_crossovers(self.designs)

    def pattern(self, azimuth_deg: ArrayLike, elevation_deg: ArrayLike = 0.0) -> Complexes:
        """Return each beam's complex field, along a new first axis."""
        return stacked_patterns(self.designs, azimuth_deg, elevation_deg)

    def to_frame(self) -> DataFrame:
        """Return a pandas table of the figures, with a row for each beam, numbered from 1."""
        numbers = range(1, len(self.designs) + 1)
        more = design_columns(self.designs)
        more["gain_db"] = self.gains_db
        more["meets_request"] = [not shortfall_in_words(design) for design in self.designs]
        return series_frame("beam", numbers, self.designs.__getitem__, **more)

    def plot(self) -> Figure:
        """Overlay the beams, and mark the gain at which neighbours cross."""
        return _tool.codebook_report(self)

    def _rows(self) -> dict[str, str]:
        first = self.designs[0]
        spec = spec_of(first)
        gains_db = self.gains_db
        levels_db = [design.sidelobe_db for design in self.designs]
        by_beam = enumerate(map(outside_of, self.designs), 1)
        outside = of_several({f"in beam {number}": found for number, found in by_beam}, "beams")
        rows = {
            "warning": outside.warning,
            "outcome": gain_note_on(self.designs, "beams"),
            "beams": f"{len(self.designs)}, of {len(first.weights)} elements",
            "request": self._failures_in_words(),
            "region": first.region,
            **setting_rows(spec),
            **hardware_rows(spec, None),
            "peak sidelobe": f"{max(levels_db):z.2f} dB, in beam {np.argmax(levels_db) + 1}",
            "gain": f"{gains_db.min():z.2f} to {gains_db.max():z.2f} dB",
        }
        if spec.ranges.squint:
            rows["squint"] = self._highest_in_words("band_squint_deg", "°")
            rows["squint loss"] = self._highest_in_words("band_squint_loss_db", " dB")
        crossovers_db = self.crossover_gains_db
        if len(crossovers_db):
            dips_db = gains_db[self.neighbours].max(axis=1) - crossovers_db
            rows["crossover gain"] = (
                f"{crossovers_db.min():z.2f} to {crossovers_db.max():z.2f} dB; "
                f"at most {dips_db.max():z.2f} dB below the higher neighbour"
            )
        rows["notes"] = outside.fact
        unlisted = len(self.designs) - _MOST_ROWS
        if unlisted > 0:
            rows["other beams"] = f"{unlisted} are not listed"
        return rows

    def _listing(self) -> dict[str, list[str]]:
        designs = self.designs[:_MOST_ROWS]
        columns = {
            "beam": [str(number) for number in range(1, len(designs) + 1)],
            "azimuth": [f"{design.azimuth_deg:.4g}°" for design in designs],
            "elevation": [f"{design.elevation_deg:z.4g}°" for design in designs],
            "peak sidelobe": [show(design.sidelobe_db, " dB") for design in designs],
        }
        if designs[0].goal == "directivity":
            columns["directivity"] = [show(design.directivity_db, " dBi") for design in designs]
        else:
            columns["half-width"] = [show_width(design.half_width_deg) for design in designs]
        columns["gain"] = [show(gain, " dB") for gain in self.gains_db[:_MOST_ROWS]]
        columns["taper loss"] = [show(design.taper_loss_db, " dB") for design in designs]
        if any(map(shortfall_in_words, designs)):
            columns[""] = ["REQUEST NOT MET" if shortfall_in_words(one) else "" for one in designs]
        return columns

    def _failures_in_words(self) -> str:
        numbered = enumerate(self.designs, 1)
        failed = [str(number) for number, design in numbered if shortfall_in_words(design)]
        return f"NOT MET in beam {', '.join(failed)}" if failed else ""

    def _highest_in_words(self, attribute: str, unit: str) -> str:
        """Say how high one of the designs' arrays gets, and in which beam."""
        highest = [getattr(design, attribute).max() for design in self.designs]
        return f"up to {show(max(highest), unit)}, in beam {np.argmax(highest) + 1}"


def _stacked(codes: list[Indices | None]) -> Indices | None:
    return None if codes[0] is None else np.array(codes)


def codebook(
    positions: ArrayLike,
    sidelobe_db: float | None = None,
    *,
    azimuths_deg: ArrayLike,
    elevations_deg: ArrayLike = 0.0,
    jobs: int = -1,
    progress: bool = True,
    **options: Any,
) -> Codebook:
    """Run `optimize` for each of a list of look directions, side by side.

    Parameters
    ----------
    azimuths_deg, elevations_deg : array_like
        The look directions. They broadcast, so that ``azimuths[:, None]`` gives a grid.
    jobs : int
        Processes for joblib; -1 is all cores. The result does not depend on it.
    **options
        The other arguments of `optimize`, such as `hardware` or `half_width_deg`. All beams have
        one region: by default, the widest that any of them would have alone. A field of view
        lies about the middle of the beams, unless you give its centre.

    Returns
    -------
    Codebook
        A design for each beam, and the gains at which neighbouring beams cross.

    Raises
    ------
    Unreachable
        It names every beam that fails, and its `best` has the best design for each.

    Examples
    --------
    >>> book = codebook(0.5 * np.arange(8), -20, azimuths_deg=[80, 90, 100], jobs=1)
    >>> book.weights.shape, book.crossover_gains_db.round(1)
    ((3, 8), array([7.4, 7.4]))
    """
    check_names("codebook", options)
    if single := {"azimuth_deg", "elevation_deg"} & options.keys():
        raise ValueError(f"{min(single)} is for one beam; give azimuths_deg and elevations_deg")
    request = Request(sidelobe_db=sidelobe_db, **options)
    with shown("checking the request", wanted=progress):
        return codebook_for(positions, request, as_looks(azimuths_deg, elevations_deg), jobs)


def codebook_for(positions: ArrayLike, request: Request, looks_deg: Floats, jobs: int) -> Codebook:
    """Design a beam for each of (B, 2) look directions, in place of the request's own."""
    jobs = as_jobs(jobs)
    requests = requests_for(request, looks_deg, lambda aimed: checked_early(positions, aimed))
    outcomes = _design_all(positions, requests, jobs)

    designs = []
    failures = {}
    for index, outcome in enumerate(outcomes):
        if isinstance(outcome, Unreachable):
            failures[index] = outcome
            designs.append(outcome.best)
        else:
            designs.append(outcome)
    book = Codebook(tuple(designs))
    if failures:
        raise _unreachable(book, failures, looks_deg)
    return book


def shared_region(names: Iterable[str]) -> str:
    """Return the widest of the regions that single beams would have by default."""
    return max(names, key=REGION_NAMES.index)


def as_looks(azimuths_deg: ArrayLike, elevations_deg: ArrayLike, most: int = MOST_BEAMS) -> Floats:
    """Return (B, 2) checked azimuths and elevations."""
    azimuths = as_reals("azimuths_deg", azimuths_deg)
    elevations = as_reals("elevations_deg", elevations_deg)
    try:
        looks = np.stack(np.broadcast_arrays(azimuths, elevations), axis=-1).reshape(-1, 2)
    except ValueError:
        raise ValueError(
            f"azimuths_deg {azimuths.shape} and elevations_deg {elevations.shape} do not "
            "broadcast; for a grid, pass azimuths_deg[:, None]"
        ) from None
    if not 1 <= len(looks) <= most:
        raise ValueError(
            f"{term('azimuths_deg')} gives {len(looks):,} beams; there must be 1 to {most:,}"
        )
    return looks


def requests_for(
    request: Request, looks_deg: Floats, checked: Callable[[Request], Spec]
) -> list[Request]:
    """Return each beam's checked request, all with the same region and field of view."""
    request = centred_on_beams(request, looks_deg)
    requests = []
    names = []
    for index, (azimuth_deg, elevation_deg) in enumerate(looks_deg.tolist()):
        with naming_the_beam(index, azimuth_deg, elevation_deg):
            aimed = replace(request, azimuth_deg=azimuth_deg, elevation_deg=elevation_deg)
            names.append(checked(aimed).region.name)
        requests.append(aimed)
    region = shared_region(names)
    return [replace(aimed, region=region) for aimed in requests]


def _design_all(
    positions: ArrayLike, requests: list[Request], jobs: int
) -> list[Design | Unreachable]:
    """Design the beams side by side, and return their outcomes in order."""
    from joblib import Parallel, delayed

    if len(requests) == 1:
        jobs = 1  # not worth starting a process
    tasks = (
        delayed(_design_one)(index, positions, request, current_vocabulary())
        for index, request in enumerate(requests)
    )
    outcomes = []
    report(f"0 of {len(requests)} beams done", 0)
    for outcome in Parallel(jobs, return_as="generator")(tasks):
        outcomes.append(outcome)
        report(f"{len(outcomes)} of {len(requests)} beams done", len(outcomes) / len(requests))
    return outcomes


def _design_one(
    index: int, positions: ArrayLike, request: Request, vocabulary: Vocabulary
) -> Design | Unreachable:
    """Design a beam, perhaps in another process, which has to be told the reader's `vocabulary`.

    A failure is returned and not raised, so that the other beams go on.
    """
    naming = naming_the_beam(index, request.azimuth_deg, request.elevation_deg)
    with speaking(vocabulary), shown("", wanted=False), naming:
        try:
            return design_for(positions, request)
        except Unreachable as failure:
            return failure


def _unreachable(
    book: Codebook, failures: dict[int, Unreachable], looks_deg: Floats
) -> Unreachable:
    """Give the first failure in full, and list the others."""
    first, *others = failures
    message = f"For {_beam_name(first, *looks_deg[first])}: {failures[first]}"
    if others:
        noun = "Beam" if len(others) == 1 else "Beams"
        numbers = ", ".join(str(index + 1) for index in others)
        message += f" {noun} {numbers} of the list failed too."
    return Unreachable(message, book, failures[first].cause, notes=failures[first].notes)


@contextmanager
def naming_the_beam(index: int, azimuth_deg: float, elevation_deg: float) -> Iterator[None]:
    """Make a refusal within the block say which beam it is for."""
    try:
        yield
    except ValueError as refusal:
        beam = _beam_name(index, azimuth_deg, elevation_deg)
        raise ValueError(f"for {beam}, {refusal}") from None


def _beam_name(index: int, azimuth_deg: float, elevation_deg: float) -> str:
    return f"beam {index + 1} ({show_direction(azimuth_deg, elevation_deg)})"
