"""irt_score_test on items fitted to the data."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special, stats

from pandas_dif import DIFError, Survey
from tests.irt import literal
from tests.irt.calls import call, drawn
from tests.support import LONG, assert_same, items_of, quietly, simulate, to_long

NUMBERS = ["estimate", "std_error", "statistic", "rmsd", "md"]


def run(frame, **options):
    return call("irt_score_test", frame, **options)


@pytest.fixture(scope="module")
def mixed():
    return simulate(4, people=900, items=6, categories=[3, 2] * 3, gaps=0.05)


def test_the_statistic_is_that_of_a_literal_gradient_and_hessian():
    """Every pattern at its exact share, with so little DIF that no form can differ."""
    truth = [[1.2, -0.5, 0.6], [1.5, 0.2], [0.9, -0.3], [1.3, -0.8, 0.4]]
    patterns = np.array([*itertools.product(*(range(len(own)) for own in truth))])
    focal = [[1.21, -0.49, 0.62], *truth[1:]]
    shares = [
        literal.joint(patterns, *model).sum(axis=1)
        for model in ([truth], [focal, -0.7, 1.3])
    ]
    frame = pd.DataFrame(np.tile(patterns, (2, 1)), columns=["q1", "q2", "q3", "q4"])
    frame["g"], frame["n"] = np.repeat(["F", "M"], 36), np.rint(1e10 * np.ravel(shares))
    result = run(frame, freq_weights="n")

    def model(*free):
        found = literal.Literal(frame, items_of(frame), free)
        found.groups = [(patterns, 1e4 * own) for own in shares]
        return found

    shared = model().fit()
    fitted = dict(zip(shared.starts, shared.x, strict=True))
    assert_allclose(result.focal_mean, shared.x[0], atol=1e-4)
    for row in result[:2].itertuples():
        freed = model(row.item)
        x = np.array([fitted.get(n) or fitted[n[0], 0, n[2]] for n in freed.starts])
        moves = np.eye(len(x)) * 1e-5
        gradient = [(freed.value(x + m) - freed.value(x - m)) / 2e-5 for m in moves]
        step = np.linalg.solve(-literal.hessian(freed.value, x), gradient)
        assert row.statistic / 1e6 == pytest.approx(gradient @ step, rel=0.01)
        assert row.df == len(x) - len(fitted)
        both = (freed.item(x + step, row.item, group) for group in (0, 1))
        impact = literal.impact(*both, *freed.focal(x + step))
        assert row.estimate == pytest.approx(-impact, rel=0.01)


def test_rmsd_and_md_follow_their_definitions(mixed):
    items, row = items_of(mixed), run(mixed, purify=True).iloc[0]
    fitted = call("irt_parameters", mixed)
    parameters = [
        own.dropna().tolist() for _, own in fitted[["a", "b1", "b2"]].iterrows()
    ]
    people = mixed.loc[(mixed.g == "M") & mixed.q1.notna(), items]
    ability = fitted.focal_mean[0], fitted.focal_variance[0]
    posterior = literal.joint(people.fillna(-1).to_numpy(int), parameters, *ability)
    posterior /= posterior.sum(axis=1, keepdims=True)
    curve = np.arange(3) @ literal.category_chances(parameters[0][0], parameters[0][1:])
    gap = (people.q1.to_numpy() @ posterior / posterior.sum(axis=0) - curve) / 2
    weights = stats.norm.pdf(literal.THETA, ability[0], ability[1] ** 0.5) * 0.2
    assert row.md == pytest.approx(weights @ gap, rel=1e-3)
    assert row.rmsd == pytest.approx(np.sqrt(weights @ gap**2), rel=1e-3)


@pytest.mark.parametrize("model", ["graded", "rasch", "gpcm", "pcm", "3pl"])
@pytest.mark.parametrize("anchor", [None, re.compile("q([4-9]|1.)")])
@pytest.mark.parametrize("shift", [0.4, 2.0])
def test_it_is_close_to_the_likelihood_ratio_even_for_huge_dif(model, anchor, shift):
    # Eight 3PL items leave the focal variance too loose for one step to reach.
    frame = drawn([model] * (16 if model == "3pl" else 8), 2000, shift, "AB")
    ours, theirs = (
        call(name, frame, model=model, anchor=anchor)
        for name in ("irt_score_test", "irt_likelihood_ratio")
    )
    assert ours.df.equals(theirs.df)
    assert_allclose(ours.p_value, stats.chi2.sf(ours.statistic, ours.df), atol=1e-300)
    assert_allclose(ours.statistic**0.5, theirs.statistic**0.5, rtol=0.1, atol=0.3)
    assert_allclose(ours.estimate, theirs.estimate, rtol=0.1, atol=0.01)
    assert_allclose(ours.std_error[1:], theirs.std_error[1:], rtol=0.15)
    assert ours.note.eq("").all()
    if anchor:
        assert ours.focal_mean[0] == pytest.approx(theirs.focal_mean[0], abs=0.02)


def test_two_levels_against_the_rest_are_the_pair_both_ways(mixed):
    for anchor in (None, ["q3", "q4", "q5", "q6"]):
        pair, rest = run(mixed, anchor=anchor), run(mixed, anchor=anchor, versus="rest")
        assert_allclose(rest[NUMBERS][6:], pair[NUMBERS])
        assert_allclose(rest.statistic[:6], pair.statistic, rtol=0.01)
        assert rest.estimate[0] > 0 > rest.estimate[6]


@pytest.mark.parametrize("groups", ["ABC", "ABDEFC"])
def test_dif_outside_the_anchor_leaves_a_level_fair_against_the_rest(groups):
    frame = drawn(["graded"] * 6, 8000, shift=1.5, groups=groups)
    options = {"versus": "rest", "focal": "C", "alpha": 0.001}
    assert run(frame, **options).significant[1:].any()
    result = run(frame, anchor=items_of(frame)[2:], **options)
    assert result.significant.tolist() == [True] + [False] * 5
    assert result.n_reference.eq(8000 * (len(groups) - 1)).all()
    assert result.focal_mean[0] == pytest.approx(0.5, abs=0.06)
    (a, *b), *_ = literal.truth(["graded"] * 6)
    impact = literal.impact([a, *b], [a, *np.add(b, 1.5)], 0.5, 0.64)
    assert result.estimate[0] == pytest.approx(-impact, rel=0.06)


@pytest.mark.parametrize("purify", [True, "ets", "significant", "robust"])
def test_purification_ends_on_the_clean_anchor(purify):
    frame = simulate(5, people=2000, items=10, dif=1.2)
    result = run(frame, purify=purify, alpha=0.01)
    assert result.in_anchor.tolist() == [False] + [True] * 9
    expected = run(frame, anchor=items_of(frame)[1:], alpha=0.01)
    assert_same(result.drop(columns=["in_anchor", "rounds"]), expected)


def test_an_item_that_a_group_always_fails_is_flagged_in_or_out_of_the_anchor():
    frame = drawn(["graded"] * 12, 500, groups="AB")
    frame["q2"], lost = (frame.q2 > 1) * (frame.g == "A"), (frame.q2[500:] > 1).mean()
    for anchor in (None, slice("q3", "q12")):
        row = run(frame, anchor=anchor).iloc[1]
        assert row.category == "C-"
        assert row.estimate == pytest.approx(-lost, abs=0.05)


def test_an_item_whose_slope_runs_off_is_left_out_of_the_fit(mixed):
    result = run(mixed.assign(q7=mixed.q2 * (mixed.g == "F")).drop(columns="q2"))
    assert "left the item out" in result.note[5]
    assert_same(result[:5], run(mixed.drop(columns="q2")), rtol=1e-4)
    few = run(mixed.assign(q2=mixed.q1), item=["q1", "q2", "q3"])
    assert few.statistic.isna().all()
    assert "Too few items" in few.note[2]


def test_equal_sampling_weights_change_little_and_their_scale_nothing():
    frame = simulate(2, people=4000, items=8, dif=0.3)
    plain, even = run(frame), run(frame.assign(w=7.0), survey=Survey("w"))
    assert_allclose(even[["estimate", "rmsd"]], plain[["estimate", "rmsd"]], atol=1e-6)
    assert_allclose(even.std_error, plain.std_error, rtol=0.03)
    weighted = run(frame.assign(w=frame["count"] / 9), survey=Survey("w"))
    repeated = run(frame, freq_weights="count")
    assert_allclose(weighted.estimate, repeated.estimate, atol=1e-5)
    # Weights of 0 to 3 have a mean square of 3.5 and a mean of 1.5.
    assert_allclose(weighted.std_error / repeated.std_error, (7 / 3) ** 0.5, rtol=0.05)


@pytest.mark.parametrize("anchor", [None, slice("q3", "q8")])
def test_the_jackknife_is_that_of_a_refit_for_each_zone(anchor):
    frame = simulate(2, people=3000, items=8, dif=0.3)
    frame = frame.assign(w=frame["count"] + 1.0, z=frame.id % 12, h=frame.id // 12 % 2)
    design = Survey("w", zone="z", half="h")
    result = run(frame, survey=design, anchor=anchor)
    each = [
        run(
            frame.assign(w=frame.w.mask(frame.z == zone, 2 * frame.w * frame.h)),
            survey=Survey("w"),
            anchor=anchor,
        ).estimate
        for zone in range(12)
    ]
    errors = np.sqrt(sum((one - result.estimate) ** 2 for one in each))
    assert_allclose(result.std_error, errors, rtol=0.06)
    assert result.design_df.eq(12).all()
    reach = special.stdtrit(12, 0.975) * result.std_error
    assert_allclose(result.conf_high, result.estimate + reach)
    log = to_long(frame)
    assert_same(run(log, **LONG, survey=design, anchor=anchor), result, rtol=1e-6)
    with pytest.raises(DIFError, match="changes within person"):
        run(log.assign(w=log.index + 1.0), **LONG, survey=design)


def test_an_item_that_cannot_be_tested_keeps_its_row(mixed):
    frame = mixed.assign(q7=1, q8=mixed.q2.shift(9).where(mixed.g == "F"))
    result = run(frame)
    assert result.statistic.notna().tolist() == [True] * 6 + [False] * 2
    assert "constant" in result.note[6]
    assert "focal group" in result.note[7]
    assert "only anchor" in run(mixed, anchor="q5").note[4]


def test_few_people_and_a_rare_category_are_pointed_out(mixed):
    assert run(mixed[:150]).note.str.contains("too few for a model").all()
    rare = mixed.assign(q1=mixed.q1.mask(mixed.index == mixed.theta.idxmax(), 3))
    assert "very rare" in run(rare).note[0]


def test_the_curves_are_close_to_the_refitted_ones():
    frame = drawn(["graded"] * 6, 3000, shift=0.6, groups="AB")
    for anchor in (None, ["q3", "q4", "q5", "q6"]):
        options = {"item": items_of(frame), "group": "g", "anchor": anchor}
        ours, theirs = (
            quietly(frame.dif.curves, **options, method=name)
            .query("abs(score) <= 1.5")
            .groupby(["item", "role"])[["mean", "difference"]]
            .mean()
            for name in ("irt_score_test", "irt_likelihood_ratio")
        )
        assert_allclose(ours, theirs, atol=0.04)


@settings(max_examples=10)
@given(st.integers(0, 1000), st.integers(12, 60), st.booleans(), st.booleans())
def test_tiny_samples_give_an_answer_or_a_reason(seed, people, gaps, anchored):
    frame = simulate(seed, people, 4, [2, 3, 2, 4], gaps=0.3 * gaps).assign(k=0)
    result = run(frame, by="k", anchor=["q3", "q4"] if anchored else None)
    assert not (result.statistic < 0).any()
    assert result.note.ne("").all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scaling": 1.7}, "give both"),
        ({"survey": "count"}, "must be a pandas_dif.Survey"),
        ({"parameters": pd.DataFrame(), "model": "3pl"}, "model cannot be used"),
        ({"parameters": pd.DataFrame(), "equal_variance": True}, "sets the scale"),
        ({"parameters": pd.DataFrame(), "survey": Survey("count")}, "survey cannot"),
    ],
)
def test_bad_calls(mixed, options, message):
    with pytest.raises(DIFError, match=message):
        run(mixed, **options)
