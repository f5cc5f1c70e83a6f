"""A pytest plugin: without PyNEC, what needs it is skipped. In CI it runs, and so fails."""

import os
from importlib.util import find_spec

import pytest

SKIPPED = not os.environ.get("CI") and find_spec("PyNEC") is None
REASON = "PyNEC is not installed, so the tests and notebooks that need NEC are skipped."


def needs_nec(item):
    if item.path.suffix == ".ipynb":
        return b"import nec" in item.path.read_bytes()
    return item.path.parent.name == "nec" or item.get_closest_marker("nec")


def pytest_collection_modifyitems(items):
    for item in filter(needs_nec, items if SKIPPED else []):
        item.add_marker(pytest.mark.skip(REASON))


def pytest_terminal_summary(terminalreporter):
    if SKIPPED:
        terminalreporter.write_line(REASON, yellow=True)
