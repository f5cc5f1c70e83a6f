"""The files that a command leaves: weights, a report, a NEC deck."""

from argparse import Namespace
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ... import _tool
from ...analysis.metrics import Measurable, region_of
from ...core.files import write_whole
from ...core.progress import report
from .. import nec
from ..io.text.units import LIGHT_M_PER_S
from ..io.weights import collecting, weights_files
from ..io.weights.code_table import encode_codes
from ..io.weights.stored_weights import Metadata
from ..measure.measurement import radiated
from ..weights.codebook import Codebook
from ..weights.frequencies import FrequencyDesigns
from .reading import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURES = (".png", ".pdf")
SOURCES = {"hfss": (".csv",), "hfss_terminal": (".csv",), "cst": (".tsv", ".txt")}  # by flag


def source_tables(args: Namespace) -> dict[Path, str]:
    """Return the tool for each table of sources that the flags ask for."""
    tools = {}
    for flag in SOURCES:
        if path := getattr(args, flag):
            tools[path] = flag.replace("_", "-")
    return tools


def any_ends_in(paths: Sequence[Path], suffixes: Sequence[str]) -> bool:
    """Tell whether any path has one of these extensions, in either case."""
    return any(path.suffix.lower() in suffixes for path in paths)


def write(
    args: Namespace,
    array: Array,
    result: Measurable,
    table: Mapping[str, str],
    entries: Metadata,
    model: nec.Dipoles | None,
) -> None:
    """Write all files or none; `table` is for the report, and `entries` for the weights files."""
    report("writing")
    stored = collecting.collect(
        result, array.layout, array.wavelength_m, array.frequency_hz, entries
    )
    contents = {}
    for path, tool in source_tables(args).items():
        contents[path] = weights_files.sources(stored, tool)
    if args.codes:
        contents[args.codes] = encode_codes(stored, getattr(args, "beam", None))
    for path in args.output or []:
        suffix = path.suffix.lower()
        if suffix in PICTURES:
            contents[path] = picture(suffix, partial(_tool.report, result, table))
        elif model and suffix == ".nec":
            contents[path] = _deck(array, result, model)
        else:
            contents[path] = weights_files.encode(stored, suffix)
    deliver(contents)


def _deck(array: Array, result: Measurable, model: nec.Dipoles) -> bytes:
    """Return a NEC deck. It needs a frequency, so an array that has none gets a 1 m wavelength."""
    frequency_hz = array.frequency_hz or LIGHT_M_PER_S / (array.wavelength_m or 1)
    is_cut = region_of(result.measure()).is_cut
    deck = nec.deck(model, radiated(result), frequency_hz=frequency_hz, whole_sphere=not is_cut)
    return deck.encode()


def write_several(
    args: Namespace, array: Array, result: FrequencyDesigns | Codebook, entries: Metadata
) -> None:
    """Write the weights for all frequencies or beams, or a report on them, to each path."""
    report("writing")
    if isinstance(result, Codebook):
        stored = collecting.collect_beams(
            result, array.layout, array.wavelength_m, array.frequency_hz, entries
        )
    else:
        stored = collecting.collect_frequencies(result, array.layout)
    contents = {args.codes: encode_codes(stored)} if args.codes else {}
    for path in args.output or []:
        suffix = path.suffix.lower()
        if suffix in PICTURES:
            contents[path] = picture(suffix, result.plot)
        else:
            contents[path] = weights_files.encode(stored, suffix)
    deliver(contents)


def deliver(contents: Mapping[Path, bytes]) -> None:
    """Write the files, and say so."""
    write_whole(contents)
    print("Wrote", ", ".join(map(str, contents)))


def picture(suffix: str, page: Callable[[], "Figure"]) -> bytes:
    """Draw a page without a screen, and return it as a file's content."""
    report("drawing the report")
    import matplotlib as mpl

    mpl.use("agg")
    import matplotlib.pyplot as plt

    from ...plots.drawing import figure_bytes

    figure = page()
    plt.close(figure)
    content = figure_bytes(figure, suffix)
    report("writing")
    return content
