"""How progress looks: one bar that updates in place, in a notebook or a terminal; else few lines.

tqdm would draw the terminal's line, but its notebook bar is a widget, which a saved notebook keeps.
Its bars also stand still during a long step, and cannot go back to having no total.
"""

import shutil
import sys
from html import escape
from typing import Any, NamedTuple, Protocol

MARK = "paperlib_progress"  # a key in the metadata of a notebook's bar
_REDRAW_SECONDS = 0.2
_CELLS = 20  # of a terminal's bar
_LOG_GROWTH = 4  # each wait between a log's lines is this many times the last
_LONGEST_LOG_WAIT_SECONDS = 300


class State(NamedTuple):
    """How far the work has come. `done` is a share, from 0 to 1."""

    status: str
    elapsed_s: float
    done: float | None
    left_s: float | None

    def __str__(self) -> str:
        return f"{self.elapsed_s:4.0f} s: {self.status}{self.left_in_words}"

    @property
    def left_in_words(self) -> str:
        """The time that is left, after a comma; nothing if it is not known."""
        if self.left_s is None:
            return ""
        if self.left_s < 100:
            return f", about {max(self.left_s, 1):.0f} s left"
        return f", about {self.left_s / 60:.0f} min left"


class View(Protocol):
    """A place where progress is shown."""

    def show(self, state: State) -> float:
        """Show it, and return how many seconds to wait before the next time."""

    def clear(self) -> None:
        """Take away what can be taken away."""


def view_for_the_reader(first_wait_s: float) -> View:
    """Return the view that suits where this program runs."""
    ipython = sys.modules.get("IPython")
    if ipython and hasattr(ipython.get_ipython(), "kernel"):
        return _Notebook()
    if sys.stderr and sys.stderr.isatty():
        return _Terminal()
    return _Log(first_wait_s)


class _Log:
    """Lines on standard error, ever further apart."""

    def __init__(self, wait_s: float) -> None:
        self.wait_s = wait_s

    def show(self, state: State) -> float:
        print(state, file=sys.stderr, flush=True)
        self.wait_s = min(_LOG_GROWTH * self.wait_s, _LONGEST_LOG_WAIT_SECONDS)
        return self.wait_s

    def clear(self) -> None:
        pass


class _Terminal:
    """One line on standard error, in plain characters that every terminal has."""

    def __init__(self) -> None:
        self.width = 0  # of what is on the screen

    def show(self, state: State) -> float:
        room = shutil.get_terminal_size().columns - 1  # a longer line would wrap
        start = f"[{_cells(state)}] {state.elapsed_s:.0f} s: {state.status}"
        left = state.left_in_words
        self._write((start[: max(room - len(left), 0)] + left)[:room])
        return _REDRAW_SECONDS

    def clear(self) -> None:
        if self.width:
            self._write("")

    def _write(self, line: str) -> None:
        # The cursor goes back to the start, so that whatever is printed next starts there.
        text = f"\r{line:<{self.width}}\r"
        self.width = len(line)
        print(text, end="", file=sys.stderr, flush=True)


def _cells(state: State) -> str:
    """Return a terminal's bar: filled as far as is done, or else with a mark that moves."""
    if state.done is not None:
        return ("#" * round(state.done * _CELLS)).ljust(_CELLS, ".")
    place = int(state.elapsed_s / _REDRAW_SECONDS) % _CELLS
    return ("." * place + "#").ljust(_CELLS, ".")


class _Notebook:
    """One output of the cell, which is updated, and emptied at the end."""

    def __init__(self) -> None:
        self.handle: Any = None
        self.shown = ""

    def show(self, state: State) -> float:
        value = "" if state.done is None else f' value="{state.done:.2f}"'
        words = escape(str(state).strip())
        bar = f'<progress max="1"{value} style="vertical-align:middle"></progress> {words}'
        if bar != self.shown:
            self.shown = bar
            self._publish({"text/html": bar, "text/plain": str(state)})
        return _REDRAW_SECONDS

    def clear(self) -> None:
        if self.shown:
            self.shown = ""
            self._publish({"text/html": "", "text/plain": ""})

    def _publish(self, forms: dict[str, str]) -> None:
        from IPython.display import display

        if self.handle is None:
            self.handle = display(forms, raw=True, metadata={MARK: True}, display_id=True)
        else:
            self.handle.update(forms, raw=True, metadata={MARK: True})
