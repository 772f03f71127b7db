"""The logistic fitter against statsmodels, linear programming and its invariances."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pandas_dif._arrays import MISSING
from pandas_dif.stats.regression import newton as logit_fit
from pandas_dif.stats.regression.batches import Observed, from_rows, from_tables
from pandas_dif.stats.regression.nested_models import logistic
from pandas_dif.stats.regression.shared_design import shared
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


def by_rows(y, score, group, within=None, covariates=(), **more):
    score, covariates = np.atleast_2d(score), np.reshape(covariates, (-1, len(y)))
    batches = from_rows(0, Observed(y, group, score, covariates, within, **more))
    return logistic(batches, 1, len(score))


def by_table(counts):
    counts = np.asarray(counts, float)
    strata = np.arange(len(counts))
    score, none = 1.0 * strata[None, None], np.empty((0, len(counts)))
    return logistic(from_tables(counts[None], score, none, 0 * strata), 1)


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


def test_tables_give_what_their_rows_give():
    rng = np.random.default_rng(1)
    counts = rng.poisson(4, (4, 10, 2, 5)).astype(float)
    counts[0, :, :, 2:] = counts[1, :, :, 1] = counts[2, :, 1, 4] = 0
    scores, within = rng.normal(size=(4, 10)), np.repeat([0, 3], 5)
    got = logistic(from_tables(counts, scores[:, None], np.empty((0, 10)), within), 4)
    for item, table in enumerate(counts):
        cells = np.repeat(np.nonzero(table), table[table > 0].astype(int), axis=1)
        stratum, group, y = cells
        assert_same(
            got, by_rows(y, scores[item, stratum], group, within[stratum]), item
        )


@pytest.mark.parametrize("weighted", [False, True])
def test_a_shared_design_gives_what_single_items_give(weighted):
    _, score, group = simulated(n=600)
    rng = np.random.default_rng(2)
    codes = (score + rng.logistic(size=(6, 600)) > 0).astype(np.uint8)
    codes[1, ::3] = codes[2, group == 1] = MISSING
    codes[3], codes[4], codes[5, group == 1] = 1, score > 0, 0
    age, weight = (
        rng.normal(size=(1, 600)),
        rng.integers(0, 4, 600) if weighted else None,
    )
    got, fitted = shared(codes, group, score[None], age, weight)
    assert fitted.tolist() == [True, True, False, False, False, False]
    for item in (0, 1):
        rows = codes[item] != MISSING
        data = codes[item, rows], score[rows], group[rows], None, age[:, rows]
        assert_same(
            got, by_rows(*data, weight=weight[rows] if weighted else None), item
        )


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
    monkeypatch.setattr(logit_fit, "_ROUNDS", 1)
    monkeypatch.setattr(logit_fit, "_STEPS", 1)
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
    got = by_rows(y, score, group, within, weight=weight, squares=weight**2)
    assert_allclose(got.sandwich[0], pulls.T @ pulls, rtol=1e-3, atol=1e-5)
