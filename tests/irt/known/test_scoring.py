"""Response functions and ability estimates, against slow literal formulas."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, optimize, special

from pandas_dif._arrays import MISSING
from pandas_dif.irt.known import items as known
from pandas_dif.irt.known.items import Items
from pandas_dif.irt.known.scoring import score_long, score_wide

NAN = np.nan
A = np.array([1.0, 2.2, 0.7, 1.5, -1.2, 1.8, -0.9, 1.3, 0.8])
B = np.array(
    [
        [0.3, NAN, NAN],
        [1.0, NAN, NAN],
        [-1.0, 0.0, 1.5],
        [-0.5, 0.8, NAN],
        [1.0, -0.4, NAN],
        [-1.2, NAN, NAN],
        [0.2, NAN, NAN],
        [0.9, -0.6, 0.1],
        [-1.0, 0.5, NAN],
    ]
)
C = np.array([0, 0.25, 0, 0, 0, 0.1, 0.2, 0, 0])
MODEL = [""] * 7 + ["gpcm", "pcm"]
MIXED = Items.of(A, B, C, model=MODEL)


def chances(j, theta):
    """One item's category probabilities, as the textbooks write them."""
    logits = [A[j] * (theta - b) for b in B[j][~np.isnan(B[j])]]
    if MODEL[j]:
        return special.softmax(np.cumsum([0 * theta, *logits], axis=0), axis=0)
    above = [C[j] + (1 - C[j]) * special.expit(z) for z in logits]
    return -np.diff([np.ones_like(theta), *above, np.zeros_like(theta)], axis=0)


def likelihood(theta, codes):
    each = [chances(j, theta)[x] for j, x in enumerate(codes) if x != MISSING]
    return np.prod(each, axis=0)


def fisher(j, theta, h=1e-5):
    low, mid, high = (chances(j, theta + k * h) for k in (-1, 0, 1))
    return (((high - low) / (2 * h)) ** 2 / mid).sum(axis=0)


def sample(items, n, seed, missing=0.2):
    rng = np.random.default_rng(seed)
    shape = (n, len(items.a))
    codes = known.draw(items, rng.normal(size=(n, 1)) * 1.3, rng.random(shape))
    codes[:, 1:][rng.random(shape)[:, 1:] < missing] = MISSING
    return codes


@pytest.mark.parametrize("j", range(len(A)))
def test_response_functions_match_the_textbook(j):
    theta = np.linspace(-4, 4, 9)
    wanted = chances(j, theta)
    found = np.exp(known.log_probabilities(MIXED, theta[:, None]))[:, j].T
    assert_allclose(found[: len(wanted)], wanted, rtol=1e-10)
    assert not found[len(wanted) :].any()
    mean = known.expected_score(MIXED, theta[:, None])[:, j]
    assert_allclose(mean, np.arange(len(wanted)) @ wanted)
    information = known.information(MIXED, theta[:, None])[:, j]
    assert_allclose(information, fisher(j, theta), rtol=1e-5)


def test_far_tails_stay_finite():
    items = Items.of([30.0, 30.0], [0.0, 0.0], [0, 0.2])
    theta = np.array([[-40.0], [40.0]])
    assert np.isfinite(known.log_probabilities(items, theta)).all()
    assert known.log_probabilities(items, theta)[0, 0, 1] == pytest.approx(-1200)
    assert not known.information(items, theta).any()


def test_draws_follow_the_probabilities():
    uniform = np.tile((np.arange(10_000)[:, None] + 0.5) / 10_000, len(A))
    codes = known.draw(MIXED, 0.4, uniform)
    for j in range(len(A)):
        wanted = chances(j, 0.4)
        assert_allclose(np.bincount(codes[:, j]) / 10_000, wanted, atol=1e-4)


def test_true_score_by_spline_equals_the_sum():
    theta = np.random.default_rng(0).normal(size=20_000)
    exact = known.expected_score(MIXED, theta[:, None]).sum(axis=1)
    found = known.true_score(MIXED, np.append(theta, NAN))
    assert_allclose(found, np.append(exact, NAN), atol=1e-9, rtol=0)


@pytest.mark.parametrize("method", ["ml", "map"])
def test_modes_match_a_dense_search(method):
    codes = sample(MIXED, 40, seed=1)
    found = score_wide(MIXED, codes, method, prior=(0.5, 2.0))
    precision = 0.5 if method == "map" else 0
    grid = np.linspace(-4, 4, 801)
    for row, theta, se in zip(codes, found.theta, found.se, strict=True):

        def loss(t, row=row):
            return precision * (t - 0.5) ** 2 / 2 - np.log(likelihood(t, row))

        start = grid[loss(grid).argmin()]
        around = (max(start - 0.01, -4), min(start + 0.01, 4))
        best = optimize.minimize_scalar(loss, bounds=around, options={"xatol": 1e-9})
        assert theta == pytest.approx(best.x, abs=1e-6)
        total = sum(fisher(j, theta) for j in np.flatnonzero(row != MISSING))
        assert se == pytest.approx((total + precision) ** -0.5, rel=1e-5)


