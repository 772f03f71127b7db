"""The methods that work on count tables."""

from functools import partial

import numpy as np
import pandas as pd
from statsmodels.stats.contingency_tables import StratifiedTable

from benchmarks.speed.harness import Case, Peer, exam, items_of, matrix

LOG_KEYS = ["item", "group", "score", "correct"]


def odds_ratio(table: np.ndarray) -> float:
    """What a statsmodels user computes from stratum × group × (wrong, right)."""
    table = table[table.sum(axis=(1, 2)) > 1]
    fitted = StratifiedTable(table[:, :, ::-1].transpose(1, 2, 0).astype(float))
    fitted.test_null_odds(correction=True)
    fitted.oddsratio_pooled_confint()
    return fitted.oddsratio_pooled


def crosstab_loop(frame: pd.DataFrame):
    def call():
        items, found = items_of(frame), []
        total = frame[items].sum(axis=1)
        for item in items:
            table = pd.crosstab(total, [frame["group"], frame[item]])
            found.append(odds_ratio(table.to_numpy().reshape(-1, 2, 2)))
        return found

    return call


def bincount_loop(frame: pd.DataFrame):
    responses, group = matrix(frame)
    responses = np.asfortranarray(responses)

    def call():
        cell, size = 4 * responses.sum(axis=1) + 2 * group, 4 * (responses.shape[1] + 1)
        tables = (np.bincount(cell + item, minlength=size) for item in responses.T)
        return [odds_ratio(table.reshape(-1, 2, 2)) for table in tables]

    return call


def fast_mlsirm(function: str, key: str, **options) -> Peer:
    def prepare(frame: pd.DataFrame):
        import fast_mlsirm

        call = partial(getattr(fast_mlsirm, function), *matrix(frame), **options)
        return lambda: call()[key]

    return Peer("fast-mlsirm", prepare)


def log(people: int, seed: int = 0) -> pd.DataFrame:
    """Each person answers 25 of 1,000 items. All five columns are int64."""
    rng = np.random.default_rng(seed)
    score, group = rng.binomial(25, rng.beta(4, 3, people)), rng.integers(0, 2, people)
    first = rng.integers(0, 1000, (people, 1))
    return pd.DataFrame(
        {
            "person": np.repeat(np.arange(people), 25),
            "item": ((first + 37 * np.arange(25)) % 1000).ravel(),
            "group": np.repeat(group, 25),
            "score": np.repeat(score, 25),
            "correct": rng.binomial(1, np.repeat(score, 25) / 25),
        }
    )


def on_items(method: str):
    return lambda df: getattr(df.dif, method)(item=items_of(df), group="group")


def on_log(name: str, **options) -> Case:
    return Case(
        name,
        (100_000, 1_000_000),
        log,
        lambda df: df.dif.mantel_haenszel(
            item="item", response="correct", group="group", match="score", **options
        ),
        one_pass=lambda df: df.groupby(LOG_KEYS).size(),
    )


MH_PEERS = [
    Peer("statsmodels on pd.crosstab", crosstab_loop, scales=False),
    Peer("statsmodels on np.bincount", bincount_loop),
    fast_mlsirm("detect_dif_mantel_haenszel", "alpha_mh", fdr_q=0.05),
]
USUAL = (100_000, 1_000_000)
BINARY, GRADED = partial(exam, items=60), partial(exam, items=60, categories=4)

CASES = [
    Case(
        "mantel_haenszel, 40 items",
        (1_000, 10_000),
        partial(exam, items=40),
        on_items("mantel_haenszel"),
        MH_PEERS,
        "odds_ratio",
    ),
    Case(
        "mantel_haenszel, 60 items",
        USUAL,
        BINARY,
        on_items("mantel_haenszel"),
        MH_PEERS,
        "odds_ratio",
    ),
    on_log("mantel_haenszel, long log"),
    on_log("mantel_haenszel, long log checked for repeats", person="person"),
    Case(
        "mantel, 60 items of 4 categories",
        USUAL,
        GRADED,
        on_items("mantel"),
        [fast_mlsirm("detect_dif_mantel_smd", "chi2")],
    ),
    Case(
        "generalized_mantel_haenszel, 60 items of 4 categories",
        USUAL,
        GRADED,
        on_items("generalized_mantel_haenszel"),
        [fast_mlsirm("detect_dif_gmh", "chi2")],
    ),
    Case(
        "standardization, 60 items of 4 categories",
        USUAL,
        GRADED,
        on_items("standardization"),
        [fast_mlsirm("detect_dif_mantel_smd", "smd")],
        "estimate",
    ),
    Case("compare, 60 items", USUAL, BINARY, on_items("compare")),
]
