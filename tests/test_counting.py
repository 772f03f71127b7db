import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pandas_dif._arrays import MISSING
from pandas_dif.counting import count_long, count_wide
from tests.support import assert_same, items_of, quietly, simulate


@given(
    st.sampled_from([0, 7, 900, 140_000]),
    st.integers(1, 11),
    st.sampled_from([2, 3, 5, 15, 16]),
    st.booleans(),
    st.booleans(),
)
def test_packed_counts_equal_plain_ones(rows, items, categories, gaps, weighted):
    rng = np.random.default_rng(rows + items)
    codes = rng.integers(0, categories + gaps, (items, rows)).astype(np.uint8)
    cell = rng.integers(0, 3, rows)
    weights = rng.integers(0, 5, rows).astype(float) if weighted else None
    chosen = rng.permutation(items)[: max(items - 1, 1)]
    size = categories + 1
    plain = [np.bincount(cell * size + codes[i], weights, 3 * size) for i in chosen]
    expected = np.reshape(plain, (-1, 3, size))[..., :categories]
    codes[codes == categories] = MISSING
    shape = (3, categories)

    wide = count_wide(
        codes, chosen, lambda s: cell[s].copy(), shape, weights, gaps=gaps
    )
    np.testing.assert_array_equal(wide, expected)

    places = np.full(items, -1)
    places[chosen] = np.arange(len(chosen))
    item, cells = np.repeat(np.arange(items), rows), np.tile(cell, items)
    weights = np.tile(weights, items) if weighted else None
    long = count_long(
        item, codes.ravel(), places, lambda s: cells[s].copy(), shape, weights
    )
    np.testing.assert_array_equal(long, expected)


@pytest.mark.parametrize("rare", [3, 200, 256, -1])
def test_a_frame_stored_row_by_row_with_a_late_rare_score(rare):
    frame = simulate(people=70_000, categories=3)
    items = items_of(frame)
    frame.loc[69_999, "q2"] = rare
    matrix = np.ascontiguousarray(frame[items].to_numpy())
    by_rows = pd.DataFrame(matrix, columns=items, copy=False)
    by_rows["g"] = frame.g
    counts = quietly(by_rows.dif.tables, item=items, group="g", match=frame["count"])
    assert_same(counts, quietly(frame.dif.tables, item=items, group="g", match="count"))
    seen = counts[counts.item == "q2"].groupby("response")["count"].sum()
    assert seen.to_dict() == frame.q2.value_counts().to_dict()


def test_a_total_above_255_does_not_wrap():
    frame = simulate(people=300, items=70, categories=6)
    items = items_of(frame)
    assert frame[items].sum(axis=1).max() > 255
    expected = frame.dif.mantel(item=items, group="g", match=frame[items].sum(axis=1))
    assert_same(frame.dif.mantel(item=items, group="g"), expected)
