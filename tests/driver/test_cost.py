"""Shortcuts for large runs give what the plain way gives."""

import numpy as np
import pandas as pd
import pytest

from pandas_dif import Survey, _arrays
from pandas_dif.inputs.samples import matching
from tests.support import LONG, assert_same, items_of, simulate, to_long


@pytest.mark.parametrize("method", ["mantel_haenszel", "mantel", "standardization"])
def test_items_and_replicates_in_small_batches(monkeypatch, method):
    frame = (
        simulate(people=12_000, gaps=0.1).eval("zone = id % 5").eval("half = id % 2")
    )
    design = Survey("count", zone="zone", half="half")
    call = {"item": items_of(frame), "group": "g", "within": "form"}
    run = getattr(frame.dif, method)
    plain, surveyed = run(**call), run(**call, survey=design)
    monkeypatch.setattr(_arrays, "_BATCH_CELLS", 150)
    monkeypatch.setattr(matching, "SHARED_CELLS", 700)
    assert_same(run(**call), plain)
    assert_same(run(**call, survey=design), surveyed)


def test_each_form_of_a_log_handles_only_its_own_items(monkeypatch):
    logs = [to_long(simulate(seed)).assign(form=seed) for seed in range(3)]
    logs = [log.assign(question=log.question + f"_{log.form[0]}") for log in logs]
    alone = pd.concat(log.dif.mantel(**LONG, group="g", by="form") for log in logs)
    sizes, count = [], matching._count

    def counting(rows, *rest):
        sizes.append(rows.responses.n_items)
        return count(rows, *rest)

    monkeypatch.setattr(matching, "_count", counting)
    assert_same(pd.concat(logs).dif.mantel(**LONG, group="g", by="form"), alone)
    assert np.unique(sizes).tolist() == [6]
