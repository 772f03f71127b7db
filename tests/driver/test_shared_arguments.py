"""What holds for every method, because all go through one driver."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pandas_dif import DIFError, DIFWarning
from tests.support import (
    LONG,
    assert_same,
    check_result,
    items_of,
    quietly,
    simulate,
    to_long,
    unsplit,
)

ITEMS = items_of(simulate())
METHODS = [
    "mantel_haenszel",
    "mantel",
    "generalized_mantel_haenszel",
    "standardization",
    "logistic",
]
MATCHING = [
    {},
    {"anchor": ["q2", "q3", "q4"]},
    {"anchor": ["q2", "q3", "q4"], "bins": 3},
    {"bin_width": 2},
    {"within": "form"},
    {"purify": "significant"},
    {"match": "theta"},
    {"match": "theta", "bins": [-np.inf, -0.5, 0.5, np.inf]},
]


@st.composite
def calls(draw, groups="FM", missing=("omit", "wrong", "drop")):
    """A frame, and a function that runs some method with some options on a frame."""
    method = draw(st.sampled_from(METHODS))
    categories = 2 if method == "mantel_haenszel" else [2, 3, 4, 2, 3, 2]
    gaps = draw(st.sampled_from([0, 0.08]))
    frame = simulate(draw(st.integers(0, 999)), 240, 6, categories, groups, gaps)
    options = {
        **draw(st.sampled_from(MATCHING)),
        "missing": draw(st.sampled_from(missing)),
    }

    def run(data, **more):
        arguments = {"item": ITEMS, "group": "g", **options, **more}
        result = quietly(getattr(data.dif, method), **arguments)
        check_result(result, ["site"] if "by" in more else [])
        return result

    run.options = options
    return frame, run


def same(left, right):
    assert_same(left, right, rtol=1e-6)


@given(calls())
def test_row_order_and_index_do_not_matter(call):
    frame, run = call
    before = frame.copy()
    shuffled = frame.sample(frac=1, random_state=1).set_axis(frame.id % 7)
    same(run(shuffled), run(frame))
    pd.testing.assert_frame_equal(frame, before)


@given(calls())
def test_swapping_the_groups_flips_the_sign(call):
    frame, run = call
    one, other = run(frame, focal="M"), run(frame, focal="F")
    assert (one.reference[0], other.reference[0]) == ("F", "M")
    assert one.n_focal.equals(other.n_reference)
    if one.method[0] != "standardization" and one.method[0] != "mantel":
        np.testing.assert_allclose(one.estimate, -other.estimate, atol=1e-6)
    if one.method[0] != "standardization":
        np.testing.assert_allclose(one.statistic, other.statistic, atol=1e-6)


@settings(max_examples=60)
@given(calls(), st.booleans())
def test_wide_equals_long(call, blanks_have_rows):
    frame, run = call
    log = to_long(frame).sample(frac=1, random_state=2)
    same(run(log if blanks_have_rows else log.dropna(), **LONG), run(frame))


@given(calls(), st.booleans())
def test_frequency_weights_equal_repeated_rows(call, long):
    frame, run = call
    data, layout = (to_long(frame), LONG) if long else (frame, {})
    repeated = frame.loc[frame.index.repeat(frame["count"])]
    same(run(data, **layout, freq_weights="count"), run(repeated))


@given(calls(missing=("omit", "wrong")), st.sampled_from(ITEMS))
def test_one_item_equals_its_row_of_the_full_run(call, item):
    frame, run = call
    anchor = {} if {"match", "anchor"} & set(run.options) else {"anchor": ITEMS}
    full = run(frame)
    same(run(frame, item=item, **anchor), full[full.item == item])
    same(run(to_long(frame), **LONG, studied=item), full[full.item == item])


@given(calls(groups="FMX"))
def test_a_third_group_never_changes_a_pair(call):
    frame, run = call
    full = run(frame)
    assert full.focal.unique().tolist() == ["M", "X"]
    same(full[full.focal == "X"], run(frame[frame.g != "M"]))


@given(calls(), st.booleans())
def test_by_is_a_separate_analysis_each(call, long):
    frame, run = call
    frame["site"] = np.where(frame.id % 3 == 0, 10, 2)
    data, layout = (to_long(frame), LONG) if long else (frame, {})
    apart = pd.concat([run(frame[frame.site == site]) for site in (2, 10)])
    result = run(data, **layout, by="site")
    assert result.site.tolist() == [2] * 6 + [10] * 6
    same(unsplit(result, "site"), apart)


@given(calls())
def test_several_group_columns_are_separate_comparisons(call):
    frame, run = call
    frame["age"] = np.array(["old", "young", None, "old"])[frame.id % 4]
    result = run(frame, group=["g", "age"], focal={"g": "F"})
    same(result, pd.concat([run(frame, focal="F"), run(frame, group="age")]))


def mh(frame, **options):
    return frame.dif.mantel_haenszel(**{"item": ITEMS, "group": "g", **options})


@pytest.mark.parametrize("lowest", [0, 1])
def test_the_rules_for_missing_responses(lowest):
    frame = simulate(gaps=0.05)
    frame[ITEMS] += lowest
    filled = frame.fillna(lowest)
    assert_same(mh(frame), mh(frame, match=filled[ITEMS].sum(axis=1)))
    assert_same(mh(frame, missing="wrong"), mh(filled))
    dropped = len(frame) - len(frame.dropna())
    with pytest.warns(DIFWarning, match=f"{dropped} people") as caught:
        assert_same(mh(frame, missing="drop"), mh(frame.dropna()))
    assert len(caught) == 1


def test_a_blank_is_wrong_even_if_all_who_answered_were_right():
    frame = simulate()
    gappy = frame.assign(q1=frame.q1.where(frame.q1 == 1))
    assert_same(mh(gappy, missing="wrong", within="form"), mh(frame, within="form"))
    assert_same(mh(gappy, within="form")[1:], mh(frame, within="form")[1:])


def test_scoring_absent_rows_as_wrong_is_not_silent():
    log = to_long(simulate()).iloc[3:]
    with pytest.warns(DIFWarning, match="3 responses that have no row"):
        log.dif.mantel(**LONG, group="g", missing="wrong")


def test_the_studied_item_is_added_to_its_own_total():
    frame = simulate(categories=[2, 4, 3, 2, 2, 2])
    frame["q3"] /= 2
    result = mh(frame, item=["q1", "q4"], anchor=["q2", "q3", "q4"])
    for row, items in enumerate([ITEMS[:4], ITEMS[1:4]]):
        match = frame[items].sum(axis=1)
        assert_same(
            result[row : row + 1], mh(frame, item=result.item[row], match=match)
        )


def test_within_is_crossed_with_the_score():
    frame = simulate().assign(half=lambda df: df.id % 2)
    crossed = frame[ITEMS].sum(axis=1) + 10 * (frame.form == "x") + 100 * frame.half
    assert_same(mh(frame, within=["form", "half"]), mh(frame, match=crossed))


def test_a_match_series_is_aligned_by_index():
    frame = simulate()
    assert_same(mh(frame, match=frame.theta[::-1]), mh(frame, match="theta"))
    with pytest.raises(DIFError, match="cannot be aligned"):
        mh(frame, match=frame.theta.set_axis(frame.id))


@pytest.mark.parametrize(
    "item", [slice("q1", "q6"), re.compile(r"^q\d"), pd.Index(ITEMS), tuple(ITEMS)]
)
def test_ways_to_choose_items(item):
    frame = simulate()
    assert_same(mh(frame, item=item), mh(frame))


def test_items_come_in_the_order_given_and_keep_their_type():
    frame = simulate().rename(columns={name: n for n, name in enumerate(ITEMS)})
    result = mh(frame, item=[4, 0, 2])
    assert result.item.tolist() == [4, 0, 2]
    assert result.item.dtype == "int64"
    log = to_long(simulate(items=11)).sample(frac=1, random_state=0)
    assert log.dif.mantel(**LONG, group="g").item.tolist()[-3:] == ["q9", "q10", "q11"]
    picked = log.dif.mantel(**LONG, group="g", studied=["q5", "q2"])
    assert picked.item.tolist() == ["q5", "q2"]


@pytest.mark.parametrize(
    ("order", "options", "pairs"),
    [
        (None, {}, ["FM", "FX"]),
        (None, {"focal": "F"}, ["MF"]),
        (None, {"focal": ["X", "F"]}, ["MX", "MF"]),
        (None, {"reference": "X"}, ["XF", "XM"]),
        (["unused", "X", "M", "F"], {}, ["XM", "XF"]),
    ],
)
def test_default_levels(order, options, pairs):
    frame = simulate(groups="XMF")
    if order:
        frame["g"] = pd.Categorical(frame.g, order)
    result = mh(frame, **options)
    assert (result.reference + result.focal).unique().tolist() == pairs


def test_a_by_cell_that_lacks_a_group_keeps_its_rows():
    frame = simulate()
    frame.loc[frame.form == "y", "g"] = "F"
    for method in METHODS:
        result = getattr(frame.dif, method)(item=ITEMS, group="g", by="form")
        check_result(result, ["form"])
        assert result.p_value.isna().tolist() == [False] * 6 + [True] * 6


@pytest.mark.parametrize(
    "options", [{}, {"focal": "M"}, {"reference": "M"}, {"omnibus": True}]
)
def test_each_by_cell_has_its_own_default_levels(options):
    cells = [
        simulate(groups="FM").assign(site=1),
        simulate(groups="MXY").assign(site=2),
    ]
    call = {"item": ITEMS, "group": "g", **options}
    result = pd.concat(cells).dif.generalized_mantel_haenszel(**call, by="site")
    apart = pd.concat(cell.dif.generalized_mantel_haenszel(**call) for cell in cells)
    assert_same(unsplit(result, "site"), apart)


@pytest.mark.parametrize("missing", ["wrong", "drop"])
def test_an_item_that_a_booklet_lacks_is_not_missing_there(missing):
    skipped = simulate(gaps=0.03)
    expected = skipped.fillna(0) if missing == "wrong" else skipped
    for frame in (expected, skipped):
        frame.loc[frame.form == "x", "q1"] = frame.loc[frame.form == "y", "q2"] = np.nan
    if missing == "drop":
        expected = expected[expected[ITEMS].count(axis=1) == 5]
    call = {"group": "g", "within": "form"}
    expected = expected.dif.standardization(item=ITEMS, **call)
    for data, layout in ((skipped, {"item": ITEMS}), (to_long(skipped).dropna(), LONG)):
        result = quietly(data.dif.standardization, **layout, **call, missing=missing)
        assert_same(result, expected)


@pytest.mark.parametrize("options", [{}, {"bins": 7}, {"bin_width": 0.5}])
def test_bins_of_a_complete_log_need_no_person(options):
    frame = simulate(people=651)
    long = mh(
        to_long(frame), item="question", response="answer", match="theta", **options
    )
    assert_same(long, mh(frame, match="theta", **options))


def test_one_anchor_item_and_the_studied_one_make_a_total():
    frame = simulate()
    expected = mh(frame, item="q1", match=frame.q1 + frame.q2)
    assert_same(mh(frame, item="q1", anchor="q2"), expected)
