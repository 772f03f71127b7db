"""``distractors`` against statsmodels' MNLogit, and on options that few chose."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.discrete.discrete_model import MNLogit

from pandas_dif import DIFError
from pandas_dif.inputs.call.options import Options
from pandas_dif.methods.regression.chosen_options import read_chosen
from tests.support import assert_same, check_columns, quietly

KEY = dict(zip([f"q{k}" for k in range(1, 9)], "ABCDABCD", strict=True))
ITEMS = list(KEY)


def simulated(people=1200, seed=0):
    """Group M is drawn to option B of q1."""
    rng = np.random.default_rng(seed)
    theta, male = rng.normal(size=people), np.arange(people) % 2
    answers = {}
    for item, right in KEY.items():
        pull = rng.gumbel(size=(4, people))
        pull["ABCD".index(right)] += 1 + 1.5 * theta
        pull[1] += male * (item == "q1")
        answers[item] = np.array([*"ABCD"])[pull.argmax(axis=0)]
    return pd.DataFrame(answers).assign(
        g=np.where(male, "M", "F"),
        theta=theta,
        form=rng.integers(0, 2, people),
        id=range(people),
    )


RAW = simulated()


def distractors(frame=RAW, **options):
    result = frame.dif.distractors(**{"key": KEY, "group": "g", **options})
    check_columns(result)
    return result


def right(frame, items=ITEMS):
    return sum(frame[item] == KEY[item] for item in items)


def three_fits(frame, item, score, within=False):
    frame = frame.assign(score=score).dropna(subset=item)
    others = sorted(set(frame[item]) - {KEY[item]})
    y = frame[item].map({option: k for k, option in enumerate([KEY[item], *others])})
    s, g, form = frame.score, 1.0 * (frame.g == "M"), frame.form
    base = [np.ones(len(s)), s, *([form, form * s] if within else [])]
    designs = base, [*base, g], [*base, g, g * s]
    return [MNLogit(y.to_numpy(), np.transpose(x)).fit(disp=0) for x in designs]


@pytest.mark.parametrize(
    ("options", "score"),
    [
        ({}, right),
        ({"within": "form"}, right),
        ({"anchor": ITEMS[2:]}, lambda frame: right(frame, ["q1", *ITEMS[2:]])),
        ({"match": "theta"}, lambda frame: frame.theta),
        ({"match": "theta", "within": "form"}, lambda frame: frame.theta),
    ],
)
def test_agrees_with_mnlogit(options, score):
    frame = RAW.assign(q1=RAW.q1.where(RAW.id % 19 > 0))
    got = distractors(frame, **options).query("item == 'q1'")
    first, second, third = three_fits(frame, "q1", score(frame), "within" in options)
    assert got.option.tolist() == [*"BCD"]
    assert_allclose(got.estimate, -second.params[-1], rtol=1e-6)
    assert_allclose(got.std_error, second.bse[-1], rtol=1e-6)
    assert_allclose(got.p_value, second.pvalues[-1], rtol=1e-5)
    ratio = 2 * (third.llf - first.llf)
    assert_allclose(got.item_statistic, ratio)
    assert_allclose(got.item_p_value, stats.chi2.sf(ratio, 6), rtol=1e-6)
    shares = pd.crosstab(frame.q1, frame.g, normalize="columns")[1:]
    assert_allclose(got[["share_reference", "share_focal"]], shares)
    assert (got.estimate.iloc[0] < -0.5, got.favors.iloc[0]) == (True, "reference")


def test_with_two_options_it_is_logistic_regression():
    two = RAW.assign(**{q: RAW[q].where(RAW[q] == KEY[q], "X") for q in ITEMS})
    got = distractors(two)
    want = two.dif.score(key=KEY).dif.logistic(item=ITEMS, group="g")
    columns = ["estimate", "std_error", "n_reference", "n_matched"]
    assert_allclose(got[columns], want[columns], rtol=1e-6)
    assert_allclose(got.item_statistic, want.statistic, rtol=1e-6)


@pytest.mark.parametrize("options", [{}, {"match": "theta"}, {"purify": "robust"}])
def test_layout_spelling_and_counts_change_nothing(options):
    some = RAW[:400].assign(n=1 + RAW.form)
    repeated = some.loc[some.index.repeat(some.n)].assign(id=lambda f: range(len(f)))
    want = distractors(repeated, **options)
    assert_same(distractors(some, freq_weights="n", **options), want, 1e-6)
    log = repeated.melt(["id", "g", "theta"], ITEMS, "question", "answer")
    log = log.assign(answer=log.answer.mask(log.id < 9, " " + log.answer.str.lower()))
    long = {"item": "question", "response": "answer", "person": "id"}
    assert_same(distractors(log[::-1], **long, **options), want, 1e-6)


def test_formula_by_and_omitted_codes():
    gappy = RAW.assign(q2=RAW.q2.where(RAW.id % 7 > 0))
    want = distractors(gappy[gappy.form == 1])
    got = gappy.fillna({"q2": "9"}).dif.distractors(
        f"{' + '.join(ITEMS)} ~ g", key="ABCDABCD", by="form", omitted=9
    )
    columns = want.columns.drop("by_columns")
    assert_same(got.loc[got.form == 1, columns], want[columns])


def test_a_rare_option_of_one_group_leaves_the_models_with_a_note():
    odd = RAW.assign(q1=RAW.q1.mask(RAW.id.isin([0, 2, 4]), "E"))
    got = distractors(odd, item="q1", match="theta")
    want = distractors(RAW.drop([0, 2, 4]), item="q1", match="theta")
    columns = ["estimate", "item_statistic", "item_df", "n_matched"]
    assert_allclose(got[columns][:3], want[columns])
    assert got[["estimate", "p_value"]].iloc[3].isna().all()
    assert got.note.str.contains("item_df").tolist() == [False] * 3 + [True]
    both = distractors(
        RAW.assign(q1=RAW.q1.mask(RAW.id < 5, "E")), item="q1", match="theta"
    )
    assert "Only 2 of one group" in both.note[3]


def test_a_common_option_of_one_group_is_flagged_without_a_number():
    odd = RAW.assign(q1=RAW.q1.mask((RAW.q1 == "B") & (RAW.g == "F"), "C"))
    row = distractors(odd, item="q1", match="theta").iloc[0]
    assert np.isnan([row.estimate, row.std_error]).all()
    assert row.significant
    assert "Nobody in the reference group chose this option" in row.note
    # In the limit, B has no chance in group F: no parameter is left to estimate there.
    assert row.item_statistic > row.statistic > 100


def test_items_that_cannot_be_tested_keep_a_row():
    odd = RAW.assign(q1="A", q2=RAW.q2.where(RAW.g == "F"), q3=RAW.q3.replace("C", "D"))
    got = quietly(distractors, odd, item=ITEMS[:3], match="theta")
    assert got[["estimate", "item_statistic"]].isna().all(axis=None)
    notes = got.groupby("item").note.first()
    for note, word in zip(notes, ["constant", "focal group", "the key"], strict=True):
        assert word in note


def test_the_result_can_be_read_summarized_and_drawn():
    result = distractors()
    assert result.dif.brief().option.equals(result.option)
    assert len(result.dif.summary()) == 1
    assert result.dif.plot() is not None


def test_option_counts_are_the_crosstab():
    options = Options(item=ITEMS[:2], anchor=ITEMS[2:], group="g")
    chosen = read_chosen(RAW, options, KEY)
    (sample,) = chosen.data.samples()
    tables, labels = chosen.tables(sample), chosen.options(sample)
    assert labels == [[*"ABCD"], [*"BACD"]]
    want = pd.crosstab([right(RAW, ITEMS[1:]), RAW.g], RAW.q2)[labels[1]]
    assert_allclose(tables.counts[1].reshape(-1, 4), want)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"key": None, "item": ITEMS}, "key is required"),
        ({"key": {"q1": "A"}, "item": ITEMS}, "key has no answer"),
        ({"purify": True}, 'purify="robust"'),
        ({"missing": "wrong"}, "a blank is no option"),
        ({"key": {**KEY, "id": 3}}, "different answers"),
        ({"within": pd.Series(RAW.id // 6), "match": "theta"}, "past the limit"),
    ],
)
def test_bad_calls(options, message):
    with pytest.raises(DIFError, match=message):
        quietly(distractors, **options)


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.integers(4, 60), st.sampled_from([None, "theta"]))
def test_tiny_samples_give_no_huge_number_and_no_silent_gap(seed, people, match):
    got = quietly(distractors, simulated(people, seed), match=match)
    assert not (got.std_error > 10).any()
    assert (got.note[got.estimate.isna()] != "").all()
    assert not got.note.str.contains("converge").any()
