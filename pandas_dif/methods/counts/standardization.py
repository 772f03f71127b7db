"""Standardization: DIF described by its size, in item score points."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import get_args

import numpy as np
import pandas as pd

from pandas_dif._arrays import Bools, Ints, ratio
from pandas_dif._errors import check_choice
from pandas_dif.driver.docstrings import documented
from pandas_dif.driver.method import Findings
from pandas_dif.driver.run import run
from pandas_dif.driver.screening import screen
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
from pandas_dif.inputs.call.survey import Survey
from pandas_dif.inputs.samples.sample import Sample
from pandas_dif.methods.counts.table_method import TableMethod
from pandas_dif.results import classes
from pandas_dif.stats.counts.mantel import Variance, mean_difference
from pandas_dif.stats.impact import IMPACT_COLUMNS, impact_indices
from pandas_dif.stats.tails import chi2_p


@documented
def standardization(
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
    variance: Variance = "hypergeometric",
    cuts: tuple[float, float] = (0.05, 0.10),
    survey: Survey | None = None,
) -> pd.DataFrame:
    """Describe DIF by the standardized mean difference and the impact indices.

    For a binary item this is STD P-DIF. The class rests on size alone, which suits
    samples so large that every item is significant.

    Parameters
    ----------
    %(shared)s
    cuts : pair of float, default (0.05, 0.10)
        The absolute ``impact``, over the item's score range, at which classes B and
        C begin.

    Returns
    -------
    DataFrame
        One row for each item and comparison. ``estimate`` is the mean focal minus
        reference score at equal matching scores, weighted as the focal group is
        spread; ``impact`` has the opposite sign. ``statistic`` is (estimate / standard
        error)², and has no part in the class. An item that is constant, or that the
        groups never answered at the same score, gives NaN and a ``note``.

    Examples
    --------
    >>> import pandas_dif
    >>> table = pandas_dif.datasets.kim_table()
    >>> result = table.dif.standardization("item10 ~ sex | total", freq_weights="count")
    >>> result[["focal", "impact", "total_impact", "category"]].round(3)
      focal  impact  total_impact category
    0  male   0.148       8139.31       B-
    """
    return run(
        data, Options.of(locals()), Standardization(variance, cuts, survey=survey)
    )


@dataclass(frozen=True, eq=False)
class Standardization(TableMethod):
    name = "standardization"
    measure = "smd"
    own_columns = IMPACT_COLUMNS
    weighted = (*IMPACT_COLUMNS, "score_range")

    variance: Variance = "hypergeometric"
    cuts: tuple[float, float] = (0.05, 0.10)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("variance", self.variance, get_args(Variance))
        classes.check_cuts(self.cuts)
        self.refuse_with_survey("variance", "hypergeometric")

    def describe(self, sample: Sample) -> Findings:
        tables = sample.tables()
        screening = screen(tables.counts)
        found = mean_difference(screening.matched, tables.scores, self.variance)
        statistic = ratio(found.smd, found.std_error) ** 2
        screening.notes.add(
            screening.usable & np.isnan(statistic) & (self.survey is None),
            "No group varies within a stratum, so the multinomial variance is 0.",
        )
        n_focal = found.n_focal
        if sample.weigh:  # Totals stay totals over people.
            people = self.people(replace(sample, weigh=None))
            n_focal = people.matched[:, :, 1].sum(axis=(1, 2))
        return screening.findings(
            {
                "estimate": found.smd,
                "std_error": found.std_error,
                "statistic": statistic,
                "df": 1,
                "p_value": chi2_p(statistic, 1),
                **impact_indices(found.gap, found.weight, n_focal),
                "score_range": np.ptp(tables.scores, axis=1),
            }
        )

    def classify(self, findings: Findings, significant: Bools, alpha: float) -> Ints:
        size = ratio(np.abs(findings["estimate"]), findings["score_range"])
        return classes.by_size(size, self.cuts)
