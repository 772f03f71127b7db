"""``logistic(continuous=True)`` against statsmodels and against two-level groups."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

from pandas_dif import DIFError, DIFWarning, Survey
from tests.stats.regression.literal import designs, statsmodels_fit
from tests.support import LONG, assert_same, check_columns, items_of, simulate, to_long

FRAME = simulate(people=500, categories=[2, 3, 2, 2, 4, 2])
ITEMS = items_of(FRAME)
RNG = np.random.default_rng(0)
FRAME = FRAME.assign(
    total=FRAME[ITEMS].sum(axis=1),
    age=RNG.uniform(18, 72, len(FRAME)),
    years=RNG.integers(8, 20, len(FRAME)),
    w=RNG.uniform(0.5, 2, len(FRAME)),
)
NUMBERS = ["estimate", "std_error", "statistic", "interaction", "delta_r2", "n_matched"]


def logistic(frame=FRAME, *formula, **options):
    if not formula:
        options = {"item": ITEMS, "group": "age", **options}
    result = frame.dif.logistic(*formula, continuous=True, **options)
    check_columns(result.drop(columns=options.get("by", [])))
    return result


@pytest.mark.parametrize("item", ["q1", "q2"])
def test_agrees_with_statsmodels(item):
    got = logistic(FRAME, f"{item} ~ age | total + years", within="form").iloc[0]
    within = (FRAME.form == "y").to_numpy(int)
    models = designs(
        FRAME.total, (FRAME.age.to_numpy() - 45) / 10, within, [FRAME.years]
    )
    fits = np.array([statsmodels_fit(FRAME[item].to_numpy(), x) for x in models])
    assert_allclose(got.statistic, 2 * (fits[2, 0] - fits[0, 0]), atol=1e-6)
    assert_allclose([got.estimate, got.interaction], fits[1:, 1] / 10, atol=1e-6)
    assert_allclose(got.std_error, fits[1, 2] / 10, rtol=1e-4)
    assert got[["reference", "focal"]].isna().all()
    assert (got.group, got.n_matched, got.n_focal) == ("age", 500, 250)


@pytest.mark.parametrize(
    "options",
    [{}, {"purify": "robust"}, {"purify": "significant"}, {"survey": Survey("w")}],
)
def test_zeros_and_ones_give_the_result_of_two_groups(options):
    frame = FRAME.assign(male=FRAME.g == "M")
    want = frame.dif.logistic(item=ITEMS, group="male", **options)
    got = logistic(frame, group="male", **options)
    columns = want.columns.drop(["reference", "focal"])
    assert_same(got[columns], want[columns], 1e-6)


def test_the_unit_of_the_amount_changes_only_the_coefficients():
    plain, moved = logistic(), logistic(FRAME.assign(age=1e8 - 12 * FRAME.age))
    assert_allclose(moved.statistic, plain.statistic, rtol=1e-6)
    assert_allclose(moved.estimate * -12, plain.estimate, rtol=1e-6)


def test_layout_counts_and_by_change_nothing():
    repeated = FRAME.loc[FRAME.index.repeat(FRAME["count"])]
    repeated = repeated.assign(id=range(len(repeated)))
    want = logistic(repeated, by="form")
    assert_same(logistic(by="form", freq_weights="count"), want, 1e-6)
    assert_same(logistic(to_long(repeated), **LONG, by="form"), want, 1e-6)
    alone = logistic(repeated[repeated.form == "y"])
    assert_same(want.loc[want.form == "y", NUMBERS], alone[NUMBERS], 1e-6)


def test_each_column_leaves_out_only_its_own_blanks():
    gappy = FRAME.assign(age=FRAME.age.where(FRAME.index >= 20))
    with pytest.warns(DIFWarning, match="20 people"):
        got = logistic(gappy, "q1 ~ np.log(age) + years | total")
    assert got.group.tolist() == ["np.log(age)", "years"]
    logged = logistic(FRAME[20:].assign(x=np.log(FRAME.age)), "q1 ~ x | total")
    want = pd.concat([logged, logistic(FRAME, "q1 ~ years | total")])
    assert_same(got[NUMBERS], want[NUMBERS])


def test_the_survey_error_is_the_sandwich():
    got = logistic(FRAME, "q1 ~ age | total", survey=Survey("w")).iloc[0]
    model = smf.glm(
        "q1 ~ total + age", FRAME, family=sm.families.Binomial(), var_weights=FRAME.w
    )
    fit = model.fit(cov_type="HC0")
    want = [fit.params.age, fit.bse.age * np.sqrt(500 / 499)]
    assert_allclose([got.estimate, got.std_error], want, rtol=1e-6)


def test_an_item_that_only_the_young_answered_is_still_tested():
    young = FRAME.assign(q1=FRAME.q1.where(FRAME.age < 42))
    want = logistic(young.dropna(), "q1 ~ age | total")
    assert_same(logistic(young, "q1 ~ age | total")[NUMBERS], want[NUMBERS])


def test_a_constant_amount_gives_no_number():
    got = logistic(FRAME.assign(age=40))
    assert got.estimate.isna().all()
    assert (got.note != "").all()


def test_curves_are_predictions_at_three_percentiles():
    got = FRAME.dif.curves("q1 ~ age | total", method="logistic", continuous=True)
    assert_allclose(got.level.unique(), FRAME.age.quantile([0.1, 0.5, 0.9], "lower"))
    fit = smf.logit("q1 ~ total * age", FRAME).fit(disp=0)
    want = fit.get_prediction(
        got.assign(total=got.score, age=got.level)
    ).summary_frame()
    assert_allclose(
        got[["mean", "mean_low", "mean_high"]], want.drop(columns="se"), atol=1e-7
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reference": 40}, "drop reference"),
        ({"focal": 40}, "drop focal"),
        ({"versus": "rest"}, "drop versus"),
        ({"bins": 4}, "bins"),
        ({"group": "g"}, "not numbers"),
        ({"covariates": "I(age ** 2)"}, "group column 'age'"),
    ],
)
def test_bad_calls(options, message):
    with pytest.raises(DIFError, match=message):
        logistic(**options)
