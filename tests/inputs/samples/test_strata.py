import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit

from pandas_dif import DIFError
from tests.support import assert_same, items_of, simulate

FRAME = simulate(items=12)
ITEMS = items_of(FRAME)
TOTAL = FRAME[ITEMS].sum(axis=1)


def mh(frame=FRAME, **options):
    return frame.dif.mantel_haenszel(**{"item": ITEMS, "group": "g", **options})


@given(st.integers(1, 30))
def test_equal_count_bins_are_those_of_qcut(bins):
    expected = mh(match=pd.qcut(FRAME.theta, bins, labels=False))
    # Where an edge falls on a person, qcut's rounding decides the side.
    if all(399 * edge % bins for edge in range(1, bins)):
        assert_same(mh(match="theta", bins=bins), expected)
    counts = (
        FRAME.dif.tables("q1 ~ g | theta", bins=bins).groupby("stratum")["count"].sum()
    )
    assert len(counts) == bins
    assert counts.max() - counts.min() <= 1


@pytest.mark.parametrize("anchor", [ITEMS, ITEMS[1:]])
def test_bins_of_a_total_never_split_ties(anchor):
    match = pd.qcut(TOTAL, 5, labels=False, duplicates="drop")
    assert_same(mh(item="q1", anchor=anchor, bins=5), mh(item="q1", match=match))


@pytest.mark.parametrize("edges", [[0, 4, 8, 12], [-5, -1, 0, 4, 12, 20], [0, 12]])
def test_edges_are_those_of_cut(edges):
    match = pd.cut(TOTAL, edges, labels=False, include_lowest=True)
    assert_same(mh(bins=edges), mh(match=match))
    assert_same(mh(match=TOTAL, bins=np.array(edges)), mh(match=match))


def test_edges_that_would_lose_people_are_refused():
    with pytest.raises(DIFError, match="people would be lost"):
        mh(bins=[3, 6, 12])


def test_bins_of_a_width_start_at_its_multiples():
    assert_same(mh(match="theta", bin_width=0.5), mh(match=FRAME.theta // 0.5))
    assert_same(mh(bin_width=3), mh(match=TOTAL // 3))
    assert_same(mh(match=TOTAL / 10, bin_width=0.1), mh())


@pytest.mark.parametrize(
    "score", [TOTAL / 2, 200 + 10 * TOTAL, TOTAL.astype("int8") - 120, TOTAL * 1.0]
)
def test_whole_and_half_scores_are_their_own_strata(score):
    assert_same(mh(match=score), mh())


def test_default_bins_grow_with_the_sample():
    sizes = [
        simulate(people=people, items=1).dif.tables("q1 ~ g | theta").stratum.nunique()
        for people in (1000, 64_000)
    ]
    assert sizes == [20, 80]


def test_default_bins_remove_the_gap_between_the_groups():
    """With groups 1 SD apart, ten fixed bins would flag these items."""
    rng = np.random.default_rng(0)
    group = rng.integers(0, 2, 200_000)
    theta = rng.normal(-group)
    chances = expit(1.7 * (theta[:, None] - np.linspace(-2, 1, 40)))
    frame = pd.DataFrame(rng.random(chances.shape) < chances).assign(g=group, s=theta)
    options = {"item": range(40), "match": "s"}
    default, coarse = mh(frame, **options), mh(frame, **options, bins=10)
    # The mean of 40 standard normal values has a standard error of 0.16.
    assert abs((default.estimate / default.std_error).mean()) < 3 * 0.16
    assert (coarse.estimate / coarse.std_error).mean() < -2


def test_a_bin_is_scored_by_its_mean():
    counts = FRAME.dif.tables("q1 ~ g | theta", bins=4).drop_duplicates("stratum")
    expected = FRAME.theta.groupby(pd.qcut(FRAME.theta, 4, labels=False)).mean()
    assert counts.score.tolist() == pytest.approx(expected.tolist())
