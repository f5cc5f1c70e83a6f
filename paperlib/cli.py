"""The entry point of the `paperlib` command.

It loads the command only once it has started, so that a signal during those seconds ends it as
quietly as a later one does.
"""

import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

__all__ = ["main"]

_BY_A_SIGNAL = 128  # a shell reports this, plus the signal's number
_ENDING_SIGNALS = "SIGTERM", "SIGHUP"


class _Terminated(BaseException):
    """Unwinds the command, so that its drafts are removed and its workers stopped."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command; a failure is one message on standard error and an exit status."""
    try:
        with _ending_by_exception():
            from .design.cli import main as command

            return command(argv)
    except KeyboardInterrupt:
        print("paperlib: interrupted", file=sys.stderr)
        return _BY_A_SIGNAL + signal.SIGINT
    except _Terminated as end:
        return _BY_A_SIGNAL + end.args[0]


@contextmanager
def _ending_by_exception() -> Iterator[None]:
    def end(number: int, _frame: object) -> None:
        raise _Terminated(number)

    numbers = []
    if threading.current_thread() is threading.main_thread():  # no other may set a handler
        numbers = [getattr(signal, name) for name in _ENDING_SIGNALS if hasattr(signal, name)]
    numbers = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    for number in numbers:
        signal.signal(number, end)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)
