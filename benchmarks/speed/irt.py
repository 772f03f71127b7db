"""The IRT tests, with every item tested at 61 quadrature points."""

from functools import partial

import numpy as np
import pandas as pd

from benchmarks.score_study import bank, countries
from benchmarks.speed.harness import Case, Peer, baseline, exam, items_of, matrix
from pandas_dif import simulate


def fast_mlsirm(frame: pd.DataFrame):
    import fast_mlsirm

    responses, group = matrix(frame)
    options = {"q_theta": 61, "max_iter": 500, "tol": 1e-6, "fdr_q": 0.05}
    call = partial(
        fast_mlsirm.detect_dif_polytomous, responses, group, 3, "grm", **options
    )
    return lambda: call()["lr"]


def mirt(frame: pd.DataFrame):
    from mirt.diagnostics.dif import compute_dif

    call = partial(compute_dif, *matrix(frame), "GRM", n_categories=3, n_quadpts=61)
    return lambda: call()["statistic"]


def fitted(method: str, frame: pd.DataFrame, **options) -> pd.DataFrame:
    return getattr(frame.dif, method)(
        item=items_of(frame), group="group", progress=False, **options
    )


likelihood_ratio = partial(fitted, "irt_likelihood_ratio")


def eighty_groups(people: int) -> pd.DataFrame:
    """Ten booklets, each with 40 of 200 items."""
    rng = np.random.default_rng(0)
    return countries(bank("graded", 200, rng), 80, people // 80, 10, rng)


def adaptive_log(people: int) -> pd.DataFrame:
    half = people // 2
    return simulate.adaptive_test(n_reference=half, n_focal=half, long=True, seed=0)


def on_log(log: pd.DataFrame) -> pd.DataFrame:
    return log.dif.irt_score_test(
        item="item",
        response="response",
        person="person",
        group="group",
        parameters=log.drop_duplicates("item")[["item", "a", "b", "c"]],
        scaling=1.7,
        progress=False,
    )


CASES = [
    Case(
        "irt_likelihood_ratio, 10 three-category items",
        [10_000, 100_000],
        partial(exam, items=10, categories=3),
        likelihood_ratio,
        # Both use the EM algorithm, which stops a little short of the maximum.
        [
            Peer("fast-mlsirm", fast_mlsirm, rtol=0.02, atol=0.1, scales=False),
            Peer("mirt", mirt, rtol=0.02, atol=0.1, scales=False),
        ],
    ),
    Case(
        "irt_likelihood_ratio, 60 binary items",
        [10_000, 100_000],
        partial(exam, items=60),
        likelihood_ratio,
    ),
    Case(
        "irt_likelihood_ratio, 3PL, 30 items",
        [10_000, 100_000],
        partial(exam, items=30),
        partial(likelihood_ratio, model="3pl"),
        [baseline("2PL", likelihood_ratio)],
    ),
    Case(
        "irt_score_test, 60 binary items",
        [100_000, 1_000_000],
        partial(exam, items=60),
        partial(fitted, "irt_score_test"),
        [baseline("likelihood ratio", likelihood_ratio, scales=False)],
    ),
    Case(
        "irt_score_test, 80 groups, 200 items in booklets",
        [40_000, 400_000],
        eighty_groups,
        partial(fitted, "irt_score_test", versus="rest"),
    ),
    Case(
        "irt_score_test, adaptive log and bank",
        [10_000, 100_000],
        adaptive_log,
        on_log,
        one_pass=lambda log: log.groupby(["item", "group", "response"]).size(),
    ),
    Case(
        "item_statistics, 60 binary items",
        [100_000, 1_000_000],
        partial(exam, items=60),
        lambda frame: frame.dif.item_statistics(item=items_of(frame), group="group"),
    ),
    Case(
        "latent_roots, 30 five-category items",
        [10_000, 100_000],
        partial(exam, items=30, categories=5),
        lambda frame: frame.dif.latent_roots(item=items_of(frame)),
    ),
]
