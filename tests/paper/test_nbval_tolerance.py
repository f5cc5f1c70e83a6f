import re
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output
from nbval_tolerance import agree

from paperlib.paper import build

PROGRESS = """
import sys, time
from paperlib.core import progress
progress.QUIET_SECONDS = 0
with progress.shown("a slow step"):
    time.sleep(0.15)
"""
KERNEL = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}


@pytest.mark.parametrize(
    ("text", "stored", "tag", "verdict"),
    [
        ("15.1°", "15.0°", "", True),
        ("15.2°", "15.0°", "", False),
        ("a   -9.99", "a  -10.00", "", True),
        ("-19.98", "-20.00", "", False),
        ("-0.0", "0.0", "", True),
        ("-4.2", "4.2", "", False),
        ("[0.41  0.5]", "[0.409 0.5]", "", True),
        ("0.4", "0.409", "", False),
        ("15.3", "15.0", "tolerance-0.2", True),
        ("15.4", "15.0", "tolerance-0.2", False),
        ("9 lobes", "8 lobes", "tolerance-5", False),
        ("10 lobes", "8 lobes", "counts-2", True),
        ("11 lobes", "8 lobes", "counts-2", False),
        ("15.2", "15.0", "counts-2", False),
        ("-8", "8", "", False),
        ("1 2", "12", "", False),
        ("True", "False", "tolerance-5", False),
        ("nan", "0.0", "tolerance-5", False),
        ("1.0e-09", "1.0e-08", "", False),
        ("1.0 2.0", "1.0", "", False),
        ("1.0\n2.0", "1.0 2.0", "", False),
    ],
)
def test_only_numbers_may_differ_and_only_a_little(text, stored, tag, verdict):
    assert agree(text, stored, [tag]) is verdict
    assert agree(stored, text, [tag]) is verdict


@pytest.mark.slow
def test_nbval_passes_rounding_and_progress_but_nothing_else(root, tmp_path):
    printed = [new_output("stream", text="15.0\n")]
    returned = [new_output("execute_result", {"text/plain": "15.0"}, execution_count=1)]
    cases = [
        ("print(15.1)", printed, [], "PASSED"),
        ("print(15.2)", printed, [], "FAILED"),
        ("print(15.2)", printed, ["tolerance-0.1"], "PASSED"),
        ("15.1", returned, [], "PASSED"),
        ("15.2", returned, [], "FAILED"),
        ("pass", printed, [], "FAILED"),
        (PROGRESS + "print(15.1)", printed, [], "PASSED"),
        (PROGRESS + "print('a warning', file=sys.stderr)", [], [], "FAILED"),
    ]
    cells = [
        new_code_cell(source, outputs=outputs, metadata={"tags": tags}, execution_count=1)
        for source, outputs, tags, _ in cases
    ]
    path = tmp_path / "cases.ipynb"
    nbformat.write(new_notebook(cells=cells, metadata=KERNEL), path)
    command = [sys.executable, "-m", "pytest", "-c", root / "pyproject.toml", "--rootdir", tmp_path]
    command += ["--nbval", "-v", "-W", "default", path]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert re.findall(r"Cell \d+ (PASSED|FAILED)", done.stdout) == [case[-1] for case in cases]


@pytest.mark.slow
def test_a_refresh_stores_a_warning_but_no_progress(tmp_path):
    sources = PROGRESS + "print(1)", PROGRESS + "print('a warning', file=sys.stderr)"
    path = tmp_path / "slow.ipynb"
    nbformat.write(new_notebook(cells=[*map(new_code_cell, sources)], metadata=KERNEL), path)
    assert build.main(["notebooks", "--notebooks", str(tmp_path)]) == 0
    stored = ["".join(each.text for each in cell.outputs) for cell in nbformat.read(path, 4).cells]
    assert stored == ["1\n", "a warning\n"]
