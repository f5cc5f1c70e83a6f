import shlex

import pytest

from paperlib.cli import main


@pytest.fixture
def command(capsys):
    """Return a function that runs `paperlib`, and gives its status, output and errors."""

    def run(words):
        try:
            status = main(shlex.split(words))
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run
