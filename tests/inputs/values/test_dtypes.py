"""The same numbers give the same result, in whichever dtype they were read."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pandas_dif
from pandas_dif.inputs.values.numbers import widened
from tests.support import LONG, assert_same, items_of, quietly, simulate, to_long

FRAME = simulate(5, people=240, items=5)
ITEMS = items_of(FRAME)
FRAME = FRAME.assign(
    g=(FRAME.g == "M") * 1,
    theta=FRAME.theta.round(1),
    total=FRAME[ITEMS].sum(axis=1) * 20 + 20,
    count=FRAME["count"] * 40,
    se=0.3,
    id=np.arange(240) - 120,
).drop(columns="form")
WHOLE = ["int8", "int16", "Int8", "int8[pyarrow]", "float16", "float32", "Float32"]
FRACTIONS = ["float16", "float32", "Float32", "float[pyarrow]", "Sparse[float32]"]
EDGES = {"match": "theta", "bins": [-9, -0.7, -0.3, 0.1, 0.3, 0.6, 9]}
WIDTH = {"match": "theta", "bin_width": 0.1}
WEIGHTED = {"match": "total", "freq_weights": "count"}
ABILITY = {"match": "theta", "se": "se"}
CALLS = [
    *(
        (name, arguments)
        for name in ("mantel_haenszel", "mantel", "standardization", "tables")
        for arguments in (EDGES, WIDTH, WEIGHTED)
    ),
    ("mantel_haenszel", {"survey": pandas_dif.Survey(weight="total")}),
    ("generalized_mantel_haenszel", EDGES),
    ("logistic", {"match": "theta", "covariates": "total"}),
    ("logistic", WEIGHTED),
    ("catsib", ABILITY),
    ("catsib", {"match": "total", "se": "se"}),
    ("kernel_catsib", ABILITY),
    ("kernel_catsib", {"match": "total", "se": "se"}),
    ("sibtest", {"freq_weights": "count"}),
    ("irt_likelihood_ratio", {"freq_weights": "count"}),
    ("item_statistics", {}),
    ("curves", WIDTH),
    ("diagnose", WEIGHTED),
]


@pytest.mark.parametrize(("name", "arguments"), CALLS)
@settings(max_examples=4, deadline=None, derandomize=True)
@given(data=st.data(), long=st.booleans(), categorical=st.booleans())
def test_no_result_depends_on_the_dtypes(name, arguments, data, long, categorical):
    frame, layout = (to_long(FRAME), LONG) if long else (FRAME, {"item": ITEMS})
    dtypes = {
        label: data.draw(st.sampled_from(FRACTIONS if dtype.kind == "f" else WHOLE))
        for label, dtype in frame.dtypes.items()
        if dtype.kind in "if"
    }
    narrow = frame.astype(dtypes)
    if categorical:
        narrow["theta"] = frame.theta.astype("float32").astype("category")
    found, wanted = (
        quietly(getattr(pandas_dif, name), x, **layout, group="g", **arguments)
        for x in (narrow, frame)
    )
    assert_same(found, wanted)


@given(st.integers(-99_999, 99_999), st.integers(0, 4))
def test_a_short_decimal_in_32_bits_is_that_decimal(digits, decimals):
    value = float(f"{digits}e-{decimals}")
    assert widened(np.float32([value]))[0] == value


@given(st.lists(st.floats(width=32), min_size=1))
def test_widening_stays_within_the_narrow_value(values):
    narrow = np.float32(values)
    np.testing.assert_array_equal(widened(narrow).astype("float32"), narrow)


def test_tenths_of_a_point_in_32_bits_keep_their_ties():
    frame = simulate(6, categories=4)
    items = items_of(frame)
    frame[items] /= 10
    narrow = frame.astype(dict.fromkeys(items, "float32"))
    assert_same(*(x.dif.mantel(item=items, group="g") for x in (narrow, frame)))


def test_the_cells_that_read_sas_gives():
    clean = simulate(7).round({"theta": 0}).assign(site=lambda df: df.id % 2)
    items = items_of(clean)
    numbers = clean[[*items, "theta", "count", "site"]].astype(float)
    frame = clean.assign(**numbers.mask(numbers == 0, 5.397605346934028e-79))
    frame = frame.assign(g=clean.g.map(str.encode), q1=clean.q1.map(b"%d".__mod__))
    call = {"item": items, "group": "g", "match": "theta", "freq_weights": "count"}
    for focal in (b"F", "F"):
        found = frame.dif.mantel(**call, by="site", focal=focal)
        assert_same(found, clean.dif.mantel(**call, by="site", focal="F"))
    latin = frame.assign(g=frame.g.replace({b"F": b"\xe9"}).astype("category"))
    assert set(latin.dif.mantel(**call).focal) == {"é"}


def test_the_missing_values_that_read_stata_gives():
    clean = simulate(8, gaps=0.03).assign(g=lambda df: (df.id % 2).mask(df.id < 1005))
    file = io.BytesIO()
    clean.to_stata(file, write_index=False)
    frame = pd.read_stata(io.BytesIO(file.getvalue()), convert_missing=True)
    call = {"item": items_of(clean), "group": "g"}
    assert frame.q1.dtype == object
    with pytest.warns(pandas_dif.DIFWarning, match="5 people with no group"):
        assert_same(frame.dif.mantel(**call), clean[5:].dif.mantel(**call))
