"""Whatever is asked for, every reported figure agrees with the referee's."""

import pytest

from .campaign import complaints, run_seed
from .generator import request_for


def is_cheap(request):
    """Told from the request alone: over the sphere, ranges, shaped beams and searches are dear."""
    options = request.options
    is_cut = request.array.endswith("line") and not options.get("elevation_deg")
    is_plain = "+" not in request.kind and "sidelobe_db" not in options
    return request.call != "shape_beam" and (is_cut or is_plain) and "+ band +" not in request.kind


QUICK = [seed for seed in range(36) if is_cheap(request_for(seed))]
SLOW = [pytest.param(seed, marks=pytest.mark.slow) for seed in range(90) if seed not in QUICK]


@pytest.mark.parametrize("seed", QUICK + SLOW)
def test_the_library_agrees_with_the_referee(seed):
    found = complaints(*run_seed(seed)[:3])
    assert not found, "\n".join(found)
