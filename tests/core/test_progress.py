import sys
import time

import pytest

from paperlib.core import progress


def test_a_step_that_reports_nothing_is_not_silent(monkeypatch, capsys):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0.01)
    said = ""
    with progress.shown("one long step"):
        for _ in range(600):  # however slow the machine, the thread gets its turn
            time.sleep(0.05)
            if said := capsys.readouterr().err:
                break
    assert "one long step" in said


def test_an_inner_block_that_is_not_wanted_leaves_the_status_alone(monkeypatch, capsys):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    with progress.shown("outer"), progress.shown("inner", wanted=False):
        progress.report("hidden")
    said = capsys.readouterr().err
    assert ("outer" in said, "inner" in said, "hidden" in said) == (True, False, False)


def test_nothing_within_an_unwanted_block_reports(monkeypatch, capsys):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    with progress.shown("outer", wanted=False), progress.shown("inner"):
        progress.report("hidden")
    assert not capsys.readouterr().err


class Clock:
    now = 0.0

    def monotonic(self):
        return self.now


@pytest.fixture
def clock(monkeypatch):
    """Time that passes only when a test says so, and no thread."""
    monkeypatch.setattr(progress, "time", Clock())
    monkeypatch.setattr(progress, "_HAS_THREADS", False)
    return progress.time


def work(clock, seconds):
    for second in range(seconds):
        progress.report(f"step {second}", second / seconds)
        clock.now += 1


def test_an_hour_gives_a_log_few_lines_with_the_time_left(clock, capsys):
    with progress.shown("starting"):
        work(clock, 3600)
    lines = capsys.readouterr().err.splitlines()
    assert lines[0] == "   2 s: step 2, about 60 min left"
    assert 10 < len(lines) < 20


def test_a_terminal_gets_one_line_that_is_wiped_at_the_end(clock, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with progress.shown("starting"):
        for index in range(2):
            with progress.part(index, 2):
                work(clock, 10)
    said = capsys.readouterr().err
    assert "\n" not in said
    assert "\r[###############.....] 15 s: step 5, about 5 s left" in said
    *_, last, wiped = filter(None, said.split("\r"))
    assert wiped == " " * len(last.rstrip())
