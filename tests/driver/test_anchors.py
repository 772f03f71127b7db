"""The robust anchor, against the recipe written out on plain frames."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.trust_study import exam, items_of
from pandas_dif import Survey
from tests.support import assert_same, check_result

FRAME = exam(np.random.default_rng(0), 12, 1500, harder=[0.7] * 4)
CALL = {"item": items_of(FRAME), "group": "g", "focal": "F"}


def literal_anchor(frame):
    items, focal = items_of(frame), frame.g == "F"
    total = frame[items].sum(axis=1)
    scores, n, share = frame[items], total.value_counts(), focal.groupby(total).mean()
    u = (scores - scores.groupby(total).transform("mean"))[focal].sum()
    v = scores.groupby(total).var().mul(n * share * (1 - share), axis=0).sum()
    centered = scores - scores.groupby(focal).transform("mean")
    c = centered.apply(lambda item: item.cov(centered.sum(axis=1) - item))
    slope = (c / v / (c.sum() / v.sum())).clip(0.25, 4)
    y, h = u / (v * slope), np.sqrt(1 / v + 0.01) / slope
    grid = np.linspace(y.min(), y.max(), 401)
    heights = np.exp(-0.5 * ((y.to_numpy() - grid[:, None]) / h.to_numpy()) ** 2)
    distance = (y - grid[heights.sum(axis=1).argmax()]).abs() / h
    return ((distance <= 2) | (distance.rank() <= 3)).tolist()


@given(st.integers(0, 10**6), st.sampled_from([2, 4, [2, 3]]))
def test_equals_the_literal_recipe(seed, categories):
    rng = np.random.default_rng(seed)
    frame = exam(rng, 10, 400, harder=rng.uniform(0, 1, 4), categories=categories)
    result = frame.dif.mantel(
        item=items_of(frame), group="g", focal="F", purify="robust"
    )
    assert result.in_anchor.tolist() == literal_anchor(frame)


@pytest.mark.parametrize(
    "method",
    [
        "mantel_haenszel",
        "mantel",
        "generalized_mantel_haenszel",
        "standardization",
        "logistic",
        "sibtest",
        "irt_likelihood_ratio",
    ],
)
def test_every_method_runs_once_on_the_same_anchor(method):
    call = getattr(FRAME.dif, method)
    result = call(**CALL, purify="robust")
    check_result(result)
    assert result.in_anchor.tolist() == [False] * 4 + [True] * 8
    assert (result.rounds == 1).all()
    named = call(**CALL, anchor=CALL["item"][4:])
    assert_same(result.drop(columns=["in_anchor", "rounds"]), named, 1e-6)


def test_the_anchor_does_not_depend_on_the_items_studied_or_on_their_units():
    whole = FRAME.dif.mantel(**CALL, purify="robust")
    some = {**CALL, "item": ["q1", "q7"], "anchor": CALL["item"]}
    assert_same(FRAME.dif.mantel(**some, purify="robust"), whole.loc[[1, 7]])
    tenfold = FRAME.assign(**10 * FRAME[CALL["item"]] + 5)
    assert tenfold.dif.mantel(**CALL, purify="robust").in_anchor.equals(whole.in_anchor)


def test_sampling_weights_choose_the_anchor_of_the_population():
    """Few of the focal group who missed q11 were sampled, and the weights say so."""
    rare = (FRAME.g == "F") & (FRAME.q11 == 0)
    sample = FRAME.assign(w=np.where(rare, 4.0, 1.0))[~rare | (FRAME.index % 4 == 0)]
    plain = sample.dif.mantel(**CALL, purify="robust")
    weighted = sample.dif.mantel(**CALL, purify="robust", survey=Survey("w"))
    assert (plain.in_anchor[11], weighted.in_anchor[11]) == (False, True)


def test_booklets_that_differ_in_their_share_of_unfair_items():
    rng = np.random.default_rng(0)
    tilted = exam(rng, 12, 3000, harder=[0.9] * 5)
    fair = exam(rng, 12, 3000).rename(columns=lambda c: c + "0" * (c != "g") * 2)
    frame = pd.concat([tilted.assign(book=1), fair.assign(book=2)])
    result = frame.dif.mantel_haenszel(
        item=items_of(frame), group="g", focal="F", within="book", purify="robust"
    )
    assert not result.in_anchor[:5].any()
    assert result.in_anchor[5:].sum() >= 18
