"""The mixture prior, and the warnings that lead to it."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from pandas_dif import DIFError, DIFWarning, empirical_bayes
from tests.methods.bayes.test_empirical_bayes import NAMED, PROBABILITIES, through_csv
from tests.support import check_result

SDS = [0.0625 * 2 ** (k / 2) for k in range(13)]
SHOWN = ["estimate", "std_error", "conf_low", "conf_high", "prior_mean", *PROBABILITIES]


def estimates(seed, truth, se=0.3):
    random = np.random.default_rng(seed)
    se = se * random.uniform(0.8, 1.2, len(truth))
    return pd.DataFrame({"d": random.normal(truth, se), "se": se})


def lone(seed=0, items=100):
    return estimates(seed, np.append(-2, np.zeros(items - 1)))


def mixture(frame, prior="mixture", **options):
    return empirical_bayes(frame, **NAMED, prior=prior, **options)


def literal_prior(d, se):
    weights, center = np.full(13, 1 / 13), np.median(d)
    spread = np.hypot.outer(se, SDS)
    for step in range(1, 201):
        shares = weights * stats.norm.pdf(d[:, None], center, spread)
        shares /= shares.sum(axis=1, keepdims=True)
        weights = (shares.sum(axis=0) + 1 / 13) / (len(d) + 1)
        if step % 20 == 0:
            center = np.average(d, weights=(shares / spread**2).sum(axis=1))
    return center, weights


def test_equals_bayes_rule_on_a_grid():
    frame = lone(items=12).assign(n_reference=400, n_focal=400)
    frame.loc[1, "d"] = 1.1
    found = mixture(frame, alpha=0.1, future_n=100)
    check_result(found, alpha=0.1)
    center, weights = literal_prior(frame["d"].to_numpy(), frame["se"].to_numpy())
    assert_allclose(found["prior_mean"], center)
    assert_allclose(found["prior_variance"], weights @ np.square(SDS))
    edges = np.linspace(-6, 6, 24001)
    grid = (edges[1:] + edges[:-1]) / 2
    prior = stats.norm.pdf(grid[:, None], center, SDS) @ weights
    for _, row in found[:4].iterrows():
        mass = prior * stats.norm.pdf(row["mh_d_dif"], grid, row["mh_std_error"])
        mass /= mass.sum()
        below, mean = np.append(0, mass.cumsum()), mass @ grid
        cuts = np.interp([-6, -1.5, -1, 1, 1.5, 6], edges, below)
        negative = np.interp(0, edges, below)
        # The ETS rule, in a sample whose standard error is twice as large.
        error = 2 * row["mh_std_error"]
        c_cut = max(1.5, 1 + stats.norm.ppf(0.9) * error)
        wanted = {
            "estimate": mean,
            "std_error": np.sqrt(mass @ (grid - mean) ** 2),
            "conf_low": np.interp(0.05, below, edges),
            "conf_high": np.interp(0.95, below, edges),
            "p_value": 2 * min(negative, 1 - negative),
            "future_prob_c_minus": mass @ stats.norm.cdf(-c_cut, grid, error),
            **dict(zip(PROBABILITIES, np.diff(cuts), strict=True)),
        }
        assert_allclose(row[list(wanted)].tolist(), list(wanted.values()), atol=1e-5)
        assert row["significant"] == (row["conf_low"] * row["conf_high"] > 0)


def test_a_lone_item_stands_out_and_the_normal_prior_says_that_it_hides_it():
    frames = [lone(seed) for seed in range(20)]
    assert sum(mixture(x)["category"][0] == "A" for x in frames) <= 1
    for prior in ("moments", "reml", (0, 0.04)):
        with pytest.warns(DIFWarning, match='Item 0 lies far.*prior="mixture"') as said:
            assert (
                empirical_bayes(frames[0], **NAMED, prior=prior)["category"][0] == "A"
            )
        assert [warning.filename for warning in said] == [__file__]


def test_a_normal_truth_costs_little_and_seldom_warns():
    errors, warned = [], 0
    for seed in range(60):
        truth = np.random.default_rng([seed, 1]).normal(0, 0.8, 100)
        frame = estimates(seed, truth)
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            both = [mixture(frame, prior) for prior in ("moments", "mixture")]
        warned += bool(said)
        errors.append([np.mean((x["estimate"] - truth) ** 2) for x in both])
    normal, heavy = np.sqrt(np.mean(errors, axis=0))
    assert heavy < 1.02 * normal
    assert warned <= 2


def test_a_variance_of_zero_warns_once_unless_it_was_asked_for():
    flat = pd.DataFrame({"d": [0.1, 0.2, -0.1] * 2, "se": 1.0, "form": [*"aaabbb"]})
    message = r"variance is 0 where form='a' \(and in 1 more\).*prior=\"mixture\""
    with pytest.warns(DIFWarning, match=message):
        empirical_bayes(flat, **NAMED, by="form")
    assert (mixture(flat, prior=(0, 0))["std_error"] == 0).all()
    assert (mixture(flat)["std_error"] > 0.1).all()


def test_odd_rows_leave_the_others_and_the_columns_alone():
    plain = lone(items=10)
    odd = pd.DataFrame({"d": [np.inf, np.nan], "se": [np.nan, 1]})
    found = mixture(pd.concat([plain, odd], ignore_index=True))
    check_result(found)
    pd.testing.assert_frame_equal(found[:10], mixture(plain))
    assert found["std_error"][10] ** 2 == pytest.approx(found["prior_variance"][10])
    assert found.loc[11, SHOWN[:4] + PROBABILITIES].isna().all()
    far = mixture(plain.assign(d=plain["d"].mask(plain.index == 0, 1e4)))
    assert far["prob_c_plus"][0] == pytest.approx(1)


def test_carrying_forward_equals_pooling_the_administrations():
    waves = [lone(seed, items=15) for seed in range(3)]
    found = mixture(waves[0])
    for wave in waves[1:]:
        found = mixture(wave, prior=through_csv(found.iloc[::-1]))
    weights = [wave["se"] ** -2 for wave in waves]
    total = sum(wave["d"] * w for wave, w in zip(waves, weights, strict=True))
    pooled = pd.DataFrame({"d": total / sum(weights), "se": sum(weights) ** -0.5})
    assert_allclose(found[SHOWN], mixture(pooled)[SHOWN], atol=1e-9)
    assert found["mh_d_dif"].equals(waves[2]["d"])


def test_items_that_were_not_given_again_still_shape_the_prior():
    first, again = mixture(lone(items=15)), lone(1, items=15)
    blank = mixture(again.assign(d=again["d"].where(again.index == 0)), prior=first)
    assert_allclose(mixture(again[:1], prior=first)[SHOWN], blank[SHOWN][:1])
    assert_allclose(blank["pooled_d_dif"][1:], first["mh_d_dif"][1:])
    normal = mixture(again, prior=(0, 4)).assign(item=range(15, 30))
    with pytest.raises(DIFError, match="Do not stack"):
        mixture(again, prior=pd.concat([first, normal]))
