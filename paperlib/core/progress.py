"""Progress on standard error, for whatever turns out to take long."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

QUIET_SECONDS = 1.8
_HAS_THREADS = sys.platform != "emscripten"  # Python in a browser has none


class _Display:
    """Prints the latest status, but only once in `QUIET_SECONDS`."""

    def __init__(self, status: str) -> None:
        self.status, self.started, self.due = status, time.monotonic(), QUIET_SECONDS
        self.done, self.lock = threading.Event(), threading.Lock()

    def show_if_due(self) -> None:
        with self.lock:
            if (elapsed := time.monotonic() - self.started) >= self.due:
                self.due = elapsed + QUIET_SECONDS
                print(f"{elapsed:4.0f} s: {self.status}", file=sys.stderr, flush=True)

    def keep_showing(self) -> None:
        while not self.done.wait(0.1):
            self.show_if_due()


_display: ContextVar[_Display | None] = ContextVar("display", default=None)


@contextmanager
def shown(status: str, *, wanted: bool = True) -> Iterator[None]:
    """Show progress during a `with` block, from a thread, so that no long step is silent.

    Within another such block, that one's display carries on.
    """
    outer = _display.get()
    display = (outer or _Display(status)) if wanted else None
    token, thread = _display.set(display), None
    if display and not outer and _HAS_THREADS:
        thread = threading.Thread(target=display.keep_showing, daemon=True)
        thread.start()
    try:
        report(status)
        yield
    finally:
        _display.reset(token)
        if display and thread:
            with display.lock:
                display.due = float("inf")
            display.done.set()


def report(status: str) -> None:
    """Say what is being done now, if progress is being shown."""
    if display := _display.get():
        display.status = status
        display.show_if_due()
