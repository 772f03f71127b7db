import itertools
from fractions import Fraction
from math import comb

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats
from statsmodels.stats.contingency_tables import StratifiedTable
from statsmodels.stats.multitest import multipletests

from pandas_dif import DIFError
from tests.support import check_result, items_of, simulate

# Stratum × (A, B, C, D): right and wrong in the reference group, then in the focal.
TABLES = np.array([[12, 5, 7, 9], [20, 8, 11, 14], [3, 9, 1, 12], [30, 2, 21, 6]])


def counted(tables):
    cells = itertools.product(range(len(tables)), "ab", (1, 0))
    return pd.DataFrame(cells, columns=["s", "g", "y"]).assign(n=np.ravel(tables))


def analyze(tables, **options):
    result = counted(tables).dif.mantel_haenszel(
        "y ~ g | s", freq_weights="n", **options
    )
    check_result(result, alpha=options.get("alpha", 0.05))
    return result.iloc[0]


def random_tables(least, most, strata=6):
    shapes = st.tuples(st.integers(2, strata), st.just(4))
    return arrays(int, shapes, elements=st.integers(least, most), fill=st.nothing())


def test_values_from_r():
    """R 4.2.2, mantelhaen.test."""
    row = analyze(TABLES)
    assert row.statistic == pytest.approx(9.621627412069007, rel=1e-12)
    assert row.p_value == pytest.approx(0.00192299255196564, rel=1e-12)
    assert row.odds_ratio == pytest.approx(3.43978830610339, rel=1e-12)
    interval = np.exp(np.array([row.conf_high, row.conf_low]) / -2.35)
    assert interval == pytest.approx([1.626729873937046, 7.273576136011581], rel=1e-12)
    assert analyze(TABLES, exact=True).p_value == pytest.approx(
        0.00129957106670371, rel=1e-10
    )
    tiny = analyze(12 * TABLES, exact=True).p_value
    assert tiny == pytest.approx(6.93789066303943e-31, rel=1e-9, abs=0)
    assert (row.n_reference, row.n_focal, row.n_matched) == (89, 81, 170)


@given(random_tables(1, 60))
def test_equals_statsmodels(tables):
    theirs = StratifiedTable(tables.reshape(-1, 2, 2).transpose(1, 2, 0).astype(float))
    row = analyze(tables, correction=False)
    assert row.odds_ratio == pytest.approx(theirs.oddsratio_pooled)
    assert row.estimate == pytest.approx(-2.35 * theirs.logodds_pooled, abs=1e-12)
    assert row.std_error == pytest.approx(2.35 * theirs.logodds_pooled_se)
    assert row.statistic == pytest.approx(theirs.test_null_odds().statistic, abs=1e-12)
    if abs(row.estimate) > 1e-3:
        tarone = theirs.test_equal_odds(adjust=True)
        assert row.breslow_day == pytest.approx(tarone.statistic, abs=1e-7)
        assert row.breslow_day_p == pytest.approx(tarone.pvalue, abs=1e-4)


@given(random_tables(0, 7, strata=3).map(lambda t: np.vstack([t, [[1, 1, 1, 1]]])))
def test_exact_p_equals_enumeration(tables):
    chances = {0: Fraction(1)}
    for a, b, c, d in tables.tolist():
        ways = {x: comb(a + b, x) * comb(c + d, a + c - x) for x in range(a + c + 1)}
        grown = {}
        for (total, chance), (x, n) in itertools.product(chances.items(), ways.items()):
            grown[total + x] = grown.get(total + x, 0) + chance * n / sum(ways.values())
        chances = grown
    expected = sum(p for p in chances.values() if p <= chances[tables[:, 0].sum()])
    assert analyze(tables, exact=True).p_value == pytest.approx(float(expected))


def test_exact_p_in_the_far_tail_equals_fishers():
    expected = stats.fisher_exact([[900, 100], [300, 700]]).pvalue
    row = analyze([[900, 100, 300, 700]], exact=True)
    assert row.p_value == pytest.approx(expected, rel=1e-8, abs=0)


def test_the_continuity_correction_is_floored():
    row = analyze([[94, 1, 5, 0]])
    assert (row.statistic, row.p_value, row.category) == (0, 1, "A")
    theirs = StratifiedTable([[[94, 1], [5, 0]]]).test_null_odds(correction=True)
    assert theirs.pvalue == pytest.approx(0.039, abs=5e-4)


def test_breslow_day_at_an_odds_ratio_of_one():
    row = analyze([[30, 10, 10, 30], [10, 30, 30, 10], [5, 0, 7, 0]])
    # Every fitted count is 20, with variance 5. The last stratum has an empty margin.
    assert (row.odds_ratio, row.breslow_day) == (1, pytest.approx(2 * 10**2 / 5))
    assert row.breslow_day_p == pytest.approx(stats.chi2.sf(40, 1))
    assert pd.isna(row.favors)


