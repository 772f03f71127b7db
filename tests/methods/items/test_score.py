import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pandas_dif
from pandas_dif import DIFError, DIFWarning
from tests.support import LONG, assert_same, items_of, simulate, to_long

NAN = np.nan
AGREE = {"Disagree": 1, "Neutral": 2, "Agree": 3}


def scored(cells, **arguments):
    return pd.DataFrame({"q": cells}).dif.score(item="q", **arguments).q.tolist()


def same(got, wanted):
    np.testing.assert_array_equal(np.asarray(got), np.asarray(wanted, float))


def ordered(cells, labels):
    return pd.Categorical(cells, labels, ordered=True)


@pytest.fixture
def lettered():
    """A clean frame, the same as letters, and the key."""
    clean = simulate(gaps=0.05)
    key = dict(zip(items_of(clean), ["A", "B", "C", "D", "BCD", "AC"], strict=True))
    raw = clean.assign(
        **{q: clean[q].map({1: f" {k.lower()}", 0: "E"}) for q, k in key.items()}
    )
    return clean, raw, key


def test_a_key_gives_back_the_clean_frame_and_changes_nothing(lettered):
    clean, raw, key = lettered
    raw.index = clean.index = [7] * len(raw)
    before = raw.copy()
    result = raw.dif.score(item=items_of(raw), key=key)
    pd.testing.assert_frame_equal(result, clean)
    result.iloc[0, 0] = -1
    pd.testing.assert_frame_equal(raw, before)


def test_long_data_score_like_wide(lettered):
    clean, raw, key = lettered
    order = np.random.default_rng(0).permutation(6 * len(raw))
    long = to_long(raw).iloc[order]
    result = long.dif.score(item="question", response="answer", key=key)
    pd.testing.assert_frame_equal(result, to_long(clean).iloc[order])
    assert_same(
        result.dif.mantel_haenszel(**LONG, group="g"),
        clean.dif.mantel_haenszel(item=items_of(clean), group="g"),
    )


@pytest.mark.parametrize(
    "arguments",
    [
        {"key": {"q2": "B", "q1": "A"}},
        {"item": ["q1", "q2"], "key": "AB"},
        {"item": slice("q1", "q2"), "key": ["a ", "b"]},
        {"item": re.compile("q"), "key": pd.Series({"Q2": "B", "q1 ": "A", "q9": "C"})},
    ],
)
def test_the_forms_of_a_key(arguments):
    raw = pd.DataFrame({"q1": ["A", "B"], "q2": ["A", "B"]})
    same(pandas_dif.score(raw, **arguments), [[1, 0], [0, 1]])


def test_multi_select_needs_every_option_in_any_order():
    cells = ["BCD", "dcb", "B, C, D", "b;d;c", "BC", "ABCD", "B", "BBCD", None]
    same(scored(cells, key="BCD"), [1, 1, 1, 1, 0, 0, 0, 0, NAN])
    same(scored(["CB", "B"], key={"q": {"B", "C"}}), [1, 0])
    same(scored(["c,b", "B"], scores={"BC": 2, "B": 1}), [2, 1])


def test_words_and_numbers_keep_their_order():
    same(scored(["Cat ", "act"], key="cat"), [1, 0])
    same(scored(["12", "21", 12.0, "12,0"], key=12), [1, 0, 1, 1])
    same(scored([True, False], key="TRUE"), [1, 0])
    same(scored(["Na", "K", ""], key="NA"), [1, 0, NAN])


def test_a_list_accepts_either_answer():
    same(scored(["A", "B", "C"], key={"q": ["A", "C"]}), [1, 0, 1])


def test_missing_and_omitted_codes():
    cells = ["A", "B", "9", 9.0, " nr", "-", "", None, "n/a"]
    same(
        scored(cells, key="A", missing=[9, "NR"], omitted="-"),
        [1, 0, NAN, NAN, NAN, 0, NAN, NAN, NAN],
    )
    same(scored([1, 0, 9, 8], missing=9, omitted=8), [1, 0, NAN, 0])


