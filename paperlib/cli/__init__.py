"""The `paperlib` command. Exit status: 0 done, 2 bad input, 3 unreachable."""

import io
import sys
from collections.abc import Sequence

from ..optimum.design import Unreachable
from .arguments import in_flags, parse
from .command import NotConverged, design


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command; a failure is one message on standard error and an exit status."""
    for stream in sys.stdout, sys.stderr:  # a terminal that lacks ° must not stop the run
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace", line_buffering=True)
    arguments = parse(sys.argv[1:] if argv is None else argv)
    try:
        design(arguments)
    except (Unreachable, NotConverged) as failure:
        return _fail(3, f"{failure} Nothing was written.")
    except (ValueError, ImportError) as error:
        return _fail(2, f"error: {error}")
    except MemoryError:
        return _fail(2, "error: out of memory; count fewer sidelobes with outer_deg")
    except KeyboardInterrupt:
        return _fail(130, "interrupted")
    return 0


def _fail(status: int, message: str) -> int:
    print(f"paperlib: {in_flags(message)}", file=sys.stderr)
    return status
