import io

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pandas_dif import DIFError, datasets
from tests.support import check_columns

CLASSES = ["C-", "B-", "A", "B+", "C+"]
ITEMS = [f"q{number}" for number in range(1, 21)]
EXAM = datasets.simulated_exam()
BY = EXAM.dif.mantel_haenszel(item=ITEMS, group="gender", focal="F", by="language")
BANK = pd.DataFrame({"item": [*ITEMS, "new"], "topic": ["x", "y", "z"] * 7})


def through_csv(frame):
    return pd.read_csv(io.StringIO(frame.to_csv()))


def test_counts_each_comparison_and_the_unclassed(exam):
    result = exam.assign(q1=1).dif.mantel_haenszel(
        item=ITEMS, group=["gender", "language"]
    )
    table = result.dif.summary()
    check_columns(table)
    assert table.focal.tolist() == ["M", "French", "Spanish"]
    assert table.unclassed.tolist() == [1, 1, 1]
    assert table.n_items.tolist() == [20, 20, 20]
    expected = pd.crosstab(result.focal, result.category.astype(object))
    expected = expected.reindex(index=table.focal, columns=CLASSES, fill_value=0)
    assert table[CLASSES].to_numpy().tolist() == expected.to_numpy().tolist()


def test_methods_are_counted_apart(exam):
    methods = ["standardization", "generalized_mantel_haenszel"]
    table = exam.dif.compare(item=ITEMS, group="gender", methods=methods).dif.summary()
    assert table.method.tolist() == methods
    assert table.unclassed.tolist() == [0, 20]


@pytest.mark.parametrize(
    "change",
    [
        through_csv,
        lambda r: BANK.merge(r, on="item", how="left"),
        lambda r: through_csv(BANK.merge(r, on="item")),
        lambda r: r.merge(BANK, on="item"),
        lambda r: r.set_index(["language", "item"]),
        lambda r: pd.concat([r.iloc[:30], r.iloc[30:].reset_index(drop=True)]),
        lambda r: r.convert_dtypes(),
    ],
)
def test_survives_what_users_do_to_a_result(change):
    expected = BY.dif.summary()
    check_columns(expected, ["language"])
    changed = change(BY)
    before = changed.copy()
    pd.testing.assert_frame_equal(changed.dif.summary(), expected)
    pd.testing.assert_frame_equal(changed, before)


@given(st.lists(st.integers(0, len(BY) - 1), min_size=1, unique=True))
def test_every_row_is_counted_once(rows):
    table = BY.iloc[rows].dif.summary(by="language")
    assert table[[*CLASSES, "unclassed"]].sum(axis=1).tolist() == table.n_items.tolist()
    sizes = BY.iloc[rows].language.value_counts().to_dict()
    assert dict(zip(table.language, table.n_items, strict=True)) == sizes


def test_by_counts_a_banks_topics(exam):
    merged = BANK.merge(exam.dif.mantel_haenszel(item=ITEMS, group="gender"), on="item")
    assert merged.dif.summary().n_items.tolist() == [20]
    table = merged.dif.summary(by="topic")
    assert table.topic.tolist() == ["x", "y", "z"]
    assert table.n_items.tolist() == [7, 7, 6]
    assert table["C+"].tolist() == [1, 0, 0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: EXAM.dif.summary(), "Call it on a method's result"),
        (lambda: BY.iloc[:0].dif.summary(), "no rows"),
        (lambda: BY.dif.summary(by=[]), "several rows"),
        (lambda: BY.dif.summary(by="langauge"), "Did you mean 'language'"),
        (lambda: pd.concat([BY, BY]).dif.summary(), "several rows"),
        (lambda: BY.assign(category="algebra").dif.summary(), "holds 'algebra'"),
        (
            lambda: BANK.assign(category=1).merge(BY, on="item").dif.summary(),
            "category_y.*suffixes",
        ),
    ],
)
def test_refusals(call, message):
    with pytest.raises(DIFError, match=message):
        call()