def test_rasch_standard_error_and_focal_excess():
    a, b, c, d = TABLES.T
    total = a + b + c + d
    right = (a + c) / total
    information = ((a + b) * (c + d) / total * right * (1 - right)).sum()
    row = analyze(TABLES)
    assert row.rasch_std_error == pytest.approx(2.35 / np.sqrt(information))
    assert row.focal_excess == pytest.approx((c - (c + d) * right).sum())


@pytest.mark.parametrize(
    ("table", "options", "category"),
    [
        ([5500, 4500, 5000, 5000], {}, "A"),  # significant, but D is -0.47
        ([8, 2, 5, 5], {}, "A"),  # D is -3.3, but not significant
        ([6300, 3700, 5000, 5000], {}, "B-"),  # D is -1.25
        ([68, 32, 50, 50], {}, "B-"),  # D is -1.77, but not surely beyond 1
        ([68, 32, 50, 50], {"alpha": 0.2}, "C-"),
        ([680, 320, 500, 500], {}, "C-"),
        ([500, 500, 680, 320], {}, "C+"),
        ([5000, 5000, 6300, 3700], {}, "B+"),
        ([50, 50, 0, 100], {}, "C-"),  # infinite, and plainly beyond 1
        ([50, 50, 0, 5], {"correction": False}, "B-"),  # infinite, on little evidence
    ],
)
def test_ets_classes(table, options, category):
    assert analyze([table], **options).category == category


@pytest.mark.parametrize(
    ("table", "odds"), [([9, 4, 0, 8], np.inf), ([0, 8, 9, 4], 0.0)]
)
def test_an_extreme_odds_ratio_is_not_smoothed(table, odds):
    row = analyze([table])
    assert row.odds_ratio == odds
    assert row.estimate == (np.inf if odds == 0 else -np.inf)
    assert np.isnan(row.std_error)
    assert "infinite" in row.note
    assert row.significant


def test_strata_with_one_group_or_one_person_change_only_the_counts():
    row, more = analyze(TABLES), analyze([*TABLES, [1, 0, 0, 0], [0, 0, 4, 3]])
    same = ["estimate", "std_error", "statistic", "breslow_day_p", "n_matched"]
    assert more[same].tolist() == pytest.approx(row[same].tolist())
    assert (more.n_reference, more.n_focal) == (90, 88)


def test_tiny_p_values_are_not_zero():
    row = analyze(40 * TABLES)
    assert row.p_value == pytest.approx(stats.chi2.sf(row.statistic, 1), abs=0)
    assert 0 < row.p_value < 1e-80
    assert 0 < analyze(10**9 * TABLES).p_value < 1e-300
    assert 0 < analyze(1000 * TABLES, exact=True).p_value < 1e-300


def test_exact_is_refused_for_a_huge_sample():
    with pytest.raises(DIFError, match="exact=False"):
        analyze(10**6 * TABLES, exact=True)


def test_troubled_items_keep_their_rows_and_spoil_no_other():
    frame = simulate().assign(total=lambda df: df[items_of(df)].sum(axis=1))
    frame = frame.assign(
        constant=1,
        unseen=frame.q1.where(frame.g == "F"),
        blank=np.nan,
        apart=frame.q1.where((frame.g == "F") == (frame.total > 3)),
        determined=frame.total > 3,
    )
    troubled = ["constant", "unseen", "blank", "apart", "determined"]
    result = frame.dif.mantel_haenszel(item=[*troubled, "q1"], group="g", match="total")
    check_result(result)
    assert result.estimate[:5].isna().all()
    reasons = ["is constant", "focal group", "Nobody", "No stratum", "within every"]
    assert all(why in note for why, note in zip(reasons, result.note, strict=False))
    alone = frame.dif.mantel_haenszel("q1 ~ g | total")
    assert result.estimate[5] == alone.estimate[0]


def test_adjustment_is_over_the_tested_items_of_one_comparison():
    frame = simulate(groups="FMX", people=900).assign(q7=1)
    result = frame.dif.mantel_haenszel(item=items_of(frame), group="g", p_adjust="holm")
    check_result(result)
    for _, rows in result.dropna(subset="p_value").groupby("focal"):
        expected = multipletests(rows.p_value, method="holm")[1]
        assert rows.p_adjusted.tolist() == pytest.approx(expected)


def test_a_small_group_gets_numbers_but_no_class():
    row = analyze(TABLES, min_n=82)
    assert pd.isna(row.category)
    assert "min_n=82" in row.note
    assert row.estimate == analyze(TABLES).estimate
    assert analyze(TABLES, min_n=81).category == "C-"


def test_a_polytomous_item_points_to_mantel(kim):
    with pytest.raises(
        DIFError, match=r"'item10' is not binary.*0, 1, 2.*dif\.mantel\("
    ):
        kim.dif.mantel_haenszel("item10 ~ sex | total", freq_weights="count")


def test_finds_the_items_that_the_simulated_exam_was_given(exam):
    result = exam.dif.mantel_haenszel(item=items_of(exam), group="gender", focal="F")
    flagged = result[result.category != "A"]
    assert flagged[["item", "favors"]].to_numpy().tolist() == [
        ["q7", "reference"],
        ["q12", "focal"],
    ]
