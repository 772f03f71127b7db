import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pandas_dif import DIFError
from tests.support import assert_same, check_result, items_of, quietly, simulate

KIM = {"formula": "item10 ~ sex | total", "freq_weights": "count"}
SEEDS = st.integers(0, 9999)


def test_kims_figures(kim):
    """Kim (2000), Tables 7 and 9; M² is printed as 1743.54."""
    mantel = kim.dif.mantel(**KIM).iloc[0]
    assert (mantel.n_reference, mantel.n_focal) == (50_714, 55_017)
    assert round(mantel.statistic, 2) == 1743.53
    assert round(mantel.std_error, 7) == 0.0036088
    assert (
        round(kim.dif.mantel(**KIM, variance="multinomial").std_error[0], 7) == 0.003593
    )
    general = kim.dif.generalized_mantel_haenszel(**KIM).iloc[0]
    assert (round(general.statistic, 2), general.df) == (1744.32, 2)
    size = kim.dif.standardization(**KIM).iloc[0]
    assert round(size.impact, 5) == -round(size.estimate, 5) == 0.14794
    assert round(size.total_impact, 2) == 8139.31
    assert round(size.squared_impact, 6) == 0.023286
    assert round(size.total_squared_impact, 2) == 1281.11
    assert (size.category, size.favors) == ("B-", "reference")


def literal(frame):
    """The formulas, one stratum at a time."""
    strata = [s for _, s in frame.groupby("s") if s.g.nunique() == 2]
    n_focal = sum((s.g == "M").sum() for s in strata)
    found = dict.fromkeys(
        [
            "excess",
            "variance",
            "smd",
            "hyper",
            "multi",
            "squared",
            "absolute",
            "up",
            "down",
        ],
        0,
    )
    for s in strata:
        r, f, t = s.y[s.g == "F"], s.y[s.g == "M"], len(s)
        spread = (
            len(r) * len(f) / (t**2 * (t - 1)) * (t * (s.y**2).sum() - s.y.sum() ** 2)
        )
        weight, gap = len(f) / n_focal, f.mean() - r.mean()
        found["excess"] += f.sum() - len(f) * s.y.mean()
        found["variance"] += spread
        found["smd"] += weight * gap
        found["hyper"] += weight**2 * (1 / len(f) + 1 / len(r)) ** 2 * spread
        found["multi"] += weight**2 * (f.var(ddof=0) / len(f) + r.var(ddof=0) / len(r))
        found["squared"] += weight * gap**2
        found["absolute"] += weight * abs(gap)
        for cut in sorted(frame.y.unique())[:-1]:
            found["up"] += (r > cut).sum() * (f <= cut).sum() / t
            found["down"] += (r <= cut).sum() * (f > cut).sum() / t
    return found


@given(
    SEEDS, st.sampled_from([[0, 1, 2, 3], [1, 2, 3, 4], [0, 1, 3, 4], [0, 0.5, 1, 1.5]])
)
def test_equal_the_literal_formulas(seed, scores):
    frame = simulate(seed, people=90, categories=4)
    frame = frame.assign(
        y=np.take(scores, frame.q1), s=frame[items_of(frame)].sum(axis=1)
    )
    want = literal(frame)
    mantel = frame.dif.mantel("y ~ g | s")
    size = frame.dif.standardization("y ~ g | s", variance="multinomial")
    check_result(mantel)
    check_result(size)
    got = [
        (mantel.statistic, want["excess"] ** 2 / want["variance"]),
        (mantel.estimate, want["smd"]),
        (mantel.std_error, want["hyper"] ** 0.5),
        (mantel.effect_size, want["smd"] / frame.y.std()),
        (mantel.liu_agresti_odds_ratio, want["up"] / want["down"]),
        (size.std_error, want["multi"] ** 0.5),
        (size.squared_impact, want["squared"]),
        (size.absolute_impact, want["absolute"]),
    ]
    for column, expected in got:
        assert column[0] == pytest.approx(expected), column.name


