"""The sliding-window smoother and kernel beta, on arrays."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pandas_dif.stats.beta.kernel import BANDWIDTHS, KernelDesign
from pandas_dif.stats.beta.smoother import Smoother
from pandas_dif.stats.beta.windows import Windows
from tests.methods.beta import literal

SCORES = np.arange(4.0)[None]


def people(seed, n, decimals=12, gap=1.0):
    random = np.random.default_rng(seed)
    focal = np.arange(n) % 3 == 0
    ability = (random.normal(size=n) - gap * focal).round(decimals)
    y = random.binomial(3, 1 / (1 + np.exp(-ability))).astype(float)
    order = np.argsort(ability)
    return ability[order], focal[order], y[order]


@pytest.mark.parametrize("width", [1e-4, 0.013, 0.25, 3.0])
def test_window_sums_stay_exact_in_narrow_windows(width):
    random = np.random.default_rng(0)
    points, values = np.sort(random.random(50_000)), random.random(50_000)
    centers = np.array([0, 0.25, 0.5, 0.73, 0.9999, 1])
    v = (points - centers[:, None]) / width
    for k, found in enumerate(Windows(points, centers, width).sums(values, 2)):
        assert_allclose(found, literal.kernel(v) * v**k @ values, atol=1e-8)
    level, tilt, several = *random.normal(size=(2, 6)), random.random((50_000, 3))
    weights = literal.kernel(v) * (level[:, None] + tilt[:, None] * v) * values
    runs = Windows(points, centers, width).line_sums(values, level, tilt)
    found = np.concatenate([line_sums(several) for _, line_sums in runs])
    assert_allclose(found, weights @ several, atol=1e-8)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 10_000),
    n=st.integers(45, 90),
    decimals=st.sampled_from([0, 1, 12]),
    boundary=st.sampled_from(list(BANDWIDTHS)),
    constant=st.sampled_from([0.06, 0.35, 0.7, 2.0]),
)
def test_beta_equals_the_literal_version(seed, n, decimals, boundary, constant):
    ability, focal, y = people(seed, n, decimals, gap=0.5)
    design = KernelDesign(ability, focal * 1, np.ones(n), boundary, constant)
    (beta,), (variance,) = design.beta(y[None].astype(int), SCORES)
    found = beta, np.sqrt(variance), design.n_matched.sum()
    expected = literal.kernel_beta(ability, focal, y, boundary, constant)
    assert_allclose(found, expected, atol=1e-8)


@pytest.mark.parametrize("boundary", BANDWIDTHS)
def test_local_gaps_equal_the_literal_version(boundary):
    ability, focal, y = people(1, 150)
    design = KernelDesign(ability, focal * 1, np.ones(150), boundary, 0.4)
    _, (mean,), (variance,) = design.curves(y[None].astype(int), SCORES, 20)
    gaps, squares = literal.kernel_parts(
        ability, focal, y, boundary, 0.4, at=np.linspace(0.025, 0.975, 20)
    )
    shown, weights = list(gaps), np.array(list(gaps.values()))
    assert np.flatnonzero(np.isfinite(mean[:, 0])).tolist() == shown
    assert_allclose(mean[shown] @ [1, -1], weights @ y, atol=1e-10)
    assert_allclose(variance[shown].sum(axis=1), weights**2 @ squares)


def test_boundary_rules_remove_the_bias_of_a_straight_line_at_the_ends():
    points = (np.arange(4000) + 0.5) / 4000
    ends = np.array([0, 0.03, 0.97, 1])
    error = {}
    for name in BANDWIDTHS:
        fits = Smoother(points, np.ones(4000), ends, 0.1, name).fits(points[:, None])
        error[name] = np.concatenate([fitted[:, 0] for _, fitted in fits]) - ends
    assert (np.abs(error["none"]) > 0.01).all()
    assert_allclose(error["rice"], 0, atol=1e-6)
    assert_allclose(error["local_linear"], 0, atol=1e-12)
