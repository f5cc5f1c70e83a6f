"""What all results share: they are read-only, and show as a short table."""

from html import escape
from typing import Any

import numpy as np


class Frozen:
    """Base of frozen dataclasses whose arrays are read-only too, also after pickling."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()


class Result(Frozen):
    """Base of results that print as a two-column table."""

    def _rows(self) -> dict[str, str]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return table_text(type(self).__name__, rows_of(self))

    def _repr_html_(self) -> str:
        left = 'style="text-align:left"'
        rows = "".join(
            f"<tr><th {left}>{escape(label)}</th><td {left}>{escape(text)}</td></tr>"
            for label, text in rows_of(self).items()
        )
        return f"<table><caption {left}>{type(self).__name__}</caption>{rows}</table>"


def rows_of(*results: Result) -> dict[str, str]:
    """Return the results' tables as one; a later row replaces, or if empty drops, an earlier.

    A warning comes first.
    """
    rows = {"warning": ""}
    for result in results:
        rows |= result._rows()  # noqa: SLF001
    return {label: text for label, text in rows.items() if text}


def show(value: float | None, unit: str = "", digits: int = 2) -> str:
    """Format a measured value; never as -0.00, and as "none" where it is undefined."""
    return "none" if value is None or value == -np.inf else f"{value:z.{digits}f}{unit}"


def show_direction(azimuth_deg: float, elevation_deg: float) -> str:
    """Format a direction; on the z-axis, without an azimuth."""
    elevation = f"elevation {elevation_deg:z.1f}°"
    if abs(elevation_deg) >= 89.95:
        return elevation
    return f"azimuth {round(azimuth_deg, 1) % 360:.1f}°, {elevation}"


def show_width(degrees: float | None) -> str:
    """Format a beam width, with more decimals for the narrow beams of large arrays."""
    return f"{degrees:.3g}°" if degrees and degrees < 1 else show(degrees, "°")


def table_text(title: str, rows: dict[str, str]) -> str:
    """Return labelled rows as aligned text under a title."""
    width = max(map(len, rows))
    return "\n".join([title, *(f"  {label:<{width}}  {text}" for label, text in rows.items())])
