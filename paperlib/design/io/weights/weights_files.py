"""Writing and reading weights files."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from ....analysis.metrics import Measurable
from ....core.checks import (
    Complexes,
    Floats,
    as_path,
    as_positions,
    as_positive,
    as_reals,
    as_text,
    as_weights,
)
from ....core.files import write_whole
from ....core.results import Result
from ...weights.codebook import Codebook
from ...weights.frequencies import FrequencyDesigns
from ..files import read_bytes
from ..layouts import Layout
from ..text.units import LIGHT_M_PER_S, UNITS
from . import schema, weights_formats
from .code_table import encode_codes
from .collecting import collect, collect_beams, collect_frequencies
from .schema import LARGEST_WHOLE, MANY_FREQUENCIES, MOST_BYTES, ONE_FREQUENCY, SERIES
from .source_tables import encode_sources
from .stored_codes import codes_in
from .stored_weights import Columns, StoredWeights, cleaned


def write_weights(
    path: str | os.PathLike[str],
    result: Measurable | FrequencyDesigns | Codebook | StoredWeights,
    *,
    layout: Layout | None = None,
    wavelength_m: float | None = None,
    frequency_hz: float | None = None,
    tool: str | None = None,
) -> None:
    """Write a result's weights, whole or not at all; the extension picks the format.

    With `layout` and `wavelength_m`, the file has that layout's names and its positions in their
    own unit. Without, elements are numbered from 1 and positions are in wavelengths.
    What `optimize_frequencies` returns goes into one file, and knows its own wavelengths. What
    `read_weights` returns is written as it is.

    With a `tool`, the file is the table of sources that a field solver imports: "hfss" for modal
    ports, "hfss-terminal" for terminals, or "cst". With "codes", it is a plain CSV table of
    channel, beam and codes, to load into a chip.
    """
    if not isinstance(layout, Layout | None):
        raise ValueError(f"layout must come from read_layout, not {layout!r:.60}")
    stored = _collected(result, layout, wavelength_m, frequency_hz)
    file = as_path("path", path)
    content = encode(stored, file.suffix.lower()) if tool is None else sources(stored, tool)
    write_whole({file: content})


def _collected(
    result: Measurable | FrequencyDesigns | Codebook | StoredWeights,
    layout: Layout | None,
    wavelength_m: float | None,
    frequency_hz: float | None,
) -> StoredWeights:
    """Return the content of the file for any kind of result."""
    has_wave = wavelength_m is not None or frequency_hz is not None
    if isinstance(result, StoredWeights):
        if layout is not None or has_wave:
            raise ValueError("stored weights have their own layout, wavelength_m and frequency_hz")
        return result
    if not isinstance(result, Result):
        raise ValueError(f"result must be a design or a measurement, not {result!r:.60}")
    if isinstance(result, Codebook):
        return collect_beams(result, layout, wavelength_m, frequency_hz)
    if isinstance(result, FrequencyDesigns):
        if has_wave:
            raise ValueError("wavelength_m and frequency_hz do not go with several frequencies")
        return collect_frequencies(result, layout)
    return collect(result, layout, wavelength_m, frequency_hz)


def encode(stored: StoredWeights, suffix: str) -> bytes:
    """Return the content of a file with this extension."""
    arrays = {"names": stored.names, "positions": stored.positions, "weights": stored.weights}
    arrays |= dict(stored._codes)  # noqa: SLF001
    figures = stored.by_frequency or stored.by_beam
    return weights_formats.encode(stored.metadata, arrays, figures, suffix)


def sources(stored: StoredWeights, tool: str) -> bytes:
    """Return the table of sources for a field solver, or that of codes for a chip."""
    if as_text("tool", tool) == "codes":
        return encode_codes(stored)
    if stored.weights.ndim > 1:
        raise ValueError("a table of sources holds one beam at one frequency; choose one design")
    # The solvers are electromagnetic, so either of these gives the other.
    wavelength_m = float(stored.metadata.get("wavelength_m", 0))
    frequency_hz = float(stored.metadata.get("frequency_hz", 0))
    if frequency_hz and not wavelength_m:
        wavelength_m = LIGHT_M_PER_S / frequency_hz
    elif wavelength_m and not frequency_hz:
        frequency_hz = LIGHT_M_PER_S / wavelength_m
    positions_m = stored.in_wavelengths() * wavelength_m if wavelength_m else None
    weights = stored.weights
    if (gains := stored.calibration) is not None:  # a simulated port has no channel in front of it
        weights = weights * gains
    return encode_sources(tool, stored.names, weights, positions_m, frequency_hz or None)


def read_weights(path: str | os.PathLike[str]) -> StoredWeights:
    """Open a weights file that `write_weights` or `paperlib design` wrote.

    Returns
    -------
    StoredWeights
        The weights, the positions, the elements' names and the file's metadata.
    """
    file = as_path("path", path)
    suffix = file.suffix.lower()
    schema.check_suffix(suffix)
    content = read_bytes(file, MOST_BYTES)
    try:
        # Each step takes its arrays out of the entries, and what remains is the metadata.
        entries = weights_formats.entries_in(content, suffix)
        positions = as_positions(entries.pop("positions"))
        weights, columns = _take_weights(entries, len(positions))
        names = _take_names(entries, positions)
        _check_scale(entries)
        codes = tuple(codes_in(entries, weights).items())
        if "request" in entries:  # however damaged it is, the weights must open
            entries["request"] = str(entries["request"])
        return StoredWeights(weights, positions, names, cleaned(entries), columns, codes)
    except KeyError as error:
        raise ValueError(f"{file.name}: it has no {error}") from None
    except (ValueError, TypeError) as error:
        raise ValueError(f"{file.name}: {error}") from None


def _take_weights(entries: dict[str, Any], element_count: int) -> tuple[Complexes, Columns]:
    """Take out the weights; and the figures of each frequency or beam, if there are several."""
    if schema.layout_of_rows(entries) == ONE_FREQUENCY:
        return as_weights(entries.pop("weights"), element_count), ()

    series = SERIES[schema.layout_of_rows(entries)]
    keys = schema.series_keys(entries)
    columns: dict[str, Any] = {key: as_reals(key, entries.pop(key)).ravel() for key in keys}
    weights = as_weights(np.ravel(entries.pop("weights")), None)

    stated_count = entries[f"{series.noun}_count"]
    found_counts = {len(weights) / element_count, *map(len, columns.values())}
    if found_counts != {float(stated_count)}:
        raise ValueError(f"it does not hold all of its {stated_count:g} {series.plural}")
    if "beam_number" in columns:  # the clip keeps a wild number from overflowing
        columns["beam_number"] = columns["beam_number"].clip(-1, LARGEST_WHOLE).astype(np.intp)
    labels = columns[keys[0]]
    if np.diff(labels, prepend=0).min() <= 0:
        raise ValueError(f"its {series.plural} must rise, from above 0")
    return weights.reshape(-1, element_count), tuple(columns.items())


def _take_names(entries: dict[str, Any], positions: Floats) -> tuple[str, ...]:
    """Take out the names. The stated count of elements reveals a file that was cut short."""
    names = tuple(map(str, entries.pop("names")))
    if not len(names) == len(positions) == entries["element_count"]:
        raise ValueError(
            f"it holds {len(positions)} elements and {len(names)} names, of "
            f"{entries['element_count']:g}"
        )
    return names


def _check_scale(entries: dict[str, Any]) -> None:
    """Refuse a file whose positions cannot be turned into wavelengths."""
    unit = str(entries["position_unit"])
    if unit not in UNITS:
        raise ValueError(f"position_unit must be one of {', '.join(UNITS)}")
    if schema.layout_of_rows(entries) == MANY_FREQUENCIES:
        as_positive("speed_m_per_s", entries["speed_m_per_s"])
    elif unit != "wavelengths":
        as_positive("wavelength_m", entries["wavelength_m"])
