"""Items and scores in every dtype give the clean result, or an error with the cause."""

import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from pandas_dif import DIFError, DIFWarning
from pandas_dif.inputs.reading.checks.missing_codes import likely_missing_codes
from tests.support import LONG, assert_same, items_of, quietly, simulate, to_long

BINARY = simulate(1, people=200, gaps=0.04)
GRADED = simulate(2, people=300, categories=4, gaps=0.04)
ITEMS = items_of(BINARY)
LIKERT = ["Never", "Seldom", "Often", "Always"]


def mantel(frame, **arguments):
    return frame.dif.mantel(**{"item": ITEMS, "group": "g", **arguments})


RESULT, LOG = mantel(BINARY), to_long(BINARY)


def converted(frame, convert, items=ITEMS):
    return frame.assign(**{item: convert(frame[item]) for item in items})


def spelled(*spellings, blank=None):
    """Each score in one of several spellings, in turn."""

    def convert(column):
        cells = [
            blank if np.isnan(x) else spellings[row % len(spellings)][int(x)]
            for row, x in enumerate(column)
        ]
        return pd.Series(cells, dtype=object)

    return convert


def arrow(values):
    return pd.Series(pd.arrays.ArrowExtensionArray(values))


def labeled(column, labels=LIKERT):
    return pd.Categorical.from_codes(column.fillna(-1).astype(int), labels, True)


TEXT = spelled(["0", "1"])
DTYPES = {
    **{
        name: lambda x, name=name: x.astype(name)
        for name in [
            *("float32", "float16", "Int8", "UInt64", "Float64", "boolean", "category"),
            *("int8[pyarrow]", "double[pyarrow]", "bool[pyarrow]", "Sparse[float]"),
        ]
    },
    "sparse zeros": lambda x: x.astype(pd.SparseDtype(float, 0)),
    "sparse text": lambda x: TEXT(x).astype(pd.SparseDtype(object)),
    "text": spelled(["0", "1"], [" 0", "1 "], ["0.0", "1.0"], ["0,0", "+1"], blank=""),
    "words": spelled(["FALSE", "TRUE"], ["false", " True"], blank=" "),
    "objects": spelled([False, True], [0, 1.0], [Decimal(0), "1"], blank=pd.NA),
    "invisible": spelled(
        ["\ufeff0", "1\xa0"], ["0\u200b", "\uff11\uff0e\uff10"], blank="#N/A"
    ),
    "printed": lambda x: x.map(str),
    "string": lambda x: TEXT(x).astype("string"),
    "text categories": lambda x: TEXT(x).astype(pd.CategoricalDtype(["1", "x", "0"])),
    "ordered": lambda x: labeled(x, ["wrong", "right"]),
    "ordered numbers": lambda x: x.astype(pd.CategoricalDtype([0, 1, 9], True)),
    "unused code": lambda x: labeled(2 * x, ["wrong", "omitted", "right"]),
    "arrow string": lambda x: arrow(pa.array(TEXT(x))),
    "arrow large string": lambda x: arrow(pa.array(TEXT(x), pa.large_string())),
    "arrow dictionary": lambda x: arrow(pa.array(TEXT(x)).dictionary_encode()),
    "arrow ordered": lambda x: arrow(pa.array(labeled(x, ["wrong", "right"]))),
    "arrow decimal": lambda x: arrow(pa.array(spelled([Decimal(0), Decimal(1)])(x))),
}


@pytest.mark.parametrize("name", DTYPES)
def test_every_dtype_gives_the_clean_result(name):
    assert_same(mantel(converted(BINARY, DTYPES[name])), RESULT)
    assert_same(mantel(converted(LOG, DTYPES[name], ["answer"]), **LONG), RESULT)
    scored = converted(BINARY, DTYPES[name]).dif.score(item=ITEMS)
    pd.testing.assert_frame_equal(scored, BINARY)


@pytest.mark.parametrize("dtype", [bool, "Sparse[bool]", "Sparse[int]", "uint8"])
def test_dtypes_without_blanks(dtype):
    clean = BINARY.fillna(0)
    assert_same(mantel(converted(clean, lambda x: x.astype(dtype))), mantel(clean))


@pytest.mark.parametrize(
    "empty",
    [None, "", pd.NA, pd.NaT, pd.Categorical([None] * 200, ordered=True)]
    + [arrow(pa.nulls(200, kind)) for kind in (pa.null(), pa.string())]
    + [pd.arrays.SparseArray([np.nan] * 200)],
    ids=lambda value: str(getattr(value, "dtype", value)),
)
def test_a_column_with_nothing_in_it_keeps_its_row(empty):
    result = mantel(BINARY.assign(q6=empty))
    assert_same(result[:5], mantel(BINARY, item=ITEMS[:5]))
    assert "Nobody" in result.note[5]
    with pytest.raises(DIFError, match=r"200 people with no group \('g'\)"):
        mantel(BINARY.assign(g=empty))


