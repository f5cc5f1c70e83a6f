"""A wrong type, or a huge number, gets a ValueError that names the argument."""

import numpy as np
import pytest

import paperlib as pl

LINE = pl.uniform_line(6)
ONES = np.ones(6)
FILTERS = pl.Filters(np.eye(3, 8), 16000)
MICROPHONES = {
    "positions_m": [-0.04, 0, 0.04], "sample_rate_hz": 16000, "taps": 4, "band_hz": (3000, 3200),
    "speed": 343, "half_width_deg": 60, "sidelobe_db": -5,
}  # fmt: skip
# Each function, with arguments that it takes, and the others that are tried
CALLS = [
    (pl.uniform_line, {"count": 5}, "length"),
    (pl.dolph_weights, {"count": 5, "sidelobe_db": -20}, ""),
    (pl.synthesize, {"positions": LINE, "sidelobe_db": -20}, "initial_weights tolerance_db"),
    (pl.measure, {"positions": LINE, "weights": ONES}, "azimuth_deg region band distance element"),
    (pl.optimize, {"positions": LINE, "sidelobe_db": -20}, "scan_deg hardware subarrays"),
    (pl.cosine_element, {}, "power azimuth_deg"),
    (pl.place, {"count": 4, "length": 2}, "start distance min_spacing"),
    (pl.design_filters, MICROPHONES, "distance_m"),
    (pl.Filters, {"taps": FILTERS.taps, "sample_rate_hz": 16000}, ""),
    (pl.read_layout, {"path": "a.csv"}, "unit radius"),
    (pl.write_layout, {"path": "a.csv", "positions": LINE, "unit": "m"}, "names"),
    (pl.write_filters, {"path": "a.csv", "filters": FILTERS}, "names"),
    (pl.write_weights, {"path": "a.csv", "result": pl.measure(LINE, ONES)}, "layout tool"),
    (FILTERS.apply_to_file, {"recording": "a.wav", "output": "b.wav"}, ""),
]


@pytest.mark.parametrize(
    ("function", "arguments", "others"), CALLS, ids=lambda each: getattr(each, "__name__", "")
)
@pytest.mark.parametrize("wrong", [object(), 10**400, np.ones((2, 2, 2))], ids=type)
def test_the_argument_is_named(function, arguments, others, wrong, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in *arguments, *others.split():
        with pytest.raises(ValueError, match=name):
            function(**arguments | {name: wrong})


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: pl.uniform_line(10**12), "count"),
        (lambda: pl.optimize(LINE, -20, azimuth_deg=1e300), "azimuth_deg"),
        (lambda: pl.place(4, length=2, distance=1e300), "distance"),
        (lambda: pl.design_filters(**MICROPHONES | {"sample_rate_hz": 1e12}), "sample_rate_hz"),
    ],
)
def test_a_number_that_fits_a_float_but_not_the_task(call, name):
    with pytest.raises(ValueError, match=name):
        call()
