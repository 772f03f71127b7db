"""Logistic regression, against three statsmodels fits an item."""

import warnings
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from statsmodels.discrete.discrete_model import Logit
from statsmodels.miscmodels.ordinal_model import OrderedModel

from benchmarks.speed.count_tables import fast_mlsirm
from benchmarks.speed.harness import Case, Peer, exam, items_of, matrix


def logit(y: np.ndarray, x: np.ndarray) -> float:
    return Logit(y, x).fit(disp=False).llf


def ordered(y: np.ndarray, x: np.ndarray) -> float:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = OrderedModel(y, x[:, 1:], distr="logit")
        return model.fit(method="bfgs", disp=False).llf


def three_fits(fit, match: str | None, frame: pd.DataFrame):
    """The designs are built once, and not timed."""
    responses, group = matrix(frame)
    score = responses.sum(axis=1) if match is None else frame[match].to_numpy()
    full = np.column_stack([np.ones(len(group)), score, group, score * group])
    designs = [full[:, :size].copy() for size in (2, 3, 4)]
    items = responses.T.copy()

    def call():
        found = np.array([[fit(y, x) for x in designs] for y in items])
        return 2 * (found[:, 2] - found[:, 0])

    return call


def ours(frame: pd.DataFrame, match: str | None = None) -> pd.DataFrame:
    return frame.dif.logistic(item=items_of(frame), group="group", match=match)


CASES = [
    Case(
        "logistic, 60 binary items, total score",
        (100_000, 1_000_000),
        partial(exam, items=60),
        ours,
        [
            Peer("statsmodels Logit", partial(three_fits, logit, None), scales=False),
            # At a million people, its own rounding in G² is over 1e-6.
            replace(
                fast_mlsirm(
                    "detect_dif_logistic", "chi2_total", fdr_q=0.05, max_iter=50
                ),
                scales=False,
            ),
        ],
    ),
    Case(
        "logistic, 60 binary items, continuous match",
        (100_000, 1_000_000),
        partial(exam, items=60),
        partial(ours, match="theta"),
        [Peer("statsmodels Logit", partial(three_fits, logit, "theta"), scales=False)],
    ),
    Case(
        "logistic, 10 items of 4 categories, total score",
        (10_000, 100_000),
        partial(exam, items=10, categories=4),
        ours,
        [
            # BFGS stops within about this of the highest likelihood.
            Peer(
                "statsmodels OrderedModel",
                partial(three_fits, ordered, None),
                atol=1e-3,
                scales=False,
            )
        ],
    ),
]
