"""`compare`: named results side by side, with and without errors."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.metrics import Measurement, region_of
from ..analysis.surface import Weighted, as_weighted
from ..core.checks import Seed, as_generator
from ..core.progress import each_of, part, shown
from ..core.wording import listed
from .measure.comparison import Comparison
from .measure.measurement import spec_of
from .measure.series import figures_of
from .tolerance.check import check_errors, check_tolerance
from .tolerance.result import errors_in_words

# The options that say where a sidelobe level counts, beside the region
_SETTINGS = ("outer_deg", "field_of_view_deg", "band", "scan_deg", "distance")


def compare(
    results: Mapping[Any, Weighted],
    *,
    position_error: ArrayLike = 0.0,
    gain_error_db: float = 0.0,
    phase_error_deg: float = 0.0,
    trials: int = 200,
    seed: Seed = 0,
    progress: bool = True,
) -> Comparison:
    """Set the figures and the patterns of several results side by side.

    Each keeps its own figures, so the table warns if their sidelobes count in different places.

    Parameters
    ----------
    results : mapping
        By name: a `Synthesis`, a `Design`, a `Measurement`, a `Placement` or `StoredWeights`.
    position_error, gain_error_db, phase_error_deg, trials, seed
        As for `check_tolerance`. With any error, the table also has the median and the 95th
        percentile of each sidelobe level. Results with as many elements get the same draws.
    progress : bool
        Show a bar once the work has taken two seconds.

    Returns
    -------
    Comparison
        It shows as a table, and has `.to_frame()` and `.plot()`.

    Examples
    --------
    >>> from paperlib import measure, optimize
    >>> line = 0.5 * np.arange(12)
    >>> both = compare({"ours": optimize(line, -35), "Hamming": measure(line, np.hamming(12))})
    >>> [round(result.half_power_width_deg, 1) for result in both.results.values()]
    [11.5, 13.2]
    """
    if not isinstance(results, Mapping) or not results:
        raise ValueError('results must name what to compare, as in {"ours": design, "old": other}')
    named = {name: as_weighted(f"results[{name!r}]", result) for name, result in results.items()}
    check_errors(position_error, gain_error_db, phase_error_deg, trials=trials)
    generator = as_generator(seed)

    with shown("measuring", wanted=progress):
        each_of(list(named.values()), "result", figures_of)  # the results keep their figures
        measured = {name: result.measure() for name, result in named.items()}
        comparison = Comparison(tuple(named), tuple(named.values()), warning=_warning(measured))
        if not (np.any(position_error) or gain_error_db or phase_error_deg):
            return comparison
        checks = []
        for index, result in enumerate(named.values()):
            with part(index, len(named)):
                check = check_tolerance(
                    result,
                    position_error=position_error,
                    gain_error_db=gain_error_db,
                    phase_error_deg=phase_error_deg,
                    trials=trials,
                    seed=deepcopy(generator),
                    progress=progress,
                )
            checks.append(check)
    return replace(
        comparison,
        median_db=np.array([check.median_db for check in checks]),
        percentile_95_db=np.array([check.percentile_95_db for check in checks]),
        _errors=f"{errors_in_words(checks[0])}, in {trials} trials",
    )


def _warning(measured: Mapping[Any, Measurement]) -> str:
    """Name the results that are badly steered, and those that are not like the first."""
    names_by_hint = defaultdict(list)
    names_by_difference = defaultdict(list)
    first_name, first = next(iter(measured.items()))
    for name, result in measured.items():
        if result.hint:
            names_by_hint[result.hint].append(str(name))
        if differences := _differences(first, result):
            names_by_difference[listed(differences)].append(str(name))

    sentences = [f"For {listed(names)}: {hint}" for hint, names in names_by_hint.items()]
    if names_by_difference:
        sentences.append("The figures are not like for like.")
    for difference, names in names_by_difference.items():
        verb = "differs" if len(names) == 1 else "differ"
        sentences.append(f"From {first_name}, {listed(names)} {verb} in {difference}.")
    return " ".join(sentences)


def _differences(one: Measurement, other: Measurement) -> list[str]:
    """Return what makes the figures of two results mean different things."""
    differences = []
    if spec_of(one).beam.kind != spec_of(other).beam.kind:
        differences.append("the kind of beam")
    region = region_of(one)
    other_region = region_of(other)
    # "front" is only another name for one of the other regions, if it is not turned.
    is_turned = not np.allclose(region.frame[2], other_region.frame[2])
    if region.extent != other_region.extent or (region.name != other_region.name and is_turned):
        differences.append("region")
    differences += [
        name for name in _SETTINGS if not _are_alike(getattr(one, name), getattr(other, name))
    ]
    if (
        region.view
        and other_region.view
        and not _are_alike(region.view.axis, other_region.view.axis)
    ):
        differences.append("field_of_view_center_deg")
    return differences


def _are_alike(one: ArrayLike | None, other: ArrayLike | None) -> bool:
    if one is None or other is None:
        return one is other
    return bool(np.allclose(one, other, atol=1e-6))
