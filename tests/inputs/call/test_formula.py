import numpy as np
import pandas as pd
import patsy
import pytest

from pandas_dif import DIFError, DIFWarning
from pandas_dif.inputs.call.formula import model_terms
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
        ("q1 + q2 - q3 ~ g", "'q3' was not added"),
        ("q1 + 1 ~ g", "joined by"),
        ("q1 ~ g - form", "only be added"),
        ("q1 ~ g * form", "joined by"),
        ("q1 ~ 0 + g", "joined by"),
        ("q1 ~ g | total - q1", r"write I\(... - q1\)"),
        ("q1 ~ g | total + form - form:theta", "was not added"),
        ("q1 ~ g | total + 0", "keep the intercept"),
        ("q1 ~ g | total ** 2", r"write I\(total \*\* 2\)"),
        ("q1 ~ g | total + theta:theta", "not a product of different"),
        ("q1 ~ g | total / 2", "not a product of different"),
        ("q1 ~ g | I(total ^ 2)", "not \\^"),
        ("q1 ~ g | (theta ~ total)", "must not hold a ~"),
        ("q1 ~ C(g, Treatment('M')) | total", "Only logistic"),
        ("q1 ~ g | bs(theta, df=50_000_000)", "Only logistic"),
        (["q1", "q2"], "positional argument is a formula"),
    ],
)
def test_mistakes(formula, message):
    with pytest.raises(DIFError, match=message):
        FRAME.dif.mantel_haenszel(formula)


def test_a_part_cannot_be_given_twice():
    with pytest.raises(DIFError, match="both in the formula and as match="):
        FRAME.dif.mantel_haenszel("q1 ~ g | total", match="theta")


@pytest.mark.parametrize(
    "code",
    [
        "1 + a + b",
        "a * b * c - a:b:c",
        "(a + b + c) ** 2",
        "a / (b + c)",
        "(a + b) / c",
    ],
)
def test_terms_expand_as_in_patsy(code):
    terms = patsy.ModelDesc.from_formula(code).rhs_termlist[1:]
    assert model_terms(code) == [tuple(f.code for f in term.factors) for term in terms]


def numbers(frame, method, formula):
    return getattr(frame.dif, method)(formula)[["estimate", "std_error", "n_matched"]]


@pytest.mark.parametrize("method", ["mantel", "logistic"])
@pytest.mark.parametrize("dtype", ["int8", "uint8", "Int8", "float32", bool, str])
@pytest.mark.parametrize(
    "term",
    [
        "I(q2 + q3 + q4 + q5)",
        "I((100 * q2 + 100 * q3) / 100 - q4)",
        "I(-q2 + 2 ** (q3 + q4))",
        "I((q2 > 0) + (q3 > 0) + (q4 == 1))",
        "np.add(q2, q3)",
    ],
)
def test_arithmetic_does_not_depend_on_the_dtype(method, dtype, term):
    narrow = FRAME.astype(dict.fromkeys(ITEMS[1:], dtype))
    code = term.replace("(q2 > 0)", "1 * (q2 > 0)").removeprefix("I")
    by_hand = FRAME.assign(x=eval(code, {"np": np}, dict(FRAME.items())))
    assert_same(
        numbers(narrow, method, f"q1 ~ g | {term}"),
        numbers(by_hand, method, "q1 ~ g | x"),
    )


@pytest.mark.parametrize("method", ["mantel", "logistic"])
@pytest.mark.parametrize(
    ("term", "by_hand"),
    [
        ('I(code == "01")', lambda f: f.id % 3 == 0),
        ("I(code == 1)", lambda f: f.id % 3 < 2),
        ('code.str.startswith("0")', lambda f: f.id % 3 == 0),
        ("C(code + form)", lambda f: "x" + f.code + f.form),
        ("I(~flag)", lambda f: f.id % 2 == 0),
    ],
)
def test_code_sees_the_values_as_they_are(method, term, by_hand):
    codes = np.array(["01", "1", "20"])[FRAME.id % 3]
    frame = FRAME.assign(code=codes, flag=pd.array(FRAME.id % 2 == 1, "boolean"))
    assert_same(
        numbers(frame, method, f"q1 ~ g | total + {term}"),
        numbers(frame.assign(x=by_hand), method, "q1 ~ g | total + x"),
    )


def test_digits_as_a_bare_covariate_are_questioned():
    frame = FRAME.assign(school=FRAME.id % 3 * 100)
    with pytest.warns(DIFWarning, match=r"'school'. If they are codes, write C"):
        got = frame.astype({"school": str}).dif.logistic("q1 ~ g | total + school")
    assert_same(got, frame.dif.logistic("q1 ~ g | total + school"))


@pytest.mark.parametrize("method", ["mantel", "logistic"])
@pytest.mark.parametrize("blank", [np.nan, " "])
@pytest.mark.parametrize(
    "terms",
    [
        "np.where(x > 3, 1, 0)",
        "total + np.where(x > 3, 'a', 'b')",
        "x.fillna(0)",
        "center(x)",
    ],
)
def test_a_blank_input_leaves_the_person_out(method, blank, terms):
    frame, formula = FRAME.assign(x=FRAME.id % 7), f"q1 ~ g | {terms}"
    gappy = frame.assign(x=frame.x.astype(object).mask(frame.index < 30, blank))
    with pytest.warns(DIFWarning, match="30 people"):
        got = numbers(gappy, method, formula)
    assert_same(got, numbers(frame[30:], method, formula))


def test_thousands_of_items():
    names = [f"x{k}" for k in range(3000)]
    answers = np.random.default_rng(0).random((40, len(names))) < 0.5
    frame = pd.DataFrame(answers, columns=names).join(FRAME.g)
    total = frame[names[:-1]].sum(axis=1) - frame[names[-1]]
    formula = f"{' + '.join(names)} ~ g | I({' + '.join(names[:-1])} - {names[-1]})"
    want = frame.dif.mantel(item=names, group="g", match=total)
    assert_same(frame.dif.mantel(formula), want)


@pytest.mark.parametrize(
    "terms",
    [
        "bs(theta, df=50_000_000)",
        "cr(theta, 50_000_000)",
        "te(cr(theta, df=30), cr(id, df=30))",
        "C(id % 200):C(id // 2):C(id % 199)",
        "*".join(f"I(id > {k})" for k in range(40)),
        ":".join(f"I(id > {k})" for k in range(40)),
    ],
)
def test_terms_past_the_limit_are_refused_before_they_are_built(terms):
    with pytest.raises(DIFError, match="limit"):
        FRAME.dif.logistic(f"q1 ~ g | total + {terms}")
