"""Whatever the frame: a valid result or a DIFError, and the input is unchanged.

``ODD_FRAMES=300 pytest -k odd_frames`` throws 300 frames at each call.
"""

import os
import warnings
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

import pandas_dif
from pandas_dif import DIFError, DIFWarning
from tests.inputs.reading.odd_frames import odd_call
from tests.support import (
    assert_same,
    check_columns,
    check_result,
    items_of,
    quietly,
    simulate,
)

SEEDS = range(int(os.environ.get("ODD_FRAMES", "6")))
METHODS = [
    *("mantel_haenszel", "mantel", "generalized_mantel_haenszel", "standardization"),
    *("logistic", "sibtest", "catsib", "kernel_catsib", "irt_likelihood_ratio"),
    *("irt_wald", "irt_score_test", "compare"),
]
FRAMES = ["tables", "curves", "crosscheck", "item_statistics", "latent_roots"]
OTHERS = ["score", "ability", "irt_parameters", "stratified_table", "logistic_model"]
OTHERS += ["diagnose", "dtf", "distractors"]


def as_list(labels):
    return [labels] if isinstance(labels, str) else list(labels or ())


def check(name, result, frame, arguments):
    by = as_list(arguments.get("by"))
    if name in METHODS:
        check_result(result, by)
        assert len(result.dif.summary()) if len(result) else name == "irt_wald"
    if name in (*METHODS, "diagnose", "dtf", "distractors"):
        assert len(result.dif.brief()) == len(result)
    if name == "mantel_haenszel":
        with suppress(DIFError):
            check_result(result.dif.empirical_bayes(), by)
    if name in FRAMES:
        keys = [c for c in result if c in by + as_list(arguments.get("within"))]
        check_columns(result, keys)
    if name == "score":
        assert result.index.equals(frame.index)
        assert result.columns.equals(frame.columns)
        assert not np.isinf(result.filter(regex=r"^q\d|answer").to_numpy()).any()
    if name == "ability":
        assert not np.isinf(result["theta"]).any()


def throw(name, seed):
    """Make one call, and say whether it gave a result."""
    frame, arguments = odd_call(name, seed)
    before = frame.copy()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", DIFWarning)
        try:
            result = getattr(pandas_dif, name)(frame, **arguments)
        except DIFError:
            result = None
        if result is not None:
            check(name, result, frame, arguments)
    pd.testing.assert_frame_equal(frame.astype(object), before.astype(object))
    assert frame.dtypes.equals(before.dtypes)
    return result is not None


@pytest.mark.parametrize("name", METHODS + FRAMES + OTHERS)
def test_odd_frames(name):
    results = 0
    for seed in SEEDS:
        try:
            results += throw(name, seed)
        except Exception as error:
            raise AssertionError(f"See odd_call({name!r}, {seed}).") from error
    assert results, "Every frame was refused, so nothing was tested."


@pytest.mark.parametrize("name", [*METHODS, *FRAMES, "irt_parameters"])
def test_every_call_reads_a_messy_frame_as_the_clean_one(name):
    clean = simulate(9, people=300, items=5, gaps=0.03).assign(se=0.3)
    messy = clean.assign(
        g=clean.g.mask(clean.index % 5 == 0, " " + clean.g.str.lower()),
        q1=clean.q1.map({0: " 0", 1: "1,0"}).fillna(""),
        q2=clean.q2.map({0: "false", 1: "TRUE"}),
        q3=pd.Categorical(
            clean.q3.map({0: "wrong", 1: "right"}), ["wrong", "right"], True
        ),
        q4=clean.q4.astype("boolean"),
        q5=clean.q5.astype("Sparse[float]"),
        theta=clean.theta.map(str).str.replace(".", ","),
        se="0,3",
    )
    messy = messy.reindex(range(-2, 300)).set_axis([0] * 302)
    arguments = {"item": items_of(clean), "group": "g"}
    if "catsib" in name:
        arguments.update(match="theta", se="se")
    call = getattr(pandas_dif, name)
    assert_same(quietly(call, messy, **arguments), call(clean, **arguments))
