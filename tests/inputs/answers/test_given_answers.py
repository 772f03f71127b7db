"""Different answers never merge in silence, and a skip earns no marks."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pandas_dif import DIFError, DIFWarning
from pandas_dif.inputs.answers.choices import read_choices
from tests.methods.items.test_score import NAN, ordered, same, scored


@pytest.mark.parametrize(
    "options",
    [
        ["Aa", "AA", "aa", "cannot tell"],
        ["5 mW", "5 MW", "5 W"],
        ["CO", "Co", "Cu"],
        ["AB", "Ab", "aB", "ab"],
        ["print", "Print", "echo"],
        ["face", "cafe", "fact"],
        ["abed", "bead", "bed", "bread"],
        ["ABC", "BAC", "CBA"],
        ["ABD", "ADB", "ACD"],
    ],
)
def test_options_that_differ_in_case_or_order(options):
    cells, key = options * 20, options[0]
    with pytest.warns(DIFWarning, match="exact=True"):
        scored(cells, key=key)
    same(scored(cells, key=key, exact=True), [cell == key for cell in cells])
    marks = {option: place for place, option in enumerate(options)}
    same(scored(cells, scores=marks, exact="q"), [marks[cell] for cell in cells])


@pytest.mark.parametrize(
    ("cells", "key", "right"),
    [
        (["B", "b", "C"], "B", 2),
        (["Paris", "paris", "Rome", "rome"], "Paris", 2),
        (["Y", "y", "N", "n"], "Y", 2),
        (["True", "TRUE", "False"], True, 2),
        (["BD", "db", "B", "ABD", "AC"], "BD", 2),
        (["BD", "DB", "AC"], {"B", "D"}, 2),
        (["Aa", "AA", "Bb"], ["Aa", "AA"], 2),
    ],
)
def test_careless_typing_is_no_doubt(cells, key, right):
    assert sum(scored(cells * 20, key={"q": key})) == 20 * right


def test_scores_doubt_symbols_but_not_ratings():
    rated = scored(["No", "no", "Agree", "agree"] * 20, scores={"no": 0, "agree": 1})
    assert sum(rated) == 40
    with pytest.warns(DIFWarning, match="'Aa', 'AA' in item 'q' counted as one"):
        scored(["Aa", "AA", "none"], scores={"Aa": 1, "none": 0})


def test_exact_keeps_numbers_blanks_and_sets():
    same(scored([" 2.50", "2.5", "", "NA"], key="2.50", exact=True), [1, 0, NAN, NAN])
    same(scored([2.0, 3.0], key="2", exact=True), [1, 0])
    same(scored(["Na", "K", "NR"], key="K", missing="NR", exact=True), [0, 1, NAN])
    same(scored(["CB", "B"], key={"q": {"B", "C"}}, exact=True), [1, 0])


@given(st.lists(st.text("aAbB", min_size=1, max_size=3), min_size=1, max_size=20))
def test_exact_is_equality(cells):
    same(scored(cells, key=cells[0], exact=True), [x == cells[0] for x in cells])


@pytest.mark.parametrize("marks", [[6, 9, 10], [2, 3, 4], [0.5, 1.5, 2], [7, 7, 7]])
def test_an_omitted_essay_gets_nothing(marks):
    raw = pd.DataFrame({"a": [*marks, "-"], "b": [*marks, "-"]})
    same(raw.dif.score(item=["a", "b"], omitted="-").iloc[3], [0, 0])


def test_a_lowest_score_of_one_is_trusted_only_on_a_rating_scale():
    raw = pd.DataFrame({"a": [1, 5, "-"], "b": [1, 5, 3], "c": [0, 1, 1]})
    same(raw.dif.score(item=["a", "b"], omitted="-").a, [1, 5, 1])
    for items in (["a"], ["a", "b", "c"]):
        with pytest.warns(DIFWarning, match="omitted answer to item 'a' got 1"):
            raw.dif.score(item=items, omitted="-")
    same(scored([1, 5, "-"], scores={k: k for k in range(6)}, omitted="-"), [1, 5, 0])


def test_omitted_is_below_a_label_that_nobody_got():
    full, short = ["none", "some", "all"], ["some", "all", "skip"]
    raw = pd.DataFrame({"a": ordered(full, full), "b": ordered(short, short)})
    same(raw.dif.score(item=["a", "b"], omitted="skip").b, [1, 2, 0])


def test_marks_out_of_a_maximum():
    cells = ["1.00 / 2", "0,5/2", "0", "-- / 2", None, "skip"]
    same(scored(cells, omitted="skip"), [1, 0.5, 0, NAN, NAN, 0])
    same(scored(cells[:2], reverse=True), [1, 1.5])
    same(scored(["1/2", "1/3"], key="1/2"), [1, 0])
    for cells in (["1/2", "1/3"], ["0", "1/2", "1"]):
        with pytest.raises(DIFError, match="not all marks out of one maximum"):
            scored(cells)


def test_choices_are_coded_alike_wide_and_long():
    raw = pd.DataFrame({"p": [*"CAD", " a", "b", "-"], "q": [3, 1, 2, 1, NAN, 10]})
    rules = {"key": {"p": "B", "q": [1, 3]}, "missing": "-"}
    wide = read_choices(raw, item=None, response=None, **rules)
    assert wide.options == {"p": ["B", "A", "C", "D"], "q": ["1 or 3", 2, 10]}
    same(wide.frame.T, [[2, 1, 3, 1, 0, NAN], [0, 0, 1, 0, NAN, 2]])
    long = read_choices(raw.melt(), item="variable", response="value", **rules)
    assert long.options == wide.options
    same(long.frame["value"], np.ravel(wide.frame.T))
    with pytest.raises(DIFError, match="no answer for item 'q'"):
        read_choices(raw, item=["p", "q"], response=None, key={"p": "B"})


def test_statas_missing_values_are_blank_unless_named(tmp_path):
    # In a byte, 101 is Stata's ".", 102 is ".a" and 103 is ".b".
    path = tmp_path / "answers.dta"
    pd.DataFrame({"q": np.int8([1, 2, 51, 52, 53])}).to_stata(path, write_index=False)
    path.write_bytes(path.read_bytes().replace(bytes([51, 52, 53]), b"efg"))
    cells = pd.read_stata(path, convert_missing=True)["q"]
    same(scored(cells), [1, 2, NAN, NAN, NAN])
    for omitted in (".a", cells[3]):
        for exact in (False, True):
            found = scored(cells, key=2, omitted=omitted, exact=exact)
            same(found, [0, 1, NAN, 0, NAN])


def test_the_bytes_and_zeros_of_sas():
    cells = [b"A", b"b ", "É".encode("latin-1"), b"", b"9"]
    for key in ("A", b"A"):
        same(scored(cells, key=key, missing=9, exact=True), [1, 0, 0, NAN, NAN])
    same(scored(cells, key="é", omitted=b"9"), [0, 0, 1, NAN, 0])
    same(scored([16.0**-65, 1.0], reverse=True), [1, 0])
    texts = pd.DataFrame({"text": [b"AB", b"BB"]})
    same(texts.dif.score(response="text", key=b"AB"), [[1, 1], [0, 1]])


def test_the_partly_labeled_categories_of_spss():
    cells = pd.Categorical(["never", 2.0, "always", "refused"])
    scale = {"never": 1, 2: 2, "always": 3}
    same(scored(cells, scores=scale, missing="refused"), [1, 2, 3, NAN])
    with pytest.raises(DIFError, match="not numbers: 'always', 'never'"):
        scored(cells, missing="refused")
