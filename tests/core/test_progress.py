import time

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
