"""Survey designs, against R's survey package and against their own invariances."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from pandas_dif import DIFError, DIFWarning, Survey
from pandas_dif.stats.counts.mantel_haenszel import DELTA, mantel_haenszel
from pandas_dif.stats.counts.sandwich import log_odds_variance
from pandas_dif.stats.survey import Sampling
from tests.driver.survey_sample import sample
from tests.support import LONG, assert_same, check_result, items_of, simulate, to_long

METHODS = ["mantel_haenszel", "mantel", "standardization", "logistic"]
ZONES = Survey("weight", zone="zone", half="half")
DESIGNS = {
    "jk1": Survey("weight", replicates=re.compile("^jk1"), method="jk1"),
    "jk2": Survey("weight", replicates=[f"jk2_{r}" for r in range(12)], method="jk2"),
    "jk2_full": Survey("weight", zone="zone", half="half", method="jk2_full"),
    "brr": Survey("weight", replicates=re.compile("^brr"), method="brr"),
    "fay": Survey("weight", replicates=re.compile("^fay"), method="fay", fay=0.3),
    "weight": Survey("weight"),
}
DESIGN_DF = {"jk1": 23, "jk2": 12, "jk2_full": 12, "brr": 15, "fay": 15, "weight": 719}

# From survey_reference.R, with R 4.2.2 and survey 4.1-1: the estimate and its standard
# error and, for a regression, the Wald statistics of the product and of both terms.
FROM_R = {
    ("jk1", "d_dif"): [-1.01263703, 0.410051971],
    ("jk1", "smd"): [0.108068667, 0.122538158],
    ("jk1", "binary"): [-0.440320853, 0.179782689, 0.520483203, 6.72646783],
    ("jk1", "continuous"): [-0.426818704, 0.183087327, 0.363185399, 5.81011122],
    ("jk1", "ordinal"): [0.210559564, 0.217761059, 8.4938746, 8.74951679],
    ("jk2", "d_dif"): [-1.01263703, 0.432114802],
    ("jk2", "smd"): [0.108068667, 0.105405256],
    ("jk2", "binary"): [-0.440320853, 0.190255365, 0.679533248, 7.30054692],
    ("jk2", "continuous"): [-0.426818704, 0.198403713, 0.527338499, 5.36379117],
    ("jk2", "ordinal"): [0.210559564, 0.186203786, 8.64628622, 8.65697493],
    ("jk2_full", "d_dif"): [-1.01263703, 0.436916655],
    ("jk2_full", "smd"): [0.108068667, 0.110354048],
    ("jk2_full", "binary"): [-0.440320853, 0.192408431, 0.632881173, 7.49545373],
    ("jk2_full", "continuous"): [-0.426818704, 0.201090045, 0.510028902, 5.51714391],
    ("jk2_full", "ordinal"): [0.210559564, 0.19429108, 8.75694633, 8.75771384],
    ("brr", "d_dif"): [-1.01263703, 0.46080642],
    ("brr", "smd"): [0.108068667, 0.115709821],
    ("brr", "binary"): [-0.440320853, 0.20499849, 0.57418353, 7.10009606],
    ("brr", "continuous"): [-0.426818704, 0.212907369, 0.422094182, 5.06878277],
    ("brr", "ordinal"): [0.210559564, 0.199254795, 7.6964857, 7.69654069],
    ("fay", "d_dif"): [-1.01263703, 0.450624114],
    ("fay", "smd"): [0.108068667, 0.113514933],
    ("fay", "binary"): [-0.440320853, 0.199750862, 0.603669319, 7.30133143],
    ("fay", "continuous"): [-0.426818704, 0.207843453, 0.459508578, 5.26378951],
    ("fay", "ordinal"): [0.210559564, 0.196719364, 8.14968168, 8.14975151],
    ("weight", "d_dif"): [-1.01263703, 0.435560314],
    ("weight", "smd"): [0.108068667, 0.0875884914],
    ("weight", "binary"): [-0.440320853, 0.1862051, 0.738488556, 6.29682429],
    ("weight", "continuous"): [-0.426818704, 0.186531045, 0.418347398, 5.60868451],
    ("weight", "ordinal"): [0.210559646, 0.156934006, 10.3176665, 12.091277],
}


@pytest.fixture(scope="module")
def schools():
    return sample()


@pytest.fixture(scope="module")
def frame():
    frame, rng = simulate(people=480, items=5), np.random.default_rng(1)
    zone, half = np.divmod(np.arange(len(frame)) % 8, 2)
    return frame.assign(weight=rng.lognormal(3, 0.6, len(frame)), zone=zone, half=half)


def call(frame, method, *args, **options):
    if not args:
        options = {"item": items_of(frame), "group": "g", **options}
    result = getattr(frame.dif, method)(*args, **options)
    check_result(result, by=[options["by"]] if "by" in options else [])
    return result


@pytest.mark.parametrize("name", DESIGNS)
def test_table_methods_agree_with_r(schools, name):
    cases = [("mantel", "q2", "smd"), ("standardization", "q2", "smd")]
    cases += [("mantel_haenszel", "q1", "d_dif")] * (name != "weight")
    for method, item, key in cases:
        got = call(schools, method, f"{item} ~ g | score", survey=DESIGNS[name]).iloc[0]
        (estimate, error), t = FROM_R[name, key], stats.t(DESIGN_DF[name])
        assert_allclose([got.estimate, got.std_error], [estimate, error], rtol=1e-7)
        assert_allclose(got.p_value, 2 * t.sf(abs(estimate) / error), rtol=1e-6)
        assert_allclose(got.conf_high, estimate + t.ppf(0.975) * error, atol=1e-7)
        assert got.design_df == DESIGN_DF[name]


@pytest.mark.parametrize("name", DESIGNS)
@pytest.mark.parametrize(
    ("key", "formula"),
    [
        ("binary", "q1 ~ g | score"),
        ("continuous", "q1 ~ g | theta"),
        ("ordinal", "q2 ~ g | score"),
    ],
)
def test_logistic_agrees_with_r(schools, name, key, formula):
    got = call(schools, "logistic", formula, survey=DESIGNS[name]).iloc[0]
    found = [got.estimate, got.std_error, got.nonuniform_statistic, got.statistic]
    # R's ordinal fits use a general optimizer and a numerical Hessian.
    assert_allclose(found, FROM_R[name, key], rtol=1e-4 if key == "ordinal" else 1e-6)


def test_the_odds_ratios_sandwich_is_rs_but_for_thin_strata(schools):
    counts, squares = np.zeros((2, 1, 5, 2, 2))
    cells = 0, schools.score, 1 * (schools.g == "F"), schools.q1
    np.add.at(counts, cells, schools.weight)
    np.add.at(squares, cells, schools.weight**2)
    # Shrinking the squares switches the allowance for thin strata off.
    variance = 1e12 * log_odds_variance(counts, squares / 1e12) * 720 / 719
    error = FROM_R["weight", "d_dif"][1]
    assert_allclose(DELTA * np.sqrt(variance), error, rtol=1e-7)
    got = call(schools, "mantel_haenszel", "q1 ~ g | score", survey=DESIGNS["weight"])
    assert error < got.std_error[0] < 1.01 * error


def test_the_sandwich_of_matched_pairs_is_mcnemars():
    pairs = [[[0, 1], [1, 0]]] * 30 + [[[1, 0], [0, 1]]] * 12 + [[[0, 1], [0, 1]]] * 9
    counts = np.array([pairs], float)
    assert_allclose(mantel_haenszel(counts).odds_ratio, 30 / 12)
    assert_allclose(log_odds_variance(counts, counts), 1 / 30 + 1 / 12)


def test_a_wald_test_of_a_mean_is_hotellings():
    x = np.random.default_rng(0).normal(0.4, 1, (12, 2))
    mean, covariance = x.mean(axis=0), np.cov(x.T) / 12
    t2 = mean @ np.linalg.solve(covariance, mean)
    got = Sampling(mean[None], covariance[None], np.array([11.0])).wald(slice(None))
    assert_allclose(np.ravel(got), [t2, 2, stats.f.sf(t2 * 10 / 22, 2, 10)])


def test_zones_are_their_replicate_columns(schools):
    columns, zones = (
        call(schools, "mantel", "q2 ~ g | theta", survey=s)
        for s in (DESIGNS["jk2"], ZONES)
    )
    assert_same(columns, zones)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("survey", [ZONES, DESIGNS["weight"]], ids=["zones", "weight"])
@pytest.mark.parametrize(
    "options", [{"purify": True}, {"match": "theta", "within": "form"}], ids=str
)
def test_scale_order_and_layout_change_nothing(frame, method, survey, options):
    want = call(frame, method, survey=survey, **options)
    moved = frame.assign(weight=frame.weight * 1e-200).sample(frac=1, random_state=0)
    assert_same(
        call(to_long(moved), method, survey=survey, **LONG, **options), want, 1e-6
    )
    assert (want.n_reference + want.n_focal == len(frame)).all()
    assert want.p_value.notna().all()


@pytest.mark.parametrize("method", METHODS)
def test_equal_weights_give_the_plain_estimates(frame, method):
    got, plain = (
        call(frame.assign(weight=37.5), method, survey=ZONES),
        call(frame, method),
    )
    same = re.compile(
        "estimate|n_.*|.*odds_ratio|.*impact|effect_size|interaction|delta_r2"
    )
    columns = list(filter(same.fullmatch, plain))
    assert_same(got[columns], plain[columns], 1e-7)
    assert list(got.columns) == [*plain.columns[:-2], "design_df", "by_columns", "note"]
    assert got.filter(regex="breslow|rasch|excess").isna().all(axis=None)


@pytest.mark.parametrize("method", METHODS)
def test_counts_repeat_people_and_by_splits_them(frame, method):
    options = {"survey": DESIGNS["weight"], "match": "theta", "item": "q1"}
    got = call(frame, method, freq_weights="count", by="form", **options)
    repeated = frame.loc[frame.index.repeat(frame["count"])].query("form == 'y'")
    alone = got.iloc[1:, 1:].assign(by_columns="[]")
    assert_same(alone, call(repeated, method, **options), 1e-6)


def test_covariates_in_cells_and_in_rows_agree(frame):
    for survey in (ZONES, DESIGNS["weight"]):
        options = {"covariates": "form", "survey": survey}
        cells = call(frame, "logistic", **options)
        total = frame[items_of(frame)].sum(axis=1) + 1e-11 * frame.theta
        assert_same(call(frame, "logistic", match=total, **options), cells, 1e-6)


def test_zones_without_an_items_people_give_it_no_df(schools):
    some = schools.assign(q1=schools.q1.where(schools.zone <= 7))
    for name, df in {"jk1": 13, "jk2": 7, "jk2_full": 7}.items():
        assert (
            call(some, "logistic", "q1 ~ g | score", survey=DESIGNS[name]).design_df[0]
            == df
        )


def test_class_c_needs_the_designs_t_test(frame):
    options = {"item": items_of(frame), "group": "g", "survey": ZONES}
    for alpha in np.linspace(0.01, 0.2, 12):
        got = frame.dif.mantel_haenszel(**options, alpha=alpha).iloc[0]
        beyond = stats.t.sf((-got.estimate - 1) / got.std_error, 4) < alpha
        assert (got.category == "C-") == (beyond and got.significant)


@pytest.mark.parametrize("method", ["mantel_haenszel", "logistic"])
def test_an_item_without_a_variance_has_no_test_and_no_class(frame, method):
    none = frame.q1 * (frame.g == "F")
    one = none.mask(frame.index == frame.index[frame.g == "M"][0], 1)
    odd = frame.assign(q1=none, q2=one, q3=1, level=frame.id % 3)
    got = call(odd, method, match="level", survey=DESIGNS["jk2_full"])
    assert got[["std_error", "p_value", "category"]].iloc[:3].isna().all(axis=None)
    assert "infinite estimate" in got.note[0]
    assert "in a replicate" in got.note[1]
    assert got.note[3] == ""


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("survey", [ZONES, DESIGNS["weight"]], ids=["zones", "weight"])
def test_empty_and_weightless_cells_keep_their_rows(frame, method, survey):
    site = np.select([frame.id < 1002, frame.id < 1050, frame.id < 1100], [0, 1, 2], 3)
    odd = frame.assign(site=site, weight=frame.weight * (site != 1))
    odd = odd.assign(g=odd.g.where(site != 2, "X"))
    got = call(odd, method, by="site", survey=survey, reference="F", focal="M")
    assert got.estimate[got.site.isin([1, 2])].isna().all()
    assert got.p_value[got.site == 3].notna().all()


def test_design_columns_are_not_items_and_compare_takes_a_design(schools):
    narrow = schools.filter(regex="^(g|score|q.|weight|jk2.*)$")
    own = call(narrow, "mantel", ". ~ g | score", survey=DESIGNS["jk2"])
    assert own.item.tolist() == ["q1", "q2"]
    methods = {"mantel": {"survey": DESIGNS["jk2"]}}
    assert_same(narrow.dif.compare(". ~ g | score", methods=methods), own)


def test_people_without_a_weight_are_left_out_with_a_warning(frame):
    gappy = frame.assign(weight=frame.weight.where(frame.index >= 5))
    with pytest.warns(DIFWarning, match="weight"):
        got = call(gappy, "mantel", survey=ZONES)
    assert_same(got, call(frame.iloc[5:], "mantel", survey=ZONES))


@pytest.mark.parametrize(
    ("columns", "method"), [("fay", "brr"), ("brr", "jk2"), ("jk1", "fay")]
)
def test_replicates_of_another_scheme_are_noticed(schools, columns, method):
    survey = Survey("weight", replicates=re.compile(f"^{columns}"), method=method)
    with pytest.warns(DIFWarning, match="standard errors may be far off"):
        call(schools, "mantel", "q2 ~ g | score", survey=survey)


def test_factors_given_as_replicate_weights_are_noticed(schools):
    factors = schools.filter(like="jk2").div(schools.weight, axis=0)
    with pytest.warns(DIFWarning, match="not factors"):
        call(
            schools.assign(**factors), "mantel", "q2 ~ g | score", survey=DESIGNS["jk2"]
        )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"weight": None}, "weight is required"),
        ({"zone": "z"}, "give both"),
        ({"replicates": ["a", "b"]}, "need method"),
        ({"method": "brr"}, "describes replicates"),
        ({"zone": "z", "half": "h", "replicates": ["a"]}, "not both"),
        ({"zone": "z", "half": "h", "method": "brr"}, "'jk2', 'jk2_full'"),
        ({"replicates": ["a"], "method": "brr", "fay": 0.5}, "fay is for"),
        ({"replicates": ["a"], "method": "fay", "fay": 1}, "below 1"),
    ],
)
def test_bad_designs(arguments, message):
    with pytest.raises(DIFError, match=message):
        Survey(**{"weight": "w", **arguments})


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"weight": -1.5}, {}, "weight column 'weight' holds -1.5"),
        ({"weight": 0}, {}, "0 for everyone"),
        ({"half": lambda f: f.half + 1}, {}, "holds 1, 2"),
        ({"zone": 1}, {}, "not 1"),
        ({}, {"exact": True}, "exact=True cannot"),
        ({}, {"survey": "weight"}, "must be a pandas_dif.Survey"),
        ({}, {"survey": Survey("wieght")}, "Did you mean 'weight'"),
        (
            {},
            {"survey": Survey("weight", replicates="count", method="jk1")},
            "two or more",
        ),
    ],
)
def test_bad_calls(frame, changes, options, message):
    with pytest.raises(DIFError, match=message):
        call(frame.assign(**changes), "mantel_haenszel", **{"survey": ZONES, **options})


def test_a_weight_may_be_a_series(frame):
    got = call(frame, "mantel", survey=Survey(pd.Series(frame.weight)[::-1]))
    assert_same(got, call(frame, "mantel", survey=DESIGNS["weight"]))
