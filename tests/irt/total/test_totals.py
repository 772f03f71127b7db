"""Expected totals and pass rates, against enumeration and finite differences."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from pandas_dif import DIFError
from pandas_dif.irt.item_models import MODELS
from pandas_dif.irt.total.expected import FittedItem, Totals
from pandas_dif.irt.total.passing import pass_rates

#: Each item's model, the places of its values by group, and its scores.
LAYOUT = [
    ("graded", [[0, 1], [0, 1]], [0, 1]),
    ("graded", [[2, 3, 4], [5, 6, 7]], [1, 2, 4.5]),
    ("gpcm", [[8, 9, 10], [8, 11, 12]], [0, 0.5, 1]),
    ("3pl", [[13, 14, 15], [16, 17, 15]], [0, 2]),
]
X = np.array(
    [
        *(1.2, 0.3),
        *(1.0, 1.0, -0.7, 1.6, 0.6, -1.2),
        *(0.8, -0.3, 0.5, 0.1, 0.2),
        *(1.5, -0.4, -1.4, 1.0, -0.6),
        *(-0.4, -0.6),
    ]
)


def totals(x=X, covariance=None):
    items = [
        FittedItem(MODELS[name], x[places], np.array(places), np.array(scores, float))
        for name, places, scores in LAYOUT
    ]
    covariance = np.eye(len(x)) / 400 if covariance is None else covariance
    variance = -0.5 / x[-1]
    return Totals(items, covariance, x[-2] * variance, variance, np.array([18, 19]))


def enumerated(test):
    """Every pattern's total; its chances, group × pattern × point; the weights."""
    z = np.linspace(-7, 7, 1401)
    theta = test.mean + np.sqrt(test.variance) * z
    each = [i.model.probabilities(i.values[:, None], theta) for i in test.items]
    patterns = list(itertools.product(*(range(len(i.scores)) for i in test.items)))
    sums = [
        sum(i.scores[k] for i, k in zip(test.items, p, strict=True)) for p in patterns
    ]
    chances = [
        np.prod([c[..., k] for c, k in zip(each, p, strict=True)], 0) for p in patterns
    ]
    return np.array(sums), np.stack(chances, 1), stats.norm.pdf(z) / 100


@settings(max_examples=20, deadline=None, derandomize=True)
@given(seed=st.integers(0, 1000), cut=st.sampled_from([1.2, 2, 3.5, 3.6, 6, 8.5]))
def test_figures_equal_those_from_all_response_patterns(seed, cut):
    test = totals(X + np.random.default_rng(seed).uniform(-0.2, 0.2, len(X)))
    sums, chances, weights = enumerated(test)
    reference, focal = sums @ chances
    assert_allclose(test.signed, (focal - reference) @ weights, atol=1e-7)
    assert_allclose(test.unsigned, np.abs(focal - reference) @ weights, atol=2e-4)
    shares = chances @ weights
    assert_allclose(test.focal_sd**2, np.cov(sums, aweights=shares[1], ddof=0), 1e-6)
    rates = pass_rates(test, cut)
    assert_allclose([rates.without_dif, rates.with_dif], shares @ (sums >= cut), 1e-6)


def test_errors_equal_those_from_finite_differences(monkeypatch):
    monkeypatch.setattr("pandas_dif.irt.total.passing._CELLS", 5000)

    def figures(x):
        test = totals(x)
        rates = pass_rates(test, 4)
        return np.array([test.signed, rates.with_dif - rates.without_dif])

    slopes = np.array([figures(X + h) - figures(X - h) for h in np.eye(20) * 1e-5])
    covariance = np.cov(np.random.default_rng(0).normal(size=(20, 40)))
    wanted = np.sqrt(np.diag(slopes.T @ covariance @ slopes)) / 2e-5
    test = totals(X, covariance)
    assert_allclose([test.signed_error, pass_rates(test, 4).error], wanted, rtol=1e-5)


def test_chance_level_and_interval_of_unsigned_hold_over_noisy_estimates():
    noise = np.random.default_rng(1).normal(size=(150, 20)) / 20
    fair = X.copy()
    fair[[5, 6, 7, 11, 12, 16, 17]] = X[[2, 3, 4, 9, 10, 13, 14]]
    seen = np.array([totals(fair + e).unsigned for e in noise])
    assert abs(seen.mean() - totals(fair).unsigned_by_chance) < 3 * stats.sem(seen)
    low, high = np.array([totals(X + e).unsigned_interval(1) for e in noise]).T
    assert 0.6 < np.mean((low < totals().unsigned) & (totals().unsigned < high)) < 0.8
    assert (
        np.mean([totals(fair + e).unsigned_interval(1.96)[0] > 0 for e in noise]) < 0.1
    )


def test_an_undetermined_estimate_spoils_only_what_rests_on_it():
    covariance = np.eye(20) / 400
    covariance[0] = covariance[:, 0] = np.nan
    test = totals(X, covariance)
    assert test.signed_error == totals().signed_error
    assert np.isnan(pass_rates(test, 4).error)


def test_scores_with_no_common_step_are_refused():
    item = totals().items[0]
    odd = FittedItem(item.model, item.values, item.places, np.array([0, 1e6]))
    with pytest.raises(DIFError, match="Round the scores"):
        pass_rates(Totals([item, odd], np.eye(20), 0, 1, np.array([18, 19])), 1e5)
