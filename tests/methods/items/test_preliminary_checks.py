"""item_statistics and latent_roots. R's values are from psych 2.2.9."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, optimize, special, stats

from pandas_dif import DIFError
from pandas_dif.stats.items.polychoric import bivariate_normal, polychorics
from tests.support import (
    LONG,
    assert_same,
    check_columns,
    items_of,
    quietly,
    simulate,
    to_long,
    unsplit,
)

CALLS = ["item_statistics", "latent_roots"]


def call(name, frame, **options):
    result = quietly(getattr(frame.dif, name), **{"item": items_of(frame), **options})
    check_columns(result, [options["by"]] if "by" in options else ())
    return result


@pytest.fixture(scope="module")
def frame():
    drawn = simulate(7, people=300, items=5, categories=[2, 3, 5, 4, 4], gaps=0.1)
    return drawn.assign(q2=2 - drawn.q2)


def test_item_statistics_match_pandas_in_each_group(frame):
    complete = frame.dropna().assign(q3=lambda d: d.q3**2 / 2)
    result = call("item_statistics", complete, group="g")
    assert result.level.tolist() == ["F"] * 5 + ["M"] * 5
    for level, rows in result.groupby("level"):
        items = complete.loc[complete.g == level, items_of(frame)]
        total = items.sum(axis=1)
        assert_allclose(rows.n, len(items))
        assert_allclose(rows["mean"], items.mean())
        assert_allclose(rows.sd, items.std())
        rest = [items[q].corr(total - items[q]) for q in items]
        assert_allclose(rows.item_total_correlation, rest)
        assert_allclose(rows.alpha, 5 / 4 * (1 - items.var().sum() / total.var()))


def test_item_statistics_with_gaps_match_r(frame):
    result = call("item_statistics", frame)
    r_drop = [0.30041841, -0.33538115, 0.23698390, 0.19181789, 0.19163362]
    assert_allclose(result.item_total_correlation, r_drop, atol=1e-7)
    assert_allclose(result.alpha, 0.20952541, atol=1e-7)
    assert result.note.str.contains("reverse-keyed").tolist() == [0, 1, 0, 0, 0]


def test_latent_roots_match_r(frame):
    # polychoric(na.omit(d), correct = 0, smooth = FALSE), which stops within 1e-4.
    expected = [2.12566112, 1.00417855, 0.72266390, 0.62317783, 0.52431860]
    result = call("latent_roots", frame, missing="drop")
    assert_allclose(result.eigenvalue, expected, atol=1e-4)
    assert result.root.tolist() == [1, 2, 3, 4, 5]
    assert result.variance_share.sum() == pytest.approx(1)
    assert (result.n == len(frame.dropna())).all()


@pytest.mark.parametrize("name", CALLS)
def test_layouts_weights_and_by_agree(frame, name):
    expected = call(name, frame.loc[frame.index.repeat(frame["count"])], group="g")
    assert_same(call(name, frame, group="g", freq_weights="count"), expected)
    log = to_long(frame).dropna()
    assert_same(call(name, log, **LONG, group="g", freq_weights="count"), expected)
    some = ["q4", "q1", "q3"]
    assert_same(call(name, log, **LONG, studied=some), call(name, frame, item=some))
    split = call(name, frame, by="form")
    alone = call(name, frame[frame.form == "y"])
    assert_same(unsplit(split[split.form == "y"], "form"), alone)


@pytest.mark.parametrize(
    ("name", "column"), [("item_statistics", "alpha"), ("latent_roots", "eigenvalue")]
)
def test_booklets_need_by(frame, name, column):
    booklets = frame.assign(
        q1=frame.q1.where(frame.form == "x"), q5=frame.q5.where(frame.form == "y")
    )
    together = call(name, booklets)
    assert together[column].isna().all()
    assert together.note.str.contains("by=").all()
    assert call(name, booklets, by="form")[column].notna().all()


def test_a_constant_item_is_pointed_out(frame):
    table = call("item_statistics", frame.assign(q6=1))
    assert table.sd[5] == 0
    assert table.item_total_correlation.isna().tolist() == [False] * 5 + [True]
    assert "constant" in table.note[5]
    roots = call("latent_roots", frame.assign(q6=1))
    assert_allclose(roots.eigenvalue, call("latent_roots", frame).eigenvalue)
    assert "constant: 'q6'" in roots.note[0]


def test_empty_cells_and_repeated_items_are_pointed_out(frame):
    repeated = call("latent_roots", frame.assign(q6=frame.q3))
    assert "'q3' and 'q6' correlate almost perfectly" in repeated.note[0]
    nested = frame.assign(q6=frame.q1 * (frame.q3 > 1))
    assert "'q1' and 'q6' has an empty cell" in call("latent_roots", nested).note[0]


def test_too_few_or_too_many_items(frame):
    assert "another item" in call("item_statistics", frame, item="q1").note[0]
    with pytest.raises(DIFError, match="two items"):
        call("latent_roots", frame, item="q1")
    rows = np.arange(8000)
    log = pd.DataFrame(
        {"id": rows // 8, "question": rows % 4000, "answer": rows // 4000}
    )
    with pytest.raises(DIFError, match="too many"):
        call("latent_roots", log, **LONG)
    assert (call("item_statistics", log, **LONG)["mean"] == 0.5).all()


@given(st.integers(0, 1000), st.integers(2, 12), st.sampled_from([0, 0.5]))
@settings(max_examples=10)
def test_tiny_samples_explain_every_gap(seed, people, gaps):
    tiny = simulate(seed, 30, 3, [2, 3, 4], gaps=gaps).assign(k=np.arange(30) < people)
    for name in CALLS:
        result = call(name, tiny, group="g", by="k")
        gaps = result.drop(columns="alpha", errors="ignore").isna().any(axis=1)
        assert (result.note[gaps] != "").all()


@pytest.mark.parametrize("rho", [-0.95, 0.0, 0.4, 0.999])
def test_bivariate_normal_matches_scipy(rho):
    h, k = np.meshgrid(*[[-9, -1.2, 0, 0.3, 9]] * 2)
    expected = stats.multivariate_normal(cov=[[1, rho], [rho, 1]]).cdf(
        np.dstack([h, k])
    )
    assert_allclose(bivariate_normal(h, k, np.array(rho)), expected, atol=1e-7)


@pytest.mark.parametrize(
    "table",
    [
        [[30, 10, 2], [9, 25, 8], [1, 12, 20]],
        [[1, 10, 30], [0, 0, 0], [20, 12, 0]],
        [[500, 4, 1], [3, 500, 5], [0, 2, 500]],
        [[1, 4, 500], [5, 500, 3], [500, 2, 0]],
    ],
)
def test_a_polychoric_maximizes_its_likelihood(table):
    table = np.array(table, float)
    rows, columns = table.sum(axis=1), table.sum(axis=0)
    tables = np.array([[np.diag(rows), table], [table.T, np.diag(columns)]])
    h, k = (stats.norm.ppf(np.append(0, m.cumsum()) / m.sum()) for m in (rows, columns))

    def chance(i, j, rho):
        def density(x):
            low, high = (k[j : j + 2] - rho * x) / np.sqrt(1 - rho**2)
            low, high = (-high, -low) if low > 0 else (low, high)
            return np.exp(-(x**2) / 2) * (special.ndtr(high) - special.ndtr(low))

        return integrate.quad(density, *h[i : i + 2].clip(-8, 8), epsabs=0)[0]

    def loss(rho):
        return -sum(
            table[i, j] * np.log(chance(i, j, rho)) for i, j in np.argwhere(table)
        )

    best = optimize.minimize_scalar(loss, bounds=(-0.999, 0.999), method="bounded").x
    assert polychorics(tables).correlation[0, 1] == pytest.approx(best, abs=1e-4)
