"""The count tables behind the statistics, as a tidy frame."""

from __future__ import annotations

import numpy as np
import pandas as pd

from pandas_dif import _limits
from pandas_dif._errors import DIFError
from pandas_dif.driver.docstrings import documented
from pandas_dif.driver.result_rows import COMPARISON, cell_values, sample_block
from pandas_dif.inputs.call.options import (
    Bins,
    Label,
    Labels,
    LevelsByColumn,
    Missing,
    Needs,
    Options,
    Selector,
    Values,
    Versus,
)
from pandas_dif.inputs.reading.frame import read
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.results.frame import Block, tidy

_COLUMNS = ("stratum", "score", "score_low", "score_high", "level", "role", "response")


@documented
def tables(
    data: pd.DataFrame,
    formula: str | None = None,
    *,
    item: Selector = None,
    response: Label = None,
    person: Labels = None,
    studied: Selector = None,
    group: Labels = None,
    reference: LevelsByColumn = None,
    focal: LevelsByColumn = None,
    versus: Versus = "reference",
    match: Values = None,
    anchor: Selector = None,
    within: Labels = None,
    bins: Bins = None,
    bin_width: float | None = None,
    by: Labels = None,
    freq_weights: Values = None,
    missing: Missing = "omit",
) -> pd.DataFrame:
    """Count people by item, stratum, group and response.

    Parameters
    ----------
    %(shared)s

    Returns
    -------
    DataFrame
        After the `by` and `within` columns and those that name the comparison:
        ``stratum``, its ``score`` and the ends ``score_low`` and ``score_high``; the
        group's ``level`` and ``role``; the ``response``; and the ``count``. Every
        stratum in which somebody answered the item has all of its cells, zeros too.

    Examples
    --------
    >>> import pandas_dif
    >>> table = pandas_dif.datasets.kim_table()
    >>> counts = table.dif.tables("item10 ~ sex | total", freq_weights="count")
    >>> counts.loc[counts.score == 2, ["level", "response", "count"]]
         level  response  count
    12  female       0.0    315
    13  female       1.0    126
    14  female       2.0     12
    15    male       0.0    535
    16    male       1.0    180
    17    male       2.0     13
    """
    samples = read(data, Options.of(locals()), Needs()).samples()
    return tidy([_block(s) for s in samples], [*COMPARISON, *_COLUMNS, "count"])


def _block(sample: Sample) -> Block:
    found = sample.tables()
    held = np.any(found.counts, axis=(2, 3))
    listed = held[:, :, None, None] & sample.own_categories[:, None, None]
    rows = int(listed.sum()) * sample.n_groups
    if rows > _limits.TABLE_ROWS:
        raise DIFError(
            f"The tables would have {rows:,} rows, above the limit of "
            f"{_limits.TABLE_ROWS:,}. Ask for fewer items at a time, with the test's "
            "items as anchor=, or use fewer bins= or within= levels."
        )
    cells = np.nonzero(np.broadcast_to(listed, found.counts.shape))
    item, stratum, group, category = cells
    values = {
        **cell_values(sample, item, group),
        "stratum": held.cumsum(axis=1)[item, stratum] - 1,
        "score": found.level[item, stratum],
        "score_low": found.lower[item, stratum],
        "score_high": found.upper[item, stratum],
        "response": found.scores[item, category],
        "count": found.counts[cells],
    }
    return sample_block(sample, len(item), values, found.within[stratum])
