"""Runs the notebooks through papermill: `python -m paperlib.paper.build figures`."""

import argparse
import logging
import os
import re
import shlex
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..core.files import write_whole
from ..core.progress_views import MARK

_OUTPUTS = ".png", ".pdf", ".csv", "_weights.csv"
_KEPT = "jupyter", "tags"  # of a cell's metadata; the first says whether its code is folded
_LIBRARY = Path(__file__).parents[1]


def outputs(notebook: Path, folder: Path) -> list[Path]:
    """Return the files that a figure notebook makes."""
    return [folder / (notebook.name.partition("_")[0] + ending) for ending in _OUTPUTS]


def is_stale(notebook: Path, folder: Path) -> bool:
    """Tell whether an output is missing, or older than the notebook, the library or the pins."""
    made = outputs(notebook, folder)
    sources = [
        notebook,
        *_LIBRARY.rglob("*.py"),
        *_LIBRARY.rglob("*.mplstyle"),
        *_LIBRARY.parent.glob("constraints.txt"),
    ]
    newest = max(path.stat().st_mtime for path in sources)
    return not all(path.exists() and path.stat().st_mtime >= newest for path in made)


def _execute(notebook: Path, timeout: int, parameters: dict[str, Any]) -> Any:
    import papermill

    logging.getLogger("papermill").setLevel(logging.ERROR)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the notebooks already run side by side
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"  # the kernel must be this Python's
    os.environ.pop("MPLBACKEND", None)  # the kernel must draw inline
    try:
        return papermill.execute_notebook(
            notebook.resolve(), None, parameters, cwd=notebook.resolve().parent, progress_bar=False,
            execution_timeout=timeout, extra_arguments=["--log-level=CRITICAL"],
        )  # fmt: skip
    except papermill.PapermillExecutionError as error:
        raise RuntimeError(f"{error.ename}: {error.evalue}") from None
    except TimeoutError:
        raise RuntimeError(
            f"a cell took more than {timeout} s; raise TIMEOUT (--timeout)"
        ) from None


def build_figure(notebook: Path, folder: Path, timeout: int, parameters: dict[str, Any]) -> None:
    """Run a notebook aside, and move its files into `folder` only if all went well."""
    with tempfile.TemporaryDirectory() as scratch:
        _execute(notebook, timeout, {**parameters, "output_dir": scratch})
        folder.mkdir(parents=True, exist_ok=True)
        write_whole(
            {folder / path.name: path.read_bytes() for path in outputs(notebook, Path(scratch))}
        )


def without_progress(cell_outputs: Sequence[Any]) -> list[Any]:
    """Return a cell's outputs less its progress bars, which only a slow machine shows."""
    return [output for output in cell_outputs if MARK not in output.get("metadata", {})]


def refresh(notebook: Path, timeout: int) -> None:
    """Store a notebook's outputs in it, without timings, progress, versions or widget state."""
    import nbformat

    executed = _execute(notebook, timeout, {})
    executed.metadata = {
        "kernelspec": executed.metadata.kernelspec,
        "language_info": {"name": "python"},
    }
    for cell in executed.cells:
        cell.metadata = {key: cell.metadata[key] for key in _KEPT if cell.metadata.get(key)}
        if cell.cell_type == "code":
            cell.outputs = without_progress(cell.outputs)
        for output in cell.get("outputs", []):
            output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
    write_whole({notebook: (nbformat.writes(executed) + "\n").encode()})


def _timed(job: Callable[[Path], None], notebook: Path) -> tuple[float, str | None]:
    started = time.monotonic()
    try:
        job(notebook)
    except Exception as error:  # one broken notebook must not stop the others
        return time.monotonic() - started, str(error)
    return time.monotonic() - started, None


def _run_all(job: Callable[[Path], None], notebooks: Sequence[Path], jobs: int) -> int:
    failures = 0
    with ProcessPoolExecutor(min(jobs, len(notebooks))) as pool:
        futures = {pool.submit(_timed, job, notebook): notebook for notebook in notebooks}
        for done, future in enumerate(as_completed(futures), 1):
            seconds, failure = future.result()
            verdict = f"{seconds:.1f} s" if failure is None else f"FAILED: {failure}"
            print(f"[{done:2}/{len(notebooks)}] {futures[future].name}  {verdict}", flush=True)
            failures += failure is not None
    return int(failures > 0)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m paperlib.paper.build",
        usage="%(prog)s {figures,notebooks} [options]",
        description="Build the stale figures, or refresh the outputs stored in the notebooks.",
    )
    add = parser.add_argument
    add("task", choices=("figures", "notebooks"))
    add("--notebooks", type=Path, default=Path("notebooks"), help="their folder")
    add("--fig", default="", help="build this figure only, stale or not")
    add("--out", type=Path, default=Path("figures"), help="the folder for the figures")
    add("--params", default="", help="such as 'offset=0.2 levels_db=[-25]'")
    add("--jobs", type=int, default=min(os.cpu_count() or 1, 8), help="processes")
    add("--timeout", type=int, default=300, help="seconds for a cell")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Build figures or refresh notebooks; return the exit status."""
    parser = _parser()
    args = parser.parse_args(argv)
    if find_spec("papermill") is None:
        parser.error(
            'papermill is missing; in the clone, run: python -m pip install ".[notebooks]"'
        )
    if args.task == "notebooks":
        notebooks = [
            path
            for path in sorted(args.notebooks.rglob("*.ipynb"))
            if ".ipynb_checkpoints" not in path.parts
        ]
        if find_spec("PyNEC") is None:
            notebooks = [path for path in notebooks if b"import nec" not in path.read_bytes()]
            print("PyNEC is not installed: the notebooks that need it are left as they are.")
        return _run_all(partial(refresh, timeout=args.timeout), notebooks, args.jobs)

    number = args.fig.removeprefix("fig").zfill(2) if args.fig else "[0-9][0-9]"
    notebooks = sorted(args.notebooks.glob(f"fig{number}_*.ipynb"))
    if not notebooks and not args.fig:
        parser.error(f"{args.notebooks} holds no figure notebook; run this at the top of the clone")
    if not notebooks:
        parser.error(f"FIG (--fig) {args.fig} names no notebook in {args.notebooks}; give 1 to 14")
    # Values stay text: the notebook converts them to its parameters' types, or refuses them.
    pairs = [
        re.fullmatch(r"([^\W\d]\w*)=(.+)", word)
        for word in shlex.split(re.sub(r",\s+", ",", args.params))
    ]
    if not all(pairs):
        parser.error(
            f"PARAMS (--params) must look like 'seed=3 levels_db=[-20,-30]', not {args.params!r}"
        )
    parameters = {pair[1]: pair[2] for pair in pairs if pair}
    if "output_dir" in parameters or (
        parameters and args.out.resolve() == Path("figures").resolve()
    ):
        parser.error(
            "with PARAMS (--params), set OUT (--out) to a folder other than figures, "
            "which holds the paper's own"
        )
    # File times cannot tell which parameters made a figure, so a named one is always rebuilt.
    stale = [path for path in notebooks if args.fig or parameters or is_stale(path, args.out)]
    if not stale:
        print(f"All {len(notebooks)} figures are up to date.")
        return 0
    return _run_all(
        partial(build_figure, folder=args.out, timeout=args.timeout, parameters=parameters),
        stale,
        args.jobs,
    )


if __name__ == "__main__":
    sys.exit(main())
