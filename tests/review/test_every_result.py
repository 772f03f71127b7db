"""Each kind of result can be read on screen and drawn, also from a file."""

import io

import numpy as np
import pandas as pd
import pytest

from pandas_dif import Survey
from tests.review.drawing import assert_readable, no_figures_left  # noqa: F401
from tests.support import items_of, quietly, simulate

FRAME = simulate(people=900, groups="abc", dif=1.5).assign(age=lambda f: f.id % 40)
ITEMS = items_of(FRAME)
RAW = FRAME.assign(**FRAME[ITEMS].where(FRAME[ITEMS] == 1, 2 + FRAME.id % 2, axis=0))


@pytest.mark.parametrize(
    ("method", "arguments"),
    [
        ("irt_wald", {"model": "rasch", "anchor": ITEMS[3:]}),
        ("irt_score_test", {"versus": "rest"}),
        ("generalized_mantel_haenszel", {"omnibus": True}),
        ("logistic", {"group": "age", "continuous": True}),
        ("mantel", {"reference": ["a", "b"], "survey": Survey("count")}),
        ("distractors", {"key": dict.fromkeys(ITEMS, 1)}),
        ("dtf", {"anchor": ITEMS[3:], "by": "form"}),
    ],
)
def test_a_saved_result_reads_and_draws_as_the_first(method, arguments):
    data = RAW if method == "distractors" else FRAME
    call = {"item": ITEMS, "group": "g"} | arguments
    result = quietly(getattr(data.dif, method), **call)
    saved = pd.read_csv(io.StringIO(result.to_csv(index=False)))
    text = saved.dif.brief().to_string()
    assert text.split() == result.dif.brief().to_string().split()
    assert max(map(len, text.splitlines())) < 80
    if method != "dtf":
        assert saved.dif.summary().n_items.sum() == len(result)
    assert_readable(saved.dif.plot())
    cells = saved.dif.plot("heatmap").collections[0].get_array().compressed()
    shown = result.estimate.fillna(-np.log10(result.p_adjusted))
    np.testing.assert_allclose(np.sort(cells), np.sort(shown.dropna()))