def test_decimal_commas():
    halves = converted(GRADED, lambda x: x / 2)
    text = converted(
        halves, lambda x: x.map(str).str.replace(".", ","), [*ITEMS, "theta"]
    )
    assert_same(mantel(text), mantel(halves))
    assert_same(mantel(text, match="theta"), mantel(halves, match="theta"))


@pytest.mark.parametrize("cells", [["1,250", "980"], ["1.250", "980,5"]])
def test_a_mark_that_may_be_for_thousands_is_refused(cells):
    with pytest.raises(DIFError, match="decimals or thousands"):
        mantel(BINARY.assign(theta=cells * 100), match="theta")


def test_na_in_a_covariate_of_numbers_as_text_is_blank():
    text = BINARY.assign(theta=BINARY.theta.map(repr).mask(BINARY.index < 3, "NA"))
    call = {"item": ITEMS, "group": "g", "covariates": "theta"}
    with pytest.warns(DIFWarning, match="3 people"):
        assert_same(text.dif.logistic(**call), BINARY[3:].dif.logistic(**call))


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_other_text_is_never_coded_alphabetically(dtype):
    frame = converted(BINARY, lambda x: spelled(["wrong", "right"])(x).astype(dtype))
    with pytest.raises(DIFError, match=r"'q1'.*'right', 'wrong'.*df\.dif\.score"):
        mantel(frame)


@pytest.mark.parametrize(
    "cell", [pd.Timestamp(2020, 1, 2), [1], {}, 1j, b"x", np.inf, 10**400, "1/2", "-"]
)
def test_what_is_no_score_is_refused(cell):
    with pytest.raises(DIFError, match="'q2'"):
        mantel(BINARY.assign(q2=pd.Series([cell, *BINARY.q2[1:]], dtype=object)))


@pytest.mark.parametrize(
    ("scores", "codes"),
    [
        ([0, 1, 2, 3, 9], [9]),
        ([-99, 0, 1, 2, 3, 99], [-99, 99]),
        ([0, 1, 6, 9], [6, 9]),
        ([1, 2, 3, 4, 5, 8], [8]),
        ([-9, -1, 1, 2, 3, 4], [-9, -1]),
        ([*range(21), 998, 999999], [998, 999999]),
        ([1, 2, 3, 4, 5, 6, 7, 9], [9]),
        ([*range(10)], []),
        ([0, 3, 6, 9], []),
        ([0, 33, 66, 99], []),
        ([1, 2, 4, 8], []),
        ([0, 1, 2, 5, 7], []),
        ([0, 1, 2, 9, 10], []),
        ([-1, 0, 1], []),
        ([-3, -1, 1, 3], []),
        ([-9, -6, -3, 0, 3, 6, 9], []),
    ],
)
def test_missing_codes_are_told_from_scores_that_skip_values(scores, codes):
    assert likely_missing_codes(scores) == codes


@pytest.mark.parametrize("code", [9, 99, -99])
@pytest.mark.parametrize("layout", [{}, LONG], ids=["wide", "long"])
def test_missing_codes_warn_and_in_a_binary_item_are_refused(code, layout):
    shaped = to_long if layout else lambda frame: frame
    with pytest.warns(DIFWarning, match=f"'q3' holds {code} beside 0, 1, 2, 3"):
        mantel(shaped(GRADED.fillna({"q3": code})), **layout)
    with pytest.raises(DIFError, match=f"'q3' holds {code} beside 0, 1.*score"):
        mantel(shaped(BINARY.fillna({"q3": code})), **layout)


@pytest.mark.parametrize("code", [99, -9, -999])
def test_a_missing_code_in_match_warns(code):
    frame = BINARY.assign(theta=BINARY.theta.mask(BINARY.index < 3, code))
    with pytest.warns(DIFWarning, match=f"match column 'theta' holds {code}, far"):
        mantel(frame, match="theta")


def test_ordered_bands_as_match():
    bands = pd.qcut(BINARY.theta, 4, labels=["low", "fair", "good", "top"])
    assert_same(mantel(BINARY, match=bands), mantel(BINARY, match=bands.cat.codes))


def test_a_total_that_ends_in_9_or_99_is_no_code():
    for top in (9, 99):
        frame = BINARY.assign(total=np.arange(200) % (top + 1))
        assert mantel(frame, match="total").n_matched.notna().all()


