"""The simulators, against their models and the published testlet study."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from pandas_dif import datasets, simulate
from pandas_dif._errors import DIFError

POOL = datasets.zwick_thayer_pool()
MIXED = pd.DataFrame(
    {
        "item": ["guess", "rating"],
        "a": [0.8, 1.1],
        "b1": [0.3, -1.0],
        "b2": [np.nan, 0.5],
        "c": [0.2, np.nan],
    }
)


def test_true_dif_equals_the_papers_pool():
    found = simulate.true_dif(POOL, dif="d", scaling=1.7)
    assert found.index.tolist() == POOL["item"].tolist()
    assert_allclose(found, POOL["true_dif"], atol=0.01, rtol=0)


def test_true_dif_without_guessing_is_linear():
    items = pd.DataFrame({"a": [1.0, 2.0, 1.0], "b": [0.5, -1, 0]}, index=list("xyz"))
    steeper = pd.DataFrame({"a": [2.0], "b": [0.5]}, index=["x"])
    found = simulate.true_dif(items, dif={"y": -0.3}, focal_parameters=steeper)
    assert_allclose(found, [2.35 * (0.5 - 1.0), 2.35 * 2 * -0.3, 0], atol=1e-12)


def test_fixed_form_follows_the_model():
    n = 40_000
    df = simulate.fixed_form(
        MIXED,
        n_reference=n,
        n_focal=n,
        focal_mean=-1,
        focal_variance=2,
        dif=pd.Series({"rating": 0.4}),
        focal_parameters=pd.DataFrame({"a": 2.0, "b": 0.0, "c": 0.1}, index=["guess"]),
        scaling=1.7,
        seed=0,
    )
    assert list(df) == ["person", "group", "true_theta", "guess", "rating"]
    reference, focal = (df[df["group"] == name] for name in ("reference", "focal"))
    assert stats.kstest(reference["true_theta"], "norm").pvalue > 0.001
    assert stats.kstest(focal["true_theta"], stats.norm(-1, 2**0.5).cdf).pvalue > 0.001
    for people, item, category, a, b, c in [
        (reference, "guess", 1, 0.8, 0.3, 0.2),
        (focal, "guess", 1, 2.0, 0.0, 0.1),
        (reference, "rating", 1, 1.1, -1.0, 0),
        (reference, "rating", 2, 1.1, 0.5, 0),
        (focal, "rating", 1, 1.1, -1.4, 0),
        (focal, "rating", 2, 1.1, 0.1, 0),
    ]:
        p = c + (1 - c) * special.expit(1.7 * a * (people["true_theta"] - b))
        residual = (people[item] >= category) - p
        assert abs(residual.mean()) < 4 * residual.sem()
        tilted = residual * people["true_theta"]
        assert abs(tilted.mean()) < 4 * tilted.sem()


def test_fixed_form_gives_the_items_own_scores():
    items = pd.DataFrame(
        {"b1": [-1], "b2": [1], "score0": [1], "score1": [2], "score2": [4]}
    )
    assert set(simulate.fixed_form(items, seed=0)[0]) == {1, 2, 4}


@pytest.mark.parametrize("call", [simulate.fixed_form, simulate.adaptive_testlets])
def test_seeds_and_replications(call):
    def run(seed):
        return call(POOL, n_reference=3, n_focal=2, replications=4, seed=seed)

    df = run(1)
    assert df.equals(run(np.random.default_rng(1)))
    assert not df.equals(run(2))
    people = df.drop_duplicates("person")
    sizes = pd.crosstab(people["replication"], people["group"])
    assert sizes.to_numpy().tolist() == [[3, 2]] * 4
    assert people["true_theta"].is_unique


@pytest.fixture(scope="module")
def log():
    shuffled = POOL.sample(frac=1, random_state=0)
    sizes = {"n_reference": 10_000, "n_focal": 10_000}
    log = simulate.adaptive_testlets(
        shuffled, **sizes, focal_mean=-1, dif="d", scaling=1.7, seed=0
    )
    return log.merge(POOL, on="item", how="left")


def test_testlets_follow_the_routing_rules(log):
    level = log["level"].map({"easy": 0, "medium": 1, "hard": 2}).to_numpy()
    testlet = (10 * level + log["testlet"].to_numpy()).reshape(-1, 5, 5)
    assert (testlet == testlet[..., :1]).all()
    assert not log.duplicated(["person", "item"]).any()
    level = level.reshape(-1, 5, 5)[..., 0]
    right = log["response"].to_numpy().reshape(-1, 5, 5).sum(axis=2)
    move = np.array([-1, -1, -1, 0, 1, 1])[right]
    assert (level[:, 0] == 1).all()
    assert (level[:, 1:] == np.clip(level + move, 0, 2)[:, :-1]).all()


def test_testlet_responses_follow_the_model(log):
    b = log["b"] - log["d"] * (log["group"] == "focal")
    p = 0.15 + 0.85 * special.expit(1.7 * log["a"] * (log["true_theta"] - b))
    cells = (log["response"] - p).groupby([log["item"], log["group"]], observed=True)
    assert stats.kstest(cells.mean() / cells.sem(), "norm").pvalue > 0.001


def test_exposure_matches_table_7_of_the_paper(log):
    # Mean people a testlet, of 1,000 in the N(-1, 1) focal group. The standard error of
    # ours is at most 1.5.
    seen = log[log["group"] == "focal"].groupby("level").size() / 50 / 10
    assert_allclose(seen[["easy", "medium", "hard"]], [255.0, 205.1, 39.8], atol=5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dif": {"ratng": 1}}, "Did you mean 'rating'"),
        ({"dif": "shift"}, "not a column"),
        ({"dif": "c"}, "missing or infinite for item 'rating'"),
        ({"dif": 0.5}, "map items to shifts"),
        ({"dif": pd.Series([1, 2], ["guess"] * 2)}, "twice"),
        ({"focal_parameters": MIXED.drop(columns="b2")}, "as many thresholds"),
        ({"n_focal": 2.5}, "n_focal must be a whole number"),
        ({"n_focal": 0, "n_reference": 0}, "at least 1"),
        ({"focal_variance": -1}, "focal_variance"),
        ({"replications": 0}, "replications"),
        ({"seed": "x"}, "seed must be"),
        ({"parameters": MIXED.assign(item=["group", "x"])}, "Rename the item"),
        ({"parameters": MIXED.assign(b1=[np.nan, 0])}, "'guess' has no difficulty"),
    ],
)
def test_fixed_form_refuses(options, message):
    with pytest.raises(DIFError, match=message):
        simulate.fixed_form(**{"parameters": MIXED, **options})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameters": MIXED}, "binary items"),
        ({"parameters": POOL.drop(columns="level")}, "column 'level'"),
        ({"parameters": POOL.iloc[1:]}, "equally long"),
        ({"parameters": POOL.iloc[:120]}, "'hard' has fewer"),
        ({"routing": (3, 3)}, "above 3"),
        ({"routing": (2, 6)}, "testlets of 5 items"),
        ({"routing": 2}, "pair"),
    ],
)
def test_adaptive_testlets_refuses(options, message):
    with pytest.raises(DIFError, match=message):
        simulate.adaptive_testlets(**{"parameters": POOL, **options})


def test_partial_credit_items_keep_their_model_in_the_focal_group():
    item = pd.DataFrame({"item": ["x"], "a": 1.2, "b1": 0.5, "b2": -0.4})
    df = simulate.fixed_form(
        item.assign(model="gpcm"),
        focal_parameters=item.assign(a=0.7),
        dif={"x": -0.3},
        n_reference=0,
        n_focal=40_000,
        focal_variance=0,
        seed=0,
    )
    odds = np.exp(np.cumsum([0, -0.7 * 0.8, 0.7 * 0.1]))
    shares = df.x.value_counts(normalize=True).sort_index()
    np.testing.assert_allclose(shares, odds / odds.sum(), atol=0.008)
