import pandas as pd
import pytest

from pandas_dif import DIFError, DIFWarning, Survey
from pandas_dif.inputs.reading import frame as data
from tests.support import LONG, assert_same, check_result, items_of, simulate, to_long

FRAME = simulate(people=900, categories=[2, 3, 2, 4, 2, 2], groups="FMX").assign(se=0.3)
ITEMS = items_of(FRAME)


def assert_rows_are_own_calls(result, frame, own=None, **shared):
    for method, rows in result.groupby("method"):
        arguments = {
            **shared,
            **(own or {}).get(method, {}),
            "item": rows.item.unique(),
        }
        expected = getattr(frame.dif, method)(**arguments)
        assert_same(rows[expected.columns], expected)
        assert rows.drop(columns=expected.columns).isna().all(axis=None)


@pytest.mark.parametrize("options", [{}, {"purify": True}, {"p_adjust": "holm"}])
def test_default_methods_suit_each_items_type(options):
    result = FRAME.dif.compare(item=ITEMS, group=["g", "form"], **options)
    check_result(result)
    assert result.groupby("method", sort=False).item.unique().map(list).to_dict() == {
        "mantel_haenszel": ["q1", "q3", "q5", "q6"],
        "mantel": ["q2", "q4"],
        "generalized_mantel_haenszel": ["q2", "q4"],
        "standardization": ITEMS,
        "logistic": ITEMS,
    }
    assert_rows_are_own_calls(
        result, FRAME, group=["g", "form"], anchor=ITEMS, **options
    )


def test_chosen_methods_with_their_own_options():
    methods = {
        "catsib": {"se": "se"},
        "generalized_mantel_haenszel": {"omnibus": True},
        "logistic": {"test": "uniform", "covariates": "count"},
        "standardization": {},
    }
    result = FRAME.dif.compare(item=ITEMS, group="g", match="theta", methods=methods)
    assert result.method.unique().tolist() == list(methods)
    assert_rows_are_own_calls(result, FRAME, methods, group="g", match="theta")


def test_model_based_methods_beside_observed_ones():
    methods = ["sibtest", "irt_likelihood_ratio", "mantel"]
    call = {"group": "g", "focal": "M"}
    result = FRAME.dif.compare(item=ITEMS, methods=methods, **call)
    assert_rows_are_own_calls(result, FRAME, **call)
    assert_same(
        to_long(FRAME).dif.compare(**LONG, methods=methods, **call), result, 1e-4
    )


def test_the_frame_is_read_once_and_warns_once(monkeypatch):
    readings, read = [], data.read_partition
    monkeypatch.setattr(
        data, "read_partition", lambda *a: readings.append(1) or read(*a)
    )
    frame = FRAME.assign(g=FRAME.g.mask(FRAME.id == 1000))
    with pytest.warns(DIFWarning) as caught:
        frame.dif.compare(item=ITEMS, group="g")
    assert len(readings) == len(caught) == 1


def test_columns_do_not_depend_on_the_items_types():
    binary = FRAME.dif.compare(item=["q1", "q3"], group="g")
    pd.testing.assert_series_equal(
        binary.dtypes, FRAME.dif.compare("q2 + q4 ~ g").dtypes
    )


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        (["mantel_hanszel"], "Did you mean 'mantel_haenszel'"),
        (["mantel_haenszel"], "not binary"),
        ({"mantel": {"varaince": "x"}}, "Did you mean 'variance'"),
        ([], "empty"),
    ],
)
def test_mistakes(methods, message):
    with pytest.raises(DIFError, match=message):
        FRAME.dif.compare(item=ITEMS, group="g", methods=methods)


def test_errors_and_a_design_reach_the_methods_that_take_them():
    call = {"group": "g", "match": "theta"}
    methods = ["mantel", "catsib"]
    result = FRAME.dif.compare(item=ITEMS, **call, se="se", methods=methods)
    assert_rows_are_own_calls(result, FRAME, {"catsib": {"se": "se"}}, **call)
    with pytest.raises(DIFError, match="se is for catsib"):
        FRAME.dif.compare(item=ITEMS, **call, se="se")

    call["survey"] = Survey(weight=FRAME["count"] + 1)
    result = FRAME.dif.compare(item=ITEMS, **call)
    assert result.method.nunique() == 4
    assert_rows_are_own_calls(result, FRAME, **call)
    with pytest.raises(DIFError, match="'survey' is not an option of catsib"):
        FRAME.dif.compare(item=ITEMS, **call, se="se", methods=methods)