@pytest.mark.parametrize("blank", ["", NAN, [None]])
def test_blanks_can_be_omitted_but_an_empty_row_stays_empty(blank):
    raw = pd.DataFrame({"g": ["F", "M", "F", None], "q": ["A", None, " ", None]})
    same(raw.dif.score(key={"q": "A"}, omitted=blank).q, [1, 0, 0, NAN])


def test_codes_by_item():
    raw = pd.DataFrame({"q": [0, 1, 9], "essay": [8, 9, 99]})
    result = raw.dif.score(item=["q", "essay"], missing={"q": 9, "essay": [99]})
    same(result, [[0, 8], [1, 9], [NAN, NAN]])


def test_labels_are_reversed_on_the_whole_scale_and_omitted_stays_lowest():
    cells = ["agree", " NEUTRAL", "skip", None]
    same(scored(cells, scores=AGREE, omitted="skip"), [3, 2, 1, NAN])
    same(scored(cells, scores=AGREE, omitted="skip", reverse="q"), [1, 2, 1, NAN])
    same(scored(["Agree", "?"], scores={**AGREE, "?": None}, reverse=True), [1, NAN])


def test_numbers_take_the_range_that_the_other_items_show():
    raw = pd.DataFrame(
        {"a": [1, 3, 5], "b": [2, 4, 8], "c": [0, 1, 1], "d": [1, 1, 8], "e": [1, 5, 2]}
    )
    result = raw.dif.score(item=list(raw), reverse=["b", "c"], omitted=8)
    same(result.b, [4, 2, 1])
    same(result.c, [1, 0, 0])
    same(result.d, [1, 1, 0])


def test_a_missing_code_is_not_hidden_by_reversal():
    with pytest.raises(DIFError, match="'q' holds 9 beside 1, 2, 3"):
        scored([1, 2, 3, 9], reverse=True)


def test_one_call_scores_a_mixed_long_test():
    long = pd.DataFrame(
        {"i": [1, "1", 2, 2, 3, 3], "r": ["a", "B", "Agree", "Neutral", "2", "0,5"]}
    )
    result = long.dif.score(item="i", response="r", key={"1": "A"}, scores={2: AGREE})
    same(result.r, [1, 0, 3, 2, 2, 0.5])


def test_ordered_categories_lose_their_codes():
    labels = ["not reached", "wrong", "omitted", "right"]
    same(
        scored(ordered(labels, labels), missing="Not reached", omitted="omitted"),
        [NAN, 0, 0, 1],
    )
    same(scored(ordered(["lo", "mid"], ["lo", "mid", "hi"]), reverse=True), [2, 1])


@pytest.mark.parametrize("dtype", ["category", "string", "string[pyarrow]", object])
def test_text_dtypes(dtype):
    same(scored(pd.Series(["b", None, "a"], dtype=dtype), key="A"), [0, NAN, 1])


def test_a_wide_result_takes_a_new_column_without_a_warning():
    raw = pd.DataFrame({f"q{k}": ["A", "B"] for k in range(150)})
    result = raw.dif.score(item=list(raw), key="A" * 150)
    result["total"] = result.sum(axis=1)
    same(result.total, [150, 0])


def test_an_empty_frame_stays_empty():
    raw = pd.DataFrame({"i": [], "r": []})
    assert raw.dif.score(item="i", response="r", key={"q": "A"}).empty
    assert raw.dif.score(item="r", key="A").empty


