"""Totals with blanks prorated, and without the items that one group never had."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit

from pandas_dif import DIFError
from tests.support import LONG, assert_same, items_of, quietly, simulate, to_long

METHODS = ["mantel", "generalized_mantel_haenszel", "standardization", "logistic"]
FRAME = simulate(people=600, items=8, categories=[2, 2, 3, 2, 4, 2, 2, 2])
ITEMS = items_of(FRAME)
GAPPY = simulate(people=300, items=8, categories=[2, 3] * 4, gaps=0.15)


def literal_totals(frame):
    """The model is a binomial GLM with a term for each person and each item."""
    scores = frame[ITEMS] - frame[ITEMS].min()
    ranges, earned = scores.max(), scores.sum(axis=1)
    inner = (earned > 0) & (earned < scores.notna() @ ranges)
    cells = scores[inner].stack().dropna().rename_axis(["who", "item"]).reset_index()
    design = pd.get_dummies(cells[["who", "item"]].astype(str), dtype=float).iloc[
        :, :-1
    ]
    most = cells.item.map(ranges)
    family = sm.families.Binomial()
    fit = sm.GLM(cells[0] / most, design, family, var_weights=most).fit().params
    theta = fit[[f"who_{who}" for who in scores.index[inner]]].to_numpy()
    easiness = fit.reindex([f"item_{item}" for item in ITEMS], fill_value=0).to_numpy()
    totals = (earned > 0) * float(ranges.sum())
    totals[inner] = (expit(theta[:, None] + easiness) @ ranges.to_numpy()).round()
    return totals + frame[ITEMS].min().sum()


@pytest.mark.parametrize("lowest", [0, 1])
def test_prorating_equals_a_glm(lowest):
    frame = GAPPY[:150].assign(**GAPPY[ITEMS] + lowest)
    totals = literal_totals(frame)
    for method in METHODS:
        call = getattr(frame.dif, method)
        expected = call(item=ITEMS, group="g", match=totals)
        assert_same(call(item=ITEMS, group="g", missing="prorate"), expected, 1e-6)


@pytest.mark.parametrize("method", [*METHODS, "sibtest", "irt_likelihood_ratio"])
def test_prorating_changes_nothing_on_complete_data(method):
    call = getattr(FRAME.dif, method)
    assert_same(
        call(item=ITEMS, group="g", missing="prorate"), call(item=ITEMS, group="g")
    )


@given(
    st.integers(0, 10**6), st.sampled_from([{}, {"within": "form"}, {"purify": True}])
)
def test_prorating_is_the_same_wide_long_and_counted(seed, options):
    frame = simulate(seed, 150, 8, [2, 3] * 4, gaps=0.2)
    call = {"group": "g", "missing": "prorate", **options}
    repeated = frame.loc[frame.index.repeat(frame["count"])]
    wide = repeated.dif.mantel(item=ITEMS, **call)
    assert_same(frame.dif.mantel(item=ITEMS, freq_weights="count", **call), wide)
    log = to_long(frame).dropna().sample(frac=1, random_state=0)
    assert_same(log.dif.mantel(**LONG, freq_weights="count", **call), wide)


def test_prorating_keeps_half_points_and_the_items_of_each_booklet():
    frame = GAPPY.assign(**GAPPY[ITEMS] / 2)
    frame.loc[frame.form == "x", ITEMS[:2]] = np.nan
    found = frame.dif.tables(item=ITEMS, group="g", within="form", missing="prorate")
    assert set(found.score % 1) == {0, 0.5}
    assert found.groupby("form").score.max().tolist() == [4.5, 6]


def test_dask_refuses_to_prorate():
    with pytest.raises(DIFError, match=r"prorate.*\.compute\(\)"):
        dd.from_pandas(GAPPY, 2).dif.mantel(item=ITEMS, group="g", missing="prorate")


@pytest.mark.parametrize("method", [*METHODS, "sibtest"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"purify": True},
        {"purify": "robust"},
        {"within": "form"},
        *({"missing": missing} for missing in ("wrong", "drop", "prorate")),
    ],
)
def test_items_that_one_group_never_had_leave_the_total(method, options):
    frame = GAPPY.assign(q2=GAPPY.q2.where(GAPPY.g == "F"))
    frame["q3"] = frame.q3.where(frame.g == "M")
    others = [item for item in ITEMS if item not in ("q2", "q3")]
    call = {"group": "g", **options}
    expected = quietly(getattr(frame.dif, method), item=others, **call)
    wide = quietly(getattr(frame.dif, method), item=ITEMS, **call)
    assert_same(wide[wide.item.isin(others)], expected)
    assert wide.p_value[1:3].isna().all()
    log = to_long(frame).dropna()
    assert_same(quietly(getattr(log.dif, method), **LONG, **call), wide)


def test_they_leave_only_the_comparisons_that_lack_them():
    frame = simulate(people=900, groups="FMX")
    lacking = frame.assign(q2=frame.q2.where(frame.g != "X"))
    call = {"item": items_of(frame), "group": "g"}
    result = lacking.dif.mantel(**call)
    assert_same(result[:6], frame.dif.mantel(**call, focal="M"))
    anchor = [item for item in call["item"] if item != "q2"]
    assert_same(result[6:], lacking.dif.mantel(**call, focal="X", anchor=anchor))
    assert_same(dd.from_pandas(lacking, 3).dif.mantel(**call), result)


@pytest.mark.parametrize("missing", ["omit", "wrong", "drop"])
def test_they_leave_only_the_booklet_that_lacks_them(missing):
    in_x = FRAME.form == "x"
    frame = FRAME.assign(q2=FRAME.q2.mask(in_x & (FRAME.g == "M")))
    totals = FRAME[ITEMS].sum(axis=1) - FRAME.q2 * in_x
    call = {"item": ITEMS, "group": "g", "within": "form"}
    assert_same(
        frame.dif.mantel(**call, missing=missing),
        frame.dif.mantel(**call, match=totals),
    )


def test_a_cell_too_small_to_tell_keeps_the_item():
    frame = FRAME.assign(form=FRAME.form.mask(FRAME.index < 8, "z"))
    frame["q2"] = frame.q2.mask((frame.form == "z") & (frame.g == "M"))
    call = {"item": ITEMS, "group": "g", "within": "form"}
    expected = frame.dif.mantel(**call, match=frame[ITEMS].sum(axis=1))
    assert_same(frame.dif.mantel(**call), expected)
