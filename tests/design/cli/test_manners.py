"""What the command does when the machine, or its user, stops it."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs signals and /dev/full")

DESIGN = "design line.csv --sidelobe-db -20"
SEND_ON_IMPORT = """
sys.addaudithook(lambda event, args: event == "import" and args[0] == "numpy" and send())
"""
SEND_WHILE_WRITING = """
sys.addaudithook(lambda event, args: event == "os.rename" and ".part" in str(args[0]) and send())
"""
DISK_FULL = """
import resource
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
"""


@pytest.fixture(autouse=True)
def _layout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("line.csv").write_text("x (wavelengths)\n0\n0.5\n1\n1.5\n2\n")


def run(root, words, before="", number=signal.SIGINT, stdout=subprocess.PIPE):
    program = f"""
import os, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
send = lambda: signal.raise_signal({int(number)})
{before}
from paperlib.cli import main
sys.exit(main())
"""
    return subprocess.run(
        [sys.executable, "-B", "-c", program, *words.split()],
        env=os.environ | {"PYTHONPATH": str(root)},
        stdout=stdout,
        stderr=subprocess.PIPE,
        text=True,
        check=False,
    )


def files():
    return sorted(path.name for path in Path().iterdir())


def test_ctrl_c_at_the_start(root):
    ended = run(root, f"{DESIGN} --output w.csv", SEND_ON_IMPORT)
    assert (ended.returncode, ended.stderr) == (130, "paperlib: interrupted\n")


def test_sigterm_leaves_no_draft(root):
    ended = run(root, f"{DESIGN} --output w.csv", SEND_WHILE_WRITING, signal.SIGTERM)
    assert (ended.returncode, ended.stderr) == (143, "")
    assert files() == ["line.csv"]


def test_a_full_disk_leaves_the_old_file(root):
    Path("w.csv").write_text("old")
    ended = run(root, f"{DESIGN} --output w.csv", DISK_FULL)
    assert ended.returncode == 2
    assert ended.stderr == "paperlib: error: cannot write w.csv: File too large\n"
    assert files() == ["line.csv", "w.csv"]
    assert Path("w.csv").read_text() == "old"


def test_no_room_for_the_printed_result(root):
    with Path("/dev/full").open("w") as full:
        ended = run(root, "measure line.csv", stdout=full)
    assert ended.returncode == 2
    assert ended.stderr == "paperlib: error: cannot print the result: No space left on device\n"


@pytest.mark.parametrize(
    "words",
    [
        "measure loop.csv",
        "measure line.csv --weights loop.csv",
        "measure line.csv --patterns loop.csv",
        f"{DESIGN} --output loop.csv",
        f"{DESIGN} --output loop.csv/w.csv",
        f"{DESIGN} --output w.csv --hfss-sources loop.csv",
    ],
)
def test_a_loop_of_links(command, words):
    Path("loop.csv").symlink_to("back.csv")
    Path("back.csv").symlink_to("loop.csv")
    status, _, said = command(words)
    assert status == 2
    assert "loop.csv" in said
    assert files() == ["back.csv", "line.csv", "loop.csv"]
