import numpy as np
import pytest

import paperlib as pl
from paperlib.core.geometry import shape_of


def test_generators_have_the_stated_sizes():
    np.testing.assert_allclose(np.diff(pl.uniform_line(9, length=3.6)[:, 0]), 0.45)
    np.testing.assert_allclose(pl.vee(3, depth=0.3, length=5), [[-2.5, 0.3], [0, 0], [2.5, 0.3]])


def test_random_line_repeats_and_fills_its_jitter():
    first, again, other = (
        pl.random_line(500, seed=s, x_jitter=0.1, y_jitter=0.3) for s in (1, 1, 2)
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    np.testing.assert_allclose(
        np.abs(first - pl.uniform_line(500)).max(axis=0), [0.1, 0.3], rtol=0.02
    )


@pytest.mark.parametrize(("distribution", "spread"), [("uniform", 3**-0.5), ("normal", 1)])
def test_errors_have_the_stated_spread(distribution, spread):
    options = {"seed": 0, "distribution": distribution}
    assert pl.perturb_positions(np.zeros(20_000), 0.2, **options).std() == pytest.approx(
        0.2 * spread, rel=0.02
    )
    weights = pl.perturb_weights(np.ones(20_000), 0.1, 5, **options)
    assert np.abs(weights).std() == pytest.approx(0.1 * spread, rel=0.02)
    assert np.angle(weights, deg=True).std() == pytest.approx(5 * spread, rel=0.02)


def test_shape_allows_for_a_layout_out_of_true():
    noise = np.random.default_rng(0).uniform(-1, 1, (30, 3))
    assert [shape_of(noise * size) for size in ((5, 0.01, 0.01), (5, 3, 0.01), (5, 3, 1))] == [
        "line",
        "plane",
        "volume",
    ]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: pl.uniform_line(1), "count"),
        (lambda: pl.uniform_line(4.5), "count"),
        (lambda: pl.uniform_line(4, length=0), "length"),
        (lambda: pl.offset_line(0.1), "offsets"),
        (lambda: pl.random_line(4, seed=None), "seed"),
        (lambda: pl.random_line(4, seed=0, x_jitter=-1), "x_jitter"),
        (lambda: pl.perturb_positions([0, 1], [1, 2, 3], seed=0), "error has shape"),
        (lambda: pl.perturb_weights([1, 1], seed=0, distribution="cauchy"), "distribution"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


@pytest.mark.parametrize("count", [2, 3, 8, 9])
@pytest.mark.parametrize("length", [None, 3.6])
def test_a_symmetric_random_line_is_its_own_mirror_image(count, length):
    line = pl.random_line(count, seed=1, x_jitter=0.1, y_jitter=0.2, length=length, symmetric=True)
    np.testing.assert_allclose(line, line[::-1] * (-1, 1), atol=1e-12)
    assert line[:, 1].all()
    assert length is None or np.ptp(line[:, 0]) == pytest.approx(length)
