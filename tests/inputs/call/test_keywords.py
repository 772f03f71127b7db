"""Habits from R and pandas."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.stats.multitest import multipletests

import pandas_dif
from pandas_dif.driver.decision import adjusted


@pytest.mark.parametrize(
    ("method", "wrong", "right"),
    [
        ("mantel_haenszel", "items", "item="),
        ("mantel_haenszel", "focal_name", "focal="),
        ("mantel", "weights", "freq_weights=.*survey="),
        ("sibtest", "weights", "freq_weights="),
        ("logistic", "p.adjust.method", "p_adjust="),
        ("logistic", "covariate", "covariates="),
        ("logistic", "purifi", "purify="),
        ("irt_likelihood_ratio", "match", "anchor="),
        ("catsib", "anchor", "match="),
        ("compare", "exact", "methods="),
        ("summary", "nonsense", "It takes by"),
    ],
)
def test_a_wrong_keyword_names_the_right_one(exam, method, wrong, right):
    with pytest.raises(TypeError, match=f"{wrong}.*{right}"):
        getattr(exam.dif, method)(**{wrong: 1})
    with pytest.raises(TypeError, match=right):
        getattr(pandas_dif, method)(exam, **{wrong: 1})


def test_the_functions_can_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(pandas_dif.mantel)) is pandas_dif.mantel


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("BH", [0.03, 0.045, 0.045]),
        ("fdr", [0.03, 0.045, 0.045]),
        ("BY", [0.055, 0.0825, 0.0825]),
        ("hochberg", [0.03, 0.045, 0.045]),
        ("holm", [0.03, 0.08, 0.08]),
        ("none", [0.01, 0.04, 0.045]),
    ],
)
def test_the_names_of_p_adjust_in_r(name, expected):
    assert adjusted(np.array([0.01, 0.04, 0.045]), name, 0.05) == pytest.approx(
        expected
    )


@settings(max_examples=8)
@given(st.lists(st.sampled_from([0, 0.01, 1]) | st.floats(0, 1), min_size=1))
def test_holm_equals_statsmodels(p_values):
    p = np.array(p_values, float)
    assert adjusted(p, "holm", 0.05) == pytest.approx(
        multipletests(p, method="holm")[1]
    )
