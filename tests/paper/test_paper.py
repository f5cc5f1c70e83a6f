import itertools

import joblib
import numpy as np
import pytest
from reference import dolph, steering, vectors

import paperlib as pl
from paperlib import paper
from paperlib.paper import claims, study


@pytest.mark.slow
def test_claims_page_is_current(root):
    assert (root / "docs" / "claims.md").read_text("utf-8") == claims.page(), "run 'make claims'"


def test_arrays_have_the_sizes_that_the_paper_states():
    stated = {
        "Fig. 1,": (9, 4),
        "Fig. 2, 9": (9, 3.6),
        "Fig. 2, 13": (13, 5.6),
        "Fig. 2, 17": (17, 7.6),
        "Fig. 4": (11, 5),
        "Fig. 5": (9, 4),
        "Fig. 6": (9, 3.6),
        "Fig. 7": (9, 4),
        "Fig. 8": (9, 4),
        "Fig. 9": (9, 3.6),
        "Fig. 10": (9, 3.62),
        "Fig. 12": (9, 4),
        "Fig. 13": (9, 3.6),
    }
    for prefix, size in stated.items():
        found = [
            (len(p), round(np.ptp(p[:, 0]), 9))
            for name, p in paper.catalogue().items()
            if name.startswith(prefix)
        ]
        assert set(found) == {size}


def test_seeds_follow_the_rule_that_the_notebooks_state():
    def first(draw, levels=(-20,), count=1):
        def good(positions):
            designs = [pl.synthesize(positions, level, warn=False) for level in levels]
            return all(each.converged and abs(each.squint_deg) < 1 for each in designs)

        return list(
            itertools.islice((seed for seed in range(20) if all(map(good, draw(seed)))), count)
        )

    def line(**options):
        return lambda seed: [pl.random_line(9, seed=seed, **options)]

    assert first(line(x_jitter=0.1, length=3.62), (-10, -20, -30, -40)) == [2]
    assert first(line(x_jitter=0.1, length=3.85)) + first(line(x_jitter=0.1, length=4.065)) == [
        0,
        1,
    ]
    assert first(line(y_jitter=0.1), count=4) == [2, 4, 5, 6]
    assert first(lambda seed: paper.signed_offsets(seed).values()) == [3]


def test_dolphs_half_width_is_where_his_pattern_meets_the_level():
    weights, edge = dolph(9, -30), study.dolph_half_width_deg(9, -30)
    assert abs(
        steering(pl.uniform_line(9), vectors(90 + edge)) @ weights
    ) / weights.sum() == pytest.approx(10**-1.5)
    assert study.half_width_deg(pl.synthesize(pl.uniform_line(9), -30)) == pytest.approx(
        edge, abs=0.02
    )


def test_a_uniform_line_is_ordinary_and_a_narrower_beam_is_ruled_out():
    trial = study.classify(-20, 0, 0, seed=0, widening=1.5)
    assert (trial.outcome, trial.ordinary_exists) == (study.BROADSIDE, True)
    trial = study.classify(-20, 0, 0, seed=0, widening=0.9)
    assert (trial.outcome, trial.ordinary_exists) == (study.DISTORTED, False)


@pytest.mark.slow
@pytest.mark.filterwarnings("default")  # Dask's own shutdown warnings are not ours to mend
def test_a_dask_cluster_gives_the_same_numbers():
    from distributed import Client

    def run(jobs):
        return study.run_study([-20, -30], [0.1, 0.2], [0.3], samples=4, jobs=jobs)

    alone = run(1)
    with Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as client:
        with joblib.parallel_config(backend="dask"):
            assert run(-1) == alone
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 0
    assert len({trial.outcome for trial in alone}) > 1
