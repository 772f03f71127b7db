"""Every response model, and more than two groups, through the calls that fit them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

from pandas_dif import DIFError
from tests.irt import literal
from tests.irt.calls import ABILITY, call, drawn
from tests.support import assert_same, items_of, quietly, simulate


@pytest.mark.parametrize("model", ["graded", "rasch", "gpcm", "pcm", "3pl"])
def test_known_parameters_are_recovered_on_one_scale(model):
    frame = drawn([model] * 8, 3000)
    result = call("irt_parameters", frame, model=model, omnibus=True)
    assert result.model.eq(model).all()
    assert result.note.eq("").all()
    names = ["a", "b1", "c" if model == "3pl" else "b2"]
    first, second = (result[result.focal == level] for level in "BC")
    assert_allclose(first[names], second[names])
    errors = first[[f"{name}_std_error" for name in names]].to_numpy()
    z = (first[names].to_numpy() - literal.truth([model] * 8)) / errors
    assert np.abs(z).max() < 3.5
    assert errors.max() < 0.25
    found = np.c_[result.focal_mean, result.focal_variance**0.5]
    assert_allclose(found, result.focal.map(ABILITY).tolist(), atol=0.1)


def test_a_mixed_test_in_three_groups_is_at_the_literal_peak():
    models = ["gpcm", "3pl", "pcm", "graded", "rasch"]
    frame = drawn(models, 400, shift=0.5)
    items = items_of(frame)
    options = {"model": dict(zip(items, models, strict=True)), "omnibus": True}
    fitted = call("irt_parameters", frame, anchor=items[1:], **options)
    assert fitted.a[fitted.item.isin(["q3", "q5"])].nunique() == 1

    total = -((special.logit(fitted.c.max()) + 1.4) ** 2) / 2
    for level, people in frame.groupby("g"):
        rows = fitted[fitted.focal == max(level, "B")]
        rows = rows[rows.role != ("focal" if level == "A" else "reference")]
        ability = rows.iloc[0][["focal_mean", "focal_variance"]]
        total += literal.log_likelihood(
            literal.tabulate(people[items]),
            rows.assign(b2=rows.b2.fillna(rows.c))[["a", "b1", "b2"]].to_numpy(),
            *((0, 1) if level == "A" else ability),
            models,
        )
    result = call("irt_likelihood_ratio", frame, **options)
    assert result.augmented_log_likelihood[0] == pytest.approx(total, abs=1e-4)
    assert result.df.tolist() == [6, 4, 4, 6, 4]
    assert_allclose(result.p_value, special.chdtrc(result.df, result.statistic))
    assert result.focal.eq("B, C").all()
    assert result.estimate.isna().all()


def test_an_omnibus_test_of_two_groups_is_the_pairs_test():
    frame = simulate(1, people=400, items=4)
    omnibus = call("irt_likelihood_ratio", frame, omnibus=True)
    assert_same(omnibus, call("irt_likelihood_ratio", frame))


def test_an_omnibus_test_purifies_by_significance():
    frame = drawn(["gpcm"] * 5, 500, shift=1)
    options = {"model": "gpcm", "omnibus": True, "alpha": 0.001}
    result = call("irt_likelihood_ratio", frame, purify=True, **options)
    assert result.in_anchor.tolist() == [False] + [True] * 4


def test_groups_are_linked_through_each_other_or_refused():
    frame = drawn(["graded"] * 6, 500)
    frame[items_of(frame)] = frame[items_of(frame)].astype(float)
    frame.loc[frame.g == "A", ["q4", "q5", "q6"]] = np.nan
    frame.loc[frame.g == "C", ["q1", "q2", "q3"]] = np.nan
    result = call("irt_likelihood_ratio", frame, omnibus=True)
    assert result.df.tolist() == [3] * 6
    assert result.p_value.between(0.001, 1).all()
    with pytest.raises(DIFError, match="'A' and 'C' of 'g' share no anchor item"):
        call("irt_parameters", frame, omnibus=True, anchor=["q1", "q2"])


def test_partial_credit_steps_around_an_empty_category_are_withheld():
    frame = drawn(["gpcm"] * 4, 300, groups="AB")
    frame.loc[frame.g == "B", "q1"] = frame.q1.replace({1: 0})
    result = call("irt_parameters", frame, model="gpcm", anchor=["q2", "q3", "q4"])
    assert result.b1.isna().tolist() == [False, True, False, False, False]
    assert "no finite estimate" in result.note[1]


@pytest.mark.parametrize("model", ["gpcm", "3pl"])
def test_curves_are_the_models_own(model):
    frame = drawn([model] * 6, 600, shift=0.6, groups="AB")
    options = {"item": "q1", "anchor": items_of(frame), "group": "g"}
    row = call("irt_likelihood_ratio", frame, model=model, **options).iloc[0]
    curves = quietly(
        frame.dif.curves,
        method="irt_likelihood_ratio",
        options={"model": model},
        **options,
    )
    line = curves[curves.role == "focal"]
    b = [row.b1_focal, row.c if model == "3pl" else row.b2_focal]
    chances = literal.category_chances(row.a_focal, b, line.score.to_numpy(), model)
    assert_allclose(line["mean"], np.arange(len(chances)) @ chances)
    assert line.impact_share.sum() == pytest.approx(row.impact)