@pytest.mark.parametrize("prior", [(0, 1), (-1, 0.01), (2, 25)])
def test_eap_matches_fine_quadrature(prior):
    codes = sample(MIXED, 20, seed=2)
    found = score_wide(MIXED, codes, "eap", prior=prior)
    z = np.linspace(-10, 10, 4001)
    grid = prior[0] + np.sqrt(prior[1]) * z
    for row, theta, se in zip(codes, found.theta, found.se, strict=True):
        density = likelihood(grid, row) * np.exp(-(z**2) / 2)
        density /= integrate.simpson(density, x=grid)
        mean = integrate.simpson(density * grid, x=grid)
        variance = integrate.simpson(density * (grid - mean) ** 2, x=grid)
        assert_allclose([theta, se], [mean, np.sqrt(variance)], atol=1e-6)


def test_a_posterior_far_from_its_prior_is_not_cut_off():
    items = Items.of(2.0, np.full(300, 12.0))
    codes = (np.arange(300) % 2).astype(np.uint8)[None]
    mode = optimize.brentq(lambda t: 300 - 600 * special.expit(2 * t - 24) - t, 0, 20)
    assert score_wide(items, codes, "map").theta[0] == pytest.approx(mode, abs=1e-8)
    assert score_wide(items, codes, "eap").theta[0] == pytest.approx(mode, abs=1e-3)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 10_000))
def test_ml_finds_the_highest_of_the_3pl_peaks(seed):
    rng = np.random.default_rng(seed)
    # Steep hard items right and flat easy ones wrong: either luck or ability.
    a = np.append(rng.uniform(0.4, 1, 3), rng.uniform(2.5, 4, 5))
    b = np.append(rng.uniform(-2, 0, 3), rng.uniform(1, 2, 5))
    items = Items.of(a, b, 0.25)
    codes = (np.arange(256)[:, None] >> np.arange(8) & 1).astype(np.uint8)

    def height(theta):
        p = known.probability(items, theta[:, None])
        return codes @ np.log(p).T + (1 - codes) @ np.log1p(-p).T

    dense = height(np.linspace(-4, 4, 2001))
    peaks = (dense[:, 1:-1] > dense[:, :-2]) & (dense[:, 1:-1] > dense[:, 2:])
    assert (peaks.sum(axis=1) + (dense[:, 0] > dense[:, 1]) > 1).any()
    reached = np.diag(height(score_wide(items, codes).theta))
    assert (reached >= dense.max(axis=1) - 1e-9).all()


def test_perfect_scores_take_the_bounds_and_no_responses_give_nan():
    items = Items.of(1.0, [-1.0, 0.0, 1.0], 0.2)
    codes = np.array([[1, 1, 1], [MISSING] * 3, [0, 0, 0], [MISSING] * 3], np.uint8)
    found = score_wide(items, codes, bounds=(-3, 5))
    np.testing.assert_array_equal(found.theta, [5, NAN, -3, NAN])
    assert np.isfinite(found.se).tolist() == [True, False, True, False]
    assert np.isnan(score_wide(items, codes[[1]], "eap").theta).all()


@pytest.mark.parametrize("method", ["ml", "map", "eap"])
def test_long_in_any_order_equals_wide_across_blocks(method, monkeypatch):
    monkeypatch.setattr("pandas_dif.irt.known.scoring._WIDE_CELLS", 20_000)
    codes = sample(MIXED, 9000, seed=3)
    codes[::7] = MISSING
    wide = score_wide(MIXED, codes, method)
    person, item = np.indices(codes.shape).reshape(2, -1)
    for at in (np.arange(codes.size), np.random.default_rng(0).permutation(codes.size)):
        long = score_long(MIXED, person[at], item[at], codes.ravel()[at], 9000, method)
        assert_allclose([long.theta, long.se], [wide.theta, wide.se], atol=1e-9)
    back = np.tile(np.arange(len(A))[::-1], (9000, 1))
    turned = score_wide(MIXED, codes[:, ::-1], method, given=back)
    assert_allclose(turned.theta, wide.theta, atol=1e-6)


@pytest.mark.parametrize("c", [0, 0.2])
def test_perfect_scores_reach_bounds_beyond_the_precision_of_floats(c):
    items = Items.of(3.0, np.linspace(-1, 1, 20), c)
    codes = np.array([[1] * 20, [0] * 20], np.uint8)
    for end in range(4, 30):
        assert score_wide(items, codes, bounds=(-end, end)).theta.tolist() == [
            end,
            -end,
        ]
