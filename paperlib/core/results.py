"""What all results share: they are read-only, and show as a short table."""

from __future__ import annotations

from html import escape
from typing import Any

import numpy as np

from .checks import Floats

_URGENT = "warning", "hint"  # these rows come first
_LEFT = "text-align:left;vertical-align:top"
_LABEL = f"{_LEFT};white-space:nowrap"
_RIGHT = "text-align:right"
_ALARM = "color:#E0452F"  # legible on both a light and a dark page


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
    """Base of results that print as a table: labelled rows, and then any columns."""

    def _rows(self) -> dict[str, str]:
        raise NotImplementedError

    def _listing(self) -> dict[str, list[str]]:
        """Return a list of beams, frequencies or names, by heading. The first holds the labels."""
        return {}

    def __repr__(self) -> str:
        lines = [*_labelled_rows(self).items(), *_column_lines(self._listing())]
        return _aligned(type(self).__name__, lines)

    def _repr_html_(self) -> str:
        caption = f'<caption style="{_LEFT};caption-side:top">{type(self).__name__}</caption>'
        rows = "".join(_html_row(label, text) for label, text in _labelled_rows(self).items())
        bodies = [body for body in (rows, _html_columns(self._listing())) if body]
        bodies[0] = caption + bodies[0]
        return "".join(f'<table style="margin-left:0">{body}</table>' for body in bodies)


def rows_of(*results: Result) -> dict[str, str]:
    """Return the results' tables as one, with each line of their columns as a row."""
    rows = _labelled_rows(*results)
    for result in results:
        rows |= _column_lines(result._listing())  # noqa: SLF001
    return rows


def _labelled_rows(*results: Result) -> dict[str, str]:
    """Return their rows; a later row replaces, or if empty drops, an earlier one."""
    rows = dict.fromkeys(_URGENT, "")
    for result in results:
        rows |= result._rows()  # noqa: SLF001
    return {label: text for label, text in rows.items() if text}


def _column_lines(columns: dict[str, list[str]]) -> list[tuple[str, str]]:
    """Return the label and the aligned cells of the headings' line, and of each other line."""
    if not columns:
        return []
    labels, *others = ([heading, *cells] for heading, cells in columns.items())
    padded = [[cell.rjust(max(map(len, cells))) for cell in cells] for cells in others]
    lines = ("  ".join(cells).rstrip() for cells in zip(*padded, strict=True))
    return list(zip(labels, lines, strict=True))


def _html_row(label: str, text: str) -> str:
    style = f"{_LABEL};{_ALARM}" if label in _URGENT else _LABEL
    return (
        f'<tr><th style="{style}">{escape(label)}</th><td style="{_LEFT}">{escape(text)}</td></tr>'
    )


def _html_columns(columns: dict[str, list[str]]) -> str:
    if not columns:
        return ""

    def line(label: str, cells: list[str], tag: str) -> str:
        others = "".join(f'<{tag} style="{_RIGHT}">{escape(cell)}</{tag}>' for cell in cells)
        return f'<tr><th style="{_LEFT}">{escape(label)}</th>{others}</tr>'

    noun, *headings = columns
    rows = zip(*columns.values(), strict=True)
    body = "".join(line(label, cells, "td") for label, *cells in rows)
    return f"<thead>{line(noun, headings, 'th')}</thead><tbody>{body}</tbody>"


def show(value: float | None, unit: str = "", digits: int = 2) -> str:
    """Format a measured value; never as -0.00, and as "none" where it is undefined."""
    return "none" if value is None or value == -np.inf else f"{value:z.{digits}f}{unit}"


def show_level(level_db: float) -> str:
    """Format a level for a sentence. A positive one has its sign, as users give depths without."""
    return f"{'+' if round(level_db, 2) > 0 else ''}{level_db:z.2f} dB"


def show_direction(azimuth_deg: float, elevation_deg: float) -> str:
    """Format a direction; on the z-axis, without an azimuth."""
    elevation = f"elevation {elevation_deg:z.1f}°"
    if abs(elevation_deg) >= 89.95:
        return elevation
    return f"azimuth {round(azimuth_deg, 1) % 360:.1f}°, {elevation}"


def show_axis(axis: Floats) -> str:
    """Format a unit vector by its parts."""
    return "[" + ", ".join(f"{part:z.2f}" for part in axis) + "]"


def show_width(degrees: float | None) -> str:
    """Format a beam width, with more decimals for the narrow beams of large arrays."""
    return f"{degrees:.3g}°" if degrees and degrees < 1 else show(degrees, "°")


def table_text(title: str, rows: dict[str, str]) -> str:
    """Return labelled rows as aligned text under a title."""
    return _aligned(title, list(rows.items()))


def _aligned(title: str, lines: list[tuple[str, str]]) -> str:
    width = max(len(label) for label, _ in lines)
    return "\n".join([title, *(f"  {label:<{width}}  {text}" for label, text in lines)])
