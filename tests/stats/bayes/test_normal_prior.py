"""The normal-normal model on arrays."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from pandas_dif.stats.bayes import normal_prior as eb


def normal(mean, variance):
    return eb.Normal(np.array(mean, float), np.array(variance, float))


def restricted_likelihood(variance, d, se):
    """The density of contrasts between the items, which the mean does not enter."""
    contrasts = np.diff(np.eye(len(d)), axis=0)
    covariance = contrasts @ np.diag(se**2 + variance) @ contrasts.T
    y = contrasts @ d
    return -np.linalg.slogdet(covariance)[1] - y @ np.linalg.solve(covariance, y)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10_000), st.integers(3, 12), st.sampled_from([0, 0.3, 2]))
def test_reml_maximises_the_density_of_contrasts(seed, n, tau):
    rng = np.random.default_rng(seed)
    se = rng.lognormal(-0.5, 1, n)
    d = rng.normal(0.2, np.hypot(se, tau))
    mean, variance = eb.reml_prior(d, se)
    others = [0, *np.geomspace(1e-4, 1e3, 80), variance * 0.999, variance * 1.001]
    best = max(restricted_likelihood(other, d, se) for other in others)
    assert restricted_likelihood(variance, d, se) >= best - 1e-10
    assert mean == pytest.approx(np.average(d, weights=1 / (se**2 + variance)))


@pytest.mark.parametrize("prior", [eb.moments_prior, eb.reml_prior])
def test_priors_with_equal_errors(prior):
    d = np.array([-2.0, 0.0, 1.0, 3.0])
    assert_allclose(prior(d, np.ones(4)), [0.5, 13 / 3 - 1])
    assert prior(d, np.full(4, 3.0)) == (pytest.approx(0.5), 0)


def test_a_point_has_one_class_and_the_cuts_belong_to_the_larger():
    areas = eb.class_probabilities(normal([-1.5, -1, 0.99, 1, 1.5], [0] * 5))
    assert areas.tolist() == np.eye(5).tolist()


def test_small_areas_keep_their_digits():
    areas = eb.class_probabilities(normal(0, 0.01))
    assert_allclose(areas[[0, 4]], stats.norm.sf(15))


@pytest.mark.parametrize("se", [0.2, 0.6, 2.0, 5.0])
def test_predictive_equals_the_ets_rule_on_simulated_futures(se):
    rng = np.random.default_rng(0)
    d = rng.normal(rng.normal(-0.9, 0.7, 200_000), se)
    flagged = (abs(d) > 1.96 * se) & (abs(d) >= 1)
    large = flagged & (abs(d) >= 1.5) & ((abs(d) - 1) / se > 1.645)
    seen = np.bincount(2 + np.sign(d).astype(int) * (1 * flagged + large)) / len(d)
    found = eb.predictive(normal(-0.9, 0.49), np.array(se), 0.05)
    assert_allclose(found, seen, atol=0.004)


@pytest.mark.parametrize("prior", [eb.moments_prior, eb.reml_prior])
def test_the_error_of_a_prior_variance_matches_its_spread(prior):
    rng, se = np.random.default_rng(0), np.geomspace(0.2, 2, 100)
    found = [prior(rng.normal(0, np.hypot(se, 1)), se)[1] for _ in range(400)]
    error = eb.variance_error(se, 1, weighted=prior is eb.reml_prior)
    assert error == pytest.approx(np.std(found), rel=0.12)
