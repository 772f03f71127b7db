"""Dask gives what pandas gives: in this process, and on a real cluster from Parquet."""

import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pandas_dif
from pandas_dif import DIFError, DIFWarning
from tests.support import LONG, assert_same, items_of, quietly, simulate, to_long

dask = pytest.importorskip("dask")
dd = pytest.importorskip("dask.dataframe")
distributed = pytest.importorskip("distributed")

WIDE = simulate(3, people=500, groups="FMX", gaps=0.04).assign(
    se=lambda df: 0.25 + df.id % 7 / 50, total=lambda df: df[items_of(df)].sum(axis=1)
)
GRADED = simulate(4, people=500, categories=[2, 3, 5, 2, 4, 3])
ITEMS = {"item": items_of(WIDE), "group": "g"}
LOG = {**LONG, "group": "g"}
NO_PERSON = {"item": "question", "response": "answer", "group": "g"}
BANK = {"parameters": pd.DataFrame({"item": items_of(WIDE), "b": 0.0})}
CALLS = {
    "wide": (WIDE, "mantel_haenszel", ITEMS),
    "purified": (WIDE, "mantel_haenszel", {**ITEMS, "purify": "significant"}),
    "by": (WIDE, "mantel_haenszel", {**ITEMS, "by": "form", "freq_weights": "count"}),
    "default bins": (WIDE, "mantel_haenszel", {**ITEMS, "match": "theta"}),
    "weighted bins": (
        WIDE,
        "tables",
        {**ITEMS, "match": "theta", "bins": 7, "freq_weights": "count", "focal": "X"},
    ),
    "drop": (WIDE, "standardization", {**ITEMS, "missing": "drop", "within": "form"}),
    "binned total": (GRADED, "mantel", {**ITEMS, "bins": 4, "anchor": ["q2", "q3"]}),
    "omnibus": (WIDE, "generalized_mantel_haenszel", {**ITEMS, "omnibus": True}),
    "logistic": (GRADED, "logistic", {**ITEMS, "within": "form"}),
    "diagnose": (WIDE, "diagnose", ITEMS),
    "compare": (GRADED, "compare", ITEMS),
    "catsib": (WIDE, "catsib", {**ITEMS, "match": "theta", "se": "se", "focal": "M"}),
    "bank": (WIDE, "irt_score_test", {**ITEMS, **BANK, "freq_weights": "count"}),
    "long bank": (
        to_long(WIDE).dropna(),
        "irt_score_test",
        {**LOG, **BANK, "focal": "M", "purify": "significant"},
    ),
    "long": (to_long(GRADED), "mantel", {**LOG, "purify": True}),
    "long by": (
        to_long(WIDE).dropna(),
        "mantel",
        {**LOG, "by": "form", "missing": "wrong"},
    ),
    "long bins": (to_long(WIDE).dropna(), "mantel_haenszel", {**LOG, "match": "theta"}),
    "long rows": (to_long(WIDE), "mantel_haenszel", {**NO_PERSON, "match": "total"}),
    "long catsib": (
        to_long(WIDE).dropna(),
        "catsib",
        {**LOG, "match": "theta", "se": "se", "scale": "percentile", "focal": "M"},
    ),
}


def split(frame, *cuts):
    """Partitions cut at the given rows. A repeated cut makes an empty one."""
    ends = [0, *cuts, len(frame)]
    parts = [frame.iloc[a:b] for a, b in zip(ends, ends[1:], strict=False)]  # noqa: RUF007
    return dd.from_delayed([dask.delayed(part) for part in parts], meta=frame.iloc[:0])


def assert_as_in_pandas(frame, lazy, method, arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DIFWarning)
        expected = getattr(frame.dif, method)(**arguments)
        said = [str(w.message) for w in caught if w.category is DIFWarning]
        result = getattr(lazy.dif, method)(**arguments)
    assert_same(result, expected, rtol=1e-7)
    assert [str(w.message) for w in caught if w.category is DIFWarning] == 2 * said


@pytest.fixture(autouse=True)
def in_this_thread():
    with dask.config.set(scheduler="synchronous"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="dask|distributed")
        yield