@pytest.mark.parametrize(
    ("cells", "key", "message"),
    [
        (["A", "B"] * 20, "E", "nobody gave the key of item 'q', 'E'"),
        (["A", "B", "9"], "A", "'9' in item 'q' counted as wrong"),
        (["A", "Not reached"], "A", "'Not reached' in item 'q' counted as wrong"),
        ([1, 2, 3, 99], 2, "99 in item 'q' counted as wrong"),
        (["BC", "B"], {"q": ["B", "C"]}, "multi-select key as one text"),
        (["1,3", "3, 1"], "1,3", "'3, 1' in item 'q' counted as wrong"),
        (["B", "b.", "(B)", "C"], "B", r"'b.', '\(B\)' in item 'q' counted as wrong"),
        (["CAB", "ABC", "BCA"], "CAB", "counted in any order"),
    ],
)
def test_doubtful_scoring_warns_once(cells, key, message):
    with pytest.warns(DIFWarning, match=message) as caught:
        scored(cells, key=key)
    assert [warning.filename for warning in caught] == [__file__]


def test_a_nine_among_free_answers_is_just_wrong():
    same(scored([12, 9, 15], key=12), [1, 0, 0])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "which items"),
        ({"key": {"q3": "A"}}, "no column 'q3'"),
        ({"item": "q1"}, "not numbers: 'A', 'B'. Give it a key"),
        ({"item": "q1", "scores": {"A": 1}}, "does not cover 'B' in item 'q1'"),
        ({"item": "q1", "scores": ["A", "B"]}, "must map labels to scores"),
        ({"item": "q1", "scores": {"A": 1, "a": 0}}, "both 1 and 0"),
        ({"item": "q1", "scores": {"A": "high"}}, "finite number"),
        ({"item": ["q1", "q2"], "key": "ABC"}, "3 answers for 2 items"),
        ({"item": ["q1", "q2"], "key": {"q1": "A"}}, "item 'q2' holds values"),
        ({"item": ["n1", "n2"], "key": {"n1": 1}}, "no answer for item 'n2'"),
        ({"item": "q1", "key": {"x": "A"}}, "must go by their labels"),
        ({"item": "q1", "key": pd.DataFrame({"q1": ["A"]})}, "cannot be a DataFrame"),
        ({"key": pd.Series(["A", "B"], ["q1", "q1"])}, "several entries"),
        ({"key": {"n1": "A"}}, "already scored"),
        ({"key": {"q1": 1}}, "as the answers are written"),
        ({"key": {"q1": "A"}, "missing": "a"}, "also in missing or omitted"),
        ({"item": "n1", "missing": 9, "omitted": "9"}, "both missing and omitted"),
        ({"item": "n1", "missing": [[9]]}, "must be one value"),
        ({"item": "n1", "reverse": "n2"}, "reverse: there is no item column 'n2'"),
        ({"item": "q1", "response": "q2", "key": "AB"}, "by item id"),
        ({"item": "q1", "response": "q1"}, "different columns"),
        ({"item": "gap", "response": "n1"}, "blank in 1 rows"),
    ],
)
def test_mistakes_are_named(arguments, message):
    raw = pd.DataFrame(
        {"q1": [*"AB"], "q2": [*"BC"], "n1": [1, 2], "n2": [3, 4], "gap": ["x", None]}
    )
    with pytest.raises(DIFError, match=message):
        raw.dif.score(**arguments)


def test_a_repeated_header_is_not_marked_wrong():
    raw = pd.DataFrame({"q1": ["A", "q1", "B"], "q2": ["A", "q2", "B"]})
    with pytest.raises(DIFError, match="header is repeated among the data, in row 1"):
        raw.dif.score(key={"q1": "A", "q2": "B"})


@given(
    st.lists(st.sets(st.sampled_from("ABCDE")), min_size=1, max_size=20),
    st.sets(st.sampled_from("ABCDE"), min_size=1),
    st.sampled_from(["", ",", " ", "; "]),
)
def test_multi_select_is_equality_of_sets(answers, key, separator):
    cells = [separator.join(sorted(answer, reverse=True)).lower() for answer in answers]
    wanted = [answer == key if answer else NAN for answer in answers]
    same(scored(cells, key="".join(sorted(key))), wanted)
