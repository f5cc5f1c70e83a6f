"""The `paperlib` command. Exit status: 0 done, 2 bad input, 3 unreachable.

Start reading at `design.py`. Each command has such a module. `arguments.py` lists their flags, and
`guides.py` the examples of their help. The flags of a request's options come from their
declarations, through `request_flags.py`. On the way in, `refusals.py` checks the flags,
`reading.py` reads the array, and `options.py` and `elements.py` make the values that take several
flags. On the way out, `summary.py` prints what was understood, and `outputs.py` writes the files.
"""

import io
import os
import sys
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from typing import TextIO

from ...core.progress import make_room, shown
from ..weights.result import Unreachable
from . import design, filters, measure, place
from .arguments import parse
from .wording import in_terms_of_flags

_COMMANDS = {"design": design, "measure": measure, "place": place, "filters": filters}

_DONE = 0
_BAD_INPUT = 2
_UNREACHABLE = 3


class _PipeSafeStream(io.StringIO):
    """A stream that carries on in silence once its reader has gone, as after `| head -1`.

    So it does on a full disk, but it then keeps the `fault`.
    """

    def __init__(self, stream: TextIO) -> None:
        super().__init__()
        self._stream = stream
        self.fault = ""

    def isatty(self) -> bool:
        return self._stream.isatty()

    def write(self, text: str) -> int:
        if not text.startswith("\r"):  # as the bar's own text does
            make_room()
        try:
            self._stream.write(text)
            self._stream.flush()
        except OSError as error:
            if not isinstance(error, BrokenPipeError):
                self.fault = error.strerror or str(error)
            # Later writes then go nowhere, and so does the flush when Python exits.
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
        return len(text)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command; a failure is one message on standard error and an exit status."""
    for stream in sys.stdout, sys.stderr:  # a terminal that lacks ° must not stop the run
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    output = _PipeSafeStream(sys.stdout)
    with redirect_stdout(output), redirect_stderr(_PipeSafeStream(sys.stderr)):
        status = _run(argv)
        if output.fault:
            return _fail(status or _BAD_INPUT, f"error: cannot print the result: {output.fault}")
    return status


def _run(argv: Sequence[str] | None) -> int:
    arguments = parse(sys.argv[1:] if argv is None else argv)
    try:
        with in_terms_of_flags(arguments), shown("reading"):
            _COMMANDS[arguments.command].run(arguments)
    except (Unreachable, design.NotConverged) as failure:
        notes = "".join(f"\nnote: {note}" for note in getattr(failure, "notes", ()))
        return _fail(_UNREACHABLE, f"{failure} Nothing was written.{notes}")
    except (ValueError, ImportError) as error:
        return _fail(_BAD_INPUT, f"error: {error}")
    except MemoryError:
        return _fail(_BAD_INPUT, "error: out of memory; count fewer sidelobes with --outer")
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return _fail(_BAD_INPUT, f"error: {place}{error.strerror or error}")
    return _DONE


def _fail(status: int, message: str) -> int:
    print(f"paperlib: {message}", file=sys.stderr)
    return status
