"""Values that are not scores are named, and sound scales are left in peace."""

import warnings

import numpy as np
import pandas as pd
import pytest

from pandas_dif import DIFError, DIFWarning
from pandas_dif.inputs.call.options import Needs, Options
from pandas_dif.inputs.reading.frame import read
from tests.support import LONG, assert_same, items_of, quietly, simulate, to_long

RATINGS = simulate(1, people=600, items=8, categories=5)
ITEMS = items_of(RATINGS)
RATINGS[ITEMS] += 1
BINARY = simulate(2, people=600, items=8)
ROW = RATINGS.index
TOTAL = RATINGS[ITEMS].sum(axis=1)


def said(frame, **arguments):
    """The warnings that reading a frame gives."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        read(frame, Options(**{"item": ITEMS, "group": "g", **arguments}), Needs())
    assert {warning.category for warning in caught} <= {DIFWarning}
    return " ".join(str(warning.message) for warning in caught)


def said_wide_and_long(frame, **arguments):
    wide = said(frame, **arguments)
    assert said(to_long(frame), **LONG, **arguments) == wide
    return wide


@pytest.mark.parametrize("slip", [55, 11, 10, 7, 6, 0, -2, 1000, 0.3])
@pytest.mark.parametrize("match", [None, "theta"])
def test_one_cell_never_widens_a_rating_item_in_silence(slip, match):
    frame = RATINGS.assign(q3=RATINGS.q3.mask(ROW == 7, slip))
    assert f"'q3' holds {slip} beside 1, 2, 3" in said_wide_and_long(frame, match=match)


@pytest.mark.parametrize("slip", [2, 3, 10, 11, -1])
def test_nor_a_binary_item(slip):
    frame = BINARY.assign(q3=BINARY.q3.mask(ROW == 7, slip))
    assert f"'q3' holds {slip} beside 0, 1" in said_wide_and_long(frame)


@pytest.mark.parametrize("slip", [55, 6, 0, -2])
def test_nor_an_item_that_is_studied_alone(slip):
    frame = RATINGS.assign(q3=RATINGS.q3.mask(ROW == 7, slip))
    assert f"holds {slip} beside" in said(frame, item="q3", match="theta")


def test_a_row_that_stands_for_many_people_is_not_lone():
    frame = BINARY.assign(q3=BINARY.q3.mask(ROW == 7, 2), count=1)
    assert "Next to nobody" in said(frame, freq_weights="count")
    frame.loc[7, "count"] = 100
    assert "Next to nobody" not in said(frame, freq_weights="count")


@pytest.mark.parametrize("code", [6, 7, 8, 0, -1])
@pytest.mark.parametrize("items", [["q3"], ITEMS], ids=["one item", "all items"])
def test_a_missing_code_next_to_the_scale(code, items):
    blank = np.random.default_rng(0).random((600, len(items))) < 0.08
    frame = RATINGS.copy()
    frame[items] = frame[items].mask(blank, code)
    message = said_wide_and_long(frame)
    assert "look like missing codes" in message
    assert f"holds {code} beside 1, 2, 3, 4, 5" in message
    assert not said(frame.dif.score(item=ITEMS, missing=code))


@pytest.mark.parametrize(
    "codes",
    [[10, 11, 20, 21, 70], [0, 1, 11, 12, 21], [1, 2, 3, 4, 10], [0, 1, 2, 50, 51]],
)
def test_a_coding_scheme_with_a_wide_gap(codes):
    frame = RATINGS.assign(q3=np.take(codes, RATINGS.q3 - 1))
    assert "far from an item's other scores" in said_wide_and_long(frame)


@pytest.mark.parametrize(
    "points",
    [
        [0, 25, 50, 75, 100],
        [-2, -1, 0, 1, 2],
        [0, 1, 2, 4, 8],
        [-0.25, 0, 0.5, 0.75, 1],
    ],
)
def test_other_ways_to_score_are_sound(points):
    assert not said(
        RATINGS.assign(**{q: np.take(points, RATINGS[q] - 1) for q in ITEMS})
    )


def test_few_sound_data_sets_are_doubted():
    rng, doubted = np.random.default_rng(0), 0
    for seed in range(120):
        people = [30, 100, 500][seed % 3]
        categories = [5, 7, 11, rng.choice([2, 2, 3, 4], 8)][seed % 4]
        frame = simulate(seed, people=people, items=8, categories=categories)
        if seed % 5 == 0:
            frame["q8"] = (60 + 12 * frame.theta).clip(0, 100).round()
        frame["total"] = frame[ITEMS].sum(axis=1)
        doubted += bool(said(frame, match=[None, "total", "theta"][seed // 40]))
    assert doubted <= 3


@pytest.mark.parametrize(
    ("score", "value"),
    [(TOTAL, v) for v in (-1, -9, 77, 99, 250)]
    + [(RATINGS.theta, v) for v in (9, -9, 23.5, -40.0)]
    + [(TOTAL * 2, 99), (500 + 100 * RATINGS.theta, 999)],
)
@pytest.mark.parametrize("cells", [1, 20])
def test_a_value_in_match_that_is_no_score(score, value, cells):
    assert not said(RATINGS.assign(s=score), match="s")
    frame = RATINGS.assign(s=score.mask(cells > ROW, value))
    assert f"'s' holds {value:g}, far" in said_wide_and_long(frame, match="s")


def ordered(labels):
    return RATINGS.assign(
        **{
            q: pd.Categorical.from_codes(
                (RATINGS[q] - 1) * len(labels) // 5, labels, True
            )
            for q in ITEMS
        }
    )


@pytest.mark.parametrize(
    "labels",
    [
        ["Agree", "Disagree", "Neutral", "Strongly agree", "Strongly disagree"],
        ["Never", "Often", "Rarely", "Sometimes", "Very often"],
        ["high", "low", "medium"],
        ["Correct", "Incorrect"],
        ["right", "wrong"],
        ["A", "B", "C", "D"],
        ["immer", "manchmal", "nie"],
        ["1 day", "10 days", "5 days"],
    ],
)
def test_labels_whose_order_is_only_alphabetical_warn_and_keep_it(labels):
    frame = ordered(labels)
    assert "in alphabetical order" in said(frame)
    assert "in alphabetical order" in said(RATINGS.assign(s=frame.q1), match="s")
    with pytest.warns(DIFWarning, match="in alphabetical order"):
        scored = frame.dif.score(item=ITEMS)
    call = {"item": ITEMS, "group": "g"}
    assert_same(quietly(frame.dif.mantel, **call), scored.dif.mantel(**call))


@pytest.mark.parametrize(
    "labels",
    [
        ["no", "yes"],
        ["fail", "pass"],
        ["no", "perhaps", "yes"],
        ["incorrect", "partial", "right"],
        ["absent", "mild", "moderate", "severe"],
        ["1 never", "2 often", "3 always"],
        ["A1", "A2", "B1"],
    ],
)
def test_labels_that_are_in_order_anyway(labels):
    assert not said(ordered(labels))


def test_what_the_call_lists_is_doubted_but_not_refused():
    frame = BINARY[:60].assign(q9=np.arange(60))
    assert "'q9' has another value for nearly" in said(frame, item=[*ITEMS, "q9"])
    with pytest.raises(DIFError, match="'q9'"):
        said(frame[["g", *ITEMS, "q9"]], item=slice("q1", "q9"))
