"""SIBTEST for items and bundles."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import pandas_dif
from pandas_dif import DIFError
from tests.methods.beta import literal
from tests.support import (
    LONG,
    assert_same,
    check_result,
    items_of,
    quietly,
    simulate,
    to_long,
)

NUMBERS = ["beta", "std_error", "n_matched"]


def sibtest(frame, **options):
    call = {
        "group": "g",
        **({} if "response" in options else {"item": items_of(frame)}),
    }
    result = quietly(frame.dif.sibtest, **{**call, **options})
    check_result(result, by=[options["by"]] if "by" in options else ())
    return result


def expected(frame, members, anchor=None, within=None, min_cell=2):
    items = items_of(frame)
    lowest, strata = frame[items].min(), []
    for _, block in frame.groupby(within) if within else [(None, frame)]:
        rest = [
            c for c in anchor or items if c not in members and block[c].notna().any()
        ]
        block = block.dropna(subset=members).fillna(lowest)
        if len(block):
            strata += literal.sibtest_strata(
                block[rest].to_numpy(),
                (block.g == "M").to_numpy(),
                block[members].sum(axis=1).to_numpy(),
                min_cell,
            )
    return literal.pooled(strata)


@settings(max_examples=10)
@given(
    seed=st.integers(0, 1000),
    categories=st.sampled_from([2, 5, [2, 3, 2, 6, 2, 4, 2, 2]]),
    gaps=st.sampled_from([0, 0.1]),
    within=st.sampled_from([None, "form"]),
    min_cell=st.sampled_from([2, 4]),
)
def test_equals_the_literal_version(seed, categories, gaps, within, min_cell):
    frame = simulate(seed, 500, 8, categories, gaps=gaps)
    result = sibtest(frame, within=within, min_cell=min_cell).set_index("item")
    for item in ("q1", "q4"):
        want = expected(frame, [item], within=within, min_cell=min_cell)
        assert_allclose(result.loc[item, NUMBERS].astype(float), want)


def test_test_class_and_reliability():
    frame = simulate(1, 60_000, 10, [4] * 5 + [2] * 5, dif=0.5)
    result = sibtest(frame)
    assert_allclose(
        result.p_value, 2 * stats.norm.sf(abs(result.beta / result.std_error))
    )
    assert_allclose(result.estimate, -result.beta)
    assert 0.05 * 3 < result.beta[0] < 0.10 * 3
    assert result.category[0] == "B-"
    rest = frame.loc[frame.g == "M", items_of(frame)[1:]].to_numpy()
    assert result.reliability_focal[0] == pytest.approx(literal.cronbach(rest))


def test_an_empty_neighbor_is_passed_over_not_taken_as_zero():
    frame = simulate(2, 1500, 8)
    rest = frame[items_of(frame)[1:]].sum(axis=1)
    frame = frame[~((frame.g == "M") & rest.isin([3, 7]))]
    result = sibtest(frame)
    assert_allclose(result.loc[0, NUMBERS].astype(float), expected(frame, ["q1"]))
    shifted = sibtest(frame.assign(q1=frame.q1 + 10))
    assert shifted.beta[0] == pytest.approx(result.beta[0])


@pytest.mark.parametrize("step", [1, 0.3])
def test_anchor_and_scores_that_are_not_whole(step):
    frame = simulate(3, 900, 8, 3)
    anchor = ["q2", "q3", "q4", "q5", "q6"]
    want = np.array([expected(frame, [item], anchor) for item in ("q1", "q2")])
    frame[items_of(frame)] *= step
    result = sibtest(frame, item=["q1", "q2"], anchor=anchor)
    assert_allclose(result[NUMBERS], want * [step, step, 1])


def test_booklets_have_their_own_items_and_correction():
    frame = simulate(4, 2000, 10, gaps=0.03)
    frame.loc[frame.form == "x", ["q8", "q9", "q10"]] = np.nan
    frame.loc[frame.form == "y", "q2"] = np.nan
    result = sibtest(frame, within="form")
    want = [expected(frame, [item], within="form") for item in items_of(frame)]
    assert_allclose(result[NUMBERS], want)


@pytest.mark.parametrize("gaps", [0, 0.05])
@pytest.mark.parametrize("within", [None, "form"])
def test_bundles(gaps, within):
    frame = simulate(5, 1200, 10, [2, 3] * 5, gaps=gaps)
    bundles = {"first": ["q1", "q2", "q3"], 7: slice("q3", "q4"), "alone": "q9"}
    result = sibtest(frame, bundles=bundles, within=within)
    assert result["item"].tolist() == ["first", 7, "alone"]
    sets = (["q1", "q2", "q3"], ["q3", "q4"], ["q9"])
    assert_allclose(result[NUMBERS], [expected(frame, s, within=within) for s in sets])
    single = sibtest(frame, within=within).iloc[8:9]
    assert_same(result.iloc[2:, 1:], single.iloc[:, 1:])


def test_a_bundles_class_goes_by_its_whole_range():
    result = sibtest(simulate(6, 6000, 12, dif=1.5), bundles={"b": slice("q1", "q4")})
    assert 0.05 * 4 < result.beta[0] < 0.10 * 4
    assert result.category[0] == "B-"


def test_purification_takes_flagged_items_out_for_bundles_too():
    frame = simulate(7, 3000, 12, dif=1.2)
    items = sibtest(frame, purify=True)
    assert items["item"][~items.in_anchor].tolist() == ["q1"]
    bundle = sibtest(frame, purify=True, bundles={"b": ["q2", "q3"]})
    want = expected(frame, ["q2", "q3"], items_of(frame)[1:])
    assert_allclose(bundle[NUMBERS], [want])


@pytest.mark.parametrize("missing", ["omit", "wrong", "drop", "prorate"])
@pytest.mark.parametrize("bundles", [None, {"b": ["q1", "q5"]}])
def test_long_and_weighted_data_agree_with_wide(missing, bundles):
    frame = simulate(8, 500, 7, 3, gaps=0.08)
    options = {"missing": missing, "bundles": bundles, "within": "form"}
    repeated = sibtest(frame.loc[frame.index.repeat(frame["count"])], **options)
    assert repeated.beta.notna().all()
    assert_same(sibtest(frame, freq_weights="count", **options), repeated)
    log = to_long(frame).dropna().sample(frac=1, random_state=0)
    assert_same(sibtest(log, **LONG, freq_weights="count", **options), repeated)


def test_compare_gives_the_same_rows_even_with_bins():
    frame = simulate(9, 600, 8)
    both = frame.dif.compare(
        item=items_of(frame), group="g", bins=3, methods=["sibtest"]
    )
    assert_same(both, sibtest(frame))


def test_no_usable_total_gives_nan_not_zero():
    result = sibtest(simulate(0, 200), min_cell=500)
    assert result[["beta", "p_value", "category"]].isna().all(axis=None)
    assert result.note.str.contains("min_cell=500").all()
    assert (result.n_matched == 0).all()


def test_troubled_items_keep_their_rows():
    frame = simulate(0, 600, 8).assign(q2=1, q3=np.nan)
    frame["q4"] = frame.q4.where(frame.g == "F")
    result = sibtest(frame)
    assert result.beta.isna().tolist() == [False, True, True, True] + [False] * 4
    assert "constant" in result.note[1]
    assert "focal group" in result.note[3]


@pytest.mark.parametrize("bundles", [None, {"b": ["q1", "q2"]}])
def test_a_by_cell_may_lack_a_group(bundles):
    frame = simulate(0, 600, 8, groups="FMX")
    frame["site"] = np.where(frame.g == "X", 3, np.where(frame.id % 7 > 0, 1, 2))
    frame = frame[(frame.site != 2) | (frame.g == "F")]
    result = sibtest(frame, by="site", focal="M", bundles=bundles)
    assert result.beta.notna().equals(result.site == 1)


def test_a_reliability_below_zero_gets_a_note():
    frame = simulate(0, 2000, 5, 4)
    frame[["q2", "q3"]] = 3 - frame[["q2", "q3"]]
    first = sibtest(frame).iloc[0]
    assert first.reliability_focal < 0
    assert np.isnan(first.beta)
    assert "at or below 0" in first.note


def test_a_low_reliability_gets_a_note():
    first = sibtest(simulate(0, 4000, 4)).iloc[0]
    assert abs(first.beta) < 1
    assert "reliability is under 0.5" in first.note


def test_a_correction_that_leaves_the_items_range_gives_no_number():
    random = np.random.default_rng(0)
    focal = np.arange(40_000) % 2
    true = random.normal(size=40_000)
    frame = pd.DataFrame(
        {"g": focal, "q1": (true > random.logistic(size=40_000) / 4) * 1}
    )
    for name in ("q2", "q3", "q4"):  # they tell the groups apart, and little else
        frame[name] = (0.3 * true + 1.5 - 3 * focal > random.logistic(size=40_000)) * 1
    first = sibtest(frame, item="q1", anchor=["q2", "q3", "q4"]).iloc[0]
    assert 0 < first.reliability_focal < 0.1
    assert np.isnan(first.beta)
    assert pd.isna(first.category)
    assert "out of the item's range" in first.note


def test_purification_leaves_an_anchor_that_can_be_tested():
    items = pd.DataFrame({"item": [f"q{k}" for k in range(1, 7)], "a": 2.0, "b": 0.0})
    frame = pandas_dif.simulate.fixed_form(
        items,
        n_reference=5000,
        n_focal=5000,
        dif={"q1": 1, "q2": 1, "q3": -1, "q4": -1},
        seed=0,
    )
    result = sibtest(frame, group="group", purify=True)
    assert result.in_anchor.all()
    assert result.note.str.contains("under three items").all()


def test_the_anchor_or_the_bundles_stand_in_for_item():
    frame, anchor = simulate(1, 600, 8), slice("q2", "q8")
    assert_same(sibtest(frame, item=None, anchor=anchor), sibtest(frame, item=anchor))
    options = {"anchor": anchor, "bundles": {"a": ["q1", "q2"], "b": slice("q2", "q3")}}
    assert_same(sibtest(frame, item=None, **options), sibtest(frame, **options))


def test_an_unreliable_booklet_is_dropped_with_a_note():
    frame = simulate(0, 2000, 5, 4)
    good = sibtest(frame[frame.form == "y"]).iloc[0]
    frame.loc[frame.form == "x", ["q2", "q3"]] = 3 - frame[["q2", "q3"]]
    first = sibtest(frame, within="form").iloc[0]
    assert first.beta == pytest.approx(good.beta)
    assert "of the focal group were dropped" in first.note
    assert "at or below 0" in first.note


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"match": "theta"}, "cannot use match.*catsib"),
        ({"min_cell": 0}, "min_cell"),
        ({"min_cell": 2.5}, "min_cell"),
        ({"item": ["q1", "q2"]}, "Without 'q1'.*fewer than two"),
        ({"bundles": ["q1"]}, "bundles must be a dict"),
        ({"bundles": {}}, "bundles must be a dict"),
        ({"bundles": {"b": []}}, r"bundles\['b'\].*selects no"),
        ({"bundles": {"b": None}}, r"bundles\['b'\].*selects no"),
        ({"bundles": {"b": ["q1", "q77"]}}, "q77"),
        ({"bundles": {"b": ["q1", "q1"]}}, "more than once"),
        ({"bundles": {"b": slice("q1", "q5")}}, "Without 'b'"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(DIFError, match=message):
        sibtest(simulate(), **options)


def test_bad_long_input():
    log = to_long(simulate())
    with pytest.raises(DIFError, match="'half' changes within a person"):
        sibtest(log.assign(half=log.question > "q3"), **LONG, within="half")
    with pytest.raises(DIFError, match="'q6', which is neither"):
        sibtest(log, **LONG, studied="q1", anchor=slice("q2", "q5"), bundles={1: "q6"})


def test_the_frame_is_not_changed():
    frame = simulate(gaps=0.1)
    before = frame.copy()
    sibtest(frame, bundles={"b": ["q1", "q2"]}, missing="wrong")
    pd.testing.assert_frame_equal(frame, before)


def test_sound_data_of_a_usual_size_get_no_note():
    result = sibtest(simulate(0, 1000, 30))
    assert (result.n_matched < 850).any()
    assert (result.note == "").all()


@pytest.mark.parametrize("bundles", [None, {"b": ["q1", "q2"]}])
def test_prorating_complete_data_changes_nothing(bundles):
    frame = simulate(1, 600, 8, 3)
    prorated = sibtest(frame, bundles=bundles, missing="prorate")
    assert_same(prorated, sibtest(frame, bundles=bundles))


def test_with_prorating_alpha_is_the_slope_of_true_on_observed_totals():
    items = pd.DataFrame({"a": 1.3, "b": np.linspace(-1.5, 1.5, 16)}).add_prefix("q", 0)
    frame = pandas_dif.simulate.fixed_form(
        items, n_reference=20_000, n_focal=20_000, focal_mean=-1, seed=0
    )
    rate = np.where(frame.group == "focal", 0.25, 0.02)[:, None]
    blank = np.random.default_rng(0).random((40_000, 16)) < rate
    frame[items.index] = frame[items.index].mask(blank)
    options = {"item": items.index, "group": "group", "missing": "prorate"}
    result = sibtest(frame, **options)
    focal = frame[frame.group == "focal"]
    true = sum(1 / (1 + np.exp(-1.3 * (focal.true_theta - b))) for b in items.b[1:])
    slope = np.polyfit(15 * focal[items.index[1:]].mean(axis=1), true, 1)[0]
    assert result.reliability_focal[0] == pytest.approx(slope, abs=0.03)
    assert abs(result.beta.mean()) < 0.005
    alone = sibtest(frame, **options, bundles={"q3": "q3"})
    assert_allclose(alone[NUMBERS], result[NUMBERS][3:4])


@pytest.mark.parametrize("missing", ["omit", "prorate"])
@pytest.mark.parametrize("bundles", [None, {"b": ["q1", "q2"]}])
def test_items_that_one_group_never_had_leave_the_total_and_alpha(missing, bundles):
    frame, kept = simulate(2, 3000, 10, gaps=0.03), slice("q1", "q8")
    options = {"missing": missing, "bundles": bundles}
    lacking = frame.copy()
    lacking.loc[frame.g == "M", ["q9", "q10"]] = np.nan
    wanted = sibtest(frame, item=kept, **options)
    assert_same(sibtest(lacking, **options)[: len(wanted)], wanted)

    lacking, neither = frame.copy(), frame.copy()
    lacking.loc[(frame.g == "M") & (frame.form == "x"), ["q9", "q10"]] = np.nan
    neither.loc[frame.form == "x", ["q9", "q10"]] = np.nan
    found, wanted = (sibtest(x, within="form", **options) for x in (lacking, neither))
    assert_same(found[:8], wanted[:8])


def test_the_robust_anchor_is_used_as_if_it_were_named():
    frame = simulate(3, 4000, 12, dif=1.2)
    found = sibtest(frame, purify="robust")
    assert found["item"][~found.in_anchor].tolist() == ["q1"]
    assert_allclose(found[NUMBERS], sibtest(frame, anchor=slice("q2", "q12"))[NUMBERS])
