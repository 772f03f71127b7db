"""Runs the manual's examples as doctests, each page in an empty folder."""

import pandas as pd
import pytest
from matplotlib import pyplot

collect_ignore = ["conf.py", "first_table.py", "_ext", "_build", "generated"]


@pytest.fixture(autouse=True)
def _page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pd.option_context("display.width", 100, "display.max_columns", 20):
        yield
    pyplot.close("all")
