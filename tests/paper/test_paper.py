import joblib
import numpy as np
import pytest
from reference import dolph, steering, vectors

import paperlib as pl
from paperlib import paper
from paperlib.paper import search, study
from paperlib.paper.claims import page
from paperlib.paper.claims.statements import Claim


@pytest.mark.slow
def test_claims_page_is_current(root):
    assert (root / "docs" / "claims.md").read_text("utf-8") == page.page(), "run 'make claims'"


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


def test_the_paired_line_is_a_uniform_one_drawn_together():
    np.testing.assert_allclose(paper.close_pairs(13)[6:, 0], [0, 0.7, 0.8, 1.7, 1.8, 2.7, 2.8])
    for count in 9, 11, 17:
        np.testing.assert_allclose(paper.close_pairs(count, gap=0.5), pl.uniform_line(count))


def test_the_search_leaves_out_only_mirror_images():
    # Burnside's count of 256 choices under negation and reversal: (256 + 0 + 16 + 16) / 4
    assert len(search.sign_choices()) == 72
    tried = search.families()["9: x in steps of 0.2"]
    assert any(np.allclose(each, paper.wide_beam()) for each in tried)


@pytest.mark.parametrize(
    ("holding", "chosen", "verdict"),
    [
        ("keep alternate sign", "", "predicted"),
        ("keep alternate sign", "the seed", "fitted"),
        ("keep", "", "fitted"),
        ("alternate sign", "", "differs"),
    ],
)
def test_verdicts(holding, chosen, verdict):
    claim = Claim("§1", "It is so.", lambda bench: ("", bench.reading in holding), chosen)
    assert page.judge(claim).verdict == verdict


def test_a_pattern_that_does_not_converge_supports_nothing():
    claim = Claim("§1", "It is so.", lambda bench: (bench.design(np.arange(9)).message, True))
    assert page.judge(claim).verdict == "differs"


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
