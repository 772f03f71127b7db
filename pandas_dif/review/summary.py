"""The table of a technical report: how many items fall in each class."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pandas_dif._arrays import tally
from pandas_dif._errors import DIFError
from pandas_dif.inputs.call.columns import column_names
from pandas_dif.inputs.call.options import Labels
from pandas_dif.inputs.stored.result_keys import cell_codes, comparison_columns
from pandas_dif.inputs.stored.results import Saved, read_saved
from pandas_dif.results.classes import CATEGORIES
from pandas_dif.results.frame import Block, Pick, tidy
from pandas_dif.results.glossary.summary import TERMS


def summary(result: pd.DataFrame, *, by: Labels = None) -> pd.DataFrame:
    """Count the items in each class, for each comparison and method.

    Parameters
    ----------
    result : DataFrame
        A result of any method. It may have been filtered, merged, stacked with others
        or read from a file. Rows with no ``method``, as a left merge adds for items
        that were not analyzed, belong to no comparison and are not counted.
    by : label or list of labels, optional
        Columns to count apart, such as an item bank's content area; ``[]`` for none.
        By default, those that the result names in ``by_columns``.

    Returns
    -------
    DataFrame
        One row for each ``by`` cell, comparison and method, in the result's order. The
        counts ``C-``, ``B-``, ``A``, ``B+``, ``C+`` and ``unclassed`` add up to
        ``n_items``, and are never NaN. :func:`brief` fits the table to a screen.

    Examples
    --------
    >>> import pandas_dif
    >>> exam = pandas_dif.datasets.simulated_exam()
    >>> result = exam.dif.mantel_haenszel(item=slice("q1", "q20"), group="language")
    >>> result.dif.summary().dif.brief()
          group    focal  C-  B-   A  B+  C+  unclassed  n_items
    0  language   French   0   0  20   0   0          0       20
    1  language  Spanish   1   0  19   0   0          0       20
    """
    column_names(result)
    check_has_items(result, "summary")
    return count_classes(read_saved(result, by, "summary"))


def check_has_items(result: pd.DataFrame, call: str) -> None:
    for source, column in {"dtf": "unsigned", "diagnose": "check"}.items():
        if "item" not in result and column in result:
            raise DIFError(
                f"{call} needs a row for each item, and a result of {source} has none. "
                "Read it with .dif.brief()."
            )


def count_classes(saved: Saved) -> pd.DataFrame:
    frame, width = saved.frame, len(CATEGORIES) + 1
    cell = cell_codes(frame, saved.keys)
    first = np.unique(cell, return_index=True)[1]
    place = frame["category"].cat.codes.to_numpy() % width
    counts = tally(cell * width + place, len(first) * width).reshape(-1, width)
    labels = {
        key: Pick(frame[key].iloc[first].tolist(), np.arange(len(first)))
        for key in saved.keys
    }
    values = {
        **{str(key): labels[key] for key in comparison_columns(frame)},
        "method": labels["method"].labels,
        **dict(zip(TERMS, [*counts.T, counts.sum(axis=1)], strict=True)),
    }
    block = Block(len(first), values, {key: labels[key] for key in saved.by})
    return tidy([block], list(values))
