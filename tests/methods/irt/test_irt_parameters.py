"""irt_parameters, and its round trip through ability."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pandas_dif import DIFError
from tests.irt import literal as literal_irt
from tests.support import (
    LONG,
    assert_same,
    check_columns,
    items_of,
    quietly,
    simulate,
    to_long,
)


def fitted(frame, **options):
    options = {"item": items_of(frame), "progress": False, **options}
    result = quietly(frame.dif.irt_parameters, **options)
    check_columns(result, [options["by"]] if "by" in options else ())
    return result


@pytest.fixture(scope="module")
def frame():
    return simulate(4, people=500, items=5, categories=[3, 2, 2, 3, 4], gaps=0.05)


def test_one_group_is_at_the_peak_of_the_literal_likelihood(frame):
    result = fitted(frame)
    values = result[["a", "b1", "b2", "b3"]].to_numpy()
    known = ~np.isnan(values)
    responses = literal_irt.tabulate(frame[items_of(frame)])

    def value(x):
        items = np.split(x, np.cumsum(known.sum(axis=1))[:-1])
        return literal_irt.log_likelihood(responses, items)

    x = values[known]
    slopes = [(value(x + step) - value(x - step)) / 2e-5 for step in 1e-5 * np.eye(14)]
    assert_allclose(slopes, 0, atol=0.01)
    errors = np.sqrt(np.linalg.inv(-literal_irt.hessian(value, x)).diagonal())
    assert_allclose(
        result.filter(like="std_error").to_numpy()[known], errors, rtol=1e-3
    )
    assert result.n.tolist() == frame[items_of(frame)].count().tolist()
    assert "role" not in result


def test_an_item_outside_the_anchor_has_the_augmented_models_two_rows(frame):
    items = items_of(frame)
    result = fitted(frame, group="g", anchor=items[1:])
    assert result.role.tolist() == ["reference", "focal", *["both"] * 4]
    test = frame.dif.irt_likelihood_ratio(item=items, group="g").iloc[0]
    for _, row in result[:2].iterrows():
        for name in ("a", "b1", "b2"):
            for end in ("", "_std_error"):
                expected = test[f"{name}_{row.role}{end}"]
                assert row[name + end] == pytest.approx(expected, abs=1e-3)
    assert_allclose(result.focal_mean, test.focal_mean, atol=1e-3)
    assert fitted(frame, group="g").role.tolist() == ["both"] * 5


def test_long_data_and_by_agree_with_wide(frame):
    assert_same(fitted(to_long(frame), **LONG), fitted(frame))
    split = fitted(frame, by="form")
    expected = fitted(frame[frame.form == "x"])
    assert_same(split[split.form == "x"].drop(columns="form"), expected)


def test_ability_scores_the_frame_that_was_fitted(frame):
    odd = frame.assign(
        q1=frame.q1.map({0: 1, 1: 2, 2: 6}), q2=2 - frame.q2, q5=frame.q5 + 1, q6=3
    )
    parameters = fitted(odd)
    assert parameters.loc[0, ["score0", "score1", "score2"]].tolist() == [1, 2, 6]
    assert parameters.a[1] < 0
    assert "reverse-keyed" in parameters.note[1]
    assert np.isnan(parameters.a[5])
    assert "constant" in parameters.note[5]
    found = quietly(odd.dif.ability, parameters=parameters, method="eap")
    plain = frame.dif.ability(parameters=fitted(frame), method="eap")
    assert_allclose(found.theta, plain.theta, atol=1e-3)
    assert found.theta.mean() == pytest.approx(0, abs=0.01)
    assert found.theta.corr(frame.theta) > 0.6


@pytest.mark.parametrize("change", [{3: 2}, {0: 1}, {1: 0}])
def test_each_groups_rows_score_that_group(frame, change):
    gapped = frame.assign(q5=frame.q5.where(frame.g == "F", frame.q5.replace(change)))
    result = fitted(gapped, group="g", anchor=["q2", "q3", "q4"])
    row = result.iloc[-1]
    assert row.filter(like="score").dropna().tolist() == sorted(
        {0, 1, 2, 3} - {*change}
    )
    assert row.b1 < row.b2
    assert "never uses" in row.note
    focal = gapped[gapped.g == "M"].dif.ability(
        parameters=result[result.role != "reference"],
        method="eap",
        prior=(row.focal_mean, row.focal_variance),
    )
    assert focal.theta.mean() == pytest.approx(row.focal_mean, abs=0.01)


def test_rasch_has_one_slope(frame):
    assert fitted(frame, model="rasch").a.nunique() == 1


def test_items_never_answered_together_have_no_slopes(frame):
    log = to_long(frame).assign(id=lambda log: np.arange(len(log)))
    result = fitted(log, **LONG)
    assert result.note[1:3].str.contains("do not determine").all()


def test_bad_calls(frame):
    with pytest.raises(DIFError, match="give group="):
        fitted(frame, anchor=["q1", "q2"])
    with pytest.raises(DIFError, match="three items"):
        fitted(frame, item=["q1", "q2"])
