"""Whatever is asked for, every reported figure agrees with the referee's."""

import pytest

from .campaign import complaints, run_seed
from .generator import WITH_HARDWARE, request_for


def is_cheap(request):
    """Told from the request alone. Shaped beams are dear, and so are most searches and ranges."""
    options, is_ranged = request.options, "+" in request.kind
    is_cut = request.array.endswith("line") and not options.get("elevation_deg")
    if request.call in ("optimize", "measure") and is_cut:
        return "+ band +" not in request.kind
    return request.call != "shape_beam" and not is_ranged and "sidelobe_db" not in options


QUICK = [seed for seed in range(30) if is_cheap(request_for(seed))]
SLOW = [pytest.param(seed, marks=pytest.mark.slow) for seed in range(98) if seed not in QUICK]
SLOW += [pytest.param(WITH_HARDWARE + n, marks=pytest.mark.slow) for n in range(40)]


@pytest.mark.parametrize("seed", QUICK + SLOW)
def test_the_library_agrees_with_the_referee(seed):
    found = complaints(*run_seed(seed)[:3])
    assert not found, "\n".join(found)
