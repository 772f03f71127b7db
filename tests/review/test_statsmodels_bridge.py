import pytest
from statsmodels.stats.contingency_tables import StratifiedTable

from pandas_dif import DIFError
from tests.methods.counts.test_mantel_haenszel import counted
from tests.support import check_columns, items_of, simulate

FRAME = simulate(people=300, items=20, groups="FMX")
ITEMS = items_of(FRAME)


@pytest.mark.parametrize("options", [{}, {"within": "form"}, {"purify": "significant"}])
def test_the_table_is_oriented_as_our_result(options):
    call = {"item": "q1", "anchor": ITEMS, "group": "g", "focal": "M", **options}
    table, row = (
        FRAME.dif.stratified_table(**call),
        FRAME.dif.mantel_haenszel(**call).iloc[0],
    )
    assert type(table) is StratifiedTable
    assert table.oddsratio_pooled == pytest.approx(row.odds_ratio)
    assert table.test_null_odds(correction=True).statistic == pytest.approx(
        row.statistic
    )
    assert table.table.sum() == row.n_matched


def test_the_table_is_of_one_item_and_one_comparison():
    with pytest.raises(DIFError, match="one item, not 20"):
        FRAME.dif.stratified_table(item=ITEMS, group="g", focal="M")
    with pytest.raises(DIFError, match="one comparison, not 2"):
        FRAME.dif.stratified_table("q1 ~ g | theta")


def test_crosscheck_agrees():
    check = FRAME.assign(q20=1).dif.crosscheck(item=ITEMS, group="g", correction=False)
    check_columns(check)
    assert " ".join(check.columns) == (
        "item group reference focal quantity "
        "pandas_dif statsmodels difference agrees note"
    )
    assert len(check) == 20 * 2 * 4
    assert check.agrees.all()
    assert check.statsmodels[check.item != "q20"].notna().all()


@pytest.mark.parametrize(
    ("tables", "quantity", "reason"),
    [
        ([[94, 1, 5, 0]], "statistic", "floored"),
        ([[30, 10, 10, 30], [10, 30, 30, 10]], "breslow_day", "odds ratio of 1"),
    ],
)
def test_a_deliberate_difference_is_explained(tables, quantity, reason):
    check = counted(tables).dif.crosscheck("y ~ g | s", freq_weights="n")
    row = check.set_index("quantity").loc[quantity]
    assert not row.agrees
    assert reason in row.note
    assert (check.note[~check.agrees] != "").all()
