"""SIBTEST, CATSIB and kernel-smoothed CATSIB."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.speed.count_tables import (
    BINARY,
    LOG_KEYS,
    USUAL,
    fast_mlsirm,
    log,
    on_items,
)
from benchmarks.speed.harness import Case, Peer, items_of, matrix


def mirt_sibtest(frame: pd.DataFrame):
    import mirt

    call = partial(mirt.sibtest_items, *matrix(frame), focal_group=1)
    return lambda: call()["beta"]


def on_ability(method: str):
    return lambda df: getattr(df.dif, method)(
        item=items_of(df), group="group", match="theta", se="se"
    )


def scored_log(people: int) -> pd.DataFrame:
    """The long log, with an ability and its standard error for each person."""
    frame, rng = log(people), np.random.default_rng(1)
    return frame.assign(
        theta=frame["score"] / 5 + np.repeat(rng.normal(0, 0.1, people), 25),
        se=np.repeat(rng.uniform(0.25, 0.4, people), 25),
    )


CASES = [
    Case(
        "sibtest, 60 items",
        USUAL,
        BINARY,
        on_items("sibtest"),
        [
            # Their rules for a usable total differ a little: mirt keeps totals with
            # no variance, and fast-mlsirm needs at least three people.
            Peer("mirt", mirt_sibtest, atol=1e-3),
            replace(fast_mlsirm("sibtest", "beta_uni", fdr_q=0.05, j_min=2), atol=1e-3),
        ],
        "beta",
    ),
    Case("catsib, 60 items", USUAL, BINARY, on_ability("catsib")),
    Case(
        "catsib, long log",
        USUAL,
        scored_log,
        lambda df: df.dif.catsib(
            item="item",
            response="correct",
            person="person",
            group="group",
            match="theta",
            se="se",
        ),
        one_pass=lambda df: df.groupby(LOG_KEYS).size(),
    ),
    Case("kernel_catsib, 60 items", USUAL, BINARY, on_ability("kernel_catsib")),
]