@pytest.mark.parametrize("name", CALLS)
def test_partitions_that_are_empty_or_lack_levels(name):
    frame, method, arguments = CALLS[name]
    frame = frame.sort_values(["g", "form", "theta"])
    assert_as_in_pandas(frame, split(frame, 0, 1, 3, 3, 101, 333), method, arguments)


@pytest.mark.parametrize("order", [["id"], ["question"]], ids=["seams", "shuffle"])
@pytest.mark.parametrize("ids", [int, float, " p{} ".format])
def test_a_person_may_span_partitions(order, ids):
    log = to_long(GRADED).sort_values(order, kind="stable", ignore_index=True)
    log = log.assign(id=log.id.map(ids), g=pd.Categorical(log.g, ["M", "F"]))
    assert_as_in_pandas(log, split(log, 2, 3, 3, 6, 8, 1001), "mantel", LOG)


def test_several_columns_identify_a_person():
    log = to_long(GRADED.assign(id=GRADED.groupby("g").cumcount()))
    found = split(log, 700, 1900).dif.mantel(**LOG | {"person": ["g", "id"]})
    assert_same(found, GRADED.dif.mantel(**ITEMS))


@pytest.mark.parametrize("long", [False, True])
def test_unknown_categories_are_in_the_order_that_pandas_gives(long):
    frame, arguments = (to_long(GRADED), LOG) if long else (GRADED, ITEMS)
    frame = frame.sort_values(["g", "form"], ascending=False, kind="stable")
    arguments, dtypes = (
        {**arguments, "by": "form"},
        {"g": "category", "form": "category"},
    )
    lazy = split(frame, 40, len(frame) - 40).astype(dtypes)
    assert not lazy.g.cat.known
    assert_as_in_pandas(frame.astype(dtypes), lazy, "mantel", arguments)
    chosen = frame.assign(g=pd.Categorical(frame.g, ["M", "F"]))
    lazy = split(chosen, 40, len(frame) - 40)
    lazy = lazy.assign(g=lazy.g.cat.as_unknown())
    assert_as_in_pandas(chosen, lazy, "mantel", arguments)


def test_doubts_about_values_are_those_of_pandas():
    frame = GRADED.assign(
        q1=GRADED.q1.mask(GRADED.index == 300, 2),
        theta=GRADED.theta.mask(GRADED.index == 7, 31.5),
        g=GRADED.g.mask(GRADED.index == 499, "Are you ..."),
    )
    lazy, call = split(frame, 0, 1, 200), {**ITEMS, "match": "theta"}
    with pytest.warns(DIFWarning) as caught:
        lazy.dif.tables(**call)
    assert len(caught) == 3
    assert_as_in_pandas(frame, lazy, "tables", call)


def test_a_repeat_across_partitions_is_found():
    log = to_long(GRADED)
    lazy = split(pd.concat([log, log.iloc[:1]]), len(log))
    with pytest.raises(DIFError, match="Person 1000 has more than one row"):
        lazy.dif.mantel(**LOG)


def test_people_left_out_are_counted_over_all_partitions():
    frame = GRADED.assign(g=GRADED.g.mask(GRADED.id % 50 == 0))
    with pytest.warns(DIFWarning, match="10 people with no group") as caught:
        split(frame, 100, 300).dif.mantel(**ITEMS)
    assert [warning.filename for warning in caught] == [__file__]


