"""Simulated frames, and the check that every method's result passes."""

import warnings

import numpy as np
import pandas as pd

from pandas_dif import DIFWarning
from pandas_dif.results.glossary import term
from pandas_dif.results.glossary.shared import LEADING


def items_of(frame):
    return [c for c in frame.columns if str(c)[0] == "q" and str(c)[1:].isdigit()]


def simulate(seed=0, people=400, items=6, categories=2, groups="FM", gaps=0.0, dif=1.0):
    """Items q1, q2, ..., of which q1 works against the second group."""
    rng = np.random.default_rng(seed)
    code = rng.permutation(np.arange(people) % len(groups))
    theta = rng.normal(-0.4 * (code == 1), 1)
    frame = pd.DataFrame(
        {"id": np.arange(people) + 1000, "g": np.array([*groups])[code]}
    )
    for place, size in enumerate(np.broadcast_to(categories, items)):
        cuts = rng.normal(0, 0.6) + 0.8 * (np.arange(size - 1) - (size - 2) / 2)
        latent = theta + rng.logistic(size=people) - dif * (place == 0) * (code == 1)
        score = (latent[:, None] > cuts).sum(axis=1)
        blank = rng.random(people) < gaps
        frame[f"q{place + 1}"] = np.where(blank, np.nan, score) if gaps else score
    return frame.assign(
        theta=theta + rng.normal(0, 0.3, people),
        form=rng.choice(["x", "y"], people),
        count=rng.integers(0, 4, people),
    )


def to_long(frame):
    items = items_of(frame)
    others = [c for c in frame.columns if c not in items]
    return frame.melt(others, items, var_name="question", value_name="answer")


LONG = {"item": "question", "response": "answer", "person": "id"}


def quietly(function, *args, **kwargs):
    """Call with DIFWarning ignored. Any other warning still fails the test."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DIFWarning)
        return function(*args, **kwargs)


def assert_same(left, right, rtol=1e-9):
    pd.testing.assert_frame_equal(
        left.reset_index(drop=True), right.reset_index(drop=True), rtol=rtol, atol=1e-10
    )


def unsplit(rows, by):
    """Rows of a result as they would be without the column ``by``."""
    rows = rows.drop(columns=by)
    return rows.assign(by_columns="[]") if "by_columns" in rows else rows


def check_columns(frame, keys=()):
    """Every column is in the glossary, and has its dtype."""
    assert type(frame) is pd.DataFrame
    assert isinstance(frame.index, pd.RangeIndex)
    assert not frame.attrs
    assert list(frame.columns[: len(keys)]) == list(keys)
    for name in frame.columns[len(keys) :]:
        dtype = term(name).dtype
        if dtype == "text":
            assert frame[name].dtype == pd.Series([""]).dtype, name
        elif dtype != "label":
            assert frame[name].dtype == dtype, name


def check_result(result, by=(), alpha=0.05):
    """What holds for the result of every method."""
    check_columns(result, by)
    assert list(result.columns[len(by) :][: len(LEADING)]) == list(LEADING)
    assert result.columns[-1] == "note"
    assert list(result.category.cat.categories) == ["C-", "B-", "A", "B+", "C+"]
    assert result.category.cat.ordered
    assert result.note.notna().all()
    assert (result.n_matched <= result.n_reference + result.n_focal).all()

    tested = result[result.method != "empirical_bayes"]
    assert tested.significant.equals(tested.p_adjusted < alpha)
    assert (tested.note[tested.p_value.isna()] != "").all()
    assert tested.p_value.dropna().between(0, 1, inclusive="right").all()

    sized = result[result.measure.notna()]
    assert (sized.note[~np.isfinite(sized.estimate)] != "").all()
    assert (sized.favors == "reference").equals(sized.estimate < 0)
    assert (sized.favors == "focal").equals(sized.estimate > 0)
    assert not (sized.conf_low > sized.estimate).any()
    assert not (sized.conf_high < sized.estimate).any()
    assert result.category[result.estimate.isna()].isna().all()
    assert not (result.estimate[result.category < "A"] >= 0).any()
    assert not (result.estimate[result.category > "A"] < 0).any()
