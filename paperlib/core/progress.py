"""Progress on standard error, for whatever turns out to take long."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

QUIET_SECONDS = 2.0


def reporter(*, wanted: bool = True) -> Callable[[str], None]:
    """Return a function that prints what it is told, but only once in two seconds."""
    started, due = time.monotonic(), QUIET_SECONDS

    def report(text: str) -> None:
        nonlocal due
        elapsed = time.monotonic() - started
        if wanted and elapsed >= due:
            due = elapsed + QUIET_SECONDS
            print(f"{elapsed:4.0f} s: {text}", file=sys.stderr, flush=True)

    return report


@contextmanager
def heartbeat(status: Callable[[], str], *, wanted: bool = True) -> Iterator[None]:
    """Report `status()` every few seconds, for as long as a `with` block waits on other work."""
    report, done = reporter(wanted=wanted), threading.Event()

    def beat() -> None:
        while not done.wait(2 * QUIET_SECONDS):
            report(status())

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        done.set()