@given(
    st.lists(
        st.floats(-1e6, 1e6) | st.sampled_from([0.1, 1e-300]), min_size=4, max_size=40
    ),
    st.integers(1, 9),
)
def test_bins_do_not_depend_on_the_partitioning(scores, bins):
    n = len(scores)
    frame = pd.DataFrame(
        {"y": np.arange(n) // 2 % 2, "g": np.arange(n) % 2, "s": scores}
    )
    arguments = {"item": "y", "group": "g", "match": "s", "bins": bins}
    assert_as_in_pandas(frame, split(frame, 1, n // 2), "tables", arguments)


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("sibtest", ITEMS, "sibtest is not one of"),
        ("curves", ITEMS, "curves is not one of"),
        ("logistic", {**ITEMS, "match": "theta"}, "continuous score"),
        ("logistic", {**ITEMS, "covariates": "theta"}, "Covariates"),
        ("mantel", {**ITEMS, "match": GRADED.theta}, "must name a column"),
        ("mantel", {"formula": "q1 ~ g | center(theta)"}, "must name a column"),
        ("mantel", {**ITEMS, "group": "gg"}, "Did you mean 'g'"),
        ("irt_score_test", ITEMS, "Dask"),
        ("compare", {**ITEMS, "methods": "irt_likelihood_ratio"}, "Dask"),
    ],
)
def test_what_cannot_run_says_so(method, arguments, message):
    with pytest.raises(DIFError, match=message):
        getattr(split(GRADED, 100).dif, method)(**arguments)


def test_a_survey_or_a_dask_series_is_refused():
    lazy = split(GRADED, 100)
    with pytest.raises(DIFError, match="survey designs"):
        pandas_dif.mantel(lazy, **ITEMS, survey=pandas_dif.Survey(weight="count"))
    with pytest.raises(DIFError, match="must name a column"):
        lazy.dif.mantel(**ITEMS, match=lazy.theta)
    for group in (lazy.g, [lazy.g, "form"], GRADED.g):
        with pytest.raises(DIFError, match="group must name a column"):
            lazy.dif.mantel(**ITEMS | {"group": group})


#: With -c, as under a notebook, a worker has imported nothing before its first task.
FRESH_WORKER = """
import {imports}
from distributed import Client, LocalCluster

exam = pandas_dif.datasets.simulated_exam()
log = exam.melt(["person", "gender"], [f"q{{k}}" for k in range(1, 21)])
log = log.sort_values("{order}", ignore_index=True)
call = dict(item="variable", response="value", person="person", group="gender")
with LocalCluster(
    n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
) as cluster, Client(cluster):
    found = dask.dataframe.from_pandas(log, npartitions=3).dif.mantel(**call)
print(found.equals(log.dif.mantel(**call)))
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("imports", "order"),
    [
        ("pandas_dif, dask.dataframe", "variable"),
        ("dask.dataframe, pandas_dif", "person"),
    ],
)
def test_a_fresh_worker_in_either_import_order(imports, order):
    code = FRESH_WORKER.format(imports=imports, order=order)
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, timeout=300
    )
    assert done.stdout.strip() == "True", done.stderr


def test_a_module_of_ours_may_be_the_first_to_import_dask():
    code = (
        "import pandas_dif._dask.persons, dask.dataframe as dd;"
        "print(dd.DataFrame.dif.mantel.__name__)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.strip() == "mantel", done.stderr


@pytest.fixture(scope="module")
def client():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        cluster = distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            silence_logs=50,
        )
        with cluster, distributed.Client(cluster, set_as_default=False) as client:
            yield client


def from_parquet(frame, folder):
    for number, rows in enumerate(np.array_split(np.arange(len(frame)), 8)):
        frame.iloc[rows].to_parquet(folder / f"{number}.parquet", index=False)
    return dd.read_parquet(folder)


@pytest.mark.slow
@pytest.mark.parametrize("name", CALLS)
def test_on_a_cluster(name, client, tmp_path):
    frame, method, arguments = CALLS[name]
    frame = frame.assign(g=pd.Categorical(frame.g, ["X", "F", "M"]))
    with dask.config.set(scheduler=client), client.as_current():
        assert_as_in_pandas(frame, from_parquet(frame, tmp_path), method, arguments)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["wide", "long"])
def test_a_worker_that_stops_in_mid_run_changes_nothing(name, client, tmp_path):
    frame, method, arguments = CALLS[name]
    (tmp_path / "data").mkdir()
    marker = tmp_path / "stopped"

    class StopOnce(distributed.WorkerPlugin):
        """Ends the first worker that finishes a third counting task."""

        counted = 0

        def transition(self, key, start, finish, **kwargs):
            import os

            if start == "executing" and "run_steps" in str(key):
                self.counted += 1
                if self.counted == 3:
                    try:
                        marker.touch(exist_ok=False)
                    except FileExistsError:
                        return
                    os._exit(1)

    client.wait_for_workers(2, timeout=60)
    client.register_plugin(StopOnce(), name=name)
    with dask.config.set(scheduler=client), client.as_current():
        lazy = from_parquet(frame, tmp_path / "data")
        result = quietly(getattr(lazy.dif, method), **arguments)
    assert marker.exists()
    assert_same(result, quietly(getattr(frame.dif, method), **arguments))
