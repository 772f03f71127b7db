"""The data sets that ship with the package."""

import zlib

import numpy as np
import pytest

from pandas_dif import datasets


def test_kim_table_has_the_papers_counts():
    table = datasets.kim_table()
    assert list(table) == ["sex", "total", "item10", "count"]
    assert table["count"].sum() == 105_731
    assert not table.duplicated(["sex", "total", "item10"]).any()


def test_pool_matches_table_4_of_the_paper():
    pool = datasets.zwick_thayer_pool().assign(log_a=lambda x: np.log(x["a"]))
    assert pool.groupby(["level", "testlet"]).size().tolist() == [5] * 30
    columns = pool[["log_a", "b", "d", "true_dif"]]
    assert columns.mean().tolist() == pytest.approx([-0.28, 0.07, 0, 0.05], abs=0.01)
    assert columns.var().tolist() == pytest.approx([0.11, 1.25, 0.14, 0.93], abs=0.01)


def test_simulated_exam_never_changes():
    exam = datasets.simulated_exam()
    items = [f"q{j}" for j in range(1, 21)]
    assert list(exam) == ["person", "gender", "language", *items, "total"]
    assert exam["total"].equals(exam[items].sum(axis=1))
    assert zlib.crc32(exam.to_csv(lineterminator="\n").encode()) == 1956803779
