"""The interval search, on arrays."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pandas_dif.stats.beta.catsib import interval_of, search_grid, too_thin


@pytest.mark.parametrize("min_bins", [1, 10, 80])
def test_slivers_add_up_to_every_candidates_intervals(min_bins):
    grid = search_grid(min_bins)
    near = [grid.edges + shift for shift in (-1e-6, -1e-15, 0, 1e-15, 1e-6)]
    place = np.clip(
        np.concatenate([np.random.default_rng(0).random(5000), *near]), 0, 1
    )
    sliver = grid.sliver_of(place)
    for count, first in zip(grid.candidates, grid.first, strict=True):
        interval = first + interval_of(place, count)
        assert ((grid.start[interval] <= sliver) & (sliver < grid.stop[interval])).all()


@pytest.mark.parametrize(("alone", "expected"), [(3, 80), (4, 10)])
def test_exactly_the_allowed_share_may_be_dropped(alone, expected):
    grid = search_grid(10)
    n = np.zeros((1, 1, grid.size, 2))
    n[0, 0, 0] = 40 - alone, 40
    n[0, 0, -1, 0] = alone
    assert grid.choose(n).tolist() == [expected]


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 10_000),
    people=st.integers(10, 200),
    min_bins=st.sampled_from([1, 2, 7, 10, 33, 79]),
)
def test_items_too_thin_to_search_would_have_ended_at_the_fewest(
    seed, people, min_bins
):
    place = np.random.default_rng(seed).beta(4, 4, (2, people))
    grid = search_grid(min_bins)

    def table(cells, size):
        return np.stack([np.bincount(c, minlength=size) for c in cells], 1)[None, None]

    chosen = grid.choose(table(grid.sliver_of(place), grid.size))
    thin = too_thin(table(interval_of(place, 80), 80) * 1.0, min_bins)
    assert not thin or chosen == min_bins
