"""One item's tables as a statsmodels ``StratifiedTable``."""

from __future__ import annotations

from typing import TYPE_CHECKING

import pandas as pd

from pandas_dif._arrays import Floats
from pandas_dif._errors import DIFError
from pandas_dif.driver.docstrings import documented
from pandas_dif.driver.run import conclude, only_sample, prepare
from pandas_dif.inputs.call.options import (
    Bins,
    Label,
    Labels,
    LevelsByColumn,
    Missing,
    Options,
    Purify,
    Selector,
    Values,
    Versus,
)
from pandas_dif.methods.counts.mantel_haenszel import MantelHaenszel

if TYPE_CHECKING:
    from statsmodels.stats.contingency_tables import StratifiedTable


@documented
def stratified_table(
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
    purify: Purify = False,
    alpha: float = 0.05,
    p_adjust: str | None = None,
    min_n: int = 0,
) -> StratifiedTable:
    """Hand one item and comparison to statsmodels.

    Parameters
    ----------
    %(shared)s

    Returns
    -------
    statsmodels.stats.contingency_tables.StratifiedTable
        Rows are reference and focal, columns right and wrong, so that its
        ``oddsratio_pooled`` is the ``odds_ratio`` of `mantel_haenszel`. It holds the
        strata that have both groups: the others add nothing, and one of a single
        person would make statsmodels' test NaN.

    Examples
    --------
    >>> import pandas_dif
    >>> exam = pandas_dif.datasets.simulated_exam()
    >>> table = exam.dif.stratified_table("q7 ~ gender | total", focal="F")
    >>> print(round(table.oddsratio_pooled, 3))
    2.521
    """
    options, method = Options.of(locals()), MantelHaenszel()
    sample = only_sample(prepare(data, options, method), "stratified_table")
    counts = conclude(method, sample).decision.sample.tables().counts[0]
    shared = counts[counts.any(axis=2).all(axis=1)]
    if not len(shared):
        raise DIFError(
            "No stratum holds both groups, so there is no table. Use fewer bins, or "
            "check that both groups answered the item."
        )
    return as_stratified_table(shared)


def as_stratified_table(counts: Floats) -> StratifiedTable:
    """Turn stratum × group × (wrong, right) into group × (right, wrong) × stratum."""
    from statsmodels.stats.contingency_tables import StratifiedTable

    return StratifiedTable(counts[:, :, [1, 0]].transpose(1, 2, 0).copy())
