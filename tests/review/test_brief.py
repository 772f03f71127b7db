import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pandas_dif import DIFError, datasets
from tests.support import quietly

ITEMS = [f"q{number}" for number in range(1, 21)]
EXAM = datasets.simulated_exam()
MH = EXAM.dif.mantel_haenszel(item=ITEMS, group="gender", focal="F")
VALUES = ["estimate", "low", "high", "p", "category", "note"]


def printed(result):
    """The brief, which must print whole in a terminal and tell its rows apart."""
    before, short = result.copy(), result.dif.brief()
    pd.testing.assert_frame_equal(result, before)
    assert type(short) is pd.DataFrame
    assert len(short) == len(result)
    # A terminal drops columns once a line reaches its width.
    assert max(map(len, short.to_string().splitlines())) < 80
    assert max(map(len, short.to_string(max_rows=2).splitlines())) < 80
    labels = short.drop(columns=VALUES, errors="ignore")
    assert not labels.duplicated().any()
    return short


def test_shows_the_numbers_of_the_result():
    result = MH.assign(note=["", "Doubtful.", None, *[""] * 17], p_adjusted=0.01234)
    short = printed(result)
    assert list(short) == ["item", *VALUES]
    assert short["item"].tolist() == ITEMS
    wanted = MH[["estimate", "conf_low", "conf_high"]]
    np.testing.assert_allclose(short[VALUES[:3]], wanted, atol=0.005)
    assert (short["p"] == 0.0123).all()
    assert short["category"].equals(MH["category"])
    assert short["note"].tolist() == ["", "*", *[""] * 18]


def test_a_filtered_result_keeps_its_index():
    assert printed(MH[MH.category != "A"]).index.tolist() == [6, 11]
    assert list(MH[:0].dif.brief())[-6:] == VALUES


@pytest.mark.parametrize(
    ("arguments", "keys"),
    [
        ({"group": "language"}, ["focal"]),
        ({"group": ["gender", "language"]}, ["group", "focal"]),
        ({"group": "gender", "by": "language"}, ["language"]),
    ],
)
def test_shows_what_tells_the_rows_apart(arguments, keys):
    result = quietly(EXAM.dif.mantel_haenszel, item=ITEMS, **arguments)
    bank = pd.DataFrame({"text": "What is 2 + 2?", "area": [*"ab"] * 10, "item": ITEMS})
    saved = pd.read_csv(io.StringIO(bank.merge(result).to_csv()))
    for frame in (result, saved, saved.drop(columns="by_columns")):
        assert list(printed(frame)) == [*keys, "item", *VALUES]
    assert list(printed(result.set_index("item"))) == [*keys, "item", *VALUES]


def test_stacked_runs_show_the_users_own_column():
    both = pd.concat([MH.assign(wave=1), MH.assign(wave=2)])
    assert list(printed(both)) == ["wave", "item", *VALUES]


def test_several_methods_and_their_summary_fit():
    methods = ["mantel_haenszel", "generalized_mantel_haenszel", "standardization"]
    result = EXAM.dif.compare(item=ITEMS, group=["gender", "language"], methods=methods)
    assert set(printed(result)["method"]) == {"MH", "GMH", "STD"}
    table = result.dif.summary()
    pd.testing.assert_frame_equal(printed(table).iloc[:, -7:], table.iloc[:, -7:])


def test_a_diagnosis_keeps_its_verdicts():
    short = printed(
        EXAM.assign(q3=1 - EXAM.q3).dif.diagnose(item=ITEMS, group="gender")
    )
    assert list(short) == ["check", "status", "value", "items"]
    assert short["items"][short.status == "problem"].tolist() == ["q3"]


def test_tiny_estimates_keep_their_digits():
    tiny = MH.assign(estimate=-1.234e-5, conf_low=-2e-5, conf_high=-1e-6, measure="x")
    assert printed(tiny)["estimate"][0] == pytest.approx(-1.2e-5, abs=5e-7)


@given(
    st.lists(
        st.text("ab_ \n", max_size=60).map(lambda x: f"2024_{x}_math"),
        min_size=2,
        max_size=6,
        unique=True,
    ),
    st.integers(0, 5),
)
def test_long_labels_are_cut_but_stay_distinct(labels, columns):
    by = [f"the_administration_{k}" for k in range(columns)]
    one = MH[: len(labels)].assign(item=labels, **dict.fromkeys(by, labels[0]))
    others = [one.assign(**{name: labels[1]}) for name in by]
    short = printed(pd.concat([one, *others], ignore_index=True))
    assert list(short)[-7:] == ["item", *VALUES]


def test_data_are_refused():
    with pytest.raises(DIFError, match="Call it on a method's result"):
        EXAM.dif.brief()
