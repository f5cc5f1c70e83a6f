"""Writing a layout: as CSV, or as Acoular's XML."""

from __future__ import annotations

import os
from collections.abc import Sequence
from xml.etree import ElementTree

from numpy.typing import ArrayLike

from ....core.checks import Floats, as_path, as_positions, as_text
from ....core.files import write_whole
from ..text.names import csv_name, names_or_numbers, printable
from ..text.units import METRES, UNITS
from .summaries import ends_in_a_summary


def write_layout(
    path: str | os.PathLike[str],
    positions: ArrayLike,
    *,
    unit: str,
    names: Sequence[str] | None = None,
) -> None:
    """Write positions, given in `unit`, to a .csv file or to Acoular's .xml, which is in metres.

    Without `names`, the elements are numbered from 1.
    """
    file = as_path("path", path)
    write_whole({file: encode(positions, unit, names, file.suffix.lower())})


def encode(positions: ArrayLike, unit: str, names: Sequence[str] | None, suffix: str) -> bytes:
    """Return the content of a file with this extension."""
    points = as_positions(positions) + 0.0  # the sum turns -0.0 into 0.0
    names = names_or_numbers(names, len(points))
    if len(names) != len(points):
        raise ValueError(f"names must hold {len(points)} names, not {len(names)}")
    if as_text("unit", unit) not in UNITS:
        raise ValueError(f"unit must be one of {', '.join(UNITS)}; not {unit!r}")
    if suffix == ".csv":
        return _as_csv(points, unit, names)
    if suffix == ".xml":
        return _as_acoular_xml(points, unit, names)
    raise ValueError(f"path must end in .csv or .xml, not {suffix!r}")


def _as_csv(points: Floats, unit: str, names: Sequence[str]) -> bytes:
    lines = [f"name,x ({unit}),y ({unit}),z ({unit})\n"]
    cells = [csv_name(name) for name in names]
    if ends_in_a_summary(cells[-1], points):
        cells[-1] = f"'{cells[-1]}"
    for cell, (x, y, z) in zip(cells, points.tolist(), strict=True):
        lines.append(f"{cell},{x!r},{y!r},{z!r}\n")
    return "".join(lines).encode()


def _as_acoular_xml(points: Floats, unit: str, names: Sequence[str]) -> bytes:
    if unit == "wavelengths":
        raise ValueError("Acoular's XML is in metres, so the positions must be in a unit of length")
    metres = points * METRES[unit]
    root = ElementTree.Element("MicArray", name="paperlib")
    for name, (x, y, z) in zip(names, metres.tolist(), strict=True):
        ElementTree.SubElement(root, "pos", Name=printable(name), x=repr(x), y=repr(y), z=repr(z))
    ElementTree.indent(root)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n"