@pytest.mark.parametrize(
    "code", ["Omitted", "not_reached", "9 = Don’t know", "N.R. (no answer)"]
)
def test_a_label_for_no_answer_is_not_a_top_score(code):
    frame = converted(GRADED, lambda x: labeled(x.fillna(4), [*LIKERT, code]))
    with pytest.raises(DIFError, match=r"'q1' has .* ordered categories.*dif\.score"):
        mantel(frame)
    assert_same(mantel(frame.dif.score(item=ITEMS, missing=code)), mantel(GRADED))


def test_none_and_not_sure_are_labels_like_others():
    frame = converted(GRADED, lambda x: labeled(x, ["None", "Not sure", "Some", "All"]))
    assert_same(mantel(frame), mantel(GRADED))


def only_used(frame, labels=LIKERT):
    return converted(frame, lambda x: labeled(x, labels).remove_unused_categories())


@pytest.mark.parametrize("merge", [{0: 1}, {3: 2}, {0: 3, 1: 3, 2: 3}])
def test_an_item_that_lacks_an_end_category_keeps_its_scores(merge):
    clean = GRADED.assign(q2=GRADED.q2.replace(merge))
    assert_same(mantel(only_used(clean)), mantel(clean))
    pd.testing.assert_frame_equal(only_used(clean).dif.score(item=ITEMS), clean)


@pytest.mark.parametrize("merge", [{1: 0}, {1: 0, 2: 3}])
def test_an_item_that_lacks_a_middle_category_is_refused(merge):
    frame = only_used(GRADED.assign(q2=GRADED.q2.replace(merge)))
    for call in (mantel, lambda frame: frame.dif.score(item=ITEMS)):
        with pytest.raises(DIFError, match=r"'q2' has the ordered.*dif\.score"):
            call(frame)


def test_items_that_each_lack_another_category_are_refused():
    frame = only_used(GRADED.replace({"q1": {1: 0}, "q2": {3: 2}}))
    with pytest.raises(DIFError, match=r"positions may not be their scores"):
        mantel(frame, item=["q1", "q2"])


def test_reversed_and_unrelated_scales_stand_side_by_side():
    frame = converted(GRADED, labeled).assign(
        q2=labeled(GRADED.q2, LIKERT[::-1]),
        q3=labeled(GRADED.q3, ["Never", "Monthly", "Weekly", "Daily"]),
    )
    assert_same(mantel(frame), mantel(GRADED))


def test_binary_labels_beside_partial_credit_warn():
    clean = simulate(5, categories=[2, 2, 2, 3, 3, 2])
    frame = converted(
        clean, lambda x: labeled(x, ["wrong", "part", "right"][:: 3 - x.max()])
    )
    with pytest.warns(DIFWarning, match="two different scales"):
        assert_same(mantel(frame), mantel(clean))


@pytest.mark.parametrize(
    "labels", [["no", "half", "yes", 9], ["low", 2, 4, "high"], [9, 0, 10, 2]]
)
def test_numbers_among_labels_must_fit_their_positions(labels):
    with pytest.raises(DIFError, match="do not fit their positions"):
        mantel(converted(GRADED, lambda x: labeled(x, labels)))


def test_labeled_ends_and_numbers_sorted_as_text():
    ends = converted(GRADED, lambda x: labeled(x, ["low", 2, 3, "high"]))
    assert_same(mantel(ends), mantel(GRADED))
    clean = converted(GRADED, lambda x: 5 * x)
    text = converted(
        clean, lambda x: pd.Categorical(x.map("{:g}".format), ordered=True)
    )
    assert_same(mantel(text), mantel(clean))


def test_partitions_whose_categories_differ_are_refused():
    dask = pytest.importorskip("dask")
    dd = pytest.importorskip("dask.dataframe")
    lacking = GRADED[100:].replace({"q2": {0: 1}})
    parts = [only_used(GRADED[:100]), only_used(lacking)]
    lazy = dd.from_delayed([dask.delayed(part) for part in parts], verify_meta=False)
    with dask.config.set(scheduler="synchronous"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="dask")
        with pytest.raises(DIFError, match="'q2' differ between partitions"):
            quietly(mantel, lazy)


def test_a_full_width_label_is_the_same_group(exam):
    call = {"item": slice("q1", "q20"), "group": "gender"}
    typed = exam.astype({"gender": object})
    typed.loc[typed.index[typed.gender == "M"][0], "gender"] = "\uff2d"
    with pytest.warns(DIFWarning, match="taken as one"):
        found = typed.dif.mantel_haenszel(**call)
    assert_same(found, exam.dif.mantel_haenszel(**call))


def test_a_superscript_still_tells_groups_apart(exam):
    marked = exam.assign(gender=np.where(exam.gender == "M", "x²", "x2"))
    found = marked.dif.mantel_haenszel("q7 ~ gender | total")
    assert found[["reference", "focal"]].to_numpy().tolist() == [["x2", "x²"]]
