import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit

from pandas_dif.irt.item_models import MODELS

THETA = np.linspace(-4, 4, 9)


def drawn(name, seed):
    rng = np.random.default_rng(seed)
    b = np.cumsum(rng.uniform(0.3, 1, 1 if name == "3pl" else rng.integers(1, 5))) - 1
    return rng.uniform(0.4, 2.5), b, rng.uniform(0.05, 0.35)


def differences(function, at, step=1e-5):
    moves = np.eye(len(at)) * step
    rises = [(function(at + move) - function(at - move)) / step / 2 for move in moves]
    return np.stack(rises, axis=-1)


@pytest.mark.parametrize("name", MODELS)
@settings(max_examples=8, deadline=None, derandomize=True)
@given(seed=st.integers(0, 10_000))
def test_chances_are_the_textbook_ones(name, seed):
    model, (a, b, c) = MODELS[name], drawn(name, seed)
    z = a * (THETA[:, None] - b)
    if name in ("gpcm", "pcm"):
        expected = np.exp(np.cumsum(np.column_stack([0 * THETA, z]), axis=1))
        expected /= expected.sum(axis=1, keepdims=True)
    else:
        above = c + (1 - c) * expit(z) if name == "3pl" else expit(z)
        expected = -np.diff(above, prepend=1, append=0)
    values = model.from_thresholds(a, b, c)
    np.testing.assert_allclose(model.probabilities(values, THETA), expected, atol=1e-14)
    above = 1 - expected.cumsum(axis=1)[:, :-1]
    np.testing.assert_allclose(model.passing(values, THETA), above, atol=1e-14)
    back, jacobian = model.to_thresholds(values)
    np.testing.assert_allclose(back, [a, *b, c][: len(values)])
    slow = differences(lambda v: model.to_thresholds(v)[0], values)
    np.testing.assert_allclose(jacobian, slow, atol=1e-7)


@pytest.mark.parametrize("name", MODELS)
@settings(max_examples=8, deadline=None, derandomize=True)
@given(seed=st.integers(0, 10_000))
def test_derivatives_match_finite_differences(name, seed):
    model = MODELS[name]
    values = model.from_thresholds(*drawn(name, seed))
    slow = differences(lambda v: model.log_probabilities(v, THETA), values)
    np.testing.assert_allclose(model.gradients(values, THETA), slow, atol=1e-7)

    counts = np.random.default_rng(seed).random(slow.shape[:2])
    slow = differences(lambda v: model.gradients(v, THETA), values)
    np.testing.assert_allclose(
        model.information(values, THETA, counts),
        -np.einsum("qk,qkab->qab", counts, slow),
        atol=1e-6,
    )


def test_no_guessing_is_the_two_parameter_model():
    found, expected = (
        model.log_probabilities(model.from_thresholds(1.3, [0.2], 0), 100 * THETA)
        for model in (MODELS["3pl"], MODELS["graded"])
    )
    np.testing.assert_allclose(found, expected, atol=1e-12)
