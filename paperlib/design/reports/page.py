"""What every report has: a heading that says where it comes from, and a table of figures."""

import re
import textwrap
from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font

from ...core.wording import current_vocabulary
from ...plots import drawing
from ...version import __version__

RED = drawing.RED

# Lengths are in inches.
_WIDTH = 8.27  # A4's; the height is whatever the rows need
_MARGIN = 0.15
_TITLE_DROP = 0.32  # from the top of the page to the title's baseline
_HEADING_DROP = 0.45  # and to the heading's first line
_HEADING_ROOM = 0.55  # all that lies above the panels, but for the heading's lines
_ROW_ROOM = 0.7  # for a row's titles and axis labels
_LEGEND_ROOM = 0.3
_LINE = 0.137  # of text

# The text is monospaced, so its layout is in characters.
_FONT = "DejaVu Sans Mono"
_TEXT = {"family": _FONT, "size": 7.5, "va": "top", "parse_math": False}
_COLUMNS = 124  # across the page
_PANEL_INSET = 8  # columns that a panel's margin takes from the table
_HEADING_INDENT = 9
_TABLE_INDENT = 18
_MOST_LINES_IN_A_ROW = 20
_MOST_TABLE_ROWS = 45
_NOT_ROWS = "warning", "outcome", "notes"  # these are set as paragraphs

# The blanks at which a line must not break: before a unit, and between a word and a number.
_TIES = re.compile(r"(?<=\d) (?=dB|[kMG]?Hz|[cm]?m\b)|(?<=[a-z]) (?=-?\d)")


def page(
    title: str, request: str, rows: Mapping[str, float], table: Mapping[str, str]
) -> tuple[Figure, dict[str, Axes]]:
    """Return a page and its axes. `rows` maps each row of a mosaic to its height in inches.

    A row is a string with a letter for each column, which names the panel there. The panel "T"
    holds the table, and its row grows until that fits.
    """
    heading = _lines({**current_vocabulary().run, "Request": request}, _COLUMNS, _HEADING_INDENT)
    warning = _lines({"Warning": table.get("warning", "")}, _COLUMNS, _HEADING_INDENT)
    table_row = next(row for row in rows if "T" in row)
    is_alone = set(table_row) == {"T"}
    columns = _COLUMNS if is_alone else _COLUMNS // 2
    table_lines = _table_lines(table, columns - _PANEL_INSET)

    heights = dict(rows)
    heights[table_row] = max(rows[table_row], _LINE * len(table_lines))
    top = _HEADING_ROOM + _LINE * len(warning + heading)
    height = top + sum(heights.values()) + _ROW_ROOM * len(heights) + _LEGEND_ROOM
    figure, axes = drawing.panels(
        ";".join(rows), width=_WIDTH, height=height, height_ratios=list(heights.values())
    )
    figure.set_layout_engine("constrained", rect=(0, 0, 1, 1 - top / height))
    for ax in axes.values():
        ax.set_label("")  # else `drawing` puts the panel's letter into its title

    _draw_heading(figure, title, warning, heading, height)
    axes["T"].set_axis_off()
    axes["T"].set_title("Measured figures")
    axes["T"].text(0, 0.99, "\n".join(table_lines), _TEXT, linespacing=1.3, in_layout=False)
    return figure, axes


def present(axes: Mapping[str, Axes], letters: str) -> list[Axes]:
    """Return those of these panels that the page has, in this order."""
    return [axes[letter] for letter in letters if letter in axes]


def shared_legend(figure: Figure, axes: list[Axes]) -> None:
    """Put one legend for these axes below the page."""
    lines = {str(line.get_label()): line for ax in axes for line in ax.lines}
    # Matplotlib gives a line without a label one that starts with an underscore.
    named = {label: line for label, line in lines.items() if not label.startswith("_")}
    figure.legend(list(named.values()), list(named), loc="outside lower center", ncols=4)


def printable(text: str) -> str:
    """Return a text with a question mark for each character that the report's fonts lack."""
    font = get_font(findfont(_FONT))
    return "".join(letter if font.get_char_index(ord(letter)) else "?" for letter in text)


def _draw_heading(
    figure: Figure, title: str, warning: list[str], lines: list[str], page_height: float
) -> None:
    left = _MARGIN / _WIDTH
    baseline = 1 - _TITLE_DROP / page_height
    figure.text(left, baseline, title, size=13, weight="bold", parse_math=False)
    figure.text(1 - left, baseline, f"paperlib {__version__}", ha="right", color="0.35")
    if warning:
        top = 1 - _HEADING_DROP / page_height
        figure.text(left, top, "\n".join(warning), _TEXT, linespacing=1.3, color=RED)
    top = 1 - (_HEADING_DROP + _LINE * len(warning)) / page_height
    figure.text(left, top, "\n".join(lines), _TEXT, linespacing=1.3)


def _table_lines(table: Mapping[str, str], columns: int) -> list[str]:
    """Return the rows, with the outcome last. Of a long list, only the start has room."""
    rows = {label: text for label, text in table.items() if label not in _NOT_ROWS}
    surplus = len(rows) - _MOST_TABLE_ROWS
    if surplus > 1:  # the note would take the room of a single one
        rows = dict(list(rows.items())[:_MOST_TABLE_ROWS])
        rows["…"] = f"{surplus} more rows; the weights file has them all"
    lines = _lines(rows, columns, _TABLE_INDENT)
    outcome = _wrapped(f"{table.get('outcome', '')} {table.get('notes', '')}".strip(), columns, 0)
    if outcome:
        lines += ["", *outcome]
    return lines


def _lines(rows: Mapping[str, str], columns: int, indent: int) -> list[str]:
    """Return the rows that are not empty, with each label in the first `indent` columns."""
    lines = []
    for label, text in rows.items():
        if text:
            lines += _wrapped(f"{label:<{indent - 1}} {text}", columns, indent)
    return lines


def _wrapped(text: str, columns: int, indent: int) -> list[str]:
    """Break a text into lines, but keep each number with its unit and the word before it."""
    one_line = printable(" ".join(text.splitlines()))
    lines = textwrap.wrap(
        _TIES.sub("\N{NBSP}", one_line),
        columns,
        subsequent_indent=" " * indent,
        break_on_hyphens=False,
        max_lines=_MOST_LINES_IN_A_ROW,
    )
    return [line.replace("\N{NBSP}", " ") for line in lines]
