import numpy as np
import pandas as pd
import pytest

import pandas_dif
from pandas_dif import DIFError, DIFWarning
from tests.support import LONG, assert_same, items_of, simulate, to_long, unsplit

FRAME = simulate().rename(columns={"g": "gender"})
ITEMS = items_of(FRAME)
LOG = to_long(FRAME)


def mh(frame=FRAME, **options):
    return frame.dif.mantel_haenszel(**{"item": ITEMS, "group": "gender", **options})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"group": "gendre"},
            "group: there is no column 'gendre'. Did you mean 'gender'",
        ),
        ({"item": ["q1", "Q2"]}, "Did you mean 'q2'"),
        ({"match": "thetaa"}, "match: .* Did you mean 'theta'"),
        ({"focal": "W"}, "focal='W' is not a level .* 'F', 'M'"),
        ({"reference": {"sex": "F"}}, "'sex', which is not a group column"),
        ({"reference": "F", "focal": "F"}, "both reference and focal"),
        ({"focal": ["F", "M"]}, "left as the reference"),
        ({"group": None}, "group is required"),
        ({"item": None}, "which items"),
        ({"item": []}, "no column"),
        ({"item": "q1"}, "match=.*anchor="),
        ({"item": ["q1", "q2", "q1"]}, "'q1' more than once"),
        ({"item": ["q1", "gender"]}, "both item and group"),
        ({"within": "gender"}, "both group and within"),
        ({"match": "theta", "anchor": ITEMS}, "Drop one"),
        ({"match": ["theta", "count"]}, "must name one column"),
        ({"match": "form"}, "not numbers: 'x', 'y'"),
        ({"person": "id"}, "for long data"),
        ({"missing": "skip"}, "'omit', 'wrong', 'drop'"),
        ({"purify": "yes"}, "purify='yes'"),
        ({"correction": "no"}, "correction='no'"),
        ({"alpha": 5}, "alpha must be"),
        ({"min_n": -1}, "min_n must be"),
        ({"p_adjust": "BHH"}, "holm"),
        ({"bins": 0}, "bins must be"),
        ({"bins": [3, 1]}, "rising edges"),
        ({"bins": 3, "bin_width": 1}, "not both"),
        ({"bin_width": 1e-9}, "limit"),
        ({"freq_weights": FRAME["count"] - 1}, "negative, but it holds -1"),
        ({"freq_weights": FRAME["count"] / 2}, "Survey"),
        ({"freq_weights": FRAME["count"].shift()}, "blank in 1 row"),
    ],
)
def test_mistakes_in_the_call(options, message):
    with pytest.raises(DIFError, match=message):
        mh(**options)


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (FRAME.assign(gender="F"), "only one group, 'F'"),
        (FRAME.assign(gender=None), "400 people with no group"),
        (FRAME.iloc[:0], "empty"),
        (FRAME.assign(q3=FRAME["count"]), "'q3' is not binary: it holds 0, 1, 2, 3"),
        (pd.concat([FRAME, FRAME.q2], axis=1), "duplicate label 'q2'"),
    ],
)
def test_mistakes_in_the_data(frame, message):
    with pytest.raises(DIFError, match=message):
        mh(frame)


@pytest.mark.parametrize(
    ("log", "options", "message"),
    [
        (pd.concat([LOG, LOG[5:6]]), {}, "1005 has more than one row for item 'q1'"),
        (pd.concat([LOG, LOG[5:6]]), {"match": "theta"}, "more than one row"),
        (LOG, {"person": None}, "needs person="),
        (LOG, {"studied": "q77"}, "no item 'q77'"),
        (LOG, {"item": ["question", "form"]}, "one column of item ids"),
        (
            LOG.assign(gender=LOG.gender.mask(LOG.index == 3, "X")),
            {},
            "within person 1003: '[FM]', 'X'",
        ),
        (LOG.assign(gender=LOG.gender.mask(LOG.index == 3)), {}, "some rows only"),
    ],
)
def test_mistakes_in_long_data(log, options, message):
    with pytest.raises(DIFError, match=message):
        mh(log, **{**LONG, **options})


def test_a_person_may_answer_again_in_another_by_cell():
    log = pd.concat([LOG.assign(year=1), LOG.assign(year=2)])
    result = mh(log, **LONG, by="year")
    assert_same(unsplit(result[6:], "year"), mh())


def test_a_by_column_cannot_take_a_result_columns_name():
    with pytest.raises(DIFError, match=r"'method'.*Rename"):
        mh(FRAME.rename(columns={"form": "method"}), by="method")


def test_only_frames_are_taken():
    with pytest.raises(DIFError, match="must be a DataFrame"):
        pandas_dif.mantel_haenszel(FRAME.to_numpy(), item=ITEMS, group="gender")


def test_people_left_out_are_counted_in_one_warning_at_the_callers_line():
    frame = FRAME.copy()
    frame.loc[:2, "gender"] = None
    frame.loc[10:14, "theta"] = np.nan
    frame.loc[20, "theta"] = np.inf
    with pytest.warns(DIFWarning) as caught:
        result = mh(frame, match="theta", by="form")
    (warning,) = caught
    assert warning.filename == __file__
    for phrase in (
        "3 people with no group",
        "5 people with no match",
        "1 person with an",
    ):
        assert phrase in str(warning.message)
    rest = frame.dropna().drop(20)
    assert_same(result, mh(rest, match="theta", by="form"))
