"""Progress, for whatever turns out to take long. `progress_views.py` says how it looks.

A thread draws it, so that no long step is silent. The work itself only notes how far it has come.
"""

import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import NamedTuple, TypeVar

from .progress_views import State, View, view_for_the_reader

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

QUIET_SECONDS = 1.8
_TICK_SECONDS = 0.1
_LEAST_TIMED_SECONDS = 0.5  # a count that has run for less gives no estimate yet
_HAS_THREADS = sys.platform != "emscripten"  # Python in a browser has none
_WHOLE = 0.0, 1.0


class _Step(NamedTuple):
    """When a count had come how far."""

    time: float
    done: float


class _Display:
    """Shows the latest status, once the work has taken `QUIET_SECONDS`."""

    def __init__(self, status: str) -> None:
        self.status = status
        self.started = time.monotonic()
        self.due = QUIET_SECONDS
        self.view: View | None = None
        self.part = _WHOLE  # the start and the size of the share that a count stands for
        self.first = _Step(self.started, 0)  # of the present count
        self.latest: _Step | None = None
        self.has_ended = threading.Event()
        self.lock = threading.RLock()

    def note(self, status: str, done: float | None) -> None:
        with self.lock:
            self.status = status
            if done is not None:
                start, size = self.part
                step = _Step(time.monotonic(), start + size * done)
                if self.latest is None or step.done < self.latest.done:
                    self.first = step
                self.latest = step
            elif self.part == _WHOLE:  # within a part, the count of the whole goes on
                self.latest = None
            self.show_if_due()

    def show_if_due(self) -> None:
        with self.lock:
            elapsed_s = time.monotonic() - self.started
            if elapsed_s >= self.due and not self.has_ended.is_set():
                self.view = self.view or view_for_the_reader(QUIET_SECONDS)
                done = self.latest.done if self.latest else None
                wait_s = self.view.show(State(self.status, elapsed_s, done, self._left_s()))
                self.due = elapsed_s + wait_s

    def _left_s(self) -> float | None:
        """Return the time to the count's end, at the pace that it has had so far."""
        first = self.first
        latest = self.latest
        if latest is None or latest.done <= first.done:
            return None
        taken_s = latest.time - first.time
        if taken_s < _LEAST_TIMED_SECONDS:
            return None
        end_time = latest.time + taken_s * (1 - latest.done) / (latest.done - first.done)
        left_s = end_time - time.monotonic()
        return left_s if left_s > 0 else None

    def keep_showing(self) -> None:
        while not self.has_ended.wait(_TICK_SECONDS):
            self.show_if_due()

    def clear(self) -> None:
        with self.lock:
            if self.view:
                self.view.clear()


_display: ContextVar[_Display | None] = ContextVar("display", default=None)
_is_hidden: ContextVar[bool] = ContextVar("is_hidden", default=False)


def _shown_display() -> _Display | None:
    return None if _is_hidden.get() else _display.get()


@contextmanager
def shown(status: str, *, wanted: bool = True) -> Iterator[None]:
    """Show progress during a `with` block. Within another such block, that one's carries on.

    If it is not `wanted`, nothing within the block reports, however deep.
    """
    if not wanted:
        hiding = _is_hidden.set(True)
        try:
            yield
        finally:
            _is_hidden.reset(hiding)
    elif _is_hidden.get() or _display.get():
        report(status)
        yield
    else:
        with _displayed(status):
            yield


@contextmanager
def _displayed(status: str) -> Iterator[None]:
    display = _Display(status)
    token = _display.set(display)
    try:
        if _HAS_THREADS:
            # A notebook tells by the context which cell an output belongs to.
            run = copy_context().run
            threading.Thread(target=run, args=[display.keep_showing], daemon=True).start()
        display.show_if_due()
        yield
    finally:
        _display.reset(token)
        display.has_ended.set()
        display.clear()


def report(status: str, done: float | None = None) -> None:
    """Say what is being done now; and what share of that is `done`, if that is known."""
    if (display := _shown_display()) is not None:
        display.note(status, done)


def each_of(items: Sequence[Item], noun: str, work: Callable[[Item], Outcome]) -> list[Outcome]:
    """Do some work on each item, and report that as in "beam 3 of 20", in place of its own."""
    outcomes = []
    for index, item in enumerate(items):
        report(f"{noun} {index + 1} of {len(items)}", index / len(items))
        with shown("", wanted=False):
            outcomes.append(work(item))
    return outcomes


@contextmanager
def part(index: int, count: int) -> Iterator[None]:
    """Take the shares that a `with` block reports for those of one of `count` equal parts."""
    display = _shown_display()
    if display is None:
        yield
        return
    start, size = display.part
    display.part = start + size * index / count, size / count
    try:
        yield
    finally:
        display.part = start, size


def make_room() -> None:
    """Take a terminal's bar away, before other text is printed. It comes back by itself."""
    if (display := _display.get()) is not None:
        display.clear()
