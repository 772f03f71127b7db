"""empirical_bayes on results, edited results and plain frames."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import special, stats

from pandas_dif import DIFError, DIFWarning, datasets, empirical_bayes
from tests.support import check_result

# test_priors.py is about these warnings.
pytestmark = pytest.mark.filterwarnings('ignore:.*Use prior="mixture"')

ITEMS = [f"q{j}" for j in range(1, 21)]
NAMED = {"estimate": "d", "std_error": "se"}
PROBABILITIES = [f"prob_{x}" for x in ("c_minus", "b_minus", "a", "b_plus", "c_plus")]
NUMBERS = ["estimate", "std_error", "prior_mean", "prior_variance", *PROBABILITIES]
EXAM = datasets.simulated_exam().assign(year=lambda df: 2020 + df["person"] % 3 // 2)
BANK = pd.DataFrame(
    {"area": ["algebra", "geometry"] * 10, "key": range(20), "item": ITEMS}
)


@pytest.fixture(scope="module")
def mh():
    return EXAM.dif.mantel_haenszel(item=ITEMS, group="gender", focal="F")


@pytest.fixture(scope="module")
def yearly():
    return EXAM.dif.mantel_haenszel(item=ITEMS, group=["gender", "language"], by="year")


def through_csv(frame, **options):
    return pd.read_csv(io.StringIO(frame.to_csv(**options)))


def assert_same_numbers(found, wanted, keys):
    found, wanted = (x.sort_values(keys)[NUMBERS] for x in (found, wanted))
    assert_allclose(found, wanted, atol=1e-12)


def test_figure_4_of_the_paper():
    item = pd.DataFrame({"d": [4.71], "se": [2.22]}, index=[138])
    row = item.dif.empirical_bayes(**NAMED, prior=(0.156, 0.654)).iloc[0]
    assert (row["item"], row["category"], row["significant"]) == (138, "A", False)
    assert_allclose(list(row[["estimate", "std_error"]]), [0.69, 0.76], atol=0.005)
    assert_allclose(list(row[PROBABILITIES[2:]]), [0.645, 0.198, 0.143], atol=0.001)


def test_equals_the_formulas_in_every_cell(yearly):
    found = yearly.dif.empirical_bayes(alpha=0.1)
    check_result(found, by=["year"], alpha=0.1)
    assert list(found)[:15] == list(yearly)[:15]
    assert found.iloc[:, :5].equals(yearly.iloc[:, :5])
    for _, cell in yearly.groupby(["year", "group", "focal"]):
        d, v, rows = cell["estimate"], cell["std_error"] ** 2, found.loc[cell.index]
        tau2 = max(d.var() - v.mean(), 0)
        w = tau2 / (tau2 + v)
        assert_allclose(rows["estimate"], w * d + (1 - w) * d.mean())
        assert_allclose(rows["std_error"] ** 2, w * v)
        if tau2:
            posterior = stats.norm(w * d + (1 - w) * d.mean(), np.sqrt(w * v))
            cuts = np.array([-np.inf, -1.5, -1, 1, 1.5, np.inf])[:, None]
            areas = np.diff(posterior.cdf(cuts), axis=0).T
            assert_allclose(rows[PROBABILITIES], areas, atol=1e-12)
            low, high = posterior.interval(0.9)
            assert_allclose(rows[["conf_low", "conf_high"]].T, [low, high])
            assert rows["significant"].tolist() == list((low > 0) | (high < 0))
    bands = pd.cut(found["estimate"], [-9, -1.5, -1, 1, 1.5, 9], labels=False)
    assert found["category"].cat.codes.tolist() == bands.tolist()


EDITS = {
    "csv": lambda r: through_csv(r, index=False),
    "csv with its index": through_csv,
    "csv twice": lambda r: through_csv(through_csv(r)),
    "bank first": lambda r: BANK.merge(r, on="item"),
    "bank with item first": lambda r: BANK[["item", "area"]].merge(r, on="item"),
    "bank last": lambda r: r.merge(BANK, on="item"),
    "bank with lists": lambda r: BANK.assign(tags=[["x"]] * 20).iloc[:, ::-1].merge(r),
    "shuffled": lambda r: r.sample(frac=1, random_state=0).reset_index(),
    "indexed": lambda r: r.set_index(list(r)[:2]),
    "row ids": lambda r: r.rename_axis("row").reset_index(),
    "nullable": lambda r: r.convert_dtypes(),
    "arrow": lambda r: through_csv(r).convert_dtypes(dtype_backend="pyarrow"),
}


@pytest.mark.parametrize("edit", EDITS)
def test_edited_results_give_the_same(edit, mh, yearly):
    for result, by in ((mh, []), (yearly, ["year"])):
        edited = EDITS[edit](result)
        before = edited.copy()
        found, wanted = empirical_bayes(edited), empirical_bayes(result)
        assert list(found) == list(wanted)
        assert_same_numbers(found, wanted, [*by, "group", "focal", "item"])
        assert_frame_equal(edited, before)


def test_a_filtered_result_keeps_its_by_column(yearly):
    late = yearly["year"] == 2021
    wanted = empirical_bayes(yearly)[late].reset_index(drop=True)
    assert_frame_equal(empirical_bayes(yearly[late]), wanted)


def test_a_left_merge_keeps_the_items_that_were_not_analyzed(mh):
    bank = pd.DataFrame({"item": [*ITEMS, "new"], "area": "algebra"})
    found = empirical_bayes(bank.merge(mh, how="left"))
    assert_allclose(found[NUMBERS][:20], empirical_bayes(mh)[NUMBERS])
    assert found.iloc[20][NUMBERS].isna().all()


def test_a_column_that_may_be_by_gives_a_warning(yearly):
    gender = yearly[yearly["group"] == "gender"]
    forms = gender[gender["item"].isin(ITEMS[:10]) == (gender["year"] == 2020)]
    forms = forms.drop(columns="by_columns")
    with pytest.warns(DIFWarning, match=r"as with by=\['year'\]"):
        found = empirical_bayes(forms)
    assert_frame_equal(found, empirical_bayes(forms, by="year"))
    assert found["prior_mean"].nunique() == 2
    with pytest.warns(DIFWarning, match=r"as with by=\[\]"):
        found = empirical_bayes(BANK[["item"]].merge(forms))
    assert found["prior_mean"].nunique() == 1
    assert empirical_bayes(forms, by=[])["prior_mean"].nunique() == 1


def test_repeated_items_are_never_pooled_unasked(mh):
    other = mh.assign(estimate=mh["estimate"] * 2)
    both = pd.concat([mh.assign(wave=1), other.assign(wave=2)])
    with pytest.raises(DIFError, match="perhaps 'wave'"):
        empirical_bayes(both)
    assert_allclose(
        empirical_bayes(both, by="wave")[NUMBERS][20:], empirical_bayes(other)[NUMBERS]
    )
    with pytest.raises(DIFError, match="same row twice"):
        empirical_bayes(pd.concat([mh, mh]), by=[])


@pytest.mark.parametrize(
    "strata",
    [
        [(30, 12, 0, 3), (40, 8, 0, 2), (20, 1, 0, 1)],
        [(9, 6, 4, 0), (30, 9, 7, 0), (40, 5, 9, 0)],
        [(94, 1, 5, 0)],
    ],
)
def test_an_infinite_d_dif_is_near_its_exact_posterior(strata):
    cells = [("R", 1), ("R", 0), ("F", 1), ("F", 0)]
    counts = pd.DataFrame(
        [
            (k, *cell, n)
            for k, s in enumerate(strata)
            for cell, n in zip(cells, s, strict=True)
        ],
        columns=["score", "group", "q", "n"],
    )
    mh = counts.dif.mantel_haenszel("q ~ group | score", focal="F", freq_weights="n")
    assert np.isinf(mh["estimate"][0])
    row = empirical_bayes(through_csv(mh), prior=(0.1, 1), future_n=100).iloc[0]

    grid = np.linspace(-8, 8, 1601)
    density = stats.norm.pdf(grid, 0.1)
    for a, b, c, d in strata:  # the conditional likelihood
        x = np.arange(c + d + 1)
        ways = special.comb(c + d, x) * special.comb(a + b, a + c - x)
        density /= np.exp(np.outer(grid / 2.35, x - c)) @ ways
    mean = np.average(grid, weights=density)
    sd = np.sqrt(np.average((grid - mean) ** 2, weights=density))
    assert_allclose([row["estimate"], row["std_error"]], [mean, sd], atol=0.15)
    assert "one-step" in row["note"]
    assert np.isfinite(row["future_prob_a"])


def test_odd_rows_stay_out_of_the_prior():
    plain = pd.DataFrame({"d": [-2, 0, 0.5, 2], "se": 0.5})
    odd = pd.DataFrame({"d": [np.inf, np.nan, 1], "se": [np.nan, 1, np.nan]})
    found = empirical_bayes(pd.concat([plain, odd], ignore_index=True), **NAMED)
    check_result(found)
    assert_frame_equal(found[:4], empirical_bayes(plain, **NAMED))
    assert found["estimate"][4] == found["prior_mean"][4]
    assert found["std_error"][4] ** 2 == pytest.approx(found["prior_variance"][4])
    assert found.loc[5:, ["estimate", "category", "prob_a"]].isna().all(axis=None)
    assert (found["note"] != "").tolist() == [False] * 4 + [True] * 3


def test_a_prior_variance_of_zero_flags_nothing():
    flat = pd.DataFrame({"d": [0.1, 0.2, -0.1], "se": 1.0})
    found = empirical_bayes(flat, **NAMED)
    assert_allclose(found["estimate"], 0.2 / 3)
    assert found[["std_error", "prob_a"]].to_numpy().tolist() == [[0, 1]] * 3
    assert not found["significant"].any()
    with pytest.warns(DIFWarning, match="no new data can move"):
        empirical_bayes(flat, **NAMED, prior=found)


def test_a_prior_swamped_by_one_noisy_item_is_noted():
    frame = pd.DataFrame({"d": np.linspace(-2, 2, 30), "se": [8.0] + [0.3] * 29})
    moments = empirical_bayes(frame, **NAMED)
    assert (moments["prior_variance"] == 0).all()
    assert moments["note"].str.contains("swamps").all()
    reml = empirical_bayes(frame, **NAMED, prior="reml")
    assert reml["prior_variance"][0] == pytest.approx(
        frame["d"][1:].var() - 0.09, abs=0.01
    )
    assert (reml["note"] == "").all()


def test_min_n_still_withholds_the_class():
    mh = EXAM.dif.mantel_haenszel(item=ITEMS, group="gender", min_n=5000)
    found = empirical_bayes(mh)
    assert found["category"].isna().all()
    assert found["note"].str.fullmatch(r"A group has fewer than min_n[^.]*\.").all()


def test_only_notes_that_bear_on_the_posterior_are_inherited(mh):
    noted = mh.assign(
        estimate=mh["estimate"].mask(mh.index == 0),
        note=["All gave one answer. More.", *["Breslow-Day needs two strata."] * 19],
    )
    assert empirical_bayes(noted)["note"].tolist() == [
        "All gave one answer.",
        *[""] * 19,
    ]


def test_carrying_forward_equals_pooling_the_administrations(yearly):
    early, late = (part for _, part in yearly.groupby("year"))
    early, late = (x.reset_index(drop=True) for x in (early, late))
    first = through_csv(empirical_bayes(early, prior=(0, 1)).iloc[::-1])
    second = empirical_bayes(late, prior=first)
    w1, w2 = early["std_error"] ** -2, late["std_error"] ** -2
    total = early["estimate"] * w1 + late["estimate"] * w2
    assert_allclose(second["estimate"], total / (1 + w1 + w2))
    assert_allclose(second["std_error"] ** -2, 1 + w1 + w2)


def test_carrying_forward_with_new_and_unseen_items(mh):
    first = empirical_bayes(mh[1:])
    now = mh.assign(estimate=mh["estimate"].where(mh["item"] != "q7"))
    second = empirical_bayes(now, prior=first).set_index("item")
    assert second.loc["q1", "estimate"] == empirical_bayes(now)["estimate"][0]
    assert "no earlier posterior" in second.loc["q1", "note"]
    assert second.loc["q7", "estimate"] == first["estimate"][5]
    with pytest.raises(DIFError, match="same labels, reference and focal"):
        empirical_bayes(mh.assign(reference="F", focal="M"), prior=first)
    with pytest.raises(DIFError, match="several rows for item"):
        empirical_bayes(mh, prior=pd.concat([first, first]))
    with pytest.raises(DIFError, match="must be a result of empirical_bayes"):
        empirical_bayes(mh, prior=mh)


def test_future_samples(mh):
    future = [f"future_{name}" for name in PROBABILITIES]
    sizes = 4 * mh["n_reference"][0], 4 * mh["n_focal"][0]
    found = empirical_bayes(mh, future_n=sizes)
    assert_allclose(found["future_std_error"], mh["std_error"] / 2)
    check_result(found)
    assert_allclose(found[future].sum(axis=1), 1)
    huge = empirical_bayes(mh, future_n=10**12)
    assert_allclose(huge[future], huge[PROBABILITIES], atol=1e-4)


def test_an_earlier_result_can_be_shrunk_afresh(mh):
    again = empirical_bayes(
        empirical_bayes(mh), estimate="mh_d_dif", std_error="mh_std_error", prior="reml"
    )
    assert_frame_equal(again, empirical_bayes(mh, prior="reml"))


@settings(max_examples=20, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.floats(-6, 6), st.floats(0.05, 4)), min_size=3, max_size=9),
    st.sampled_from(["moments", "reml", "mixture", (0, 2)]),
)
def test_shrinking_is_symmetric_and_stays_between(rows, prior):
    frame = pd.DataFrame(rows, columns=["d", "se"])
    found = empirical_bayes(frame, **NAMED, prior=prior)
    mirrored = empirical_bayes(frame.assign(d=-frame["d"]), **NAMED, prior=prior)
    assert_allclose(found[PROBABILITIES], mirrored[PROBABILITIES[::-1]], atol=1e-9)
    assert_allclose(found[PROBABILITIES].sum(axis=1), 1)
    to_data, to_prior = (
        found["estimate"] - found[x] for x in ("mh_d_dif", "prior_mean")
    )
    assert (to_data * to_prior <= 1e-12).all()
    assert prior == "mixture" or (found["std_error"] <= frame["se"]).all()


@pytest.mark.parametrize(
    ("edit", "options", "message"),
    [
        (lambda r: r[:2], {}, r"focal='F': 2 with.*prior=\(mean, variance\)"),
        (lambda r: r.assign(estimate=np.nan), {}, "Too few items"),
        (lambda r: r[:0], {}, "no rows"),
        (lambda r: r.assign(method="sibtest"), {}, "result of 'sibtest'"),
        (
            lambda r: r.assign(method="mantel"),
            {"estimate": "estimate", "std_error": "std_error"},
            "result of 'mantel'",
        ),
        (empirical_bayes, {}, "shrink afresh"),
        (lambda r: EXAM, {}, "estimate= and std_error="),
        (lambda r: r, {"estimate": "estmate"}, "Did you mean 'estimate'"),
        (lambda r: r.assign(std_error=0), {}, "must be above 0"),
        (lambda r: r.assign(estimate="big"), {}, "not numbers"),
        (lambda r: r, {"prior": "mean"}, "not understood"),
        (lambda r: r, {"prior": (0, -1)}, "variance in prior"),
        (lambda r: r, {"prior": 0.5}, "must be a pair"),
        (lambda r: r, {"future_n": 0}, "future_n must be"),
        (lambda r: r, {"future_n": (1, 2, 3)}, "must be a pair"),
        (lambda r: r.drop(columns="n_focal"), {"future_n": 9}, "present sample sizes"),
        (lambda r: r, {"by": "yaer"}, "no column 'yaer'"),
        (lambda r: r.assign(estimate=1e200), {}, "far too large"),
        (lambda r: r, {"future_n": [1, [2, 3]]}, "part of future_n"),
        (lambda r: r, {"alpha": 5}, "alpha"),
    ],
)
def test_refusals(edit, options, message, mh):
    with pytest.raises(DIFError, match=message):
        empirical_bayes(edit(mh), **options)
