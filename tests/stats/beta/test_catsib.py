"""The interval search, on arrays."""

import numpy as np
import pytest

from pandas_dif.stats.beta.catsib import interval_of, search_grid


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
