import gc
import os
from pathlib import Path

import matplotlib as mpl
import pytest
from hypothesis import settings

mpl.use("agg")
settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=30)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # else each full collection of garbage walks through all the libraries again


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[1]


@pytest.fixture
def real_layouts():
    """Other people's layout files, which this repository does not hold."""
    if not os.environ.get("PAPERLIB_LAYOUTS"):
        pytest.skip("set PAPERLIB_LAYOUTS to a folder of real layouts; see docs/development.md")
    return Path(os.environ["PAPERLIB_LAYOUTS"])


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
