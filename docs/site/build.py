"""Builds the README, the manual and the stored notebooks into build/site. Any warning fails."""

import re
import shutil
import sys
from pathlib import Path

from sphinx.cmd.build import main as sphinx

from .engine import EngineUnavailableError, fetch_engine, install_engine
from .notebooks import stage_notebooks
from .reference import stage_reference

ROOT = Path(__file__).parents[2]
_ROW = re.compile(r"^\| (.+?) \|(.*\]\(.*)$", re.MULTILINE)
_LINK = re.compile(r"\[(.+?)\]\(([\w/-]+)\.(?:md|ipynb)\)")


def contents(readme: str) -> str:
    """Return a table of contents for each row of the README's table of the manual."""
    lines = []
    for job, links in _ROW.findall(readme.partition("## The manual")[2]):
        lines += ["", "```{toctree}", ":hidden:", f":caption: {job}", ""]
        lines += [f"{name[0].upper()}{name[1:]} <{page}>" for name, page in _LINK.findall(links)]
        lines.append("```")
    return "\n".join(lines)


def stage(source: Path, *, has_engine: bool) -> None:
    """Copy what the site shows, or links to, and add the pages that only it has."""
    skipped = shutil.ignore_patterns("site", ".*", "__pycache__")
    for folder in "docs", "figures", "notebooks", "paperlib":
        shutil.copytree(ROOT / folder, source / folder, ignore=skipped)
    readme = (ROOT / "README.md").read_text("utf-8")
    (source / "index.md").write_text(readme + contents(readme), "utf-8")
    stage_notebooks(ROOT, source, has_engine=has_engine)
    stage_reference(source)


def build(source: Path, site: Path) -> int:
    """Run Sphinx on a staged folder; return its exit status."""
    strict = ["--quiet", "--fail-on-warning", "--keep-going"]
    folders = ["--conf-dir", Path(__file__).parent, "--doctree-dir", source.parent / "doctrees"]
    return sphinx([*strict, *map(str, [*folders, source, site])])


def main() -> int:
    """Build the whole site; return the exit status."""
    work, site = ROOT / "build" / "site-work", ROOT / "build" / "site"
    for folder in work, site:
        shutil.rmtree(folder, ignore_errors=True)
    print("Building the site. After a change to the library, the stored states take a while.")
    engine, note = None, ""
    try:
        engine = fetch_engine(ROOT / "build" / "engine")
    except EngineUnavailableError as error:
        note = (
            f"Note: {error}. So the site has no Python of its own: its sliders show stored states, "
            "and nothing can be dragged, pasted or downloaded."
        )
    stage(work / "source", has_engine=engine is not None)
    if status := build(work / "source", site):
        print("The site has faults; see above.")
        return status
    if engine:
        install_engine(engine, ROOT, site / "engine")
    print(note or "The pages go live only if they are served, and not opened as files.")
    print("To see the site, run: python3 -m http.server --bind 127.0.0.1 --directory build/site")
    return 0


if __name__ == "__main__":
    sys.exit(main())
