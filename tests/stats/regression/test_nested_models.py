"""The logistic fitter against statsmodels, linear programming and its invariances."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pandas_dif.stats.regression import newton
from pandas_dif.stats.regression.batches import Batch, Predictors
from pandas_dif.stats.regression.nested_models import logistic
from tests.stats.regression.literal import (
    best_likelihood,
    designs,
    separated_sides,
    statsmodels_fit,
)


def simulated(n=300, categories=2, seed=0):
    rng = np.random.default_rng(seed)
    score, group = rng.normal(size=n), rng.integers(0, 2, n)
    latent = score * (1 + 0.4 * group) - 0.5 * group + rng.logistic(size=n)
    return np.digitize(latent, np.linspace(-2, 2, categories + 1)[1:-1]), score, group


def fitted(people, score, group, within=None, covariates=(), squares=None):
    """Fit item × category × observation people."""
    score = np.atleast_2d(score)
    columns = np.vstack([score, *covariates, group], dtype=float)
    level = np.zeros(len(group), int) if within is None else within
    order = np.argsort(level, kind="stable")
    middle = np.median(columns, axis=1)
    seen = Predictors(columns, len(score), level, middle * (np.abs(middle) > 100))
    squares = None if squares is None else squares[:, :, order]
    batch = Batch(
        np.arange(len(people)), people[:, :, order], seen.take(order), squares
    )
    return logistic([batch], len(people), len(score))


def by_rows(y, *predictors, weight=None, **more):
    people = (y == np.arange(y.max() + 1)[:, None])[None]
    if weight is None:
        return fitted(people, *predictors, **more)
    return fitted(people * weight, *predictors, squares=people * weight**2, **more)


def by_table(counts):
    """Stratum × group × category counts."""
    stratum, group = np.indices(counts.shape[:2]).reshape(2, -1)
    return fitted(1.0 * counts.reshape(len(group), -1).T[None], stratum, group)


def assert_same(one, other, item=0, rtol=1e-7):
    for name in ("coefficients", "std_error", "statistic", "df", "delta_r2"):
        assert_allclose(getattr(one, name)[item], getattr(other, name)[0], rtol, 1e-9)


@pytest.mark.parametrize(("categories", "levels"), [(2, 1), (2, 3), (4, 1), (3, 2)])
def test_agrees_with_statsmodels(categories, levels):
    y, score, group = simulated(categories=categories)
    within, age = np.arange(len(y)) % levels, np.cos(np.arange(len(y)))
    got = by_rows(y, score, group, within, [age])
    fits = [statsmodels_fit(y, x) for x in designs(score, group, within, [age])]
    likelihoods, coefficients, errors = np.transpose(fits)
    assert_allclose(got.statistic[0, :2], 2 * np.diff(likelihoods), atol=1e-6)
    assert_allclose(got.coefficients[0, [0, 2]], coefficients[1:], atol=1e-5)
    assert_allclose(got.std_error, errors[1], rtol=1e-4)
    counts, n = np.bincount(y), len(y)
    null = counts @ np.log(counts / n)
    r2 = (1 - np.exp(2 * (null - likelihoods) / n)) / (1 - np.exp(2 * null / n))
    assert_allclose(got.delta_r2[0], [*np.diff(r2), r2[2] - r2[0]], atol=1e-8)


def test_a_matching_term_of_two_columns_has_two_products():
    y, score, group = simulated()
    got = by_rows(y, [score, score**2], group)
    likelihoods = [statsmodels_fit(y, x)[0] for x in designs([score, score**2], group)]
    assert_allclose(got.statistic[0, :2], 2 * np.diff(likelihoods))
    assert got.df.tolist() == [[1, 2, 3]]


def test_counts_give_what_their_rows_give():
    rng = np.random.default_rng(1)
    counts = rng.poisson(4, (5, 5, 20)).astype(float)
    counts[0, 2:] = counts[1, 1] = counts[2, 4, 1::2] = counts[3, :, :10] = 0
    score, group, within = rng.normal(size=20), np.arange(20) % 2, np.arange(20) // 10
    got = fitted(counts, score, group, within)
    for item, table in enumerate(counts):
        y, cell = np.repeat(np.nonzero(table), table[table > 0].astype(int), axis=1)
        assert_same(got, by_rows(y, score[cell], group[cell], within[cell]), item)


@pytest.mark.parametrize("levels", [1, 3, 40])
def test_items_fitted_together_give_what_each_gives_alone(levels):
    _, score, group = simulated(n=1200)
    rng = np.random.default_rng(2)
    score[0], within = 2000, np.arange(1200) % levels
    codes = 1 * (score + rng.logistic(size=(7, 1200)) > 0)
    codes[1, ::3] = codes[2, group == 1] = -1
    codes[3], codes[4], codes[5, group == 1] = score > 0, 1 - codes[4], 0
    age = rng.normal(size=1200)
    got = fitted(codes[:, None] == [[0], [1]], score, group, within, [age])
    for item, y in enumerate(codes):
        rows = y >= 0
        alone = by_rows(y[rows], score[rows], group[rows], within[rows], [age[rows]])
        assert_same(got, alone, item)
        assert (got.separated[item] == alone.separated[0]).all()


@pytest.mark.parametrize(("categories", "levels"), [(2, 1), (3, 2)])
def test_a_rough_start_on_many_rows_changes_nothing(categories, levels, monkeypatch):
    data = *simulated(15_000, categories), np.arange(15_000) % levels
    got = by_rows(*data)
    monkeypatch.setattr(newton, "_THIN", 10**6)
    assert_same(got, by_rows(*data))


@pytest.mark.parametrize(("times", "plus"), [(1e-9, 0), (1e150, 0), (-3, 1e8)])
def test_the_scale_of_the_score_changes_only_the_product(times, plus):
    y, score, group = simulated(categories=3)
    score = np.round(8 * score)
    plain, moved = by_rows(y, score, group), by_rows(y, times * score + plus, group)
    assert_allclose(moved.statistic, plain.statistic, rtol=1e-9)
    assert_allclose(moved.std_error, plain.std_error, rtol=1e-9)
    assert_allclose(moved.coefficients[0, ::2] * [1, times], plain.coefficients[0, ::2])


def test_an_outlying_score_is_not_separation():
    y, score, group = simulated()
    y[0], score[0] = 1, 1e6
    assert_allclose(
        by_rows(y, score, group).statistic,
        by_rows(y[1:], score[1:], group[1:]).statistic,
    )


def test_huge_counts_keep_their_digits():
    table = np.random.default_rng(3).poisson(20, (6, 2, 3))
    small, huge = by_table(table), by_table(table * 1e12)
    assert_allclose(huge.statistic, small.statistic * 1e12, rtol=1e-9)
    assert_allclose(huge.delta_r2, small.delta_r2, rtol=1e-9)
    table[:, 1] = table[:, 0]
    assert_allclose(by_table(table * 1e6).statistic, 0, atol=1e-6)


def test_one_person_in_a_billion_is_told_from_none():
    table = np.array([[[1e9, 1e9], [1e9, 1]], [[1e9, 3e9], [1e9, 3]]])
    assert_allclose(by_table(table).coefficients[0, 0], -np.log(1e9))
    table[:, 1, 1] = 0
    assert by_table(table).coefficients[0, 0] == -np.inf


def test_redundant_columns_cost_no_degrees_of_freedom():
    y, score, group = simulated()
    copies = [2 * score + 1, np.ones(len(y))]
    assert_same(by_rows(y, score, group, None, copies), by_rows(y, score, group))
    one_focal_score = by_rows(y, np.where(group, 0.3, score), group)
    assert_allclose(one_focal_score.df, [[1, np.nan, 1]])
    confounded = by_rows(y, score, group, within=group)
    assert np.isnan([*confounded.coefficients[0], *confounded.statistic[0]]).all()


def test_a_level_with_one_answer_drops_out_of_the_fit():
    y, score, group = simulated()
    within = np.arange(len(y)) % 3
    y[within == 1] = 1
    got, rest = by_rows(y, score, group, within), within != 1
    want = by_rows(y[rest], score[rest], group[rest], within[rest])
    assert got.separated.tolist() == [[True, False, False]]
    assert_allclose(got.statistic, want.statistic)
    assert_allclose(got.std_error, want.std_error)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_separated_coefficient_is_infinite_in_the_right_direction(sign):
    y, score, group = simulated(categories=3)
    uniform = by_rows(np.where(group, 1 + sign, y), score, group)
    assert uniform.coefficients[0, 0] == sign * np.inf
    assert np.isnan(uniform.std_error[0])
    crossing = by_rows(np.where(group, sign * score > 0, y > 0), score, group)
    assert np.isfinite(crossing.coefficients[0, 0])
    assert crossing.coefficients[0, 2] == sign * np.inf


def test_a_fit_that_is_cut_short_gives_no_numbers(monkeypatch):
    monkeypatch.setattr(newton, "_ROUNDS", 1)
    monkeypatch.setattr(newton, "_STEPS", 1)
    got = by_rows(*simulated())
    assert got.failed.all()
    assert np.isnan([*got.coefficients[0], *got.statistic[0], *got.std_error]).all()


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.integers(6, 40), st.integers(2, 4), st.integers(1, 3))
def test_separation_agrees_with_linear_programming(seed, n, categories, levels):
    y, score, group = simulated(n, categories, seed)
    y[:2], group[:2], within = (0, 1), (0, 1), np.arange(n) % levels
    score = np.round(score) if seed % 2 else score
    got, models = by_rows(y, score, group, within), designs(score, group, within)
    perfect = [separated_sides(y, x).sum() for x in models]
    assert not got.failed.any()
    assert got.separated[0].tolist() == (np.diff(perfect, prepend=0) > 0).tolist()
    limits = 2 * np.diff([best_likelihood(y, x) for x in models])
    assert_allclose(np.nan_to_num(got.statistic[0, :2]), limits, atol=1e-4)


@pytest.mark.parametrize("categories", [2, 4])
def test_the_sandwich_is_the_delta_method(categories):
    y, score, group = simulated(50, categories)
    weight, within = np.linspace(0.5, 3, 50), np.arange(50) % 2

    def coefficients(weight):
        return by_rows(y, score, group, within, weight=weight).coefficients[0]

    nudged = [coefficients(weight * (1 + 1e-5 * row)) for row in np.eye(50)]
    pulls = (np.array(nudged) - coefficients(weight)) / 1e-5
    got = by_rows(y, score, group, within, weight=weight)
    assert_allclose(got.sandwich[0], pulls.T @ pulls, rtol=1e-3, atol=1e-5)
