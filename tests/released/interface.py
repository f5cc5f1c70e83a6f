"""Describes a checkout's public interface as JSON. At a release, from the top of the clone:

python tests/released/interface.py > tests/released/COMMIT.json
"""

import argparse
import ast
import dataclasses
import importlib
import inspect
import json
import re
from pathlib import Path
from unittest import mock

MODULES = (
    "paperlib",
    *(f"paperlib.{n}" for n in ("plots", "widgets", "nec", "paper", "paper.study")),
)


def signature(function):
    """Return [name, kind, default] for each parameter; the default is None if it has none."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def names():
    """Return the signature of each public name and member; None for what cannot be called."""
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            is_warning = isinstance(value, type) and issubclass(value, Warning)
            found[path] = signature(value) if callable(value) and not is_warning else None
            if dataclasses.is_dataclass(value):
                for member in {*dir(value), *(field.name for field in dataclasses.fields(value))}:
                    method = getattr(value, member, None)
                    if not member.startswith("_"):
                        is_method = inspect.isfunction(method)
                        found[f"{path}.{member}"] = signature(method) if is_method else None
    return found


def flags():
    """Return each command's flags, with their choices."""
    from paperlib.cli import main as command
    from paperlib.paper.build import main as build

    def listed(parser, title):
        for action in parser._actions:
            if isinstance(action.choices, dict):
                for name, each in action.choices.items():
                    yield from listed(each, f"{title} {name}")
            for flag in action.option_strings or [action.dest]:
                yield f"{title} {flag}", list(action.choices or [])

    found = {}
    for title, main in ("paperlib", command), ("build", build):
        with mock.patch.object(
            argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit
        ) as parse:
            try:
                main([])
            except SystemExit:
                found.update(listed(parse.call_args.args[0], title))
    return found


def make(root):
    """Return the Makefile's targets, and the variables that a caller may set."""
    text = (root / "Makefile").read_text("utf-8")
    used = set(re.findall(r"\$[($]([A-Z_]+)", text)) - set(re.findall(r"([A-Z_]+) :=", text))
    return sorted({*re.findall(r"^([a-z-]+):", text, re.MULTILINE), *used} - {"MAKE", "CURDIR"})


def notebooks(root):
    """Return each notebook's parameters."""
    return {
        path.relative_to(root).as_posix(): [
            line.targets[0].id
            for cell in json.loads(path.read_text("utf-8"))["cells"]
            if "parameters" in cell["metadata"].get("tags", [])
            for line in ast.parse("".join(cell["source"])).body
        ]
        for path in [*root.glob("notebooks/*.ipynb"), *root.glob("notebooks/beyond/*.ipynb")]
    }


def describe(root):
    return {"names": names(), "flags": flags(), "make": make(root), "notebooks": notebooks(root)}


if __name__ == "__main__":
    text = json.dumps(describe(Path.cwd()), indent=1, sort_keys=True)
    print(re.sub(r"\n {3,}|\n  (?=\])", "", text))  # a line for each name
