"""Builds the README, the manual and the stored notebooks into build/site. Any warning fails."""

import importlib
import inspect
import re
import shutil
import sys
from pathlib import Path

import nbformat
from sphinx.cmd.build import main as sphinx

ROOT = Path(__file__).parents[2]
PUBLIC = [
    "paperlib",
    *(f"paperlib.{n}" for n in ["plots", "widgets", "nec", "paper", "paper.study"]),
]
HOW_TO_START = """```{note}
This is a picture. To move the sliders, run `make lab` in a clone,
open `NOTEBOOK`, and run all cells.
```"""


def contents() -> str:
    """Return the tables of contents; the manual's order is that of the README's table."""
    manual = (ROOT / "README.md").read_text("utf-8").partition("## The manual")[2]
    parts = {
        "The paper": ["notebooks/index", "notebooks/fig*", "notebooks/explorer"],
        "Beyond the paper": ["notebooks/beyond/*"],
        "Manual": dict.fromkeys(re.findall(r"\((docs/[\w-]+)\.md", manual)),
        "Reference": PUBLIC,
    }
    return "".join(
        f"\n```{{toctree}}\n:hidden:\n:glob:\n:caption: {caption}\n\n"
        + "\n".join(pages)
        + "\n```\n"
        for caption, pages in parts.items()
    )


def reference(name: str) -> str:
    """Return the page for one public module, from its docstrings."""
    module = importlib.import_module(name)
    page = f"{name}\n{'=' * len(name)}\n\n.. automodule:: {name}\n"
    for member in sorted(module.__all__, key=str.lower):
        value = getattr(module, member)
        if inspect.isclass(value):
            # Results are made by the library, so that their long signatures help nobody.
            bare = "()" * hasattr(value, "_repr_html_")
            page += f"\n.. autoclass:: {name}.{member}{bare}\n   :members:\n"
        elif callable(value):
            page += f"\n.. autofunction:: {name}.{member}\n"
    return page


def stage(source: Path) -> None:
    """Copy what the site shows, or links to, and add the pages that only it has."""
    skipped = shutil.ignore_patterns("site", ".*", "__pycache__")
    for folder in "docs", "figures", "notebooks", "paperlib":
        shutil.copytree(ROOT / folder, source / folder, ignore=skipped)
    readme = (ROOT / "README.md").read_text("utf-8")
    (source / "index.md").write_text(readme + contents(), "utf-8")
    for name in PUBLIC:
        (source / f"{name}.rst").write_text(reference(name), "utf-8")
    for path in source.rglob("*.ipynb"):
        notebook = nbformat.read(path, 4)
        if "use the sliders" in str(notebook.cells[-1].get("outputs")):
            note = HOW_TO_START.replace("NOTEBOOK", path.relative_to(source).as_posix())
            notebook.cells.append(nbformat.v4.new_markdown_cell(note))
            nbformat.write(notebook, path)


def build(source: Path, site: Path) -> int:
    """Run Sphinx on a staged folder; return its exit status."""
    strict = ["--quiet", "--fail-on-warning", "--keep-going"]
    folders = ["--conf-dir", Path(__file__).parent, "--doctree-dir", source.parent / "doctrees"]
    return sphinx([*strict, *map(str, [*folders, source, site])])


if __name__ == "__main__":
    work, site = ROOT / "build" / "site-work", ROOT / "build" / "site"
    for folder in work, site:
        shutil.rmtree(folder, ignore_errors=True)
    stage(work / "source")
    status = build(work / "source", site)
    print("The site has faults; see above." if status else "Open build/site/index.html")
    sys.exit(status)
