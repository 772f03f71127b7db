"""Answers in one text, and a key for each form."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pandas_dif import DIFError, DIFWarning
from tests.methods.items.test_score import NAN, same

SCANNED = pd.DataFrame(
    {"form": [1, 2, 1, 2], "text": ["ABC", "ABC", " B-", None], "g": [*"FMFM"]},
    index=[5, 5, 3, 1],
)
WIDE = pd.DataFrame({"form": [*"xyX"], "p": [*"AAB"], "q": ["C", None, "D"]})


def test_a_text_becomes_item_columns_in_its_place():
    before = SCANNED.copy()
    found = SCANNED.dif.score(response="text", key="ABD", omitted="-")
    assert list(found) == ["form", "q1", "q2", "q3", "g"]
    assert found.index.equals(SCANNED.index)
    same(found.iloc[:, 1:4], [[1, 1, 0], [1, 1, 0], [NAN, 1, 0], [NAN] * 3])
    pd.testing.assert_frame_equal(SCANNED, before)
    for named in ({"item": [7, 8, 9], "key": "ABD"}, {"key": {7: "A", 8: "B", 9: "D"}}):
        other = SCANNED.dif.score(response="text", omitted="-", **named)
        same(other[[7, 8, 9]], found.iloc[:, 1:4])


@given(
    st.lists(st.text("ABC", min_size=4, max_size=4), min_size=1, max_size=8),
    st.text("ABC", min_size=4, max_size=4),
    st.sampled_from(["", ",", " ", "; ", "\t"]),
)
def test_a_text_is_scored_position_by_position(texts, key, mark):
    raw = pd.DataFrame({"text": [mark.join(text) for text in texts]})
    wanted = [[a == b for a, b in zip(text, key, strict=True)] for text in texts]
    same(raw.dif.score(response="text", key=mark.join(key)), wanted)


def test_a_text_of_scores_needs_no_key():
    raw = pd.DataFrame({"text": ["0129", "1100"]})
    found = raw.dif.score(response="text", item=[*"abcd"], missing=9)
    same(found, [[0, 1, 2, NAN], [1, 1, 0, 0]])


def test_a_short_text_warns_unless_spaces_fill_it():
    raw = pd.DataFrame({"text": ["ABC", "AB"]})
    with pytest.warns(DIFWarning, match="2 answers for 3 items in row 1"):
        same(raw.dif.score(response="text", key="ABC"), [[1, 1, 1], [1, 1, NAN]])
    padded = pd.DataFrame({"text": ["AB   ", "A  ", " ABC"]})
    same(
        padded.dif.score(response="text", key="ABC"),
        [[1, 1, NAN], [1, NAN, NAN], [1, 1, 1]],
    )


def test_a_text_named_as_an_item_leads_to_response():
    raw = pd.DataFrame({"text": ["ABBA", "ABBC", "CCBA"]})
    with pytest.warns(DIFWarning, match="name it in response="):
        raw.dif.score(item="text", key="ABBA")


def test_forms_may_order_the_items_differently():
    keys = {"1": {"a": "A", "b": "B", "c": "D"}, 2.0: {"c": "A", "a": "D", "d": "C"}}
    found = SCANNED.dif.score(response="text", key=keys, by="form", omitted=["-", ""])
    wanted = [[1, 1, 0, NAN], [0, NAN, 1, 1], [0, 1, 0, NAN], [0, NAN, 0, 0]]
    same(found[[*"abcd"]], wanted)


def test_each_form_has_its_key_wide_and_long():
    keys = {"x": {"p": "A", "q": "D"}, "y": {"p": "B"}, "unused": {"p": "C"}}
    wide = WIDE.dif.score(key=keys, by="form", omitted="")
    same(wide[["p", "q"]], [[1, 0], [0, NAN], [0, 1]])
    long = WIDE.melt("form").dif.score(
        item="variable", response="value", key=keys, by="form", omitted=""
    )
    pd.testing.assert_frame_equal(long, wide.melt("form"))
    texts = WIDE.dif.score(item=["p", "q"], key={"x": "AD", "y": "BB"}, by="form")
    pd.testing.assert_frame_equal(texts, wide)


@pytest.mark.parametrize(
    ("frame", "arguments", "message"),
    [
        (SCANNED, {"key": "AB"}, "3 answers for 2 items in row 5"),
        (SCANNED, {"key": "ABCD"}, "3 answers for 4 items"),
        (SCANNED, {"key": "ABC", "item": ["a", "b"]}, "key has 3 answers for 2"),
        (SCANNED, {"key": "ABC", "item": [*"agb"]}, "already has the columns 'g'"),
        (SCANNED, {"key": "ABC", "item": [*"aab"]}, "more than once"),
        (SCANNED, {}, "which items"),
        (SCANNED.assign(text=123), {"key": "123"}, "dtype=str"),
        (SCANNED, {"key": "ABC", "by": "form"}, "a key for each form"),
        (SCANNED, {"key": {1: "ABC"}, "by": "form"}, "'form' is 2 holds answers"),
        (WIDE, {"key": {"x": {"p": "A"}}, "by": "form"}, "'p' where 'form' is 'y'"),
        (
            WIDE.assign(form=["x", None, "x"]),
            {"key": {"x": {"p": "A"}}, "by": "form"},
            "where 'form' is blank",
        ),
        (WIDE, {"key": {"p": "A", "q": "B"}, "by": "form"}, "a key for each form"),
        (WIDE, {"key": {"x": "A", "X": "B"}, "by": "form"}, "several entries"),
    ],
)
def test_mistakes_are_named(frame, arguments, message):
    with pytest.raises(DIFError, match=message):
        frame.dif.score(response="text" if "text" in frame else None, **arguments)
