"""irt_likelihood_ratio through the public interface."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize

import pandas_dif
from pandas_dif import DIFError
from tests.irt import literal as literal_irt
from tests.irt.calls import call
from tests.irt.literal import Literal
from tests.support import (
    LONG,
    assert_same,
    check_columns,
    items_of,
    quietly,
    simulate,
    to_long,
)


def run(frame, **options):
    return call("irt_likelihood_ratio", frame, **options)


@pytest.fixture(scope="module")
def mixed():
    return simulate(4, people=500, items=4, categories=[3, 2, 2, 3], gaps=0.05)


@pytest.fixture(scope="module")
def graded():
    return simulate(1, people=500, items=5, categories=4)


def test_every_number_matches_a_literal_fit(mixed):
    items = items_of(mixed)
    row = run(mixed).iloc[0]
    compact, freed = Literal(mixed, items).fit(), Literal(mixed, items, ["q1"]).fit()
    assert row.compact_log_likelihood == pytest.approx(compact.best, abs=1e-5)
    assert row.augmented_log_likelihood == pytest.approx(freed.best, abs=1e-5)
    assert row.statistic == pytest.approx(2 * (freed.best - compact.best), abs=1e-4)
    assert row.df == 3
    assert_allclose([row.focal_mean, row.focal_variance], freed.x[:2], atol=1e-3)

    covariance = np.linalg.inv(-literal_irt.hessian(freed.value, freed.x))
    errors = np.sqrt(covariance.diagonal())
    for group, role in enumerate(["reference", "focal"]):
        names = [f"{name}_{role}" for name in ("a", "b1", "b2")]
        assert_allclose(list(row[names]), freed.item(freed.x, "q1", group), atol=1e-3)
        found = [row[f"{name}_std_error"] for name in names]
        assert_allclose(found, freed.item(errors, "q1", group), rtol=2e-3)
        assert np.isnan(row[f"b3_{role}"])

    def impact(x, *power):
        both = (freed.item(x, "q1", group) for group in (0, 1))
        return literal_irt.impact(*both, *freed.focal(x), *power)

    assert row.impact == -row.estimate == pytest.approx(impact(freed.x), abs=1e-4)
    assert row.squared_impact == pytest.approx(impact(freed.x, np.square), abs=1e-4)
    assert row.absolute_impact == pytest.approx(impact(freed.x, np.abs), abs=1e-4)
    assert row.n_focal == mixed.q1[mixed.g == "M"].count()
    assert row.total_impact == pytest.approx(row.n_focal * row.impact)
    assert row.total_squared_impact == pytest.approx(row.n_focal * row.squared_impact)
    gradient = optimize.approx_fprime(freed.x, impact)
    error = np.sqrt(gradient @ covariance @ gradient)
    assert row.std_error == pytest.approx(error, rel=2e-3)
    assert row.category == "C-"


@pytest.mark.parametrize(
    ("options", "others", "df"),
    [
        ({"model": "rasch"}, [], 2),
        ({"equal_variance": True}, [], 3),
        ({"anchor": ["q3", "q4"]}, ["q2"], 3),
    ],
)
def test_each_kind_of_model_matches_a_literal_fit(mixed, options, others, df):
    kind = {"rasch": "model" in options, "equal_variance": "equal_variance" in options}
    row = run(mixed, **options).iloc[0]
    for column, free in (("compact", others), ("augmented", ["q1", *others])):
        literal = Literal(mixed, items_of(mixed), free, **kind).fit()
        assert row[f"{column}_log_likelihood"] == pytest.approx(literal.best, abs=1e-4)
    assert row.df == df
    assert (row.focal_variance == 1) == kind["equal_variance"]
    assert (row.a_reference == row.a_focal) == kind["rasch"]


def test_tying_an_item_and_freeing_it_are_the_same_test(graded):
    tied = run(graded, anchor=["q2", "q3", "q4", "q5"]).iloc[0]
    alone = run(graded, item="q1", anchor=["q2", "q3", "q4", "q5"]).iloc[0]
    freed = run(graded).iloc[0]
    for row in (tied, alone):
        for column in ("statistic", "estimate", "std_error", "a_focal"):
            assert row[column] == pytest.approx(freed[column], abs=1e-3)


def test_long_items_outside_studied_and_anchor_are_left_out(graded):
    found = run(to_long(graded), **LONG, studied=["q2"], anchor=["q4", "q5"])
    assert_same(found, run(graded, item=["q2"], anchor=["q4", "q5"]))


def test_purification_ends_on_the_clean_anchor():
    frame = simulate(5, people=2000, items=7, dif=1.2)
    result = run(frame, purify=True)
    assert result.in_anchor.tolist() == [False] + [True] * 6
    expected = run(frame, anchor=items_of(frame)[1:])
    assert_same(result.drop(columns=["in_anchor", "rounds"]), expected)
    alone = run(frame, item="q3", anchor=items_of(frame), purify=True)
    assert alone.statistic[0] == pytest.approx(result.statistic[2], abs=1e-5)


def test_scores_set_the_unit_of_impact_but_not_the_class(graded):
    plain, scaled = run(graded), run(graded.assign(q1=graded.q1 * 0.5 + 1))
    assert_allclose(scaled.statistic, plain.statistic)
    assert scaled.estimate[0] == pytest.approx(plain.estimate[0] / 2)
    assert scaled.category.equals(plain.category)
    assert run(graded, cuts=(0.5, 0.9)).category[0] == "A"


def test_swapping_the_groups_keeps_the_test(graded):
    plain, swapped = run(graded), run(graded, reference="M")
    assert_allclose(swapped.statistic, plain.statistic, atol=1e-3)
    assert swapped.estimate[0] > 0 > plain.estimate[0]


def test_identical_groups_give_zero_and_never_less(graded):
    result = run(pd.concat([graded.assign(g="F"), graded.assign(g="M")]))
    assert result.statistic.between(0, 1e-6).all()


def test_huge_weights_converge(graded):
    plain, huge = run(graded), run(graded.assign(count=10**9), freq_weights="count")
    assert_allclose(huge.statistic / 1e9, plain.statistic, atol=1e-5)
    assert huge.category.notna().all()


@pytest.mark.parametrize("reversed_", [["q2"], ["q2", "q4"]])
def test_a_reverse_keyed_item_is_fitted_and_pointed_out(graded, reversed_):
    plain = run(graded)
    result = run(graded.assign(**{q: 3 - graded[q] for q in reversed_}))
    signs = np.where(result.item.isin(reversed_), -1, 1)
    assert_allclose(result.statistic, plain.statistic, atol=1e-5)
    assert_allclose(result.a_focal, signs * plain.a_focal, atol=1e-3)
    assert_allclose(result.estimate, signs * plain.estimate, atol=1e-4)
    assert (result.note.str.contains("reverse-keyed") == (signs < 0)).all()


def test_a_key_reversed_in_one_group_or_under_rasch_is_pointed_out(graded):
    one = graded.assign(q2=graded.q2.where(graded.g == "F", 3 - graded.q2))
    assert "negative in the focal group only" in run(one).note[1]
    assert "rescore" in run(graded.assign(q2=3 - graded.q2), model="rasch").note[1]


@pytest.mark.parametrize(("rare", "shown"), [(4, "b4"), (-1, "b1"), (1.5, None)])
def test_a_rare_category_that_a_group_lacks_is_merged(graded, rare, shown):
    frame = graded.astype({"q2": float})
    home = {4: 3, -1: 0, 1.5: frame.q2[frame.q2.isin([1, 2])].value_counts().idxmin()}
    rows = frame.index[(frame.g == "F") & (frame.q2 == home[rare])][:2]
    frame.loc[rows, "q2"] = rare
    result, plain = run(frame), run(graded)
    assert_allclose(result.statistic, plain.statistic, atol=1e-6)
    assert result.df.tolist() == [4] * 5
    assert f"focal group never uses category {rare}, so it was merged" in result.note[1]
    thresholds = result.loc[1, [f"b{k}_focal" for k in (1, 2, 3, 4)]]
    assert thresholds.notna().sum() == 3
    assert shown is None or np.isnan(result.loc[1, f"{shown}_focal"])
    assert result.category.notna().all()


@pytest.mark.parametrize(
    ("anchor", "model"),
    [(None, "graded"), (["q3", "q4", "q5"], "graded"), (None, "gpcm")],
)
@pytest.mark.parametrize(
    "change", [{3: 2}, {0: 1}, {1: 0}, {1: 0, 2: 3}, {1: 0, 2: 0, 3: 0}]
)
def test_a_common_category_that_a_group_lacks_is_evidence(
    graded, change, anchor, model
):
    frame = graded.assign(
        q2=graded.q2.where(graded.g == "F", graded.q2.replace(change))
    )
    row = run(frame, anchor=anchor, model=model).iloc[1]
    assert row.df == 4
    assert row.p_value < 1e-6
    assert np.isfinite([row.estimate, row.std_error]).all()
    assert "fitted as 0" in row.note
    assert pd.notna(row.category)

    # It is the limit as the people in the empty categories dwindle.
    focal = frame[frame.g == "M"].sort_values("theta")
    few = pd.concat([focal.iloc[[60 * k + 30]].assign(q2=k, count=1) for k in change])
    near = pd.concat([frame.assign(count=10**6), few])
    limit = run(near, anchor=anchor, model=model, freq_weights="count").iloc[1]
    assert limit.statistic / 1e6 == pytest.approx(row.statistic, abs=0.01)
    assert limit.estimate == pytest.approx(row.estimate, abs=1e-3)


def test_an_item_that_cannot_be_tested_keeps_its_row(graded):
    frame = graded.assign(q6=1, q7=graded.q2.sample(frac=1, random_state=0).to_numpy())
    frame["q7"] = frame.q7.where(frame.g == "F")
    result = run(frame)
    assert result.statistic.notna().tolist() == [True] * 5 + [False] * 2
    assert "constant" in result.note[5]
    assert "focal group" in result.note[6]
    assert "only anchor" in run(graded, anchor="q5").note[4]


def test_an_item_that_is_the_group_does_not_class_the_others():
    frame = simulate(0, people=200, items=4, dif=0)
    result = run(frame.assign(q4=(frame.g == "F") * 1))
    assert result.estimate[3] == pytest.approx(-1)
    assert not result.category[:3].isin(["B-", "B+", "C-", "C+"]).any()
    assert result.note[:3].str.contains("'q4'").all()


def test_a_coarse_grid_is_pointed_out():
    frame = simulate(0, people=200, items=30, categories=3)
    options = {"item": "q1", "anchor": items_of(frame)}
    assert "quadrature_points=" in run(frame, **options, quadrature_points=15).note[0]
    assert run(frame, **options).note[0] == ""


def test_columns_depend_on_the_options_alone(graded, mixed):
    assert list(run(graded).columns) == list(run(mixed).columns)
    result = run(graded, n_thresholds=2)
    assert "b2_focal" in result
    assert "b3_focal" not in result
    assert result.note.str.contains("n_thresholds=3, or see irt_parameters").all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"item": ["q1", "q2"]}, "at least three items"),
        ({"item": ["q1", "q2", "same"]}, "Fewer than three items vary"),
        ({"item": None, "group": None, "formula": "q1+q2+q3 ~ g | theta"}, "not match"),
        ({"model": "4pl"}, "model="),
        ({"model": "3pl"}, "right or wrong items.*'q1'"),
        ({"model": {"q1": "gpcm"}}, "no entry for 'q2'"),
        ({"model": {"q0": "gpcm"}}, "q0"),
        ({"omnibus": True, "purify": "ets"}, "no classes"),
        ({"equal_variance": "yes"}, "equal_variance="),
        ({"progress": None}, "progress="),
        ({"quadrature_points": 3}, "quadrature_points"),
        ({"n_thresholds": -1}, "n_thresholds"),
        ({"cuts": (0.2, 0.1)}, "cuts"),
    ],
)
def test_bad_calls(graded, options, message):
    with pytest.raises(DIFError, match=message):
        run(graded.assign(same=1), **options)


@pytest.mark.parametrize("argument", ["match", "bins", "bin_width", "within"])
def test_matching_arguments_are_not_accepted(graded, argument):
    with pytest.raises(TypeError, match=argument):
        run(graded, **{argument: "theta"})


def test_too_large_a_model_is_refused():
    log = pd.DataFrame({"id": np.arange(9000) // 3, "question": np.arange(9000) % 4500})
    log = log.assign(answer=np.arange(9000) // 4500, g=log.id % 2)
    with pytest.raises(DIFError, match="at most 4,000"):
        pandas_dif.irt_likelihood_ratio(log, **LONG, group="g")


@settings(max_examples=6)
@given(st.integers(0, 1000), st.integers(12, 40), st.sampled_from([0, 0.3]))
def test_tiny_samples_give_an_answer_or_a_reason(seed, people, gaps):
    result = run(simulate(seed, people, 4, [2, 3, 2, 4], gaps=gaps).assign(k=0), by="k")
    assert not (result.statistic < 0).any()
    assert not (result.estimate.abs() > 3).any()
    assert (result.note[result.category.isna() | result.std_error.isna()] != "").all()


def test_curves_are_those_of_the_result(graded):
    options = {"item": items_of(graded), "group": "g", "method": "irt_likelihood_ratio"}
    result, means = run(graded), graded.dif.curves(**options)
    shares = graded.dif.curves(**options, categories=True)
    check_columns(means)
    assert_allclose(means.groupby("item").impact_share.sum(), result.impact, atol=1e-9)
    assert_allclose(means.groupby(["item", "level"]).people.sum(), 250)
    for role in ("reference", "focal"):
        a, *b = (result.loc[0, f"{name}_{role}"] for name in ("a", "b1", "b2", "b3"))
        line = means[(means.item == "q1") & (means.role == role)]
        chances = literal_irt.category_chances(a, b, line.score.to_numpy())
        assert_allclose(line["mean"], np.arange(4) @ chances)
        assert ((line.mean_low < line["mean"]) & (line["mean"] < line.mean_high)).all()
        own = shares[(shares.item == "q1") & (shares.role == role)]
        assert_allclose(own.share, chances.T.ravel(), atol=1e-12)
        at_least = chances[::-1].cumsum(axis=0)[::-1]
        assert_allclose(own.share_at_least, at_least.T.ravel(), atol=1e-12)


def test_a_binary_curves_band_at_its_threshold_follows_from_the_errors(mixed):
    row = run(mixed).iloc[1]
    points = mixed.dif.curves(
        item=items_of(mixed), group="g", method="irt_likelihood_ratio"
    )
    line = points[(points.item == "q2") & (points.role == "focal")]
    width = np.interp(row.b1_focal, line.score, line.mean_high - line.mean_low)
    expected = 2 * 1.96 * row.a_focal / 4 * row.b1_focal_std_error
    assert width == pytest.approx(expected, rel=0.01)


def test_curves_skip_untested_items_and_keep_merged_categories_together(graded):
    frame = graded.assign(q6=1)
    frame.loc[frame.index[frame.g == "F"][0], "q2"] = 4
    options = {"item": items_of(frame), "group": "g", "method": "irt_likelihood_ratio"}
    shares = quietly(frame.dif.curves, **options, categories=True)
    assert "q6" not in set(shares.item)
    assert_allclose(shares.groupby(["item", "level", "score"]).share.sum(), 1)
    assert shares.dropna(subset="share").query("item == 'q2'").response.max() == 3
