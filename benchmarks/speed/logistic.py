"""Logistic regression, against three statsmodels fits an item."""

import warnings
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from statsmodels.discrete.discrete_model import Logit, MNLogit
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


def three_fits(fit, match: str | None, frame: pd.DataFrame, amount: str | None = None):
    """The designs are built once, and not timed."""
    responses, group = matrix(frame)
    group = group if amount is None else frame[amount].to_numpy()
    score = responses.sum(axis=1) if match is None else frame[match].to_numpy()
    full = np.column_stack([np.ones(len(group)), score, group, score * group])
    designs = [full[:, :size].copy() for size in (2, 3, 4)]
    items = responses.T.copy()

    def call():
        found = np.array([[fit(y, x) for x in designs] for y in items])
        return 2 * (found[:, 2] - found[:, 0])

    return call


def ours(frame: pd.DataFrame, group: str = "group", **options) -> pd.DataFrame:
    return frame.dif.logistic(item=items_of(frame), group=group, **options)


def with_age_and_form(
    people: int, items: int = 30, categories: int = 2
) -> pd.DataFrame:
    rng, frame = np.random.default_rng(1), exam(people, items, categories)
    size = len(frame)
    return frame.assign(age=rng.normal(40, 10, size), form=rng.integers(0, 5, size))


def as_long(people: int) -> pd.DataFrame:
    frame = exam(people, 30).reset_index()
    return frame.melt(["index", "group", "theta"], items_of(frame), "item", "response")


def raw_answers(people: int) -> pd.DataFrame:
    """Forty items whose key is A. A wrong answer is B, C or D at random."""
    rng, frame = np.random.default_rng(1), exam(people, 40)
    letters = np.array(["A", "B", "C", "D"], object)
    for item in items_of(frame):
        frame[item] = letters[(1 - frame[item]) * rng.integers(1, 4, len(frame))]
    return frame


def three_multinomial_fits(frame: pd.DataFrame):
    items, group = frame[items_of(frame)], (frame["group"] == "B").to_numpy()
    score = (items == "A").sum(axis=1).to_numpy()
    full = np.column_stack([np.ones(len(group)), score, group, score * group])
    codes = [pd.factorize(items[item], sort=True)[0] for item in items]

    def call():
        sizes = (2, 3, 4)
        fits = [
            [MNLogit(y, full[:, :k]).fit(disp=False).llf for k in sizes] for y in codes
        ]
        return np.repeat([2 * (last - first) for first, _, last in fits], 3)

    return call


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
    Case(
        "logistic, 30 binary items, continuous match, long",
        (50_000, 500_000),
        as_long,
        lambda log: log.dif.logistic(
            item="item",
            response="response",
            person="index",
            group="group",
            match="theta",
        ),
        one_pass=lambda log: log.groupby("item")["response"].sum(),
    ),
    Case(
        "logistic, 30 items of 4 categories, continuous match",
        (50_000, 500_000),
        partial(with_age_and_form, categories=4),
        partial(ours, match="theta"),
    ),
    Case(
        "logistic, 30 binary items, continuous match, within 5 forms",
        (50_000, 500_000),
        with_age_and_form,
        partial(ours, match="theta", within="form"),
    ),
    Case(
        "logistic, 30 binary items, continuous group",
        (50_000, 500_000),
        with_age_and_form,
        partial(ours, group="age", continuous=True),
        [
            Peer(
                "statsmodels Logit",
                partial(three_fits, logit, None, amount="age"),
                scales=False,
            )
        ],
    ),
    Case(
        "distractors, 40 items of 4 options",
        (100_000, 1_000_000),
        raw_answers,
        lambda frame: frame.dif.distractors(
            key=dict.fromkeys(items_of(frame), "A"), group="group"
        ),
        [Peer("statsmodels MNLogit", three_multinomial_fits, scales=False)],
        column="item_statistic",
        one_pass=lambda frame: (frame[items_of(frame)] == "A").sum(axis=1),
    ),
]
