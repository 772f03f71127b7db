import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.proportion import confint_proportions_2indep, proportion_confint

from pandas_dif import DIFError
from tests.support import assert_same, check_columns, items_of, simulate

FRAME = simulate(categories=[2, 4, 3, 2, 2, 2], gaps=0.03)
ITEMS = items_of(FRAME)
FRAME["total"] = FRAME[ITEMS].sum(axis=1)


def test_tables_equal_a_groupby():
    counts = FRAME.dif.tables(item=ITEMS, group="g", within="form")
    check_columns(counts, ["form"])
    for item, rows in counts[counts["count"] > 0].groupby("item"):
        got = rows.set_index(["form", "score", "level", "response"])["count"]
        assert (
            got.to_dict()
            == FRAME.groupby(["form", "total", "g", item]).size().to_dict()
        )
    assert (counts.groupby(["item", "stratum"]).size() % 2 == 0).all()


def test_tables_give_back_the_result():
    counts = FRAME.dif.tables(item=ITEMS, group="g").rename(columns={"level": "g"})
    again = counts.dif.mantel(
        item="item", response="response", group="g", match="score", freq_weights="count"
    )
    assert_same(again, FRAME.dif.mantel(item=ITEMS, group="g"))


def test_means_and_intervals():
    curves = FRAME.dif.curves(item=ITEMS, group="g")
    check_columns(curves)
    by_cell = FRAME.groupby(["total", "g"])
    binary = curves[curves.item == "q1"].set_index(["score", "level"])
    right, people = by_cell.q1.sum()[binary.index], by_cell.q1.count()[binary.index]
    np.testing.assert_allclose(binary.people, people)
    np.testing.assert_allclose(binary["mean"], right / people)
    wilson = proportion_confint(right, people, method="wilson")
    np.testing.assert_allclose([binary.mean_low, binary.mean_high], wilson, atol=1e-12)
    counts = [series[4.0, level] for level in "MF" for series in (right, people)]
    newcombe = confint_proportions_2indep(*counts, method="newcomb")
    got = binary.loc[(4.0, "M"), ["difference_low", "difference_high"]]
    assert got.tolist() == pytest.approx(newcombe)

    row = curves.query("item == 'q2' and score == 4 and level == 'F'").iloc[0]
    scores = FRAME.query("total == 4 and g == 'F'").q2.dropna()
    student = stats.t.interval(0.95, len(scores) - 1, scores.mean(), scores.sem())
    assert [row.mean_low, row.mean_high] == pytest.approx(student)


def test_shares_of_the_impact_add_up_to_it():
    call = {"item": ITEMS, "group": "g", "within": "form"}
    parts = FRAME.dif.curves(**call).groupby("item").impact_share.sum()
    np.testing.assert_allclose(parts, FRAME.dif.standardization(**call).impact)


def test_category_shares_and_boundaries():
    curves = FRAME.dif.curves(item=ITEMS, group="g", categories=True)
    check_columns(curves)
    assert curves.groupby("item").response.nunique().tolist() == [2, 4, 3, 2, 2, 2]
    rows = curves.query("item == 'q2' and score == 5 and level == 'M'")
    scores = FRAME.query("total == 5 and g == 'M'").q2.dropna()
    assert rows.share.tolist() == pytest.approx(
        [(scores == k).mean() for k in range(4)]
    )
    assert rows.share_at_least.tolist() == pytest.approx(
        [(scores >= k).mean() for k in range(4)]
    )


def test_options_need_a_fitted_method():
    with pytest.raises(DIFError, match="give method="):
        FRAME.dif.curves("q1 ~ g | theta", se="theta")