@given(SEEDS)
def test_on_binary_items_all_are_mantel_haenszel(seed):
    frame = simulate(seed, people=150)
    call = {"item": items_of(frame), "group": "g"}
    plain = frame.dif.mantel_haenszel(**call, correction=False)
    mantel = frame.dif.mantel(**call)
    general = frame.dif.generalized_mantel_haenszel(**call)
    np.testing.assert_allclose(mantel.statistic, plain.statistic, atol=1e-10)
    np.testing.assert_allclose(general.statistic, plain.statistic, atol=1e-10)
    np.testing.assert_allclose(mantel.liu_agresti_odds_ratio, plain.odds_ratio)


def test_omnibus_value_from_r():
    """R 4.2.2: mantelhaen.test(array((1:36 * 7) %% 11 + 1, c(3, 4, 3)))."""
    cells = itertools.product(range(3), range(4), "abc")
    frame = pd.DataFrame(cells, columns=["s", "y", "g"])
    frame["n"] = np.arange(1, 37) * 7 % 11 + 1
    result = frame.dif.generalized_mantel_haenszel(
        "y ~ g | s", freq_weights="n", omnibus=True
    )
    check_result(result)
    row = result.iloc[0]
    assert (row.statistic, row.df) == (pytest.approx(5.57912905608833, rel=1e-12), 6)
    assert (row.reference, row.focal) == ("a", "b, c")
    assert row.n_reference + row.n_focal == frame.n.sum()
    assert pd.isna([row.measure, row.estimate, row.category, row.favors]).all()


@pytest.mark.parametrize("lonely", [-1, 3])
def test_df_is_the_rank_of_the_covariance(lonely):
    frame = simulate(categories=3).assign(s=lambda df: df.q2)
    expected = frame.dif.generalized_mantel_haenszel("q1 ~ g | s")
    more = pd.concat([frame, frame[:1].assign(q1=lonely, s=7)])
    result = quietly(more.dif.generalized_mantel_haenszel, "q1 ~ g | s")
    assert (result.statistic[0], result.df[0]) == (
        pytest.approx(expected.statistic[0]),
        2,
    )
    assert "df is reduced" in result.note[0]


@pytest.mark.parametrize(
    "method", ["mantel", "generalized_mantel_haenszel", "standardization"]
)
def test_mixed_items_and_a_category_that_one_group_never_uses(method):
    frame = simulate(categories=[5, 2, 3, 4, 2, 6])
    frame.loc[frame.g == "M", "q1"] = frame.q1.clip(upper=3)
    items, run = items_of(frame), getattr(frame.dif, method)
    result = run(item=items, group="g")
    check_result(result)
    total = frame[items].sum(axis=1)
    assert_same(result, pd.concat([run(item=i, group="g", match=total) for i in items]))
    halved = frame.assign(**(frame[items] / 2 + 1))
    again = getattr(halved.dif, method)(item=items, group="g")
    np.testing.assert_allclose(again.statistic, result.statistic)
    assert again.category.equals(result.category)


@pytest.mark.parametrize(
    ("right", "category"), [(48, "A"), (45, "B-"), (41, "B-"), (40, "C-"), (60, "C+")]
)
def test_standardization_classes_by_size_alone(right, category):
    frame = pd.DataFrame(
        {"g": [*"aabb"], "y": [2, 0, 2, 0], "s": 0, "n": [50, 50, right, 100 - right]}
    )
    row = frame.dif.standardization("y ~ g | s", freq_weights="n").iloc[0]
    assert (row.category, row.significant) == (category, False)


def test_mantel_classes_follow_the_cuts(kim):
    size = abs(kim.dif.mantel(**KIM).effect_size[0])
    assert 0.17 < size < 0.25
    cuts = [(0.17, 0.25), (0.1, 0.2), (0.3, 0.4), (round(size, 12), 1)]
    classes = [kim.dif.mantel(**KIM, cuts=pair).category[0] for pair in cuts]
    assert classes == ["B-", "C-", "A", "A"]
    with pytest.raises(DIFError, match="two rising sizes"):
        kim.dif.mantel(**KIM, cuts=(0.3, 0.1))


def test_a_continuous_column_is_not_an_item():
    with pytest.raises(DIFError, match="limit of 101, so it is not an item"):
        simulate().dif.mantel(item=["q1", "theta"], group="g")
