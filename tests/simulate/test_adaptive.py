"""The item-level adaptive test."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from pandas_dif._errors import DIFError
from pandas_dif.irt.known.adaptive import LEVELS, administer, draw_pool
from pandas_dif.simulate.adaptive import adaptive_test, pretest_difficulties

TYPES = pd.DataFrame(
    {"a": [0.4, 0.4, 0.8, 1, 1.4, 1.4], "b": [-1.5, 1.5, 0, -1.5, -1.5, 1.5]}
)

# Table 1 of Li, Gierl, Lai and Roussos, equal groups: the reference difficulty of the
# six types, by beta and group difference. The focal one mirrors it about b.
TABLE_1 = {
    (0.05, 0.0): [-1.738, 1.262, -0.120, -1.691, -1.697, 1.303],
    (0.05, 0.5): [-1.739, 1.261, -0.122, -1.691, -1.695, 1.305],
    (0.05, 1.0): [-1.741, 1.259, -0.129, -1.689, -1.690, 1.310],
    (0.10, 0.0): [-1.977, 1.023, -0.241, -1.882, -1.891, 1.109],
    (0.10, 0.5): [-1.978, 1.022, -0.244, -1.881, -1.887, 1.113],
    (0.10, 1.0): [-1.983, 1.017, -0.254, -1.878, -1.878, 1.122],
    (0.15, 0.0): [-2.218, 0.782, -0.363, -2.071, -2.081, 0.919],
    (0.15, 0.5): [-2.219, 0.781, -0.367, -2.069, -2.075, 0.925],
    (0.15, 1.0): [-2.227, 0.773, -0.380, -2.077, -2.064, 0.936],
}


def chance(theta, a, b, c=0.17):
    return c + (1 - c) / (1 + np.exp(-1.7 * a * (theta - b)))


def information(theta, a, b, c):
    z = 1.7 * a * (theta - b)
    return (1.7 * a) ** 2 * (1 - c) / ((c + np.exp(z)) * (1 + np.exp(-z)) ** 2)


@pytest.mark.parametrize(("beta", "difference"), TABLE_1)
def test_difficulties_match_the_papers_table(beta, difference):
    solved = pretest_difficulties(TYPES.assign(beta=beta), group_difference=difference)
    printed = np.array(TABLE_1[beta, difference])
    error = np.abs(solved["b_reference"] - printed)
    # The printed -2.077 breaks the trend of its row (-2.071, -2.069): a misprint.
    assert printed[error > 0.003].tolist() == [-2.077] * (
        (beta, difference) == (0.15, 1)
    )
    assert_allclose(
        solved["b_reference"] + solved["b_focal"], 2 * TYPES["b"], atol=1e-12
    )


@pytest.mark.parametrize("beta", [-0.3, 0, 0.1])
def test_difficulties_give_beta_with_unequal_groups(beta):
    pretest = pd.DataFrame({"a": [1.4], "b": 1.5, "beta": beta})
    item = pretest_difficulties(pretest, n_focal=250, group_difference=1).iloc[0]

    def gap(t):
        density = (2 * stats.norm.pdf(t, 1 / 3) + stats.norm.pdf(t, -2 / 3)) / 3
        return density * (
            chance(t, 1.4, item.b_reference) - chance(t, 1.4, item.b_focal)
        )

    assert integrate.fixed_quad(gap, -9, 9, n=300)[0] == pytest.approx(beta, abs=1e-8)
    assert (2 * item.b_reference + item.b_focal) / 3 == pytest.approx(1.5)


def test_pool_follows_the_papers_distributions():
    pool = draw_pool(np.random.default_rng(0))
    a, b = pool.a / 1.7, pool.b[:, 0]
    assert len(b) == 1000
    assert stats.kstest(b, stats.truncnorm(-3, 3).cdf).pvalue > 0.001
    assert stats.kstest(pool.c, stats.uniform(0.12, 0.1).cdf).pvalue > 0.001
    for rows, mean, sd, top in (
        (b <= -1, -0.357, 0.25, 1.1),
        (b > -1, -0.223, 0.34, 1.7),
    ):
        law = stats.truncnorm(*(np.log([0.4, top]) - mean) / sd, mean, sd)
        assert stats.kstest(np.log(a[rows]), law.cdf).pvalue > 0.001
        assert 0.4 <= a[rows].min() < a[rows].max() <= top


def test_selection_follows_the_exposure_rule():
    random = np.random.default_rng(1)
    pool = draw_pool(random)
    a, b, c = pool.a / 1.7, pool.b[:, 0], pool.c
    given, codes = administer(pool, random.normal(size=150), 25, random)
    table = information(LEVELS[:, None], a, b, c)
    ranks = np.empty(given.shape, int)
    for person, (items, right) in enumerate(zip(given, codes, strict=True)):
        posterior = stats.norm.pdf(LEVELS)
        for step, item in enumerate(items):
            offered = table[posterior.argmax()].copy()
            offered[items[:step]] = -1
            ranks[person, step] = (offered > offered[item]).sum()
            p = chance(LEVELS, a[item], b[item], c[item])
            posterior *= p if right[step] else 1 - p
    for step in range(25):
        assert set(ranks[:, step]) == set(range(max(10 - step, 1)))


def test_people_and_pretest_responses_follow_the_design():
    pretest = TYPES.assign(beta=0.1)
    design = {"n_reference": 8000, "n_focal": 4000, "group_difference": 1}
    df = adaptive_test(pretest, **design, seed=2)
    means = df.groupby("group", observed=True)["true_theta"].mean()
    assert_allclose(means, [1 / 3, -2 / 3], atol=0.05)
    assert ((df["theta"] - df["true_theta"]) / df["se"]).std() == pytest.approx(
        1, abs=0.1
    )
    for item in pretest_difficulties(pretest, **design).itertuples():
        b = np.where(df["group"] == "focal", item.b_focal, item.b_reference)
        left = df[item.item] - chance(df["true_theta"], item.a, b)
        assert_allclose(left.groupby(df["group"], observed=True).mean(), 0, atol=0.025)


def test_the_log_holds_the_same_data_as_the_wide_frame():
    pretest = TYPES.set_axis(list("uvwxyz"))
    call = {
        "n_reference": 20,
        "n_focal": 10,
        "replications": 2,
        "length": 12,
        "seed": 3,
    }
    wide, log = (
        adaptive_test(pretest, **call),
        adaptive_test(pretest, long=True, **call),
    )
    assert log.groupby("person")["item"].nunique().eq(18).all()
    people = log.drop_duplicates("person").reset_index(drop=True)
    pd.testing.assert_frame_equal(people.iloc[:, :6], wide.iloc[:, :6])
    answers = log[log["pretest"]].pivot(
        index="person", columns="item", values="response"
    )
    assert (answers.to_numpy() == wide[list("uvwxyz")].to_numpy()).all()
    scored = log[~log["pretest"]]
    total = information(*(scored[x] for x in ("theta", "a", "b", "c")))
    assert_allclose(total.groupby(scored["person"]).sum() ** -0.5, wide["se"])


@pytest.mark.parametrize("long", [False, True])
def test_pretest_items_are_optional_and_seeds_repeat(long):
    first, again, other = (
        adaptive_test(n_reference=5, n_focal=5, long=long, seed=seed)
        for seed in (1, 1, 2)
    )
    assert first.equals(again)
    assert not first.equals(other)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ({"pretest": [1]}, "pretest must be a DataFrame"),
        ({"pretest": TYPES[["a"]]}, "no column 'b'"),
        ({"pretest": TYPES.assign(a=0)}, "'a' must be above 0"),
        ({"pretest": TYPES.assign(c=1)}, "'c' must be"),
        ({"pretest": TYPES.assign(beta=np.nan)}, "must be finite"),
        ({"pretest": TYPES.assign(beta=0.9)}, "no difficulties give item 0"),
        ({"pretest": TYPES[:1].assign(item="theta")}, "'theta' has the name"),
        ({"pretest": TYPES[:1].assign(item="op0001"), "long": True}, "operational"),
        ({"n_focal": 0}, "n_focal"),
        ({"length": 1000}, "length"),
        ({"method": "mle"}, "method"),
        ({"group_difference": np.inf}, "group_difference"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(DIFError, match=message):
        adaptive_test(**{"n_reference": 3, "n_focal": 3, **call})


def test_dif_in_operational_items_moves_the_focal_groups_answers_alone():
    options = {"n_reference": 3000, "n_focal": 3000, "length": 3, "long": True}
    fair = adaptive_test(**options, seed=0)
    first = fair["item"][::3].mode()[0]
    log = adaptive_test(**options, dif={first: -1.0}, seed=0)
    assert log[:9000].drop(columns="d").equals(fair[:9000])
    assert log.d.equals(-1.0 * (log["item"] == first) + 0.0)
    own = log[(log["item"] == first) & (log.group == "focal")]
    known = special.expit(1.7 * own.a * (own.true_theta - (own.b - own.d)))
    wanted = own.c + (1 - own.c) * known
    assert abs((own.response - wanted).mean()) < 3 * 0.5 / len(own) ** 0.5
    with pytest.raises(DIFError, match=r"'op10'.*op0"):
        adaptive_test(dif={"op10": 1})
