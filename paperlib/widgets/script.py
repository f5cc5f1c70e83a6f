"""The view's JavaScript and style sheet, each as one text."""

import re
from pathlib import Path

STATIC = Path(__file__).with_name("static")
_IMPORT = re.compile(r'^import \{[^}]*\} from "(\.[^"]+)";\n', re.MULTILINE)


def bundled(entry: Path) -> str:
    """Return a module and all that it imports as one module, as anywidget takes only one.

    The files are simply joined, so their top-level names must all differ.
    """
    texts: dict[Path, str] = {}

    def add(path: Path) -> None:
        if path not in texts:
            text = path.read_text("utf-8")
            for imported in _IMPORT.findall(text):
                add((path.parent / imported).resolve())
            texts[path] = _IMPORT.sub("", text)

    add(entry.resolve())
    return "\n".join(texts.values())
