"""irt_wald through the public interface."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

from pandas_dif import DIFError
from tests.irt import literal
from tests.irt.calls import call
from tests.support import assert_same, items_of, simulate


def run(frame, **options):
    return call("irt_wald", frame, **options)


@pytest.fixture(scope="module")
def long_test():
    return simulate(5, people=2000, items=12, dif=1.0)


def test_the_statistic_matches_a_literal_fit_in_slopes_and_intercepts():
    frame = simulate(4, people=500, items=4, categories=[3, 2, 2, 3], gaps=0.05)
    result = run(frame, anchor=["q3", "q4"])
    assert result.item.tolist() == ["q1", "q2"]
    assert result.df.tolist() == [3, 2]
    fit = literal.Literal(frame, items_of(frame), ["q1", "q2"]).fit()
    covariance = np.linalg.inv(-literal.hessian(fit.value, fit.x))

    def gap(x, item):
        both = [fit.item(x, item, group) for group in (0, 1)]
        return np.subtract(*([a, *(-a * np.array(b))] for a, *b in both))

    for row in result.itertuples():
        e, rises = (
            gap(fit.x, row.item),
            optimize.approx_fprime(fit.x, gap, 1e-7, row.item),
        )
        expected = e @ np.linalg.solve(rises @ covariance @ rises.T, e)
        assert row.statistic == pytest.approx(expected, rel=3e-3)

    fitted = frame.dif.irt_parameters(
        item=items_of(frame), group="g", anchor=["q3", "q4"]
    )
    assert_allclose(result.b1_focal, fitted.b1[fitted.role == "focal"])
    assert_allclose(
        result.a_focal_std_error, fitted.a_std_error[fitted.role == "focal"]
    )


def test_the_default_anchor_is_the_robust_one_and_counts_in_p_adjust(long_test):
    robust = run(long_test, purify="robust")
    assert robust.statistic.notna().all()
    assert not robust.in_anchor[0]
    result = run(long_test)
    assert_same(result, run(long_test, anchor=robust.item[robust.in_anchor].tolist()))
    adjusted = run(long_test, p_adjust="bonferroni")
    assert_allclose(adjusted.p_adjusted, np.minimum(12 * result.p_value, 1))


def test_an_anchor_item_is_tested_by_freeing_it(long_test):
    result = run(long_test, purify=True)
    assert result.in_anchor.tolist() == [False] + [True] * 11
    freed = run(long_test, anchor=items_of(long_test)[2:])
    assert result.statistic[1] == pytest.approx(freed.statistic[1], rel=2e-3)


def test_items_that_all_agree_leave_no_rows(long_test):
    twice = long_test.loc[long_test.index.repeat(2)].assign(g=["F", "M"] * 2000)
    assert list(run(twice).columns) == list(run(long_test).columns)
    assert run(twice).empty


def test_a_category_that_a_group_lacks_lowers_df():
    frame = simulate(1, people=500, items=5, categories=4)
    frame["q2"] = frame.q2.where(frame.g == "F", frame.q2.clip(0, 2))
    result = run(frame, anchor=["q3", "q4", "q5"])
    assert result.df.tolist() == [4, 3]
    assert "see irt_likelihood_ratio" in result.note[1]


def test_an_anchor_of_every_item_is_refused(long_test):
    with pytest.raises(DIFError, match="outside the anchor"):
        run(long_test, anchor=items_of(long_test))
