"""The array layer: patterns, the likelihood and its derivatives."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from pandas_dif.irt.item_models import MODELS
from pandas_dif.irt.marginal import categories, covariance
from pandas_dif.irt.marginal.calibration import Calibration
from pandas_dif.irt.marginal.design import Design
from pandas_dif.irt.marginal.information import (
    information_along,
    observed_information,
    pattern_gradients,
)
from pandas_dif.irt.marginal.layout import Layout
from pandas_dif.irt.marginal.likelihood import Likelihood
from pandas_dif.irt.patterns import collapse, from_long, from_wide
from tests.irt import literal as literal_irt
from tests.support import items_of, simulate


def wide(responses, weights=None):
    codes = np.where(np.isnan(responses), 255, responses).astype(np.uint8).T
    return from_wide(codes, weights, 5)


def random_case(seed, sizes, gaps, names=("graded",), people=700):
    rng = np.random.default_rng(seed)
    responses = rng.integers(0, sizes, (people, len(sizes))).astype(float)
    responses[rng.random(responses.shape) < gaps] = np.nan
    responses[:5] = np.minimum(np.arange(5)[:, None], np.array(sizes) - 1)
    names = np.resize(names, len(sizes)).tolist()
    layout = Layout.of(tuple(MODELS[n] for n in names), np.array(sizes) - 1, 61)
    items, values = [], []
    for name, size in zip(names, sizes, strict=True):
        a = rng.uniform(0.5, 2) * rng.choice([-1, 1, 1])
        b = (np.arange(size - 1) - rng.normal()) / a
        items.append([a, *b, *[0.2] * (name == "3pl")])
        values.append(MODELS[name].from_thresholds(a, b, 0.2))
    values = np.concatenate([*values, [0.3 / 1.4, -0.5 / 1.4]])
    return responses, Design.of(collapse(wide(responses)), layout), values, items


CASES = {
    "binary": ([2] * 12, 0.0),
    "every model": ([2, 3, 5, 2, 4, 3, 2], 0.2, ("3pl", "gpcm", "graded")),
    "sparse": ([2, 3] * 20, 0.93, ("graded", "pcm")),
}


@pytest.mark.parametrize("case", CASES)
def test_value_and_derivatives_match_the_literal_likelihood(case):
    responses, design, values, items = random_case(1, *CASES[case])
    assert isinstance(design.blocks[0].stored, np.ndarray) == (case != "sparse")
    group = Likelihood(design, values)
    names = [model.name for model in design.layout.models]
    expected = literal_irt.log_likelihood(
        literal_irt.tabulate(responses), items, 0.3, 1.4, names
    )
    assert group.value == pytest.approx(expected, rel=1e-11)

    directions = np.random.default_rng(2).normal(size=(len(values), 4))
    information = observed_information(group)
    for direction in directions.T:
        up, down = (Likelihood(design, values + s * direction) for s in (1e-5, -1e-5))
        slope = (up.value - down.value) / 2e-5
        assert group.gradient() @ direction == pytest.approx(slope, rel=1e-5)
        bend = (down.gradient() - up.gradient()) / 2e-5
        assert_allclose(information @ direction, bend, rtol=1e-5, atol=1e-3)
    exact = directions.T @ information @ directions
    assert_allclose(
        information_along(group, directions), exact, atol=1e-5 * exact.max()
    )

    total = np.zeros(len(values))
    for block, (_, places, each) in zip(
        design.blocks, pattern_gradients(group), strict=True
    ):
        total[places] += each @ block.people
    assert_allclose(total, group.gradient(), atol=1e-4)


def test_a_misleading_neighbor_does_not_change_the_likelihood():
    _, design, values, _ = random_case(3, [5] * 30, 0.0, people=20)
    far = values.copy()
    far[-2:] = [200, -25]
    found = Likelihood(design, values, near=Likelihood(design, far))
    assert found.value == pytest.approx(Likelihood(design, values).value, rel=1e-12)


def test_thresholds_out_of_order_are_impossible():
    _, design, values, _ = random_case(1, [3, 3, 3], 0.0)
    values[[1, 2]] = values[[2, 1]]
    assert Likelihood(design, values).value == -np.inf


@given(st.integers(0, 1000), st.sampled_from([0, 0.3, 0.9]))
def test_layout_row_order_and_weights_give_the_same_patterns(seed, gaps):
    rng = np.random.default_rng(seed)
    responses = rng.integers(0, 3, (40, 4)).astype(float)
    responses[rng.random(responses.shape) < gaps] = np.nan
    weights = rng.integers(0, 4, 40)
    expected = collapse(wide(rng.permutation(np.repeat(responses, weights, axis=0))))
    person, item = rng.permutation(np.argwhere(~np.isnan(responses))).T
    codes = responses[person, item].astype(np.uint8)
    long = from_long(person, item, codes, weights * 1.0, (4, 5))
    for found in (collapse(long), collapse(wide(responses, weights * 1.0))):
        assert_array_equal(found.cells, expected.cells)
        assert_array_equal(found.people, expected.people)
    kept = found.owners >= 0
    assert_array_equal(np.bincount(found.owners[kept], weights[kept]), found.people)
    assert expected.counts[0, 1] == weights[responses[:, 0] == 1].sum()


@pytest.mark.parametrize(
    ("name", "anchors"), [("graded", 3), ("gpcm", 12), ("3pl", 12)]
)
def test_projected_covariance_matches_the_whole_inverse(name, anchors):
    size = 2 if name == "3pl" else 3
    frame = simulate(3, people=900, items=12, categories=size, gaps=0.1, dif=1.5)
    groups = [wide(frame.loc[frame.g == g, items_of(frame)].to_numpy()) for g in "FM"]
    scores, models = np.tile(np.arange(5.0), (12, 1)), (MODELS[name],) * 12
    calibration = Calibration(map(collapse, groups), scores, models, merge=True)
    base = calibration.sharing(np.arange(12) < anchors)
    fit = calibration.refit(base, base.point.model.toggled(0))
    place = fit.point.model.place
    places = np.append(place[:, calibration.setup.layout.places(0)], place[1, -2:])
    exact = covariance.whole(fit.point)[np.ix_(places, places)]
    scale = np.sqrt(np.outer(exact.diagonal(), exact.diagonal()))
    assert_allclose(covariance.projected(fit, places) / scale, exact / scale, atol=5e-3)


@pytest.mark.parametrize(
    ("reference", "focal", "lookup"),
    [
        ([50, 30, 10, 2], [50, 30, 10, 0], [0, 1, 2, 2]),
        ([0, 30, 10, 9], [1, 30, 10, 9], [0, 0, 1, 2]),
        ([50, 2, 10, 9], [50, 0, 10, 9], [0, 1, 1, 2]),
        ([50, 30, 2, 1], [50, 30, 0, 0], [0, 1, 1, 1]),
        ([50, 0, 10, 9], [50, 0, 10, 9], [0, 0, 1, 2]),
        # An absence that chance cannot explain is kept, and so is what lies beyond it.
        ([50, 30, 30, 30], [50, 30, 60, 0], [0, 1, 2, 3]),
        ([50, 30, 30, 1], [50, 60, 0, 0], [0, 1, 2, 3]),
        # Merging would leave one category.
        ([50, 1, 0, 0], [50, 0, 0, 0], [0, 1, 1, 1]),
    ],
)
def test_which_categories_are_merged(reference, focal, lookup):
    counts = np.array([[reference], [focal]], float)
    chosen = categories.choose(counts, np.array([[0.0, 1, 2, 5]]), merge=True)
    assert chosen.lookup[0].tolist() == lookup
    pooled = counts.sum(axis=(0, 1))
    assert pooled @ chosen.scores[0, lookup] == pytest.approx(pooled @ [0, 1, 2, 5])
