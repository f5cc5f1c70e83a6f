"""A message leads with the result or the remedy, in a few short sentences."""

import pickle
import re

import numpy as np
import pytest
from reference import grid

import paperlib as pl

LINE = 0.5 * np.arange(12)
GROUPS = np.repeat(range(4), 3)
WALL = pl.Limit((92, 100), upper_db=-60)
HARD = {
    "nulls": (LINE, {"sidelobe_db": -40, "nulls_deg": [130], "max_taper_loss_db": 2}),
    "scan": (1.4 * LINE, {"sidelobe_db": -25, "band": (0.9, 1.1), "scan_deg": 30}),
    "subarrays": (LINE, {"sidelobe_db": -30, "azimuth_deg": 85, "subarrays": GROUPS}),
    "limit": (LINE, {"sidelobe_db": -20, "limits": [WALL], "max_taper_loss_db": 3}),
}


@pytest.mark.parametrize("case", HARD)
def test_a_failure_is_short_and_its_proof_is_in_the_notes(case):
    positions, options = HARD[case]
    with pytest.raises(pl.Unreachable) as caught:
        pl.optimize(positions, **options)
    failure = pickle.loads(pickle.dumps(caught.value))
    sentences = re.split(r"(?<=\.) ", str(failure))
    assert len(sentences) <= 4
    assert max(len(sentence.split()) for sentence in sentences) <= 25
    assert f"{failure.best.sidelobe_db:z.2f} dB" in str(failure)
    assert "takes as given a beam held on the look direction" in " ".join(failure.notes)


def test_a_design_leads_with_its_level_and_shows_its_notes():
    design = pl.optimize(grid(6, 3), -15, elevation_deg=90)
    assert design.message.startswith(f"The sidelobe level is {design.sidelobe_db:.2f} dB")
    assert "elliptical" not in design.message
    assert "elliptical" in design.notes[0]
    assert design.notes[0] in repr(design)


def test_a_grating_lobe_outside_the_region_is_not_said_to_be_controllable():
    message = pl.optimize(2.2 * LINE, -20, outer_deg=54).message
    assert "only closer spacing removes it" in message
    assert "would control it" not in message
