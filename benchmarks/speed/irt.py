"""The IRT likelihood ratio test, with every item tested at 61 quadrature points."""

from functools import partial

import pandas as pd

from benchmarks.speed.harness import Case, Peer, exam, items_of, matrix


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


def likelihood_ratio(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.dif.irt_likelihood_ratio(
        item=items_of(frame), group="group", progress=False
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
