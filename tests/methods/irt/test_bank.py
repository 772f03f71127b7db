"""irt_score_test with a bank's parameters."""

import tracemalloc
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import pandas_dif
from pandas_dif import DIFError, DIFWarning
from pandas_dif.irt import bank_test
from tests.irt import literal
from tests.irt.calls import call, drawn
from tests.support import LONG, assert_same, to_long


def bank_of(model, n_items=8):
    names = ["a", "b1", "c" if model == "3pl" else "b2"]
    bank = pd.DataFrame(literal.truth([model] * n_items), columns=names)
    return bank.assign(item=[f"q{j + 1}" for j in range(n_items)], model=model)


BANK = bank_of("graded")


def run(frame, parameters=BANK, **options):
    return call("irt_score_test", frame, parameters=parameters, **options)


@pytest.fixture(scope="module")
def frame():
    found = drawn(["graded"] * 8, 1500, shift=1.0, groups="AB")
    return found.assign(id=found.index, count=found.index % 3)


def literal_test(frame, model, item, anchor):
    """G² and impact, with the anchor's other items at the bank's values."""
    others = [j for j in anchor if j != item]
    known = literal.truth([model] * 8)
    columns = [f"q{j + 1}" for j in (item, *others)]
    tables = [literal.tabulate(frame.loc[frame.g == g, columns]) for g in "AB"]

    def own(x, group):
        return x[4:7] + group * np.pad(x[7:], (0, 10 - len(x)))

    def loss(x):
        return (
            -sum(
                literal.log_likelihood(
                    table,
                    [own(x, g), *(known[j] for j in others)],
                    *x[2 * g : 2 * g + 2],
                    [model] * len(columns),
                )
                for g, table in enumerate(tables)
            )
            / 1000
        )

    start = [0, 1, -0.6, 1.4, *known[item]]
    shared = optimize.minimize(loss, start, method="SLSQP", tol=1e-9)
    freed = optimize.minimize(loss, [*shared.x, 0, 0, 0], method="SLSQP", tol=1e-9)
    chances = (
        literal.category_chances(a, b, model=model)
        for a, *b in (own(freed.x, 0), own(freed.x, 1))
    )
    weights = literal.joint(np.empty((1, 0), int), [], *freed.x[2:4])[0]
    return 2000 * (shared.fun - freed.fun), np.arange(3) @ np.subtract(
        *chances
    ) @ weights


@pytest.mark.parametrize(
    ("model", "shift", "item", "first_anchor"),
    [
        ("graded", 0.3, 0, 0),
        ("gpcm", 0.3, 0, 3),
        ("gpcm", 0.7, 1, 0),
        ("graded", 2.0, 0, 0),
        ("graded", 2.0, 0, 3),
        ("graded", 2.0, 1, 3),
    ],
)
def test_it_is_close_to_a_literal_likelihood_ratio(model, shift, item, first_anchor):
    frame = drawn([model] * 8, 1500, shift=shift, groups="AB")
    anchor = slice(f"q{first_anchor + 1}", "q8")
    row = run(frame, bank_of(model), anchor=anchor).iloc[item]
    statistic, impact = literal_test(frame, model, item, range(first_anchor, 8))
    assert row.df == 3
    assert row.statistic == pytest.approx(statistic, rel=0.1, abs=0.2)
    assert row.estimate == pytest.approx(-impact, rel=0.1, abs=0.003)


@pytest.mark.parametrize("model", ["graded", "pcm", "3pl"])
def test_an_item_that_the_bank_has_wrong_for_everyone_is_not_dif(model):
    frame, bank = drawn([model] * 8, 4000, groups="AB"), bank_of(model)
    right = run(frame, bank, anchor=slice("q2", "q8"))
    assert right.df.eq(3 if model == "graded" else 2).all()
    assert_allclose(
        right.loc[0, ["focal_mean", "focal_variance"]].tolist(), [-0.6, 1.44], atol=0.12
    )
    bank.loc[0, "b1"] -= 1.5
    wrong = run(frame, bank, anchor=slice("q2", "q8"))
    assert wrong.statistic[0] == pytest.approx(right.statistic[0], abs=0.3)
    assert wrong.estimate[0] == pytest.approx(right.estimate[0], abs=0.002)


def test_layout_weights_scaling_and_scores_do_not_matter(frame):
    expected = run(frame.loc[frame.index.repeat(frame["count"])])
    log = to_long(frame).sample(frac=1, random_state=0)
    found = run(log, BANK[::-1], **LONG, freq_weights="count").sort_values("item")
    assert_same(found, expected, rtol=1e-7)
    bank = BANK.assign(a=BANK.a / 1.7, score0=1, score1=2, score2=3)
    shifted = frame.assign(**frame.loc[:, "q1":"q8"] + 1)
    found = run(shifted, bank, scaling=1.7, freq_weights="count")
    assert_same(found, expected, rtol=1e-7)


