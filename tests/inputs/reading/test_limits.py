"""Past a stated limit comes a DIFError, before memory is taken."""

import re
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pandas_dif import DIFError, _limits
from tests.support import LONG, items_of, simulate, to_long

SMALL = simulate(people=200)
ITEMS = items_of(SMALL)
CALL = {"item": ITEMS, "group": "g"}


def refused(message, function, **arguments):
    """The call fails with this message, having taken under 40 MB."""
    tracemalloc.start()
    try:
        with pytest.raises(DIFError, match=message):
            function(**{**CALL, **arguments})
        assert tracemalloc.get_traced_memory()[1] < 40e6
    finally:
        tracemalloc.stop()


def test_the_manual_states_every_limit():
    page = Path(__file__).parents[3] / "docs" / "reference" / "input.rst"
    table = page.read_text(encoding="utf-8").split("\nLimits\n")[1]
    stated = re.findall(r"^     - ([\d,]+)$", table, re.MULTILINE)
    limits = [value for name, value in vars(_limits).items() if name.isupper()]
    assert stated == [f"{value:,.0f}" for value in limits]


@pytest.mark.parametrize("role", ["group", "by", "within"])
@pytest.mark.parametrize("people", [10, 200, 21_000])
def test_an_id_as_a_label(role, people):
    frame = simulate(people=people)
    refused(f"{role}.*'id'.* an id", frame.dif.mantel_haenszel, **{role: "id"})


@pytest.mark.parametrize("role", ["group", "by", "within"])
def test_an_id_as_a_label_in_long_data(role):
    call = {"item": "question", "response": "answer", "match": "theta", role: "id"}
    refused(f"{role}.*'id'.* an id", to_long(SMALL).dif.mantel_haenszel, **call)


@pytest.mark.parametrize(("value", "message"), [(10**12, "limit"), (10**7, "at most")])
def test_a_huge_match(value, message):
    frame = SMALL.assign(total=[value, *SMALL.q2[1:]])
    refused(f"'total'.*{value}.*{message}", frame.dif.mantel_haenszel, match="total")


def test_an_exact_test_of_too_many_people():
    frame = SMALL.assign(count=_limits.EXACT_PEOPLE // 50)
    refused("exact=False", frame.dif.mantel_haenszel, freq_weights="count", exact=True)


def test_categories_up_to_the_limit():
    frame = SMALL.assign(q1=np.arange(200) % _limits.CATEGORIES)
    assert np.isfinite(frame.dif.mantel(**CALL, match="theta").estimate).all()
    frame = SMALL.assign(q1=np.arange(200) % (_limits.CATEGORIES + 1))
    refused("'q1' has 102 distinct values", frame.dif.mantel)
    refused("'q1' has 102 distinct values", to_long(frame).dif.mantel, **LONG)


def test_groups_up_to_the_limit():
    frame = simulate(people=1500)
    most = frame.assign(g=frame.index % _limits.GROUPS)
    assert len(most.dif.generalized_mantel_haenszel(**CALL, omnibus=True)) == 6
    refused("more than 300 levels", frame.assign(g=frame.index % 301).dif.mantel)
    graded = most.assign(q1=frame.index % 11).dif.generalized_mantel_haenszel
    refused("limit of 2,000 degrees", graded, omnibus=True)


def test_too_many_table_cells():
    row = np.arange(20_000)
    frame = pd.DataFrame({"g": row % 2, "q1": row % 3, "total": row, "site": row // 4})
    refused("table cells", frame.dif.mantel, item="q1", match="total", within="site")


def test_too_many_bins_and_too_large_numbers():
    refused("bins", SMALL.dif.mantel, match="theta", bins=_limits.STRATA + 1)
    refused("100,000 bins", SMALL.dif.mantel, match="theta", bin_width=1e-7)
    refused("cannot be an item's score", SMALL.assign(q1=SMALL.q1 * 1e10).dif.mantel)
    refused("must hold counts", SMALL.assign(n=1e16).dif.mantel, freq_weights="n")


def test_too_many_rows_of_tables(monkeypatch):
    monkeypatch.setattr(_limits, "TABLE_ROWS", len(SMALL.dif.tables(**CALL)) - 1)
    refused("rows, above the limit", SMALL.dif.tables)
