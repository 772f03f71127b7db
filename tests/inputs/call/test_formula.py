import numpy as np
import pytest

from pandas_dif import DIFError, DIFWarning
from tests.support import LONG, assert_same, items_of, simulate, to_long

FRAME = simulate().assign(total=lambda df: df[items_of(df)].sum(axis=1))
ITEMS = items_of(FRAME)
C = I = Q = "a user's own variables, which must not be captured"  # noqa: E741


@pytest.mark.parametrize(
    ("formula", "arguments"),
    [
        ("q2 + q1 ~ g", {"item": ["q2", "q1"]}),
        ("q1 ~ g | total", {"item": "q1", "match": "total"}),
        (
            "q1 ~ C(g) | total + C(form)",
            {"item": "q1", "match": "total", "within": "form"},
        ),
        (
            "q1 ~ g + form | theta",
            {"item": "q1", "group": ["g", "form"], "match": "theta"},
        ),
        (
            ". - id - (count + theta) ~ g | total + form",
            {"match": "total", "within": "form"},
        ),
        ("q1 ~ g | np.floor(theta * 2.)", {"item": "q1", "match": FRAME.theta // 0.5}),
        ("q1 ~ g | I(q1 + q2 + q3)", {"item": "q1", "anchor": ["q2", "q3"]}),
        ("q1 + q2 + q1 + q3 - q2 ~ g", {"item": ["q1", "q3"]}),
    ],
)
def test_a_formula_equals_keywords(formula, arguments):
    expected = FRAME.dif.mantel_haenszel(**{"item": ITEMS, "group": "g", **arguments})
    assert_same(FRAME.dif.mantel_haenszel(formula), expected)


def test_odd_names_stay_text():
    names = {"q1": "a ~ b | c.", "q2": "1/0", "q3": 3, "q4": "Item.4", "g": "sé x"}
    frame = FRAME[[*names]].rename(columns=names)
    expected = FRAME.dif.mantel(item=ITEMS[:4], group="g").estimate
    for items in ("Q('a ~ b | c.') + Q(\"1/0\") + Q(3) + Item.4", "."):
        result = frame.dif.mantel(f"{items} ~ Q('sé x')")
        assert result.item.tolist() == list(names.values())[:4]
        assert result.estimate.equals(expected)


@pytest.mark.parametrize("backend", ["numpy_nullable", "pyarrow"])
def test_terms_take_nullable_columns(backend):
    frame, formula = (
        FRAME.convert_dtypes(dtype_backend=backend),
        "q1 ~ g | center(theta)",
    )
    assert_same(frame.dif.mantel(formula), FRAME.dif.mantel("q1 ~ g | theta"))


def test_a_comparison_with_a_blank_is_no_group():
    frame = FRAME.assign(age=np.where(FRAME.id % 10 == 0, np.nan, FRAME.id % 50))
    with pytest.warns(DIFWarning, match="40 people with no group"):
        result = frame.dif.mantel("q1 ~ I(age > 25) | total")
    assert result.n_reference[0] + result.n_focal[0] == 360


def test_with_long_data_the_left_side_is_the_item_ids():
    log = to_long(FRAME)
    expected = log.dif.mantel(**LONG, group="g", match="total")
    assert_same(log.dif.mantel("question ~ g | total", response="answer"), expected)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("q1", "items ~ groups"),
        ("q1 ~", "items ~ groups"),
        ("q1 | total ~ g", "items ~ groups"),
        ("q1 ~ g | total | form", "items ~ groups"),
        ("q1:q2 ~ g", "joined by"),
        ("q1 + (q2 ~ g", "not understood"),
        ("q1 + q22 ~ g", "Did you mean 'q2'"),
        ("q1 ~ g | np.log(totl)", "Did you mean 'total'"),
        ("q1 ~ g | bs(total, df=3)", "Only logistic"),
        ("q1 ~ g | nonsense(total)", "nonsense"),
        ("q1 ~ g | total:theta", "not a product"),
        ("q1 ~ g | total - 1", "keep the intercept"),
        ("q1 - q1 ~ g", "no column"),
        (["q1", "q2"], "positional argument is a formula"),
    ],
)
def test_mistakes(formula, message):
    with pytest.raises(DIFError, match=message):
        FRAME.dif.mantel_haenszel(formula)


def test_a_part_cannot_be_given_twice():
    with pytest.raises(DIFError, match="both in the formula and as match="):
        FRAME.dif.mantel_haenszel("q1 ~ g | total", match="theta")