def test_by_and_the_rest_are_the_subsets_and_pooled_levels():
    frame = drawn(["graded"] * 8, 600, shift=0.7).assign(k=lambda df: df.index % 2)
    found = run(frame, by="k", versus="rest", focal="C")
    expected = run(frame[frame.k == 1], reference=["A", "B"])
    assert_same(found.loc[8:, "n_reference":"md"], expected.loc[:, "n_reference":"md"])


@pytest.mark.parametrize("purify", [True, "ets", "significant", "robust"])
def test_purification_ends_on_the_clean_anchor(frame, purify):
    result = run(frame, purify=purify, alpha=0.01)
    assert result.in_anchor.tolist() == [False] + [True] * 7
    expected = run(frame, anchor=slice("q2", "q8"), alpha=0.01)
    assert_same(result.drop(columns=["in_anchor", "rounds"]), expected)


def test_an_adaptive_log_finds_its_shifted_items_without_a_pivot():
    design = {"n_reference": 1500, "n_focal": 1500, "long": True, "length": 15}
    draw = partial(pandas_dif.simulate.adaptive_test, **design, group_difference=1)
    long = {"item": "item", "response": "response", "person": "person"}
    false_flags = []
    for seed in range(4):  # one log has too few well-seen items to show a rate
        shifted = draw(seed=seed).item.value_counts().index[:3]
        log = draw(seed=seed, dif=dict.fromkeys(shifted, -0.6))
        bank = log.drop_duplicates("item")[["item", "a", "b", "c"]]
        result = run(
            log, bank, **long, group="group", scaling=1.7, purify="significant"
        ).set_index("item")
        assert result.category[shifted].eq("C-").all()
        rare = result[["n_reference", "n_focal"]].min(axis=1) < 100
        assert result.note[rare].ne("").all()
        assert result.focal_mean.max() == pytest.approx(-0.5, abs=0.1)
        false_flags += result.significant[~rare].drop(shifted).tolist()
    assert np.mean(false_flags) < 0.15


def test_memory_follows_the_log_and_not_people_times_items():
    rng, people, items = np.random.default_rng(0), 30_000, 400
    bank = pd.DataFrame({"item": range(items), "b": rng.normal(size=items)})
    log = pd.DataFrame({"id": np.arange(3 * people) // 3})
    log["question"] = (log.id + log.index % 3 * 7) % items
    logits = rng.normal(size=people)[log.id] - bank.b[log.question].to_numpy()
    log = log.assign(answer=logits > rng.logistic(size=len(log)), g=log.id // items % 2)
    tracemalloc.start()
    result = run(log, bank, **LONG)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < people * items * 8
    assert 0.02 < result.significant.mean() < 0.08


def test_an_item_without_parameters_is_left_out_or_refused(frame):
    options = {"item": list(BANK.item), "group": "g"}
    with pytest.raises(DIFError, match="no row for item 'q8'"):
        run(frame, BANK[:7])
    blank = BANK.assign(b1=BANK.b1.where(BANK.index < 7), b2=BANK.b2[:7])
    with pytest.warns(DIFWarning, match="Left out: item 'q8'"):
        result = frame.dif.irt_score_test(**options, parameters=blank)
    assert "no difficulty" in result.note[7]
    assert_same(result[:7], run(frame, item=list(BANK.item[:7])))


def test_a_bank_that_does_not_describe_the_data_is_refused(frame):
    with pytest.raises(DIFError, match="describe the scores 0, 1"):
        run(frame, BANK.drop(columns="b2"))
    with pytest.raises(DIFError, match="typically 500 from 0"):
        run(frame, BANK.assign(b1=490, b2=510))


def test_failures_give_a_note_and_no_number(frame, monkeypatch):
    def notes(*args, **options):
        result = run(*args, **options)
        assert result.statistic.isna().all()
        return " ".join(result.note)

    hopeless = frame.assign(**frame.loc[:, "q1":"q8"].mul(frame.g == "A", axis=0))
    assert "did not converge" in notes(hopeless)
    assert "cannot be placed" in notes(frame, BANK.assign(a=BANK.a / 8))
    unseen = frame.assign(**frame[["q7", "q8"]].where(frame.g == "A", axis=0))
    assert "No item that links" in notes(unseen, anchor=["q7", "q8"])
    assert "only anchor" in run(frame, anchor="q8").note[7]
    monkeypatch.setattr(bank_test, "_MOST_ITEM_STEPS", 1)
    assert "did not converge" in run(frame).note[0]
    monkeypatch.setattr(bank_test, "_MOST_ABILITY_STEPS", 1)
    assert "did not converge" in notes(frame)
