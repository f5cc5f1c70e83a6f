"""Whatever is asked for, every reported figure agrees with the referee's."""

import pytest

from .campaign import complaints, run_seed

QUICK, SLOW = range(25), range(25, 375)


@pytest.mark.parametrize(
    "seed", [*QUICK, *(pytest.param(each, marks=pytest.mark.slow) for each in SLOW)]
)
def test_the_library_agrees_with_the_referee(seed):
    found = complaints(*run_seed(seed)[:3])
    assert not found, "\n".join(found)
