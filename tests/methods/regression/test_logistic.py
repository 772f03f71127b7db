"""``logistic``, ``logistic_model``, and logistic curves and cross-checks."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special, stats

from pandas_dif import DIFError, DIFWarning, Survey
from pandas_dif.stats.regression import newton
from tests.support import (
    LONG,
    assert_same,
    check_columns,
    check_result,
    items_of,
    quietly,
    simulate,
    to_long,
)

SIZES = [2, 2, 3, 2, 5, 2]


@pytest.fixture(scope="module")
def frame():
    frame = simulate(people=600, categories=SIZES)
    age = np.random.default_rng(1).integers(15, 19, len(frame)).astype(np.int8)
    return frame.assign(total=frame[items_of(frame)].sum(axis=1), age=age)


def logistic(frame, *args, **options):
    if not args:
        options = {"item": items_of(frame), "group": "g", **options}
    result = frame.dif.logistic(*args, **options)
    check_result(result, by=[options["by"]] if "by" in options else [])
    return result


@pytest.mark.parametrize(
    ("term", "others", "options"),
    [
        ("total", "", {}),
        ("theta", "", {}),
        ("total", "+ form", {}),
        ("theta", "+ I(1.0 * age**2) + form:theta", {}),
        ("bs(theta, df=4)", "+ age", {}),
        ("np.log(total + 1)", "+ C(age)", {}),
        ("total", "", {"within": "form"}),
        ("theta", "+ age", {"within": "form"}),
    ],
)
def test_agrees_with_statsmodels_formulas(frame, term, others, options):
    got = logistic(frame, f"q1 ~ g | {term} {others}", **options).iloc[0]
    base = f"q1 ~ {term} {others}" + f" + form * {term}" * bool(options)
    wide = frame.assign(f=1.0 * (frame.g == "M"), age=frame.age.astype(int))
    first, second, third = (
        smf.logit(base + more, wide).fit(disp=0)
        for more in ("", " + f", f" + f + f:{term}")
    )
    df = third.df_model - first.df_model
    assert_allclose([got.estimate, got.std_error], [second.params.f, second.bse.f])
    assert_allclose([got.conf_low, got.conf_high], second.conf_int().loc["f"])
    assert_allclose(got.uniform_statistic, 2 * (second.llf - first.llf))
    assert_allclose(
        got.nonuniform_p, stats.chi2.sf(2 * (third.llf - second.llf), df - 1)
    )
    assert_allclose(got.p_value, stats.chi2.sf(2 * (third.llf - first.llf), df))
    assert_allclose(got.interaction, third.params.get(f"f:{term}", np.nan))


def test_the_test_argument_picks_the_statistic_and_its_size(frame):
    both, uniform, nonuniform = (
        logistic(frame, test=test) for test in ("both", "uniform", "nonuniform")
    )
    assert_allclose(uniform.p_value, both.uniform_p)
    assert_allclose(nonuniform.statistic, both.nonuniform_statistic)
    assert_allclose(uniform.delta_r2 + nonuniform.delta_r2, both.delta_r2)
    assert (both.df[0], uniform.df[0], nonuniform.df[0]) == (2, 1, 1)


def test_classes_follow_the_cuts(frame):
    size = logistic(frame).delta_r2[0]
    cuts = [(0.13, 0.26), (size / 2, 1), (0, size / 2)]
    assert [logistic(frame, cuts=c).category[0] for c in cuts] == ["A", "B-", "C-"]
    result = logistic(frame, cuts=(0, 0))
    assert (result.category != "A").equals(result.significant)


WAYS = [
    {},
    {"match": "theta"},
    {"covariates": "form"},
    {"covariates": ["age", "bs(theta, df=5)"]},
    {"match": "theta", "within": "form"},
    {"covariates": "form", "purify": "significant"},
    {"match": "theta", "bins": 6},
]


@pytest.mark.parametrize("options", WAYS, ids=str)
def test_layout_order_and_counts_change_nothing(frame, options):
    repeated = frame.loc[frame.index.repeat(frame["count"])].assign(
        id=lambda f: range(len(f))
    )
    want = logistic(repeated, **options)
    shuffled = frame.sample(frac=1, random_state=0)
    assert_same(logistic(shuffled, freq_weights="count", **options), want, 1e-6)
    assert_same(logistic(to_long(repeated), **LONG, **options), want, 1e-6)


@pytest.mark.parametrize("options", [{}, {"covariates": "form"}, {"match": "theta"}])
def test_missing_responses_leave_only_their_own_item(options):
    frame = simulate(gaps=0.05, people=500)
    total = frame[items_of(frame)].sum(axis=1)
    alone = {"item": "q2", "match": total, **options}
    want = logistic(frame.dropna(subset="q2"), **alone)
    assert_same(logistic(frame, **options).iloc[[1]], want, 1e-6)


@pytest.mark.parametrize("options", [{}, {"covariates": "form"}])
def test_an_item_outside_the_anchor_joins_its_own_total(frame, options):
    got = logistic(frame, item=["q3", "q4"], anchor=["q4", "q5", "q6"], **options)
    total = frame[["q3", "q4", "q5", "q6"]].sum(axis=1)
    assert_same(got.iloc[:1], logistic(frame, item="q3", match=total, **options), 1e-6)


def test_only_the_order_of_an_items_scores_matters(frame):
    odd = frame.assign(q1=frame.q1 + 1, q3=frame.q3 / 2, q5=frame.q5**2)
    assert_same(quietly(logistic, odd, match="total"), logistic(frame, match="total"))


def test_covariate_labels_are_not_code(frame):
    want = logistic(frame, covariates=["age", "form"])
    for label in ("1/0 + Q('x')", 7, "np.log(age)"):
        odd = frame.rename(columns={"age": label}).astype(
            {label: "Int64", "form": "string"}
        )
        assert_same(logistic(odd, covariates=[label, "form"]), want)
    assert_same(logistic(frame, covariates="age + C(form)"), want)


def test_a_dot_leaves_out_the_covariates(frame):
    result = logistic(frame[["q1", "q2", "g", "age"]], ". ~ g", covariates="age")
    assert result.item.tolist() == ["q1", "q2"]


def test_people_without_a_covariate_are_left_out_with_a_warning(frame):
    gappy = frame.assign(age=frame.age.where(frame.index >= 10))
    with pytest.warns(DIFWarning, match="age"):
        got = logistic(gappy, covariates="age")
    assert_same(got, logistic(frame.iloc[10:], covariates="age"))


def test_a_third_group_does_not_move_the_knots():
    frame = simulate(groups="ABC", people=600)
    formula = "q1 ~ g | bs(theta, df=5)"
    assert_same(
        logistic(frame, formula).iloc[:1], logistic(frame[frame.g != "C"], formula)
    )


@pytest.mark.parametrize("match", ["total", "theta"])
def test_trouble_keeps_its_row_and_gives_no_false_number(frame, match):
    focal, high = frame.g == "M", 1 * (frame[match] > frame[match].median())
    items = {
        "constant": 1,
        "absent": frame.q1.where(~focal),
        "by_score": high,
        "by_group": frame.q1 * ~focal,
        "by_slope": high.where(focal, frame.q1),
    }
    got = logistic(frame.assign(**items), item=[*items, "q2"], match=match).set_index(
        "item"
    )
    assert got.iloc[:3][["estimate", "statistic", "category"]].isna().all(axis=None)
    assert got.note.iloc[2:5].str.startswith("Separation").all()
    assert got.estimate.by_group == -np.inf
    assert np.isnan(got.std_error.by_group)
    assert got.category.by_group == "C-"
    assert got.interaction.by_slope == np.inf
    assert got.note.q2 == ""


def test_failure_to_converge_is_said(frame, monkeypatch):
    monkeypatch.setattr(newton, "_ROUNDS", 1)
    monkeypatch.setattr(newton, "_STEPS", 1)
    got = logistic(frame)
    assert got.note.str.contains("did not converge").all()
    assert got[["estimate", "p_value", "delta_r2"]].isna().all(axis=None)


def test_a_confounded_or_distant_group_is_said(frame):
    twin = logistic(frame.assign(twin=frame.g), covariates="twin")
    assert twin.estimate.isna().all()
    assert twin.note.str.contains("determine the group").all()
    far = logistic(frame.assign(x=frame.theta + 20 * (frame.g == "M")), "q1 ~ g | I(x)")
    assert "do not overlap" in far.note[0]


def test_many_small_levels_are_said_to_bias_the_fit(frame):
    for levels, said in ((10, False), (40, True)):
        got = logistic(frame.assign(site=frame.id % levels), within="site")
        assert (got.note.str.contains("under ten people") == said).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"test": "all"}, "test='all'"),
        ({"cuts": (0.2, 0.1)}, "two rising"),
        ({"covariates": "agee"}, "Did you mean 'age'"),
        ({"covariates": "age +"}, "failed"),
        ({"covariates": "np.log(total)"}, "infinite or undefined"),
        ({"covariates": "g:age"}, "group column 'g'"),
        ({"covariates": "C(id)"}, "599 columns"),
        ({"covariates": "I(3)"}, "one value for each row"),
        ({"covariates": "age", "bins": 4}, "bins"),
        ({"covariates": pd.Series([1])}, "not values"),
    ],
)
def test_bad_calls(frame, options, message):
    with pytest.raises(DIFError, match=message):
        logistic(frame, **options)


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.integers(4, 40), st.sampled_from(WAYS[:3] + WAYS[4:]))
def test_tiny_samples_give_a_valid_result_and_curves(seed, people, options):
    frame = simulate(seed, people, 3, [2, 3, 2], gaps=0.2).assign(
        site=lambda f: f.id % 3
    )
    call = {"item": items_of(frame), "group": "g", "by": "site", **options}
    try:
        quietly(logistic, frame, **call)
    except DIFError:
        return
    own = {"covariates": call.pop("covariates", None)}
    call.pop("purify", None)
    curves = quietly(frame.dif.curves, **call, method="logistic", options=own)
    assert curves["mean"].between(0, 2).all()


@pytest.mark.parametrize(
    "options",
    [
        {"item": ["q1", "q3"], "match": "total", "freq_weights": "count"},
        {
            "item": "q1",
            "match": "theta",
            "within": "form",
            "covariates": "age + I(2 * age)",
        },
        {"item": "q1", "anchor": ["q2", "q3", "q5"], "test": "nonuniform"},
        {"item": "q2", "match": "theta", "bins": 5},
    ],
    ids=str,
)
def test_crosscheck_agrees(frame, options):
    check = frame.iloc[:250].dif.crosscheck(group="g", method="logistic", **options)
    check_columns(check)
    assert check.quantity.nunique() == 7
    assert check.agrees.all()
    assert check.statsmodels.notna().all()


def test_crosscheck_explains_separation_and_takes_untestable_items(frame):
    odd = frame.assign(
        q1=frame.q1 * (frame.g == "F"), q2=1, q4=frame.q4.where(frame.g == "F")
    )
    check = odd.dif.crosscheck("q1 + q2 + q4 ~ g | total", method="logistic")
    assert check.note[~check.agrees].str.contains("Separation").all()
    assert check.agrees[check.item != "q1"].all()


@pytest.mark.parametrize(("item", "kind"), [("q1", "Logit"), ("q3", "OrderedModel")])
def test_the_statsmodels_model_has_our_estimate(frame, item, kind):
    some, formula = frame.iloc[100:350], f"{item} ~ g | total"
    fit, ours = some.dif.logistic_model(formula), logistic(some, formula).iloc[0]
    assert type(fit.model).__name__ == kind
    assert fit.model.data.row_labels.equals(some.index)
    got = [fit.params["g[T.M]"], fit.bse["g[T.M]"]]
    assert_allclose(got, [ours.estimate, ours.std_error], atol=1e-5)


def test_the_three_statsmodels_models(frame):
    fits = [
        frame.dif.logistic_model("q1 ~ g | total", within="form", model=model)
        for model in ("score", "uniform", "nonuniform")
    ]
    names = [
        "Intercept",
        "total",
        "form[T.y]",
        "total:form[T.y]",
        "g[T.M]",
        "total:g[T.M]",
    ]
    assert [list(fit.params.index) for fit in fits] == [names[:4], names[:5], names]


def test_a_separated_model_is_refused_or_warned_of(frame):
    with pytest.raises(DIFError, match="Separation"):
        frame.assign(q1=frame.q1 * (frame.g == "F")).dif.logistic_model(
            "q1 ~ g | total"
        )
    with pytest.raises(DIFError, match="constant"):
        frame.assign(q1=0).dif.logistic_model("q1 ~ g | total")
    easy = frame.assign(q1=frame.q1.where(frame.form == "x", 1))
    with pytest.warns(DIFWarning, match="Separation"):
        easy.dif.logistic_model("q1 ~ g | total", within="form")


@pytest.mark.parametrize(
    ("term", "others"),
    [("total", ""), ("bs(theta, df=3)", "+ age"), ("theta", "+ I(theta**2)")],
)
def test_binary_curves_are_statsmodels_predictions(frame, term, others):
    got = frame.dif.curves(f"q1 ~ g | {term} {others}", method="logistic")
    fit = smf.logit(f"q1 ~ {term} * g {others}", frame).fit(disp=0)
    at = got.assign(
        total=got.score, theta=got.score, g=got.level, age=frame.age.median()
    )
    want = fit.get_prediction(at).summary_frame().drop(columns="se")
    assert_allclose(got[["mean", "mean_low", "mean_high"]], want, atol=1e-7)
    assert len(got) > 20


def test_curves_have_a_slope_for_each_level(frame):
    got = frame.dif.curves("q1 ~ g | total", within="form", method="logistic")
    fit = smf.logit("q1 ~ total * (g + form)", frame).fit(disp=0)
    assert set(got.form) == {"x", "y"}
    assert_allclose(got["mean"], fit.predict(got.assign(total=got.score, g=got.level)))


def test_ordinal_curves_follow_the_fitted_model(frame):
    some, formula = frame.iloc[:250], "q3 ~ g | total"
    fit = some.dif.logistic_model(formula, model="nonuniform")
    got = some.dif.curves(formula, method="logistic")
    focal = 1.0 * (got.role == "focal").to_numpy()
    design = np.c_[got.score, focal, got.score * focal]

    def means(params):
        return fit.model.predict(params, design) @ [0, 1, 2]

    best = fit.params.to_numpy()
    assert_allclose(got["mean"], means(best), atol=1e-5)
    slopes = np.transpose(
        [(means(best + h) - means(best)) / 1e-6 for h in 1e-6 * np.eye(5)]
    )
    gaps = slopes[1::2] - slopes[::2]
    error = np.sqrt(np.diag(gaps @ fit.cov_params().to_numpy() @ gaps.T))
    reach = (got.difference_high - got.difference).dropna()
    assert_allclose(reach, special.ndtri(0.975) * error, rtol=1e-3)
    shares = some.dif.curves(formula, method="logistic", categories=True).share
    assert_allclose(shares, fit.model.predict(best, design).ravel(), atol=1e-5)


def test_compare_gives_logistics_own_rows(frame):
    call = {"item": items_of(frame), "group": "g"}
    methods = {"mantel": {}, "logistic": {"covariates": "age"}}
    stacked, own = (
        frame.dif.compare(**call, methods=methods),
        logistic(frame, covariates="age"),
    )
    assert_same(stacked.loc[stacked.method == "logistic", own.columns], own)


@pytest.mark.parametrize("match", ["total", "theta"])
def test_curves_under_a_survey_are_weighted(frame, match):
    call = {"formula": f"q3 ~ g | {match}", "method": "logistic"}
    got = frame.dif.curves(**call, survey=Survey("count"))
    assert_allclose(got["mean"], frame.dif.curves(**call, freq_weights="count")["mean"])
