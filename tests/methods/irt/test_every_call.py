"""What holds for every call that fits an item response model."""

import numpy as np
import pytest

from pandas_dif import DIFError, DIFWarning
from pandas_dif.irt.marginal import fit
from tests.irt.calls import call as any_call
from tests.support import LONG, assert_same, items_of, quietly, simulate, to_long

TESTS = ["irt_likelihood_ratio", "irt_wald", "irt_score_test"]
every_call = pytest.mark.parametrize("name", [*TESTS, "irt_parameters"])
every_test = pytest.mark.parametrize("name", TESTS)
ANCHOR = ["q3", "q4", "q5"]


def call(name, frame, **options):
    return any_call(name, frame, **{"anchor": ANCHOR, **options})


@pytest.fixture(scope="module")
def frame():
    return simulate(4, people=600, items=5, categories=[3, 2, 2, 3, 3], gaps=0.05)


@every_call
def test_long_shuffled_and_weighted_data_agree(name, frame):
    expected = call(name, frame.loc[frame.index.repeat(frame["count"])])
    assert_same(call(name, frame, freq_weights="count"), expected, rtol=1e-7)
    log = to_long(frame.assign(id=frame.groupby("form").cumcount())).dropna()
    log = log.sample(frac=1, random_state=0).sort_values("question", kind="stable")
    options = {**LONG, "person": ["form", "id"], "freq_weights": "count"}
    assert_same(call(name, log, **options), expected, rtol=1e-7)


@every_call
def test_missing_responses_can_be_wrong_or_dropped(name, frame):
    assert_same(call(name, frame, missing="wrong"), call(name, frame.fillna(0)))
    assert_same(call(name, frame, missing="drop"), call(name, frame.dropna()))


@every_call
def test_levels_are_pooled_as_if_recoded(name):
    frame = simulate(1, people=900, items=5, groups="FMX")
    pooled = frame.assign(g=frame.g.replace({"F": "F, X", "X": "F, X"}))
    expected = call(name, pooled, focal="M")
    assert_same(call(name, frame, reference=["F", "X"]), expected)
    rest = call(name, frame, versus="rest")
    assert rest.focal.unique().tolist() == ["F", "M", "X"]
    assert rest.reference.eq("rest").all()
    if name != "irt_score_test":
        assert_same(rest[rest.focal == "M"], expected.assign(reference="rest"))


@every_test
def test_formula_by_and_compare_agree(name, frame):
    part = frame[frame.form == "y"]
    expected = call(name, part)
    formula = {"item": None, "group": None, "formula": "q1+q2+q3+q4+q5 ~ g"}
    found = call(name, frame, by="form", **formula)
    found = found[found.form == "y"].drop(columns="form")
    assert_same(found.assign(by_columns=expected.by_columns[0]), expected)
    options = {"item": items_of(frame), "group": "g", "anchor": ANCHOR}
    assert_same(quietly(part.dif.compare, **options, methods=[name]), expected)


@every_test
def test_booklets_are_linked_by_their_common_items(name):
    frame = simulate(2, people=3000, items=9)
    frame.loc[frame.form == "x", ["q7", "q8", "q9"]] = np.nan
    frame.loc[frame.form == "y", ["q1", "q2", "q3"]] = np.nan
    result = call(name, frame, anchor=slice("q2", "q9"))
    assert result.category[0] == "C-"
    assert result.focal_mean[0] == pytest.approx(-0.4, abs=0.15)
    assert result.n_matched[0] == (frame.form == "x").sum()


@every_call
def test_a_fit_that_stops_early_says_so(name, frame, monkeypatch):
    monkeypatch.setattr(fit, "_MOST_STEPS", 2)
    result = call(name, frame)
    assert result.note.str.contains("did not converge").all()
    if name == "irt_parameters":
        with pytest.warns(DIFWarning, match="'q1'.*did not converge"):
            frame.dif.ability(parameters=result, group="g")
    else:
        assert result.category.isna().all()
        assert result.p_value.isna().all() or name == "irt_likelihood_ratio"


@every_call
def test_a_repeated_item_has_no_finite_slope(name, frame):
    frame = frame.assign(q2=frame.q1)
    result = call(name, frame)
    repeated = result.item.isin(["q1", "q2"])
    assert result.note[repeated].str.contains("no finite estimate").all()
    if name == "irt_parameters":
        with pytest.warns(DIFWarning, match="'q1'.*no finite estimate"):
            frame.dif.ability(parameters=result, group="g")
    else:
        assert result.category[repeated].isna().all()
        assert result.p_value[repeated].isna().all() or name == "irt_likelihood_ratio"
    if name != "irt_score_test":
        as_anchors = call(name, frame, anchor=["q1", "q2", "q3"])
        assert "slope of 'q1', 'q2'" in as_anchors.note.iloc[-1]


@every_call
def test_groups_must_share_an_anchor_item(name, frame):
    frame = frame.copy()
    frame.loc[frame.g == "F", ANCHOR] = np.nan
    with pytest.raises(DIFError, match="'F' and 'M' of 'g' share no anchor item"):
        call(name, frame)
    split = call(name, frame, by="form")
    assert split["a" if name == "irt_parameters" else "statistic"].isna().all()
    assert "share no anchor item" in split.note[0]
    frame.loc[frame.g == "M", ["q1", "q2"]] = np.nan
    with pytest.raises(DIFError, match="share no anchor item"):
        call(name, frame, anchor=None)


@every_test
def test_a_cell_without_a_group_gets_notes(name, frame):
    result = call(
        name, frame.assign(form=frame.form.where(frame.g == "F", "x")), by="form"
    )
    assert result.statistic.notna().equals(result.form == "x")
