"""Classical item statistics in each group."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pandas_dif.driver.docstrings import documented
from pandas_dif.driver.method import Notes
from pandas_dif.driver.response_patterns import Level, level_columns, levels, read_test
from pandas_dif.driver.result_rows import sample_block
from pandas_dif.inputs.call.options import (
    Label,
    Labels,
    Missing,
    Options,
    Selector,
    Values,
)
from pandas_dif.results.frame import Block, tidy
from pandas_dif.stats.items.classical import (
    Reliability,
    covariances,
    mean_and_sd,
    reliability,
)

_COLUMNS = ("n", "mean", "sd", "item_total_correlation", "alpha", "note")
#: Items whose covariances are all formed.
_MOST_ITEMS = 3000


@documented
def item_statistics(
    data: pd.DataFrame,
    formula: str | None = None,
    *,
    item: Selector = None,
    response: Label = None,
    person: Labels = None,
    studied: Selector = None,
    group: Labels = None,
    by: Labels = None,
    freq_weights: Values = None,
    missing: Missing = "omit",
) -> pd.DataFrame:
    """Give each item's mean, SD and corrected item-total correlation, and alpha.

    DIF methods take the items to measure one thing, in the same direction. A low or
    negative correlation points to an item that does not, or to a wrong key.

    Parameters
    ----------
    %(shared)s
    formula : str, optional
        ``"items ~ groups"``, in place of `item` and `group`.
    person : label, optional
        In long data, the column of person ids, which is then required.
    studied : label, list of labels, slice or compiled regex, optional
        In long data, the item ids that make up the test. Default: all.
    group : label or list of labels, optional
        Describe each level apart. Default: everyone together.
    missing : {"omit", "wrong", "drop"}, default "omit"
        Each pair of items rests on the people who answered both ("omit"); or a missing
        response gets the lowest score ("wrong"); or its person is left out ("drop").

    Returns
    -------
    DataFrame
        One row for each item and group: ``n`` people, ``mean``, ``sd``,
        ``item_total_correlation`` with the sum of the other items, and Cronbach's
        ``alpha`` of all the items. A constant item has no correlation. If some items
        were never answered together, as with booklets, the last two are NaN: give the
        booklet as `by`. A ``note`` explains each NaN.

    Examples
    --------
    >>> import pandas_dif
    >>> exam = pandas_dif.datasets.simulated_exam()
    >>> table = exam.dif.item_statistics(item=slice("q1", "q20"), group="gender")
    >>> table[table.item == "q7"].drop(columns=["group", "note"]).round(2)
       item level     n  mean    sd  item_total_correlation  alpha
    6    q7     F   998  0.43  0.49                     0.4   0.82
    26   q7     M  1002  0.61  0.49                     0.4   0.82
    """
    checked = read_test(data, Options.of(locals()))
    blocks = [_block(level) for level in levels(checked)]
    return tidy(blocks, ["item", *level_columns(checked), *_COLUMNS])


def _block(level: Level) -> Block:
    counts = level.patterns.counts
    n, notes = counts.sum(axis=1), Notes(len(counts))
    mean, sd = mean_and_sd(counts, level.scores)
    notes.add(n == 0, "Nobody here answered this item.")
    notes.add(n == 1, "Only one person here answered this item.")
    notes.add(sd == 0, "The item is constant: everyone here has the same score.")
    found = Reliability(np.full(len(n), np.nan), np.nan)
    if len(n) > _MOST_ITEMS:
        problem = f"Correlations are not computed for over {_MOST_ITEMS:,} items."
    elif np.count_nonzero(sd > 0) < 2:
        problem = "The correlation needs another item that varies."
    else:
        centered = np.nan_to_num(level.scores - mean[:, None])
        covariance = covariances(level.patterns.grids(), centered)
        found = reliability(covariance, n > 1)
        problem = "The total does not vary, or too many responses are missing."
        if np.isnan(covariance[np.ix_(n > 1, n > 1)]).any():
            problem = (
                "Some items were never answered together, so there is no total. If "
                "people took different booklets, give the booklet as by=."
            )
    notes.add((sd > 0) & np.isnan(found.item_total + found.alpha), problem)
    notes.add(
        found.item_total < 0,
        "The item runs against the others, and may be reverse-keyed.",
    )
    numbers = (np.rint(n), mean, sd, found.item_total, found.alpha, notes.texts())
    values = dict(zip(_COLUMNS, numbers, strict=True))
    return sample_block(level.sample, len(n), {**level.values, **values})
