"""No column that would change the model is passed over in silence."""

import numpy as np
import pandas as pd
import pytest

from pandas_dif import DIFError, DIFWarning, ability, datasets, simulate

BANK = pd.DataFrame({"a": [1.3, 0.8, 1.1], "b": [-1.0, 0.3, 1.2]}, list("xyz"))
ANSWERS = pd.DataFrame([[1, 0, 1]], columns=list("xyz"))
CALLS = [
    lambda bank: ability(ANSWERS, parameters=bank),
    lambda bank: simulate.fixed_form(bank, n_reference=1, n_focal=1),
    lambda bank: simulate.true_dif(BANK, focal_parameters=bank),
    simulate.pretest_difficulties,
]


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(
    ("column", "values", "meaning"),
    [
        ("d", 0.85, "upper asymptote"),
        ("d", [1, 1, 0.9], "upper asymptote"),
        ("Upper Asymptote", 0.9, "upper asymptote"),
        ("D", 2.5, "scaling constant"),
        ("slip", 0.05, "slip"),
        ("scaling_constant", 2.0, "scaling constant"),
        ("a2", [0, 0, 0.7], "second dimension"),
        ("pseudo_guessing", 0.2, "guessing"),
        ("d1", [0.4, 0.2, 0.6], "step"),
        ("tau.Cat1", -0.5, "step"),
        ("Catgr.2", 2.0, "step"),
        ("B2", 2.0, "step"),
        ("itemtype", ["2PL", "gpcm", "2PL"], "the model"),
        ("Model", "4PL", "not supported"),
    ],
)
def test_a_doubtful_column_is_named(call, column, values, meaning):
    with pytest.warns(DIFWarning, match=f"'{column}' looks like .*{meaning}"):
        call(BANK.assign(**{column: values}))


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("column", ["u", "g", "Gussng"])
def test_a_sure_one_is_refused(call, column):
    with pytest.raises(DIFError, match=f"'{column}'"):
        call(BANK.assign(**{column: 0.3}))


@pytest.mark.parametrize(("column", "value"), [("D", 1.702), ("metric", "normal")])
def test_a_scaling_constant_must_agree_with_scaling(column, value):
    bank = BANK.assign(**{column: value})
    with pytest.warns(DIFWarning, match=f"'{column}'.*scaling="):
        ability(ANSWERS, parameters=bank)
    assert ability(ANSWERS, parameters=bank, scaling=1.7).notna().all(axis=None)


def test_an_intercept_named_c_is_doubted():
    bank = BANK.assign(b=[-0.2, -0.5, -0.7])
    with pytest.warns(DIFWarning, match="'c' looks like an intercept"):
        ability(ANSWERS, parameters=bank.assign(c=-bank.a * bank.b))


@pytest.mark.parametrize(
    "columns",
    [
        {"g": 0, "u": 1, "d": 1, "D": 1},
        {"d1": (-BANK.a * BANK.b).round(2), "a1": BANK.a, "a2": 0},
        {"d": [0, 0, 0.6], "scale": [1, 2, 2], "type": "multiple choice"},
        {"b_se": 0.1, "p": 0.8, "alpha": 0.8, "tags": [[1], [2], []]},
        {"written": pd.Timestamp("2020-01-01"), "d2": np.nan},
    ],
)
def test_columns_that_change_nothing_pass(columns):
    found = ability(ANSWERS, parameters=BANK.assign(**columns))
    assert found.equals(ability(ANSWERS, parameters=BANK))


def test_a_column_of_dif_is_no_asymptote():
    shifted = simulate.true_dif(BANK.assign(d=0.8), dif="d")
    np.testing.assert_allclose(shifted, 2.35 * 0.8 * BANK.a)
    assert not simulate.true_dif(datasets.zwick_thayer_pool()).any()
